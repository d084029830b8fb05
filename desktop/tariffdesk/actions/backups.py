"""Backing up a library, and restoring it from a backup."""

import shutil
from contextlib import suppress
from pathlib import Path

from tariffdesk.formats.files import replacing
from tariffdesk.library.backups import new_backup_path
from tariffdesk.library.database import DamagedError, Database, check_database
from tariffdesk.library.library import Library
from tariffdesk.tariff.errors import TariffdeskError


def back_up(library: Library, path: Path | None = None) -> Path:
    """Copy the library to `path`, or else into its folder of backups. Return the copy's path."""
    path = path or new_backup_path(library.path, "by hand")
    if path.exists():
        # Raises unless it is a library: a backup may replace an older one, and nothing else.
        check_database(path)
        if path.samefile(library.path):
            raise TariffdeskError("That is the library itself. Choose another name for its backup.")
    library.database.copy_to(path)
    return path


def restore(backup: Path, library: Path) -> Path | None:
    """Replace a library's contents with a backup's.

    Return the path of a new backup of what was replaced, or None if there was no library.
    """
    source, _ = check_database(backup)
    if not library.exists():
        source.copy_to(library)
        return None
    if backup.samefile(library):
        raise TariffdeskError("That is the library itself. Choose one of its backups.")
    kept = new_backup_path(library, "before restore")
    with suppress(DamagedError):
        Database(library).copy_to(kept)
        source.copy_into(Database(library))
        return kept
    # SQLite can neither read nor write it, so it is set aside byte for byte.
    with replacing(kept) as temporary:
        shutil.copyfile(library, temporary)
    source.copy_to(library)
    return kept
