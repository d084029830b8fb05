"""Reads the sheets of an Excel workbook, and writes their cells as text for the other grammars."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

from tariffdesk.formats.parse_input.delimited_text import SAVE_AGAIN
from tariffdesk.tariff.errors import TariffdeskError

# Any decimal of this many digits survives being a float, and Excel keeps no more.
EXCEL_DIGITS = 15
# How the two kinds of file begin. A workbook with a password is stored as the old kind.
ZIP_SIGNATURE, OLD_EXCEL_SIGNATURE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ERROR_CELL = b' t="e"'
# In a number format: quoted or escaped text, spacing, and colors or conditions in brackets.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')
# A format that shows an identifier with its leading zeros, as 000000 and "A"000-0000 do.
_PADDED = re.compile(r"([A-Z]+-?)?0[-0 ]*0")

# A sheet's name, and its rows from the first, whose cells start at column A.
Sheet = tuple[str, Iterator[Sequence[object]]]


def read_sheets(data: bytes, *, fast: bool, hidden: bool = False) -> Iterator[Sheet]:
    """Yield each visible worksheet of a workbook. Read its rows before asking for the next.

    The fast reader gives an error cell such as #N/A as empty, knows no number formats, and holds a
    sheet's whole rectangle in memory. The slow one gives 3% and 000123 as the text that is shown.
    With `hidden`, the fast reader gives the hidden sheets too.
    """
    slow = _xlrd_sheets if data.startswith(OLD_EXCEL_SIGNATURE) else _openpyxl_sheets
    with _explaining_damage():
        yield from _calamine_sheets(data, hidden) if fast else slow(data)


def hidden_sheet_names(data: bytes) -> list[str]:
    """List a workbook's hidden worksheets, which `read_sheets` passes over."""
    from python_calamine import CalamineWorkbook

    with _explaining_damage(), CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
        return _worksheet_names(workbook, visible=False)


def needs_slow_reader(data: bytes) -> bool:
    """Return whether a workbook may have cells that the fast reader would give wrongly."""
    if not data.startswith(ZIP_SIGNATURE):
        return True
    with _explaining_damage(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False  # The slow reader cannot open it: it is .xlsb or .ods.
        return _has_telling_formats(archive) or _has_error_cells(archive)


def _has_telling_formats(archive: zipfile.ZipFile) -> bool:
    """Return whether an .xlsx workbook has a cell style that shows a percentage or pads zeros."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS
    from openpyxl.xml.functions import fromstring

    if "xl/styles.xml" not in archive.namelist():
        return False
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()} | {
        own.get("numFmtId"): own.get("formatCode", "")
        for own in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return any(_telling_part(codes.get(number, "")) for number in used)


def _has_error_cells(archive: zipfile.ZipFile) -> bool:
    """Return whether any cell of an .xlsx workbook is an error, such as #N/A."""
    for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
        with archive.open(name) as part:
            text = b""
            while more := part.read(2**20):
                if _ERROR_CELL in (text := text[-len(_ERROR_CELL) :] + more):
                    return True
    return False


@lru_cache(maxsize=256)
def _telling_part(number_format: str) -> str:
    """Return "%" for a format of percentages, the pattern of one that pads zeros, or else ""."""
    first = number_format.partition(";")[0]
    if "%" in _LITERALS.sub("", first):
        return "%"
    pattern = re.sub(r'[_*].|\[[^]]*]|[\\"]', "", first)
    return pattern if _PADDED.fullmatch(pattern) else ""


def _as_shown(cell: object, number_format: str) -> object:
    """Return a number as text if its format changes what it says, as with 3% and 000123.

    No digit is rounded away, whatever the format shows.
    """
    if type(cell) not in (int, float) or not (pattern := _telling_part(number_format)):
        return cell
    text = cell_text(cell)
    if pattern == "%":
        return f"{Decimal(text).scaleb(2):f}%"
    if not text.isdigit():
        return cell
    digits = [*text.zfill(pattern.count("0"))]
    shown = [digits.pop() if mark == "0" else mark for mark in reversed(pattern)]
    return "".join([*digits, *reversed(shown)])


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


def _calamine_sheets(data: bytes, hidden: bool) -> Iterator[Sheet]:
    """Yield each sheet by the fast reader."""
    from python_calamine import CalamineWorkbook

    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
        for name in _worksheet_names(workbook, visible=None if hidden else True):
            sheet = workbook.get_sheet_by_name(name)
            rows: Iterator[Sequence[object]] = sheet.iter_rows() if sheet.height else iter(())
            # It leaves out empty columns on the left, but not empty rows at the top.
            if margin := [""] * (sheet.start[1] if sheet.start else 0):
                rows = ([*margin, *row] for row in rows)
            yield name, rows


def _worksheet_names(workbook: Any, *, visible: bool | None) -> list[str]:
    """List a workbook's visible worksheets, its hidden ones, or with None, all of them."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    return [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
        and visible in (None, sheet.visible == SheetVisibleEnum.Visible)
    ]


def _xlrd_sheets(data: bytes) -> Iterator[Sheet]:
    """Yield each sheet of an .xls workbook by the slow reader."""
    import xlrd

    workbook = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def value_of(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, workbook.datemode)
        own = workbook.format_map.get(workbook.xf_list[cell.xf_index].format_key)
        return _as_shown(cell.value, (own and own.format_str) or "")

    for sheet in workbook.sheets():
        if not sheet.visibility:
            yield sheet.name, iter([[*map(value_of, row)] for row in sheet.get_rows()])


def _openpyxl_sheets(data: bytes) -> Iterator[Sheet]:
    """Yield each sheet of an .xlsx workbook by the slow reader, which parses rows on demand."""
    from openpyxl import load_workbook

    def rows_of(sheet: Any) -> Iterator[Sequence[object]]:
        # Some programs write a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
        with _explaining_damage():
            for row in sheet.iter_rows():
                yield [_as_shown(cell.value, cell.number_format or "") for cell in row]

    with warnings.catch_warnings(action="ignore"):
        workbook = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    with closing(workbook):
        for sheet in workbook.worksheets:
            if sheet.sheet_state == "visible":
                yield sheet.title, rows_of(sheet)


@contextmanager
def _explaining_damage() -> Iterator[None]:
    """Turn any failure of a workbook reader into a message for the user."""
    try:
        yield
    except Exception as error:  # openpyxl lets its parsers' many errors through.
        raise TariffdeskError(
            f"It is not an Excel workbook, or is damaged or locked. {SAVE_AGAIN}"
        ) from error
