"""What each row gives besides its total. S is $10 and 10 cents a kWh, with a 10% tax."""

import pytest

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.rating.columns.billing import bill_rows
from tests.making import book, revision
from tests.rating.practice_books import energy
from tests.studies.extracts import monthly, rebilled, row, write_rows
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


@pytest.mark.parametrize("singly", [False, True])
def test_the_rows_whose_look_back_lacks_a_month_are_flagged(tmp_path, singly):
    rule = {"form": "history", "name": "peak", "label": "Peak", "of": "kwh", "take": "highest"}
    sheet = revision(determinant=[rule | {"months": 2}], charge=[energy("0.10", on="peak")])
    rows = [row("0", kwh=-1), *monthly("A", {}, {}, {}, kwh=100)]
    with Extract(write_rows(tmp_path / "extract.csv", rows), book(sheet)) as extract:
        read, _ = extract.read(range(2))
    outcome = bill_rows(book(sheet).rates(), read, singly=singly)
    assert outcome.short_history.tolist() == [False, True, True, False]
