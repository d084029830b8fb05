"""Gathers pages into one PDF, and reports progress as it goes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from tariffdesk.documents.captions import general_caption
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import Block
from tariffdesk.documents.typeset.look import PageStyle
from tariffdesk.documents.typeset.pages import set_pages
from tariffdesk.documents.typeset.pdf import Page, draw
from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.revision import Revision

T = TypeVar("T")


DRAFT = "DRAFT"
STEPS = 1000


@dataclass(frozen=True)
class PrintedPdf:
    """A finished PDF, its number of pages, and warnings of characters that it cannot print."""

    pdf: bytes
    pages: int
    warnings: tuple[str, ...] = ()


def sheet_anchor(sheet: Revision) -> str:
    """Return the name by which links refer to a sheet's first page."""
    return f"sheet {sheet.code}"


def sheet_name(sheet: Revision) -> str:
    """Return a sheet's name for indexes and bookmarks: its title, after any printed code."""
    return sheet.title if sheet.kind == "section" or sheet.goes_by_title else title_of(sheet)


def with_bookmarks(pages: Sequence[Page], anchor: str, *bookmarks: tuple[int, str]) -> list[Page]:
    """Return the pages, with the first as the target of an anchor and of bookmarks."""
    return [replace(pages[0], anchor=anchor, bookmarks=bookmarks), *pages[1:]]


class PdfBuilder:
    """Builds one PDF. Laying out its pages counts as half of the progress, drawing as the rest."""

    def __init__(self, edition: Edition, watermark: str = "", progress: Progress = ignore_progress):
        self.utility, self.look = edition.rules.utility, PageStyle(edition.rules.style)
        self.watermark = watermark
        self._progress = progress

    def with_progress(self, parts: Sequence[T]) -> Iterator[T]:
        """Yield each part to be laid out, reporting the first half of the progress."""
        for done, part in enumerate(parts):
            self._report_progress(done / len(parts) / 2)
            yield part

    def general_pages(self, title: str, dated: str, blocks: Iterable[Block]) -> list[Page]:
        """Lay out content that belongs to no sheet, with its title as anchor and bookmark."""
        caption = partial(general_caption, utility=self.utility, title=title, dated=dated)
        return with_bookmarks(
            set_pages(blocks, caption, self.look, self.watermark), title, (0, title)
        )

    def build(self, pages: Sequence[Page], title: str) -> PrintedPdf:
        """Draw the pages as a PDF, reporting the second half of the progress."""

        def report_pages(count: int) -> None:
            self._report_progress((1 + count / len(pages)) / 2)

        pdf = draw(pages, self.look, title, self.utility, report_pages)
        return PrintedPdf(pdf, len(pages), tuple(_unprintable_warnings(pages)))

    def _report_progress(self, share: float) -> None:
        self._progress(round(share * STEPS), STEPS)


def _unprintable_warnings(pages: Sequence[Page]) -> Iterator[str]:
    """Yield a warning for each page with characters that the fonts lack."""
    for number, page in enumerate(pages, 1):
        if letters := sorted(page.unprintable):
            quoted = listed(f'"{letter}"' for letter in letters)
            yield f"Page {number} cannot print {quoted}, which the fonts lack. Reword the text."
