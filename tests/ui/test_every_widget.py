"""Goes through every tab of every workspace, on a book whose every name looks like markup."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QGroupBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QTabWidget,
    QTextEdit,
    QWidget,
)

from tariffdesk.actions.drafting import start_draft
from tariffdesk.checks.samples import SampledBook
from tariffdesk.formats.toml_text import as_data
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.from_data import validated
from tariffdesk.ui.common.background import Worker
from tests.desk import NEW_YEAR
from tests.making import bundled
from tests.ui.tariffs.driving import Tariffs, wait_until

MARKUP = '=R&D <b>"x"</b> '
NAMES = ("label", "title", "utility", "heading", "clause", "customer", "help", "category", "text")
INPUTS = (QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QPlainTextEdit, QTextEdit)


def marked_up(record, keys=NAMES):
    def within(data):
        if isinstance(data, dict):
            return {
                key: MARKUP + held if key in keys and isinstance(held, str) else within(held)
                for key, held in data.items()
            }
        return [*map(within, data)] if isinstance(data, list) else data

    data = as_data(record)
    data.get("style", {}).pop("symbols", None)
    return validated(type(record), within(data))


@pytest.fixture
def window(open_window, empty_library):
    source = bundled("pso")
    kept = [r for r in source.book.everything if r.code in ("RSTOD", "PL") or not _is_schedule(r)]
    book = Book.of("pso", map(marked_up, kept))
    samples = {
        k: [marked_up(s, ("name", "customer")) for s in v[:1]] for k, v in source.samples.items()
    }
    empty_library.add_book(SampledBook(book, samples))
    for code in ("_rules", "RSTOD", "FCA"):
        start_draft(empty_library, "pso", code, NEW_YEAR)
    return open_window(empty_library)


def _is_schedule(revision):
    return getattr(revision, "kind", "") in ("schedule", "section")


def faults_in_every_tab(window):
    def settle():
        wait_until(lambda: not any(worker.busy for worker in window.findChildren(Worker)))

    settle()
    found = set(faults_in(window))
    for tabs in [tabs for tabs in window.findChildren(QTabWidget) if tabs.isVisible()]:
        for index in range(tabs.count()):
            tabs.setCurrentIndex(index)
            settle()
            found |= set(faults_in(window))
    return found


def faults_in(window):
    widgets = [widget for widget in window.findChildren(QWidget) if widget.isVisible()]
    buddies = {widget.buddy() for widget in widgets if isinstance(widget, QLabel)}
    for widget in widgets:
        kind = f"{type(widget).__name__} in {type(widget.parent()).__name__}"
        if "<b>" in widget.toolTip():
            yield f"{kind}: markup in its tip"
        if isinstance(widget, QLabel) and "R&D" in widget.text():
            if widget.textFormat() != Qt.TextFormat.PlainText or widget.buddy():
                yield f"{kind}: not plain text"
        elif isinstance(widget, QAbstractButton | QGroupBox):
            words = widget.title() if isinstance(widget, QGroupBox) else widget.text()
            if "R&D" in words:
                yield f"{kind}: & taken for a shortcut"
        elif isinstance(widget, QTextEdit) and 'R&D "x"' in widget.toPlainText():
            yield f"{kind}: markup obeyed"
        is_part = isinstance(widget, QHeaderView) or isinstance(widget.parent(), INPUTS)
        is_named = widget.accessibleName() or widget in buddies
        if isinstance(widget, INPUTS) and not is_part and not is_named:
            yield f"{kind}: no name for a screen reader"


def test_text_stays_text_and_every_input_has_a_name(window):
    tariffs, found = Tariffs(window), set()
    for code in ("_rules", "RSTOD", "PL", "FCA"):
        tariffs.go("pso", code)
        found |= faults_in_every_tab(window)
    assert any(MARKUP in label.text() for label in window.findChildren(QLabel))
    sample = window.library.samples("pso", window.library.book("pso").series("PL")[0])[0]
    window.show_workspace("Audits").receive(sample.but(book="pso", customer=MARKUP))
    for name in ("Audits", "Studies", "Publish"):
        window.show_workspace(name)
        found |= faults_in_every_tab(window)
    assert found == set()
