"""An editor for a record within a record."""

from PySide6.QtWidgets import QWidget

from tariffdesk.tariff.practice import DATES_EXAMPLES, Practice
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.wording import capitalised
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.widgets import Label, heading, row
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import Field, Maker
from tariffdesk.ui.forms.fields.group import Fields
from tariffdesk.ui.forms.model.field_specs import spot_at, spots_of
from tariffdesk.ui.forms.model.menu_edits import setting
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.new_records import blank
from tariffdesk.ui.forms.model.phrases import HINTS, noun_of, one
from tariffdesk.ui.forms.summaries import season_words
from tariffdesk.ui.forms.widgets.controls import Link


class Part(Field):
    """If it may be absent, it can be added and removed."""

    is_wide = True

    def __init__(self, editing: Editing, at: Location, title: str, make: Maker) -> None:
        super().__init__(editing, at, title)
        self._spot, record = spot_at(editing.root, at), editing.held(at)
        noun = self._noun = noun_of(self._spot.records[0])
        self._link: Link | None = None
        self._hint = Label("", "quiet", wrap=True)
        self.body.addWidget(self._hint)
        if record is not None:
            names = list(spots_of(type(record)))
            self.parts = [Fields(editing, at, title, make, lambda: names)]
            self.body.addWidget(self.parts[0])
        if self._spot.optional and editing.editable:
            self._words = f"Add {noun if noun.endswith('s') else one(noun)}"
            self._words += " of its own" if self._is_borrowed(record) else ""
            self._words = self._words if record is None else f"Remove the {noun}"
            self._link = Link(self._words)
            self._link.clicked.connect(self._switch)
            self.body.addLayout(row(self._link, None))

    def add_caption(self, text: str, *, is_heading: bool = False) -> None:
        if is_heading:
            super().add_caption(text if self.parts else capitalised(self._noun), is_heading=True)
        elif self.parts:
            self.body.insertWidget(0, heading(text, 1))

    def control(self) -> QWidget:
        return self._link if self._link and not self.parts else super().control()

    def refresh(self) -> None:
        known = self.editing.known
        borrows = self._is_borrowed(self.editing.held(self.at))
        hint = f"The book's seasons apply: {season_words(known)}." if borrows else ""
        if self.at == ("practice",):
            held = self.editing.held(self.at)
            hint = f"{HINTS['practice']} {DATES_EXAMPLES[(held or _inherited(known)).dates]}"
        self._hint.setText(hint)
        self._hint.setHidden(not hint)
        super().refresh()

    def _is_borrowed(self, record: Record | None) -> bool:
        return self.at == ("seasons",) and record is None and bool(self.editing.known.seasons)

    def _switch(self) -> None:
        editing = self.editing
        editing.finish()
        if not self.parts:
            new = blank(self._spot.records[0], editing.root, self.at, editing.known)
            new = _inherited(editing.known) if self.at == ("practice",) else new
            self.take_up(setting(self._words, self.at, new))
        elif dialogs.confirm(self, f"{self._words}?", "Remove"):
            self.take_up(setting(self._words, self.at, None))


def _inherited(known: Glossary) -> Practice:
    """The billing practice that the rules being edited have while they state none."""
    return known.rates.practice_on(known.rules.effective)
