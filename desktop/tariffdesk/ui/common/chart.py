"""What the charts share. Importing it loads pyqtgraph, so import it late."""

from collections.abc import Mapping
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from tariffdesk.tariff.formatting import Exact
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.common.widgets import column

AMBER = "#eba937"
BAR = 0.38


class NumberAxis(pg.AxisItem):  # type: ignore[misc]
    """An axis of numbers with commas, each after `sign`."""

    sign = "$"

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        places = 0 if spacing == int(spacing) else 2
        return [f"{'-' if v < 0 else ''}{self.sign}{abs(v):,.{places}f}" for v in values]


class Chart(QWidget):
    """A pyqtgraph canvas that is drawn again when the theme changes."""

    def __init__(self, canvas: pg.GraphicsView, name: str) -> None:
        super().__init__()
        self.canvas = canvas
        canvas.setAccessibleName(name)
        canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def redraw(self) -> None:
        raise NotImplementedError

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.redraw()


class BarChart(Chart):
    """Plots of bars, one above another."""

    def __init__(self, name: str, margin: int = 0) -> None:
        super().__init__(pg.GraphicsLayoutWidget(), name)
        self.setLayout(column(self.canvas, margin=margin))

    def add_plot(self, row: int) -> pg.PlotItem:
        """Add a plot in that row, with dollars up its left side."""
        return self.canvas.addPlot(row, 0, axisItems={"left": NumberAxis("left")}, enableMenu=False)

    def prepare(self, plot: pg.PlotItem, title: str, places: int) -> None:
        """Clear and style a plot, with room for `places` bars at 0, 1 and so on.

        `title` is HTML.
        """
        ink = self.palette().text().color()
        self.canvas.setBackground(self.palette().base().color())
        plot.clear()
        plot.hideButtons()
        plot.setMouseEnabled(False, False)
        plot.setTitle(title, color=ink, size=f"{self.font().pointSize()}pt")
        margin = max(0.6, (4 - places) / 2, places / 20)
        plot.setXRange(-margin, places - 1 + margin, padding=0.02)
        for axis in map(plot.getAxis, ("left", "bottom")):
            axis.setPen(tone("quiet"))
            axis.setTextPen(ink)
        plot.getAxis("left").setStyle(maxTickLevel=0)
        plot.getAxis("left").setTickDensity(1.5)
        plot.showGrid(x=False, y=True, alpha=0.2)


def add_bars(plot: pg.PlotItem, heights: Mapping[Any, Exact], width: float, color: QColor) -> None:
    """Draw a bar at each position in `heights`."""
    if heights:
        tops, no_line = [float(height) for height in heights.values()], pg.mkPen(None)
        plot.addItem(
            pg.BarGraphItem(x=list(heights), height=tops, width=width, brush=color, pen=no_line)
        )


def legend_entry(color: QColor, label: str) -> str:
    """Return the HTML of one entry in a legend: a colored square and its label."""
    return f'<span style="color: {color.name()}">■</span> {label} &nbsp; '
