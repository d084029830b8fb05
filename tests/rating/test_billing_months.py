"""What is owed once a year, or counted by months, however the read dates cut the year."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from random import Random

import pytest

from tests.field.demand import read_on
from tests.making import book, period, revision, totals
from tests.studies.extracts import assert_evaluators_agree, single_bills

ENERGY = {"form": "energy", "name": "energy", "label": "Energy", "price": "0.10"}


def yearly_minimum(month):
    floors = [{"amount": 1200}]
    minimum = {"form": "minimum", "name": "y", "label": "Year", "settled_in": month}
    return book(revision(charge=[ENERGY, minimum | {"floor": floors}]))


def yearly_charge(**fields):
    charge = {"form": "fixed", "name": "y", "label": "Year", "per": "year", "price": 1200}
    return book(revision(charge=[charge | fields]))


def ragged(random, account, until):
    """Service from 2023 to a final bill, with reads from 3 to 70 days apart."""
    days = [date(2023, 1, 1)]
    while days[-1] < until:
        days.append(min(days[-1] + timedelta(random.choice([3, 15, 28, 30, 33, 70])), until))
    rows = read_on(*map(str, days), account=account, kwh=10)
    rows[0]["first_bill"] = rows[-1]["final_bill"] = "yes"
    return rows


@pytest.mark.parametrize("month", [12, 1, 6])
def test_each_year_is_made_up_once_to_a_twelfth_for_each_month(month):
    random, rates = Random(month), yearly_minimum(month).rates()
    for _ in range(12):
        # It ends after January to April 2025, and in no month that settles.
        last = random.choice([2, 3, 4, 5])
        bills = list(single_bills(rates, ragged(random, "A", date(2025, last + 1, 1))))
        assert sum(bill.total for bill in bills) == 100 * (24 + last)
        assert [text for bill in bills for text in bill.warnings if "history" in text] == []
        # A bill is $1 of energy unless it settles. The last may settle two years at once.
        settling = [n for n, bill in enumerate(bills[:-1]) if bill.total != 1]
        paid = [sum(bill.total for bill in bills[: n + 1]) for n in settling]
        assert paid == [100 * month + 1200 * year for year in range(len(paid))]
        assert len(paid) >= 2


def test_a_charge_that_is_due_in_listed_months_is_billed_once_for_each():
    random, rates = Random(1), yearly_charge(months=[2, 3, 12]).rates()
    for _ in range(12):
        bills = single_bills(rates, ragged(random, "A", date(2025, 1, 1)))
        assert sum(bill.total for bill in bills) == 2400


@pytest.mark.parametrize(
    ("reads", "expected"),
    [
        (("2024-03-01", "2024-03-16", "2024-04-01"), ["100.00", "0.00"]),
        (("2024-01-03", "2024-02-02", "2024-03-01"), ["100.00", "100.00"]),
        (("2024-01-02", "2024-01-31", "2024-03-02"), ["100.00", "100.00"]),
    ],
)
def test_a_yearly_price_is_a_twelfth_for_each_month_of_service(reads, expected):
    assert totals(yearly_charge(), *(period(*days) for days in pairwise(reads))) == expected


def test_service_that_starts_again_does_not_settle_the_same_months_again():
    first = period("2024-01-01", "2024-02-01", kwh=0, first_bill=True, final_bill=True)
    again = period("2024-12-01", "2025-01-01", kwh=0, first_bill=True)
    assert totals(yearly_minimum(12), first, again) == ["100.00", "100.00"]


def looking_back(**fields):
    rule = {"form": "history", "name": "past", "label": "Past", "of": "kwh", "months": 11} | fields
    return book(revision(determinant=[rule], charge=[ENERGY | {"on": "past", "price": 1}]))


@pytest.mark.parametrize(
    ("fields", "last"),
    [
        ({"take": "total"}, 1000),
        ({"take": "average"}, 500),
        ({"take": "highest"}, 600),
        ({"take": "total", "with_present": False}, 300),
        ({"take": "total", "with_present": False, "with_earlier_bills": True}, 900),
        ({"take": "total", "months": None}, 1000),
    ],
)
def test_a_look_back_counts_both_bills_of_a_month_as_one_month(fields, last):
    reads = pairwise(("2024-02-01", "2024-03-01", "2024-03-16", "2024-04-01"))
    periods = (period(*days, kwh=kwh) for days, kwh in zip(reads, (300, 600, 100), strict=True))
    assert Decimal(totals(looking_back(**fields), *periods)[-1]) == last


@pytest.mark.parametrize(
    "a_book",
    [
        yearly_minimum(12),
        yearly_charge(months=[2, 3, 12]),
        yearly_charge(),
        looking_back(take="average"),
        looking_back(take="total", months=None),
    ],
)
def test_columns_agree_on_ragged_accounts(a_book, tmp_path):
    random, rows = Random(7), []
    for number in range(8):
        own = ragged(random, f"A{number}", date(2024, 3, 1))
        own[random.randrange(len(own))]["final_bill"] = "yes"
        rows += (each for each in own if random.random() < 0.9)
    assert assert_evaluators_agree(tmp_path, a_book, rows).exact == 0
