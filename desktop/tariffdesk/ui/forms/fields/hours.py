"""An editor for a calendar's hours: a week to paint on, above the exact list."""

from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QWidget

from tariffdesk.tariff.calendars import Calendar, Weekday, Window
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, listed, month_runs
from tariffdesk.tariff.naming import short_name
from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.escaping import escape_ampersands
from tariffdesk.ui.common.widgets import Label, column, panel, row
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import EditorFactory, FieldEditor
from tariffdesk.ui.forms.fields.card import Card
from tariffdesk.ui.forms.fields.card_list import CardList
from tariffdesk.ui.forms.fields.multiple_choice import SeveralField
from tariffdesk.ui.forms.fields.single_value import CheckBox
from tariffdesk.ui.forms.model.calendar_edits import (
    PartOfYear,
    hours_set_elsewhere,
    paint_hours,
    part_of_year,
)
from tariffdesk.ui.forms.widgets.combo import Combo
from tariffdesk.ui.forms.widgets.week_grid import WeekGrid

_HOW = "Drag to paint hours. Or use the arrow keys, Shift and Space."


class HoursField(FieldEditor):
    """A week to paint hours on, for one part of the year, above a card for each span."""

    is_wide = True

    def __init__(
        self, editing: EditedRecord, at: Location, title: str, make: EditorFactory
    ) -> None:
        super().__init__(editing, at, title)
        self.week = WeekGrid(editable=editing.editable)
        self.part, self.brush = Combo("Part of the year"), Combo("Period to paint")
        self._part: PartOfYear | None = None
        self._brush, self._new_periods = "", dict[str, str]()
        self._how = Label(_HOW if editing.editable else "", "quiet", wrap=True)
        top = row(Label("Part of the year", "quiet"), self.part, None)
        if editing.editable:
            top.addLayout(row(Label("Paint", "quiet"), self.brush))
        self.holidays = CheckBox()
        self.parts = [CardList(editing, at, title, make)]
        self._grid = panel(column(top, self.week, self._how, self.holidays))
        self.body.addLayout(column(self._grid, self.parts[0]))
        self.part.picked.connect(self._choose_part)
        self.brush.picked.connect(self._choose_brush)
        self.brush.named_new.connect(self._add_period)
        self.holidays.clicked.connect(self._except_holidays)
        self.week.stroked.connect(self._paint)

    def add_caption(self, text: str, *, is_heading: bool = False) -> None:
        """Add no caption, since the week explains itself."""

    def focus_target(self) -> QWidget:
        return self.week

    def find_control(self, at: Location) -> QWidget:
        return self.week if at == self.at else super().find_control(at)

    def refresh(self) -> None:
        """Draw the chosen part of the year's hours, and update the lists above them."""
        glossary = self.editing.glossary
        calendar: Calendar = self.editing.value_at(self.at[:-1])
        parts = [part_of_year(window) for window in calendar.windows]
        if self.editing.editable or not parts:
            parts += [PartOfYear(), *(PartOfYear((name,)) for name in glossary.choices("season"))]
        part = self._part = self._part if self._part in parts else parts[0]
        assert part is not None
        self.part.show_options({each: self._describe_part(each) for each in parts}, part)
        labels = glossary.periods | self._new_periods
        own = [window for window in calendar.windows if part_of_year(window) == part]
        striped = hours_set_elsewhere(calendar, part, glossary.seasons)
        self.week.show_hours(own, striped, calendar.otherwise, labels)
        if self._brush not in labels:
            usual = (p for p in labels if p != calendar.otherwise and not calendar.events_of(p))
            self._brush = next(usual, next(iter(labels)))
        self.brush.show_options(labels, self._brush, allows_new=True)
        for index, period in enumerate(labels):
            swatch = QPixmap(12, 12)
            swatch.fill(self.week.color(period))
            self.brush.setItemIcon(index, QIcon(swatch))
        self._show_holidays([window for window in own if window.period == self._brush], labels)
        notes = [_HOW] if self.editing.editable else []
        if striped:
            notes.append("Striped hours are set for another part of the year.")
        if calendar.standard_time:
            notes.append("The week is in standard time: in summer, the clock is an hour later.")
        self._how.show_text(" ".join(notes), "quiet")
        self._how.setHidden(not notes)
        is_paintable = self.editing.editable and (calendar.partition or not calendar.events)
        self._grid.setHidden(not (is_paintable or calendar.windows))
        super().refresh()

    def _show_holidays(self, windows: list[Window], labels: dict[str, str]) -> None:
        """Offer to except the book's holidays from the painted period's hours, if it has any."""
        names = {holiday.name for holiday in self.editing.glossary.rules.holidays}
        count = counted(len(names), "holiday")
        caption = f"{labels[self._brush]} hours do not apply on the book's {count}"
        self.holidays.setText(escape_ampersands(caption))
        self.holidays.setAccessibleName(caption)
        self.holidays.setChecked(all(names <= set(window.except_holidays) for window in windows))
        self.holidays.setVisible(self.editing.editable and bool(names and windows))

    def _except_holidays(self, is_checked: bool) -> None:
        """Except all the book's holidays, or none, from the painted period's hours."""
        editing = self.editing
        editing.commit_pending()
        names = tuple(holiday.name for holiday in editing.glossary.rules.holidays if is_checked)
        windows = tuple(
            window.but(except_holidays=names)
            if (window.period, part_of_year(window)) == (self._brush, self._part)
            else window
            for window in editing.value_at(self.at)
        )
        editing.put(self.at, windows, "Change the holidays excepted")

    def _describe_part(self, part: PartOfYear) -> str:
        """Put a part of the year in words, such as "Summer" or "All year"."""
        labels = self.editing.glossary.choices("season")
        seasons = listed(labels.get(name, name) for name in part.seasons)
        limits = (seasons, month_runs(part.months), listed(map(str, part.dates)))
        return ", ".join(filter(None, limits)) or "All year"

    def _choose_part(self, part: PartOfYear) -> None:
        """Show the hours of another part of the year."""
        self._part = PartOfYear(*part)
        self.editing.stale.emit()

    def _choose_brush(self, period: str) -> None:
        """Paint with another time-of-use period from now on."""
        self._brush = period
        self.editing.stale.emit()

    def _add_period(self, label: str) -> None:
        """Add a period with that label to the list, and paint with it."""
        period = short_name(label.lower())
        self._new_periods[period] = label
        self._choose_brush(period)

    def _paint(self, days: tuple[Weekday, ...], minutes: range) -> None:
        """Give those days and minutes to the chosen period, or say why that cannot be done."""
        editing, at = self.editing, self.at[:-1]
        editing.commit_pending()
        part, seasons = self._part or PartOfYear(), editing.glossary.seasons
        try:
            calendar = paint_hours(editing.value_at(at), part, days, minutes, self._brush, seasons)
        except TariffdeskError as error:
            self._how.show_text(str(error), "bad")
        else:
            editing.put(at, calendar, "Paint hours")


class BookCalendars(FieldEditor):
    """Which of the book's calendars a sheet uses, each drawn as the book's rules have it."""

    is_wide = True

    def __init__(
        self, editing: EditedRecord, at: Location, title: str, make: EditorFactory
    ) -> None:
        super().__init__(editing, at, title)
        self._make, self._drawn = make, list[int]()
        self._cards: list[FieldEditor] = []
        self._rules = EditedRecord(editing.glossary.rules, editing.glossary.book, editable=False)
        self._rules.stale.connect(self.refresh)
        if editing.editable:
            self.parts = [SeveralField(editing, at, title)]
            self.body.addWidget(self.parts[0])

    def refresh(self) -> None:
        """Show a read-only card for each of the book's calendars that the sheet uses."""
        rules, names = self.editing.glossary.rules, self.editing.value_at(self.at)
        if rules is not self._rules.root:
            self._rules.set_root(rules, self.editing.glossary.book)
        used = [index for index, calendar in enumerate(rules.calendars) if calendar.name in names]
        if used != self._drawn:
            for card in self._cards:
                self.discard(card)
            self._drawn = used
            self._cards = [Card(self._rules, ("calendars", i), self._make, None) for i in used]
            for card in self._cards:
                self.body.addWidget(card)
        for field in (*self.parts, *self._cards):
            field.refresh()
