"""The result of an audit."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from tariffdesk.audit.not_audited import NotAudited, notes_on
from tariffdesk.audit.printed_lines import is_itemized
from tariffdesk.checks.line_matching import Match
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import month_index
from tariffdesk.rating.bill import Bill, Caution, name_missing_factors
from tariffdesk.tariff.formatting import NOTHING, counted, dollars, listed
from tariffdesk.tariff.messages import Message, joined
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.wording import capitalized

# known: the account records it. likely: chance would seldom fit. possible: chance may well.
Certainty = Literal["known", "likely", "possible"]

ReservationKind = Literal[
    "missing_factor", "practice", "unknown_line", "stale_factor", "history", "bank", "sharing",
    "tax", "setup", "gift", "discovery", "drafts", "events", "shared_month",
]  # fmt: skip

MOST_RUNS_NAMED = 4
PRACTICE, LINE = "practice", "line"
UNEXPLAINED = "unexplained"
NOTHING_FITS = "No mistake that was tried reproduces what was billed"


def difference_of(bill: Bill) -> Decimal:
    """Return what was billed less the correct total."""
    return (bill.period.billed_total or NOTHING) - bill.total


def describe_difference(difference: Decimal) -> str:
    """Word a difference, such as "$14.02 too little"."""
    return f"{dollars(abs(difference))} too {'much' if difference > 0 else 'little'}"


def describe_adjustment(adjustment: Decimal) -> str:
    """Word an adjustment, such as "$14.02 is owed to the customer"."""
    return f"{dollars(abs(adjustment))} is owed {'to' if adjustment > 0 else 'by'} the customer"


def describe_effect(kind: str, difference: Decimal) -> str:
    """Word the difference that a cause of that kind gives. A practice is no overcharge."""
    if not difference:
        return "it evens out"
    return (
        f"a difference of {dollars(abs(difference))}"
        if kind == PRACTICE
        else describe_difference(difference)
    )


@dataclass(frozen=True, slots=True)
class Cause:
    """A mistake that reproduces what was billed.

    `tied` causes come first, and the bills cannot tell them apart. `unless` is what the auditor
    may have left out of the account, under which it would be no mistake.
    """

    kind: str
    text: str
    certainty: Certainty = "likely"
    tied: bool = False
    unless: str = ""


@dataclass(frozen=True, slots=True)
class Finding:
    """The best cause of some of the bills, or that they have none (kind UNEXPLAINED).

    `mistakes` are sentences without their dollars; more than one is a tie. `periods` are places
    in the account, as `Bill.index` gives them. `amount` is billed less correct, over them all.
    `key` is that of the first mistake. It is `through_ratchet` if one month's wrong demand has
    made other months' bills wrong.
    """

    kind: str
    mistakes: tuple[str, ...]
    certainty: Certainty
    periods: tuple[int, ...]
    amount: Decimal
    months: str
    caveat: str = ""
    key: Hashable = None
    through_ratchet: bool = False

    @property
    def text(self) -> str:
        """The cause and its dollars, then any mistakes that fit as well."""
        first, *others = self.mistakes
        count = len(self.periods)
        over = f" over {count} bills" if count > 1 else ""
        sentences = [f"{first}: {describe_effect(self.kind, self.amount)}{over}."]
        if others:
            sentences.append(
                f"These fit as well: {'; '.join(o[0].lower() + o[1:] for o in others)}."
            )
        return " ".join(filter(None, (*sentences, self.caveat)))

    @property
    def dated_text(self) -> str:
        """The text, after the months that it covers."""
        return f"{capitalized(self.months)}. {self.text}"

    @property
    def certainty_text(self) -> str:
        """How sure it is, such as "Likely, tied"; empty if there is no cause."""
        tie = ", tied" if len(self.mistakes) > 1 else ""
        return "" if self.kind == UNEXPLAINED else self.certainty.capitalize() + tie


@dataclass(frozen=True, slots=True)
class Notice:
    """A flag or a meter correction, about the period at that index or about them all."""

    kind: str
    text: str
    period: int | None = None


@dataclass(frozen=True, slots=True)
class Reservation:
    """Something unconfirmed that an audit's amount rests on. While one stands, it is provisional.

    `text` says what it is, and `cure` how to settle it. `confirming` is what the user states by
    confirming it instead; if that is empty, only the cure will do.
    """

    kind: ReservationKind
    subject: str
    text: str
    cure: str
    confirming: str = ""

    @property
    def key(self) -> str:
        """Its name among what an account has confirmed."""
        return f"{self.kind}: {self.subject}" if self.subject else self.kind

    def is_confirmed_by(self, account: Account) -> bool:
        return bool(self.confirming) and not {self.kind, self.key}.isdisjoint(account.confirmed)


@dataclass(frozen=True, slots=True)
class AuditedBill:
    """`difference` is billed less correct; None if the bill is incomplete.

    `matches` pair the printed lines, where they are known, with the correct ones.
    `in_time` is False if the book's back-billing limit bars the difference.
    `interest` has the sign of the difference. Within `tolerance`, the bill agrees.
    """

    bill: Bill
    billed_total: Decimal
    difference: Decimal | None
    matches: tuple[Match, ...]
    in_time: bool
    causes: tuple[Cause, ...]
    warnings: tuple[str, ...]
    interest: Decimal = NOTHING
    tolerance: Decimal = NOTHING

    @property
    def agrees(self) -> bool | None:
        """Whether it is right to within the book's tolerance; None if it is incomplete."""
        return None if self.difference is None else abs(self.difference) <= self.tolerance

    @property
    def is_wrong(self) -> bool:
        return self.agrees is False

    @property
    def rounding(self) -> Decimal:
        """Its difference, if that is within the tolerance."""
        return self.difference if self.difference and self.agrees else NOTHING

    @property
    def is_barred(self) -> bool:
        """Whether it is wrong, but past the time limit."""
        return self.is_wrong and not self.in_time

    @property
    def adjustment(self) -> Decimal | None:
        """What this bill adds to the amount owed to the customer."""
        if self.difference is None:
            return None
        return self.difference + self.interest if self.in_time and self.is_wrong else NOTHING

    @property
    def is_itemized(self) -> bool:
        """Whether the printed lines are all given, so that one not among them was not billed."""
        return is_itemized(self.bill.period)

    @property
    def verdict(self) -> str:
        """The bill's result in a sentence."""
        if self.difference is None:
            factors = name_missing_factors([self.bill])
            return Message("It cannot be checked without the factor {factors}.", factors=factors)
        if not self.difference:
            return "The bill is correct."
        if self.agrees:
            return f"The bill agrees within rounding ({describe_difference(self.difference)})."
        if not self.causes:
            return f"{NOTHING_FITS}: {describe_difference(self.difference)}."
        return self.causes[0].text


@dataclass(frozen=True, slots=True)
class Alternative:
    """The account's history on one schedule.

    `saving` is against the correct bills; like `total`, it is None if it cannot be worked out.
    `obstacle` says why the account may not take the schedule, or why that is in doubt.
    `availability` is the sheet's own text on who may take it, for what no bill can test.
    """

    schedule: str
    title: str
    total: Decimal | None
    saving: Decimal | None
    present: bool = False
    obstacle: str = ""
    availability: str = ""

    @property
    def note(self) -> str:
        """What to say beside it: that it is the present schedule, or why it may not be open."""
        return "The present schedule." if self.present else self.obstacle


@dataclass(frozen=True, slots=True)
class Audit:
    """An account's bills, each checked against the book, and what is owed on them.

    `adjustment` is owed to the customer (negative: by them); None if a bill is incomplete.
    `account` has the readings as given; each bill's period has them as corrected.
    `findings` put the cause of the most bills first. `checks` are flags on the bills
    themselves. `corrections` say how readings were corrected for a meter's error or failure.
    `alternatives` are there only if they were asked for. The amount can be relied on only if
    `provisional` is empty; `confirmed` are the reservations that the user has set aside.
    `not_audited` are the periods from before the book has their rates. In `account` they are
    history, and no amount covers them.

    An account with several services has an audit for each in `services`, and this is their sum.
    """

    account: Account
    rules: Rules
    bills: tuple[AuditedBill, ...]
    adjustment: Decimal | None
    findings: tuple[Finding, ...] = ()
    checks: tuple[Notice, ...] = ()
    corrections: tuple[Notice, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    provisional: tuple[Reservation, ...] = ()
    confirmed: tuple[Reservation, ...] = ()
    services: tuple["Audit", ...] = ()
    on_draft_rules: bool = False
    not_audited: tuple[NotAudited, ...] = ()

    @property
    def each_service(self) -> tuple["Audit", ...]:
        """The audit of each service; itself, if there is only one."""
        return self.services or (self,)

    @property
    def draft_reasons(self) -> list[str]:
        """Why its letter and workbook are only drafts; empty if they may be sent."""
        reasons = [reservation.text for reservation in self.provisional]
        if self.on_draft_rules and all(each.kind != "drafts" for each in self.provisional):
            reasons.append("It uses a draft of the book's rules, which is not approved.")
        return reasons

    @property
    def billed(self) -> Decimal:
        """The total that was billed."""
        return sum((audited.billed_total for audited in self.bills), NOTHING)

    @property
    def correct(self) -> Decimal:
        """The total of the correct bills."""
        return sum((audited.bill.total for audited in self.bills), NOTHING)

    @property
    def rounding(self) -> Decimal:
        """The net difference of the bills that agree within rounding."""
        return sum((audited.rounding for audited in self.bills), NOTHING)

    @property
    def directions(self) -> list[bool]:
        """The ways in which bills are wrong: True for overcharged, then False for undercharged."""
        wrong = (audited for audited in self.bills if audited.is_wrong)
        return sorted(
            {audited.billed_total > audited.bill.total for audited in wrong}, reverse=True
        )

    @property
    def dates(self) -> tuple[date, date]:
        """The earliest and latest dates on its bills."""
        periods = [audited.bill.period for audited in self.bills]
        return min(period.start for period in periods), max(period.end for period in periods)

    @property
    def largest_finding(self) -> Finding | None:
        return max(self.findings, key=lambda finding: abs(finding.amount), default=None)

    @property
    def discovered(self) -> date:
        """The day that the error was found."""
        return discovery_date(self.account)

    @property
    def interest(self) -> Decimal:
        return sum((audited.interest for audited in self.bills), NOTHING)

    @property
    def missing_factors(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for b in self.bills for name in b.bill.missing_factors))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The bills' warnings, each once, with its months unless every bill has it."""
        if self.services:
            return tuple(
                joined(": ", s.account.meter, w) for s in self.services for w in s.warnings
            )
        bills_with: dict[str, list[Bill]] = {}
        alike = _shared_wordings(
            caution for audited in self.bills for caution in audited.bill.cautions
        )
        for audited in self.bills:
            for warning in dict.fromkeys(alike.get(text, text) for text in audited.warnings):
                bills_with.setdefault(warning, []).append(audited.bill)
        return tuple(
            text
            if len(bills) == len(self.bills)
            else joined(": ", capitalized(describe_months(bills)), text)
            for text, bills in bills_with.items()
        )

    @property
    def not_audited_notes(self) -> list[str]:
        """Which months were not audited, why, and what to do about it."""
        return notes_on(self.not_audited)

    @property
    def verdict(self) -> str:
        """The audit's result, and how many bills it leaves out."""
        if not self.not_audited or self.adjustment is None:
            return self._result
        count = len(self.not_audited)
        left_out = f"{counted(count, 'bill')} that {'was' if count == 1 else 'were'} not audited"
        return f"{self._result} That does not cover {left_out}."

    @property
    def _result(self) -> str:
        """The result of the bills that were audited, in a sentence."""
        if self.adjustment is None:
            factors = name_missing_factors(audited.bill for audited in self.bills)
            return Message("No adjustment can be stated without the factor {names}.", names=factors)
        if self.adjustment:
            return f"{describe_adjustment(self.adjustment)}."
        if any(audited.is_wrong for audited in self.bills):
            return "Nothing is owed either way."
        which = "The" if len(self.bills) == 1 else "Every"
        which += " audited bill" if self.not_audited else " bill"
        if any(audited.difference for audited in self.bills):
            return f"{which} agrees within rounding."
        return f"{which} is correct."


def is_established(cause: Cause | Finding) -> bool:
    """Whether a cause is on record or plain from the printed lines, and not only inferred."""
    return cause.certainty == "known" or (cause.kind == LINE and cause.certainty == "likely")


def _shared_wordings(cautions: Iterable[Caution]) -> dict[str, str]:
    """Map a look-back's warnings to one wording, where each bill lacks other months."""
    lacks = {c.unconfirmed: c for c in cautions if c.kind == "history" and c.unconfirmed}
    counts = Counter(lack.subject for lack in lacks)
    return {c.text: c.gist for lack, c in lacks.items() if counts[lack.subject] > 1}


def discovery_date(account: Account) -> date:
    """Return the day that the error was found; if none is given, the last read date."""
    return account.discovered or max(each.periods[-1].end for each in account.each_service())


def describe_months(bills: list[Bill]) -> str:
    """Word some bills' months, such as "June 2024 to August 2024 and May 2025"."""
    runs: list[list[Bill]] = []
    for bill in bills:
        if not runs or month_index(bill.period.month) > month_index(runs[-1][-1].period.month) + 1:
            runs.append([])
        runs[-1].append(bill)
    if len(runs) > MOST_RUNS_NAMED:
        return f"some months from {bills[0].period.month_name} to {bills[-1].period.month_name}"
    ends = (dict.fromkeys((run[0].period.month_name, run[-1].period.month_name)) for run in runs)
    return listed(" to ".join(names) for names in ends)
