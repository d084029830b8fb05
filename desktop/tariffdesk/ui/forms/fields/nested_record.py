"""An editor for a record within a record."""

from PySide6.QtWidgets import QWidget

from tariffdesk.tariff.practice import DATES_EXAMPLES
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.wording import capitalized
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.widgets import Label, heading, row
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import EditorFactory, FieldEditor
from tariffdesk.ui.forms.fields.group import FieldGroup
from tariffdesk.ui.forms.model.field_specs import declared_fields, spec_at
from tariffdesk.ui.forms.model.menu_edits import value_edit
from tariffdesk.ui.forms.model.new_records import new_record
from tariffdesk.ui.forms.model.phrases import HINTS, noun_of, with_article
from tariffdesk.ui.forms.summaries import describe_seasons
from tariffdesk.ui.forms.widgets.controls import Link


class NestedRecordField(FieldEditor):
    """The fields of an inner record. If it may be absent, a link adds or removes it."""

    is_wide = True

    def __init__(
        self, editing: EditedRecord, at: Location, title: str, make: EditorFactory
    ) -> None:
        super().__init__(editing, at, title)
        self._spot, record = spec_at(editing.root, at), editing.value_at(at)
        noun = self._noun = noun_of(self._spot.records[0])
        self._link: Link | None = None
        self._hint = Label("", "quiet", wrap=True)
        self.body.addWidget(self._hint)
        if record is not None:
            names = list(declared_fields(type(record)))
            self.parts = [FieldGroup(editing, at, title, make, lambda: names)]
            self.body.addWidget(self.parts[0])
        if self._spot.optional and editing.editable:
            self._link_text = f"Add {noun if noun.endswith('s') else with_article(noun)}"
            self._link_text += " of its own" if self._is_borrowed(record) else ""
            self._link_text = self._link_text if record is None else f"Remove the {noun}"
            self._link = Link(self._link_text)
            self._link.clicked.connect(self._add_or_remove)
            self.body.addLayout(row(self._link, None))

    def add_caption(self, text: str, *, is_heading: bool = False) -> None:
        """Head the record's fields. While it is absent, only a whole section keeps a heading."""
        if is_heading:
            super().add_caption(text if self.parts else capitalized(self._noun), is_heading=True)
        elif self.parts:
            self.body.insertWidget(0, heading(text, 1))

    def focus_target(self) -> QWidget:
        return self._link if self._link and not self.parts else super().focus_target()

    def refresh(self) -> None:
        """Update the hint and the record's fields."""
        glossary = self.editing.glossary
        borrows = self._is_borrowed(self.editing.value_at(self.at))
        hint = f"The book's seasons apply: {describe_seasons(glossary)}." if borrows else ""
        if self.at == ("practice",):
            practice = self.editing.value_at(self.at) or glossary.inherited_practice
            hint = f"{HINTS['practice']} {DATES_EXAMPLES[practice.dates]}"
        self._hint.setText(hint)
        self._hint.setHidden(not hint)
        super().refresh()

    def _is_borrowed(self, record: Record | None) -> bool:
        """Return whether this is a sheet's seasons, and the book's apply for want of its own."""
        return self.at == ("seasons",) and record is None and bool(self.editing.glossary.seasons)

    def _add_or_remove(self) -> None:
        """Add the record if it is absent; otherwise remove it, once the user agrees."""
        editing = self.editing
        editing.commit_pending()
        if not self.parts:
            new = new_record(self._spot.records[0], editing.root, self.at, editing.glossary)
            self.apply_edit(value_edit(self._link_text, self.at, new))
        elif dialogs.confirm(self, f"{self._link_text}?", "Remove"):
            self.apply_edit(value_edit(self._link_text, self.at, None))
