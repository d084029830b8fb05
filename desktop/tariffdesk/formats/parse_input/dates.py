"""The grammar of dates and times: 2024-06-03, 6/3/24, June 3, 2024, 2:30 pm, and ranges of them.

The `parse_` functions and `parse_date` read a field that must hold a date or time, and raise if it
does not. The others examine a cell that might hold anything.
"""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from tariffdesk.formats.parse_input.words import normalize_spaces
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.record import calendar_day

# Windows' rule for a year of two digits: 49 is 2049, and 50 is 1950.
_FIRST_SHORT_YEAR = 1950
# The standard library's names follow the system's language once Qt has started.
_MONTH_NAMES = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
# A name may be cut short anywhere after its third letter.
_MONTHS = {
    name[:length]: month
    for month, name in enumerate(_MONTH_NAMES, 1)
    for length in range(len(name), 2, -1)
}
_NAME = rf"(?:{'|'.join(_MONTHS)})\.?"
_YEAR = r"(?:19|2[01])\d\d"
# The 12 of "June 3 12:00" is no year, but the 24 of "03JUN24:12:00" is.
_ANY_YEAR = r"(?:\d{4}|(?<! )\d\d|\d\d(?!:))"
_MONTH_ONLY = rf"{_YEAR}[-/]\d\d?$|\d\d?[-/]{_YEAR}$|{_NAME}[-/, ]+{_ANY_YEAR}$"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?("
    rf"\d{{4}}[-/.](?:\d\d?|{_NAME})[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]{_ANY_YEAR}"
    rf"|{_NAME}[-/ ]\d\d?(?:st|nd|rd|th)?[-/, ]+{_ANY_YEAR}"
    rf"|\d\d?(?:st|nd|rd|th)?[-/. ]*{_NAME}[-/, ]*{_ANY_YEAR}|{_MONTH_ONLY})(?!\d)",
    re.IGNORECASE | re.ASCII,
)
# 3.6.2024 and 24-06-03 are not American ways to write a date, so their order is unknown.
_AMERICAN_ORDER = re.compile(r"\d+/\d+/\d+|\d+-\d+-\d{4}")
# These could be plain numbers, so they are months only in a field that must hold one.
_YEAR_THEN_MONTH = re.compile(r"(?P<year>[0-9]{4})(?:\.(?=..))?(?P<month>[0-9]{1,2})")
_MONTH_THEN_YEAR = re.compile(r"(?P<month>[0-9]{1,2})\.?[-/, ]+(?P<year>[0-9]{4})")
_CLOCK = re.compile(
    r"(?:[ t,:_]+|\ at\ )?(?P<hour>\d\d?)"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?|(?=\ ?[ap]))"
    r"(?:[ :]?(?P<half>[ap])\.?(?:m\.?)?)?"
    r"\ ?(?:(?P<name>z|utc|gmt|(?:[ecmph]|ak)[sd]t|ces?t|bst)?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)",
    re.IGNORECASE | re.ASCII,
)
_RANGE_SEPARATOR = re.compile(r" (?:to|-|thru|through) | ?[–\u2014] ?", re.IGNORECASE)
_STANDARD_HOURS = {"e": -5, "c": -6, "m": -7, "p": -8, "ak": -9, "h": -10}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2} | {
    f"{zone}{season}t": hours + shift
    for zone, hours in _STANDARD_HOURS.items()
    for season, shift in (("s", 0), ("d", 1))
}


class ClockTime(NamedTuple):
    """Seconds since midnight, up to 24:00, and the offset from UTC in seconds if one is written."""

    seconds: int
    offset: int | None = None


MIDNIGHT = ClockTime(0)


def parse_date(text: str) -> date:
    """Read a date, such as 2024-06-03, 6/3/24 (month first), June 3, 2024 or 3-Jun-24.

    A time may follow only if it is midnight, which is how spreadsheets store a plain date.
    """
    text = normalize_spaces(text)
    day, clock = _day_and_time(text)
    if clock != MIDNIGHT:
        raise _not_a_date_error(text)
    return day


def parse_moment(text: str) -> datetime:
    """Read a date and time, which has a time zone only if the text gives an offset or a zone."""
    text = normalize_spaces(text)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    day, (seconds, offset) = _day_and_time(text)
    try:
        zone = None if offset is None else timezone(timedelta(seconds=offset))
    except ValueError:
        raise _not_a_date_error(text) from None
    return datetime.combine(day, time(), zone) + timedelta(seconds=seconds)


def parse_month(text: str) -> int:
    """Read a month of the year: 6, Jun or June."""
    word = normalize_spaces(text).rstrip(".").lower()
    numbered = {str(month): month for month in range(1, 13)}
    if month := _MONTHS.get(word) or numbered.get(word.lstrip("0")):
        return month
    raise TariffdeskError(f'"{text}" is not a month. Enter it as June or 6.')


def parse_billing_month(text: str) -> date:
    """Read 2024-07, 202407, 7/2024, July 2024, Jul-24 or any date, as the first of its month."""
    text = normalize_spaces(text)
    try:
        if found := _YEAR_THEN_MONTH.fullmatch(text) or _MONTH_THEN_YEAR.fullmatch(text):
            return parse_date(f"{found['year']}-{found['month']}-1")
        day = assemble_date(text) if is_month_only(text) else parse_date(text)
        return calendar_day(day).replace(day=1)
    except (TariffdeskError, ValueError):
        raise TariffdeskError(
            f'"{text}" is not a month. Enter it as July 2024 or 2024-07.'
        ) from None


def parse_time_of_day(text: str) -> int:
    """Read 14:00 or 2 pm as minutes since midnight.

    Since the field must hold a time, 14, 14.30, noon and midnight are read too.
    """
    words = normalize_spaces(text).lower()
    words = {"noon": "12:00", "midnight": "0:00"}.get(words, words)
    words = f"{words}:00" if words.isdigit() else re.sub(r"^(\d\d?)\.(?=\d)", r"\1:", words)
    clock = clock_time(words) if words[:1].isdigit() else None
    if not clock or clock.offset is not None or clock.seconds % 60:
        raise TariffdeskError(f'"{text}" is not a time of day. Enter it as 14:00 or 2 pm.')
    return clock.seconds // 60


def _day_and_time(text: str) -> tuple[date, ClockTime]:
    """Read a whole date in American or ISO order, and the time after it (midnight if none)."""
    try:
        day, clock = date.fromisoformat(text), MIDNIGHT
    except ValueError:
        written, rest = split_date(text) or ("", "")
        found = clock_time(rest) if rest else MIDNIGHT
        is_unclear = needs_order(written) and not _AMERICAN_ORDER.fullmatch(written)
        if not written or not found or is_unclear or is_month_only(written):
            raise _not_a_date_error(text) from None
        if not (assembled := assemble_date(written)):
            raise TariffdeskError(
                f'There is no such day as "{text}". '
                "The month comes before the day, as in 6/30/2024."
            ) from None
        day, clock = assembled, found
    try:
        return calendar_day(day), clock
    except ValueError as error:
        raise TariffdeskError(f"{error}.") from None


def _not_a_date_error(text: str) -> TariffdeskError:
    problem = f'"{text}" is not a date' if text else "There is no date"
    return TariffdeskError(f"{problem}. Enter it as 2024-06-03, 6/3/2024 or June 3, 2024.")


@lru_cache(maxsize=64)
def split_date(cell: str) -> tuple[str, str] | None:
    """Return the date or month that the cell starts with, and the rest of the cell."""
    found = _DATE.match(cell)
    return (found[1], cell[found.end() :]) if found else None


def find_dates(text: str) -> list[str]:
    """Return every date written near the start of a title or cell."""
    return _DATE.findall(text[:300])


def assemble_date(written: str, day_first: bool = False) -> date | None:
    """Turn a date that `split_date` found into a day, or return None if there is no such day.

    A month alone gives its first day. `day_first` reads 3/6/2024 as June 3.
    """
    parts = re.findall(r"\d+|[a-z]{3,}", written.lower())
    if len(parts[0]) == 4 and parts[0].isdigit():
        year, month, day = (*parts, "1")[:3]
    elif len(parts) == 2:
        month, year, day = (*parts, "1")
    elif parts[1].isalpha() or (day_first and parts[0].isdigit()):
        day, month, year = parts
    else:
        month, day, year = parts
    full_year = int(year)
    if len(year) == 2:
        full_year = _FIRST_SHORT_YEAR + (full_year - _FIRST_SHORT_YEAR) % 100
    try:
        return date(full_year, _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None


def is_month_only(written: str) -> bool:
    """Return whether the text is a month and year with no day, such as 2024-07 or Jul-24."""
    return bool(re.fullmatch(_MONTH_ONLY, written, re.IGNORECASE | re.ASCII))


def needs_order(written: str) -> bool:
    """Return whether a date is all digits with its year last, so that the day might come first."""
    return bool(re.fullmatch(r"\d\d?\D\d\d?\D\d+", written))


@lru_cache(maxsize=8192)
def clock_time(text: str) -> ClockTime | None:
    """Read a time such as 14:00, 2 PM CST or T14:00-05:00, or return None if it is not one."""
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour, half = int(found["hour"]), (found["half"] or "").lower()
    if half == "a" and 12 < hour < 24:
        return None
    if half and hour <= 12:
        hour = hour % 12 + (12 if half == "p" else 0)
    seconds = _in_seconds(hour, found["minute"]) + int(found["second"] or 0)
    offset = _in_seconds(_ZONE_HOURS[found["name"].lower()]) if found["name"] else None
    if found["sign"]:
        offset = _in_seconds(int(found["hours"]), found["minutes"])
        offset *= -1 if found["sign"] == "-" else 1
    return ClockTime(seconds, offset) if seconds <= _in_seconds(24) else None


def _in_seconds(hours: int, minutes: str | None = None) -> int:
    """Convert hours, and minutes as they were written, to seconds."""
    return (hours * 60 + int(minutes or 0)) * 60


def split_range(cell: str) -> tuple[str, str] | None:
    """Return the two ends of a range of dates or times, such as "6/3/24 to 7/2/24".

    After a date and time, "-06:00" is an offset from UTC, and not the end of a range.
    """
    parts = _RANGE_SEPARATOR.split(cell)
    if len(parts) == 1 and cell.count("-") == 1:
        parts = [part.strip() for part in cell.split("-")]
        if split_date(parts[0]) and not split_date(parts[1]):
            return None
    if len(parts) == 2 and all(is_moment(part) or clock_time(part) for part in parts):
        return parts[0], parts[1]
    return None


def is_moment(cell: str) -> bool:
    """Return whether the cell is written as a date, with or without a time after it."""
    parts = split_date(cell)
    return parts is not None and (not parts[1] or clock_time(parts[1]) is not None)


@lru_cache(maxsize=64)
def is_dated(cell: str) -> bool:
    """Return whether the cell is a date, a date and time, or a range that starts with one."""
    return is_moment(cell) or (split_date(cell) is not None and split_range(cell) is not None)
