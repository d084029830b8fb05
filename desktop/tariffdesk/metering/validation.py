"""Checks an account's quantities and attributes against what its book declares.

A new check also needs a screen in `rating/columns/row_validation.py`, or extracts will escape it.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from tariffdesk.metering.period import LATER_KEYS, Period
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import counted, with_unit
from tariffdesk.tariff.messages import FileKey, Message, full_stop, joined, label_and_key
from tariffdesk.tariff.record import as_key
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import signed_readings
from tariffdesk.tariff.wording import file_key

FactValue = Decimal | str | date | dict[str, Decimal]

# Beyond the largest smelter's: such a figure is a slip of the keyboard.
LARGEST_BY_UNIT = {"kWh": 2 * 10**9, "kW": 5 * 10**6, "kVA": 5 * 10**6, "kVAR": 5 * 10**6}
LARGEST_OTHERWISE = 10**10
LARGEST_FACTOR_PER_KWH = 2
SHARED_DAY = (
    "It starts on the day that the period before it ends, but its dates are taken as the first and "
    "last days of service. Correct the dates, or the billing practice in the book's rules."
)


def check_days(period: Period, before: Period | None) -> None:
    """Check what depends on the meaning of a period's dates, once the book has given it."""
    if period.days < 1:
        raise TariffdeskError(f"it ends ({period.end}) no later than it starts ({period.start}).")
    for key, figures in (("daily_kw", period.daily_kw), ("daily_kwh", period.daily_kwh)):
        if figures and len(figures) != period.days:
            raise TariffdeskError(
                Message(
                    "{key} has {figures} for {days}.",
                    key=FileKey(key),
                    figures=counted(len(figures), "figure"),
                    days=counted(period.days, "day"),
                )
            )
    shares_a_day = before and before.end == period.start and before.dates_mean == period.dates_mean
    if shares_a_day and period.dates_mean == "service_days":
        raise TariffdeskError(SHARED_DAY)


def checked_quantities(
    period: Period, rules: Rules, terms: Mapping[str, Term]
) -> dict[str, Decimal]:
    """Return a period's readings, or raise if one is unknown, impossible or above its total."""
    quantities = period.readings
    signed = signed_readings(rules)
    for name, value in (*quantities.items(), *period.as_billed.items()):
        term = terms.get(name)
        if term is None and name in LATER_KEYS:
            raise TariffdeskError(f'"{name}" cannot be one number. Give {LATER_KEYS[name]}.')
        if term is None or term.origin != "reading":
            raise TariffdeskError(
                f'"{name}" is not a key of a period. {_unknown_key_hint(name, terms)}'
            )
        if problem := _reading_problem(term, value, name in signed):
            raise TariffdeskError(
                Message(
                    "{key} is {value}{problem}",
                    key=file_key(term),
                    value=with_unit(value, term.unit),
                    problem=problem,
                )
            )
    for name, value in quantities.items():
        whole = terms[name].at_most
        if whole in quantities and value > quantities[whole]:
            raise TariffdeskError(
                Message(
                    "{part} ({value}) is more than {whole} ({total}). Correct one of them.",
                    part=file_key(terms[name]),
                    value=str(value),
                    whole=file_key(terms[whole]),
                    total=str(quantities[whole]),
                )
            )
    return quantities


def _reading_problem(term: Term, value: Decimal, may_be_negative: bool) -> str:
    """Say what is wrong with a reading, as the end of a sentence; empty if nothing is."""
    if value < 0 and not may_be_negative:
        cure = Message(" Enter energy from the customer as {key}.", key=FileKey("kwh_received"))
        return joined("", ", but it cannot be negative.", cure if term.name == "kwh" else "")
    if abs(value) > LARGEST_BY_UNIT.get(term.unit, LARGEST_OTHERWISE):
        return ", which is too large to be real. Check the figure."
    if term.name == "power_factor" and not 0 < value <= 1:
        return ". It must be above 0 and at most 1: for 85%, enter 0.85."
    return ""


def _unknown_key_hint(name: str, terms: Mapping[str, Term]) -> str:
    """Suggest where a key belongs, or what it may misspell, if a period cannot have it."""
    if name in terms and terms[name].origin in ("fact", "factor"):
        table = "account" if terms[name].origin == "fact" else "factors"
        return f"Put it under [{table}], or write {table} = {{ {name} = ... }} in the period."
    readings = [term.name for term in terms.values() if term.origin == "reading"]
    return suggest(name, [*readings, *(key for key in Period.model_fields if key != "quantities")])


def checked_facts(given: Mapping[str, object], rules: Rules) -> dict[str, FactValue]:
    """Check account attributes against the book, and add its defaults for those not given."""
    declared = {fact.name: fact for fact in rules.facts}
    defaults = {fact.name: fact.default for fact in rules.facts if fact.default is not None}
    facts: dict[str, FactValue] = {}
    for name, value in {**defaults, **given}.items():
        if name == "items":
            if not isinstance(value, dict):
                raise TariffdeskError(
                    joined(
                        " ", FileKey("items"), 'must list codes and counts, such as { "170" = 2 }.'
                    )
                )
            facts[name] = value
        elif name == "rate_code":
            facts[name] = str(as_key(value))
        elif name in declared:
            try:
                facts[name] = declared[name].read(value)
            except ValueError as error:
                place = label_and_key(declared[name].label, name)
                raise TariffdeskError(joined(": ", place, full_stop(str(error)))) from None
        else:
            hint = suggest(name, [*declared, "rate_code", "items"])
            raise TariffdeskError(f'The book has no account attribute "{name}". {hint}')
    return facts


def check_factors(given: Mapping[str, Decimal], terms: Mapping[str, Term]) -> None:
    """Raise if a factor is not in the book, or is so large that it must be in cents."""
    for name, value in given.items():
        if name not in terms or terms[name].origin != "factor":
            hint = suggest(name, (term.name for term in terms.values() if term.origin == "factor"))
            raise TariffdeskError(f'The book has no factor "{name}". {hint}')
        if terms[name].unit == "$/kWh" and abs(value) > LARGEST_FACTOR_PER_KWH:
            raise TariffdeskError(
                Message(
                    "The factor {key} is {value}, which is too large to be real. "
                    "Enter it in dollars per kWh.",
                    key=FileKey(name, terms[name].label),
                    value=with_unit(value, "$/kWh"),
                )
            )
