"""The open case: who it is for, what was billed, and the audit, which follows each edit."""

from collections.abc import Callable
from datetime import date
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from tariffdesk.actions import case_services, cases
from tariffdesk.actions.browsing import book_choices, open_book
from tariffdesk.actions.calibrating import calibrate_case
from tariffdesk.actions.remembering import remember_outside_lines, remember_signer
from tariffdesk.audit.findings import Audit
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.case_store import Case
from tariffdesk.library.library import Library
from tariffdesk.metering.letter import Letter
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import short_date
from tariffdesk.ui.audits.case_form import CaseForm
from tariffdesk.ui.audits.case_list import STATUSES
from tariffdesk.ui.audits.case_session import CaseSession
from tariffdesk.ui.audits.exporting import LETTER, WORKBOOK, Exporter
from tariffdesk.ui.audits.results import AuditResults
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.calibration import CalibrationDialog
from tariffdesk.ui.common.form import TextLine
from tariffdesk.ui.common.panes import side_by_side
from tariffdesk.ui.common.settings import remember_sizes
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, panel, row

AUDIT_AFTER_MILLISECONDS = 200
_NAMES = {"customer": "Customer", "number": "Account number"}
_START = (
    "Choose the book and the schedule. Then type a bill in the table, paste a billing history "
    "from Excel with its headings, or drop a file here."
)
_REOPEN = (
    "Reopen this case? The figures that it was closed with are dropped, and it is audited again "
    "at the rates that are approved today."
)


class CasePane(QWidget):
    """The open case: its form on the left, and on the right its audit, redone after each edit."""

    # A line for the status bar.
    status_message = Signal(str)

    def __init__(self, library: Library, session: CaseSession) -> None:
        super().__init__()
        self._library, self._session = library, session
        self._rates: Rates | None = None
        # The case that the results are of, or soon will be.
        self._audited: Case | None = None
        self._audit_pending = False
        # How the case last marked each printed line, to see what the user changes.
        self._marks: dict[str, bool | None] = {}
        self.worker = Worker(self)
        self.exporters = [
            Exporter(self, kind, self.status_message.emit) for kind in (WORKBOOK, LETTER)
        ]
        self._pause = QTimer(self, singleShot=True, interval=AUDIT_AFTER_MILLISECONDS)
        self.names = {key: TextLine(Field(key, "", "text")) for key in _NAMES}
        self.status, self.save_error = QComboBox(), Label("", "bad", wrap=True)
        self.closed = Label("", "quiet")
        self.form, self.results = CaseForm(), AuditResults(library)
        self.workbook = button("Export &Workbook…", partial(self._export, self.exporters[0]))
        self.letter = button("Export &Letter…", partial(self._export, self.exporters[1]))
        self.calibrate = button("Calibrate…", self.open_calibration)
        self.drafts = QCheckBox("Count drafts as approved")
        self._lay_out()
        self._connect()

    @property
    def is_settled(self) -> bool:
        """Whether the results on show are those of the case as it stands."""
        return not self._audit_pending

    def show_case(self) -> None:
        """Show and audit the session's case, reading its book afresh in case that has changed."""
        case, self._rates, self._audited = self._session.case, None, None
        self.worker.cancel()
        self._marks = case_services.outside_marks(case)
        self.results.go_to(None)
        self.results.show_message("Auditing…", "")
        self._enable_buttons()
        try:
            books = book_choices(self._library, in_use=case.book)
            book = open_book(self._library, case.book)
            self._rates = cases.rates_for(case, book)
            self.drafts.setVisible(book.has_drafts and not case.closing)
            self.form.show_case(case, self._rates, books)
        except TariffdeskError as error:
            self._fail(message_of(error))
        self.form.setVisible(self._rates is not None)
        self._show_edit()
        if self._rates:
            self.audit()

    def audit(self) -> None:
        """Start auditing the case in the background; or, if it has no periods, ask for some."""
        self._pause.stop()
        case, rates = self._session.case, self._rates
        self._audit_pending = bool(rates and case.entries.rows("periods"))
        if rates and self._audit_pending:
            self.worker.start(
                partial(cases.audit_in_library, self._library, case, rates),
                self._show_audit,
                with_message(self._fail),
            )
        elif rates:
            self.results.show_message("Enter what was billed", _START)
            self._enable_buttons()

    def open_calibration(self) -> None:
        self.form.account.finish_typing()
        case, rates, library = self._session.case, self._rates, self._library
        if rates and not case.closing:
            work = partial(calibrate_case, library, case, rates)
            dialog = CalibrationDialog(self, library, work)
            dialog.drafted.connect(self._use_draft)
            dialog.open()

    def _use_draft(self, message: str) -> None:
        """Audit with drafts counted, once a billing practice has been drafted."""
        self._session.edit(self._session.case.but(drafts=True), "Use of Drafts")
        self.show_case()
        self.status_message.emit(f"{message} This case now counts drafts as approved.")

    def _export(self, exporter: Exporter) -> None:
        """Export the audit on show; or, if an edit has made that stale, a fresh one."""
        self.form.account.finish_typing()
        case, current = self._session.case, self.results.audit if self.is_settled else None
        if current:
            with dialogs.reporting(self):
                remember_signer(self._library, case.book, current.account.letter or Letter())
            exporter.export(case, lambda _: current)
        elif self._rates:
            exporter.export(case, partial(cases.audit_in_library, self._library, case, self._rates))

    def _lay_out(self) -> None:
        self.status.setAccessibleName("Status")
        self.status.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for key, label in STATUSES.items():
            self.status.addItem(label, key)
        top = row(Label("Status"), self.status, self.workbook, self.letter)
        top.insertSpacing(2, 3 * SPACING)
        for key, label in reversed(_NAMES.items()):
            self.names[key].setAccessibleName(label)
            top.insertWidget(0, self.names[key])
            top.insertWidget(0, Label(label))
        self.names["number"].setMaximumWidth(140)
        strips = [ProgressStrip(self.worker, "Auditing…"), *(e.strip for e in self.exporters)]
        # The strips come and go with each edit, and must not move what is above them.
        foot = panel(row(self.calibrate, self.drafts, self.closed, *strips, None))
        foot.setFixedHeight(strips[0].sizeHint().height())
        right = column(self.results, foot)
        right.setSpacing(2)
        splitter = side_by_side({self.form: 5350, panel(right): 5600}, SPACING)
        remember_sizes(splitter, "audits/case")
        self.setLayout(layout := column(top, self.save_error, splitter))
        layout.setStretch(2, 1)
        self.save_error.hide()

    def _connect(self) -> None:
        """Connect the signals of the session, the form and the results."""
        self._pause.timeout.connect(self.audit)
        self._session.changed.connect(self._on_case_changed)
        self._session.save_error_changed.connect(self._show_save_error)
        self.form.edited.connect(self._session.edit)
        self.form.account.periods.row_chosen.connect(self._go_to_period)
        self.drafts.clicked.connect(self._count_drafts)
        provisional = self.results.provisional
        provisional.calibration_wanted.connect(self.open_calibration)
        provisional.confirmed.connect(partial(self._apply_edit, cases.confirming, "Confirmation"))
        provisional.confirmations_withdrawn.connect(
            lambda: self._apply_edit(cases.without_confirmations, "Withdrawal of Confirmations")
        )
        provisional.found_today.connect(
            lambda: self._apply_edit(cases.found_on, "Date", date.today())
        )
        provisional.marked_outside.connect(
            lambda label, taxed: self._apply_edit(
                case_services.with_outside, "Mark", {label: taxed}
            )
        )
        self.results.retried.connect(self.audit)
        self.results.factor_entered.connect(self._enter_factor)
        self.status.activated.connect(self._change_status)
        self.worker.busy_changed.connect(self._show_if_canceled, Qt.ConnectionType.QueuedConnection)
        self.worker.progressed.connect(self._show_waiting)
        for key, line in self.names.items():
            line.typed.connect(partial(self._enter_name, key))

    def _go_to_period(self, row: int) -> None:
        """Show the bill of the period that the cursor is on."""
        self.results.go_to((self.form.service, row))

    def _count_drafts(self, counted: bool) -> None:
        """Set whether the case counts drafts as approved."""
        self._session.edit(self._session.case.but(drafts=counted), "Use of Drafts")

    def _apply_edit(self, change: Callable[..., Case], undo_text: str, *arguments: object) -> None:
        """Replace the case with `change(case, *arguments)` as one undoable edit."""
        with dialogs.reporting(self):
            self._session.edit(change(self._session.case, *arguments), undo_text)

    def _remember_marks(self, case: Case) -> None:
        """Remember for the book each line that the user has just marked or unmarked."""
        marks, before = case_services.outside_marks(case), self._marks
        self._marks = marks
        if changed := case_services.changed_marks(before, marks):
            with dialogs.reporting(self):
                remember_outside_lines(self._library, case.book, changed)

    def _on_case_changed(self) -> None:
        """Show an edit; or show the case afresh, if the edit changed its rates."""
        case, before = self._session.case, self._audited
        self._remember_marks(case)
        if before and not cases.uses_same_rates(case, before):
            self.show_case()
        else:
            self._show_edit()

    def _show_edit(self) -> None:
        """Show the case as edited, and audit it after a pause if the edit bears on the audit."""
        case = self._session.case
        for key, line in self.names.items():
            line.show_text(case.entries.text(key))
            line.setReadOnly(bool(case.closing))
        self.status.setCurrentIndex(self.status.findData(case.status))
        day = short_date(case.closing.day) if case.closing else ""
        self.closed.show_text(f"Closed on {day}, at the rates approved by then.", "quiet")
        self.closed.setVisible(bool(day))
        self.drafts.setChecked(case.drafts)
        self.calibrate.setVisible(not case.closing)
        if self._rates:
            self.form.show_edit(case)
            if (inputs := cases.audit_inputs(case)) != self._audited:
                self._audited, self._audit_pending = inputs, True
                self._pause.start()
                self.worker.cancel()

    def _show_audit(self, audit: Audit) -> None:
        """Show a finished audit; for a closed case that it contradicts, the stored figures."""
        closing, self._audit_pending = self._session.case.closing, False
        if closing and not cases.stands(closing, audit):
            self.results.show_closed_figures(closing)
        else:
            self.results.show_audit(audit, self.form.account.fields, closing)
            self._show_remembered_marks(audit)
        self._enable_buttons()

    def _show_remembered_marks(self, audit: Audit) -> None:
        """Mark in the case the lines that its audit knew to be outside the tariff."""
        case = self._session.case
        if not case.closing and (marked := case_services.with_marks_of(case, audit)) != case:
            self._audited = cases.audit_inputs(marked)
            self._session.set_case(marked)

    def _fail(self, message: str) -> None:
        """Show why the case cannot be audited."""
        self._audit_pending = False
        message = self.form.account.ask_for(message) if self._rates else message
        if closing := self._session.case.closing:
            self.results.show_closed_figures(closing, message)
        else:
            self.results.show_message("It cannot be audited yet", message, "caution")
        self._enable_buttons()

    def _show_waiting(self, _: int, total: int) -> None:
        """Show "Auditing…" once an audit reports that it has real work to do."""
        if total and self._audit_pending:
            self.results.show_waiting()

    def _show_if_canceled(self) -> None:
        """Say that the audit was stopped, if no result came and no other audit is due."""
        if self._audit_pending and not self.worker.busy and not self._pause.isActive():
            self._audit_pending = False
            self.results.show_message("The audit was stopped", "", again=True)
            self._enable_buttons()

    def _enable_buttons(self) -> None:
        audit = self.results.audit
        self.workbook.setEnabled(audit is not None)
        self.calibrate.setEnabled(audit is not None)
        self.letter.setEnabled(audit is not None and audit.adjustment is not None)

    def _show_save_error(self, save_error: str) -> None:
        self.save_error.show_text(f"Not saved: {save_error}", "bad")
        self.save_error.setVisible(bool(save_error))

    def _enter_name(self, key: str, text: str) -> None:
        """Take what is typed as the customer's name or the account number."""
        case = self._session.case
        self._session.edit(case.but(entries=case.entries.with_texts({key: text})), "Typing", key)

    def _enter_factor(self, name: str, value: str) -> None:
        """Enter a missing factor's value in the periods that lack one."""
        if self._rates:
            with dialogs.reporting(self):
                self._session.edit(
                    cases.with_factor(self._session.case, self._rates, name, value), "Factor"
                )

    def _change_status(self) -> None:
        """Give the case the status chosen in the list. Reopening asks first."""
        status = self.status.currentData()
        self.form.account.finish_typing()
        case, audit = self._session.case, self.results.audit if self.is_settled else None
        if status != case.status and (not case.closing or dialogs.confirm(self, _REOPEN, "Reopen")):
            with dialogs.reporting(self):
                changed = cases.with_status(case, status, audit, self._rates)
                if changed.closing == case.closing:
                    self._session.edit(changed, "Change of Status")
                else:
                    self._session.commit(changed)
        self._show_edit()
