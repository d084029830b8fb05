"""The Publish workspace, driven through its widgets."""

from datetime import date

import pytest
from openpyxl import load_workbook
from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrinter
from PySide6.QtWidgets import QPushButton

from tariffdesk.actions.approving import approve
from tariffdesk.checks.samples import SampledBook
from tariffdesk.tariff.filing import Decision
from tariffdesk.ui.common import printer
from tariffdesk.ui.publish.choices import DocumentKind
from tests.documents.examples import FUEL, HOME, example, pages_of, revised, text_of


@pytest.fixture
def desk(open_window, empty_library, qtbot):
    book = example(
        revised(FUEL, ("0.035598", "0.041")), revised(HOME, ("17.00", "19.50"), status="draft")
    )
    empty_library.add_book(SampledBook(book, {}))
    window = open_window(empty_library)
    workspace = window.show_workspace("Publish")
    settle(workspace, qtbot)
    yield workspace
    window.close()


def settle(desk, qtbot):
    qtbot.waitUntil(lambda: not desk.worker.busy, timeout=30_000)


def choose(desk, kind, qtbot):
    desk.choices.kinds[kind].click()
    settle(desk, qtbot)


def test_the_book_is_previewed_and_what_is_saved_is_what_was_shown(desk, answers, tmp_path):
    answers.path = tmp_path / "book.pdf"
    desk.save.click()
    assert answers.path.read_bytes() == desk.preview.pane.pdf
    assert "TABLE OF CONTENTS" in text_of(desk.preview.pane.pdf)


def test_moving_about_the_pages(desk, qtbot):
    preview, pages = desk.preview, pages_of(desk.preview.pane.pdf)
    assert (preview.count.text(), preview.back.isEnabled()) == (f"of {len(pages)}", False)
    preview.forward.click()
    assert preview.parts.currentText() == "Check List of Sheets"
    preview.parts.activated.emit(preview.parts.findText("    FCA: Fuel Cost Adjustment"))
    qtbot.wait(50)
    page, bar = preview.pane.pageNavigator().currentPage(), preview.pane.verticalScrollBar()
    assert "Sheet No. 70-1" in pages[page]
    assert preview.page.value() == page + 1
    assert bar.value() / (bar.maximum() + bar.pageStep()) * len(pages) == pytest.approx(
        page, abs=0.02
    )


def test_chosen_sheets_with_and_without_drafts(desk, qtbot):
    choose(desk, DocumentKind.SHEETS, qtbot)
    assert "Check the sheets" in desk.notice.text()
    assert not desk.save.isEnabled()
    desk.choices.sheets.item(0).setCheckState(Qt.CheckState.Checked)
    settle(desk, qtbot)
    assert "$17.00" in text_of(desk.preview.pane.pdf)
    desk.choices.drafts.click()
    settle(desk, qtbot)
    (page,) = pages_of(desk.preview.pane.pdf)
    assert "$19.50" in page and "DRAFT" in page


def test_the_redline_starts_on_the_latest_change(desk, qtbot):
    choose(desk, DocumentKind.REDLINE, qtbot)
    assert desk.choices.since.day() == date(2020, 12, 31)
    assert "$0.035598 $0.041" in text_of(desk.preview.pane.pdf)


def test_a_filing_is_previewed_and_written(desk, qtbot, answers, tmp_path):
    choose(desk, DocumentKind.FILING, qtbot)
    assert [desk.tabs.tabText(at) for at in range(3)] == ["Clean sheets", "Redline", "Summary"]
    desk.tabs.setCurrentIndex(1)
    answers.path = tmp_path / "filing"
    with qtbot.waitSignal(
        desk.status_message, check_params_cb=lambda text: text.startswith("Wrote")
    ):
        desk.filing.click()
    assert (answers.path / "example filing - redline.pdf").read_bytes() == desk.preview.pane.pdf
    answers.agrees = False
    desk.filing.click()
    assert "Replace it?" in answers.questions[0]


def test_a_date_with_no_sheets_says_so_and_leaves_nothing_stale_to_save(desk, qtbot):
    desk.choices.as_of.set_day(date(2001, 1, 1))
    assert not desk.save.isEnabled()
    settle(desk, qtbot)
    assert "Its first takes effect on 1 Jan 2020" in desk.notice.text()
    assert not (desk.save.isEnabled() or desk.print.isEnabled() or desk.preview.isVisible())


def test_cancel_and_start_again(desk, qtbot):
    desk.choices.as_of.set_day(date(2020, 6, 1))
    desk.progress.findChild(QPushButton).click()
    assert (desk.notice.text(), desk.save.isEnabled()) == ("The preview was canceled.", False)
    desk.again.click()
    settle(desk, qtbot)
    assert "In force on June 1, 2020" in text_of(desk.preview.pane.pdf)


def test_the_rate_summary_goes_to_excel(desk, qtbot, answers, tmp_path):
    answers.path = tmp_path / "summary.xlsx"
    with qtbot.waitSignal(
        desk.status_message, check_params_cb=lambda text: text.startswith("Saved")
    ):
        desk.excel.click()
    assert load_workbook(answers.path)["Prices"]["F4"].value == 17


def test_printing_a_range_of_pages(desk, monkeypatch, tmp_path):
    to_file = QPrinter()
    to_file.setOutputFileName(str(tmp_path / "printed.pdf"))
    to_file.setFromTo(2, 3)
    monkeypatch.setattr(printer, "choose_printer", lambda *_: to_file)
    desk.print.click()
    assert len(pages_of((tmp_path / "printed.pdf").read_bytes())) == 2


def test_an_empty_library_says_what_to_do(open_window, empty_library):
    window = open_window(empty_library)
    assert "Start one in Tariffs" in window.show_workspace("Publish").notice.text()


def test_a_change_that_is_yet_to_start_is_pointed_out_and_redlined(desk, qtbot):
    assert not desk.choices.later.isVisible()
    approve(desk.library, "example", ["RS"], Decision(effective=date(2150, 2, 1)))
    desk.entered()
    assert desk.choices.later.isVisible()
    assert "approved from 1 Feb 2150" in desk.choices.later.text()
    choose(desk, DocumentKind.REDLINE, qtbot)
    text = text_of(desk.preview.pane.pdf)
    assert "$17.00 $19.50" in text and "$0.041" not in text


def test_it_turns_to_the_book_that_was_opened_in_tariffs(open_window, library, qtbot):
    window = open_window(library)
    for book in ("opalco", "perennial"):
        window.show_workspace("Tariffs").receive(book)
        desk = window.show_workspace("Publish")
        assert desk.choices.books.currentData() == book
        settle(desk, qtbot)
