"""Starts, saves and discards drafts."""

from dataclasses import dataclass
from datetime import date

from tariffdesk.checks.samples import Sample
from tariffdesk.library.book_store import Shelf
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library
from tariffdesk.library.serialization import to_body
from tariffdesk.tariff.book import AnyRevision, Book, key_of, title_of
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.revision import Revision, RevisionKey


@dataclass(frozen=True)
class Draft:
    """A revision with its samples. If it is an approved one, only the samples can be saved."""

    revision: AnyRevision
    samples: tuple[Sample, ...] = ()

    def same_as(self, other: "Draft") -> bool:
        """To the digit: 0.10 is not 0.1."""
        return [*map(to_body, (self.revision, *self.samples))] == [
            *map(to_body, (other.revision, *other.samples))
        ]


def stored_draft(shelf: Shelf, code: str) -> Draft | None:
    revision = shelf.revision(RevisionKey(code))
    return Draft(revision, shelf.samples(RevisionKey(code))) if revision else None


def open_draft(library: Library, book: str, code: str) -> Draft | None:
    with library.shelf(book) as shelf:
        return stored_draft(shelf, code)


def start_draft(
    library: Library, book: str, code: str, effective: date, based_on: AnyRevision | None = None
) -> Draft:
    """A copy of the latest revision, or of `based_on`, with copies of its samples.

    To correct an approved revision, base a draft on it and give its own effective date.
    """
    with library.shelf(book, writing=True) as shelf:
        if stored_draft(shelf, code):
            raise TariffdeskError(f"{code} has a draft already. Approve or discard it first.")
        return begin(shelf, shelf.book(), code, effective, based_on)


def begin(
    shelf: Shelf, book: Book, code: str, effective: date, based_on: AnyRevision | None = None
) -> Draft:
    if not (series := book.series(code)):
        hint = suggest(code, (revision.code for revision in book.revisions))
        raise TariffdeskError(f'The book {book.code} has no "{code}". {hint}')
    source = based_on or series[-1]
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
    """The draft as the next revision of its sheet. A higher number that it has is kept."""
    approved = [r for r in book.series(draft.code) if isinstance(r, Revision) and not r.is_draft]
    if not approved:
        return draft
    number = max(draft.sheet.revision, *(earlier.sheet.revision + 1 for earlier in approved))
    replaced = book.predecessor(draft)
    sheet = draft.sheet.but(revision=number, replaces=replaced.effective if replaced else None)
    return draft.but(sheet=sheet)


def redated(draft: AnyRevision, effective: date, book: Book) -> AnyRevision:
    """The revision that a draft replaces goes by its date."""
    moved = draft.but(effective=effective)
    return numbered(moved, book) if isinstance(moved, Revision) else moved


def save_draft(library: Library, book: str, draft: Draft, was: Draft, what: str) -> None:
    """`was` is the draft as this editor last read or saved it. `what` goes in the change log."""
    with library.shelf(book, writing=True) as shelf:
        require_unchanged(shelf, was)
        _store(shelf, draft)
        shelf.log(draft.revision.code, what)


def overwrite(library: Library, book: str, draft: Draft, what: str) -> None:
    """In place of what another window saved. A draft that is gone is started again."""
    with library.shelf(book, writing=True) as shelf:
        _store(shelf, draft)
        shelf.log(draft.revision.code, f"{what} (in place of a change made in another window)")


def _store(shelf: Shelf, draft: Draft) -> None:
    if not draft.revision.is_draft:
        shelf.set_samples(key_of(draft.revision), draft.samples)
    elif shelf.revision(key_of(draft.revision)):
        shelf.replace_draft(draft.revision, draft.samples)
    else:
        shelf.add(draft.revision, draft.samples)


def require_unchanged(shelf: Shelf, was: Draft) -> None:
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
    """Discarding the rules of a book with nothing else in it removes the book."""
    with library.shelf(book, writing=True) as shelf:
        whole = shelf.book()
        is_all_there_is = [revision.code for revision in whole.rules] == [code]
        if is_all_there_is and whole.revisions:
            raise TariffdeskError("A book cannot be without rules. Discard its other drafts first.")
        for number, filing in shelf.filings().items():
            if filing.holds(code):
                shelf.put_filing(
                    filing.but(codes=tuple(c for c in filing.codes if c != code)), number
                )
        shelf.remove_draft(code)
        shelf.log(code, "Discarded the draft")
        if is_all_there_is and whole.draft(code):
            shelf.remove_book()


def start_withdrawal(library: Library, book: str, code: str, effective: date) -> Draft:
    """A draft that, once approved, ends the schedule or rider."""
    with library.shelf(book, writing=True) as shelf:
        whole = shelf.book()
        if whole.draft(code) or code not in whole.rates().series:
            raise TariffdeskError(
                f"Only an approved sheet with no draft can be withdrawn, not {code}."
            )
        draft = Draft(begin(shelf, whole, code, effective).revision.but(withdrawn=True))
        shelf.replace_draft(draft.revision, ())
        shelf.log(code, f"Proposed its withdrawal from {short_date(effective)}")
        return draft


def pinned_to(sample: Sample, revision: AnyRevision, book: Book) -> Sample:
    """A new sample for an approved revision: it is billed by that one, and by today's riders."""
    known = max(other.approval for other in book.everything)
    corrected = [
        other.approval - 1
        for other in book.series(revision.code)
        if other.effective == revision.effective and other.approval > revision.approval
    ]
    return sample.but(known=min([known, *corrected]), in_place={revision.code: revision.effective})
