"""The bill against usage. pyqtgraph is slow to load, so import this module late."""

from decimal import Decimal

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt

from tariffdesk.actions.calculating import Curve
from tariffdesk.tariff.formatting import dollars, grouped
from tariffdesk.ui.common.chart import Chart, NumberAxis
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.common.widgets import Label, column

_HINT = "Demand and other inputs stay as entered. Point at the plot to read it."


class UsagePlot(Chart):
    """A plot of a bill, or of the change in it, against kWh."""

    _shown: tuple[str, dict[str, Curve], Decimal | None] | None = None

    def __init__(self) -> None:
        axes = {side: NumberAxis(side) for side in ("left", "bottom")}
        for axis in axes.values():
            axis.sign = ""
        super().__init__(pg.PlotWidget(axisItems=axes), "Bill against usage")
        self.canvas.setMenuEnabled(False)
        self.canvas.setMouseEnabled(False, False)
        self.canvas.setAntialiasing(True)
        self.canvas.hideButtons()
        self.canvas.showGrid(True, True, 0.15)
        self._legend = self.canvas.addLegend(offset=(12, 8))
        self.reading = Label(_HINT, "quiet", wrap=True)
        self.setLayout(column(self.canvas, self.reading))
        self.canvas.scene().sigMouseMoved.connect(self._show_values_at)

    def show_curves(self, title: str, curves: dict[str, Curve], kwh: Decimal | None) -> None:
        """Plot one or two curves, keyed by their captions. The first has a dot at `kwh`."""
        self._shown = title, curves, kwh
        chart, ink = self.canvas, self.palette().text().color()
        chart.clear()
        chart.setBackground(self.palette().base().color())
        self._legend.setLabelTextColor(ink)
        for side, label in (("left", title), ("bottom", "kWh")):
            axis = chart.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(tone("quiet"))
            axis.setTextPen(ink)
            axis.setLabel(label, color=ink.name())
        pens = (
            pg.mkPen(tone("accent"), width=2),
            pg.mkPen(tone("caution"), width=2, style=Qt.PenStyle.DashLine),
        )
        for (caption, curve), pen in zip(curves.items(), pens, strict=False):
            chart.plot(*_points(curve), pen=pen, name=caption, antialias=True)
        here = {usage: y for usage, y in next(iter(curves.values())).items() if usage == kwh}
        chart.plot(*_points(here), pen=None, symbol="o", symbolBrush=tone("accent"))
        self._legend.setVisible(len(curves) > 1)
        # From zero, so that a cent of rounding does not look like a cliff.
        heights = [0, *(float(y) for curve in curves.values() for y in curve.values())]
        chart.setYRange(min(heights), max(heights) or (0 if min(heights) else 1), padding=0.08)
        self.reading.setText(_HINT)

    def redraw(self) -> None:
        """Plot the same curves again, in the current theme's colors."""
        if self._shown:
            self.show_curves(*self._shown)

    def _show_values_at(self, place: QPointF) -> None:
        """Show the figures at the plotted usage that is nearest the pointer."""
        if self._shown:
            curves = self._shown[1]
            pointed = Decimal(self.canvas.getViewBox().mapSceneToView(place).x())
            kwh = min(next(iter(curves.values())), key=lambda usage: abs(usage - pointed))
            bills = (f"{name.lower()} {dollars(c[kwh])}" for name, c in curves.items() if kwh in c)
            self.reading.setText(f"At {grouped(kwh)} kWh: {', '.join(bills)}.")


def _points(curve: Curve) -> tuple[list[float], list[float]]:
    """Split a curve into its x and y values, as floats."""
    return [*map(float, curve)], [*map(float, curve.values())]
