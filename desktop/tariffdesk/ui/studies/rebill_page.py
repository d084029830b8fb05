"""Rebill: every row at the rates of its own dates, and the differences by schedule and cause."""

from datetime import date
from decimal import Decimal

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from tariffdesk.actions.calibrating import calibrate_extract, practice_hint
from tariffdesk.actions.rebilling import export_results
from tariffdesk.formats.extract.batches import NO_DAY
from tariffdesk.library.library import Library
from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.studies.amount_change import signed_dollars
from tariffdesk.studies.difference_causes import NOT_AUDITED, Causes, Group, find_causes
from tariffdesk.studies.rebilling import Rebilling, in_dollars, rebill
from tariffdesk.tariff.formatting import counted, dollars, listed
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common.background import ProgressStrip, Worker
from tariffdesk.ui.common.calibration import CalibrationDialog
from tariffdesk.ui.common.figure_table import FigureTable, Row
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.theme import Tone
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, panel, row
from tariffdesk.ui.studies.choices import Study
from tariffdesk.ui.studies.page import EXCEL, Page, tell

MOST_ROWS, MOST_GROUPS = 200, 200
NOTES_HEIGHT, SEARCH_WIDTH = 64, 200
# Excel drops an account's leading zeros from a CSV file, but a long workbook is slow to write.
MOST_ROWS_FOR_EXCEL = 100_000
_RESULT_FILES = {".xlsx": EXCEL, ".csv": "CSV (*.csv)", ".parquet": "Parquet (*.parquet)"}
_GROUP_HEADINGS = ("Schedule", "Likely cause", "Bills", "Overbilled", "Underbilled")
_ROW_HEADINGS = ("Account", "Schedule", "From", "To", "About", "Billed", "Correct", "Difference")
_GROUPINGS = {"By cause": (False, True), "By schedule": (True, False), "By both": (True, True)}
_TONES: dict[str, Tone] = {"rounding": "quiet", "incomplete": "caution", "error": "bad"}


class RebillPage(Page):
    WITHOUT_EXTRACT = "Did the billing system get every bill right?"
    # A billing practice has been drafted into the book.
    drafted = Signal()
    causes: Causes

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self._groups: list[Group] = []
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
        self.grouping.addItems([*_GROUPINGS])
        self.more = button("A&udit More", self._audit)
        self.case = button("Open as Audit &Case", self._open)
        self.export = button("Save Result…", self.save_result)
        self.calibrate = button("Calibrate…", self.open_calibration)
        self.practice = Label(tone="caution", wrap=True)
        self.auditing = ProgressStrip(self._auditor, "Looking for causes…")
        self._lay_out()
        self._auditor.busy_changed.connect(self._show_sampling)
        self.grouping.activated.connect(lambda: self._show_causes(self.causes))
        self.drafts.clicked.connect(self.refresh)
        self.groups.chosen.connect(self._choose_group)
        self.search.textEdited.connect(self._show_rows)
        self.rows.activated.connect(self._open)

    def key(self, study: Study) -> object:
        return study.book, study.population, study.factors

    def refresh(self) -> None:
        study = self.study
        self._auditor.cancel()
        self.drafts.setVisible(bool(study.book.drafts))
        rates = study.book.rates(drafts=self.drafts.isChecked())

        def work(progress: Progress) -> Causes:
            assert study.population
            extract = study.population.extract
            return Causes.unknown(rebill(extract, rates, study.factors, progress=progress))

        self.run("Rebilling…", work, self._show)

    def save_result(self) -> None:
        if self.has_result:
            rebilling = self.causes.rebilling
            ending = ".xlsx" if len(rebilling.extract) <= MOST_ROWS_FOR_EXCEL else ".csv"
            name = f"{rebilling.extract.path.stem} rebilled{ending}"
            kinds = ";;".join(dict.fromkeys((_RESULT_FILES[ending], *_RESULT_FILES.values())))
            self.save("Save Result", name, kinds, lambda p, _: export_results(rebilling, p))

    def open_calibration(self) -> None:
        if self.has_result:
            # The study keeps its extract open until the work is done.
            study, rebilling = self.study, self.causes.rebilling
            dialog = CalibrationDialog(
                self, self._library, lambda tell: (study, calibrate_extract(rebilling, tell))[1]
            )
            dialog.drafted.connect(self._use_draft)
            dialog.open()

    def _use_draft(self, done: str) -> None:
        self.drafts.setChecked(True)
        self.told.emit(done)
        self.forget()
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
            top, self.summary, self.caution, self.practice, self.saving, tables, self.notes
        )
        layout.setStretchFactor(tables, 1)
        self.lay_out(layout)

    def _show(self, causes: Causes) -> None:
        rebilling = causes.rebilling
        self.verdict.tell(*_verdict(rebilling))
        self.summary.tell(_summary(rebilling))
        tell(
            self.caution, f"{_unchecked(rebilling)} {self.asking_for(rebilling.lacking)}", "caution"
        )
        warned = (f"{text} ({counted(n, 'bill')})" for text, n in rebilling.warnings.most_common())
        notes = [Paragraph(text, tone="quiet") for text in (*rebilling.extract.warnings, *warned)]
        self.notes.tell(notes)
        self.notes.setVisible(bool(notes))
        self._show_causes(causes)
        tell(self.practice, "")
        if causes.waiting.any():
            study = self.study
            self._auditor.start(
                lambda progress: (study, practice_hint(rebilling, progress))[1],
                self._offer_practice,
                lambda text: self.sampling.tell(str(text), "bad"),
            )

    def _offer_practice(self, hint: str) -> None:
        """Offers a practice that would explain differences, before any mistake is looked for."""
        tell(self.practice, hint and f"{hint} Calibrate checks that on every bill.", "caution")
        self._audit()

    def _audit(self) -> None:
        known, study = self.causes, self.study

        def work(progress: Progress) -> Causes:
            assert study.population
            return find_causes(known, progress)

        self._auditor.start(
            work, self._show_causes, lambda text: self.sampling.tell(str(text), "bad")
        )

    def _show_causes(self, causes: Causes) -> None:
        by_schedule, by_cause = _GROUPINGS[self.grouping.currentText()]
        self.causes, groups = causes, causes.groups(by_schedule=by_schedule, by_cause=by_cause)
        self._groups = groups[:MOST_GROUPS]
        self.groups.show_rows(_GROUP_HEADINGS, [*map(_group_row, self._groups)], (0, 1))
        self._unlisted = len(groups) - len(self._groups)
        self._upper.setVisible(bool(groups))
        self.groups.blockSignals(True)
        self.groups.selectRow(0)
        self.groups.blockSignals(False)
        self._show_sampling()
        self._show_rows()

    def _show_sampling(self) -> None:
        more = f" {counted(self._unlisted, 'more group')} not listed." if self._unlisted else ""
        self.sampling.tell(self.causes.sampling + more, "quiet")
        self.more.setVisible(not self._auditor.busy and bool(self.causes.waiting.any()))

    def _choose_group(self) -> None:
        self.search.clear()
        self._show_rows()

    def _wanted(self) -> tuple[Ints, str]:
        """The rows to list, and the word for those that come first."""
        extract, results = self.causes.rebilling.extract, self.causes.rebilling.rows
        words = self.search.text().strip().casefold()
        if self._groups and not words:
            group = self._groups[max(self.groups.currentRow(), 0)]
            return group.rows, "largest" if group.kind in ("difference", "rounding") else "first"
        wanted = results.billed | (results.error > 0)
        if words:
            named = np.array([words in name.casefold() for name in extract.accounts])
            wanted &= named[extract.account_of]
        return np.flatnonzero(wanted), "first"

    def _show_rows(self) -> None:
        rows, which = self._wanted()
        self._listed = rows[:MOST_ROWS].tolist()
        listed_rows = [_bill_row(self.causes, place) for place in self._listed]
        self.rows.show_rows(_ROW_HEADINGS, listed_rows, (0, 1, 2, 3, 4))
        self.rows.selectRow(0)
        some = f"The {which} {MOST_ROWS} of " if len(rows) > MOST_ROWS else ""
        self.listing.setText(some + counted(len(rows), "row"))
        self.case.setEnabled(bool(self._listed))

    def _open(self) -> None:
        if self._listed:
            self.open_row(self.causes.rebilling, self._listed[max(self.rows.currentRow(), 0)])


def _verdict(rebilling: Rebilling) -> tuple[str, Tone | None]:
    found = rebilling.differences
    checked, wrong = found.compared, found.over + found.under
    if wrong:
        verb = "differs" if wrong == 1 else "differ"
        return f"{wrong:,} of {counted(checked, 'bill')} checked {verb} from the book.", None
    if not checked:
        return "No bill could be checked against what was billed.", "caution"
    none = "No difference beyond rounding" if found.within_rounding else "No difference"
    if _unchecked(rebilling):
        return f"{none} in the {counted(checked, 'bill')} that could be checked.", "caution"
    return f"{none} in {counted(checked, 'bill')}.", "good"


def _summary(rebilling: Rebilling) -> str:
    rows, found = rebilling.rows, rebilling.differences
    over, under = dollars(found.overbilled), dollars(found.underbilled)
    told = f"Overbilled {over}; underbilled {under}. " if found.over or found.under else ""
    if found.within_rounding:
        net = signed_dollars(found.rounding)
        told += f"Within rounding: {counted(found.within_rounding, 'bill')}, net {net}. "
    gifts = f", with {dollars(rebilling.gifts)} of round-up gifts" if rebilling.gifts else ""
    whole, revenue = int(rows.complete.sum()), dollars(in_dollars(rows.total[rows.complete]))
    if not whole:
        return "No row could be billed in full."
    bills = counted(whole, "bill")
    return f"{told}At the rates of their own dates, the book gives {revenue} for {bills}{gifts}."


def _unchecked(rebilling: Rebilling) -> str:
    rows = rebilling.rows
    counts = (
        (rows.error > 0, "row", "with an error"),
        (rows.billed & ~rows.complete, "bill", "without a factor"),
        (rows.complete & ~rows.has_billed_total, "bill", "with no billed total"),
    )
    told = [f"{counted(int(own.sum()), noun)} {why}" for own, noun, why in counts if own.any()]
    return f"Not checked: {listed(told)}." if told else ""


def _group_row(group: Group) -> Row:
    money = (dollars(amount) if amount else "" for amount in (group.overbilled, group.underbilled))
    tone: Tone | None = "quiet" if group.cause == NOT_AUDITED else _TONES.get(group.kind)
    return Row((group.schedule, group.cause, f"{len(group.rows):,}", *money), tone)


def _bill_row(causes: Causes, place: int) -> Row:
    extract, rows = causes.rebilling.extract, causes.rebilling.rows
    days = (int(rows.start[place]), int(rows.end[place]))
    billed, total = (Decimal(int(c[place])).scaleb(-2) for c in (rows.billed_total, rows.total))
    return Row(
        (
            extract.accounts[extract.account_of[place]],
            extract.schedules[extract.schedule_of[place]],
            *("" if day == NO_DAY else date.fromordinal(day).isoformat() for day in days),
            causes.about(place),
            dollars(billed) if rows.has_billed_total[place] else "",
            dollars(total) if rows.complete[place] else "",
            signed_dollars(billed - total)
            if rows.complete[place] & rows.has_billed_total[place]
            else "",
        )
    )
