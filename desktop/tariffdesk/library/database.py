"""A library's SQLite file: creating it, opening it, copying it, and transactions on it."""

import logging
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from tariffdesk.formats.files import replacing
from tariffdesk.library import backups, digests
from tariffdesk.library.locks import BusyError, Waiter, holding
from tariffdesk.library.schema import VERSION
from tariffdesk.tariff.errors import TariffdeskError

APPLICATION_ID = int.from_bytes(b"Trfd")
# A backup's `user_version`, until someone works in it. It tells a backup from a working library.
BACKUP_MARK = int.from_bytes(b"Copy")
SECONDS_TO_WAIT = 5
SECONDS_PER_TRY = 0.02

_DAMAGED = "is damaged, or is not a Tariffdesk library."
_BUSY = "is in use by another program. Try again in a moment."
# Our statements are fixed, so a plain error in one means that the tables are not as we made them.
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_READ_ONLY = "cannot be changed: it or its folder is read-only. Copy it to a folder of yours."
# By SQLite's error code. Each message follows the library's path.
_MESSAGES = {
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check that it is there, and that you may use it.",
    sqlite3.SQLITE_FULL: "cannot be saved: the disk is full. Free some space and try again.",
    sqlite3.SQLITE_IOERR: "cannot be read or saved. Check that its disk is there and not full.",
    sqlite3.SQLITE_READONLY: _READ_ONLY,
}


class ConflictError(TariffdeskError):
    """Someone else has changed what was about to be saved. Nothing was overwritten."""


class DamagedError(TariffdeskError):
    """A library or one of its records is damaged, or the file is not a library.

    `fault` is the message without its cure, which is to restore `backup`, if there is a whole one.
    """

    def __init__(self, fault: str, library: Path) -> None:
        self.fault, self.library, self.backup = fault, library, _newest_whole_backup(library)
        cure = "There is no whole backup beside it: restore one that you keep elsewhere."
        if self.backup:
            name = Path(self.backup.parent.name, self.backup.name)
            cure = f'Restore "{name}", the newest backup that is whole.'
        super().__init__(f"{fault} {cure}")


class _Connection(sqlite3.Connection):
    """A connection whose commit waits for readers to finish, by `when_free`."""

    when_free: Callable[[Callable[[], object]], None]

    def commit(self) -> None:
        self.when_free(super().commit)


class Database:
    """A library's SQLite file. With `backed_up`, it is copied before each day's first change.

    Each transaction has its own connection, so any thread may use it and nothing stays open.
    """

    def __init__(self, path: Path, backed_up: bool = False) -> None:
        self.path, self._backed_up = path, backed_up
        # Called, on any thread, with why the daily backup failed; and with "" once one is made.
        self.report_backup: Callable[[str], object] = _log_backup_failure
        # Called, on any thread, with the message of any damage that is met.
        self.report_damage: Callable[[str], object] = lambda _: None
        self._backup_failure = ""
        self._waiter = Waiter(SECONDS_TO_WAIT)
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=NullPool)

    def _connect(self) -> sqlite3.Connection:
        """Open a connection to the file, which must exist already."""
        address = self.path.absolute().as_uri()
        if not address.startswith("file:///"):
            # SQLite takes a Windows share's server as part of the path, not as the URI's host.
            address = address.replace("file://", "file:////", 1)
        # mode=rw: a library that has gone missing must not come back as an empty file.
        connection = sqlite3.connect(
            f"{address}?mode=rw",
            timeout=SECONDS_PER_TRY,
            isolation_level=None,
            uri=True,
            factory=_Connection,
        )
        connection.when_free = self._when_free
        # Damaged text is read too, so that its digest can say which record it is.
        connection.text_factory = partial(str, encoding="utf-8", errors="replace")
        connection.execute("PRAGMA foreign_keys = ON")
        # On macOS a plain fsync leaves a change in the disk's cache, for a power cut to tear.
        connection.execute("PRAGMA fullfsync = ON")
        return connection

    @contextmanager
    def transaction(self, *, writing: bool = False) -> Iterator[Connection]:
        """Open a transaction that commits on success. With `writing`, take the write lock first."""
        if writing and self._backed_up:
            self._back_up_daily()
        with self._translating_errors(), ExitStack() as locked, self._engine.begin() as connection:
            run = connection.exec_driver_sql
            self._when_free(lambda: run("BEGIN IMMEDIATE" if writing else "BEGIN"))
            # The first read takes the lock to read, so no later one need wait.
            self._when_free(lambda: run("PRAGMA schema_version").close())
            locked.enter_context(holding())
            if writing and is_marked_as_backup(connection):
                run("PRAGMA user_version = 0")
            yield connection

    def _when_free(self, take_lock: Callable[[], object]) -> None:
        """Call what takes a lock, once others have let go of theirs."""

        def attempt() -> None:
            with self._translating_errors():
                take_lock()

        self._waiter.retry(attempt)

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        """Turn an SQLite error into one that tells the user what it means, and what to do."""
        try:
            yield
        except digests.DamagedRecordError as error:
            raise self._damage(str(error)) from error
        except UnicodeDecodeError as error:
            # SQLite's own message quoted the damaged definition of a table.
            raise self._damage() from error
        except (DBAPIError, sqlite3.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            primary_code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
            if primary_code in _DAMAGE_CODES:
                raise self._damage() from error
            if primary_code == sqlite3.SQLITE_BUSY:
                raise BusyError(f"{self.path} {_BUSY}") from error
            message = _MESSAGES.get(primary_code, f"refused the request: {cause}.")
            raise TariffdeskError(f"{self.path} {message}") from error

    def _damage(self, fault: str = "") -> DamagedError:
        """Report damage, by default to the file as a whole, and return the error to raise."""
        error = DamagedError(fault or f"{self.path} {_DAMAGED}", self.path)
        self.report_damage(str(error))
        return error

    def check(self, *, wholly: bool = False) -> str:
        """Return the library's format version, or raise if the file is damaged or not a library.

        `wholly` also checks every index and record, which reading does only as it needs them.
        """
        with self.transaction() as connection:

            def pragma(name: str) -> Any:
                return connection.exec_driver_sql(f"PRAGMA {name}").scalar()

            if (
                pragma("application_id") != APPLICATION_ID
                # SQLite reads the lost end of a last page as zeros.
                or self.path.stat().st_size < pragma("page_count") * pragma("page_size")
                or pragma("quick_check(1)") != "ok"
            ):
                raise self._damage()
            version = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
            if version == VERSION:
                for kind in digests.KINDS if wholly else digests.KINDS[:1]:
                    digests.read(connection, kind)
            if wholly and pragma("integrity_check(1)") != "ok":
                raise self._damage()
        return str(version)

    def _back_up_daily(self) -> None:
        """Make today's backup, if there is none yet.

        A failure is only reported, since losing the user's change would be worse.
        """
        failure = ""
        try:
            if not backups.has_todays_backup(self.path):
                self.back_up_to(backups.new_backup_path(self.path, backups.DAILY))
                with suppress(OSError):
                    backups.remove_old_backups(self.path)
        except BusyError:
            raise
        except (TariffdeskError, OSError) as error:
            folder = backups.backups_folder(self.path)
            cure = f'Check that its disk is not full, and that you may write in "{folder}".'
            why = error.fault if isinstance(error, DamagedError) else cure
            failure = f"Today's backup of the library could not be made. {why}"
        if failure != self._backup_failure:
            self._backup_failure = failure
            self.report_backup(failure)

    def back_up_to(self, path: Path) -> None:
        """Write a backup to `path`, or raise if the library is damaged in any way."""
        self.check(wholly=True)
        self.copy_to(path)

    def copy_to(self, path: Path, *, is_backup: bool = True) -> None:
        """Write a consistent copy to `path`, even while another program is writing."""
        with replacing_database(path) as temporary:
            temporary.touch()
            self.copy_into(Database(temporary), path, is_backup=is_backup)

    def copy_into(
        self, other: "Database", named_in_errors: Path | None = None, *, is_backup: bool = False
    ) -> None:
        """Overwrite another database with this one's contents.

        It takes one transaction, so that programs that have the other open are not harmed.
        """

        def give_up_if_locked(status: int, _remaining: int, _total: int) -> None:
            if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise BusyError(f"{self.path if is_backup else other.path} {_BUSY}")

        def attempt() -> None:
            with (
                Database(named_in_errors or other.path)._translating_errors(),
                closing(self._connect()) as source,
                closing(other._connect()) as target,
            ):
                source.backup(target, progress=give_up_if_locked)
                target.execute(f"PRAGMA user_version = {BACKUP_MARK if is_backup else 0}")

        self._waiter.retry(attempt)


def is_marked_as_backup(connection: Connection) -> bool:
    """Return whether a library was written as a backup, and has not been changed since."""
    return connection.exec_driver_sql("PRAGMA user_version").scalar() == BACKUP_MARK


def _log_backup_failure(failure: str) -> None:
    """Tell the user of a command or script, on standard error, that the daily backup failed."""
    if failure:
        logging.getLogger(__name__).warning("Warning: %s", failure)


def _newest_whole_backup(library: Path) -> Path | None:
    """Return the newest of a library's backups that has no damage, if there is one."""
    for backup in backups.list_backups(library):
        with suppress(TariffdeskError, OSError):
            Database(backup).check(wholly=True)
            return backup
    return None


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


def check_database(path: Path, *, wholly: bool = False) -> tuple[Database, str]:
    """Return the database at `path` and its format version, or raise if it cannot be opened.

    It cannot if it is missing, damaged, not a library, or from a newer release.
    """
    if not path.is_file():
        raise TariffdeskError(
            f'There is no library at {path}. Check the name, or make one with "tariffdesk init".'
        )
    database = Database(path)
    version = database.check(wholly=wholly)
    if version != VERSION:
        from tariffdesk.library.upgrade import known_versions

        if version not in known_versions():
            if not (version.isdecimal() and version > VERSION):
                raise DamagedError(f"{path} {_DAMAGED}", path)
            raise TariffdeskError(f"{path} was saved by a newer Tariffdesk. Upgrade to open it.")
    return database, version


def open_database(path: Path, backed_up: bool) -> Database:
    """Open a library. One in an older format is backed up and migrated; no other is changed."""
    database, version = check_database(path)
    if version != VERSION:
        from tariffdesk.library.upgrade import upgrade

        database.copy_to(backups.new_backup_path(path, "before upgrade"))
        with database.transaction(writing=True) as connection:
            upgrade(connection)
    return Database(path, backed_up)
