"""Word the charges that are rules more than prices: minimum bills and credit banks."""

from collections.abc import Iterator
from decimal import Decimal

from tariffdesk.documents.clauses.conditions import describe_proviso
from tariffdesk.documents.clauses.other_lines import earning_lines, minimum_lines, payout_lines
from tariffdesk.documents.clauses.price_cases import describe_value, value_cases
from tariffdesk.documents.clauses.price_tables import price_table
from tariffdesk.documents.clauses.sentences import (
    MOST_CASES_IN_A_SENTENCE,
    after_comma,
    highest_of,
    sentence,
)
from tariffdesk.documents.clauses.source import SheetSource, as_noun, priced_noun
from tariffdesk.documents.content import Block
from tariffdesk.tariff.charges import CreditBank, Energy, Floor, Minimum
from tariffdesk.tariff.formatting import month_runs, with_unit
from tariffdesk.tariff.references import netting_rules


def minimum_clause(charge: Minimum, source: SheetSource) -> list[Block]:
    """Write the clause that states a minimum bill."""
    floors = [_describe_floor(floor, bool(charge.settled_in), source) for floor in charge.floors]
    blocks = highest_of(
        f"the {as_noun(charge.label)}", describe_proviso(charge.when, source), floors
    )
    if any(_needs_table(floor, source) for floor in charge.floors):
        lines = list(minimum_lines(charge.but(when={}), source))
        blocks += price_table(lines, source, charge.name, ("Minimum", "Amount"))
    if charge.settled_in:
        month = month_runs([charge.settled_in])
        words = f"this minimum is for the twelve billing months that end with {month}"
        blocks.append(sentence(f"{words}, and any shortfall is added to that month's bill"))
        blocks.append(
            sentence(
                "it is prorated for a shorter time of service, and is settled on the final bill if "
                "service ends before then"
            )
        )
    if charge.of != ("schedule",):
        blocks.append(sentence(f"what counts toward this minimum is {source.groups(charge.of)}"))
    return blocks


def _needs_table(floor: Floor, source: SheetSource) -> bool:
    """Return whether a floor has too many cases for a sentence, and so needs a table."""
    return len(value_cases(floor.amount, source)) > MOST_CASES_IN_A_SENTENCE


def _describe_floor(floor: Floor, is_yearly: bool, source: SheetSource) -> str:
    """Describe one floor of a minimum, with its condition."""
    parts = []
    if floor.amount is not None or not floor.plus:
        amount = describe_value(floor.amount, "$", source)
        amount = "the amount below" if _needs_table(floor, source) else amount
        amount += f" per {source.each(floor.times)}" if floor.times else ""
        parts.append(f"{amount} per year" if is_yearly else amount)
    if floor.plus:
        parts.append(source.groups(floor.plus))
    plus = ", plus " if floor.times or isinstance(floor.amount, str) else " plus "
    return plus.join(parts) + after_comma(describe_proviso(floor.when, source))


def pooled_blocks_clause(source: SheetSource) -> Iterator[Block]:
    """Write a sentence for each energy charge whose blocks another quantity fills."""
    for charge in source.sheet.charges:
        if isinstance(charge, Energy) and charge.blocks_on and len(charge.blocks) > 1:
            term = source.terms.get(charge.on)
            billed = (
                f"{term.period_label} energy" if term and term.period else source.noun(charge.on)
            )
            yield sentence(
                f"the blocks of the {priced_noun(charge.label, 'charge')} are filled by the "
                f"{source.noun(charge.blocks_on)}, and the {billed} is shared "
                "among them in proportion"
            )


def bank_clause(bank: CreditBank, source: SheetSource) -> list[Block]:
    """Write the clause on how a credit bank earns, applies and settles its credit."""
    offsets, proviso = source.groups(bank.offsets), describe_proviso(bank.when, source)
    if bank.holds == "kwh":
        words = "excess energy is banked in kWh, and is set against the energy of later bills"
    elif bank.holds == "held_back":
        against = "" if bank.offsets == ("all",) else f", against {offsets}"
        words = (
            f"any part of {source.groups(bank.credits)} that the minimum holds back is carried "
            f"forward. It is applied to later bills{against}, as far as the minimum allows"
        )
    elif bank.holds == "negative_balance":
        words = f"if {offsets} come to a credit, it is carried forward and applied to later bills"
    else:
        start = "the bill on which it is earned" if bank.usable == "same_bill" else "the next bill"
        words = (
            f"credit is earned at the prices below. It is applied against {offsets}, beginning "
            f"with {start}, and what is not used is carried forward"
        )
    blocks: list[Block] = [sentence(words, proviso)]
    if bank.holds == "dollars":
        blocks += price_table(earning_lines(bank, source), source, bank.name, ("Credit", "Price"))
    elif bank.holds == "kwh":
        blocks += map(sentence, _period_bank_sentences(source))
    if settlement := ". ".join(_settlement_sentences(bank, source)):
        blocks.append(sentence(settlement))
    return blocks + price_table(payout_lines(bank, source), source, bank.name, ("Payout", "Price"))


def _period_bank_sentences(source: SheetSource) -> Iterator[str]:
    """Yield the sentences on a bank of kWh for each time-of-use period, if there may be such."""

    rules = netting_rules([source.sheet]) or netting_rules(source.edition.by_code.values())
    ways = {rule.by_period for rule in rules}
    own = "each time-of-use period has its own bank, which is set only against that period's energy"
    if ways == {True}:
        yield own
    elif True in ways:
        yield f"where energy is netted by time of use, {own}"
        yield (
            "where it is netted over the billing period, every bank may be set against it. Excess "
            "energy banked then may be set against any period's energy, in proportion"
        )


def _settlement_sentences(bank: CreditBank, source: SheetSource) -> Iterator[str]:
    """Yield the sentences on when a bank's balance is paid out or expires."""
    in_kwh = bank.holds == "kwh"
    if bank.payout_months:
        paid = f"is paid out on the bill for {month_runs(bank.payout_months)}"
        if not bank.payout_after_netting:
            yield f"{'The balance brought forward' if in_kwh else 'Any credit that remains'} {paid}"
        elif in_kwh:
            yield f"The balance {paid}, after that month's energy has been netted"
        else:
            yield f"Any credit that remains {paid}, with any that is earned in that month"
    if bank.payout_on_final_bill:
        yield "Any balance is paid out on a final bill"
    if bank.payout_from is not None:
        least = with_unit(bank.payout_from, "kWh" if in_kwh else "$")
        months = bank.payout_after_months
        aged = "" if months is None else f", or has been carried for more than {months} months"
        yield f"The customer may elect to be paid the balance once it reaches {least}{aged}"
    if in_kwh and bank.period_prices:
        yield "Banked energy is paid for at the prices below"
    elif in_kwh and bank.payout_price is not None:
        price = describe_value(bank.payout_price, "$/kWh", source)
        # A number is printed with its unit, and a factor's own name may have the unit in it.
        has_number = any(
            isinstance(c.value, Decimal) for c in value_cases(bank.payout_price, source)
        )
        has_unit = has_number or "per kWh" in source.noun(str(bank.payout_price).strip())
        yield f"Banked energy is paid for at {price}{'' if has_unit else ' per kWh'}"
    if bank.expiry_months:
        yield f"Credit that remains after the bill for {month_runs(bank.expiry_months)} expires"
