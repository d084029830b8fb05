from datetime import date

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tariffdesk.actions.libraries import new_library
from tests.desk import drafted
from tests.ui.tariffs.driving import Tariffs, wait_until

CONTROL = Qt.KeyboardModifier.ControlModifier


def press(tariffs, key, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.keyClick(QApplication.focusWidget(), key, modifier)
    tariffs.wait()


def test_finding_a_schedule_as_of_a_date_with_its_notes(library, open_window):
    tariffs = Tariffs(open_window(library))
    press(tariffs, Qt.Key.Key_F, CONTROL)
    QTest.keyClicks(QApplication.focusWidget(), "oppd 119")
    press(tariffs, Qt.Key.Key_Return)
    assert tariffs.shown[0].startswith("119:")
    assert "assumed" in tariffs.workspace.header.notes_button.text()
    tariffs.click("Notes")
    assert "Assumed:" in tariffs.workspace.header.notes.toPlainText()
    tariffs.go("oppd", "110")
    assert tariffs.revisions == ["1 Jan 2022, in force", "11 Jun 2020, superseded"]
    assert tariffs.marks["oppd", "463A"] == "ended"
    tariffs.workspace.tree.as_of.set_day(date(2021, 1, 1))
    assert tariffs.shown[1] == "11 Jun 2020, in force"
    assert tariffs.marks["pso", "RS"] == "later"
    assert ("oppd", "463A") not in tariffs.marks


def test_a_search_of_the_book_goes_to_the_field(tariffs):
    tariffs.go("example", "F")
    QTest.keyClicks(tariffs.workspace.tree.search, "0.080")
    QTest.keyClick(tariffs.workspace.tree.search, Qt.Key.Key_Return)
    tariffs.wait()
    assert tariffs.dialog.table.texts() == [["S", "Energy, all additional kWh", "$0.080 per kWh"]]
    tariffs.click("Go To")
    assert tariffs.shown[0].startswith("S:")


def test_a_failing_draft_is_marked_without_being_opened(tariffs):
    tariffs.go("example", "F")
    drafted(tariffs.workspace.library)
    tariffs.command("Reload")
    item = tariffs.workspace.tree.items["example", "S"]
    wait_until(lambda: "failing samples" in item.toolTip(0))
    tariffs.command("Check the Book")
    assert "$102.00, not $100.00" in tariffs.dialog.table.texts()[0][-1]


def test_a_draft_is_made_and_approved_by_keyboard_alone(tariffs):
    press(tariffs, Qt.Key.Key_D, CONTROL)
    press(tariffs, Qt.Key.Key_Return)
    workspace, visited = tariffs.workspace, []
    panes = workspace.header, workspace.form, workspace.tabs, workspace.tree
    for _ in panes:
        press(tariffs, Qt.Key.Key_F6)
        visited += [pane for pane in panes if pane.isAncestorOf(QApplication.focusWidget())]
    assert tuple(visited) == panes
    press(tariffs, Qt.Key.Key_A, CONTROL | Qt.KeyboardModifier.ShiftModifier)
    QTest.keyClicks(QApplication.focusWidget(), "42")
    press(tariffs, Qt.Key.Key_Return)
    assert workspace.library.book("example").series("S")[-1].sheet.authority[0].order == "42"


def test_a_copy_is_exported_with_its_book_and_imported_elsewhere(
    tariffs, open_window, answers, tmp_path
):
    tariffs.command("New Schedule")
    tariffs.submit(code="T", title="Copy", model=f"A copy of {tariffs.shown[0]}")
    answers.path = tmp_path
    tariffs.command("Export Book")
    other = Tariffs(open_window(new_library(tmp_path / "other.db", empty=True)))
    answers.path = tmp_path / "example"
    other.click("Import Book")
    other.go("example", "T")
    assert other.samples == {"Both blocks": ["independent", "100.00", "100.00"]}


def test_the_sheet_and_the_tab_are_remembered(tariffs, open_window):
    tariffs.go("example", "F")
    tariffs.turn_to(tariffs.tabs.problems)
    again = Tariffs(open_window(tariffs.workspace.library))
    assert again.shown[0] == "F: Fuel"
    assert again.tabs.currentWidget() is again.tabs.problems
