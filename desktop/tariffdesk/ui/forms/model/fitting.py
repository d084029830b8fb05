"""Sorts what a field could name into what fits it, most likely first, and the rare rest."""

from collections.abc import Iterable, Mapping

from tariffdesk.tariff import charges, determinants, rules
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.references import ALL_TAXES, STANDARD_GROUPS, TAXED_OUTSIDE
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.values import Bands
from tariffdesk.ui.forms.model.field_specs import declared_fields, value_at
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.text_codecs import OneChoice

# What each field wants, most likely first: units, or the other measures that `_measure` gives.
# A field that is not here wants the measure of its default.
_WANTS: dict[tuple[type[Record], str], str] = {
    (charges.Fixed, "times"): "count capacity",
    (charges.Floor, "times"): "days count capacity kW kVA",
    (charges.Block, "per"): "days kW kVA count",
    (charges.Energy, "blocks_on"): "kWh",
    (charges.Demand, "on"): "kW kVA capacity",
    (charges.Reactive, "on"): "kVAR kVA",
    (charges.Percentage, "on"): "$",
    (determinants.DemandTerm, "of"): "kW kVA capacity",
    (determinants.Figure, "stands_for"): "kW kVA",
    (determinants.History, "of"): "kW kWh kVA days",
    (determinants.Adjustment, "quantities"): "kWh kW kVA kVAR",
    (rules.Quantity, "capped_at"): "capacity",
    (Bands, "by"): "attribute count capacity kW kWh",
}
_CAPACITY_UNITS = ("kW", "kVA", "MW", "HP", "hp", "watts", "amps")
_METERED_UNITS = ("kWh", "kW", "kVA", "kVAR", "days")
_EXPORTS = ("kwh_received", "excess_kwh")
# What tells apart quantities whose labels are alike.
_HINTS = {
    "net_kwh": "After any net metering",
    "kwh": "As metered, before any net metering",
    "kwh_received": "All that the customer sent back",
    "excess_kwh": "Sent back beyond what was used",
    "kw": "As metered, with no ratchet or minimum",
    "kva": "kVA, as metered",
    "kvar": "kVAR, as metered",
}
_FIRST_CHOOSERS = ("season", "rate_code")
_RARE_CHOOSERS = ("first_bill", "final_bill", "rider")


def quantity_choice(glossary: Glossary, at: Location, kind: type[Record], field: str) -> OneChoice:
    """List the quantities for a field of the record of that kind which stands, or will, at `at`."""
    spec, terms = declared_fields(kind)[field], glossary.terms
    default = terms.get(spec.default) if isinstance(spec.default, str) else None
    wants = _WANTS.get((kind, field), _measure(default) if default else "").split()
    numbers = [t for t in glossary.offered if t.kind == "number" and t.origin != "factor"]
    if kind is determinants.Adjustment:
        numbers = [term for term in numbers if term.origin == "reading" and not term.period]
    # Within a determinant, its own name means the thing that it replaces.
    inside = value_at(glossary.root, (*at[:2], "name")) if at[0] == "determinants" else None

    def fits(term: Term) -> bool:
        """Return whether the field is likely to name that term."""
        if term.name == spec.default:
            return True
        is_itself = term.name == inside and term.origin == "determinant"
        return _measure(term) in wants and is_at_hand(term, glossary) and not is_itself

    def rank(term: Term) -> tuple[bool, bool, int]:
        """Put the sheet's own quantities first, then the default and its periods."""
        measure, is_default = _measure(term), (term.whole or term.name) == spec.default
        place = wants.index(measure) if measure in wants else len(wants)
        return term.name not in glossary.own_names, not is_default, place

    ordered = sorted(numbers, key=rank)
    stored = value_at(glossary.root, (*at, field))
    used = [name for name in (stored if isinstance(stored, tuple) else (stored,)) if name in terms]
    likely = [*(term.name for term in ordered if fits(term)), *used]
    labels = {name: glossary.labels[name] for name in (*(term.name for term in ordered), *used)}
    hints = {name: _hint(terms[name], glossary) for name in labels}
    return _choice(labels, likely, hints)


def _measure(term: Term) -> str:
    """Return what a number measures: a metered unit, "$", "capacity", "count" or "attribute"."""
    if term.unit in _CAPACITY_UNITS and (term.origin == "fact" or term.unit not in _METERED_UNITS):
        return "capacity"
    if term.unit in _METERED_UNITS or term.unit.startswith(("$", "%")):
        return term.unit
    if term.counts or term.origin == "determinant" or term.name == "item_count":
        return "count"
    return "attribute" if term.origin == "fact" else "other"


def is_at_hand(term: Term, glossary: Glossary) -> bool:
    """Return whether the record's ordinary bills have a value for a term."""
    sheet, sheets = glossary.sheet, glossary.billed_with
    if sheet is None:
        return not term.period
    if term.period and term.period not in glossary.metered_periods:
        return False
    if term.origin == "determinant" and term.kind == "number":
        return any(rule.name == term.name for each in sheets for rule in each.determinants)
    if (term.whole or term.name) in _EXPORTS:
        nets = any(isinstance(rule, determinants.Netting) for rule in sheet.determinants)
        return nets or (term.name == "kwh_received" and sheet.kind == "rider")
    if term.name in ("items", "item_kwh", "item_count"):
        return any(isinstance(c, charges.PerItem) for each in sheets for c in each.charges)
    return True


def _hint(term: Term, glossary: Glossary) -> str:
    """Say in a few words what a quantity is, where its label could mislead."""
    rules = (rule for sheet in glossary.billed_with for rule in sheet.determinants)
    rule = next((rule for rule in rules if rule.name == term.name), None)
    if isinstance(rule, determinants.BillingDemand):
        return "After any ratchet, minimum or power factor"
    if term.origin == "fact":
        return "Entered for the account"
    if term.period and term.period not in glossary.metered_periods:
        return "This sheet has no such hours yet"
    if term.name == "net_kwh" and glossary.sheet and glossary.metered_periods:
        return "All hours together, after any net metering"
    return "" if rule or term.period else _HINTS.get(term.name, "")


def chooser_choice(glossary: Glossary) -> OneChoice:
    """List the things with choices, such as the season, that a figure may vary by."""
    is_rider = bool(glossary.sheet and glossary.sheet.kind == "rider")

    def rank(name: str) -> tuple[bool, bool]:
        """Put the season and rate code first, and what else the bill gives last."""
        return name not in _FIRST_CHOOSERS, glossary.terms[name].origin == "bill"

    labels = glossary.choosers()
    likely = [n for n in labels if n not in _RARE_CHOOSERS and (is_rider or n != "schedule")]
    return _choice(labels, sorted(likely, key=rank))


def factor_choice(glossary: Glossary, at: Location, unit: str | None) -> OneChoice:
    """List the factors for a figure in that unit, or in any. Another sheet's is marked as such."""
    own = [factor.name for factor in glossary.sheet.factors] if glossary.sheet else []
    labels = glossary.factors()
    if at[0] == "factors":
        labels.pop(own[int(at[1])], None)
    likely = [name for name in own if name in labels and unit in (None, glossary.unit_of(name))]
    setters = {f.name: sheet.code for sheet in glossary.others for f in sheet.factors}
    hints = {name: f"Set by {setters[name]}" for name in labels if name in setters}
    return _choice(labels, likely or [n for n in labels if glossary.unit_of(n) == unit], hints)


def group_choice(glossary: Glossary, at: Location) -> OneChoice:
    """List the groups of lines for the field at `at`. Those fit that its bills can have by then."""
    sheet, labels = glossary.sheet, glossary.groups
    if sheet is None:
        return _choice(labels, labels)
    charge = sheet.charges[int(at[1])] if at[0] == "charges" else None
    schedules = [each for each in glossary.billed_with if each is not sheet]
    is_tax = bool(charge and charge.tax)
    own = () if charge is None else sheet.charges if is_tax else sheet.charges[: int(at[1])]
    own = tuple(each for each in own if each is not charge)
    theirs = [c for each in schedules for c in each.charges]
    scheduled = own if sheet.kind == "schedule" else theirs
    likely = ["schedule", *(each.form for each in scheduled if each.form in STANDARD_GROUPS)]
    if charge and (is_tax or sheet.kind == "rider"):
        riders = [other.code for other in glossary.others if other.kind == "rider"]
        likely = ["all", *likely, "riders", *riders]
    likely += (each.name for each in (own if charge else theirs))
    likely += (group for each in (*own, *theirs) for group in each.groups)
    if is_tax:
        labels = labels | {"all": "All other charges"}
        has_others = any(
            c.tax and c is not charge for s in (sheet, *glossary.others) for c in s.charges
        )
        likely += [ALL_TAXES, TAXED_OUTSIDE] if has_others else [TAXED_OUTSIDE]
    return _choice(labels, likely)


def code_choice(glossary: Glossary, field: str) -> OneChoice:
    """List the other sheets by code. Only "Not with" is likely to name a rider."""
    kinds = ("schedule", "rider") if field == "not_with" else ("schedule",)
    return _choice(glossary.codes, (s.code for s in glossary.others if s.kind in kinds))


def _choice(
    labels: Mapping[str, str], likely: Iterable[str], hints: Mapping[str, str] | None = None
) -> OneChoice:
    """Make a choice among `labels` in which the `likely` come first, and all others are rare."""
    first = {name: labels[name] for name in likely if name in labels}
    rare = frozenset(labels.keys() - first.keys())
    return OneChoice(first | dict(labels), rare=rare, hints=hints or {})
