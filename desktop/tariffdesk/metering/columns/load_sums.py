"""Reduces the intervals of many rows to energy and demand, as `reduction` does for one period."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tariffdesk.metering.columns.arrays import (
    SAFE,
    ExactInts,
    Flags,
    Floats,
    Ints,
    grouped_by,
    number_distinct_rows,
)
from tariffdesk.metering.columns.clock import DAY_SECONDS, clocks_at, midnights
from tariffdesk.metering.columns.hours import TimesOfUse
from tariffdesk.metering.columns.load_figures import Figure, Span
from tariffdesk.metering.columns.loads import Loads, to_units
from tariffdesk.metering.columns.rows import EPOCH, Rows
from tariffdesk.metering.reduction import HOUR, Days, Hours

# Readings processed at a time: few enough to stay in the processor's cache.
_AT_A_TIME = 2**16
_FLOATS_EXACT = 2**53


class LoadQuestion(NamedTuple):
    """A question for intervals: a reading's total within some hours and days.

    With a `window`, in seconds, it asks instead for the total of the highest such window. With a
    `figure`, it asks for that.
    """

    reading: str
    hours: Hours | None = None
    window: int = 0
    days: Days = (None, None)
    figure: Figure | None = None


class LoadSums:
    """Matches rows to their intervals, and totals those intervals.

    `step` is the length of each row's intervals, or 0 unless they fill its period exactly.
    `has_any` flags the rows whose accounts have any interval data.
    """

    def __init__(self, rows: Rows, loads: Loads, zone: ZoneInfo) -> None:
        self.zone, self.readings, self.has_any = zone, loads.readings, loads.has(rows.account)
        self._since, self._until = midnights(rows.start, zone), midnights(rows.end, zone)
        run = loads.covering(rows.account, self._since, self._until)
        # Where the clocks change by less than an hour, demand windows are not evenly spaced.
        length = self._until - self._since
        covered = np.flatnonzero((run >= 0) & (length > 0) & (length % HOUR == 0))
        run = run[covered]
        self.step, self._offset = np.zeros((2, len(rows)), np.int64)
        self.step[covered] = loads.step[run]
        into_run = (self._since[covered] - loads.first[run]) // loads.step[run]
        self._offset[covered] = loads.offset[run] + into_run

    def by_dates(self, rows: Ints) -> Iterator[tuple[Ints, Ints, int]]:
        """Group rows that have the same intervals, and so can share their masks.

        Yield each group's places among `rows`, the starts of its intervals, and their length.
        """
        days = (self._since[rows] // DAY_SECONDS, (self._until - self._since)[rows] // HOUR)
        kinds, _ = number_distinct_rows(*days, self.step[rows])
        for places in grouped_by(kinds, np.arange(len(rows))):
            row = rows[places[0]]
            step = int(self.step[row])
            yield places, np.arange(self._since[row], self._until[row], step), step

    def work_out(
        self, rows: Ints, asked: LoadQuestion, figure: Figure
    ) -> tuple[ExactInts, ExactInts]:
        """Return each row's figure, in billionths, as a numerator and a denominator."""
        tops, bottoms = np.zeros((2, len(rows)), object)
        for places, instants, step in self.by_dates(rows):
            clocks = clocks_at(instants, self.zone)
            span = Span(instants, clocks, step, _question_masks([asked], instants, clocks)[0])
            table = sliding_window_view(self.readings[asked.reading], len(clocks))
            for some in np.array_split(places, len(places) * len(clocks) // _AT_A_TIME + 1):
                if len(some):
                    units = to_units(table[self._offset[rows[some]]]).astype(np.int64)
                    tops[some], bottoms[some] = figure.of(units, span)
        return tops, bottoms

    def answer(self, rows: Ints, questions: Sequence[LoadQuestion]) -> list[ExactInts]:
        """Answer each question that has no `figure` for each row, in billionths of a kWh."""
        answers: list[ExactInts] = [np.zeros(len(rows), np.int64) for _ in questions]
        for places, instants, step in self.by_dates(rows):
            clocks = clocks_at(instants, self.zone)
            # One pass over the readings answers every question with the same reading and window.
            passes = defaultdict(list)
            for number, asked in enumerate(questions):
                passes[asked.reading, asked.window // step or 1].append(number)
            for (name, per_window), numbers in passes.items():
                masks = _question_masks(
                    [questions[number] for number in numbers],
                    instants[::per_window],
                    clocks[::per_window],
                )
                # A view, with no copying, in which row i is the period of readings that starts at
                # i.
                table = sliding_window_view(self.readings[name], len(clocks))
                sums, peaks, kinds = _sums_by_kind(
                    table, self._offset[rows[places]], per_window, masks
                )
                for number, within in zip(numbers, kinds, strict=True):
                    if questions[number].window:
                        answers[number][places] = peaks[:, within].max(axis=1, initial=0)
                    else:
                        answers[number] = answers[number].astype(
                            np.result_type(answers[number], sums), copy=False
                        )
                        answers[number][places] = sums[:, within].sum(axis=1)
        return answers


def _question_masks(wanted: list[LoadQuestion], instants: Ints, clocks: Ints) -> Flags:
    """Flag, for each question, the clock times that are within its hours and days."""
    days, times = clocks // DAY_SECONDS, TimesOfUse(instants, clocks)
    masks = np.ones((len(wanted), len(clocks)), bool)
    for mask, asked in zip(masks, wanted, strict=True):
        if asked.hours:
            mask[:] = times.within(*asked.hours)
        since, until = asked.days
        if since:
            mask &= days >= since.toordinal() - EPOCH
        if until:
            mask &= days < until.toordinal() - EPOCH
    return masks


def _sums_by_kind(
    table: Floats, offsets: Ints, per_window: int, masks: Flags
) -> tuple[ExactInts, Ints, Flags]:
    """Join intervals into windows, and return each row's total and peak for each kind.

    Windows are of one kind if they are within the same masks. The last result flags the kinds that
    each mask includes.
    """
    kind, examples = number_distinct_rows(*masks)
    order = np.argsort(kind, kind="stable")
    edges = kind[order].searchsorted(np.arange(len(examples)))
    sums, peaks, count = [], [], max(1, _AT_A_TIME // table.shape[1])
    for first in range(0, len(offsets), count):
        units: ExactInts = table[offsets[first : first + count]]
        if per_window > 1:
            whole = to_units(units).astype(np.int64)
            units = sum(
                (whole[:, n::per_window] for n in range(1, per_window)), whole[:, ::per_window]
            )
        units = units.take(order, axis=1, mode="clip")
        units = units if per_window > 1 else to_units(units)
        peaks.append(np.maximum.reduceat(units, edges, axis=1).astype(np.int64))
        most = int(peaks[-1].max()) * len(order)
        # Floats add whole numbers exactly so long as the sum stays within their digits.
        if most >= _FLOATS_EXACT:
            units = units.astype(np.int64).astype(np.int64 if most < SAFE else object, copy=False)
        total = np.add.reduceat(units, edges, axis=1)
        sums.append(total if most >= _FLOATS_EXACT else total.astype(np.int64))
    return np.concatenate(sums), np.concatenate(peaks), masks[:, examples]
