"""Opening the books that would take too long to read before the window is of use."""

from contextlib import suppress

from tariffdesk.library.database import DamagedError
from tariffdesk.library.gradual_book import GradualBook
from tariffdesk.library.library import Library

# A sheet takes about a third of a millisecond to parse.
MOST_SHEETS_READ_AT_ONCE = 300


def begin_large_books(library: Library) -> dict[str, GradualBook]:
    """Begin reading each large book, by its code. A hidden or damaged one is left out."""
    found = {}
    for code in library.book_codes(with_hidden=False):
        with suppress(DamagedError), library.shelf(code) as store:
            if len(store.codes()) > MOST_SHEETS_READ_AT_ONCE:
                found[code] = GradualBook(store)
    return found
