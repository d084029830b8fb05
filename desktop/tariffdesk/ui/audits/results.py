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
from tariffdesk.library.library import Library
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.messages import joined
from tariffdesk.tariff.wording import in_sentence
from tariffdesk.ui.audits.adjustment import AdjustmentTab
from tariffdesk.ui.audits.bills import BillTab, Place
from tariffdesk.ui.audits.findings import closing_paragraphs, finding_paragraphs
from tariffdesk.ui.audits.provisional import ProvisionalReasons
from tariffdesk.ui.audits.rate_comparison import RateComparisonTab
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.form import TextLine
from tariffdesk.ui.common.panes import Tabs
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.theme import Tone
from tariffdesk.ui.common.widgets import Label, button, column, heading, panel, row

if TYPE_CHECKING:
    from tariffdesk.ui.audits.chart import AuditChart

LONGEST_SUMMARY = 170
_CHANGED = (
    "Recalculated today, this case does not give the figures that it was closed with. They are "
    "kept below. Reopen the case to see the new ones, or to export."
)


class AuditResults(QStackedWidget):
    """The right side of a case: its audit, a message, or the figures that it was closed with.

    `audit` is the audit on show, or None.
    """

    # The name of a factor that was missing, and the value that the user has entered for it.
    factor_entered = Signal(str, str)
    retried = Signal()

    _fields: AccountFields

    def __init__(self, library: Library) -> None:
        super().__init__()
        self.audit: Audit | None = None
        self.chart: AuditChart | None = None
        self._place: Place | None = None
        self.provisional = ProvisionalReasons()
        self.verdict, self.summary = heading(), Label(wrap=True)
        self.not_audited = Label(tone="caution", wrap=True)
        # Plain text, because only the factor that is asked for knows the unit to read it in.
        self.factor, self._factor_request = TextLine(Field("", "", "text")), Label(wrap=True)
        self.factor.returnPressed.connect(self._enter_factor)
        self.factor.setFixedWidth(110)
        factor_row = row(self._factor_request, self.factor, button("Use", self._enter_factor))
        factor_row.setStretch(0, 1)
        self._factor_panel = panel(factor_row)
        self.tabs, self.bills, self.findings = Tabs(), BillTab(), ReadingPane("Findings")
        self.adjustment, self._chart_place = AdjustmentTab(), column()
        self.rate_comparison, self.chart_page = RateComparisonTab(library), panel(self._chart_place)
        self.tabs.addTab(self.bills, "&Bill")
        self.tabs.addTab(self.findings, "")
        self.tabs.addTab(self.adjustment, "Ad&justment")
        self.tabs.addTab(self.chart_page, "&Chart")
        self.tabs.addTab(self.rate_comparison, "&Rate Comparison")
        self.tabs.currentChanged.connect(self._fill_lazy_tab)
        self.adjustment.opened.connect(self._open_bill)
        self.rate_comparison.compared.connect(self._keep_comparison)
        self.bills.month.activated.connect(lambda: self.go_to(self.bills.place))
        self.title, self.message = heading(), Label(wrap=True)
        self.again = button("Audit A&gain", self.retried.emit)
        for label in (self.title, self.message):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.kept = ReadingPane("The case as it was closed")
        again = row(None, self.again, None)
        self._message_panel = panel(column(None, self.title, self.message, again, None, margin=32))
        notes = self.summary, self.not_audited, self.provisional
        found = column(self.verdict, *notes, self._factor_panel, self.tabs)
        self._result_panel = panel(found)
        found.setSpacing(4)
        found.setStretchFactor(self.tabs, 1)
        for page in (self._message_panel, self._result_panel, self.kept):
            self.addWidget(page)

    def show_message(
        self, title: str, text: str, tone: Tone = "quiet", *, again: bool = False
    ) -> None:
        """Show a message in place of an audit. `again` offers to audit again."""
        self.title.show_text(title)
        self.message.show_text(text, tone)
        self.again.setVisible(again)
        self._show_panel(self._message_panel, None)

    def show_waiting(self) -> None:
        """Show that an audit is under way, so that the last verdict does not pass for its own."""
        if self.audit:
            self.verdict.show_text("Auditing…", "quiet")
        else:
            self.show_message("Auditing…", "")

    def show_closed_figures(self, closing: Closing, error: str = "") -> None:
        """Show the stored figures of a closed case that no longer audits the same way."""
        why = Paragraph(f"{_CHANGED} {error}".strip(), tone="caution")
        self.kept.show_paragraphs([why, *closing_paragraphs(closing, with_bills=True)])
        self._show_panel(self.kept, None)

    def show_audit(self, audit: Audit, fields: AccountFields, closing: Closing | None) -> None:
        self._fields = fields
        self._show_panel(self._result_panel, audit)
        self.verdict.show_text(*_headline(audit))
        self.provisional.show_audit(audit, read_only=bool(closing))
        entry_flags = " ".join(notice.text for notice in audit.checks if notice.kind == ENTRY)
        self.summary.show_text(
            entry_flags or _summary_text(audit), "caution" if entry_flags else None
        )
        self.summary.setVisible(bool(self.summary.text()))
        for note in audit.not_audited_notes[:1]:
            more = " See Findings for the others." if audit.not_audited_notes[1:] else ""
            self.not_audited.setText(joined("", "Not audited: ", note, more))
        self.not_audited.setVisible(bool(audit.not_audited))
        self._ask_for_factor(audit)
        self.bills.show_audit(audit, fields, self._place)
        kept = closing_paragraphs(closing, with_bills=False) if closing else ()
        self.findings.show_paragraphs([*finding_paragraphs(audit, fields), *kept])
        count = len(audit.findings) + len(audit.checks)
        self.tabs.setTabText(1, f"F&indings ({count})" if count else "F&indings")
        self.adjustment.show_audit(audit)
        self._fill_lazy_tab()

    def go_to(self, place: Place | None) -> None:
        """Show that bill, now and after the next audit. With None, it will be the worst one."""
        self._place = place
        if self.audit and place is not None:
            self.bills.go_to(place)

    def _show_panel(self, page: QWidget, audit: Audit | None) -> None:
        """Turn to one of the three panels, and stop any rate comparison of the last audit."""
        self.audit = audit
        self.rate_comparison.worker.cancel()
        self.setCurrentWidget(page)

    def _open_bill(self, place: Place) -> None:
        self.go_to(place)
        self.tabs.setCurrentWidget(self.bills)
        self.bills.view.lines.setFocus()

    def _keep_comparison(self, audit: Audit) -> None:
        """Keep the audit with its alternatives, so that the workbook has them too."""
        self.audit = audit
        self._fill_lazy_tab()

    def _fill_lazy_tab(self) -> None:
        """Fill the Chart or Rate Comparison tab if it is in view. Both are slow to make."""
        if self.audit and self.tabs.currentWidget() is self.rate_comparison:
            self.rate_comparison.show_audit(self.audit, self._fields)
        if self.audit and self.tabs.currentWidget() is self.chart_page:
            from tariffdesk.ui.audits.chart import AuditChart

            if self.chart is None:
                self.chart = AuditChart()
                self._chart_place.addWidget(self.chart)
            self.chart.show_audit(self.audit)

    def _ask_for_factor(self, audit: Audit) -> None:
        """Show a field for the first factor that the audit lacks, if it lacks any."""
        self._factor_panel.setVisible(bool(audit.missing_factors))
        for name in audit.missing_factors[:1]:
            field = self._fields[f"factors.{name}"]
            count = sum(name in audited.bill.missing_factors for audited in audit.bills)
            unit = f" in {field.unit}" if field.unit else ""
            self._factor_request.show_text(
                f"{field.label} has no value for {counted(count, 'bill')}. Enter it{unit}; "
                "you can then change any month's in the table."
            )
            self.factor.setAccessibleName(field.label)

    def _enter_factor(self) -> None:
        """Read the value typed for the missing factor, and emit it."""
        for name in self.audit.missing_factors[:1] if self.audit else ():
            with dialogs.reporting(self):
                field = self._fields[f"factors.{name}"]
                self.factor_entered.emit(name, field.format_value(field.read(self.factor.text())))
                self.factor.clear()


def _headline(audit: Audit) -> tuple[str, Tone | None]:
    """Return the verdict and its color, marked if it is provisional."""
    if audit.adjustment is None:
        return audit.verdict, "caution"
    if audit.provisional:
        return f"Provisional: {in_sentence(audit.verdict)}", "caution"
    return audit.verdict, None if audit.directions or audit.not_audited else "good"


def _summary_text(audit: Audit) -> str:
    """Return the line under the verdict: the cause that accounts for the most money."""
    if not (largest := audit.largest_finding):
        warnings = len(audit.checks) + len(audit.warnings)
        if warnings and audit.adjustment is not None:
            return f"See {counted(warnings, 'warning')} under Findings."
        return ""
    first, more = largest.text, len(audit.findings) - 1
    if largest.kind == PRACTICE:
        # The reasons why the amount is provisional say it, just below.
        return f"See {more} more under Findings." if more else ""
    if len(first) > LONGEST_SUMMARY:
        first = f"{first[:LONGEST_SUMMARY].rpartition(' ')[0]}…"
    return f"{first} See {more} more under Findings." if more else first
