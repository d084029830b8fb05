"""Reads and writes one book of a library, within one transaction."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, and_, delete, insert, select, update

from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.library import schema
from tariffdesk.library.change_log import record_change
from tariffdesk.library.serialization import from_body, to_body
from tariffdesk.tariff.book import AnyPosting, AnyRevision, Book, in_order, key_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.events import EVENTS_SUFFIX, EventPosting
from tariffdesk.tariff.filing import Filing
from tariffdesk.tariff.postings import Posting
from tariffdesk.tariff.revision import Revision, RevisionKey
from tariffdesk.tariff.rules import Rules

_REVISION, _SAMPLE, _FILING, _POSTING = (
    schema.revision,
    schema.sample,
    schema.filing,
    schema.posting,
)


class BookStore:
    """One book's revisions, samples, postings and filings, within a transaction that is open."""

    def __init__(self, connection: Connection, code: str) -> None:
        self._connection, self.code = connection, code

    def book(self) -> Book:
        """Load the book, with all its revisions and drafts."""
        return Book.of(self.code, self._revisions().values(), self.postings())

    def codes(self) -> list[str]:
        """Return the code of everything in the book, without loading any revision."""
        query = select(_REVISION.c.code).where(_REVISION.c.book == self.code).distinct()
        return list(self._connection.scalars(query))

    def series(self, code: str) -> tuple[AnyRevision, ...]:
        """Load every revision of one code, in order."""
        row = _REVISION.c
        query = select(row.body).where(row.book == self.code, row.code == code)
        return in_order(_parse_revision(code, body) for body in self._connection.scalars(query))

    def sampled(self) -> SampledBook:
        """Load the book together with the sample bills of each revision."""
        revisions, samples = self._revisions(), defaultdict[RevisionKey, list[Sample]](list)
        query = select(_SAMPLE).join(_REVISION).where(_REVISION.c.book == self.code)
        for row in self._connection.execute(query.order_by(_SAMPLE.c.position)):
            samples[key_of(revisions[row.revision])].append(from_body(Sample, row.body))
        book = Book.of(self.code, revisions.values(), self.postings())
        return SampledBook(book, {key: tuple(found) for key, found in samples.items()})

    def revision(self, key: RevisionKey) -> AnyRevision | None:
        """Load one revision, or return None if the book does not have it."""
        body = self._connection.scalar(select(_REVISION.c.body).where(self._matches(key)))
        return _parse_revision(key.code, body) if body else None

    def samples(self, key: RevisionKey) -> tuple[Sample, ...]:
        """Load the sample bills of one revision."""
        query = select(_SAMPLE.c.body).join(_REVISION).where(self._matches(key))
        bodies = self._connection.scalars(query.order_by(_SAMPLE.c.position))
        return tuple(from_body(Sample, body) for body in bodies)

    def add(self, revision: AnyRevision, samples: Sequence[Sample] = ()) -> None:
        """Insert a new revision, with its sample bills."""
        self._connection.execute(insert(_REVISION), {"book": self.code} | _row_values(revision))
        self.set_samples(key_of(revision), samples)

    def replace_draft(self, revision: AnyRevision, samples: Sequence[Sample]) -> None:
        """Overwrite a draft and its samples with its edited, or its approved, form."""
        draft = RevisionKey(revision.code)
        self.set_samples(draft, samples)
        self._connection.execute(
            update(_REVISION).where(self._matches(draft)), _row_values(revision)
        )

    def remove_draft(self, code: str) -> None:
        """Delete a draft, its sample bills, and the draft postings of tables that only it had."""
        self.set_samples(RevisionKey(code), ())
        self._connection.execute(delete(_REVISION).where(self._matches(RevisionKey(code))))
        self.remove_unclaimed_values()

    def remove_unclaimed_values(self) -> None:
        """Delete the draft values or events of any table that no revision has."""
        if drafted := {posting.table for posting in self.postings() if posting.is_draft}:
            for table in drafted - self.book().tables:
                self.remove_draft_posting(table)

    def postings(self) -> list[AnyPosting]:
        """Load all the book's dated values and events."""
        query = select(_POSTING.c.name, _POSTING.c.body).where(_POSTING.c.book == self.code)
        return [_parse_posting(*row) for row in self._connection.execute(query)]

    def add_posting(self, posting: AnyPosting) -> None:
        """Insert a posting. A table can have only one that is a draft."""
        row = {"book": self.code, "name": posting.table, "approval": posting.approval}
        self._connection.execute(insert(_POSTING), row | {"body": to_body(posting)})

    def remove_draft_posting(self, table: str) -> None:
        """Delete a table's draft values or events, if it has any."""
        row = _POSTING.c
        is_draft = and_(row.book == self.code, row.name == table, row.approval == 0)
        self._connection.execute(delete(_POSTING).where(is_draft))

    def set_samples(self, key: RevisionKey, samples: Sequence[Sample]) -> None:
        """Replace all the sample bills of a revision."""
        owner = self._connection.scalar(select(_REVISION.c.id).where(self._matches(key)))
        if owner is None:
            raise TariffdeskError(f"That revision of {key.code} is no longer in the library.")
        self._connection.execute(delete(_SAMPLE).where(_SAMPLE.c.revision == owner))
        rows = [
            {"revision": owner, "position": n, "body": to_body(s)} for n, s in enumerate(samples)
        ]
        if rows:
            self._connection.execute(insert(_SAMPLE), rows)

    def filings(self) -> dict[int, Filing]:
        """Load the book's filings by their numbers, oldest first."""
        query = select(_FILING.c.id, _FILING.c.body).where(_FILING.c.book == self.code)
        rows = self._connection.execute(query.order_by(_FILING.c.id))
        return {row.id: from_body(Filing, row.body) for row in rows}

    def put_filing(self, filing: Filing, number: int | None, pdf: bytes | None = None) -> int:
        """Save a filing, as a new one if `number` is None, and return its number.

        Once a filing has its PDF, it cannot be changed.
        """
        row = {"book": self.code, "body": to_body(filing), "pdf": pdf}
        if number is None:
            return self._connection.execute(insert(_FILING), row).lastrowid
        change = update(_FILING).where(_FILING.c.id == number)
        if not self._connection.execute(change, row).rowcount:
            raise TariffdeskError("That filing is no longer in the library.")
        return number

    def filed_pdf(self, number: int) -> bytes | None:
        """Return the PDF that is stored with a filing, if it has one."""
        pdf = self._connection.scalar(select(_FILING.c.pdf).where(_FILING.c.id == number))
        return bytes(pdf) if pdf else None

    def log(self, code: str, what: str) -> None:
        """Add an entry about one of the book's codes to the change log."""
        record_change(self._connection, self.code, code, what)

    def remove_book(self) -> None:
        """Delete the book and its filings.

        Its drafts must be deleted first. The database refuses if anything was ever approved.
        """
        self._connection.execute(delete(_FILING).where(_FILING.c.book == self.code))
        self._connection.execute(delete(schema.book).where(schema.book.c.code == self.code))

    def _revisions(self) -> dict[int, AnyRevision]:
        """Load all the book's revisions, by the ids of their rows."""
        query = select(_REVISION.c.id, _REVISION.c.code, _REVISION.c.body)
        rows = self._connection.execute(query.where(_REVISION.c.book == self.code))
        return {row.id: _parse_revision(row.code, row.body) for row in rows}

    def _matches(self, key: RevisionKey) -> ColumnElement[bool]:
        """Return the SQL condition that selects one revision."""
        row = _REVISION.c
        series = and_(row.book == self.code, row.code == key.code)
        if key.effective is None:
            return and_(series, row.status == "draft")
        approved = and_(row.status == "approved", row.approval == key.approval)
        return and_(series, approved, row.effective == key.effective)


def _parse_revision(code: str, body: str) -> AnyRevision:
    """Parse a stored body as the book's rules or as a sheet, according to its code."""
    return from_body(Rules, body) if code == Rules.code else from_body(Revision, body)


def _parse_posting(table: str, body: str) -> AnyPosting:
    """Parse a stored body as events or as values, according to its table's key."""
    is_events = table.endswith(EVENTS_SUFFIX)
    return from_body(EventPosting, body) if is_events else from_body(Posting, body)


def _row_values(revision: AnyRevision) -> dict[str, Any]:
    """Return the values of a revision's row: its key columns and its JSON body."""
    names = ("code", "status", "effective", "approval")
    return {name: getattr(revision, name) for name in names} | {"body": to_body(revision)}
