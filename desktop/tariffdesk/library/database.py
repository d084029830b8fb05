"""A library's SQLite file: creating it, opening it, copying it, and transactions on it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from tariffdesk.formats.files import replacing
from tariffdesk.library import backups
from tariffdesk.library.schema import VERSION
from tariffdesk.tariff.errors import TariffdeskError

APPLICATION_ID = int.from_bytes(b"Trfd")
SECONDS_TO_WAIT = 5

_DAMAGED = "is damaged, or is not a Tariffdesk library. Open another, or restore a backup."
_READ_ONLY = "cannot be changed: it or its folder is read-only. Copy it to a folder of yours."
# By SQLite's error code. Each message follows the library's path.
_MESSAGES = {
    sqlite3.SQLITE_BUSY: "is in use by another program. Try again in a moment.",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check that it is there, and that you may use it.",
    sqlite3.SQLITE_FULL: "cannot be saved: the disk is full. Free some space and try again.",
    sqlite3.SQLITE_IOERR: "cannot be read or saved. Check that its disk is there and not full.",
    sqlite3.SQLITE_READONLY: _READ_ONLY,
}


class ConflictError(TariffdeskError):
    """Someone else has changed what was about to be saved. Nothing was overwritten."""


class DamagedError(TariffdeskError):
    """The file is damaged, or is not a library."""


class Database:
    """A library's SQLite file. With `backed_up`, it is copied before each day's first change.

    Each transaction has its own connection, so any thread may use it and nothing stays open.
    """

    def __init__(self, path: Path, backed_up: bool = False) -> None:
        self.path, self._backed_up = path, backed_up
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=NullPool)

    def _connect(self) -> sqlite3.Connection:
        """Open a connection to the file, which must exist already."""
        address = self.path.absolute().as_uri()
        if not address.startswith("file:///"):
            # SQLite takes a Windows share's server as part of the path, not as the URI's host.
            address = address.replace("file://", "file:////", 1)
        # mode=rw: a library that has gone missing must not come back as an empty file.
        connection = sqlite3.connect(
            f"{address}?mode=rw", timeout=SECONDS_TO_WAIT, isolation_level=None, uri=True
        )
        connection.execute("PRAGMA foreign_keys = ON")
        # On macOS a plain fsync leaves a change in the disk's cache, for a power cut to tear.
        connection.execute("PRAGMA fullfsync = ON")
        return connection

    @contextmanager
    def transaction(self, *, writing: bool = False) -> Iterator[Connection]:
        """Open a transaction that commits on success. With `writing`, take the write lock first."""
        if writing and self._backed_up:
            self._back_up_daily()
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
                yield connection
        except DBAPIError as error:
            raise self._translate_error(error.orig) from error

    def _translate_error(self, error: BaseException | None) -> TariffdeskError:
        """Return the error that tells the user what an SQLite error means, and what to do."""
        primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if primary_code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            return DamagedError(f"{self.path} {_DAMAGED}")
        message = _MESSAGES.get(primary_code, f"refused the request: {error}.")
        return TariffdeskError(f"{self.path} {message}")

    def _back_up_daily(self) -> None:
        """Make today's backup, if there is none yet.

        A failure is ignored, since losing the user's change would be worse than having no backup.
        """
        with suppress(TariffdeskError, OSError):
            if not backups.has_todays_backup(self.path):
                self.copy_to(backups.new_backup_path(self.path, backups.DAILY))
                backups.remove_old_backups(self.path)

    def copy_to(self, path: Path) -> None:
        """Write a consistent copy to `path`, even while another program is writing."""
        with replacing_database(path) as temporary:
            temporary.touch()
            self.copy_into(Database(temporary), path)

    def copy_into(self, other: "Database", named_in_errors: Path | None = None) -> None:
        """Overwrite another database with this one's contents.

        It takes one transaction, so that programs that have the other open are not harmed.
        """

        def give_up_if_locked(status: int, _remaining: int, _total: int) -> None:
            if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise TariffdeskError(
                    f"{self.path} or {other.path} {_MESSAGES[sqlite3.SQLITE_BUSY]}"
                )

        try:
            with closing(self._connect()) as source, closing(other._connect()) as target:
                source.backup(target, progress=give_up_if_locked)
        except sqlite3.Error as error:
            raise Database(named_in_errors or other.path)._translate_error(error) from error


@contextmanager
def replacing_database(path: Path) -> Iterator[Path]:
    """Yield a temporary path for a database, which then replaces the one at `path`.

    Any journal that a crash left there is moved aside. SQLite would otherwise replay it over the
    new file, and ruin it.
    """
    with replacing(path) as temporary:
        yield temporary
        with suppress(FileNotFoundError):
            Path(f"{path}-journal").replace(f"{path}-journal.old")


def create_database(path: Path) -> None:
    """Create an empty library in the newest format."""
    from tariffdesk.library.upgrade import upgrade

    with replacing_database(path) as temporary:
        temporary.touch()
        with Database(temporary).transaction(writing=True) as connection:
            connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
            upgrade(connection)


def check_database(path: Path) -> tuple[Database, str]:
    """Return the database at `path` and its format version, or raise if it cannot be opened.

    It cannot if it is missing, damaged, not a library, or from a newer release.
    """
    if not path.is_file():
        raise TariffdeskError(
            f'There is no library at {path}. Check the name, or make one with "tariffdesk init".'
        )
    database = Database(path)
    with database.transaction() as connection:
        if (
            connection.exec_driver_sql("PRAGMA application_id").scalar() != APPLICATION_ID
            or connection.exec_driver_sql("PRAGMA quick_check(1)").scalar() != "ok"
        ):
            raise DamagedError(f"{path} {_DAMAGED}")
        version = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if version != VERSION:
        from tariffdesk.library.upgrade import known_versions

        if version not in known_versions():
            raise TariffdeskError(f"{path} was saved by a newer Tariffdesk. Upgrade to open it.")
    return database, str(version)


def open_database(path: Path, backed_up: bool) -> Database:
    """Open a library. One in an older format is backed up and migrated; no other is changed."""
    database, version = check_database(path)
    if version != VERSION:
        from tariffdesk.library.upgrade import upgrade

        database.copy_to(backups.new_backup_path(path, "before upgrade"))
        with database.transaction(writing=True) as connection:
            upgrade(connection)
    return Database(path, backed_up)
