"""An account, as an account file gives it."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from tariffdesk.metering.added_meters import Meter
from tariffdesk.metering.corrections import MeterTest
from tariffdesk.metering.intervals import Intervals, MarketPrices
from tariffdesk.metering.letter import Letter
from tariffdesk.metering.period import Facts, Money, Period
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.errors import suggest
from tariffdesk.tariff.formatting import in_own_case
from tariffdesk.tariff.record import Day, Key, Number, Record, about


class OpeningBank(Record):
    """The credit that an account starts with, in dollars or kWh.

    A further key, such as `kwh_on_peak`, gives the bank of one time-of-use period.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[Number, Field(ge=0)]] = Field(init=False)

    dollars: Money | None = about("Dollars", None, ge=0)
    kwh: Number | None = about("kWh", None, ge=0)
    after_history: bool = about("It is the balance after the history periods", False)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        for key in self.amounts:
            if key not in ("dollars", "kwh") and not key.startswith("kwh_"):
                raise ValueError(
                    f'"{key}" is not a kind of credit: use dollars, kwh, or one such as kwh_on_peak'
                )
        return self

    @property
    def amounts(self) -> dict[str, Decimal]:
        """Each balance that is given, by the key of its bank."""
        return {key: value for key, value in self if isinstance(value, Decimal)}


# What an account's services have in common. Anything else is each service's own.
OF_THE_CUSTOMER = ("customer", "number", "discovered", "letter", "confirmed")


class Account(Record):
    """One service's billing periods. A statement's further services are its `services`.

    Those are billed separately. The `meters` of one service are added together for one bill.

    `confirmed` has the keys, or the kinds, of what an audit would otherwise call provisional.
    """

    book: Key = about("Book")
    schedule: Key = about("Schedule")
    riders: tuple[Key, ...] = about("Optional riders", ())
    customer: str = about("Customer", "")
    number: Key = about("Account number", "")
    discovered: Day | None = about("Error found on", None)
    meter_test: MeterTest | None = about("Meter test", None)
    opening_bank: OpeningBank | None = about("Opening credit", None)
    facts: Facts = about("Account attributes", {}, alias="account")
    factors: dict[str, Number] = about("Factors", {})
    periods: tuple[Period, ...] = about("Billing periods", alias="period", min_length=1)
    intervals: Intervals | None = about("Interval data", None)
    market_prices: MarketPrices | None = about("Market prices", None)
    meters: tuple[Meter, ...] = about("Meters added together", ())
    meter: Key = about("Meter or service", "")
    services: tuple["Account", ...] = about("Further services", (), alias="service")
    letter: Letter | None = about("Letter", None)
    confirmed: tuple[str, ...] = about("Confirmed", ())

    @model_validator(mode="before")
    @classmethod
    def _share_with_services(cls, given: object) -> object:
        """Give each service the book. If only they have periods, share all else at the top."""
        services = given.get("service") if isinstance(given, dict) else None
        if not (isinstance(given, dict) and isinstance(services, list | tuple) and services):
            return given
        if not all(isinstance(service, dict) for service in services):
            return given
        top = {key: value for key, value in given.items() if key != "service"}
        if {"period", "periods"} & set(top):
            return top | {"service": [{"book": top.get("book")} | own for own in services]}
        shared = {key: value for key, value in top.items() if key not in OF_THE_CUSTOMER}
        first, *others = (_merge_over(shared, own) for own in services)
        return top | first | {"service": others}

    @model_validator(mode="after")
    def _check_services(self) -> Self:
        """Refuse services that have their own book or customer details, or share a name."""
        for number, service in enumerate(self.services, 2):
            own = [key for key in (*OF_THE_CUSTOMER, "services") if getattr(service, key)]
            if own or service.book != self.book:
                key = own[0] if own else "book"
                raise ValueError(f"service {number} has its own {key}: enter that once, at the top")
        names = [service.meter for service in self.each_service()] if self.services else []
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two services are named "{twice[0]}": give each its own name')
        return self

    @model_validator(mode="after")
    def _check_meters(self) -> Self:
        """Refuse meters that share a name or are not listed, and intervals that are no meter's."""
        names = [meter.name for meter in self.meters]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two meters are named "{twice[0]}": give each its own name')
        if names and self.intervals:
            raise ValueError(
                "it has interval data of its own, and meters that are added together: "
                "give the data to the meter that it is from"
            )
        for number, period in enumerate(self.periods, 1):
            for name in (name for name in period.by_meter if name not in names):
                cure = suggest(name, names) if names else "List the account's meters."
                raise ValueError(
                    f'period {number} has readings for "{name}", which is not among the '
                    f"account's meters. {cure}"
                )
        return self

    @model_validator(mode="after")
    def _check_period_order(self) -> Self:
        """Refuse periods that overlap, are out of order, or are all history."""
        for number, (earlier, later) in enumerate(pairwise(self.periods), 1):
            if later.start < earlier.end:
                backward = later.end <= earlier.start
                raise ValueError(
                    f"period {number + 1} ({later.dates}) "
                    f"{'is earlier than' if backward else 'overlaps'} "
                    f"period {number} ({earlier.dates}): "
                    f"{'put the periods in date order' if backward else 'correct the dates'}"
                )
        if all(period.history for period in self.periods):
            raise ValueError("every period is history, so there is nothing to bill")
        return self

    def each_service(self) -> tuple["Account", ...]:
        """Return each service as an account of its own. If there are several, each has a name."""
        if not self.services:
            return (self,)
        shared = {key: getattr(self, key) for key in OF_THE_CUSTOMER}
        return tuple(
            service.but(**shared, services=(), meter=service.meter or f"Service {number}")
            for number, service in enumerate((self, *self.services), 1)
        )

    def as_dated_by(self, rates: Rates) -> Self:
        """Return a copy whose periods' dates mean what the book says."""
        return self.but(periods=tuple(period.as_dated_by(rates) for period in self.periods))

    def with_codes_of(self, book: Book) -> Self:
        """Return a copy whose book, schedules and riders have the book's own capitals."""
        codes = {revision.code for revision in book.revisions}

        def spelled(part: "Account | Period") -> dict[str, object]:
            riders = part.riders and tuple(in_own_case(code, codes) for code in part.riders)
            return {
                "schedule": part.schedule and in_own_case(part.schedule, codes),
                "riders": riders,
            }

        return self.but(
            **spelled(self),
            book=book.code,
            periods=tuple(period.but(**spelled(period)) for period in self.periods),
            services=tuple(service.with_codes_of(book) for service in self.services),
        )

    def schedule_in(self, period: Period) -> str:
        """Return the code of the period's schedule: its own, or else the account's."""
        return period.schedule or self.schedule

    def riders_in(self, period: Period) -> tuple[str, ...]:
        """Return the codes of the period's optional riders: its own, or else the account's."""
        return self.riders if period.riders is None else period.riders


def _merge_over(shared: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Lay a service's keys over the shared ones. Its attributes and factors add to theirs."""
    tables = {
        key: shared[key] | own[key]
        for key in ("account", "factors")
        if isinstance(shared.get(key), dict) and isinstance(own.get(key), dict)
    }
    return shared | own | tables
