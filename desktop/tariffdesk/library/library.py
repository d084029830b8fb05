"""A library of books."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, insert, select

from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.library import digests, schema
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.change_log import LogEntry, read_log
from tariffdesk.library.database import open_database
from tariffdesk.tariff.book import AnyRevision, Book, key_of
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import in_own_case


class Library:
    """The tariff books in one database file.

    It reads the file on every call, so that it sees what other programs have saved.
    """

    def __init__(self, path: Path, *, backed_up: bool = True) -> None:
        self.path = path
        self.database = open_database(path, backed_up)

    def book_codes(self, *, with_hidden: bool = True) -> list[str]:
        """Return the books' codes in order, with or without the examples that are hidden."""
        left_out = {} if with_hidden else self.examples()
        with self.database.transaction() as connection:
            return [code for code in _book_codes(connection) if not left_out.get(code)]

    def code_like(self, code: str) -> str:
        """Return a book's code as the library spells it, or `code` if it has no such book."""
        with self.database.transaction() as connection:
            return in_own_case(code, _book_codes(connection))

    def examples(self) -> dict[str, bool]:
        """Return whether each example book is hidden, by its code."""
        with self.database.transaction() as connection:
            rows = connection.execute(select(schema.example).join(schema.book))
            return {row.book: row.is_hidden for row in rows}

    def book(self, code: str) -> Book:
        """Load a book, with all its revisions and drafts."""
        with self.shelf(code) as store:
            return store.book()

    def sampled(self, code: str) -> SampledBook:
        """Load a book together with the sample bills of each revision."""
        with self.shelf(code) as store:
            return store.sampled()

    def samples(self, book: str, revision: AnyRevision) -> tuple[Sample, ...]:
        """Load the sample bills of one revision."""
        with self.shelf(book) as store:
            return store.samples(key_of(revision))

    def changes(self, book: str) -> list[LogEntry]:
        """Return a book's change log, newest first."""
        with self.database.transaction() as connection:
            return read_log(connection, book)

    @contextmanager
    def shelf(self, code: str, *, writing: bool = False) -> Iterator[BookStore]:
        """Open a transaction on one book. All that is done within it is saved, or none of it."""
        with self.database.transaction(writing=writing) as connection:
            if code not in (codes := _book_codes(connection)):
                raise TariffdeskError(f'The library has no book "{code}". {suggest(code, codes)}')
            yield BookStore(connection, code)

    def add_book(
        self, sampled: SampledBook, log: str | None = None, *, is_example: bool = False
    ) -> None:
        """Store a new book with its sample bills. `log` is an entry for its change log."""
        code = sampled.book.code
        with self.database.transaction(writing=True) as connection:
            if code.casefold() in (other.casefold() for other in _book_codes(connection)):
                raise TariffdeskError(f'The library has a book "{code}". Choose another code.')
            connection.execute(insert(schema.book), {"code": code})
            digests.keep(connection, digests.Address("book", code=code))
            store = BookStore(connection, code)
            for revision in sampled.book.everything:
                store.add(revision, sampled.samples_of(revision))
            for posting in sampled.book.all_postings:
                store.add_posting(posting)
            if is_example:
                last = sampled.book.last_approval
                connection.execute(insert(schema.example), {"book": code, "approval": last})
            if log:
                store.log("", log)


def _book_codes(connection: Connection) -> list[str]:
    return sorted(row.code for row in digests.read(connection, "book"))
