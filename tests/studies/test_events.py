"""Typical bills and sample data for schedules with dated events."""

import csv
from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.studies.population import write_population
from tariffdesk.studies.rates_as_of import PinnedRates
from tariffdesk.studies.typical import Customer, TypicalYear
from tests.field import events as e


@pytest.mark.parametrize(
    ("book", "july"),
    [
        # A kWh in each hour: 5 x 1.00 + 150 x 0.30 + 589 x 0.10
        (e.critical_peak(e.JULY_15), "108.90"),
        (e.critical_peak(e.JULY_15, kind="on_top"), "110.40"),
        (e.system_peak(), "36.00"),
    ],
)
def test_a_typical_bill_has_the_years_events(book, july):
    pinned = PinnedRates(book.rates(), date(2025, 1, 1), 0, ())
    year = TypicalYear(pinned, Customer("S", ()), 2025)
    assert str(year.bill_months(Decimal(744), Decimal(3), {})[6].total) == july


def test_sample_data_has_a_demand_at_each_system_peak(tmp_path):
    write_population(tmp_path / "bills.csv", e.system_peak().rates(), accounts=5)
    with (tmp_path / "bills.csv").open(encoding="utf-8-sig") as file:
        demands = [float(row["kw_system_peak"]) for row in csv.DictReader(file)]
    assert demands
    assert min(demands) > 0
