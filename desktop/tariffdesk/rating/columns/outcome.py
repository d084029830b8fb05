"""What billing many rows gives, by whichever evaluator."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, Ints
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.rating.bill import PlannedLine
from tariffdesk.rating.graph import Input
from tariffdesk.rating.period.account_run import Uses
from tariffdesk.tariff.formatting import as_decimal

# A share of days may never end, so each bill's quantity is taken to these places for a sum.
QUANTITY_PLACES = 9
LARGEST_CENTS = 10**17


class LineKey(NamedTuple):
    """`charge` is its short name and `block` its block or item; `label` is without dates.

    A line that is only an amount, such as a minimum's make-up, has no unit and no price.
    A percentage's unit is "$", and its price is a share: 0.05 for 5%.
    """

    schedule: str
    sheet: str
    charge: str
    block: str
    label: str
    unit: str
    price: Fraction | None

    @classmethod
    def of(cls, schedule: str, line: PlannedLine, price: Fraction | None) -> "LineKey":
        where = (schedule, line.sheet.code, line.charge.name, line.part)
        return cls(*where, line.undated_label, line.unit, price)


def has_price(line: PlannedLine) -> bool:
    return bool(line.unit) or (isinstance(line.price, Input) and line.price.kind == "price")


@dataclass(frozen=True, slots=True)
class LineSum:
    """Over `bills` lines. `amount` adds rounded lines, so it is not quite quantity times price."""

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
    """Only rows that are `counted` add to `lines`. `lacking` has the rows without each factor.

    A row is `exact` if it went to the exact evaluator. `warnings` counts the bills that gave each.
    """

    def __init__(self, size: int, counted: Flags | None) -> None:
        self.counted = counted
        self.total: Ints = np.zeros(size, np.int64)
        # The cents of each total that are a round-up gift, and so not revenue.
        self.gifts: Ints = np.zeros(size, np.int64)
        self.billed, self.exact, self.leans_on_errors = np.zeros((3, size), bool)
        self.lacking: defaultdict[str, Flags] = defaultdict(lambda: np.zeros(size, bool))
        self.errors: dict[int, str] = {}
        self.warnings: Counter[str] = Counter()
        self.lines: defaultdict[LineKey, LineSum] = defaultdict(LineSum)
        self._looked_back, self._banked = np.zeros((2, size), bool)

    def note_use(self, rows: int | Ints, used: Uses) -> None:
        if used.earlier_periods:
            self._looked_back[rows] = True
        if used.banks:
            self._banked[rows] = True

    def among(self, rows: Rows, kept: Ints, refused: dict[int, str]) -> "Outcome":
        """For all the rows, of which this is the outcome of those `kept`."""
        whole = Outcome(len(rows), None)
        whole.warnings, whole.lines = self.warnings, self.lines
        whole.errors = refused | dict(
            zip(kept[[*self.errors]].tolist(), self.errors.values(), strict=True)
        )
        whole.total[kept], whole.billed[kept], whole.exact[kept] = (
            self.total,
            self.billed,
            self.exact,
        )
        whole.gifts[kept] = self.gifts
        for factor, lacking in self.lacking.items():
            whole.lacking[factor][kept] = lacking
        if whole.errors:
            # A row that is sound but cannot be billed is still history, yet earns no credit.
            leans = self.leans_on_errors | (self._looked_back & _after(rows, refused)[kept])
            leans |= self._banked & _after(rows, whole.errors)[kept]
            whole.leans_on_errors[kept] = leans & self.billed
        return whole


def _after(rows: Rows, marked: Iterable[int]) -> Flags:
    """The rows that come after one of these in their account."""
    latest = np.full(len(rows), -1)
    latest[[*marked]] = [*marked]
    return np.maximum.accumulate(latest) >= rows.first
