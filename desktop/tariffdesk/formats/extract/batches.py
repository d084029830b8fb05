"""Turns the columns fetched for some accounts of an extract into their rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract import column_specs
from tariffdesk.formats.extract.answers import RateMeaning
from tariffdesk.formats.extract.cells import cell_content, exact_numbers
from tariffdesk.formats.extract.layout import Column
from tariffdesk.formats.extract.loaded_table import Fetched
from tariffdesk.formats.extract.register_reads import either, kwh_from_reads
from tariffdesk.formats.extract.scratch_table import ROW_ERROR
from tariffdesk.metering.columns.arrays import Flags, Ints, number_distinct_rows
from tariffdesk.metering.columns.loads import Loads
from tariffdesk.metering.columns.rows import Numbers, Rows, month_indexes
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.messages import ByReader, FileKey, joined

EMPTY_CELL = "The {} is empty. Enter it."
# Stands in for a date that could not be read, in a row that has an error. No real date is so early.
NO_DAY = date(1899, 1, 1).toordinal()
_NEVER_EMPTY = {
    "schedule": "schedule",
    "start": "start date",
    "end": "end date",
    "days": "number of days",
    "dates": "period",
}
# A book's own attribute may have one of those names, but none of these kinds.
_OF_EVERY_ROW = ("text", "day", "days", "span")
IN_SETUP = ("riders", "flag", "status", "fees", "choice", "yes_no", "items", "factor")


def cell_error(column: Column, error: object) -> str:
    """Put a column's heading before the reason that a cell of it cannot be read."""
    heading = ByReader(FileKey(column.label), f'The column "{column.label}"')
    return joined(": ", heading, str(error))


@dataclass(frozen=True)
class CodedColumn:
    """A column's distinct `texts`, each read once. A cell's code is its place among them.

    `values` has None for an empty cell, and `errors` has, by code, why a text could not be read.
    """

    texts: list[str]
    values: list[Any]
    errors: dict[int, str]

    @classmethod
    def parse(cls, column: Column, texts: list[str], read: Callable[[str], object]) -> Self:
        """Read each of a column's distinct texts."""
        coded = cls([*map(cell_content, texts)], [None] * len(texts), {})
        for code, text in enumerate(coded.texts):
            try:
                coded.values[code] = read(text) if text else None
            except TariffdeskError as error:
                coded.errors[code] = cell_error(column, error)
            if column.name == ROW_ERROR and text:
                coded.errors[code] = text
            if not text and column.name in _NEVER_EMPTY and column.kind in _OF_EVERY_ROW:
                coded.errors[code] = EMPTY_CELL.format(_NEVER_EMPTY[column.name])
        return coded

    def numbers(self, codes: NDArray[Any], otherwise: int, part: int | None = None) -> Ints:
        """Return the whole number that each code stands for, or `otherwise` where it has none.

        `part` picks one of a pair of numbers.
        """
        own = (value if part is None or not value else value[part] for value in self.values)
        values: Ints = np.array([value or otherwise for value in own], np.int64)[codes]
        return values


def read_numbers(column: Column, fetched: Fetched) -> tuple[Numbers, dict[int, str]]:
    """Return a fetched column of numbers exactly, and the error of each row that has no number."""
    assert column.spec
    plain = fetched.arrays.get(column.place, np.full(len(fetched.rows), np.nan))
    texts, errors = fetched.unusual.get(column.place, []), dict[int, str]()
    odd, others = np.flatnonzero(np.isinf(plain)), dict[int, Decimal]()
    read = CodedColumn.parse(column, [*dict.fromkeys(texts)], column.spec.figure)
    codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    for row, code in zip(odd.tolist(), map(codes.__getitem__, texts), strict=True):
        if code in read.errors:
            errors[row] = read.errors[code]
        elif read.values[code] is not None:
            others[row] = read.values[code]
    if texts:
        plain = np.where(np.isinf(plain), np.nan, plain)
    return exact_numbers(plain, others), errors


def period_days(
    arrays: Mapping[str, NDArray[Any]], coded: Mapping[str, CodedColumn], extra_days: int
) -> tuple[Ints, Ints]:
    """Return some rows' two dates, from the codes of whichever columns give them, by name.

    `extra_days` is 1 if the book counts both of a bill's dates as days of service.
    """
    start, end = (
        coded[name].numbers(arrays[name], NO_DAY)
        if name in arrays
        else coded["dates"].numbers(arrays["dates"], NO_DAY, part)
        if "dates" in arrays
        else np.zeros(0, np.int64)
        for part, name in enumerate(("start", "end"))
    )
    if len(start) < len(end):
        days = coded["days"].numbers(arrays["days"], 0)
        start = np.where((days > 0) & (end != NO_DAY), end - days + extra_days, NO_DAY)
    return start, end


class Batch:
    """Some accounts' fetched rows, put in order of account and date, with each one's first error.

    `places` are their places in the extract.
    """

    def __init__(
        self,
        columns: Sequence[Column],
        fetched: Fetched,
        coded: Mapping[str, CodedColumn],
        extra_days: int,
    ) -> None:
        self._coded, self._errors = coded, dict[int, str]()
        self._columns = [column for column in columns if column.place in fetched.arrays]
        by_name = {c.name: fetched.arrays[c.place] for c in self._columns if c.name in coded}
        start, end = period_days(by_name, coded, extra_days)
        # One key sorts by account and then by start, as a day's ordinal is below 2**20.
        order = np.argsort(by_name["account"].astype(np.int64) * 2**20 + start, kind="stable")
        self.places, self._start, self._end = fetched.rows[order], start[order], end[order]
        self._codes = {name: codes[order] for name, codes in by_name.items()}
        for name in sorted(self._codes, key=lambda name: (name != ROW_ERROR, name)):
            errors, codes = coded[name].errors, self._codes[name]
            for row in np.flatnonzero(np.isin(codes, [*errors])).tolist() if errors else ():
                self._errors.setdefault(row, errors[codes[row]])
        self._numbers: dict[int, Numbers] = {}
        self._read_errors: dict[int, str] = {}
        for column in (c for c in self._columns if c.kind in column_specs.NUMERIC):
            numbers, errors = read_numbers(column, fetched)
            self._numbers[column.place] = numbers[order]
            rows = np.argsort(order)[[*errors]].tolist() if errors else []
            found = self._read_errors if column.kind == "read" else self._errors
            found |= dict(zip(rows, errors.values(), strict=True)) | found

    def rows(self, loads: Loads | None, errors: Mapping[int, str], shared: Flags | None) -> Rows:
        """Build the rows to bill.

        `errors` are those known already, and `shared` flags the rows whose billed total is not
        their own. Both go by a row's place in the extract.
        """
        for row in np.flatnonzero(np.isin(self.places, [*errors])).tolist() if errors else ():
            self._errors.setdefault(row, errors[self.places[row]])
        month, month_given = month_indexes(self._end - 1), None
        if "billing_month" in self._codes:
            given = self._whole_numbers("billing_month")
            month, month_given = np.where(given > 0, given, month), given > 0
        chosen = [c for c in self._columns if c.kind in IN_SETUP]
        setup, examples = number_distinct_rows(
            self._codes["schedule"], *(self._codes[column.name] for column in chosen)
        )
        quantities, banks = self._quantities(), self._numbers_of("opening_bank")
        return Rows(
            self._codes["account"].astype(np.int64),
            self._start,
            self._end,
            month,
            setup,
            [self._setup(chosen, row) for row in examples],
            quantities,
            self._numbers_of("number"),
            {c.name: self._whole_numbers(c.name) for c in self._columns if c.kind == "date"},
            {name.removeprefix(column_specs.OPENING_BANK): own for name, own in banks.items()},
            self._billed_total(shared),
            self._errors,
            loads,
            month_given,
            reads={name.partition(".")[2]: n for name, n in self._numbers_of("read").items()},
        )

    def _numbers_of(self, kind: column_specs.ColumnKind) -> dict[str, Numbers]:
        """Return the columns of numbers of one kind, by name."""
        return {c.name: self._numbers[c.place] for c in self._columns if c.kind == kind}

    def _quantities(self) -> dict[str, Numbers]:
        """Return the rows' readings. Where there is no kWh, the register reads give it."""
        quantities = self._numbers_of("quantity")
        # A billing system writes zero for what a meter does not measure.
        if factor := quantities.get("power_factor"):
            quantities["power_factor"] = replace(factor, given=factor.given & (factor.units != 0))
        if reads := self._numbers_of("read"):
            given = quantities.get("kwh")
            wanted = ~given.given if given else np.ones(len(self.places), bool)
            kwh, errors = kwh_from_reads(reads, wanted)
            # A read such as "EST" stops no row that has its kWh.
            errors |= {row: error for row, error in self._read_errors.items() if wanted[row]}
            quantities["kwh"] = either(given, kwh) if given else kwh
            self._errors = errors | self._errors
        return quantities

    def _billed_total(self, shared: Flags | None) -> Numbers | None:
        """Return what each row was billed under the tariff: its total, less any outside charges."""
        total = self._numbers_of("billed_total").get("billed_total")
        for outside in (self._numbers[c.place] for c in self._columns if c.kind == "outside"):
            if total:
                places = max(total.places, outside.places)
                less = np.where(outside.given, outside.in_places(places), 0)
                total = Numbers(total.in_places(places) - less, places, total.given)
        if total and shared is not None:
            return Numbers(total.units, total.places, total.given & ~shared[self.places])
        return total

    def _whole_numbers(self, name: str) -> Ints:
        """Return a column of dates or months as numbers, with 0 for an empty cell."""
        return self._coded[name].numbers(self._codes[name], 0)

    def _setup(self, columns: Sequence[Column], row: int) -> dict[str, Any]:
        """Return a row's schedule, riders, flags, attributes and factors as a period's fields."""
        meaning = self._coded["schedule"].values[self._codes["schedule"][row]] or RateMeaning("")
        setup: dict[str, Any] = {"schedule": meaning.schedule, "riders": (), "factors": {}}
        setup["account"] = dict(meaning.attributes)
        for column in columns:
            name = column.name
            value = self._coded[name].values[self._codes[name][row]]
            if column.kind == "status":
                setup = dict.fromkeys(value or (), True) | setup
            elif value is not None:
                group = "factors" if column.kind == "factor" else "account"
                (setup if name in column_specs.STANDARD else setup[group])[name] = value
        if meaning.riders:
            setup["riders"] = tuple(dict.fromkeys((*meaning.riders, *setup["riders"])))
        return setup
