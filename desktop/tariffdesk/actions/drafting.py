"""Starting, saving and discarding drafts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce

from tariffdesk.checks.samples import Sample
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library
from tariffdesk.metering.account_names import with_new_names
from tariffdesk.metering.period import BilledLine
from tariffdesk.tariff.book import AnyRevision, Book, describe_code, key_of, title_of
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.renaming import Renaming, with_names_in_step, with_own_names
from tariffdesk.tariff.revision import Revision, RevisionKey


@dataclass(frozen=True)
class Draft:
    """A revision with its samples. If the revision is approved, only the samples can be saved."""

    revision: AnyRevision
    samples: tuple[Sample, ...] = ()

    def same_as(self, other: "Draft") -> bool:
        """Return whether two drafts are the same to the digit: 0.10 is not 0.1."""
        pairs = zip((self.revision, *self.samples), (other.revision, *other.samples), strict=False)
        return len(self.samples) == len(other.samples) and all(
            one is two or one.model_dump_json(warnings=False) == two.model_dump_json(warnings=False)
            for one, two in pairs
        )


def named_apart(draft: Draft, book: Book, *, from_labels: bool = False) -> Draft:
    """Give a new sheet, and its samples, short names that clash with none in its book.

    With `from_labels`, as for a template, every name is made from its label.
    """
    assert isinstance(draft.revision, Revision)
    sheet, renames = with_own_names(draft.revision, book, from_labels=from_labels)
    return Draft(sheet, tuple(with_new_names(sample, renames) for sample in draft.samples))


def following(draft: Draft, renaming: Renaming) -> Draft:
    """Return a draft and its samples with the names that an edit, of it or another, changed."""
    samples = tuple(with_new_names(sample, renaming.renames) for sample in draft.samples)
    return Draft(renaming.follow(draft.revision), samples)


def with_lines_relabeled(draft: Draft, before: AnyRevision) -> Draft:
    """Return a draft whose samples expect each charge's lines under the label that it now has."""
    after = draft.revision
    if not (isinstance(before, Revision) and isinstance(after, Revision)):
        return draft
    old, new = ([charge.label for charge in sheet.charges] for sheet in (before, after))
    changed = [pair for pair in zip(old, new, strict=False) if pair[0] != pair[1]]
    # Anything else is a charge added, removed or moved, or one that shares its label.
    if len(old) != len(new) or len(changed) != 1 or changed[0][0] in new or changed[0][1] in old:
        return draft
    ((was, now),) = changed
    start = re.compile(rf"{re.escape(was)}(?=$|,| \()")

    def relabeled(line: BilledLine) -> BilledLine:
        is_its_line = start.match(line.label) and line.label not in new
        return line.but(label=now + line.label[len(was) :]) if is_its_line and now else line

    samples = (
        s.but(periods=tuple(p.but(billed=tuple(map(relabeled, p.billed))) for p in s.periods))
        for s in draft.samples
    )
    return Draft(after, tuple(samples))


def with_edit(was: Draft, edited: AnyRevision, book: Book) -> tuple[Draft, Renaming | None]:
    """Put an edited revision in a draft, with its samples following any new label or name.

    Also return the changes of name, if there are any, for the book's other drafts to follow.
    """
    draft = with_lines_relabeled(Draft(edited, was.samples), was.revision)
    renaming = Renaming.between(was.revision, edited, book)
    return (following(draft, renaming) if renaming else draft), renaming


def stored_draft(shelf: BookStore, code: str) -> Draft | None:
    """Read a sheet's draft and samples in an open transaction. Return None if it has no draft."""
    revision = shelf.revision(RevisionKey(code))
    return Draft(revision, shelf.samples(RevisionKey(code))) if revision else None


def open_draft(library: Library, book: str, code: str) -> Draft | None:
    """Read a sheet's draft and its samples. Return None if it has no draft."""
    with library.shelf(book) as store:
        return stored_draft(store, code)


def start_draft(
    library: Library, book: str, code: str, effective: date, based_on: AnyRevision | None = None
) -> Draft:
    """Start a draft as a copy of the latest revision, or of `based_on`, with its samples.

    To correct an approved revision, base the draft on it and pass its own effective date.
    """
    with library.shelf(book, writing=True) as store:
        if stored_draft(store, code):
            raise TariffdeskError(f"{code} has a draft already. Approve or discard it first.")
        return begin(store, store.book(), code, effective, based_on)


def _latest_before_end(series: Sequence[AnyRevision], effective: date) -> AnyRevision:
    """Return a sheet's last revision, but not one that withdraws it only after that date."""
    last = series[-1]
    ends_later = isinstance(last, Revision) and last.withdrawn and effective < last.effective
    return series[-2] if ends_later and len(series) > 1 else last


def begin(
    shelf: BookStore, book: Book, code: str, effective: date, based_on: AnyRevision | None = None
) -> Draft:
    """Start a draft as `start_draft` does, within a transaction that is already open."""
    if not (series := book.series(code)):
        hint = suggest(code, (revision.code for revision in book.revisions))
        raise TariffdeskError(f'The book {book.code} has no "{code}". {hint}')
    source = based_on or _latest_before_end(series, effective)
    revision = source.but(status="draft", approval=0, effective=effective)
    if isinstance(revision, Revision):
        revision = numbered(revision.but(withdrawn=False), book)
    elif revision.practice is None:
        revision = revision.but(practice=book.rates().rules_on(effective).practice)
    draft = Draft(revision, tuple(s.but(excuse="") for s in shelf.samples(key_of(source))))
    shelf.add(draft.revision, draft.samples)
    shelf.log(code, f"Started a draft from the revision of {short_date(source.effective)}")
    return draft


def numbered(draft: Revision, book: Book) -> Revision:
    """Number a draft as the next revision of its sheet. A higher number that it has is kept."""
    approved = [r for r in book.series(draft.code) if isinstance(r, Revision) and not r.is_draft]
    if not approved:
        return draft
    number = max(draft.sheet.revision, *(earlier.sheet.revision + 1 for earlier in approved))
    replaced = book.predecessor(draft)
    sheet = draft.sheet.but(revision=number, replaces=replaced.effective if replaced else None)
    return draft.but(sheet=sheet)


def redated(draft: AnyRevision, effective: date, book: Book) -> AnyRevision:
    """Move a draft to a new effective date, which may change the revision that it replaces."""
    moved = draft.but(effective=effective)
    return numbered(moved, book) if isinstance(moved, Revision) else moved


def save_draft(
    library: Library,
    book: str,
    draft: Draft,
    was: Draft,
    what: str,
    renamings: Sequence[Renaming] = (),
) -> None:
    """Save a draft, or raise ConflictError if another window has changed it.

    `was` is the draft as this editor last read or saved it. `what` goes in the change log. The
    book's other drafts follow `renamings`, which are the changes of name since `was`.
    """
    with library.shelf(book, writing=True) as store:
        require_unchanged(store, was)
        _store(store, draft)
        store.log(draft.revision.code, what)
        _rename_in_other_drafts(store, draft.revision.code, renamings)


def save_edit(library: Library, book: str, was: Draft, edited: AnyRevision, what: str) -> Draft:
    """Save one edit of a draft as the editor would, and return the draft.

    A new label gives a new short name, which its uses in every draft and sample follow.
    """
    whole = library.book(book)
    draft, renaming = with_edit(was, with_names_in_step(was.revision, edited, whole), whole)
    save_draft(library, book, draft, was, what, [renaming] if renaming else [])
    return draft


def overwrite(
    library: Library, book: str, draft: Draft, what: str, renamings: Sequence[Renaming] = ()
) -> None:
    """Save a draft over whatever another window has saved. A draft that is gone is added again."""
    with library.shelf(book, writing=True) as store:
        _store(store, draft)
        store.log(draft.revision.code, f"{what} (in place of a change made in another window)")
        _rename_in_other_drafts(store, draft.revision.code, renamings)


def _rename_in_other_drafts(store: BookStore, code: str, renamings: Sequence[Renaming]) -> None:
    """Carry the changes of name in one draft to the others, and to their samples."""
    if not any(renaming.renames for renaming in renamings):
        return
    for other in (revision for revision in store.book().drafts if revision.code != code):
        stored = Draft(other, store.samples(key_of(other)))
        if (changed := reduce(following, renamings, stored)) != stored:
            store.replace_draft(changed.revision, changed.samples)
            store.log(other.code, f"Followed a change of name in {describe_code(code)}")


def _store(store: BookStore, draft: Draft) -> None:
    """Add or replace a draft. For an approved revision, replace only its samples."""
    if not draft.revision.is_draft:
        store.set_samples(key_of(draft.revision), draft.samples)
    elif store.revision(key_of(draft.revision)):
        store.replace_draft(draft.revision, draft.samples)
    else:
        store.add(draft.revision, draft.samples)


def require_unchanged(shelf: BookStore, was: Draft) -> None:
    """Raise ConflictError unless the library still has the revision and samples in `was`."""
    key = key_of(was.revision)
    stored = shelf.revision(key)
    if stored is None or not Draft(stored, shelf.samples(key)).same_as(was):
        what = "The draft" if was.revision.is_draft else "A sample"
        done = "changed" if stored else "approved or discarded"
        raise ConflictError(
            f'{what} of "{title_of(was.revision)}" was {done} in another window since you '
            "opened it, so nothing was saved."
        )


def discard_draft(library: Library, book: str, code: str) -> None:
    """Delete a draft, and take it out of any open filing.

    Discarding the rules of a book that has nothing else removes the book.
    """
    with library.shelf(book, writing=True) as store:
        whole = store.book()
        is_only_rules = [revision.code for revision in whole.rules] == [code]
        if is_only_rules and whole.revisions:
            raise TariffdeskError("A book cannot be without rules. Discard its other drafts first.")
        for number, filing in store.filings().items():
            if filing.holds(code):
                store.put_filing(
                    filing.but(codes=tuple(c for c in filing.codes if c != code)), number
                )
        store.remove_draft(code)
        store.log(code, "Discarded the draft")
        if is_only_rules and whole.draft(code):
            store.remove_book()


def start_withdrawal(library: Library, book: str, code: str, effective: date) -> Draft:
    """Start a draft that, once approved, ends the schedule or rider."""
    with library.shelf(book, writing=True) as store:
        whole = store.book()
        if whole.draft(code) or code not in whole.rates().series:
            raise TariffdeskError(
                f"Only an approved sheet with no draft can be withdrawn, not {code}."
            )
        draft = Draft(begin(store, whole, code, effective).revision.but(withdrawn=True))
        store.replace_draft(draft.revision, ())
        store.log(code, f"Proposed its withdrawal from {short_date(effective)}")
        return draft


def pinned_to(sample: Sample, revision: AnyRevision, book: Book) -> Sample:
    """Tie a new sample to an approved revision, so that it is always billed by that one.

    The other sheets are as approved today; or, if the revision was corrected, as they were just
    before the correction.
    """
    known = book.last_approval
    corrected = [
        other.approval - 1
        for other in book.series(revision.code)
        if other.effective == revision.effective and other.approval > revision.approval
    ]
    return sample.but(known=min([known, *corrected]), in_place={revision.code: revision.effective})
