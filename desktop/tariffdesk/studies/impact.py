"""What proposed rates do to revenue, and to whom: the same usage at two sets of rates."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.metering.columns.arrays import Ints, in_dollars
from tariffdesk.studies.amount_change import AmountChange, percent
from tariffdesk.studies.distributions import (
    AccountTotals,
    AffectedAccount,
    Bar,
    DistributionBand,
    frequency_bands,
)
from tariffdesk.studies.extract_accounts import kwh_by_row
from tariffdesk.studies.factor_labels import name_factors
from tariffdesk.studies.paired_bills import Comparison, LeftOut, by_schedule, compare
from tariffdesk.studies.proof import Proof, prove
from tariffdesk.studies.rates_as_of import PinnedRates, comparison_warnings
from tariffdesk.tariff.formatting import NOTHING, counted, dollars
from tariffdesk.tariff.messages import joined
from tariffdesk.tariff.progress import Progress, ignore_progress

ALL = "All schedules"
TAXES = "Taxes, which are not revenue"


@dataclass(frozen=True)
class Revenue(AmountChange):
    """The revenue of one schedule, or of all (whose code is ""), from the bills compared.

    Their `taxes` are apart from it. `booked` is what the extract says that they were billed, if it
    says so of every one. `histogram` and `most_affected` are of what customers pay, taxes included.
    """

    code: str
    title: str
    accounts: int
    bills: int
    booked: Decimal | None
    median_kwh: float | None
    proof: Proof
    taxes: AmountChange
    tax_proof: Proof
    histogram: tuple[Bar, ...]
    most_affected: dict[str, tuple[AffectedAccount, ...]]
    frequency: tuple[DistributionBand, ...]

    @property
    def name(self) -> str:
        return f"{self.code}: {self.title}" if self.code else self.title

    @property
    def has_taxes(self) -> bool:
        return bool(self.tax_proof.lines or self.taxes.present or self.taxes.proposed)

    @property
    def with_taxes(self) -> AmountChange:
        """What the bills come to."""
        return self.plus(self.taxes)

    @property
    def has_changes(self) -> bool:
        """Whether any account's bills change."""
        return any(self.most_affected.values())

    @property
    def kwh(self) -> Decimal | None:
        """The kWh of all the bills, or None if none gives any."""
        known = [band.kwh for band in self.frequency if band.kwh is not None]
        return sum(known, Decimal(0)) if known else None


@dataclass(frozen=True)
class Impact:
    """What proposed rates do to an extract's bills, in all (`whole`) and by schedule.

    `whole` is None if no bill could be compared. `missing_factors` counts the bills without each
    factor.
    """

    extract: Extract
    comparison: Comparison
    whole: Revenue | None
    schedules: tuple[Revenue, ...]
    left_out: tuple[LeftOut, ...]
    missing_factors: Counter[str]
    warnings: tuple[str, ...]

    @property
    def verdict(self) -> str:
        """The sentence that says how revenue changes."""
        if not (whole := self.whole):
            return "No bill can be compared."
        if not whole.change:
            return f"Revenue stays at {dollars(whole.present)}."
        share = "" if whole.share is None else f" ({percent(abs(whole.share))})"
        direction = "rises" if whole.change > 0 else "falls"
        ends = f"from {dollars(whole.present)} to {dollars(whole.proposed)}"
        return f"Revenue {direction} by {dollars(abs(whole.change))}{share}, {ends}."

    @property
    def scope(self) -> str:
        """The sentence that says how many bills were compared, and at which rates."""
        present, proposed = (pinned.description for pinned in self.comparison.pinned)
        bills, accounts = (self.whole.bills, self.whole.accounts) if self.whole else (0, 0)
        size = f"{counted(bills, 'bill')} of {counted(accounts, 'account')}"
        scope = f"{size}, at {present} (present) and {proposed} (proposed)."
        return f"{scope} {self.tax_text}".rstrip()

    @property
    def tax_text(self) -> str:
        """The sentence that says where taxes are counted, or "" if the bills have none."""
        has_taxes = self.whole and self.whole.has_taxes
        return "Taxes are in customers' bills, but not in revenue." if has_taxes else ""

    @property
    def left_out_text(self) -> str:
        """The sentence that counts the rows left out, or ""."""
        return describe_left_out(self.left_out)

    @property
    def typical_kwh(self) -> dict[str, float | None]:
        """The median kWh of each schedule that changes; if none does, of the most common."""
        changed = [own for own in self.schedules if own.has_changes]
        chosen = changed or sorted(self.schedules, key=lambda own: -own.bills)[:1]
        return {own.code: own.median_kwh for own in chosen}

    def largest_changes(self, most: int) -> dict[str, AmountChange]:
        """Return up to `most` changes: the schedules that change most, then the rest as one."""
        ranked = sorted(self.schedules, key=lambda own: (-abs(own.change), -own.present))
        if len(ranked) <= most:
            return {own.code: own for own in ranked}
        named, rest = ranked[: most - 1], ranked[most - 1 :]
        sums = sum((r.present for r in rest), NOTHING), sum((r.proposed for r in rest), NOTHING)
        return {**{own.code: own for own in named}, f"{len(rest)} others": AmountChange(*sums)}

    def account_number_at(self, row: int) -> str:
        """Return the account number on a row of the extract."""
        return self.extract.accounts[int(self.extract.account_of[row])]

    def schedule_code_at(self, row: int) -> str:
        """Return the schedule code on a row of the extract."""
        return self.extract.schedules[int(self.extract.schedule_of[row])]


def describe_left_out(left_out: tuple[LeftOut, ...]) -> str:
    """Say how many rows are left out of both sides, or return "" if none is."""
    if not (rows := sum(kind.rows for kind in left_out)):
        return ""
    verb = "is" if rows == 1 else "are"
    return f"{counted(rows, 'row')} could not be billed in full, and {verb} left out of both sides."


def study_impact(
    extract: Extract,
    present: PinnedRates,
    proposed: PinnedRates,
    factors: Mapping[str, Decimal],
    progress: Progress = ignore_progress,
) -> Impact:
    """Bill an extract at both sets of rates, and sum up the change in all and by schedule."""
    comparison = compare(extract, (present, proposed), factors, progress)
    before, after = comparison.rebillings
    kwh = kwh_by_row(extract, present.rates, progress)
    # Accounts that change by the same amount are ranked in the order of their numbers.
    account_of = np.array(extract.accounts, object).argsort().argsort()[extract.account_of]
    lines = (present, before.lines), (proposed, after.lines)

    def summarize(code: str, title: str, rows: Ints) -> Revenue:
        totals = before.rows.total[rows], after.rows.total[rows]
        taxes = before.tax_cents[rows], after.tax_cents[rows]
        cents = totals[0] - taxes[0], totals[1] - taxes[1]
        accounts = AccountTotals.from_rows(rows, account_of[rows], *totals)
        all_booked, used = before.rows.has_billed_total[rows].all(), kwh[rows][kwh[rows] > 0]
        return Revenue(
            present=in_dollars(cents[0]),
            proposed=in_dollars(cents[1]),
            code=code,
            title=title,
            accounts=len(accounts.row),
            bills=len(rows),
            booked=in_dollars(before.rows.billed_total[rows]) if all_booked else None,
            median_kwh=float(np.median(used)) if len(used) else None,
            proof=prove(code, lines),
            taxes=AmountChange(*map(in_dollars, taxes)),
            tax_proof=prove(code, lines, taxes=True),
            histogram=accounts.histogram(),
            most_affected=accounts.most_affected(),
            frequency=frequency_bands(kwh[rows], *cents, taxes),
        )

    rows = np.flatnonzero(comparison.compared)
    groups = by_schedule(extract, rows)
    sheets = [sheet for sheet in present.rates.in_force(present.day) if sheet.code in groups]
    return Impact(
        extract,
        comparison,
        summarize("", ALL, rows) if len(rows) else None,
        tuple(summarize(sheet.code, sheet.title, groups[sheet.code]) for sheet in sheets),
        comparison.left_out,
        comparison.missing_factors,
        (*extract.warnings, *_list_warnings(comparison)),
    )


def _list_warnings(comparison: Comparison) -> list[str]:
    """List the warnings about the rates, then the bills' own with their counts."""
    before, after = comparison.rebillings
    billing = {key.sheet for key in (*before.lines, *after.lines)}
    factors = before.rates.factor_sheets | after.rates.factor_sheets
    given = dict.fromkeys((*before.factors, *(n for n in before.extract.columns if n in factors)))
    names = name_factors(given, comparison.factor_labels)
    return [
        *comparison_warnings(comparison.pinned, names, billing),
        *(
            joined(" ", text, f"({counted(count, 'bill')})")
            for text, count in (before.warnings | after.warnings).most_common()
        ),
    ]
