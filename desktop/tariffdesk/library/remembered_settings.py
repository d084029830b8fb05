"""Settings that a library remembers for its users, such as how to read a kind of usage file."""

from typing import TypeVar

from pydantic import ValidationError
from sqlalchemy import delete, insert

from tariffdesk.library import digests
from tariffdesk.library.library import Library
from tariffdesk.library.schema import memo
from tariffdesk.tariff.record import Record

R = TypeVar("R", bound=Record)


def recall(library: Library, topic: str, name: str, kind: type[R]) -> R | None:
    """Return a remembered setting, or None if there is none.

    One that can no longer be read counts as none, so that the user is asked again.
    """
    with library.database.transaction() as connection:
        rows = digests.read(connection, "memo", book="", code=topic, key=name)
    try:
        return kind.model_validate_json(rows[0].body) if rows else None
    except ValidationError:
        return None


def remember(library: Library, topic: str, name: str, record: Record | None) -> None:
    """Store a setting under a topic and a name, or forget it if `record` is None."""
    with library.database.transaction(writing=True) as connection:
        connection.execute(delete(memo).where(memo.c.topic == topic, memo.c.name == name))
        digests.forget(connection, "memo", book="", code=topic, key=name)
        if record is not None:
            body = record.model_dump_json(exclude_defaults=True)
            connection.execute(insert(memo), {"topic": topic, "name": name, "body": body})
            digests.keep(connection, digests.Address("memo", code=topic, key=name), body)
