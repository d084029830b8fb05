"""Finding, opening and creating libraries."""

import os
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_data_path

from tariffdesk.formats.book_folder import read_book
from tariffdesk.formats.bundled import CHECKOUT, STARTER_LIBRARY, book_folders
from tariffdesk.library.database import create_database, replacing_database
from tariffdesk.library.library import Library
from tariffdesk.library.locks import waiting_briefly
from tariffdesk.tariff.errors import TariffdeskError

LIBRARY_VARIABLE = "TARIFFDESK_DB"


def data_folder() -> Path:
    """Return the folder that holds the user's own library and the error log."""
    return user_data_path("Tariffdesk", appauthor=False)


def exports_folder() -> Path:
    """Return the folder that file dialogs start in: a checkout's `exports`, or else home."""
    return CHECKOUT / "exports" if CHECKOUT else Path.home()


def library_path(named: str | Path | None) -> Path:
    """Return the path of the library named; else `$TARIFFDESK_DB`; else the user's own."""
    return Path(named or os.environ.get(LIBRARY_VARIABLE) or data_folder() / "tariffs.db")


def open_library(named: str | Path | None = None) -> Library:
    """Open the library at `library_path`. Only the user's own is created if it is missing."""
    path = library_path(named)
    is_own = not (named or os.environ.get(LIBRARY_VARIABLE))
    return new_library(path) if is_own and not path.exists() else Library(path)


def open_for_window(
    find: Callable[[], Library],
    report_damage: Callable[[str], object],
    report_backup: Callable[[str], object],
) -> Library:
    """Return the library that `find` opens, set never to keep this thread waiting for a lock.

    `report_damage` is told of any damage that is met. `report_backup` is told why a daily backup
    failed, and "" once one is made. Both may be called on any thread.
    """
    with waiting_briefly():
        library = find()
    library.database.report_damage, library.database.report_backup = report_damage, report_backup
    return library


def new_library(path: Path, *, empty: bool = False) -> Library:
    """Create a library of the bundled books, or with `empty`, of none. It never replaces a file."""
    if path.exists():
        raise TariffdeskError(f"{path} exists already. Choose another name for the new library.")
    if empty:
        create_database(path)
    else:
        with replacing_database(path) as temporary:
            temporary.write_bytes(STARTER_LIBRARY.read_bytes())
    return Library(path)


def build_starter(path: Path = STARTER_LIBRARY) -> None:
    """Build the starter library from the bundled book folders."""
    with replacing_database(path) as temporary:
        create_database(temporary)
        library = Library(temporary, backed_up=False)
        for folder in book_folders():
            library.add_book(read_book(folder), is_example=True)
