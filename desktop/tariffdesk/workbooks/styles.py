"""A worksheet's styles, page layout and data validation."""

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

from tariffdesk.workbooks.cells import Cell, CellStyle, Tab

NAVY, GRAY, RULE_COLOR = "1F3A5F", "666666", "B8C2CC"
LINE_POINTS, TITLE_POINTS, TALLEST_ROW = 13, 24, 409
POINTS_PER_CHARACTER = 5.25
MARGIN_INCHES, FOOT_INCHES = 0.5, 0.75
# Excel's code for each paper size, then its width and height in points.
PAPER = {"letter": (1, 612, 792), "a4": (9, 595, 842)}
LONGEST_FOOTER = 100

_THIN = Side(style="thin", color=RULE_COLOR)
_PLAIN_FONT: dict[str, Any] = {"name": "Calibri", "size": 10}
_FONTS: dict[CellStyle, dict[str, Any]] = {
    "title": {"size": 16, "bold": True, "color": NAVY},
    "band": {"bold": True, "color": "FFFFFF"},
    "heading": {"bold": True, "color": NAVY},
    "strong": {"bold": True},
    "total": {"bold": True},
    "muted": {"color": GRAY},
    "entry": {"color": "0000C0"},
    "locked": {"color": GRAY},
    "warning": {"color": "9C3D00"},
}
_FILLS: dict[CellStyle, str] = {
    "band": NAVY,
    "heading": "E8EDF3",
    "entry": "FFF8D6",
    "locked": "EEEEEE",
}
_BORDERS: dict[CellStyle, Border] = {
    "total": Border(top=Side(style="thin", color=NAVY)),
    "entry": Border(_THIN, _THIN, _THIN, _THIN),
}


class CellStyler:
    """Applies styles to cells, and caches each, since openpyxl is slow to look one up."""

    def __init__(self) -> None:
        self._cache: dict[Hashable, object] = {}

    def apply(self, sheet: Worksheet, row: int, column: int, cell: Cell) -> None:
        """Set a worksheet cell's font, number format, alignment, fill, border and merging."""
        target: Any = sheet.cell(row, column)
        is_text = isinstance(cell.value, str)
        to_left = (is_text or isinstance(cell.value, date)) and not cell.right
        indent = 1 if to_left and column > 1 else 0
        key = (cell.style, cell.number_format, is_text, to_left, indent)
        if key in self._cache:
            target._style = copy(self._cache[key])
        else:
            target.font = Font(**_PLAIN_FONT | _FONTS.get(cell.style, {}))
            target.number_format = cell.number_format
            target.alignment = Alignment(
                "left" if to_left else "right", "top", wrap_text=is_text, indent=indent
            )
            if cell.style in _FILLS:
                target.fill = PatternFill("solid", fgColor=_FILLS[cell.style])
            if cell.style in _BORDERS:
                target.border = _BORDERS[cell.style]
            self._cache[key] = copy(target._style)
        if cell.span > 1:
            # merge_cells would compare each range with all before it.
            merged: Any = sheet.merged_cells.ranges
            merged.add(CellRange(None, column, row, column + cell.span - 1, row))


def add_validation(sheet: Worksheet, cells: Iterable[tuple[int, int, Cell]]) -> None:
    """Make Excel refuse anything but a number in an entry cell, and any edit of a locked cell."""
    by_rule: dict[tuple[CellStyle, int | None], list[str]] = {}
    for row, column, cell in cells:
        if cell.style in ("entry", "locked"):
            address = f"{get_column_letter(column)}{row}"
            by_rule.setdefault((cell.style, cell.least), []).append(address)
    for (style, least), addresses in by_rule.items():
        rule = DataValidation(sqref=" ".join(addresses), showErrorMessage=True)
        if style == "locked":
            rule.type, rule.formula1 = "custom", "FALSE"
            rule.error = "This depends on the dates. Change them in Tariffdesk and export again."
        else:
            rule.type, rule.operator = "decimal", "greaterThanOrEqual"
            rule.formula1 = "-1E+15" if least is None else str(least)
            rule.error = "Enter a number." if least is None else f"Enter {least} or more."
        sheet.add_data_validation(rule)


def lay_out(sheet: Worksheet, tab: Tab, title: str, paper: str) -> None:
    """Set a worksheet's column widths, row heights, frozen rows and printed page."""
    sheet.sheet_view.showGridLines = False
    for column, width in enumerate(tab.widths, 1):
        dimension = sheet.column_dimensions[get_column_letter(column)]
        dimension.width, dimension.hidden = width or 1, not width
    heights = [_row_height(row, tab.widths) for row in tab.rows]
    for number, height in enumerate(heights, 1):
        sheet.row_dimensions[number].height = height
    if tab.frozen:
        sheet.freeze_panes, sheet.print_title_rows = f"A{tab.frozen + 1}", f"1:{tab.frozen}"
    size, page_width, page_height = PAPER[paper]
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
        page_width, page_height = page_height, page_width
    scale = min(1.0, (page_width - 144 * MARGIN_INCHES) / (sum(tab.widths) * POINTS_PER_CHARACTER))
    _add_page_breaks(
        sheet, tab, heights, (page_height - 72 * (MARGIN_INCHES + FOOT_INCHES)) / scale
    )


def _row_height(row: list[Cell | None], widths: tuple[int, ...]) -> int:
    """Estimate the height in points that a row's wrapped text needs.

    Excel does not fit a row to merged cells, nor to any text until it is edited.
    """
    lines = 1
    for column, cell in enumerate(row):
        room = sum(widths[column : column + cell.span]) if cell else 0
        if cell and room and isinstance(text := cell.value, str):
            if cell.style == "title":
                return TITLE_POINTS
            wrapped = (textwrap.wrap(part, room + room // 12) for part in text.splitlines())
            lines = max(lines, sum(len(part) or 1 for part in wrapped))
    return min(lines * LINE_POINTS + 2, TALLEST_ROW)


def _add_page_breaks(sheet: Worksheet, tab: Tab, heights: list[int], page: float) -> None:
    """Start a new page at each section that would not fit on the rest of the current one."""
    room, used = page - sum(heights[: tab.frozen]), 0
    for first, after in pairwise([tab.frozen, *tab.sections, len(heights)]):
        height = sum(heights[first:after])
        if used + height > room and first not in (tab.frozen, *tab.sections[:1]):
            sheet.row_breaks.append(Break(id=first))
            used = 0
        used += height
