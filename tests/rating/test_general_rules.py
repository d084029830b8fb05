"""The rules that hold for every book."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tariffdesk.rating.calculation import line_calculation
from tariffdesk.tariff.errors import TariffdeskError
from tests.desk import FUEL, SCHEDULE
from tests.making import bills, book, period, revision, rules, totals

RATCHET = """
    charge = [{ form = "demand", name = "demand", label = "Demand", on = "billing_kw", price = 1 }]
    [[determinant]]
    form = "billing_demand"
    name = "billing_kw"
    label = "Billing demand"
    term = [{}, { percent = 90, months = 11, in_months = [6, 7, 8, 9] }]
"""


def fuel(text=FUEL, **fields):
    return revision(text, code="F", kind="rider", **fields)


def energy(price):
    return revision(charge=[{"form": "energy", "name": "energy", "label": "E", "price": price}])


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.decimals(0, 10**8, places=2), st.decimals(-1, 1, places=6))
def test_a_line_is_the_product_rounded_half_away(kwh, price):
    right = (kwh * price).quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert bills(book(energy(price)), period(kwh=kwh))[0].total == right


@pytest.mark.parametrize(
    ("rounding", "price", "total"),
    [
        ("half_away", "0.1025", "0.21"),
        ("half_away", "-0.1025", "-0.21"),
        ("half_even", "0.1025", "0.20"),
        ("down", "0.1049", "0.20"),
    ],
)
def test_rounding_is_a_setting(rounding, price, total):
    assert totals(book(rules(rounding=rounding), energy(price)), period(kwh=2)) == [total]


def test_a_change_shares_out_usage_blocks_and_monthly_charges_by_days():
    later = revision(
        SCHEDULE.replace("10.00", "13.00").replace("0.080", "0.11"), effective="2024-04-21"
    )
    (bill,) = bills(book(revision(SCHEDULE), later), period(kwh=800))
    # 10 x 2/3, 13 x 1/3; the first block keeps its price and stays whole; 200 x 0.08, 100 x 0.11.
    assert [str(line.amount) for line in bill.lines] == ["6.67", "4.33", "50.00", "16.00", "11.00"]


def test_a_factor_changes_by_billing_month():
    later = fuel(FUEL.replace("0.020", "0.030"), effective="2024-05-01")
    whole = book(energy(0), fuel(), later)
    assert totals(whole, period("2024-04-10", "2024-05-10", kwh=100)) == ["3.00"]
    assert totals(whole, period("2024-04-10", "2024-05-10", kwh=100, billing_month="2024-04")) == [
        "2.00"
    ]


def test_a_factor_with_no_value_leaves_the_bill_incomplete():
    whole = book(energy("0.10"), fuel(FUEL.replace(", value = 0.020", "")))
    (bill,) = bills(whole, period(kwh=100))
    assert (str(bill.total), bill.complete, len(bill.lines)) == ("10.00", False, 1)
    assert "FUEL" in bill.warnings[0]
    assert totals(whole, period(kwh=100), factors={"FUEL": "0.05"}) == ["15.00"]


def test_a_stale_factor_applies_and_warns():
    whole = book(energy(0), fuel(FUEL.replace("value =", "vouched_to = 2024-04-30, value =")))
    april, may = bills(whole, period(kwh=100), period("2024-05-01", "2024-06-01", kwh=100))
    assert (april.warnings, may.complete, str(may.total)) == ((), True, "2.00")
    assert "may be out of date" in may.warnings[0]


def test_a_factor_given_before_its_rider_began_is_not_passed_over_in_silence():
    whole = book(energy(0), fuel(effective="2025-01-01"))
    assert "not in force" in bills(whole, period(kwh=1), factors={"FUEL": 1})[0].warnings[0]


def test_a_ratchet_counts_billing_months_and_explains_itself():
    periods = [
        period("2024-01-01", "2024-02-01", kw=900, history=True),
        period("2024-08-01", "2024-09-01", kw=558, history=True),
        period("2025-03-01", "2025-04-01", kw=100),
        period("2025-08-01", "2025-09-01", kw=100),
    ]
    march, august = bills(book(revision(RATCHET)), *periods)
    assert (str(march.total), str(august.total)) == ("502.20", "100.00")
    steps = [str(step) for _, step in line_calculation(march, march.lines[0]).rows()]
    assert "Billing demand: 502.2 kW = 90% of 558 kW, August 2024" in steps
    assert "no history for Jun 2024, Jul 2024 and Sep 2024" in march.warnings[0]


@pytest.mark.parametrize(
    ("method", "reading", "total"),
    [
        ("ratio", {"power_factor": "0.75"}, "120.00"),  # 100 x 90 / 75
        ("points", {"power_factor": "0.75"}, "115.00"),
        ("kva", {"kva": 200}, "140.00"),  # half of the way to 180
        ("ratio", {"power_factor": "0.95"}, "100.00"),
        ("ratio", {}, "100.00"),
    ],
)
def test_power_factor(method, reading, total):
    clause = f'power_factor = {{ method = "{method}", target = 90 }}'
    assert totals(book(revision(RATCHET + clause)), period(kw=100, **reading)) == [total]


@pytest.mark.parametrize(
    ("end", "flags", "total"),
    [
        ("2024-04-16", {}, "74.00"),  # 5 + 250 x 0.10 + 550 x 0.08
        ("2024-04-28", {}, "84.00"),
        ("2024-04-28", {"final_bill": True}, "82.00"),  # 9 + 450 x 0.10 + 350 x 0.08
    ],
)
def test_proration(end, flags, total):
    setting = {"scales": ["fixed", "blocks"], "under_days": 25, "first_and_final": "always"}
    whole = book(rules(proration=setting), revision(SCHEDULE))
    assert totals(whole, period(end=end, kwh=800, **flags)) == [total]


def test_a_yearly_price_is_billed_for_the_months_of_its_period():
    rent = {"form": "fixed", "name": "rent", "label": "Rent", "price": 120, "per": "year"}
    year, month = period("2023-04-01", "2024-04-01"), period()
    found = bills(book(revision(charge=[rent])), year, month)
    assert [(str(bill.total), bill.warnings) for bill in found] == [("120.00", ()), ("10.00", ())]


def test_a_missing_quantity_is_an_error_that_names_it():
    with pytest.raises(TariffdeskError, match=r"Period 1 .* kw \(maximum demand\) is needed"):
        bills(book(revision(RATCHET)), period(kwh=100))


def test_eligibility_and_pairing_warn_but_bill():
    small = revision(
        SCHEDULE + 'eligibility = [{ requires = { kwh = { below = 500 } }, warning = "Too big." }]'
    )
    other = fuel(optional=True, schedules=["T"])
    (bill,) = bills(book(small, other), period(kwh=800), riders=["F"])
    assert (str(bill.total), bill.warnings) == (
        "100.00",
        ("The rider F is not available with S.", "Too big."),
    )


def test_a_banded_price_that_a_change_leaves_alone_stays_one_line():
    bands = {"by": "kwh", "bands": [{"at_least": 0, "value": "0.1"}]}
    later = energy(bands).but(effective=date(2024, 4, 21))
    (bill,) = bills(book(energy(bands), later), period(kwh=100))
    assert [str(line.amount) for line in bill.lines] == ["10.00"]
