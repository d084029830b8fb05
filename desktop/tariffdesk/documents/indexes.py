"""A book's table of contents, and its check list of the sheets in force."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from tariffdesk.documents.captions import rate_codes_of
from tariffdesk.documents.content import Block, Cell, Column, Grid, Paragraph, Row, bold, row
from tariffdesk.documents.numbering import edition_of, number_of, page_range
from tariffdesk.documents.page_assembly import anchor_of, name_of
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.style import SheetStyle


@dataclass(frozen=True)
class Entry:
    sheet: Revision
    first_page: int
    pages: int


def contents(
    before: Mapping[str, str], entries: Sequence[Entry], after: Mapping[str, str], style: SheetStyle
) -> list[Block]:
    """`before` and `after` give the page of each part that is not a sheet."""
    numbered = _are_numbered(entries, style)
    coded = any(rate_codes_of(entry.sheet) for entry in entries)
    columns = (
        Column("Title"),
        *[Column("Rate codes")] * coded,
        *[Column("Sheet No.")] * numbered,
        Column("Effective"),
        Column("Page", "quantities"),
    )

    def parts(pages: Mapping[str, str]) -> Iterator[Row]:
        for title, page in pages.items():
            blanks = [""] * (len(columns) - 2)
            yield row(Cell(bold(title), link=title), *blanks, Cell(page, Decimal(0), title))

    rows = [*parts(before)]
    for part, members in groupby(entries, lambda entry: entry.sheet.category):
        rows += [row(bold(part))] if part else []
        for entry in members:
            sheet, link = entry.sheet, anchor_of(entry.sheet)
            cells = (
                Cell(name_of(sheet), link=link),
                *[Cell(rate_codes_of(sheet))] * coded,
                *[Cell(_unbroken(page_range(sheet, entry.pages, style)), link=link)] * numbered,
                Cell(numeric_date(sheet.effective)),
                Cell(str(entry.first_page), Decimal(entry.first_page), link),
            )
            rows.append(Row(cells, indent=1 if part else 0, ruled=not part))
    return [Grid(columns, (*rows, *parts(after)))]


def check_list(entries: Sequence[Entry], style: SheetStyle) -> list[Block]:
    numbered = _are_numbered(entries, style)
    ordered = any(order.order for entry in entries for order in entry.sheet.sheet.authority[:1])
    columns = (
        *[Column("Sheet No.")] * numbered,
        Column("Title"),
        Column("Pages", "quantities"),
        Column("Revision"),
        Column("Effective"),
        *[Column(style.order_word)] * ordered,
    )
    rows = []
    for entry in entries:
        sheet, link = entry.sheet, anchor_of(entry.sheet)
        order = next((order.order for order in sheet.sheet.authority), "")
        cells = (
            *[Cell(_unbroken(page_range(sheet, entry.pages, style)), link=link)] * numbered,
            Cell(name_of(sheet), link=link),
            Cell(str(entry.pages), Decimal(entry.pages)),
            Cell(_unbroken(edition_of(sheet))),
            Cell(numeric_date(sheet.effective)),
            *[Cell("Pending" if sheet.is_draft else order)] * ordered,
        )
        rows.append(Row(cells))
    words = "This book consists of the sheets below, each in the revision shown:"
    return [Paragraph(words), Grid(columns, tuple(rows))]


def _are_numbered(entries: Sequence[Entry], style: SheetStyle) -> bool:
    own = any(number_of(entry.sheet) != entry.sheet.code for entry in entries)
    return own or style.numbering != "page_of_pages"


def _unbroken(words: str) -> str:
    return words.replace(" ", "\xa0")


def numeric_date(day: date) -> str:
    return f"{day.month:02}/{day.day:02}/{day.year}"
