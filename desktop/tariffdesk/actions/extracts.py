"""Previewing an extract, and remembering how each billing system's files are to be read.

Importing it loads NumPy and DuckDB.
"""

import weakref
from dataclasses import dataclass
from pathlib import Path

from tariffdesk.actions.extract_answers import recall_answers, remember_answers
from tariffdesk.actions.studies import Population, book_that_fits
from tariffdesk.formats.extract.answers import ExtractAnswers
from tariffdesk.formats.extract.column_specs import BookColumns
from tariffdesk.formats.extract.extract_file import ExtractFile
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.extract.layout import Column
from tariffdesk.formats.extract.rate_codes import CodeInUse
from tariffdesk.formats.extract.scratch_table import ROW_ERROR
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError, naming


@dataclass(frozen=True)
class ExtractPreview:
    """How an extract reads under some answers: as a `population`, or with an `error`.

    `sheets` says whether each of a workbook's sheets is read. It `is_familiar` if the reading of
    files with these headings has been approved before. `unreadable` says why some cells are.
    """

    book: BookColumns
    answers: ExtractAnswers
    columns: list[Column]
    sheets: dict[str, bool]
    is_familiar: bool
    population: Population | None
    unreadable: list[str]
    error: TariffdeskError | None

    @property
    def rate_codes(self) -> list[CodeInUse]:
        return self.population.extract.rate_codes if self.population else []

    @property
    def needs_a_look(self) -> bool:
        """Whether the user should see it first: something is open, or is assumed and is new."""
        if not self.population or not all(code.meaning for code in self.rate_codes):
            return True
        return not self.is_familiar and bool(self.population.extract.warnings)


class ExtractReading:
    """An extract that is being previewed. It is opened once, however often the answers change."""

    def __init__(
        self,
        library: Library,
        book: Book,
        path: Path,
        intervals: Path | None = None,
        market_prices: Path | None = None,
    ) -> None:
        self._library, self.book, self.path = library, book, path
        self._others = intervals, market_prices
        self._file = ExtractFile(path)
        self._closer = weakref.finalize(self, self._file.close)
        self._headings = ""

    def close(self) -> None:
        self._closer()

    def remembered(self) -> tuple[ExtractAnswers, bool]:
        """Return the answers kept for it, and whether any were for files with these headings."""
        with naming(self.path.name):
            self._headings = self._headings or self._file.headings_key()
        return recall_answers(self._library, self.book.code, self._headings)

    def preview(self, answers: ExtractAnswers | None = None) -> ExtractPreview:
        """Read the extract with these answers, or with None, as such files were read before.

        Raises only if the file cannot be opened as a table at all.
        """
        remembered, is_familiar = self.remembered()
        answers, population, error = answers or remembered, None, None
        try:
            extract = Extract(self._file, self.book, *self._others, answers)
            population = Population(self.book, extract, *self._others)
        except TariffdeskError as problem:
            if self._file.layout is None:
                raise
            error = problem
        assert self._file.layout
        columns = [column for column in self._file.layout.columns if column.role != ROW_ERROR]
        book, sheets = BookColumns(self.book), self._file.sheets
        cells = population.extract.unreadable_cells() if population else []
        return ExtractPreview(book, answers, columns, sheets, is_familiar, population, cells, error)

    def preview_under_best_book(self) -> ExtractPreview:
        """Preview it under its book; or, if that has none of its schedules, one that has most."""
        found = self.preview()
        if found.population:
            best = book_that_fits(self._library, self.book, found.population.extract)
            if best is not self.book:
                self.book = best
                return self.preview()
        return found

    def remember(self, found: ExtractPreview) -> None:
        """Keep a preview's answers for files with these headings, and its rate codes for all."""
        own = {code.code for code in found.rate_codes}
        others = {k: v for k, v in self.remembered()[0].code.items() if k not in own}
        answers = found.answers.but(code=others | found.answers.code)
        remember_answers(self._library, self.book.code, self._headings, answers)

    def forget(self) -> None:
        """Forget what is kept for files with these headings, and the book's rate codes."""
        self.remembered()
        remember_answers(self._library, self.book.code, self._headings, None)
