"""The credit banks of many accounts, as they stand between one bill and the next."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from tariffdesk.metering.account import OpeningBank
from tariffdesk.metering.columns.arrays import Flags, Ints
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.evaluator import ColumnEvaluator
from tariffdesk.rating.columns.fraction_columns import ColumnStore, FractionColumn
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.account_run import Balance, Usage


class Banks:
    """The credit banks of a batch's accounts. Each account's are stored at its first row."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        # These are by the bank's key. First its balances, and the months they have been carried.
        self._amounts: dict[str, ColumnStore] = {}
        self._months: defaultdict[str, ColumnStore] = defaultdict(lambda: ColumnStore(len(rows)))
        # Then by factor: the accounts whose balance lacks that factor.
        self._missing_factors: defaultdict[str, defaultdict[str, Flags]] = defaultdict(
            lambda: defaultdict(lambda: np.zeros(len(rows), bool))
        )

    def traits(self) -> Iterator[Flags]:
        """Yield what lowering asks of an opening credit: if it is nonzero, or follows history."""
        for column in self._rows.opening_bank.values():
            yield (column.given & (column.units != 0))[self._rows.first_billed]
            yield column.given[self._rows.first_billed] & self._rows.history

    def opening(self, row: int) -> OpeningBank | None:
        """Return the opening credit of a row's account, if it has one."""
        return self._rows.opening(self._rows.first_billed[row]) if self._rows.opening_bank else None

    def balance(
        self,
        usage: Usage,
        key: str,
        factors: Iterable[str],
        varying_input: Callable[[Callable[[Ints], FractionColumn]], Node],
    ) -> Balance:
        """Make the balance that a bill finds, as inputs that read the banks when evaluated.

        An opening credit is a balance with no months carried and no warnings.
        """

        def lacks(factor: str, rows: Ints) -> FractionColumn:
            """Return 1 in each row whose balance lacks the factor, and 0 in the others."""
            missing = self._missing_factors[key]
            return n.integers(missing[factor][first[rows]]) if factor in missing else n.ZERO

        first = self._rows.first
        return Balance(
            usage,
            varying_input(lambda rows: self._amounts_in(key)[first[rows]]),
            varying_input(lambda rows: self._months[key][first[rows]]),
            tuple(
                Caution("missing_factor", "", varying_input(partial(lacks, factor)), factor)
                for factor in factors
            ),
        )

    def carry(self, key: str, balance: Balance, rows: Ints, value: ColumnEvaluator) -> None:
        """Store the balances that these rows' bills leave. No two rows may be of one account."""
        accounts, missing = self._rows.first[rows], self._missing_factors[key]
        amount, months = value(balance.amount).column, value(balance.months_carried).column
        lacks = [
            (c.missing_factor, value(c.when).column.nonzero(len(rows))) for c in balance.cautions
        ]
        self._amounts_in(key)[accounts], self._months[key][accounts] = amount, months
        for flags in missing.values():
            flags[accounts] = False
        for factor, flags in lacks:
            if factor and flags.any():
                missing[factor][accounts] |= flags

    def _amounts_in(self, key: str) -> ColumnStore:
        """Return each account's balance in a bank. It starts as the opening credit."""
        rows = self._rows
        if key not in self._amounts:
            self._amounts[key] = ColumnStore(len(rows))
            if column := rows.opening_bank.get(key):
                given = np.flatnonzero(column.given[rows.first_billed])
                self._amounts[key][given] = n.decimals(column, rows.first_billed[given])
        return self._amounts[key]
