"""Chooses the columns that say when each row's usage took place."""

from dataclasses import replace

from tariffdesk.formats.parse_input.dates import (
    MIDNIGHT,
    clock_time,
    is_month_only,
    split_date,
    split_range,
)
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.answers import Answers
from tariffdesk.formats.usage.column_types import TableColumn
from tariffdesk.formats.usage.heading_keywords import find_traits, mentions

# The best column for each side: "start", "end", or None if it is not stated.
Sides = dict[str | None, TableColumn]

_MOST_OFFSETS = 3
_ROWS_WEIGHED, _FAR_FINER = 500, 3
_MOST_PARTS_OF_A_DAY = 5
# The years of the dates that databases and Excel write when they have none.
_PLACEHOLDER_YEARS = ("0001", "1753", "1899", "1900", "1901", "1969", "1970", "9999")


def choose_time_columns(columns: list[TableColumn], answers: Answers) -> tuple[Sides, Sides]:
    """Return the columns of dates, and of times of day, that give the rows' starts and ends."""
    roles = answers.role
    fit = [c for c in columns if c.is_time and roles.get(c.label) != "ignore"]
    timed = [half for column in fit for half in _split_ranges(column)]
    wanted = [c for c in timed if c.label in roles or not mentions(keywords.DECOY, c.label)]
    clocks = [c for c in wanted if c.kind == "clock"]
    dates = [c for c in wanted if c.kind == "date"] or [c for c in timed if c.kind == "date"]
    within_day = [*clocks, *(column for column in columns if column.kind == "slot")]
    dates = [c for c in dates if c.label in roles or not _is_coarser(c, dates, within_day)] or dates
    by_side = _best_by_side(dates, answers)
    if (lone := by_side.get(None)) and "start" in by_side:
        if "read" in by_side.pop(None).label.lower():
            by_side.setdefault("end", lone)
    elif lone and "end" in by_side and (is_month_only(lone.sample[0]) or _is_of_bill(lone)):
        # A bill's own date or month, beside the day on which its period ends.
        del by_side[None]
    return by_side, _best_by_side(clocks, answers)


def side_of(column: TableColumn, answers: Answers) -> str | None:
    """Return "start" or "end" if the user or the heading says which the column is."""
    if side := column.side or answers.role.get(column.label):
        return side
    if mentions(keywords.ENDS, column.label) != mentions(keywords.STARTS, column.label):
        return "end" if mentions(keywords.ENDS, column.label) else "start"
    return None


def has_times(column: TableColumn) -> bool:
    """Return whether a column's first dates have any time of day but midnight."""
    rests = (parts[1] for cell in column.cells[:50] if (parts := split_date(cell)))
    return any((clock_time(rest) or MIDNIGHT).seconds for rest in rests)


def unread_times(date: TableColumn, columns: list[TableColumn]) -> TableColumn | None:
    """Return a column that seems to divide each day, though its cells were not read as times."""
    for column in (c for c in columns if c.kind == "text" and mentions(keywords.SLOT, c.label)):
        parts = len(set(zip(date.cells, column.cells, strict=True)))
        is_many = parts > _MOST_PARTS_OF_A_DAY * len(date.distinct)
        if is_many and not column.mostly(lambda cell: find_traits(cell).part):
            return column
    return None


def undated_rows(columns: list[TableColumn], answers: Answers) -> list[int]:
    """Return the places of the rows whose date only stands in for one, as 1/1/1900 does."""
    if not any(c.kind == "date" and _has_placeholder_year("".join(c.distinct)) for c in columns):
        return []
    rows: set[int] = set()
    for column in choose_time_columns(columns, answers)[0].values():
        dates = ((row, split_date(cell)) for row, cell in enumerate(column.cells))
        rows.update(row for row, parts in dates if parts and _has_placeholder_year(parts[0]))
    return sorted(rows) if len(rows) < len(columns[0].cells) else []


def _has_placeholder_year(text: str) -> bool:
    return any(year in text for year in _PLACEHOLDER_YEARS)


def _split_ranges(column: TableColumn) -> list[TableColumn]:
    """Split a column of "A to B" into a start and an end column. Any other is returned alone."""
    cells = column.cells
    rests = (parts[1] for cell in column.sample if (parts := split_date(cell)))
    offsets = {clock.offset for rest in rests if (clock := clock_time(rest))}
    # In "6/3/24 14:00-15:00" the end looks like an offset, but no file has so many offsets.
    if len(offsets) > _MOST_OFFSETS:
        cells = [" - ".join(cell.rsplit("-", 1)) for cell in cells]
    elif not split_range(column.sample[0]):
        return [column]
    pairs = [split_range(cell) or (cell, cell) for cell in cells]
    both = []
    for side, half in zip(("start", "end"), zip(*pairs, strict=True), strict=True):
        distinct = list(dict.fromkeys(filter(None, half)))
        kind = "date" if split_date(distinct[0]) else "clock"
        both.append(replace(column, cells=half, distinct=distinct, kind=kind, side=side))
    return both


def _is_coarser(date: TableColumn, dates: list[TableColumn], within_day: list[TableColumn]) -> bool:
    """Return whether a column has the day or bill that rows fall in, and another has their own."""

    def count_times(column: TableColumn) -> int:
        cells = (one.cells[:_ROWS_WEIGHED] for one in (column, *within_day[:1]))
        return len(set(zip(*cells, strict=True)))

    own, others = count_times(date), {c: count_times(c) for c in dates if c is not date}
    is_by_interval = within_day or any(map(has_times, dates))
    if is_by_interval and mentions(keywords.BILL_ITSELF, date.label):
        return any(count >= own for count in others.values())
    if within_day and len(date.distinct) == 1:
        return any(count > own for count in others.values())
    return any(n >= _FAR_FINER * own for other, n in others.items() if not _is_of_bill(other))


def _is_of_bill(column: TableColumn) -> bool:
    """Return whether a column is headed as the date of a read or of a bill."""
    return mentions(keywords.BILL_DATE, column.label)


def _best_by_side(columns: list[TableColumn], answers: Answers) -> Sides:
    """Return the best column for each side.

    A day's usage is read after that day and billed later still, so those dates come last.
    """
    chosen: Sides = {}
    for column in sorted(
        columns,
        key=lambda c: (
            c.label not in answers.role,
            is_month_only(c.sample[0]),
            not mentions(keywords.UTC, c.label),
            not mentions(keywords.USAGE, c.label),
            mentions(keywords.BILL_ITSELF, c.label),
        ),
    ):
        chosen.setdefault(side_of(column, answers), column)
    return chosen
