"""Recognize dated events in the layouts that people keep them in, in Excel."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from tariffdesk.formats.parse_input.dates import clock_time, is_month_only, split_date, split_range
from tariffdesk.formats.parse_input.event_times import LENGTH, NUMBERED_HOUR, ZONE_NAME
from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.parse_input.words import normalize_spaces
from tariffdesk.tariff.calendars import MINUTES_A_DAY
from tariffdesk.tariff.errors import TariffdeskError

_ENDING = re.compile(r"\b(he|(hour|hr) (ending|end|ended))\b")
_BEGINNING = re.compile(r"\b(hb|(hour|hr) (beginning|starting))\b")
_TIMED = re.compile(r"\b(start|begin|from|end|until|to|stop|time|hour|first|last)\b")
_LENGTH = re.compile(r"\b(duration|length|hours|hrs|minutes)\b")
_LOOSE_RANGE = re.compile(
    r"(?i)\d[\d: ]*([ap]\.?m\.?)? ?([-\u2013]|to) ?\d.*|.*\b(noon|midnight)\b.*"
)
_NO_HALF = re.compile(r"(?:^|(?<= ))(\d\d?)(?::\d\d)*$")
# Excel's numbers for the days from 1982 to 2064, and for a time of day.
_SERIAL, _PART_OF_DAY = re.compile(r"[3-5]\d{4}(\.\d+)?"), re.compile(r"0\.\d+")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_STATUS = re.compile(r"(?i)\bcancel")


class TypedEvent(NamedTuple):
    """One row of a table of events, as text."""

    day: str = ""
    since: str = ""
    until: str = ""


def events_in(cells: Sequence[Sequence[str]]) -> list[TypedEvent] | None:
    """Find the events in pasted cells, or return None if no row of them has a date.

    Titles, headings and columns of anything else are passed over. A heading that says "hour
    ending", or names a zone or a length, is heeded. The text is not yet read.
    """
    rows = [_from_serials([*map(normalize_spaces, row)]) for row in cells if any(row)]
    first = next((n for n, row in enumerate(rows) if any(map(_date_in, row))), None)
    if first is None:
        return None
    # A title may have a date in it too.
    headed = (n + 1 for n, row in enumerate(rows) if _is_heading_row(row))
    first = next(headed, first)
    headings = rows[first - 1] if first and _is_heading_row(rows[first - 1]) else []
    titles = " ".join(cell for row in rows[: first - bool(headings)] for cell in row)
    body = [row for row in rows[first:] if _may_be_event(row)]
    if any(_STATUS.search(cell) for row in body for cell in row):
        raise TariffdeskError(
            "What was copied has an event marked as canceled. Copy only those that were held."
        )
    return _on_one_clock([_event_in(row, headings, titles) for row in body])


def _from_serials(row: list[str]) -> list[str]:
    """Write out a row's dates and times, if Excel shows them as its own numbers: 45874, 0.625."""
    if any(map(_date_in, row)) or not any(map(_SERIAL.fullmatch, row[:2])):
        return row
    return [_from_serial(cell) for cell in row[:4]] + row[4:]


def _from_serial(cell: str) -> str:
    if not (_SERIAL.fullmatch(cell) or _PART_OF_DAY.fullmatch(cell)):
        return cell
    moment = _EXCEL_EPOCH + timedelta(minutes=round(float(cell) * MINUTES_A_DAY))
    day = f"{moment:%Y-%m-%d}" if _SERIAL.fullmatch(cell) else ""
    time = f"{moment.hour % 12 or 12}:{moment:%M} {'am' if moment.hour < 12 else 'pm'}"
    return f"{day} {time if '.' in cell else ''}".strip()


def _may_be_event(row: list[str]) -> bool:
    """Return whether a row is not just a note or a total. One that cannot be read is then shown."""
    with_digits = sum(any(map(str.isdigit, cell)) for cell in row)
    starts_so = row[0][:1].isdigit() and with_digits > 1
    return starts_so or any(_date_in(cell) or _is_time(cell) for cell in row)


def _date_in(cell: str) -> tuple[str, str] | None:
    """Return the whole date that a cell starts with, and the rest of the cell."""
    found = split_date(cell)
    return (found[0], found[1].lstrip("Tt,: ")) if found and not is_month_only(found[0]) else None


def _is_heading_row(row: list[str]) -> bool:
    """Return whether a row has only words, some of which head dates or times."""
    words = [heading_words(cell) for cell in row if cell]
    is_known = any("date" in w or _TIMED.search(w) or _ENDING.search(w) for w in words)
    return len(words) > 1 and is_known and not any(_date_in(c) or _is_time(c) for c in row)


def _is_time(cell: str) -> bool:
    """Return whether a cell is written as a time, a span of times, an hour or a length."""
    patterns = (NUMBERED_HOUR.match, LENGTH.fullmatch, _LOOSE_RANGE.fullmatch, clock_time)
    return not split_date(cell) and any(test(cell) for test in patterns)


def _event_in(row: list[str], headings: list[str], titles: str) -> TypedEvent:
    """Pick a row's date, start and end from among its cells."""
    days: list[str] = []
    times: list[str] = []
    for place, cell in enumerate(row):
        heading = headings[place] if place < len(headings) else ""
        for part in (split_range(cell) if _date_in(cell) else None) or [cell]:
            day, time = _date_in(part) or ("", part)
            days += [day] if day else []
            is_beside_date = bool(days) and not headings and place < 3 and time.isdigit()
            if time and (day or _is_time(time) or _heads_times(heading) or is_beside_date):
                times.append(_as_headed(time, heading, titles))
    if len(times) > 2 and LENGTH.fullmatch(times[-1]):
        times.pop()
    if len(times) > 2 or len(days) > 2:
        raise TariffdeskError(
            "What was copied has more dates or times in a row than a start and an end. "
            "Copy only those."
        )
    since, until = (*times, "", "")[:2]
    if len(set(days)) > 1:
        until = f"{days[1]} {until}".strip()
    return TypedEvent(days[0] if days else "" if times else row[0], since, until)


def _heads_times(heading: str) -> bool:
    words = heading_words(heading)
    is_other = re.search(r"\b(mw|kw|mwh|kwh|load|price|temp\w*)\b", words)
    return not is_other and any(p.search(words) for p in (_TIMED, _ENDING, _BEGINNING, _LENGTH))


def _as_headed(time: str, heading: str, titles: str) -> str:
    """Add to a time what its heading, or else the table's title, says of it."""
    words = heading_words(heading)
    if _LENGTH.search(words) and re.fullmatch(r"[\d.]+", time) and not _ENDING.search(words):
        return f"{time} {'minutes' if 'min' in words else 'hours'}"
    if re.search(r"\b(duration|length)\b", words) and (length := clock_time(time)):
        return f"{length.seconds // 60} minutes"
    said = f"{words} {heading_words(titles)}"
    if not NUMBERED_HOUR.match(time):
        time = (
            f"HE {time}"
            if _ENDING.search(said)
            else f"HB {time}"
            if _BEGINNING.search(said)
            else time
        )
    zone = ZONE_NAME.search(f"{heading} {titles}")
    return f"{time} {zone[0]}" if zone and not ZONE_NAME.search(time) else time


def _on_one_clock(events: list[TypedEvent]) -> list[TypedEvent]:
    """Add am or pm to the times up to 12 of a table that shows itself to be on a 24-hour clock."""

    def with_half(time: str) -> str:
        found = _NO_HALF.search(time)
        if not found or NUMBERED_HOUR.match(time) or not 0 < int(found[1]) <= 12:
            return time
        return f"{time} {'pm' if found[1] == '12' else 'am'}"

    times = (time for event in events for time in event[1:] if not NUMBERED_HOUR.match(time))
    hours = filter(None, map(_NO_HALF.search, times))
    if not any(12 < int(found[1]) <= 24 for found in hours):
        return events
    return [TypedEvent(day, with_half(since), with_half(until)) for day, since, until in events]
