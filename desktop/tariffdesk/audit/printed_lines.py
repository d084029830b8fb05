"""What the lines printed on a bill show."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from tariffdesk.checks.line_matching import ROUNDING, Match, label_keywords, match_lines
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import BilledLine, Period
from tariffdesk.rating.bill import Bill
from tariffdesk.tariff.formatting import NOTHING, dollars, listed


def is_itemized(period: Period) -> bool:
    """Whether the printed lines are all given, so that one not among them was not billed."""
    return bool(period.billed) and sum(n.amount for n in period.billed) == period.billed_total


def differing_matches(
    period: Period, matches: Sequence[Match], by: Decimal = ROUNDING
) -> list[Match]:
    """List the pairs that differ by more than `by`. Unpaired lines count only if all are given."""
    itemized = is_itemized(period)
    return [m for m in matches if abs(m.difference) > by and (itemized or (m.printed and m.lines))]


def is_contradicted(mistaken: Bill, correct: Bill, guesses: int = 0) -> bool:
    """Whether the printed lines show that a bill was not made as `mistaken` is.

    `guesses` is how many of the mistake's figures may have been chosen to give the total.
    """
    period = correct.period
    pairs, as_if = (match_lines(period.billed, bill.lines) for bill in (correct, mistaken))
    if differing_matches(period, as_if):
        return True
    # Where lines are left out, one that is given cannot be taken to include them.
    if not is_itemized(period) and folded_charges(as_if) > folded_charges(pairs):
        return True
    # A guess gives any sum, so it takes in an unknown line only if another line bears it out.
    right = [n for match in pairs if match.lines and not match.difference for n in match.printed]
    mended = [m.printed for m in as_if if m.lines and any(n not in right for n in m.printed)]
    joined = [line for printed in mended if len(printed) > 1 for line in printed]
    if len(mended) <= guesses and any(line in joined for line in unknown_lines(pairs)):
        return True
    # A line that is printed twice is not two different charges.
    repeated = [match for match in as_if if any(period.billed.count(n) > 1 for n in match.printed)]
    charges = {line.planned.charge.name for match in repeated for line in match.lines}
    if len(charges) > len({line for match in repeated for line in match.printed}):
        return True
    # By themselves, so that no other printed line can make up what the mistake adds to them.
    again = match_lines(right, mistaken.lines)
    return any(match.printed and abs(match.difference) > ROUNDING for match in again)


def difference_before_gift(period: Period, matches: Sequence[Match], total: Decimal) -> Decimal:
    """Return billed less correct, without a round-up gift that the bill prints."""
    gifts = (m.difference for m in matches if m.is_printed_gift)
    return (period.billed_total or NOTHING) - total - sum(gifts, NOTHING)


def has_gift(bill: Bill) -> bool:
    return any(line.is_gift for line in bill.plan.lines)


def folded_charges(matches: Sequence[Match]) -> int:
    """Count the charges that must be taken as printed within another, for the lines to pair so."""
    return sum(match.charges - 1 for match in matches if match.lines)


def unknown_lines(matches: Sequence[Match]) -> list[BilledLine]:
    """List the printed lines that nothing in the book accounts for."""
    unpaired = (match for match in matches if not (match.lines or match.is_outside))
    return [line for match in unpaired for line in match.printed if line.amount]


def describe_line_differences(matches: Sequence[Match]) -> str:
    """Say how printed lines differ from ours, claiming no more than their pairing shows."""
    clauses = []
    for match in (match for match in matches if match.printed and match.lines):
        verb = "is" if len(match.printed) == 1 else "comes in all to"
        amounts = (
            f"{dollars(match.correct + match.difference)} rather than {dollars(match.correct)}"
        )
        clauses.append(f'"{match.label}" {verb} {amounts}')
    if unknown := [f'"{m.label}" ({dollars(m.difference)})' for m in matches if not m.lines]:
        clauses.append(f"{listed(unknown)} match{'' if unknown[1:] else 'es'} no line of the book")
    if absent := [f'"{m.label}" ({dollars(m.correct)})' for m in matches if not m.printed]:
        clauses.append(f"no line matches the book's {listed(absent, 'or')}")
    return f"On the bill, {'; '.join(clauses)}"


def with_outside_lines(
    account: Account, bills: Sequence[Bill], known: Mapping[str, bool]
) -> Account:
    """Mark the printed lines that are `known` to be outside the tariff: taxed or not, by label.

    A line that the book itself accounts for on this bill stays checked.
    """
    taxed, periods = (
        {label_keywords(label): tax for label, tax in known.items()},
        list(account.periods),
    )
    for bill in bills:
        period = periods[bill.index]
        checked = [
            line
            for match in match_lines(period.billed, bill.lines)
            if match.lines and (match.is_named_alike or not match.difference)
            for line in match.printed
        ]
        lines = (
            line
            if line.outside or line in checked or label_keywords(line.label) not in taxed
            else line.but(outside=True, taxed=taxed[label_keywords(line.label)])
            for line in period.billed
        )
        periods[bill.index] = period.but(billed=tuple(lines))
    return account.but(periods=tuple(periods))
