"""Finds the tables among a sheet's rows: their headings, readings, totals and preambles."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from tariffdesk.formats.parse_input.dates import clock_time, is_dated, split_range
from tariffdesk.formats.parse_input.delimited_text import Rows
from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.channels import refuse_too_many
from tariffdesk.formats.usage.heading_keywords import says, traits_of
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

Numbered = tuple[int, list[str]]


@dataclass
class Section:
    """`numbers` are the rows' own, for messages. `strays` have figures but no date."""

    headings: list[str]
    preamble: list[str]
    rows: Rows = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    totals: Rows = field(default_factory=list)
    strays: list[Numbered] = field(default_factory=list)
    footer: list[str] = field(default_factory=list)
    # The length of a numbered interval in seconds, where the layout gives it.
    step: int = 0

    def add(self, number: int, row: list[str]) -> None:
        self.rows.append(row)
        self.numbers.append(number)

    @property
    def meter(self) -> str:
        found = [meter for line in self.preamble for meter in _METER.findall(line)]
        return found[-1] if found else ""


def sections_in(rows: Rows) -> list[Section]:
    """Blocks under the same headings are one section, unless they go over the same times again."""
    blocks = list(_blocks(rows))
    while len(blocks) > 1 and _is_preamble(blocks[0], blocks[1]):
        first = blocks.pop(0)
        told = (first.headings, *first.rows, *first.totals, *(row for _, row in first.strays))
        blocks[0].preamble[:0] = [*first.preamble, *map(_line, told)]
    if len(blocks) == 1:
        return blocks
    sections: list[tuple[Section, set[tuple[str, ...]]]] = []
    for block in blocks:
        kept = [n for n, cell in enumerate(block.rows[0]) if not is_number(cell)]
        keys = [tuple(row[n] for n in kept if n < len(row)) for row in block.rows]
        for section, seen in sections:
            same = section.headings == block.headings and block.meter in ("", section.meter)
            if same and keys[0] not in seen and _is_more_of(section, block):
                section.rows += block.rows
                section.numbers += block.numbers
                section.totals += block.totals
                section.strays += block.strays
                section.footer += block.footer
                seen.update(keys)
                break
        else:
            sections.append((block, set(keys)))
            refuse_too_many(len(sections))
    return [section for section, _ in sections]


def stated_traits(preamble: list[str]) -> keywords.Traits:
    """What short lines such as "Unit: Wh" or "Direction: received" say of the table below."""
    traits = keywords.Traits()
    for line in preamble:
        told = heading_words(line)
        if len(told) > 120 or says(keywords.NOT_A_CHANNEL, line):
            continue
        found = traits_of(line)
        unit = None if found.unit in (keywords.MONEY, keywords.OTHER) else found.unit
        labelled = re.match(r"(.* )?(uom|units?|commodity|resource|service|type|fuel)\b", told)
        if unit in (keywords.NOT_ELECTRIC, "W") and (not labelled or "electric" in told):
            unit = None
        # "Peak: 5 kW" says nothing of the table.
        if not labelled and (traits.unit or (unit != "kWh" and re.search(r"\d ?[km]?w", told))):
            unit = None
        flow = found.flow if says(keywords.DIRECTION, line) else None
        traits = keywords.Traits(unit or traits.unit, flow or traits.flow)
    return traits


def footnoted_traits(footer: list[str]) -> keywords.Traits:
    """Of all that footnotes say, only such as "Values are average kW" is about the table."""
    return stated_traits([line for line in footer if _ABOUT_FIGURES.match(heading_words(line))])


def _is_more_of(section: Section, block: Section) -> bool:
    ours, theirs = stated_traits(section.preamble), stated_traits(block.preamble)
    return theirs.unit in (None, ours.unit) and theirs.flow in (None, ours.flow)


def _is_preamble(block: Section, following: Section) -> bool:
    """A line such as "From, 6/1/2024, Account, 123" looks like a reading."""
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
    return traits_of(heading).unit is not None


def _blocks(rows: Rows) -> Iterator[Section]:
    block: Section | None = None
    waiting: list[Numbered] = []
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
            top = _heading_place(waiting, row)
            if block is None or top is not None:
                above = waiting[:top]
                if block:
                    above = _close(block, above, anchor)
                    yield block
                block, anchor = _opened(above, waiting[top][1] if top is not None else []), dated
                waiting = waiting[top + 1 :] if top is not None else []
            elif not in_place:
                waiting.append((number, row))
                continue
            _take_in(block, waiting, anchor)
            block.add(number, row)
            waiting = []
    if block:
        below = _close(block, waiting, anchor)
        block.preamble += [_line(row) for _, row in below if _is_total(row)]
        block.footer = [_line(row) for _, row in below if not _is_total(row)]
        yield block


def _continues_day(row: list[str], anchor: int) -> bool:
    """Some reports write the date only on a day's first row."""
    is_undated = anchor < len(row) and not row[anchor] and not _is_total(row)
    return is_undated and any(clock_time(cell) or split_range(cell) for cell in row)


def _opened(above: list[Numbered], headings: list[str]) -> Section:
    """A row of units under the headings is part of them."""
    filled = [cell for cell in headings if cell not in BLANKS]
    only_units = all(_UNIT_OR_FORMAT.fullmatch(cell) for cell in filled)
    if above and filled and only_units and len(above[-1][1]) == len(headings):
        upper = above.pop()[1]
        headings = [f"{a} {b}".strip() for a, b in zip(upper, headings, strict=True)]
    return Section([" ".join(cell.split()) for cell in headings], [_line(row) for _, row in above])


def _heading_place(waiting: list[Numbered], first: list[str]) -> int | None:
    figures = [n for n, cell in enumerate(first) if is_number(cell)]
    for place in reversed(range(len(waiting))):
        row = waiting[place][1]
        filled = [cell for cell in row if cell]
        is_words = not any(is_number(cell) or is_dated(cell) for cell in filled)
        over_figures = any(n < len(row) and row[n] for n in figures)
        if over_figures and (is_words or _counts_slots(filled)):
            return place
    return None


def _counts_slots(cells: list[str]) -> bool:
    figures = [int(cell) for cell in cells if cell.isascii() and cell.isdigit()]
    return len(figures) >= FEWEST_SLOTS and figures == sorted(set(figures)) and figures[0] <= 100


def _take_in(block: Section, between: list[Numbered], anchor: int) -> None:
    for number, row in between:
        if _is_total(row):
            block.totals.append(row)
        elif anchor < len(row) and is_dated(row[anchor]):
            block.add(number, row)
        elif any(map(is_number, row)) or any(map(is_dated, row)):
            block.strays.append((number, row))


def _close(block: Section, below: list[Numbered], anchor: int) -> list[Numbered]:
    """Takes the block's own last rows from those below it, and returns the others."""
    figures = [n for n, cell in enumerate(block.rows[-1]) if is_number(cell)]
    others: list[Numbered] = []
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
    first = next(cell for cell in row if cell)
    return not _TOTALS.isdisjoint(row) or (
        says(keywords.TOTAL, first) and not any(map(is_dated, row))
    )


def _line(row: list[str]) -> str:
    return ", ".join(cell for cell in row if cell)
