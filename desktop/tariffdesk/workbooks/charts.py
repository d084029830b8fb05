"""Excel's own charts, which follow the cells that they plot."""

import re
from collections.abc import Callable
from typing import Any

from openpyxl.chart import BarChart
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumRef, StrRef
from openpyxl.chart.series import Series, SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import CharacterProperties
from openpyxl.worksheet.worksheet import Worksheet

from tariffdesk.workbooks.cells import Cell, Chart, Tab
from tariffdesk.workbooks.styles import GREY, INK, RULE

# The last series takes the last colour.
COLOURS = ("EBA937", "1F5FA8")


def draw(sheet: Worksheet, tab: Tab, chart: Chart, address: Callable[[list[Cell]], str]) -> None:
    """`address` gives the range that some cells fill, with the name of their tab."""

    def fixed(cells: list[Cell]) -> str:
        name, _, corners = address(cells).rpartition("!")
        return name + "!" + re.sub(r"([A-Z]+)", r"$\1$", corners)

    made: Any = BarChart(gapWidth=40)
    for (name, cells), colour in zip(chart.series, COLOURS[-len(chart.series) :], strict=True):
        series: Any = Series(
            tx=SeriesLabel(strRef=StrRef(fixed([name]))),
            val=NumDataSource(numRef=NumRef(fixed(cells))),
            cat=AxDataSource(strRef=StrRef(fixed(chart.categories))),
            spPr=GraphicalProperties(solidFill=colour),
            invertIfNegative=False,
        )
        made.series.append(series)
    made.title, made.x_axis.title = chart.title, chart.across
    for title, size, colour in ((made.title, 1100, INK), (made.x_axis.title, 900, GREY)):
        title.overlay = False
        title.tx.rich.p[0].r[0].rPr = CharacterProperties(sz=size, b=size > 900, solidFill=colour)
    made.x_axis.delete = made.y_axis.delete = made.roundedCorners = made.varyColors = False
    made.x_axis.axPos, made.x_axis.tickLblPos = "b", "low"
    made.y_axis.majorGridlines = ChartLines(GraphicalProperties(ln=LineProperties(solidFill=RULE)))
    made.y_axis.number_format = chart.series[0][1][0].number_format.replace(".00", "")
    made.y_axis.numFmt.sourceLinked = False
    made.legend.position, made.legend.overlay = "b", False
    made.legend = made.legend if len(chart.series) > 1 else None
    corner = AnchorMarker(col=len(tab.widths), row=chart.row + chart.height)
    made.anchor = TwoCellAnchor(_from=AnchorMarker(row=chart.row), to=corner)
    sheet.add_chart(made)
