"""The load over time. Importing it loads pyqtgraph, so import it late."""

from calendar import month_abbr
from datetime import datetime, timedelta

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from tariffdesk.formats.usage.combining import MeterUsage
from tariffdesk.formats.usage.timestamps import DAY, HOUR
from tariffdesk.ui.common.chart import Chart
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.common.widgets import column

_HEIGHT = 150


class _DateAxis(pg.DateAxisItem):  # type: ignore[misc]
    """A time axis with our own date labels."""

    def __init__(self) -> None:
        super().__init__(utcOffset=0)

    def setZoomLevelForDensity(self, density: float) -> None:
        """Space the ticks twice as far apart as pyqtgraph would, since our labels are wider."""
        super().setZoomLevelForDensity(2 * density)

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        """Label the ticks by month, day or time of day, according to their spacing."""
        moments = [datetime(1970, 1, 1) + timedelta(seconds=value) for value in values]
        if spacing > 27 * DAY:
            return [f"{month_abbr[at.month]} {at.year}" for at in moments]
        return [
            f"{at.day} {month_abbr[at.month]}" if spacing >= DAY else f"{at:%H:%M}"
            for at in moments
        ]


class LoadPlot(Chart):
    """A plot of average kW, so that intervals of any length compare. Received is negative."""

    _usage: MeterUsage | None = None

    def __init__(self) -> None:
        canvas = pg.PlotWidget(axisItems={"bottom": _DateAxis()}, enableMenu=False)
        super().__init__(canvas, "Plot of the load")
        self.canvas.setMouseEnabled(x=True, y=False)
        self.canvas.hideButtons()
        self.setMinimumHeight(_HEIGHT)
        self.setLayout(column(self.canvas))
        self.show_usage(None)

    def show_usage(self, usage: MeterUsage | None) -> None:
        """Plot the usage, or with None, show a placeholder."""
        self._usage = usage
        self.canvas.clear()
        self.canvas.setBackground(self.palette().base().color())
        for side in ("left", "bottom"):
            self.canvas.showAxis(side, usage is not None)
            self.canvas.getAxis(side).setPen(self.palette().mid().color())
            self.canvas.getAxis(side).setTextPen(self.palette().text().color())
        title = "The load is plotted here once the file is read."
        if usage:
            title = f"Average kW: {_colored('delivered', tone('accent'))}"
            title += (
                f", {_colored('received', tone('good'))}" if usage.intervals.kwh_received else ""
            )
            title += ". Scroll to zoom, and drag to move."
            self._draw(usage)
        self.canvas.setTitle(title, color=tone("quiet"), size=f"{self.font().pointSize()}pt")

    def redraw(self) -> None:
        """Plot the same usage again, in the current theme's colors."""
        if self._usage:
            self.show_usage(self._usage)

    def _draw(self, usage: MeterUsage) -> None:
        """Draw each interval as a level step, breaking the line at gaps."""
        intervals = usage.intervals
        starts, ends = np.array(intervals.starts), np.array(intervals.ends)
        edges = np.column_stack((starts, ends)).ravel()
        # The axis knows no time zones, so it is given the local clock's readings.
        hours, places = np.unique(edges // HOUR, return_inverse=True)
        offsets = np.array([usage.offset_at(int(hour) * HOUR) for hour in hours])
        clock = np.maximum.accumulate(edges + offsets[places])
        joined = np.ones(len(edges), dtype=bool)
        joined[1:-1:2] = ends[:-1] == starts[1:]
        for kwh, sign, color in (
            (intervals.kwh, 1, tone("accent")),
            (intervals.kwh_received, -1, tone("good")),
        ):
            if kwh:
                kw = sign * np.array(kwh, dtype=float) * HOUR / (ends - starts)
                self.canvas.plot(clock, kw.repeat(2), pen=color, connect=joined)
        self.canvas.addLine(y=0, pen=self.palette().mid().color())
        self.canvas.setLimits(xMin=int(clock[0]), xMax=int(clock[-1]))
        self.canvas.autoRange()


def _colored(name: str, color: QColor) -> str:
    """Return a series' name as HTML in its color, for the title to serve as a legend."""
    return f'<span style="color: {color.name()}">{name}</span>'
