"""Revisions as printed sheets."""

from collections.abc import Sequence
from functools import partial

from tariffdesk.documents.captions import caption_of
from tariffdesk.documents.clauses.sheet_content import content_of
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.page_assembly import DRAFT, Press, Printed, anchor_of, name_of, opening
from tariffdesk.documents.typeset.look import Look
from tariffdesk.documents.typeset.pages import set_pages
from tariffdesk.documents.typeset.pdf import Page
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.progress import Progress, unwatched
from tariffdesk.tariff.revision import Revision


def sheet_pdf(revision: Revision, book: Book) -> bytes:
    """The revision need not be saved or finished. Any thread may call this."""
    rates = book.rates(drafts=revision.is_draft).in_place([revision])
    return print_sheets([revision], Edition(rates, revision.effective)).pdf


def print_sheets(
    sheets: Sequence[Revision],
    edition: Edition,
    progress: Progress = unwatched,
    *,
    filed: bool = False,
) -> Printed:
    press, pages = Press(edition, progress=progress), []
    for sheet in press.through(sheets):
        own = sheet_pages(sheet, edition, press.look, filed=filed)
        pages += opening(own, anchor_of(sheet), (0, name_of(sheet)))
    title = name_of(sheets[0]) if len(sheets) == 1 else f"{edition.rules.style.book_title} sheets"
    return press.printed(pages, title)


def sheet_pages(
    sheet: Revision, edition: Edition, look: Look, *, filed: bool = False
) -> list[Page]:
    """What rests on a draft is watermarked, unless it is being filed."""
    caption = partial(caption_of, sheet, utility=edition.rules.utility, style=look.style)
    watermark = DRAFT if (sheet.is_draft or edition.rules.is_draft) and not filed else ""
    return set_pages(content_of(edition.source(sheet)), caption, look, watermark)
