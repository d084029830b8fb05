"""Check a revision or a whole book: its structure, and its sample bills."""

from collections.abc import Sequence
from dataclasses import dataclass

from tariffdesk.checks.bill_probes import falling_bill_warnings, unreached_warnings
from tariffdesk.checks.problems import Problem
from tariffdesk.checks.samples import SampledBook, Trial, rates_for, try_samples
from tariffdesk.checks.structure import problems_in
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.revision import Revision


@dataclass(frozen=True)
class RevisionCheck:
    """The result of checking one revision: its problems, and how its sample bills came out."""

    revision: AnyRevision
    problems: tuple[Problem, ...]
    trials: tuple[Trial, ...]

    @property
    def errors(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if problem.is_error)

    @property
    def failures(self) -> tuple[Trial, ...]:
        """The samples that fail, other than those approved while failing, with a reason."""
        return tuple(t for t in self.trials if not t.passed and not t.sample.excuse)

    @property
    def passed(self) -> bool:
        """Whether it has no errors and no failing samples."""
        return not self.errors and not self.failures


def check_revision(
    revision: AnyRevision, sampled: SampledBook, progress: Progress = ignore_progress
) -> RevisionCheck:
    """Bill a revision's samples, and find all its problems."""
    book = sampled.book
    trials = try_samples(sampled.samples_of(revision), revision, book, progress)
    problems = quick_problems(revision, book, trials)
    return RevisionCheck(
        revision, problems + slow_problems(revision, book, trials, progress), trials
    )


def quick_problems(
    revision: AnyRevision, book: Book, trials: Sequence[Trial]
) -> tuple[Problem, ...]:
    """Find structural problems, and what no sample of a draft reaches.

    Every error is among these: `slow_problems` finds only warnings.
    """
    problems = problems_in(revision, book)
    if isinstance(revision, Revision) and revision.is_draft:
        problems += unreached_warnings(revision, trials)
    return tuple(problems)


def slow_problems(
    revision: AnyRevision, book: Book, trials: Sequence[Trial], progress: Progress = ignore_progress
) -> tuple[Problem, ...]:
    """Find the warning that takes many bills: a draft's bill that falls as usage rises."""
    if not (isinstance(revision, Revision) and revision.is_draft):
        return ()
    # One sample for each billing month, as prices go by season.
    by_month = {t.sample.periods[-1].month.month: t.sample for t in trials if t.bills}
    for sample in by_month.values():
        rates = rates_for(sample, book, book.drafts)
        if problem := next(falling_bill_warnings(revision, sample, rates, progress), None):
            return (problem,)
    return ()


def check_book(
    sampled: SampledBook, *, drafts: bool = False, progress: Progress = ignore_progress
) -> tuple[RevisionCheck, ...]:
    """Check every approved revision of a book, and with `drafts` its drafts too."""
    revisions = [r for r in sampled.book.everything if drafts or not r.is_draft]
    results = []
    for done, revision in enumerate(revisions):
        progress(done, len(revisions))
        results.append(check_revision(revision, sampled))
    return tuple(results)
