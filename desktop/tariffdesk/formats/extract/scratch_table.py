"""Opens a CSV, Excel or Parquet file as a table in a scratch DuckDB database."""

import csv
import glob
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

import duckdb

from tariffdesk.formats.files import guard_reading, likely_encodings, replacing
from tariffdesk.formats.parse_input.delimited_text import SAMPLED_LINES, find_delimiter, stream_rows
from tariffdesk.formats.parse_input.excel_sheets import (
    EXCEL_DIGITS,
    cell_text,
    needs_slow_reader,
    read_sheets,
)
from tariffdesk.tariff.errors import TariffdeskError

EXCEL = (".xlsx", ".xlsm", ".xls")
PARQUET = (".parquet", ".pq")
MEMORY = "768MB"
# The column in which a normalized copy says what was wrong with a line.
ROW_ERROR = "#fault"
# A report's title rows have fewer cells than any table has headings.
FEWEST_HEADINGS, MOST_TITLE_ROWS = 3, 20
_SNIFFED_BYTES = 2**18


def sql_string(text: object) -> str:
    """Return the text as an SQL string literal."""
    return "'" + str(text).replace("'", "''") + "'"


class Scratch:
    """A temporary DuckDB database, which spills to a folder of its own. Closing deletes both."""

    def __init__(self) -> None:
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
            reason = str(error).splitlines()[0].partition("Error: ")[2].rstrip(".")
            raise TariffdeskError(f"{reason}. Check the file, and the disk's space.") from error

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

    def text_sql(self, place: int) -> str:
        """Return SQL for a column as text, NULL where it is empty."""
        cell, kind = f"c{place}", self.types[place]
        if kind == "FLOAT":
            return f"nullif({cell}::VARCHAR, 'nan')"
        if kind == "DOUBLE":
            return f"CASE WHEN NOT isnan({cell}) THEN format('{{:.{EXCEL_DIGITS}g}}', {cell}) END"
        if kind.startswith("DECIMAL") and not kind.endswith(",0)"):
            return f"rtrim(rtrim({cell}::VARCHAR, '0'), '.')"
        if kind == "TIMESTAMP WITH TIME ZONE":
            return f"make_timestamp(epoch_us({cell}))::VARCHAR"
        return cell if kind == "VARCHAR" else f"{cell}::VARCHAR"


def load_table(path: Path, scratch: Scratch, load: Callable[[SourceTable], None]) -> None:
    """Call `load` with the file's table.

    DuckDB reads a well-formed UTF-8 file where it lies. If it then meets a ragged line, `load` is
    called again with a normalized copy, which is also how any other text or workbook is read.
    """
    with guard_reading(path):
        if path.suffix.lower() in PARQUET:
            return load(_open_parquet(path, scratch))
        if path.suffix.lower() in EXCEL:
            return load(_normalized_copy(_first_sheet_rows(path), scratch))
        delimiter, encodings = _sniff(path)
        try:
            if encodings[0] != "utf-16":
                with suppress(UnicodeDecodeError):
                    headings = next(stream_rows(path, delimiter, encodings[0]), [])
                    if _may_be_headings(headings):
                        return load(_open_csv(path, headings, delimiter))
        except TariffdeskError as error:
            if not isinstance(error.__cause__, duckdb.InvalidInputException):
                raise
        for encoding in encodings:
            with suppress(UnicodeError):
                return load(_normalized_copy(stream_rows(path, delimiter, encoding), scratch))
        raise TariffdeskError("It is not a CSV, Excel or Parquet file. Save it as one of them.")


def save_table(cursor: duckdb.DuckDBPyConnection, query: str, path: Path) -> None:
    """Write a query's rows to a file: CSV if its name says so, and otherwise Parquet."""
    options = f"FORMAT {'csv' if path.suffix.lower() == '.csv' else 'parquet'}, USE_TMP_FILE false"
    with replacing(path) as temporary:
        # Made here, so that a folder that cannot be written to is reported in plain words.
        temporary.touch()
        cursor.execute(f"COPY ({query}) TO {sql_string(temporary.resolve())} ({options})")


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


def _sniff(path: Path) -> tuple[str, list[str]]:
    """Return a text file's delimiter and its likely encodings, judging by its first lines."""
    with path.open("rb") as file:
        start = file.read(_SNIFFED_BYTES)
    encodings = likely_encodings(start)
    lines = start.decode(encodings[0], "replace").splitlines()
    return find_delimiter(lines[:SAMPLED_LINES]), encodings


def _first_sheet_rows(path: Path) -> Iterator[list[str]]:
    """Yield the rows of a workbook's first sheet as text, none shorter than an earlier one."""
    data, width = path.read_bytes(), 0
    # The fast reader gives #N/A and its like as empty, which would pass for absent.
    for _, rows in islice(read_sheets(data, fast=not needs_slow_reader(data)), 1):
        for row in rows:
            width = max(width, len(row))
            yield [*map(cell_text, row), *[""] * (width - len(row))]


def _may_be_headings(cells: list[str]) -> bool:
    """Return whether a row has too many filled cells to be a title."""
    return sum(bool(cell.strip()) for cell in cells) >= FEWEST_HEADINGS


def _without_titles(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    """Skip the rows above the first that has enough cells to be headings."""
    top = [*islice(filter(any, rows), MOST_TITLE_ROWS + 1)]
    first = next((place for place, cells in enumerate(top) if _may_be_headings(cells)), 0)
    return chain(top[first:], rows)


def _normalized_copy(rows: Iterator[list[str]], scratch: Scratch) -> SourceTable:
    """Copy rows to a CSV file with a cell for each heading, and a last for the row's error."""
    rows = _without_titles(rows)
    path, headings = scratch.folder / f"{uuid4().hex}.csv", next(rows, [])
    width = len(headings)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([""] * (width + 1))
        for cells in filter(any, rows):
            problem = ""
            if len(cells) < width or any(cells[width:]):
                problem = (
                    f"The row has {len(cells)} cells for {width} headings. "
                    "Enter one for each, and put quotes around any that holds a comma."
                )
            writer.writerow([*cells[:width], *[""] * (width - len(cells)), problem])
    return _open_csv(path, [*headings, ROW_ERROR] if headings else [], ",")
