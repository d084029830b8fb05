"""A period's events as a table: the approved rows, then the new ones, then an empty one."""

from collections.abc import Iterator

from tariffdesk.actions.event_entry import DATE, SINCE, UNTIL, EnteredEvent, EventEntry
from tariffdesk.tariff.events import EventRow
from tariffdesk.tariff.formatting import grouped
from tariffdesk.ui.common.spreadsheet_model import SpreadsheetCell
from tariffdesk.ui.tariffs.dialogs.posting_grid import PostingCells, PostingGrid, approval_status

HOURS = UNTIL + 1
WIDTHS = {DATE: 104, SINCE: 120, UNTIL: 196, HOURS: 56}


class _EventModel(PostingCells):
    """Each event's date, start, end, length and status."""

    def __init__(self, entry: EventEntry) -> None:
        super().__init__()
        self.entry, self.headings = entry, ["Date", "From", "Until", "Hours", "Status"]

    def describe_rows(self) -> list[list[SpreadsheetCell]]:
        entry = self.entry
        standing = set(entry.table.rows)
        return [
            *([*self._approved_cells(row, row in standing)] for row in entry.approved.rows),
            *([*self._new_cells(row)] for row in entry.rows),
        ]

    def is_editable(self, row: int, column: int) -> bool:
        return column < HOURS

    def _approved_cells(self, row: EventRow, stands: bool) -> Iterator[SpreadsheetCell]:
        """Describe an approved row. It is gray if it is to be canceled or corrected."""
        status = approval_status("Approved", row.posting)
        texts = (*self.entry.as_typed(row.event), grouped(row.event.hours))
        for place, text in enumerate((*texts, status if stands else "To be withdrawn")):
            yield SpreadsheetCell(
                text,
                tooltip=". ".join(filter(None, (status, row.posting.reason))),
                tone=None if stands else "quiet",
                is_figure=place == HOURS,
                is_shaded=True,
            )

    def _new_cells(self, row: EnteredEvent) -> Iterator[SpreadsheetCell]:
        """Describe a new row, showing what was typed as it has been read."""
        event = row.event
        read = self.entry.as_typed(event) if event else row.typed
        for place, (text, shown) in enumerate(zip(row.typed, read, strict=True)):
            error = row.error if place == row.place else ""
            yield SpreadsheetCell(
                text, shown, error, tone="bad" if error else None if text else "quiet"
            )
        yield SpreadsheetCell(grouped(event.hours) if event else "", tone="quiet", is_figure=True)
        if event is None:
            yield SpreadsheetCell(row.error, tooltip=row.error, tone="bad")
        elif self.entry.approved.within(*event.span):
            yield SpreadsheetCell("Correction", tone="caution")
        else:
            yield SpreadsheetCell("New", tone="accent")


class EventGrid(PostingGrid):
    """The table of the Events dialog."""

    paste_advice = "Copy the dates with their times."

    def __init__(self, entry: EventEntry) -> None:
        super().__init__("Events", _EventModel(entry), entry)
        self._events = entry
        for place, width in WIDTHS.items():
            self.setColumnWidth(place, width)

    def cell_after_enter(self, row: int, column: int) -> tuple[int, int]:
        """Go along the last row until it is a whole event, and then to the next date."""
        if row < self._cells.rowCount() - 2:
            return super().cell_after_enter(row, column)
        is_whole = bool(self._events.rows and self._events.rows[-1].event)
        return self.home_cell() if is_whole or column >= UNTIL else (row, column + 1)
