"""Finds what a name means. Sheets are layers, the schedule lowest: the topmost definition wins."""

from decimal import Decimal
from functools import partial

from tariffdesk.rating import graph as g
from tariffdesk.rating.expressions import (
    MissingError,
    MissingFactorError,
    missing_fact,
    unless_missing,
)
from tariffdesk.rating.graph import FALSE, TRUE, Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.parts import dated_value, factor_for
from tariffdesk.rating.quantities import determinants, items, netting
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.determinants import Adjustment, Classification
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.messages import Message
from tariffdesk.tariff.postings import ValueRow
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.terms import Term


class Lookup(Context):
    """The `Context` that looks names up among the period's determinants, readings and factors.

    `plan_bill` makes one for each sheet in each part. It holds nothing of its own, since results
    are kept in the scope, so another can be made wherever one is needed.
    """

    def defined(self, name: str, below: int | None) -> Node | None:
        """Lower the topmost determinant of that name under `below`, or else its base figure."""
        scope = self.scope
        for layer in scope.determinants.get(name, ()):
            if below is None or layer < below:
                return scope.once((name, layer), partial(_lower_determinant, name, layer, scope))
        term = self.terms.get(name)
        if term is None or term.kind != "number" or term.origin == "determinant":
            return None
        return scope.once((name, None), lambda: _lower_base_figure(term, scope))

    def classified(self, name: str) -> str | None:
        """Return the account's class under that name, finding it once for the part."""
        classes = self.scope.classes
        if name not in classes:
            classes[name] = _classify(name, self.scope)
        return classes[name]


def adjust_reading(scope: Scope, term: Term, reading: Node) -> Node:
    """Apply each sheet's adjustments, such as for metering, to a reading or what it is based on."""
    base = scope.usage.terms.get(term.based_on, term) if term.based_on else term
    names = {term.whole or term.name, base.whole or base.name}
    for sheet in scope.part.sheets:
        for rule in sheet.determinants:
            if isinstance(rule, Adjustment) and not names.isdisjoint(rule.quantities):
                reading = determinants.apply_adjustment(reading, term, rule, Lookup(scope, sheet))
    return reading


def _lower_determinant(name: str, layer: int, scope: Scope) -> Node:
    """Lower one sheet's rules for a name. Where none applies, the layer beneath does."""
    sheet = scope.part.sheets[layer]
    context = Lookup(scope, sheet, (name, layer))
    rules = [(rule, context.holds(rule.when)) for rule in scope.determinants[name][layer]]
    tests = [test for _, test in rules if test is not FALSE]
    if tests.count(TRUE) > 1:
        raise _two_rules_apply(name, context)

    def beneath() -> Node:
        """Lower what the name means without this sheet."""
        if node := context.defined(name, layer):
            return node
        raise MissingError(
            Message(
                'no rule for "{name}" applies in {sheet}.',
                name=context.name_field(name),
                sheet=sheet.code,
            )
        )

    node = g.ZERO if TRUE in tests else unless_missing(g.negation(g.any_of(*tests)), beneath)
    # A rule that always applies goes innermost, so that those that test a number override it.
    for rule, test in sorted(rules, key=lambda pair: pair[1] is not TRUE):
        lowered = unless_missing(test, partial(determinants.lower, rule, context))
        node = g.choose(test, lowered, node)
    return scope.step(rules[0][0].label, getattr(scope.usage.terms.get(name), "unit", ""), node)


def _lower_base_figure(term: Term, scope: Scope) -> Node:
    """Lower a figure that no determinant defines: a reading, factor, attribute or count."""
    if term.origin == "reading":
        return scope.readings.require(term)
    if term.origin == "factor":
        return _lower_factor(term, scope)
    if term.origin == "netting":
        return netting.lower(term, Lookup(scope, scope.part.sheets[0]))
    if term.origin == "fact":
        value = scope.usage.facts.get(term.name)
        if not isinstance(value, Decimal):
            raise missing_fact(term)
        shared = term.name not in scope.period.facts
        return scope.attribute(term.name, term.label, term.unit, value, shared)
    if term.name == "days":
        return scope.days()
    if term.name == "month_number":
        return scope.date_input(term.name, term.label, "", scope.period.month.month)
    return items.total(term, Lookup(scope, scope.part.sheets[0]))


def _lower_factor(term: Term, scope: Scope) -> Node:
    """Lower a factor: the account's own value, or else the book's. Note how long it is valid."""
    name, period, run = term.name, scope.period, scope.run
    given = (run.account.factors | period.factors).get(name)
    if given is not None:
        index = scope.usage.index if name in period.factors else None
        source = "given with the account"
        return run.once(
            (index, name),
            lambda: g.Input(name, term.label, term.unit, given, "price", index, source),
        )
    factor, sheet = factor_for(run.rates, name, period, scope.part.start) or (None, None)
    if factor is None or sheet is None or factor.value is None:
        raise MissingFactorError(name, term.label)
    if factor.vouched_to:
        scope.valid_through[name] = (factor.label, factor.vouched_to)
    row = dated_value(run.rates, factor, period, scope.part.start)
    context = _StatementLookup(scope, sheet, row) if row else Lookup(scope, sheet)
    return context.value(factor.value, factor.label, factor.unit)


class _StatementLookup(Lookup):
    """Lowers one of a factor's dated values, which cites its row and not its sheet."""

    def __init__(self, scope: Scope, sheet: Revision, row: ValueRow) -> None:
        super().__init__(scope, sheet)
        kind = "draft value" if row.posting.is_draft else "value"
        self._source = f"{sheet.code}, {kind} for {row.dates}"

    def constant(self, value: Decimal, label: str, unit: str) -> Node:
        """Return the input for a figure of the row. All the account's bills share it."""
        return self.scope.run.once(
            (self._source, label, value, unit),
            lambda: g.Input(self.sheet.code, label, unit, value, "price", None, self._source),
        )


def _classify(name: str, scope: Scope) -> str | None:
    """Find the account's class by the topmost sheet that has a rule that applies."""
    for layer, rules in scope.determinants.get(name, {}).items():
        sheet = scope.part.sheets[layer]
        context = Lookup(scope, sheet)
        found = {
            rule.value
            for rule in rules
            if isinstance(rule, Classification)
            and scope.once((name, id(rule)), partial(_class_test, context, rule)) is TRUE
        }
        if len(found) > 1:
            raise _two_rules_apply(name, context)
        if found:
            return found.pop()
    return None


def _two_rules_apply(name: str, context: Context) -> TariffdeskError:
    """Make the error for a sheet that defines a name twice for the same account."""
    return TariffdeskError(
        Message(
            'two rules for "{name}" apply in {sheet}. Correct them.',
            name=context.name_field(name),
            sheet=context.sheet.code,
        )
    )


def _class_test(context: Context, rule: Classification) -> Node:
    """Return TRUE or FALSE for a classification rule: a node, so that the scope can cache it."""
    return TRUE if context.settled(rule.when, rule.label) else FALSE
