"""Some of a record's fields, one under another."""

from collections.abc import Callable

from PySide6.QtWidgets import QVBoxLayout, QWidget

from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.values import Bands, Table
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import GAP, EditorFactory, FieldEditor, record_type
from tariffdesk.ui.forms.model.field_help import help_for
from tariffdesk.ui.forms.model.field_specs import FieldSpec, declared_fields, within
from tariffdesk.ui.forms.model.layouts import is_relevant
from tariffdesk.ui.forms.model.phrases import CAPTIONS

# Inside a card these need no caption: they are what the card is.
_UNCAPTIONED = ("blocks", "items", "body", "text", "earnings", "formula")
_UNCAPTIONED_IF_WIDE = ("price", "value", "amount")


class FieldGroup(FieldEditor):
    """The editors of the fields that `names` lists, one under another.

    Each is made when its field is first wanted, and kept while its value keeps its type.
    """

    is_wide = True

    def __init__(
        self,
        editing: EditedRecord,
        at: Location,
        title: str,
        make: EditorFactory,
        names: Callable[[], list[str]],
    ) -> None:
        super().__init__(editing, at, title)
        self._make, self._names = make, names
        self._made: dict[str, tuple[object, FieldEditor]] = {}
        # Fields that are shown though they are empty or beside the point, as they were asked for.
        self._revealed: set[str] = set()
        self._rows = QVBoxLayout()
        self._rows.setSpacing(GAP if at else GAP + 2)
        self.body.addLayout(self._rows)

    def covers(self, at: Location) -> bool:
        """Return whether a location is within one of the group's fields."""
        return within(at, self.at) and at[len(self.at) :][:1] in [(n,) for n in self._names()]

    def find_control(self, at: Location) -> QWidget:
        """Return the control nearest to a location, showing its field even if it was hidden."""
        if self.covers(at) and (name := str(at[len(self.at)])) not in self._made:
            self._revealed.add(name)
            self.refresh()
        return super().find_control(at)

    def refresh(self) -> None:
        """Add, replace and remove editors to match the fields that are wanted, and update each."""
        record = self.editing.value_at(self.at)
        specs = declared_fields(type(record))
        wanted = {
            name: record_type(getattr(record, name))
            for name in self._names()
            if name in self._revealed or is_shown(self.editing, self.at, name)
        }
        for name, (shape, field) in list(self._made.items()):
            if name not in wanted or wanted[name] != shape or not field.still_fits():
                self._rows.removeWidget(field)
                self.discard(self._made.pop(name)[1])
        for place, (name, shape) in enumerate(wanted.items()):
            if name not in self._made:
                self._made[name] = (shape, self._make_editor(specs[name]))
            field = self._made[name][1]
            if self._rows.indexOf(field) != place:
                self._rows.removeWidget(field)
                self._rows.insertWidget(place, field)
            if not self.at and field.is_wide and field.caption:
                field.setContentsMargins(0, GAP if place else 0, 0, 0)
        self.parts = [self._made[name][1] for name in wanted]
        super().refresh()

    def _make_editor(self, spec: FieldSpec) -> FieldEditor:
        """Make and caption the editor for one field."""
        is_in_card = bool(self.at) and isinstance(self.at[-1], int)
        is_bare = (is_in_card and spec.name in _UNCAPTIONED) or self.at[-1:] == (spec.name,)
        title = ", ".join(filter(None, (self.title, "" if is_bare and self.title else spec.title)))
        field = self._make(self.editing, (*self.at, spec.name), title)
        is_section = not self.at and field.is_wide and bool(spec.holder or spec.records)
        if not (is_bare or (field.is_wide and spec.name in _UNCAPTIONED_IF_WIDE)):
            field.add_caption(CAPTIONS.get(spec.name, spec.title), is_heading=is_section)
        if (explanation := help_for(spec.owner, spec.name)) and self.editing.editable:
            field.add_help(explanation)
        elif explanation and field.caption:
            field.caption.setToolTip(explanation)
        return field


def is_shown(editing: EditedRecord, at: Location, name: str) -> bool:
    """Return whether a record's field is shown.

    What is only read leaves out its empty fields, but not a price that is missing.
    """
    if not is_relevant(editing.glossary, at, name):
        return False
    value = editing.value_at((*at, name))
    if editing.editable:
        return True
    if isinstance(value, Record) and not isinstance(value, Table | Bands):
        return any(is_shown(editing, (*at, name), inner) for inner in declared_fields(type(value)))
    if name == "per":
        # A price's unit says it already, unless the price is a formula.
        return isinstance(editing.value_at((*at, "price")), str)
    if value is None:
        is_borrowed = (*at, name) == ("seasons",) and bool(editing.glossary.seasons)
        return is_borrowed or (name in ("price", "value", "percent") and len(at) > 1)
    return name != "name" and value is not False and value not in ("", (), {})
