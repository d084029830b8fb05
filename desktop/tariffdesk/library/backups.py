"""Copies of a library, kept in a folder beside it."""

from datetime import date, datetime
from pathlib import Path

DAILY_KEPT = 14
DAILY = "daily"


def backups_folder(library: Path) -> Path:
    return library.with_name(f"{library.stem} backups")


def list_backups(library: Path) -> list[Path]:
    """Return the paths of a library's backups, newest first."""
    return sorted(backups_folder(library).glob("[0-9]*.db"), reverse=True)


def new_backup_path(library: Path, occasion: str) -> Path:
    """Return an unused path for a backup, named for the time and the occasion."""
    stem = f"{datetime.now():%Y-%m-%d %H%M%S} {occasion}"
    taken = sum(backup.name.startswith(stem) for backup in list_backups(library))
    name = f"{stem} {taken + 1}" if taken else stem
    return backups_folder(library) / f"{name}.db"


def has_todays_backup(library: Path) -> bool:
    return any(backup.name.startswith(f"{date.today()} ") for backup in _daily_backups(library))


def remove_old_backups(library: Path) -> None:
    """Delete all but the newest daily backups. Backups of any other kind are kept."""
    for backup in _daily_backups(library)[DAILY_KEPT:]:
        backup.unlink()


def _daily_backups(library: Path) -> list[Path]:
    return [backup for backup in list_backups(library) if backup.stem.endswith(DAILY)]
