"""Listing the example books, and hiding them, removing them and bringing them back."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tariffdesk.actions.browsing import list_books
from tariffdesk.formats.book_folder import read_book
from tariffdesk.formats.bundled import book_folders
from tariffdesk.library import example_store
from tariffdesk.library.backups import new_backup_path
from tariffdesk.library.example_store import OwnWork
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import describe_code
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import counted, listed


@dataclass(frozen=True)
class ExampleBook:
    """A book that came with the program, and the `work` that users have added to it."""

    code: str
    utility: str
    is_hidden: bool
    work: OwnWork

    @property
    def additions(self) -> dict[str, Sequence[str]]:
        """The names of what would be removed with it, by the noun for each kind."""
        work = self.work
        kinds = {
            "draft": [*map(describe_code, work.drafts), *work.draft_values],
            "filing": work.filings,
            "audit case": [*work.cases.values()],
        }
        return {noun: names for noun, names in kinds.items() if names}


def list_examples(library: Library) -> list[ExampleBook]:
    """List the library's example books, hidden or not, in order of their utilities."""
    utilities, hidden = list_books(library), library.examples()
    found = (
        ExampleBook(code, utilities[code], hidden[code], work)
        for code, work in example_store.own_work(library).items()
    )
    return sorted(found, key=lambda example: example.utility.casefold())


def example_codes(library: Library) -> dict[str, bool]:
    """Return whether each example book is hidden, by its code."""
    return library.examples()


def is_untouched(library: Library) -> bool:
    """Return whether nobody has done anything in a library yet."""
    return example_store.is_untouched(library)


def hide_examples(library: Library, codes: Sequence[str], *, hidden: bool = True) -> None:
    """Hide example books from the window's lists, or show them again. Nothing is deleted."""
    _require_examples(library, codes)
    example_store.set_hidden(library, codes, hidden)


def adopt_examples(library: Library, codes: Sequence[str]) -> None:
    """Make example books the user's own, for good: they can then be neither hidden nor removed."""
    _require_examples(library, codes)
    example_store.unmark(library, codes)


def describe_removal(examples: Sequence[ExampleBook]) -> str:
    """Say all that removing these books would delete. Raises if one has an approval of a user's."""
    if kept := [example.utility for example in examples if example.work.approvals]:
        raise TariffdeskError(
            f"You have approved changes to {listed(kept)}, and what you approve is never deleted. "
            "Hide that instead, or keep it as your own."
        )
    paragraphs = []
    for example in examples:
        own = [f"{counted(len(v), noun)} ({'; '.join(v)})" for noun, v in example.additions.items()]
        paragraphs.append(example.utility + (f", with your {listed(own)}" if own else ""))
    return "\n".join(f"• {paragraph}" for paragraph in paragraphs)


def remove_examples(library: Library, examples: Sequence[ExampleBook]) -> Path:
    """Back the library up, and remove these books with their samples, drafts, filings and cases.

    Return the backup's path. It is refused if a book has changed since it was listed.
    """
    describe_removal(examples)
    backup = new_backup_path(library.path, "before removing examples")
    library.database.copy_to(backup)
    log = f"Removed the example book. It is in the backup {backup.name}"
    example_store.remove(library, {example.code: example.work for example in examples}, log)
    return backup


def missing_examples(library: Library) -> list[Path]:
    """Return the folder of each bundled book whose code no book of the library has."""
    taken = {code.casefold() for code in library.book_codes()}
    return [folder for folder in book_folders() if folder.name.casefold() not in taken]


def bring_back_examples(library: Library) -> None:
    """Add the bundled books that the library lacks, as they came with the program."""
    for folder in missing_examples(library):
        library.add_book(read_book(folder), "Added the example book", is_example=True)


def example_to_show(library: Library) -> str:
    """Return the code of the largest example on show, first showing or adding them if none is."""
    if not library.examples():
        bring_back_examples(library)
    if not (examples := library.examples()):
        raise TariffdeskError(
            "Your own books have the examples' codes. Make a new library for them."
        )
    if all(examples.values()):
        hide_examples(library, list(examples), hidden=False)
    shown = (code for code, hidden in library.examples().items() if not hidden)
    return max(shown, key=lambda code: len(library.book(code).latest()))


def _require_examples(library: Library, codes: Sequence[str]) -> None:
    """Raise unless each code is an example book's."""
    known = library.examples()
    for code in codes:
        if code not in known:
            raise TariffdeskError(f'The library has no example "{code}". {suggest(code, known)}')
