"""Reads an extract's cells as billing systems and databases write them."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.parse_input import dates, parse_number
from tariffdesk.formats.parse_input.delimited_text import without_excel_guard
from tariffdesk.formats.parse_input.excel_sheets import EXCEL_DIGITS
from tariffdesk.formats.parse_input.numbers import parse_power_factor
from tariffdesk.formats.parse_input.words import normalize_spaces
from tariffdesk.metering.columns.arrays import SAFE
from tariffdesk.metering.columns.rows import Numbers
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import places_of
from tariffdesk.tariff.record import calendar_day

# How databases write an empty cell. Excel's #N/A is a failed lookup, and so is not among them.
ABSENT = ("null", "(null)", "<null>", "\\n", "n/a", "nan", "nat")
# The unit of a power factor, which may be written 96, 96% or 0.96.
POWER_FACTOR = "(power factor)"
_EXCEL_DAY_ZERO = date(1899, 12, 30)
# Excel's numbers for the days of 1982 to 2064.
_SERIAL_DAY = re.compile(r"([3-5]\d{4})(\.\d+)?")
_ALL_DIGITS = (
    (re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:0{6}|\.0+)?"), r"\1-\2-\3"),
    (re.compile(r"(\d\d?)(\d\d)((?:19|20)\d\d)"), r"\1/\2/\3"),
    # IBM's midrange systems mark the years from 2000 with a 1.
    (re.compile(r"1(\d\d)(\d\d)(\d\d)"), r"20\1-\2-\3"),
)
_DOTTED_TIME = re.compile(r"^[- ](\d\d)\.(\d\d)\.(\d\d)")
# A float is written with at most 17 digits, of which the last few may be noise.
_FLOAT_DIGITS, _FLOAT_NOISE, _LIKELY_PLACES = 17, Decimal("1e-10"), Decimal("1e-6")


def cell_content(text: str | None) -> str:
    """Return what a cell says, trimmed. It is "" for an empty cell, however that is written."""
    content = without_excel_guard(normalize_spaces(text or ""))
    return "" if content.lower() in ABSENT else content


def written_day(text: str) -> tuple[str, bool]:
    """Return a cell's date in a usual spelling, and whether it has a time other than midnight."""
    if serial := _SERIAL_DAY.fullmatch(text):
        day = _EXCEL_DAY_ZERO + timedelta(int(serial[1]))
        return day.isoformat(), bool(float(serial[2] or 0))
    for pattern, spelling in _ALL_DIGITS:
        if found := pattern.fullmatch(text):
            return found.expand(spelling), False
    written, rest = dates.split_date(text) or (text, "")
    clock = dates.clock_time(_DOTTED_TIME.sub(r" \1:\2:\3", rest)) if rest else None
    # 24:00 is the next day's midnight, so that date is not the one that is written.
    return (written, bool(clock.seconds)) if clock and clock.seconds < 86_400 else (text, False)


def parse_day(text: str, order: str | None = None) -> date:
    """Read a date, passing over any time of day. `order` is one of DATE_ORDERS, if it is known."""
    written, _ = written_day(text)
    if order and dates.needs_order(written):
        day_first = order != "month_first"
        with suppress(ValueError):
            return calendar_day(dates.assemble_date(written, day_first))
        first = "day" if day_first else "month"
        raise TariffdeskError(f'There is no such day as "{text}", with the {first} first.')
    day = dates.parse_date(written)
    if order == "swapped" and day.day <= 12 and not re.search("[A-Za-z]{3}", written):
        return day.replace(month=day.day, day=day.month)
    return day


def parse_month(text: str, order: str | None = None) -> date:
    """Read a billing month, or any date in it."""
    with suppress(TariffdeskError):
        return parse_day(text, order)
    return dates.parse_billing_month(text)


def parse_figure(text: str, unit: str | None) -> Decimal:
    """Read a number in a column of that unit, without the noise at the end of a float's digits."""
    number = parse_power_factor(text) if unit == POWER_FACTOR else parse_number(text, unit)
    if EXCEL_DIGITS <= len(number.as_tuple().digits) <= _FLOAT_DIGITS and places_of(number) > 10:
        likely = number.quantize(_LIKELY_PLACES)
        if abs(likely - number) < _FLOAT_NOISE:
            return Decimal(f"{likely.normalize():f}")
    return number


def parse_counts(text: str) -> dict[str, Decimal]:
    """Read codes with their counts, as in "A=4 B=2"."""
    pairs = [word.partition("=") for word in re.sub(r"\s*=\s*", "=", text).split()]
    counts = {code: parse_number(count) for code, _, count in pairs if code and count}
    if len(counts) < len(pairs):
        raise TariffdeskError(f'"{text}" must give each code once with its count, as in A=4 B=2.')
    return counts


def codes_like(text: str, codes: Iterable[str]) -> list[str]:
    """List the codes that a cell may be: itself, or else those alike but for capitals and zeros.

    Excel drops the zeros of 015, and a table of floats writes it as 15.0.
    """

    def loosely(code: str) -> str:
        return re.sub(r"^0*(\d+)(\.0+)?$", r"\1", code).casefold()

    known = [*codes]
    return [text] if text in known else [code for code in known if loosely(code) == loosely(text)]


def own_code(text: str, codes: Iterable[str]) -> str:
    """Return the one code that a cell stands for, or else the cell as it is."""
    alike = codes_like(text, codes)
    return alike[0] if len(alike) == 1 else text


def exact_numbers(plain: NDArray[np.float64], others: Mapping[int, Decimal]) -> Numbers:
    """Turn floats back into the exact decimals that the file had, and add `others` by row.

    `plain` are floats of decimals of at most EXCEL_DIGITS digits, with NaN where there is none. No
    two such decimals share a float, so the one that gives the float is the one in the file.
    """
    given = ~np.isnan(plain)
    units, shifts = np.zeros(len(plain), np.int64), np.zeros(len(plain), np.int64)
    left = np.flatnonzero(given)
    for places in range(EXCEL_DIGITS + 1):
        figures = plain[left]
        scaled = np.rint(figures * 10.0**places)
        units[left], shifts[left] = scaled, places
        left = left[scaled / 10.0**places != figures]
        if not len(left):
            break
    places = max([places, *(places_of(number) for number in others.values())])
    largest = max([int(abs(plain[given]).max(initial=0)), *(int(abs(n)) for n in others.values())])
    kind = np.int64 if (largest + 1) * 10**places < SAFE else object
    scales = np.array([10**power for power in range(places + 1)], kind)
    whole = units.astype(kind) * scales[places - shifts]
    for row, number in others.items():
        top, bottom = number.as_integer_ratio()
        whole[row], given[row] = top * 10**places // bottom, True
    return Numbers(whole, places, given)
