"""Chooses the editor for a field, by its type and role."""

from tariffdesk.tariff.calendars import WEEKDAYS, Window
from tariffdesk.tariff.charges import Block
from tariffdesk.tariff.record import Location, Month
from tariffdesk.tariff.values import Bands, Table
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import Field
from tariffdesk.ui.forms.fields.card_list import CardList
from tariffdesk.ui.forms.fields.condition import ConditionField
from tariffdesk.ui.forms.fields.hours import BookCalendars, HoursField
from tariffdesk.ui.forms.fields.multiple_choice import SeveralField
from tariffdesk.ui.forms.fields.nested_record import Part
from tariffdesk.ui.forms.fields.picture import PictureField
from tariffdesk.ui.forms.fields.prose import ProseField, ProseReading
from tariffdesk.ui.forms.fields.single_value import (
    LineField,
    PickField,
    Reading,
    TickField,
    TogglesField,
)
from tariffdesk.ui.forms.fields.table import GridField
from tariffdesk.ui.forms.fields.values import FigureField, ValueList
from tariffdesk.ui.forms.model.field_specs import Spot, spot_at
from tariffdesk.ui.forms.model.layouts import TABULAR, is_long_text
from tariffdesk.ui.forms.model.price_table import PriceTable
from tariffdesk.ui.forms.model.record_table import PairTable, RecordTable
from tariffdesk.ui.forms.model.text_codecs import Pick

_PAIR_HEADINGS = {"periods": ["Short name", "Name"], "choices": ["Code", "Choice"]}


def editor_for(editing: Editing, at: Location, title: str) -> Field:
    spot, value = spot_at(editing.root, at), editing.held(at)
    if spot.role == "value":
        if isinstance(value, tuple):
            return ValueList(editing, at, title, editor_for)
        if isinstance(value, Table | Bands):
            return GridField(editing, title, PriceTable(at))
        return (FigureField if editing.editable else Reading)(editing, at, title)
    if spot.role == "condition":
        if editing.editable:
            return ConditionField(editing, at, title, editor_for)
        return Reading(editing, at, title)
    if spot.role == "picture":
        return PictureField(editing, at, title)
    if spot.name == "book_calendars":
        return BookCalendars(editing, at, title, editor_for)
    if spot.holder is dict:
        headings = _PAIR_HEADINGS.get(spot.name, ["Code", "Description"])
        return GridField(editing, title, PairTable(at, headings, editable=editing.editable))
    if spot.records:
        return _for_records(editing, at, title, spot)
    if isinstance(value, str) and (is_long_text(spot) or "\n" in value):
        return (ProseField if editing.editable else ProseReading)(editing, at, title)
    return (_plain_editor(editing, at, spot) if editing.editable else Reading)(editing, at, title)


def _for_records(editing: Editing, at: Location, title: str, spot: Spot) -> Field:
    kind = spot.records[0]
    if not spot.holder:
        return Part(editing, at, title, editor_for)
    if kind is Block:
        return GridField(editing, title, PriceTable(at))
    if kind in TABULAR:
        return GridField(editing, title, RecordTable(at, kind, editable=editing.editable))
    return (HoursField if kind is Window else CardList)(editing, at, title, editor_for)


def _plain_editor(editing: Editing, at: Location, spot: Spot) -> type[Field]:
    if spot.holder:
        is_calendar = spot.member == Month or spot.literals == WEEKDAYS
        return TogglesField if is_calendar else SeveralField
    if spot.base is bool and not spot.optional:
        return TickField
    return PickField if isinstance(editing.spelling(at), Pick) else LineField
