"""Backing up a library, and restoring it from a backup."""

import shutil
from contextlib import suppress
from pathlib import Path

from tariffdesk.formats.files import replacing
from tariffdesk.library.backups import new_backup_path
from tariffdesk.library.database import DamagedError, Database, check_database
from tariffdesk.library.earlier_backup import require_earlier_backup
from tariffdesk.library.library import Library
from tariffdesk.tariff.errors import TariffdeskError


def back_up(library: Library, path: Path | None = None) -> Path:
    """Copy the library to `path`, or else into its folder of backups. Return the copy's path.

    It may replace an earlier backup, and nothing else. A damaged library is refused.
    """
    path = path or new_backup_path(library.path, "by hand")
    if path.exists() and path.samefile(library.path):
        raise TariffdeskError("That is the library itself. Choose another name for its backup.")
    if path.exists() and path.stat().st_size:
        require_earlier_backup(path, library.database)
    try:
        library.database.back_up_to(path)
    except DamagedError as error:
        raise TariffdeskError(f"No backup was made. {error}") from error
    return path


def restore(backup: Path, library: Path) -> Path | None:
    """Replace a library's contents with a backup's, unless that is damaged.

    Return the path of a new backup of what was replaced, or None if there was no library.
    """
    try:
        source, _ = check_database(backup, wholly=True)
    except DamagedError as error:
        raise DamagedError(f"{backup.name} cannot be restored. {error.fault}", library) from error
    if not library.exists():
        source.copy_to(library, is_backup=False)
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
    source.copy_to(library, is_backup=False)
    return kept
