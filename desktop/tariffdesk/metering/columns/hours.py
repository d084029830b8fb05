"""Finds which of a column of times are within a time-of-use period, as a `Timetable` does."""

from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tariffdesk.metering.columns.arrays import Flags, Ints
from tariffdesk.metering.columns.clock import DAY_SECONDS
from tariffdesk.metering.columns.rows import EPOCH
from tariffdesk.metering.timetable import Timetable
from tariffdesk.tariff.events import EventTable


class TimesOfUse:
    """Some instants in order, and what the local clock shows at each."""

    def __init__(self, instants: Ints, clocks: Ints) -> None:
        self._instants, self._clocks = instants, clocks
        self._numbers: dict[int, NDArray[np.int8]] = {}

    def within(self, timetable: Timetable, period: str) -> Flags:
        """Flag the times that are within a time-of-use period."""
        partition = timetable.calendar.partition
        if period not in partition:
            return self._in_events(timetable.table_of(period))
        if id(timetable) not in self._numbers:
            self._numbers[id(timetable)] = self._number_periods(timetable)
        flags: Flags = self._numbers[id(timetable)] == partition.index(period)
        return flags

    def _number_periods(self, timetable: Timetable) -> NDArray[np.int8]:
        """Return the place of each time's period in the calendar's partition."""
        clocks, partition = self._clocks, timetable.calendar.partition
        if timetable.calendar.standard_time:
            first = datetime.fromtimestamp(int(self._instants[0]), timetable.zone)
            saving = int((first.dst() or timedelta()).total_seconds())
            clocks = self._instants + (clocks[0] - self._instants[0] - saving)
        days, minutes = np.divmod(clocks // 60, DAY_SECONDS // 60)
        each = [
            _period_numbers(timetable.minutes_of(date.fromordinal(day + EPOCH)), partition)
            for day in range(days.min(), days.max() + 1)
        ]
        numbers: NDArray[np.int8] = np.array(each)[days - days.min(), minutes]
        for period, table in reversed(timetable.in_place):
            numbers[self._in_events(table)] = partition.index(period)
        return numbers

    def _in_events(self, table: EventTable) -> Flags:
        """Flag the times that are within any of a table's events."""
        flags: Flags = np.searchsorted(table.edges, self._instants, "right") % 2 == 1
        return flags


@lru_cache(maxsize=256)
def _period_numbers(minutes: tuple[str, ...], periods: tuple[str, ...]) -> NDArray[np.int8]:
    """Replace each minute's time-of-use period with its place in `periods`."""
    return np.array([periods.index(period) for period in minutes], np.int8)
