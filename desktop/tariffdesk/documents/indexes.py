"""A book's table of contents, and its check list of the sheets in force."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from tariffdesk.documents.captions import rate_codes_text
from tariffdesk.documents.content import (
    Block,
    Cell,
    Grid,
    GridColumn,
    GridRow,
    Paragraph,
    bold,
    row,
)
from tariffdesk.documents.numbering import page_range, sheet_number, sheet_revision_label
from tariffdesk.documents.page_assembly import sheet_anchor, sheet_name
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.style import SheetStyle


@dataclass(frozen=True)
class IndexEntry:
    """A sheet, the page of the book on which it starts, and its number of pages."""

    sheet: Revision
    first_page: int
    pages: int


def table_of_contents(
    before: Mapping[str, str],
    entries: Sequence[IndexEntry],
    after: Mapping[str, str],
    style: SheetStyle,
) -> list[Block]:
    """Return the table of contents, with the sheets under their categories.

    `before` and `after` have the title and page of each part that is not a sheet.
    """
    has_numbers = _shows_sheet_numbers(entries, style)
    has_codes = any(rate_codes_text(entry.sheet) for entry in entries)
    columns = (
        GridColumn("Title"),
        *([GridColumn("Rate codes")] if has_codes else []),
        *([GridColumn("Sheet No.")] if has_numbers else []),
        GridColumn("Effective"),
        GridColumn("Page", "quantities"),
    )

    def part_rows(pages: Mapping[str, str]) -> Iterator[GridRow]:
        for title, page in pages.items():
            blanks = [""] * (len(columns) - 2)
            yield row(Cell(bold(title), link=title), *blanks, Cell(page, Decimal(0), title))

    rows = [*part_rows(before)]
    for category, members in groupby(entries, lambda entry: entry.sheet.category):
        if category:
            rows.append(row(bold(category)))
        for entry in members:
            sheet, link = entry.sheet, sheet_anchor(entry.sheet)
            cells = (
                Cell(sheet_name(sheet), link=link),
                *([Cell(rate_codes_text(sheet))] if has_codes else []),
                *([_sheet_number_cell(entry, style)] if has_numbers else []),
                Cell(numeric_date(sheet.effective)),
                Cell(str(entry.first_page), Decimal(entry.first_page), link),
            )
            rows.append(GridRow(cells, indent=1 if category else 0, ruled=not category))
    return [Grid(columns, (*rows, *part_rows(after)))]


def check_list(entries: Sequence[IndexEntry], style: SheetStyle) -> list[Block]:
    """Return the list of a book's sheets, with each one's revision, date and order."""
    has_numbers = _shows_sheet_numbers(entries, style)
    has_orders = any(order.order for entry in entries for order in entry.sheet.sheet.authority[:1])
    columns = (
        *([GridColumn("Sheet No.")] if has_numbers else []),
        GridColumn("Title"),
        GridColumn("Pages", "quantities"),
        GridColumn("Revision"),
        GridColumn("Effective"),
        *([GridColumn(style.order_word)] if has_orders else []),
    )
    rows = []
    for entry in entries:
        sheet, link = entry.sheet, sheet_anchor(entry.sheet)
        order = next((order.order for order in sheet.sheet.authority), "")
        cells = (
            *([_sheet_number_cell(entry, style)] if has_numbers else []),
            Cell(sheet_name(sheet), link=link),
            Cell(str(entry.pages), Decimal(entry.pages)),
            Cell(_non_breaking(sheet_revision_label(sheet))),
            Cell(numeric_date(sheet.effective)),
            *([Cell("Pending" if sheet.is_draft else order)] if has_orders else []),
        )
        rows.append(GridRow(cells))
    introduction = "This book consists of the sheets below, each in the revision shown:"
    return [Paragraph(introduction), Grid(columns, tuple(rows))]


def _sheet_number_cell(entry: IndexEntry, style: SheetStyle) -> Cell:
    """Return a sheet's number, or its range of numbers, as a link to the sheet."""
    numbers = page_range(entry.sheet, entry.pages, style)
    return Cell(_non_breaking(numbers), link=sheet_anchor(entry.sheet))


def _shows_sheet_numbers(entries: Sequence[IndexEntry], style: SheetStyle) -> bool:
    """Return whether the indexes need a column of sheet numbers."""
    own = any(sheet_number(entry.sheet) != entry.sheet.code for entry in entries)
    return own or style.numbering != "page_of_pages"


def _non_breaking(text: str) -> str:
    """Replace spaces with non-breaking ones, to keep the text on one line."""
    return text.replace(" ", "\xa0")


def numeric_date(day: date) -> str:
    """Format a date as MM/DD/YYYY."""
    return f"{day.month:02}/{day.day:02}/{day.year}"
