"""A library of books."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, insert, select

from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.library import schema
from tariffdesk.library.book_store import Shelf
from tariffdesk.library.change_log import Change, changes_in
from tariffdesk.library.database import open_database
from tariffdesk.tariff.book import AnyRevision, Book, key_of
from tariffdesk.tariff.errors import TariffdeskError, suggest


class Library:
    """Reads afresh each time, so that it sees what other programs have saved."""

    def __init__(self, path: Path, *, backed_up: bool = True) -> None:
        self.path = path
        self.database = open_database(path, backed_up)

    def book_codes(self) -> list[str]:
        with self.database.transaction() as connection:
            return _codes(connection)

    def book(self, code: str) -> Book:
        with self.shelf(code) as shelf:
            return shelf.book()

    def sampled(self, code: str) -> SampledBook:
        with self.shelf(code) as shelf:
            return shelf.sampled()

    def samples(self, book: str, revision: AnyRevision) -> tuple[Sample, ...]:
        with self.shelf(book) as shelf:
            return shelf.samples(key_of(revision))

    def changes(self, book: str) -> list[Change]:
        with self.database.transaction() as connection:
            return changes_in(connection, book)

    @contextmanager
    def shelf(self, code: str, *, writing: bool = False) -> Iterator[Shelf]:
        """One transaction on a book: all that is done within it is saved, or none of it."""
        with self.database.transaction(writing=writing) as connection:
            if code not in (codes := _codes(connection)):
                raise TariffdeskError(f'The library has no book "{code}". {suggest(code, codes)}')
            yield Shelf(connection, code)

    def add_book(self, sampled: SampledBook, log: str | None = None) -> None:
        code = sampled.book.code
        with self.database.transaction(writing=True) as connection:
            if code.casefold() in (other.casefold() for other in _codes(connection)):
                raise TariffdeskError(f'The library has a book "{code}". Choose another code.')
            connection.execute(insert(schema.book), {"code": code})
            shelf = Shelf(connection, code)
            for revision in sampled.book.everything:
                shelf.add(revision, sampled.samples_of(revision))
            if log:
                shelf.log("", log)


def _codes(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(schema.book.c.code)))
