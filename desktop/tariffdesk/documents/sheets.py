"""Revisions as printed sheets."""

from collections.abc import Sequence
from functools import partial

from tariffdesk.documents.captions import sheet_caption
from tariffdesk.documents.clauses.sheet_content import build_sheet_content
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.page_assembly import (
    DRAFT,
    PdfBuilder,
    PrintedPdf,
    sheet_anchor,
    sheet_name,
    with_bookmarks,
)
from tariffdesk.documents.typeset.look import PageStyle
from tariffdesk.documents.typeset.pages import set_pages
from tariffdesk.documents.typeset.pdf import Page
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.revision import Revision


def sheet_pdf(revision: Revision, book: Book) -> bytes:
    """Return one revision as a PDF. It need not be saved or finished. Any thread may call this."""
    rates = book.rates(drafts=revision.is_draft).in_place([revision])
    return print_sheets([revision], Edition(rates, revision.effective)).pdf


def print_sheets(
    sheets: Sequence[Revision],
    edition: Edition,
    progress: Progress = ignore_progress,
    *,
    filed: bool = False,
) -> PrintedPdf:
    """Print sheets as one PDF, with a bookmark for each. `filed` omits the draft watermark."""
    builder, pages = PdfBuilder(edition, progress=progress), []
    for sheet in builder.with_progress(sheets):
        laid_out = sheet_pages(sheet, edition, builder.look, filed=filed)
        pages += with_bookmarks(laid_out, sheet_anchor(sheet), (0, sheet_name(sheet)))
    title = (
        sheet_name(sheets[0]) if len(sheets) == 1 else f"{edition.rules.style.book_title} sheets"
    )
    return builder.build(pages, title)


def sheet_pages(
    sheet: Revision, edition: Edition, look: PageStyle, *, filed: bool = False
) -> list[Page]:
    """Lay out a sheet's pages, watermarked if it or the rules are a draft, unless it is `filed`."""
    caption = partial(sheet_caption, sheet, utility=edition.rules.utility, style=look.style)
    watermark = DRAFT if (sheet.is_draft or edition.rules.is_draft) and not filed else ""
    return set_pages(build_sheet_content(edition.source(sheet)), caption, look, watermark)
