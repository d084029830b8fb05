"""Adds the postings of factors' dated values.

Records may also have later settings, such as billing practice. Those need no change to a table,
but the new version makes an older Tariffdesk refuse the library plainly.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "posting",
        sa.Column("book", sa.String, sa.ForeignKey("book.code"), primary_key=True),
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("approval", sa.Integer, primary_key=True),
        sa.Column("body", sa.Text, nullable=False),
    )
    message = "Approved values cannot be altered"
    for event in ("UPDATE", "DELETE"):
        _refuse(
            f"posting_{event.lower()}_guard", f"{event} ON posting", "OLD.approval > 0", message
        )
    # INSERT OR REPLACE deletes a row without firing its delete trigger.
    _refuse(
        "posting_replace_guard",
        "INSERT ON posting",
        "EXISTS (SELECT 1 FROM posting WHERE approval > 0 AND "
        "(book, name, approval) = (NEW.book, NEW.name, NEW.approval))",
        message,
    )


def _refuse(name: str, event: str, when: str, message: str) -> None:
    """Create a trigger that refuses a change."""
    op.execute(
        f"CREATE TRIGGER {name} BEFORE {event} WHEN {when} "
        f"BEGIN SELECT RAISE(ABORT, '{message}'); END"
    )
