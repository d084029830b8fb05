"""Where the window begins: the start page, the example books, and the book last used."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tariffdesk.actions import example_books
from tariffdesk.actions.libraries import new_library
from tariffdesk.checks.samples import SampledBook
from tariffdesk.tariff.book import Book
from tariffdesk.ui.example_books import ExampleBooks
from tariffdesk.ui.tariffs.dialogs.new import NewBook
from tests.desk import stocked
from tests.making import revision, rules
from tests.ui.accounts.typing_in import choose
from tests.ui.tariffs.driving import Tariffs, wait_until

LONG_TITLE = "Residential Service with Time-of-Day Pricing for Electric Vehicles"


def add_book(library, code, utility, *, is_example=False):
    sheets = revision(), revision(code="T", title=LONG_TITLE)
    book = Book.of(code, [rules(utility=utility), *sheets])
    library.add_book(SampledBook(book), is_example=is_example)
    return library


@pytest.fixture
def starter(empty_library):
    return add_book(empty_library, "shown", "Acme Power", is_example=True)


@pytest.fixture
def three_books(starter):
    return add_book(add_book(starter, "north", "North Power"), "south", "South Power")


def command(window, words):
    actions = (action for menu in window.menuBar().actions() for action in menu.menu().actions())
    next(a for a in actions if a.text().replace("&", "").startswith(words)).trigger()


def listed_in(box):
    return [box.itemText(place) for place in range(box.count())]


def tree_books(window):
    view = window.show_workspace("Tariffs").tree.view
    return [view.topLevelItem(place).text(0) for place in range(view.topLevelItemCount())]


def test_a_new_user_is_asked_where_to_begin_and_answers_by_keyboard(open_window, starter):
    window = open_window(starter)
    window.activateWindow()
    wait_until(window.start_page.enter.hasFocus)
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    window.findChild(NewBook).reject()
    assert window.start_page.isVisible()
    QTest.keyClick(window.start_page.enter, Qt.Key.Key_Down)
    QTest.keyClick(window.focusWidget(), Qt.Key.Key_Return)
    assert window.current is window.show_workspace("Audits")
    assert open_window(starter).start_page is None
    command(window, "Where to Begin")
    assert window.start_page.isVisible()
    assert not any(action.isChecked() for action in window.rail.values())


def test_a_library_in_use_is_not_greeted(open_window, starter):
    assert open_window(stocked(starter)).current.session.book_code == "example"


def test_an_empty_library_can_be_given_the_examples(open_window, empty_library, monkeypatch):
    folders = [f for f in example_books.book_folders() if f.name == "ok-neb"]
    monkeypatch.setattr(example_books, "book_folders", lambda: folders)
    window = open_window(empty_library)
    assert not window.start_page.audit.isEnabled()
    window.start_page.examples.click()
    wait_until(lambda: window.current)
    assert window.current.session.book_code == "ok-neb"


def test_examples_are_marked_and_can_be_hidden_or_removed(open_window, three_books, answers):
    window, own = open_window(three_books), ["North Power", "South Power"]
    Tariffs(window).go("shown", "S")
    assert tree_books(window) == [*own, "Example: Acme Power"]
    assert listed_in(window.show_workspace("Studies").choices.books) == tree_books(window)

    def press(name):
        command(window, "Example Books")
        dialog = [d for d in window.findChildren(ExampleBooks) if d.isVisible()][-1]
        getattr(dialog, name).click()
        wait_until(lambda: not dialog.busy)
        dialog.reject()

    press("hide_books")
    assert window.current.session.book_code == "north"
    assert tree_books(window) == own
    for name in ("Studies", "Publish"):
        assert listed_in(window.show_workspace(name).choices.books) == own
    press("remove")
    assert "• Acme Power\n" in answers.questions[0]
    assert three_books.book_codes() == ["north", "south"]


def test_every_workspace_opens_on_the_book_last_used(open_window, three_books, tmp_path):
    window = open_window(three_books)
    Tariffs(window).go("south", "T")
    assert window.show_workspace("Studies").choices.book.code == "south"
    audits = window.show_workspace("Audits")
    audits.new_case()
    assert audits.session.case.book == "south"
    choose(window.show_workspace("Publish").choices.books, "north")
    assert window.show_workspace("Tariffs").session.book_code == "north"
    Tariffs(window).go("south", "T")

    other = add_book(new_library(tmp_path / "other.db", empty=True), "north", "North Power")
    assert open_window(other).current.session.book_code == "north"
    session = open_window(three_books).current.session
    assert (session.book_code, session.revision.code) == ("south", "T")


def test_a_long_title_in_the_tree_takes_more_lines(open_window, three_books):
    tree = Tariffs(open_window(three_books)).workspace.tree
    short, long = (tree.view.visualItemRect(tree.items["north", code]) for code in "ST")
    needed = tree.fontMetrics().boundingRect(long, Qt.TextFlag.TextWordWrap, f"T: {LONG_TITLE}")
    assert short.height() < needed.height() <= long.height()
