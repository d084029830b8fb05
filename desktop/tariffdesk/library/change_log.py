"""The change log: who did what, and when."""

import getpass
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Connection, insert

from tariffdesk.library import digests, schema


@dataclass(frozen=True, slots=True)
class LogEntry:
    """One entry of the change log."""

    at: datetime
    who: str
    book: str
    code: str
    what: str


def now() -> str:
    """Return the present time in UTC, as the text that is stored."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def record_change(connection: Connection, book: str, code: str, what: str) -> None:
    """Add an entry to the change log, with the present time and user."""
    entry = {"at": now(), "who": _user_name(), "code": code, "what": what}
    number = connection.execute(insert(schema.change_log), entry | {"book": book}).lastrowid
    digests.keep(connection, digests.Address("log", book, str(number)), " ".join(entry.values()))


def read_log(connection: Connection, book: str) -> list[LogEntry]:
    """Return a book's entries in the change log, newest first."""
    rows = digests.read(connection, "log", book=book)
    return [LogEntry(datetime.fromisoformat(r.at), r.who, r.book, r.about, r.what) for r in rows]


def _user_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"
