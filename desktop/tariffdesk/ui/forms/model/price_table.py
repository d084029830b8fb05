"""Blocks, tables and bands as an outline, with a column for each season or the like."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import zip_longest
from typing import Any

from tariffdesk.tariff.charges import Block
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.record import Location, Record, walk
from tariffdesk.tariff.values import Bands, Table, Value
from tariffdesk.tariff.wording import (
    band_words,
    block_words,
    capitalised,
    choice_words,
    each,
    in_sentence,
    label_of,
)
from tariffdesk.ui.forms.model import menu_edits
from tariffdesk.ui.forms.model.amounts import Amount, Figure, unit_at
from tariffdesk.ui.forms.model.cell_layout import Cell, Laid, Tabulation
from tariffdesk.ui.forms.model.field_specs import held_at, spot_at
from tariffdesk.ui.forms.model.menu_edits import ANY_OTHER, Offer
from tariffdesk.ui.forms.model.name_labels import Glossary

MOST_COLUMNS = 4
LONGEST_HEADINGS = 60
_THE_REST = re.compile(r"\b(all|over|above|additional|excess|remaining|balance|rest)\b", re.I)


@dataclass
class BlockSize(Figure):
    """Also reads a size as a sheet prints it: "First 300 kWh per kW"."""

    each: str | None
    is_figure = False

    def _read(self, text: str) -> Value:
        printed = re.fullmatch(r"(?:for )?(?:the )?(?:first|next) +(.*)", text.strip(), re.I)
        size, _, per = (printed[1] if printed else text).partition(" per ")
        if per and not (self.each or "").lower().startswith(per.strip().lower()):
            raise TariffdeskError(
                f'The blocks are not sized per {per.strip()}. Set that under "Sizes are per".'
            )
        return super()._read(size)


@dataclass
class Outline:
    """Makes rows. The tables that go by `across` lie along a row, under `keys`."""

    root: Record
    known: Glossary
    across: str | None = None
    keys: tuple[str | None, ...] = ()

    def figure(self, at: Location, name: str) -> Cell:
        in_table = isinstance(held_at(self.root, at[:-1]), dict)
        stays_none = not in_table and spot_at(self.root, at).optional
        spelling = Figure(unit_at(self.root, at, self.known), self.known, at)
        spelling.or_empty(None if stays_none or at[-1] == "otherwise" else "")
        text = spelling.shown(held_at(self.root, at))
        return Cell(text, at, spelling, name=name, hint=spelling.example, is_figure=True)

    def rows(self, label: Cell, at: Location) -> Iterator[list[Cell]]:
        value = held_at(self.root, at)
        if isinstance(value, Table) and value.by == self.across and _is_flat(value):
            places = ((*at, "values", key) if key else (*at, "otherwise") for key in self.keys)
            names = (f"{self.heading(key)}, {in_sentence(label.name)}" for key in self.keys)
            yield [label, *map(self.figure, places, names)]
        elif isinstance(value, Table | Bands):
            yield self._filled([label], at)
            yield from self.branches(at, label.indent + 1, f"{label.name}, ")
        else:
            figure = replace(self.figure(at, label.name), span=len(self.keys) or 1)
            yield self._filled([label, figure], at)

    def branches(self, at: Location, indent: int, above: str = "") -> Iterator[list[Cell]]:
        value, terms = part_at(self.root, at), self.known.terms
        if isinstance(value, Bands):
            edge = Amount(self.known.unit_of(value.by), self.known)
            for index, (band, later) in enumerate(zip_longest(value.bands, value.bands[1:])):
                below = later.at_least if later else None
                words = band_words(value.by, band.at_least, below, terms)
                place, typed = (*at, "bands", index), edge.shown(band.at_least)
                label = Cell(words, (*place, "at_least"), edge, typed, name=above + words)
                yield from self.rows(replace(label, indent=indent), (*place, "value"))
            return
        places = [(choice_words(value.by, k, terms), (*at, "values", k)) for k in value.values]
        if value.otherwise is not None:
            other = f"{ANY_OTHER} {in_sentence(label_of(value.by, terms))}"
            places.append((other, (*at, "otherwise")))
        for words, place in places:
            agrees = partial(_names_choice, value.by, str(place[-1]), self.known)
            label = Cell(words, place, agrees=agrees, name=above + words, indent=indent)
            yield from self.rows(label, place)

    def blocks(self, at: Location, indent: int = 0, above: str = "") -> Iterator[list[Cell]]:
        for index, block in enumerate(part_at(self.root, at)):
            place = (*at, index)
            label = self._block_label(block, at, index)
            label = replace(label, indent=indent, name=above + (label.text or f"Block {index + 1}"))
            has_sizes = isinstance(block.size, Table | Bands)
            if has_sizes or block.blocks:
                yield self._filled([label], place)
            if has_sizes:
                size = Cell("Size", (*place, "size"), name=f"{label.name}, size", indent=indent + 1)
                yield from self.rows(size, size.at)
            if block.blocks:
                yield from self.blocks((*place, "blocks"), indent + 1, f"{label.name}, ")
            elif has_sizes:
                price = Cell("Price", (*place, "price"), name=label.name, indent=indent + 1)
                yield from self.rows(price, price.at)
            else:
                yield from self.rows(label, (*place, "price"))

    def heading(self, key: str | None) -> str:
        return choice_words(self.across or "", key, self.known.terms) if key else ANY_OTHER

    def _block_label(self, block: Block, at: Location, index: int) -> Cell:
        count, place = len(part_at(self.root, at)), (*at, index, "size")
        unit = unit_at(self.root, place, self.known)
        per = each(block.per, self.known.terms) if block.per else None
        if index == count - 1 and block.size is None:
            words = capitalised(block_words(index, count, "", unit, None))
            return Cell(words, (*at, index), agrees=partial(_means_the_rest, at))
        spelling = BlockSize(unit, self.known, place, per).or_empty(None)
        typed = spelling.shown(block.size)
        size = typed.removesuffix(f" {unit}") if isinstance(block.size, Decimal) else f"({typed})"
        if isinstance(block.size, Table | Bands):
            return Cell(capitalised(block_words(index, 0, "block of", unit, per)), (*at, index))
        if not typed:
            hint = capitalised(block_words(index, 0, "how many", unit, per)) + "?"
            return Cell("", place, spelling, hint=hint)
        return Cell(capitalised(block_words(index, 0, size, unit, per)), place, spelling, typed)

    def _filled(self, cells: list[Cell], at: Location) -> list[Cell]:
        return cells + [Cell(at=at) for _ in range(1 + (len(self.keys) or 1) - len(cells))]


class PriceTable(Tabulation):
    """A list of blocks, or one value that is a table or bands."""

    more_columns = 'Add columns with "Vary by"'

    def lay_out(self, root: Record, known: Glossary) -> Laid:
        held = part_at(root, self.at)
        outline = _outline(root, held, known)
        if isinstance(held, tuple):
            rows, corner = list(outline.blocks(self.at)), "Block"
            if len(held) == 1 and len(rows) > 1 and not held[0].blocks and held[0].size is None:
                rows = list(outline.branches((*self.at, 0, "price"), 0))
                corner = label_of(held[0].price.by, known.terms)
            unit = unit_at(root, (*self.at, 0, "price"), known)
        else:
            rows, corner = list(outline.branches(self.at, 0)), label_of(held.by, known.terms)
            unit = unit_at(root, self.at, known)
        what = f"Price {Amount(unit, known).per}".strip() if unit.startswith("$") else ""
        if outline.keys:
            return Laid([what or corner, *map(outline.heading, outline.keys)], rows)
        what = what or ("Percent" if unit == "%" else "Figure")
        return Laid([corner, what], rows, is_bare=corner == "Block" and len(rows) == 1)

    def pasted(
        self, root: Record, corner: tuple[int, int] | None, rows: list[list[str]], known: Glossary
    ) -> Record:
        """Plain blocks take a column for each season or the like, if the headings name them."""
        held, headings = part_at(root, self.at), [text.lower() for text in rows[0][1:]]
        if isinstance(held, tuple) and not any(isinstance(p, Table | Bands) for _, p in walk(held)):
            for name in known.choosers():
                labels = [label.lower() for label in known.choices(name).values()]
                if len(labels) > 1 and sorted(labels) == sorted(headings):
                    table = Table(by=name, values=dict.fromkeys(known.terms[name].choices, ""))
                    for at in self._prices(root, known):
                        root = replaced(root, at, table)
                    return super().pasted(root, None, rows, known)
        return super().pasted(root, corner, rows, known)

    def grown(self, root: Record, rows: int, known: Glossary) -> Record:
        blocks = part_at(root, self.at)
        if not isinstance(blocks, tuple) or len(self.lay_out(root, known).rows) != len(blocks):
            return root
        for _ in range(rows):
            blocks = menu_edits.with_block_added(blocks)
        return replaced(root, self.at, blocks)

    def offers(self, root: Record, chosen: Sequence[Cell], known: Glossary) -> list[Offer]:
        cell = chosen[0]
        found = menu_edits.figure_offers(root, cell.at, known) if cell.is_figure else []
        found += menu_edits.table_offers(root, cell.at, known)
        return found + menu_edits.block_offers(root, cell.at, known)

    def shortcuts(self, root: Record, known: Glossary) -> dict[str, Callable[[], Any]]:
        held, found = part_at(root, self.at), dict[str, Callable[[], Any]]()
        if isinstance(held, Bands):
            found["Add a band"] = lambda: menu_edits.table_offers(root, self.at, known)[0].inner[0]
        if isinstance(held, tuple):
            found["Add a block"] = lambda: menu_edits.adding_block(root, self.at)
        found["Vary by ▾"] = lambda: menu_edits.varying(root, self._prices(root, known), known)
        if isinstance(held, tuple) and len(held) > 1:
            found["Sizes are per ▾"] = lambda: menu_edits.sizing_blocks(root, self.at, known)
        return found

    def _prices(self, root: Record, known: Glossary) -> list[Location]:
        """Cells that are still empty for want of a row in their table are left out."""
        cells = (cell for row in self.lay_out(root, known).rows for cell in row if cell.is_figure)
        places = (cell.at for cell in cells if "size" not in cell.at[len(self.at) :])
        return [at for at in places if at[-1] == "price" or held_at(root, at) is not None]

    def _shortened(self, members: tuple[Any, ...], rows: int) -> tuple[Any, ...]:
        return (*members[: rows - 1], members[-1])


def _outline(root: Record, held: object, known: Glossary) -> Outline:
    """The commonest innermost choice goes across, if its headings fit."""
    tables = [part for _, part in walk(held) if isinstance(part, Table) and _is_flat(part)]
    is_lone = isinstance(held, Table) and _is_flat(held)
    if not tables or is_lone:
        return Outline(root, known)
    across = Counter(table.by for table in tables).most_common(1)[0][0]
    tables = [table for table in tables if table.by == across]
    keys: list[str | None] = list(dict.fromkeys(key for table in tables for key in table.values))
    keys += [None] * any(table.otherwise is not None for table in tables)
    outline = Outline(root, known, across, tuple(keys))
    length = sum(len(outline.heading(key)) for key in keys)
    fits = 0 < len(keys) <= MOST_COLUMNS and length <= LONGEST_HEADINGS
    return outline if fits else Outline(root, known)


def _is_flat(table: Table) -> bool:
    figures = (*table.values.values(), table.otherwise)
    return not any(isinstance(figure, Table | Bands) for figure in figures)


def _names_choice(by: str, key: str, known: Glossary, _: Record, text: str) -> bool:
    label = known.terms[by].choices.get(key, key) if by in known.terms else key
    return text.lower() in (key.lower(), label.lower())


def _means_the_rest(at: Location, root: Record, text: str) -> bool:
    """ "Over 1,350 kWh" does only if the blocks before it come to 1,350."""
    sizes = [block.size for block in part_at(root, at)[:-1]]
    limit = sum(size for size in sizes if isinstance(size, Decimal))
    numbers = re.findall(r"[0-9][0-9,]*(?:\.[0-9]+)?", text)
    return bool(_THE_REST.search(text)) and all(
        Decimal(number.replace(",", "")) == limit for number in numbers
    )
