"""Turns the columns fetched for some accounts of an extract into their rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract import column_specs
from tariffdesk.formats.extract.scratch_table import FAULT
from tariffdesk.formats.parse_input import typed_number
from tariffdesk.metering.columns.arrays import Ints, numbered
from tariffdesk.metering.columns.loads import Loads
from tariffdesk.metering.columns.rows import Numbers, Rows, months_of
from tariffdesk.tariff.errors import TariffdeskError

NEEDED = "The {} is empty. Enter it."
# Stands in for a date that could not be read, in a row that has a fault. No real date is so early.
NO_DAY = date(1899, 1, 1).toordinal()


@dataclass(frozen=True)
class Coded:
    """A column of text, as the place of each cell among its distinct `texts`. 0 is empty."""

    texts: list[str]
    values: list[Any]
    faults: dict[int, str]

    @classmethod
    def of(cls, name: str, kind: column_specs.Kind, unit: str | None, texts: list[str]) -> Self:
        coded = cls(["", *(text.strip() for text in texts)], [None] * (len(texts) + 1), {})
        for code, text in enumerate(coded.texts):
            try:
                if text:
                    coded.values[code] = column_specs.read_coded_cell(text, kind, unit)
            except TariffdeskError as error:
                coded.faults[code] = f"{name}: {error}"
            if name == FAULT and text:
                coded.faults[code] = text
            if name in column_specs.REQUIRED and not text:
                coded.faults[code] = NEEDED.format(f"{name} date" if kind == "day" else name)
        return coded

    def numbers(self, codes: NDArray[Any], otherwise: int) -> Ints:
        values: Ints = np.array([value or otherwise for value in self.values], np.int64)[codes]
        return values


class Batch:
    def __init__(self, columns: dict[str, NDArray[Any]], coded: Mapping[str, Coded]) -> None:
        self._columns, self._coded = columns, coded
        self._numbers: dict[str, Numbers] = {}
        self._faults: dict[int, str] = {}
        for name in sorted(columns.keys() & coded.keys(), key=lambda name: (name != FAULT, name)):
            faults, codes = coded[name].faults, columns[name]
            for row in np.flatnonzero(np.isin(codes, [*faults])).tolist() if faults else ():
                self._faults.setdefault(row, faults[codes[row]])

    def read_numbers(self, name: str, unit: str | None, odd: Mapping[int, str]) -> None:
        plain, others = self._columns[name], dict[int, Decimal]()
        for row, text in odd.items():
            plain[row] = np.nan
            try:
                if text.strip():
                    others[row] = typed_number(text, unit)
            except TariffdeskError as error:
                self._faults.setdefault(row, f"{name}: {error}")
        self._numbers[name] = column_specs.exact_numbers(plain, others)

    def rows(self, kinds: Mapping[str, column_specs.Kind], loads: Loads | None) -> Rows:
        def named(*wanted: str) -> list[str]:
            return [name for name, kind in kinds.items() if kind in wanted]

        end = self._values("end", NO_DAY)
        month, month_given = months_of(end - 1), None
        if "billing_month" in kinds:
            given = self._values("billing_month", 0)
            month, month_given = np.where(given > 0, given, month), given > 0
        chosen = [
            "schedule",
            *named("riders", "flag", "fees", "choice", "yes_no", "items", "factor"),
        ]
        setup, examples = numbered(*(self._columns[name] for name in chosen))
        return Rows(
            self._columns["account"].astype(np.int64),
            self._values("start", NO_DAY),
            end,
            month,
            setup,
            [self._setup({name: kinds[name] for name in chosen}, row) for row in examples],
            {name: self._numbers[name] for name in named("quantity")},
            {name: self._numbers[name] for name in named("number")},
            {name: self._values(name, 0) for name in named("date")},
            {name.rpartition("_")[2]: self._numbers[name] for name in named("opening_bank")},
            self._numbers.get("billed_total"),
            self._faults,
            loads,
            month_given,
        )

    def _values(self, name: str, otherwise: int) -> Ints:
        return self._coded[name].numbers(self._columns[name], otherwise)

    def _setup(self, kinds: Mapping[str, column_specs.Kind], row: int) -> dict[str, Any]:
        setup: dict[str, Any] = {"riders": (), "account": {}, "factors": {}}
        for name, kind in kinds.items():
            value = self._coded[name].values[self._columns[name][row]]
            if value is not None:
                group = "factors" if kind == "factor" else "account"
                (setup if name in column_specs.STANDARD else setup[group])[name] = value
        return setup
