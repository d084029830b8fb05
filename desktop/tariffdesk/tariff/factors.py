"""Factors, and the worksheets that calculate a factor or another figure, such as a loan payment."""

from typing import Literal

from pydantic import model_validator

from tariffdesk.tariff.record import Day, Name, Number, Record, about
from tariffdesk.tariff.values import Value

# Which days of a billing period take a new revision or factor value.
Basis = Literal["days", "start", "end", "billing_month"]


class Factor(Record):
    """A price that is reset from time to time.

    If it is `kept_in` its sheet, a new value is a new revision. If in a table, the sheet states no
    value, and each is posted with its dates (see `postings.py`), for each class of `by` if given.
    """

    name: Name = about("Short name")
    label: str = about("Name")
    unit: str = about("Unit", "$/kWh")
    kept_in: Literal["sheet", "table"] = about("Its value is kept in", "sheet")
    value: Value | None = about("Value", None, role="value")
    vouched_to: Day | None = about("Valid through", None)
    by: Name | None = about("A separate value for each", None)
    basis: Basis = about("A new value applies by", "billing_month")

    @model_validator(mode="before")
    @classmethod
    def _state_no_value_if_in_table(cls, given: object) -> object:
        """Drop the sheet's own value from a factor that is moved to a table."""
        if isinstance(given, dict) and given.get("kept_in") == "table":
            return given | {"value": None, "vouched_to": None}
        return given

    @property
    def has_table(self) -> bool:
        return self.kept_in == "table"


class Entry(Record):
    """A line of a worksheet that the user fills in."""

    name: Name = about("Short name")
    label: str = about("Name")
    unit: str = about("Unit", "$")
    value: Value | None = about("Figure that the book gives", None, role="value")
    least: Number | None = about("Lowest allowed", None)
    most: Number | None = about("Highest allowed", None)
    whole: bool = about("Whole numbers only", False)


class Calculation(Record):
    """A line of a worksheet that a formula gives."""

    name: Name = about("Short name")
    label: str = about("Name")
    unit: str = about("Unit", "$")
    formula: Value = about("Formula", role="value")
    places: int | None = about("Rounded to decimal places", None, ge=0, le=12)


class Worksheet(Record):
    """A list of entries, then calculations on them. The last calculation is the result."""

    name: Name = about("Short name")
    label: str = about("Name")
    description: str = about("Description", "")
    factor: Name | None = about("The result is a value of this factor", None)
    by: Name | None = about("Calculated separately for each", None)
    entries: tuple[Entry, ...] = about("Entries", alias="entry")
    calculations: tuple[Calculation, ...] = about("Calculations", alias="calculation", min_length=1)
