"""Net metering: the energy billed (`net_kwh`) and the excess generation (`excess_kwh`)."""

from collections.abc import Iterator
from itertools import groupby

from tariffdesk.metering.timetable import Timetable
from tariffdesk.rating import graph as g
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.parts import Part, describe_dates
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.kwh_banks import draw, kwh_bank
from tariffdesk.rating.quantities.sharing import is_energy, metered_reading, metered_share
from tariffdesk.tariff.charges import Energy
from tariffdesk.tariff.determinants import Netting
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import seasons_of


def lower(term: Term, context: Context) -> Node:
    """Lower `net_kwh` or `excess_kwh`, for all hours or for one time-of-use period."""
    if _netting_rule(context) is None:
        if (term.whole or term.name) == "excess_kwh":
            raise MissingError("excess energy needs a netting rule, and none applies.")
        return context.number(_netted_from(term)[0])
    nets = (_lower_net(term, span, context) for span in _netting_spans(context))
    return context.scope.step(term.label, term.unit, g.add(*nets))


def as_metered(name: str, side: list[Part], context: Context) -> Node:
    """Lower a quantity of energy over some parts of the period, shared as it was metered."""
    scope, terms = context.scope, context.terms
    term = None if name in scope.determinants else terms.get(name)
    if term and term.origin == "netting":
        gross = terms[_netted_from(term)[0]]
        if _netting_rule(context) is None:
            return as_metered(gross.name, side, context)
        starts = {part.start for part in side}
        return g.add(
            *(
                metered_share(_lower_net(term, span, context), gross, shared, span, scope)
                for span in _netting_spans(context)
                if (shared := [part for part in span if part.start in starts])
            )
        )
    by = term if term and is_energy(term) else terms["kwh"]
    reading = metered_reading(by, side, context) if by is term else None
    return reading or metered_share(context.number(name), by, side, scope.parts, scope)


def netted_periods(context: Context) -> tuple[str, ...]:
    """List the time-of-use periods that are netted by themselves, or "" for the whole bill.

    It is empty if the sheets net energy at other times, but not on this bill.
    """
    rule = _netting_rule(context)
    if rule is None and any(netting_rules(context)):
        return ()
    timetable = _energy_timetable(context) if rule and rule.by_period else None
    return timetable.calendar.partition if timetable else ("",)


def before_banking(period: str, context: Context) -> tuple[Node, Node]:
    """Lower the net energy delivered, and the excess, of a time-of-use period or the whole bill."""
    suffix = f"_{period}" if period else ""
    delivered, received = (context.number(f"{name}{suffix}") for name in ("kwh", "kwh_received"))
    if delivered is received is g.ZERO:
        return g.ZERO, g.ZERO
    return g.excess(delivered, received), g.excess(received, delivered)


def _banked_kwh(period: str, context: Context) -> Node:
    """Lower the banked kWh that net against a time-of-use period's energy, or the whole bill's."""
    if (bank := kwh_bank(context)) is None:
        return g.ZERO

    def make() -> Node:
        to_bill = {each: before_banking(each, context)[0] for each in netted_periods(context)}
        return draw(bank, to_bill, context).available.get(period, g.ZERO)

    return context.scope.once(("banked energy", period), make)


def _energy_timetable(context: Context) -> Timetable | None:
    """Find the hours that energy is billed by. Another calendar may be only for demand."""
    timetables = context.scope.readings.timetables
    if len(timetables) < 2:
        return next(iter(timetables), None)
    charges = (charge for sheet in context.scope.part.sheets for charge in sheet.charges)
    named = (context.terms.get(c.on) for c in charges if isinstance(c, Energy))
    billed = {term.period for term in named if term and term.origin == "netting"}
    return max(timetables, key=lambda each: len(billed.intersection(each.calendar.partition)))


def _netted_from(term: Term) -> tuple[str, str]:
    """Name the reading that a netted quantity is part of, and the one that is taken off it."""
    suffix = f"_{term.period}" if term.period else ""
    delivered, received = f"kwh{suffix}", f"kwh_received{suffix}"
    if (term.whole or term.name) == "net_kwh":
        return delivered, received
    return received, delivered


def _lower_net(term: Term, span: list[Part], context: Context) -> Node:
    """Lower a netted quantity for some parts of the period, netted by themselves."""
    scope, rule = context.scope, _netting_rule(context)
    whole_period = len(span) == len(scope.parts)

    def number(name: str) -> Node:
        """Lower a quantity of energy over the span alone."""
        if whole_period:
            return context.number(name)
        if context.terms[name].origin == "netting":
            return _lower_net(context.terms[name], span, context)
        return as_metered(name, span, context)

    def make() -> Node:
        """Net the span, by time-of-use period or as a whole, as the rule says."""
        gross, offset = _netted_from(term)
        by_period = rule and rule.by_period
        if by_period and not term.period and (timetable := _energy_timetable(context)):
            return g.add(*(number(f"{term.name}_{p}") for p in timetable.live_periods))
        if term.whole and not by_period:
            # The whole bill is netted, and its periods share the result as they share the reading.
            total = _netted_from(context.terms[term.whole])[0]
            return g.pro_rata(number(term.whole), number(gross), number(total))
        is_billed = (term.whole or term.name) == "net_kwh"
        banked = _banked_kwh(term.period or "", context) if is_billed else g.ZERO
        return g.excess(number(gross), g.add(number(offset), banked))

    if whole_period:
        return make()
    label = f"{term.label}, {describe_dates(span)}"
    return scope.once((term.name, label), lambda: scope.step(label, term.unit, make()))


def _netting_spans(context: Context) -> list[list[Part]]:
    """Group the period's parts into those that are netted together.

    Where usage is shared as metered, each side of a change of the schedule's prices or season is
    netted by itself. A bank of kWh carries one side's excess to the other, so it nets them as one.
    """
    scope = context.scope
    rules, parts = scope.usage.rules, scope.parts
    if len(parts) == 1 or rules.in_practice.sharing != "metered" or kwh_bank(context):
        return [parts]

    def price_key(part: Part) -> tuple[int, str]:
        """Return what sets a part's prices: its schedule's revision, and any season it uses."""
        schedule = part.sheets[0]
        seasons = seasons_of(schedule, rules)
        seasonal = any(name == "season" for c in schedule.charges for _, name in names_used(c))
        season = seasons.of(part.start, scope.period.month).name if seasons and seasonal else ""
        return id(schedule), season

    spans = [list(span) for _, span in groupby(parts, price_key)]
    return spans if len(spans) > 1 else [parts]


def netting_rules(context: Context) -> Iterator[Netting]:
    """Yield the sheets' netting rules, whether or not they apply to this bill."""
    rules = (rule for sheet in context.scope.part.sheets for rule in sheet.determinants)
    return (rule for rule in rules if isinstance(rule, Netting))


def _netting_rule(context: Context) -> Netting | None:
    """Find the netting rule that applies to this account, if one does."""
    rules = [
        rule
        for sheet in context.scope.part.sheets
        for rule in sheet.determinants
        if isinstance(rule, Netting) and context.for_sheet(sheet).settled(rule.when, rule.label)
    ]
    if len(rules) > 1:
        raise TariffdeskError("two netting rules apply. An account can have only one.")
    return rules[0] if rules else None
