"""Reviewing and approving drafts: all of a set, or none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from tariffdesk.actions.drafting import Draft, numbered, require_unchanged
from tariffdesk.actions.events import first_events, post_events
from tariffdesk.actions.factor_values import first_values, post_values
from tariffdesk.actions.postings import require_issued, require_reason
from tariffdesk.actions.samples import describe_stake
from tariffdesk.checks.events import event_flags
from tariffdesk.checks.factor_values import value_flags
from tariffdesk.checks.report import RevisionCheck, check_revision
from tariffdesk.checks.samples import Sample, SampledBook, Trial, with_result_accepted
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, key_of, title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Decision
from tariffdesk.tariff.formatting import counted, listed, short_date
from tariffdesk.tariff.messages import for_window
from tariffdesk.tariff.revision import Authority, Revision
from tariffdesk.tariff.rules import Rules

USUAL_DAYS_AHEAD = 366


@dataclass(frozen=True)
class Review:
    """The drafts as they would be approved, and what stands in the way.

    `errors` stop the approval. `doubts` are flags: it can go ahead, but only with a reason.
    """

    book: Book
    checked: tuple[RevisionCheck, ...]
    errors: tuple[str, ...]
    doubts: tuple[str, ...]
    # The drafts as they were read, and how each sample that takes its new result had differed.
    seen: tuple[Draft, ...]
    accepted: tuple[str, ...]
    # How each sample that could take its new result would change: those whose result was worked
    # independently, and the others.
    worked_at_stake: tuple[str, ...] = ()
    others_at_stake: tuple[str, ...] = ()

    @property
    def acceptable_samples(self) -> int:
        """How many samples take their new results, or could if the user chose."""
        return len(self.worked_at_stake) + len(self.others_at_stake)


def review(
    sampled: SampledBook,
    codes: Sequence[str],
    effective: date,
    *,
    accepting: bool = False,
    keep_worked: bool = False,
) -> Review:
    """Check the drafts in `codes` as if they were approved for `effective`. Nothing is saved.

    Other drafts play no part, except that a new book's rules go with its first approval. With
    `accepting`, samples that differ take the calculator's results, and are marked as accepted.
    With `keep_worked` too, those that were worked independently do not, and so still fail.
    """
    book = sampled.book
    if all(rules.is_draft for rules in book.rules):
        codes = [Rules.code, *codes]
    seen = []
    for code in dict.fromkeys(codes):
        if (draft := book.draft(code)) is None:
            raise TariffdeskError(f"{code} has no draft to approve. Start one first.")
        seen.append(Draft(draft, sampled.samples_of(draft)))
    if not (drafts := [draft.revision.but(effective=effective) for draft in seen]):
        raise TariffdeskError("No draft is chosen. Choose at least one.")
    book = book.with_only(drafts)
    checked = tuple(check_revision(draft, SampledBook(book, sampled.samples)) for draft in drafts)
    differing = [(c.revision.code, t) for c in checked for t in c.failures if t.can_be_accepted]
    worked, others = (
        tuple(f"{code}, {describe_stake(t)}" for code, t in differing if t.sample.is_worked == kind)
        for kind in (True, False)
    )
    taken = (*others, *(() if keep_worked else worked)) if accepting else ()
    if taken:
        samples = {
            key_of(c.revision): tuple(_with_new_result(t, keep_worked) for t in c.trials)
            for c in checked
        }
        checked = tuple(check_revision(draft, SampledBook(book, samples)) for draft in drafts)
    errors = tuple(
        f"{title_of(result.revision)}. {problem.describe(result.revision)}"
        for result in checked
        for problem in result.errors
    )
    doubts = tuple(doubt for result in checked for doubt in _doubts(result, book))
    return Review(book, checked, errors, doubts, tuple(seen), taken, worked, others)


def review_drafts(
    library: Library,
    book: str,
    codes: Sequence[str],
    effective: date,
    *,
    accepting: bool = False,
    keep_worked: bool = False,
) -> Review:
    """Review drafts as the library now has them. See `review`."""
    return review(
        library.sampled(book), codes, effective, accepting=accepting, keep_worked=keep_worked
    )


def drafts_alongside(library: Library, book: str, draft: AnyRevision) -> tuple[AnyRevision, ...]:
    """List the other drafts that could be approved with one: those of its date, in no filing."""
    with library.shelf(book) as store:
        whole, filings = store.book(), store.filings().values()
    # A new book's rules go with its first approval anyway.
    taken = {draft.code, *([Rules.code] if all(r.is_draft for r in whole.rules) else [])}
    return tuple(
        other
        for other in whole.drafts
        if other.effective == draft.effective
        and other.code not in taken
        and not any(filing.holds(other.code) for filing in filings)
    )


def riders_left_behind(library: Library, reviewed: Review) -> str:
    """Return a warning if a schedule would be approved without new riders that apply to it."""
    sheets = (checked.revision for checked in reviewed.checked)
    schedules = [s for s in sheets if isinstance(s, Revision) and s.kind == "schedule"]
    left = [
        rider.code
        for rider in library.book(reviewed.book.code).latest()
        if not reviewed.book.series(rider.code)
        and any(
            rider.applies_by_itself(s.code) and rider.effective <= s.effective for s in schedules
        )
    ]
    if not left:
        return ""
    return f"The schedule's bills and sheet will lack what is still a draft: {listed(left)}."


def date_warning(reviewed: Review, effective: date, today: date) -> str:
    """Return a warning if an effective date looks like a mistake, or else "".

    A wrong year is easily typed, and an approval cannot be taken back.
    """
    if (effective - today).days > USUAL_DAYS_AHEAD:
        return f"{short_date(effective)} is over a year away."
    if effective < today and any(
        _changes_approved_bills(c.revision, reviewed.book) for c in reviewed.checked
    ):
        return f"{short_date(effective)} is past, so bills since then will be audited by this."
    return ""


def _changes_approved_bills(draft: AnyRevision, book: Book) -> bool:
    """Return whether a draft revises something, or is a new rider of an approved schedule."""
    if book.predecessor(draft):
        return True
    schedules = book.rates().codes("schedule")
    return isinstance(draft, Revision) and any(map(draft.applies_by_itself, schedules))


def _with_new_result(trial: Trial, keep_worked: bool) -> Sample:
    """Return the sample expecting the calculator's result, or as it is if it is not to take it."""
    is_kept = not trial.can_be_accepted or (keep_worked and trial.sample.is_worked)
    return trial.sample if is_kept else with_result_accepted(trial)


def _doubts(checked: RevisionCheck, book: Book) -> Iterator[str]:
    """Yield what needs a reason: failing samples, odd values, a correction or an early date."""
    draft, title = checked.revision, title_of(checked.revision)
    for trial in checked.failures:
        yield f'{title}. The sample "{trial.sample.name}" fails: {for_window(trial.faults[0])}'
    for events in first_events(book, draft):
        yield from (f"{title}. {flag}" for flag in event_flags(book, events))
    if isinstance(draft, Revision):
        for factor, posting in first_values(book, draft):
            flags = value_flags(book, draft, factor, posting.values)
            yield from (f"{title}. {flag}" for flag in flags)
        rates = book.rates(drafts=True)
        if draft.kind == "schedule" and (
            riders := rates.riders_not_entered_for(draft.code, draft.effective)
        ):
            lacking = listed(riders)
            yield f"{title}. Its first bills will lack {lacking}, which the book has only later."
    dates = [r.effective for r in book.series(draft.code) if not r.is_draft]
    if draft.effective in dates:
        yield f"{title}. This corrects the revision of {short_date(draft.effective)}."
    elif later := [day for day in dates if day > draft.effective]:
        yield f"{title}. This takes effect before the revision of {short_date(later[0])}."


def approve(
    library: Library,
    book: str,
    codes: Sequence[str],
    decision: Decision,
    *,
    accepting: bool = False,
    seen: Sequence[Draft] = (),
    keep_worked: bool = False,
) -> tuple[AnyRevision, ...]:
    """Approve drafts that are in no open filing, and return the approved revisions.

    It is refused if a draft has changed since it was `seen` in a review.
    """
    with library.shelf(book, writing=True) as store:
        for filing in store.filings().values():
            if code := next(filter(filing.holds, codes), None):
                raise TariffdeskError(
                    f'{code} is in the filing "{filing.name}". Approve that, or take it out first.'
                )
        return approve_on(store, codes, decision, accepting, seen, keep_worked)


def approve_on(
    shelf: BookStore,
    codes: Sequence[str],
    decision: Decision,
    accepting: bool,
    seen: Sequence[Draft],
    keep_worked: bool = False,
) -> tuple[AnyRevision, ...]:
    """Approve drafts within a transaction that is already open, under one approval number."""
    require_issued(decision.approved)
    for draft in seen:
        require_unchanged(shelf, draft)
    found = review(
        shelf.sampled(), codes, decision.effective, accepting=accepting, keep_worked=keep_worked
    )
    if found.errors:
        raise TariffdeskError("\n".join(["Fix these before approving:", *found.errors]))
    require_reason(found.doubts, decision.reason)
    number = found.book.last_approval + 1
    together = {result.revision.code: decision.effective for result in found.checked}
    approved, decided = [], decision.model_dump(include={"order", "approved", "reason"})
    if found.accepted:
        count = counted(len(found.accepted), "sample")
        shelf.log("", f"Accepted the new results of {count}: {' '.join(found.accepted)}")
    for result in found.checked:
        revision = _with_authority(result.revision, found.book, decision)
        approved.append(revision.but(status="approved", approval=number))
        samples = [_pinned(trial, number, together, decision) for trial in result.trials]
        shelf.replace_draft(approved[-1], samples)
        shelf.log(revision.code, _log_words(decision))
        if isinstance(revision, Revision):
            for factor, values in first_values(found.book, revision):
                post_values(shelf, revision, factor, values.but(approval=number, **decided))
    # Several of the drafts may share one list.
    lists = {p.name: p for each in found.checked for p in first_events(found.book, each.revision)}
    for events in lists.values():
        post_events(shelf, found.book, events.but(approval=number, **decided))
    shelf.remove_unclaimed_values()
    return tuple(approved)


def _with_authority(draft: AnyRevision, book: Book, decision: Decision) -> AnyRevision:
    """Return the draft with its next revision number, and the decision as its latest order."""
    if not isinstance(draft, Revision):
        return draft
    order = Authority(**decision.model_dump(exclude={"reason"}))
    sheet = numbered(draft, book).sheet
    earlier = (r for r in book.revisions if r.code == draft.code and not r.is_draft)
    history, orders = {a for r in earlier for a in r.sheet.authority}, sheet.authority
    if orders and orders[0] not in history and (history or orders[0].effective == order.effective):
        # It was typed into the draft: the decision completes it.
        given = {name: value for name, value in order if value}
        order, orders = orders[0].but(**given), orders[1:]
    return draft.but(sheet=sheet.but(authority=tuple(dict.fromkeys((order, *orders)))))


def _pinned(trial: Trial, number: int, together: dict[str, date], decision: Decision) -> Sample:
    """Tie a sample to this approval, so that no later revision can change its bill.

    A sample that fails keeps the decision's reason as its excuse.
    """
    excuse = "" if trial.passed else decision.reason
    return trial.sample.but(known=number, in_place=trial.sample.in_place | together, excuse=excuse)


def _log_words(decision: Decision) -> str:
    """Describe an approval for the change log."""
    order = f", order {decision.order}" if decision.order else ""
    reason = f". Reason: {decision.reason}" if decision.reason else ""
    return f"Approved, effective {short_date(decision.effective)}{order}{reason}"
