"""Opens a CSV, Excel or Parquet file as a table in a scratch DuckDB database."""

import csv
import errno
import glob
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any
from uuid import uuid4

import duckdb

from tariffdesk.formats.extract import table_rows
from tariffdesk.formats.files import guard_reading, likely_encodings, replacing
from tariffdesk.formats.parse_input.delimited_text import (
    SAMPLED_LINES,
    SAVE_AGAIN,
    find_delimiter,
    stream_rows,
)
from tariffdesk.formats.parse_input.excel_sheets import (
    EXCEL_DIGITS,
    OLD_EXCEL_SIGNATURE,
    ZIP_SIGNATURE,
)
from tariffdesk.tariff.errors import TariffdeskError

PARQUET = (".parquet", ".pq")
MEMORY = "768MB"
# The column in which a normalized copy says what was wrong with a line. No user's heading or
# answer can have this name.
ROW_ERROR = "\0error"
_SNIFFED_BYTES = 2**18
# DuckDB passes on the system's own words for a full disk, with no number.
_DISK_FULL = (os.strerror(errno.ENOSPC), "not enough space on the disk", "quota exceeded")
_FULL_DISK_NUMBERS = (errno.ENOSPC, errno.EDQUOT)


def sql_string(text: object) -> str:
    """Return the text as an SQL string literal."""
    return "'" + str(text).replace("'", "''") + "'"


@contextmanager
def guard_temporary_space() -> Iterator[None]:
    """Guard work in the temporary folder: turn a full disk into a message that names the folder."""
    try:
        yield
    except OSError as error:
        raise _no_space_error() if error.errno in _FULL_DISK_NUMBERS else error from None


def _no_space_error() -> TariffdeskError:
    return TariffdeskError(
        f"There is no room to work in the temporary folder, {gettempdir()}. "
        "Free some space on its disk."
    )


class Scratch:
    """A temporary DuckDB database, which spills to a folder of its own. Closing deletes both."""

    def __init__(self) -> None:
        with guard_temporary_space():
            self._folder = TemporaryDirectory(prefix="tariffdesk-", ignore_cleanup_errors=True)
        self.folder = Path(self._folder.name)
        self._database = duckdb.connect(
            config={
                "memory_limit": MEMORY,
                "temp_directory": str(self.folder / "spill"),
                "autoinstall_known_extensions": False,
                "enable_external_file_cache": False,
                "python_enable_replacements": False,
            }
        )

    @contextmanager
    def cursor(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """Open a cursor, turning DuckDB's errors into messages. Each thread needs its own."""
        try:
            with self._database.cursor() as cursor:
                cursor.execute("SET enable_progress_bar = false")
                yield cursor
        except duckdb.Error as error:
            raise self._explained(error) from error

    def _explained(self, error: duckdb.Error) -> TariffdeskError:
        """Put one of DuckDB's errors into a sentence, without its SQL or JSON."""
        text = str(error)
        if _is_disk_full(error):
            return _no_space_error()
        if isinstance(error, duckdb.OutOfMemoryException):
            return TariffdeskError(
                "There is too little memory or temporary disk space for it. Free some, or split it."
            )
        if wrapped := re.search(r'"exception_message":"((?:[^"\\]|\\.)*)"', text):
            text = f"Error: {wrapped[1]}"
        reason = text.splitlines()[0].partition("Error: ")[2].rstrip(".")
        return TariffdeskError(f"{reason}. Check the file, and the disk's space.")

    def define_number_function(self, name: str, read: Callable[[str], float | None]) -> None:
        """Let SQL call a Python function that turns text into a float, or into NULL."""
        # The objects that these names stand for have moved between versions of DuckDB.
        options: dict[str, Any] = {"return_type": "DOUBLE", "null_handling": "special"}
        self._database.create_function(name, read, **options)

    def close(self) -> None:
        self._database.close()
        self._folder.cleanup()


@dataclass(frozen=True)
class SourceTable:
    """A file as a table. `table` is SQL whose columns are c0, c1..., whatever the `headings`."""

    table: str
    headings: list[str]
    types: list[str]
    # The column that numbers its rows, if they can be fetched by number.
    line: str = ""
    # Whether each visible sheet of a workbook is read, and what to say of those that are not.
    sheets: Mapping[str, bool] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def text_sql(self, place: int) -> str:
        """Return SQL for a column as text, NULL where it is empty."""
        cell, kind = f"c{place}", self.types[place]
        if kind == "FLOAT":
            # From here on it skips whole numbers, so an account's is written as one that is cut.
            is_cut = f"isfinite({cell}) AND {cell} > {2**24}"
            cut = f"format('{{:.7e}}', {cell})"
            return f"CASE WHEN {is_cut} THEN {cut} ELSE nullif({cell}::VARCHAR, 'nan') END"
        if kind == "DOUBLE":
            return f"CASE WHEN NOT isnan({cell}) THEN format('{{:.{EXCEL_DIGITS}g}}', {cell}) END"
        if kind.startswith("DECIMAL") and not kind.endswith(",0)"):
            return f"rtrim(rtrim({cell}::VARCHAR, '0'), '.')"
        if kind == "TIMESTAMP WITH TIME ZONE":
            return f"make_timestamp(epoch_us({cell}))::VARCHAR"
        return cell if kind == "VARCHAR" else f"{cell}::VARCHAR"


class TableFile:
    """A file that can be loaded as a table many times. Any copy of it is kept in `scratch`.

    DuckDB reads a well-formed UTF-8 file where it lies. Any other text or workbook is read through
    a normalized copy. `sheets` says of some of a workbook's sheets whether to read them.
    """

    def __init__(
        self, path: Path, scratch: Scratch, sheets: Mapping[str, bool] | None = None
    ) -> None:
        self.path, self.sheets, self._scratch = path, sheets or {}, scratch
        self._source: SourceTable | None = None
        self._is_copy = False

    def load(self, load: Callable[[SourceTable], None]) -> None:
        """Call `load` with the table. If it meets a ragged line, call it again with a copy."""
        with guard_reading(self.path):
            self._source = self._source or self._open()
            try:
                load(self._source)
            except TariffdeskError as error:
                is_text = not self._is_copy and not self._source.line
                if not (is_text and isinstance(error.__cause__, duckdb.InvalidInputException)):
                    raise
                self._source = self._copy_text()
                load(self._source)

    def _open(self) -> SourceTable:
        """Describe the file as a table, going by its first bytes since its suffix may mislead."""
        with self.path.open("rb") as file:
            start = file.read(_SNIFFED_BYTES)
        if start.startswith(b"PAR1") or self.path.suffix.lower() in PARQUET:
            return _open_parquet(self.path, self._scratch)
        is_workbook = self.path.suffix.lower() in (".xlsx", ".xlsm")
        if is_workbook or start.startswith((ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE)):
            found = table_rows.workbook_table(self.path.read_bytes(), self.sheets)
            copy = self._copy(found.headings, found.rows)
            return replace(copy, sheets=found.sheets, warnings=found.warnings)
        self._encodings = likely_encodings(start)
        lines = start.decode(self._encodings[0], "replace").splitlines()
        if re.match(r"\s*<(\?xml|!doctype|html|table|meta)", "".join(lines[:5]), re.IGNORECASE):
            raise TariffdeskError(f"It is a web page or XML, and not a table. {SAVE_AGAIN}")
        self._delimiter = find_delimiter(lines[:SAMPLED_LINES])
        if self._encodings[0] != "utf-16":
            with suppress(UnicodeDecodeError):
                rows = stream_rows(self.path, self._delimiter, self._encodings[0])
                top = [*islice(rows, table_rows.TOP_ROWS)]
                if table_rows.find_headings(top) == 0:
                    return _open_csv(self.path, top[0], self._delimiter)
        return self._copy_text()

    def _copy_text(self) -> SourceTable:
        """Make the normalized copy of a text file, in the first encoding that fits."""
        for encoding in self._encodings:
            with suppress(UnicodeError):
                rows = stream_rows(self.path, self._delimiter, encoding)
                return self._copy(*table_rows.split_headings(rows))
        raise TariffdeskError("It is not a CSV, Excel or Parquet file. Save it as one of them.")

    def _copy(self, headings: list[str], rows: Iterator[list[str]]) -> SourceTable:
        """Copy rows to a CSV file with a cell for each heading, and a last for the row's error."""
        path, width = self._scratch.folder / f"{uuid4().hex}.csv", len(headings)
        with guard_temporary_space(), path.open("w", encoding="utf-8", newline="") as file:
            copied = (_with_error_cell(cells, width) for cells in rows)
            csv.writer(file).writerows(chain([[""] * (width + 1)], copied))
        self._is_copy = True
        return _open_csv(path, [*headings, ROW_ERROR] if headings else [], ",")


def _with_error_cell(cells: list[str], width: int) -> list[str]:
    """Return a row of that width, and after it a cell that says whether it had another."""
    problem = ""
    if len(cells) < width or any(cells[width:]):
        problem = (
            f"The row has {len(cells)} cells for {width} headings. "
            "Enter one for each, and put quotes around any that holds a comma."
        )
    return [*cells[:width], *[""] * (width - len(cells)), problem]


def load_table(path: Path, scratch: Scratch, load: Callable[[SourceTable], None]) -> None:
    """Call `load` with the table of a file that is read only once."""
    TableFile(path, scratch).load(load)


def save_table(cursor: duckdb.DuckDBPyConnection, query: str, path: Path) -> None:
    """Write a query's rows to a file: CSV if its name says so, and otherwise Parquet."""
    options = f"FORMAT {'csv' if path.suffix.lower() == '.csv' else 'parquet'}, USE_TMP_FILE false"
    with replacing(path) as temporary:
        # Made here, so that a folder that cannot be written to is reported in plain words.
        temporary.touch()
        try:
            cursor.execute(f"COPY ({query}) TO {sql_string(temporary.resolve())} ({options})")
        except duckdb.Error as error:
            if _is_disk_full(error) and temporary.name in str(error):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from error
            raise


def _is_disk_full(error: duckdb.Error) -> bool:
    return any(words.lower() in str(error).lower() for words in _DISK_FULL)


def escape_path(path: Path) -> str:
    """Return a path escaped for DuckDB, which would take brackets in it for a pattern."""
    return glob.escape(str(path.resolve()))


def _open_parquet(path: Path, scratch: Scratch) -> SourceTable:
    """Describe a Parquet file as a table, with a column that numbers its rows."""
    table = f"read_parquet({sql_string(escape_path(path))}, hive_partitioning = false)"
    try:
        with scratch.cursor() as cursor:
            described = cursor.execute(f"DESCRIBE FROM {table}").fetchall()
    except TariffdeskError as error:
        raise TariffdeskError("It cannot be read as Parquet. Export it again.") from error
    places = ", ".join(f"c{place}" for place in range(len(described)))
    headings, types = ([column[part] for column in described] for part in (0, 1))
    numbered = f"{table[:-1]}, file_row_number = true) AS t({places}, line)"
    return SourceTable(numbered, headings, types, "t.line")


def _open_csv(path: Path, headings: list[str], delimiter: str) -> SourceTable:
    """Describe a well-formed UTF-8 file, whose first row is its headings, as a table of text."""
    if not any(headings):
        raise TariffdeskError("Its first row is empty. Put the columns' headings there.")
    columns = ", ".join(f"c{place}: 'VARCHAR'" for place in range(len(headings)))
    table = (
        f"read_csv({sql_string(escape_path(path))}, columns = {{{columns}}}, header = true, "
        f"delim = {sql_string(delimiter)}, quote = '\"', escape = '\"', auto_detect = false, "
        "strict_mode = true, hive_partitioning = false)"
    )
    return SourceTable(table, headings, ["VARCHAR"] * len(headings))
