"""Groups a rebilling's differences by schedule and likely cause.

Auditing every account would be slow, so a sample is audited. A mistake that it finds in the
rates is then tried on the whole extract, and explains each bill that it gives to the cent.
"""

from collections import deque
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cache, reduce
from itertools import chain
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tariffdesk.audit.auditing import audit_account
from tariffdesk.audit.book_mistakes import book_mistakes, rider_left_off
from tariffdesk.audit.findings import PRACTICE, UNEXPLAINED, Audit, Finding
from tariffdesk.audit.mistake_billing import Mistake
from tariffdesk.metering.columns.arrays import (
    Flags,
    Ints,
    grouped_by,
    in_dollars,
    merge_equal_texts,
    number_distinct_rows,
    over_and_under,
)
from tariffdesk.metering.period import Period
from tariffdesk.studies.extract_accounts import account_at
from tariffdesk.studies.rebilling import Rebilling, rebill
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.messages import joined
from tariffdesk.tariff.progress import Progress, ignore_progress

GroupKind = Literal["difference", "rounding", "incomplete", "error"]

ACCOUNTS_AT_A_TIME = 20
UNSURE = "No sure cause: a mistake fits, but may do so by chance"
NO_CAUSE, NOT_AUDITED = "No cause was found", "Not audited yet"
WITHIN_ROUNDING = "Agrees within rounding"
IN_NO_LINE = "None of the lines that the extract gives"
_LISTED_LAST = {UNSURE: 1, NO_CAUSE: 2, NOT_AUDITED: 3}
_VARIOUS: dict[GroupKind, str] = {
    "difference": "causes, found or not",
    "rounding": "",
    "incomplete": "kinds of incomplete bill",
    "error": "kinds of error",
}
# Their words give one account's own figures, which would make a group of each.
_GENERAL = {
    "usage": "Billed on other usage than the extract gives",
    "same_amount": "Each of the account's bills is out by the same amount",
}


@dataclass(frozen=True)
class DifferenceGroup:
    """Rows that share a schedule and a cause, largest first. Both amounts are positive."""

    schedule: str
    kind: GroupKind
    cause: str
    rows: Ints
    overbilled: Decimal
    underbilled: Decimal


@dataclass(frozen=True)
class Causes:
    """The causes found so far for a rebilling's differences.

    `of_row` is each row's index in `words`; 0 if it has no cause yet, or no difference. `details`
    are the audits' own sentences, for the rows of the accounts that were `audited`.
    """

    rebilling: Rebilling
    of_row: NDArray[np.int32]
    words: list[str] = field(default_factory=lambda: [NOT_AUDITED])
    details: dict[int, str] = field(default_factory=dict)
    audited: set[int] = field(default_factory=set)

    @classmethod
    def unknown(cls, rebilling: Rebilling) -> "Causes":
        """Start with no cause for any row, but those with a line that the book does not give."""
        causes = cls(rebilling, np.zeros(len(rebilling.extract), np.int32))
        for line in (line for line in rebilling.line_differences if line.unknown.any()):
            rows = np.flatnonzero(line.unknown)
            causes.assign(rows, f'The book gives no "{line.heading}" for these accounts')
        return causes

    @property
    def waiting(self) -> Flags:
        """Which rows are wrong and have no cause yet."""
        waiting: Flags = self.rebilling.wrong & (self.of_row == 0)
        return waiting

    @property
    def sampling(self) -> str:
        """What was audited and what was not, in a few sentences."""
        waiting, tried = int(self.waiting.sum()), int((self.of_row > 0).sum()) - len(self.details)
        sentences = []
        if self.audited:
            accounts = counted(len(self.audited), "account")
            sentences.append(
                f"Audited {accounts}, with {counted(len(self.details), 'difference')}."
            )
        tried -= int(np.any([line.unknown for line in self.rebilling.line_differences], 0).sum())
        if tried:
            sentences.append(f"The same mistakes explain {tried:,} more exactly.")
        if waiting:
            sentences.append(f"Not audited yet: {counted(waiting, 'difference')}.")
        return " ".join(sentences)

    def describe_row(self, row: int) -> str:
        """Give a row's error, cause or note."""
        rows, messages = self.rebilling.rows, self.rebilling.labeled_messages
        cause = self.details.get(row) or (self.words[self.of_row[row]] if self.of_row[row] else "")
        if self.rebilling.within_rounding[row]:
            cause = f"{WITHIN_ROUNDING}."
        return " ".join(filter(None, (messages[rows.error[row]], cause, messages[rows.note[row]])))

    def groups(self, *, by_schedule: bool = True, by_cause: bool = True) -> list[DifferenceGroup]:
        """Group the rows: differences first, by their size; then what could not be checked."""
        extract, results = self.rebilling.extract, self.rebilling.rows
        codes, schedule = merge_equal_texts(extract.schedules, extract.schedule_of)
        difference, found = results.difference, []

        def add(kind: GroupKind, rows: Ints, key: NDArray[np.int32], words: Sequence[str]) -> None:
            """Group rows of one kind by schedule and by `key`, an index in `words`."""
            alike, _ = number_distinct_rows(schedule[rows] * by_schedule, key[rows] * by_cause)
            groups = [
                DifferenceGroup(
                    _names_or_count(
                        [str(codes[n]) or "(none)" for n in np.unique(schedule[own])],
                        "schedules",
                        3,
                    ),
                    kind,
                    _names_or_count([words[n] for n in np.unique(key[own])], _VARIOUS[kind], 1),
                    own,
                    *over_and_under(difference[own]),
                )
                for own in grouped_by(alike, rows)
            ]
            groups.sort(key=lambda g: (-g.overbilled - g.underbilled, -len(g.rows)))
            found.extend(sorted(groups, key=lambda group: _LISTED_LAST.get(group.cause, 0)))

        wrong = np.flatnonzero(self.rebilling.wrong)
        wrong = wrong[np.argsort(-abs(difference[wrong]), kind="stable")]
        add("difference", wrong, self.of_row, self.words)
        near = np.flatnonzero(self.rebilling.within_rounding)
        near = near[np.argsort(-abs(difference[near]), kind="stable")]
        add("rounding", near, np.zeros_like(self.of_row), [WITHIN_ROUNDING])
        incomplete = np.flatnonzero(results.billed & ~results.complete)
        add("incomplete", incomplete, results.note, self.rebilling.labeled_messages)
        aside = np.flatnonzero(results.complete & results.set_aside)
        add("incomplete", aside, results.note, self.rebilling.labeled_messages)
        errors = [f"Not billed: {message}" for message in self.rebilling.labeled_messages]
        add("error", np.flatnonzero(results.error), results.error, errors)
        return found

    def groups_by_line(self) -> list[DifferenceGroup]:
        """Group the bills on which each line is wrong, with the line's own differences.

        A bill may be in several. Wrong bills with no wrong line follow, then the other kinds.
        """
        rebilling, groups = self.rebilling, []
        extract, lines = rebilling.extract, rebilling.line_differences
        elsewhere = rebilling.wrong & ~np.any([line.wrong | line.unknown for line in lines], axis=0)
        by_count = sorted(lines, key=lambda line: -int(line.wrong.sum()))
        named = [(line.heading, line.wrong, line.difference) for line in by_count]
        named += (
            (f"{n.heading}, which the book does not give", n.unknown, n.billed) for n in lines
        )
        for name, wrong, difference in (*named, (IN_NO_LINE, elsewhere, rebilling.rows.difference)):
            if len(rows := np.flatnonzero(wrong)):
                rows = rows[np.argsort(-abs(difference[rows]), kind="stable")]
                codes = {extract.schedules[n] for n in np.unique(extract.schedule_of[rows])}
                amounts = over_and_under(difference[rows])
                schedules = _names_or_count(sorted(codes), "schedules", 3)
                groups.append(DifferenceGroup(schedules, "difference", name, rows, *amounts))
        return groups + [g for g in self.groups(by_schedule=False) if g.kind != "difference"]

    def assign(self, rows: Ints | list[int], words: str) -> None:
        """Give these rows a cause."""
        if words not in self.words:
            self.words.append(words)
        self.of_row[rows] = self.words.index(words)


def _names_or_count(names: list[str], plural: str, most: int) -> str:
    """List a few names, or count them if there are more than `most`."""
    return ", ".join(names) if len(names) <= most else f"{len(names):,} {plural}"


def find_causes(
    known: Causes, progress: Progress = ignore_progress, accounts: int = ACCOUNTS_AT_A_TIME
) -> Causes:
    """Audit up to so many more accounts, and add their causes to those `known`."""
    causes = replace(
        known,
        of_row=known.of_row.copy(),
        words=[*known.words],
        details={**known.details},
        audited={*known.audited},
    )
    tried: set[Hashable] = set()
    for done, row in zip(range(accounts), _sample(causes), strict=False):

        def report_accounts(*_: int, done: int = done) -> None:
            """Report the accounts done in place of an audit's own counts, so that Cancel works."""
            progress(done, accounts)

        report_accounts()
        _audit_row_account(causes, row, tried, report_accounts)
    return causes


def _sample(causes: Causes) -> Iterator[int]:
    """Yield rows with no cause, in turn from each schedule, sign and size; largest first."""
    extract, results = causes.rebilling.extract, causes.rebilling.rows
    rows = np.flatnonzero(causes.waiting)
    rows = rows[np.argsort(-abs(results.difference[rows]), kind="stable")]
    cents = results.difference[rows]
    size = np.log10(abs(cents) / np.maximum(abs(results.total[rows]), 1)).clip(-3, 0)
    kinds, _ = number_distinct_rows(
        extract.schedule_of[rows], np.sign(cents), np.floor(size).astype(np.int64)
    )
    strata = deque(sorted(grouped_by(kinds, rows), key=len, reverse=True))
    while strata:
        left = strata.popleft()
        if len(left := left[causes.of_row[left] == 0]):
            yield int(left[0])
            strata.append(left[1:])


def _audit_row_account(causes: Causes, row: int, tried: set[Hashable], watch: Progress) -> None:
    """Audit the account of one row, and record the causes of its differences."""
    rebilling = causes.rebilling
    extract, results = rebilling.extract, rebilling.rows
    causes.audited.add(int(extract.account_of[row]))
    own = np.flatnonzero((extract.account_of == extract.account_of[row]) & causes.waiting)
    waiting = {date.fromordinal(results.start[n]): n for n in own.tolist()}
    causes.assign(own, NO_CAUSE)
    causes.details.update(dict.fromkeys(waiting.values(), f"{NO_CAUSE}."))
    try:
        account = account_at(rebilling, row)
        # A bill that has no billed total cannot be audited, yet it may earn a credit.
        totals = {
            date.fromordinal(results.start[n]): n for n in _rows_without_total(rebilling, row)
        }
        periods = tuple(
            period.but(billed_total=in_dollars(results.total[[totals[period.start]]]))
            if period.start in totals
            else period
            for period in account.periods
        )
        audit = audit_account(rebilling.rates, account.but(periods=periods), watch)
    except TariffdeskError as error:
        why = joined(": ", "It cannot be audited", message_of(error))
        causes.details.update(dict.fromkeys(waiting.values(), why))
        return
    for audited in audit.bills:
        if audited.causes and (place := waiting.get(audited.bill.period.start)) is not None:
            causes.details[place] = audited.verdict
    for finding in audit.findings:
        starts = (audit.account.periods[index].start for index in finding.periods)
        causes.assign(
            [waiting[start] for start in starts if start in waiting], _group_title(finding)
        )
        if len(finding.mistakes) == 1 and finding.certainty != "possible":
            _try_on_all(causes, audit, finding, tried, watch)


def _group_title(finding: Finding) -> str:
    """Word a finding as the title of a group."""
    if finding.kind == UNEXPLAINED:
        return NO_CAUSE
    if finding.kind == PRACTICE:
        return finding.mistakes[0]
    if finding.certainty == "possible":
        return UNSURE
    return _GENERAL.get(finding.kind) or ". Or: ".join(finding.mistakes)


def _rows_without_total(rebilling: Rebilling, row: int) -> list[int]:
    """List the rows of a row's account that have no billed total of their own."""
    account_of, results = rebilling.extract.account_of, rebilling.rows
    without_total = results.billed & (results.set_aside | ~results.has_billed_total)
    without_total &= account_of == account_of[row]
    return [*map(int, np.flatnonzero(without_total))]


def _try_on_all(
    causes: Causes, audit: Audit, finding: Finding, tried: set[Hashable], watch: Progress
) -> None:
    """Rebill the whole extract under a finding's mistake, and give it to each row that it fits."""
    rebilling, words = causes.rebilling, finding.mistakes[0]
    bill = next(one.bill for one in audit.bills if one.bill.index == finding.periods[0])
    left_off = map(rider_left_off, bill.plan.sheets[1:])
    mistakes = chain(book_mistakes(rebilling.rates, audit.account, bill), left_off)
    mistake = next((mistake for mistake in mistakes if mistake.key == finding.key), None)
    if mistake is None or mistake.changes in tried or not causes.waiting.any():
        return
    tried.add(mistake.changes)
    setup = (rebilling.rates, audit.account)
    rates, account = reduce(lambda setup, change: change(*setup), mistake.changes, setup)
    # A mistake in one account's own facts says nothing of the others.
    if account is audit.account:
        mistaken = rebill(rebilling.extract, rates, rebilling.factors, progress=watch).rows
        fitting = np.flatnonzero(causes.waiting & mistaken.compared & (mistaken.difference == 0))
        causes.assign(fitting[_applies(mistake, rebilling, fitting)], words)


def _applies(mistake: Mistake, rebilling: Rebilling, rows: Ints) -> Flags:
    """Mark the rows to whose dates a mistake applies."""

    @cache
    def within(start: int, end: int) -> bool:
        period = Period(start=date.fromordinal(start), end=date.fromordinal(end))
        return mistake.applies(period.as_dated_by(rebilling.rates))

    days = zip(rebilling.rows.start[rows].tolist(), rebilling.rows.end[rows].tolist(), strict=True)
    return np.array([within(*ends) for ends in days], bool)
