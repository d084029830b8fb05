"""The dialog in which a period's dated events are seen, entered, approved and printed."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from tariffdesk.actions import events
from tariffdesk.actions.event_entry import EventEntry
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.calendars import Calendar
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, grouped, short_date
from tariffdesk.tariff.wording import capitalized
from tariffdesk.ui.common.question_form import Questions
from tariffdesk.ui.common.reading_pane import Paragraph
from tariffdesk.ui.common.widgets import Label, column, row
from tariffdesk.ui.tariffs.dialogs.event_grid import EventGrid
from tariffdesk.ui.tariffs.dialogs.posting_dialog import PostingDialog

_HOW = (
    "Type each date and its hours, or copy them in Excel and paste (Ctrl+V). Hours may be a start "
    "and an end, such as 4 pm and 9 pm, or an hour ending, such as HE 17."
)
_COMPLETE = (Field("from", "The list is complete from", "day"), Field("through", "Through", "day"))


class Events(PostingDialog):
    """Shows a period's events, and takes new ones and the days for which the list is complete."""

    entry: EventEntry

    def __init__(
        self, parent: QWidget, library: Library, book: Book, calendar: Calendar, period: str
    ) -> None:
        self._label = capitalized(events.events_label(book, period))
        super().__init__(
            parent, "events", self._label, can_approve=book.has_approved_events(period)
        )
        self._library, self.entry = library, EventEntry(book, calendar, period)
        self.grid, self.complete = EventGrid(self.entry), Questions(_COMPLETE)
        self.clock, self.usual = QComboBox(), QLineEdit()
        self.clock.addItems(["by the local clock", "in standard time all year"])
        self.clock.setCurrentIndex(self.entry.standard)
        self.usual.setPlaceholderText("such as 4 to 9 pm")
        clock, usual = Label("T&imes are"), Label("A date with no &hours has")
        clock.setBuddy(self.clock)
        usual.setBuddy(self.usual)
        self.clock.activated.connect(self._read_again)
        self.usual.textEdited.connect(self._read_again)
        self.complete.changed.connect(lambda: self.show_entry())
        how = row(clock, self.clock, None, usual, self.usual)
        left = column(Label(_HOW, "quiet", wrap=True), self.grid, how)
        right = column(self.findings, self.complete, self.questions, self.why)
        right.setStretchFactor(self.findings, 1)
        self.arrange(left, right)
        # A bill with no system peak is refused, so that list needs no such dates.
        self.complete.setVisible(self.entry.list.kind != "system_peak")

    def task(self) -> Callable[[], str]:
        """Read the events and the order, and return the call that saves or approves them."""
        self.grid.finish_typing()
        entry, approves = self.entry, self.approves
        self._read_complete_days()
        new, given = entry.required(), (self._library, entry.book.code)
        save = partial(events.save_events, *given, entry.period, new, entry.stored)
        if new is None and (approves or not entry.stored):
            raise TariffdeskError("Nothing is new. Enter events, or the days that had none.")
        if new and approves:
            save = partial(events.approve_events, *given, new, entry.stored, **self.decision())

        def save_and_report() -> str:
            save()
            if new is None:
                return "Discarded the draft events"
            verb = "Approved" if approves else "Drafted"
            return f"{verb} {events.describe_posting(entry.book, new)}"

        return save_and_report

    def has_news(self) -> bool:
        return self.entry.posting is not None

    def show_entry(self, left_out: int = 0) -> None:
        """Suggest the days for which the list is complete, too."""
        for field, day in zip(_COMPLETE, self.entry.usual_days or (), strict=False):
            if not self.complete.editors[field.key].hasFocus():
                self.complete.suggest(field.key, day.isoformat())
        # A date may be half typed.
        with suppress(TariffdeskError):
            self._read_complete_days()
        super().show_entry(left_out)

    def notes(self, left_out: int) -> Iterator[Paragraph]:
        """Yield any months with no peak, and then what the table covers."""
        entry, table = self.entry, self.entry.table
        if missing := entry.missing_peaks:
            yield Paragraph(missing, tone="caution")
        if left_out:
            yield Paragraph(f"Left out, as approved already: {counted(left_out, 'pasted event')}.")
        if known := table.latest:
            hours = grouped(sum(row.event.hours for row in table.rows))
            count = f"{counted(len(table.rows), 'event')}, {len(entry.events) or 'none'} new."
            days = f"{short_date(known.complete_from)} to {short_date(known.complete_through)}"
            others = f"A bill with days outside {days} is still made, and warns of that."
            if entry.list.kind == "system_peak":
                others = "A bill that should have a peak, and has none, asks for its demand."
            yield Paragraph(f"Hours in all: {hours}. {others}", count)
        after = "These events will be approved with the draft."
        if self.can_approve:
            after = (
                "The sheet is not revised. To correct an approved event, type over it. "
                "To cancel it, press Delete."
            )
        yield Paragraph(after, tone="quiet")

    def statement(self) -> tuple[str, Callable[[], bytes]]:
        entry = self.entry
        work = partial(events.events_statement_pdf, entry.book, entry.period, entry.table)
        return f"Statement: {self._label}", work

    def _read_complete_days(self) -> None:
        first, last = (self.complete.day_if_given(field.key) for field in _COMPLETE)
        self.entry.complete = first, last

    def _read_again(self) -> None:
        """Read the rows again, by the chosen clock and usual hours."""
        standard = bool(self.clock.currentIndex())
        self.entry.read_times_as(standard=standard, usual_hours=self.usual.text())
        self.grid.refresh()
        self.show_entry()
