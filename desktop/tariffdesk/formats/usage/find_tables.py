"""Finds the tables among a sheet's rows: their headings, readings, totals and preambles."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from tariffdesk.formats.parse_input.dates import clock_time, is_dated, split_range
from tariffdesk.formats.parse_input.delimited_text import Rows
from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.channels import refuse_too_many_channels
from tariffdesk.formats.usage.heading_keywords import find_traits, mentions
from tariffdesk.formats.usage.number_cells import BLANKS, is_number

FEWEST_SLOTS = 23
_TOTALS = frozenset(
    spelling(word)
    for word in ("total", "totals", "subtotal", "daily total", "grand total", "total:", "sum")
    for spelling in (str.lower, str.upper, str.title, str.capitalize)
)
_METER = re.compile(
    r"\bmeter ?(?:number|no\.?|id|#|serial(?: number)?)? ?[:#,][ ,]*([\w-]*\d[\w-]*)", re.I
)
_UNIT_OR_FORMAT = re.compile(
    r"[(\[].*[)\]]|[km]?(wh?|varh?|vah?)|[$%]|[-/.: dhmsy]{5,}", re.IGNORECASE
)
_ABOUT_FIGURES = re.compile(
    r"(note |all )*(units?|uom|(values|figures|readings|usage) (are|is|in))\b"
)

NumberedRow = tuple[int, list[str]]


@dataclass
class Section:
    """One table of readings, with the lines above it (`preamble`) and below it (`footer`).

    `numbers` are its rows' numbers in the file, for messages. `strays` are rows that have numbers
    but no date.
    """

    headings: list[str]
    preamble: list[str]
    rows: Rows = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    totals: Rows = field(default_factory=list)
    strays: list[NumberedRow] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)
    # The length of a numbered interval in seconds, where the layout gives it.
    step: int = 0
    # The direction that the headings of a day's intervals gave, before they became one column.
    flow: keywords.Flow | None = None

    def add(self, number: int, row: list[str]) -> None:
        """Add a row of readings, with its number in the file."""
        self.rows.append(row)
        self.numbers.append(number)

    @property
    def meter(self) -> str:
        """The last meter number that the preamble names, or ""."""
        found = [meter for line in self.preamble for meter in _METER.findall(line)]
        return found[-1] if found else ""


def find_sections(rows: Rows) -> list[Section]:
    """Split a sheet's rows into its tables.

    Blocks under the same headings are one section, unless they go over the same times again.
    """
    blocks = list(_split_blocks(rows))
    while len(blocks) > 1 and _is_preamble(blocks[0], blocks[1]):
        first = blocks.pop(0)
        titles = (first.headings, *first.rows, *first.totals, *(row for _, row in first.strays))
        blocks[0].preamble[:0] = [*first.preamble, *map(_join_cells, titles)]
    if len(blocks) == 1:
        return blocks
    sections: list[tuple[Section, set[tuple[str, ...]]]] = []
    for block in blocks:
        kept = [n for n, cell in enumerate(block.rows[0]) if not is_number(cell)]
        keys = [tuple(row[n] for n in kept if n < len(row)) for row in block.rows]
        for section, seen in sections:
            same = section.headings == block.headings and block.meter in ("", section.meter)
            if same and keys[0] not in seen and _has_same_traits(section, block):
                section.rows += block.rows
                section.numbers += block.numbers
                section.totals += block.totals
                section.strays += block.strays
                section.footer += block.footer
                seen.update(keys)
                break
        else:
            sections.append((block, set(keys)))
            refuse_too_many_channels(len(sections))
    return [section for section, _ in sections]


def stated_traits(preamble: list[str]) -> keywords.Traits:
    """Return what short lines such as "Unit: Wh" or "Direction: received" say of a table."""
    traits = keywords.Traits()
    for line in preamble:
        words = heading_words(line)
        if len(words) > 120 or mentions(keywords.NOT_A_CHANNEL, line):
            continue
        found = find_traits(line)
        unit = None if found.unit in (keywords.MONEY, keywords.OTHER) else found.unit
        is_labeled = re.match(r"(.* )?(uom|units?|commodity|resource|service|type|fuel)\b", words)
        if unit in (keywords.NOT_ELECTRIC, "W") and (not is_labeled or "electric" in words):
            unit = None
        # "Peak: 5 kW" says nothing of the table.
        if not is_labeled and (traits.unit or (unit != "kWh" and re.search(r"\d ?[km]?w", words))):
            unit = None
        flow = found.flow if mentions(keywords.DIRECTION, line) else None
        traits = keywords.Traits(unit or traits.unit, flow or traits.flow)
    return traits


def footnoted_traits(footer: list[str]) -> keywords.Traits:
    """Return what footnotes such as "Values are average kW" say of a table. Others are ignored."""
    return stated_traits([line for line in footer if _ABOUT_FIGURES.match(heading_words(line))])


def _has_same_traits(section: Section, block: Section) -> bool:
    """Return whether the block's preamble states no other unit or direction than the section's."""
    ours, theirs = stated_traits(section.preamble), stated_traits(block.preamble)
    return theirs.unit in (None, ours.unit) and theirs.flow in (None, ours.flow)


def _is_preamble(block: Section, following: Section) -> bool:
    """Return whether a short block is really the titles of the one that follows.

    A line such as "From, 6/1/2024, Account, 123" looks like a reading.
    """
    is_alone = len(block.rows) <= 2 and block.headings != following.headings
    return (
        is_alone
        and 2 * len(block.rows) < len(following.rows)
        and (
            len(block.headings) != len(following.headings)
            or not any(map(_has_unit, block.headings))
        )
    )


def _has_unit(heading: str) -> bool:
    return find_traits(heading).unit is not None


def _split_blocks(rows: Rows) -> Iterator[Section]:
    """Yield each run of dated rows under its own headings."""
    block: Section | None = None
    # Rows since the last reading, which may turn out to be titles, headings, totals or a footer.
    waiting: list[NumberedRow] = []
    # The place of the block's column of dates.
    anchor = 0
    for number, row in enumerate(rows, 1):
        if BLANKS.issuperset(row):
            continue
        in_place = block is not None and anchor < len(row) and is_dated(row[anchor])
        if block and in_place and not waiting and _TOTALS.isdisjoint(row):
            block.add(number, row)
            continue
        dated = next((n for n, cell in enumerate(row) if is_dated(cell)), None)
        if block and not waiting and _continues_day(row, anchor):
            block.add(number, [*row[:anchor], block.rows[-1][anchor], *row[anchor + 1 :]])
        elif dated is None or not any(map(is_number, row)) or _is_total(row):
            waiting.append((number, row))
        else:
            top = _find_heading_row(waiting, row)
            if block is None or top is not None:
                above = waiting[:top]
                if block:
                    above = _finish_section(block, above, anchor)
                    yield block
                block, anchor = (
                    _start_section(above, waiting[top][1] if top is not None else []),
                    dated,
                )
                waiting = waiting[top + 1 :] if top is not None else []
            elif not in_place:
                waiting.append((number, row))
                continue
            _absorb_rows(block, waiting, anchor)
            block.add(number, row)
            waiting = []
    if block:
        below = _finish_section(block, waiting, anchor)
        block.preamble += [_join_cells(row) for _, row in below if _is_total(row)]
        block.footer = [_join_cells(row) for _, row in below if not _is_total(row)]
        yield block


def _continues_day(row: list[str], anchor: int) -> bool:
    """Return whether a row has a time but no date, as when only a day's first row is dated."""
    is_undated = anchor < len(row) and not row[anchor] and not _is_total(row)
    return is_undated and any(clock_time(cell) or split_range(cell) for cell in row)


def _start_section(above: list[NumberedRow], headings: list[str]) -> Section:
    """Begin a section from its headings and the rows above them.

    If `headings` is only a row of units, it is joined to the row above.
    """
    filled = [cell for cell in headings if cell not in BLANKS]
    only_units = all(_UNIT_OR_FORMAT.fullmatch(cell) for cell in filled)
    if above and filled and only_units and len(above[-1][1]) == len(headings):
        upper = above.pop()[1]
        headings = [f"{a} {b}".strip() for a, b in zip(upper, headings, strict=True)]
    return Section(
        [" ".join(cell.split()) for cell in headings], [_join_cells(row) for _, row in above]
    )


def _find_heading_row(waiting: list[NumberedRow], first: list[str]) -> int | None:
    """Return the place of the last waiting row that could head the row `first`, if any could."""
    figures = [n for n, cell in enumerate(first) if is_number(cell)]
    for place in reversed(range(len(waiting))):
        row = waiting[place][1]
        filled = [cell for cell in row if cell]
        is_words = not any(is_number(cell) or is_dated(cell) for cell in filled)
        over_figures = any(n < len(row) and row[n] for n in figures)
        if over_figures and (is_words or _are_slot_numbers(filled)):
            return place
    return None


def _are_slot_numbers(cells: list[str]) -> bool:
    """Return whether the cells count a day's intervals, as the headings 1 to 24 do."""
    figures = [int(cell) for cell in cells if cell.isascii() and cell.isdigit()]
    return len(figures) >= FEWEST_SLOTS and figures == sorted(set(figures)) and figures[0] <= 100


def _absorb_rows(block: Section, between: list[NumberedRow], anchor: int) -> None:
    """Sort rows found between readings into the block's totals, readings and strays."""
    for number, row in between:
        if _is_total(row):
            block.totals.append(row)
        elif anchor < len(row) and is_dated(row[anchor]):
            block.add(number, row)
        elif any(map(is_number, row)) or any(map(is_dated, row)):
            block.strays.append((number, row))


def _finish_section(block: Section, below: list[NumberedRow], anchor: int) -> list[NumberedRow]:
    """Take the block's own totals and strays from the rows below it, and return the others."""
    figures = [n for n, cell in enumerate(block.rows[-1]) if is_number(cell)]
    others: list[NumberedRow] = []
    for number, row in below:
        stamp = row[anchor] if anchor < len(row) else ""
        lines_up = any(n < len(row) and is_number(row[n]) for n in figures)
        is_bare = all(is_number(cell) for cell in row if cell)
        if lines_up and (_is_total(row) or (is_bare and not stamp)) and not others:
            block.totals.append(row)
        elif lines_up and re.search(r"\d", stamp) and not is_number(stamp) and not _is_total(row):
            block.strays.append((number, row))
        else:
            others.append((number, row))
    return others


def _is_total(row: list[str]) -> bool:
    """Return whether a row that is not empty is labeled as a total."""
    first = next(cell for cell in row if cell)
    return not _TOTALS.isdisjoint(row) or (
        mentions(keywords.TOTAL, first) and not any(map(is_dated, row))
    )


def _join_cells(row: list[str]) -> str:
    return ", ".join(cell for cell in row if cell)
