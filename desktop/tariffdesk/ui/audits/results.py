"""What an audit found: the verdict, and a tab for each way of looking at it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from tariffdesk.audit.findings import PRACTICE, Audit
from tariffdesk.audit.flags import ENTRY
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.case_store import Closing
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.wording import in_sentence
from tariffdesk.ui.audits.adjustment import Adjustment
from tariffdesk.ui.audits.bills import Bills, Place
from tariffdesk.ui.audits.findings import as_closed, findings
from tariffdesk.ui.audits.provisional import Provisional
from tariffdesk.ui.audits.rate_comparison import BetterRate
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.form import Line
from tariffdesk.ui.common.panes import Tabs
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.theme import Tone
from tariffdesk.ui.common.widgets import Label, button, column, heading, panel, row

if TYPE_CHECKING:
    from tariffdesk.ui.audits.chart import AuditChart

LONGEST_SUMMARY = 170
_CHANGED = (
    "Worked again today, this case does not give the figures that it was closed with. They are "
    "kept below. Reopen the case to see the new ones, or to export."
)


class Results(QStackedWidget):
    # The name of a factor that was missing, and the value that the user has given it.
    factor_given = Signal(str, str)
    retried = Signal()

    _fields: AccountFields

    def __init__(self) -> None:
        super().__init__()
        self.audit: Audit | None = None
        self.chart: AuditChart | None = None
        self._place: Place | None = None
        self.provisional = Provisional()
        self.verdict, self.summary = heading(), Label(wrap=True)
        self.factor, self._factor_words = Line(Field("", "")), Label(wrap=True)
        self.factor.returnPressed.connect(self._give_factor)
        self.factor.setFixedWidth(110)
        asking = row(self._factor_words, self.factor, button("Use", self._give_factor))
        asking.setStretch(0, 1)
        self._asking = panel(asking)
        self.tabs, self.bills, self.findings = Tabs(), Bills(), ReadingPane("Findings")
        self.adjustment, self._chart_place = Adjustment(), column()
        self.better_rate, self.chart_page = BetterRate(), panel(self._chart_place)
        self.tabs.addTab(self.bills, "&Bill")
        self.tabs.addTab(self.findings, "")
        self.tabs.addTab(self.adjustment, "Ad&justment")
        self.tabs.addTab(self.chart_page, "&Chart")
        self.tabs.addTab(self.better_rate, "Better &Rate")
        self.tabs.currentChanged.connect(self._fill_tab)
        self.adjustment.opened.connect(self._open_bill)
        self.better_rate.compared.connect(self._keep_comparison)
        self.bills.month.activated.connect(lambda: self.go_to(self.bills.place))
        self.title, self.message = heading(), Label(wrap=True)
        self.again = button("Audit A&gain", self.retried.emit)
        for label in (self.title, self.message):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.kept = ReadingPane("The case as it was closed")
        again = row(None, self.again, None)
        self._waiting = panel(column(None, self.title, self.message, again, None, margin=32))
        found = column(self.verdict, self.summary, self.provisional, self._asking, self.tabs)
        self._found = panel(found)
        found.setSpacing(4)
        found.setStretchFactor(self.tabs, 1)
        for page in (self._waiting, self._found, self.kept):
            self.addWidget(page)

    def show_message(
        self, title: str, text: str, tone: Tone = "quiet", *, again: bool = False
    ) -> None:
        self.title.tell(title)
        self.message.tell(text, tone)
        self.again.setVisible(again)
        self._turn_to(self._waiting, None)

    def show_waiting(self) -> None:
        """While a new audit takes a moment, the last one's verdict must not pass for its own."""
        if self.audit:
            self.verdict.tell("Auditing…", "quiet")
        else:
            self.show_message("Auditing…", "")

    def show_kept(self, closing: Closing, fault: str = "") -> None:
        """For a closed case whose figures cannot be worked out again."""
        why = Paragraph(f"{_CHANGED} {fault}".strip(), tone="caution")
        self.kept.tell([why, *as_closed(closing, with_bills=True)])
        self._turn_to(self.kept, None)

    def show_audit(self, audit: Audit, fields: AccountFields, closing: Closing | None) -> None:
        self._fields = fields
        self._turn_to(self._found, audit)
        self.verdict.tell(*_headline(audit))
        self.provisional.show_audit(audit, read_only=bool(closing))
        slips = " ".join(notice.text for notice in audit.checks if notice.kind == ENTRY)
        self.summary.tell(slips or _summary(audit), "caution" if slips else None)
        self.summary.setVisible(bool(self.summary.text()))
        self._ask_for_factor(audit)
        self.bills.show_audit(audit, fields, self._place)
        kept = as_closed(closing, with_bills=False) if closing else ()
        self.findings.tell([*findings(audit, fields), *kept])
        count = len(audit.findings) + len(audit.checks)
        self.tabs.setTabText(1, f"F&indings ({count})" if count else "F&indings")
        self.adjustment.show_audit(audit)
        self._fill_tab()

    def go_to(self, place: Place | None) -> None:
        """Shows that bill, now and after the next audit. With None, it will be the worst one."""
        self._place = place
        if self.audit and place is not None:
            self.bills.go_to(place)

    def _turn_to(self, page: QWidget, audit: Audit | None) -> None:
        self.audit = audit
        self.better_rate.worker.cancel()
        self.setCurrentWidget(page)

    def _open_bill(self, place: Place) -> None:
        self.go_to(place)
        self.tabs.setCurrentWidget(self.bills)
        self.bills.view.lines.setFocus()

    def _keep_comparison(self, audit: Audit) -> None:
        self.audit = audit
        self._fill_tab()

    def _fill_tab(self) -> None:
        if self.audit and self.tabs.currentWidget() is self.better_rate:
            self.better_rate.show_audit(self.audit, self._fields)
        if self.audit and self.tabs.currentWidget() is self.chart_page:
            from tariffdesk.ui.audits.chart import AuditChart

            if self.chart is None:
                self.chart = AuditChart()
                self._chart_place.addWidget(self.chart)
            self.chart.show_audit(self.audit)

    def _ask_for_factor(self, audit: Audit) -> None:
        self._asking.setVisible(bool(audit.missing_factors))
        for name in audit.missing_factors[:1]:
            field = self._fields[f"factors.{name}"]
            lacking = sum(name in audited.bill.missing_factors for audited in audit.bills)
            unit = f" in {field.unit}" if field.unit else ""
            self._factor_words.tell(
                f"{field.label} has no value for {counted(lacking, 'bill')}. Enter it{unit}; "
                "you can then change any month's in the table."
            )
            self.factor.setAccessibleName(field.label)

    def _give_factor(self) -> None:
        for name in self.audit.missing_factors[:1] if self.audit else ():
            with dialogs.reporting(self):
                field = self._fields[f"factors.{name}"]
                self.factor_given.emit(name, field.written(field.read(self.factor.text())))
                self.factor.clear()


def _headline(audit: Audit) -> tuple[str, Tone | None]:
    if audit.adjustment is None:
        return audit.verdict, "caution"
    if audit.provisional:
        return f"Provisional: {in_sentence(audit.verdict)}", "caution"
    return audit.verdict, None if audit.directions else "good"


def _summary(audit: Audit) -> str:
    """Gives the cause that accounts for the most money."""
    if not (largest := audit.largest_finding):
        doubts = len(audit.checks) + len(audit.warnings)
        told = doubts and audit.adjustment is not None
        return f"See {counted(doubts, 'warning')} under Findings." if told else ""
    first, more = largest.text, len(audit.findings) - 1
    if largest.kind == PRACTICE:
        # The reasons why the amount is provisional say it, just below.
        return f"See {more} more under Findings." if more else ""
    if len(first) > LONGEST_SUMMARY:
        first = f"{first[:LONGEST_SUMMARY].rpartition(' ')[0]}…"
    return f"{first} See {more} more under Findings." if more else first
