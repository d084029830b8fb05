"""What the letter to the customer says: what was found, what is owed, and how it will be paid."""

import re
from collections.abc import Iterator
from decimal import ROUND_DOWN, Decimal

from tariffdesk.audit import failed_meter
from tariffdesk.audit.adjustment import describe_terms, sets_terms
from tariffdesk.audit.findings import Audit, Finding, describe_difference, is_established
from tariffdesk.audit.not_audited import describe_runs
from tariffdesk.documents.content import (
    Block,
    Grid,
    GridColumn,
    Heading,
    Paragraph,
    bold,
    row,
    to_runs,
)
from tariffdesk.documents.letter_calculation import money_cell
from tariffdesk.metering.letter import Letter
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import NOTHING, counted, dollars, listed, long_date
from tariffdesk.tariff.messages import for_letter

_RIDER = "A rider is a charge or credit that the tariff adds to the basic rate."
GLOSSARY = {
    "ratchet": "Demand is the highest rate at which you used power. Under a ratchet, a high "
    "demand in one month sets the least that is billed in the months that follow.",
    "power_factor": "Power factor measures how well equipment uses the current that it draws. "
    "The tariff charges more when it is low.",
    "proration": "To prorate is to scale monthly charges to the number of days billed.",
    **dict.fromkeys(("rider_missing", "rider_doubled", "rider_sign", "rider_added"), _RIDER),
}


def subject_line(audit: Audit) -> str:
    periods = sorted((audited.bill.period for audited in audit.bills), key=lambda p: p.month)
    months = dict.fromkeys(period.month_name for period in (periods[0], periods[-1]))
    return f"Review of your electric bill{'s' if audit.bills[1:] else ''} for {' to '.join(months)}"


def letter_blocks(audit: Audit, points: int) -> Iterator[Block]:
    """Word the letter, with at most so many `points` under what was found."""
    letter, settings = audit.account.letter or Letter(), audit.rules.back_billing
    if audit.draft_reasons:
        yield Paragraph(bold("DRAFT, not to be sent. The result is provisional:"))
        yield from (Paragraph(for_letter(r), "note", marker="•") for r in audit.draft_reasons)
    yield Heading(subject_line(audit))
    yield Paragraph(f"Dear {audit.account.customer or 'Customer'},")
    yield Paragraph(to_runs(_what_was_checked(audit), " ", bold(_outcome(audit))))
    if audit.not_audited:
        yield Paragraph(_what_was_not_checked(audit))
    if found := _points(audit, points):
        yield Heading("What we found", 2)
        yield from found
    yield Heading("The amount", 2)
    yield _amounts_table(audit)
    terms = [
        for_letter(describe_terms(overcharged, settings, audit.discovered))
        for overcharged in audit.directions
        if sets_terms(overcharged, settings)
    ]
    if words := " ".join(filter(None, (_settlement(audit, letter), *terms))):
        yield Paragraph(words)
    if audit.directions:
        own = re.split(r"\n\s*\n", settings.letter_paragraph.strip())
        yield from (Paragraph(" ".join(text.split())) for text in own if text)
    whom = f"me at {letter.contact.rstrip('.')}" if letter.contact and letter.signer else ""
    whom = whom or (f"us at {letter.contact.rstrip('.')}" if letter.contact else "us")
    yield Paragraph(
        "The pages that follow show the calculation. If anything is unclear, or if you disagree, "
        f"please contact {whom}."
    )


def _what_was_checked(audit: Audit) -> str:
    """Say which bills were checked, against which schedules, and which lines were not."""
    bills = [audited.bill for audited in audit.bills]
    schedules = {bill.schedule.code: bill.schedule.title for bill in bills}
    which = "your bill" if len(bills) == 1 else f"your {len(bills)} bills"
    if audit.services:
        which += f" ({listed(each.account.meter for each in audit.services if each.bills)})"
    names = listed(f"schedule {code} ({title})" for code, title in schedules.items())
    first, last = map(long_date, audit.dates)
    outside = dict.fromkeys(n.label for bill in bills for n in bill.lines if n.planned.outside)
    quoted = listed(f'"{label}"' for label in outside)
    verb = "is" if len(outside) == 1 else "are"
    unchecked = (
        f" {quoted} {verb} outside the tariff, and {verb} taken as printed." if outside else ""
    )
    return (
        f"We have checked {which} from {first} to {last} against {names} of our tariff.{unchecked}"
    )


def _what_was_not_checked(audit: Audit) -> str:
    """Say which bills were not audited, and that the result leaves them out."""
    months = listed(months for months, _ in describe_runs(audit.not_audited))
    bills, them = ("bills", "them") if audit.not_audited[1:] else ("bill", "it")
    return (
        f"We have not checked your {bills} for {months}, because this review did not have the "
        f"rates of that time. Nothing in this letter covers {them}."
    )


def _outcome(audit: Audit) -> str:
    """Say how many bills were wrong, and who owes what."""
    count, wrong = len(audit.bills), sum(audited.is_wrong for audited in audit.bills)
    if not wrong:
        near = ", to within rounding" if any(audited.difference for audited in audit.bills) else ""
        return f"{'The bill is' if count == 1 else 'The bills are all'} correct{near}."
    which = "The bill was" if count == 1 else "The bills were all" if wrong == count else ""
    which = which or (
        f"Of the {count} bills, {wrong} were" if wrong > 1 else "One of the bills was"
    )
    owed = audit.adjustment or NOTHING
    if not owed:
        return f"{which} wrong, but nothing is owed either way."
    return f"{which} wrong, and {'we owe you' if owed > 0 else 'you owe'} {dollars(abs(owed))}."


def _settlement(audit: Audit, letter: Letter) -> str:
    """Say how the money moves. An account that has had its final bill gets no next one."""
    if not (owed := audit.adjustment):
        return ""
    is_closed = all(each.account.periods[-1].final_bill for each in audit.each_service)
    amount, way = abs(owed), letter.settlement or ("check" if is_closed else "bill")
    if way == "check":
        asked = f"Please send us a check for {dollars(amount)}."
        return f"We will mail you a check for {dollars(amount)}." if owed > 0 else asked
    verb = "credit" if owed > 0 else "add"
    if way == "bill":
        return f"We will {verb} {dollars(amount)} to your next bill."
    if not (count := letter.installments):
        raise TariffdeskError("The letter needs the number of installments. Enter it.")
    each = (amount / count).quantize(NOTHING, ROUND_DOWN)
    last = amount - each * (count - 1)
    parts = f"{dollars(each)} on each"
    if last != each:
        first = f"each of the first {count - 1}" if count > 2 else "the first"
        parts = f"{dollars(each)} on {first}, and {dollars(last)} on the last"
    return f"We will {verb} {dollars(amount)} to your next {count} bills in installments: {parts}."


def _points(audit: Audit, most: int) -> list[Paragraph]:
    """List what was found. A cause that may be chance is never put to the customer as the cause."""
    sure = [finding for finding in audit.findings if finding.certainty != "possible"]
    unsure = [finding for finding in audit.findings if finding.certainty == "possible"]
    meter = [n.text for n in audit.corrections if n.period is None or n.kind == failed_meter.KIND]
    texts = [*map(_describe_finding, sure)]
    if unsure:
        bills = counted(sum(len(finding.periods) for finding in unsure), "bill")
        amount = sum((finding.amount for finding in unsure), NOTHING)
        net = f", which came to {describe_difference(amount)}" if amount else ""
        which = "the bill" if len(audit.bills) == 1 else bills
        texts.append(f"We could not establish for certain what went wrong on {which}{net}.")
    texts += meter
    points = [Paragraph(for_letter(text), marker="•") for text in texts[:most]]
    if len(texts) > most:
        points.append(Paragraph("The pages that follow give the rest.", marker="•"))
    terms = dict.fromkeys(filter(None, map(_explanation, sure[:most])))
    return points + [Paragraph(text, "note") for text in terms]


def _explanation(finding: Finding) -> str | None:
    """Explain the trade's term that a finding rests on, if it has one."""
    return GLOSSARY.get("ratchet" if finding.through_ratchet else finding.kind)


def _describe_finding(finding: Finding) -> str:
    """Word a cause. Only one that is on record, or plain on the bill, is stated as fact."""
    words = for_letter(finding.mistakes[0])
    if not is_established(finding) or len(finding.mistakes) > 1:
        words = f"Most likely, {words[0].lower()}{words[1:]}"
    bills = "The bill" if len(finding.periods) == 1 else f"The {len(finding.periods)} bills"
    result = f"came to {describe_difference(finding.amount)}" if finding.amount else "even out"
    return f"{words}. {bills} for {finding.months} {result}."


def _amounts_table(audit: Audit) -> Grid:
    """Build the table that leads from what was billed to what is owed."""
    billed, correct, owed = audit.billed, audit.correct, audit.adjustment or NOTHING
    # Every figure is shown from the side of whoever is owed, so that the column adds up.
    sign = Decimal(-1 if owed < 0 else 1)
    barred = billed - correct - audit.rounding + audit.interest - owed
    rows = [
        row("You were billed", money_cell(billed)),
        row("The correct amount", money_cell(correct)),
    ]
    if barred or audit.interest or audit.rounding:
        rows.append(row("Difference", money_cell(sign * (billed - correct))))
    if audit.rounding:
        rows.append(row("Rounding, which is not adjusted", money_cell(-sign * audit.rounding)))
    if barred:
        rows.append(row("Bills too old to be adjusted", money_cell(-sign * barred)))
    if audit.interest:
        rows.append(row("Interest", money_cell(sign * audit.interest)))
    label = "We owe you" if owed > 0 else "You owe" if owed else "Owed"
    rows.append(row(bold(label), money_cell(abs(owed), strong=True)))
    return Grid((GridColumn(""), GridColumn("", "prices")), tuple(rows))
