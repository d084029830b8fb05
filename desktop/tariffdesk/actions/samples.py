"""Billing a revision's sample bills, and adding, accepting and replacing them.

Nothing here saves: the samples are saved with their draft, by `drafting.save_draft`.
"""

from collections.abc import Sequence
from decimal import Decimal

from tariffdesk.actions.drafting import Draft, pinned_to
from tariffdesk.checks.samples import (
    Sample,
    Trial,
    rates_for,
    rates_with_revision,
    sample_of,
    try_sample,
    try_samples,
    with_result_accepted,
)
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill
from tariffdesk.tariff.book import AnyRevision, Book, Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.progress import Progress, ignore_progress

# A sample, and what takes its place. None removes it.
Replacement = tuple[Sample, Sample | None]


def bill_samples(
    draft: Draft, book: Book, progress: Progress = ignore_progress
) -> tuple[Trial, ...]:
    """Bill each of a revision's samples, and compare it with its expected result."""
    return try_samples(draft.samples, draft.revision, book, progress)


def bill_as_sample(account: Account, rates: Rates) -> Trial:
    """Bill an account that is being entered as a sample, and compare it with what it expects."""
    return try_sample(sample_of(account), rates)


def rates_for_sample(sample: Sample | None, revision: AnyRevision, book: Book) -> Rates:
    """Return the rates that bill one of a revision's samples, or with None, a new one."""
    if sample is None:
        return rates_with_revision(revision, book)
    return rates_for(sample, book, book.drafts if revision.is_draft else None)


def make_sample(account: Account, rates: Rates, name: str, source: str, calculation: str) -> Sample:
    """Make a sample of an account. `source` is "worked" or "accepted".

    With no expected result, an accepted sample takes the calculator's and a worked one is refused.
    """
    sample = sample_of(account).but(name=name, source=source, working=calculation)
    if any(period.billed or period.billed_total is not None for period in sample.periods):
        return sample
    if source == "accepted":
        return with_result_accepted(try_sample(sample, rates)).but(working=calculation)
    raise TariffdeskError("Enter the expected total, or say that it is the calculator's.")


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
    incomplete, or cannot be made, is left out.
    """
    trials = try_samples(samples, revision, book)
    return [
        (trial.sample, with_result_accepted(trial)) for trial in trials if trial.can_be_accepted
    ]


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
