"""What tables and trees share."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTreeView

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
# The main keyboard's Enter, and the keypad's.
ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
# More than a single line gets, so that it is plain where each row ends.
WRAPPED_ROW_GAP = 8


class RoomyRows(QStyledItemDelegate):
    """A delegate that gives every row the same height, with an icon or without."""

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        return QSize(super().sizeHint(option, index).width(), option.fontMetrics.height() + 6)


class WrappedRows(RoomyRows):
    """A delegate for a tree's first column, which wraps onto as many lines as it needs."""

    def __init__(self, tree: QTreeView) -> None:
        super().__init__(tree)
        self._tree = tree
        # Qt asks for every row at each layout, and a book may have thousands.
        self._sizes: dict[tuple[str, int, str], QSize] = {}
        tree.setWordWrap(True)
        tree.header().sectionResized.connect(lambda: tree.scheduleDelayedItemsLayout())

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        tree = self._tree
        # A tree does not tell its delegate how wide the cell is.
        is_spanned = tree.isFirstColumnSpanned(index.row(), index.parent())
        width, parent = tree.header().length() if is_spanned else tree.columnWidth(0), index
        while parent.isValid():
            width, parent = width - tree.indentation(), parent.parent()
        key = index.data(), width, tree.font().key()
        if key not in self._sizes:
            self._sizes[key] = self._wrapped_size(option, index, width)
        return self._sizes[key]

    def _wrapped_size(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex, width: int
    ) -> QSize:
        """Measure a cell whose text is wrapped to that width."""
        size, tree = super().sizeHint(option, index), self._tree
        own = QStyleOptionViewItem(option)
        self.initStyleOption(own, index)
        own.rect = QRect(0, 0, max(width, 1), size.height())
        text = tree.style().sizeFromContents(QStyle.ContentsType.CT_ItemViewItem, own, size, tree)
        is_wrapped = text.height() > size.height()
        return QSize(size.width(), text.height() + WRAPPED_ROW_GAP) if is_wrapped else size
