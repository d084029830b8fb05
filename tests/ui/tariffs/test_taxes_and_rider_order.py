"""Taxes in the editor and the calculator, and Order Riders."""

from datetime import date

import pytest
from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from tariffdesk.actions.rider_order import order_riders, ordered_riders
from tariffdesk.checks.samples import SampledBook
from tariffdesk.tariff.errors import TariffdeskError
from tests.desk import total_in
from tests.making import book
from tests.rating.practice_books import energy
from tests.taxed import percent, rider, schedule, tax
from tests.ui.forms.driving import pick


@pytest.fixture
def small_library(empty_library):
    """At 800 kWh: $90, a 10% discount, $8 and $2 of riders, and a 10% tax that was made first."""
    riders = [
        rider("T", tax(10), position=1),
        rider("D", percent(-10, "discount"), position=2),
        rider("A", energy("0.01", "pca"), position=3),
        rider("B", energy("0.0025", "storm"), position=4),
    ]
    empty_library.add_book(SampledBook(book(schedule(), *riders)))
    return empty_library


def test_riders_are_ordered_by_keyboard_and_by_dragging(tariffs, small_library):
    sheets = small_library.book("example").revisions
    tariffs.command("Order Riders")
    dialog = tariffs.dialog
    assert (dialog.codes, dialog.ok.isEnabled()) == (["D", "A", "B"], False)
    assert dialog.last.text() == "Last, the taxes: Sales tax."
    QTest.keyClick(dialog.riders, Qt.Key.Key_Down, Qt.KeyboardModifier.ControlModifier)
    assert dialog.codes == ["A", "D", "B"]
    # What the list does when a row is dropped.
    dialog.riders.model().moveRow(QModelIndex(), 2, QModelIndex(), 0)
    assert dialog.codes == ["B", "A", "D"]
    tariffs.submit(effective="2027-01-01")
    # (90 - 9 + 10) x 1.1, until the order is approved; then (100 - 10) x 1.1.
    assert total_in(small_library, 2027) == "100.10"
    tariffs.approve(order="12")
    assert [total_in(small_library, year) for year in (2026, 2027)] == ["100.10", "99.00"]
    assert small_library.book("example").revisions == sheets


def test_the_action_moves_only_the_riders_named_and_refuses_a_bad_list(small_library):
    def order(*codes):
        order_riders(small_library, "example", codes, date(2027, 1, 1))
        return [sheet.code for sheet in ordered_riders(small_library.book("example"))]

    assert order("B", "D") == ["B", "A", "D", "T"]
    for codes, words in (("BS", 'no rider "S"'), ("AA", "listed twice"), ("BA", "already")):
        with pytest.raises(TariffdeskError, match=words):
            order(*codes)


def test_places_are_pasted_into_a_tax_and_the_calculator_asks_for_one(tariffs):
    tariffs.go("example", "T")
    tariffs.start_draft("2027-01-01")
    tariffs.form.paste("charges.0.places", "Omaha\t7%\nBlair\t6.5")
    tariffs.wait()
    assert tariffs.form.cells("charges.0.places")[1:3] == [["Omaha", "7%"], ["Blair", "6.5%"]]
    calculator = tariffs.turn_to(tariffs.tabs.calculator)
    tariffs.type_period(calculator.editor, From="2027-04-01", To="2027-05-01", kWh="800")
    assert calculator.result is None
    (place,) = (
        box
        for box in calculator.editor.findChildren(QComboBox)
        if box.isVisible() and box.findText("Omaha") >= 0
    )
    pick(place, "Omaha")
    tariffs.wait()
    # 7% of 90 - 9 + 10
    assert "$97.37" in calculator.headline.text()
