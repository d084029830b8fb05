"""The text of every bundled sheet, as it is kept in `snapshots/` for a reviewer to diff."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

from tariffdesk.documents.clauses.sheet_content import build_sheet_content
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import Block, Grid, Heading, plain_text
from tariffdesk.formats.bundled import book_folders
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.revision import Revision
from tests.making import bundled

SNAPSHOTS = Path(__file__).with_name("snapshots")
WIDTH = 100


def current_texts() -> dict[str, str]:
    """Return the text of each bundled sheet, with all its revisions, by its file's name."""
    texts: dict[str, list[str]] = {}
    for folder in book_folders():
        book = bundled(folder.name).book
        for revision in book.revisions:
            name = f"{book.code}/{revision.code}.txt"
            texts.setdefault(name, []).append(_revision_text(revision, book))
    return {name: "\n\n".join(revisions) for name, revisions in texts.items()}


def kept_texts() -> dict[str, str]:
    """Return the text of each snapshot by its file's name. CRLF is read as a plain newline."""
    paths = SNAPSHOTS.rglob("*.txt")
    return {path.relative_to(SNAPSHOTS).as_posix(): path.read_text("utf-8") for path in paths}


def _revision_text(revision: Revision, book: Book) -> str:
    rates = book.rates(drafts=revision.is_draft).in_place([revision])
    blocks = build_sheet_content(Edition(rates, revision.effective).source(revision))
    title = f"# {revision.code}: {revision.title}, effective {revision.effective}"
    paragraphs = ("\n".join(line.rstrip() for line in _lines(block)) for block in blocks)
    return "\n\n".join([title, *paragraphs]).replace("\xa0", " ") + "\n"


def _lines(block: Block) -> Iterator[str]:
    if isinstance(block, Heading):
        yield f"#{'#' * block.level} {plain_text(block.text)}"
    elif isinstance(block, Grid):
        # Cells are not padded, so that a change to one row leaves the others alone.
        yield "| " + " | ".join(plain_text(column.title) for column in block.columns)
        for row in block.rows:
            yield "| " + "  " * row.indent + " | ".join(plain_text(cell.text) for cell in row.cells)
    else:
        for line in f"{plain_text(block.marker)} {plain_text(block.text)}".strip().splitlines():
            yield from textwrap.wrap(line, WIDTH, break_long_words=False, break_on_hyphens=False)
