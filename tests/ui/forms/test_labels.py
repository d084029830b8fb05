"""The bundled books' forms and bills show labels, not the short names that files use.

A short name may show only where it is typed: in its own field, in a formula that is being edited,
and in a book's own prose.
"""

import re
from itertools import product

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QMenu,
    QTableView,
    QWidget,
)

from tariffdesk.checks.samples import rates_for
from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.record import walk
from tariffdesk.tariff.references import fields_with
from tariffdesk.ui.accounts.bill_view import BillView
from tariffdesk.ui.accounts.editor import AccountEditor
from tariffdesk.ui.forms.fields.base import FieldEditor
from tariffdesk.ui.forms.fields.card_list import CardList
from tariffdesk.ui.forms.fields.prose import ProseField, ReadOnlyProse
from tariffdesk.ui.forms.model.layouts import tabs_of
from tariffdesk.ui.forms.revision_form import RevisionForm
from tariffdesk.ui.forms.widgets.controls import Link
from tests import making
from tests.ui.accounts.typing_in import open_details
from tests.ui.forms.driving import CONTROL

BOOKS = sorted(path.name for path in (RESOURCES / "books").iterdir())
SHORT_NAME = r"(?<![/\w])[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)+|\b(kwh|kw|kva|kvar)\b"
WRONG_COUNT = (
    r"(?<![\d.,])1 (minutes|hours|days|months|years)\b|(?<![\d.,])([2-9]|\d\d+) (day|month)$"
)
UNROUNDED = r"(?<![$\d,.])[\d,]+\.\d{5,} (kWh|kW|kVA|kVAR|days|months)\b"
UNREADABLE = re.compile("|".join((SHORT_NAME, WRONG_COUNT, UNROUNDED)))


def menu_texts(menu):
    for action in menu.actions():
        yield action.text()
        if action.menu():
            yield from menu_texts(action.menu())


def texts_of(widget):
    """Yield all that one widget shows, with what its list or menu would."""
    if isinstance(widget, QLabel | QAbstractButton | QLineEdit):
        yield widget.text()
    if isinstance(widget, QComboBox):
        yield from map(widget.itemText, range(widget.count()))
    if isinstance(widget, QMenu):
        yield from menu_texts(widget)
    if isinstance(widget, Link) and widget.fill:
        widget.fill(menu := QMenu())
        yield from menu_texts(menu)
    if isinstance(widget, QTableView):
        model = widget.model()
        for column in range(model.columnCount()):
            if not widget.isColumnHidden(column):
                yield model.headerData(column, Qt.Orientation.Horizontal, 0) or ""
                yield from (model.index(row, column).data() for row in range(model.rowCount()))


def unreadable(texts):
    return {text for text in texts if UNREADABLE.search(text or "")}


def form_texts(form):
    """Yield the text of the tab that is showing, less what is typed with short names."""
    for widget in form.findChildren(QWidget):
        field = widget
        while field and not isinstance(field, FieldEditor):
            field = field.parentWidget()
        if not (field and widget.isVisibleTo(form)) or isinstance(
            field, ProseField | ReadOnlyProse
        ):
            continue
        # What is typed in is checked where the same revision is only read.
        if not (field.editing.editable and isinstance(widget, QLineEdit | QTableView)):
            yield from texts_of(widget)


def tab_texts(form):
    """Yield the text of the tab that is showing, with every card closed and then open."""
    for cards in form.findChildren(CardList):
        if cards.isVisibleTo(form) and (records := cards.editing.value_at(cards.at)):
            cards.find_control((*cards.at, len(records) - 1))
    yield from form_texts(form)
    editing = next(f for f in form.findChildren(FieldEditor) if f.isVisibleTo(form)).editing
    editing.opened |= {at for at, _ in walk(editing.root)}
    editing.stale.emit()
    yield from form_texts(form)


def features(parts, editable):
    """Return each kind of field that these parts set and, if they are only read, each formula."""
    kinds = {
        (editable, type(record), name, type(getattr(record, name)))
        for _, record in walk(parts)
        for name in record.model_fields_set
    }
    values = () if editable else (value for _, value in fields_with("value", parts))
    return kinds | {value for value in values if isinstance(value, str) and "(" in value}


def test_no_sheet_shows_a_short_name(qtbot):
    form, found, seen = RevisionForm(), set(), set()
    qtbot.addWidget(form)
    for book in (making.bundled(code).book for code in BOOKS):
        latest = [r for r in book.everything if r is book.series(r.code)[-1]]
        for revision, editable in product(latest, (False, True)):
            for tab, names in enumerate(tabs_of(type(revision)).values()):
                # Forms are slow to build, so a tab is opened only if it has something new.
                new = features(tuple(getattr(revision, name) for name in names), editable)
                new.add((editable, type(revision), tab))
                if not new <= seen:
                    seen |= new
                    form.show_revision(revision, book, editable=editable)
                    form.tabs.setCurrentIndex(tab)
                    found |= unreadable(tab_texts(form))
            QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert found == set()


def latest_samples(code):
    """Yield the samples of each sheet's latest revision, with their rates."""
    source = making.bundled(code)
    for revision in source.book.revisions:
        if revision is source.book.series(revision.code)[-1]:
            yield from ((s, rates_for(s, source.book)) for s in source.samples_of(revision))


@pytest.mark.parametrize("code", BOOKS)
def test_no_accounts_form_shows_a_short_name(qtbot, code):
    editor, found, seen = AccountEditor("Expected"), set(), set()
    qtbot.addWidget(editor)
    editor.show()
    for sample, rates in latest_samples(code):
        if (sample.schedule, sample.riders) not in seen:
            seen.add((sample.schedule, sample.riders))
            editor.show_account(sample, rates)
            editor.more.setChecked(True)
            editor.columns.menu().aboutToShow.emit()
            details = open_details(editor, 0)
            for widget in editor.findChildren(QWidget):
                found |= unreadable(texts_of(widget))
            details.reject()
            QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert found == set()


@pytest.mark.parametrize("code", BOOKS)
def test_no_bill_shows_a_short_name_or_an_unrounded_quantity(qtbot, code):
    view, found = BillView(), set()
    qtbot.addWidget(view)
    for sample, rates in latest_samples(code):
        # The notes would be the bill's warnings, some of which are the book's own prose.
        view.show_bill(bill_account(rates, sample)[-1], notes=())
        found |= unreadable(texts_of(view.lines))
        for row in range(view.lines.rowCount()):
            view.lines.selectRow(row)
            found |= unreadable(view.calculation.toPlainText().splitlines())
    assert found == set()


def test_a_formula_that_is_only_read_has_labels_but_is_copied_as_it_is_typed(desk):
    sheet = """
        [[charge]]
        form = "energy"
        name = "energy"
        label = "Energy"
        price = "kwh_received / 1000"
    """
    desk.open(making.revision(sheet), editable=False)
    assert desk.cells("charges.0.blocks")[-1][-1] == "Energy received ÷ 1000"
    QTest.keyClick(desk.grid("charges.0.blocks.0.price"), Qt.Key.Key_C, CONTROL)
    assert QApplication.clipboard().text() == "= kwh_received / 1000\n"


def test_a_count_of_one_has_a_singular_noun(desk):
    limits = "back_billing = { refund_months = 1, collect_months = 6 }"
    desk.open(making.rules(limits), editable=False)
    assert {"1 month", "6 months"} <= set(desk.words("back_billing").splitlines())
