"""Reads and writes one book of a library, within one transaction."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, and_, delete, insert, select, update

from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.library import digests, schema
from tariffdesk.library.change_log import record_change
from tariffdesk.library.digests import DRAFT, Address, Kind, revision_key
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
        return Book.of(self.code, self._revisions(), self.postings())

    def codes(self) -> list[str]:
        """Return the code of everything in the book, without loading any revision."""
        query = select(_REVISION.c.code).where(_REVISION.c.book == self.code).distinct()
        return list(self._connection.scalars(query))

    def bodies(self) -> list[tuple[str, str]]:
        """Return the code and body of every revision, checked but not yet parsed."""
        return [(row.code, row.body) for row in self._read("revision")]

    def series(self, code: str) -> tuple[AnyRevision, ...]:
        """Load every revision of one code, in order."""
        return in_order(self._revisions(code=code))

    def sampled(self) -> SampledBook:
        """Load the book together with the sample bills of each revision."""
        book, found = self.book(), defaultdict[tuple[str, str], list[Sample]](list)
        for row in self._read("samples"):
            found[row.code, row.key].append(from_body(Sample, row.body))
        keys = {(key.code, revision_key(key)): key for key in map(key_of, book.everything)}
        return SampledBook(book, {keys[owner]: tuple(own) for owner, own in found.items()})

    def revision(self, key: RevisionKey) -> AnyRevision | None:
        """Load one revision, or return None if the book does not have it."""
        return next(iter(self._revisions(code=key.code, key=revision_key(key))), None)

    def samples(self, key: RevisionKey) -> tuple[Sample, ...]:
        """Load the sample bills of one revision."""
        rows = self._read("samples", code=key.code, key=revision_key(key))
        return tuple(from_body(Sample, row.body) for row in rows)

    def add(self, revision: AnyRevision, samples: Sequence[Sample] = ()) -> None:
        """Insert a new revision, with its sample bills."""
        row, key = _row_values(revision), key_of(revision)
        owner = self._connection.execute(insert(_REVISION), {"book": self.code} | row).lastrowid
        self._keep("revision", key.code, revision_key(key), row["body"])
        self._add_samples(owner, key, samples)

    def replace_draft(self, revision: AnyRevision, samples: Sequence[Sample]) -> None:
        """Overwrite a draft and its samples with its edited, or its approved, form."""
        row, key = _row_values(revision), key_of(revision)
        owner = self._remove_samples(RevisionKey(key.code))
        self._connection.execute(update(_REVISION).where(_REVISION.c.id == owner), row)
        self._forget("revision", code=key.code, key=DRAFT)
        self._keep("revision", key.code, revision_key(key), row["body"])
        self._add_samples(owner, key, samples)

    def remove_draft(self, code: str) -> None:
        """Delete a draft, its sample bills, and the draft postings of tables that only it had."""
        owner = self._remove_samples(RevisionKey(code))
        self._connection.execute(delete(_REVISION).where(_REVISION.c.id == owner))
        self._forget("revision", code=code, key=DRAFT)
        self.remove_unclaimed_values()

    def remove_unclaimed_values(self) -> None:
        """Delete the draft values or events of any table that no revision has."""
        if drafted := {posting.table for posting in self.postings() if posting.is_draft}:
            for table in drafted - self.book().tables:
                self.remove_draft_posting(table)

    def postings(self) -> list[AnyPosting]:
        """Load all the book's dated values and events."""
        return [_parse_posting(row.code, row.body) for row in self._read("posting")]

    def add_posting(self, posting: AnyPosting) -> None:
        """Insert a posting. A table can have only one that is a draft."""
        row = {"book": self.code, "name": posting.table, "approval": posting.approval}
        body = to_body(posting)
        self._connection.execute(insert(_POSTING), row | {"body": body})
        self._keep("posting", posting.table, str(posting.approval), body)

    def remove_draft_posting(self, table: str) -> None:
        """Delete a table's draft values or events, if it has any."""
        row = _POSTING.c
        is_draft = and_(row.book == self.code, row.name == table, row.approval == 0)
        self._connection.execute(delete(_POSTING).where(is_draft))
        self._forget("posting", code=table, key="0")

    def set_samples(self, key: RevisionKey, samples: Sequence[Sample]) -> None:
        """Replace all the sample bills of a revision."""
        self._add_samples(self._remove_samples(key), key, samples)

    def filings(self) -> dict[int, Filing]:
        """Load the book's filings by their numbers, oldest first."""
        return {int(row.code): from_body(Filing, row.body) for row in self._read("filing")}

    def put_filing(self, filing: Filing, number: int | None, pdf: bytes | None = None) -> int:
        """Save a filing, as a new one if `number` is None, and return its number.

        Once a filing has its PDF, it cannot be changed.
        """
        body = to_body(filing)
        row = {"book": self.code, "body": body, "pdf": pdf}
        change = update(_FILING).where(_FILING.c.id == number)
        if number is None:
            number = self._connection.execute(insert(_FILING), row).lastrowid
        elif not self._connection.execute(change, row).rowcount:
            raise TariffdeskError("That filing is no longer in the library.")
        self._forget("filing", code=str(number))
        self._keep("filing", str(number), "", body)
        if pdf is not None:
            self._keep("pdf", str(number), "", pdf)
        return number

    def filed_pdf(self, number: int) -> bytes | None:
        """Return the PDF that is stored with a filing, if it has one."""
        return next((row.body for row in self._read("pdf", code=str(number))), None)

    def log(self, code: str, what: str) -> None:
        """Add an entry about one of the book's codes to the change log."""
        record_change(self._connection, self.code, code, what)

    def remove_book(self) -> None:
        """Delete the book and its filings.

        Its drafts must be deleted first. The database refuses if anything was ever approved.
        """
        self._connection.execute(delete(_FILING).where(_FILING.c.book == self.code))
        self._connection.execute(delete(schema.book).where(schema.book.c.code == self.code))
        for kind in ("revision", "samples", "posting", "filing", "pdf"):
            self._forget(kind)
        digests.forget(self._connection, "book", code=self.code)

    def _revisions(self, **address: str) -> list[AnyRevision]:
        """Load the book's revisions, or those with this code or key."""
        return [parse_revision(row.code, row.body) for row in self._read("revision", **address)]

    def _remove_samples(self, key: RevisionKey) -> int:
        """Delete the sample bills of a revision, and return the id of its row."""
        owner: int | None = self._connection.scalar(
            select(_REVISION.c.id).where(self._matches(key))
        )
        if owner is None:
            raise TariffdeskError(f"That revision of {key.code} is no longer in the library.")
        self._connection.execute(delete(_SAMPLE).where(_SAMPLE.c.revision == owner))
        self._forget("samples", code=key.code, key=revision_key(key))
        return owner

    def _add_samples(self, owner: int, key: RevisionKey, samples: Sequence[Sample]) -> None:
        """Insert the sample bills of a revision that has none. `owner` is the id of its row."""
        if bodies := [to_body(sample) for sample in samples]:
            rows = [{"revision": owner, "position": n, "body": b} for n, b in enumerate(bodies)]
            self._connection.execute(insert(_SAMPLE), rows)
            self._keep("samples", key.code, revision_key(key), *bodies)

    def _read(self, kind: Kind, **address: str) -> Sequence[Row[Any]]:
        return digests.read(self._connection, kind, book=self.code, **address)

    def _keep(self, kind: Kind, code: str, key: str, *bodies: str | bytes) -> None:
        digests.keep(self._connection, Address(kind, self.code, code, key), *bodies)

    def _forget(self, kind: Kind, **address: str) -> None:
        digests.forget(self._connection, kind, book=self.code, **address)

    def _matches(self, key: RevisionKey) -> ColumnElement[bool]:
        """Return the SQL condition that selects one revision."""
        row = _REVISION.c
        series = and_(row.book == self.code, row.code == key.code)
        if key.effective is None:
            return and_(series, row.status == "draft")
        approved = and_(row.status == "approved", row.approval == key.approval)
        return and_(series, approved, row.effective == key.effective)


def parse_revision(code: str, body: str) -> AnyRevision:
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
