"""Format exact numbers, dates and lists as people read them."""

import re
from calendar import month_abbr, month_name
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

Exact = Decimal | Fraction | int

NOTHING = Decimal("0.00")
HALF_A_CENT = Decimal("0.005")
MOST_PLACES = 12
PLACES_IF_ENDLESS = 6
PLACES_OF_A_SMALL_QUANTITY = 4

# The word of a unit that is counted: "dwelling *unit*", "*dollar* of cost", "*dollar* agreed".
_NOUN = re.compile(r"(?:[\w-]+ )*?(?P<noun>[\w-]+)(?:$| (?:of|per|a|at|in|on|for|\w+ed)\b)")
# Anything that is not a plain word, has no vowel, is a unit's symbol or has no plural.
_UNCOUNTED = re.compile(r".*[^a-z].*|[^aeiou]*|..?|[km]?var?h?|each|percent|horsepower|energy")
_PLURALS = {"foot": "feet", "person": "people"}
_SINGULARS = {plural: one for one, plural in _PLURALS.items()}


def round_half_away(value: Exact, places: int = 2) -> Decimal:
    """Round to that many decimal places, with halves going away from zero."""
    top, bottom = value.as_integer_ratio()
    units = (2 * abs(top) * 10**places + bottom) // (2 * bottom)
    return Decimal(f"{-units if top < 0 else units}e-{places}")


def as_decimal(value: Exact) -> Decimal:
    """Convert to a Decimal. A fraction that never ends, such as a third, gets six places."""
    if isinstance(value, Decimal):
        return value
    for places in range(MOST_PLACES + 1):
        if 10**places % value.denominator == 0:
            return round_half_away(value, places)
    return round_half_away(value, PLACES_IF_ENDLESS)


def places_of(value: Exact) -> int:
    """Count a number's decimal places, as it is written."""
    return -int(as_decimal(value).as_tuple().exponent)


def plain(value: Exact) -> str:
    """Format a number for files and JSON: 1350.5."""
    return f"{as_decimal(value):f}"


def grouped(value: Exact) -> str:
    """Format a number with thousands separators: 1,350.5."""
    return f"{as_decimal(value):,f}"


def dollars(value: Exact) -> str:
    """Format money with at least the cents, and every further digit: -$1,350.50, $0.075008."""
    whole, _, places = grouped(value).lstrip("-").partition(".")
    return f"{'-' if value < 0 else ''}${whole}.{places:0<2}"


def cents(value: Exact) -> str:
    """Format a price in dollars as cents: 0.075008 gives 7.5008¢."""
    return f"{as_decimal(value).scaleb(2):,f}¢"


def figure_text(value: Exact, unit: str) -> str:
    """Format a number with its sign of money or percent, but no other unit. "¢" shows cents."""
    if unit.startswith(("$", "¢")):
        return dollars(value) if unit.startswith("$") else cents(value)
    return f"{grouped(value)}%" if unit == "%" else grouped(value)


def with_unit(value: Exact, unit: str) -> str:
    """Format a number with all its digits and its unit: "$0.08 per kWh", "5%", "18 kW".

    A unit is "$", one such as "$/kWh", "%", a word such as "kW", or empty. For a quantity that was
    computed, apply `shortened` first.
    """
    if unit.startswith("$"):
        return dollars(value) + unit[1:].replace("/", " per ", 1)
    if unit == "%":
        return f"{grouped(value)}%"
    return f"{grouped(value)} {agreeing_unit(unit, value)}".rstrip()


def agreeing_unit(unit: str, count: object) -> str:
    """Make a unit of time agree with its count: 1 hour, but 2 hours."""
    is_time = unit in ("minutes", "hours", "days", "months", "years")
    return singular(unit) if is_time and count == 1 else unit


def shortened(value: Exact) -> Exact:
    """Round a computed quantity for display, unless it ends within four decimal places.

    It gets two places, or four if it is under 100. One under 0.1 gets five, and a tiny one six.
    """
    if 10**PLACES_OF_A_SMALL_QUANTITY % Fraction(value).denominator == 0:
        return value
    size = abs(Fraction(value))
    if size * 10 < 1:
        return round_half_away(value, 5 if size * 100 >= 1 else 6)
    return round_half_away(value, 2 if size >= 100 else PLACES_OF_A_SMALL_QUANTITY)


def count_text(value: Exact, unit: str) -> str:
    """Format a number with a unit that agrees with it: "31 days", "1 meter", "20 feet".

    A book may write a unit either way. Symbols such as kWh, and words such as "each", stay.
    """
    found = _NOUN.match(unit)
    if not found or _UNCOUNTED.fullmatch(noun := found["noun"]):
        return with_unit(value, unit)
    if value == 1:
        noun = _SINGULARS.get(noun) or singular(noun)
    elif noun in _PLURALS:
        noun = _PLURALS[noun]
    elif noun not in _SINGULARS and not noun.endswith("s"):
        noun = re.sub(r"(?<=[^aeiou])y$", "ie", noun)
        noun += "es" if noun.endswith(("ch", "sh", "x")) else "s"
    return with_unit(value, unit[: found.start("noun")] + noun + unit[found.end("noun") :])


@lru_cache(maxsize=1024)
def short_date(day: date) -> str:
    """Format a date as 3 Jun 2024."""
    return f"{day.day} {month_abbr[day.month]} {day.year}"


def date_and_time(moment: datetime) -> str:
    """Format a moment as 3 Jun 2024 14:05."""
    return f"{short_date(moment)} {moment:%H:%M}"


def long_date(day: date) -> str:
    """Format a date as June 3, 2024."""
    return f"{month_name[day.month]} {day.day}, {day.year}"


def listed(words: Iterable[str], last: str = "and") -> str:
    """Join words as in "A, B and C". `last` is the final conjunction."""
    *others, final = list(words) or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def counted(count: int, noun: str) -> str:
    """Format a count with its noun: 1 book, 2 books."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def singular(unit: str) -> str:
    """Make a plural unit singular: "poles" and "points of connection" lose their s."""
    noun, of, rest = unit.partition(" of ")
    if noun.endswith(("quarters", "premises")):
        return unit
    return re.sub(r"(?<=[a-z]{2}[^isu\W])s$", "", noun) + of + rest


def month_runs(months: Iterable[int]) -> str:
    """Name some months, as runs where possible: "November to May", "May and July"."""
    chosen = set(months)
    runs = []
    # A run starts at each chosen month whose month before is not chosen.
    for first in sorted(month for month in chosen if (month - 2) % 12 + 1 not in chosen):
        last = first
        while last % 12 + 1 in chosen:
            last = last % 12 + 1
        runs.append(month_name[first] + (f" to {month_name[last]}" if last != first else ""))
    return listed(runs) if len(chosen) < len(month_name[1:]) else "January to December"


def in_own_case(code: str, codes: Iterable[str]) -> str:
    """Return the one of `codes` that `code` is but for its capitals, or else `code` itself."""
    alike = [other for other in codes if other.casefold() == code.casefold()]
    return alike[0] if len(alike) == 1 else code
