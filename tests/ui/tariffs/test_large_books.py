"""A large book is shown before it is all read, and nothing is billed or edited by a part of it."""

import pytest
from PySide6.QtWidgets import QLabel, QLineEdit

from tariffdesk.actions import large_books
from tariffdesk.checks.samples import SampledBook
from tariffdesk.library import book_store
from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.errors import TariffdeskError
from tests.desk import FUEL, SCHEDULE, drafted, sample
from tests.making import book, revision
from tests.ui.forms.driving import Driver
from tests.ui.tariffs.driving import Tariffs

DEMAND = """
    determinant = [
      { form = "billing_demand", name = "demand", label = "Peak demand", term = [{ of = "kw" }] },
    ]
    charge = [{ form = "demand", name = "power", label = "Power", on = "demand", price = 7.25 }]
"""
SCHEDULES = {"S": revision(SCHEDULE), "T": revision(DEMAND, code="T", title="Large power")}


@pytest.fixture
def library(empty_library, monkeypatch):
    monkeypatch.setattr(large_books, "MOST_SHEETS_READ_AT_ONCE", 2)
    fuel = revision(FUEL, code="F", kind="rider", title="Fuel")
    ended = SCHEDULES["S"].but(code="U", title="Old", withdrawn=True)
    whole = book(*SCHEDULES.values(), fuel, ended)
    empty_library.add_book(SampledBook(whole, {key_of(SCHEDULES["S"]): (sample(),)}))
    return empty_library


@pytest.fixture
def begin(open_window, library):
    """Opens the window, and lets no event pass."""

    def begun():
        window = open_window(library)
        assert window.current.session.is_reading
        return window, window.current

    return begun


def settled(window):
    """Drives the window from here on, without the reload that `Tariffs` begins with."""
    window.show_workspace = lambda name: window.current
    return Tariffs(window)


def words_in(form):
    return " ".join(label.text() for label in form.findChildren(QLabel) if label.isVisibleTo(form))


def test_every_sheet_is_listed_and_can_be_opened_at_once(begin, answers):
    window, workspace = begin()
    items = workspace.tree.items
    rows = [(items["example", code].text(0), items["example", code].text(1)) for code in "STUF"]
    assert rows == [
        ("S: Example", ""),
        ("T: Large power", ""),
        ("U: Old", "ended"),
        ("F: Fuel", ""),
    ]
    assert "$10.00" in words_in(workspace.form)
    workspace.tree.view.setCurrentItem(items["example", "T"])
    assert "Peak demand" in words_in(workspace.form)
    workspace.tree.view.setCurrentItem(items["example", "S"])
    assert not workspace.session.outline.series("T")[0].charges

    tariffs = settled(window)
    assert tariffs.samples["Both blocks"][1:] == ["100.00", "100.00"]
    assert workspace.session.book == workspace.library.book("example")
    assert answers.errors == []


def test_a_command_gets_the_whole_book_however_soon_it_comes(begin):
    window, workspace = begin()
    workspace.book_commands.search_for("7.25")
    assert [row[0] for row in settled(window).dialog.table.texts()] == ["T"]


def test_a_draft_can_be_edited_only_by_the_whole_book(begin, library):
    drafted(library, "12.00", total="102.00")
    window, workspace = begin()
    assert "$12.00" in words_in(workspace.form)
    assert not isinstance(Driver(workspace.form).editor("charges.0.price"), QLineEdit)
    tariffs = settled(window)
    tariffs.enter("charges.0.price", "15")
    assert tariffs.samples["Both blocks"][1:] == ["102.00", "105.00"]


def test_a_reload_that_fails_leaves_no_outline_in_use(begin, library, answers):
    window, workspace = begin()
    moved = library.path.rename(library.path.with_suffix(".moved"))
    workspace.navigator.reload()
    moved.rename(library.path)
    assert len(answers.errors) == 1
    assert settled(window).samples["Both blocks"][1:] == ["100.00", "100.00"]


def test_a_record_that_proves_unreadable_is_reported(begin, answers, monkeypatch):
    window, workspace = begin()
    parse = book_store.from_body

    def failing(kind, body):
        if "Large power" in body:
            raise TariffdeskError("It cannot be read.")
        return parse(kind, body)

    monkeypatch.setattr(book_store, "from_body", failing)
    with pytest.raises(TariffdeskError, match="cannot be read"):
        assert workspace.session.book
    workspace.session.close()
    settled(window)
    assert answers.errors == ["It cannot be read."]


def test_names_follow_each_edit_and_its_undoing(begin):
    tariffs = settled(begin()[0])
    tariffs.go("example", "T")
    tariffs.start_draft("2027-01-01")
    tariffs.enter("determinants.0.label", "Highest load")
    assert tariffs.form.editor("charges.0.on").currentText().startswith("Highest load")
    tariffs.workspace.session.stack.undo()
    assert tariffs.form.editor("charges.0.on").currentText().startswith("Peak demand")


def test_the_calculator_is_ready_if_it_was_the_last_tab_used(open_window, library):
    first = Tariffs(open_window(library))
    first.tabs.setCurrentIndex(2)
    first.wait()
    for tariffs in (first, Tariffs(open_window(library))):
        assert (tariffs.tabs.count(), tariffs.tabs.tabText(2)) == (4, "Calculator")
        assert "$100.00" in tariffs.tabs.currentWidget().headline.text()
