"""Reads the sheets of an Excel workbook, and writes their cells as text for the other grammars."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime, time, timedelta

from tariffdesk.formats.parse_input.delimited_text import SAVE_AGAIN
from tariffdesk.tariff.errors import TariffdeskError

# Any decimal of this many digits survives being a float, and Excel keeps no more.
EXCEL_DIGITS = 15
# How the two kinds of file begin. A workbook with a password is stored as the old kind.
ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ERROR_CELL = b' t="e"'

# A sheet's name, and its rows from the first, whose cells start at column A.
Sheet = tuple[str, Iterator[Sequence[object]]]


def read_sheets(data: bytes, *, fast: bool) -> Iterator[Sheet]:
    """Yield each sheet of a workbook. Read its rows before asking for the next sheet.

    The fast reader opens .xls files too. But it gives an error cell such as #N/A as empty, and it
    holds a sheet's whole rectangle in memory. The slow one does neither.
    """
    with _explaining_damage():
        yield from _calamine_sheets(data) if fast else _openpyxl_sheets(data)


def has_error_cells(data: bytes) -> bool:
    """Return whether any cell of an .xlsx workbook is an error, such as #N/A."""
    with _explaining_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            with archive.open(name) as part:
                text = b""
                while more := part.read(2**20):
                    if _ERROR_CELL in (text := text[-len(_ERROR_CELL) :] + more):
                        return True
    return False


def cell_text(cell: object) -> str:
    """Return a cell as text: a number to Excel's 15 digits, and a date or time in ISO order."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return f"{cell:.{EXCEL_DIGITS}g}"
    if isinstance(cell, datetime):
        if cell.time() == time():
            return cell.date().isoformat()
        moment = (cell + timedelta(milliseconds=500)).replace(microsecond=0)
        if moment.year > 1900:
            return moment.isoformat(" ")
        # Excel stores a bare time as a moment on its day zero, and 24:00 or later in 1900.
        days = 1 if moment.year == 1900 else 0
        cell = timedelta(days=days, hours=moment.hour, minutes=moment.minute)
    if isinstance(cell, timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    return "" if cell is None else str(cell)


def _calamine_sheets(data: bytes) -> Iterator[Sheet]:
    """Yield each sheet by the fast reader."""
    from python_calamine import CalamineWorkbook

    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            rows: Iterator[Sequence[object]] = sheet.iter_rows() if sheet.height else iter(())
            # It leaves out empty columns on the left, but not empty rows at the top.
            if margin := [""] * (sheet.start[1] if sheet.start else 0):
                rows = ([*margin, *row] for row in rows)
            yield name, rows


def _openpyxl_sheets(data: bytes) -> Iterator[Sheet]:
    """Yield each sheet by the slow reader, which parses a row only when it is asked for."""
    from openpyxl import load_workbook

    def explaining_damage_in(rows: Iterator[Sequence[object]]) -> Iterator[Sequence[object]]:
        with _explaining_damage():
            yield from rows

    with warnings.catch_warnings(action="ignore"):
        workbook = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    with closing(workbook):
        for sheet in workbook.worksheets:
            # Some programs write a wrong size, which would cut the sheet short.
            sheet.reset_dimensions()
            yield sheet.title, explaining_damage_in(sheet.iter_rows(values_only=True))


@contextmanager
def _explaining_damage() -> Iterator[None]:
    """Turn any failure of a workbook reader into a message for the user."""
    try:
        yield
    except Exception as error:  # openpyxl lets its parsers' many errors through.
        raise TariffdeskError(
            f"It is not an Excel workbook, or is damaged or locked. {SAVE_AGAIN}"
        ) from error
