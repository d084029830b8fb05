"""What billing many rows gives, by whichever evaluator."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, Ints
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.rating.bill import PlannedLine
from tariffdesk.rating.charges.credit_warnings import LEFT_BEHIND
from tariffdesk.rating.graph import Input
from tariffdesk.rating.period.account_run import InputsUsed
from tariffdesk.tariff.formatting import as_decimal

# A share of days may never end, so each bill's quantity is taken to these places for a sum.
QUANTITY_PLACES = 9
LARGEST_CENTS = 10**17

# Says whether a line belongs in a subtotal.
LineTest = Callable[[PlannedLine], bool]


class LineKey(NamedTuple):
    """What identifies a line when many bills' lines are summed.

    `charge` is its short name and `block` its block or item. `label` is without dates. A line that
    is only an amount, such as a minimum's make-up, has no unit and no price. A percentage's unit is
    "$", and its price is a share: 0.05 for 5%.
    """

    schedule: str
    sheet: str
    charge: str
    block: str
    label: str
    unit: str
    price: Fraction | None
    tax: bool = False

    @classmethod
    def of(cls, schedule: str, line: PlannedLine, price: Fraction | None) -> "LineKey":
        """Make the key of a planned line, billed at that price."""
        where = (schedule, line.sheet.code, line.charge.name, line.piece_key)
        return cls(*where, line.undated_label, line.unit, price, line.charge.tax)


def has_price(line: PlannedLine) -> bool:
    """Return whether a line has a unit or a stated price, and so is more than an amount."""
    return bool(line.unit) or (isinstance(line.price, Input) and line.price.kind == "price")


@dataclass(frozen=True, slots=True)
class LineSum:
    """One line, summed over `bills` bills, with its quantity in billionths.

    `amount` adds rounded lines, so it is not quite quantity times price.
    """

    bills: int = 0
    billionths: int = 0
    cents: int = 0

    def __add__(self, other: "LineSum") -> "LineSum":
        return LineSum(
            self.bills + other.bills, self.billionths + other.billionths, self.cents + other.cents
        )

    @property
    def quantity(self) -> Decimal:
        return as_decimal(Fraction(self.billionths, 10**QUANTITY_PLACES))

    @property
    def amount(self) -> Decimal:
        return Decimal(f"{self.cents}e-2")


class Outcome:
    """What `bill_rows` gives: arrays with an entry for each row, and sums over the rows.

    - `total` is in cents, and means something only where `billed` is set.
    - `errors` has the message of each row that could not be billed.
    - `exact` flags the rows that went to the exact evaluator.
    - `warnings` counts the bills that gave each warning.
    - `lines` sums the lines of the rows that are `counted`.
    - `subtotals` has, under each name, the cents of the lines that its test picks.
    """

    def __init__(self, size: int, counted: Flags | None, tests: Mapping[str, LineTest]) -> None:
        self.counted, self._tests = counted, tests
        self.total: Ints = np.zeros(size, np.int64)
        # The cents of each total that are a round-up gift, or taxes, and so not revenue.
        self.gifts, self.taxes = np.zeros((2, size), np.int64)
        self.subtotals: dict[str, Ints] = {name: np.zeros(size, np.int64) for name in tests}
        self.billed, self.exact = np.zeros((2, size), bool)
        # The bills whose history or credit may rest on a row that has an error.
        self.depends_on_errors: Flags = np.zeros(size, bool)
        # The bills that warn that a look-back lacks some of its months.
        self.short_history: Flags = np.zeros(size, bool)
        # For each factor, the rows that are incomplete without it.
        self.missing_factors: defaultdict[str, Flags] = defaultdict(lambda: np.zeros(size, bool))
        self.errors: dict[int, str] = {}
        self.warnings: Counter[str] = Counter()
        self.lines: defaultdict[LineKey, LineSum] = defaultdict(LineSum)
        self._looked_back, self._banked = np.zeros((2, size), bool)
        # For each credit bank, the rows that have it and the rows that leave a balance in it.
        self._banks: defaultdict[str, Flags] = defaultdict(lambda: np.zeros((2, size), bool))

    def subtotals_with(self, line: PlannedLine) -> list[Ints]:
        """List the subtotals that a line adds to, counting gifts and taxes as two of them."""
        asked = [self.subtotals[name] for name, picks in self._tests.items() if picks(line)]
        if line.is_gift or line.charge.tax:
            return [self.gifts if line.is_gift else self.taxes, *asked]
        return asked

    def record_use(self, rows: int | Ints, used: InputsUsed) -> None:
        """Record whether these rows' bills used earlier periods or a credit bank."""
        if used.earlier_periods:
            self._looked_back[rows] = True
        if used.banks:
            self._banked[rows] = True

    def record_bank(self, rows: int | Ints, key: str, has_balance: bool | Flags) -> None:
        """Record that these rows have a credit bank, and whether they leave a balance in it."""
        has_bank, leaves_balance = self._banks[key]
        has_bank[rows], leaves_balance[rows] = True, has_balance

    def count_banks_left_behind(self, rows: Rows) -> None:
        """Count afresh the bills on which `banks_left_behind` warns, once every row is billed.

        Such a bill has no bank, so it may have been billed without the rows before it.
        """
        if not self._banks:
            return
        places, left = np.arange(len(rows)), np.zeros(len(rows), bool)
        last_billed = np.r_[-1, np.maximum.accumulate(np.where(rows.history, -1, places))[:-1]]
        for has_bank, leaves_balance in self._banks.values():
            last = np.maximum.accumulate(np.where(has_bank, places, -1))
            is_told = (last_billed <= last) | rows.flagged("final_bill")
            left |= ~has_bank & (last >= rows.first) & leaves_balance[last] & is_told
        if count := int((left & self.billed).sum()):
            self.warnings[LEFT_BEHIND] = count

    def for_all_rows(self, rows: Rows, kept: Ints, refused: dict[int, str]) -> "Outcome":
        """Widen this outcome of the rows `kept` to all the rows, with the errors of the rest."""
        whole = Outcome(len(rows), None, self._tests)
        whole.warnings, whole.lines = self.warnings, self.lines
        whole.errors = refused | dict(
            zip(kept[[*self.errors]].tolist(), self.errors.values(), strict=True)
        )
        whole.total[kept] = self.total
        whole.billed[kept] = self.billed
        whole.exact[kept] = self.exact
        whole.short_history[kept] = self.short_history
        whole.gifts[kept], whole.taxes[kept] = self.gifts, self.taxes
        for name, cents in self.subtotals.items():
            whole.subtotals[name][kept] = cents
        for factor, flags in self.missing_factors.items():
            whole.missing_factors[factor][kept] = flags
        if whole.errors:
            # A row that is valid but cannot be billed is still history, yet earns no credit.
            depends = self.depends_on_errors | (
                self._looked_back & _rows_after(rows, refused)[kept]
            )
            depends |= self._banked & _rows_after(rows, whole.errors)[kept]
            whole.depends_on_errors[kept] = depends & self.billed
        return whole


def _rows_after(rows: Rows, marked: Iterable[int]) -> Flags:
    """Flag the marked rows, and those that come after one of them in the same account."""
    latest = np.full(len(rows), -1)
    latest[[*marked]] = [*marked]
    return np.maximum.accumulate(latest) >= rows.first
