"""How a revision works out the quantities and classes that charges use.

A rider's determinant replaces the schedule's of the same name, and either replaces a reading.
Within its own definition, a name means the thing that it replaces.
"""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from tariffdesk.tariff.record import Key, Month, Name, Number, Record, about
from tariffdesk.tariff.values import WHOLE, Condition, Value, condition

LONGEST_LOOK_BACK = 120


class BaseDeterminant(Record):
    """The fields that every determinant has. It applies only when `when` holds."""

    name: Name = about("Short name")
    label: str = about("Name")
    when: Condition = condition()


class Figure(BaseDeterminant):
    """A named number: a constant, a table or a formula, kept within limits."""

    form: Literal["figure"] = "figure"
    unit: str = about("Unit", "")
    value: Value = about("Value", role="value")
    at_least: Value | None = about("At least", None, role="value")
    at_most: Value | None = about("At most", None, role="value")
    round_up: bool = about("Rounded up to a whole number", False)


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


class DemandTerm(Record):
    """A share of this month's demand, or of the highest in the preceding `months`."""

    of: Name = about("Demand", "kw", role="quantity")
    percent: Value = about("Percent of it that is billed", WHOLE, role="value", unit="%")
    months: int = about("Months looked back", 0, ge=0, le=LONGEST_LOOK_BACK)
    in_months: tuple[Month, ...] = about("Counting only these billing months", (), role="months")
    without_history: Number | None = about(
        "With no history, bill this % of the month's maximum", None
    )
    when: Condition = condition()


class BillingDemand(BaseDeterminant):
    """A demand to bill: the highest of its terms and floors."""

    form: Literal["billing_demand"] = "billing_demand"
    terms: tuple[DemandTerm, ...] = about("It is the highest of", alias="term", min_length=1)
    power_factor: PowerFactor | None = about("Power factor adjustment", None)
    floors: tuple[Value, ...] = about("Minimum billing demand", (), role="value", unit="kW")


class History(BaseDeterminant):
    """The highest, total or average of a quantity over this month and the preceding ones."""

    form: Literal["history"] = "history"
    of: Name = about("Quantity", role="quantity")
    take: Literal["highest", "total", "average"] = about("Take the")
    months: int = about("Months looked back", ge=1, le=LONGEST_LOOK_BACK)
    in_months: tuple[Month, ...] = about("Counting only these billing months", (), role="months")
    with_present: bool = about("Counting this month too", True)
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
