"""The meters of an account that are added together for one bill, and their joint intervals."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, compress, pairwise
from operator import sub
from typing import Any, Self
from zoneinfo import ZoneInfo

from pydantic import model_validator

from tariffdesk.metering.intervals import Intervals
from tariffdesk.metering.period import MeterReadings, Period
from tariffdesk.metering.reduction import HOUR
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.events import midnight
from tariffdesk.tariff.record import Day, Key, Record, about
from tariffdesk.tariff.terms import Term

DEMAND_UNITS = ("kW", "kVA", "kVAR")
_COLUMNS = ("kwh", "kwh_received", "kvarh")


class Meter(Record):
    """One of the meters that are added together. A file may give just its name."""

    name: Key = about("Meter", min_length=1)
    first_day: Day | None = about("First day of service", None)
    last_day: Day | None = about("Last day of service", None)
    intervals: Intervals | None = about("Interval data", None)

    @model_validator(mode="before")
    @classmethod
    def _accept_name_alone(cls, given: object) -> object:
        return {"name": given} if isinstance(given, str | int) else given

    @model_validator(mode="after")
    def _check_days(self) -> Self:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValueError("its last day of service is before its first: correct one of them")
        return self

    def share_of(self, period: Period) -> Period | None:
        """Return its own days and readings in a period, or None if it is not in service then."""
        first = max(period.first_day, self.first_day or date.min)
        last = min(period.last_day, self.last_day or date.max)
        if last < first:
            return None
        given = period.by_meter.get(self.name) or MeterReadings()
        return Period(start=first, end=last + DAY).but(
            dates_mean="opening_day",
            billing_month=f"{period.month:%Y-%m}",
            quantities=given.quantities,
            reads=given.reads,
        )

    def intervals_in(self, zone: ZoneInfo) -> Intervals | None:
        """Return its intervals, with no use in the rest of its first and last days of service."""
        given = self.intervals
        if not (given and given.starts and (self.first_day or self.last_day)):
            return given
        begins, ends = given.starts[0], given.ends[-1]
        first_step, last_step = given.ends[0] - begins, ends - given.starts[-1]
        before = after = range(0)
        if datetime.fromtimestamp(begins, zone).date() == self.first_day:
            before = range(begins - first_step, midnight(self.first_day, zone) - 1, -first_step)
        if datetime.fromtimestamp(ends, zone).date() == self.last_day:
            after = range(ends, midnight(self.last_day + DAY, zone), last_step)
        zeros = (Decimal(0),) * len(before), (Decimal(0),) * len(after)
        columns = {name: own for name in _COLUMNS if (own := getattr(given, name)) is not None}
        return given.but(
            starts=(*before[::-1], *given.starts, *after),
            ends=(
                *(n + first_step for n in before[::-1]),
                *given.ends,
                *(n + last_step for n in after),
            ),
            **{name: zeros[0] + column + zeros[1] for name, column in columns.items()},
        )


def meter_title(name: str) -> str:
    """Name a meter within a sentence, as "meter 4471" or "North meter"."""
    return name if "meter" in name.casefold().split() else f"meter {name}"


def is_metered(term: Term) -> bool:
    """Return whether each meter has a reading of its own: one of energy or of demand."""
    return term.origin == "reading" and term.unit.startswith(DEMAND_UNITS)


def is_demand(term: Term) -> bool:
    """Return whether a metered reading is a peak, which meters may reach at different times."""
    return not term.unit.endswith("h")


def joint_intervals(meters: Sequence[tuple[Intervals, Period]], timezone: str) -> Intervals:
    """Add up meters' intervals, each over its own days of service.

    The sums are over the shortest spans at whose edges every meter has an edge. A span for which
    any meter lacks data is left out, so a gap in one meter is a gap in the sum.
    """
    each = [_InService(intervals, period, ZoneInfo(timezone)) for intervals, period in meters]
    every = set[int]().union(*(meter.edges for meter in each))
    edges = sorted(every.difference(*(meter.spanned(every) for meter in each)))
    is_covered = [*map(all, zip(*(meter.covers(edges) for meter in each), strict=True))]
    sums: dict[str, Any] = {}
    for column in _COLUMNS:
        if all(getattr(intervals, column) is not None for intervals, _ in meters):
            totals = zip(*(meter.totals(column, edges) for meter in each), strict=True)
            sums[column] = tuple(map(sum, compress(totals, is_covered)))
    starts, ends = (tuple(compress(side, is_covered)) for side in (edges, edges[1:]))
    return Intervals.model_construct(None, starts=starts, ends=ends, **sums)


def demand_within(
    intervals: Intervals, period: Period, window: tuple[int, int], zone: ZoneInfo
) -> Fraction:
    """Return a meter's average kW between two instants, within its days of service."""
    (kwh,) = _InService(intervals, period, zone).totals("kwh", window)
    return Fraction(kwh) * HOUR / (window[1] - window[0])


class _InService:
    """The intervals that start on a meter's days of service in one period."""

    def __init__(self, intervals: Intervals, period: Period, zone: ZoneInfo) -> None:
        self._intervals = intervals
        self._from, self._until = midnight(period.first_day, zone), midnight(period.until, zone)
        self._rows = slice(*(bisect_left(intervals.starts, e) for e in (self._from, self._until)))
        self._starts, self._ends = intervals.starts[self._rows], intervals.ends[self._rows]
        self.edges = {*self._starts, *self._ends}

    def spanned(self, edges: set[int]) -> set[int]:
        """Return those of the instants within its service at which it has no edge of its own."""
        return {edge for edge in edges - self.edges if self._from < edge < self._until}

    def covers(self, edges: Sequence[int]) -> Iterator[bool]:
        """Yield whether it has data from each edge to the next, for as long as it is in service."""
        seconds = self._sums_between(map(sub, self._ends, self._starts), edges)
        for metered, (start, end) in zip(seconds, pairwise(edges), strict=True):
            yield metered >= min(end, self._until) - max(start, self._from)

    def totals(self, column: str, edges: Sequence[int]) -> Iterator[Decimal]:
        """Yield a column's total from each edge to the next."""
        return map(Decimal, self._sums_between(getattr(self._intervals, column)[self._rows], edges))

    def _sums_between(self, figures: Iterable[Any], edges: Sequence[int]) -> Iterator[Any]:
        running = [*accumulate(figures, initial=0)]
        reached = [running[bisect_left(self._starts, edge)] for edge in edges]
        return map(sub, reached[1:], reached)
