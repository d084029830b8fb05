"""Works out from a table's columns of dates and times when each row starts, and for how long."""

import re
from dataclasses import dataclass
from datetime import timedelta, timezone
from statistics import median_low

from tariffdesk.formats.parse_input.dates import (
    MIDNIGHT,
    clock_time,
    split_date,
)
from tariffdesk.formats.usage.answers import QuestionError, Role
from tariffdesk.formats.usage.channels import UsageJob
from tariffdesk.formats.usage.column_types import TableColumn
from tariffdesk.formats.usage.daily_rows import (
    ends_are_inclusive,
    infer_whole_days,
    place_clock_change_days,
)
from tariffdesk.formats.usage.date_order import resolve_dates
from tariffdesk.formats.usage.find_tables import Section
from tariffdesk.formats.usage.local_time import SHORTEST_DAY, Times, without_jitter
from tariffdesk.formats.usage.stated_clock import (
    StatedClock,
    apply_stated_clock,
    offset_in,
    other_zone,
    stated_clock,
)
from tariffdesk.formats.usage.time_columns import (
    choose_time_columns,
    has_times,
    side_of,
    unread_times,
)
from tariffdesk.formats.usage.timestamps import (
    DAY,
    HOUR,
    MINUTE,
    moment_at,
    short_of_round_time,
    steps_between,
)
from tariffdesk.formats.usage.unusual_layouts import SLOTS_A_DAY
from tariffdesk.tariff.errors import TariffdeskError

_HOUR_24 = re.compile(r"(?<![\d:])24:00")


@dataclass
class _Edge:
    """The start or the end of every row. Without dates, the marks are times of day."""

    marks: list[int]
    offsets: list[int | None]
    has_dates: bool
    has_clock: bool = False


def find_row_times(section: Section, columns: list[TableColumn], job: UsageJob) -> Times:
    """Return when each row of a section starts and how long it lasts, by its time columns."""
    stated = StatedClock() if job.answers.clock else stated_clock(section, columns)
    job.stated_zone = None
    times = _TimeReader(section, stated, job).read(columns)
    # A day or a bill runs from the meter's midnight, whatever zone the file names.
    if not any(mark % DAY for mark in times.marks):
        job.stated_zone = None
        return times
    return apply_stated_clock(times, stated, job)


class _TimeReader:
    """Reads the dates and times of one section."""

    def __init__(self, section: Section, stated: StatedClock, job: UsageJob) -> None:
        self._section, self._stated, self._job = section, stated, job
        self._days: dict[str, int] = {}

    def read(self, columns: list[TableColumn]) -> Times:
        """Choose the time columns, and read them as numbered intervals, single times or pairs."""
        for column in (column for column in columns if column.is_time):
            self._job.time_columns.setdefault(column.label, ("ignore", column.sample[0]))
        dates, clocks = choose_time_columns(columns, self._job.answers)
        if not dates:
            raise TariffdeskError("No column has the dates. Mark one as the start or the end.")
        self._read_dates(list(dates.values()), any(c.kind in ("clock", "slot") for c in columns))
        self._job.stated_zone = other_zone(
            self._stated, min(self._days.values(), default=0), self._job
        )
        date = dates.get("start") or dates.get(None) or dates["end"]
        slot = next((column for column in columns if column.kind == "slot"), None)
        if (
            slot
            and not clocks
            and not (len(dates) > 1 and len(date.distinct) == len(date.cells))
            and not any(mark % DAY for mark in self._read_edge(date, None).marks)
        ):
            self._record_role("start", date, slot)
            return self._numbered_times(self._read_edge(date, None).marks, slot)
        clock = clocks.get("start") or clocks.get(None)
        end_date, end_clock = dates.get("end"), clocks.get("end")
        if end_date is date or (end_clock and not clock and not has_times(date)):
            return self._single_times(end_date or date, end_clock or clock, columns)
        if not (end_date or end_clock):
            return self._single_times(date, clock, columns)
        self._record_role("end", end_date, end_clock)
        self._record_role("start", date, clock)
        return self._paired_times(
            self._read_edge(date, clock), self._read_edge(end_date, end_clock)
        )

    def _record_role(self, role: Role, *columns: TableColumn | None) -> None:
        """Record that these columns give the start or the end, for the preview."""
        for column in filter(None, columns):
            self._job.time_columns[column.label] = (
                role,
                self._job.time_columns.get(column.label, (role, column.sample[0]))[1],
            )

    def _read_dates(self, columns: list[TableColumn], has_clock: bool) -> None:
        """Settle the order of day and month, and keep the mark of each date in the columns."""
        texts = [
            list(dict.fromkeys(parts[0] for cell in column.distinct if (parts := split_date(cell))))
            for column in columns
        ]
        by_interval = has_clock or any(map(has_times, columns))
        self._days = resolve_dates(texts, by_interval, self._section.preamble, self._job)

    def _read_edge(self, date: TableColumn | None, clock: TableColumn | None) -> _Edge:
        """Read every row's start or end from a column of dates, one of times, or both."""
        count = len(self._section.rows)
        edge = _Edge([0] * count, [None] * count, date is not None)
        edge.has_clock = any(":" in column.sample[0] for column in (date, clock) if column)
        for place, cell in enumerate(date.cells if date else ()):
            text, rest = split_date(cell) or ("", "")
            time = clock_time(rest) if rest else MIDNIGHT
            if date and (time is None or text not in self._days):
                raise self._cell_error(date, place, "a date")
            assert time
            edge.marks[place] = self._days[text] + (0 if clock else time.seconds)
            edge.offsets[place] = None if clock else time.offset
        for place, cell in enumerate(clock.cells if clock else ()):
            if clock and (time := clock_time(cell)) is None:
                raise self._cell_error(clock, place, "a time")
            assert time
            edge.marks[place] += time.seconds
            edge.offsets[place] = time.offset
        # 00:14:59 throughout is no jitter, but a way of writing an interval's end.
        if not all(map(short_of_round_time, edge.marks)):
            edge.marks = without_jitter(edge.marks, self._job)
        headed = offset_in(" ".join(column.label for column in (date, clock) if column))
        if self._stated.is_utc or headed is not None:
            edge.offsets = [(headed or 0) if own is None else own for own in edge.offsets]
        if (offset := edge.offsets[0]) and abs(offset) < DAY:
            self._job.own_zone = timezone(timedelta(seconds=offset))
        return edge

    def _cell_error(self, column: TableColumn, place: int, wanted: str) -> TariffdeskError:
        """Build the error for a cell that is not what was `wanted`, naming its row and column."""
        where = f'Row {self._section.numbers[place]}, column "{column.label}"'
        order = self._job.answers.dates if wanted == "a date" else None
        how = f", read {order.replace('_', ' ')}" if order else ""
        return TariffdeskError(
            f'{where}: "{column.cells[place]}" is not {wanted}{how}. Correct it.'
        )

    def _numbered_times(self, days: list[int], slot: TableColumn) -> Times:
        """Return the times of intervals counted through the day, or written as 15, 30, 45, 100."""
        for place, cell in enumerate(slot.cells):
            if not (cell.isascii() and cell.isdigit() and len(cell) <= 4):
                raise self._cell_error(slot, place, "an hour or an interval's number")
        counts = list(map(int, slot.cells))
        distinct, step = set(counts), self._section.step
        if not step and max(distinct) >= 100 and all(count % 100 < 60 for count in distinct):
            marks = [
                d + n // 100 * HOUR + n % 100 * MINUTE for d, n in zip(days, counts, strict=True)
            ]
            ending = self._is_ending(marks, side_of(slot, self._job.answers), 2400 in distinct)
            return Times(marks, [None] * len(marks), [0] * len(marks), ending)
        first = 0 if 0 in distinct and side_of(slot, self._job.answers) != "end" else 1
        step = step or next((DAY // n for n in SLOTS_A_DAY if max(distinct) * 24 <= n * 25), MINUTE)
        places = [count - first for count in counts]
        marks = [day + place * step for day, place in zip(days, places, strict=True)]
        offsets: list[int | None] = [None] * len(marks)
        for row, (mark, offset) in place_clock_change_days(days, places, step, self._job).items():
            marks[row], offsets[row] = mark, offset
        for row, place in enumerate(places):
            if place * step >= DAY and offsets[row] is None:
                raise self._cell_error(slot, row, "an interval of that day")
        return Times(marks, offsets, [step] * len(marks))

    def _paired_times(self, start: _Edge, end: _Edge) -> Times:
        """Return the times of rows that each have a start and an end."""
        if {mark % (5 * MINUTE) for mark in start.marks} == {MINUTE}:
            # 00:01 to 00:15 is a whole quarter of an hour.
            start.marks = [mark - mark % (5 * MINUTE) for mark in start.marks]
        lengths = [
            (to - (to_offset or 0) + (offset or 0) if to_offset is not None else to) - mark
            for mark, offset, to, to_offset in zip(
                start.marks, start.offsets, end.marks, end.offsets, strict=True
            )
        ]
        if not end.has_dates:
            lengths = [length % DAY or DAY for length in lengths]
        elif not any(mark % DAY for mark in (*start.marks, *end.marks)):
            extra = (
                DAY if ends_are_inclusive(start.marks, end.marks, end.has_clock, self._job) else 0
            )
            lengths = [length + extra for length in lengths]
        lengths = [length + short_of_round_time(length) for length in lengths]
        for place, length in enumerate(lengths):
            if length < -HOUR:
                number = self._section.numbers[place]
                raise TariffdeskError(f"Row {number} ends before it starts. Correct its dates.")
        return Times(start.marks, start.offsets, [max(n, 0) for n in lengths], has_ends=True)

    def _single_times(
        self, date: TableColumn, clock: TableColumn | None, columns: list[TableColumn]
    ) -> Times:
        """Return the times of rows that have one date or time, which may be their start or end."""
        edge = self._read_edge(date, clock)
        answers = self._job.answers
        side = answers.stamps or (clock and side_of(clock, answers)) or side_of(date, answers)
        steps = steps_between(edge.marks)
        if median_low(steps or [0 if edge.marks[0] % DAY else DAY]) >= SHORTEST_DAY:
            if unread := unread_times(date, columns):
                raise self._cell_error(unread, unread.cells.index(unread.distinct[0]), "a time")
            days = next((c.lengths() for c in columns if c.kind == "length"), [0] * len(edge.marks))
            times = infer_whole_days(Times(edge.marks, edge.offsets, days), date, side, self._job)
        else:
            if all(map(short_of_round_time, edge.marks)):
                edge.marks, side = [mark + short_of_round_time(mark) for mark in edge.marks], "end"
            has_hour_24 = any(map(_HOUR_24.search, (clock or date).distinct[:1500]))
            if late := _late_midnights(edge.marks):
                edge.marks = [m + DAY if n in late else m for n, m in enumerate(edge.marks)]
                has_hour_24 = True
            ending = self._is_ending(self._local_marks(edge), side, has_hour_24)
            times = Times(edge.marks, edge.offsets, [0] * len(edge.marks), ending)
        self._record_role("end" if times.ending or times.has_ends else "start", date, clock)
        return times

    def _local_marks(self, edge: _Edge) -> list[int]:
        """Return the marks by the meter's clock if they are in UTC, and otherwise as they are.

        A file in UTC still begins and ends at the meter's midnight, if not at its own.
        """
        marks, first = edge.marks, min(edge.marks)
        if set(edge.offsets) != {0} or first % DAY == 0:
            return marks
        shifts = (moment_at(mark, self._job.zone).utcoffset() for mark in marks)
        return [
            mark + (shift or timedelta()) // timedelta(seconds=1)
            for mark, shift in zip(marks, shifts, strict=True)
        ]

    def _is_ending(self, marks: list[int], side: str | None, has_hour_24: bool) -> bool:
        """Return whether each time is the end of its interval.

        Raises a question if nothing shows.
        """
        if side := self._job.answers.stamps or side:
            return side == "end"
        step = median_low(steps_between(marks) or [0])
        first, last = min(marks) % DAY, max(marks) % DAY
        if has_hour_24 or (first == step and last == 0):
            message = "The times end at midnight, so each was taken as the end of its interval."
            self._job.add_finding("note", message)
            return True
        seems_starting = first == 0 or last == DAY - step
        if seems_starting != self._stated.is_ending:
            return self._stated.is_ending
        raise QuestionError("Does each time mark the start of its interval, or the end?", "stamps")


def _late_midnights(marks: list[int]) -> set[int]:
    """Return the rows whose 00:00 means 24:00, as they follow the last hour of the same date."""
    midnights = [n for n, mark in enumerate(marks) if mark % DAY == 0]
    late = {n for n in midnights if n and DAY - HOUR <= marks[n - 1] - marks[n] < DAY}
    return late if len(late) == len(midnights) else set()
