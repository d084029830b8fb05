"""The table of an account's billing periods."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent

from tariffdesk.formats.accounts.form_conversion import metered_kwh
from tariffdesk.formats.accounts.form_fields import FLAGS
from tariffdesk.formats.accounts.history_table import merged
from tariffdesk.formats.form_entries import YES, Entries
from tariffdesk.formats.parse_input import typed_day
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import grouped
from tariffdesk.ui.accounts.grid import EntryGrid
from tariffdesk.ui.accounts.period_details import summary
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.widgets import Label

MOST_REMARKS = 5


def _with_year(period: Entries) -> Entries:
    """An end that is typed as 8/5 is the first such day after the start."""
    if re.fullmatch(r"[0-9]{1,2}/[0-9]{1,2}", end := period.text("end")):
        with suppress(TariffdeskError):
            start = typed_day(period.text("start"))
            year = start.year + (tuple(map(int, end.split("/"))) <= (start.month, start.day))
            return period.with_texts({"end": str(typed_day(f"{end}/{year}"))})
    return period


def _implied(period: Entries, key: str) -> str:
    """The kWh that a period's register reads give, to show in its empty kWh cell."""
    kwh = metered_kwh(period) if key == "kwh" else None
    return "" if kwh is None else grouped(kwh)


class Remarks(Label):
    """What was read from a history; then what was assumed, and what was left out."""

    def __init__(self) -> None:
        super().__init__(wrap=True)

    def show_remarks(self, remarks: tuple[str, ...]) -> None:
        shown, rest = remarks[:MOST_REMARKS], remarks[MOST_REMARKS:]
        more = " Point here to see the rest." if rest else ""
        self.tell(" ".join(shown) + more, "caution" if remarks[1:] else "quiet")
        self.setToolTip("".join(map(plain_tip, rest)))
        self.setVisible(bool(remarks))


class PeriodTable(EntryGrid):
    details_wanted = Signal()
    row_chosen = Signal(int)

    def __init__(self, take_history: Callable[[list[list[str]]], bool]) -> None:
        """`take_history` is offered each paste first, and says whether it has taken it."""
        super().__init__("Billing periods")
        self._take_history = take_history
        self.selectionModel().currentRowChanged.connect(lambda at: self.row_chosen.emit(at.row()))
        self.rates: Rates | None = None
        self.cells.summary, self.cells.implied = summary, _implied
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultSectionSize(60)
        self.setMinimumHeight(110)
        self.addAction("&Details…", self.details_wanted.emit)
        self.addAction("&Sort by Date", lambda: self.change(merged(self.cells.rows, ())))
        for flag in FLAGS:
            self.addAction(f"Mark or Unmark: {flag.label}", partial(self.toggle, flag.key))
        self.doubleClicked.connect(self._open_details)

    def new_row(self, above: list[Entries]) -> Entries:
        """Starts a period where the one before it ended, or the day after its last of service."""
        last = above[-1] if above else Entries()
        start, meaning = last.text("end"), last.text("dates_mean")
        with suppress(TariffdeskError):
            end = typed_day(start)
            usual = self.rates.practice_on(end - DAY).dates if self.rates else ""
            start = str(end + DAY) if (meaning or usual) == "service_days" else start
        return Entries().with_texts({"start": start, "dates_mean": meaning})

    def change(self, rows: Sequence[Entries]) -> None:
        super().change([_with_year(row) for row in rows])

    def toggle(self, flag: str) -> None:
        """Marks the selected periods; or, if they all are marked, unmarks them."""
        rows, span = list(self.cells.rows), self.selected()[0]
        chosen = slice(span.start, span.stop)
        mark = "" if all(row.text(flag) for row in rows[chosen]) else YES
        rows[chosen] = [row.with_texts({flag: mark}) for row in rows[chosen]]
        self.change(rows)

    def paste_block(self, block: list[list[str]]) -> None:
        if not self._take_history(block):
            super().paste_block(block)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        opens = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_F2)
        if not (opens and self._open_details()):
            super().keyPressEvent(event)

    def _open_details(self) -> bool:
        if on_details := self.currentIndex().column() == len(self.cells.fields):
            self.details_wanted.emit()
        return on_details
