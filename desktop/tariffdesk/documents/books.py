"""The whole book as of a day: cover, check list, contents, sheets and generated tables."""

from dataclasses import replace

from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.indexes import IndexEntry, check_list, table_of_contents
from tariffdesk.documents.numbering import roman
from tariffdesk.documents.page_assembly import (
    DRAFT,
    PdfBuilder,
    PrintedPdf,
    sheet_anchor,
    sheet_name,
    with_bookmarks,
)
from tariffdesk.documents.sheets import sheet_pages
from tariffdesk.documents.summaries import rate_summary, rider_tables
from tariffdesk.documents.typeset.cover import set_cover
from tariffdesk.documents.typeset.pdf import Page
from tariffdesk.tariff.formatting import long_date
from tariffdesk.tariff.progress import Progress, ignore_progress

CHECK_LIST = "Check List of Sheets"


def print_book(edition: Edition, progress: Progress = ignore_progress) -> PrintedPdf:
    """Print a whole book as one PDF, watermarked if it includes drafts."""
    drafted = edition.has_drafts
    builder, style = PdfBuilder(edition, DRAFT if drafted else "", progress), edition.rules.style
    dated = f"{'As proposed for' if drafted else 'In force on'} {long_date(edition.day)}"
    body, entries = _lay_out_sheets(edition, builder)
    tables = {}
    for title, blocks in (
        ("Rate Summary", rate_summary(edition)),
        ("Riders by Schedule", rider_tables(edition)),
    ):
        if blocks:
            tables[title] = str(len(body) + 1)
            body += builder.general_pages(title, dated, blocks)
    front = [
        Page(
            set_cover(builder.utility, dated, builder.look), "", ((0, "Cover"),), builder.watermark
        ),
        *builder.general_pages(CHECK_LIST, dated, check_list(entries, style)),
        *builder.general_pages(
            "Table of Contents",
            dated,
            table_of_contents({CHECK_LIST: roman(2)}, entries, tables, style),
        ),
    ]
    pages = [
        front[0],
        *(replace(page, folio=roman(number)) for number, page in enumerate(front[1:], 2)),
        *(replace(page, folio=str(number)) for number, page in enumerate(body, 1)),
    ]
    return builder.build(pages, f"{builder.utility}: {style.book_title}")


def _lay_out_sheets(edition: Edition, builder: PdfBuilder) -> tuple[list[Page], list[IndexEntry]]:
    """Return the pages of all the book's sheets, and an index entry for each sheet."""
    body: list[Page] = []
    entries, category = [], ""
    for sheet in builder.with_progress(edition.sheets):
        pages = sheet_pages(sheet, edition, builder.look)
        # The first sheet of each category also gets the bookmark for that category.
        bookmarks = [(0, sheet.category)] if sheet.category not in ("", category) else []
        bookmarks.append((1 if sheet.category else 0, sheet_name(sheet)))
        category = sheet.category
        entries.append(IndexEntry(sheet, len(body) + 1, len(pages)))
        body += with_bookmarks(pages, sheet_anchor(sheet), *bookmarks)
    return body, entries
