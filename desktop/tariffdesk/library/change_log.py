"""The change log: who did what, and when."""

import getpass
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Connection, insert, select

from tariffdesk.library import schema


@dataclass(frozen=True, slots=True)
class Change:
    at: datetime
    who: str
    book: str
    code: str
    what: str


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def record_change(connection: Connection, book: str, code: str, what: str) -> None:
    row = {"at": now(), "who": _user(), "book": book, "code": code, "what": what}
    connection.execute(insert(schema.change_log), row)


def changes_in(connection: Connection, book: str) -> list[Change]:
    """Newest first."""
    log = schema.change_log
    rows = connection.execute(select(log).where(log.c.book == book).order_by(log.c.id.desc()))
    return [Change(datetime.fromisoformat(r.at), r.who, r.book, r.code, r.what) for r in rows]


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"
