"""Splits text into rows of cells: a CSV file with any delimiter, or cells on the clipboard."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from tariffdesk.formats.parse_input.dates import is_dated
from tariffdesk.formats.parse_input.numbers import split_number
from tariffdesk.formats.parse_input.words import INVISIBLE
from tariffdesk.tariff.errors import TariffdeskError

Rows = list[list[str]]

# In order of preference. A comma may be part of a number or a date, and the others seldom are.
DELIMITERS = "\t;|,"
SAMPLED_LINES = 60
SAVE_AGAIN = "Save it again as CSV, or as an Excel workbook (.xlsx) with no password."
# Excel quotes a cell that holds a line break; any other quote is part of the text.
_PASTED_CELL = re.compile(r'(?:"(?P<quoted>(?:[^"]|"")*)"(?=[\t\n]|\Z)|[^\t\n]*)(?P<end>[\t\n]|\Z)')


def find_delimiter(lines: Sequence[str]) -> str:
    """Return the delimiter that gives the most rows with a date and a number.

    Failing that, it is the one that gives the most with either, and then the one on most lines.
    """
    sample = [line[:5000] for line in lines[:: len(lines) // SAMPLED_LINES + 1]]

    def score(delimiter: str) -> tuple[int, int, int]:
        rows = [next(csv.reader([line], delimiter=delimiter), []) for line in sample]
        rows = [[cell.strip() for cell in row] for row in rows if len(row) > 1]
        found = [(any(map(is_dated, row)), any(map(is_number, row))) for row in rows]
        return sum(map(all, found)), sum(map(any, found)), len(rows)

    return max(DELIMITERS, key=score)


def split_rows(text: str) -> tuple[Rows, str]:
    """Split a whole file's text into rows of trimmed cells, and return its delimiter too.

    Empty rows follow one that spans several lines, so that a row's place is its line's.
    """
    if not text.isascii():
        text = re.sub(f"[{INVISIBLE}]", "", re.sub("[\xa0\u202f]", " ", text))
    if not any(delimiter in text[len(text) // 2 :] for delimiter in DELIMITERS):
        # Meter systems print reports with the columns lined up by spaces.
        text = re.sub("  +", "\t", re.sub("(?m)^ +", "", text))
    text = re.sub("  +", " ", text)
    delimiter = find_delimiter(text.splitlines())
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for row in reader:
            rows.append(list(map(str.strip, row)))
            if reader.line_num > len(rows):
                _refuse_open_quote(row, len(rows), delimiter)
                rows += [[] for _ in range(reader.line_num - len(rows))]
    except csv.Error:
        raise TariffdeskError(
            f"Row {len(rows) + 1} is not CSV: a quote may be left open. {SAVE_AGAIN}"
        ) from None
    if '="' in text or "'" in text:
        rows = [[without_excel_guard(cell) for cell in row] for row in rows]
    return rows, delimiter


def stream_rows(path: Path, delimiter: str, encoding: str) -> Iterator[list[str]]:
    """Yield the rows of a file too large for `split_rows`, with their cells as they stand."""
    with path.open(encoding=encoding, newline="") as file:
        reader, first_line = csv.reader(file, delimiter=delimiter, strict=True), 1
        try:
            for cells in reader:
                yield cells
                first_line = reader.line_num + 1
        except csv.Error:
            raise TariffdeskError(
                f"A quotation mark on line {first_line:,} is not closed where its cell ends, so "
                "the rows cannot be told apart. Correct that line."
            ) from None


def rows_from_clipboard(text: str) -> Rows:
    """Split a table copied from Excel or Word into rows of one length.

    Empty rows at the end are dropped; any others keep their place.
    """
    rows: Rows = [[]]
    for cell in _PASTED_CELL.finditer(re.sub(r"\r\n?", "\n", text)):
        quoted = cell["quoted"] or ""
        is_wrapped = any(mark in quoted for mark in '\t\n"')
        rows[-1].append((quoted.replace('""', '"') if is_wrapped else cell[0]).strip())
        if not cell["end"]:
            break
        if cell["end"] == "\n":
            rows.append([])
    while rows and not any(rows[-1]):
        rows.pop()
    return pad_rows(rows)


def rows_to_clipboard(rows: Iterable[Iterable[str]]) -> str:
    """Return the clipboard text that Excel and `rows_from_clipboard` read as these cells."""

    def quote(cell: str) -> str:
        return '"' + cell.replace('"', '""') + '"' if re.search(r'[\t\n"]', cell) else cell

    return "".join("\t".join(map(quote, row)) + "\n" for row in rows)


def pad_rows(rows: Rows) -> Rows:
    """Add empty cells to make every row as long as the longest."""
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def is_number(cell: str) -> bool:
    """Return whether the cell is a number, with at most a word after it for its unit."""
    written = split_number(cell)
    if not written or not re.fullmatch(r"[%¢]|[A-Za-z]{0,5}", written.suffix):
        return False
    return written.fits("point") or written.fits("comma")


def _refuse_open_quote(row: list[str], number: int, delimiter: str) -> None:
    """Raise if a cell has swallowed the rows after it, as it does when its quote is not closed."""
    swallowed = (line.split(delimiter) for cell in row for line in cell.splitlines()[1:])
    if any(any(map(is_dated, cells)) and any(map(is_number, cells)) for cells in swallowed):
        raise TariffdeskError(f"Row {number} opens a quote and does not close it. Close it.")


def without_excel_guard(cell: str) -> str:
    """Remove the marks that keep Excel from taking a cell as a number: ="007" and '007."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.lstrip("'")
