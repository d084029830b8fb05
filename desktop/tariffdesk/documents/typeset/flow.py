"""Sets headings, paragraphs and tables one below another."""

from collections.abc import Iterable
from dataclasses import replace

from tariffdesk.documents.content import Block, Grid, Heading, Paragraph, Text, plain_text, to_runs
from tariffdesk.documents.typeset.grids import set_grid
from tariffdesk.documents.typeset.lines import measure, set_lines, set_text
from tariffdesk.documents.typeset.look import PageStyle
from tariffdesk.documents.typeset.strips import Ink, Link, Strip
from tariffdesk.documents.typeset.symbols import in_margin

INDENT = 14.0
HANG = 20.0


def set_blocks(blocks: Iterable[Block], look: PageStyle) -> list[Strip]:
    """Lay out blocks as strips. A paragraph stays on the page of the table that follows it."""
    strips: list[Strip] = []
    before: Block | None = None
    for block in blocks:
        follows_paragraph, before = isinstance(before, Paragraph), block
        if isinstance(block, Grid):
            if follows_paragraph and strips:
                strips[-1] = replace(strips[-1], keep=True)
            strips += set_grid(block, look)
            continue
        lines = (
            _set_heading(block, look) if isinstance(block, Heading) else _set_paragraph(block, look)
        )
        if lines and block.symbols:
            first = next((at for at, line in enumerate(lines) if _is_changed(line)), 0)
            lines[first] = lines[first].plus(*in_margin(block.symbols, look))
        strips += lines
    return strips


def in_capitals(text: Text) -> Text:
    """Return a text in capitals, except for units such as kWh and kVA."""

    def upper(words: str) -> str:
        return " ".join(w if "kW" in w or "kV" in w else w.upper() for w in words.split(" "))

    return tuple(replace(run, text=upper(run.text)) for run in to_runs(text))


def _is_changed(line: Strip) -> bool:
    """Return whether a line has any text that is struck or added."""
    return any(isinstance(mark, Ink) and mark.change for mark in line.marks)


def _set_heading(heading: Heading, look: PageStyle) -> list[Strip]:
    """Lay out a heading's lines, which stay on the page of what follows them."""
    top = heading.level == 1
    text = in_capitals(heading.text) if top and look.style.capital_headings else heading.text
    lines = set_lines(text, look.heading if top else look.subheading, look.width)
    if heading.link:
        lines = [line.plus(Link(0, 0, look.width, line.height, heading.link)) for line in lines]
    return [
        replace(line, keep=True, space_before=0 if index else 12 if top else 8)
        for index, line in enumerate(lines)
    ]


def _set_paragraph(paragraph: Paragraph, look: PageStyle) -> list[Strip]:
    """Lay out a paragraph's lines, with any marker hanging before the first."""
    pen = look.small if paragraph.kind == "note" else look.body
    left = 2 * INDENT if paragraph.kind == "formula" else 0
    if paragraph.marker:
        left = INDENT + max(HANG, measure(paragraph.marker, pen)[1] + 5)
    lines = set_lines(paragraph.text, pen, look.width - left, left)
    if lines and paragraph.marker:
        lines[0] = lines[0].plus(*set_text(paragraph.marker, pen, left, INDENT).marks)
    last, introduces = len(lines) - 1, plain_text(paragraph.text).endswith((":", ";", "; or"))
    return [
        replace(
            line,
            # No first or last line is left alone on a page, nor words apart from their list.
            keep=introduces or (index != last and index in (0, last - 1)),
            space_before=0 if index else 3 if paragraph.marker else 4.5,
        )
        for index, line in enumerate(lines)
    ]
