"""The book last used in each library, which every workspace opens on."""

from __future__ import annotations

import os
from hashlib import sha256
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from tariffdesk.ui.common.settings import settings

if TYPE_CHECKING:
    from tariffdesk.library.library import Library

# This window's own, so that a second window on the library cannot turn it to another book.
_in_this_run: WeakKeyDictionary[Library, str] = WeakKeyDictionary()


def last_book(library: Library) -> str:
    """Return the code of the book last used, or "". It may since have been hidden or removed."""
    return _in_this_run.get(library) or str(settings().value(_key(library, "book"), ""))


def last_sheet(library: Library, book: str) -> str:
    """Return the code of the sheet that was last open in a book, or ""."""
    return str(settings().value(_key(library, f"sheets/{book}"), ""))


def remember_book(library: Library, book: str, sheet: str = "") -> None:
    """Note that the user has turned to a book, and to one of its sheets if that is given."""
    if book != _in_this_run.get(library):
        _in_this_run[library] = book
        settings().setValue(_key(library, "book"), book)
    if sheet:
        settings().setValue(_key(library, f"sheets/{book}"), sheet)


def _key(library: Library, name: str) -> str:
    """Return the key of one library's setting. A path has characters that a key may not."""
    path = os.fsencode(os.path.normcase(library.path.resolve()))
    return f"libraries/{sha256(path).hexdigest()[:16]}/{name}"
