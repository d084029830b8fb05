"""Sample bills: accounts with the results that they should give."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import starmap
from typing import Literal, Self

from pydantic import model_validator

from tariffdesk.checks.line_matching import match_lines
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import BilledLine, Money
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.rider_choice import bill_with_riders
from tariffdesk.tariff.book import AnyRevision, Book, Rates, key_of
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import dollars
from tariffdesk.tariff.messages import for_window
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.record import Day, Key, Record, about
from tariffdesk.tariff.revision import RevisionKey


class Expected(Record):
    """What one period of a sample should come to."""

    billed_total: Money | None = about("Expected total", None)
    billed: tuple[BilledLine, ...] = about("Expected lines", ())


class WorkedResult(Record):
    """A result that was worked independently, kept since the calculator's took its place."""

    periods: tuple[Expected, ...] = about("Billing periods", alias="period")
    working: str = about("Calculation", "")
    warnings: tuple[str, ...] = about("Words of the warnings that it should give", ())
    only_riders: tuple[Key, ...] | None = about("The only riders that count", None)


class Sample(Account):
    """An account whose `billed_total` and `billed` lines are the right ones.

    Once its revision is approved, it is billed with the approvals up to `known`, and with the
    revisions of `in_place` whatever its own dates, so that no later change can break it.
    With `only_riders`, it is billed as if the book had no others.
    """

    book: Key = about("Book", "")
    name: str = about("Name")
    source: Literal["worked", "accepted"] = about("The result was", "worked")
    working: str = about("Calculation", "")
    warnings: tuple[str, ...] = about("Words of the warnings that it should give", ())
    known: int = about("Approvals that count", 0, ge=0)
    in_place: dict[str, Day] = about("Revisions used whatever the date", {})
    excuse: str = about("Why it was approved while failing", "")
    only_riders: tuple[Key, ...] | None = about("The only riders that count", None)
    worked: WorkedResult | None = about("The earlier result that was worked independently", None)

    @property
    def expected(self) -> tuple[Expected, ...]:
        """What each period should come to."""
        return tuple(Expected(billed_total=p.billed_total, billed=p.billed) for p in self.periods)

    @property
    def has_expected_result(self) -> bool:
        """Whether any period has an expected total or line."""
        return any(period.billed_total is not None or period.billed for period in self.periods)

    @property
    def is_worked(self) -> bool:
        """Whether it expects a result that was worked independently."""
        return self.source == "worked" and self.has_expected_result

    @property
    def worked_result(self) -> WorkedResult | None:
        """The result that was last worked independently: the expected one, or an earlier one."""
        if not self.is_worked:
            return self.worked
        return WorkedResult.model_construct(
            periods=self.expected,
            working=self.working,
            warnings=self.warnings,
            only_riders=self.only_riders,
        )

    @property
    def can_restore_worked(self) -> bool:
        """Whether an earlier worked result could take the place of an accepted one."""
        fits = self.worked is not None and len(self.worked.periods) == len(self.periods)
        return fits and self.source == "accepted"

    @model_validator(mode="after")
    def _require_one_service(self) -> Self:
        if self.services:
            raise ValueError("a sample bill is for one service: make a sample of each")
        return self


@dataclass(frozen=True)
class SampledBook:
    """A book, with the sample bills of each of its revisions."""

    book: Book
    samples: Mapping[RevisionKey, tuple[Sample, ...]] = field(default_factory=dict)

    def samples_of(self, revision: AnyRevision) -> tuple[Sample, ...]:
        """Return a revision's sample bills."""
        return self.samples.get(key_of(revision), ())


@dataclass(frozen=True)
class Drift:
    """How a sample at the rates that it was approved with differs from the calculator today.

    `current_total` is None if the calculator cannot bill it. `changes` are sentences.
    """

    pinned_total: Decimal
    current_total: Decimal | None
    changes: tuple[str, ...]


@dataclass(frozen=True)
class Trial:
    """The result of billing a sample.

    `faults` say how it differs from what was expected. `bills` is empty if it cannot be billed.
    `cured` is the sample with other riders, if it passes with those. It and `drift` are found only
    for showing a sample: see `sample_hints.py`.
    """

    sample: Sample
    bills: tuple[Bill, ...]
    faults: tuple[str, ...]
    cured: Sample | None = None
    drift: Drift | None = None

    @property
    def passed(self) -> bool:
        return not self.faults

    @property
    def can_be_accepted(self) -> bool:
        """Whether it fails now, but would pass with the calculator's result."""
        return bool(self.bills) and all(bill.complete for bill in self.bills) and not self.passed


def sample_of(account: Account) -> Sample:
    """Return the account as a sample with no name yet, unless it is a sample already."""
    if isinstance(account, Sample):
        return account
    return Sample.model_construct(**dict(account), name="").but(book="")


def rates_for(sample: Sample, book: Book, drafts: Iterable[AnyRevision] | None = None) -> Rates:
    """Return the rates that a sample is billed with.

    An approved sample gets the book as it stood at its approval. A draft's sample is passed
    `drafts`, which stand in place of what they revise.
    """
    pinned = [
        revision
        for code, day in sample.in_place.items()
        for revision in book.series(code)
        if revision.effective == day
        and not revision.is_draft
        and (drafts is not None or revision.approval <= sample.known)
    ]
    if drafts is None:
        return book.rates(up_to_approval=sample.known).in_place(pinned)
    return book.rates().in_place([*pinned, *drafts])


def rates_with_revision(revision: AnyRevision, book: Book) -> Rates:
    """Return rates in which a revision applies on any date; a draft, with the other drafts."""
    return book.rates().in_place([*(book.drafts if revision.is_draft else ()), revision])


def try_samples(
    samples: Sequence[Sample],
    revision: AnyRevision,
    book: Book,
    progress: Progress = ignore_progress,
) -> tuple[Trial, ...]:
    """Bill a revision's samples. A draft's are billed with all the book's drafts."""
    return tuple(starmap(try_sample, with_their_rates(samples, revision, book, progress)))


def with_their_rates(
    samples: Sequence[Sample], revision: AnyRevision, book: Book, progress: Progress
) -> Iterator[tuple[Sample, Rates]]:
    """Yield each of a revision's samples with its rates. Those that are pinned alike share them."""
    rates = dict[object, Rates]()
    for done, sample in enumerate(samples):
        progress(done, len(samples))
        if (pin := (sample.known, *sample.in_place.items())) not in rates:
            rates[pin] = rates_for(sample, book, book.drafts if revision.is_draft else None)
        yield sample, rates[pin]


def try_sample(sample: Sample, rates: Rates) -> Trial:
    """Bill one sample, and compare the result with what it expects."""
    try:
        bills = bill_with_riders(rates, sample, sample.only_riders)
    except TariffdeskError as error:
        return Trial(sample, (), (message_of(error),))
    faults = [
        f"{bill.period.month_name}: {difference}" if len(bills) > 1 else difference
        for bill in bills
        for difference in _differences(bill)
    ]
    faults += [f'No warning says "{w}".' for w in sample.warnings if not _warns(bills, w)]
    if not any(bill.period.billed_total is not None or bill.period.billed for bill in bills):
        faults.append("It has no expected total. Enter one.")
    return Trial(sample, bills, tuple(faults))


def _warns(bills: Iterable[Bill], words: str) -> bool:
    """Whether some warning has the user's words, as it reads now or did when they were stored."""
    cautions = (caution for bill in bills for caution in bill.cautions)
    wordings = (text for c in cautions for text in (c.text, for_window(c.text), c.formerly))
    return any(words.casefold() in text.casefold() for text in wordings)


def _missing_factors(bill: Bill) -> list[str]:
    """List the factors that a bill has no value for, by label if one of its sheets sets them."""
    labels = {f.name: f'"{f.label}"' for sheet in bill.plan.sheets for f in sheet.factors}
    return [labels.get(name, name) for name in bill.missing_factors]


def _differences(bill: Bill) -> Iterator[str]:
    """Yield a sentence for each way in which a bill differs from the expected one."""
    period = bill.period
    for factor in _missing_factors(bill):
        yield f"The bill is incomplete: the factor {factor} has no value."
    if period.billed_total not in (None, bill.total):
        yield f"The total is {dollars(bill.total)}, not {dollars(period.billed_total or 0)}."
    for match in match_lines(period.billed, bill.lines):
        if match.billed and match.difference:
            expected = dollars(match.billed.amount)
            yield f'"{match.label}" is {dollars(match.correct)}, not {expected}.'
        elif period.billed and period.billed_total not in (None, bill.total) and match.difference:
            yield f'"{match.label}" ({dollars(match.correct)}) is not among the expected lines.'


def with_result_accepted(trial: Trial) -> Sample:
    """Return the sample with the calculator's result as its expected one, and marked as such.

    A result that was worked independently is kept, with its calculation, as `worked`.
    """
    if not trial.bills:
        raise TariffdeskError(f'"{trial.sample.name}" cannot be billed: {trial.faults[0]}')
    if missing := [factor for bill in trial.bills for factor in _missing_factors(bill)]:
        raise TariffdeskError(
            "The bill is incomplete, so it cannot be accepted. "
            f"Enter a value for the factor {missing[0]}."
        )
    periods = list(trial.sample.periods)
    for bill in trial.bills:
        period, own = periods[bill.index], (n for n in bill.lines if not n.planned.outside)
        lines = [BilledLine(label=line.label, amount=line.amount) for line in own]
        lines += [line for line in period.billed if line.outside]
        periods[bill.index] = period.but(billed_total=bill.total, billed=tuple(lines))
    warnings = tuple(words for words in trial.sample.warnings if _warns(trial.bills, words))
    return trial.sample.but(
        periods=tuple(periods),
        warnings=warnings,
        source="accepted",
        working="",
        excuse="",
        worked=trial.sample.worked_result,
    )
