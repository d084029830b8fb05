"""A small CSV file or Excel workbook, such as one account's bills, as rows of text."""

import warnings
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

from tariffdesk.formats.files import decode, read_bytes
from tariffdesk.formats.parse_input.delimited_text import Rows, pad_rows, split_rows
from tariffdesk.formats.parse_input.excel_sheets import (
    OLD_EXCEL_SIGNATURE,
    ZIP_SIGNATURE,
    cell_text,
    read_sheets,
)
from tariffdesk.formats.parse_input.words import normalize_spaces
from tariffdesk.tariff.errors import TariffdeskError

MOST_MB = 10
MOST_ROWS = 5_000
MOST_COLUMNS = 200


def read_small_tables(path: Path) -> list[tuple[str, Rows]]:
    """Return each sheet's name and its rows, all of one length. Empty rows keep their places."""
    data = read_bytes(path, MOST_MB)
    if data.startswith((ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE)):
        # openpyxl warns of each feature of Excel's that it does not read.
        with warnings.catch_warnings(action="ignore"):
            return [(name, _as_text(rows)) for name, rows in read_sheets(data, fast=False)]
    rows = split_rows(decode(data))[0][: MOST_ROWS + 1]
    _refuse_split_numbers(rows)
    return [(path.name, _as_text(rows))]


def _refuse_split_numbers(rows: Rows) -> None:
    """Raise if a row is longer than the headings, as when an unquoted 1,350 makes two cells."""
    table = [(number, row) for number, row in enumerate(rows, 1) if sum(map(bool, row)) > 2]
    headings = next((row for _, row in table if not any(c[:1].isdigit() for c in row)), None)
    for number, row in table:
        if headings and any(row[len(headings) :]) and rows.index(headings) < number - 1:
            raise TariffdeskError(
                f"Row {number} has more cells than there are headings. "
                'Put quotes around any number that has a comma, as in "1,350".'
            )


def _as_text(rows: Iterable[Sequence[object]]) -> Rows:
    """Return the cells as text, in rows of one length. Raises if there are too many rows."""
    texts = [
        [normalize_spaces(cell_text(cell)) for cell in row[:MOST_COLUMNS]]
        for row in islice(rows, MOST_ROWS + 1)
    ]
    if any(any(row) for row in texts[MOST_ROWS:]):
        raise TariffdeskError(f"It has over {MOST_ROWS:,} rows. Include only one account's bills.")
    return pad_rows(texts)
