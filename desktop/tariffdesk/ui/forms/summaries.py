"""Parts of a record in a few words, for cards that are closed and forms that are only read."""

from calendar import day_abbr
from collections.abc import Iterable

from tariffdesk.tariff import calendars, charges, determinants, factors, revision, rules
from tariffdesk.tariff.formatting import agreeing_unit, counted, listed
from tariffdesk.tariff.labels import option_words
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.wording import capitalized, describe_condition, each, in_sentence
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.model.amounts import NumberOrFormula
from tariffdesk.ui.forms.model.field_specs import declared_fields, spec_at
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.phrases import noun_of

# What a card's title or its prices already say, or a reader does not need.
_NOT_SUMMARIZED: dict[type[Record], str] = {
    charges.Fixed: "per",
    charges.PerItem: "per",
    charges.Floor: "times plus",
    determinants.DemandTerm: "of percent months",
    calendars.Window: "period start end days",
    determinants.Figure: "unit",
    factors.Factor: "unit",
    factors.Calculation: "unit",
    revision.Eligibility: "requires",
    factors.Worksheet: "description entries calculations",
    revision.Note: "kind",
    rules.Fact: "help kind",
    rules.Quantity: "help",
}


def describe_field(editing: EditedRecord, at: Location) -> str:
    """Put the value at a location in words, with labels in place of short names."""
    spec, value = spec_at(editing.root, at), editing.value_at(at)
    if spec.role == "condition":
        return _describe_condition(editing, at)
    if spec.holder is dict:
        return "; ".join(label or key for key, label in value.items())
    if spec.role == "value" and isinstance(value, tuple):
        return listed(describe_field(editing, (*at, index)) for index in range(len(value)))
    if spec.records and spec.role != "value":
        if spec.records == (calendars.DateRange,):
            return listed(map(str, value))
        return counted(len(value), noun_of(spec.records[0])) if spec.holder else "yes"
    codec = editing.codec(at)
    text = codec.in_words(value) if isinstance(codec, NumberOrFormula) else codec.shown(value)
    if text and spec.base is int and spec.unit:
        return f"{text} {agreeing_unit(spec.unit, value)}"
    return text


def _describe_condition(editing: EditedRecord, at: Location) -> str:
    """Put the condition at `at` in words, with labels for the names in any limit's formula."""
    when, terms = {}, editing.glossary.terms
    for name, needs in editing.value_at(at).items():
        formulas = {
            test: describe_field(editing, (*at, name, test))
            for test, limit in needs.limits.items()
            if isinstance(limit, str) and limit not in terms
        }
        when[name] = needs.but(**formulas)
    return describe_condition(when, terms)


def summarize_fields(editing: EditedRecord, at: Location, names: Iterable[str]) -> str:
    """Sum up those of these fields that are set, for a closed card.

    Thus nothing that changes a bill is out of sight.
    """
    record = editing.value_at(at)
    skipped = ("name", "clause", *_NOT_SUMMARIZED.get(type(record), "").split())
    phrases = []
    for spec in (declared_fields(type(record))[name] for name in names if name not in skipped):
        if spec.is_set(record) and (text := describe_field(editing, (*at, spec.name))):
            if spec.base is bool and getattr(record, spec.name):
                phrases.append(spec.title)
            elif spec.name == "place":
                phrases.append(text)
            elif spec.role == "condition":
                phrases.append(f"{spec.title} {text}")
            else:
                phrases.append(f"{spec.title}: {text}")
    return "  ·  ".join(phrases)


def card_tag(record: Record) -> str:
    """Say what kind of thing a card is, where its list holds several kinds."""
    if isinstance(record, rules.Fact):
        return option_words("kind", record.kind)
    return capitalized(noun_of(type(record))) if hasattr(record, "form") else ""


def card_title(editing: EditedRecord, at: Location) -> str:
    """Return a card's title: its record's label, or else a few words on what it does."""
    record, glossary = editing.value_at(at), editing.glossary
    match record:
        case determinants.DemandTerm():
            demand = in_sentence(glossary.labels.get(record.of, record.of))
            share = describe_field(editing, (*at, "percent"))
            share = "" if record.percent == 100 else f"{share} of "
            if not record.months:
                return capitalized(f"{share}this month's {demand}")
            months = "month" if record.months == 1 else counted(record.months, "month")
            return capitalized(f"{share}the highest {demand} of the preceding {months}")
        case charges.Floor():
            amount = "an amount" if record.amount is not None or not record.plus else ""
            if record.times:
                amount = f"an amount per {each(record.times, glossary.terms)}"
            lines = [in_sentence(glossary.groups.get(group, group)) for group in record.plus]
            return capitalized(", plus ".join(filter(None, [amount, listed(lines)])))
        case calendars.Window():
            period = glossary.periods.get(record.period, record.period)
            return f"{period}: {_describe_days(record.days)}, {record.start} to {record.end}"
        case calendars.Calendar():
            return capitalized(record.name.replace("_", " "))
        case revision.Eligibility() if record.requires:
            return capitalized(_describe_condition(editing, (*at, "requires")))
        case revision.Note():
            return option_words("kind", record.kind)
    named = getattr(record, "label", "") or getattr(record, "heading", "")
    number = f" {at[-1] + 1}" if isinstance(at[-1], int) else ""
    return named or capitalized(noun_of(type(record))) + number


def _describe_days(days: Iterable[str]) -> str:
    """Put weekdays in words, such as "Mon to Fri", "Sat and Sun" or "every day"."""
    chosen = sorted({calendars.WEEKDAYS.index(day) for day in days})
    if len(chosen) in (0, len(calendars.WEEKDAYS)):
        return "every day" if chosen else "no day"
    if len(chosen) > 2 and chosen[-1] - chosen[0] == len(chosen) - 1:
        return f"{day_abbr[chosen[0]]} to {day_abbr[chosen[-1]]}"
    return listed(day_abbr[day] for day in chosen)


def describe_seasons(glossary: Glossary) -> str:
    """List the seasons, as in "Summer (June to September) and Winter (October to May)"."""
    seasons = glossary.seasons.seasons if glossary.seasons else ()
    return listed(f"{season.label} ({season.span_text})" for season in seasons)
