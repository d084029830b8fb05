"""The dialog in which example books are hidden, removed and brought back."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from tariffdesk.actions import example_books
from tariffdesk.actions.example_books import ExampleBook
from tariffdesk.library.library import Library
from tariffdesk.tariff.formatting import counted, listed
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.widgets import Label, button, column, row
from tariffdesk.ui.tariffs.dialogs.base import MARGIN, BaseDialog

_HEADINGS = ("Example book", "Status", "Your work in it")
_ABOUT = (
    "These books came with Tariffdesk. Hiding one takes it out of every workspace's lists, and "
    "deletes nothing. If your real work is built on one, keep it as your own."
)
_REMOVE = (
    "Remove these from the library, with all their sample bills?\n\n{}\n\n"
    "The library is backed up first. The examples can be brought back as they came, but your "
    "work in them would be only in that backup."
)
_ADOPT = (
    "Keep {} as your own? It is then no longer marked as an example, and can never be hidden or "
    "removed."
)


class ExampleBooks(BaseDialog):
    """Lists a library's example books. Its buttons act on those that are selected."""

    def __init__(self, parent: QWidget, library: Library) -> None:
        super().__init__(parent, "Example Books")
        self._library, self._examples = library, list[ExampleBook]()
        self.table, self.outcome = FigureTable("Example books"), Label(wrap=True)
        self.table.setSelectionMode(FigureTable.SelectionMode.ExtendedSelection)
        self.hide_books = button("&Hide", partial(self._hide, True))
        self.show_books = button("&Show", partial(self._hide, False))
        self.remove = button("&Remove…", self._remove)
        self.adopt = button("&Keep as My Own…", self._adopt)
        self.bring_back = button("", self._bring_back)
        buttons = row(self.hide_books, self.show_books, self.remove, self.adopt, None)
        parts = Label(_ABOUT, wrap=True), self.table, buttons, self.outcome
        self.setLayout(column(*parts, self.closing_row(self.bring_back), margin=MARGIN))
        self.resize(720, 380)
        self.table.itemSelectionChanged.connect(self._enable_buttons)
        self.worker.busy_changed.connect(self.setDisabled)
        self._list_books()
        self.table.selectAll()

    def reject(self) -> None:
        """Close the dialog, unless a change is under way."""
        if not self.busy:
            super().reject()

    def _selected(self) -> list[ExampleBook]:
        rows = sorted(index.row() for index in self.table.selectionModel().selectedRows())
        return [self._examples[place] for place in rows]

    def _list_books(self) -> None:
        """Read the examples again, keeping the same ones selected."""
        selected = {example.code for example in self._selected()}
        self._examples = example_books.list_examples(self._library)
        self.table.show_rows(_HEADINGS, [*map(_example_row, self._examples)], words=(0, 1, 2))
        flags = self.table.selectionModel().SelectionFlag
        for place, example in enumerate(self._examples):
            if example.code in selected:
                index = self.table.model().index(place, 0)
                self.table.selectionModel().select(index, flags.Select | flags.Rows)
        missing = len(example_books.missing_examples(self._library))
        self.bring_back.setText(f"&Bring Back {counted(missing, 'Example')}")
        self.bring_back.setVisible(bool(missing))
        self._enable_buttons()
        self.table.setFocus()

    def _enable_buttons(self) -> None:
        selected = self._selected()
        self.hide_books.setEnabled(any(not example.is_hidden for example in selected))
        self.show_books.setEnabled(any(example.is_hidden for example in selected))
        self.remove.setEnabled(bool(selected))
        self.adopt.setEnabled(len(selected) == 1)

    def _hide(self, hidden: bool) -> None:
        codes = [example.code for example in self._selected()]
        self._change(lambda: example_books.hide_examples(self._library, codes, hidden=hidden))

    def _remove(self) -> None:
        """Say just what would go, and remove it if the user agrees."""
        examples = self._selected()
        with dialogs.reporting(self):
            question = _REMOVE.format(example_books.describe_removal(examples))
            if dialogs.confirm(self, question, "Remove"):
                remove = partial(example_books.remove_examples, self._library, examples)
                self._change(lambda: f"Removed. The backup is {remove()}")

    def _adopt(self) -> None:
        (example,) = self._selected()
        if dialogs.confirm(self, _ADOPT.format(example.utility), "Keep as My Own"):
            self._change(lambda: example_books.adopt_examples(self._library, [example.code]))

    def _bring_back(self) -> None:
        self._change(lambda: example_books.bring_back_examples(self._library))

    def _change(self, change: Callable[[], str | None]) -> None:
        """Make a change in the background, then show what it returns, or its error."""
        failed = with_message(partial(self._show_outcome, failed=True))
        self.worker.start(lambda _: change(), self._show_outcome, failed)

    def _show_outcome(self, text: str | None, failed: bool = False) -> None:
        self.outcome.show_text(text or "", "bad" if failed else "quiet")
        self._list_books()


def _example_row(example: ExampleBook) -> FigureRow:
    """Return a book's line in the table."""
    counts = {"approval": example.work.approvals}
    counts |= {noun: len(names) for noun, names in example.additions.items()}
    work = listed(counted(count, noun) for noun, count in counts.items() if count)
    status = "Hidden" if example.is_hidden else "Shown"
    return FigureRow([example.utility, status, work], "quiet" if example.is_hidden else None)
