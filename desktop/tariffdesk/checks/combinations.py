"""Find a charge or rule that the rest of its bill would keep from working."""

from collections.abc import Iterator

from tariffdesk.checks import net_metering
from tariffdesk.checks.events import event_conflicts
from tariffdesk.checks.possible_bills import (
    OwnCharge,
    PossibleBill,
    counts_toward,
    overlap,
    possible_bills,
)
from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.bill_order import SheetCharge, groups_counted
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import Charge, CreditBank, Energy, Minimum, Percentage, PerItem
from tariffdesk.tariff.determinants import BillingDemand, Figure, History
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.references import TAXED_OUTSIDE, groups_of, names_reached
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import calendars_used
from tariffdesk.tariff.wording import Terms, in_sentence


def combination_problems(sheet: Revision, rates: Rates, terms: Terms) -> Iterator[Problem]:
    """Yield the problems that a sheet has with the other sheets on its bills.

    A part that has nothing to act on is reported only if that is so on every bill. A conflict that
    a rider has with only some schedules is a warning, since no account of those need take it.
    """
    rules = rates.rules_on(sheet.effective)
    if not _depends_on_others(sheet, rules, terms):
        return
    bills = [PossibleBill(sheets, sheet, rules, terms) for sheets in possible_bills(sheet, rates)]
    for problem in _idle_parts(bills[0]) if bills else ():
        if all(problem in _idle_parts(bill) for bill in bills[1:]):
            yield problem
    # Netting has no bearing on a schedule of lamps or poles.
    metered = [b for b in bills if any(isinstance(c, Energy) for c in b.schedule.charges)] or bills
    failing: dict[Problem, list[str]] = {}
    for bill in metered:
        for problem in dict.fromkeys((*net_metering.conflicts(bill), *_conflicts(bill))):
            failing.setdefault(problem, []).append(bill.schedule.code)
    for problem, codes in failing.items():
        if len(codes) == len(metered):
            yield problem
        else:
            yield Problem(problem.at, f"With {codes[0]}: {problem.text}", "warning")


def _depends_on_others(sheet: Revision, rules: Rules, terms: Terms) -> bool:
    """Return whether a sheet has anything that is checked here."""
    return bool(
        sheet.replaces_charges
        or sheet.meters_added
        or any(calendar.events for calendar in calendars_used(sheet, rules))
        or (any(q.each_event for q in rules.quantities) and any(_once_a_bill(sheet)))
        or any(isinstance(rule, Figure) and rule.stands_for for rule in sheet.determinants)
        or any(groups_counted(charge) or charge.is_gift for charge in sheet.charges)
        or net_metering.bears_on(sheet, terms)
    )


def _idle_parts(bill: PossibleBill) -> Iterator[Problem]:
    """Yield a problem for each part of the sheet that goes by something this bill lacks."""
    for at, stated, before in bill.own_charges:
        if not (field := _counted_field(stated.charge)):
            continue
        if not any(counts_toward(stated, line) for line in before):
            text = "None of these lines comes before it on any bill. Choose others, or move it."
            # Such a minimum is billed in full, which is odd but is what it says.
            is_minimum = isinstance(stated.charge, Minimum)
            yield Problem((*at, field), text, "warning" if is_minimum else "error")
        elif net_metering.never_holds_a_balance(stated, before, bill.terms):
            text = "The lines that it offsets cannot come to less than zero, so it holds nothing."
            yield Problem((*at, field), f"{text} Put a credit among them, after any minimum bill.")
    groups = {g for sheet in bill.beneath for c in sheet.charges for g in groups_of(c, sheet)}
    for index, group in enumerate(bill.own.replaces_charges):
        if bill.own.kind == "rider" and group not in groups:
            text = "No such charge comes before this rider on any bill, so none is replaced."
            yield Problem(("replaces_charges", index), f"{text} Choose another.")
    for index, rule in enumerate(bill.own.determinants):
        if isinstance(rule, Figure) and rule.stands_for and rule.stands_for not in _ratcheted(bill):
            text = "No ratchet looks back at that demand. Choose one that a ratchet takes."
            yield Problem(("determinants", index, "stands_for"), text)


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


def _ratcheted(bill: PossibleBill) -> set[str]:
    """Return the names of the demands that a bill's ratchets look back at."""
    return {
        rule.name if term.is_on_billed else term.of
        for sheet in bill.sheets
        for rule in sheet.determinants
        if isinstance(rule, BillingDemand)
        for term in rule.terms
        if term.months
    }


def _conflicts(bill: PossibleBill) -> Iterator[Problem]:
    """Yield a problem for each part of the sheet that would not do what it says on this bill."""
    if any(needs.limits for needs in bill.own.replaces_when.values()):
        yield from _replacement_errors(bill)
    yield from _reading_errors(bill)
    yield from event_conflicts(bill)
    for own in bill.own_charges:
        for other in bill.certain_charges:
            if other is not own.stated and _are_rivals(own.stated.charge, other.charge):
                text = f"{bill.name(other)} applies too, and a bill can have only one."
                yield Problem(own.at, f"{text} Remove one, or limit each with a condition.")
        if isinstance(own.stated.charge, Minimum):
            yield from _minimum_problems(own, bill)


def _once_a_bill(sheet: Revision) -> Iterator[tuple[Location, Record]]:
    """Yield the parts of a sheet that cannot be repeated for each event, with their locations."""
    for field in ("charges", "determinants"):
        for index, part in enumerate(getattr(sheet, field)):
            looks_back = isinstance(part, BillingDemand) and any(t.months for t in part.terms)
            if looks_back or isinstance(part, Minimum | CreditBank | History):
                yield (field, index), part


def _reading_errors(bill: PossibleBill) -> Iterator[Problem]:
    """Yield an error for a part of the sheet that cannot go by one of the book's own readings."""
    for reading in bill.rules.quantities:
        name = in_sentence(reading.label)
        for at, part in _once_a_bill(bill.own) if reading.each_event else ():
            if reading.name in names_reached([part], bill.certain):
                text = f"This is figured once a bill, but {name} is given for each event."
                yield Problem(at, f"{text} Use a reading for the whole bill.")
        if reading.capped_at and bill.own.meters_added == "sum_of_peaks":
            charges = [stated.charge for stated in bill.certain_charges]
            if reading.name in names_reached(charges, bill.certain):
                text = f"The cap on {name} would apply to each meter, and not to their sum."
                yield Problem(("meters_added",), f"{text} Choose their joint peak, or remove it.")


def _replacement_errors(bill: PossibleBill) -> Iterator[Problem]:
    """Yield an error for a bank or list of items whose replacement would turn on a number."""
    for sheet in bill.beneath:
        for charge in sheet.charges:
            is_replaced = groups_of(charge, sheet) & {*bill.own.replaces_charges}
            if is_replaced and isinstance(charge, CreditBank | PerItem):
                text = f"{bill.name(SheetCharge(sheet, charge))} can be replaced by a choice, but"
                yield Problem(("replaces_when",), f"{text} not by a number. Change either.")


def _are_rivals(one: Charge, other: Charge) -> bool:
    """Return whether two charges are of a kind that a bill has only one of."""
    if isinstance(one, CreditBank) and isinstance(other, CreditBank):
        return (one.holds == "kwh") == (other.holds == "kwh") and overlap(one.when, other.when)
    return one.is_gift and other.is_gift and overlap(one.when, other.when)


def _minimum_problems(minimum: OwnCharge, bill: PossibleBill) -> Iterator[Problem]:
    """Yield a problem if a minimum counts a line that is carried from bill to bill."""
    at, cure = (*minimum.at, "of"), "Move the minimum above it, or do not count it."
    for line in minimum.before:
        if not (line.charge.spans_bills and counts_toward(minimum.stated, line)):
            continue
        holds = line.charge.holds if isinstance(line.charge, CreditBank) else None
        if minimum.stated.charge.spans_bills and holds != "kwh":
            text = f"A yearly minimum cannot count {bill.name(line)} in the earlier months."
            yield Problem(at, f"{text} {cure}")
        elif holds and (holds != "kwh" or net_metering.may_be_credit(line.charge, bill.terms)):
            text = f"The make-up takes back what {bill.name(line)} credits, and that is lost."
            yield Problem(at, f"{text} {cure}", "warning")
