"""What an audit's amount rests on that nobody has confirmed.

A bill that agrees bears out what it rests on, so only the wrong ones are looked at.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import get_args

from tariffdesk.audit.findings import (
    Audit,
    AuditedBill,
    Reservation,
    ReservationKind,
    describe_adjustment,
    describe_months,
)
from tariffdesk.audit.missing_bills import credit_over_gaps, shared_months
from tariffdesk.audit.practice_proposal import TOO_FEW_BILLS, Calibration
from tariffdesk.audit.printed_lines import difference_before_gift, has_gift, unknown_lines
from tariffdesk.metering.account import Account, OpeningBank
from tariffdesk.metering.period import month_index
from tariffdesk.rating.bill import Bill, Unconfirmed, missing_factor_labels
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.period.events import draft_events
from tariffdesk.rating.period.looking_back import month_spans
from tariffdesk.rating.period.parts import factors_at_draft_values, revision_for
from tariffdesk.tariff.book import Rates, title_of
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import listed, short_date
from tariffdesk.tariff.messages import Message, factor_field, joined

# More credit than any account has, to see which bills an opening balance could reach.
_AMPLE_CREDIT = Decimal(10**9)


def reservations(
    rates: Rates, account: Account, bills: Sequence[AuditedBill]
) -> Iterator[Reservation]:
    """List what one service's audited bills rest on. `account` has the readings as corrected."""
    for name, label in missing_factor_labels(audited.bill for audited in bills).items():
        factor = factor_field(name, label)
        text = Message(
            "The factor {factor} has no value, so some bills cannot be checked.", factor=factor
        )
        yield Reservation("missing_factor", name, text, "Enter it.")
    wrong = [audited for audited in bills if audited.is_wrong]
    yield from _unknown_lines(wrong)
    yield from _account_gaps(wrong)
    yield from _tipped_by_gift(wrong)
    by_subject: dict[tuple[str, str], list[tuple[Unconfirmed, Bill]]] = {}
    for bill in (audited.bill for audited in wrong):
        for each in bill.unconfirmed:
            subject = "" if each.kind in ("sharing", "stale_factor") else each.subject
            by_subject.setdefault((each.kind, subject), []).append((each, bill))
    for found in by_subject.values():
        yield from _unconfirmed(account, [each for each, _ in found], [bill for _, bill in found])
    yield from _opening_credit(rates, account, [audited.bill for audited in wrong])
    yield from credit_over_gaps(account, wrong)
    yield from shared_months(rates, account, wrong)
    yield from _riders_not_entered(rates, [audited.bill for audited in wrong])
    yield from _drafts(rates, bills)


def check_confirmed(account: Account) -> None:
    """Refuse a confirmation that names no kind of reservation, such as a misspelled one."""
    kinds = get_args(ReservationKind)
    for key in account.confirmed:
        if (kind := key.partition(":")[0]) not in kinds:
            raise TariffdeskError(
                f'confirmed: "{kind}" cannot be confirmed. {suggest(kind, kinds)}'
            )


def for_practice(calibration: Calibration) -> Reservation:
    """Make the reservation that a billing practice would explain the difference."""
    cure = "Calibrate, to draft that practice into the book's rules."
    return Reservation(
        "practice",
        ", ".join(f"{setting.name} {setting.value}" for setting in calibration.settings),
        f"A billing practice would explain it: {calibration.evidence}",
        TOO_FEW_BILLS if calibration.is_tentative else cure,
        "The book's billing practice is right as it stands",
    )


def for_discovery(now: Decimal) -> Reservation:
    """Make the reservation for a missing day of discovery, where today would give `now`."""
    owed = describe_adjustment(now) if now else "nothing is owed"
    return Reservation(
        "discovery",
        "",
        "The day that the error was found is not given, so time limits and interest run from the "
        f"last read date. If it was found today, {owed}.",
        "Enter the day that it was found.",
    )


def of_services(services: Sequence[tuple[str, Audit]]) -> Iterator[Reservation]:
    """Gather the reservations of several named services, each to be confirmed once."""
    by_key: dict[str, list[tuple[str, Reservation]]] = {}
    for name, audit in services:
        for each in audit.provisional:
            by_key.setdefault(each.key, []).append((name, each))
    for found in by_key.values():
        by_text: dict[str, list[str]] = {}
        for name, each in found:
            by_text.setdefault(each.text, []).append(name)
        text = joined(" ", *(joined(": ", listed(names), text) for text, names in by_text.items()))
        yield replace(found[0][1], text=text)


def _unknown_lines(wrong: Sequence[AuditedBill]) -> Iterator[Reservation]:
    """Yield a reservation for each printed line that matches none of the book's."""
    bills_with: dict[str, list[Bill]] = {}
    for audited in wrong:
        # A likely mistake that gives this very line, such as a rider added, accounts for it.
        if not (audited.causes and audited.causes[0].certainty != "possible"):
            for label in dict.fromkeys(line.label for line in unknown_lines(audited.matches)):
                bills_with.setdefault(label, []).append(audited.bill)
    for label, bills in bills_with.items():
        yield Reservation(
            "unknown_line",
            label,
            f'The printed line "{label}" ({describe_months(bills)}) matches no line of the book.',
            "If it is outside the tariff, mark it so. Or else check the account's optional riders, "
            "or add it to the book.",
            f'"{label}" should not have been billed',
        )


def _account_gaps(wrong: Sequence[AuditedBill]) -> Iterator[Reservation]:
    """Find the optional riders and defaulted attributes that would give what was billed."""
    bills_with: dict[str, list[Bill]] = {}
    for audited in wrong:
        best = (cause for place, cause in enumerate(audited.causes) if cause.tied or not place)
        if unless := next((cause.unless for cause in best if cause.unless), ""):
            bills_with.setdefault(unless, []).append(audited.bill)
    for unless, bills in bills_with.items():
        yield Reservation(
            "setup",
            unless,
            f"What was billed for {describe_months(bills)} fits if {unless}.",
            "If so, enter that with the account.",
            f"It is not so that {unless}",
        )


def _tipped_by_gift(wrong: Sequence[AuditedBill]) -> Iterator[Reservation]:
    """Find the bills a dollar off where a round-up gift may have magnified mere rounding."""

    def may_be_rounding(audited: AuditedBill) -> bool:
        bill, tolerance = audited.bill, audited.tolerance
        if any(match.is_printed_gift for match in audited.matches):
            return (
                abs(difference_before_gift(bill.period, audited.matches, bill.total)) <= tolerance
            )
        charges = bill.total - sum(line.amount for line in bill.lines if line.planned.is_gift)
        return audited.billed_total - 1 - tolerance < charges <= audited.billed_total + tolerance

    gifted = (b for b in wrong if has_gift(b.bill) and abs(b.billed_total - b.bill.total) == 1)
    if bills := [audited.bill for audited in gifted if may_be_rounding(audited)]:
        months = describe_months(bills)
        yield Reservation(
            "gift",
            months,
            f"The charges for {months} may be within rounding, and only tipped into another "
            "dollar by the round-up gift.",
            "Compare the bill's lines with the book's.",
            f"The difference of a dollar for {months} is to be adjusted",
        )


def _unconfirmed(
    account: Account, found: list[Unconfirmed], bills: list[Bill]
) -> Iterator[Reservation]:
    """Word one thing that several bills rest on, as a reservation."""
    first, months = found[0], describe_months(list({id(bill): bill for bill in bills}.values()))
    if first.kind == "stale_factor":
        ends = {each.subject: each.valid_through for each in found if each.valid_through}
        names, earliest = listed(ends), min(ends.values())
        text = Message(
            "{names} is valid only through {day}, but is used for {months}.",
            names=names,
            day=earliest,
            months=months,
        )
        if len(ends) > 1:
            text = Message(
                "{count} factors are used for {months}, past the days that they are valid "
                "through (the first is {day}): {names}.",
                count=len(ends),
                months=months,
                day=earliest,
                names=names,
            )
        yield Reservation(
            "stale_factor",
            f"{names}, {months}",
            text,
            "Enter the values for those months, or bring the book up to date.",
            f"{names} had not changed by {months}",
        )
    elif first.kind == "history":
        begun = min((month_index(p.month) for p in account.periods if p.first_bill), default=0)
        if absent := sorted({month for each in found for month in each.months if month >= begun}):
            yield Reservation(
                "history",
                f"{first.subject}, {month_spans(absent)}",
                f"{first.subject} has no history for {month_spans(absent)}.",
                "Add those months as history, or mark the account's first bill.",
                f"Nothing in {month_spans(absent)} would change these bills",
            )
    elif first.kind == "events":
        yield Reservation(
            "events",
            f"{first.subject}, {months}",
            f"The list of {first.subject} events is not known to be complete for {months}.",
            "Bring it up to date, under Events on the sheet.",
            f"No other {first.subject} event bears on {months}",
        )
    elif first.kind == "peaks":
        yield Reservation(
            "events",
            f"{first.subject} of several months, {months}",
            f"The bill for {months} has the {first.subject} hours of more than one month.",
            "Enter the demand at the peak that it should take.",
            f"The bill for {months} rightly takes them all",
        )
    elif first.kind == "exports":
        yield Reservation(
            "setup",
            first.subject,
            f"Energy received is given for {months}, but the account's sheets do not use it.",
            "If the account takes a rider for it, such as net metering, elect that rider.",
            "The account gets no credit for the energy received",
        )
    elif first.kind == "tax":
        yield Reservation(
            "tax",
            first.subject,
            f'"{first.subject}" is marked as taxed, but no tax of the book includes it.',
            'In the book, add "The taxed lines outside the tariff" to what the tax is of.',
        )
    elif first.kind == "bank":
        yield Reservation(
            "bank",
            first.subject,
            Message(
                "The credit earned or used in the history period {dates} is not known.",
                dates=first.subject,
            ),
            "Complete that period; or remove it, and enter the credit after it as the opening one.",
            f"The period {first.subject} left the credit as it is shown",
        )
    else:
        yield Reservation(
            "sharing",
            months,
            f"Usage for {months} is shared by days, though the book shares it as metered.",
            "Enter the usage on each side of the change, or add interval data.",
            f"Usage for {months} is to be shared by days",
        )


def _opening_credit(rates: Rates, account: Account, wrong: list[Bill]) -> Iterator[Reservation]:
    """Yield a reservation if an opening credit is not given and could reach a wrong bill."""
    banked, first = [bill for bill in wrong if bill.plan.banks], account.periods[0]
    if not banked or account.opening_bank or first.first_bill:
        return
    reached = banked
    with suppress(TariffdeskError):
        ample = {bank.key: _AMPLE_CREDIT for bill in banked for bank in bill.plan.banks}
        opening = OpeningBank.model_validate(ample)
        with_credit = bill_account(rates, account.but(opening_bank=opening))
        richer = {bill.index: bill.total for bill in with_credit}
        reached = [bill for bill in banked if richer[bill.index] != bill.total]
    if reached:
        day = short_date(first.start)
        yield Reservation(
            "bank",
            day,
            Message(
                "The account's credit on {day} is not given, and is taken as none.", day=first.start
            ),
            "Enter the opening credit, 0 if there was none, or mark the account's first bill.",
            f"The account had no credit on {day}",
        )


def _riders_not_entered(rates: Rates, wrong: Sequence[Bill]) -> Iterator[Reservation]:
    """Yield a reservation for each rider that the book has only from after some wrong bills."""
    bills_without: dict[str, list[Bill]] = {}
    for bill in wrong:
        for code in rates.riders_not_entered_for(bill.schedule.code, bill.period.first_day):
            period = bill.period
            if revision_for(rates, code, period, period.first_day) is None:
                bills_without.setdefault(code, []).append(bill)
    for code, bills in bills_without.items():
        months, first = describe_months(bills), rates.series[code][0]
        yield Reservation(
            "setup",
            code,
            f"{title_of(first)} is left out of {months}, since the book has it only from "
            f"{short_date(first.effective)}.",
            "If it applied then, draft and approve a revision of it with that date.",
            f"{code} did not apply before {short_date(first.effective)}",
        )


def _drafts(rates: Rates, bills: Sequence[AuditedBill]) -> Iterator[Reservation]:
    """Yield a reservation if drafts were used. Bills that agree bear out rules, but not prices."""
    codes = [
        sheet.code for audited in bills for sheet in audited.bill.plan.sheets if sheet.is_draft
    ]
    for audited in bills:
        labels = factors_at_draft_values(rates, audited.bill.period)
        codes += [f"the values of {label}" for label in labels]
        codes += [f"the {label} events" for label in draft_events(rates, audited.bill)]
    if any(b.is_wrong and rates.rules_on(b.bill.period.last_day).is_draft for b in bills):
        codes.append("the book's rules")
    if codes:
        text = f"It uses a draft of {listed(dict.fromkeys(codes))}, which is not approved."
        yield Reservation("drafts", "", text, "Approve the draft, or audit without drafts.")
