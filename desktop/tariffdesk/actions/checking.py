"""Checking a whole book, or one revision as it is edited."""

from dataclasses import replace
from typing import Literal

from tariffdesk.checks import report
from tariffdesk.checks.report import RevisionCheck
from tariffdesk.checks.samples import SampledBook, Trial
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, key_of
from tariffdesk.tariff.progress import Progress, ignore_progress

Verdict = Literal["clean", "warnings", "errors"]


def check_book(
    library: Library, book: str, *, drafts: bool = False, progress: Progress = ignore_progress
) -> tuple[RevisionCheck, ...]:
    """Check the structure and sample bills of every approved revision, and with `drafts`, all."""
    sampled = library.sampled(library.code_like(book))
    return report.check_book(sampled, drafts=drafts, progress=progress)


def check_revision(
    library: Library, book: Book, revision: AnyRevision, progress: Progress = ignore_progress
) -> RevisionCheck:
    """Check one revision and its saved samples against `book`, which may have unsaved edits."""
    samples = {key_of(revision): library.samples(book.code, revision)}
    return report.check_revision(revision, SampledBook(book, samples), progress)


def check_quickly(revision: AnyRevision, book: Book, trials: tuple[Trial, ...]) -> RevisionCheck:
    """Find every error in a revision whose samples are billed, and the warnings that cost little.

    The editor shows this at once, and then calls `finish_check`. Together they find just what
    `check_revision` does.
    """
    return RevisionCheck(revision, report.quick_problems(revision, book, trials), trials)


def finish_check(
    checked: RevisionCheck, book: Book, progress: Progress = ignore_progress
) -> RevisionCheck:
    """Add the warnings that take many bills to find to the result of `check_quickly`."""
    more = report.slow_problems(checked.revision, book, checked.trials, progress)
    return replace(checked, problems=(*checked.problems, *more))


def verdict_on(checked: RevisionCheck) -> Verdict:
    """Sum up a check. A failing sample counts as an error."""
    if not checked.passed:
        return "errors"
    return "warnings" if checked.problems else "clean"
