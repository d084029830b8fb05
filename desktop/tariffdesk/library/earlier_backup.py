"""Tells an earlier backup, which a new one may replace, from a library that someone works in."""

from pathlib import Path

from tariffdesk.library.backups import backups_folder
from tariffdesk.library.database import DamagedError, Database, check_database, is_marked_as_backup
from tariffdesk.tariff.errors import TariffdeskError

# The backups of this format bear no mark.
UNMARKED_VERSION = "0001"


def require_earlier_backup(path: Path, library: Database) -> None:
    """Raise unless the file at `path` is a backup that nobody has worked in."""
    cure = "Choose another name for the backup."
    try:
        other, version = check_database(path)
    except DamagedError as error:
        raise TariffdeskError(f"{error.fault} It is kept. {cure}") from error
    with other.transaction() as connection:
        if is_marked_as_backup(connection):
            return
    # A library that has been worked in has backups of its own.
    is_idle = version == UNMARKED_VERSION and not backups_folder(path).exists()
    if not (is_idle and _is_past_of(other, library)):
        raise TariffdeskError(f"{path.name} is a working library, not a backup. It is kept. {cure}")


def _is_past_of(other: Database, library: Database) -> bool:
    """Return whether all that was done in `other` was done in `library` too."""
    (their_log, their_cases), (our_log, our_cases) = _history(other), _history(library)
    return their_log <= our_log and their_cases <= our_cases


def _history(database: Database) -> tuple[set[tuple[object, ...]], int]:
    """Return a library's change log, and the count of the cases that it has ever had."""
    with database.transaction() as connection:
        log = connection.exec_driver_sql("SELECT * FROM change_log")
        cases = connection.exec_driver_sql("SELECT max(seq) FROM sqlite_sequence")
        return {tuple(entry) for entry in log}, cases.scalar() or 0
