"""Exact numbers and dates as people read them."""

import re
from calendar import month_abbr, month_name
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

Exact = Decimal | Fraction | int

NOTHING = Decimal("0.00")
HALF_A_CENT = Decimal("0.005")
MOST_PLACES = 12
PLACES_IF_ENDLESS = 6


def round_half_away(value: Exact, places: int = 2) -> Decimal:
    top, bottom = value.as_integer_ratio()
    units = (2 * abs(top) * 10**places + bottom) // (2 * bottom)
    return Decimal(f"{-units if top < 0 else units}e-{places}")


def as_decimal(value: Exact) -> Decimal:
    """A Decimal keeps its digits. A fraction that never ends, such as a third, is cut short."""
    if isinstance(value, Decimal):
        return value
    for places in range(MOST_PLACES + 1):
        if 10**places % value.denominator == 0:
            return round_half_away(value, places)
    return round_half_away(value, PLACES_IF_ENDLESS)


def places_of(value: Exact) -> int:
    """Its decimal places, as it is written."""
    return -int(as_decimal(value).as_tuple().exponent)


def plain(value: Exact) -> str:
    """1350.5: for files and JSON."""
    return f"{as_decimal(value):f}"


def grouped(value: Exact) -> str:
    """1,350.5"""
    return f"{as_decimal(value):,f}"


def dollars(value: Exact) -> str:
    """-$1,350.50, or $0.075008: at least the cents, and every further digit."""
    whole, _, places = grouped(value).lstrip("-").partition(".")
    return f"{'-' if value < 0 else ''}${whole}.{places:0<2}"


def cents(value: Exact) -> str:
    """7.5008¢ for $0.075008."""
    return f"{as_decimal(value).scaleb(2):,f}¢"


def with_unit(value: Exact, unit: str) -> str:
    """Units are "$", "$/kWh" and the like, "%", a word such as "kW", or nothing."""
    if unit.startswith("$"):
        return dollars(value) + unit[1:].replace("/", " per ", 1)
    if unit == "%":
        return f"{grouped(value)}%"
    if value == 1 and unit in ("days", "months"):
        unit = unit[:-1]
    return f"{grouped(value)} {unit}".rstrip()


def short_date(day: date) -> str:
    return f"{day.day} {month_abbr[day.month]} {day.year}"


def date_and_time(moment: datetime) -> str:
    return f"{short_date(moment)} {moment:%H:%M}"


def long_date(day: date) -> str:
    return f"{month_name[day.month]} {day.day}, {day.year}"


def listed(words: Iterable[str], last: str = "and") -> str:
    """A, B and C."""
    *others, final = list(words) or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def counted(count: int, noun: str) -> str:
    """1 book, 2 books."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def singular(unit: str) -> str:
    """Units are written as they are counted: "poles", "points of connection"."""
    noun, of, rest = unit.partition(" of ")
    if noun.endswith(("quarters", "premises")):
        return unit
    return re.sub(r"(?<=[a-z]{2}[^isu\W])s$", "", noun) + of + rest


def month_runs(months: Iterable[int]) -> str:
    """June to September; November to May; May and July."""
    chosen = set(months)
    runs = []
    for first in sorted(month for month in chosen if (month - 2) % 12 + 1 not in chosen):
        last = first
        while last % 12 + 1 in chosen:
            last = last % 12 + 1
        runs.append(month_name[first] + (f" to {month_name[last]}" if last != first else ""))
    return listed(runs) if len(chosen) < len(month_name[1:]) else "January to December"
