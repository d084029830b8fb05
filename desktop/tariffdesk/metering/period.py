"""One billing period: its dates, its usage, and what was billed for it."""

import re
from calendar import month_name
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, Field, PlainValidator, model_serializer, model_validator

from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import DAY, Seasons, month_end
from tariffdesk.tariff.formatting import grouped, round_half_away
from tariffdesk.tariff.messages import FileKey, Message, label_and_key
from tariffdesk.tariff.practice import DatesMean
from tariffdesk.tariff.record import YEARS, Day, Key, Number, Record, about, exact_number

T = TypeVar("T")

LONGEST_PERIOD_DAYS = 400
LARGEST_COUNT = 10**7
# Keys that were added after books could give readings their names, and what each holds. With a
# single number, such a key is the book's reading.
LATER_KEYS = {
    "part": "a list, with a table for each side of the change",
    "parts": "a list, with a table for each side of the change",
    "by_meter": "a table for each meter",
    "each_event": "a list, with a table for each event",
    "daily_kwh": "a list, with a figure for each day",
    "dates_mean": "opening_day, closing_day or service_days",
}


def _require_whole_cents(amount: Decimal) -> Decimal:
    """Return an amount with two decimal places, or raise if it has a fraction of a cent."""
    if amount != round_half_away(amount):
        raise ValueError(f"{amount} has a fraction of a cent: enter dollars and cents")
    return round_half_away(amount)


def _require_count(count: Decimal) -> Decimal:
    """Return a count, or raise if it is negative or too large to be real."""
    if not 0 <= count <= LARGEST_COUNT:
        raise ValueError(f"{grouped(count)} cannot be a count: enter 0 to {LARGEST_COUNT:,}")
    return count


def _require_month(text: str) -> str:
    """Return a month written as "2024-07", or raise if it is not one."""
    if not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", text) or int(text[:4]) not in YEARS:
        raise ValueError(f'"{text}" is not a month: write it as "2024-07"')
    return text


def _read_attribute(given: object) -> object:
    """Accept any plain value as an account attribute. Billing checks it against the book."""
    if isinstance(given, dict):
        return {str(code): _require_count(exact_number(count)) for code, count in given.items()}
    if isinstance(given, str | bool | date):
        return given
    return exact_number(given)


Money = Annotated[Number, AfterValidator(_require_whole_cents)]
Count = Annotated[Number, AfterValidator(_require_count)]
Facts = dict[str, Annotated[Any, PlainValidator(_read_attribute)]]


class BilledLine(Record):
    """A printed line. One `outside` the tariff is carried as printed, and is not checked."""

    label: str = about("Line")
    amount: Money = about("Amount")
    outside: bool = about("Outside the tariff", False)
    taxed: bool = about("Taxed", False)

    @model_validator(mode="after")
    def _check_taxed_is_outside(self) -> Self:
        if self.taxed and not self.outside:
            raise ValueError(
                f'"{self.label}" is marked as taxed, which only a line outside the tariff can be'
            )
        return self


class MeterReads(Record):
    """One meter's register reads."""

    previous: Number = about("Previous read", ge=0)
    present: Number = about("Present read", ge=0)
    multiplier: Number = about("Multiplier", Decimal(1), gt=0)
    dials: int | None = about("Dials", None, ge=1, le=12)

    @model_validator(mode="after")
    def _check_reads(self) -> Self:
        """Refuse reads that go backward with no dials to roll over, or that have extra digits."""
        if self.dials is None and self.present < self.previous:
            raise ValueError(
                "the present read is below the previous one: if the register rolled over, "
                "enter its number of dials"
            )
        if self.dials is not None and max(self.previous, self.present) >= 10**self.dials:
            raise ValueError(f"a read has more digits than the register's {self.dials} dials")
        return self

    @property
    def kwh(self) -> Decimal:
        """The energy between the reads, allowing for a rollover, times the multiplier."""
        rollover: int = 10 ** (self.dials or 0) if self.present < self.previous else 0
        return (self.present + rollover - self.previous) * self.multiplier


class Reads(MeterReads):
    """Register reads, in place of kWh. After an exchange, `new_meter` has the new meter's."""

    new_meter: MeterReads | None = about("New meter", None)

    @property
    def kwh(self) -> Decimal:
        """The energy of the old meter and the new one together."""
        return super().kwh + (self.new_meter.kwh if self.new_meter else 0)


def _is_number(value: object) -> bool:
    """Return whether a value is one number, or the text of one."""
    try:
        exact_number(value)
    except ValueError:
        return False
    return True


class _WithQuantities(Record):
    """A record in which any key that is not a field is a quantity, such as `kwh`."""

    @model_validator(mode="before")
    @classmethod
    def _gather_quantities(cls, given: object) -> object:
        """Move the keys that are not fields into `quantities`.

        A flag, date or table stays where it is unless its key starts with "kw", so that a
        misspelled field is reported as an unknown key.
        """
        if not isinstance(given, dict) or "quantities" in given:
            return given
        fields = {*cls.model_fields, "account", "part"}
        quantities = {
            key: value
            for key, value in given.items()
            if (key not in fields or (key in LATER_KEYS and _is_number(value)))
            and (str(key).startswith("kw") or not isinstance(value, bool | date | dict | list))
        }
        rest = {key: value for key, value in given.items() if key not in quantities}
        return rest | {"quantities": quantities}

    @model_serializer(mode="wrap")
    def _spread_quantities(self, write: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """Write the quantities as keys of their own, after the dates, as a file has them."""
        written = write(self)
        dates = {key: written.pop(key) for key in ("start", "end", "first_day") if key in written}
        quantities: dict[str, Any] = written.pop("quantities", {})
        return dates | quantities | {k: v for k, v in written.items() if k not in quantities}


class MeteredPart(_WithQuantities):
    """The energy metered from `first_day` of service until the next part, or the period's end."""

    first_day: Day | None = about("First day of service", None)
    quantities: dict[str, Annotated[Number, Field(ge=0)]] = about("Quantities", {})


class MeterReadings(_WithQuantities):
    """One meter's usage in a period, where the account's meters are added together."""

    quantities: dict[str, Number] = about("Quantities", {})
    reads: Reads | None = about("Register reads", None)

    @model_validator(mode="after")
    def _check_energy_given_once(self) -> Self:
        _refuse_kwh_with_reads(self.quantities, self.reads)
        return self


def _refuse_kwh_with_reads(quantities: dict[str, Decimal], reads: Reads | None) -> None:
    if reads and "kwh" in quantities:
        raise ValueError(
            Message("it has both {key} and reads: enter only one of them", key=FileKey("kwh"))
        )


class Period(_WithQuantities):
    """One bill's dates as it prints them, and its usage.

    If the account's meters are added together, `by_meter` has what is entered for each, and
    the period's own readings are those of them all.

    `dates_mean` says which days they cover. If it is None, billing takes that from the book.
    """

    start: Day = about("Previous read date")
    end: Day = about("Present read date")
    dates_mean: DatesMean | None = about("Its dates are", None)
    quantities: dict[str, Number] = about("Quantities", {})
    reads: Reads | None = about("Register reads", None)
    parts: tuple[MeteredPart, ...] = about("Usage on each side of a change", (), alias="part")
    by_meter: dict[str, MeterReadings] = about("Each meter's readings", {})
    each_event: tuple[dict[str, Number], ...] = about("Each event's readings", ())
    daily_kw: tuple[Count, ...] = about("Each day's highest demand", (), unit="kW")
    daily_kwh: tuple[Count, ...] = about("Each day's energy", (), unit="kWh")
    billing_month: Annotated[str, AfterValidator(_require_month)] | None = about(
        "Billing month", None
    )
    history: bool = about("History only", False)
    first_bill: bool = about("First bill", False)
    final_bill: bool = about("Final bill", False)
    estimated: bool = about("Estimated", False)
    meter_failed: bool = about("Meter failed", False)
    payout: bool = about("Payout elected", False)
    fees: dict[str, Count] = about("Fees", {})
    billed_total: Money | None = about("Billed total", None)
    billed: tuple[BilledLine, ...] = about("Billed lines", ())
    as_billed: dict[str, Number] = about("Quantities as billed", {})
    schedule: Key | None = about("Schedule", None)
    riders: tuple[Key, ...] | None = about("Optional riders", None)
    facts: Facts = about("Account attributes", {}, alias="account")
    factors: dict[str, Number] = about("Factors", {})

    @model_validator(mode="after")
    def _check_period(self) -> Self:
        """Refuse impossible dates, a distant billing month, or both kWh and register reads."""
        if self.end < self.start:
            raise ValueError(f"it ends ({self.end}) no later than it starts ({self.start})")
        if self.days > LONGEST_PERIOD_DAYS:
            raise ValueError(f"{self.start} to {self.end} is {self.days} days: check the dates")
        _refuse_kwh_with_reads(self.quantities, self.reads)
        if not month_index(self.start) - 1 <= month_index(self.month) <= month_index(self.end) + 1:
            raise ValueError(f"the billing month {self.billing_month} is far from its dates")
        if self.parts:
            self._check_parts()
        return self

    def _check_parts(self) -> None:
        """Refuse parts that are out of order, give different readings, or do not add up."""
        days = [part.first_day for part in self.parts[1:]]
        known = [self.start, *filter(None, days), self.end + DAY]
        if None in days or any(later <= earlier for earlier, later in pairwise(known)):
            raise ValueError(
                Message(
                    "each part after the first needs its {day}, "
                    "in date order and within the period's dates",
                    day=label_and_key("first day of service", "first_day"),
                )
            )
        names = dict.fromkeys(name for part in self.parts for name in part.quantities)
        given = self.quantities | ({"kwh": self.reads.kwh} if self.reads else {})
        for name in names:
            if not name.startswith("kwh"):
                raise ValueError(
                    Message(
                        "its parts give {key}, but a part can give only energy, in kWh",
                        key=FileKey(name),
                    )
                )
            if any(name not in part.quantities for part in self.parts):
                raise ValueError(
                    Message(
                        "only some of its parts give {key}: enter it for each, 0 too",
                        key=FileKey(name),
                    )
                )
            total = sum(part.quantities[name] for part in self.parts)
            if given.get(name, total) != total:
                raise ValueError(
                    Message(
                        "its parts come to {total}, but {key} is {value}: correct one of them",
                        total=grouped(total),
                        key=FileKey(name),
                        value=grouped(given[name]),
                    )
                )

    @property
    def first_day(self) -> date:
        """The first day of service."""
        return self.start + DAY if self.dates_mean == "closing_day" else self.start

    @property
    def until(self) -> date:
        """The day after the last day of service."""
        return self.end if self.dates_mean in (None, "opening_day") else self.end + DAY

    @property
    def last_day(self) -> date:
        """The last day of service."""
        return self.until - DAY

    @property
    def days(self) -> int:
        """The number of days of service."""
        return (self.until - self.first_day).days

    @property
    def readings(self) -> dict[str, Decimal]:
        """Its quantities, with those that its parts and its register reads give."""
        totals = {
            name: sum((part.quantities[name] for part in self.parts), Decimal(0))
            for name in (self.parts[0].quantities if self.parts else ())
        }
        if self.daily_kwh:
            totals.setdefault("kwh", sum(self.daily_kwh, Decimal(0)))
        return totals | self.quantities | ({"kwh": self.reads.kwh} if self.reads else {})

    def has_any(self, name: str) -> bool:
        """Return whether it, or any of its meters, gives a reading other than zero."""
        return bool(self.readings.get(name)) or any(
            meter.quantities.get(name) for meter in self.by_meter.values()
        )

    def with_readings(self, readings: dict[str, Decimal]) -> Self:
        """Return a copy with these readings alone. Its parts still say how those are shared.

        They take the place of its meters' readings of the same names.
        """
        meters = {
            name: meter.but(
                quantities={n: v for n, v in meter.quantities.items() if n not in readings},
                reads=None if "kwh" in readings else meter.reads,
            )
            for name, meter in self.by_meter.items()
        }
        parts = (
            part.but(quantities={n: v for n, v in part.quantities.items() if n in readings})
            for part in self.parts
        )
        return self.but(quantities=readings, reads=None, parts=tuple(parts), by_meter=meters)

    def as_dated_by(self, rates: Rates) -> Self:
        """Return a copy whose dates mean what the book says, unless it says for itself."""
        meaning = self.dates_mean or rates.practice_on(self.end - DAY).dates
        unchanged = meaning == (self.dates_mean or "opening_day")
        return self if unchanged else self.but(dates_mean=meaning)

    @property
    def month(self) -> date:
        """The first day of the billing month."""
        if self.billing_month:
            return date.fromisoformat(f"{self.billing_month}-01")
        return self.last_day.replace(day=1)

    def by_month(self, answer: Callable[[date], T]) -> T:
        """Answer a question about the billing month, which is given as its first day.

        In columns, one plan then serves every month with the same answer. Reading `month` is as
        right, but needs a plan for each month.
        """
        return answer(self.month)

    def season_on(self, day: date, seasons: Seasons) -> str:
        """Return the name of the season that one of its days is in."""
        if seasons.by == "date":
            return seasons.of(day, day).name
        return self.by_month(lambda month: seasons.of(day, month).name)

    @property
    def month_end(self) -> date:
        """The last day of the billing month."""
        return month_end(self.month)

    @property
    def month_name(self) -> str:
        """The billing month as text, such as "July 2024"."""
        return name_month(self.month)

    @property
    def month_in_error(self) -> str:
        """`month_name`, for an error's message. Columns word an error again for each month."""
        return self.month_name

    @property
    def dates(self) -> str:
        """The two printed dates as text, such as "1 Jul 2024 to 1 Aug 2024"."""
        return Message("{start} to {end}", start=self.start, end=self.end)


def name_month(day: date) -> str:
    """Write a day's month, such as "July 2024"."""
    return f"{month_name[day.month]} {day.year}"


def month_index(day: date) -> int:
    """Count the months since year 0, so that months can be compared by subtraction."""
    return day.year * 12 + day.month - 1
