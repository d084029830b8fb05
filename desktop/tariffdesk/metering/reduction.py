"""Reduces the intervals of one billing period to its billing quantities."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from datetime import date, datetime, time
from fractions import Fraction
from functools import cached_property
from math import lcm
from zoneinfo import ZoneInfo

from tariffdesk.metering.intervals import Intervals, MarketPrices
from tariffdesk.metering.period import Period
from tariffdesk.metering.timetable import Timetable
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, date_and_time

HOUR = 3600

# A time-of-use period, and the timetable that has its hours.
Hours = tuple[Timetable, str]
# Some days of a period: the first, and the day after the last. None is the period's own edge.
Days = tuple[date | None, date | None]


def coarse_data(seconds: int, minutes: int) -> str:
    """The warning for intervals that are longer than the demand window."""
    return (
        f"The data is in {seconds // 60}-minute intervals, but demand is measured "
        f"over {minutes} minutes, so the demand may be understated."
    )


def has_kvarh(intervals: Intervals | None, period: Period, timezone: str) -> bool:
    """A bill can do without kVAR, so a period beyond the data is no fault here."""
    if intervals is None or not intervals.kvarh:
        return False
    start, end = _midnights(period, timezone)
    return intervals.starts[0] <= start and end <= intervals.ends[-1]


def _midnights(period: Period, timezone: str) -> tuple[int, int]:
    start, end = (
        datetime.combine(d, time(), ZoneInfo(timezone)) for d in (period.first_day, period.until)
    )
    return int(start.timestamp()), int(end.timestamp())


class IntervalsError(TariffdeskError):
    """The interval data does not cover a period, or is too coarse for it."""


class PeriodIntervals:
    """The intervals that start between a period's read dates. They must cover it without a gap."""

    def __init__(self, intervals: Intervals, period: Period, timezone: str) -> None:
        self._zone = ZoneInfo(timezone)
        self._intervals = intervals
        self._from, self._until = _midnights(period, timezone)
        starts = intervals.starts
        self._rows = range(bisect_left(starts, self._from), bisect_left(starts, self._until))
        self._counts: dict[str, tuple[dict[int, int], int]] = {}
        self._windows: dict[tuple[str, int], tuple[dict[int, int], Fraction]] = {}
        self.warnings = [f"Usage file: {doubt}" for doubt in intervals.doubts] + self._estimates()
        if intervals.timezone not in ("", timezone):
            self.warnings.append(
                f"The usage file's times were read in {intervals.timezone}, but the book is in "
                f"{timezone}. If that is the meter's zone too, read the file again."
            )
        self._require_whole_readings()
        self._require_cover()

    def energy(self, column: str, hours: Hours | None = None) -> Fraction | None:
        """The total of `kwh` or `kwh_received`, or None if the data lacks that column."""
        if getattr(self._intervals, column) is None:
            return None
        counts, denominator = self._counted(column)
        return Fraction(sum(counts[row] for row in self._within(hours)), denominator)

    def energy_within(self, column: str, hours: Hours | None, days: Days) -> Fraction | None:
        """Totals a column over some days; None if it is absent or a reading crosses their edges."""
        since, until = (
            edge if day is None else int(datetime.combine(day, time(), self._zone).timestamp())
            for day, edge in zip(days, (self._from, self._until), strict=True)
        )
        starts, ends = self._intervals.starts, self._intervals.ends
        crossing = (
            starts[row] < edge < ends[row] - HOUR for row in self._rows for edge in (since, until)
        )
        if getattr(self._intervals, column) is None or (self._longest > HOUR and any(crossing)):
            return None
        counts, denominator = self._counted(column)
        rows = (row for row in self._within(hours) if since <= starts[row] < until)
        return Fraction(sum(counts[row] for row in rows), denominator)

    def demand(self, minutes: int, hours: Hours | None = None) -> Fraction:
        demands, unit = self._demands("kwh", minutes)
        rows = self._within(hours)
        return unit * max((demands[row] for row in rows if row in demands), default=0)

    def reactive_demand(self, minutes: int) -> Fraction | None:
        """The highest kVAR, or None if the data has no kVARh. A leading one counts as none."""
        if self._intervals.kvarh is None:
            return None
        demands, unit = self._demands("kvarh", minutes)
        return unit * max(0, *demands.values())

    def daily_demands(self, minutes: int) -> list[Fraction]:
        demands, unit = self._demands("kwh", minutes)
        highest: dict[date, int] = defaultdict(int)
        for row, demand in demands.items():
            day = self._local[row].date()
            highest[day] = max(highest[day], demand)
        return [unit * demand for demand in highest.values()]

    def market_cost(self, prices: MarketPrices) -> Fraction:
        cost = Fraction(0)
        for row in self._rows:
            start, end = self._intervals.starts[row], self._intervals.ends[row]
            priced = bisect_right(prices.starts, start) - 1
            if priced < 0 or prices.ends[priced] < end:
                raise TariffdeskError(
                    f"no one market price covers {self._span(start, end)}. "
                    "Give a price for every hour, and usage by the hour or finer."
                )
            cost += Fraction(self._intervals.kwh[row]) * Fraction(prices.dollars_per_kwh[priced])
        return cost

    @cached_property
    def _local(self) -> dict[int, datetime]:
        starts = self._intervals.starts
        return {row: datetime.fromtimestamp(starts[row], self._zone) for row in self._rows}

    @cached_property
    def _longest(self) -> int:
        return max(self._intervals.ends[row] - self._intervals.starts[row] for row in self._rows)

    def _counted(self, column: str) -> tuple[dict[int, int], int]:
        """Each row's figure over one denominator: exact, and far faster to add than fractions."""
        if column not in self._counts:
            figures = getattr(self._intervals, column)
            ratios = {row: figures[row].as_integer_ratio() for row in self._rows}
            common = lcm(*{bottom for _, bottom in ratios.values()})
            counts = {row: top * (common // bottom) for row, (top, bottom) in ratios.items()}
            self._counts[column] = counts, common
        return self._counts[column]

    def _within(self, hours: Hours | None) -> range | list[int]:
        if hours is None:
            return self._rows
        self._require_hourly("time-of-use quantities")
        timetable, period = hours
        return [row for row, local in self._local.items() if timetable.period_at(local) == period]

    def _demands(self, column: str, minutes: int) -> tuple[dict[int, int], Fraction]:
        """The average of each clock-aligned window, by its first row, and the unit it is in."""
        if (column, minutes) not in self._windows:
            self._windows[column, minutes] = self._averages(column, minutes)
        return self._windows[column, minutes]

    def _averages(self, column: str, minutes: int) -> tuple[dict[int, int], Fraction]:
        self._require_hourly("demand")
        window = minutes * 60
        if self._longest > window:
            self.warnings.append(coarse_data(self._longest, minutes))
        starts, ends = self._intervals.starts, self._intervals.ends
        counts, denominator = self._counted(column)
        totals: dict[int, int] = defaultdict(int)
        lengths: dict[int, int] = {}
        firsts: dict[int, int] = {}
        for row, local in self._local.items():
            first = firsts.setdefault(
                starts[row] - (local.minute * 60 + local.second) % window, row
            )
            totals[first] += counts[row]
            lengths[first] = ends[row] - starts[first]
        common = lcm(*set(lengths.values()))
        averages = {row: total * (common // lengths[row]) for row, total in totals.items()}
        return averages, Fraction(HOUR, common * denominator)

    def _estimates(self) -> list[str]:
        estimated = self._intervals.estimated
        count = bisect_left(estimated, self._until) - bisect_left(estimated, self._from)
        return [f"The usage file has {counted(count, 'estimated reading')} here."] if count else []

    def _require_hourly(self, wanted: str) -> None:
        if self._longest > HOUR:
            raise IntervalsError(
                f"the interval data is too coarse to give {wanted}. "
                "Give data by the hour or finer, or give the quantity in the period."
            )

    def _require_whole_readings(self) -> None:
        """A reading of several days cannot be given whole to the period in which it starts."""
        starts, ends = self._intervals.starts, self._intervals.ends
        for row, edge in ((self._rows.start - 1, self._from), (self._rows.stop - 1, self._until)):
            if row >= 0 and ends[row] - edge > 24 * HOUR:
                raise IntervalsError(
                    f"one reading covers {self._span(starts[row], ends[row])}, across a read date. "
                    "Use the file's own dates, or give the quantities in the period."
                )

    def _require_cover(self) -> None:
        starts, ends = self._intervals.starts, self._intervals.ends
        before = self._rows.start - 1
        reached = max(self._from, ends[before]) if before >= 0 and self._rows else self._from
        for start, end in [*((starts[r], ends[r]) for r in self._rows), (self._until, self._until)]:
            if start > reached:
                raise IntervalsError(
                    f"the interval data has nothing for {self._span(reached, start)}. "
                    "Supply those intervals, or give the quantities in the period."
                )
            reached = end

    def _span(self, start: int, end: int) -> str:
        edges = (datetime.fromtimestamp(edge, self._zone) for edge in (start, end))
        return " to ".join(date_and_time(edge) for edge in edges)
