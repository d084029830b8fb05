"""Find a charge, bank or netting rule that the rest of its bill would keep from working."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from itertools import takewhile

from tariffdesk.checks.possible_bills import name_charge, possible_bills, would_count
from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.bill_order import (
    SheetCharge,
    TaxCircleError,
    charges_in_order,
    groups_counted,
)
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import (
    Charge,
    CreditBank,
    Energy,
    Market,
    Minimum,
    Percentage,
    PerItem,
    RoundUp,
)
from tariffdesk.tariff.determinants import BillingDemand, Figure, Netting
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.references import TAXED_OUTSIDE, groups_of, names_used
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.values import WHOLE, Condition
from tariffdesk.tariff.vocabulary import calendars_used
from tariffdesk.tariff.wording import Terms

_ADD_NETTING = "Add a netting rule under Determinants."
_BILL_NET = "Bill the energy charges on energy billed, which is net."


def combination_problems(sheet: Revision, rates: Rates, terms: Terms) -> Iterator[Problem]:
    """Yield the problems that a sheet has with the other sheets on its bills.

    One that it has on every bill is an error. A rider that fails with only some schedules gets a
    warning, and a charge that merely has nothing to count on some bills gets none.
    """
    if not _depends_on_others(sheet, terms):
        return
    rules = rates.rules_on(sheet.effective)
    bills = [_Bill(sheets, sheet, rules, terms) for sheets in possible_bills(sheet, rates)]
    if not bills:
        return
    for problem in bills[0].idle_parts:
        if all(problem in bill.idle_parts for bill in bills):
            yield problem
    # Netting has no bearing on a schedule of lamps or poles.
    bills = [bill for bill in bills if bill.has_energy_charge] or bills
    failing: dict[Problem, list[str]] = {}
    for bill in bills:
        for problem in dict.fromkeys(bill.conflicts()):
            failing.setdefault(problem, []).append(bill.schedule.code)
    for problem, codes in failing.items():
        if len(codes) == len(bills):
            yield problem
        else:
            yield Problem(problem.at, f"With {codes[0]}: {problem.text}", "warning")


def _depends_on_others(sheet: Revision, terms: Terms) -> bool:
    """Return whether a sheet has anything that is checked here."""
    return bool(
        sheet.replaces_charges
        or _netting_rules(sheet)
        or any(isinstance(rule, Figure) and rule.stands_for for rule in sheet.determinants)
        or any(groups_counted(c) or isinstance(c, CreditBank | RoundUp) for c in sheet.charges)
        or any(map(_pays_market_for_exports, sheet.charges))
        or any(_uses(charge, "excess_kwh", terms) for charge in sheet.charges)
        or (sheet.is_draft and _bills_gross(sheet, terms))
    )


class _Bill:
    """A schedule with every rider that it may have, as one of those sheets sees them."""

    def __init__(self, sheets: list[Revision], own: Revision, rules: Rules, terms: Terms) -> None:
        sheets = [own if sheet.code == own.code else sheet for sheet in sheets]
        self._sheets, self._own, self._rules, self._terms = sheets, own, rules, terms
        self.schedule = sheets[0]
        # The sheets that are on every bill that this one is on.
        self._certain = [
            s for s in sheets if not s.optional or s.code in (own.code, sheets[0].code)
        ]
        self.has_energy_charge = any(isinstance(c, Energy) for c in self.schedule.charges)

    @cached_property
    def _order(self) -> list[SheetCharge]:
        """The charges in bill order. Taxes that are taken of each other have their own error."""
        with suppress(TaxCircleError):
            return charges_in_order(self._sheets)
        return []

    def _own_charges(self) -> Iterator[tuple[Location, SheetCharge, list[SheetCharge]]]:
        """Yield each of the sheet's charges, after its location, with those billed before it."""
        places = {charge.name: index for index, charge in enumerate(self._own.charges)}
        for place, stated in enumerate(self._order):
            if stated.sheet.code == self._own.code:
                yield ("charges", places[stated.charge.name]), stated, self._order[:place]

    @cached_property
    def idle_parts(self) -> list[Problem]:
        """A problem for each part of the sheet that goes by lines which this bill lacks."""
        found = []
        for at, stated, before in self._own_charges():
            field = _counted_field(stated.charge)
            counter = stated._replace(charge=_without_floors(stated.charge))
            if field and not any(would_count(counter, line) for line in before):
                text = "None of these lines comes before it on any bill. Choose others, or move it."
                # Such a minimum is billed in full, which is odd but is what it says.
                is_minimum = isinstance(stated.charge, Minimum)
                found.append(Problem((*at, field), text, "warning" if is_minimum else "error"))
            elif _holds_a_balance_that_never_comes(stated, before, self._terms):
                text = (
                    "The lines that it offsets cannot come to less than zero, so it holds nothing."
                )
                cure = "Put a credit among them, after any minimum bill."
                found.append(Problem((*at, "offsets"), f"{text} {cure}"))
        beneath = takewhile(lambda sheet: sheet.code != self._own.code, self._sheets)
        groups = {group for s in beneath for c in s.charges for group in groups_of(c, s)}
        for index, group in enumerate(self._own.replaces_charges):
            if self._own.kind == "rider" and group not in groups:
                text = "No such charge comes before this rider on any bill, so none is replaced."
                found.append(Problem(("replaces_charges", index), f"{text} Choose another."))
        return [*found, *self._idle_stand_ins()]

    def _idle_stand_ins(self) -> Iterator[Problem]:
        """Yield an error for a figure that replaces, in later ratchets, what none looks back at."""
        ratcheted = {
            rule.name if term.is_on_billed else term.of
            for sheet in self._sheets
            for rule in sheet.determinants
            if isinstance(rule, BillingDemand)
            for term in rule.terms
            if term.months
        }
        for index, rule in enumerate(self._own.determinants):
            if isinstance(rule, Figure) and rule.stands_for not in (None, *ratcheted):
                text = "No ratchet looks back at that demand. Choose one that a ratchet takes."
                yield Problem(("determinants", index, "stands_for"), text)

    def conflicts(self) -> Iterator[Problem]:
        """Yield an error for each part of the sheet that would not do what it says on this bill."""
        yield from self._netting_errors()
        if any(needs.limits for needs in self._own.replaces_when.values()):
            yield from self._replacement_errors()
        for at, stated, before in self._own_charges():
            charge = stated.charge
            yield from self._excess_errors(at, charge)
            if _pays_market_for_exports(charge) and any(map(_netting_rules, self._certain)):
                text = "Netting already credits these exports, so they would be credited twice."
                yield Problem(at, text, "warning")
            if isinstance(charge, CreditBank) and charge.holds == "kwh":
                yield from self._kwh_bank_errors(at, charge)
                yield from self._period_price_errors(at, charge)
            elif isinstance(charge, CreditBank) and charge.holds == "held_back":
                yield from _held_back_errors(at, charge, before)
            for other in self._certain_charges():
                if other != stated and _are_rivals(charge, other.charge):
                    text = f"{self._name(other)} applies too, and a bill can have only one."
                    yield Problem(at, f"{text} Remove one, or limit each with a condition.")
            if isinstance(charge, Minimum):
                yield from self._minimum_problems(at, stated, before)

    def _replacement_errors(self) -> Iterator[Problem]:
        """Yield an error if a number decides whether a bank or a list of items is replaced."""
        for sheet in takewhile(lambda sheet: sheet is not self._own, self._sheets):
            for charge in sheet.charges:
                is_replaced = groups_of(charge, sheet) & {*self._own.replaces_charges}
                if is_replaced and isinstance(charge, CreditBank | PerItem):
                    text = f"{self._name(SheetCharge(sheet, charge))} can be replaced by a choice,"
                    yield Problem(("replaces_when",), f"{text} but not by a number. Change either.")

    def _certain_charges(self) -> Iterator[SheetCharge]:
        """Yield the charges that are on the bill whichever other riders an account elects."""
        codes = {sheet.code for sheet in self._certain}
        return (stated for stated in self._order if stated.sheet.code in codes)

    @cached_property
    def _nets(self) -> bool:
        return any(map(_netting_rules, self._sheets))

    def _anything_uses(self, whole: str) -> bool:
        """Return whether any charge or determinant goes by a netted quantity."""
        parts = (part for sheet in self._sheets for part in (*sheet.charges, *sheet.determinants))
        return any(_uses(part, whole, self._terms) for part in parts)

    def _netting_errors(self) -> Iterator[Problem]:
        """Yield an error for a netting rule that nothing goes by, or that is one of two."""
        others = [(sheet, rule) for sheet in self._certain for _, rule in _netting_rules(sheet)]
        for index, rule in _netting_rules(self._own):
            at = ("determinants", index)
            if not (self._anything_uses("net_kwh") or self._anything_uses("excess_kwh")):
                yield Problem(
                    at, f"No charge is on the netted energy, so nothing changes. {_BILL_NET}"
                )
            for sheet, other in others:
                if other is not rule and _overlap(rule.when, other.when):
                    text = f'"{other.label}" ({sheet.code}) applies too, and a bill is netted once.'
                    yield Problem(at, f"{text} Remove one, or limit each with a condition.")
        if (
            self._own.is_draft
            and self._own is self.schedule
            and _bills_gross(self._own, self._terms)
        ):
            for rider in filter(_netting_rules, self._sheets[1:]):
                text = f"{rider.code} nets energy, but these charges are on all that is delivered."
                yield Problem(("charges",), f"{text} {_BILL_NET}", "warning")

    def _excess_errors(self, at: Location, charge: Charge) -> Iterator[Problem]:
        """Yield an error if a charge goes by excess energy on bills that are not netted."""
        rules = [rule for sheet in self._sheets for _, rule in _netting_rules(sheet)]
        for user in charge.earnings if isinstance(charge, CreditBank) else (charge,):
            if not _uses(user, "excess_kwh", self._terms):
                continue
            if not rules:
                yield Problem(at, f"There is no excess energy without netting. {_ADD_NETTING}")
            elif len(rules) == 1 and rules[0].when.keys() - {*charge.when, *user.when}:
                text = f'There is excess energy only where "{rules[0].label}" applies.'
                yield Problem(at, f"{text} Give this the same condition.")

    def _kwh_bank_errors(self, at: Location, bank: CreditBank) -> Iterator[Problem]:
        """Yield an error if banked kWh could not lower a bill, or would also be paid for."""
        if not self._nets:
            yield Problem(at, f"Banked kWh lower a bill only by netting. {_ADD_NETTING}")
        elif not self._anything_uses("net_kwh"):
            yield Problem(at, f"No charge is on net energy, so banked kWh lower none. {_BILL_NET}")
        for other in self._certain_charges():
            if _credits_excess(other.charge, self._terms) and _overlap(
                bank.when, other.charge.when
            ):
                text = f"{self._name(other)} pays for the excess kWh that this banks, so they would"
                yield Problem(at, f"{text} be credited twice. Keep one of the two.")

    def _period_price_errors(self, at: Location, bank: CreditBank) -> Iterator[Problem]:
        """Yield an error unless a bank's prices by time of use suit the banks that it will keep."""
        if not bank.period_prices:
            return
        rules = [rule for sheet in self._sheets for _, rule in _netting_rules(sheet)]
        calendars = (c for sheet in self._certain for c in calendars_used(sheet, self._rules))
        partitions = [set(calendar.partition) for calendar in calendars]
        priced = {each.period for each in bank.period_prices}
        if not any(rule.by_period for rule in rules):
            text = "Energy is netted over the whole bill, so no period has a bank of its own."
            yield Problem((*at, "period_prices"), f"{text} Net by period, or clear these prices.")
        elif not any(priced <= periods for periods in partitions):
            text = "These are not the periods by which energy is netted. Choose those."
            yield Problem((*at, "period_prices"), text)
        elif bank.payout_price is None and not (
            priced in partitions and all(rule.by_period for rule in rules)
        ):
            text = "Some banked kWh are in none of the periods listed. Enter the price for those."
            yield Problem((*at, "payout_price"), text)

    def _minimum_problems(
        self, at: Location, minimum: SheetCharge, before: list[SheetCharge]
    ) -> Iterator[Problem]:
        """Yield a problem if a minimum counts a line that is carried from bill to bill."""
        counter = minimum._replace(charge=_without_floors(minimum.charge))
        for line in before:
            if not (line.charge.spans_bills and would_count(counter, line)):
                continue
            cure = "Move the minimum above it, or leave it out of the lines that count."
            if minimum.charge.spans_bills and getattr(line.charge, "holds", "") != "kwh":
                text = f"A yearly minimum cannot count {self._name(line)} in the earlier months."
                yield Problem((*at, "of"), f"{text} {cure}")
            elif isinstance(line.charge, CreditBank):
                text = f"The make-up takes back what {self._name(line)} credits, and that is lost."
                yield Problem((*at, "of"), f"{text} {cure}", "warning")

    def _name(self, stated: SheetCharge) -> str:
        return name_charge(stated, self._own)


def _holds_a_balance_that_never_comes(
    bank: SheetCharge, before: list[SheetCharge], terms: Terms
) -> bool:
    """Return whether a bank of negative balances has no credit that a minimum does not undo."""
    if getattr(bank.charge, "holds", None) != "negative_balance" or not _counted_field(bank.charge):
        return False
    credits: list[SheetCharge] = []
    for line in (line for line in before if would_count(bank, line)):
        charge = line.charge
        if isinstance(charge, Minimum):
            if not (charge.settled_in or charge.when or any(f.when for f in charge.floors)):
                minimum = line._replace(charge=_without_floors(charge))
                credits = [credit for credit in credits if not would_count(minimum, credit)]
        elif _may_be_credit(charge, terms):
            credits.append(line)
    return not credits


def _may_be_credit(charge: Charge, terms: Terms) -> bool:
    """Return whether a charge could take a bill below zero. A factor's sign is not known here."""
    if isinstance(charge, CreditBank):
        return charge.pays_out
    if isinstance(charge, Percentage) and not charge.on:
        return not isinstance(charge.percent, Decimal) or charge.percent < -WHOLE
    prices = [field.value for field in charge.price_fields(terms)]
    return not prices or not all(isinstance(price, Decimal) and price >= 0 for price in prices)


def _held_back_errors(
    at: Location, bank: CreditBank, before: list[SheetCharge]
) -> Iterator[Problem]:
    """Yield an error unless a monthly minimum before the bank counts each credit that it lists."""
    minimums = [
        (place, stated._replace(charge=_without_floors(stated.charge)))
        for place, stated in enumerate(before)
        if isinstance(stated.charge, Minimum) and not stated.charge.settled_in
    ]
    counted = [line for n, each in minimums for line in before[:n] if would_count(each, line)]
    groups = {group for line in counted for group in groups_of(line.charge, line.sheet)}
    if not minimums:
        yield Problem(at, "No monthly minimum bill comes before it. Add one, or move this down.")
    elif not groups.issuperset(bank.credits):
        text = "The minimum bill does not count these lines, so it holds none of them back."
        yield Problem((*at, "credits"), f"{text} Choose lines that it counts.")


def _netting_rules(sheet: Revision) -> list[tuple[int, Netting]]:
    """List a sheet's netting rules, each after its place among the determinants."""
    return [(n, rule) for n, rule in enumerate(sheet.determinants) if isinstance(rule, Netting)]


def _uses(record: Record, whole: str, terms: Terms) -> bool:
    """Return whether a record uses a quantity, for all hours or for some."""
    used = (terms.get(name) for _, name in names_used(record))
    return any(term and whole in (term.name, term.whole) for term in used)


def _bills_gross(sheet: Revision, terms: Terms) -> bool:
    """Return whether a schedule has energy charges, and all are on the kWh delivered."""
    billed = [terms.get(charge.on) for charge in sheet.charges if isinstance(charge, Energy)]
    wholes = {term and (term.whole or term.name) for term in billed}
    return sheet.kind == "schedule" and wholes == {"kwh"}


def _counted_field(charge: Charge) -> str | None:
    """Name the field that lists the lines without which a charge can do nothing, if it has one."""
    match charge:
        case Percentage(on=None, of=(_, *_)) if TAXED_OUTSIDE not in charge.of:
            return "of"
        case Minimum(of=(_, *_)):
            return "of"
        case CreditBank(offsets=(_, *_)) if charge.holds != "kwh":
            return "offsets"
    return None


def _without_floors(charge: Charge) -> Charge:
    """Return a minimum that counts only the lines toward it, and not those that its floors add."""
    return charge.but(floors=()) if isinstance(charge, Minimum) else charge


def _overlap(one: Condition, other: Condition) -> bool:
    """Return whether two conditions surely hold together for some account."""
    return not (one and other) or one == other


def _are_rivals(one: Charge, other: Charge) -> bool:
    """Return whether two charges are of a kind that a bill has only one of."""
    if isinstance(one, CreditBank) and isinstance(other, CreditBank):
        return (one.holds == "kwh") == (other.holds == "kwh") and _overlap(one.when, other.when)
    return one.is_gift and other.is_gift and _overlap(one.when, other.when)


def _credits_excess(charge: Charge, terms: Terms) -> bool:
    """Return whether a charge pays for excess kWh, or may."""
    is_credit = isinstance(charge, Energy) and _may_be_credit(charge, terms)
    return (is_credit or isinstance(charge, CreditBank)) and _uses(charge, "excess_kwh", terms)


def _pays_market_for_exports(charge: Charge) -> bool:
    if isinstance(charge, CreditBank):
        return any(earning.market for earning in charge.earnings)
    return isinstance(charge, Market) and charge.energy == "received"
