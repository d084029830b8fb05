"""Chooses the editor for a field, by its type and role."""

from tariffdesk.tariff.calendars import WEEKDAYS, Window
from tariffdesk.tariff.charges import Block
from tariffdesk.tariff.record import Location, Month
from tariffdesk.tariff.values import Bands, Table
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import FieldEditor
from tariffdesk.ui.forms.fields.card_list import CardList
from tariffdesk.ui.forms.fields.condition import ConditionField
from tariffdesk.ui.forms.fields.hours import BookCalendars, HoursField
from tariffdesk.ui.forms.fields.multiple_choice import SeveralField
from tariffdesk.ui.forms.fields.nested_record import NestedRecordField
from tariffdesk.ui.forms.fields.picture import PictureField
from tariffdesk.ui.forms.fields.prose import ProseField, ReadOnlyProse
from tariffdesk.ui.forms.fields.single_value import (
    CheckField,
    LineField,
    PickField,
    ReadOnlyField,
    TogglesField,
)
from tariffdesk.ui.forms.fields.table import GridField
from tariffdesk.ui.forms.fields.values import FigureField, ValueList
from tariffdesk.ui.forms.model.field_specs import FieldSpec, spec_at
from tariffdesk.ui.forms.model.layouts import TABULAR, is_long_text
from tariffdesk.ui.forms.model.price_table import PriceTable
from tariffdesk.ui.forms.model.record_table import PairTable, RecordTable
from tariffdesk.ui.forms.model.text_codecs import OneChoice


def editor_for(editing: EditedRecord, at: Location, title: str) -> FieldEditor:
    """Make the editor for the field at a location. One that is only read gets a plain view."""
    spec, value = spec_at(editing.root, at), editing.value_at(at)
    if spec.role == "value":
        if isinstance(value, tuple):
            return ValueList(editing, at, title, editor_for)
        if isinstance(value, Table | Bands):
            return GridField(editing, title, PriceTable(at))
        return (FigureField if editing.editable else ReadOnlyField)(editing, at, title)
    if spec.role == "condition":
        if editing.editable:
            return ConditionField(editing, at, title, editor_for)
        return ReadOnlyField(editing, at, title)
    if spec.role == "picture":
        return PictureField(editing, at, title)
    if spec.name == "book_calendars":
        return BookCalendars(editing, at, title, editor_for)
    if spec.holder is dict:
        return GridField(editing, title, PairTable(at, editable=editing.editable))
    if spec.records:
        return _editor_for_records(editing, at, title, spec)
    if isinstance(value, str) and (is_long_text(spec) or "\n" in value):
        return (ProseField if editing.editable else ReadOnlyProse)(editing, at, title)
    return (_plain_editor_class(editing, at, spec) if editing.editable else ReadOnlyField)(
        editing, at, title
    )


def _editor_for_records(
    editing: EditedRecord, at: Location, title: str, spec: FieldSpec
) -> FieldEditor:
    """Make the editor for a field that holds a record, or a list of them."""
    kind = spec.records[0]
    if not spec.holder:
        return NestedRecordField(editing, at, title, editor_for)
    if kind is Block:
        return GridField(editing, title, PriceTable(at))
    if kind in TABULAR:
        return GridField(editing, title, RecordTable(at, kind, editable=editing.editable))
    return (HoursField if kind is Window else CardList)(editing, at, title, editor_for)


def _plain_editor_class(editing: EditedRecord, at: Location, spec: FieldSpec) -> type[FieldEditor]:
    """Choose the class of editor for a number, date, line of text or choice, or several."""
    if spec.holder:
        is_calendar = spec.member == Month or spec.literals == WEEKDAYS
        return TogglesField if is_calendar else SeveralField
    if spec.base is bool and not spec.optional:
        return CheckField
    return PickField if isinstance(editing.codec(at), OneChoice) else LineField
