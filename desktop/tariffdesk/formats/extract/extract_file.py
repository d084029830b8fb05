"""An extract's file before it is loaded: its headings, and what they are taken as."""

from collections.abc import Callable, Collection
from pathlib import Path

from tariffdesk.formats.extract.answers import IGNORE, ExtractAnswers
from tariffdesk.formats.extract.column_specs import BookColumns
from tariffdesk.formats.extract.find_layout import find_layout
from tariffdesk.formats.extract.layout import Layout
from tariffdesk.formats.extract.scratch_table import ROW_ERROR, Scratch, SourceTable, TableFile
from tariffdesk.formats.parse_input.headings import heading_key

SAMPLED_ROWS = 500


class ExtractFile:
    """A file that may be read as an extract several times, under other answers. Close it when done.

    A workbook is converted only once. `layout` is how the latest reading took its columns, and
    `sheets` whether it read each sheet, even if that reading went on to fail.
    """

    def __init__(self, path: Path) -> None:
        self.path, self._scratch = path, Scratch()
        self._table = TableFile(path, self._scratch)
        self.layout: Layout | None = None
        self.sheets: dict[str, bool] = {}

    def close(self) -> None:
        self._scratch.close()

    def headings_key(self) -> str:
        """Return a text that is the same for all files with these headings, in any order."""
        keys: list[str] = []
        self._table.load(
            lambda s: keys.extend(heading_key(h) for h in s.headings if h != ROW_ERROR)
        )
        return " ".join(sorted(filter(None, keys)))

    def load(
        self,
        book: BookColumns,
        answers: ExtractAnswers,
        given: Collection[str],
        load: Callable[[SourceTable, Layout], None],
    ) -> None:
        """Find the layout, and call `load` with it. Raises its first problem, if it has any.

        `given` is as `find_layout` takes it.
        """
        sheets = {name: answer != IGNORE for name, answer in answers.sheet.items()}
        if sheets != self._table.sheets:
            self._table = TableFile(self.path, self._scratch, sheets)

        def load_source(source: SourceTable) -> None:
            cells = ", ".join(map(source.text_sql, range(len(source.headings))))
            with self._scratch.cursor() as cursor:
                query = f"SELECT {cells} FROM {source.table} LIMIT {SAMPLED_ROWS}"
                sample = cursor.execute(query).fetchall()
            layout = find_layout(source.headings, sample, book, answers, given)
            layout.warnings[:0] = source.warnings
            self.layout, self.sheets = layout, dict(source.sheets)
            if layout.problems:
                raise layout.problems[0]
            load(source, layout)

        self._table.load(load_source)
