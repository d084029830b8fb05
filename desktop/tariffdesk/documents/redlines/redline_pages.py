"""Prints a redline, and its summary of changes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, get_args

from tariffdesk.documents.captions import Caption, sheet_caption
from tariffdesk.documents.content import (
    Block,
    Cell,
    Grid,
    GridColumn,
    GridRow,
    Heading,
    Paragraph,
    Run,
    Symbol,
    Text,
    row,
    to_runs,
)
from tariffdesk.documents.numbering import sheet_revision_label
from tariffdesk.documents.page_assembly import (
    DRAFT,
    PdfBuilder,
    PrintedPdf,
    sheet_anchor,
    sheet_name,
    with_bookmarks,
)
from tariffdesk.documents.redlines.comparison import Comparison, RevisedSheet
from tariffdesk.documents.redlines.differences import Difference
from tariffdesk.documents.redlines.word_diff import compare_texts
from tariffdesk.documents.typeset.look import PageStyle
from tariffdesk.documents.typeset.pages import set_pages
from tariffdesk.documents.typeset.pdf import Page
from tariffdesk.documents.typeset.symbols import symbol_letters
from tariffdesk.tariff.formatting import counted, long_date, round_half_away
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.style import MarginSymbols

SUMMARY = "Summary of Changes"
_COMPARED = ("title", "rate_codes", "sheet", "replacing", "effective")


def print_redline(comparison: Comparison, progress: Progress = ignore_progress) -> PrintedPdf:
    """Print the summary of changes, then each sheet that differs, with its changes marked."""
    drafted = any(new.is_draft for _, new in comparison.pairs()) or comparison.after.rules.is_draft
    builder = PdfBuilder(comparison.after, DRAFT if drafted else "", progress)
    sheets, pages = marked_pages(comparison, builder)
    summary = summary_pages(comparison, sheets, builder, linked=True)
    return builder.build([*summary, *pages], f"{builder.utility}: Redline")


def marked_pages(
    comparison: Comparison, builder: PdfBuilder
) -> tuple[list[RevisedSheet], list[Page]]:
    """Return the sheets that differ, and their pages with the changes marked."""
    sheets, pages = [], []
    for pair in builder.with_progress(comparison.pairs()):
        if revised := comparison.compare_sheet(*pair):
            caption = partial(_marked_caption, revised, builder)
            laid_out = set_pages(revised.blocks, caption, builder.look, builder.watermark)
            pages += with_bookmarks(
                laid_out, sheet_anchor(revised.sheet), (0, sheet_name(revised.sheet))
            )
            sheets.append(revised)
    return sheets, pages


def _marked_caption(revised: RevisedSheet, builder: PdfBuilder, page: int, count: int) -> Caption:
    """Return a page's caption with its changes marked, and with the legend added."""
    new = sheet_caption(revised.sheet, page, count, builder.utility, builder.look.style)
    if revised.old:
        # That the new sheet is only proposed is no change to mark.
        earlier = revised.old.but(status=revised.sheet.status)
        old = sheet_caption(earlier, page, count, builder.utility, builder.look.style)
        for name in _COMPARED:
            text: dict[str, Any] = {
                name: compare_texts(getattr(old, name), getattr(new, name)).text
            }
            new = replace(new, **text)
    return replace(new, legend=_legend(builder.look))


def _legend(look: PageStyle) -> Text:
    """Return the line that explains the redline's marks and margin symbols."""
    meanings = (
        f"({symbol_letters((symbol,), look)})\xa0{MarginSymbols.model_fields[symbol].title}"
        for symbol in get_args(Symbol)
    )
    marks = (
        Run("Struck", change="struck"),
        Run(" is deleted; "),
        Run("underlined", change="added"),
    )
    return to_runs(marks, " is added. ", " · ".join(meanings))


def summary_pages(
    comparison: Comparison,
    sheets: Sequence[RevisedSheet],
    builder: PdfBuilder,
    *,
    linked: bool = False,
) -> list[Page]:
    """Lay out the summary of changes. With `linked`, headings link to sheets in the same PDF."""
    look = builder.look
    rules = [] if comparison.codes else comparison.changed_rules
    tally = f"{counted(len(sheets), 'sheet')} {'is' if len(sheets) == 1 else 'are'} affected."
    blocks: list[Block] = [Paragraph(tally if sheets else "No sheet differs.")]
    if sheets or rules:
        blocks.append(Paragraph(_legend(look), "note"))
    if rules:
        blocks += [Heading("Rules of the whole book", 2), _differences_table(rules, look)]
    for revised in sheets:
        blocks += _sheet_summary(revised, look, sheet_anchor(revised.sheet) if linked else "")
    return builder.general_pages(SUMMARY, comparison.dated, blocks)


def _sheet_summary(revised: RevisedSheet, look: PageStyle, link: str) -> Iterator[Block]:
    """Yield one sheet's part of the summary: its name, the revisions compared and what changed."""
    old, new = revised.old, revised.sheet
    state = "withdrawn" if new.withdrawn else "effective"
    if new.is_draft:
        state = f"proposed to be {state}"
    description = f"{sheet_revision_label(new)}, {state} {long_date(new.effective)}"
    if old == new:
        description = "Not revised, but worded differently by the rules of the whole book"
    elif old:
        description += f"; compared with {sheet_revision_label(old)} of {long_date(old.effective)}"
    yield Heading(sheet_name(new), 2, link)
    if revised.differences:
        yield Paragraph(f"{description}:", "note")
        yield _differences_table(revised.differences, look)
    else:
        yield Paragraph(f"{description}. Its prices and text are unchanged.", "note")


def _differences_table(differences: Sequence[Difference], look: PageStyle) -> Grid:
    figures = (GridColumn(title, "prices") for title in ("Was", "Becomes", "Change"))
    columns = (GridColumn("What changes"), *figures, GridColumn("Symbol", "marks"))
    return Grid(columns, tuple(_difference_row(difference, look) for difference in differences))


def _difference_row(difference: Difference, look: PageStyle) -> GridRow:
    percent = difference.percent
    change = Cell() if percent is None else Cell(_signed_percent(percent), percent)
    symbols = symbol_letters(difference.symbols, look)
    return row(difference.what, difference.old, difference.new, change, symbols)


def _signed_percent(percent: Decimal) -> str:
    """Format a signed percent to one place, or as many as it takes to show a small change."""
    rounded = (round_half_away(percent, places) for places in range(1, 7))
    return f"{next(filter(None, rounded), Decimal('0.0')):+,f}%"
