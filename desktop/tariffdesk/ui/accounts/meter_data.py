"""The line under an account's periods that says what interval data it has."""

from datetime import datetime
from zoneinfo import ZoneInfo

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from tariffdesk.metering.intervals import Intervals
from tariffdesk.tariff.formatting import counted, short_date
from tariffdesk.ui.common.widgets import Label, button, row


class MeterData(QWidget):
    """A sentence about an account's intervals, and a button to remove them."""

    removed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.summary, self.remove = (
            Label("", "quiet", wrap=True),
            button("Remove", self.removed.emit),
        )
        self.setLayout(layout := row(self.summary, self.remove))
        layout.setStretch(0, 1)
        self.hide()

    def show_intervals(self, intervals: Intervals | None, timezone: str) -> None:
        """Say how many intervals there are and what days they cover. With none, hide the line."""
        self.setVisible(bool(intervals and intervals.starts))
        if intervals and intervals.starts:
            start, end = (
                short_date(datetime.fromtimestamp(edge, ZoneInfo(timezone)).date())
                for edge in (intervals.starts[0], intervals.ends[-1])
            )
            count = counted(len(intervals.starts), "interval")
            self.summary.setText(f"Empty quantities come from {count}, {start} to {end}.")
