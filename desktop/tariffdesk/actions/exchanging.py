"""Moving a book between a library and a folder of TOML files."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tariffdesk.checks.structure import problems_in
from tariffdesk.formats.book_folder import folder_warnings, read_book, require_distinct, write_book
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.library import Library
from tariffdesk.library.serialization import to_body
from tariffdesk.tariff.book import AnyPosting, AnyRevision, Book, key_of, title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, listed, short_date
from tariffdesk.tariff.postings import Posting
from tariffdesk.tariff.revision import Revision


@dataclass(frozen=True)
class Imported:
    """What an import did: the book's code, the codes of the sheets added, and any warnings."""

    book: str
    codes: tuple[str, ...]
    warnings: tuple[str, ...]


def export_book(library: Library, book: str, folder: Path) -> None:
    """Write every revision of a book, drafts too, with its sample bills.

    It replaces an earlier export of the book, and leaves the user's own files in that folder.
    """
    book = library.code_like(book)
    sampled = library.sampled(book)
    write_book(sampled, folder, {entry.code for entry in library.changes(book) if entry.code})


def export_folder(chosen: Path, book: str) -> Path:
    """Return where to export a book, given a folder that the user browsed to.

    It is a folder named for the book inside that one, unless that one has the name already.
    """
    return chosen if chosen.name == book else chosen / book


def holds_export(folder: Path) -> bool:
    """Return whether a folder has TOML files, which an export would replace or refuse."""
    return any(folder.glob("*.toml"))


def import_book(library: Library, folder: Path, code: str | None = None) -> Imported:
    """Import a book folder, under `code` if that is given.

    If the library has the book already, only the revisions, dated values and events that it lacks
    are added. Nothing is overwritten. An approved revision that has errors is added with a warning.
    """
    incoming = read_book(folder, code)
    code, warnings = incoming.book.code, folder_warnings(folder)
    if code not in library.book_codes():
        library.add_book(incoming, f"Imported the book from {folder.name}")
        warnings += _faults(incoming.book.everything, incoming.book)
        codes = dict.fromkeys(revision.code for revision in incoming.book.revisions)
        return Imported(code, (*codes,), (*warnings,))
    with library.shelf(code, writing=True) as store:
        own, added = store.book(), []
        require_distinct(revision.code for revision in (*own.revisions, *incoming.book.revisions))
        last_approval = own.last_approval
        for revision in incoming.book.everything:
            name = _name_of(revision)
            if stored := store.revision(key_of(revision)):
                if to_body(stored) != to_body(revision):
                    warnings.append(f"{name} differs from the library's, which is kept.")
            elif revision.is_draft or revision.approval > last_approval:
                store.add(revision, incoming.samples_of(revision))
                added.append(revision)
            else:
                raise TariffdeskError(
                    f"{name} is marked approved, but is not in the history of the book {code}. "
                    'Set status = "draft" in its file, or import the folder as another book.'
                )
        posted = _add_postings(store, own, incoming.book, warnings)
        counts = {
            "dated value": sum(len(p.values) for p in posted if isinstance(p, Posting)),
            "event": sum(len(p.events) for p in posted if not isinstance(p, Posting)),
        }
        more = (counted(count, noun) for noun, count in counts.items() if count)
        what = listed([counted(len(added), "revision"), *more])
        store.log("", f"Imported {what} from {folder.name}")
    warnings += _faults(added, library.book(code))
    codes = dict.fromkeys(revision.code for revision in added if isinstance(revision, Revision))
    return Imported(code, (*codes,), (*warnings,))


def _name_of(revision: AnyRevision) -> str:
    return f"{title_of(revision)} ({short_date(revision.effective)})"


def _faults(added: Iterable[AnyRevision], book: Book) -> Iterator[str]:
    """Yield a warning for each approved revision that has an error, which no approval has seen."""
    for revision in (each for each in added if not each.is_draft):
        if errors := [problem for problem in problems_in(revision, book) if problem.is_error]:
            more = f" It has {counted(len(errors) - 1, 'more error')}." if errors[1:] else ""
            yield (
                f"{_name_of(revision)} is marked approved, but cannot be relied on to bill. "
                f"{errors[0].describe(revision)}{more} Start a draft of it, and correct that."
            )


def _add_postings(
    store: BookStore, own: Book, incoming: Book, warnings: list[str]
) -> list[AnyPosting]:
    """Add the dated values and events that the library's book lacks, and return their postings."""
    stored, added = {(each.table, each.approval): each for each in own.all_postings}, []
    for posting in incoming.all_postings:
        rows, owner = ("values", "factor") if isinstance(posting, Posting) else ("events", "period")
        which = f"draft {rows}" if posting.is_draft else f"{rows} of approval {posting.approval}"
        name = f"The {which} of the {owner} {posting.name}"
        if kept := stored.get((posting.table, posting.approval)):
            if to_body(kept) != to_body(posting):
                warnings.append(f"{name} differ from the library's, which are kept.")
        elif posting.is_draft or posting.approval > own.last_approval:
            if (draft := stored.get((posting.table, 0))) and draft.as_draft() == posting.as_draft():
                # It has been approved since it was last imported.
                store.remove_draft_posting(posting.table)
                del stored[posting.table, 0]
            store.add_posting(posting)
            added.append(posting)
        else:
            raise TariffdeskError(
                f"{name} are not in the history of the book {own.code}. Remove their approval "
                "number to make them a draft, or import the folder as another book."
            )
    return added
