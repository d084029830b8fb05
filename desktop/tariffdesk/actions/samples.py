"""Billing a revision's sample bills, and adding, accepting and replacing them.

Nothing here saves: the samples are saved with their draft, by `drafting.save_draft`.
"""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from tariffdesk.actions.calculating import default_name
from tariffdesk.actions.drafting import Draft, pinned_to
from tariffdesk.checks.sample_hints import drift_of, passing_with_other_riders
from tariffdesk.checks.samples import (
    Sample,
    Trial,
    rates_for,
    rates_with_revision,
    sample_of,
    try_sample,
    try_samples,
    with_result_accepted,
    with_their_rates,
)
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.rider_choice import OnlyRiders, rates_with_riders
from tariffdesk.tariff.book import AnyRevision, Book, Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import dollars
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.revision import Revision

# A sample, and what takes its place. None removes it.
Replacement = tuple[Sample, Sample | None]


def bill_samples(
    draft: Draft, book: Book, progress: Progress = ignore_progress
) -> tuple[Trial, ...]:
    """Bill each of a revision's samples, and compare it with its expected result.

    Each trial also says if the sample would pass with other riders, or differs from the calculator.
    """
    revision = draft.revision
    current = rates_with_revision(revision, book)
    return tuple(
        bill_as_sample(sample, rates, revision, current)
        for sample, rates in with_their_rates(draft.samples, revision, book, progress)
    )


def bill_as_sample(
    account: Account,
    rates: Rates,
    revision: AnyRevision | None = None,
    current: Rates | None = None,
) -> Trial:
    """Bill an account that is being entered as a sample, and compare it with what it expects.

    `revision` is what it is a sample of, and `current` are the calculator's rates for that.
    """
    trial = try_sample(sample_of(account), rates)
    cured = passing_with_other_riders(trial, rates, revision.code if revision else "")
    drift = drift_of(trial, rates, current, revision) if revision and current else None
    return replace(trial, cured=cured, drift=drift)


def rider_choices(revision: AnyRevision) -> list[OnlyRiders]:
    """List the sets of riders that a revision's sample might count, with a new one's first.

    A schedule's new sample counts none, so that no rider that comes later can make it fail.
    """
    kind = revision.kind if isinstance(revision, Revision) else ""
    if kind == "rider":
        return [None, (revision.code,)]
    return [(), None] if kind == "schedule" else [None, ()]


def with_riders_counted(account: Account, only_riders: OnlyRiders) -> Sample:
    """Return the account as a sample that counts only these riders, or with None, all."""
    return sample_of(account).but(only_riders=only_riders)


def rates_to_ask_by(rates: Rates, only_riders: OnlyRiders) -> Rates:
    """Return rates by which a form asks for nothing that only a rider left out would need."""
    return rates_with_riders(rates, only_riders)


def rates_for_sample(sample: Sample | None, revision: AnyRevision, book: Book) -> Rates:
    """Return the rates that bill one of a revision's samples, or with None, a new one."""
    if sample is None:
        return rates_with_revision(revision, book)
    return rates_for(sample, book, book.drafts if revision.is_draft else None)


def make_sample(
    account: Account,
    rates: Rates,
    name: str,
    source: str,
    calculation: str,
    replacing: Sample | None = None,
) -> Sample:
    """Make a sample of an account. `source` is "worked" or "accepted".

    With no expected result, an accepted sample takes the calculator's and a worked one is refused.
    With no name, it is named for its usage and month. If an accepted sample is `replacing` one
    that was worked independently, it keeps that result.
    """
    sample = sample_of(account).but(name=name or default_name(account), source=source)
    if not sample.has_expected_result:
        if source != "accepted":
            raise TariffdeskError("Enter the expected total, or say that it is the calculator's.")
        sample = with_result_accepted(try_sample(sample, rates))
    if replacing and source == "accepted" and sample.expected != replacing.expected:
        sample = sample.but(worked=replacing.worked_result)
        if replacing.is_worked and calculation == replacing.working.strip():
            # That calculation is of the worked result, and stays with it.
            calculation = ""
    return sample.but(working=calculation)


def with_samples_added(draft: Draft, new: Sequence[Sample], book: Book) -> tuple[Sample, ...]:
    """Return a revision's samples with new ones last. An approved revision's are pinned to it."""
    if not draft.revision.is_draft:
        new = [pinned_to(sample, draft.revision, book) for sample in new]
    return (*draft.samples, *new)


def with_samples_replaced(
    samples: Sequence[Sample], replacements: Sequence[Replacement]
) -> tuple[Sample, ...]:
    """Return the samples with some replaced or removed. One that is not among them is skipped."""
    result: list[Sample | None] = list(samples)
    for old, new in replacements:
        if old in result:
            result[result.index(old)] = new
    return tuple(sample for sample in result if sample)


def accept_results(
    samples: Sequence[Sample], revision: AnyRevision, book: Book
) -> list[Replacement]:
    """Pair each failing sample with a copy that expects the calculator's result.

    They are billed again, in case an edit has overtaken what the user saw. A sample whose bill is
    incomplete, or cannot be made, is left out. A result that was worked independently is kept
    in the copy, for `with_worked_restored`.
    """
    trials = try_samples(samples, revision, book)
    return [
        (trial.sample, with_result_accepted(trial)) for trial in trials if trial.can_be_accepted
    ]


def describe_stake(trial: Trial) -> str:
    """Say what accepting a failing sample's result would replace, and with what."""
    expected, computed = totals_compared(trial)
    if expected is None or computed is None or expected == computed:
        return f'"{trial.sample.name}": {trial.faults[0]}'
    return f'"{trial.sample.name}": from {dollars(expected)} to {dollars(computed)}.'


def with_worked_restored(sample: Sample) -> Sample:
    """Return an accepted sample expecting again what was worked independently for it."""
    if sample.worked is None or not sample.can_restore_worked:
        raise TariffdeskError(f'"{sample.name}" has no worked result that fits its periods.')
    pairs = zip(sample.periods, sample.worked.periods, strict=True)
    periods = tuple(period.but(**dict(expected)) for period, expected in pairs)
    return sample.but(**dict(sample.worked) | {"periods": periods}, source="worked", worked=None)


def totals_compared(trial: Trial) -> tuple[Decimal | None, Decimal | None]:
    """Return a sample's expected and computed totals, each None if there is none.

    If only some periods have an expected total, both sums are of just those periods.
    """
    expected = [p.billed_total for p in trial.sample.periods if p.billed_total is not None]
    bills = [bill for bill in trial.bills if bill.period.billed_total is not None] or trial.bills
    return (
        sum(expected, Decimal(0)) if expected else None,
        sum((bill.total for bill in bills), Decimal(0)) if bills else None,
    )


def first_difference(bills: Sequence[Bill]) -> int:
    """Return the index of the first bill that misses its expected total, or else of the last."""
    differing = (n for n, b in enumerate(bills) if b.period.billed_total not in (None, b.total))
    return next(differing, len(bills) - 1)
