"""A bill: first as a plan of graph nodes, then with the exact figures."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from tariffdesk.metering.period import Period
from tariffdesk.rating.exact import Exactly
from tariffdesk.rating.graph import TRUE, Input, Node, Step
from tariffdesk.tariff.charges import Charge
from tariffdesk.tariff.formatting import as_decimal, dollars, round_half_away, with_unit
from tariffdesk.tariff.revision import Revision

NOT_CHECKED = "Outside the tariff: as printed, not checked"


@dataclass(frozen=True, slots=True)
class PlannedLine:
    """`amount` is quantity times price, rounded. A percentage's `unit` is "$"."""

    label: str
    quantity: Node
    unit: str
    price: Node
    amount: Step
    charge: Charge
    sheet: Revision
    groups: frozenset[str]
    # Which block ("1", or "0.1" within a block) or item of the charge it is.
    part: str = ""
    # The days that it covers, if they are not the whole period. Its label ends with them.
    dates: str = ""
    # It is outside the tariff, and is carried as the bill printed it.
    outside: bool = False

    @property
    def undated_label(self) -> str:
        return self.label.removesuffix(f" ({self.dates})")

    @property
    def is_gift(self) -> bool:
        return self.charge.is_gift


class Unconfirmed(NamedTuple):
    """What a bill rests on that nobody has confirmed, such as a factor or a look-back.

    `subject` is its label. `months` are the indexes of the months that a look-back lacks.
    """

    kind: Literal["stale_factor", "history", "bank", "sharing", "tax"]
    subject: str
    months: tuple[int, ...] = ()
    valid_through: date | None = None


CautionKind = Literal[
    "missing_factor", "stale_factor", "history", "bank", "sharing", "tax", "unused", "intervals",
    "dates", "rider", "eligibility",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Caution:
    """A warning, given if `when` holds. A missing factor leaves the bill incomplete.

    `gist` is what it says of any bill, if its text names one bill's months or figures. `sheet` is
    the code of the sheet whose rule gives it. A stored sample may name words that its warnings
    must have, so a warning that is reworded keeps its released wording as `formerly`.
    """

    kind: CautionKind
    text: str
    when: Node = TRUE
    missing_factor: str | None = None
    gist: str = ""
    unconfirmed: Unconfirmed | None = None
    sheet: str = ""
    formerly: str = ""


@dataclass(frozen=True, slots=True)
class Plan:
    """Every line that the bill could have, those that come to nothing at this usage too."""

    lines: tuple[PlannedLine, ...]
    total: Step
    balances: tuple[Step, ...]
    cautions: tuple[Caution, ...]
    sheets: tuple[Revision, ...]
    # Each factor that is used past the day it is valid through.
    stale: tuple[Unconfirmed, ...] = ()
    # How many parts changes of price or season cut the period into.
    parts: int = 1


@dataclass(frozen=True, slots=True)
class Line:
    label: str
    quantity: Decimal
    unit: str
    price: Decimal
    amount: Decimal
    planned: PlannedLine

    @property
    def quantity_words(self) -> str:
        """Such as "1,350 kWh"; empty where the line is only an amount."""
        return with_unit(self.quantity, self.unit) if self.unit or self.quantity != 1 else ""

    @property
    def price_words(self) -> str:
        """Such as "$0.075008", or "-3.67%" for a share of other lines."""
        if self.unit == "$":
            return with_unit(as_decimal(Fraction(self.price) * 100), "%")
        return dollars(self.price) if self.quantity_words else ""

    @property
    def clause(self) -> str:
        charge = self.planned.charge
        if self.planned.outside:
            return NOT_CHECKED
        return f"{self.planned.sheet.citation}: {charge.clause or charge.label}"


@dataclass(frozen=True, slots=True)
class Bill:
    """`index` is the period's place in its service, as graph nodes give it; `meter` names that."""

    period: Period
    index: int
    lines: tuple[Line, ...]
    total: Decimal
    warnings: tuple[str, ...]
    missing_factors: tuple[str, ...]
    plan: Plan
    value: Exactly
    meter: str = ""

    @property
    def complete(self) -> bool:
        return not self.missing_factors

    @property
    def title(self) -> str:
        """Its billing month, after its service if that has a name."""
        return ", ".join(filter(None, (self.meter, self.period.month_name)))

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """The records behind `warnings`."""
        return tuple(caution for caution in self.plan.cautions if self.value(caution.when))

    @property
    def unconfirmed(self) -> tuple[Unconfirmed, ...]:
        raised = (caution.unconfirmed for caution in self.cautions if caution.unconfirmed)
        return tuple(dict.fromkeys((*self.plan.stale, *raised)))

    @property
    def schedule(self) -> Revision:
        return self.plan.sheets[0]


def evaluate(plan: Plan, period: Period, index: int, value: Exactly, meter: str = "") -> Bill:
    lines = tuple(
        Line(
            line.label,
            as_decimal(value(line.quantity)),
            line.unit,
            _price(line.price, value(line.price)),
            round_half_away(value(line.amount)),
            line,
        )
        for line in plan.lines
        if value(line.amount) or (value(line.quantity) and value(line.price))
    )
    for balance in plan.balances:
        value(balance)
    raised = [caution for caution in plan.cautions if value(caution.when)]
    warnings = tuple(dict.fromkeys(caution.text for caution in raised))
    missing = tuple(dict.fromkeys(c.missing_factor for c in raised if c.missing_factor))
    total = round_half_away(value(plan.total))
    return Bill(period, index, lines, total, warnings, missing, plan, value, meter)


def _price(node: Node, value: Fraction) -> Decimal:
    """A price keeps the digits that the book gives it."""
    return as_decimal(node.value if isinstance(node, Input) else value)
