"""What tables and trees share."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtWidgets import QApplication, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from tariffdesk.formats.parse_input import copied_rows

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class RoomyRows(QStyledItemDelegate):
    """Rows of one height, with a mark or without."""

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        return QSize(super().sizeHint(option, index).width(), option.fontMetrics.height() + 6)


def finish_typing(view: QTableView) -> None:
    """Takes in a cell that is still being typed."""
    if editor := view.indexWidget(view.currentIndex()):
        view.commitData(editor)
        view.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)


def selected_block(view: QTableView, otherwise: tuple[int, int]) -> tuple[range, range]:
    """Its rows and columns."""
    cells = [(at.row(), at.column()) for at in view.selectedIndexes()] or [otherwise]
    (top, left), (bottom, right) = min(cells), max(cells)
    return range(top, bottom + 1), range(left, right + 1)


def copy_block(view: QTableView, rows: range, columns: range) -> None:
    cell = view.model().index
    block = ([cell(r, c).data(Qt.ItemDataRole.EditRole) or "" for c in columns] for r in rows)
    QApplication.clipboard().setText(copied_rows(block))


def spread_over(block: list[list[str]], rows: range, columns: range) -> list[list[str]]:
    """As in Excel, one pasted cell fills all that are selected."""
    is_one = len(block) == 1 and len(block[0]) == 1
    return [block[0] * len(columns)] * len(rows) if is_one else block
