from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions.default_dates import first_of_next_month, next_effective_date
from tariffdesk.actions.worksheet_entry import FilledWorksheet, relative_change
from tariffdesk.checks.samples import SampledBook
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import book, revision, rules

RULES = """
fact = [{ name = "size", label = "Size", kind = "choice", choices = { s = "Small", l = "Large" } }]
"""
RIDER = """
[[factor]]
name = "FUEL"
label = "Fuel factor"
value = { by = "size", values = { s = 0.04, l = 0.03 } }
vouched_to = 2024-12-31
[[worksheet]]
name = "fuel"
label = "Fuel"
factor = "FUEL"
by = "size"
entry = [{ name = "cost", label = "Cost" }, { name = "sales", label = "Sales", unit = "kWh" }]
calculation = [{ name = "rate", label = "Rate", unit = "$/kWh", formula = "cost / sales" }]
"""
STARTS = date(2090, 1, 1)


@pytest.fixture
def filled(empty_library):
    empty_library.add_book(SampledBook(book(rules(RULES), revision(RIDER, code="F", kind="rider"))))
    stored = empty_library.book("example")
    sheet = stored.series("F")[-1]
    return FilledWorksheet(stored, sheet, sheet.worksheets[0], {})


def test_a_class_with_nothing_typed_keeps_its_value(filled, empty_library):
    filled.enter({(0, "cost"): "$50", (0, "sales"): "1,000", (1, "cost"): "9"})
    with pytest.raises(TariffdeskError, match=r"Large: .*Sales"):
        filled.require_complete()
    filled.enter({(1, "cost"): ""})
    assert [relative_change(column) for column in filled.columns] == [Decimal("0.25"), None]
    filled.save(empty_library, STARTS, date(2090, 6, 30))
    stored = empty_library.book("example")
    assert stored.draft("F").factors[0].value.values == {"s": Decimal("0.05"), "l": Decimal("0.03")}
    assert next_effective_date(stored, "F") == STARTS


def test_a_factor_that_is_valid_through_a_date_needs_a_new_one(filled, empty_library):
    filled.enter({(0, "cost"): "50", (0, "sales"): "1000"})
    with pytest.raises(TariffdeskError, match="valid through"):
        filled.save(empty_library, STARTS, None)
    assert empty_library.book("example").draft("F") is None


def test_the_suggested_date_is_the_first_of_a_later_month():
    assert first_of_next_month(date(2090, 12, 1)) == date(2091, 1, 1)
    assert first_of_next_month(date(2090, 1, 31)) == date(2090, 2, 1)
    assert first_of_next_month(date(2001, 1, 1)) > date.today()
