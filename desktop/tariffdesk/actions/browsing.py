"""Reading a library's books, revisions and change log. Nothing here changes the library."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress
from datetime import date

from tariffdesk.actions.drafting import Draft
from tariffdesk.library.change_log import LogEntry
from tariffdesk.library.database import DamagedError
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, key_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import RevisionKey
from tariffdesk.tariff.rules import Rules


def open_book(library: Library, code: str) -> Book:
    """Read every revision of a book, drafts included. Its code may be in any capitals."""
    return library.book(library.code_like(code))


def open_books(
    library: Library,
    already_read: Sequence[Book] = (),
    *,
    with_hidden: bool = True,
    skip_damaged: bool = False,
) -> dict[str, Book]:
    """Read every book, by its code. Those in `already_read` are used as they are."""
    known, found = {book.code: book for book in already_read}, {}
    for code in library.book_codes(with_hidden=with_hidden):
        with suppress(DamagedError) if skip_damaged else nullcontext():
            found[code] = known.get(code) or library.book(code)
    return found


def list_books(library: Library) -> dict[str, str]:
    """Return each book's utility by the book's code, without reading any sheets.

    A book whose rules are damaged is listed as such, so that the others can be used.
    """
    rules = rules_by_book(library)
    return {
        code: Book.of(code, rules[code]).utility if code in rules else f"{code} (damaged)"
        for code in library.book_codes()
    }


def shown_books(library: Library) -> list[str]:
    """Return the code of each book but the hidden examples."""
    return library.book_codes(with_hidden=False)


def book_choices(library: Library, in_use: str = "") -> dict[str, str]:
    """Return the books to choose among, by code: the user's own, then the examples, marked so.

    A hidden example is left out, unless it is the book `in_use`.
    """
    utilities, examples = list_books(library), library.examples()
    return {
        code: f"Example: {utilities[code]}" if code in examples else utilities[code]
        for code in sorted(utilities, key=lambda c: (c in examples, utilities[c].casefold()))
        if code == in_use or not examples.get(code)
    }


def rules_by_book(library: Library) -> dict[str, list[Rules]]:
    """Return every revision of each book's rules, earliest first, by the book's code.

    A book whose rules are damaged is left out.
    """
    found = {}
    for code in library.book_codes():
        with suppress(DamagedError), library.shelf(code) as store:
            found[code] = [rules for rules in store.series(Rules.code) if isinstance(rules, Rules)]
    return found


def open_revision(library: Library, book: str, key: RevisionKey) -> Draft | None:
    """Read one revision with its samples. Return None if the library no longer has it."""
    with library.shelf(book) as store:
        revision = store.revision(key)
        return Draft(revision, store.samples(key)) if revision else None


def stored_version(library: Library, book: str, revision: AnyRevision) -> AnyRevision:
    """Return what the library now has in place of a revision that is being edited.

    If the draft is gone, perhaps approved in another window, that is the sheet's last revision.
    """
    with library.shelf(book) as store:
        series = store.series(revision.code)
    if not series:
        raise TariffdeskError("It was discarded, so there is nothing to compare with.")
    return next((other for other in series if key_of(other) == key_of(revision)), series[-1])


def change_log(library: Library, book: str) -> list[LogEntry]:
    """Return who changed what in a book, newest first."""
    return library.changes(book)


def approved_on(series: Sequence[AnyRevision], day: date) -> AnyRevision | None:
    """Return the last approved revision of a sheet to have started by `day`, even a withdrawal."""
    return next((r for r in reversed(series) if not r.is_draft and r.effective <= day), None)


def default_revision(series: Sequence[AnyRevision], day: date) -> AnyRevision:
    """Return the revision of a sheet to open: its draft, unless `day` is in the past."""
    draft = next((r for r in series if r.is_draft and day >= date.today()), None)
    return draft or approved_on(series, day) or series[0]


def was_corrected(revision: AnyRevision, book: Book) -> bool:
    """Return whether a later approval took an approved revision's place on its own date."""
    return any(
        other.effective == revision.effective and other.approval > revision.approval
        for other in book.series(revision.code)
    )
