"""The whole book as of a day: cover, check list, contents, sheets and generated tables."""

from dataclasses import replace

from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.indexes import Entry, check_list, contents
from tariffdesk.documents.numbering import roman
from tariffdesk.documents.page_assembly import DRAFT, Press, Printed, anchor_of, name_of, opening
from tariffdesk.documents.sheets import sheet_pages
from tariffdesk.documents.summaries import rate_summary, rider_tables
from tariffdesk.documents.typeset.cover import set_cover
from tariffdesk.documents.typeset.pdf import Page
from tariffdesk.tariff.formatting import long_date
from tariffdesk.tariff.progress import Progress, unwatched

CHECK_LIST = "Check List of Sheets"


def print_book(edition: Edition, progress: Progress = unwatched) -> Printed:
    drafted = edition.has_drafts
    press, style = Press(edition, DRAFT if drafted else "", progress), edition.rules.style
    dated = f"{'As proposed for' if drafted else 'In force on'} {long_date(edition.day)}"
    body, entries = _sheets(edition, press)
    tables = {}
    for title, blocks in (
        ("Rate Summary", rate_summary(edition)),
        ("Riders by Schedule", rider_tables(edition)),
    ):
        if blocks:
            tables[title] = str(len(body) + 1)
            body += press.general_pages(title, dated, blocks)
    front = [
        Page(set_cover(press.utility, dated, press.look), "", ((0, "Cover"),), press.watermark),
        *press.general_pages(CHECK_LIST, dated, check_list(entries, style)),
        *press.general_pages(
            "Table of Contents", dated, contents({CHECK_LIST: roman(2)}, entries, tables, style)
        ),
    ]
    pages = [
        front[0],
        *(replace(page, folio=roman(number)) for number, page in enumerate(front[1:], 2)),
        *(replace(page, folio=str(number)) for number, page in enumerate(body, 1)),
    ]
    return press.printed(pages, f"{press.utility}: {style.book_title}")


def _sheets(edition: Edition, press: Press) -> tuple[list[Page], list[Entry]]:
    body: list[Page] = []
    entries, part = [], ""
    for sheet in press.through(edition.sheets):
        pages = sheet_pages(sheet, edition, press.look)
        bookmarks = [(0, sheet.category)] if sheet.category not in ("", part) else []
        bookmarks.append((1 if sheet.category else 0, name_of(sheet)))
        part = sheet.category
        entries.append(Entry(sheet, len(body) + 1, len(pages)))
        body += opening(pages, anchor_of(sheet), *bookmarks)
    return body, entries
