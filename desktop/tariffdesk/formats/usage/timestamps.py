"""Dates and times as files spell them. A mark is a clock's reading, in seconds since 1970."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from itertools import pairwise

from tariffdesk.formats.parse_input import typed_month
from tariffdesk.tariff.record import YEARS

MINUTE, HOUR, DAY = 60, 3600, 86400
_EPOCH = date(1970, 1, 1).toordinal()
_FIRST_SHORT_YEAR = 1970
_NAME = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_YEAR, _ANY_YEAR = r"(?:19|2[01])\d\d", r"(?:\d{4}|\d\d)"
_MONTH_ONLY = rf"{_YEAR}[-/]\d\d?$|\d\d?[-/]{_YEAR}$|{_NAME}[-/, ]+{_ANY_YEAR}$"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?("
    rf"\d{{4}}[-/.](?:\d\d?|{_NAME})[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]{_ANY_YEAR}"
    rf"|{_NAME}[-/ ]\d\d?(?:st|nd|rd|th)?[-/, ]+{_ANY_YEAR}"
    rf"|\d\d?(?:st|nd|rd|th)?[-/. ]*{_NAME}[-/, ]*{_ANY_YEAR}|{_MONTH_ONLY})(?!\d)",
    re.IGNORECASE | re.ASCII,
)
_CLOCK = re.compile(
    r"(?:[ t,:_]+|\ at\ )?(?P<hour>\d\d?)"
    r"(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)?|(?=\ ?[ap]))"
    r"(?:[ :]?(?P<half>[ap])\.?(?:m\.?)?)?"
    r"\ ?(?:(?P<name>z|utc|gmt|(?:[ecmph]|ak)[sd]t|ces?t|bst)?"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)",
    re.IGNORECASE | re.ASCII,
)
_BETWEEN = re.compile(r" (?:to|-|thru|through) | ?[–\u2014] ?", re.IGNORECASE)
_STANDARD_HOURS = {"e": -5, "c": -6, "m": -7, "p": -8, "ak": -9, "h": -10}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2} | {
    f"{zone}{season}t": hours + (season == "d")
    for zone, hours in _STANDARD_HOURS.items()
    for season in "sd"
}

# Seconds into the day, and the offset from UTC if one is written.
Clock = tuple[int, int | None]


@lru_cache(maxsize=64)
def split_date(cell: str) -> tuple[str, str] | None:
    """The date that the cell starts with, and the rest of it."""
    found = _DATE.match(cell)
    return (found[1], cell[found.end() :]) if found else None


def dates_in(text: str) -> list[str]:
    return _DATE.findall(text[:300])


@lru_cache(maxsize=8192)
def clock_of(text: str) -> Clock | None:
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour = int(found["hour"])
    if found["half"] and hour <= 12:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    seconds = hour * HOUR + int(found["minute"] or 0) * MINUTE + int(found["second"] or 0)
    offset = _ZONE_HOURS[found["name"].lower()] * HOUR if found["name"] else None
    if found["sign"]:
        offset = int(found["hours"]) * HOUR + int(found["minutes"] or 0) * MINUTE
        offset *= -1 if found["sign"] == "-" else 1
    return (seconds, offset) if seconds <= DAY else None


def halves(cell: str) -> tuple[str, str] | None:
    """The two ends of "A to B". After a date and time, "-06:00" is an offset, not an end."""
    parts = _BETWEEN.split(cell)
    if len(parts) == 1 and cell.count("-") == 1:
        parts = [part.strip() for part in cell.split("-")]
        if split_date(parts[0]) and not split_date(parts[1]):
            return None
    if len(parts) == 2 and all(_is_moment(part) or clock_of(part) for part in parts):
        return parts[0], parts[1]
    return None


def _is_moment(cell: str) -> bool:
    parts = split_date(cell)
    return parts is not None and (not parts[1] or clock_of(parts[1]) is not None)


@lru_cache(maxsize=64)
def is_dated(cell: str) -> bool:
    return _is_moment(cell) or (split_date(cell) is not None and halves(cell) is not None)


def is_month(text: str) -> bool:
    return bool(re.fullmatch(_MONTH_ONLY, text, re.IGNORECASE))


def is_either_way(text: str) -> bool:
    """Whether the date is all figures with its year last, so that its order must be known."""
    return bool(re.fullmatch(r"\d\d?\D\d\d?\D\d+", text))


def day_mark(text: str, day_first: bool) -> int | None:
    """None if there is no such day."""
    parts = re.findall(r"\d+|[a-z]{3,}", text.lower())
    if len(parts) == 2:
        parts = [*parts, "1"] if _is_year(parts[0]) else [parts[1], parts[0], "1"]
    elif not _is_year(parts[0]):
        swap = parts[1].isalpha() or (day_first and parts[0].isdigit())
        parts = [parts[2], parts[swap], parts[not swap]]
    year = int(parts[0])
    if len(parts[0]) == 2:
        year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
    try:
        day = date(
            year, typed_month(parts[1]) if parts[1].isalpha() else int(parts[1]), int(parts[2])
        )
    except ValueError:
        return None
    return mark_of(day) if year in YEARS else None


def _is_year(part: str) -> bool:
    return len(part) == 4 and part.isdigit()


def mark_of(day: date) -> int:
    return (day.toordinal() - _EPOCH) * DAY


def day_of(mark: int) -> date:
    return date.fromordinal(mark // DAY + _EPOCH)


def steps_between(marks: Iterable[int]) -> list[int]:
    return [later - mark for mark, later in pairwise(sorted(set(marks)))]


def short_by(seconds: int) -> int:
    """What 00:59 or 00:14:59 lacks of a round time."""
    return {4 * MINUTE: MINUTE, 5 * MINUTE - 1: 1}.get(seconds % (5 * MINUTE), 0)
