"""What proposed rates do to revenue, and to whom: the same usage at two sets of rates."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.studies.amount_change import Change, percent
from tariffdesk.studies.distributions import AccountTotals, Affected, Band, Bar, frequency
from tariffdesk.studies.extract_accounts import kwh_of
from tariffdesk.studies.paired_bills import Comparison, LeftOut, by_schedule, compare
from tariffdesk.studies.proof import Proof, prove
from tariffdesk.studies.rates_as_of import Pinned, cautions
from tariffdesk.studies.rebilling import in_dollars
from tariffdesk.tariff.formatting import counted, dollars
from tariffdesk.tariff.progress import Progress, unwatched

ALL = "All schedules"


@dataclass(frozen=True)
class Revenue(Change):
    """Of one schedule, or of all (whose code is ""), over the bills that are compared.

    `booked` is what the extract says that they were billed, if it says so of every one.
    """

    code: str
    title: str
    accounts: int
    bills: int
    booked: Decimal | None
    middle_kwh: float | None
    proof: Proof
    histogram: tuple[Bar, ...]
    most_affected: dict[str, tuple[Affected, ...]]
    frequency: tuple[Band, ...]

    @property
    def name(self) -> str:
        return f"{self.code}: {self.title}" if self.code else self.title

    @property
    def has_changes(self) -> bool:
        return any(self.most_affected.values())

    @property
    def kwh(self) -> Decimal | None:
        known = [band.kwh for band in self.frequency if band.kwh is not None]
        return sum(known, Decimal(0)) if known else None


@dataclass(frozen=True)
class Impact:
    """`whole` is None if no bill could be compared. `lacking` counts the bills without a factor."""

    extract: Extract
    comparison: Comparison
    whole: Revenue | None
    schedules: tuple[Revenue, ...]
    left_out: tuple[LeftOut, ...]
    lacking: Counter[str]
    warnings: tuple[str, ...]

    @property
    def verdict(self) -> str:
        if not (whole := self.whole):
            return "No bill can be compared."
        if not whole.change:
            return f"Revenue stays at {dollars(whole.present)}."
        share = "" if whole.share is None else f" ({percent(abs(whole.share))})"
        way = "rises" if whole.change > 0 else "falls"
        ends = f"from {dollars(whole.present)} to {dollars(whole.proposed)}"
        return f"Revenue {way} by {dollars(abs(whole.change))}{share}, {ends}."

    @property
    def scope(self) -> str:
        present, proposed = (pinned.words for pinned in self.comparison.pinned)
        bills, accounts = (self.whole.bills, self.whole.accounts) if self.whole else (0, 0)
        of = f"{counted(bills, 'bill')} of {counted(accounts, 'account')}"
        return f"{of}, at {present} (present) and {proposed} (proposed)."

    @property
    def left_out_words(self) -> str:
        return left_out_words(self.left_out)

    @property
    def typical_kwh(self) -> dict[str, float | None]:
        """Of the schedules worth a table of typical bills: those that change, or the commonest."""
        changed = [own for own in self.schedules if own.has_changes]
        chosen = changed or sorted(self.schedules, key=lambda own: -own.bills)[:1]
        return {own.code: own.middle_kwh for own in chosen}

    def account_of(self, row: int) -> str:
        return self.extract.accounts[int(self.extract.account_of[row])]

    def schedule_of(self, row: int) -> str:
        return self.extract.schedules[int(self.extract.schedule_of[row])]


def left_out_words(left_out: tuple[LeftOut, ...]) -> str:
    if not (rows := sum(kind.rows for kind in left_out)):
        return ""
    verb = "is" if rows == 1 else "are"
    return f"{counted(rows, 'row')} could not be billed in full, and {verb} left out of both sides."


def study_impact(
    extract: Extract,
    present: Pinned,
    proposed: Pinned,
    factors: Mapping[str, Decimal],
    progress: Progress = unwatched,
) -> Impact:
    comparison = compare(extract, (present, proposed), factors, progress)
    before, after = comparison.rebillings
    kwh = kwh_of(extract, present.rates, progress)

    def revenue(code: str, title: str, rows: Ints) -> Revenue:
        cents = before.rows.total[rows], after.rows.total[rows]
        accounts = AccountTotals.of(rows, extract.account_of[rows], *cents)
        all_booked, used = before.rows.has_billed_total[rows].all(), kwh[rows][kwh[rows] > 0]
        return Revenue(
            *(
                in_dollars(cents[0]),
                in_dollars(cents[1]),
                code,
                title,
                len(accounts.row),
                len(rows),
            ),
            in_dollars(before.rows.billed_total[rows]) if all_booked else None,
            float(np.median(used)) if len(used) else None,
            prove(code, ((present, before.lines), (proposed, after.lines))),
            accounts.histogram(),
            accounts.most_affected(),
            frequency(kwh[rows], *cents),
        )

    rows = np.flatnonzero(comparison.compared)
    groups = by_schedule(extract, rows)
    sheets = [sheet for sheet in present.rates.in_force(present.day) if sheet.code in groups]
    return Impact(
        extract,
        comparison,
        revenue("", ALL, rows) if len(rows) else None,
        tuple(revenue(sheet.code, sheet.title, groups[sheet.code]) for sheet in sheets),
        comparison.left_out,
        comparison.lacking,
        (*extract.warnings, *_warnings(comparison)),
    )


def _warnings(comparison: Comparison) -> list[str]:
    before, after = comparison.rebillings
    billing = {key.sheet for key in (*before.lines, *after.lines)}
    factors = before.rates.factor_sheets | after.rates.factor_sheets
    given = dict.fromkeys((*before.factors, *(n for n in before.extract.columns if n in factors)))
    return [
        *cautions(comparison.pinned, given, billing),
        *(
            f"{text} ({counted(count, 'bill')})"
            for text, count in (before.warnings | after.warnings).most_common()
        ),
    ]
