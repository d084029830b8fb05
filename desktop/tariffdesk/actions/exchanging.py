"""Moving a book between a library and a folder of TOML files."""

from dataclasses import dataclass
from pathlib import Path

from tariffdesk.formats.book_folder import read_book, require_distinct, write_book
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.library import Library
from tariffdesk.library.serialization import to_body
from tariffdesk.tariff.book import Book, key_of, title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, short_date


@dataclass(frozen=True)
class Imported:
    """What an import did: the book's code, the codes of the sheets added, and any warnings."""

    book: str
    codes: tuple[str, ...]
    warnings: tuple[str, ...]


def export_book(library: Library, book: str, folder: Path) -> None:
    """Write every revision of a book, drafts too, with its sample bills."""
    write_book(library.sampled(book), folder)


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

    If the library has the book already, only the revisions and dated values that it lacks are
    added. Nothing is overwritten.
    """
    incoming = read_book(folder, code)
    code, warnings = incoming.book.code, []
    if code not in library.book_codes():
        library.add_book(incoming, f"Imported the book from {folder.name}")
        return Imported(code, tuple(dict.fromkeys(r.code for r in incoming.book.revisions)), ())
    with library.shelf(code, writing=True) as store:
        own, added = store.book(), []
        require_distinct(revision.code for revision in (*own.revisions, *incoming.book.revisions))
        last_approval = own.last_approval
        for revision in incoming.book.everything:
            name = f"{title_of(revision)} ({short_date(revision.effective)})"
            if stored := store.revision(key_of(revision)):
                if to_body(stored) != to_body(revision):
                    warnings.append(f"{name} differs from the library's, which is kept.")
            elif revision.is_draft or revision.approval > last_approval:
                store.add(revision, incoming.samples_of(revision))
                added.append(revision.code)
            else:
                raise TariffdeskError(
                    f"{name} is marked approved, but is not in the history of the book {code}. "
                    'Set status = "draft" in its file, or import the folder as another book.'
                )
        values = _add_postings(store, own, incoming.book, warnings)
        what = counted(len(added), "revision")
        what += f" and {counted(values, 'dated value')}" if values else ""
        store.log("", f"Imported {what} from {folder.name}")
    return Imported(
        code, tuple(c for c in dict.fromkeys(added) if c != own.rules[0].code), (*warnings,)
    )


def _add_postings(store: BookStore, own: Book, incoming: Book, warnings: list[str]) -> int:
    """Add the dated values that the library's book lacks, and return how many there were."""
    stored, count = {(posting.name, posting.approval): posting for posting in own.postings}, 0
    for posting in incoming.postings:
        which = "draft values" if posting.is_draft else f"values of approval {posting.approval}"
        name = f"The {which} of the factor {posting.name}"
        if kept := stored.get((posting.name, posting.approval)):
            if to_body(kept) != to_body(posting):
                warnings.append(f"{name} differ from the library's, which are kept.")
        elif posting.is_draft or posting.approval > own.last_approval:
            draft = own.draft_posting(posting.name)
            if draft and draft.values == posting.values:
                # It has been approved since it was last imported.
                store.remove_draft_posting(posting.name)
                stored.pop((posting.name, 0), None)
            store.add_posting(posting)
            count += len(posting.values)
        else:
            raise TariffdeskError(
                f"{name} are not in the history of the book {own.code}. Remove their approval "
                "number to make them a draft, or import the folder as another book."
            )
    return count
