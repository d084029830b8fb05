"""How a revision works out the quantities and classes that charges use.

A rider's determinant replaces the schedule's of the same name, and either replaces a reading.
Within its own definition, a name means the thing that it replaces.
"""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tariffdesk.tariff.record import Key, Month, Name, Number, Record, about
from tariffdesk.tariff.values import WHOLE, Condition, Value, condition

LONGEST_LOOK_BACK = 120


class BaseDeterminant(Record):
    """The fields that every determinant has. It applies only when `when` holds."""

    name: Name = about("Short name")
    label: str = about("Name")
    when: Condition = condition()


class Figure(BaseDeterminant):
    """A named number: a constant, a table or a formula, kept within limits.

    Where it applies, later ratchets take it as it stands in place of the demand it `stands_for`.
    """

    form: Literal["figure"] = "figure"
    unit: str = about("Unit", "")
    value: Value = about("Value", role="value")
    at_least: Value | None = about("At least", None, role="value")
    at_most: Value | None = about("At most", None, role="value")
    round_up: bool = about("Rounded up to a whole number", False)
    stands_for: Name | None = about("In later ratchets, it replaces", None, role="quantity")


class Classification(BaseDeterminant):
    """A rule that puts the account in a class, which tables and conditions may depend on."""

    form: Literal["class"] = "class"
    value: Key = about("Class")


class PowerFactor(Record):
    """A rule that raises a demand whose power factor is below `target` percent.

    The "ratio" method multiplies it by the target and divides by the power factor. "points" adds a
    percent for each point below the target. "kva" adds `share` percent of the gap up to the target
    share of the kVA. A draft may leave the target empty, but then cannot bill by it.
    """

    method: Literal["ratio", "points", "kva"] = about("Method")
    target: Number | None = about("Target power factor", None, gt=0, le=100, unit="%")
    share: Number = about("Share of the gap that is added", Decimal(50), unit="%")
    adjusts: Literal["each_month", "result"] = about("It adjusts", "result")
    when: Condition = condition()


class LoadFactorCap(Record):
    """A rule that holds a demand to the energy `on` over `hours`, or to a load factor's `percent`.

    It comes after any power factor clause. It `limits` only this month's demand, the ratchets too,
    or all, with the floors. A draft may leave both figures empty, but then cannot bill by it.
    """

    hours: Number | None = about("At most the kWh divided by", None, gt=0, unit="hours")
    percent: Number | None = about(
        "Or the demand at a load factor of", None, gt=0, le=100, unit="%"
    )
    limits: Literal["all", "ratchets", "this_month"] = about("It limits", "all")
    on: Name = about("Energy", "kwh", role="quantity")
    when: Condition = condition()

    @model_validator(mode="after")
    def _check_one_figure(self) -> Self:
        if self.hours is not None and self.percent is not None:
            raise ValueError("it has both hours and a load factor: enter only one of them")
        return self


class DemandTerm(Record):
    """A share of this month's demand, or of the highest in the preceding `months`.

    A ratchet that `looks_at` what was "billed" takes those months' own billing demands. It takes
    `of` only for a month whose sheets had no such billing demand.
    """

    of: Name = about("Demand", "kw", role="quantity")
    percent: Value = about("Percent of it that is billed", WHOLE, role="value", unit="%")
    months: int = about("Months looked back", 0, ge=0, le=LONGEST_LOOK_BACK)
    looks_at: Literal["measured", "billed"] = about("It looks back at", "measured")
    in_months: tuple[Month, ...] = about("Counting only these billing months", (), role="months")
    without_history: Number | None = about(
        "With no history, bill this % of the month's maximum", None
    )
    when: Condition = condition()

    @property
    def is_on_billed(self) -> bool:
        """Whether it is a ratchet on earlier billing demands."""
        return self.months > 0 and self.looks_at == "billed"


def as_billed_name(name: str) -> str:
    """Name the reading in which a history period gives the billing demand that its bill printed."""
    return f"{name}_as_billed"


class BillingDemand(BaseDeterminant):
    """A demand to bill: the highest of its terms and floors, within any cap."""

    form: Literal["billing_demand"] = "billing_demand"
    terms: tuple[DemandTerm, ...] = about("It is the highest of", alias="term", min_length=1)
    power_factor: PowerFactor | None = about("Power factor adjustment", None)
    floors: tuple[Value, ...] = about("Minimum billing demand", (), role="value", unit="kW")
    cap: LoadFactorCap | None = about("Cap for low load factor", None)

    @property
    def ratchets_on_itself(self) -> bool:
        """Whether any of its ratchets is on earlier billing demands."""
        return any(term.is_on_billed for term in self.terms)


class History(BaseDeterminant):
    """The highest, total or average of a quantity over this month and the preceding ones.

    Without `months`, it is over all the account's service under its sheet. This month includes any
    earlier bill that has the same billing month.
    """

    form: Literal["history"] = "history"
    of: Name = about("Quantity", role="quantity")
    take: Literal["highest", "total", "average"] = about("Take the")
    months: int | None = about("Months looked back", None, ge=1, le=LONGEST_LOOK_BACK)
    in_months: tuple[Month, ...] = about("Counting only these billing months", (), role="months")
    with_present: bool = about("Counting this month too", True)
    with_earlier_bills: bool = about("Counting any earlier bill of this month", False)
    this_year_only: bool = about("Only within this calendar year", False)


class Adjustment(BaseDeterminant):
    """A percentage added to readings and their time-of-use parts, before anything is billed."""

    form: Literal["adjustment"] = "adjustment"
    quantities: tuple[Name, ...] = about("Readings adjusted", role="quantity")
    percent: Value = about("Percent added", role="value", unit="%")


class Netting(BaseDeterminant):
    """A rule that takes kWh received off kWh delivered, giving `net_kwh` and `excess_kwh`."""

    form: Literal["netting"] = "netting"
    by_period: bool = about("Within each time-of-use period", False)


Determinant = Annotated[
    Figure | Classification | BillingDemand | History | Adjustment | Netting,
    Field(discriminator="form"),
]
