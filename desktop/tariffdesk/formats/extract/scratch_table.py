"""Opens a CSV, Excel or Parquet file as a table in a scratch DuckDB database."""

import codecs
import csv
import glob
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

import duckdb

from tariffdesk.formats.extract.excel_rows import DIGITS, sheet_rows
from tariffdesk.formats.files import reading, replacing
from tariffdesk.tariff.errors import TariffdeskError

EXCEL = (".xlsx", ".xlsm", ".xls")
PARQUET = (".parquet", ".pq")
MEMORY = "768MB"
# The column in which a tidied file says what was wrong with a line.
FAULT = "#fault"
# A report's title rows have fewer cells than any table has headings.
FEWEST_HEADINGS, MOST_TITLE_ROWS = 3, 20


def quoted(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


class Scratch:
    """A database that spills to a folder of its own, and takes that folder with it."""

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
        """Each thread needs its own."""
        try:
            with self._database.cursor() as cursor:
                cursor.execute("SET enable_progress_bar = false")
                yield cursor
        except duckdb.Error as error:
            reason = str(error).splitlines()[0].partition("Error: ")[2].rstrip(".")
            raise TariffdeskError(f"{reason}. Check the file, and the disk's space.") from error

    def close(self) -> None:
        self._database.close()
        self._folder.cleanup()


@dataclass(frozen=True)
class Source:
    """`table` is SQL whose columns are c0, c1 and so on, whatever their `headings`."""

    table: str
    headings: list[str]
    types: list[str]
    # The column that numbers its rows, if they can be fetched by number.
    line: str = ""

    def text(self, place: int) -> str:
        """SQL for a column as text, NULL where it is empty."""
        cell, kind = f"c{place}", self.types[place]
        if kind == "FLOAT":
            return f"nullif({cell}::VARCHAR, 'nan')"
        if kind == "DOUBLE":
            return f"CASE WHEN NOT isnan({cell}) THEN format('{{:.{DIGITS}g}}', {cell}) END"
        if kind.startswith("DECIMAL") and not kind.endswith(",0)"):
            return f"rtrim(rtrim({cell}::VARCHAR, '0'), '.')"
        if kind == "TIMESTAMP WITH TIME ZONE":
            return f"make_timestamp(epoch_us({cell}))::VARCHAR"
        return cell if kind == "VARCHAR" else f"{cell}::VARCHAR"


def plain_heading(heading: str) -> str:
    """ "Billed Total" and "billed_total" are one heading."""
    return re.sub(r"[\s_]+", "_", heading.strip()).lower()


def load_table(path: Path, scratch: Scratch, load: Callable[[Source], None]) -> None:
    """Calls `load` with the file's table; again with a tidied copy, if a CSV file is ragged."""
    with reading(path):
        if path.suffix.lower() in PARQUET:
            return load(_parquet(path, scratch))
        if path.suffix.lower() in EXCEL:
            return load(_tidied(sheet_rows(path), scratch))
        delimiter, encoding = _dialect(path)
        try:
            if encoding == "utf-8-sig":
                with suppress(UnicodeDecodeError):
                    headings = next(_text_rows(path, delimiter, encoding), [])
                    if _may_be_headings(headings):
                        return load(_csv(path, headings, delimiter))
        except TariffdeskError as error:
            if not isinstance(error.__cause__, duckdb.InvalidInputException):
                raise
        for attempt in (encoding, "cp1252"):
            with suppress(UnicodeError):
                return load(_tidied(_text_rows(path, delimiter, attempt), scratch))
        raise TariffdeskError("It is not a CSV, Excel or Parquet file. Save it as one of them.")


def save_table(cursor: duckdb.DuckDBPyConnection, query: str, path: Path) -> None:
    """As CSV if its name says so, and otherwise as Parquet."""
    options = f"FORMAT {'csv' if path.suffix.lower() == '.csv' else 'parquet'}, USE_TMP_FILE false"
    with replacing(path) as temporary:
        # Made here, so that a folder that cannot be written to is told of in plain words.
        temporary.touch()
        cursor.execute(f"COPY ({query}) TO {quoted(temporary.resolve())} ({options})")


def literally(path: Path) -> str:
    """DuckDB would take brackets in a file's name for a pattern."""
    return glob.escape(str(path.resolve()))


def _parquet(path: Path, scratch: Scratch) -> Source:
    table = f"read_parquet({quoted(literally(path))}, hive_partitioning = false)"
    try:
        with scratch.cursor() as cursor:
            described = cursor.execute(f"DESCRIBE FROM {table}").fetchall()
    except TariffdeskError as error:
        raise TariffdeskError("It cannot be read as Parquet. Export it anew.") from error
    places = ", ".join(f"c{place}" for place in range(len(described)))
    headings, types = ([column[part] for column in described] for part in (0, 1))
    lined = f"{table[:-1]}, file_row_number = true) AS t({places}, line)"
    return Source(lined, headings, types, "t.line")


def _csv(path: Path, headings: list[str], delimiter: str) -> Source:
    if not any(headings):
        raise TariffdeskError("Its first row is empty. Put the columns' headings there.")
    columns = ", ".join(f"c{place}: 'VARCHAR'" for place in range(len(headings)))
    table = (
        f"read_csv({quoted(literally(path))}, columns = {{{columns}}}, header = true, "
        f"delim = {quoted(delimiter)}, quote = '\"', escape = '\"', auto_detect = false, "
        "strict_mode = true, hive_partitioning = false)"
    )
    return Source(table, headings, ["VARCHAR"] * len(headings))


def _dialect(path: Path) -> tuple[str, str]:
    with path.open("rb") as file:
        lines = [file.readline(2**16) for _ in range(MOST_TITLE_ROWS + 1)]
    wide = lines[0].startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    marks = [mark.encode() for mark in ",\t;|"]
    full = (line for line in lines if max(map(line.count, marks)) + 1 >= FEWEST_HEADINGS)
    delimiter = max(marks, key=next(full, lines[0]).count)
    return delimiter.decode(), "utf-16" if wide else "utf-8-sig"


def _may_be_headings(cells: list[str]) -> bool:
    return sum(bool(cell.strip()) for cell in cells) >= FEWEST_HEADINGS


def _without_titles(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    top = [*islice(filter(any, rows), MOST_TITLE_ROWS + 1)]
    first = next((place for place, cells in enumerate(top) if _may_be_headings(cells)), 0)
    return chain(top[first:], rows)


def _text_rows(path: Path, delimiter: str, encoding: str) -> Iterator[list[str]]:
    with path.open(encoding=encoding, newline="") as file:
        reader, begun = csv.reader(file, delimiter=delimiter, strict=True), 1
        try:
            for cells in reader:
                yield cells
                begun = reader.line_num + 1
        except csv.Error:
            raise TariffdeskError(
                f"A quotation mark on line {begun:,} is not closed where its cell ends, so the "
                "rows cannot be told apart. Correct that line."
            ) from None


def _tidied(rows: Iterator[list[str]], scratch: Scratch) -> Source:
    """A copy in which every line has a cell for each heading, and a last one for its fault."""
    rows = _without_titles(rows)
    path, headings = scratch.folder / f"{uuid4().hex}.csv", next(rows, [])
    width = len(headings)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([""] * (width + 1))
        for cells in filter(any, rows):
            fault = ""
            if len(cells) < width or any(cells[width:]):
                fault = (
                    f"The row has {len(cells)} cells for {width} headings. "
                    "Give one for each, and put quotes around any that holds a comma."
                )
            writer.writerow([*cells[:width], *[""] * (width - len(cells)), fault])
    return _csv(path, [*headings, FAULT] if headings else [], ",")
