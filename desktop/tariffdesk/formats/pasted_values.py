"""Recognize a factor's dated values in the layouts that people keep them in, in Excel."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from tariffdesk.formats.parse_input.dates import (
    parse_billing_month,
    parse_month,
    split_date,
    split_range,
)
from tariffdesk.formats.parse_input.headings import heading_key, heading_words
from tariffdesk.formats.parse_input.numbers import parse_number, split_number
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, listed
from tariffdesk.tariff.record import YEARS

Cells = list[list[str]]

# How a heading states a unit, and the power of ten that turns it into dollars. "Mills" may also be
# part of a town's name.
_MONEY = (
    (re.compile(r"\bmills?\s*(/|per\b)|(^|\bin |[(,]\s*)mills\s*(\)|$)"), -3),
    (re.compile(r"¢|\bcents?\b|\bc\s*(/|per\b)"), -2),
    (re.compile(r"\$|\bdollars?\b|\busd\b"), 0),
)
_PER_THOUSAND = re.compile(r"(/|\bper)\s*(mwh|1,?000\s*kwh)")
_QUARTER = re.compile(
    r"(?:(?P<year_first>[0-9]{4})[- ]?)?q(?P<number>[1-4])(?(year_first)|[- ](?P<year>[0-9]{4}))",
    re.IGNORECASE,
)
_END_WORDS = {"to", "through", "thru", "until", "end", "ends", "ending", "expires", "expiration"}
_FISCAL = re.compile(r"\b(fiscal|fy)", re.IGNORECASE)
_CALENDAR_MONTHS = (
    "What was copied seems to go by fiscal years. Copy a column of calendar months, such as "
    "October 2024, with their values."
)


@dataclass(frozen=True)
class TypedValue:
    """One row of a factor's table as text: its dates, and a figure for each class."""

    start: str = ""
    through: str = ""
    figures: tuple[str, ...] = ()

    @property
    def cells(self) -> tuple[str, ...]:
        return (self.start, self.through, *self.figures)


def values_in(cells: Cells, classes: Sequence[str], unit: str) -> list[TypedValue] | None:
    """Find the dated values in pasted cells, or return None if they are not a table of them.

    The dates may run down or across, or the months one way and the years the other. `classes` are
    the labels of the columns of figures. A date with no figure is left out. The text is not yet
    read, but a figure is given any unit that its heading states.
    """
    width = max(map(len, cells), default=0)
    rows = [[*map(str.strip, row), *[""] * (width - len(row))] for row in cells]
    rows = [[*map(_quarter_as_range, row)] for row in rows if any(row)]
    words = [cell for row in rows for cell in row if not _is_figure(cell)]
    is_fiscal = any(map(_FISCAL.search, words))
    for turned in (rows, _transposed(rows)):
        if values := _months_by_years(turned) if len(classes) == 1 else None:
            if is_fiscal:
                raise TariffdeskError(_CALENDAR_MONTHS)
            return _with_units(values, [""], words, unit)
    layouts = [_joined_year_and_month(turned) for turned in (rows, _transposed(rows))]
    listing = max(
        layouts, key=lambda layout: sum(_is_dated(r[0]) and _has_figure(r) for r in layout)
    )
    has_quarters = any(_QUARTER.fullmatch(cell.strip()) for row in cells for cell in row)
    if is_fiscal and (has_quarters or listing not in (rows, _transposed(rows))):
        raise TariffdeskError(_CALENDAR_MONTHS)
    found = _date_list(listing, classes)
    return _with_units(*found, words, unit) if found else None


def _quarter_as_range(cell: str) -> str:
    """Write a calendar quarter, such as "Q1 2025", as its months. Other text is left as it is."""
    if not (found := _QUARTER.fullmatch(cell)):
        return cell
    year, last = found["year"] or found["year_first"], 3 * int(found["number"])
    return f"{last - 2}/{year} to {last}/{year}"


def _transposed(rows: Cells) -> Cells:
    return [[*column] for column in zip(*rows, strict=True) if any(column)]


def _reads_as(parse: Callable[[str], object], text: str) -> bool:
    try:
        parse(text)
    except TariffdeskError:
        return False
    return True


def _is_year(text: str) -> bool:
    return bool(re.fullmatch("[0-9]{4}", text)) and int(text) in YEARS


def _is_dated(text: str) -> bool:
    """Return whether a cell is written as a date, a month or a range, even an impossible one."""
    return bool(split_date(text) or split_range(text)) or (
        "." not in text and _reads_as(parse_billing_month, text)
    )


def _is_figure(text: str) -> bool:
    """Return whether a cell is a number, a percentage or a price."""
    return any(_reads_as(partial(parse_number, unit=unit), text) for unit in ("", "$/kWh"))


def _has_figure(row: list[str]) -> bool:
    """Return whether a row has a number after its first cell."""
    return any(map(_is_figure, row[1:]))


def _months_by_years(rows: Cells) -> list[TypedValue] | None:
    """Read a table with a row for each month and a column for each year."""
    for place, (_, *years) in enumerate(rows):
        if years and all(map(_is_year, years)):
            body = [row for row in rows[place + 1 :] if any(row[1:])]
            if not (body and all(_reads_as(parse_month, row[0]) for row in body)):
                return None
            months = [parse_month(row[0]) for row in body]
            if months != sorted(months):
                raise TariffdeskError(_CALENDAR_MONTHS)
            return [
                TypedValue(f"{year}-{month:02}", "", (row[column],))
                for column, year in enumerate(years, 1)
                for month, row in zip(months, body, strict=True)
            ]
    return None


def _joined_year_and_month(rows: Cells) -> Cells:
    """Make one column of a year and a month that are side by side, in either order."""

    def joined(row: list[str]) -> str:
        for year, month in (row[:2], row[1::-1]) if len(row) > 2 else ():
            if _is_year(year) and _reads_as(parse_month, month):
                return f"{year}-{parse_month(month):02}"
        return ""

    if not any(map(joined, rows)):
        return rows
    return [[joined(row) or " ".join(row[:2]).strip(), *row[2:]] for row in rows]


def _date_list(rows: Cells, classes: Sequence[str]) -> tuple[list[TypedValue], list[str]] | None:
    """Read a table with a row for each date, and give the heading over each column of figures."""
    # Rows above the first with a date or a figure are titles and headings.
    is_data = [_is_dated(row[0]) or _has_figure(row) for row in rows]
    if not any(_is_dated(row[0]) for row in rows):
        return None
    above, body = rows[: is_data.index(True)], rows[is_data.index(True) :]
    first = 2 if any(len(row) > 1 and split_date(row[1]) for row in body) else 1
    heading = above[-1][1] if above and first == 2 else ""
    if heading and _END_WORDS.isdisjoint(heading_words(heading).split()):
        raise TariffdeskError(
            f'What was copied has two columns of dates, and "{heading}" may not be when each value '
            'ends. Copy only the dates that the values apply to, or head it "Valid through".'
        )
    columns = [n for n in range(first, len(rows[0])) if any(row[n] for row in body)]
    if not columns:
        return None
    if len(columns) != len(classes):
        wanted = f"one for each of {listed(classes)}" if len(classes) > 1 else "one of values"
        raise TariffdeskError(
            f"What was copied has {counted(len(columns), 'column')} beside its dates. "
            f"Copy only the dates, and {wanted}."
        )
    if above and len(classes) > 1:
        columns = _in_order_of(classes, {heading_key(above[-1][n]): n for n in columns})
    values = []
    for row in body:
        start, through = (row[0], row[1]) if first == 2 else split_range(row[0]) or (row[0], "")
        values.append(TypedValue(start, through, tuple(row[n] for n in columns)))
    return values, [above[-1][n] if above else "" for n in columns]


def _in_order_of(classes: Sequence[str], columns: dict[str, int]) -> list[int]:
    """Find each class's column by its heading."""
    for label in classes:
        if heading_key(label) not in columns:
            raise TariffdeskError(
                f'No column is headed "{label}". Head them {listed(classes)}, or copy them in '
                "that order without their headings."
            )
    return [columns[heading_key(label)] for label in classes]


def _with_units(
    values: list[TypedValue], headings: list[str], words: list[str], unit: str
) -> list[TypedValue]:
    """Write bare figures in dollars where a unit is stated, and drop empty rows.

    A column goes by its own heading, or else by any other `words` that were copied with it.
    """
    stated = {_stated_scale(text, unit) for text in words} - {None}
    own = [_stated_scale(heading, unit) for heading in headings]
    if None in own and len(stated) > 1:
        raise TariffdeskError(
            "What was copied names more than one unit. Put the unit in each column's heading."
        )
    scales = [next(iter(stated), None) if scale is None else scale for scale in own]
    return [
        TypedValue(row.start, row.through, tuple(map(_in_dollars, row.figures, scales)))
        for row in values
        if any(row.figures)
    ]


def _stated_scale(heading: str, unit: str) -> int | None:
    """Return the power of ten that turns a heading's unit into dollars, if it states one."""
    if not unit.startswith("$"):
        return None
    scale = next((scale for pattern, scale in _MONEY if pattern.search(heading.lower())), None)
    if unit == "$/kWh" and _PER_THOUSAND.search(heading.lower()):
        return (scale or 0) - 3
    return scale


def _in_dollars(text: str, scale: int | None) -> str:
    """Rewrite a figure in dollars, unless it has a unit of its own or cannot be read."""
    written = split_number(text)
    # A price per MWh has a dollar sign too.
    if (
        scale is not None
        and written
        and not written.suffix
        and (scale <= -3 or not written.currency)
    ):
        with suppress(TariffdeskError):
            figure: Decimal = parse_number(text, "$").scaleb(scale)
            return f"{'-' if figure < 0 else ''}${abs(figure):f}"
    return text
