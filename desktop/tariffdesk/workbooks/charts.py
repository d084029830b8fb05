"""Native Excel charts, which update with the cells that they plot."""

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
from tariffdesk.workbooks.styles import GRAY, NAVY, RULE_COLOR

# The last series takes the last color.
COLORS = ("EBA937", "1F5FA8")


def draw_chart(
    sheet: Worksheet, tab: Tab, chart: Chart, address: Callable[[list[Cell]], str]
) -> None:
    """Add a bar chart to a worksheet.

    `address` returns the range of cells, with their tab's name.
    """

    def absolute_range(cells: list[Cell]) -> str:
        name, _, corners = address(cells).rpartition("!")
        return name + "!" + re.sub(r"([A-Z]+)", r"$\1$", corners)

    bars: Any = BarChart(gapWidth=40)
    for (name, cells), color in zip(chart.series, COLORS[-len(chart.series) :], strict=True):
        series: Any = Series(
            tx=SeriesLabel(strRef=StrRef(absolute_range([name]))),
            val=NumDataSource(numRef=NumRef(absolute_range(cells))),
            cat=AxDataSource(strRef=StrRef(absolute_range(chart.categories))),
            spPr=GraphicalProperties(solidFill=color),
            invertIfNegative=False,
        )
        bars.series.append(series)
    bars.title, bars.x_axis.title = chart.title, chart.axis_title
    for title, size, color in ((bars.title, 1100, NAVY), (bars.x_axis.title, 900, GRAY)):
        title.overlay = False
        title.tx.rich.p[0].r[0].rPr = CharacterProperties(sz=size, b=size > 900, solidFill=color)
    bars.x_axis.delete = bars.y_axis.delete = bars.roundedCorners = bars.varyColors = False
    bars.x_axis.axPos, bars.x_axis.tickLblPos = "b", "low"
    bars.y_axis.majorGridlines = ChartLines(
        GraphicalProperties(ln=LineProperties(solidFill=RULE_COLOR))
    )
    bars.y_axis.number_format = chart.series[0][1][0].number_format.replace(".00", "")
    bars.y_axis.numFmt.sourceLinked = False
    bars.legend.position, bars.legend.overlay = "b", False
    if len(chart.series) == 1:
        bars.legend = None
    corner = AnchorMarker(col=len(tab.widths), row=chart.row + chart.height)
    bars.anchor = TwoCellAnchor(_from=AnchorMarker(row=chart.row), to=corner)
    sheet.add_chart(bars)
