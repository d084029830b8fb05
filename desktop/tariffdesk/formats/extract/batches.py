"""Turns the columns fetched for some accounts of an extract into their rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract import column_specs
from tariffdesk.formats.extract.scratch_table import ROW_ERROR
from tariffdesk.formats.parse_input import parse_number
from tariffdesk.metering.columns.arrays import Ints, number_distinct_rows
from tariffdesk.metering.columns.loads import Loads
from tariffdesk.metering.columns.rows import Numbers, Rows, month_indexes
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.messages import ByReader, FileKey, joined

EMPTY_CELL = "The {} is empty. Enter it."
# Stands in for a date that could not be read, in a row that has an error. No real date is so early.
NO_DAY = date(1899, 1, 1).toordinal()


def _cell_error(column: str, error: TariffdeskError) -> str:
    """Put a column's name before the reason that a cell of it cannot be read."""
    return joined(": ", ByReader(FileKey(column), f'The column "{column}"'), str(error))


@dataclass(frozen=True)
class CodedColumn:
    """A column's distinct `texts`, each read once. A cell's code is its place among them.

    Code 0 is an empty cell. `errors` has, by code, why a text could not be read.
    """

    texts: list[str]
    values: list[Any]
    errors: dict[int, str]

    @classmethod
    def parse(
        cls, name: str, kind: column_specs.ColumnKind, unit: str | None, texts: list[str]
    ) -> Self:
        """Read each of a column's distinct texts as a value of its kind."""
        coded = cls(["", *(text.strip() for text in texts)], [None] * (len(texts) + 1), {})
        for code, text in enumerate(coded.texts):
            try:
                if text:
                    coded.values[code] = column_specs.read_coded_cell(text, kind, unit)
            except TariffdeskError as error:
                coded.errors[code] = _cell_error(name, error)
            if name == ROW_ERROR and text:
                coded.errors[code] = text
            if name in column_specs.REQUIRED and not text:
                coded.errors[code] = EMPTY_CELL.format(f"{name} date" if kind == "day" else name)
        return coded

    def numbers(self, codes: NDArray[Any], otherwise: int) -> Ints:
        """Return the whole number that each code stands for, or `otherwise` where it has none."""
        values: Ints = np.array([value or otherwise for value in self.values], np.int64)[codes]
        return values


class Batch:
    """The fetched columns of some accounts' rows, and the first error in each row."""

    def __init__(self, columns: dict[str, NDArray[Any]], coded: Mapping[str, CodedColumn]) -> None:
        self._columns, self._coded = columns, coded
        self._numbers: dict[str, Numbers] = {}
        self._errors: dict[int, str] = {}
        for name in sorted(
            columns.keys() & coded.keys(), key=lambda name: (name != ROW_ERROR, name)
        ):
            errors, codes = coded[name].errors, columns[name]
            for row in np.flatnonzero(np.isin(codes, [*errors])).tolist() if errors else ():
                self._errors.setdefault(row, errors[codes[row]])

    def read_numbers(self, name: str, unit: str | None, unusual: Mapping[int, str]) -> None:
        """Make a column of floats exact, and read its `unusual` cells, which SQL left as text."""
        plain, others = self._columns[name], dict[int, Decimal]()
        for row, text in unusual.items():
            plain[row] = np.nan
            try:
                if text.strip():
                    others[row] = parse_number(text, unit)
            except TariffdeskError as error:
                self._errors.setdefault(row, _cell_error(name, error))
        self._numbers[name] = column_specs.exact_numbers(plain, others)

    def rows(self, kinds: Mapping[str, column_specs.ColumnKind], loads: Loads | None) -> Rows:
        """Build the rows to bill. Call `read_numbers` for each numeric column first."""

        def columns_of_kind(*wanted: str) -> list[str]:
            return [name for name, kind in kinds.items() if kind in wanted]

        end = self._whole_numbers("end", NO_DAY)
        month, month_given = month_indexes(end - 1), None
        if "billing_month" in kinds:
            given = self._whole_numbers("billing_month", 0)
            month, month_given = np.where(given > 0, given, month), given > 0
        chosen = [
            "schedule",
            *columns_of_kind("riders", "flag", "fees", "choice", "yes_no", "items", "factor"),
        ]
        setup, examples = number_distinct_rows(*(self._columns[name] for name in chosen))
        return Rows(
            self._columns["account"].astype(np.int64),
            self._whole_numbers("start", NO_DAY),
            end,
            month,
            setup,
            [self._setup({name: kinds[name] for name in chosen}, row) for row in examples],
            {name: self._numbers[name] for name in columns_of_kind("quantity")},
            {name: self._numbers[name] for name in columns_of_kind("number")},
            {name: self._whole_numbers(name, 0) for name in columns_of_kind("date")},
            {
                name.removeprefix(column_specs.OPENING_BANK): self._numbers[name]
                for name in columns_of_kind("opening_bank")
            },
            self._numbers.get("billed_total"),
            self._errors,
            loads,
            month_given,
        )

    def _whole_numbers(self, name: str, otherwise: int) -> Ints:
        """Return a column of dates or months as numbers, with `otherwise` for an empty cell."""
        return self._coded[name].numbers(self._columns[name], otherwise)

    def _setup(self, kinds: Mapping[str, column_specs.ColumnKind], row: int) -> dict[str, Any]:
        """Return a row's schedule, riders, flags, attributes and factors as a period's fields."""
        setup: dict[str, Any] = {"riders": (), "account": {}, "factors": {}}
        for name, kind in kinds.items():
            value = self._coded[name].values[self._columns[name][row]]
            if value is not None:
                group = "factors" if kind == "factor" else "account"
                (setup if name in column_specs.STANDARD else setup[group])[name] = value
        return setup
