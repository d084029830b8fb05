"""Price lines outside the table of charges: items, minimums, credits and factors."""

from collections.abc import Iterator

from tariffdesk.documents.clauses.conditions import describe_proviso
from tariffdesk.documents.clauses.price_cases import UNSTATED, ValueCase, value_cases
from tariffdesk.documents.clauses.price_lines import PriceLine, charge_lines, market_case
from tariffdesk.documents.clauses.sentences import after_comma, list_marker
from tariffdesk.documents.clauses.source import SheetSource, describe_unit
from tariffdesk.tariff.charges import (
    CreditBank,
    Item,
    Minimum,
    PerItem,
)
from tariffdesk.tariff.formatting import singular
from tariffdesk.tariff.references import fields_with
from tariffdesk.tariff.vocabulary import period_label
from tariffdesk.tariff.wording import capitalized


def item_lines(charge: PerItem, source: SheetSource) -> list[PriceLine]:
    """List a line for each item of a price list, in each of its cases."""
    return [
        PriceLine(
            f"{charge.name}.{item.code}",
            charge.label,
            case.value,
            charge.price_unit(source.terms),
            item_per(charge, item, source),
            case.choices,
            (item.label if charge.per == "occasion" else f"{item.code}: {item.label}",),
            proviso=describe_proviso(charge.when, source),
        )
        for item in charge.items
        for case in item_cases(item, source)
    ]


def item_cases(item: Item, source: SheetSource) -> list[ValueCase]:
    """List an item's prices. One that is a dollar for each dollar is put in words."""
    amount = _dollar_amount(item)
    return [ValueCase((), amount)] if amount else value_cases(item.price, source)


def _dollar_amount(item: Item) -> str:
    """Word $1 per "dollar required" as "the amount required". Any other price gives ""."""
    unit, _, which = item.unit.partition(" ")
    if unit not in ("dollar", "dollars") or item.price not in (1, -1):
        return ""
    amount = f"the {which[3:]}" if which.startswith("of ") else f"the amount {which}".rstrip()
    return amount if item.price == 1 else f"a credit of {amount}"


def item_per(charge: PerItem, item: Item, source: SheetSource) -> str:
    """Return what follows an item's price, such as "each, per month"."""
    each = "each" if item.unit in ("each", "") else f"per {singular(item.unit)}"
    parts = [] if _dollar_amount(item) else [each]
    if charge.per != "occasion":
        parts.append(f"per {charge.per}")
    if item.at_least:
        parts.append(f"but not less than {source.figure(item.at_least, '$')}")
    return ", ".join(parts)


def earning_lines(bank: CreditBank, source: SheetSource) -> list[PriceLine]:
    """List a line for each way in which a bank earns credit, in each of its cases."""
    return [
        PriceLine(
            f"{bank.name}.{index}",
            earning.label,
            f"the {source.noun(str(earning.price))}" if case.is_unstated else case.value,
            earning.price_unit(source.terms),
            "per kWh received" if earning.market else f"per {source.each(earning.on)}",
            case.choices,
            proviso=describe_proviso(earning.when, source, [earning.on]),
        )
        for index, earning in enumerate(bank.earnings)
        for case in (
            [market_case(earning.market, source)]
            if earning.market
            else value_cases(earning.price, source)
        )
    ]


def payout_lines(bank: CreditBank, source: SheetSource) -> list[PriceLine]:
    """List what is paid for each time-of-use period's banked kWh, if they have their own prices."""
    prices = [
        (
            own.period,
            f"{capitalized(period_label(own.period, source.edition.rules))} energy",
            own.price,
        )
        for own in bank.period_prices
    ]
    if prices and bank.payout_price is not None:
        prices.append(("", "All other energy", bank.payout_price))
    return [
        PriceLine(
            f"{bank.name}.paid.{period}",
            label,
            f"the {source.noun(str(price))}" if case.is_unstated else case.value,
            "$/kWh",
            "per banked kWh",
            case.choices,
        )
        for period, label, price in prices
        for case in value_cases(price, source)
    ]


def minimum_lines(charge: Minimum, source: SheetSource) -> Iterator[PriceLine]:
    """Yield a line for each floor of a minimum, in each of its cases."""
    several = len(charge.floors) > 1
    label = f"{charge.label}, the greatest of" if several else charge.label
    for index, floor in enumerate(charge.floors):
        key, per = f"{charge.name}.{index}", ""
        found = [ValueCase((), source.groups(floor.plus))]
        if floor.amount is not None or not floor.plus:
            found = value_cases(floor.amount, source)
            per = f"per {source.each(floor.times)}" if floor.times else "per bill"
            if charge.settled_in:
                per = f"{per} per year" if floor.times else "per year"
            per += f", plus {source.groups(floor.plus)}" if floor.plus else ""
        per += after_comma(describe_proviso(floor.when, source))
        steps = (list_marker(index),) if several else ()
        proviso = describe_proviso(charge.when, source)
        for case in found:
            yield PriceLine(
                key, label, case.value, "$", per.lstrip(", "), case.choices, steps, "", proviso
            )


def all_lines(source: SheetSource) -> list[PriceLine]:
    """List every price line of a sheet."""
    return charge_lines(source) + other_lines(source)


def other_lines(source: SheetSource) -> list[PriceLine]:
    """List the price lines that are outside the table of charges."""
    lines: list[PriceLine] = []
    for charge in source.sheet.charges:
        if isinstance(charge, PerItem):
            lines += item_lines(charge, source)
        elif isinstance(charge, Minimum):
            lines += minimum_lines(charge, source)
        elif isinstance(charge, CreditBank):
            lines += (*earning_lines(charge, source), *payout_lines(charge, source))
    return lines + factor_lines(source)


def factor_lines(source: SheetSource) -> list[PriceLine]:
    """List lines for the factors that are not already printed as the price of a charge."""
    charges = source.sheet.but(determinants=(), factors=(), worksheets=(), eligibility=())
    priced = {str(value).strip() for _, value in fields_with("value", charges)}
    return [
        PriceLine(
            factor.name,
            factor.label,
            case.value,
            factor.unit,
            describe_unit(factor.unit),
            case.choices,
        )
        for factor in source.sheet.factors
        if factor.name not in priced
        for case in ([UNSTATED] if factor.value is None else value_cases(factor.value, source))
    ]
