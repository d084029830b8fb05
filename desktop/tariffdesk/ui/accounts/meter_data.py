"""The line under an account's periods that says what interval data and market prices it has."""

from zoneinfo import ZoneInfo

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from tariffdesk.formats.usage.timestamps import moment_at
from tariffdesk.metering.intervals import Intervals, MarketPrices, Series
from tariffdesk.tariff.formatting import counted, short_date
from tariffdesk.ui.common.widgets import Label, button, row


class MeterData(QWidget):
    """A sentence about an account's intervals, with buttons to add prices and to remove them."""

    removed, prices_wanted = Signal(), Signal()

    def __init__(self) -> None:
        super().__init__()
        self.summary = Label("", "quiet", wrap=True)
        self.prices = button("Market Prices…", self.prices_wanted.emit)
        self.remove = button("Remove", self.removed.emit)
        self.setLayout(layout := row(self.summary, self.prices, self.remove))
        layout.setStretch(0, 1)
        self.hide()

    def show_intervals(
        self,
        intervals: Intervals | None,
        timezone: str,
        prices: MarketPrices | None = None,
        needs_prices: bool = False,
    ) -> None:
        """Say how many intervals and prices there are, and their days. With none, hide the line."""
        self.setVisible(bool(intervals and intervals.starts))
        self.prices.setVisible(needs_prices)
        if intervals and intervals.starts:
            text = f"Empty quantities come from {_extent(intervals, 'interval', timezone)}"
            if prices and prices.starts:
                text += f", and {_extent(prices, 'market price', timezone)}"
            elif needs_prices:
                text += ". They have no market prices yet"
            self.summary.setText(f"{text}.")


def _extent(series: Series, noun: str, timezone: str) -> str:
    """Count a series and name its dates: "720 intervals, 1 Jun 2024 to 1 Jul 2024"."""
    start, end = (
        short_date(moment_at(edge, ZoneInfo(timezone)).date())
        for edge in (series.starts[0], series.ends[-1])
    )
    return f"{counted(len(series.starts), noun)}, {start} to {end}"
