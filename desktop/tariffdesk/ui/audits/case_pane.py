"""The open case: who it is for, what was billed, and the audit, which follows each edit."""

from collections.abc import Callable
from datetime import date
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from tariffdesk.actions import case_services, cases
from tariffdesk.actions.calibrating import calibrate_case
from tariffdesk.actions.remembering import outside_lines, remember_outside_lines, remember_signer
from tariffdesk.audit.findings import Audit
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.case_store import Case
from tariffdesk.library.library import Library
from tariffdesk.metering.letter import Letter
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.audits.case_form import CaseForm
from tariffdesk.ui.audits.case_list import STATUSES
from tariffdesk.ui.audits.case_session import CaseKeeper
from tariffdesk.ui.audits.exporting import LETTER, WORKBOOK, Exporter
from tariffdesk.ui.audits.results import Results
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.calibration import CalibrationDialog
from tariffdesk.ui.common.form import Line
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
    told = Signal(str)

    def __init__(self, library: Library, keeper: CaseKeeper) -> None:
        super().__init__()
        self._library, self._keeper = library, keeper
        self._rates: Rates | None = None
        # The case that the results are of, or soon will be.
        self._audited: Case | None = None
        self._awaited = False
        # How the case last marked each printed line, to see what the user changes.
        self._marks: dict[str, bool | None] = {}
        self.worker = Worker(self)
        self.exporters = [Exporter(self, kind, self.told.emit) for kind in (WORKBOOK, LETTER)]
        self._pause = QTimer(self, singleShot=True, interval=AUDIT_AFTER_MILLISECONDS)
        self.names = {key: Line(Field(key, "", "text")) for key in _NAMES}
        self.status, self.trouble = QComboBox(), Label("", "bad", wrap=True)
        self.closed = Label("", "quiet")
        self.form, self.results = CaseForm(), Results()
        self.workbook = button("Export &Workbook…", partial(self._export, self.exporters[0]))
        self.letter = button("Export &Letter…", partial(self._export, self.exporters[1]))
        self.calibrate = button("Calibrate…", self.open_calibration)
        self.drafts = QCheckBox("Count drafts as approved")
        self._lay_out()
        self._connect()

    @property
    def is_settled(self) -> bool:
        """Whether the results on show are those of the case as it stands."""
        return not self._awaited

    def show_case(self) -> None:
        """Reads the book afresh: it may have changed since the case was last shown."""
        case, self._rates, self._audited = self._keeper.case, None, None
        self.worker.cancel()
        self._marks = case_services.outside_marks(case)
        self.results.go_to(None)
        self.results.show_message("Auditing…", "")
        self._enable()
        try:
            library = self._library
            books = {code: library.book(code).utility for code in library.book_codes()}
            self._rates = cases.rates_for(case, book := library.book(case.book))
            self.drafts.setVisible(bool(book.drafts) and not case.closing)
            self.form.show_case(case, self._rates, books)
        except TariffdeskError as error:
            self._fail(message_of(error))
        self.form.setVisible(self._rates is not None)
        self._follow()
        if self._rates:
            self.audit()

    def audit(self) -> None:
        self._pause.stop()
        case, rates = self._keeper.case, self._rates
        self._awaited = bool(rates and case.entries.rows("periods"))
        if rates and self._awaited:
            self.worker.start(
                partial(self._audit_of, case, rates), self._show, with_message(self._fail)
            )
        elif rates:
            self.results.show_message("Enter what was billed", _START)
            self._enable()

    def open_calibration(self) -> None:
        self.form.account.finish_typing()
        case, rates, library = self._keeper.case, self._rates, self._library
        if rates and not case.closing:
            work = partial(calibrate_case, library, case, rates)
            dialog = CalibrationDialog(self, library, work)
            dialog.drafted.connect(self._use_draft)
            dialog.open()

    def _use_draft(self, done: str) -> None:
        self._keeper.edit(self._keeper.case.but(drafts=True), "Use of Drafts")
        self.show_case()
        self.told.emit(f"{done} This case now counts drafts as approved.")

    def _audit_of(self, case: Case, rates: Rates, progress: Progress) -> Audit:
        """Audits a case. It runs off the UI thread."""
        return cases.audit_case(case, rates, progress, outside_lines(self._library, case.book))

    def _export(self, exporter: Exporter) -> None:
        self.form.account.finish_typing()
        case, current = self._keeper.case, self.results.audit if self.is_settled else None
        if current:
            with dialogs.reporting(self):
                remember_signer(self._library, case.book, current.account.letter or Letter())
            exporter.export(case, lambda _: current)
        elif self._rates:
            exporter.export(case, partial(self._audit_of, case, self._rates))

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
        self.setLayout(layout := column(top, self.trouble, splitter))
        layout.setStretch(2, 1)
        self.trouble.hide()

    def _connect(self) -> None:
        self._pause.timeout.connect(self.audit)
        self._keeper.changed.connect(self._changed)
        self._keeper.troubled.connect(self._show_trouble)
        self.form.edited.connect(self._keeper.edit)
        self.form.account.periods.row_chosen.connect(self._go_to_period)
        self.drafts.clicked.connect(self._count_drafts)
        provisional = self.results.provisional
        provisional.calibration_wanted.connect(self.open_calibration)
        provisional.confirmed.connect(partial(self._cure, cases.confirming, "Confirmation"))
        provisional.confirmations_withdrawn.connect(
            lambda: self._cure(lambda case: case.but(confirmed=()), "Withdrawal of Confirmations")
        )
        provisional.found_today.connect(lambda: self._cure(cases.found_on, "Date", date.today()))
        provisional.marked_outside.connect(
            lambda label, taxed: self._cure(case_services.with_outside, "Mark", {label: taxed})
        )
        self.results.retried.connect(self.audit)
        self.results.factor_given.connect(self._give_factor)
        self.status.activated.connect(self._change_status)
        self.worker.busy_changed.connect(self._note_cancel, Qt.ConnectionType.QueuedConnection)
        self.worker.progressed.connect(self._note_progress)
        for key, line in self.names.items():
            line.typed.connect(partial(self._rename, key))

    def _go_to_period(self, row: int) -> None:
        self.results.go_to((self.form.service, row))

    def _count_drafts(self, counted: bool) -> None:
        self._keeper.edit(self._keeper.case.but(drafts=counted), "Use of Drafts")

    def _cure(self, change: Callable[..., Case], what: str, *given: object) -> None:
        with dialogs.reporting(self):
            self._keeper.edit(change(self._keeper.case, *given), what)

    def _remember_marks(self, case: Case) -> None:
        """Remembers for the book each line that the user has just marked or unmarked."""
        marks, before = case_services.outside_marks(case), self._marks
        self._marks = marks
        if changed := {label: mark for label, mark in marks.items() if mark != before.get(label)}:
            with dialogs.reporting(self):
                remember_outside_lines(self._library, case.book, changed)

    def _changed(self) -> None:
        case, before = self._keeper.case, self._audited
        self._remember_marks(case)
        if before and _choice_of_rates(case) != _choice_of_rates(before):
            self.show_case()
        else:
            self._follow()

    def _follow(self) -> None:
        case = self._keeper.case
        for key, line in self.names.items():
            line.show_text(case.entries.text(key))
            line.setReadOnly(bool(case.closing))
        self.status.setCurrentIndex(self.status.findData(case.status))
        day = short_date(case.closing.day) if case.closing else ""
        self.closed.tell(f"Closed on {day}, at the rates approved by then.", "quiet")
        self.closed.setVisible(bool(day))
        self.drafts.setChecked(case.drafts)
        self.calibrate.setVisible(not case.closing)
        if self._rates:
            self.form.follow(case)
            if (bare := _bare(case)) != self._audited:
                self._audited, self._awaited = bare, True
                self._pause.start()
                self.worker.cancel()

    def _show(self, audit: Audit) -> None:
        closing, self._awaited = self._keeper.case.closing, False
        if closing and not cases.stands(closing, audit):
            self.results.show_kept(closing)
        else:
            self.results.show_audit(audit, self.form.account.fields, closing)
            self._show_remembered_marks(audit)
        self._enable()

    def _show_remembered_marks(self, audit: Audit) -> None:
        """Marks in the case the lines that its audit knew to be outside the tariff."""
        case = self._keeper.case
        if not case.closing and (marked := case_services.with_marks_of(case, audit)) != case:
            self._audited = _bare(marked)
            self._keeper.put(marked)

    def _fail(self, fault: str) -> None:
        self._awaited = False
        fault = self.form.account.ask_for(fault) if self._rates else fault
        if closing := self._keeper.case.closing:
            self.results.show_kept(closing, fault)
        else:
            self.results.show_message("It cannot be audited yet", fault, "caution")
        self._enable()

    def _note_progress(self, _: int, total: int) -> None:
        if total and self._awaited:
            self.results.show_waiting()

    def _note_cancel(self) -> None:
        if self._awaited and not self.worker.busy and not self._pause.isActive():
            self._awaited = False
            self.results.show_message("The audit was stopped", "", again=True)
            self._enable()

    def _enable(self) -> None:
        audit = self.results.audit
        self.workbook.setEnabled(audit is not None)
        self.calibrate.setEnabled(audit is not None)
        self.letter.setEnabled(audit is not None and audit.adjustment is not None)

    def _show_trouble(self, trouble: str) -> None:
        self.trouble.tell(f"Not saved: {trouble}", "bad")
        self.trouble.setVisible(bool(trouble))

    def _rename(self, key: str, text: str) -> None:
        case = self._keeper.case
        self._keeper.edit(case.but(entries=case.entries.with_texts({key: text})), "Typing", key)

    def _give_factor(self, name: str, value: str) -> None:
        if self._rates:
            with dialogs.reporting(self):
                self._keeper.edit(
                    cases.with_factor(self._keeper.case, self._rates, name, value), "Factor"
                )

    def _change_status(self) -> None:
        status = self.status.currentData()
        self.form.account.finish_typing()
        case, audit = self._keeper.case, self.results.audit
        if case.closing:
            if status != "closed" and dialogs.confirm(self, _REOPEN, "Reopen"):
                self._keeper.settle(cases.reopened(case).but(status=status))
        elif status != "closed":
            self._keeper.edit(case.but(status=status), "Change of Status")
        elif audit and self._rates and self.is_settled:
            with dialogs.reporting(self):
                self._keeper.settle(cases.closed(case, audit, self._rates, date.today()))
        else:
            dialogs.tell_error(self, "A case is closed with its result. Finish its audit first.")
        self._follow()


def _bare(case: Case) -> Case:
    """The case without what has no bearing on its audit."""
    return case.but(notes="", status="open")


def _choice_of_rates(case: Case) -> object:
    """What settles the rates that a case is audited at."""
    return case.book, case.closing, case.drafts
