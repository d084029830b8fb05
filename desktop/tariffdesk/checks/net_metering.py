"""Find netting or a credit bank that would do nothing, or would credit an export twice."""

from collections.abc import Iterator
from decimal import Decimal

from tariffdesk.checks.possible_bills import PossibleBill, counts_toward, overlap
from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.bill_order import SheetCharge
from tariffdesk.tariff.charges import Charge, CreditBank, Energy, Market, Minimum, Percentage
from tariffdesk.tariff.determinants import Netting
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.references import groups_of, names_used, netting_rules
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import WHOLE, Bands, Table, Value
from tariffdesk.tariff.vocabulary import calendars_used
from tariffdesk.tariff.wording import Terms

_ADD_NETTING = "Add a netting rule under Determinants."
_BILL_NET = 'Set the energy charges\' "Billed on" to "Energy billed", which is net.'


def bears_on(sheet: Revision, terms: Terms) -> bool:
    """Return whether a sheet has anything that `conflicts` could report."""
    return bool(
        netting_rules([sheet])
        or any(isinstance(charge, CreditBank | Market) for charge in sheet.charges)
        or any(_uses(charge, "excess_kwh", terms) for charge in sheet.charges)
        or _is_draft_on_gross_energy(sheet, terms)
    )


def conflicts(bill: PossibleBill) -> Iterator[Problem]:
    """Yield the problems of the sheet's netting, banks and credits for exports on this bill."""
    yield from _netting_problems(bill)
    for at, (_, charge), before in bill.own_charges:
        yield from _excess_errors(at, charge, bill)
        if _pays_market_for_exports(charge) and netting_rules(bill.certain):
            text = "Netting already credits these exports, so they would be credited twice."
            yield Problem(at, text, "warning")
        if isinstance(charge, CreditBank) and charge.holds == "kwh":
            yield from _kwh_bank_errors(at, charge, bill)
            yield from _period_price_errors(at, charge, bill)
        elif isinstance(charge, CreditBank) and charge.holds == "held_back":
            yield from _held_back_errors(at, charge, before)


def _netting_problems(bill: PossibleBill) -> Iterator[Problem]:
    """Yield a problem for a netting rule that no charge goes by, or that is one of two."""
    for index, rule in enumerate(bill.own.determinants):
        if not isinstance(rule, Netting):
            continue
        at = ("determinants", index)
        if not (_anything_uses("net_kwh", bill) or _anything_uses("excess_kwh", bill)):
            yield Problem(at, f"No charge is on the netted energy, so nothing changes. {_BILL_NET}")
        for sheet in bill.certain:
            for other in netting_rules([sheet]):
                if other is not rule and overlap(rule.when, other.when):
                    text = f'"{other.label}" ({sheet.code}) applies too, and a bill is netted once.'
                    yield Problem(at, f"{text} Remove one, or limit each with a condition.")
    if _is_draft_on_gross_energy(bill.own, bill.terms):
        for rider in (rider for rider in bill.sheets[1:] if netting_rules([rider])):
            text = f"{rider.code} nets energy, but these charges are on all that is delivered."
            yield Problem(("charges",), f"{text} {_BILL_NET}", "warning")


def _excess_errors(at: Location, charge: Charge, bill: PossibleBill) -> Iterator[Problem]:
    """Yield an error if a charge goes by excess energy on bills that are not netted."""
    for user in charge.earnings if isinstance(charge, CreditBank) else (charge,):
        if getattr(user, "market", None) or not _uses(user, "excess_kwh", bill.terms):
            continue
        if not (rules := netting_rules(bill.sheets)):
            yield Problem(at, f"There is no excess energy without netting. {_ADD_NETTING}")
        elif len(rules) == 1 and rules[0].when.keys() - {*charge.when, *user.when}:
            text = f'There is excess energy only where "{rules[0].label}" applies.'
            yield Problem(at, f"{text} Give this the same condition.")


def _kwh_bank_errors(at: Location, bank: CreditBank, bill: PossibleBill) -> Iterator[Problem]:
    """Yield an error if banked kWh could not lower a bill, or would also be paid for."""
    if not netting_rules(bill.sheets):
        yield Problem(at, f"Banked kWh lower a bill only by netting. {_ADD_NETTING}")
    elif not _anything_uses("net_kwh", bill):
        yield Problem(at, f"No charge is on net energy, so banked kWh lower none. {_BILL_NET}")
    for other in bill.certain_charges:
        if _credits_excess(other.charge, bill.terms) and overlap(bank.when, other.charge.when):
            # A factor may as well be a fee on exports.
            is_sure = isinstance(other.charge, CreditBank) or any(
                str(price).startswith("-") for price in _prices(other.charge, bill.terms)
            )
            pays = "pays" if is_sure else "may pay"
            text = f"{bill.name(other)} {pays} for the excess kWh that this banks, so they would"
            cure = "Keep one of the two." if is_sure else "If it does, keep one of the two."
            yield Problem(
                at, f"{text} be credited twice. {cure}", "error" if is_sure else "warning"
            )


def _period_price_errors(at: Location, bank: CreditBank, bill: PossibleBill) -> Iterator[Problem]:
    """Yield an error unless a bank's prices by time of use suit the banks that it will keep."""
    if not (priced := {each.period for each in bank.period_prices}):
        return
    by_period = [rule.by_period for rule in netting_rules(bill.sheets)]
    calendars = (c for sheet in bill.certain for c in calendars_used(sheet, bill.rules))
    partitions = [set(calendar.partition) for calendar in calendars]
    if not any(by_period):
        text = "Energy is netted over the whole bill, so no period has a bank of its own."
        yield Problem((*at, "period_prices"), f"{text} Net by period, or clear these prices.")
    elif not any(priced <= periods for periods in partitions):
        text = "These are not the periods by which energy is netted. Choose those."
        yield Problem((*at, "period_prices"), text)
    elif bank.payout_price is None and not (priced in partitions and all(by_period)):
        text = "Some banked kWh are in none of the periods listed. Enter the price for those."
        yield Problem((*at, "payout_price"), text)


def _held_back_errors(
    at: Location, bank: CreditBank, before: list[SheetCharge]
) -> Iterator[Problem]:
    """Yield an error unless a monthly minimum before the bank counts each credit that it lists."""
    minimums = [
        (place, stated)
        for place, stated in enumerate(before)
        if isinstance(stated.charge, Minimum) and not stated.charge.settled_in
    ]
    counted = [line for n, each in minimums for line in before[:n] if counts_toward(each, line)]
    groups = {group for line in counted for group in groups_of(line.charge, line.sheet)}
    if not minimums:
        yield Problem(at, "No monthly minimum bill comes before it. Add one, or move this down.")
    elif not groups.issuperset(bank.credits):
        text = "The minimum bill does not count these lines, so it holds none of them back."
        yield Problem((*at, "credits"), f"{text} Choose lines that it counts.")


def never_holds_a_balance(bank: SheetCharge, before: list[SheetCharge], terms: Terms) -> bool:
    """Return whether it is a bank of negative balances, and a minimum undoes any credit."""
    if not (isinstance(bank.charge, CreditBank) and bank.charge.holds == "negative_balance"):
        return False
    credits: list[SheetCharge] = []
    for line in (line for line in before if counts_toward(bank, line)):
        charge = line.charge
        if isinstance(charge, Minimum):
            is_sure = not (charge.settled_in or charge.when or any(f.when for f in charge.floors))
            if is_sure and not any(str(f.amount).startswith("-") for f in charge.floors):
                credits = [credit for credit in credits if not counts_toward(line, credit)]
        elif may_be_credit(charge, terms):
            credits.append(line)
    return not credits


def may_be_credit(charge: Charge, terms: Terms) -> bool:
    """Return whether a charge could take a bill below zero. A factor's sign is not known here."""
    if isinstance(charge, CreditBank):
        return charge.pays_out
    if isinstance(charge, Percentage) and not charge.on:
        return not isinstance(charge.percent, Decimal) or charge.percent < -WHOLE
    prices = _prices(charge, terms)
    return not prices or not all(isinstance(price, Decimal) and price >= 0 for price in prices)


def _prices(charge: Charge, terms: Terms) -> list[Value | None]:
    """List a charge's prices, with those in its tables and bands, and any share that is billed."""

    def within(value: Value | None) -> list[Value | None]:
        if isinstance(value, Table):
            rest = [] if value.otherwise is None else [value.otherwise]
            return [price for each in (*value.values.values(), *rest) for price in within(each)]
        if isinstance(value, Bands):
            return [price for band in value.bands for price in within(band.value)]
        return [value]

    share = [charge.percent] if isinstance(charge, Energy) else []
    values = (*(field.value for field in charge.price_fields(terms)), *share)
    return [price for value in values for price in within(value)]


def _uses(record: Record, whole: str, terms: Terms) -> bool:
    """Return whether a record uses a quantity, for all hours or for some."""
    used = (terms.get(name) for _, name in names_used(record))
    return any(term and whole in (term.name, term.whole) for term in used)


def _anything_uses(whole: str, bill: PossibleBill) -> bool:
    """Return whether any of a bill's charges or determinants goes by a netted quantity."""
    parts = (part for sheet in bill.sheets for part in (*sheet.charges, *sheet.determinants))
    return any(_uses(part, whole, bill.terms) for part in parts)


def _is_draft_on_gross_energy(sheet: Revision, terms: Terms) -> bool:
    """Return whether it is a schedule's draft whose energy charges are all on kWh delivered."""
    billed = (terms.get(charge.on) for charge in sheet.charges if isinstance(charge, Energy))
    wholes = {term and (term.whole or term.name) for term in billed}
    return sheet.is_draft and sheet.kind == "schedule" and wholes == {"kwh"}


def _credits_excess(charge: Charge, terms: Terms) -> bool:
    """Return whether a charge pays for excess kWh, or may."""
    is_credit = isinstance(charge, Energy) and may_be_credit(charge, terms)
    return (is_credit or isinstance(charge, CreditBank)) and _uses(charge, "excess_kwh", terms)


def _pays_market_for_exports(charge: Charge) -> bool:
    if isinstance(charge, CreditBank):
        return any(earning.market for earning in charge.earnings)
    return isinstance(charge, Market) and charge.energy == "received"
