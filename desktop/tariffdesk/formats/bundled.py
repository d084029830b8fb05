"""Where the files that ship with the program are: within an installed package, or a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
CHECKOUT = None if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent.parent

RESOURCES = (CHECKOUT or _PACKAGE) / "resources"
MANUAL = (CHECKOUT or _PACKAGE) / "docs"
STARTER_LIBRARY = (CHECKOUT or _PACKAGE) / "tariffs.db"


def book_folders() -> list[Path]:
    """Return the folder of each bundled book, in order of name."""
    return sorted(folder for folder in (RESOURCES / "books").iterdir() if folder.is_dir())
