from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions.studies import both_rates, typical_tables
from tariffdesk.studies.result_tables import typical_table
from tariffdesk.studies.typical import Customer, sizes_around, typical_bills
from tariffdesk.tariff.errors import TariffdeskError
from tests import making
from tests.studies import example

TIMED = making.revision(
    """
    charge = [
      { form = "energy", name = "on", label = "On", on = "kwh_on_peak", price = 0.20 },
      { form = "energy", name = "off", label = "Off", on = "kwh_off_peak", price = 0.04 },
      { form = "demand", name = "demand", label = "Demand", price = 10 },
    ]
    [[calendar]]
    name = "hours"
    otherwise = "off_peak"
    window = [{ period = "on_peak", start = "12:00", end = "18:00", seasons = ["summer"] }]
    """,
    code="T",
)


def table(code, *sizes, factors=None, **more):
    customer = Customer(code, tuple(map(Decimal, sizes)), **more)
    return typical_bills(customer, example.sides(example.book(TIMED)), factors or {})


def test_each_season_has_a_month_and_the_average_is_of_the_whole_year():
    found = table("S", 1000)
    assert found.seasons == {1: "Winter", 7: "Summer"}
    assert typical_table(found, 7)[1] == ("1,000", "$110.00", "$122.00", "+$12.00", "+10.91%")
    # Four summer months and eight of winter: (4 x 110 + 8 x 90) / 12, and (4 x 122 + 8 x 92) / 12.
    assert typical_table(found, None)[1][1:3] == ("$96.67", "$102.00")


def test_demand_follows_the_load_factor_and_energy_the_hours_or_the_shares_given():
    (bill,) = table("T", 7300, load_factor=Decimal(50)).bills
    # 20 kW; in July a quarter of the hours are on-peak, and in January none.
    assert (bill.kw, bill.in_month(7).present, bill.in_month(1).present) == (
        20,
        200 + 365 + 219,
        200 + 292,
    )
    found = table("T", 7300, load_factor=Decimal(50), shares={"on_peak": Decimal(10)})
    assert (found.bills[0].in_month(7).present, found.bills[0].in_month(1).present) == (
        Decimal("608.8"),
        492,
    )
    assert "load factor of 50%" in found.assumptions
    assert "10% on peak" in found.assumptions


def test_there_are_no_figures_until_a_missing_factor_is_given():
    assert (table("G", 100).bills, table("G", 100).missing_factors) == ((), ("FUEL",))
    assert table("G", 100, factors={"FUEL": Decimal("0.02")}).bills[0].in_month(None).present == 27


@pytest.mark.parametrize(
    ("code", "size", "more", "told"),
    [
        ("N", 1, {}, "N is not in force on 1 Jun 2023"),
        ("S", -1, {}, "none below zero"),
        ("T", 1, {"load_factor": Decimal(0)}, "above 0%"),
        ("T", 1, {"shares": {"on_peak": 60, "off_peak": 60}}, "between 0% and 100%"),
        ("T", 1, {"shares": {"on_peak": 10, "off_peak": 60}}, "do not come to 100%"),
    ],
)
def test_what_cannot_be_billed_is_refused(code, size, more, told):
    with pytest.raises(TariffdeskError, match=told):
        table(code, size, **more)


def test_sizes_are_round_figures():
    assert sizes_around(1043) == (250, 500, 750, 1000, 1500, 2000, 3000, 5000)


def test_facts_that_a_schedule_needs_come_from_its_samples_and_are_stated(library):
    sides = both_rates(library.book("oppd"), date(2021, 6, 1), date(2022, 7, 1))
    schedules, factors = dict.fromkeys(("110", "226", "261M", "236")), {"FPPA": Decimal(0)}
    (home, pump), (market, lamps) = typical_tables(
        library, sides, schedules, factors, sizes=(Decimal(1000),)
    )
    # The book's summer price went from 9.36 to 10.25 cents, beside a $30 service charge.
    assert typical_table(home, 7)[1][1:3] == ("$123.60", "$132.50")
    assert "Connected load: 75 HP." in pump.assumptions
    assert market.startswith("261M has no typical bills. It needs the market cost of energy")
    assert "list of items" in lamps
