"""Checks an account's quantities and facts against what its book declares.

A new check also needs a screen in `rating/columns/row_validation.py`, or extracts will escape it.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from tariffdesk.metering.period import Period
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import with_unit
from tariffdesk.tariff.record import as_key
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import Term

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
    """Checks what depends on the meaning of a period's dates, once the book has given it."""
    if period.days < 1:
        raise TariffdeskError(f"it ends ({period.end}) no later than it starts ({period.start}).")
    if period.daily_kw and len(period.daily_kw) != period.days:
        raise TariffdeskError(
            f"daily_kw has {len(period.daily_kw)} figures for {period.days} days."
        )
    shares_a_day = before and before.end == period.start and before.dates_mean == period.dates_mean
    if shares_a_day and period.dates_mean == "service_days":
        raise TariffdeskError(SHARED_DAY)


def checked_quantities(
    period: Period, rules: Rules, terms: Mapping[str, Term]
) -> dict[str, Decimal]:
    quantities = period.readings
    signed = {quantity.name for quantity in rules.quantities if quantity.may_be_negative}
    for name, value in (*quantities.items(), *period.as_billed.items()):
        term = terms.get(name)
        if term is None or term.origin != "reading":
            raise TariffdeskError(f'"{name}" is not a key of a period. {_cure(name, terms)}')
        given = f"{name} is {with_unit(value, term.unit)}"
        if value < 0 and name not in signed:
            cure = " Give energy from the customer as kwh_received." if name == "kwh" else ""
            raise TariffdeskError(f"{given}, but it cannot be negative.{cure}")
        if abs(value) > LARGEST_BY_UNIT.get(term.unit, LARGEST_OTHERWISE):
            raise TariffdeskError(f"{given}, which is too large to be real. Check the figure.")
        if name == "power_factor" and not 0 < value <= 1:
            raise TariffdeskError(f"{given}. It must be above 0 and at most 1, such as 0.85.")
    for name, value in quantities.items():
        whole = terms[name].whole
        if whole in quantities and value > quantities[whole]:
            raise TariffdeskError(
                f"{name} ({value}) is more than {whole} ({quantities[whole]}). Correct one of them."
            )
    return quantities


def _cure(name: str, terms: Mapping[str, Term]) -> str:
    if name in terms and terms[name].origin in ("fact", "factor"):
        table = "account" if terms[name].origin == "fact" else "factors"
        return f"Put it under [{table}], or write {table} = {{ {name} = ... }} in the period."
    readings = [term.name for term in terms.values() if term.origin == "reading"]
    return suggest(name, [*readings, *(key for key in Period.model_fields if key != "quantities")])


def checked_facts(given: Mapping[str, object], rules: Rules) -> dict[str, FactValue]:
    """The facts given, with the book's defaults for the rest."""
    declared = {fact.name: fact for fact in rules.facts}
    defaults = {fact.name: fact.default for fact in rules.facts if fact.default is not None}
    facts: dict[str, FactValue] = {}
    for name, value in {**defaults, **given}.items():
        if name == "items":
            if not isinstance(value, dict):
                raise TariffdeskError('items must list codes and counts, such as { "170" = 2 }.')
            facts[name] = value
        elif name == "rate_code":
            facts[name] = str(as_key(value))
        elif name in declared:
            try:
                facts[name] = declared[name].read(value)
            except ValueError as fault:
                problem = str(fault) if str(fault).endswith((".", "?")) else f"{fault}."
                raise TariffdeskError(f"{declared[name].label} ({name}): {problem}") from None
        else:
            hint = suggest(name, [*declared, "rate_code", "items"])
            raise TariffdeskError(f'The book has no account attribute "{name}". {hint}')
    return facts


def check_factors(given: Mapping[str, Decimal], terms: Mapping[str, Term]) -> None:
    for name, value in given.items():
        if name not in terms or terms[name].origin != "factor":
            hint = suggest(name, (term.name for term in terms.values() if term.origin == "factor"))
            raise TariffdeskError(f'The book has no factor "{name}". {hint}')
        if terms[name].unit == "$/kWh" and abs(value) > LARGEST_FACTOR_PER_KWH:
            raise TariffdeskError(
                f"The factor {name} is {with_unit(value, '$/kWh')}, which is too large to be real. "
                "Give it in dollars per kWh."
            )
