"""The credit banks of many accounts, as they stand between one bill and the next."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

import numpy as np

from tariffdesk.metering.account import OpeningBank
from tariffdesk.metering.columns.arrays import Flags, Ints
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.evaluator import Columns
from tariffdesk.rating.columns.fraction_columns import Column, Store
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.account_run import Balance, Usage

_UNITS = {"dollars": "$", "kwh": "kWh"}


class Banks:
    """An account's are kept at its first row."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._doubts: defaultdict[str, defaultdict[str, Flags]] = defaultdict(
            lambda: defaultdict(lambda: np.zeros(len(rows), bool))
        )

    def traits(self) -> Iterator[Flags]:
        for column in self._rows.opening_bank.values():
            yield (column.given & (column.units != 0))[self._rows.first_billed]
            yield column.given[self._rows.first_billed] & self._rows.history

    def opening(self, row: int) -> OpeningBank | None:
        return self._rows.opening(self._rows.first_billed[row]) if self._rows.opening_bank else None

    def balance(
        self,
        usage: Usage,
        unit: str,
        factors: Iterable[str],
        varying: Callable[[Callable[[Ints], Column]], Node],
    ) -> Balance:
        """What a bill finds in the bank. An opening balance is one with no months or doubts."""

        def doubted(factor: str, rows: Ints) -> Column:
            doubts = self._doubts[unit]
            return n.integers(doubts[factor][first[rows]]) if factor in doubts else n.NOUGHT

        first = self._rows.first
        return Balance(
            usage,
            varying(lambda rows: self._amounts[unit][first[rows]]),
            varying(lambda rows: self._months[unit][first[rows]]),
            tuple(
                Caution("missing_factor", "", varying(partial(doubted, factor)), factor)
                for factor in factors
            ),
        )

    def carry(self, unit: str, balance: Balance, rows: Ints, value: Columns) -> None:
        """No two of `rows` are of one account."""
        accounts, doubts = self._rows.first[rows], self._doubts[unit]
        amount, months = value(balance.amount).column, value(balance.months_carried).column
        doubted = [
            (c.missing_factor, value(c.when).column.nonzero(len(rows))) for c in balance.doubts
        ]
        self._amounts[unit][accounts], self._months[unit][accounts] = amount, months
        for flags in doubts.values():
            flags[accounts] = False
        for factor, flags in doubted:
            if factor and flags.any():
                doubts[factor][accounts] |= flags

    @cached_property
    def _months(self) -> dict[str, Store]:
        return {unit: Store(len(self._rows)) for unit in _UNITS.values()}

    @cached_property
    def _amounts(self) -> dict[str, Store]:
        rows, amounts = self._rows, {unit: Store(len(self._rows)) for unit in _UNITS.values()}
        for name, column in rows.opening_bank.items():
            given = np.flatnonzero(column.given[rows.first_billed])
            amounts[_UNITS[name]][given] = n.decimals(column, rows.first_billed[given])
        return amounts
