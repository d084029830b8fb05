"""Entering, approving and printing dated events in the window."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.actions.test_events import EVENING, stock, total
from tests.ui.tariffs.driving import Tariffs
from tests.ui.tariffs.test_factor_values import column


def test_a_new_sheets_events_are_approved_with_it_and_one_is_then_canceled(
    open_window, empty_library
):
    tariffs = Tariffs(open_window(stock(empty_library, "draft")))
    tariffs.go("example", "S")
    assert any("No dates are listed" in problem for problem in tariffs.problems)
    tariffs.click("Events")
    tariffs.paste(tariffs.dialog.grid, ["Date", "Start", "End"], EVENING, ["8/4/25", "14", "18"])
    assert column(tariffs.dialog.grid, 3) == ["5", "4"]
    tariffs.submit()
    tariffs.click("Approve")
    assert "2 critical peak events" in tariffs.dialog.findings.toPlainText()
    tariffs.submit()
    assert total(empty_library) == "10.30"
    tariffs.click("Events")
    tariffs.dialog.grid.go_to(0, 0)
    QTest.keyClick(tariffs.dialog.grid, Qt.Key.Key_Delete)
    assert "Reason" in tariffs.refusal()
    tariffs.submit(reason="Never called")
    assert total(empty_library) == "6.80"
    tariffs.click("Events")
    tariffs.click("Statement")
    assert tariffs.dialog.pane.document().pageCount() == 1
