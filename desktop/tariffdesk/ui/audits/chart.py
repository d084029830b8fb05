"""Billed against correct, by month. Importing it loads pyqtgraph, so import it late."""

from calendar import month_abbr
from math import ceil

from PySide6.QtGui import QColor

from tariffdesk.audit.findings import Audit
from tariffdesk.ui.common.chart import AMBER, BAR, BarChart, add_bars, legend_entry
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.common.widgets import SPACING

MOST_MONTHS_NAMED = 8
AXIS_WIDTH = 70


class AuditChart(BarChart):
    """Two plots by month: the totals, and the differences, which would not show beside them."""

    _audit: Audit | None = None

    def __init__(self) -> None:
        super().__init__("Chart of the figures on the Adjustment tab", SPACING)
        self.totals, self.differences = self.add_plot(0), self.add_plot(1)
        for row, share in enumerate((3, 2)):
            self.canvas.ci.layout.setRowStretchFactor(row, share)

    def show_audit(self, audit: Audit) -> None:
        self._audit, bills = audit, audit.bills
        months = [audited.bill.period.month for audited in bills]
        named = [(x, f"{month_abbr[m.month]} ’{m.year % 100:02}") for x, m in enumerate(months)]
        billed, correct, barred = QColor(AMBER), tone("accent"), tone("quiet")
        difference_key = legend_entry(tone("bad"), "Billed less correct")
        if any(audited.is_barred for audited in bills):
            difference_key += legend_entry(barred, "Past the time limit")
        titles = legend_entry(billed, "Billed") + legend_entry(correct, "Correct"), difference_key
        for plot, title in zip((self.totals, self.differences), titles, strict=True):
            self.prepare(plot, title, len(named))
            plot.getAxis("left").setWidth(AXIS_WIDTH)
            plot.getAxis("bottom").setTicks([named[:: ceil(len(named) / MOST_MONTHS_NAMED)]])
        complete = {x: audited for x, audited in enumerate(bills) if audited.difference is not None}
        totals = self.totals
        add_bars(totals, {x - BAR / 2: b.billed_total for x, b in enumerate(bills)}, BAR, billed)
        add_bars(totals, {x + BAR / 2: b.bill.total for x, b in complete.items()}, BAR, correct)
        for in_time, color in ((True, tone("bad")), (False, barred)):
            gaps = {x: b.difference or 0 for x, b in complete.items() if b.in_time == in_time}
            add_bars(self.differences, gaps, 2 * BAR, color)

    def redraw(self) -> None:
        if self._audit:
            self.show_audit(self._audit)
