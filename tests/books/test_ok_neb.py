"""What the net energy billing sheet's sample bills cannot hold."""

from decimal import Decimal

import pytest

from tariffdesk.rating.worksheets import calculate_worksheet
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import bills, bundled, period

FOUR_CENTS = {"AVOIDED_ENERGY_COST": "0.04"}


def month(number, kwh, received, **given):
    start, end = f"2024-{number:02}-01", f"2024-{number + 1:02}-01"
    return period(start, end, kwh=kwh, kwh_received=received, **given)


def billed(*periods, factors=FOUR_CENTS):
    book = bundled("ok-neb").book
    return bills(book, *periods, schedule="EXAMPLE", riders=["NEB"], factors=factors)


def test_the_avoided_cost_is_the_energy_component_plus_fuel():
    rates = bundled("ok-neb").book.rates()
    (rider,) = rates.series["NEB"]
    entered = {"energy_component": Decimal("0.00412"), "fuel_component": Decimal("0.02715")}
    assert calculate_worksheet(rider.worksheets[0], rider, rates, entered).result == Decimal(
        "0.03127"
    )


def test_a_payout_empties_the_bank():
    # March earns 3,000 kWh at 4 cents: $120.
    found = billed(month(3, 0, 3000), month(4, 100, 100, payout=True), month(5, 100, 100))
    assert [str(bill.total) for bill in found] == ["15.00", "-105.00", "15.00"]


def test_credit_cannot_be_paid_out_on_the_bill_that_earns_it():
    march, april = billed(month(3, 0, 3000, payout=True), month(4, 100, 100))
    assert (march.total, april.total) == (15, 0)
    assert any("has not reached $100" in warning for warning in march.warnings)


def test_without_the_avoided_cost_bills_are_incomplete_from_the_first_excess():
    found = billed(month(3, 500, 100), month(4, 100, 500), month(5, 500, 100), factors={})
    assert [bill.complete for bill in found] == [True, False, False]


def test_energy_received_is_never_taken_as_zero():
    with pytest.raises(TariffdeskError, match="kwh_received"):
        billed(period(kwh=500))
