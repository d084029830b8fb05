"""The library's tables. Records are stored as JSON, in which every decimal is text."""

from sqlalchemy import (
    Boolean,
    Column,
    Date,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    text,
)

# The newest migration: raise it with each new one. Stating it here saves loading Alembic at every
# start. If it lagged, every open would back the library up and upgrade it again.
VERSION = "0002"

metadata = MetaData()

book = Table("book", metadata, Column("code", String, primary_key=True))

# The books that came with the program. `approval` is the last that came with one: any later is the
# user's. Only while `is_leaving` do the triggers let the earlier ones be deleted.
example = Table(
    "example",
    metadata,
    Column("book", ForeignKey("book.code"), primary_key=True),
    Column("approval", Integer, nullable=False),
    Column("is_hidden", Boolean, nullable=False, default=False),
    Column("is_leaving", Boolean, nullable=False, default=False),
)

filing = Table(
    "filing",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("book", ForeignKey("book.code"), nullable=False),
    Column("body", Text, nullable=False),
    Column("pdf", LargeBinary),
)

revision = Table(
    "revision",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("book", ForeignKey("book.code"), nullable=False),
    Column("code", String, nullable=False),
    Column("status", String, nullable=False),
    Column("effective", Date, nullable=False),
    Column("approval", Integer, nullable=False),
    Column("body", Text, nullable=False),
    Index("revision_key", "book", "code", "status", "effective", "approval", unique=True),
    # The migration gives PostgreSQL the same rule. Naming it here would load its whole dialect.
    Index("one_draft", "book", "code", unique=True, sqlite_where=text("status = 'draft'")),
)

sample = Table(
    "sample",
    metadata,
    Column("revision", ForeignKey("revision.id"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("body", Text, nullable=False),
)

# Dated values of a factor, approved together. A draft's approval is 0, so a name has only one.
posting = Table(
    "posting",
    metadata,
    Column("book", ForeignKey("book.code"), primary_key=True),
    Column("name", String, primary_key=True),
    Column("approval", Integer, primary_key=True),
    Column("body", Text, nullable=False),
)

change_log = Table(
    "change_log",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("at", String, nullable=False),
    Column("who", String, nullable=False),
    Column("book", String, nullable=False),
    Column("code", String, nullable=False),
    Column("what", Text, nullable=False),
)

audit_case = Table(
    "audit_case",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("updated", String, nullable=False),
    Column("edits", Integer, nullable=False),
    Column("body", Text, nullable=False),
    sqlite_autoincrement=True,
)

# A digest of every record in the other tables, but for `example`. See `digests.py`.
digest = Table(
    "digest",
    metadata,
    *(Column(name, String, primary_key=True) for name in ("kind", "book", "code", "key")),
    Column("digest", String, nullable=False),
    sqlite_with_rowid=False,
)

# What the department has taught the program, such as how to read a kind of usage file.
memo = Table(
    "memo",
    metadata,
    Column("topic", String, primary_key=True),
    Column("name", String, primary_key=True),
    Column("body", Text, nullable=False),
)
