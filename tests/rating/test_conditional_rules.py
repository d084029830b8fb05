"""A rule that does not apply adds nothing to a bill, and raises no warning."""

import pytest

from tariffdesk.tariff.errors import TariffdeskError
from tests.making import bills, book, period, revision, rules, totals
from tests.rating.practice_books import energy, fixed, practicing
from tests.rating.test_billing_practice import NETTED, banking, hourly

DEMAND = {"form": "demand", "name": "demand", "label": "Demand", "price": 10}
BANK = {"form": "credit_bank", "name": "bank", "label": "Credit", "usable": "same_bill"}


def billing_demand(**fields):
    rule = {"form": "billing_demand", "name": "billed", "label": "Billing demand"} | fields
    return book(revision(determinant=[rule], charge=[DEMAND | {"on": "billed"}]))


@pytest.mark.parametrize(("kwh", "total"), [(100, "4.00"), (101, "8.00")])
def test_a_term_of_the_billing_demand_counts_only_if_its_condition_holds(kwh, total):
    doubled = billing_demand(term=[{}, {"percent": 200, "when": {"kwh": {"above": 100}}}])
    assert totals(doubled, period(kwh=kwh, kw="0.4")) == [total]  # 0.4 or 0.8 kW, at $10


@pytest.mark.parametrize(("month", "warnings"), [("4", 1), ("7", 0)])
def test_a_power_factor_clause_asks_for_its_reading_only_when_it_applies(month, warnings):
    clause = {"method": "ratio", "target": 90, "when": {"month": month}}
    (april,) = bills(billing_demand(term=[{}], power_factor=clause), period(kw=10, kva=20))
    assert (april.total, len(april.warnings)) == (100, warnings)


@pytest.mark.parametrize(("schedule", "total"), [("S", "10.00"), ("LP", "17.00")])
def test_a_figure_of_another_schedule_is_not_given(schedule, total):
    contract = {"form": "figure", "name": "contract", "label": "Contract demand", "value": 50}
    surcharge = fixed(7, "surcharge", when={"contract": {"given": True}})
    a_book = book(
        revision(charge=[fixed(10)]),
        revision(code="LP", determinant=[contract], charge=[fixed(10)]),
        revision(code="R", kind="rider", charge=[surcharge]),
    )
    assert totals(a_book, period(), schedule=schedule) == [total]


@pytest.mark.parametrize(("kwh", "total"), [(100, "20.00"), (101, "11.90")])
def test_each_side_of_a_change_earns_credit_only_if_the_condition_holds(kwh, total):
    def sheet(price, **fields):
        earning = {"label": "Solar", "on": "kwh_received", "price": price}
        earning |= {"when": {"kwh": {"above": 100}}}
        return revision(charge=[fixed(20), BANK | {"earning": [earning]}], **fields)

    a_book = practicing(sheet("0.10"), sheet("0.20", effective="2024-04-16"), sharing="whole_kwh")
    # Each side has 15 days, and so 27 kWh: $20 less 27 x $0.10 and 27 x $0.20.
    assert totals(a_book, period(kwh=kwh, kwh_received=54)) == [total]


def test_whole_kw_does_not_round_the_size_of_a_demand_block():
    blocks = [{"size": "0.25", "per": "days", "price": 10}, {"price": 2}]
    demand = {"form": "demand", "name": "demand", "label": "Demand", "block": blocks}
    a_book = practicing(revision(charge=[demand]), whole_kw="up")
    # 19.2 kW are billed as 20. The first block is 30 x 0.25 = 7.5 kW: 7.5 x $10 + 12.5 x $2.
    assert totals(a_book, period(kw="19.2")) == ["100.00"]


def test_intervals_never_stand_in_for_hours_that_the_utility_declares():
    calendar = {"name": "declared", "declared": ["on_peak"], "otherwise": "off_peak"}
    periods = {"on_peak": "on-peak", "off_peak": "off-peak"}
    sheet = revision(calendar=[calendar], charge=[energy(1, on="kwh_on_peak")])
    a_book, day = book(rules(periods=periods), sheet), ("2024-04-01", "2024-04-02")
    intervals = hourly("2024-04-01", 2)
    with pytest.raises(TariffdeskError, match="kwh_on_peak"):
        bills(a_book, period(*day), intervals=intervals)
    assert totals(a_book, period(*day, kwh_on_peak=8), intervals=intervals) == ["8.00"]


def test_a_history_period_is_banked_from_intervals_that_have_no_exports():
    history = period("2024-04-01", "2024-04-02", kwh_received=0, history=True)
    billed = period("2024-04-02", "2024-04-03", kwh_received=0)
    # $10 + 24 x 5 kWh x $0.10
    assert totals(banking(), history, billed, intervals=hourly("2024-04-01", 2, 5)) == ["22.00"]


def test_a_payout_that_is_made_raises_no_warning():
    bank = BANK | {"payout_from": 25, "earning": [{"label": "Excess", "price": "0.05"}]}
    a_book = book(revision(determinant=[NETTED], charge=[fixed(10), energy("0.10"), bank]))
    (bill,) = bills(a_book, period(kwh=0, kwh_received=1000, payout=True))
    assert (bill.total, bill.warnings) == (-40, ())  # $10 less 1,000 x $0.05


def test_two_netting_rules_are_refused():
    rider = revision(code="R", kind="rider", determinant=[NETTED | {"name": "again"}])
    a_book = book(revision(determinant=[NETTED], charge=[energy("0.10")]), rider)
    with pytest.raises(TariffdeskError, match="two netting rules"):
        bills(a_book, period(kwh=100, kwh_received=40))


def test_a_fee_that_does_not_apply_is_told_apart_from_a_misspelled_one():
    item = {"code": "reconnect", "label": "Reconnection", "price": 40}
    fees = {"form": "per_item", "name": "fees", "label": "Fees", "per": "occasion", "item": [item]}
    in_july = book(revision(charge=[fixed(10), fees | {"when": {"month": "7"}}]))
    with pytest.raises(TariffdeskError, match="does not apply"):
        bills(in_july, period(fees={"reconnect": 1}))
    with pytest.raises(TariffdeskError, match='Did you mean "reconnect"'):
        bills(in_july, period(fees={"reconect": 1}))
