"""Each row's sum of chosen lines. S is $10 and 10 cents a kWh, with a 10% tax."""

import pytest

from tests.making import book
from tests.studies.extracts import rebilled, row
from tests.taxed import rider, schedule, tax

BOOK = book(schedule(), rider("T", tax(10)))


@pytest.mark.parametrize("singly", [False, True])
def test_subtotals_are_in_the_extracts_order_and_nothing_for_an_unbilled_row(tmp_path, singly):
    rows = [
        row("B", "2024-05-01", "2024-06-01", kwh=900),
        row("A", kwh=5, schedule="unknown"),
        row("B", kwh=200),
        row("C", kwh=0),
    ]
    subtotals = {
        "energy": lambda line: line.unit == "kWh",
        "energy and tax": lambda line: line.unit == "kWh" or line.charge.tax,
        "none": lambda line: False,
    }
    rebilling = rebilled(tmp_path, BOOK, rows, subtotals=subtotals, singly=singly, batch_rows=3)
    assert {name: cents.tolist() for name, cents in rebilling.subtotals.items()} == {
        "energy": [9000, 0, 2000, 0],
        "energy and tax": [10000, 0, 2300, 100],
        "none": [0, 0, 0, 0],
    }
    assert rebilling.tax_cents.tolist() == [1000, 0, 300, 100]
