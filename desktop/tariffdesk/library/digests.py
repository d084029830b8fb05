"""Keeps a digest of each stored record, and reads records only if they match theirs.

The digests have a table of their own, under each record's key. So a record that is lost, or whose
key has changed, shows as surely as one whose body has.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from functools import cache
from hashlib import sha256
from typing import Any, Literal, NamedTuple, get_args

from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    LargeBinary,
    Row,
    Select,
    String,
    bindparam,
    case,
    cast,
    delete,
    insert,
    literal,
    select,
)

from tariffdesk.library import schema
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.events import EVENTS_SUFFIX
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.revision import RevisionKey
from tariffdesk.tariff.rules import Rules

Kind = Literal["book", "revision", "samples", "posting", "filing", "pdf", "case", "memo", "log"]
# The list of books is first, since nothing can be read without it.
KINDS: tuple[Kind, ...] = get_args(Kind)
DRAFT = "draft"


class Address(NamedTuple):
    """Which record a digest is of. A kind leaves empty the parts that it has no use for."""

    kind: Kind
    book: str = ""
    code: str = ""
    key: str = ""


class DamagedRecordError(TariffdeskError):
    """A record is lost, or differs from what was stored. Its transaction adds the cure."""


def _joined(*parts: ColumnElement[Any]) -> ColumnElement[str]:
    """Return the SQL for columns as one text, with spaces between them."""
    text: ColumnElement[str] = cast(parts[0], String)
    for part in parts[1:]:
        text = text + " " + cast(part, String)
    return text


@cache
def _queries() -> dict[Kind, Select[Any]]:
    """Return the query for each kind of record. Its rows have an address and a `body`."""

    def query(body: ColumnElement[Any], **address: ColumnElement[Any]) -> Select[Any]:
        parts = (address.get(name, literal("")).label(name) for name in Address._fields[1:])
        return select(*parts, body.label("body"))

    revision, sample, posting = schema.revision.c, schema.sample.c, schema.posting.c
    filing, audit_case, memo = schema.filing.c, schema.audit_case.c, schema.memo.c
    log = schema.change_log.c
    approved = _joined(revision.status, revision.effective, revision.approval)
    of_revision: dict[str, ColumnElement[Any]] = {
        "book": revision.book,
        "code": revision.code,
        "key": case((revision.status == DRAFT, DRAFT), else_=approved),
    }
    return {
        "book": query(literal(""), code=schema.book.c.code),
        "revision": query(revision.body, **of_revision),
        "samples": query(sample.body, **of_revision)
        .select_from(schema.sample.join(schema.revision))
        .order_by(sample.position),
        "posting": query(
            posting.body, book=posting.book, code=posting.name, key=_joined(posting.approval)
        ),
        "filing": query(filing.body, book=filing.book, code=_joined(filing.id)).order_by(filing.id),
        "pdf": query(
            cast(filing.pdf, LargeBinary), book=filing.book, code=_joined(filing.id)
        ).where(filing.pdf.is_not(None)),
        "case": query(audit_case.body, code=_joined(audit_case.id)),
        "memo": query(memo.body, code=memo.topic, key=memo.name),
        "log": query(
            _joined(log.at, log.who, log.code, log.what), book=log.book, code=_joined(log.id)
        )
        .add_columns(log.at, log.who, log.code.label("about"), log.what)
        .order_by(log.id.desc()),
    }


@cache
def _statements(kind: Kind, names: tuple[str, ...]) -> tuple[Executable, Executable, Executable]:
    """Return the statements that read records, read their digests, and delete their digests.

    Each takes the parts of the address in `names`. They are kept, as building one costs more than
    running it.
    """
    records, digest = _queries()[kind], schema.digest.c
    own = [digest.kind == kind, *(digest[name] == bindparam(name) for name in names)]
    return (
        records.where(*(records.selected_columns[name] == bindparam(name) for name in names)),
        select(digest.book, digest.code, digest.key, digest.digest).where(*own),
        delete(schema.digest).where(*own),
    )


def revision_key(key: RevisionKey) -> str:
    """Return the `key` in the address of a revision, and of its samples."""
    return DRAFT if key.effective is None else f"approved {key.effective} {key.approval}"


def digest_of(bodies: Iterable[object]) -> str:
    """Return the digest of a record's body, or of its bodies in order."""
    digest = sha256()
    for body in bodies:
        digest.update(body if isinstance(body, bytes) else str(body).encode())
    return digest.hexdigest()[:32]


def keep(connection: Connection, address: Address, *bodies: str | bytes) -> str:
    """Store the digest of a record that has none, and return it."""
    digest = digest_of(bodies)
    connection.execute(insert(schema.digest), address._asdict() | {"digest": digest})
    return digest


def forget(connection: Connection, kind: Kind, **address: str) -> None:
    """Delete the digests of the records of a kind that have these parts in their address."""
    connection.execute(_statements(kind, tuple(address))[2], address)


def kept(connection: Connection, kind: Kind, **address: str) -> dict[tuple[str, ...], str]:
    """Return the stored digests, by each record's book, code and key."""
    rows = connection.execute(_statements(kind, tuple(address))[1], address)
    return {(book, code, key): digest for book, code, key, digest in rows.all()}


def read(connection: Connection, kind: Kind, **address: str) -> Sequence[Row[Any]]:
    """Read the records of a kind that have these parts in their address.

    Raise, naming the record, unless they are just the ones that were stored.
    """
    rows = connection.execute(_statements(kind, tuple(address))[0], address).all()
    bodies = defaultdict(list)
    for row in rows:
        bodies[row[:3]].append(row[3])
    found = {place: digest_of(own) for place, own in bodies.items()}
    if found != (stored := kept(connection, kind, **address)):
        # A changed key gives two that differ, of which the stored one has the record's real name.
        first = next(place for place in (*stored, *found) if stored.get(place) != found.get(place))
        raise DamagedRecordError(_describe(Address(kind, *map(str, first))))
    return rows


def _describe(address: Address) -> str:
    """Write the sentence that says which record is damaged."""
    kind, book, code, key = address
    title = "the book's rules" if code == Rules.code else code
    sheet = f"the {'draft' if key == DRAFT else 'approved revision'} of {title}"
    with suppress(ValueError, IndexError):
        sheet += f" effective {short_date(date.fromisoformat(key.split()[1]))}"
    rows = "events" if code.endswith(EVENTS_SUFFIX) else "values"
    name = {
        "book": "the list of books",
        "revision": sheet,
        "samples": f"a sample bill of {sheet}",
        "posting": f'a set of dated {rows} of "{code.removesuffix(EVENTS_SUFFIX)}"',
        "filing": f"filing {code}",
        "pdf": f"the PDF that was kept with filing {code}",
        "case": "an audit case",
        "memo": f'a remembered answer ("{code}")',
        "log": "an entry of the change log",
    }[kind]
    place = f"In the book {book}" if book else "In the library"
    return f"{place}, {name} is damaged: it is not as it was saved."
