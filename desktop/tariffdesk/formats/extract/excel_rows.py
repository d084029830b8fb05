"""The first sheet of a workbook, as rows of text."""

import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import datetime, time
from pathlib import Path

from tariffdesk.tariff.errors import TariffdeskError

# Any decimal of this many digits survives being a float, and Excel keeps no more.
DIGITS = 15
_ERROR_CELL = b' t="e"'


def sheet_rows(path: Path) -> Iterator[list[str]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with CalamineWorkbook.from_path(path) as workbook:
            sheet = workbook.get_sheet_by_index(0)
        # The quick reader gives #N/A and its like as empty, which would pass for absent.
        rows = (
            _slowly(path) if _has_error_cells(path) else sheet.iter_rows() if sheet.height else ()
        )
        yield from ([_text(cell) for cell in row] for row in rows)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise TariffdeskError("It cannot be read as a workbook. Save it anew as .xlsx.") from error


def _has_error_cells(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            with archive.open(name) as part:
                text = b""
                while more := part.read(2**20):
                    if _ERROR_CELL in (text := text[-len(_ERROR_CELL) :] + more):
                        return True
    return False


def _slowly(path: Path) -> Iterator[Iterable[object]]:
    from openpyxl import load_workbook

    with closing(load_workbook(path, read_only=True, data_only=True)) as workbook:
        sheet = workbook.worksheets[0]
        sheet.reset_dimensions()
        width = 0
        for row in sheet.iter_rows(values_only=True):
            width = max(width, len(row))
            yield (*row, *[None] * (width - len(row)))


def _text(cell: object) -> str:
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return f"{cell:.{DIGITS}g}" if isinstance(cell, float) else "" if cell is None else str(cell)
