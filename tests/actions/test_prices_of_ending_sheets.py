"""A sheet whose withdrawal is approved ahead is still in use until then."""

from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions import rate_changes
from tariffdesk.actions.rider_order import ordered_riders
from tariffdesk.checks.samples import SampledBook
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import book, revision

FEE = [{"form": "fixed", "name": "fee", "label": "Fee", "price": 2}]


@pytest.fixture
def ending(empty_library):
    rider = revision(code="R", kind="rider", charge=FEE)
    end = revision(code="R", kind="rider", effective="2150-01-01", withdrawn=True)
    empty_library.add_book(SampledBook(book(revision(charge=FEE), rider, end)))
    return empty_library


def change_from(library, day):
    (price,) = rate_changes.price_list(library.book("example"))["R"]
    change = rate_changes.NewPrice("R", price, Decimal(3))
    rate_changes.change_prices(library, "example", [change], day)
    return library.book("example").draft("R")


def test_it_is_ordered_and_repriced_until_it_ends(ending):
    assert [rider.code for rider in ordered_riders(ending.book("example"))] == ["R"]
    assert change_from(ending, date(2149, 1, 1)).charges[0].price == 3


def test_a_later_price_does_not_bring_it_back(ending):
    with pytest.raises(TariffdeskError, match="withdrawn from 1 Jan 2150"):
        change_from(ending, date(2150, 1, 1))
