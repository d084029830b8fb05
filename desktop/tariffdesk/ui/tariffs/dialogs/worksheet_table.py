"""A worksheet as a table: its entries and then its results down, and its classes across."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from textwrap import fill

from PySide6.QtCore import Signal

from tariffdesk.actions.factors import Column
from tariffdesk.tariff.factors import Worksheet
from tariffdesk.tariff.formatting import dollars, grouped, round_half_away, with_unit
from tariffdesk.ui.common.clipboard import CellBlock
from tariffdesk.ui.common.spreadsheet import Spreadsheet
from tariffdesk.ui.common.spreadsheet_model import (
    ListedCells,
    SpreadsheetCell,
)
from tariffdesk.ui.common.theme import Tone

# The column before it holds the labels.
FIRST_CLASS = 1
FIGURE_WIDTH = 156
# With more classes than this, the labels keep a width of their own and the table scrolls.
MOST_CLASSES_IN_VIEW = 5


class _WorksheetModel(ListedCells):
    """A column of labels, and a column for each class. Only the entries can be typed in."""

    def __init__(self) -> None:
        super().__init__()
        self.entry_names: list[str] = []

    def show(self, worksheet: Worksheet, classes: Sequence[Column]) -> None:
        """Replace the contents. The caller resets the model if their size may change."""
        self.entry_names = [entry.name for entry in worksheet.entries]
        self.headings = ["", *(fill(column.heading, 20) for column in classes)]
        columns = [
            [*_label_cells(worksheet)],
            *([*_entry_cells(worksheet, c), *_result_cells(worksheet, c)] for c in classes),
        ]
        self.rows = [[*row] for row in zip(*columns, strict=True)]

    def is_editable(self, row: int, column: int) -> bool:
        return row < len(self.entry_names) and FIRST_CLASS <= column < self.columnCount()


class WorksheetTable(Spreadsheet):
    """The table of the worksheet dialog, which calculates what is typed and shows it back."""

    # Text by the index of its class and the name of its entry.
    typed = Signal(object)

    paste_advice = "Copy only the entries, and paste at the first of them."

    def __init__(self) -> None:
        super().__init__("Worksheet", cells := _WorksheetModel())
        self._cells = cells
        self.verticalHeader().hide()
        self.horizontalHeader().setDefaultSectionSize(FIGURE_WIDTH)

    @property
    def current_class(self) -> int:
        """The index of the class that the cursor is in; on a label, the first."""
        return max(self.currentIndex().column() - FIRST_CLASS, 0)

    def start(self, worksheet: Worksheet, classes: Sequence[Column]) -> None:
        """Lay the table out for a worksheet, with the cursor on its first entry."""
        self._cells.beginResetModel()
        self._cells.show(worksheet, classes)
        self._cells.endResetModel()
        header = self.horizontalHeader()
        if len(classes) <= MOST_CLASSES_IN_VIEW:
            header.setSectionResizeMode(0, header.ResizeMode.Stretch)
        else:
            header.setSectionResizeMode(0, header.ResizeMode.Interactive)
            self.setColumnWidth(0, 3 * FIGURE_WIDTH)
        self.go_to(*self.home_cell())

    def show_results(self, worksheet: Worksheet, classes: Sequence[Column]) -> None:
        """Show the worksheet that was started with its latest figures."""
        self._cells.show(worksheet, classes)
        self._cells.repaint_cells()

    def home_cell(self) -> tuple[int, int]:
        """Return the first entry of the first class."""
        return 0, FIRST_CLASS

    def put(self, top: int, left: int, block: CellBlock) -> None:
        """Emit the text that lands on entries, for the dialog to calculate."""
        self.typed.emit(
            {
                (column - FIRST_CLASS, self._cells.entry_names[row]): text.strip()
                for row, texts in enumerate(block, top)
                for column, text in enumerate(texts, left)
                if self._cells.is_editable(row, column)
            }
        )

    def paste_at(self, top: int, left: int, block: CellBlock) -> None:
        """Paste a block. On a label, one that is too narrow to have labels starts beside it."""
        has_labels = len(block[0]) >= self._cells.columnCount()
        super().paste_at(top, left if has_labels else max(left, FIRST_CLASS), block)

    def accepts_paste(self, row: int, column: int) -> bool:
        """Accept the entries' cells, and also their labels, which a paste leaves as they are."""
        return super().accepts_paste(row, max(column, FIRST_CLASS))


def _label_cells(worksheet: Worksheet) -> Iterator[SpreadsheetCell]:
    labels = [f"{e.label}, {e.unit}" if e.unit else e.label for e in worksheet.entries]
    labels += [calculation.label for calculation in worksheet.calculations]
    for number, label in enumerate(labels, 1):
        yield SpreadsheetCell(label, tooltip=label, is_bold=number == len(labels), is_shaded=True)


def _entry_cells(worksheet: Worksheet, column: Column) -> Iterator[SpreadsheetCell]:
    """Describe a class's entries. A figure from the book is gray until another is typed over it."""
    for entry in worksheet.entries:
        figure, error = column.figures.get(entry.name), column.unreadable.get(entry.name, "")
        text = column.texts.get(entry.name, "") if figure is None else grouped(figure)
        tone: Tone | None = None
        if error:
            tone = "bad"
        elif entry.name not in column.texts:
            tone = "quiet"
        yield SpreadsheetCell(text, tooltip=error, tone=tone, is_figure=True)


def _result_cells(worksheet: Worksheet, column: Column) -> Iterator[SpreadsheetCell]:
    """Describe a class's calculations, which are empty until its entries are complete."""
    texts = [""] * len(worksheet.calculations)
    if worked := column.worked:
        steps = zip(worked.values[:-1], worksheet.calculations, strict=False)
        texts = [_format_step(value, calculation.unit) for value, calculation in steps]
        texts.append(with_unit(worked.result, worked.unit))
    for number, text in enumerate(texts, 1):
        is_last = number == len(texts)
        yield SpreadsheetCell(text, tooltip=text, is_figure=True, is_bold=is_last, is_shaded=True)


def _format_step(value: Decimal, unit: str) -> str:
    """Format a step's value, thousands of dollars to the cent. Its calculation has every digit."""
    if unit.startswith("$"):
        return dollars(round_half_away(value) if abs(value) >= 1000 else value)
    return with_unit(value, unit.partition("/")[0])
