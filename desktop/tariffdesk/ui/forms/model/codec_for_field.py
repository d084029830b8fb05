"""Chooses the spelling of a field, by its type and role."""

from calendar import month_name
from datetime import date
from decimal import Decimal
from typing import Any

from tariffdesk.tariff import calendars, determinants, factors, rules
from tariffdesk.tariff.formatting import listed, month_runs
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.record import Location, Month, Record
from tariffdesk.tariff.rules import zone_names
from tariffdesk.tariff.style import MarginSymbols
from tariffdesk.tariff.values import Requirement
from tariffdesk.tariff.wording import capitalised
from tariffdesk.ui.forms.model import text_codecs
from tariffdesk.ui.forms.model.amounts import Amount, Figure, unit_at
from tariffdesk.ui.forms.model.field_specs import Spot, spot_at
from tariffdesk.ui.forms.model.name_labels import Glossary, distinct
from tariffdesk.ui.forms.model.phrases import option_words
from tariffdesk.ui.forms.model.short_names import short_name
from tariffdesk.ui.forms.model.text_codecs import AsText, Pick, Several, Spelling, Suggested

_UNITS = ["$/kWh", "$/kW", "$/month", "$", "%", "kWh", "kW", "kVA", "kVAR"]
_MONTHS = {month: month_name[month] for month in range(1, 13)}


def spelling_at(root: Record, at: Location, known: Glossary) -> Spelling:
    spot = spot_at(root, at)
    if spot.role == "value":
        may_be_none = spot.optional and at[-1] == spot.name and spot.owner is not Requirement
        return Figure(unit_at(root, at, known), known, at).or_empty(None if may_be_none else "")
    pick = _pick(spot, part_at(root, at[:-1]), at, known)
    if spot.holder is tuple:
        by_code = spot.role == "codes" or at[-2:-1] in [("rate_code",), ("schedule",), ("rider",)]
        by_month = spot.member == Month or at[-2:-1] == ("month",)
        together = _month_words if by_month else listed if by_code else None
        return Several(pick or Pick({}, str), together)
    spelling = pick or _typed(spot, root, at, known)
    if spot.optional or (spot.base is str and not spot.required):
        return spelling.or_empty(None if spot.optional else "")
    return spelling


def _typed(spot: Spot, root: Record, at: Location, known: Glossary) -> Spelling:
    if spot.base is Decimal:
        return Amount(unit_at(root, at, known), known)
    if spot.base is int:
        return text_codecs.Whole(spot.unit)
    if spot.base is date:
        return text_codecs.Day()
    if spot.member == calendars.MonthDay:
        return text_codecs.DayOfYear()
    if spot.member == calendars.ClockTime:
        return text_codecs.Clock()
    if spot.owner is rules.Fact and spot.name == "default":
        is_date = part_at(root, at[:-1]).kind == "date"
        return AsText(text_codecs.Day() if is_date else Amount(unit_at(root, at, known), known))
    if spot.name == "timezone":
        return Suggested(lambda: [*zone_names()])
    if spot.name == "unit":
        return Suggested(lambda: _UNITS)
    if spot.name == "category":
        return Suggested(lambda: sorted({sheet.category for sheet in known.others} - {""}))
    text = Spelling()
    text.width = 6 if spot.owner is MarginSymbols else None
    return text


def _pick(spot: Spot, record: Any, at: Location, known: Glossary) -> Pick | None:
    if spot.literals:
        words = {choice: option_words(spot.name, choice) for choice in spot.literals}
        return Pick({choice: f"{text} {spot.unit}".strip() for choice, text in words.items()})
    if spot.base is bool:
        return Pick({True: "Yes", False: "No"})
    if spot.member == Month:
        return Pick(_MONTHS)
    if spot.role == "quantity":
        if spot.holder:
            return Pick(known.readings())
        return Pick(known.quantities(known.unit_of(spot.default)))
    if spot.role in ("groups", "codes"):
        return Pick(known.groups if spot.role == "groups" else known.codes)
    return _named_elsewhere(spot, record, at, known)


def _named_elsewhere(spot: Spot, record: Any, at: Location, known: Glossary) -> Pick | None:
    match record, spot.name:
        case Requirement(), "one_of" | "none_of":
            return Pick(known.choices(str(at[-2])))
        case calendars.Window() | calendars.Calendar(), "period" | "otherwise" | "declared":
            return Pick(known.periods, lambda label: short_name(label.lower()))
        case calendars.Window(), "seasons":
            return Pick(known.choices("season"))
        case calendars.Window(), "except_holidays":
            return Pick({holiday.name: holiday.name for holiday in known.rules.holidays})
        case determinants.Classification(), "value":
            is_declared = any(declared.name == record.name for declared in known.rules.classes)
            return Pick(known.choices(record.name), None if is_declared else str)
        case factors.Worksheet(), "factor":
            return Pick(known.factors())
        case factors.Worksheet(), "by":
            return Pick(known.choosers())
        case rules.Fact(), "default" if record.kind in ("choice", "yes_no"):
            return Pick(distinct(record.options.items()))
        case _, "groups":
            return Pick(known.named_groups, short_name)
        case _, "book_calendars":
            names = (calendar.name for calendar in known.rules.calendars)
            return Pick({name: capitalised(name.replace("_", " ")) for name in names})
    return None


def _month_words(months: tuple[object, ...]) -> str:
    return month_runs(int(month) for month in map(str, months) if month.isdigit())
