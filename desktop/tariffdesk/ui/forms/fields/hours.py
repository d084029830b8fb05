"""An editor for a calendar's hours: a week to paint on, above the exact list."""

from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QWidget

from tariffdesk.tariff.calendars import Calendar, Weekday
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed, month_runs
from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.widgets import Label, column, panel, row
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import Field, Maker
from tariffdesk.ui.forms.fields.card import Card
from tariffdesk.ui.forms.fields.card_list import CardList
from tariffdesk.ui.forms.fields.multiple_choice import SeveralField
from tariffdesk.ui.forms.model.calendar_edits import PartOfYear, painted, part_of, set_elsewhere
from tariffdesk.ui.forms.model.short_names import short_name
from tariffdesk.ui.forms.widgets.combo import Combo
from tariffdesk.ui.forms.widgets.week_grid import WeekGrid

_HOW = "Drag to paint hours. Or use the arrow keys, Shift and Space."


class HoursField(Field):
    is_wide = True

    def __init__(self, editing: Editing, at: Location, title: str, make: Maker) -> None:
        super().__init__(editing, at, title)
        self.week = WeekGrid(editable=editing.editable)
        self.part, self.brush = Combo("Part of the year"), Combo("Period to paint")
        self._part: PartOfYear | None = None
        self._brush, self._coined = "", dict[str, str]()
        self._how = Label(_HOW if editing.editable else "", "quiet", wrap=True)
        top = row(Label("Part of the year", "quiet"), self.part, None)
        if editing.editable:
            top.addLayout(row(Label("Paint", "quiet"), self.brush))
        self.parts = [CardList(editing, at, title, make)]
        self._grid = panel(column(top, self.week, self._how))
        self.body.addLayout(column(self._grid, self.parts[0]))
        self.part.picked.connect(self._part_chosen)
        self.brush.picked.connect(self._brush_chosen)
        self.brush.coined.connect(self._coin)
        self.week.stroked.connect(self._paint)

    def add_caption(self, text: str, *, is_heading: bool = False) -> None:
        """The grid explains itself."""

    def control(self) -> QWidget:
        return self.week

    def seek(self, at: Location) -> QWidget:
        return self.week if at == self.at else super().seek(at)

    def refresh(self) -> None:
        known = self.editing.known
        calendar: Calendar = self.editing.held(self.at[:-1])
        parts = [part_of(window) for window in calendar.windows]
        if self.editing.editable or not parts:
            parts += [PartOfYear(), *(PartOfYear((name,)) for name in known.choices("season"))]
        part = self._part = self._part if self._part in parts else parts[0]
        assert part is not None
        self.part.show_options({each: self._words(each) for each in parts}, part)
        labels = known.periods | self._coined
        own = [window for window in calendar.windows if part_of(window) == part]
        striped = set_elsewhere(calendar, part, known.seasons)
        self.week.show_hours(own, striped, calendar.otherwise, labels)
        if self._brush not in labels:
            self._brush = next((p for p in labels if p != calendar.otherwise), next(iter(labels)))
        self.brush.show_options(labels, self._brush, coins=True)
        for index, period in enumerate(labels):
            swatch = QPixmap(12, 12)
            swatch.fill(self.week.colour(period))
            self.brush.setItemIcon(index, QIcon(swatch))
        notes = [_HOW] * self.editing.editable
        notes += ["Striped hours are set for another part of the year."] * bool(striped)
        self._how.tell(" ".join(notes), "quiet")
        self._how.setHidden(not notes)
        self._grid.setHidden(not (self.editing.editable or calendar.windows))
        super().refresh()

    def _words(self, part: PartOfYear) -> str:
        labels = self.editing.known.choices("season")
        seasons = listed(labels.get(name, name) for name in part.seasons)
        limits = (seasons, month_runs(part.months), listed(map(str, part.dates)))
        return ", ".join(filter(None, limits)) or "All year"

    def _part_chosen(self, part: PartOfYear) -> None:
        self._part = PartOfYear(*part)
        self.editing.stale.emit()

    def _brush_chosen(self, period: str) -> None:
        self._brush = period
        self.editing.stale.emit()

    def _coin(self, label: str) -> None:
        period = short_name(label.lower())
        self._coined[period] = label
        self._brush_chosen(period)

    def _paint(self, days: tuple[Weekday, ...], minutes: range) -> None:
        editing, at = self.editing, self.at[:-1]
        editing.finish()
        part, seasons = self._part or PartOfYear(), editing.known.seasons
        try:
            calendar = painted(editing.held(at), part, days, minutes, self._brush, seasons)
        except TariffdeskError as fault:
            self._how.tell(str(fault), "bad")
        else:
            editing.put(at, calendar, "Paint hours")


class BookCalendars(Field):
    """Which of the book's calendars a sheet uses, each drawn as the book's rules have it."""

    is_wide = True

    def __init__(self, editing: Editing, at: Location, title: str, make: Maker) -> None:
        super().__init__(editing, at, title)
        self._make, self._drawn = make, list[int]()
        self._cards: list[Field] = []
        self._rules = Editing(editing.known.rules, editing.known.book, editable=False)
        self._rules.stale.connect(self.refresh)
        if editing.editable:
            self.parts = [SeveralField(editing, at, title)]
            self.body.addWidget(self.parts[0])

    def refresh(self) -> None:
        rules, names = self.editing.known.rules, self.editing.held(self.at)
        if rules is not self._rules.root:
            self._rules.take(rules, self.editing.known.book)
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
