"""Chooses how a field is shown as text and read back, by its type and role."""

from calendar import month_name
from datetime import date
from decimal import Decimal
from typing import Any

from tariffdesk.tariff import calendars, charges, determinants, factors, rules
from tariffdesk.tariff.formatting import listed, month_runs
from tariffdesk.tariff.labels import option_words
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.naming import short_name
from tariffdesk.tariff.record import Location, Month, Record
from tariffdesk.tariff.rules import zone_names
from tariffdesk.tariff.style import MarginSymbols
from tariffdesk.tariff.values import Requirement
from tariffdesk.tariff.wording import capitalized
from tariffdesk.ui.forms.model import fitting, text_codecs
from tariffdesk.ui.forms.model.amounts import Amount, NumberOrFormula, TargetPowerFactor, unit_at
from tariffdesk.ui.forms.model.field_help import CHOICE_HELP
from tariffdesk.ui.forms.model.field_specs import FieldSpec, spec_at
from tariffdesk.ui.forms.model.name_labels import Glossary, unique_labels
from tariffdesk.ui.forms.model.short_names import NameInWords
from tariffdesk.ui.forms.model.text_codecs import (
    AsText,
    OneChoice,
    SeveralChoices,
    SuggestedText,
    TextCodec,
)

_UNITS = ["$/kWh", "$/kW", "$/month", "$", "%", "kWh", "kW", "kVA", "kVAR"]
_MONTHS = {month: month_name[month] for month in range(1, 13)}


def codec_at(root: Record, at: Location, glossary: Glossary) -> TextCodec:
    """Return the codec for the value at a location."""
    spec = spec_at(root, at)
    if spec.role == "value":
        may_be_none = spec.optional and at[-1] == spec.name and spec.owner is not Requirement
        return NumberOrFormula(unit_at(root, at, glossary), glossary, at).or_empty(
            None if may_be_none else ""
        )
    pick = _pick_codec(spec, part_at(root, at[:-1]), at, glossary)
    if spec.holder is tuple:
        by_code = spec.role == "codes" or at[-2:-1] in [("rate_code",), ("schedule",), ("rider",)]
        by_month = spec.member == Month or at[-2:-1] == ("month",)
        together = _describe_months if by_month else listed if by_code else None
        return SeveralChoices(pick or OneChoice({}, str), together)
    codec = pick or _typed_codec(spec, root, at, glossary)
    if spec.optional or (spec.base is str and not spec.required):
        return codec.or_empty(None if spec.optional else "")
    return codec


def _typed_codec(spec: FieldSpec, root: Record, at: Location, glossary: Glossary) -> TextCodec:
    """Return the codec for a field that is typed rather than picked."""
    if spec.owner is determinants.PowerFactor and spec.name == "target":
        return TargetPowerFactor("%", glossary)
    if spec.base is Decimal:
        return Amount(unit_at(root, at, glossary), glossary)
    if spec.base is int:
        return text_codecs.WholeNumber(spec.unit)
    if spec.base is date:
        return text_codecs.Day()
    if spec.member == calendars.MonthDay:
        return text_codecs.DayOfYear()
    if spec.member == calendars.ClockTime:
        return text_codecs.Clock()
    if spec.owner is rules.Fact and spec.name == "default":
        is_date = part_at(root, at[:-1]).kind == "date"
        return AsText(
            text_codecs.Day() if is_date else Amount(unit_at(root, at, glossary), glossary)
        )
    if spec.owner is calendars.Calendar and spec.name == "name":
        return NameInWords()
    if spec.name == "timezone":
        return SuggestedText(lambda: [*zone_names()])
    if spec.name == "unit":
        return SuggestedText(lambda: _UNITS)
    if spec.name == "category":
        return SuggestedText(lambda: sorted({sheet.category for sheet in glossary.others} - {""}))
    text = TextCodec()
    text.width = 6 if spec.owner is MarginSymbols else None
    return text


def _pick_codec(spec: FieldSpec, record: Any, at: Location, glossary: Glossary) -> OneChoice | None:
    """Return the codec for a field that is picked from a list, or None if it is not."""
    if spec.literals:
        labels = {choice: option_words(spec.name, choice) for choice in spec.literals}
        labels = {choice: f"{text} {spec.unit}".strip() for choice, text in labels.items()}
        return OneChoice(labels, hints=CHOICE_HELP.get(spec.name, {}))
    if spec.base is bool:
        return OneChoice({True: "Yes", False: "No"})
    if spec.member == Month:
        return OneChoice(_MONTHS)
    if spec.role == "quantity":
        return fitting.quantity_choice(glossary, at[:-1], spec.owner, spec.name)
    if spec.role == "groups":
        return fitting.group_choice(glossary, at)
    if spec.role == "codes":
        return fitting.code_choice(glossary, spec.name)
    return _reference_codec(spec, record, at, glossary)


def _reference_codec(
    spec: FieldSpec, record: Any, at: Location, glossary: Glossary
) -> OneChoice | None:
    """Return the codec for a field that names something in the sheet or book, if it does."""
    match record, spec.name:
        case Requirement(), "one_of" | "none_of":
            return OneChoice(glossary.choices(str(at[-2])))
        case (calendars.Window() | calendars.EventList(), "period") | (
            calendars.Calendar(),
            "otherwise" | "declared",
        ):
            return OneChoice(glossary.periods, lambda label: short_name(label.lower()))
        case charges.PeriodPrice(), "period":
            return OneChoice(glossary.periods)
        case calendars.Window(), "seasons":
            return OneChoice(glossary.choices("season"))
        case calendars.Window(), "except_holidays":
            return OneChoice({holiday.name: holiday.name for holiday in glossary.rules.holidays})
        case determinants.Classification(), "value":
            is_declared = any(declared.name == record.name for declared in glossary.rules.classes)
            return OneChoice(glossary.choices(record.name), None if is_declared else str)
        case factors.Worksheet(), "factor":
            return fitting.factor_choice(glossary, at, None)
        case factors.Worksheet() | factors.Factor(), "by":
            return fitting.chooser_choice(glossary)
        case rules.Fact(), "default" if record.kind in ("choice", "yes_no"):
            return OneChoice(unique_labels(record.options.items()))
        case _, "groups":
            return OneChoice(glossary.named_groups, short_name)
        case _, "book_calendars":
            names = (calendar.name for calendar in glossary.rules.calendars)
            return OneChoice({name: capitalized(name.replace("_", " ")) for name in names})
    return None


def _describe_months(months: tuple[object, ...]) -> str:
    """Put month numbers in words, such as "June to September"."""
    return month_runs(int(month) for month in map(str, months) if month.isdigit())
