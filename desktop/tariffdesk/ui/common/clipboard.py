"""Cells on the clipboard, in the form that Excel copies and pastes."""

from collections.abc import Iterable

from PySide6.QtWidgets import QApplication

from tariffdesk.formats.parse_input import rows_from_clipboard, rows_to_clipboard

# The text of a rectangle of cells, row by row.
CellBlock = list[list[str]]


def copy_cells(rows: Iterable[Iterable[str]]) -> None:
    """Put rows of cells on the clipboard."""
    QApplication.clipboard().setText(rows_to_clipboard(rows))


def cells_on_clipboard() -> CellBlock:
    return rows_from_clipboard(QApplication.clipboard().text())


def has_several_cells() -> bool:
    """Return whether the clipboard holds more than would go in one cell."""
    text = QApplication.clipboard().text()
    return "\t" in text or "\n" in text.strip()
