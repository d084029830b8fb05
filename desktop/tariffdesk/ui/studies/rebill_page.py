"""Rebill: every row at the rates of its own dates, and the differences by schedule and cause."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from tariffdesk.actions.calibrating import calibrate_extract, practice_hint
from tariffdesk.actions.rebilling import audit_sample, export_results, rebill_extract
from tariffdesk.library.library import Library
from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.studies.difference_causes import Causes, DifferenceGroup
from tariffdesk.studies.rebilling_report import BILL_HEADINGS, RebillingReport
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import counted, dollars
from tariffdesk.tariff.messages import joined
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common.background import ProgressStrip, Worker
from tariffdesk.ui.common.calibration import CalibrationDialog
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.theme import Tone
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, panel, row
from tariffdesk.ui.studies.choices import Study
from tariffdesk.ui.studies.page import EXCEL, StudyPage, show_or_hide

MOST_ROWS, MOST_GROUPS, MOST_FINDINGS = 200, 200, 3
NOTES_HEIGHT, SEARCH_WIDTH = 64, 200
# Excel drops an account's leading zeros from a CSV file, but a long workbook is slow to write.
MOST_ROWS_FOR_EXCEL = 100_000
_RESULT_FILES = {".xlsx": EXCEL, ".csv": "CSV (*.csv)", ".parquet": "Parquet (*.parquet)"}
_GROUP_HEADINGS = ("Schedule", "Likely cause", "Bills", "Overbilled", "Underbilled")
_LINE_HEADINGS = ("Schedule", "Wrong line", *_GROUP_HEADINGS[2:])
# Each grouping's caption, and whether it goes by schedule and by cause.
_GROUPINGS = (("By cause", False, True), ("By schedule", True, False), ("By both", True, True))
_VERDICT_TONES: dict[str, Tone] = {"unchecked": "caution", "agrees": "good"}
_GROUP_TONES: dict[str, Tone] = {"rounding": "quiet", "incomplete": "caution", "error": "bad"}


class RebillPage(StudyPage):
    """The Rebill tab: groups of differences above, and the chosen group's bills below."""

    WITHOUT_EXTRACT = "Did the billing system get every bill right?"
    # A billing practice has been drafted into the book.
    drafted = Signal()
    causes: Causes
    _report: RebillingReport

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self._groups: list[DifferenceGroup] = []
        self._listed: list[int] = []
        self._unlisted = 0
        self._auditor = Worker(self)
        self.verdict, self.summary, self.caution = heading(), Label(wrap=True), Label(wrap=True)
        self.sampling, self.listing = Label(tone="quiet", wrap=True), Label(tone="quiet")
        self.groups, self.rows = FigureTable("Differences by cause"), FigureTable("Bills")
        self.notes = ReadingPane("Warnings")
        self.notes.setMaximumHeight(NOTES_HEIGHT)
        self.drafts = QCheckBox("Count drafts as approved")
        self.search = QLineEdit(placeholderText="Find an account", clearButtonEnabled=True)
        self.search.setAccessibleName("Find an account")
        self.search.setAcceptDrops(False)
        self.search.setFixedWidth(SEARCH_WIDTH)
        self.grouping = QComboBox()
        self.grouping.setAccessibleName("Grouping of the differences")
        self.grouping.addItems([caption for caption, *_ in _GROUPINGS])
        self.more = button("A&udit More", self._audit_more)
        self.case = button("Open as Audit &Case", self._open_account)
        self.export = button("Save Result…", self.save_result)
        self.calibrate = button("Calibrate…", self.open_calibration)
        self.findings = Label(wrap=True)
        self.practice = Label(tone="caution", wrap=True)
        self.auditing = ProgressStrip(self._auditor, "Looking for causes…")
        self._lay_out()
        self._auditor.busy_changed.connect(self._show_sampling)
        self.grouping.activated.connect(lambda: self._show_causes(self.causes))
        self.drafts.clicked.connect(self.refresh)
        self.groups.chosen.connect(self._choose_group)
        self.search.textEdited.connect(self._show_rows)
        self.rows.activated.connect(self._open_account)

    def result_key(self, study: Study) -> object:
        """Return the study without its two dates, since each row is billed at its own."""
        return study.book, study.population, study.factors

    def refresh(self) -> None:
        """Start rebilling the extract."""
        study = self.study
        self._auditor.cancel()
        self.drafts.setVisible(study.book.has_drafts)
        drafts = self.drafts.isChecked()

        def rebill(progress: Progress) -> tuple[RebillingReport, list[str]]:
            assert study.population
            extract, factors = study.population.extract, study.factors
            report = RebillingReport(
                rebill_extract(
                    extract, study.book, drafts=drafts, factors=factors, progress=progress
                )
            )
            return report, report.findings

        self.run("Rebilling…", rebill, lambda result: self._show_rebilling(*result))

    def save_result(self) -> None:
        """Ask for a file, and save every rebilled row in it."""
        if self.has_result:
            rebilling = self.causes.rebilling
            ending = ".xlsx" if len(rebilling.extract) <= MOST_ROWS_FOR_EXCEL else ".csv"
            name = f"{rebilling.extract.path.stem} rebilled{ending}"
            kinds = ";;".join(dict.fromkeys((_RESULT_FILES[ending], *_RESULT_FILES.values())))
            self.save("Save Result", name, kinds, lambda p, _: export_results(rebilling, p))

    def open_calibration(self) -> None:
        if self.has_result:
            work = self.study.keeping_open(partial(calibrate_extract, self.causes.rebilling))
            dialog = CalibrationDialog(self, self._library, work)
            dialog.drafted.connect(self._use_draft)
            dialog.open()

    def _use_draft(self, message: str) -> None:
        """Rebill with drafts counted, once a billing practice has been drafted."""
        self.drafts.setChecked(True)
        self.status_message.emit(message)
        self.discard_result()
        self.drafted.emit()

    def _lay_out(self) -> None:
        top = row(self.verdict, self.drafts, self.calibrate, self.export)
        sampled = row(self.grouping, self.sampling, self.auditing, self.more)
        top.setStretch(0, 1)
        sampled.setStretch(1, 1)
        below = column(row(self.search, self.listing, None, self.case), self.rows)
        self._upper = panel(column(self.groups, sampled))
        tables = stacked({self._upper: 4200, panel(below): 5800}, SPACING)
        layout = column(
            top,
            self.summary,
            self.findings,
            self.caution,
            self.practice,
            self.saving,
            tables,
            self.notes,
        )
        layout.setStretchFactor(tables, 1)
        self.set_result_layout(layout)

    def _show_rebilling(self, report: RebillingReport, findings: list[str]) -> None:
        """Show a new rebilling, and start looking for what explains its differences."""
        self._report, rebilling = report, report.rebilling
        causes = Causes.unknown(rebilling)
        show_or_hide(self.findings, _first_findings(findings))
        self._offer_groupings(by_line=any(line.wrong.any() for line in report.lines))
        verdict, standing = report.verdict
        self.verdict.show_text(verdict, _VERDICT_TONES.get(standing))
        self.summary.show_text(report.summary)
        request = self.ask_for_factors(rebilling.missing_factors)
        show_or_hide(self.caution, f"{report.unchecked} {request}", "caution")
        notes = [Paragraph(text, tone="quiet") for text in report.warnings]
        self.notes.show_paragraphs(notes)
        self.notes.setVisible(bool(notes))
        self._show_causes(causes)
        show_or_hide(self.practice, "")
        if causes.waiting.any():
            work = self.study.keeping_open(partial(practice_hint, rebilling))
            self._auditor.start(work, self._offer_practice, self._show_audit_error)

    def _offer_groupings(self, *, by_line: bool) -> None:
        """Offer to group by line only while some line is wrong, and then start with that."""
        if self.grouping.currentIndex() == len(_GROUPINGS):
            self.grouping.setCurrentIndex(0)
        self.grouping.removeItem(len(_GROUPINGS))
        if by_line:
            self.grouping.addItem("By line")
            self.grouping.setCurrentIndex(len(_GROUPINGS))

    def _offer_practice(self, hint: str) -> None:
        """Show the practice that may explain differences, if any, then look for mistakes."""
        show_or_hide(
            self.practice, hint and f"{hint} Calibrate checks that on every bill.", "caution"
        )
        self._audit_more()

    def _audit_more(self) -> None:
        """Audit the next few accounts whose differences have no cause yet."""
        work = self.study.keeping_open(partial(audit_sample, self.causes))
        self._auditor.start(work, self._show_causes, self._show_audit_error)

    def _show_audit_error(self, error: TariffdeskError) -> None:
        self.sampling.show_text(message_of(error), "bad")

    def _show_causes(self, causes: Causes) -> None:
        """List the groups of differences in the chosen grouping, and select the first."""
        self.causes, by_line = causes, self.grouping.currentIndex() == len(_GROUPINGS)
        if by_line:
            groups, headings = causes.groups_by_line(), _LINE_HEADINGS
        else:
            _, by_schedule, by_cause = _GROUPINGS[self.grouping.currentIndex()]
            groups = causes.groups(by_schedule=by_schedule, by_cause=by_cause)
            headings = _GROUP_HEADINGS
        self._groups = groups[:MOST_GROUPS]
        unaudited = causes.waiting & (not by_line)
        rows = [_group_row(group, bool(unaudited[group.rows].all())) for group in self._groups]
        self.groups.show_rows(headings, rows, (0, 1))
        self._unlisted = len(groups) - len(self._groups)
        self._upper.setVisible(bool(groups))
        self.groups.blockSignals(True)
        self.groups.selectRow(0)
        self.groups.blockSignals(False)
        self._show_sampling()
        self._show_rows()

    def _show_sampling(self) -> None:
        """Say how much has been audited, and offer Audit More while some has not."""
        more = f" {counted(self._unlisted, 'more group')} not listed." if self._unlisted else ""
        self.sampling.show_text(self.causes.sampling + more, "quiet")
        self.more.setVisible(not self._auditor.busy and bool(self.causes.waiting.any()))

    def _choose_group(self) -> None:
        """List the selected group's bills in place of a search."""
        self.search.clear()
        self._show_rows()

    def _rows_to_list(self) -> tuple[Ints, str]:
        """Return the rows of the search or the chosen group, and a word for those listed first."""
        search = self.search.text().strip()
        if self._groups and not search:
            group = self._groups[max(self.groups.currentRow(), 0)]
            return group.rows, "largest" if group.kind in ("difference", "rounding") else "first"
        return self._report.find_rows(search), "first"

    def _show_rows(self) -> None:
        """Fill the table of bills, up to MOST_ROWS."""
        rows, which = self._rows_to_list()
        self._listed = rows[:MOST_ROWS].tolist()
        listed_rows = [
            FigureRow(self._report.bill_cells(n, self.causes.describe_row(n))) for n in self._listed
        ]
        self.rows.show_rows(BILL_HEADINGS, listed_rows, (0, 1, 2, 3, 4))
        self.rows.selectRow(0)
        some = f"The {which} {MOST_ROWS} of " if len(rows) > MOST_ROWS else ""
        self.listing.setText(some + counted(len(rows), "row"))
        self.case.setEnabled(bool(self._listed))

    def _open_account(self) -> None:
        """Open the selected bill's account as an audit case."""
        if self._listed:
            self.open_row(self.causes.rebilling, self._listed[max(self.rows.currentRow(), 0)])


def _first_findings(findings: list[str]) -> str:
    """Join the first few findings, a line each. The table by line has any others."""
    more = (
        ["The other lines are listed below."]
        if findings[MOST_FINDINGS + 1 :]
        else findings[MOST_FINDINGS:]
    )
    return joined("\n", *findings[:MOST_FINDINGS], *more)


def _group_row(group: DifferenceGroup, unaudited: bool) -> FigureRow:
    """Return a group's line in the table, colored by its kind."""
    money = (dollars(amount) if amount else "" for amount in (group.overbilled, group.underbilled))
    tone: Tone | None = "quiet" if unaudited else _GROUP_TONES.get(group.kind)
    return FigureRow((group.schedule, group.cause, f"{len(group.rows):,}", *money), tone)
