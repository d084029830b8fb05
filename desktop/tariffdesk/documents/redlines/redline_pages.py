"""Prints a redline, and its summary of changes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, get_args

from tariffdesk.documents.captions import Caption, caption_of
from tariffdesk.documents.content import (
    Block,
    Cell,
    Column,
    Grid,
    Heading,
    Paragraph,
    Row,
    Run,
    Symbol,
    Text,
    row,
    runs_of,
)
from tariffdesk.documents.numbering import edition_of
from tariffdesk.documents.page_assembly import DRAFT, Press, Printed, anchor_of, name_of, opening
from tariffdesk.documents.redlines.comparison import Comparison, Revised
from tariffdesk.documents.redlines.differences import Difference
from tariffdesk.documents.redlines.word_diff import compare
from tariffdesk.documents.typeset.look import Look
from tariffdesk.documents.typeset.pages import set_pages
from tariffdesk.documents.typeset.pdf import Page
from tariffdesk.documents.typeset.symbols import letters_of
from tariffdesk.tariff.formatting import counted, long_date, round_half_away
from tariffdesk.tariff.progress import Progress, unwatched
from tariffdesk.tariff.style import MarginSymbols

SUMMARY = "Summary of Changes"
_COMPARED = ("title", "rate_codes", "sheet", "replacing", "effective")


def print_redline(comparison: Comparison, progress: Progress = unwatched) -> Printed:
    """The summary, then each sheet that differs."""
    drafted = any(new.is_draft for _, new in comparison.pairs()) or comparison.after.rules.is_draft
    press = Press(comparison.after, DRAFT if drafted else "", progress)
    sheets, pages = marked_pages(comparison, press)
    summary = summary_pages(comparison, sheets, press, linked=True)
    return press.printed([*summary, *pages], f"{press.utility}: Redline")


def marked_pages(comparison: Comparison, press: Press) -> tuple[list[Revised], list[Page]]:
    sheets, pages = [], []
    for pair in press.through(comparison.pairs()):
        if revised := comparison.revised(*pair):
            caption = partial(_caption, revised, press)
            own = set_pages(revised.blocks, caption, press.look, press.watermark)
            pages += opening(own, anchor_of(revised.sheet), (0, name_of(revised.sheet)))
            sheets.append(revised)
    return sheets, pages


def _caption(revised: Revised, press: Press, page: int, count: int) -> Caption:
    new = caption_of(revised.sheet, page, count, press.utility, press.look.style)
    if revised.old:
        # That the new sheet is only proposed is no change to mark.
        earlier = revised.old.but(status=revised.sheet.status)
        old = caption_of(earlier, page, count, press.utility, press.look.style)
        for name in _COMPARED:
            text: dict[str, Any] = {name: compare(getattr(old, name), getattr(new, name)).text}
            new = replace(new, **text)
    return replace(new, legend=_legend(press.look))


def _legend(look: Look) -> Text:
    meanings = (
        f"({letters_of((symbol,), look)})\xa0{MarginSymbols.model_fields[symbol].title}"
        for symbol in get_args(Symbol)
    )
    marks = (
        Run("Struck", change="struck"),
        Run(" is deleted; "),
        Run("underlined", change="added"),
    )
    return runs_of(marks, " is added. ", " · ".join(meanings))


def summary_pages(
    comparison: Comparison, sheets: Sequence[Revised], press: Press, *, linked: bool = False
) -> list[Page]:
    """If `linked`, the marked sheets are in the same document."""
    look = press.look
    rules = [] if comparison.codes else comparison.changed_rules
    tally = f"{counted(len(sheets), 'sheet')} {'is' if len(sheets) == 1 else 'are'} affected."
    blocks: list[Block] = [Paragraph(tally if sheets else "No sheet differs.")]
    if sheets or rules:
        blocks.append(Paragraph(_legend(look), "note"))
    if rules:
        blocks += [Heading("Rules of the whole book", 2), _table(rules, look)]
    for revised in sheets:
        blocks += _account_of(revised, look, anchor_of(revised.sheet) if linked else "")
    return press.general_pages(SUMMARY, comparison.dated, blocks)


def _account_of(revised: Revised, look: Look, link: str) -> Iterator[Block]:
    old, new = revised.old, revised.sheet
    state = "withdrawn" if new.withdrawn else "effective"
    words = f"{edition_of(new)}, {'proposed to be ' * new.is_draft}{state} "
    words += long_date(new.effective)
    if old == new:
        words = "Not revised, but worded differently by the rules of the whole book"
    elif old:
        words += f"; compared with {edition_of(old)} of {long_date(old.effective)}"
    yield Heading(name_of(new), 2, link)
    if revised.differences:
        yield Paragraph(f"{words}:", "note")
        yield _table(revised.differences, look)
    else:
        yield Paragraph(f"{words}. Its prices and text are unchanged.", "note")


def _table(differences: Sequence[Difference], look: Look) -> Grid:
    figures = (Column(title, "prices") for title in ("Was", "Becomes", "Change"))
    columns = (Column("What changes"), *figures, Column("Symbol", "marks"))
    return Grid(columns, tuple(_row(difference, look) for difference in differences))


def _row(difference: Difference, look: Look) -> Row:
    percent = difference.percent
    change = Cell() if percent is None else Cell(_signed(percent), percent)
    symbols = letters_of(difference.symbols, look)
    return row(difference.what, difference.old, difference.new, change, symbols)


def _signed(percent: Decimal) -> str:
    """To one decimal place, or as many as it takes to show a small change."""
    rounded = (round_half_away(percent, places) for places in range(1, 7))
    return f"{next(filter(None, rounded), Decimal('0.0')):+,f}%"
