"""Billing practice: what a bill's dates mean, how usage is shared, and what is rounded."""

from datetime import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from tariffdesk.metering.intervals import Intervals
from tariffdesk.rating.calculation import line_calculation
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import account, bills, book, period, revision, rules, totals
from tests.rating.practice_books import (
    BY_SEASON,
    GIFT,
    SEASONS,
    changing,
    energy,
    fixed,
    practicing,
    tax,
)

APRIL_TO_MAY = ("2024-04-16", "2024-05-16")
NETTED = {"form": "netting", "name": "netting", "label": "Netting"}


def lines(a_book, *periods, **fields):
    bill = bills(a_book, *periods, **fields)[-1]
    return [(line.quantity, str(line.amount)) for line in bill.lines]


def amounts(a_book, *periods, **fields):
    return [amount for _, amount in lines(a_book, *periods, **fields)]


def hourly(first_day, *kwh_an_hour):
    """A day of hourly data for each figure."""
    start = int(
        datetime.fromisoformat(first_day).replace(tzinfo=ZoneInfo("America/Chicago")).timestamp()
    )
    kwh = [figure for figure in kwh_an_hour for _ in range(24)]
    starts = [start + 3600 * hour for hour in range(len(kwh))]
    return Intervals(starts=starts, ends=[each + 3600 for each in starts], kwh=kwh)


def test_the_closing_read_day_is_a_day_of_service():
    reads = period("2020-12-17", "2021-01-19", kwh=536218)
    a_book = changing("0.01953", "0.02019", "2021-01-01", dates="closing_day")
    (bill,) = bills(a_book, reads)
    assert [(line.label, str(line.amount)) for line in bill.lines] == [
        ("Energy (18 Dec 2020 to 31 Dec 2020)", "4442.81"),
        ("Energy (1 Jan 2021 to 19 Jan 2021)", "6233.29"),
    ]
    assert bill.period.dates == "17 Dec 2020 to 19 Jan 2021"
    # With no practice stated it is 15 and 18 days.
    assert totals(changing("0.01953", "0.02019", "2021-01-01"), reads) == ["10665.37"]


def test_a_closing_read_on_the_first_is_in_that_billing_month():
    a_book = practicing(revision(charge=[fixed(10)]), dates="closing_day")
    assert bills(a_book, period("2024-04-01", "2024-05-01"))[0].period.month_name == "May 2024"


def test_the_dates_are_the_first_and_last_days_of_service():
    a_book = practicing(revision(charge=[fixed("0.2344", per="day")]), dates="service_days")
    first, second = period("2020-05-29", "2020-07-28"), period("2020-07-29", "2020-07-29")
    assert totals(a_book, first, second) == ["14.30", "0.23"]
    with pytest.raises(TariffdeskError, match="first and last days of service"):
        bills(a_book, first, period("2020-07-28", "2020-08-28"))


def test_read_dates_cannot_be_one_day():
    with pytest.raises(TariffdeskError, match="no later than it starts"):
        bills(book(revision(charge=[fixed(1)])), period("2024-04-01", "2024-04-01"))


def test_a_period_may_say_what_its_own_dates_mean():
    a_book = book(revision(charge=[fixed(1, per="day")]))
    assert totals(a_book, period("2024-04-01", "2024-04-30", dates_mean="service_days")) == [
        "30.00"
    ]


def test_later_rules_keep_the_practice_until_they_state_their_own():
    a_book = book(
        rules(practice={"dates": "service_days"}),
        rules(effective="2022-01-01"),
        rules(effective="2024-01-01", practice={}),
        revision(charge=[fixed(1, per="day")]),
    )
    periods = period("2023-04-01", "2023-04-30"), period("2024-04-01", "2024-04-30")
    assert totals(a_book, *periods) == ["30.00", "29.00"]


def test_whole_kwh_on_each_side_of_a_change():
    a_book = changing(
        "0.119903", "0.128593", "2020-06-01", dates="closing_day", sharing="whole_kwh"
    )
    (bill,) = bills(a_book, period("2020-05-18", "2020-06-17", kwh=238))
    assert [(n.quantity, str(n.amount)) for n in bill.lines] == [(103, "12.35"), (135, "17.36")]
    steps = " ".join(str(step) for _, step in line_calculation(bill, bill.lines[0]).rows())
    assert "rounded to a whole number" in steps


def test_whole_kwh_share_block_sizes_too_and_lose_nothing():
    def blocks(first, rest):
        block = [{"size": 100, "price": first}, {"price": rest}]
        return [{"form": "energy", "name": "energy", "label": "Energy", "block": block}]

    later = revision(charge=blocks("0.3", "0.4"), effective="2024-04-11")
    a_book = practicing(revision(charge=blocks("0.1", "0.2")), later, sharing="whole_kwh")
    # 10 of 30 days: 167 of 500 kWh, and 33 of the block's 100.
    assert [quantity for quantity, _ in lines(a_book, period(kwh=500))] == [33, 134, 67, 266]


def test_a_charge_whose_price_does_not_change_is_not_split():
    a_book = changing("0.1", "0.2", "2024-04-11", energy("0.05", "fuel"), sharing="whole_kwh")
    assert lines(a_book, period(kwh=100)) == [(33, "3.30"), (67, "13.40"), (100, "5.00")]


@pytest.mark.parametrize(("sharing", "total"), [("metered", "16.80"), ("by_days", "14.40")])
def test_each_side_of_a_change_is_metered(sharing, total):
    a_book = changing("0.10", "0.20", "2024-05-01", sharing=sharing)
    two_days = period("2024-04-30", "2024-05-02")
    assert totals(a_book, two_days, intervals=hourly("2024-04-30", 1, 3)) == [total]


def test_each_side_is_typed_from_the_bill():
    a_book = changing("0.10", "0.20", "2024-05-01", sharing="metered")
    parts = [{"kwh": 24}, {"first_day": "2024-05-01", "kwh": 72}]
    (bill,) = bills(a_book, period(*APRIL_TO_MAY, part=parts))
    assert (bill.total, bill.warnings) == (Decimal("16.80"), ())


def test_each_side_of_a_season_is_netted_by_itself():
    hours = {
        "name": "hours",
        "otherwise": "off",
        "window": [{"period": "on", "start": "16:00", "end": "21:00"}],
    }
    schedule = revision(
        calendar=[hours],
        determinant=[NETTED | {"by_period": True}],
        charge=[energy(BY_SEASON, on="net_kwh_on"), energy("0.01", "rider", on="net_kwh_on")],
    )
    off = {"kwh_off": 0, "kwh_received_off": 0}
    parts = [
        {"kwh_on": 10, "kwh_received_on": 14, **off},
        {"first_day": "2024-05-01", "kwh_on": 60, "kwh_received_on": 10, **off},
    ]
    a_book = practicing(schedule, text=SEASONS, sharing="metered")
    assert lines(a_book, period(*APRIL_TO_MAY, part=parts)) == [(50, "10.00"), (50, "0.50")]
    (by_days,) = bills(practicing(schedule, text=SEASONS), period(*APRIL_TO_MAY, part=parts))
    assert by_days.lines[-1].quantity == 46
    assert "the book shares usage by days" in by_days.warnings[0]


def test_metered_sharing_without_the_usage_says_so():
    a_book = changing("0.10", "0.20", "2024-05-01", sharing="metered")
    (bill,) = bills(a_book, period(*APRIL_TO_MAY, kwh=96))
    assert bill.total == Decimal("14.40")
    assert "nothing gives the usage on each side" in bill.warnings[0]


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"kwh": 90, "part": [{"kwh": 24}, {"first_day": "2024-05-01", "kwh": 72}]}, "come to 96"),
        ({"part": [{"kwh": 24}, {"kwh": 72}]}, "first day of service"),
        ({"part": [{"kwh": 24}, {"first_day": "2024-06-01", "kwh": 72}]}, "within the period"),
        ({"part": [{"kwh": 24}, {"first_day": "2024-05-01"}]}, "only some of its parts"),
        ({"part": [{"kw": 2}, {"first_day": "2024-05-01", "kw": 3}]}, "only energy"),
    ],
)
def test_parts_that_cannot_be_right_are_refused(fields, fault):
    with pytest.raises(TariffdeskError, match=fault):
        account(period(*APRIL_TO_MAY, **fields))


def test_one_charge_rounds_up():
    schedule = revision(charge=[fixed("19136.02"), tax(6), energy("0.001")])
    a_book = practicing(schedule, line_rounding=[{"lines": ["tax"], "rounding": "up"}])
    assert amounts(a_book, period(kwh=11)) == ["19136.02", "1148.17", "0.01"]


def test_kvar_are_billed_whole():
    reactive = {
        "form": "reactive",
        "name": "kvar",
        "label": "kVAR",
        "price": "0.50",
        "allowance": 40,
    }
    a_book = practicing(revision(charge=[reactive]), whole_kvar="nearest")
    assert lines(a_book, period(kvar=93, kw=152)) == [(32, "16.00")]


@pytest.mark.parametrize(
    ("way", "kw", "kwh"), [("nearest", 10, 101), ("up", 11, 101), ("down", 10, 100)]
)
def test_kw_and_kwh_are_billed_whole(way, kw, kwh):
    demand = {"form": "demand", "name": "demand", "label": "Demand", "price": 1}
    a_book = practicing(revision(charge=[demand, energy(1)]), whole_kw=way, whole_kwh=way)
    assert [q for q, _ in lines(a_book, period(kw="10.4", kwh="100.5"))] == [kw, kwh]


@pytest.mark.parametrize(
    ("price", "expected"),
    [
        ("161.25", ["161.25", "8.06", "0.69"]),
        ("100", ["100.00", "5.00"]),
        ("-10", ["-10.00", "-0.50"]),
    ],
)
def test_a_round_up_gift_is_last_and_untaxed(price, expected):
    taxed = revision(code="T", kind="rider", charge=[tax(5)], bill_order=900)
    assert (
        amounts(book(revision(charge=[fixed(price)]), GIFT, taxed), period(), riders=["GIFT"])
        == expected
    )


@pytest.mark.parametrize(("taxed", "total"), [(False, "145.00"), (True, "147.00")])
def test_a_line_outside_the_tariff_is_carried_as_printed(taxed, total):
    supplier = {"label": "Supplier", "amount": 40, "outside": True, "taxed": taxed}
    (bill,) = bills(book(revision(charge=[fixed(100), tax(5)])), period(billed=[supplier]))
    assert str(bill.total) == total
    (carried,) = (line for line in bill.lines if line.label == "Supplier")
    assert "not checked" in carried.clause


def test_a_line_outside_the_tariff_does_not_count_toward_a_minimum():
    least = {
        "form": "minimum",
        "name": "least",
        "label": "Least",
        "of": ["all"],
        "floor": [{"amount": 30}],
    }
    loan = {"label": "Loan", "amount": 25, "outside": True}
    assert totals(book(revision(charge=[fixed(10), least])), period(billed=[loan])) == ["55.00"]


def test_a_meter_is_exchanged():
    reads = {"previous": 48200, "present": 48260, "new_meter": {"previous": 0, "present": 45}}
    assert totals(book(revision(charge=[energy("0.10")])), period(reads=reads)) == ["10.50"]


def banking(**fields):
    """$10 and 10 cents; excess earns 5 cents, for the next bill's energy."""
    bank = {"form": "credit_bank", "name": "bank", "label": "Credit", "offsets": ["energy"]}
    bank |= {"earning": [{"label": "Excess", "price": "0.05"}]}
    return book(revision(determinant=[NETTED], charge=[fixed(10), energy("0.10"), bank], **fields))


def test_history_periods_earn_and_spend_credit():
    periods = (
        period("2024-02-01", "2024-03-01", kwh=0, kwh_received=1000, history=True),
        period("2024-03-01", "2024-04-01", kwh=200, kwh_received=0, history=True),
        period(kwh=1000, kwh_received=0),
    )
    # $50 is earned and $20 spent, which leaves $30 against $100 of energy.
    assert totals(banking(), *periods) == ["80.00"]
    assert totals(banking(), *periods, opening_bank={"dollars": 5}) == ["75.00"]
    assert totals(banking(), *periods, opening_bank={"dollars": 5, "after_history": True}) == [
        "105.00"
    ]


def test_history_that_cannot_be_billed_warns_if_it_could_have_earned():
    def warnings(exported):
        early = period("2024-03-01", "2024-04-01", kwh=0, kwh_received=exported, history=True)
        return bills(banking(effective="2024-04-01"), early, period(kwh=1, kwh_received=0))[
            0
        ].warnings

    assert "is not counted, since it cannot be billed" in warnings(500)[0]
    assert warnings(0) == ()


def test_a_ratchet_looks_back_on_whole_kw():
    ratchet = {"form": "billing_demand", "name": "billed", "label": "Billed"}
    ratchet |= {"term": [{}, {"months": 11, "percent": 75}]}
    demand = {"form": "demand", "name": "demand", "label": "Demand", "on": "billed", "price": 1}
    a_book = practicing(revision(determinant=[ratchet], charge=[demand]), whole_kw="up")
    # 75% of 95 kW is 71.25; of 94.6 it would be 70.95.
    assert totals(a_book, period("2024-03-01", "2024-04-01", kw="94.6"), period(kw=9)) == [
        "95.00",
        "72.00",
    ]
