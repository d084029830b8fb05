"""Writes tabs of cells as an Excel file, with each formula's result stored beside it."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from xml.sax.saxutils import escape

from openpyxl import Workbook
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.worksheet import Worksheet

from tariffdesk.formats.xml_text import xml_safe
from tariffdesk.workbooks.cells import Cell, NotAvailable, Tab
from tariffdesk.workbooks.charts import draw_chart
from tariffdesk.workbooks.styles import CellStyler, add_validation, lay_out

Place = tuple[Tab, int, int]
_FORMULA_CELL = re.compile(r'<c r="(\w+)"([^>]*)>(<f>[^<]*</f>)<v ?(?:/>|></v>)')


def workbook_bytes(tabs: Sequence[Tab], title: str, paper: str = "letter") -> bytes:
    """Return the tabs as an .xlsx file. `title` goes in its properties and each page's footer."""
    places = {cell: (tab, row, column) for tab in tabs for row, column, cell in _cells(tab)}
    book, styler = Workbook(), CellStyler()
    book.remove(book.worksheets[0])
    book.properties.title, book.properties.creator = xml_safe(title), "Tariffdesk"
    for tab in tabs:
        sheet = book.create_sheet(tab.name)
        for row, column, cell in _cells(tab):
            _write_cell(sheet, cell, places)
            styler.apply(sheet, row, column, cell)
        add_validation(sheet, _cells(tab))
        for chart in tab.charts:
            draw_chart(
                sheet, tab, chart, lambda cells: _range_text([places[c] for c in cells], None)
            )
        lay_out(sheet, tab, xml_safe(title), paper)
    saved = io.BytesIO()
    book.save(saved)
    return _add_cached_results(saved, tabs)


def _cells(tab: Tab) -> Iterator[tuple[int, int, Cell]]:
    """Yield the row, column and cell of each cell of a tab, counting from 1."""
    for row, cells in enumerate(tab.rows, 1):
        yield from ((row, column, cell) for column, cell in enumerate(cells, 1) if cell)


def _write_cell(sheet: Worksheet, cell: Cell, places: dict[Cell, Place]) -> None:
    """Put a cell's value in the worksheet, or its formula with the references resolved."""
    tab, row, column = places[cell]
    target = sheet.cell(row, column)
    if cell.formula:
        target.value = "=" + "".join(
            part
            if isinstance(part, str)
            else _range_text([places[c] for c in (part if isinstance(part, list) else [part])], tab)
            for part in cell.formula
        )
    elif isinstance(cell.value, str):
        target.value = xml_safe(cell.value)
        # openpyxl would take "=..." for a formula, and "#N/A" for an error.
        target.data_type = "s"
    elif isinstance(cell.value, Fraction):
        target.value = float(cell.value)
    elif isinstance(cell.value, Decimal | int | date):
        target.value = cell.value


def _range_text(places: list[Place], seen_from: Tab | None) -> str:
    """Return a reference such as "E4:E9,E12". Adjacent cells in a column form one range."""
    runs: list[list[Place]] = []
    for tab, row, column in places:
        if not runs or runs[-1][-1] != (tab, row - 1, column):
            runs.append([])
        runs[-1].append((tab, row, column))
    return ",".join(
        _tab_prefix(run[0][0], seen_from)
        + ":".join(dict.fromkeys(_address(*end[1:]) for end in (run[0], run[-1])))
        for run in runs
    )


def _tab_prefix(tab: Tab, seen_from: Tab | None) -> str:
    """Return the tab name that a reference needs, such as "Bills!"; none on the same tab."""
    if tab is seen_from:
        return ""
    return f"{tab.name if tab.name.isalpha() else quote_sheetname(tab.name)}!"


def _address(row: int, column: int) -> str:
    """Return a cell's address, such as "B7"."""
    return f"{get_column_letter(column)}{row}"


def _add_cached_results(saved: io.BytesIO, tabs: Sequence[Tab]) -> bytes:
    """Return the saved workbook with each formula's result stored in it.

    openpyxl stores no results, and previews and Protected View calculate none.
    """
    by_file = {f"xl/worksheets/sheet{number}.xml": tab for number, tab in enumerate(tabs, 1)}
    result = io.BytesIO()
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(
                name, _insert_results(data.decode(), by_file[name]) if name in by_file else data
            )
    return result.getvalue()


def _insert_results(xml: str, tab: Tab) -> str:
    """Return a worksheet's XML with the result of each formula filled in."""
    cells = {_address(row, column): cell for row, column, cell in _cells(tab) if cell.formula}

    def add_result(found: re.Match[str]) -> str:
        address, attributes, formula = found.groups()
        kind, text = _cached_result(cells[address])
        return f'<c r="{address}"{attributes} t="{kind}">{formula}<v>{text}</v>'

    return _FORMULA_CELL.sub(add_result, xml)


def _cached_result(cell: Cell) -> tuple[str, str]:
    """Return the type code and text under which a file stores a formula's result."""
    match cell.value:
        case bool():
            return "b", str(int(cell.value))
        case str():
            return "str", escape(xml_safe(cell.value))
        case Decimal() | Fraction() | int():
            return "n", repr(float(cell.value))
        case NotAvailable():
            return "e", "#N/A"
    raise TypeError(f"A formula's result cannot be {cell.value!r}")
