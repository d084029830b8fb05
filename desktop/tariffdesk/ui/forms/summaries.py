"""Parts of a record in a few words, for cards that are closed and forms that are only read."""

from collections.abc import Iterable, Iterator
from itertools import takewhile

from tariffdesk.documents.clauses import in_brief
from tariffdesk.tariff import calendars, charges, determinants, factors, revision, rules
from tariffdesk.tariff.formatting import agreeing_unit, counted, listed
from tariffdesk.tariff.labels import option_words
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.vocabulary import calendars_used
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
    determinants.DemandTerm: "of percent months looks_at",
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
# The determinants whose fields do not read as a sentence by themselves.
_WORDED = (determinants.BillingDemand, determinants.History)
# What moves a bill even when it is left as it began.
_ALWAYS_SUMMARIZED = (
    (charges.Minimum, "of"),
    (charges.Market, "energy"),
    (factors.Factor, "basis"),
)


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
        is_worth_saying = spec.is_set(record) or (type(record), spec.name) in _ALWAYS_SUMMARIZED
        if is_worth_saying and (text := describe_field(editing, (*at, spec.name))):
            if spec.base is bool and getattr(record, spec.name):
                phrases.append(spec.title)
            elif spec.name == "place":
                phrases.append(text)
            elif spec.role == "condition":
                phrases.append(f"{spec.title} {text}")
            else:
                phrases.append(f"{spec.title}: {text}")
    return "\n".join(filter(None, ["  ·  ".join(phrases), *_read_back(editing.glossary, at)]))


def _read_back(glossary: Glossary, at: Location) -> Iterator[str]:
    """Yield in words what a card amounts to; or, for a charge, what it rests on in other tabs."""
    record, sheet = part_at(glossary.root, at), glossary.sheet
    if isinstance(record, calendars.Calendar):
        yield from in_brief.calendar_in_brief(record, glossary.seasons, glossary.rules)
    elif isinstance(record, calendars.Season):
        yield record.span_text
    elif sheet and isinstance(record, _WORDED):
        yield in_brief.determinant_in_brief(record, sheet, glossary.edition)
    elif sheet and isinstance(record, charges.BaseCharge):
        yield from _what_it_rests_on(record, sheet, glossary)


def _what_it_rests_on(
    charge: charges.BaseCharge, sheet: revision.Revision, glossary: Glossary
) -> Iterator[str]:
    """Yield the seasons, hours and determinants that a charge goes by, in words."""
    names = dict.fromkeys(name for _, name in names_used(charge))
    if "season" in names and glossary.seasons:
        only = charge.when["season"].one_of if "season" in charge.when else ()
        yield in_brief.seasons_in_brief(glossary.seasons, only)
    # A determinant is worded once, at the first charge that uses it.
    earlier = takewhile(lambda other: other is not charge, sheet.charges)
    worded = {name for other in earlier for _, name in names_used(other)}
    for rule in sheet.determinants:
        if rule.name in names and rule.name not in worded and isinstance(rule, _WORDED):
            yield in_brief.determinant_in_brief(rule, sheet, glossary.edition)
            names |= dict.fromkeys(name for _, name in names_used(rule))
    periods = (glossary.terms[name].period for name in names if name in glossary.terms)
    for period in dict.fromkeys(periods):
        for calendar in calendars_used(sheet, glossary.rules):
            if period and period in calendar.periods:
                yield in_brief.period_in_brief(period, calendar, glossary.seasons, glossary.rules)


def note_over_prices(glossary: Glossary) -> str:
    """Say what moves all of a sheet's lines from another tab: who gets it, and changed readings."""
    if not (sheet := glossary.sheet) or sheet.withdrawn:
        return ""
    sentences = []
    if sheet.kind == "rider":
        who = "accounts that elect it" if sheet.optional else "every account"
        but = f", but not with {listed(sheet.not_with, 'or')}" if sheet.not_with else ""
        sentences.append(f"Applies to {who} on {listed(sheet.schedules) or 'any schedule'}{but}.")
    for rule in sheet.determinants:
        if isinstance(rule, determinants.Adjustment | determinants.Netting):
            sentences.append(in_brief.determinant_in_brief(rule, sheet, glossary.edition))
    return " ".join(sentences)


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
            demand = "billing demand" if record.is_on_billed else demand
            months = "month" if record.months == 1 else counted(record.months, "month")
            return capitalized(
                f"{share}the highest {demand.removeprefix('maximum ')} of the preceding {months}"
            )
        case charges.Floor():
            amount = "an amount" if record.amount is not None or not record.plus else ""
            if record.times:
                amount = f"an amount per {each(record.times, glossary.terms)}"
            lines = [in_sentence(glossary.groups.get(group, group)) for group in record.plus]
            return capitalized(", plus ".join(filter(None, [amount, listed(lines)])))
        case calendars.Window():
            period = glossary.periods.get(record.period, record.period)
            return (
                f"{period}: {in_brief.days_in_brief(record.days)} {in_brief.hours_in_brief(record)}"
            )
        case calendars.Calendar():
            return capitalized(record.name.replace("_", " "))
        case revision.Eligibility() if record.requires:
            return capitalized(_describe_condition(editing, (*at, "requires")))
        case revision.Note():
            return option_words("kind", record.kind)
    named = getattr(record, "label", "") or getattr(record, "heading", "")
    number = f" {at[-1] + 1}" if isinstance(at[-1], int) else ""
    return named or capitalized(noun_of(type(record))) + number


def describe_seasons(glossary: Glossary) -> str:
    """List the seasons, as in "Summer (June to September) and Winter (October to May)"."""
    seasons = glossary.seasons.seasons if glossary.seasons else ()
    return listed(f"{season.label} ({season.span_text})" for season in seasons)
