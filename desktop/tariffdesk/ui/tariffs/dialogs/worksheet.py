"""The dialog for a sheet's worksheets: costs and sales in, a factor and its calculation out."""

from collections.abc import Callable, Iterator
from decimal import Decimal

from PySide6.QtWidgets import QComboBox, QWidget

from tariffdesk.actions.default_dates import next_value_date
from tariffdesk.actions.factors import Column
from tariffdesk.actions.worksheet_entry import FilledWorksheet, TypedEntries, relative_change
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book, title_of
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.formatting import dollars, with_unit
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import Label, button, column, panel, row
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog
from tariffdesk.ui.tariffs.dialogs.worksheet_table import WorksheetTable

_DATES = (
    Field("effective", "New value applies from", "day"),
    Field("vouched_to", "Valid through", "day", default="the day before its next reset"),
)
ROW_HEIGHT = 22
BELOW_HEIGHT = 180
MOST_ROWS = 20


class WorksheetDialog(ActionDialog):
    """Works a worksheet as it is typed. One that sets no factor is only a calculator.

    It succeeds once the factor is in the sheet's draft, with whether to approve it now.
    """

    def __init__(
        self, parent: QWidget, library: Library, book: Book, sheet: Revision, typed: TypedEntries
    ) -> None:
        super().__init__(parent, f"Worksheet: {title_of(sheet)}", "Save and &Approve…")
        self._library, self._approves = library, True
        self._worksheets = [FilledWorksheet(book, sheet, each, typed) for each in sheet.worksheets]
        self.chooser, self.about = QComboBox(), Label(tone="quiet", wrap=True)
        self.chooser.setAccessibleName("Worksheet")
        self.chooser.addItems([worksheet.label for worksheet in sheet.worksheets])
        self.table, self.calculation = WorksheetTable(), ReadingPane("Calculation")
        self.questions.ask(_DATES, effective=next_value_date(book, sheet).isoformat())
        self.outcome = FigureTable("Results")
        self._saving = panel(column(self.outcome, self.questions))
        self._as_draft = button("Save as &Draft", self._submit_draft)
        below, table_height = row(self.calculation, self._saving), _table_height(sheet)
        splitter = stacked({self.table: table_height, panel(below): BELOW_HEIGHT})
        below.setStretchFactor(self.calculation, 1)
        below.setStretchFactor(self._saving, 1)
        top = row(self.chooser, self.about)
        top.setStretchFactor(self.about, 1)
        self.lay_out(top, splitter, buttons=[self._as_draft], stretching=splitter)
        self.chooser.setVisible(len(sheet.worksheets) > 1)
        classes = max(len(filled.columns) for filled in self._worksheets)
        self.resize(1200 if classes > 2 else 900, table_height + BELOW_HEIGHT + 70)
        self.chooser.activated.connect(self._start_worksheet)
        self.table.typed.connect(self._enter)
        self.table.selectionModel().currentColumnChanged.connect(self._show_calculation)
        self._start_worksheet()
        self.table.setFocus()

    @property
    def _filled(self) -> FilledWorksheet:
        """The worksheet that is showing."""
        return self._worksheets[self.chooser.currentIndex()]

    @property
    def factor(self) -> Factor | None:
        """The factor that the worksheet in view sets, if it sets one."""
        return self._filled.factor

    def task(self) -> Callable[[], bool]:
        """Check the entries and read the dates, and return the work of saving the factor."""
        self.table.finish_typing()
        filled, questions, approves = self._filled, self.questions, self._approves
        filled.require_complete()
        effective = questions.day()
        read_day = questions.day if filled.needs_valid_through else questions.day_if_given
        valid_through = read_day("vouched_to")

        def save() -> bool:
            """Save the factor, and return whether to go on and approve it."""
            filled.save(self._library, effective, valid_through)
            return approves

        return save

    def _submit_draft(self) -> None:
        """Save the factor without going on to approve it."""
        self._approves = False
        self.submit()
        self._approves = True

    def _start_worksheet(self) -> None:
        """Show the chosen worksheet, with the means to save it if it sets a factor."""
        filled = self._filled
        saves = filled.factor is not None
        self.about.setText(filled.worksheet.description or filled.worksheet.label)
        for part in (self._saving, self._as_draft, self.ok):
            part.setVisible(saves)
        self.cancel.setText("Cancel" if saves else "Close")
        self.table.start(filled.worksheet, filled.columns)
        self._show_results()

    def _enter(self, texts: dict[tuple[int, str], str]) -> None:
        """Take what was typed or pasted in the table, and show the new results."""
        self._filled.enter(texts)
        self.fault.clear()
        self._show_results()

    def _show_results(self) -> None:
        """Show the latest figures in the table, the results and the calculation."""
        filled = self._filled
        self.table.show_results(filled.worksheet, filled.columns)
        result, changed = filled.worksheet.calculations[-1], filled.changed_columns
        rows = [_outcome_row(each, result.unit, each in changed) for each in filled.columns]
        self.outcome.show_rows([result.label, "New", "Present", "Change"], rows)
        self._show_calculation()

    def _show_calculation(self) -> None:
        """Explain the result of the class that the cursor is in."""
        self.calculation.show_paragraphs(
            self._calculation(self._filled.columns[self.table.current_class])
        )

    def _calculation(self, chosen: Column) -> Iterator[Paragraph]:
        """Yield a class's calculations, the result first; or else why it has no result."""
        lead = f"{chosen.heading}." if chosen.case else ""
        if chosen.worked is None:
            paste = "" if chosen.texts else " A block of figures can be pasted from Excel."
            is_complete = len(chosen.figures) == len(self._filled.worksheet.entries)
            is_wrong = chosen.unreadable or is_complete
            yield Paragraph(chosen.fault + paste, lead, "bad" if is_wrong else "quiet")
            return
        for step in reversed(chosen.worked.calculations):
            yield Paragraph(f"{step.value} = {step.how}", f"{lead} {step.label}:".strip())
            lead = ""


def _table_height(sheet: Revision) -> int:
    """Return the pixels that the sheet's longest worksheet needs, with room for its headings."""
    rows = max(len(each.entries) + len(each.calculations) for each in sheet.worksheets)
    return ROW_HEIGHT * min(rows + 3, MOST_ROWS)


def _outcome_row(column: Column, unit: str, is_changed: bool) -> FigureRow:
    """Make a class's row of the results: its new value, its present one and the change."""

    def format_figure(figure: Decimal) -> str:
        return dollars(figure) if unit.startswith("$") else with_unit(figure, unit)

    name = column.heading if column.case else "All accounts"
    present = "" if column.present is None else format_figure(column.present)
    if not (column.worked and is_changed):
        return FigureRow([name, "" if is_changed else "unchanged", present, ""], "quiet", 1)
    change = relative_change(column)
    new = format_figure(column.worked.result)
    return FigureRow([name, new, present, "" if change is None else f"{change:+.1%}"])
