"""Shares a period's energy among the sides of a change of price or season.

A *side* is a list of consecutive parts of the period.
"""

from decimal import Decimal
from itertools import pairwise

from tariffdesk.metering.period import MeteredPart
from tariffdesk.metering.reduction import Days
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution, Unconfirmed
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.interval_readings import ENERGY, FROM_INTERVALS
from tariffdesk.rating.period.parts import Part, describe_dates
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.terms import Term

NOT_METERED = (
    "The book shares usage across a change of price as metered, but nothing gives the usage on "
    "each side, so it is shared by days. Enter it, or add interval data."
)


def in_whole_kwh(whole: Node, side: list[Part], scope: Scope) -> Node:
    """Return a side's share of a figure by days, in whole kWh.

    The running total is what is rounded, so the last side takes what is left and none is lost.
    """

    def through(count: int) -> Node:
        """Return the rounded share of the first `count` parts."""
        if count in (0, len(scope.parts)):
            return whole if count else g.ZERO
        return g.op("half_away", g.multiply(whole, scope.share_of(scope.parts[:count])), g.ZERO)

    first = [part.start for part in scope.parts].index(side[0].start)
    return g.subtract(through(first + len(side)), through(first))


def metered_reading(term: Term, side: list[Part], context: Context) -> Node | None:
    """Return an energy reading over some parts of the period, or None if none metered them."""
    whole, scope = context.number(term.name), context.scope
    if whole is g.ZERO or len(side) == len(scope.parts):
        return whole
    if (metered := _recorded_usage(term, side, scope)) is None:
        return None
    if isinstance(whole, g.Input) and whole.source == FROM_INTERVALS and not scope.period.parts:
        return metered
    # As a share of the whole, so that an adjustment or a correction reaches each side.
    share = metered_share(whole, term, side, scope.parts, scope)
    return scope.step(f"{term.label}, {describe_dates(side)}", term.unit, share)


def metered_share(
    whole: Node, by: Term, side: list[Part], within: list[Part], scope: Scope
) -> Node:
    """Return the share of `whole` that falls to `side`, in proportion to the reading `by`.

    `whole` is a figure for the parts `within`. If nothing metered them, they share by days and the
    bill warns of it.
    """
    if len(side) == len(within):
        return whole
    part, total = _recorded_usage(by, side, scope), _recorded_usage(by, within, scope)
    by_days = g.pro_rata(whole, scope.share_of(side), scope.share_of(within))
    if part is None or total is None:
        scope.cautions.append(
            Caution("sharing", NOT_METERED, unconfirmed=Unconfirmed("sharing", by.label))
        )
        return g.multiply(whole, scope.share_of(side)) if within is scope.parts else by_days
    return g.choose(g.op(">", total, g.ZERO), g.op("/", g.multiply(whole, part), total), by_days)


def is_energy(term: Term) -> bool:
    """Return whether a term is a reading of kWh, delivered or received."""
    return term.origin == "reading" and (term.whole or term.name) in ENERGY


def _recorded_usage(term: Term, side: list[Part], scope: Scope) -> Node | None:
    """Return what the meter recorded over some parts: as entered, or else from intervals."""
    if scope.period.parts:
        return _entered_usage(term, side, scope)
    return scope.readings.metered_within(term, days_of_side(side, scope), describe_dates(side))


def days_of_side(side: list[Part], scope: Scope) -> Days:
    """Return the days that some parts stand for.

    That is not always their own: a look-back reads a whole period as the part of its last day.
    """
    first = None if side[0].start == scope.parts[0].start else side[0].start
    return first, None if side[-1].end == scope.parts[-1].end else side[-1].end


def _entered_usage(term: Term, side: list[Part], scope: Scope) -> Node | None:
    """Add up the usage entered for the days of a side, or return None if some is absent.

    An entry that straddles the side's edge is shared by days, with a warning.
    """
    period = scope.period
    edges = [
        period.first_day,
        *(p.first_day for p in period.parts[1:] if p.first_day),
        period.until,
    ]
    shares = []
    for entered, (start, end) in zip(period.parts, pairwise(edges), strict=True):
        if (value := _entered_value(term, entered, scope)) is None:
            return None
        days, span = (min(end, side[-1].end) - max(start, side[0].start)).days, Part(start, end, ())
        if span.days < 1:
            raise TariffdeskError(
                f"one of its parts has no day of service: the period's first is {period.first_day} "
                f"and its last is {period.last_day}. Correct the parts' first days."
            )
        if days > 0:
            reading = scope.readings.part_input(term, value, describe_dates([span]))
            if days < span.days:
                text = (
                    f"The usage of {describe_dates([span])} spans a change, and is shared by days."
                )
                scope.cautions.append(Caution("sharing", text))
                reading = g.op("/", g.multiply(reading, g.const(days)), g.const(span.days))
            shares.append(reading)
    return g.add(*shares)


def _entered_value(term: Term, part: MeteredPart, scope: Scope) -> Decimal | None:
    """Return a part's reading: as entered, or as it follows from its time-of-use readings."""
    given, terms = part.quantities, scope.usage.terms
    if term.name in given:
        return given[term.name]
    whole = term.whole or term.name
    # Events that lie on top are no part of the whole: their energy is in the other periods too.
    shared = {period for each in scope.readings.timetables for period in each.calendar.partition}
    parts = {
        n for n, t in terms.items() if t.whole == whole and (t.period in shared or not t.on_top)
    }
    time_of_use = parts.intersection(scope.usage.quantities)
    if time_of_use - given.keys() or (term.whole and term.name not in parts):
        return None
    others = sum((given[name] for name in time_of_use), Decimal(0))
    if term.whole:
        return given[whole] - others if whole in given else None
    return others if time_of_use else None
