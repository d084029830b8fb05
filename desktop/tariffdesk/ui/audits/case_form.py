"""All that is entered about a case: the account and its bills, the meter, the letter and notes."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPlainTextEdit

from tariffdesk.actions.case_services import (
    service_names,
    services_of,
    with_entry,
    with_intervals,
    with_new_service,
    with_service,
    without_service,
)
from tariffdesk.actions.cases import in_book
from tariffdesk.formats.accounts.form_fields import (
    ADDRESS,
    DISCOVERED,
    METER,
    METER_TEST,
    SETTLEMENT,
    SIGNER,
)
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.case_store import Case, Service
from tariffdesk.tariff.book import Rates
from tariffdesk.ui.accounts.editor import AccountEditor
from tariffdesk.ui.common.escaping import escape_ampersands
from tariffdesk.ui.common.form import Form
from tariffdesk.ui.common.panes import Tabs, scrolling
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, panel

_LIMITS = "The book's time limits for refunds and back-billing run back from this day."
_TEST = (
    "If a test found the meter fast (above 0) or slow (below 0), the readings are corrected as "
    'far back as the book says. If it stopped, right-click each period and mark it "Meter failed".'
)
_LETTER = (
    "The signer is remembered for the book's next case. The paragraph on payment plans and appeals "
    "is in the book's rules, under Back-billing."
)


class CaseForm(Tabs):
    """The tabs in which a case is entered. They show only the service at `service`."""

    # The case as edited, what Undo calls the edit, and the field being typed in, if any.
    edited = Signal(object, str, str)

    _rates: Rates

    def __init__(self) -> None:
        super().__init__()
        self._case, self._books = Case(book=""), dict[str, str]()
        self.service = 0
        self.book, self.dates, self.meter, self.letter = Form(), Form(), Form(), Form()
        self.account = AccountEditor("Billed")
        self.notes, self.address = (QPlainTextEdit(tabChangesFocus=True) for _ in range(2))
        self.services = button("Services", lambda: None)
        self.services.setMenu(QMenu(self))
        self._lay_out()
        self.services.menu().aboutToShow.connect(self._fill_services_menu)
        self.book.edited.connect(self._enter_book_or_meter)
        for form in (self.dates, self.meter, self.letter):
            form.edited.connect(self._enter_text)
        self.account.changed.connect(self._emit_account_edit)
        self.notes.textChanged.connect(self._emit_notes_edit)
        self.address.textChanged.connect(
            lambda: self._enter_text(ADDRESS.key, self.address.toPlainText())
        )

    def show_case(self, case: Case, rates: Rates, books: dict[str, str]) -> None:
        """Show another case, or this one at other rates. `books` are the utilities, by code."""
        self._case, self._rates, self._books = case, rates, books
        self.show_service(min(self.service, len(case.services)))

    def show_service(self, place: int) -> None:
        self.service = place
        shown = self._shown_service
        self.account.show_entries(shown.entries, self._rates, shown.intervals, shown.market_prices)
        self.account.hide_empty_columns()
        self.show_edit(self._case)

    def show_edit(self, case: Case) -> None:
        """Show the same case, after an edit made here or elsewhere."""
        self._case = case
        self.service = min(self.service, len(case.services))
        entries = self._shown_service.entries
        self.account.follow(
            entries, self._shown_service.intervals, self._shown_service.market_prices
        )
        above = [Field("book", "Book", "choice", choices=self._books)]
        above += [METER] if case.services or entries.text(METER.key) else []
        self.book.show_entries(above, entries.with_texts({"book": case.book}))
        self.dates.show_entries([DISCOVERED], entries)
        self.meter.show_entries(METER_TEST, entries)
        settlement, count = SETTLEMENT
        by_installments = entries.text(settlement.key) == "installments" or entries.text(count.key)
        self.letter.show_entries(
            [*SIGNER, settlement, *([count] if by_installments else [])], entries
        )
        _show_text(self.notes, case.notes)
        _show_text(self.address, entries.text(ADDRESS.key))
        self.setTabText(
            1, "&Meter and Limits" + (" •" if entries.keys_in_group("meter_test") else "")
        )
        self.setTabText(3, "N&otes" + (" •" if case.notes else ""))
        position = f"Service {self.service + 1} of {len(case.services) + 1}"
        self.services.setText(position if case.services else "Services")
        self.account.set_read_only(bool(case.closing))
        for widget in (self.book, self.dates, self.meter, self.letter, self.address):
            widget.setEnabled(not case.closing)

    def add_service(self) -> None:
        self.account.finish_typing()
        self.edited.emit(with_new_service(self._case), "New Service", "")
        self._switch_service(len(self._case.services))
        self.book.editors[METER.key].setFocus()

    def remove_service(self) -> None:
        self.edited.emit(without_service(self._case, self.service), "Removal of a Service", "")
        self._switch_service(self.service)

    @property
    def _shown_service(self) -> Service:
        return services_of(self._case)[self.service]

    def _lay_out(self) -> None:
        self.notes.setAccessibleName("Notes")
        self.notes.setPlaceholderText("Notes for the department. They are not exported.")
        self.address.setAccessibleName(ADDRESS.label)
        self.address.setPlaceholderText("Up to four lines, without the customer's name")
        self.address.setFixedHeight(self.fontMetrics().lineSpacing() * 4 + 2 * SPACING)
        account = column(self.book, self.account, margin=SPACING)
        account.setSpacing(4)
        account.setStretchFactor(self.account, 1)
        limits, test = Label(_LIMITS, "quiet", wrap=True), Label(_TEST, "quiet", wrap=True)
        meter = column(heading("Time limits", 1), limits, self.dates)
        meter.addSpacing(SPACING)
        meter.addLayout(column(heading("Meter test", 1), test, self.meter, None))
        about = Label(_LETTER, "quiet", wrap=True)
        letter = column(Label(ADDRESS.label), self.address, self.letter, about, None)
        self.addTab(panel(account), "Accou&nt")
        self.addTab(scrolling(meter), "&Meter and Limits")
        self.addTab(scrolling(letter), "Letter")
        self.addTab(self.notes, "N&otes")
        self.setCornerWidget(self.services)

    def _fill_services_menu(self) -> None:
        menu, case = self.services.menu(), self._case
        menu.clear()
        for place, name in enumerate(service_names(case) if case.services else ()):
            action = menu.addAction(escape_ampersands(name), partial(self._switch_service, place))
            action.setCheckable(True)
            action.setChecked(place == self.service)
        menu.addSeparator()
        menu.addAction("&Add a Service, Billed Separately", self.add_service).setEnabled(
            not case.closing
        )
        remove = menu.addAction("&Remove This One", self.remove_service)
        remove.setEnabled(bool(case.services) and not case.closing)

    def _switch_service(self, place: int) -> None:
        """Finish any typing, and show another service on the Account tab."""
        self.account.finish_typing()
        self.show_service(place)
        self.setCurrentIndex(0)

    def _enter_book_or_meter(self, key: str, text: str) -> None:
        """Take an entry above the account: a meter's name, or a move to another book."""
        if key != "book":
            self._enter_text(key, text)
        elif text and text != self._case.book:
            self.edited.emit(in_book(self._case, text), "Change of Book", "")
        else:
            self.show_edit(self._case)

    def _enter_text(self, key: str, text: str) -> None:
        """Emit the edit that puts `text` in one field of the service on show."""
        self._emit_service_edit(with_entry(self._shown_service, key, text), "Typing", key)

    def _emit_account_edit(self) -> None:
        """Emit the edit that the account's form or table has just made."""
        shown, entries = self._shown_service, self.account.entries
        before = shown.entries
        keys = [k for k in before.texts | entries.texts if before.text(k) != entries.text(k)]
        undo_text = "Change to the Account" if keys else "Change to the Table"
        service = shown.but(entries=entries)
        if not self.account.has_data(shown.intervals, shown.market_prices):
            service = service.but(market_prices=self.account.market_prices)
            service = with_intervals(service, self.account.intervals)
            undo_text = "Change of Interval Data"
        self._emit_service_edit(service, undo_text, " ".join(keys))

    def _emit_service_edit(self, service: Service, undo_text: str, typing_in: str) -> None:
        """Emit the case with the service on show replaced."""
        typing_in = typing_in and f"{typing_in} of {self.service}"
        self.edited.emit(with_service(self._case, self.service, service), undo_text, typing_in)

    def _emit_notes_edit(self) -> None:
        self.edited.emit(self._case.but(notes=self.notes.toPlainText()), "Typing", "notes")


def _show_text(editor: QPlainTextEdit, text: str) -> None:
    """Put text in an editor, without a signal, unless it already shows it."""
    # Entries keep no text that is only spaces, which must not undo a space or a line just typed.
    if text != editor.toPlainText() and (text or editor.toPlainText().strip()):
        editor.blockSignals(True)
        editor.setPlainText(text)
        editor.blockSignals(False)
