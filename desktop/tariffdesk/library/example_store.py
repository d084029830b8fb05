"""Hides and removes example books, and finds what users have added to them."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import Connection, delete, func, select, update

from tariffdesk.library import digests, schema
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.case_store import list_cases
from tariffdesk.library.change_log import record_change
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library

_EXAMPLE, _REVISION, _POSTING = schema.example, schema.revision, schema.posting


@dataclass(frozen=True)
class OwnWork:
    """What users have added to an example book.

    `approvals` counts their approvals. `drafts` are the codes of sheets, and `draft_values` the
    names of factors. `cases` has each case's title by its id. `changes` counts the entries of the
    book's change log, so that any further edit shows.
    """

    approvals: int
    drafts: tuple[str, ...]
    draft_values: tuple[str, ...]
    filings: tuple[str, ...]
    cases: dict[int, str]
    changes: int


def is_untouched(library: Library) -> bool:
    """Return whether a library has no case, no logged change and no book but the examples."""
    own_books = select(schema.book).where(schema.book.c.code.not_in(select(_EXAMPLE.c.book)))
    queries = own_books, select(schema.change_log.c.id), select(schema.audit_case.c.id)
    with library.database.transaction() as connection:
        return not any(connection.execute(query.limit(1)).first() for query in queries)


def own_work(library: Library) -> dict[str, OwnWork]:
    """Return what users have added to each example book, by its code."""
    with library.database.transaction() as connection:
        return _own_work(library, connection)


def set_hidden(library: Library, codes: Collection[str], hidden: bool) -> None:
    """Hide these example books, or show them again."""
    with library.database.transaction(writing=True) as connection:
        chosen = _EXAMPLE.c.book.in_(codes)
        connection.execute(update(_EXAMPLE).where(chosen).values(is_hidden=hidden))


def unmark(library: Library, codes: Collection[str]) -> None:
    """Make these example books the user's own."""
    with library.database.transaction(writing=True) as connection:
        for code in codes:
            connection.execute(delete(_EXAMPLE).where(_EXAMPLE.c.book == code))
            record_change(connection, code, "", "Made the example book one of our own")


def remove(library: Library, seen: dict[str, OwnWork], log: str) -> None:
    """Delete example books with all that was `seen` in them, or none if anything has changed.

    The database refuses to delete what a user has approved. The change log is kept.
    """
    with library.database.transaction(writing=True) as connection:
        now = _own_work(library, connection)
        for code, work in seen.items():
            if now.get(code) != work:
                raise ConflictError("Someone has just changed an example book. Look at it again.")
            example = _EXAMPLE.c.book == code
            revisions = select(_REVISION.c.id).where(_REVISION.c.book == code)
            for statement in (
                update(_EXAMPLE).where(example).values(is_leaving=True),
                delete(schema.audit_case).where(schema.audit_case.c.id.in_(work.cases)),
                delete(schema.sample).where(schema.sample.c.revision.in_(revisions)),
                delete(_REVISION).where(_REVISION.c.book == code),
                delete(_POSTING).where(_POSTING.c.book == code),
                delete(_EXAMPLE).where(example),
            ):
                connection.execute(statement)
            for case_id in work.cases:
                digests.forget(connection, "case", code=str(case_id))
            BookStore(connection, code).remove_book()
            record_change(connection, code, "", log)


def _own_work(library: Library, connection: Connection) -> dict[str, OwnWork]:
    """Find what users have added to each example book, within a transaction."""
    cases, found = list_cases(library), {}
    revision, posting, log = _REVISION.c, _POSTING.c, schema.change_log.c
    for code, shipped in connection.execute(select(_EXAMPLE.c.book, _EXAMPLE.c.approval)).all():
        approvals = {
            number
            for row in (revision, posting)
            for number in connection.scalars(
                select(row.approval).where(row.book == code, row.approval > shipped)
            )
        }
        drafts = select(revision.code).where(revision.book == code, revision.status == "draft")
        values = select(posting.name).where(posting.book == code, posting.approval == 0)
        found[code] = OwnWork(
            len(approvals),
            tuple(sorted(connection.scalars(drafts))),
            tuple(sorted(connection.scalars(values))),
            tuple(filing.name for filing in BookStore(connection, code).filings().values()),
            {each.id: each.case.title for each in cases if each.case.book == code},
            connection.scalar(select(func.count()).where(log.book == code)) or 0,
        )
    return found
