"""Parts of a record in a few words, for cards that are closed and forms that are only read."""

from calendar import day_abbr
from collections.abc import Iterable

from tariffdesk.tariff import calendars, charges, determinants, factors, revision, rules
from tariffdesk.tariff.formatting import counted, listed
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.wording import capitalised, condition_words, each, in_sentence
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.model.amounts import Figure
from tariffdesk.ui.forms.model.field_specs import spot_at, spots_of
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.phrases import noun_of, option_words

# What a card's title or its prices already say, or a reader does not need.
_UNTOLD: dict[type[Record], str] = {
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


def field_words(editing: Editing, at: Location) -> str:
    spot, value = spot_at(editing.root, at), editing.held(at)
    if spot.role == "condition":
        return condition_words(value, editing.known.terms)
    if spot.holder is dict:
        return "; ".join(label or key for key, label in value.items())
    if spot.role == "value" and isinstance(value, tuple):
        return listed(field_words(editing, (*at, index)) for index in range(len(value)))
    if spot.records and spot.role != "value":
        if spot.records == (calendars.DateRange,):
            return listed(map(str, value))
        return counted(len(value), noun_of(spot.records[0])) if spot.holder else "yes"
    spelling = editing.spelling(at)
    words = spelling.in_words(value) if isinstance(spelling, Figure) else spelling.shown(value)
    return f"{words} {spot.unit}" if words and spot.base is int and spot.unit else words


def summary(editing: Editing, at: Location, names: Iterable[str]) -> str:
    """Those of these fields that are set, so that nothing that changes a bill is out of sight."""
    record = editing.held(at)
    untold = ("name", "clause", *_UNTOLD.get(type(record), "").split())
    told = []
    for spot in (spots_of(type(record))[name] for name in names if name not in untold):
        if spot.is_set(record) and (words := field_words(editing, (*at, spot.name))):
            if spot.base is bool and getattr(record, spot.name):
                told.append(spot.title)
            elif spot.name == "place":
                told.append(words)
            else:
                told.append(f"{spot.title}{'' if spot.role == 'condition' else ':'} {words}")
    return "  ·  ".join(told)


def tag_of(record: Record) -> str:
    """What kind of thing a card is, where its list holds several kinds."""
    if isinstance(record, rules.Fact):
        return option_words("kind", record.kind)
    return capitalised(noun_of(type(record))) if hasattr(record, "form") else ""


def title_of(editing: Editing, at: Location) -> str:
    record, known = editing.held(at), editing.known
    match record:
        case determinants.DemandTerm():
            demand = in_sentence(known.labels.get(record.of, record.of))
            share = field_words(editing, (*at, "percent"))
            share = "" if record.percent == 100 else f"{share} of "
            if not record.months:
                return capitalised(f"{share}this month's {demand}")
            months = counted(record.months, "month")
            return capitalised(f"{share}the highest {demand} of the preceding {months}")
        case charges.Floor():
            amount = f"an amount per {each(record.times, known.terms)}" if record.times else ""
            amount = amount or "an amount" * (record.amount is not None or not record.plus)
            lines = [in_sentence(known.groups.get(group, group)) for group in record.plus]
            return capitalised(", plus ".join(filter(None, [amount, listed(lines)])))
        case calendars.Window():
            period = known.periods.get(record.period, record.period)
            return f"{period}: {day_runs(record.days)}, {record.start} to {record.end}"
        case calendars.Calendar():
            return capitalised(record.name.replace("_", " "))
        case revision.Eligibility() if record.requires:
            return capitalised(condition_words(record.requires, known.terms))
        case revision.Note():
            return option_words("kind", record.kind)
    named = getattr(record, "label", "") or getattr(record, "heading", "")
    number = f" {at[-1] + 1}" if isinstance(at[-1], int) else ""
    return named or capitalised(noun_of(type(record))) + number


def day_runs(days: Iterable[str]) -> str:
    """Mon to Fri; Sat and Sun; every day."""
    chosen = sorted({calendars.WEEKDAYS.index(day) for day in days})
    if len(chosen) in (0, len(calendars.WEEKDAYS)):
        return "every day" if chosen else "no day"
    if len(chosen) > 2 and chosen[-1] - chosen[0] == len(chosen) - 1:
        return f"{day_abbr[chosen[0]]} to {day_abbr[chosen[-1]]}"
    return listed(day_abbr[day] for day in chosen)


def season_words(known: Glossary) -> str:
    """Summer (June to September) and Winter (October to May)."""
    seasons = known.seasons.seasons if known.seasons else ()
    return listed(f"{season.label} ({season.span_words})" for season in seasons)
