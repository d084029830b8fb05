"""What a newly added part starts as. A price always starts empty."""

from datetime import date
from decimal import Decimal
from itertools import chain, count
from typing import Any

from tariffdesk.tariff import calendars, charges, determinants
from tariffdesk.tariff.record import Location, Name, Record
from tariffdesk.tariff.wording import capitalised
from tariffdesk.ui.forms.model.field_specs import Spot, held_at, spots_of
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.phrases import noun_of
from tariffdesk.ui.forms.model.short_names import name_for

_SUMMER = (6, 7, 8, 9)
_STARTS: dict[type[Record], dict[str, Any]] = {
    calendars.DateRange: {"first": "01-01", "last": "12-31"},
    calendars.Holiday: {"month": 1, "day": 1},
    calendars.Calendar: {"otherwise": "off_peak"},
    calendars.Window: {"period": "on_peak", "start": "14:00", "end": "19:00"},
    calendars.Seasons: {
        "seasons": (
            calendars.Season(name="summer", label="Summer", months=_SUMMER),
            calendars.Season(
                name="winter", label="Winter", months=tuple({*range(1, 13)} - {*_SUMMER})
            ),
        )
    },
    charges.Item: {"label": ""},
    charges.Earning: {"label": "Excess energy"},
    charges.CreditBank: {"earnings": (charges.Earning(label="Excess energy"),)},
    charges.PerItem: {"items": ()},
    determinants.PowerFactor: {"target": Decimal(90)},
    determinants.History: {"of": "kw", "months": 11},
    determinants.Adjustment: {"quantities": ("kwh", "kw")},
}


def blank(kind: type[Record], root: Record, at: Location, known: Glossary) -> Record:
    """A new record of that kind, to stand at that location."""
    if kind is calendars.Seasons and known.rules.seasons:
        return known.rules.seasons
    fields = dict(_STARTS.get(kind, {}))
    if kind is charges.Demand:
        for rule in reversed(held_at(root, ("determinants",)) or ()):
            if isinstance(rule, determinants.BillingDemand):
                fields["on"] = rule.name
    for name, spot in spots_of(kind).items():
        if spot.required and name not in fields:
            fields[name] = _start(spot, root, at, known)
    return kind.model_construct(**fields)


def _start(spot: Spot, root: Record, at: Location, known: Glossary) -> object:
    label = capitalised(noun_of(spot.owner))
    if issubclass(spot.owner, determinants.BaseDeterminant):
        # With another's label, it would be another case of that determinant.
        used = {rule.label for rule in held_at(root, at[:-1])}
        numbered = (f"{label} {number}" for number in count(2))
        label = next(words for words in chain([label], numbered) if words not in used)
    if spot.name == "name" and spot.member == Name:
        return name_for(label, spot.owner, root, at, known)
    if spot.name == "label":
        return label
    if spot.role == "value":
        return ""
    if spot.records:
        inner = blank(spot.records[0], root, (*at, spot.name, 0), known)
        return (inner,) if spot.holder else inner
    if spot.holder:
        return spot.holder()
    if spot.base is date:
        return getattr(root, "effective", date.today())
    return spot.literals[0] if spot.literals else spot.base()
