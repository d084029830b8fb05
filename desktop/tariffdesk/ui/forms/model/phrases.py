"""The editor's names for kinds of record, its captions, and its hints for what is empty."""

import re

from tariffdesk.tariff import calendars, charges, determinants, factors, practice, revision, rules
from tariffdesk.tariff.record import Record

# What each kind of record is called, and what it is for. A charge form states its own.
_KINDS: dict[type[Record], tuple[str, str]] = {
    practice.Practice: ("billing practice", ""),
    practice.LineRounding: ("rounding for a charge", ""),
    charges.Floor: ("amount to compare", ""),
    charges.TaxPlace: ("place", ""),
    charges.Earning: ("way to earn credit", ""),
    determinants.BillingDemand: ("billing demand", "Ratchets, floors and power factor"),
    determinants.Figure: ("figure", "A named number, table or formula"),
    determinants.Classification: ("class", "Puts the account in a class that riders go by"),
    determinants.History: ("look-back", "The highest, total or average of earlier months"),
    determinants.Adjustment: ("metering adjustment", "Raises or lowers the readings"),
    determinants.Netting: ("netting", "Takes kWh received off kWh delivered"),
    determinants.DemandTerm: ("demand or ratchet", ""),
    determinants.PowerFactor: ("power factor adjustment", ""),
    determinants.LoadFactorCap: ("cap for low load factor", ""),
    revision.AveragePowerFactor: (
        "power factor clause",
        "Finds the power factor from kWh and kVARh",
    ),
    charges.MarketPrice: ("hourly price", "Each hour's exports at that hour's market price"),
    calendars.Window: ("span of hours", ""),
    calendars.DateRange: ("span of dates", ""),
    calendars.Calendar: ("calendar", ""),
    calendars.EventList: ("list of events", ""),
    factors.Factor: ("factor", ""),
    revision.Authority: ("order", ""),
    revision.Eligibility: ("requirement", ""),
    rules.Fact: ("account attribute", ""),
    rules.Quantity: ("reading", ""),
}
# What a member of a list is called, where that is not the name of its kind of record.
_LIST_NOUNS = {"charges": "charge", "determinants": "determinant", "classes": "class"}

# Shown while a list is empty.
HINTS = {
    "charges": "Each charge makes a line of the bill, in this order.",
    "determinants": (
        "Charges are billed on the meter's readings as they stand. A determinant calculates "
        "another quantity, such as a billing demand with a ratchet, or net energy."
    ),
    "factors": "A factor is a price that is reset from time to time, such as for fuel.",
    "worksheets": "A worksheet calculates a factor from costs and sales.",
    "calendars": "A calendar puts each hour in a time-of-use period, such as on-peak. "
    "It also lists dated events, such as critical-peak hours or the system's peak.",
    "eligibility": "A bill warns if the account fails a requirement, such as a limit on demand.",
    "text": "The sheet's prose: availability, terms of payment and so on.",
    "notes": "Notes record how the book was read. They are not printed on the sheet.",
    "facts": "What a bill needs to know about an account, such as its phase or voltage.",
    "roundings": "Add one for a charge, such as a tax, that is rounded unlike the other lines.",
    "practice": (
        "How the billing system counts days, shares usage and rounds. Rules that state none keep "
        "that of the rules before them. Calibrate, in Audits or Studies, finds it from real bills."
    ),
    "classes": "Classes, such as service level, that schedules assign and riders go by.",
    "quantities": "Readings beyond the usual kWh, kW, kVA and kVAR.",
}

# Shown on a tab that is only read, and has nothing on it.
NOTHING_HERE = {
    "Prices": "This sheet sets no prices.",
    "Determinants": "This sheet has no determinants of its own: it bills the readings as metered.",
    "Seasons and hours": "This sheet has no seasons or time-of-use hours.",
    "Applies to": "This sheet sets no limits on who may take it.",
    "Text": "This sheet has no text.",
    "Practice": (
        "These rules state no billing practice, so they keep that of the rules before them. With "
        "none, the closing read day is not a day of service, and usage is shared exactly by days."
    ),
    "Holidays": "The book names no holidays.",
    "Account attributes": "The book needs to know nothing about an account but its readings.",
}

# Where a field's own title would not do beside its editor.
CAPTIONS = {
    "warning": "If not, the bill warns:",
    "schedules": "Goes with these schedules",
    "book_calendars": "Calendars from the book's rules",
}

# What it means to leave a field empty.
EMPTY = {
    "schedules": "All schedules",
    "seasons": "All seasons",
    "scales": "Nothing",
    "requires": "Nothing",
    "times": "Account",
    "demand_minutes": "As in the book's rules",
    "blocks_on": "The quantity billed",
    "from_intervals": "Not calculated",
    "by": "Calculated once",
    "settled_in": "Not yearly: each bill has its minimum",
    "unknown_start": "No rule",
    "meters_added": "Each is billed separately",
    "stands_for": "Nothing",
}


def noun_of(kind: type[Record]) -> str:
    """Return what the editor calls a kind of record, such as "fixed charge"."""
    if issubclass(kind, charges.BaseCharge):
        return kind.noun
    if kind in _KINDS:
        return _KINDS[kind][0]
    return re.sub(r"(?<=.)(?=[A-Z])", " ", kind.__name__).lower()


def purpose_of(kind: type[Record]) -> str:
    """Return the hint on what a kind of record is for, or "" if it has none."""
    if issubclass(kind, charges.BaseCharge):
        return kind.purpose
    return _KINDS.get(kind, ("", ""))[1]


def member_noun(field: str, kind: type[Record]) -> str:
    """Return what to call one member of a list field, as in "Add a charge"."""
    return _LIST_NOUNS.get(field) or noun_of(kind)


def with_article(noun: str) -> str:
    """Put "a" or "an" before a noun."""
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"
