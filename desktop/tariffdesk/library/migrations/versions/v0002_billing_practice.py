"""Adds the postings of factors' dated values and the records' digests, and marks the example books.

Records may also have later settings, such as billing practice. Those need no change to a table,
but the new version makes an older Tariffdesk refuse the library plainly.
"""

from collections import defaultdict
from hashlib import sha256
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# The books that came with the first format, each by a digest of its code and its first revision.
# A user's own book may have the same code, and must not pass for an example.
FIRST_EXAMPLES = {
    "1d287ce3ab55a3d0aa9c18557e373030",
    "fc714816915f44be1cdcfbb500aa0393",
    "0069cfb9eae436cd2f5bad8a101fded7",
    "acf36e9e872966db49df1c71ac96d7d3",
    "f15344bf49c43894f782e0233cb945ac",
}
# The row did not come with an example book that is being removed.
STAYS = (
    "NOT EXISTS (SELECT 1 FROM example WHERE is_leaving AND example.book = OLD.book "
    "AND example.approval >= OLD.approval)"
)
REVISION = (
    "book, code, CASE status WHEN 'draft' THEN 'draft' "
    "ELSE status || ' ' || effective || ' ' || approval END"
)
# The book, code, key and body of each kind of record that the first format has.
RECORDS = {
    "book": "SELECT '', code, '', '' FROM book",
    "revision": f"SELECT {REVISION}, body FROM revision",
    "samples": f"SELECT {REVISION}, sample.body FROM sample "
    "JOIN revision ON revision.id = sample.revision ORDER BY position",
    "filing": "SELECT book, id, '', body FROM filing",
    "pdf": "SELECT book, id, '', pdf FROM filing WHERE pdf IS NOT NULL",
    "case": "SELECT '', id, '', body FROM audit_case",
    "memo": "SELECT '', topic, name, body FROM memo",
    "log": "SELECT book, id, '', at || ' ' || who || ' ' || code || ' ' || what FROM change_log",
}


def upgrade() -> None:
    _add_examples()
    _add_postings()
    _add_digests()


def _add_examples() -> None:
    """Mark the example books, and let the revisions that came with one be removed with it."""
    example = op.create_table(
        "example",
        sa.Column("book", sa.String, sa.ForeignKey("book.code"), primary_key=True),
        sa.Column("approval", sa.Integer, nullable=False),
        sa.Column("is_hidden", sa.Boolean, nullable=False),
        sa.Column("is_leaving", sa.Boolean, nullable=False),
    )
    firsts = (
        "SELECT book, body FROM revision WHERE id IN (SELECT min(id) FROM revision GROUP BY book)"
    )
    rows = [
        {"book": book, "approval": 0, "is_hidden": False, "is_leaving": False}
        for book, body in op.get_bind().exec_driver_sql(firsts)
        if sha256(f"{book} {body}".encode()).hexdigest()[:32] in FIRST_EXAMPLES
    ]
    op.bulk_insert(example, rows)
    op.execute("DROP TRIGGER revision_delete_guard")
    _refuse(
        "revision_delete_guard",
        "DELETE ON revision",
        f"OLD.status = 'approved' AND {STAYS}",
        "An approved revision cannot be altered",
    )


def _add_postings() -> None:
    """Create the table of postings, and guard the approved ones."""
    op.create_table(
        "posting",
        sa.Column("book", sa.String, sa.ForeignKey("book.code"), primary_key=True),
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("approval", sa.Integer, primary_key=True),
        sa.Column("body", sa.Text, nullable=False),
    )
    message = "Approved values cannot be altered"
    _refuse("posting_update_guard", "UPDATE ON posting", "OLD.approval > 0", message)
    _refuse("posting_delete_guard", "DELETE ON posting", f"OLD.approval > 0 AND {STAYS}", message)
    # INSERT OR REPLACE deletes a row without firing its delete trigger.
    _refuse(
        "posting_replace_guard",
        "INSERT ON posting",
        "EXISTS (SELECT 1 FROM posting WHERE approval > 0 AND "
        "(book, name, approval) = (NEW.book, NEW.name, NEW.approval))",
        message,
    )


def _add_digests() -> None:
    """Create the table of digests, and fill it in for the records that are there."""
    address = ("kind", "book", "code", "key")
    table = op.create_table(
        "digest",
        *(sa.Column(name, sa.String, primary_key=True) for name in address),
        sa.Column("digest", sa.String, nullable=False),
        sqlite_with_rowid=False,
    )
    digests: dict[tuple[str, ...], Any] = defaultdict(sha256)
    for kind, query in RECORDS.items():
        for book, code, key, body in op.get_bind().exec_driver_sql(query):
            data = body if isinstance(body, bytes) else body.encode()
            digests[kind, book, str(code), key].update(data)
    rows = [
        dict(zip(address, parts, strict=True), digest=digest.hexdigest()[:32])
        for parts, digest in digests.items()
    ]
    op.bulk_insert(table, rows)


def _refuse(name: str, event: str, when: str, message: str) -> None:
    """Create a trigger that refuses a change."""
    op.execute(
        f"CREATE TRIGGER {name} BEFORE {event} WHEN {when} "
        f"BEGIN SELECT RAISE(ABORT, '{message}'); END"
    )
