"""Impact: the extract's usage at present and at proposed rates."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QStackedWidget, QTabBar

from tariffdesk.actions.studies import (
    export_exhibit,
    measure_impact,
    typical_schedules,
    typical_tables,
)
from tariffdesk.library.library import Library
from tariffdesk.studies import result_tables
from tariffdesk.studies.distributions import RANKINGS
from tariffdesk.studies.impact import Impact, Revenue
from tariffdesk.studies.result_tables import TotalRow
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, panel, row
from tariffdesk.ui.studies.page import EXCEL, LazyChart, StudyPage, show_or_hide, show_table

VIEWS = ("Revenue", "Proof", "Bill Changes", "Most Affected", "Frequency", "Notes")
REVENUE, PROOF, CHANGES, AFFECTED, FREQUENCY, NOTES = range(len(VIEWS))
MOST_REASONS, MOST_CHARTED = 200, 11
_NO_DRAFTS = "The book has no drafts yet. Start one under Tariffs, or use Solve for a Price."


class ImpactPage(StudyPage):
    """The Impact tab, with one of VIEWS under the verdict."""

    WITHOUT_EXTRACT = "What do new rates do to revenue, and to whom?"
    impact: Impact

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self.verdict, self.scope, self.caution = heading(), Label(wrap=True), Label(wrap=True)
        self.export = button("Export Exhibit…", self.export_exhibit)
        self.views = QTabBar(expanding=False, drawBase=False, usesScrollButtons=False)
        for title in VIEWS:
            self.views.addTab(title)
        self.schedules, self.rankings = QComboBox(), QComboBox()
        self.schedules.setAccessibleName("Schedule")
        self.schedules.setMinimumContentsLength(28)
        self.schedules.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.rankings.setAccessibleName("Order of the accounts")
        self.rankings.addItems(RANKINGS)
        self.table, self.chart = FigureTable("Figures of the study"), LazyChart()
        self.left_out, self.notes = FigureTable("Rows left out"), ReadingPane("Warnings")
        self.case = button("Open as Audit &Case", self._open_account)
        self._lay_out()
        for signal in (
            self.views.currentChanged,
            self.schedules.activated,
            self.rankings.activated,
        ):
            signal.connect(self._show_view)
        self.table.activated.connect(self._open_account)
        self.left_out.activated.connect(self._open_account)

    def refresh(self) -> None:
        """Start billing the extract at both sets of rates."""
        study = self.study

        def measure(progress: Progress) -> Impact:
            assert study.population
            return measure_impact(study.population, study.sides, study.factors, progress)

        self.run("Billing at both sets of rates…", measure, self._show_impact)

    def export_exhibit(self) -> None:
        if not (self.has_result and self.impact.whole):
            return
        impact, library, factors = self.impact, self._library, self.study.factors

        def write_exhibit(path: Path, progress: Progress) -> None:
            sides = impact.comparison.pinned
            schedules = typical_schedules(sides, impact)
            tables, reasons = typical_tables(library, sides, schedules, factors, progress)
            export_exhibit(path, sides, impact, tables, reasons)

        self.save("Export Exhibit", f"{impact.extract.path.stem} impact.xlsx", EXCEL, write_exhibit)

    def _lay_out(self) -> None:
        top = row(self.verdict, self.export)
        top.setStretch(0, 1)
        self._panes, self._case_row = QStackedWidget(), panel(row(self.rankings, None, self.case))
        self._panes.addWidget(stacked({self.chart: 4500, self.table: 5500}, SPACING))
        self._panes.addWidget(stacked({self.left_out: 5000, self.notes: 5000}, SPACING))
        views = row(self.views, None, self.schedules)
        parts = top, self.scope, self.caution, self.saving, views, self._panes, self._case_row
        self.set_result_layout(layout := column(*parts))
        layout.setStretchFactor(self._panes, 1)

    def _show_impact(self, impact: Impact) -> None:
        self.impact, chosen = impact, self.schedules.currentData()
        self.verdict.show_text(impact.verdict, None if impact.whole else "caution")
        self.scope.show_text(impact.scope)
        cautions = [impact.left_out_text]
        if impact.whole and impact.left_out:
            cautions.append("Notes says why.")
        cautions.append(self.ask_for_factors(impact.missing_factors))
        if self.study.proposed is None and not self.study.book.drafts:
            cautions.append(_NO_DRAFTS)
        show_or_hide(self.caution, " ".join(filter(None, cautions)), "caution")
        self.export.setEnabled(impact.whole is not None)
        self.schedules.clear()
        for revenue in filter(None, (impact.whole, *impact.schedules)):
            self.schedules.addItem(revenue.name, revenue.code)
        self.schedules.setCurrentIndex(max(self.schedules.findData(chosen), 0))
        show_table(
            self.left_out, result_tables.left_out_table(impact)[: MOST_REASONS + 1], range(4)
        )
        self.left_out.setVisible(bool(impact.left_out))
        warnings = impact.warnings or ("There are no warnings.",)
        self.notes.show_paragraphs(map(Paragraph, warnings))
        count = len(impact.left_out) + len(impact.warnings)
        self.views.setTabText(NOTES, VIEWS[NOTES] + (f" ({count})" if count else ""))
        self.views.setVisible(impact.whole is not None)
        self._show_view()

    @property
    def _view(self) -> int:
        """The view to show: the chosen one, or Notes if no bill could be compared."""
        return self.views.currentIndex() if self.impact.whole else NOTES

    @property
    def _revenue(self) -> Revenue:
        """The revenue of the chosen schedule, or of all."""
        assert self.impact.whole
        return (self.impact.whole, *self.impact.schedules)[self.schedules.currentIndex()]

    def _show_view(self) -> None:
        """Fill the chart and the table for the chosen view."""
        view, impact = self._view, self.impact
        self._panes.setCurrentIndex(view == NOTES)
        self.schedules.setVisible(view not in (REVENUE, NOTES))
        self.chart.setVisible(view in (REVENUE, CHANGES, FREQUENCY))
        self.rankings.setVisible(view == AFFECTED)
        self._case_row.setVisible(view == AFFECTED or (view == NOTES and bool(impact.left_out)))
        if view == REVENUE:
            self.chart.show_changes(impact.largest_changes(MOST_CHARTED))
            show_table(self.table, result_tables.revenue_table(impact))
        elif view == PROOF:
            self._show_proof()
        elif view == CHANGES:
            bars = self._revenue.histogram
            names = ["\n".join(bar.label_lines) for bar in bars]
            self.chart.show_bars(names, {"Accounts": [bar.accounts for bar in bars]}, "")
            show_table(self.table, result_tables.histogram_table(self._revenue))
        elif view == AFFECTED:
            ranking = RANKINGS[self.rankings.currentIndex()]
            show_table(
                self.table, result_tables.affected_table(impact, self._revenue, ranking), (0, 1)
            )
        elif view == FREQUENCY:
            bands = self._revenue.frequency
            names = [band.chart_label for band in bands]
            self.chart.show_bars(names, {"Bills, by kWh": [band.bills for band in bands]}, "")
            show_table(self.table, result_tables.frequency_table(self._revenue))
        self.case.setEnabled(bool(self._rows_to_open()))

    def _show_proof(self) -> None:
        """Show the chosen schedule's proof of revenue, or each schedule's in turn."""
        rows = []
        for revenue in [self._revenue] if self._revenue.code else self.impact.schedules:
            headings, *lines = result_tables.proof_table(revenue)
            rows.append(FigureRow((revenue.name, *[""] * (len(headings) - 1)), "accent", bold=True))
            rows += [FigureRow(cells, bold=isinstance(cells, TotalRow)) for cells in lines]
        self.table.show_rows(headings, rows)

    def _rows_to_open(self) -> list[int]:
        """Return a row of the extract for each line of the table in view, if it lists accounts."""
        if self._view == AFFECTED:
            return [
                one.row
                for one in self._revenue.most_affected[RANKINGS[self.rankings.currentIndex()]]
            ]
        return [kind.row for kind in self.impact.left_out] if self._view == NOTES else []

    def _open_account(self) -> None:
        """Open the selected line's account as an audit case."""
        if rows := self._rows_to_open():
            table = self.left_out if self._view == NOTES else self.table
            self.open_row(self.impact.comparison.rebillings[0], rows[max(table.currentRow(), 0)])
