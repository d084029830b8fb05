"""Sets a table: figures align on the decimal point, and the header repeats on each page."""

import re
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, zip_longest

from tariffdesk.documents.content import Cell, Grid, GridColumn, GridRow, Run, plain_text, to_runs
from tariffdesk.documents.typeset.fonts import text_width
from tariffdesk.documents.typeset.lines import Align, measure, set_lines, set_text
from tariffdesk.documents.typeset.look import HAIRLINE, SHADE, PageStyle, Pen
from tariffdesk.documents.typeset.strips import Box, Link, Strip, abreast, gap, rule, stacked
from tariffdesk.documents.typeset.symbols import in_margin

PADDING = 5.0
MOST_EXTRA_PADDING = 16.0
ROW_PADDING = 2.0
INDENT = 11.0
WIDEST_FIGURE_TITLE = 66.0
WIDEST_UNBROKEN_WORD = 110.0
WIDEST_FOR_SPANNING_WORDS = 140.0
TALLEST_KEPT_WHOLE = 150.0
MOST_LINES_KEPT_WHOLE = 12
LARGEST_GROUP = 6
_BEFORE_THE_POINT = re.compile(r"\D*[\d,]*")
_ALIGN: dict[str, Align] = {"words": "left"}


@dataclass
class _Extent:
    """The least and most width that a column needs, without its padding.

    Its figures reach `whole` to the left of the decimal point, and `part` to the right.
    """

    least: float = 0
    most: float = 0
    whole: float = 0
    part: float = 0


def set_grid(grid: Grid, look: PageStyle) -> list[Strip]:
    """Lay out a table as strips, marking which rows must stay together on a page."""
    extents = [_measure_column(grid, index, look) for index in range(len(grid.columns))]
    edges = [0.0, *accumulate(_column_widths(grid.columns, extents, look.width))]
    header = _set_header_row(grid, edges, look)
    strips = [replace(header, space_before=7, keep=True)]
    rows = [_set_row(row, grid, extents, edges, look) for row in grid.rows]
    count, bound = len(rows), _rows_in_short_groups(grid.rows)
    is_short = sum(line.height for lines in rows for line in lines) <= TALLEST_KEPT_WHOLE
    for index, (row, lines) in enumerate(zip(grid.rows, rows, strict=True)):
        if row.ruled and index:
            lines[0] = lines[0].plus(Box(0, 0, look.width, 0.3, HAIRLINE))
        below = grid.rows[index + 1] if index + 1 < count else None
        keep = below is not None and (
            is_short or index in (0, count - 2) or below.indent > row.indent or index + 1 in bound
        )
        strips += [replace(line, keep=keep, repeat=header) for line in lines]
    strips[-1] = stacked([strips[-1], rule(look.width, 0.7, look.color), gap(3)])
    return [*strips[:-1], replace(strips[-1], repeat=header)]


def _rows_in_short_groups(rows: tuple[GridRow, ...]) -> set[int]:
    """Return the indexes of indented rows that are few enough to stay with the row above them."""
    groups = groupby(range(len(rows)), lambda index: rows[index].indent > 0)
    indented = (list(group) for is_indented, group in groups if is_indented)
    return {index for group in indented if len(group) <= LARGEST_GROUP for index in group}


def _measure_column(grid: Grid, index: int, look: PageStyle) -> _Extent:
    """Measure the widths that a column's title and cells need."""
    column = grid.columns[index]
    least, most = measure(column.title, look.column_title)
    if column.holds != "words":
        most = least if column.holds == "marks" else max(least, min(most, WIDEST_FIGURE_TITLE))
    extent = _Extent(least, most)
    for row in grid.rows:
        if index == len(grid.columns) - 1 and 1 < len(row.cells) <= index:
            # The last column makes room for words that start in an earlier one.
            _, line = measure(row.cells[-1].text, look.cell)
            extent.most = max(extent.most, min(line, WIDEST_FOR_SPANNING_WORDS))
        if index >= len(row.cells) or _spans_rest(row, index, grid):
            continue
        cell, indent = row.cells[index], _cell_indent(row, index)
        if cell.figure is not None and column.holds != "words":
            for run in to_runs(cell.text):
                whole, part = _widths_around_point(run, look.cell)
                extent.whole, extent.part = max(extent.whole, whole), max(extent.part, part)
        else:
            word, line = measure(cell.text, look.cell)
            extent.least = max(extent.least, min(word, WIDEST_UNBROKEN_WORD) + indent)
            extent.most = max(extent.most, line + indent)
    extent.least = max(extent.least, extent.whole + extent.part)
    extent.most = max(extent.most, extent.least)
    return extent


def _cell_indent(row: GridRow, index: int) -> float:
    """Return a cell's indent. A row's indent applies to its first cell that has any text."""
    return 0 if any(cell.text for cell in row.cells[:index]) else row.indent * INDENT


def _spans_rest(row: GridRow, index: int, grid: Grid) -> bool:
    """Return whether a cell is the last of a short row, and so spans the remaining columns."""
    return index == len(row.cells) - 1 < len(grid.columns) - 1


def _widths_around_point(run: Run, pen: Pen) -> tuple[float, float]:
    """Return the widths of a figure before its decimal point, and from the point on."""
    match, font = _BEFORE_THE_POINT.match(run.text), pen.font_for(run)
    point = match.end() if match else 0
    return text_width(run.text[:point], font, pen.size), text_width(
        run.text[point:], font, pen.size
    )


def _column_widths(
    columns: tuple[GridColumn, ...], extents: list[_Extent], width: float
) -> list[float]:
    """Share the table's width among its columns.

    Each column gets the least that it needs. Then the narrowest get all that they need first.
    """
    widths = [extent.least + 2 * PADDING for extent in extents]
    if sum(widths) > width:
        return [each * width / sum(widths) for each in widths]
    waiting = sorted(range(len(columns)), key=lambda index: extents[index].most)
    for place, index in enumerate(waiting):
        share = (width - sum(widths)) / (len(waiting) - place)
        widths[index] += min(share, extents[index].most - extents[index].least)
    spare = width - sum(widths)
    if all(column.holds == "marks" for column in columns[1:]):
        return [each + spare / len(columns) for each in widths]
    widths = [each + min(spare / len(columns), MOST_EXTRA_PADDING) for each in widths]
    wordy = [index for index in waiting if columns[index].holds == "words"]
    figures = next((index for index, column in enumerate(columns) if column.holds != "words"), 0)
    describing = [index for index in wordy if index < figures]
    widths[(describing or wordy or waiting)[-1]] += width - sum(widths)
    return widths


def _set_header_row(grid: Grid, edges: list[float], look: PageStyle) -> Strip:
    """Lay out the shaded row of column titles, or just a rule if there are no titles."""
    if not any(plain_text(column.title) for column in grid.columns):
        return rule(look.width, 0.7, look.color)
    titles = [
        set_text(
            column.title,
            look.column_title,
            right - left - 2 * PADDING,
            left + PADDING,
            _ALIGN.get(column.holds, "center"),
        )
        for column, left, right in zip(grid.columns, edges, edges[1:], strict=False)
    ]
    height = max(title.height for title in titles) + 3
    band = Strip(height + 3, (Box(0, 0, look.width, height + 3, SHADE),))
    band = abreast([band, *(stacked([gap(height - title.height), title]) for title in titles)])
    return stacked([rule(look.width, 0.7, look.color), band, rule(look.width, 0.4, look.color)])


def _set_row(
    row: GridRow, grid: Grid, extents: list[_Extent], edges: list[float], look: PageStyle
) -> list[Strip]:
    """Lay out a row as one strip, or as a strip per line if it may have to run over a page."""
    cells = []
    for index, cell in enumerate(row.cells):
        spans, holds = _spans_rest(row, index, grid), grid.columns[index].holds
        left = edges[index] + PADDING + _cell_indent(row, index)
        width = edges[-1 if spans else index + 1] - PADDING - left
        if cell.figure is not None and holds != "words" and not spans:
            lines = _set_figures(cell, extents[index], left, width, look.cell)
        else:
            align = "left" if spans else _ALIGN.get(holds, "center")
            lines = set_lines(cell.text, look.cell, width, left, align)
        if cell.link:
            lines = [line.plus(Link(left, 0, width, line.height, cell.link)) for line in lines]
        cells.append(lines)
    lines = [abreast(level) for level in zip_longest(*cells, fillvalue=gap(0))] or [gap(0)]
    lines[0] = stacked([gap(ROW_PADDING), lines[0].plus(*in_margin(row.symbols, look))])
    lines[-1] = replace(lines[-1], height=lines[-1].height + ROW_PADDING)
    return lines if len(lines) > MOST_LINES_KEPT_WHOLE else [stacked(lines)]


def _set_figures(cell: Cell, extent: _Extent, left: float, width: float, pen: Pen) -> list[Strip]:
    """Lay out a cell's figures on the decimal point. A redline's old one goes above the new."""
    spare = width - extent.whole - extent.part
    lines = []
    for run in to_runs(cell.text):
        shift = spare / 2 + extent.whole - _widths_around_point(run, pen)[0] if spare > -0.01 else 0
        lines += set_lines((run,), pen, width - shift, left + shift)
    return lines
