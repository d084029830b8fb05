"""The window's shell: libraries, backups, faults and background work."""

import threading

from PySide6.QtWidgets import QLabel, QPushButton

from tariffdesk.actions.backups import back_up
from tariffdesk.actions.fault_log import log_path
from tariffdesk.ui.common.background import Worker
from tariffdesk.ui.manual import Manual
from tests.desk import stocked


def choose(menu, words):
    next(action for action in menu.actions() if words in action.text().replace("&", "")).trigger()


def test_back_up_and_restore(open_window, empty_library, answers, tmp_path):
    window = open_window(empty_library)
    answers.path = tmp_path / "copy.db"
    choose(window.library_menu, "Back Up")
    stocked(empty_library)
    choose(window.library_menu, "Restore")
    assert (window.library.book_codes(), answers.errors) == ([], [])
    assert "Replace everything in empty.db" in answers.questions[0]


def test_a_damaged_library_offers_its_backups(open_window, empty_library, answers):
    answers.path = back_up(stocked(empty_library))
    empty_library.path.write_bytes(b"damaged" * 999)
    window = open_window(empty_library)
    assert any("is damaged" in label.text() for label in window.findChildren(QLabel))
    next(b for b in window.findChildren(QPushButton) if "Restore" in b.text()).click()
    assert window.library.book_codes() == ["example"]


def test_a_library_that_will_not_open_leaves_the_present_one(open_window, empty_library, answers):
    window = open_window(empty_library)
    answers.path = empty_library.path.with_name("absent.db")
    choose(window.library_menu, "Open Library")
    assert window.library.path == empty_library.path
    assert "There is no library" in answers.errors[0]


def test_an_unexpected_error_is_told_and_logged(open_window, empty_library, answers):
    window = open_window(empty_library)
    try:
        {}["absent"]
    except KeyError as error:
        window.report_fault(error)
    assert str(log_path()) in answers.errors[0]
    assert "Traceback" in log_path().read_text("utf-8")


def test_an_overtaken_result_is_dropped(qtbot, open_window, empty_library):
    worker, delivered, release = Worker(open_window(empty_library)), [], threading.Event()
    worker.start(lambda progress: release.wait() and "stale", delivered.append, delivered.append)
    worker.start(lambda progress: "fresh", delivered.append, delivered.append)
    release.set()
    qtbot.waitUntil(lambda: not worker.busy)
    assert delivered == ["fresh"]


def test_help_opens_the_manual(open_window, empty_library):
    window = open_window(empty_library)
    choose(window.menuBar().actions()[-1].menu(), "Manual")
    assert "The Tariffdesk manual" in window.findChild(Manual).pages.toPlainText()


def test_it_reopens_on_the_workspace_that_was_last_in_use(open_window, empty_library):
    open_window(stocked(empty_library)).show_workspace("Audits")
    assert open_window(empty_library).rail["Audits"].isChecked()
