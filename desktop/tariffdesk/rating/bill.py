"""A bill: first as a plan of graph nodes, then with the exact figures."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from tariffdesk.metering.period import Period
from tariffdesk.rating.exact import ExactEvaluator, apply_operator
from tariffdesk.rating.graph import TRUE, Input, Node, Op, Step
from tariffdesk.tariff.charges import Charge
from tariffdesk.tariff.formatting import (
    NOTHING,
    Exact,
    as_decimal,
    count_text,
    dollars,
    places_of,
    round_half_away,
    shortened,
    with_unit,
)
from tariffdesk.tariff.messages import Message, factor_field, listing
from tariffdesk.tariff.revision import Revision

NOT_CHECKED = "Outside the tariff: as printed, not checked"


def dated_label(label: str, dates: str) -> str:
    """Add to a line's label the days that it covers, if they are only part of the period."""
    return f"{label} ({dates})" if dates else label


@dataclass(frozen=True, slots=True)
class PlannedLine:
    """A line of a plan, as graph nodes. The `Ledger` makes it.

    `amount` is quantity times price, rounded. A percentage's `unit` is "$". `groups` are the names
    by which later charges can refer to the line.
    """

    undated_label: str
    quantity: Node
    unit: str
    price: Node
    amount: Step
    charge: Charge
    sheet: Revision
    groups: frozenset[str]
    # Which block ("1", or "0.1" within a block) or item of the charge it is.
    piece_key: str = ""
    # The days that it covers, if they are not the whole period. Its label ends with them.
    dates: str = ""
    # It is outside the tariff, and is carried as the bill printed it.
    outside: bool = False

    @property
    def label(self) -> str:
        return dated_label(self.undated_label, self.dates)

    @property
    def is_gift(self) -> bool:
        """Whether it is a round-up gift, and so not revenue."""
        return self.charge.is_gift


class Unconfirmed(NamedTuple):
    """What a bill rests on that nobody has confirmed, such as a factor or a look-back.

    `subject` is its label. `months` are the indexes of the months that a look-back lacks.
    """

    kind: Literal["stale_factor", "history", "bank", "sharing", "tax", "events", "peaks", "exports"]
    subject: str
    months: tuple[int, ...] = ()
    valid_through: date | None = None


CautionKind = Literal[
    "missing_factor", "stale_factor", "history", "bank", "sharing", "tax", "unused", "intervals",
    "dates", "rider", "eligibility", "credit", "reads", "events",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Caution:
    """A warning, given if the test `when` holds. A missing factor leaves the bill incomplete.

    `gist` is the same warning without one bill's months or figures, so that many bills' warnings
    can be counted together. `sheet` is the code of the sheet whose rule gives it. A stored sample
    may name words that its warnings must have, so a warning that is reworded keeps its released
    wording as `formerly`. If it has an `amount`, that figure goes before its `text`, in `unit`.
    """

    kind: CautionKind
    text: str
    when: Node = TRUE
    missing_factor: str | None = None
    gist: str = ""
    unconfirmed: Unconfirmed | None = None
    sheet: str = ""
    formerly: str = ""
    factor_label: str = ""
    amount: Node | None = None
    unit: str = ""

    def worded(self, value: ExactEvaluator) -> "Caution":
        """Return the warning with its amount, if it has one, written into its text."""
        if self.amount is None:
            return self
        figure = with_unit(shortened(value(self.amount)), self.unit)
        return replace(self, text=f"{figure} {self.text}", amount=None)


# What happens in a credit bank on one bill, in order.
BANK_FIGURES = {
    "opening": "Opening balance",
    "earned": "Earned",
    "used": "Used",
    "paid": "Paid out",
    "expired": "Expired",
    "closing": "Closing balance",
}


@dataclass(frozen=True, slots=True)
class PlannedBank:
    """One bill's entry in a credit bank, as graph nodes. `key` is as in `tariff/banks.py`.

    `to_bill` is the energy of its own hours that a bank of kWh could meet. `cautions` are the
    bill's warnings as far as the bank: a charge that comes later cannot change its balance.
    """

    key: str
    label: str
    opening: Node
    earned: Node
    used: Node
    paid: Node
    expired: Node
    closing: Step
    to_bill: Node
    cautions: tuple[Caution, ...]

    @property
    def figures(self) -> tuple[Node, ...]:
        """Its nodes, in the order of `BANK_FIGURES`."""
        return tuple(getattr(self, name) for name in BANK_FIGURES)


@dataclass(frozen=True, slots=True)
class BankBalance:
    """One bill's entry in a credit bank, with its exact figures, all in `unit`."""

    key: str
    label: str
    unit: str
    opening: Fraction
    earned: Fraction
    used: Fraction
    paid: Fraction
    expired: Fraction
    closing: Fraction

    @property
    def figures(self) -> dict[str, Decimal]:
        """Its figures, by the names in `BANK_FIGURES`. Dollars have their cents."""
        as_shown = round_half_away if self.unit == "$" else as_decimal
        return {name: as_shown(getattr(self, name)) for name in BANK_FIGURES}

    def __str__(self) -> str:
        """Word its two balances, and whatever moved it."""
        words = ", ".join(
            f"{BANK_FIGURES[name].lower()} {with_unit(shortened(figure), self.unit)}"
            for name, figure in self.figures.items()
            if figure or name in ("opening", "closing")
        )
        return f"{self.label}: {words}."


@dataclass(frozen=True, slots=True)
class Plan:
    """The expression graph of one bill. `plan_bill` makes it, and `evaluate` makes it a `Bill`.

    It has every line that the bill could have, even those that come to nothing at this usage.
    `sheets` are the revisions used, with the period's last schedule first.
    """

    lines: tuple[PlannedLine, ...]
    total: Step
    banks: tuple[PlannedBank, ...]
    cautions: tuple[Caution, ...]
    sheets: tuple[Revision, ...]
    # Each factor that is used past the day it is valid through.
    stale: tuple[Unconfirmed, ...] = ()
    # How many parts changes of price or season cut the period into.
    parts: int = 1

    @property
    def balances(self) -> tuple[Step, ...]:
        """What each credit bank holds after the bill."""
        return tuple(bank.closing for bank in self.banks)


@dataclass(frozen=True, slots=True)
class Line:
    """A line of a bill, with its exact figures. `planned` has the nodes that gave them."""

    label: str
    quantity: Decimal
    unit: str
    price: Decimal
    amount: Decimal
    planned: PlannedLine

    @property
    def quantity_words(self) -> str:
        """The quantity as it is shown, such as "1,350 kWh". Empty if the line is only an amount."""
        if not self.unit and self.quantity == 1:
            return ""
        return count_text(self.quantity_shown, self.unit)

    @property
    def quantity_shown(self) -> Exact:
        """The quantity, shortened if it is computed, but with enough digits to check the cents."""
        node, rounding = self.planned.quantity, self.planned.amount.node
        if isinstance(node, Input) and not node.source:
            return self.quantity
        short = shortened(self.quantity)
        way = rounding.operator if isinstance(rounding, Op) else "half_away"
        places = range(places_of(short) + 1, places_of(self.quantity) + 1)
        for shown in (short, *(round_half_away(self.quantity, n) for n in places)):
            if (
                apply_operator(way, Fraction(shown) * Fraction(self.price), Fraction(2))
                == self.amount
            ):
                return shown
        # More digits would not help: the amount is an exact half cent, or was raised to a minimum.
        return short

    @property
    def price_words(self) -> str:
        """The price as it is shown: "$0.075008", or "-3.67%" for a share of other lines."""
        if self.unit == "$":
            return with_unit(as_decimal(Fraction(self.price) * 100), "%")
        return dollars(self.price) if self.quantity_words else ""

    @property
    def clause(self) -> str:
        """Where the tariff states the charge: the sheet's citation, then the clause."""
        charge = self.planned.charge
        if self.planned.outside:
            return NOT_CHECKED
        return f"{self.planned.sheet.citation}: {charge.clause or charge.label}"


@dataclass(frozen=True, slots=True)
class Bill:
    """One period's bill. `evaluate` makes it from a plan.

    `index` is the period's place in its service, as in the graph's nodes, and `meter` is that
    service's name. `value` gives the exact value of any node of `plan`.
    """

    period: Period
    index: int
    lines: tuple[Line, ...]
    total: Decimal
    warnings: tuple[str, ...]
    missing_factors: tuple[str, ...]
    plan: Plan
    value: ExactEvaluator
    meter: str = ""

    @property
    def complete(self) -> bool:
        """False if a line is left out because a factor has no value."""
        return not self.missing_factors

    @property
    def taxes(self) -> Decimal:
        """The part of the total that is taxes."""
        return sum((line.amount for line in self.lines if line.planned.charge.tax), NOTHING)

    @property
    def title(self) -> str:
        """The billing month, after the service's name if it has one."""
        return ", ".join(filter(None, (self.meter, self.period.month_name)))

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """The records behind `warnings`."""
        return tuple(c.worded(self.value) for c in self.plan.cautions if self.value(c.when))

    @property
    def banks(self) -> tuple[BankBalance, ...]:
        """The bill's entry in each of the account's credit banks."""
        return tuple(
            BankBalance(bank.key, bank.label, bank.closing.unit, *map(self.value, bank.figures))
            for bank in self.plan.banks
        )

    @property
    def unconfirmed(self) -> tuple[Unconfirmed, ...]:
        """What the bill rests on that nobody has confirmed, each once."""
        raised = (caution.unconfirmed for caution in self.cautions if caution.unconfirmed)
        return tuple(dict.fromkeys((*self.plan.stale, *raised)))

    @property
    def schedule(self) -> Revision:
        """The revision of the schedule in force at the end of the period."""
        return self.plan.sheets[0]


def missing_factor_labels(bills: Iterable[Bill]) -> dict[str, str]:
    """Map the name of each factor that some bills lack to its label."""
    cautions = (caution for bill in bills for caution in bill.cautions)
    return {c.missing_factor: c.factor_label for c in cautions if c.missing_factor}


def name_missing_factors(bills: Iterable[Bill]) -> Message:
    """List the factors that some bills lack: by name for a file's user, by label for others."""
    labels = missing_factor_labels(bills)
    return listing([factor_field(name, label) for name, label in labels.items()])


def evaluate(
    plan: Plan, period: Period, index: int, value: ExactEvaluator, meter: str = ""
) -> Bill:
    """Compute a plan's figures and warnings, and return them as a bill.

    A line is dropped if its amount is zero and so is its quantity or its price.
    """
    lines = tuple(
        Line(
            line.label,
            as_decimal(value(line.quantity)),
            line.unit,
            _price_as_stated(line.price, value(line.price)),
            round_half_away(value(line.amount)),
            line,
        )
        for line in plan.lines
        if value(line.amount) or (value(line.quantity) and value(line.price))
    )
    # Evaluated now so that an error in a balance is reported on this bill, not on the next.
    for bank in plan.banks:
        value(bank.closing)
    raised = [caution.worded(value) for caution in plan.cautions if value(caution.when)]
    warnings = tuple(dict.fromkeys(caution.text for caution in raised))
    missing = tuple(dict.fromkeys(c.missing_factor for c in raised if c.missing_factor))
    total = round_half_away(value(plan.total))
    return Bill(period, index, lines, total, warnings, missing, plan, value, meter)


def _price_as_stated(node: Node, value: Fraction) -> Decimal:
    """Return a price as a Decimal, with the digits that the book gives it if it is stated."""
    return as_decimal(node.value if isinstance(node, Input) else value)
