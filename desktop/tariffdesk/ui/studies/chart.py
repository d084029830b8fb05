"""A study's bar chart. Importing it loads pyqtgraph, so import it late."""

from collections.abc import Mapping, Sequence
from math import ceil

from PySide6.QtGui import QColor, QResizeEvent

from tariffdesk.tariff.formatting import Exact
from tariffdesk.ui.common.chart import AMBER, BAR, BarChart, add_bars, legend_entry
from tariffdesk.ui.common.theme import tone

AXIS_ROOM, LABEL_GAP = 110, 6


class StudyChart(BarChart):
    """A bar chart of one series, or of two side by side."""

    _names: Sequence[str] = ()

    def __init__(self) -> None:
        super().__init__("Chart of the figures in the table")
        self.plot = self.add_plot(0)

    def show_bars(
        self, names: Sequence[str], series: Mapping[str, Sequence[Exact]], sign: str = "$"
    ) -> None:
        """Draw one series or two, keyed by caption. A bar's name may have several lines."""
        self._names, self._series = names, series
        self.plot.getAxis("left").sign = sign
        self.redraw()

    def redraw(self) -> None:
        if not self._names:
            return
        count = len(self._series)
        colors = dict(zip(self._series, (QColor(AMBER), tone("accent"))[-count:], strict=True))
        title = "".join(legend_entry(color, caption) for caption, color in colors.items())
        self.prepare(self.plot, title, len(self._names))
        for place, (caption, heights) in enumerate(self._series.items()):
            shift = (place - (count - 1) / 2) * BAR
            bars = {x + shift: height for x, height in enumerate(heights)}
            add_bars(self.plot, bars, 2 * BAR / count, colors[caption])
        ends = [0.0, *(float(height) for own in self._series.values() for height in own)]
        # Counts never go by halves, so even the least of them get a few whole steps.
        self.plot.setYRange(min(ends), max(*ends, 0 if min(ends) else 8), padding=0.04)
        self._label_bars()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._label_bars()

    def _label_bars(self) -> None:
        """Label as many of the bars as there is room for."""
        if self._names:
            metrics, axis = self.fontMetrics(), self.plot.getAxis("bottom")
            widest = max(metrics.size(0, name).width() for name in self._names) + LABEL_GAP
            room = max(self.width() - AXIS_ROOM, 1) / len(self._names)
            axis.setTicks([[*enumerate(self._names)][:: ceil(widest / room)]])
            axis.setHeight(
                max(metrics.size(0, name).height() for name in self._names) + 3 * LABEL_GAP
            )
