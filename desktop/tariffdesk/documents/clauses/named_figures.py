"""Word a sheet's named figures, and decide which determinants it needs to print."""

from collections.abc import Iterator
from decimal import Decimal

from tariffdesk.documents.clauses.conditions import describe_proviso, is_term
from tariffdesk.documents.clauses.formulas import formula_text
from tariffdesk.documents.clauses.price_cases import describe_value, value_cases
from tariffdesk.documents.clauses.price_lines import PriceLine
from tariffdesk.documents.clauses.price_tables import price_table
from tariffdesk.documents.clauses.sentences import MOST_CASES_IN_A_SENTENCE, after_comma, sentence
from tariffdesk.documents.clauses.source import SheetSource, as_noun, describe_unit, is_plain
from tariffdesk.documents.content import Block, Paragraph, Run, to_runs
from tariffdesk.tariff.charges import PerItem
from tariffdesk.tariff.determinants import Determinant, Figure, History
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.references import fields_with, names_reached, names_used
from tariffdesk.tariff.values import Requirement
from tariffdesk.tariff.vocabulary import vocabulary
from tariffdesk.tariff.wording import in_sentence


def printed_determinants(source: SheetSource) -> Iterator[Determinant]:
    """Yield the determinants that need a clause of their own.

    Those that only serve an eligibility warning do not, nor does a figure whose value is printed
    wherever it is used, nor one that would be untrue.
    """
    sheet = source.sheet
    declared = vocabulary(source.rules, ()).keys()
    warning = names_reached(sheet.eligibility, [source.sheet])
    others = [
        rule for rule in sheet.determinants if rule.name in declared or rule.name not in warning
    ]
    billing = names_reached(
        (sheet.but(determinants=tuple(others), eligibility=()),), [source.sheet]
    )
    for rule in sheet.determinants:
        if _rests_on_missing_kwh(rule, source):
            continue
        if rule.name in declared or not isinstance(rule, Figure | History):
            yield rule
        elif isinstance(rule, Figure) and _is_printed_in_place(rule, rule.name in billing, source):
            continue
        elif rule.name in billing or rule.name not in warning:
            yield rule


def _rests_on_missing_kwh(rule: Determinant, source: SheetSource) -> bool:
    """Return whether a schedule's rule takes energy from items for which it prints no kWh."""
    lists = (charge for charge in source.sheet.charges if isinstance(charge, PerItem))
    return (
        source.sheet.kind == "schedule"
        and isinstance(rule, Figure)
        and str(rule.value).strip() == "item_kwh"
        and all(item.kwh is None for charge in lists for item in charge.items)
    )


def _is_printed_in_place(rule: Figure, is_used: bool, source: SheetSource) -> bool:
    """Return whether a figure's value appears wherever the sheet uses it."""
    if not is_plain(rule):
        return False
    if not is_used:
        return rule.name in source.quoted
    sheet = source.sheet.but(eligibility=())
    if source.constant(rule.name) is not None:
        tested = (at[-1] for at, _ in fields_with("condition", sheet))
        return rule.name not in (*tested, *(name for _, name in fields_with("quantity", sheet)))
    uses = sum(name == rule.name for _, name in names_used(sheet))
    terms = [
        needs
        for at, needs in fields_with("condition", sheet)
        if at[-1] == rule.name and isinstance(needs, Requirement)
        if is_term(rule.name, needs, source)
    ]
    if uses == len(terms):
        return True
    alone = sum(str(value).strip() == rule.name for _, value in fields_with("value", sheet))
    return uses == alone and all(
        isinstance(c.value, Decimal) for c in value_cases(rule.name, source)
    )


def _figure_proviso(rule: Figure, source: SheetSource) -> str:
    """Word a figure's condition. It opens with "otherwise" if it takes the case that is left."""
    rules = source.sheet.determinants
    own = [at for at, other in enumerate(rules) if other.name == rule.name]
    # "Otherwise" needs all the figure's other rules just before it.
    is_last = bool(own) and rules[own[-1]] == rule and own[-1] - own[0] == len(own) - 1
    earlier = rules[own[0] : own[-1]] if is_last else ()
    if not rule.when:
        return "otherwise" if earlier else ""
    for name in (name for name, needs in rule.when.items() if needs == Requirement(given=False)):
        rest = {other: needs for other, needs in rule.when.items() if other != name}
        opposite = rest | {name: Requirement(given=True)}
        before = earlier[0].when if len(earlier) == 1 else {}
        if name == rule.name and name in (quantity.name for quantity in source.rules.quantities):
            opening = "unless it is otherwise established"
        elif name in before and all(opposite.get(n) == needs for n, needs in before.items()):
            opening = "otherwise"
        else:
            continue
        return opening + after_comma(describe_proviso(rest, source))
    return describe_proviso(rule.when, source)


def figure_clause(rule: Figure, source: SheetSource) -> list[Block]:
    """Define a named figure: in a sentence, as a table of its cases, or as an equation."""
    subject, proviso = f"the {as_noun(rule.label)}", _figure_proviso(rule, source)
    limits = [
        f"not {word} than {describe_value(limit, rule.unit, source)}"
        for word, limit in (("less", rule.at_least), ("more", rule.at_most))
        if limit is not None
    ]
    ending = ", rounded up to a whole number" if rule.round_up else ""
    ending += f", but {listed(limits)}" if limits else ""
    found = value_cases(rule.value, source)
    worded = len(found) > 1 and not all(isinstance(case.value, Decimal) for case in found)
    if worded or len(found) > MOST_CASES_IN_A_SENTENCE:
        # A quantity that is named in words brings its own unit.
        named = not any(isinstance(case.value, Decimal) for case in found)
        per = "" if named and not rule.unit.startswith("$") else describe_unit(rule.unit)
        lines = [
            PriceLine(rule.name, rule.label, c.value, rule.unit, per, c.choices) for c in found
        ]
        table = price_table(lines, source, rule.name, ("Determinant", "Value"))
        return [sentence(f"{subject} is as follows{ending}:", proviso), *table]
    formula = rule.value.strip() if isinstance(rule.value, str) else ""
    if formula == rule.name:
        return [sentence(f"{subject} is as otherwise determined{ending}", proviso)]
    if not formula or formula in source.terms or isinstance(found[0].value, Decimal):
        term = source.terms.get(formula)
        if term and term.whole == "kw":
            words = f"the {in_sentence(term.period_label)} demand"
        else:
            words = describe_value(rule.value, rule.unit, source)
        return [sentence(f"{subject} is {words}{ending}", proviso)]
    # Within its own definition, a name means the thing that it replaces.
    own = {rule.name: f"{source.noun(rule.name)} as otherwise determined"}
    name = (Run(rule.label, italic=True),)
    equation = to_runs(name, " = ", formula_text(formula, source, own), ending)
    return [*([sentence(f"{proviso}:")] if proviso else []), Paragraph(equation, "formula")]
