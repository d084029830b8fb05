"""Where each field goes in the editor. One not named here is under More, or on the last tab."""

from tariffdesk.tariff import calendars, charges, determinants, factors, revision, rules
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.relevance import ignored_fields
from tariffdesk.ui.forms.model.field_specs import FieldSpec, declared_fields
from tariffdesk.ui.forms.model.name_labels import Glossary

NEVER_SHOWN = ("status", "approval", "code", "bill_order", "rider_order")

# The fields that a card or table shows before More is opened. A charge form states its own.
_FIRST: dict[type[Record], str] = {
    charges.Item: "code label price kwh",
    charges.Floor: "amount",
    charges.Earning: "price market",
    determinants.Figure: "value",
    determinants.Classification: "value",
    determinants.BillingDemand: "terms floors power_factor cap",
    determinants.LoadFactorCap: "hours percent limits",
    determinants.DemandTerm: "looks_at",
    determinants.PowerFactor: "method target share",
    determinants.History: "take of months",
    determinants.Adjustment: "quantities percent",
    determinants.Netting: "by_period",
    factors.Factor: "kept_in value vouched_to",
    factors.Worksheet: "",
    factors.Entry: "label name unit value",
    factors.Calculation: "formula",
    calendars.Season: "months dates",
    calendars.Holiday: "name month observed first_year last_year",
    calendars.Calendar: "otherwise windows standard_time events",
    calendars.EventList: "period kind demand months",
    calendars.Window: "",
    revision.Paragraph: "body",
    revision.Eligibility: "warning",
    revision.Note: "text",
    rules.Fact: "",
    rules.Quantity: "from_intervals count of different_days",
}
# Under More, these come after the fields that are particular to the form.
_LAST = ("when", "tax", "clause", "groups", "name")

# Lists of these are tables that paste from Excel. Lists of other records are cards.
TABULAR = (
    charges.Item,
    charges.TaxPlace,
    charges.PeriodPrice,
    factors.Entry,
    revision.Authority,
    calendars.DateRange,
    calendars.Holiday,
)
_LONG_TEXT = (
    "description",
    "help",
    "address",
    "disclaimer",
    "reason",
    "rejected_for",
    "letter_paragraph",
)

_TABS: dict[type[Record], dict[str, str]] = {
    revision.Revision: {
        "Prices": "factors charges worksheets",
        "Determinants": "determinants demand_minutes meters_added power_factor",
        "Seasons and hours": "seasons book_calendars calendars",
        "Applies to": (
            "optional closed schedules not_with replaces_charges replaces_when rate_codes "
            "eligibility"
        ),
        "Text": "text",
        "Sheet": "title effective basis kind category position withdrawn sheet notes",
    },
    rules.Rules: {
        "Billing": "utility effective timezone rounding demand_minutes proration back_billing",
        "Practice": "practice",
        "Seasons and hours": "seasons periods calendars",
        "Holidays": "holidays",
        "Account attributes": "facts classes quantities",
        "Sheet": "style notes",
    },
}


def is_relevant(known: Glossary, at: Location, name: str) -> bool:
    """Return whether to show a field of the record at `at`: it is set, or could have an effect."""
    record = part_at(known.root, at)
    if isinstance(record, charges.BaseCharge) and name in ("tax", "places", "waivable"):
        return record.may_be_tax if name == "tax" else record.tax
    if declared_fields(type(record))[name].is_set(record):
        return True
    if isinstance(record, calendars.Season) and name in ("months", "dates"):
        by_date = part_at(known.root, at[:-2]).by == "date"
        return by_date if name == "dates" else not (by_date and record.dates)
    if name == "book_calendars":
        return bool(known.rules.calendars)
    return name not in ignored_fields(record)


def order_fields(record: Record, names: list[str]) -> list[str]:
    """Order a tab's fields. Factors come before charges, unless the sheet has none."""
    if "factors" not in names or getattr(record, "factors", None):
        return names
    return sorted(names, key=lambda name: name != "charges")


def is_long_text(spec: FieldSpec) -> bool:
    """Return whether a field needs an editor of several lines."""
    return (
        spec.role == "prose"
        or spec.name in _LONG_TEXT
        or (spec.owner is revision.Note and spec.base is str)
    )


def title_field(kind: type[Record]) -> str | None:
    """Return the name of the field that heads a card, if the record has one."""
    return next((name for name in ("label", "heading") if name in declared_fields(kind)), None)


def first_fields(kind: type[Record]) -> list[str]:
    """List the fields that a card shows before More is opened."""
    if issubclass(kind, charges.BaseCharge):
        return [
            *kind.main_fields,
            *(["tax"] if kind is charges.Percentage else []),
            "places",
            "waivable",
        ]
    return _FIRST[kind].split() if kind in _FIRST else list(declared_fields(kind))


def more_fields(kind: type[Record]) -> list[str]:
    """List the fields that a card shows under More, with the common ones last."""
    others = [name for name in declared_fields(kind) if name not in first_fields(kind)]
    return sorted(others, key=lambda name: _LAST.index(name) if name in _LAST else -1)


def tabs_of(kind: type[Record]) -> dict[str, list[str]]:
    """Return the fields of each tab of a revision or of the rules, by the tab's title."""
    tabs = {title: names.split() for title, names in _TABS[kind].items()}
    placed = {*NEVER_SHOWN, *(name for names in tabs.values() for name in names)}
    last = tabs[list(tabs)[-1]]
    # A field that no tab names goes on the last one, above its final two (the sheet and notes).
    last[-2:-2] = [name for name in declared_fields(kind) if name not in placed]
    return tabs
