"""Searching and checking a whole book. Choosing a result goes to its field."""

from collections.abc import Sequence
from itertools import islice
from textwrap import shorten

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHeaderView, QLineEdit, QWidget

from tariffdesk.actions.checking import check_book
from tariffdesk.actions.rate_changes import search
from tariffdesk.checks.report import RevisionCheck
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, describe_code
from tariffdesk.tariff.formatting import counted, short_date
from tariffdesk.tariff.messages import for_window
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.background import ProgressStrip, with_message
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.widgets import Label, button, column
from tariffdesk.ui.tariffs.dialogs.base import MARGIN, BaseDialog

MOST_SHOWN = 200
EXCERPT = 150
# A result: the revision and location that it leads to, and its row of the table.
Hit = tuple[AnyRevision, Location, FigureRow]


class ResultsDialog(BaseDialog):
    """A table of places in a book. Choosing one closes the dialog and goes there."""

    # A revision, and a location in it.
    found = Signal(object, object)

    def __init__(self, parent: QWidget, title: str, *above: QWidget) -> None:
        super().__init__(parent, title)
        self._hits: Sequence[Hit] = ()
        self.table, self.summary = FigureTable("Results"), Label(tone="quiet")
        self._go = button("&Go To", self.go)
        self._go.setEnabled(False)
        self.setLayout(
            column(*above, self.table, self.closing_row(self._go, self.summary), margin=MARGIN)
        )
        self.resize(1000, 580)
        self.table.activated.connect(self.go)

    def show_hits(self, headings: Sequence[str], hits: Sequence[Hit], summary: str) -> None:
        """List the first results, above a summary."""
        self._hits = hits = hits[:MOST_SHOWN]
        self.table.show_rows(headings, [row for _, _, row in hits], words=range(len(headings)))
        self.table.selectRow(0)
        self.summary.setText(summary)
        self._go.setEnabled(bool(hits))

    def go(self) -> None:
        """Close the dialog, and ask for the selected place to be shown."""
        if self._hits:
            revision, at, _ = self._hits[max(self.table.currentRow(), 0)]
            self.accept()
            self.found.emit(revision, at)


class Search(ResultsDialog):
    """Searches a book's prices, text and notes as the user types."""

    def __init__(self, parent: QWidget, book: Book, words: str) -> None:
        self.words = QLineEdit(words, placeholderText="Words or a price, such as late payment")
        super().__init__(parent, f"Search {book.utility}", self.words)
        self._book = book
        self.words.setAccessibleName("Words to look for")
        self.words.textChanged.connect(self._search)
        self.words.returnPressed.connect(self.go)
        self._search()

    def _search(self) -> None:
        """Search for the typed words in the background."""
        words = self.words.text()

        def find_hits(progress: Progress) -> list[Hit]:
            return [
                (
                    sheet,
                    statement.at,
                    FigureRow(
                        [
                            describe_code(sheet.code),
                            statement.place,
                            _excerpt(statement.words, words),
                        ]
                    ),
                )
                for sheet, statement in islice(search(self._book, words, progress), MOST_SHOWN + 1)
            ]

        self.worker.start(find_hits, self._show_results, with_message(self.summary.setText))

    def _show_results(self, hits: list[Hit]) -> None:
        """List the matches, and say how many there are."""
        text = f"The first {MOST_SHOWN}" if len(hits) > MOST_SHOWN else counted(len(hits), "place")
        if not self.words.text().strip():
            text = "It looks in the prices, text and notes of each sheet's latest revision."
        self.show_hits(["Sheet", "Where", "What it says"], hits, text)
        self.table.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Interactive)
        self.table.setColumnWidth(1, self.width() // 3)


class BookCheck(ResultsDialog):
    """Checks every revision of a book, drafts too, as `tariffdesk check --drafts` does."""

    # Every revision's result.
    checked = Signal(object)

    def __init__(self, parent: QWidget, library: Library, book: str) -> None:
        super().__init__(parent, "Check the Book")
        if layout := self.layout():
            layout.addWidget(ProgressStrip(self.worker, "Billing every sample…"))
        self.worker.start(
            lambda progress: check_book(library, book, drafts=True, progress=progress),
            self._show_results,
            with_message(self.summary.setText),
        )

    def _show_results(self, results: Sequence[RevisionCheck]) -> None:
        """List each failing sample and problem, and announce the results."""
        hits: list[Hit] = []
        for result in results:
            revision = result.revision
            sheet = [describe_code(revision.code), _revision_label(revision)]
            for trial in result.failures:
                text = f'The sample "{trial.sample.name}" fails: {for_window(trial.faults[0])}'
                hits.append((revision, (), FigureRow([*sheet, "Failure", text], "bad", 2)))
            for problem in result.problems:
                cells = [*sheet, problem.severity.title(), problem.describe(revision)]
                row = FigureRow(cells, "bad" if problem.is_error else None, 2)
                hits.append((revision, problem.at, row))
        # Failures and errors come before warnings.
        hits.sort(key=lambda hit: hit[2].tone is None)
        samples = counted(sum(len(result.trials) for result in results), "sample bill")
        found = counted(len(hits), "problem") if hits else "no problems"
        summary = f"Checked {counted(len(results), 'revision')} and {samples}: {found}."
        self.show_hits(["Sheet", "Revision", "Kind", "Problem"], hits, summary)
        self.checked.emit(results)


def _revision_label(revision: AnyRevision) -> str:
    """Name a revision by its effective date, or as "Draft"."""
    return "Draft" if revision.is_draft else short_date(revision.effective)


def _excerpt(text: str, words: str) -> str:
    """Cut a text to one line, starting a little before the first of the words searched for."""
    places = (text.casefold().find(word) for word in words.casefold().split())
    first = min((place for place in places if place >= 0), default=0)
    start = text.rfind(" ", 0, max(first - EXCERPT // 3, 0)) + 1
    return ("…" if start else "") + shorten(text[start:], EXCERPT, placeholder="…")
