"""How a worksheet looks on screen and on paper, and what its cells let people type."""

import textwrap
from collections.abc import Hashable, Iterable
from copy import copy
from datetime import date
from itertools import pairwise
from typing import Any

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from tariffdesk.workbooks.cells import Cell, Look, Tab

INK, GREY, RULE = "1F3A5F", "666666", "B8C2CC"
LINE_POINTS, TITLE_POINTS, TALLEST_ROW = 13, 24, 409
POINTS_A_CHARACTER = 5.25
MARGIN_INCHES, FOOT_INCHES = 0.5, 0.75
PAPER = {"letter": (1, 612, 792), "a4": (9, 595, 842)}
LONGEST_FOOTER = 100

_THIN = Side(style="thin", color=RULE)
_PLAIN_FONT: dict[str, Any] = {"name": "Calibri", "size": 10}
_FONTS: dict[Look, dict[str, Any]] = {
    "title": {"size": 16, "bold": True, "color": INK},
    "band": {"bold": True, "color": "FFFFFF"},
    "heading": {"bold": True, "color": INK},
    "strong": {"bold": True},
    "total": {"bold": True},
    "quiet": {"color": GREY},
    "entry": {"color": "0000C0"},
    "settled": {"color": GREY},
    "warning": {"color": "9C3D00"},
}
_FILLS: dict[Look, str] = {"band": INK, "heading": "E8EDF3", "entry": "FFF8D6", "settled": "EEEEEE"}
_BORDERS: dict[Look, Border] = {
    "total": Border(top=Side(style="thin", color=INK)),
    "entry": Border(_THIN, _THIN, _THIN, _THIN),
}


class Wardrobe:
    """Styles cells. openpyxl is slow to look a style up, so each is looked up once."""

    def __init__(self) -> None:
        self._made: dict[Hashable, object] = {}

    def dress(self, sheet: Worksheet, row: int, column: int, cell: Cell) -> None:
        target: Any = sheet.cell(row, column)
        is_text = isinstance(cell.value, str)
        to_left = (is_text or isinstance(cell.value, date)) and not cell.right
        indent = int(to_left and column > 1)
        key = (cell.look, cell.number_format, is_text, to_left, indent)
        if key in self._made:
            target._style = copy(self._made[key])
        else:
            target.font = Font(**_PLAIN_FONT | _FONTS.get(cell.look, {}))
            target.number_format = cell.number_format
            target.alignment = Alignment(
                "left" if to_left else "right", "top", wrap_text=is_text, indent=indent
            )
            if cell.look in _FILLS:
                target.fill = PatternFill("solid", fgColor=_FILLS[cell.look])
            if cell.look in _BORDERS:
                target.border = _BORDERS[cell.look]
            self._made[key] = copy(target._style)
        if cell.span > 1:
            # merge_cells would compare each range with all before it.
            merged: Any = sheet.merged_cells.ranges
            merged.add(CellRange(None, column, row, column + cell.span - 1, row))


def guard_entries(sheet: Worksheet, cells: Iterable[tuple[int, int, Cell]]) -> None:
    guarded: dict[tuple[Look, int | None], list[str]] = {}
    for row, column, cell in cells:
        if cell.look in ("entry", "settled"):
            address = f"{get_column_letter(column)}{row}"
            guarded.setdefault((cell.look, cell.least), []).append(address)
    for (look, least), addresses in guarded.items():
        rule = DataValidation(sqref=" ".join(addresses), showErrorMessage=True)
        if look == "settled":
            rule.type, rule.formula1 = "custom", "FALSE"
            rule.error = "This follows from the dates. Change them in Tariffdesk and export again."
        else:
            rule.type, rule.operator = "decimal", "greaterThanOrEqual"
            rule.formula1 = "-1E+15" if least is None else str(least)
            rule.error = "Enter a number." if least is None else f"Enter {least} or more."
        sheet.add_data_validation(rule)


def lay_out(sheet: Worksheet, tab: Tab, title: str, paper: str) -> None:
    sheet.sheet_view.showGridLines = False
    for column, width in enumerate(tab.widths, 1):
        dimension = sheet.column_dimensions[get_column_letter(column)]
        dimension.width, dimension.hidden = width or 1, not width
    heights = [_height(row, tab.widths) for row in tab.rows]
    for number, height in enumerate(heights, 1):
        sheet.row_dimensions[number].height = height
    if tab.frozen:
        sheet.freeze_panes, sheet.print_title_rows = f"A{tab.frozen + 1}", f"1:{tab.frozen}"
    size, across, down = PAPER[paper]
    setup, margins = sheet.page_setup, sheet.page_margins
    setup.paperSize, setup.fitToWidth, setup.fitToHeight = size, 1, 0
    setup.orientation = "landscape" if tab.landscape else "portrait"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    margins.left = margins.right = margins.top = MARGIN_INCHES
    margins.bottom, margins.footer = FOOT_INCHES, MARGIN_INCHES - 0.1
    if (footer := sheet.oddFooter) is not None:
        # In a footer "&" starts a code.
        footer.left.text = title[:LONGEST_FOOTER].replace("&", "&&")
        footer.right.text = "&A, page &P of &N"
        footer.left.size = footer.right.size = 8
    if tab.landscape:
        across, down = down, across
    scale = min(1.0, (across - 144 * MARGIN_INCHES) / (sum(tab.widths) * POINTS_A_CHARACTER))
    _break_pages(sheet, tab, heights, (down - 72 * (MARGIN_INCHES + FOOT_INCHES)) / scale)


def _height(row: list[Cell | None], widths: tuple[int, ...]) -> int:
    """Excel does not fit a row to merged cells, nor to any text until it is edited."""
    lines = 1
    for column, cell in enumerate(row):
        room = sum(widths[column : column + cell.span]) if cell else 0
        if cell and room and isinstance(text := cell.value, str):
            if cell.look == "title":
                return TITLE_POINTS
            wrapped = (textwrap.wrap(part, room + room // 12) for part in text.splitlines())
            lines = max(lines, sum(len(part) or 1 for part in wrapped))
    return min(lines * LINE_POINTS + 2, TALLEST_ROW)


def _break_pages(sheet: Worksheet, tab: Tab, heights: list[int], page: float) -> None:
    """A section that would not fit on what is left of a page starts a new one."""
    room, used = page - sum(heights[: tab.frozen]), 0
    for first, after in pairwise([tab.frozen, *tab.sections, len(heights)]):
        height = sum(heights[first:after])
        if used + height > room and first not in (tab.frozen, *tab.sections[:1]):
            sheet.row_breaks.append(Break(id=first))
            used = 0
        used += height
