"""Words on a sheet whose opposite would read as well, and bill differently."""

import pytest

from tests.documents.examples import said
from tests.making import book, period, revision, totals
from tests.rating.practice_books import energy


def text_of(sheet):
    return "\n".join(said(sheet))


def test_the_least_amount_of_a_percentage_is_printed_as_the_floor_that_it_is():
    late = {"form": "percentage", "name": "late", "label": "Late charge", "on": "past_due"}
    sheet = revision(charge=[late | {"percent": 2, "at_least": 5}])
    assert ", but not less than $5.00" in text_of(sheet)
    # 2% of $100 is $2, and 2% of $400 is $8.
    assert totals(book(sheet), period(past_due=100)) == ["5.00"]
    assert totals(book(sheet), period(past_due=400)) == ["8.00"]


def test_the_least_amount_of_a_fee_is_printed_as_the_floor_that_it_is():
    item = {"code": "labor", "label": "Labor", "price": 40, "unit": "hours", "at_least": 100}
    fees = {"form": "per_item", "name": "fees", "label": "Fees", "per": "occasion", "item": [item]}
    sheet = revision(charge=[fees])
    assert "$40.00 | per hour, but not less than $100.00" in text_of(sheet)
    # 2 hours are $80, and 3 are $120.
    assert totals(book(sheet), period(fees={"labor": 2})) == ["100.00"]
    assert totals(book(sheet), period(fees={"labor": 3})) == ["120.00"]


@pytest.mark.parametrize(
    ("usable", "words", "expected"),
    [
        # Each bill has 100 kWh at $0.10. April earns 200 kWh at $0.03: $6.
        ("next_bill", "beginning with the next bill,", ["10.00", "4.00"]),
        ("same_bill", "beginning with the bill on which it is earned,", ["4.00", "10.00"]),
    ],
)
def test_credit_is_used_from_the_bill_that_the_sheet_names(usable, words, expected):
    earning = {"label": "Generation", "on": "kwh_received", "price": "0.03"}
    bank = {"form": "credit_bank", "name": "bank", "label": "Credit", "earning": [earning]}
    sheet = revision(charge=[energy("0.10", on="kwh"), bank | {"usable": usable}])
    assert words in text_of(sheet)
    april = period("2024-04-01", "2024-05-01", kwh=100, kwh_received=200)
    may = period("2024-05-01", "2024-06-01", kwh=100, kwh_received=0)
    assert totals(book(sheet), april, may) == expected
