"""The preview of an extract, worked as a user does."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog

from tariffdesk.checks.samples import SampledBook
from tests.formats.extract.billing_system import APRIL, BOOK, HEAD, saved
from tests.formats.extract.test_spellings import DAYS, xlsx
from tests.ui.accounts.typing_in import choose
from tests.ui.studies.driving import Studies

LINES = "Cust,Rate,From,To,kWh,PCA,Amount Billed", f"<b>1,E3,{APRIL},100,2.50,34.50"


@pytest.fixture
def studies(open_window, empty_library, qtbot, answers):
    empty_library.add_book(SampledBook(BOOK, {}))
    return Studies(open_window(empty_library), qtbot, answers)


def settle(studies):
    studies.qtbot.waitUntil(lambda: not studies.preview.worker.busy)


def pick(studies, button, *labels):
    """Choose from a button's menu, through any submenus."""
    menu = button.menu()
    menu.aboutToShow.emit()
    for label in labels:
        action = next(action for action in menu.actions() if action.text() == label)
        menu = action.menu()
    action.trigger()
    settle(studies)


def test_a_strangers_extract_is_corrected_once(studies, tmp_path):
    studies.open(saved(tmp_path, *LINES))
    dialog = studies.preview
    assert (
        dialog.question.text.text() == 'The column "PCA" has figures such as 2.50. What are they?'
    )
    assert not dialog.use.isEnabled()
    dialog.question.buttons[0].click()
    settle(studies)
    assert dialog.question.text.text() == "No column is read as the account. Choose it below."
    assert dialog.columns.buttons["column.PCA", 1].text() == "Line: Fuel Cost Rider"
    pick(studies, dialog.columns.buttons["column.Cust", 1], "Account")
    assert dialog.tabs.tabText(1) == "Rate C&odes (1 not known)"
    pick(studies, dialog.codes.buttons["code.E3", 2], "S, code 015: Homes")
    options = dialog.codes.buttons["code.E3", 3]
    pick(studies, options, "GREEN: Green Power")
    pick(studies, options, "Phase", "Three-phase")
    assert options.text() == "GREEN, Phase: Three-phase"
    studies.click(dialog.use)
    page = studies.rebill
    assert page.findings.text() == 'The line "PCA" is wrong on 1 bill: overbilled $0.50.'
    assert page.groups.texts() == [["S", "PCA", "1", "$0.50", ""]]
    assert page.rows.texts()[0][-3:] == ["$34.50", "$34.00", "+$0.50"]
    studies.open(saved(tmp_path, *LINES, f"2,E3,{APRIL},0,0,22", name="may.csv"))
    assert not studies.preview
    assert page.verdict.text() == "1 of 2 bills checked differs from the book."
    studies.open(saved(tmp_path, *LINES, f"2,E4,{APRIL},0,0,22", name="june.csv"))
    assert studies.preview.tabs.currentWidget() is studies.preview.codes


def test_canceling_keeps_the_open_extract_and_remembers_nothing(studies, tmp_path):
    studies.open(saved(tmp_path, f"{HEAD},Total", f"A,S,{APRIL},1000,131"))
    studies.preview.remember.click()
    studies.click(studies.preview.use)
    studies.click(studies.choices.review)
    pick(studies, studies.preview.columns.buttons["column.Total", 1], "Billed total")
    studies.preview.reject()
    assert studies.rebill.verdict.text() == "No bill could be checked against what was billed."
    studies.open(tmp_path / "extract.csv")
    assert studies.preview.columns.buttons["column.Total", 1].text() == "Left out"


def test_sheets_and_dates_are_chosen_and_can_be_started_over(studies, tmp_path):
    head = HEAD.split(",")
    sheets = {"April": [head, ["A", "S", *DAYS, 1]], "Copy": [head, ["B", "S", *DAYS, 1]]}
    studies.open(xlsx(tmp_path / "extract", sheets))
    dialog = studies.preview
    assert dialog.sheets.text() == "2 of 2"
    pick(studies, dialog.sheets, "Copy")
    assert (dialog.sheets.text(), dialog.found.population.extract.accounts) == ("April", ["A"])
    choose(dialog.dates, "day_first")
    settle(studies)
    assert dialog.found.answers.dates == "day_first"
    dialog.start_over.click()
    settle(studies)
    assert "2 rows of 2 accounts" in dialog.findings.toPlainText()


def test_a_file_that_is_no_table_is_refused(studies, tmp_path):
    studies.open(saved(tmp_path, "text", name="extract.xlsx"))
    assert not studies.preview and "not an Excel workbook" in studies.answers.errors.pop()


def test_a_rate_code_is_given_a_tax_rate(studies, tmp_path):
    studies.open(
        saved(tmp_path, "Account,Rate,From,To,kWh,Amount Billed", f"A,S,{APRIL},1000,133.90")
    )
    options = studies.preview.codes.buttons["code.S", 3]
    pick(studies, options, "A figure, such as a tax rate", "Franchise fee, %…")
    asking = studies.preview.findChild(QInputDialog)
    asking.setTextValue("3%")
    asking.accept()
    settle(studies)
    assert options.text() == "Franchise fee: 3"
    studies.click(studies.preview.use)
    assert studies.rebill.verdict.text() == "No difference in 1 bill."


def test_enter_uses_the_extract_and_a_finding_names_no_option(studies, tmp_path):
    head = f"{HEAD},Franchise Fee Amount,billed_total"
    studies.open(saved(tmp_path, head, f"A,S,{APRIL},1000,3.90,133.90"))
    QTest.keyClick(studies.preview, Qt.Key.Key_Return)
    studies.wait()
    assert studies.rebill.findings.text().endswith("Do either under Columns and Codes.")
