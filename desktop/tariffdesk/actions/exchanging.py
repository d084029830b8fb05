"""Moves a book between a library and a folder of TOML."""

from dataclasses import dataclass
from pathlib import Path

from tariffdesk.formats.book_folder import read_book, require_distinct, write_book
from tariffdesk.library.library import Library
from tariffdesk.library.serialization import to_body
from tariffdesk.tariff.book import key_of, title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, short_date


@dataclass(frozen=True)
class Imported:
    book: str
    codes: tuple[str, ...]
    warnings: tuple[str, ...]


def export_book(library: Library, book: str, folder: Path) -> None:
    """Every revision, drafts too, with its sample bills."""
    write_book(library.sampled(book), folder)


def import_book(library: Library, folder: Path, code: str | None = None) -> Imported:
    """Into a book that exists, only what it lacks is added: nothing is overwritten."""
    given = read_book(folder, code)
    code, warnings = given.book.code, []
    if code not in library.book_codes():
        library.add_book(given, f"Imported the book from {folder.name}")
        return Imported(code, tuple(dict.fromkeys(r.code for r in given.book.revisions)), ())
    with library.shelf(code, writing=True) as shelf:
        own, added = shelf.book(), []
        require_distinct(revision.code for revision in (*own.revisions, *given.book.revisions))
        last_approval = max(revision.approval for revision in own.everything)
        for revision in given.book.everything:
            name = f"{title_of(revision)} ({short_date(revision.effective)})"
            if stored := shelf.revision(key_of(revision)):
                if to_body(stored) != to_body(revision):
                    warnings.append(f"{name} differs from the library's, which is kept.")
            elif revision.is_draft or revision.approval > last_approval:
                shelf.add(revision, given.samples_of(revision))
                added.append(revision.code)
            else:
                raise TariffdeskError(
                    f"{name} is marked approved, but is not in the history of the book {code}. "
                    'Give it status = "draft", or import the folder under another book code.'
                )
        shelf.log("", f"Imported {counted(len(added), 'revision')} from {folder.name}")
    return Imported(
        code, tuple(c for c in dict.fromkeys(added) if c != own.rules[0].code), (*warnings,)
    )
