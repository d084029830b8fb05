"""Net and excess kWh."""

from itertools import groupby

from tariffdesk.rating import graph as g
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.parts import Part, dates_words
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.sharing import is_energy, metered_reading, metered_share
from tariffdesk.tariff.charges import CreditBank
from tariffdesk.tariff.determinants import Netting
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.vocabulary import Term, seasons_of


def lower(term: Term, context: Context) -> Node:
    """Works out `net_kwh` or `excess_kwh`, whole or for one time-of-use period."""
    if _rule(context) is None:
        if (term.whole or term.name) == "excess_kwh":
            raise MissingError("excess energy needs a netting rule, and none applies.")
        return context.number(_netted_from(term)[0])
    nets = (_net(term, span, context) for span in _spans(context))
    return context.scope.step(term.label, term.unit, g.add(*nets))


def as_metered(name: str, side: list[Part], context: Context) -> Node:
    """A quantity of energy over some parts of the period, where the book shares it as metered."""
    scope, terms = context.scope, context.terms
    term = None if name in scope.determinants else terms.get(name)
    if term and term.origin == "netting":
        more = terms[_netted_from(term)[0]]
        if _rule(context) is None:
            return as_metered(more.name, side, context)
        starts = {part.start for part in side}
        return g.add(
            *(
                metered_share(_net(term, span, context), more, shared, span, scope)
                for span in _spans(context)
                if (shared := [part for part in span if part.start in starts])
            )
        )
    by = term if term and is_energy(term) else terms["kwh"]
    reading = metered_reading(by, side, context) if by is term else None
    return reading or metered_share(context.number(name), by, side, scope.parts, scope)


def usable_kwh(context: Context) -> Node:
    """The banked kWh that net against this bill. A payout's bill starts from an empty bank."""
    bank = _kwh_bank(context)
    if bank is None or context.scope.period.month.month in bank.payout_months:
        return g.ZERO
    return context.scope.opening_balance("kWh")


def _netted_from(term: Term) -> tuple[str, str]:
    """Names the reading that a netted quantity is part of, and the one that is taken off it."""
    suffix = f"_{term.period}" if term.period else ""
    delivered, received = f"kwh{suffix}", f"kwh_received{suffix}"
    return (
        (delivered, received) if (term.whole or term.name) == "net_kwh" else (received, delivered)
    )


def _net(term: Term, span: list[Part], context: Context) -> Node:
    """Nets some parts of the period by themselves."""
    scope, rule = context.scope, _rule(context)
    whole_period = len(span) == len(scope.parts)

    def number(name: str) -> Node:
        if whole_period:
            return context.number(name)
        if context.terms[name].origin == "netting":
            return _net(context.terms[name], span, context)
        return as_metered(name, span, context)

    def make() -> Node:
        more, less = _netted_from(term)
        timetables, by_period = scope.readings.timetables, rule and rule.by_period
        if by_period and not term.period and timetables:
            return g.add(*(number(f"{term.name}_{p}") for p in timetables[0].live_periods))
        if term.whole and not by_period:
            # The whole bill is netted, and its periods share the result as they share the reading.
            total = _netted_from(context.terms[term.whole])[0]
            return g.pro_rata(number(term.whole), number(more), number(total))
        banked = usable_kwh(context) if term.name == "net_kwh" else g.ZERO
        return g.excess(number(more), g.add(number(less), banked))

    if whole_period:
        return make()
    label = f"{term.label}, {dates_words(span)}"
    return scope.once((term.name, label), lambda: scope.step(label, term.unit, make()))


def _spans(context: Context) -> list[list[Part]]:
    """Groups the period's parts into those that are netted together.

    Where usage is shared as metered, each side of a change of the schedule's prices or season is
    netted by itself. A bank of kWh carries one side's excess to the other, so it nets them as one.
    """
    scope = context.scope
    rules, parts = scope.usage.rules, scope.parts
    if len(parts) == 1 or rules.in_practice.sharing != "metered" or _kwh_bank(context):
        return [parts]

    def prices(part: Part) -> tuple[int, str]:
        schedule = part.sheets[0]
        seasons = seasons_of(schedule, rules)
        seasonal = any(name == "season" for c in schedule.charges for _, name in names_used(c))
        season = seasons.of(part.start, scope.period.month).name if seasons and seasonal else ""
        return id(schedule), season

    spans = [list(span) for _, span in groupby(parts, prices)]
    return spans if len(spans) > 1 else [parts]


def _kwh_bank(context: Context) -> CreditBank | None:
    banks = (
        bank
        for sheet in context.scope.part.sheets
        for bank in sheet.charges
        if isinstance(bank, CreditBank)
        and bank.holds == "kwh"
        and context.of(sheet).settled(bank.when, bank.label)
    )
    return next(banks, None)


def _rule(context: Context) -> Netting | None:
    rules = [
        rule
        for sheet in context.scope.part.sheets
        for rule in sheet.determinants
        if isinstance(rule, Netting) and context.of(sheet).settled(rule.when, rule.label)
    ]
    if len(rules) > 1:
        raise TariffdeskError("two netting rules apply. An account can have only one.")
    return rules[0] if rules else None
