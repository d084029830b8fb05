"""A factor's values against time. pyqtgraph is slow to load, so import this module late."""

from calendar import month_abbr
from datetime import date
from itertools import pairwise

import pyqtgraph as pg
from PySide6.QtGui import QColor, QPen

from tariffdesk.actions.value_entry import ValueEntry
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.postings import figures_of
from tariffdesk.ui.common.chart import AMBER, Chart, legend_entry
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.common.widgets import column

MOST_TICKS = 5
# The numbers of months from one tick to the next that read well.
_TICK_STEPS = (1, 3, 6, 12, 24, 60, 120, 1200)


class ValuePlot(Chart):
    """A step for each value, in one color if approved and another if new. Gaps are shaded."""

    def __init__(self, entry: ValueEntry) -> None:
        super().__init__(pg.PlotWidget(enableMenu=False), "Values against time")
        self.canvas.setMouseEnabled(False, False)
        self.canvas.hideButtons()
        self.canvas.showGrid(False, True, 0.15)
        self.setLayout(column(self.canvas))
        self._entry = entry

    def redraw(self) -> None:
        """Plot the values in the current theme's colors."""
        chart, entry, ink = self.canvas, self._entry, self.palette().text().color()
        table, scale = entry.table, 100 if entry.unit.startswith("¢") else 1
        colors = {False: ink, True: tone("accent")}
        chart.clear()
        chart.setBackground(self.palette().base().color())
        for axis in map(chart.getAxis, ("left", "bottom")):
            axis.enableAutoSIPrefix(False)
            axis.setPen(tone("quiet"))
            axis.setTextPen(ink)
            axis.setStyle(showValues=bool(table.rows))
        chart.getAxis("left").setStyle(maxTickLevel=0)
        risers = [
            (later.start.toordinal(), float(figure * scale))
            for row, later in pairwise(table.rows)
            if row.through + DAY == later.start
            for ends in zip(
                *(figures_of(r.value, entry.classes) for r in (row, later)), strict=True
            )
            for figure in ends
            if figure is not None and None not in ends
        ]
        self._draw_segments(risers, pg.mkPen(tone("quiet")))
        heights = [0.0]
        for is_draft, color in colors.items():
            steps = [
                (day.toordinal(), float(figure * scale))
                for row in table.rows
                if row.posting.is_draft == is_draft
                for figure in figures_of(row.value)
                if figure is not None
                for day in (row.start, row.through + DAY)
            ]
            heights += [height for _, height in steps]
            self._draw_segments(steps, pg.mkPen(color, width=3))
        shade = QColor(AMBER)
        shade.setAlpha(90)
        for first, last in table.gaps:
            ends = first.toordinal(), last.toordinal() + 1
            chart.addItem(pg.LinearRegionItem(ends, movable=False, brush=shade, pen=pg.mkPen(None)))
        key = {"approved": ink, "new": tone("accent"), "no value": QColor(AMBER)}
        title = "".join(legend_entry(color, label) for label, color in key.items())
        chart.setTitle(title, color=ink, size=f"{self.font().pointSize()}pt")
        chart.setYRange(min(heights), max(heights) or (0 if min(heights) else 1), padding=0.08)
        if table.rows:
            first, last = table.rows[0].start, table.rows[-1].through
            chart.setXRange(first.toordinal(), last.toordinal() + 1, padding=0.08)
            chart.getAxis("bottom").setTicks([_month_ticks(first, last)])

    def _draw_segments(self, points: list[tuple[int, float]], pen: QPen) -> None:
        """Draw a line between each two points."""
        self.canvas.plot([x for x, _ in points], [y for _, y in points], connect="pairs", pen=pen)


def _month_ticks(first: date, last: date) -> list[tuple[int, str]]:
    """Return a few ticks at the starts of months, each with its place and label."""
    months = range(first.year * 12 + first.month - 1, last.year * 12 + last.month)
    step = next(step for step in _TICK_STEPS if len(months) <= step * MOST_TICKS)
    days = (date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0)
    return [(day.toordinal(), f"{month_abbr[day.month]} {day.year}") for day in days]
