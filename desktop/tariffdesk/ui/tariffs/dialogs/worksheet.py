"""A sheet's worksheets: costs and sales in, a factor and its working out; or a calculator."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial

from PySide6.QtWidgets import QComboBox, QWidget

from tariffdesk.actions.factors import Column, factor_of, save_factor, work_column
from tariffdesk.checks.samples import rates_trying
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.rating.worksheets import cases_for
from tariffdesk.tariff.book import Book, title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.factors import Worksheet
from tariffdesk.tariff.formatting import dollars, with_unit
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.figure_table import FigureTable, Row
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.question_form import next_month
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import Label, button, column, panel, row
from tariffdesk.ui.tariffs.dialogs.base import Asking
from tariffdesk.ui.tariffs.dialogs.worksheet_table import FIRST, WorksheetTable

# Text by the name of its entry, for each worksheet and class.
Typed = dict[tuple[str, str | None], dict[str, str]]
_DATES = (
    Field("effective", "New value applies from", "day"),
    Field("vouched_to", "Valid through", "day", default="the day before its next reset"),
)
ROW_HEIGHT = 22
BELOW_HEIGHT = 180
MOST_ROWS = 20


class WorksheetDialog(Asking):
    """It succeeds once the factor is in the sheet's draft, with whether to approve it now."""

    def __init__(
        self, parent: QWidget, library: Library, book: Book, sheet: Revision, typed: Typed
    ) -> None:
        super().__init__(parent, f"Worksheet: {title_of(sheet)}", "Save and &Approve…")
        self._save = partial(save_factor, library, book.code, sheet.code)
        self._sheet, self._rates, self._typed = sheet, rates_trying(sheet, book), typed
        self._approves = True
        self.columns: list[Column] = []
        self.chooser, self.about = QComboBox(), Label(tone="quiet", wrap=True)
        self.chooser.setAccessibleName("Worksheet")
        self.chooser.addItems([worksheet.label for worksheet in sheet.worksheets])
        self.table, self.working = WorksheetTable(), ReadingPane("Calculation")
        draft, last = book.draft(sheet.code), book.series(sheet.code)[-1]
        effective = draft.effective.isoformat() if draft else next_month(last.effective)
        self.questions.ask(_DATES, effective=effective)
        self.outcome = FigureTable("Results")
        self._saving = panel(column(self.outcome, self.questions))
        self._as_draft = button("Save as &Draft", self._submit_draft)
        below = row(self.working, self._saving)
        splitter = stacked({self.table: ROW_HEIGHT * self._most_rows(), panel(below): BELOW_HEIGHT})
        below.setStretchFactor(self.working, 1)
        below.setStretchFactor(self._saving, 1)
        top = row(self.chooser, self.about)
        top.setStretchFactor(self.about, 1)
        self.lay_out(top, splitter, buttons=[self._as_draft], stretching=splitter)
        self.chooser.setVisible(len(sheet.worksheets) > 1)
        classes = max(len(cases_for(each, sheet, self._rates)) for each in sheet.worksheets)
        self.resize(
            1200 if classes > 2 else 900, ROW_HEIGHT * self._most_rows() + BELOW_HEIGHT + 70
        )
        self.chooser.activated.connect(self._start)
        self.table.typed.connect(self._take)
        self.table.currentCellChanged.connect(self._explain)
        self._start()
        self.table.setFocus()

    @property
    def _worksheet(self) -> Worksheet:
        return self._sheet.worksheets[self.chooser.currentIndex()]

    def task(self) -> Callable[[], bool]:
        self.table.finish_typing()
        asked, approves, worksheet = self.questions, self._approves, self._worksheet
        factor = factor_of(worksheet, self._sheet)
        if factor is None:
            raise TariffdeskError("This worksheet sets no factor, so there is nothing to save.")
        columns = self._in_use()
        for each in columns:
            each.required()
        effective = asked.day()
        until = asked.day("vouched_to") if factor.vouched_to else asked.day_if_given("vouched_to")

        def save() -> bool:
            self._save(worksheet, columns, effective, until)
            return approves

        return save

    def _most_rows(self) -> int:
        """With room for the headings."""
        rows = max(len(each.entries) + len(each.calculations) for each in self._sheet.worksheets)
        return min(rows + 3, MOST_ROWS)

    def _in_use(self) -> list[Column]:
        """A class in which nothing is typed keeps its value, unless that is so of them all."""
        return [column for column in self.columns if column.texts] or self.columns

    def _submit_draft(self) -> None:
        self._approves = False
        self.submit()
        self._approves = True

    def _cases(self) -> dict[str | None, str]:
        return dict(cases_for(self._worksheet, self._sheet, self._rates).items()) or {
            None: "Figure"
        }

    def _start(self) -> None:
        worksheet = self._worksheet
        saves = factor_of(worksheet, self._sheet) is not None
        self.about.setText(worksheet.description or worksheet.label)
        for part in (self._saving, self._as_draft, self.ok):
            part.setVisible(saves)
        self.cancel.setText("Cancel" if saves else "Close")
        self.columns = []
        self.table.start(worksheet, list(self._cases().values()))
        self._work()

    def _take(self, texts: dict[tuple[int, str], str]) -> None:
        cases = list(self._cases())
        for (place, name), text in texts.items():
            kept = self._typed.setdefault((self._worksheet.name, cases[place]), {})
            kept.pop(name, None)
            kept |= {name: text} if text else {}
        self.fault.clear()
        self._work()

    def _work(self) -> None:
        worksheet = self._worksheet
        self.columns = [
            work_column(
                worksheet,
                self._sheet,
                self._rates,
                (case, heading),
                self._typed.get((worksheet.name, case), {}),
            )
            for case, heading in self._cases().items()
        ]
        self.table.show_columns(worksheet, self.columns)
        result = worksheet.calculations[-1]
        headings = [result.label, "New", "Present", "Change"]
        rows = [_outcome(c, result.unit, c in self._in_use()) for c in self.columns]
        self.outcome.show_rows(headings, rows)
        self._explain()

    def _explain(self) -> None:
        if self.columns:
            place = min(max(self.table.currentColumn() - FIRST, 0), len(self.columns) - 1)
            self.working.tell(self._working(self.columns[place]))

    def _working(self, chosen: Column) -> Iterator[Paragraph]:
        lead = f"{chosen.heading}." if chosen.case else ""
        if chosen.worked is None:
            paste = "" if chosen.texts else " A block of figures can be pasted from Excel."
            is_wrong = chosen.unreadable or len(chosen.figures) == len(self._worksheet.entries)
            yield Paragraph(chosen.fault + paste, lead, "bad" if is_wrong else "quiet")
            return
        for working in reversed(chosen.worked.workings):
            yield Paragraph(f"{working.value} = {working.how}", f"{lead} {working.label}:".strip())
            lead = ""


def _outcome(column: Column, unit: str, is_in_use: bool) -> Row:
    def written(figure: Decimal) -> str:
        return dollars(figure) if unit.startswith("$") else with_unit(figure, unit)

    now, name = column.present, column.heading if column.case else "All accounts"
    present = "" if now is None else written(now)
    if not (column.worked and is_in_use):
        return Row([name, "" if is_in_use else "unchanged", present, ""], "quiet", 1)
    new = column.worked.result
    return Row([name, written(new), present, f"{(new - now) / abs(now):+.1%}" if now else ""])
