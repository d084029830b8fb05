"""Impact: the extract's usage at present and at proposed rates."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QStackedWidget, QTabBar

from tariffdesk.actions.studies import export_exhibit, typical_tables
from tariffdesk.library.library import Library
from tariffdesk.studies import result_tables
from tariffdesk.studies.amount_change import Change
from tariffdesk.studies.distributions import RANKINGS
from tariffdesk.studies.impact import Impact, Revenue, study_impact
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common.figure_table import FigureTable, Row
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, panel, row
from tariffdesk.ui.studies.page import EXCEL, ChartPlace, Page, show_table, tell

VIEWS = ("Revenue", "Proof", "Bill Changes", "Most Affected", "Frequency", "Notes")
REVENUE, PROOF, CHANGES, AFFECTED, FREQUENCY, NOTES = range(len(VIEWS))
MOST_REASONS, MOST_CHARTED = 200, 11


class ImpactPage(Page):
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
        self.table, self.chart = FigureTable("Figures of the study"), ChartPlace()
        self.left_out, self.notes = FigureTable("Rows left out"), ReadingPane("Warnings")
        self.case = button("Open as Audit &Case", self._open)
        self._lay_out()
        for signal in (
            self.views.currentChanged,
            self.schedules.activated,
            self.rankings.activated,
        ):
            signal.connect(self._show_view)
        self.table.activated.connect(self._open)
        self.left_out.activated.connect(self._open)

    def refresh(self) -> None:
        study = self.study

        def work(progress: Progress) -> Impact:
            assert study.population
            return study_impact(study.population.extract, *study.sides, study.factors, progress)

        self.run("Billing at both sets of rates…", work, self._show)

    def export_exhibit(self) -> None:
        if not (self.has_result and self.impact.whole):
            return
        impact, library, factors = self.impact, self._library, self.study.factors

        def write(path: Path, progress: Progress) -> None:
            sides, usual = impact.comparison.pinned, impact.typical_kwh
            export_exhibit(
                path, sides, impact, *typical_tables(library, sides, usual, factors, progress)
            )

        self.save("Export Exhibit", f"{impact.extract.path.stem} impact.xlsx", EXCEL, write)

    def _lay_out(self) -> None:
        top = row(self.verdict, self.export)
        top.setStretch(0, 1)
        self._panes, self._case_row = QStackedWidget(), panel(row(self.rankings, None, self.case))
        self._panes.addWidget(stacked({self.chart: 4500, self.table: 5500}, SPACING))
        self._panes.addWidget(stacked({self.left_out: 5000, self.notes: 5000}, SPACING))
        views = row(self.views, None, self.schedules)
        parts = top, self.scope, self.caution, self.saving, views, self._panes, self._case_row
        self.lay_out(layout := column(*parts))
        layout.setStretchFactor(self._panes, 1)

    def _show(self, impact: Impact) -> None:
        self.impact, chosen = impact, self.schedules.currentData()
        self.verdict.tell(impact.verdict, None if impact.whole else "caution")
        self.scope.tell(impact.scope)
        told = [impact.left_out_words, "Notes says why." * bool(impact.whole and impact.left_out)]
        told += [self.asking_for(impact.lacking)]
        if self.study.proposed is None and not self.study.book.drafts:
            told += [
                "The book has no drafts yet. Start one under Tariffs, or use Solve for a Price."
            ]
        tell(self.caution, " ".join(filter(None, told)), "caution")
        self.export.setEnabled(impact.whole is not None)
        self.schedules.clear()
        for revenue in filter(None, (impact.whole, *impact.schedules)):
            self.schedules.addItem(revenue.name, revenue.code)
        self.schedules.setCurrentIndex(max(self.schedules.findData(chosen), 0))
        show_table(
            self.left_out, result_tables.left_out_table(impact)[: MOST_REASONS + 1], range(4)
        )
        self.left_out.setVisible(bool(impact.left_out))
        self.notes.tell(map(Paragraph, impact.warnings or ("There are no warnings.",)))
        count = len(impact.left_out) + len(impact.warnings)
        self.views.setTabText(NOTES, VIEWS[NOTES] + (f" ({count})" if count else ""))
        self.views.setVisible(impact.whole is not None)
        self._show_view()

    @property
    def _view(self) -> int:
        return self.views.currentIndex() if self.impact.whole else NOTES

    @property
    def _revenue(self) -> Revenue:
        assert self.impact.whole
        return (self.impact.whole, *self.impact.schedules)[self.schedules.currentIndex()]

    def _show_view(self) -> None:
        view, impact = self._view, self.impact
        self._panes.setCurrentIndex(view == NOTES)
        self.schedules.setVisible(view not in (REVENUE, NOTES))
        self.chart.setVisible(view in (REVENUE, CHANGES, FREQUENCY))
        self.rankings.setVisible(view == AFFECTED)
        self._case_row.setVisible(view == AFFECTED or (view == NOTES and bool(impact.left_out)))
        if view == REVENUE:
            self.chart.show_changes(_largest(impact.schedules))
            show_table(self.table, result_tables.revenue_table(impact))
        elif view == PROOF:
            self._show_proof()
        elif view == CHANGES:
            bars = self._revenue.histogram
            names = [bar.label.replace(" ", "\n", 1).replace(" or ", "\nor ") for bar in bars]
            self.chart.show_bars(names, {"Accounts": [bar.accounts for bar in bars]}, "")
            show_table(self.table, result_tables.histogram_table(self._revenue))
        elif view == AFFECTED:
            ranking = self.rankings.currentText()
            show_table(
                self.table, result_tables.affected_table(impact, self._revenue, ranking), (0, 1)
            )
        elif view == FREQUENCY:
            bands = self._revenue.frequency
            names = ["\n".join(band.label.rsplit(" ", 1)) for band in bands]
            names = [name.removeprefix("Over ") for name in names]
            self.chart.show_bars(names, {"Bills, by kWh": [band.bills for band in bands]}, "")
            show_table(self.table, result_tables.frequency_table(self._revenue))
        self.case.setEnabled(bool(self._rows_to_open()))

    def _show_proof(self) -> None:
        rows = []
        for revenue in [self._revenue] if self._revenue.code else self.impact.schedules:
            headings, *lines = result_tables.proof_table(revenue)
            rows.append(Row((revenue.name, *[""] * (len(headings) - 1)), "accent", bold=True))
            rows += [Row(cells, bold=cells[0] == result_tables.TOTAL) for cells in lines]
        self.table.show_rows(headings, rows)

    def _rows_to_open(self) -> list[int]:
        """A row of the extract for each line of the table in view."""
        if self._view == AFFECTED:
            return [one.row for one in self._revenue.most_affected[self.rankings.currentText()]]
        return [kind.row for kind in self.impact.left_out] if self._view == NOTES else []

    def _open(self) -> None:
        if rows := self._rows_to_open():
            table = self.left_out if self._view == NOTES else self.table
            self.open_row(self.impact.comparison.rebillings[0], rows[max(table.currentRow(), 0)])


def _largest(schedules: tuple[Revenue, ...]) -> dict[str, Change]:
    """As many as can be named on a chart: those that change most, and the rest together."""
    ranked = sorted(schedules, key=lambda own: (-abs(own.change), -own.present))
    rest = ranked[MOST_CHARTED - 1 :] if len(ranked) > MOST_CHARTED else []
    named: dict[str, Change] = {own.code: own for own in ranked[: len(ranked) - len(rest)]}
    if rest:
        sums = sum((r.present for r in rest), NOTHING), sum((r.proposed for r in rest), NOTHING)
        named[f"{len(rest)} others"] = Change(*sums)
    return named
