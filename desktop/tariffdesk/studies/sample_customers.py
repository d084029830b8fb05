"""The types of customer that sample data has, found by trying which ones a book can bill."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from tariffdesk.metering.account import Account
from tariffdesk.metering.needs import Needs, find_needs
from tariffdesk.metering.period import Period
from tariffdesk.metering.timetable import Timetable
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.billing import bill_with_history
from tariffdesk.rating.period.account_run import Vocabularies
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import LATER_TERMS, calendars_of

HOURS_A_MONTH = 730
LOAD_FACTOR = 0.45
SAMPLE_FACTOR = "0.002"
TRIES = 40
MOST_TYPES = 2
# The kWh a month to try: without a demand reading, and with one.
_SMALL, _LARGE = (1_000, 10_000), (3_000, 15_000, 150_000, 1_500_000, 15_000_000)
_DOUBLED_AT_LEAST = Decimal("1.6")
_ATTRIBUTE_VALUES = (10, 100, 480, 13_800, 69_000, 161_000)


@dataclass(frozen=True)
class CustomerType:
    """A pattern for sample accounts on one schedule.

    `size` is its usual kWh a month. `cells` are its attributes, and the factors that the book gives
    no value for, as an extract writes them.
    """

    schedule: str
    size: int
    readings: tuple[Term, ...]
    cells: dict[str, str]
    timetable: Timetable | None
    # Those of its calendars that have dated events.
    with_events: tuple[Timetable, ...] = ()

    def fields(self, rates: Rates) -> dict[str, Any]:
        """Return its schedule, attributes and factors as the fields of an account or a period."""
        factors = {name: text for name, text in self.cells.items() if name in rates.factor_sheets}
        facts: dict[str, object] = {n: t for n, t in self.cells.items() if n not in factors}
        if code := self.cells.get("items"):
            facts["items"] = dict([code.split("=")])
        return {"schedule": self.schedule, "account": facts, "factors": factors}


def share_of_kwh(term: Term) -> float:
    """Return the usual size of a reading, for each kWh used in a month."""
    peak = 1 / (HOURS_A_MONTH * LOAD_FACTOR)
    by_unit = {"kWh": 1.0, "kW": peak, "kVA": peak * 1.15, "kVAR": peak * 0.3}
    if term == LATER_TERMS["received_at_market"]:
        return 0.01
    return 0.3 if "received" in term.name else by_unit.get(term.unit, 0.04)


def find_customer_types(
    rates: Rates, schedule: str, day: date, random: Random
) -> list[CustomerType]:
    """Return the customers that a schedule bills with the fewest warnings, if it bills any."""
    needs, terms = find_needs(rates, schedule), Vocabularies()
    tried = [
        (customer, bill)
        for customer in _candidates(rates, schedule, needs, day, random)
        if (bill := _trial_bill(rates, customer, terms, day))
    ]
    fewest = min((len(bill.warnings) for _, bill in tried), default=0)
    best = [(customer, bill) for customer, bill in tried if len(bill.warnings) == fewest]
    fitting = (
        customer.size for customer, bill in best if _is_large_enough(rates, customer, terms, bill)
    )
    size = next(fitting, best[0][0].size if best else 0)
    return [customer for customer, _ in best if customer.size == size][:MOST_TYPES]


def _is_large_enough(rates: Rates, customer: CustomerType, terms: Vocabularies, bill: Bill) -> bool:
    """Return whether a customer of this size is plausible on its schedule."""
    if customer.size in _SMALL:
        return True
    day, charged = bill.period.start, _own_charges(bill)
    # Under a minimum demand or a large fixed charge, the bill does not follow the usage.
    doubled = _trial_bill(rates, replace(customer, size=2 * customer.size), terms, day)
    if _own_charges(doubled) < charged * _DOUBLED_AT_LEAST:
        return False
    # Only a schedule that does not charge for demand gets the smallest businesses.
    return (
        customer.size > _LARGE[0]
        or _own_charges(_trial_bill(rates, customer, terms, day, peakiness=10)) == charged
    )


def _own_charges(bill: Bill | None) -> Decimal:
    """Sum the schedule's own lines on a bill, without riders or reactive power."""
    lines = [line for line in bill.lines if line.planned.sheet == bill.schedule] if bill else []
    return sum((line.amount for line in lines if line.unit != "kVAR"), NOTHING)


def _candidates(
    rates: Rates, schedule: str, needs: Needs, day: date, random: Random
) -> Iterator[CustomerType]:
    """Yield customers to try on a schedule, smallest first, with attributes drawn at random."""
    rules, sheet = rates.rules_on(day), rates.on(schedule, day)
    if sheet is None:
        return
    period = validated(Period, {"start": day, "end": day + timedelta(30)})
    riders = (rider for rider in rates.in_force(day) if rider.applies_by_itself(schedule))
    timetables = [
        Timetable.of(calendar, each, rules, rates, period)
        for each in (sheet, *riders)
        for calendar in calendars_of(each, rules)
    ]
    timetable = next((each for each in timetables if each.calendar.partition), None)
    with_events = tuple(each for each in timetables if each.calendar.events)
    usual = (needs.terms[name] for name in needs.quantities if name in needs.usual)
    # The power factor is drawn, and needs no kVARh.
    readings = [term for term in usual if term != LATER_TERMS["kvarh"]]
    defaults = {fact.name for fact in rules.facts if fact.default is not None}
    facts = [needs.terms[n] for n in needs.facts if n in needs.usual and n not in defaults]
    if any(term.unit.startswith("$/") for term in facts):
        # Its prices are in each customer's contract, and invented ones would swamp the book's.
        return
    in_force = [factor for sheet in rates.in_force(day) for factor in sheet.factors]
    unprinted = [f.name for f in in_force if f.value is None and f.name in needs.usual]
    sizes = _LARGE if any(term.unit == "kW" for term in readings) else _SMALL
    seen = []
    for size in (size for size in sizes for _ in range(TRIES // len(sizes))):
        cells = {term.name: _draw_attribute(term, size, day, random) for term in facts}
        cells |= dict.fromkeys(unprinted, SAMPLE_FACTOR)
        if needs.items and "items" in needs.usual:
            cells["items"] = f"{random.choice(sorted(needs.items))}={random.randint(1, 4)}"
        if (size, cells) not in seen:
            seen.append((size, cells))
            yield CustomerType(schedule, size, tuple(readings), cells, timetable, with_events)


def _draw_attribute(term: Term, size: int, day: date, random: Random) -> str:
    """Draw a plausible value of an account attribute, as text."""
    if term.choices:
        return random.choice(sorted(term.choices))
    if term.kind == "date":
        return (day - timedelta(4 * 365)).isoformat()
    if term.unit in ("kWh", "kW", "kVA", "HP"):
        return str(round(size * share_of_kwh(term)) + 1)
    return str(random.choice(_ATTRIBUTE_VALUES))


def _trial_bill(
    rates: Rates, customer: CustomerType, terms: Vocabularies, day: date, peakiness: int = 1
) -> Bill | None:
    """Bill 30 days for a customer, or return None if that fails. `peakiness` scales its kW."""
    period: dict[str, object] = {"start": day, "end": day + timedelta(30)}
    period["dates_mean"] = "opening_day"
    live = customer.timetable.live_periods if customer.timetable else ()
    on_top = {
        p: share for each in customer.with_events for p, share in each.shares_on_top().items()
    }
    for term in customer.readings:
        usual = customer.size * share_of_kwh(term) * (peakiness if term.unit == "kW" else 1)
        figure = 0.9 if term.name == "power_factor" else round(usual)
        if (share := on_top.get(term.period or "")) is not None:
            period[term.name] = round(figure * (share if term.unit == "kWh" else bool(share)))
        elif live and (whole := term.whole or term.name) in ("kwh", "kw"):
            period |= {
                f"{whole}_{part}": figure // (len(live) if whole == "kwh" else 1) for part in live
            }
        else:
            period[term.name] = figure
    fields = customer.fields(rates) | {"book": rates.book, "period": [period]}
    try:
        (bill,) = bill_with_history(rates, validated(Account, fields), terms)
    except TariffdeskError:
        return None
    return bill
