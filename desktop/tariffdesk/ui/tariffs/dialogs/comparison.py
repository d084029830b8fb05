"""Any two revisions, side by side."""

from datetime import date
from typing import Self

from PySide6.QtWidgets import QCheckBox, QComboBox, QHeaderView, QWidget

from tariffdesk.actions.rate_changes import compare
from tariffdesk.tariff.book import AnyRevision, Book, key_of, title_of
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.outline import Pair
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.widgets import Label, column, row
from tariffdesk.ui.tariffs.dialogs.base import MARGIN, BaseDialog
from tariffdesk.ui.tariffs.header import describe_revision


class _RevisionChooser(QWidget):
    """The two drop-down lists that choose one side of a comparison: a sheet and its revision."""

    def __init__(self, caption: str, book: Book, revision: AnyRevision) -> None:
        super().__init__()
        self._book, self._series = book, list[AnyRevision]()
        self.sheets, self.revisions = QComboBox(), QComboBox()
        self.sheets.setAccessibleName(f"{caption}: sheet")
        self.revisions.setAccessibleName(f"{caption}: revision")
        self.sheets.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.revisions.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        every: list[AnyRevision] = [book.rules[-1], *book.latest()]
        for sheet in every:
            self.sheets.addItem(title_of(sheet), sheet.code)
        self.sheets.setCurrentIndex(self.sheets.findData(revision.code))
        self._list_revisions()
        self.revisions.setCurrentIndex([*map(key_of, self._series)].index(key_of(revision)))
        self.setLayout(layout := row(Label(caption), self.sheets, self.revisions))
        layout.setStretchFactor(self.sheets, 1)
        self.sheets.activated.connect(self._list_revisions)

    def revision(self) -> AnyRevision:
        """Return the revision that is chosen."""
        return self._series[self.revisions.currentIndex()]

    def _list_revisions(self) -> None:
        """Offer the chosen sheet's revisions, newest first."""
        self._series = [*reversed(self._book.series(self.sheets.currentData()))]
        self.revisions.clear()
        self.revisions.addItems(
            [describe_revision(r, self._book, date.today()) for r in self._series]
        )


class Comparison(BaseDialog):
    """A table of two revisions' statements side by side, with what differs marked."""

    def __init__(self, parent: QWidget, book: Book, *sides: _RevisionChooser) -> None:
        super().__init__(parent, "Compare Revisions")
        self._book, self.sides = book, sides
        self._captions, self._pairs = list[str](), list[Pair]()
        self.table, self.summary = FigureTable("Comparison"), Label(tone="quiet")
        self.only_changes = QCheckBox("&Only what differs")
        self.only_changes.setChecked(True)
        last = self.closing_row(self.only_changes, self.summary)
        self.setLayout(column(row(*sides), self.table, last, margin=MARGIN))
        self.resize(1100, 620)
        self.only_changes.toggled.connect(self._draw)
        for side in sides:
            side.sheets.activated.connect(self._compare_sides)
            side.revisions.activated.connect(self._compare_sides)

    @classmethod
    def from_book(cls, parent: QWidget, book: Book, revision: AnyRevision) -> Self:
        """Make a dialog that compares any two revisions, starting with this and the one before.

        A sheet's first revision is compared with its last.
        """
        before, after = book.predecessor(revision), revision
        if before is None:
            before, after = revision, book.series(revision.code)[-1]
        dialog = cls(
            parent,
            book,
            _RevisionChooser("Before", book, before),
            _RevisionChooser("After", book, after),
        )
        dialog._compare_sides()
        return dialog

    @classmethod
    def of_two(cls, parent: QWidget, book: Book, by_caption: dict[str, AnyRevision]) -> Self:
        """Make a dialog that compares just these two revisions, keyed by their captions."""
        dialog = cls(parent, book)
        dialog._compare(list(by_caption), *by_caption.values())
        return dialog

    def _compare_sides(self) -> None:
        """Compare the two revisions that are now chosen."""
        self._compare(["Before", "After"], *(side.revision() for side in self.sides))

    def _compare(self, captions: list[str], before: AnyRevision, after: AnyRevision) -> None:
        """Compare two revisions in the background."""
        self._captions = captions
        self.worker.start(
            lambda _: compare(before, after, self._book),
            self._show_pairs,
            with_message(self.summary.setText),
        )

    def _show_pairs(self, pairs: list[Pair]) -> None:
        """Keep a finished comparison, count its differences and show it."""
        self._pairs, count = pairs, sum(pair.differs for pair in pairs)
        same = "Nothing differs. Choose another revision or sheet above."
        self.summary.setText(counted(count, "difference") if count else same)
        self._draw()

    def _draw(self) -> None:
        """Fill the table with every statement, or with only those that differ."""
        is_brief = self.only_changes.isChecked()
        rows = [_row(pair, is_brief) for pair in self._pairs if pair.differs or not is_brief]
        self.table.show_rows(["What", *self._captions, "Change"], rows, words=(0, 1, 2))
        for place in range(3):
            self.table.horizontalHeader().setSectionResizeMode(
                place, QHeaderView.ResizeMode.Stretch
            )


def _row(pair: Pair, is_brief: bool) -> FigureRow:
    """Make a statement's row: where it is, its two values, and how it changed."""
    if pair.percent_change is not None and pair.differs:
        change = f"{pair.percent_change:+.2f}%"
    elif pair.before and pair.after:
        change = "changed" if pair.differs else ""
    else:
        change = "removed" if pair.before else "added"
    before, after = (side.words if side else "" for side in (pair.before, pair.after))
    cells = pair.place, before, after, change
    return FigureRow(cells, "accent" if pair.differs else None, 3 if is_brief else 0)
