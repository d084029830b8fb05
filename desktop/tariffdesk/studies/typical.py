"""Typical bills: a year of steady usage on one schedule, at several sizes. No extract is needed."""

from calendar import month_name
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor, log10

from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.metering.timetable import Timetable
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.period.parts import split_period
from tariffdesk.studies.amount_change import AmountChange
from tariffdesk.studies.factor_labels import factor_labels, name_factors
from tariffdesk.studies.rates_as_of import PinnedRates, comparison_warnings
from tariffdesk.studies.typical_totals import Totals, totals_in_columns
from tariffdesk.tariff.calendars import DAY, MONTHS
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import (
    as_decimal,
    grouped,
    listed,
    round_half_away,
    short_date,
    with_unit,
)
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.record import as_key, exact_number
from tariffdesk.tariff.references import has_daily_blocks
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import LATER_TERMS, calendars_of, period_label, seasons_of
from tariffdesk.tariff.wording import describe_choice, in_sentence, label_of

HOURS_A_MONTH = 730
USUAL_LOAD_FACTOR = Decimal(40)
MOST_SIZES = 30
_MULTIPLES = ("1/4", "1/2", "3/4", "1", "3/2", "2", "3", "5")


@dataclass(frozen=True)
class Customer:
    """The customer that typical bills are for, at several `sizes` in kWh a month.

    `shares` are percents of kWh by time-of-use period; the other periods share the rest by their
    hours. `readings` are any other quantities, such as kWh received, the same at every size.
    """

    schedule: str
    sizes: tuple[Decimal, ...]
    load_factor: Decimal = USUAL_LOAD_FACTOR
    shares: Mapping[str, Decimal] = field(default_factory=dict)
    facts: Mapping[str, object] = field(default_factory=dict)
    readings: Mapping[str, Decimal] = field(default_factory=dict)


@dataclass(frozen=True)
class TypicalBill:
    """One size's bills, January to December. `kwh` is None if the schedule ignores usage."""

    kwh: Decimal | None
    kw: Decimal | None
    months: tuple[AmountChange, ...]

    @property
    def year(self) -> AmountChange:
        """The sum of the twelve bills."""
        sums = zip(*((month.present, month.proposed) for month in self.months), strict=True)
        return AmountChange(*(sum(side, Decimal(0)) for side in sums))

    def in_month(self, month: int | None) -> AmountChange:
        """Return that month's bill, or with None the year's average."""
        return self.months[month - 1] if month else self.year.averaged(len(self.months))


@dataclass(frozen=True)
class TypicalBills:
    """One schedule's typical bills. There are no `bills` while a factor is missing.

    `seasons` maps a month within each season to the season's label.
    """

    code: str
    title: str
    bills: tuple[TypicalBill, ...]
    seasons: dict[int, str]
    assumptions: str
    missing_factors: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def has_demand(self) -> bool:
        return any(bill.kw is not None for bill in self.bills)

    def month_caption(self, month: int | None) -> str:
        """Return the caption of a month's table, or with None that of the year's average."""
        if month is None:
            return "Average month of a year"
        season = f" ({in_sentence(self.seasons[month])})" if month in self.seasons else ""
        return month_name[month] + season


def sizes_around(kwh: float) -> tuple[Decimal, ...]:
    """Return round monthly usages from a quarter of about `kwh` to five times it."""
    power = 10 ** max(floor(log10(max(kwh, 1))), 2)
    middle = max(n * power for n in (1, 2, 5, 10) if n == 1 or n * power <= kwh * 1.1)
    return tuple(as_decimal(middle * Fraction(multiple)) for multiple in _MULTIPLES)


def typical_bills(
    customer: Customer,
    sides: tuple[PinnedRates, PinnedRates],
    factors: Mapping[str, Decimal],
    progress: Progress = ignore_progress,
) -> TypicalBills:
    """Bill a year of steady usage at each of the customer's sizes, at both sets of rates."""
    _check_customer(customer, sides)
    years = [TypicalYear(pinned, customer, sides[0].day.year) for pinned in sides]
    by_kwh, by_kw = (any(year.is_billed_on(whole) for year in years) for whole in ("kwh", "kw"))
    sizes: Sequence[Decimal | None] = customer.sizes if by_kwh or by_kw else (None,)
    demands = [
        typical_demand(kwh, customer.load_factor) if by_kw and kwh is not None else None
        for kwh in sizes
    ]
    usages = [*zip(sizes, demands, strict=True)]
    (before, after), every = _bill_both_sides(years, usages, factors, progress)
    found = [
        TypicalBill(*usage, tuple(map(AmountChange, present, proposed)))
        for usage, present, proposed in zip(usages, before.by_size, after.by_size, strict=True)
    ]
    missing_factors = tuple(dict.fromkeys(name for bill in every for name in bill.missing_factors))
    billing = before.sheets | after.sheets
    taxed = " Taxes are included." if before.has_taxes or after.has_taxes else ""
    labels = factor_labels(sheet for side in sides for sheet in side.rates.sheets)
    of_events = dict.fromkeys(c.text for bill in every for c in bill.cautions if c.kind == "events")
    return TypicalBills(
        customer.schedule,
        years[0].sheet.title,
        () if missing_factors else tuple(found),
        years[0].month_per_season(),
        _describe_assumptions(customer, years, by_kw) + taxed,
        missing_factors,
        (*comparison_warnings(sides, name_factors(factors, labels), billing), *of_events),
    )


def _bill_both_sides(
    years: list["TypicalYear"],
    usages: list[tuple[Decimal | None, Decimal | None]],
    factors: Mapping[str, Decimal],
    progress: Progress,
) -> tuple[list[Totals], list[Bill]]:
    """Bill each side's year at each kWh and kW. Return its totals, and any bills made singly.

    Only single bills can take daily blocks, or word an error, a missing factor or an event.
    """
    progress(0, len(usages))
    if not any(year.has_daily_blocks or year.with_events for year in years):
        totals = []
        for year in years:
            accounts = [year.account(*usage, factors) for usage in usages]
            if not (found := totals_in_columns(year.rates, accounts)):
                break
            totals.append(found)
        else:
            return totals, []
    by_size = []
    for done, usage in enumerate(usages):
        progress(done, len(usages))
        by_size.append([year.bill_months(*usage, factors) for year in years])
    every = [bill for sides in by_size for bills in sides for bill in bills]
    return [*map(Totals.of, zip(*by_size, strict=True))], every


def typical_demand(kwh: Decimal, load_factor: Decimal) -> Decimal:
    """Return the kW that a month's kWh imply at a load factor in percent."""
    kw = Fraction(kwh) * 100 / HOURS_A_MONTH / Fraction(load_factor)
    return round_half_away(kw, 0 if kw >= 100 else 1)


def _check_customer(customer: Customer, sides: tuple[PinnedRates, PinnedRates]) -> None:
    """Raise if the schedule is not in force on both sides, or an assumption is out of range."""
    sides[0].rates.require(customer.schedule, "schedule")
    for pinned in sides:
        if not pinned.sheet(customer.schedule):
            raise TariffdeskError(
                f"{customer.schedule} is not in force on {short_date(pinned.day)}."
            )
    if not 0 < customer.load_factor <= 100:
        raise TariffdeskError("The load factor must be above 0% and at most 100%.")
    if not 0 < len(customer.sizes) <= MOST_SIZES or min(customer.sizes) < 0:
        raise TariffdeskError(f"Enter 1 to {MOST_SIZES} figures of kWh, none below zero.")
    if min(customer.shares.values(), default=0) < 0 or sum(customer.shares.values()) > 100:
        raise TariffdeskError("The shares of kWh must come to between 0% and 100%.")


class TypicalYear:
    """Twelve calendar months on a schedule, after a year of the same usage to feed any ratchet."""

    def __init__(self, pinned: PinnedRates, customer: Customer, year: int) -> None:
        self.rates, self._customer = pinned.rates, customer
        self.rules, self.sheet = pinned.rates.rules[0], pinned.rates.series[customer.schedule][0]
        self.needs = pinned.needs(customer.schedule)
        terms, names = self.needs.terms, self.needs.quantities
        used = (n for n in names if n in self.needs.usual and terms[n] != LATER_TERMS["kvarh"])
        # At a steady load, an average of the highest demands is the demand.
        self._averages = [n for n in names if terms[n].at_most and not terms[n].whole]
        self._wholes = {n: "kw" if n in self._averages else terms[n].whole or n for n in used}
        starts = [date(year - 1 + n // 12, n % 12 + 1, 1) for n in range(25)]
        self._periods = [
            Period(
                start=start, end=starts[n + 1], dates_mean="opening_day", history=n < len(MONTHS)
            )
            for n, start in enumerate(starts[:-1])
        ]
        sheets = split_period(pinned.rates, self._periods[-1], customer.schedule, ())[-1].sheets
        self.has_daily_blocks = has_daily_blocks(sheets)
        timetables = [
            Timetable.of(calendar, sheet, self.rules, pinned.rates, self._periods[0])
            for sheet in sheets
            for calendar in calendars_of(sheet, self.rules)
        ]
        self.with_events = [each for each in timetables if each.calendar.events]
        # Each calendar with periods of its own shares out the kWh. Percents are of the first's.
        sharing, named = list[Timetable](), set[str]()
        for each in timetables:
            if each.calendar.partition and named.isdisjoint(each.calendar.partition):
                sharing.append(each)
                named.update(each.calendar.partition)
        self.calendar = sharing[0].calendar if sharing else None
        self._minutes = [
            [_minutes_by_period(replace(each, period=period)) for each in sharing]
            for period in self._periods
        ]

    @property
    def other_readings(self) -> list[str]:
        """What an ordinary bill uses beyond kWh and kW."""
        return [name for name, whole in self._wholes.items() if whole not in ("kwh", "kw")]

    def is_billed_on(self, whole: str) -> bool:
        """Return whether an ordinary bill uses "kwh" or "kw", whole or by time of use."""
        return whole in self._wholes.values()

    def bill_months(
        self, kwh: Decimal | None, kw: Decimal | None, factors: Mapping[str, Decimal]
    ) -> tuple[Bill, ...]:
        """Bill the twelve months at this usage and demand."""
        account = self.account(kwh, kw, factors)
        try:
            return bill_account(self.rates, account)
        except TariffdeskError as error:
            # Without the number of a period, which the user never sees.
            raise TariffdeskError(message_of(error.__cause__ or error)) from error

    def account(
        self, kwh: Decimal | None, kw: Decimal | None, factors: Mapping[str, Decimal]
    ) -> Account:
        """Make the customer's account at this usage and demand."""
        periods = []
        for period, calendars in zip(self._periods, self._minutes, strict=True):
            given = {} if kwh is None else {"kwh": kwh}
            for minutes in calendars if kwh is not None else ():
                given |= self._share_kwh(given["kwh"], minutes)
            if kw is not None:
                by_period = (f"kw_{name}" for minutes in calendars for name in minutes)
                given |= dict.fromkeys(("kw", *self._averages, *by_period), kw)
            given = self._in_events_on_top(period, kwh, kw) | given
            # The days share the month's kWh in proportion to these.
            daily = (Decimal(1),) * period.days if self.has_daily_blocks else ()
            readings = {**self._customer.readings, **given}
            periods.append(period.but(quantities=readings, daily_kwh=daily))
        known = self.needs.terms
        return Account(
            book=self.rates.book,
            schedule=self._customer.schedule,
            facts={name: fact for name, fact in self._customer.facts.items() if name in known},
            factors=dict(factors),
            periods=tuple(periods),
        )

    def month_per_season(self) -> dict[int, str]:
        """Pick a month that lies wholly within each season, and map it to the season's label."""
        if not (seasons := seasons_of(self.sheet, self.rules)):
            return {}
        found = dict[str, int]()
        # The months that a rate case usually shows come first.
        for month in (1, 7, 4, 10, *MONTHS):
            period = self._periods[len(MONTHS) + month - 1]
            labels = {
                seasons.of(day, period.month).label for day in (period.start, period.last_day)
            }
            if len(labels) == 1:
                found.setdefault(labels.pop(), month)
        return dict(sorted((month, label) for label, month in found.items()))

    def _in_events_on_top(
        self, period: Period, kwh: Decimal | None, kw: Decimal | None
    ) -> dict[str, Decimal]:
        """Give a month's events that lie on top their hours' share of its kWh, and its demand."""
        given = {}
        for timetable in self.with_events:
            for name, share in replace(timetable, period=period).shares_on_top().items():
                if share and kwh is not None:
                    given[f"kwh_{name}"] = round_half_away(Fraction(kwh) * share, 0)
                if share and kw is not None:
                    given[f"kw_{name}"] = kw
        return given

    def _share_kwh(self, kwh: Decimal, minutes: Counter[str]) -> dict[str, Decimal]:
        """Share a month's kWh among the time-of-use periods, in whole kWh."""
        shares = {n: Fraction(s) / 100 for n, s in self._customer.shares.items() if n in minutes}
        others = {name: minutes[name] or 1 for name in minutes if name not in shares}
        left = 1 - sum(shares.values())
        if left and not others and len(minutes) > 1:
            raise TariffdeskError("The shares of kWh do not come to 100%. Leave one of them empty.")
        shares |= {name: Fraction(left * n, sum(others.values())) for name, n in others.items()}
        parts = {f"kwh_{n}": round_half_away(Fraction(kwh) * s, 0) for n, s in shares.items()}
        if parts:
            # The largest part takes up the rounding.
            parts[max(parts, key=parts.__getitem__)] += kwh - sum(parts.values())
        return parts


def _minutes_by_period(timetable: Timetable) -> Counter[str]:
    """Count each time-of-use period's minutes; 0 for hours that the utility declares."""
    calendar, period = timetable.calendar, timetable.period
    if calendar.declared:
        return Counter(dict.fromkeys(calendar.partition, 0))
    days = (timetable.minutes_on(period.start + n * DAY) for n in range(period.days))
    return sum(days, Counter[str]())


def _describe_assumptions(customer: Customer, years: list[TypicalYear], by_kw: bool) -> str:
    """Write the assumptions that go with a table of typical bills."""
    terms = years[0].needs.terms | years[1].needs.terms
    sentences = ["The same usage every calendar month, with no optional rider."]
    if by_kw:
        sentences.append(f"Demand at a load factor of {grouped(customer.load_factor)}%.")
    if timed := next((year for year in years if year.calendar), None):
        given = [f"{s}% {period_label(name, timed.rules)}" for name, s in customer.shares.items()]
        declared = timed.calendar and timed.calendar.declared
        how = "shared equally among the periods" if declared else "spread evenly over the hours"
        sentences.append(
            f"kWh: {listed(given)}, and the rest {how}." if given else f"kWh are {how}."
        )
    if any(year.has_daily_blocks for year in years):
        sentences.append("Every day of a month has the same kWh.")
    if any(year.with_events for year in years):
        sentences.append("Events are those that the book lists for the year, at the same load.")
    stated = {**customer.facts, **customer.readings}
    sentences += [f"{_describe_attribute(name, fact, terms)}." for name, fact in stated.items()]
    return " ".join(sentences)


def _describe_attribute(name: str, value: object, terms: dict[str, Term]) -> str:
    """Write an attribute or reading with its label and value."""
    if name in terms and terms[name].choices:
        return describe_choice(name, str(as_key(value)), terms)
    if name in terms and terms[name].kind == "number":
        value = with_unit(exact_number(value), terms[name].unit)
    return f"{label_of(name, terms)}: {value}"
