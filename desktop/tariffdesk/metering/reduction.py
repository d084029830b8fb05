"""Reduces the intervals of one billing period to its billing quantities."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property
from heapq import nlargest
from math import lcm
from zoneinfo import ZoneInfo

from tariffdesk.metering.intervals import Intervals, MarketPrices
from tariffdesk.metering.period import Period
from tariffdesk.metering.timetable import Timetable
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.events import midnight
from tariffdesk.tariff.formatting import counted, date_and_time

HOUR = 3600

# A time-of-use period, and the timetable that has its hours.
Hours = tuple[Timetable, str]
# Some days of a period: the first, and the day after the last. None is the period's own edge.
Days = tuple[date | None, date | None]
# What leading kVARh, which are negative, are multiplied by before they join the lagging ones.
LEADING_WEIGHTS = {"ignored": 0, "netted": 1, "added": -1}


def coarse_data_warning(seconds: int, minutes: int) -> str:
    """Word the warning for intervals that are longer than the demand window."""
    return (
        f"The data is in {seconds // 60}-minute intervals, but demand is measured "
        f"over {minutes} minutes, so the demand may be understated."
    )


def has_kvarh(intervals: Intervals | None, period: Period, timezone: str) -> bool:
    """Return whether the data has kVARh and spans the period.

    A bill can do without kVAR, so a period beyond the data is not an error here.
    """
    if intervals is None or not intervals.kvarh:
        return False
    start, end = _midnights(period, timezone)
    return intervals.starts[0] <= start and end <= intervals.ends[-1]


def _midnights(period: Period, timezone: str) -> tuple[int, int]:
    """Return the instants at which a period begins and ends."""
    zone = ZoneInfo(timezone)
    return midnight(period.first_day, zone), midnight(period.until, zone)


class IntervalsError(TariffdeskError):
    """The interval data does not cover a period, or is too coarse for it."""


def require_whole_windows(hours: Hours | None, minutes: int) -> None:
    """Raise if one of a period's own events starts or ends partway through a demand window."""
    if hours is None or not hours[0].calendar.events_of(hours[1]):
        return
    timetable, period = hours
    for edge, event in timetable.edges(period):
        if datetime.fromtimestamp(edge, timetable.zone).minute % minutes:
            raise IntervalsError(
                f"the event of {event.describe(timetable.zone)} starts or ends within a "
                f"{minutes}-minute demand window. Enter its demand in the period, or have the "
                "book take the average over its hours."
            )


class PeriodIntervals:
    """The intervals that start between a period's read dates, and the quantities they give.

    They must cover it without a gap. `Usage.intervals` makes one when a bill first needs it.
    `warnings` grows as quantities are asked for.
    """

    def __init__(self, intervals: Intervals, period: Period, timezone: str) -> None:
        self._zone = ZoneInfo(timezone)
        self._intervals = intervals
        self._from, self._until = _midnights(period, timezone)
        starts = intervals.starts
        self._rows = range(bisect_left(starts, self._from), bisect_left(starts, self._until))
        self._scaled: dict[str, tuple[dict[int, int], int]] = {}
        self._windows: dict[tuple[str, int], tuple[dict[int, int], Fraction]] = {}
        self.warnings = [f"Usage file: {assumption}" for assumption in intervals.doubts]
        self.warnings += self._estimate_warnings()
        if intervals.timezone not in ("", timezone):
            self.warnings.append(
                f"The usage file's times were read in {intervals.timezone}, but the book is in "
                f"{timezone}. If that is the meter's zone too, read the file again."
            )
        self._require_whole_readings()
        self._require_full_coverage()

    def energy(self, column: str, hours: Hours | None = None) -> Fraction | None:
        """Total `kwh` or `kwh_received`, or return None if the data lacks that column."""
        if getattr(self._intervals, column) is None:
            return None
        units, denominator = self._scaled_readings(column)
        return Fraction(sum(units[row] for row in self._rows_within(hours)), denominator)

    def energy_within(self, column: str, hours: Hours | None, days: Days) -> Fraction | None:
        """Total a column over some days. Return None if it is absent or cannot be cut there."""
        rows = self._rows_on(days)
        if getattr(self._intervals, column) is None or rows is None:
            return None
        units, denominator = self._scaled_readings(column)
        return Fraction(sum(units[row] for row in self._rows_within(hours, rows)), denominator)

    def reactive_energy(self, leading: str) -> Fraction | None:
        """Total the kVARh, or return None if the data has none. Leading kVARh are negative."""
        if self._intervals.kvarh is None:
            return None
        units, denominator = self._scaled_readings("kvarh")
        weight = LEADING_WEIGHTS[leading]
        return Fraction(sum(n if n > 0 else weight * n for n in units.values()), denominator)

    def demand(self, minutes: int, hours: Hours | None = None) -> Fraction:
        """Return the highest kW over a window of that many minutes, within some hours or all."""
        demands, unit = self._demands("kwh", minutes)
        rows = self._rows_within(hours)
        require_whole_windows(hours, minutes)
        return unit * max((demands[row] for row in rows if row in demands), default=0)

    def peak_window(self, minutes: int, hours: Hours | None = None) -> tuple[int, int] | None:
        """Return the instants at which the highest demand starts and ends, if there is one."""
        demands, _ = self._demands("kwh", minutes)
        within = (row for row in self._rows_within(hours) if row in demands)
        if (first := max(within, key=demands.__getitem__, default=None)) is None:
            return None
        after = next((row for row in demands if row > first), self._rows.stop)
        return self._intervals.starts[first], self._intervals.ends[after - 1]

    def reactive_demand(self, minutes: int) -> Fraction | None:
        """Return the highest kVAR, or None if the data has no kVARh. Leading counts as zero."""
        if self._intervals.kvarh is None:
            return None
        demands, unit = self._demands("kvarh", minutes)
        return unit * max(0, *demands.values())

    def daily_demands(self, minutes: int, hours: Hours | None = None) -> list[Fraction]:
        """Return each day's highest kW within some hours or all, if it has any, in order."""
        demands, unit = self._demands("kwh", minutes)
        highest: dict[date, int] = defaultdict(int)
        for row in self._rows_within(hours):
            if row in demands:
                day = self._local_starts[row].date()
                highest[day] = max(highest[day], demands[row])
        return [unit * demand for demand in highest.values()]

    def highest_demands(
        self, minutes: int, hours: Hours | None, count: int, different_days: bool
    ) -> list[Fraction]:
        """Return the `count` highest kW, or as many as there are, the highest first."""
        require_whole_windows(hours, minutes)
        if different_days:
            return nlargest(count, self.daily_demands(minutes, hours))
        demands, unit = self._demands("kwh", minutes)
        within = (demands[row] for row in self._rows_within(hours) if row in demands)
        return [unit * demand for demand in nlargest(count, within)]

    def market_value(
        self, prices: MarketPrices, column: str, days: Days, never_negative: bool
    ) -> Fraction | None:
        """Total some days' kWh, each times its market price. Return None as `energy_within` does.

        With `never_negative`, a price below zero counts as zero.
        """
        energy = getattr(self._intervals, column)
        rows = self._rows_on(days) if any(days) else self._rows
        if energy is None or rows is None:
            return None
        value = Fraction(0)
        for row in (row for row in rows if energy[row]):
            start, end = self._intervals.starts[row], self._intervals.ends[row]
            priced = bisect_right(prices.starts, start) - 1
            if priced < 0 or prices.ends[priced] < end:
                raise TariffdeskError(
                    f"no one market price covers {self._describe_span(start, end)}. "
                    "Supply a price for every hour, and usage by the hour or finer."
                )
            price = prices.dollars_per_kwh[priced]
            if price > 0 or not never_negative:
                value += Fraction(energy[row]) * Fraction(price)
        return value

    @cached_property
    def _local_starts(self) -> dict[int, datetime]:
        """The local time at which each of the period's intervals starts, by row."""
        starts = self._intervals.starts
        return {row: datetime.fromtimestamp(starts[row], self._zone) for row in self._rows}

    @cached_property
    def _longest(self) -> int:
        """The length of the period's longest interval, in seconds."""
        return max(self._intervals.ends[row] - self._intervals.starts[row] for row in self._rows)

    def _scaled_readings(self, column: str) -> tuple[dict[int, int], int]:
        """Return each row's reading as an integer over one denominator, and that denominator.

        That is exact, and far faster to add than fractions.
        """
        if column not in self._scaled:
            figures = getattr(self._intervals, column)
            ratios = {row: figures[row].as_integer_ratio() for row in self._rows}
            common = lcm(*{bottom for _, bottom in ratios.values()})
            units = {row: top * (common // bottom) for row, (top, bottom) in ratios.items()}
            self._scaled[column] = units, common
        return self._scaled[column]

    def _rows_on(self, days: Days) -> range | None:
        """Return the rows that start on some days, or None if a reading runs well past an edge."""
        starts, ends = self._intervals.starts, self._intervals.ends
        cuts = []
        for day, own in zip(days, (self._from, self._until), strict=True):
            edge = midnight(day, self._zone) if day else own
            cuts.append(cut := bisect_left(starts, edge))
            if cut - 1 in self._rows and ends[cut - 1] - HOUR > edge:
                return None
        return range(*cuts)

    def _rows_within(self, hours: Hours | None, rows: range | None = None) -> range | list[int]:
        """Return the rows that start within a time-of-use period, or all; of `rows`, if given."""
        rows = self._rows if rows is None else rows
        if hours is None:
            return rows
        self._require_hourly("time-of-use quantities")
        timetable, period = hours
        starts, ends = self._intervals.starts, self._intervals.ends
        for edge, event in timetable.edges(period):
            row = bisect_right(starts, edge) - 1
            if starts[row] < edge < ends[row]:
                raise IntervalsError(
                    "the interval data is too coarse for the event of "
                    f"{event.describe(self._zone)}. Supply shorter intervals, or enter the "
                    "quantities in the period."
                )
        times = self._local_starts
        return timetable.select(
            period, times if rows is self._rows else {n: times[n] for n in rows}
        )

    def _demands(self, column: str, minutes: int) -> tuple[dict[int, int], Fraction]:
        """Return the result of `_window_averages`, computing it once."""
        if (column, minutes) not in self._windows:
            self._windows[column, minutes] = self._window_averages(column, minutes)
        return self._windows[column, minutes]

    def _window_averages(self, column: str, minutes: int) -> tuple[dict[int, int], Fraction]:
        """Average a column over each clock-aligned window.

        Return the averages as integers, by each window's first row, and the kW that 1 stands for.
        """
        self._require_hourly("demand")
        window = minutes * 60
        if self._longest > window:
            self.warnings.append(coarse_data_warning(self._longest, minutes))
        starts, ends = self._intervals.starts, self._intervals.ends
        units, denominator = self._scaled_readings(column)
        totals: dict[int, int] = defaultdict(int)
        lengths: dict[int, int] = {}
        firsts: dict[int, int] = {}
        for row, local in self._local_starts.items():
            first = firsts.setdefault(
                starts[row] - (local.minute * 60 + local.second) % window, row
            )
            totals[first] += units[row]
            lengths[first] = ends[row] - starts[first]
        common = lcm(*set(lengths.values()))
        averages = {row: total * (common // lengths[row]) for row, total in totals.items()}
        return averages, Fraction(HOUR, common * denominator)

    def _estimate_warnings(self) -> list[str]:
        """Return a warning if any of the period's readings are estimated."""
        estimated = self._intervals.estimated
        count = bisect_left(estimated, self._until) - bisect_left(estimated, self._from)
        return [f"The usage file has {counted(count, 'estimated reading')} here."] if count else []

    def _require_hourly(self, wanted: str) -> None:
        """Raise if any interval is over an hour long, and so cannot give what is `wanted`."""
        if self._longest > HOUR:
            raise IntervalsError(
                f"the interval data is too coarse to give {wanted}. "
                "Supply data by the hour or finer, or enter the quantity in the period."
            )

    def _require_whole_readings(self) -> None:
        """Raise if a reading runs more than a day past a read date.

        A reading of several days cannot be given whole to the period in which it starts.
        """
        starts, ends = self._intervals.starts, self._intervals.ends
        for row, edge in ((self._rows.start - 1, self._from), (self._rows.stop - 1, self._until)):
            if row >= 0 and ends[row] - edge > 24 * HOUR:
                span = self._describe_span(starts[row], ends[row])
                raise IntervalsError(
                    f"one reading covers {span}, across a read date. "
                    "Use the file's own dates, or enter the quantities in the period."
                )

    def _require_full_coverage(self) -> None:
        """Raise at the first gap in the period's intervals."""
        starts, ends = self._intervals.starts, self._intervals.ends
        before = self._rows.start - 1
        reached = max(self._from, ends[before]) if before >= 0 and self._rows else self._from
        for start, end in [*((starts[r], ends[r]) for r in self._rows), (self._until, self._until)]:
            if start > reached:
                raise IntervalsError(
                    f"the interval data has nothing for {self._describe_span(reached, start)}. "
                    "Supply those intervals, or enter the quantities in the period."
                )
            reached = end

    def _describe_span(self, start: int, end: int) -> str:
        """Format two instants as a span of local time."""
        edges = (datetime.fromtimestamp(edge, self._zone) for edge in (start, end))
        return " to ".join(date_and_time(edge) for edge in edges)
