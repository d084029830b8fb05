"""Entering, approving and printing a factor's dated values in the window."""

from decimal import Decimal

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.actions.test_factor_values import MONTHS, WORKSHEET, approve, bill, month, rider, stock
from tests.ui.tariffs.driving import Tariffs


@pytest.fixture
def on_rider(open_window, empty_library):
    def opened(*sheets):
        tariffs = Tariffs(open_window(stock(empty_library, *sheets)))
        tariffs.go("example", "P")
        return tariffs

    return opened


def column(grid, place):
    model = grid.model()
    return [model.index(row, place).data() for row in range(model.rowCount() - 1)]


def test_a_pasted_table_is_seen_with_its_gap_and_approved_at_once(on_rider, empty_library):
    tariffs = on_rider()
    tariffs.click("Values")
    dialog = tariffs.dialog
    tariffs.paste(dialog.grid, ["Month", "PCA"], *MONTHS)
    tariffs.paste(dialog.grid, ["Mar-24", "4"])
    QTest.keyClick(dialog.grid, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert column(dialog.grid, 0) == ["January 2024", "February 2024", "April 2024", "May 2024"]
    assert column(dialog.grid, 3) == ["$4.00", "-$2.00", "$7.00", "$9.00"]
    assert "no value for March 2024" in dialog.findings.toPlainText()
    tariffs.submit(order="24-1")
    assert bill(empty_library, month(4)).total == Decimal("17.00")
    assert len(tariffs.revisions) == 1
    tariffs.click("Values")
    tariffs.click("Statement")
    assert tariffs.dialog.pane.document().pageCount() == 1


def test_the_whole_spreadsheet_pasted_again_adds_only_its_new_month(on_rider, empty_library):
    tariffs = on_rider()
    approve(empty_library, MONTHS)
    tariffs.click("Values")
    tariffs.paste(tariffs.dialog.grid, *MONTHS, ["Jun-24", "0.006"])
    assert column(tariffs.dialog.grid, 4) == ["Approved"] * 4 + ["New"]
    tariffs.click("Save as Draft")
    assert not bill(empty_library, month(6)).complete
    tariffs.click("Values")
    tariffs.submit()
    assert bill(empty_library, month(6)).total == Decimal("16.00")


def test_typing_over_an_approved_value_is_a_correction_that_needs_a_reason(
    on_rider, empty_library, answers
):
    tariffs = on_rider()
    approve(empty_library, MONTHS)
    tariffs.click("Values")
    tariffs.dialog.grid.go_to(2, 2)
    QTest.keyClicks(tariffs.dialog.grid, "0")
    QTest.keyClicks(tariffs.dialog.focusWidget(), ".008")
    assert "Reason" in tariffs.refusal()
    answers.agrees = False
    tariffs.click("Cancel")
    assert "not been saved" in answers.questions[0]
    tariffs.submit(reason="Mistyped")
    assert bill(empty_library, month(4)).total == Decimal("18.00")


def test_a_new_riders_values_are_saved_and_then_approved_with_it(on_rider, empty_library):
    tariffs = on_rider(rider(status="draft"))
    assert any("table is empty" in problem for problem in tariffs.problems)
    tariffs.click("Values")
    tariffs.paste(tariffs.dialog.grid, *MONTHS)
    tariffs.submit()
    tariffs.click("Approve")
    assert "4 values, for January 2024 to May 2024" in tariffs.dialog.findings.toPlainText()
    tariffs.submit()
    assert bill(empty_library, month(4)).total == Decimal("17.00")


def test_a_worksheets_result_is_approved_as_the_next_months_value(on_rider, empty_library):
    tariffs = on_rider(rider(text=WORKSHEET))
    approve(empty_library, MONTHS)
    tariffs.workspace.entered()
    tariffs.click("Worksheet")
    tariffs.paste(tariffs.dialog.table, ["6,000"], ["2,000,000"])
    tariffs.submit(vouched_to="6/30/2024")
    assert column(tariffs.dialog.grid, 0)[-1] == "June 2024"
    tariffs.submit()
    assert bill(empty_library, month(6)).total == Decimal("13.00")
    assert len(tariffs.revisions) == 1
