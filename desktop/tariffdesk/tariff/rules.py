"""The rules that a whole book shares. They are drafted and approved like any sheet."""

from datetime import date
from decimal import Decimal
from functools import cache
from typing import Annotated, ClassVar, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator

from tariffdesk.tariff.calendars import Calendar, Holiday, Seasons
from tariffdesk.tariff.corrections import BackBilling
from tariffdesk.tariff.errors import suggest
from tariffdesk.tariff.formatting import grouped
from tariffdesk.tariff.practice import DEFAULT_PRACTICE, Practice
from tariffdesk.tariff.record import (
    Code,
    Key,
    Name,
    Number,
    Record,
    about,
    as_key,
    calendar_day,
    exact_number,
)
from tariffdesk.tariff.revision import Dated
from tariffdesk.tariff.style import SheetStyle

YES_NO = {"yes": "Yes", "no": "No"}
Prorated = Literal["fixed", "demand", "blocks", "minimum"]


class Fact(Record):
    """An account attribute that the book needs, such as phase or voltage; or a class."""

    name: Name = about("Short name")
    label: str = about("Name")
    kind: Literal["number", "choice", "yes_no", "date"] = about("Kind", "number")
    unit: str = about("Unit", "")
    choices: dict[str, str] = about("Choices", {})
    default: Key | None = about("Assumed if not given", None)
    least: Number = about("Lowest allowed", Decimal(0))
    most: Number | None = about("Highest allowed", None)
    whole: bool = about("Whole numbers only", False)
    help: str = about("Explanation", "")

    @property
    def options(self) -> dict[str, str]:
        """The label of each choice, by its key. It is empty for a number or a date."""
        return YES_NO if self.kind == "yes_no" else self.choices

    def read(self, given: object) -> Decimal | str | date:
        """Convert an account's value for it, or raise a ValueError that says what it should be."""
        if self.kind == "date":
            return calendar_day(given)
        if self.kind != "number":
            key = str(as_key(given))
            if key not in self.options:
                # A billing system may give a choice in capitals.
                for option in self.options:
                    if option.casefold() == key.casefold():
                        return option
                raise ValueError(f'"{key}" is not one of its choices. {suggest(key, self.options)}')
            return key
        value = exact_number(given)
        if value < self.least:
            raise ValueError(f"{grouped(value)} is too low: the least is {grouped(self.least)}")
        if self.most is not None and value > self.most:
            raise ValueError(f"{grouped(value)} is too high: the most is {grouped(self.most)}")
        if self.whole and value != int(value):
            raise ValueError(f"{grouped(value)} must be a whole number")
        return value


class Quantity(Record):
    """A reading that this book's periods may give, beyond the standard ones.

    If a period lacks it, `from_intervals` may derive it: the sum of each day's highest demand
    (each capped at the attribute `capped_at`), the average of the `count` highest demands in the
    hours of the demand `of`, or the kWh's cost at the account's market prices.
    """

    name: Name = about("Short name")
    label: str = about("Name")
    unit: str = about("Unit", "")
    may_be_negative: bool = about("May be negative", False)
    each_event: bool = about("Given for each event", False)
    from_intervals: Literal["highest_demands", "daily_demands", "market_cost"] | None = about(
        "From interval data, it is", None
    )
    capped_at: Name | None = about("Each day capped at", None, role="quantity")
    count: int | None = about("Number of demands averaged", None, ge=2, le=100)
    of: Name = about("Demand that is averaged", "kw", role="quantity")
    different_days: bool = about("Each is on a different day", True)
    help: str = about("Explanation", "")

    @property
    def is_average(self) -> bool:
        """Whether it is the average of the highest few demands."""
        return self.from_intervals == "highest_demands"


class Proration(Record):
    """When a period's length scales its charges, by days over `standard_days`."""

    scales: tuple[Prorated, ...] = about("What is prorated", ())
    standard_days: int = about("Days in a standard month", 30, ge=1)
    under_days: int | None = about("On a bill shorter than", None, unit="days")
    over_days: int | None = about("Or longer than", None, unit="days")
    first_and_final: Literal["never", "if_short", "always"] = about(
        "First and final bills", "never"
    )

    def applies(self, days: int, first_or_final: bool) -> bool:
        """Return whether a bill of that many days is prorated."""
        if first_or_final and self.first_and_final == "always":
            return True
        if first_or_final and self.first_and_final == "if_short" and days < self.standard_days:
            return True
        return days < (self.under_days or 0) or (days > (self.over_days or days))


@cache
def zone_names() -> tuple[str, ...]:
    """List the time zones to offer."""
    return tuple(sorted(zone for zone in available_timezones() if "/" in zone))


def _known_zone(name: str) -> str:
    """Validate the name of a time zone."""
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone: use one such as America/Chicago') from None
    return name


class Rules(Dated):
    """One revision of the settings that all of a book's sheets share."""

    # No schedule can have this code, so the rules are one more series of revisions.
    code: ClassVar[str] = "_rules"

    utility: str = about("Utility")
    timezone: Annotated[str, AfterValidator(_known_zone)] = about("Time zone")
    rounding: Literal["half_away", "half_even", "down"] = about(
        "Bill lines are rounded", "half_away"
    )
    demand_minutes: Literal[5, 15, 30, 60] = about("Demand window", 15, unit="minutes")
    proration: Proration = about("Proration", Proration.model_construct())
    practice: Practice | None = about("Billing practice", None)
    back_billing: BackBilling = about("Back-billing", BackBilling.model_construct())
    style: SheetStyle = about("Sheet style", SheetStyle.model_construct())
    rider_order: tuple[Code, ...] = about("Order of the riders on a bill", ())
    seasons: Seasons | None = about("Seasons", None)
    holidays: tuple[Holiday, ...] = about("Holidays", (), alias="holiday")
    periods: dict[Name, str] = about("Names of time-of-use periods", {})
    calendars: tuple[Calendar, ...] = about("Time-of-use calendars", (), alias="calendar")
    classes: tuple[Fact, ...] = about("Classes that schedules assign", (), alias="class")
    facts: tuple[Fact, ...] = about("Account attributes", (), alias="fact")
    quantities: tuple[Quantity, ...] = about("Other readings", (), alias="quantity")

    @property
    def in_practice(self) -> Practice:
        """The billing practice, or the default one. `Rates` carries it on from earlier rules."""
        return self.practice or DEFAULT_PRACTICE
