"""Rewrites the less usual layouts as the usual one: a dated row for each interval."""

import re
from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise, zip_longest

from tariffdesk.formats.parse_input.dates import (
    assemble_date,
    clock_time,
    find_dates,
    is_dated,
    split_date,
    split_range,
)
from tariffdesk.formats.parse_input.delimited_text import Rows
from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.find_tables import FEWEST_SLOTS, Section, find_sections
from tariffdesk.formats.usage.heading_keywords import find_traits, mentions
from tariffdesk.formats.usage.number_cells import BLANKS, is_number
from tariffdesk.formats.usage.timestamps import DAY, HOUR, MINUTE
from tariffdesk.tariff.errors import TariffdeskError

DAY_TOTAL = "Total for the day"
SLOTS_A_DAY = (24, 48, 96, 144, 288, 1440)
_TOP_ROWS = 60
_SLOT = re.compile(r"[a-z _#]{0,16}?(\d{1,4})(?:[ (]*(?:kwh?|wh|x|\*|dst)\)?)?", re.IGNORECASE)
_TIME_IN_HEADING = re.compile(r"\d\d?:\d\d(?::00)?(?: ?[ap]m)?|\d\d? ?[ap]m\b", re.IGNORECASE)
# Times as some systems write them: 1:5 for 1:05, Noon, 0100-0200, and HE01 for the first hour.
_ODD_TIMES = {
    re.compile(r"(?<=\d:)(?=\d(?!\d))"): "0",
    re.compile(r"(?i)(12(:00)? ?)?\bnoon$"): "12:00 PM",
    re.compile(r"(?i)(12(:00)? ?)?\bmidnight$"): "12:00 AM",
    re.compile(r"^([0-2]\d)([0-5][05]) ?- ?([0-2]\d)([0-5][0459])$"): r"\1:\2-\3:\4",
    re.compile(r"(?i)^(he|hr|hour|interval) ?(?=\d{1,3}$)"): "",
}
_ROWS_SEARCHED = 300
# Excel's numbers for the days from 1995 to 2036.
_LIKELY_DAY_NUMBERS = range(34_700, 50_000)
_NEM12_FLOWS = {"E": "Import", "B": "Export", "Q": "Import", "K": "Export"}


def find_interval_tables(rows: Rows) -> list[Section]:
    """Return a sheet's sections, each rewritten if need be to have a dated row per interval."""
    if any(row[:1] == ["200"] for row in rows[:5]) and any(row[:1] == ["300"] for row in rows[:9]):
        return [_read_nem12(rows)]
    rows = _respell_times(rows)
    sections = find_sections(_transpose_day_columns(rows))
    if sum(len(section.rows) for section in sections) < 2:
        sections = (
            find_sections(_expand_numeric_dates(rows) or _copy_dates_from_titles(rows)) or sections
        )
    return [_unfold_day_rows(_join_am_pm(section)) for section in sections]


def _respell_times(rows: Rows) -> Rows:
    """Rewrite the times in any column that spells several of them in an odd way.

    One alone may be something else, such as a ratio of 1:1.
    """

    def respelled(cell: str) -> str:
        for odd, usual in _ODD_TIMES.items():
            cell = odd.sub(usual, cell)
        return cell

    dated = (row for row in rows[:_ROWS_SEARCHED] if any(map(split_date, row)))
    cells = {(n, cell) for row in dated for n, cell in enumerate(row) if not is_number(cell)}
    counts = Counter(place for place, cell in cells if respelled(cell) != cell)
    if not (places := {place for place, count in counts.items() if count > 1}):
        return rows
    return [[respelled(c) if n in places else c for n, c in enumerate(row)] for row in rows]


def _join_am_pm(section: Section) -> Section:
    """Join a column that holds only AM or PM to the time on its left."""
    first = section.rows[0] if section.rows else []
    for place in (n for n in range(1, len(first)) if first[n].lower() in ("am", "pm")):
        for row in (row for row in section.rows if place < len(row)):
            row[place - 1 : place + 1] = f"{row[place - 1]} {row[place]}".strip(), ""
    return section


def _transpose_day_columns(rows: Rows) -> Rows:
    """Turn a table with a column for each day into one with a row for each. Others stay."""
    for top, row in enumerate(rows[:_TOP_ROWS]):
        if sum(map(is_dated, row[1:])) < 2:
            continue
        below = [other for other in rows[top + 1 : top + 1500] if any(other)]
        is_timed = below and below[0][0] and (clock_time(below[0][0]) or split_range(below[0][0]))
        if is_timed and not is_dated(below[0][0]):
            turned = zip_longest(["Date", *row[1:]], *below, fillvalue="")
            return [*rows[:top], *map(list, turned)]
    return rows


def _expand_numeric_dates(rows: Rows) -> Rows:
    """Rewrite dates given as plain numbers, or as year, month and day columns.

    Only their headings show them to be dates. Returns no rows if there are none.
    """
    for top, row in enumerate(rows[:_TOP_ROWS]):
        names = [heading_words(cell) for cell in row]
        if {"year", "month"} <= set(names):
            parts = [names.index(name) for name in ("year", "month", "day") if name in names]
            return rows[:top] + [
                _join_date_parts(other, parts, other is row) for other in rows[top:]
            ]
        columns = [n for n, cell in enumerate(row) if mentions(keywords.DATE, cell)]
        for place in columns:
            rows = rows[: top + 1] + _restore_leading_zeros(rows[top + 1 :], place)
        first = next((other for other in rows[top + 1 : top + 5] if any(other)), [])
        columns = [
            n for n in columns if n < len(first) and _expand_numeric_date(first[n]) != first[n]
        ]
        if columns:
            return rows[: top + 1] + [
                [
                    _expand_numeric_date(cell) if n in columns else cell
                    for n, cell in enumerate(other)
                ]
                for other in rows[top + 1 :]
            ]
    return []


def _copy_dates_from_titles(rows: Rows) -> Rows:
    """Put a date before each row that has only a time, from the title above it."""
    dated: Rows = []
    day, titles = "", set[str]()
    for row in rows:
        if row and not is_number(row[0]) and (clock_time(row[0]) or split_range(row[0])):
            if titles:
                day, titles = titles.pop() if len(titles) == 1 else "", set()
            dated.append([day, *row])
        else:
            found = {date for cell in row for date in find_dates(cell)}
            titles |= found
            is_heading = not found and sum(map(bool, row)) > 1
            dated.append(["Date", *row] if is_heading else [" ".join(row).strip()])
    return dated


def _join_date_parts(row: list[str], parts: list[int], is_heading: bool) -> list[str]:
    """Replace a row's year, month and day cells, at the places `parts`, with one date cell."""
    given = [row[n] for n in parts if n < len(row) and row[n]]
    if len(given) == 2 and given[1].isalpha():
        given.reverse()
    rest = (cell for n, cell in enumerate(row) if n not in parts)
    return ["Date" if is_heading else "-".join(given), *rest]


def _restore_leading_zeros(rows: Rows, place: int) -> Rows:
    """Rewrite a column's 60126 as 060126, if it is of MMDDYY dates and not Excel's day numbers.

    Where it could be either, the reading that keeps the dates closer together is right.
    """
    cells = {row[place] for row in rows if place < len(row) and row[place].isdecimal()}
    if not cells or min(map(len, cells)) != 5 or max(map(len, cells)) > 6:
        return rows
    days = [assemble_date(f"{cell[:-4]}/{cell[-4:-2]}/{cell[-2:]}") for cell in cells]
    if len(dates := [day for day in days if day]) < len(days):
        return rows
    numbers = sorted(map(int, cells))
    is_as_close = numbers[-1] - numbers[0] <= (max(dates) - min(dates)).days
    if is_as_close and all(number in _LIKELY_DAY_NUMBERS for number in numbers):
        return rows
    return [
        [cell.zfill(6) if n == place and cell in cells else cell for n, cell in enumerate(row)]
        for row in rows
    ]


def _expand_numeric_date(cell: str) -> str:
    """Rewrite a number that stands for a date as a date. Any other cell is returned as it is.

    It may be 20240603 with or without a time, 060324, seconds since 1970, or Excel's day number.
    """
    if found := re.fullmatch(
        r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[ T]?(\d\d):?(\d\d)(?::?\d\d)?(Z)?)?", cell
    ):
        day = "-".join(found.groups()[:3])
        return f"{day} {found[4]}:{found[5]}{found[6] or ''}" if found[4] else day
    if found := re.fullmatch(r"(0[1-9]|1[0-2])([0-3]\d)(\d\d)", cell):
        return "/".join(found.groups())
    if re.fullmatch(r"1\d{9}(000)?", cell):
        return f"{datetime(1970, 1, 1) + timedelta(seconds=int(cell[:10]))}Z"
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", cell):
        minutes = round(Decimal(cell.replace(",", ".")) * DAY / MINUTE)
        return str(datetime(1899, 12, 30) + timedelta(minutes=minutes))
    return cell


def _unfold_day_rows(section: Section) -> Section:
    """Turn a row for each day into a row for each numbered interval. Other sections stay."""
    slots, step = _find_slot_columns(section.headings)
    if not slots:
        return section
    headings, width = section.headings, max(n for n, h in enumerate(section.headings) if h) + 1
    others = [n for n in range(width) if n not in slots and headings[n]]
    totals = (n for n in others if mentions(keywords.TOTAL, headings[n]))
    total = next((n for n in totals if not find_traits(headings[n]).part), None)
    kept = [n for n in others if n != total and not _is_daily_figure(section, n)]
    units = {find_traits(headings[n]).unit for n in slots}
    title = f"Usage ({unit})" if len(units) == 1 and (unit := units.pop()) else "Usage"
    flow = find_traits(headings[min(slots)]).flow
    long = Section(
        [*(headings[n] for n in kept), "Interval number", title, DAY_TOTAL],
        section.preamble,
        strays=section.strays,
        footer=section.footer,
        step=step,
        flow=flow if flow in keywords.OUTFLOWS else None,
    )
    for number, row in zip(section.numbers, section.rows, strict=True):
        row = row + [""] * (width - len(row))
        cells = [(slot, row[n]) for n, slot in slots.items()]
        if any(row[width:]):
            if max(slots) != width - 1:
                raise TariffdeskError(f"Row {number} has more cells than there are headings.")
            cells += enumerate(row[width:], cells[-1][0] + 1)
        stated = "" if total is None else row[total]
        for slot, cell in cells:
            is_padding = slot * step > DAY and not cell.strip("0.,")
            if cell not in BLANKS and not is_padding:
                long.add(number, [*(row[n] for n in kept), str(slot), cell, stated])
                stated = ""
    return long


def _is_daily_figure(section: Section, column: int) -> bool:
    """Return whether a column is a number about the whole day, such as its peak or its gas.

    It would be wrong to repeat it against each interval.
    """
    heading = section.headings[column]
    is_figures = any(is_number(row[column]) for row in section.rows[:50] if column < len(row))
    return (
        is_figures
        and not mentions(keywords.METER, heading)
        and not mentions(keywords.DIRECTION, heading)
    )


def _find_slot_columns(headings: list[str]) -> tuple[dict[int, int], int]:
    """Return the interval number of each column that is a time of day, and their length."""
    headings = [
        "" if mentions(keywords.ABOUT_READING, heading) else heading for heading in headings
    ]
    times = {n: _TIME_IN_HEADING.search(heading) for n, heading in enumerate(headings)}
    clocks = {n: clock_time(found[0]) for n, found in times.items() if found}
    marks = {n: clock.seconds for n, clock in clocks.items() if clock}
    if len(marks) < FEWEST_SLOTS:
        counts = {n: int(f[1]) for n, h in enumerate(headings) if (f := _SLOT.fullmatch(h))}
        if len(counts) < FEWEST_SLOTS:
            return {}, 0
        if max(counts.values()) <= len(counts):
            first = min(counts.values())
            slots = min(SLOTS_A_DAY, key=lambda slots: abs(slots - len(counts)))
            return {n: count - first + 1 for n, count in counts.items()}, DAY // slots
        marks = {n: count // 100 * HOUR + count % 100 * MINUTE for n, count in counts.items()}
    ordered = list(marks.values())
    step = Counter(b - a for a, b in pairwise(ordered)).most_common(1)[0][0]
    first_heading = headings[next(iter(marks))]
    begins = ordered[0] == 0 or len(_TIME_IN_HEADING.findall(first_heading)) > 1
    if step <= 0 or DAY % step or not (begins or ordered[0] in (step, step - MINUTE)):
        raise TariffdeskError(
            "Its columns of times do not run through the day from midnight, one for each interval."
        )
    if begins:
        return {n: mark // step + 1 for n, mark in marks.items()}, step
    return {n: -(-(mark or DAY) // step) for n, mark in marks.items()}, step


def _read_nem12(rows: Rows) -> Section:
    """Read NEM12, Australia's format: a 200 record names a channel, and each 300 is its day."""
    section = Section(["Meter", "Start", "Minutes", "Channel", "Unit", "Value", "Quality"], [])
    about, day = [], 0
    for number, row in enumerate(rows, 1):
        try:
            if row[:1] == ["200"]:
                about = row
            elif row[:1] == ["300"]:
                day, minutes = len(section.rows), int(about[8])
                count, midnight = DAY // MINUTE // minutes, datetime.strptime(row[1], "%Y%m%d")
                channel = f"{_NEM12_FLOWS.get(about[4][0], '')} {about[4]}"
                quality = _nem12_quality(row[2 + count])
                for slot, cell in enumerate(row[2 : 2 + count]):
                    start = f"{midnight + timedelta(minutes=slot * minutes)}+10:00"
                    section.add(
                        number, [about[1], start, about[8], channel, about[7], cell, quality]
                    )
            elif row[:1] == ["400"]:
                for reading in section.rows[day + int(row[1]) - 1 : day + int(row[2])]:
                    reading[-1] = _nem12_quality(row[3])
        except (ValueError, IndexError, ZeroDivisionError):
            raise TariffdeskError(
                f"Row {number} is not a whole NEM12 record. Correct it."
            ) from None
    return section


def _nem12_quality(flag: str) -> str:
    """Translate a NEM12 quality flag into "Estimated" or "Actual"."""
    return "Estimated" if flag[:1] in ("E", "F", "S") else "Actual"
