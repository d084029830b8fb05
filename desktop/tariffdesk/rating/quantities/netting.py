"""Net metering: the energy billed (`net_kwh`) and the excess generation (`excess_kwh`)."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from tariffdesk.metering.timetable import Timetable
from tariffdesk.rating import graph as g
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.parts import Part, describe_dates
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.kwh_banks import (
    ByPeriod,
    Draw,
    draw,
    kwh_bank,
    pays_before_netting,
)
from tariffdesk.rating.quantities.sharing import is_energy, metered_reading, metered_share
from tariffdesk.tariff.charges import Energy
from tariffdesk.tariff.determinants import Netting
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.references import names_used, netting_rules
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import seasons_of


class _Span(NamedTuple):
    """Parts of the period that are netted together, by the rule and bank of `context`."""

    parts: list[Part]
    context: Context

    @property
    def is_whole_period(self) -> bool:
        return len(self.parts) == len(self.context.scope.parts)

    def energy(self, name: str) -> Node:
        """Lower a quantity of energy over these parts alone."""
        context = self.context
        if self.is_whole_period:
            return context.number(name)
        if context.terms[name].origin == "netting":
            return _lower_net(context.terms[name], self)
        return as_metered(name, self.parts, context)


class BankMove(NamedTuple):
    """The energy that each bank of kWh could meet in some parts, what it earns, and its `draw`."""

    parts: list[Part]
    to_bill: ByPeriod
    earned: ByPeriod
    draw: Draw


def lower(term: Term, context: Context) -> Node:
    """Lower `net_kwh` or `excess_kwh`, for all hours or for one time-of-use period."""
    spans = _netting_spans(context)
    if not _is_netted(spans):
        if (term.whole or term.name) == "excess_kwh":
            raise MissingError("excess energy needs a netting rule, and none applies.")
        return context.number(_netted_from(term)[0])
    nets = (_lower_net(term, span) for span in spans)
    return context.scope.step(term.label, term.unit, g.add(*nets))


def as_metered(name: str, side: list[Part], context: Context) -> Node:
    """Lower a quantity of energy over some parts of the period, shared as it was metered."""
    scope, terms = context.scope, context.terms
    term = None if name in scope.determinants else terms.get(name)
    if term and term.origin == "netting":
        gross, spans = terms[_netted_from(term)[0]], _netting_spans(context)
        if not _is_netted(spans):
            return as_metered(gross.name, side, context)
        starts = {part.start for part in side}
        return g.add(
            *(
                metered_share(_lower_net(term, span), gross, shared, span.parts, scope)
                for span in spans
                if (shared := [part for part in span.parts if part.start in starts])
            )
        )
    by = term if term and is_energy(term) else terms["kwh"]
    reading = metered_reading(by, side, context) if by is term else None
    return reading or metered_share(context.number(name), by, side, scope.parts, scope)


def bank_moves(context: Context) -> Iterator[BankMove]:
    """Yield what the banks of kWh do in each run of parts that is netted by itself, and has them.

    Unless usage is shared as metered, that is the whole period, as this part would net it.
    """
    spent: ByPeriod = {}
    for span in _netting_spans(context):
        if bank := kwh_bank(span.context):
            nets = {p: _before_banking(p, span) for p in _banked_periods(span.context)}
            to_bill = {period: net for period, (net, _) in nets.items()}
            drawn = draw(bank, to_bill, spent, span.context) if nets else Draw({}, {})
            spent |= {p: g.add(spent.get(p, g.ZERO), kwh) for p, kwh in drawn.used.items()}
            yield BankMove(span.parts, to_bill, {p: out for p, (_, out) in nets.items()}, drawn)


def _banked_periods(context: Context) -> tuple[str, ...]:
    """List the time-of-use periods that are netted by themselves, or "" for the whole bill.

    It is empty if the schedule's energy is netted at other times, or by a rider that is not taken.
    """
    rule, scope = _netting_rule(context), context.scope
    if rule is None:
        riders = (sheet for sheet in scope.run.rates.sheets if sheet.kind == "rider")
        possible = (rider for rider in riders if rider.goes_with(scope.part.sheets[0].code))
        return () if netting_rules((*scope.part.sheets, *possible)) else ("",)
    timetable = _energy_timetable(context) if rule.by_period else None
    return timetable.calendar.partition if timetable else ("",)


def _before_banking(period: str, span: _Span) -> tuple[Node, Node]:
    """Lower the net energy delivered, and the excess, of a time-of-use period or of all hours."""
    suffix = f"_{period}" if period else ""
    delivered, received = (span.energy(f"{name}{suffix}") for name in ("kwh", "kwh_received"))
    if delivered is received is g.ZERO:
        return g.ZERO, g.ZERO
    return g.excess(delivered, received), g.excess(received, delivered)


def _banked_kwh(period: str, span: _Span) -> Node:
    """Lower the banked kWh that net against a time-of-use period's energy, or that of all hours."""
    if kwh_bank(span.context) is None:
        return g.ZERO

    def make() -> Node:
        moves = (m for m in bank_moves(span.context) if m.parts[0] is span.parts[0])
        return next(moves).draw.available.get(period, g.ZERO)

    return span.context.scope.once(("banked energy", period), make)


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


def _lower_net(term: Term, span: _Span) -> Node:
    """Lower a netted quantity for some parts of the period, netted by themselves."""
    context, energy = span.context, span.energy
    scope, rule = context.scope, _netting_rule(context)

    def make() -> Node:
        """Net the span, by time-of-use period or as a whole, as the rule says."""
        gross, offset = _netted_from(term)
        is_billed = (term.whole or term.name) == "net_kwh"
        if rule is None:
            return energy(gross) if is_billed else g.ZERO
        if rule.by_period and not term.period and (timetable := _energy_timetable(context)):
            return g.add(*(energy(f"{term.name}_{p}") for p in timetable.live_periods))
        if term.whole and not rule.by_period:
            # The whole bill is netted, and its periods share the result as they share the reading.
            total = _netted_from(context.terms[term.whole])[0]
            return g.pro_rata(energy(term.whole), energy(gross), energy(total))
        banked = _banked_kwh(term.period or "", span) if is_billed else g.ZERO
        return g.excess(energy(gross), g.add(energy(offset), banked))

    if span.is_whole_period:
        return make()
    label = f"{term.label}, {describe_dates(span.parts)}"
    return scope.once((term.name, label), lambda: scope.step(label, term.unit, make()))


def _netting_spans(context: Context) -> list[_Span]:
    """Group the period's parts into those that are netted together.

    Where usage is shared as metered, each side of a change in the netting is netted by itself. So
    is each side of a change of the schedule's prices or season, unless a bank of kWh carries one
    side's excess to the other.
    """
    scope = context.scope
    rules, whole = scope.usage.rules, [_Span(scope.parts, context)]
    if len(scope.parts) == 1 or rules.in_practice.sharing != "metered":
        return whole

    def terms_of(own: Context) -> tuple[object, ...]:
        """Return how a part is netted and, without a bank, what sets its schedule's prices."""
        rule, part = _netting_rule(own), own.scope.part
        if (bank := kwh_bank(own)) or rule is None:
            return rule and rule.by_period, bank and pays_before_netting(bank, own)
        schedule = part.sheets[0]
        seasons = seasons_of(schedule, rules)
        seasonal = any(name == "season" for c in schedule.charges for _, name in names_used(c))
        season = scope.period.season_on(part.start, seasons) if seasons and seasonal else ""
        return rule.by_period, id(schedule), season

    runs = [list(run) for _, run in groupby(map(context.in_period, scope.siblings), terms_of)]
    spans = [_Span([own.scope.part for own in run], run[-1]) for run in runs]
    return spans if len(spans) > 1 else whole


def _is_netted(spans: list[_Span]) -> bool:
    """Return whether a netting rule applies to any of these spans."""
    return any(_netting_rule(span.context) for span in spans)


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
