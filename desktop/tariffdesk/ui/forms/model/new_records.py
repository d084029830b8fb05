"""What a newly added part starts as. A price always starts empty."""

from datetime import date
from itertools import chain, count
from typing import Any

from tariffdesk.tariff import calendars, charges, determinants
from tariffdesk.tariff.practice import Practice
from tariffdesk.tariff.record import Location, Name, Record
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.vocabulary import calendars_used
from tariffdesk.tariff.wording import capitalized
from tariffdesk.ui.forms.model.field_specs import FieldSpec, declared_fields, value_at
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.phrases import noun_of
from tariffdesk.ui.forms.model.short_names import name_for

_STARTS: dict[type[Record], dict[str, Any]] = {
    calendars.DateRange: {"first": "01-01", "last": "12-31"},
    calendars.Holiday: {"month": 1, "day": 1},
    calendars.Window: {"days": ()},
    calendars.EventList: {"period": "critical_peak"},
    calendars.Seasons: {
        "seasons": (
            calendars.Season.model_construct(name="summer", label="Summer"),
            calendars.Season.model_construct(name="winter", label="Winter"),
        )
    },
    charges.Item: {"label": ""},
    charges.TaxPlace: {"label": ""},
    charges.Earning: {"label": "Excess energy"},
    charges.CreditBank: {"earnings": (charges.Earning.model_construct(label="Excess energy"),)},
    charges.PerItem: {"items": ()},
    determinants.History: {"of": "kw", "months": 11},
    determinants.Adjustment: {"quantities": ("kwh", "kw")},
}


def new_record(kind: type[Record], root: Record, at: Location, glossary: Glossary) -> Record:
    """Make a new record of that kind, to stand at that location. It is not validated yet."""
    if kind is calendars.Seasons and glossary.rules.seasons:
        return glossary.rules.seasons
    if kind is Practice:
        return glossary.inherited_practice
    fields = dict(_STARTS.get(kind, {}))
    # The book may have renamed the usual two periods.
    periods = list(glossary.periods)
    if kind is calendars.Window:
        fields["period"] = "on_peak" if "on_peak" in periods else periods[0]
    if kind is calendars.Calendar:
        fields["otherwise"] = "off_peak" if "off_peak" in periods else periods[-1]
    if kind is charges.PeriodPrice:
        priced = {each.period for each in value_at(root, at[:-1]) or ()}
        fields["period"] = next((p for p in periods if p not in priced), periods[0])
    if kind is charges.Energy and isinstance(root, Revision):
        billed = {charge.on for charge in root.charges if isinstance(charge, charges.Energy)}
        timed = [
            f"net_kwh_{p}" for each in calendars_used(root, glossary.rules) for p in each.periods
        ]
        # Beside charges by time of use, a new one is for the hours that have none.
        if billed & {*timed} and (unpriced := [name for name in timed if name not in billed]):
            fields["on"] = unpriced[0]
    if kind is charges.Demand:
        for rule in reversed(value_at(root, ("determinants",)) or ()):
            if isinstance(rule, determinants.BillingDemand):
                fields["on"] = rule.name
    for name, spec in declared_fields(kind).items():
        if spec.required and name not in fields:
            fields[name] = _starting_value(spec, root, at, glossary)
    return kind.model_construct(**fields)


def copy_record(record: Record, root: Record, at: Location, glossary: Glossary) -> Record:
    """Copy a record to stand at `at`, with a label and a short name of its own."""
    specs = declared_fields(type(record))
    if "label" in specs:
        record = record.but(label=f"{value_at(record, ('label',))} (copy)")
    if "name" in specs and specs["name"].member == Name:
        label = value_at(record, ("label" if "label" in specs else "name",))
        record = record.but(name=name_for(label, type(record), root, at, glossary))
    return record


def _starting_value(spec: FieldSpec, root: Record, at: Location, glossary: Glossary) -> object:
    """Return the starting value of a required field."""
    label = capitalized(noun_of(spec.owner))
    if issubclass(spec.owner, determinants.BaseDeterminant):
        # With another's label, it would be another case of that determinant.
        used = {rule.label for rule in value_at(root, at[:-1])}
        numbered = (f"{label} {number}" for number in count(2))
        label = next(candidate for candidate in chain([label], numbered) if candidate not in used)
    if spec.name == "name" and spec.member == Name:
        return name_for(label, spec.owner, root, at, glossary)
    if spec.name == "label":
        return label
    if spec.role == "value":
        return ""
    if spec.records:
        inner = new_record(spec.records[0], root, (*at, spec.name, 0), glossary)
        return (inner,) if spec.holder else inner
    if spec.holder:
        return spec.holder()
    if spec.base is date:
        return getattr(root, "effective", date.today())
    return spec.literals[0] if spec.literals else spec.base()
