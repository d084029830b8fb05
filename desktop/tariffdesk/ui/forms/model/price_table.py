"""Blocks, tables and bands as an outline, with a column for each season or the like."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import zip_longest
from typing import Any

from tariffdesk.tariff.charges import Block, Demand
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import grouped
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.record import Location, Record, walk
from tariffdesk.tariff.values import Bands, Table, Value
from tariffdesk.tariff.wording import (
    capitalized,
    describe_band,
    describe_block,
    describe_choice,
    each,
    in_sentence,
    label_of,
)
from tariffdesk.ui.forms.model import menu_edits
from tariffdesk.ui.forms.model.amounts import Amount, NumberOrFormula, limit_unit, unit_at
from tariffdesk.ui.forms.model.cell_layout import Cell, CellLayout, TableAdapter, TableLink
from tariffdesk.ui.forms.model.charge_edits import billing_demand_edits, split_edits
from tariffdesk.ui.forms.model.field_specs import spec_at, value_at
from tariffdesk.ui.forms.model.menu_edits import ANY_OTHER, MenuEdit
from tariffdesk.ui.forms.model.name_labels import Glossary

MOST_COLUMNS = 4
LONGEST_HEADINGS = 60
_THE_REST = re.compile(r"\b(all|over|above|additional|excess|remaining|balance|rest)\b", re.I)


@dataclass
class BlockSize(NumberOrFormula):
    """The codec for a block's size, which also reads it as printed: "First 300 kWh per kW".

    `each` is what the size is per, in words.
    """

    each: str | None
    is_figure = False

    def _read(self, text: str) -> Value:
        """Read a size, or raise if it is per something other than the blocks are."""
        printed = re.fullmatch(r"(?:for )?(?:the )?(?:first|next) +(.*)", text.strip(), re.I)
        size, _, per = (printed[1] if printed else text).partition(" per ")
        if per and not (self.each or "").lower().startswith(per.strip().lower()):
            raise TariffdeskError(
                f'The blocks are not sized per {per.strip()}. Set that under "Sizes are per".'
            )
        return super()._read(size)


@dataclass
class Outline:
    """Makes the rows of a price table. Tables that go by `across` lie along a row, under `keys`."""

    root: Record
    glossary: Glossary
    across: str | None = None
    keys: tuple[str | None, ...] = ()

    def figure(self, at: Location, name: str) -> Cell:
        """Make the cell for the figure at a location."""
        in_table = isinstance(value_at(self.root, at[:-1]), dict)
        stays_none = not in_table and spec_at(self.root, at).optional
        codec = NumberOrFormula(unit_at(self.root, at, self.glossary), self.glossary, at)
        codec.or_empty(None if stays_none or at[-1] == "otherwise" else "")
        value = value_at(self.root, at)
        cell = Cell(codec.shown(value), at, codec, name=name, hint=codec.example)
        return replace(cell, labeled=codec.in_words(value), is_figure=True)

    def rows(self, label: Cell, at: Location) -> Iterator[list[Cell]]:
        """Yield the rows for the value at a location, the first of them under that label."""
        value = value_at(self.root, at)
        if isinstance(value, Table) and value.by == self.across and _is_flat(value):
            places = ((*at, "values", key) if key else (*at, "otherwise") for key in self.keys)
            names = (f"{self.heading(key)}, {in_sentence(label.name)}" for key in self.keys)
            yield [label, *map(self.figure, places, names)]
        elif isinstance(value, Table | Bands):
            yield self._pad_row([label], at)
            yield from self.branches(at, label.indent + 1, f"{label.name}, ")
        else:
            figure = replace(self.figure(at, label.name), span=len(self.keys) or 1)
            yield self._pad_row([label, figure], at)

    def branches(self, at: Location, indent: int, above: str = "") -> Iterator[list[Cell]]:
        """Yield the rows for each band or choice of the value at a location."""
        value, terms = part_at(self.root, at), self.glossary.terms
        if isinstance(value, Bands):
            edge = Amount(limit_unit(value.by, self.glossary), self.glossary)
            for index, (band, later) in enumerate(zip_longest(value.bands, value.bands[1:])):
                below = later.at_least if later else None
                caption = describe_band(value.by, band.at_least, below, terms)
                place, typed = (*at, "bands", index), edge.shown(band.at_least)
                label = Cell(caption, (*place, "at_least"), edge, typed, name=above + caption)
                yield from self.rows(replace(label, indent=indent), (*place, "value"))
            return
        places = [(describe_choice(value.by, k, terms), (*at, "values", k)) for k in value.values]
        if value.otherwise is not None:
            other = f"{ANY_OTHER} {in_sentence(label_of(value.by, terms))}"
            places.append((other, (*at, "otherwise")))
        for caption, place in places:
            agrees = partial(_names_choice, value.by, str(place[-1]), self.glossary)
            label = Cell(caption, place, agrees=agrees, name=above + caption, indent=indent)
            yield from self.rows(label, place)

    def blocks(self, at: Location, indent: int = 0, above: str = "") -> Iterator[list[Cell]]:
        """Yield the rows for a list of blocks, with any blocks within them."""
        for index, block in enumerate(part_at(self.root, at)):
            place = (*at, index)
            label = self._block_label(block, at, index)
            label = replace(label, indent=indent, name=above + (label.text or f"Block {index + 1}"))
            has_sizes = isinstance(block.size, Table | Bands)
            if has_sizes or block.blocks:
                yield self._pad_row([label], place)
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
        """Return the heading of the column for one choice, or for any other if `key` is None."""
        return describe_choice(self.across or "", key, self.glossary.terms) if key else ANY_OTHER

    def _block_label(self, block: Block, at: Location, index: int) -> Cell:
        """Make a block's label, such as "First 300 kWh", in which its size is typed."""
        count, place = len(part_at(self.root, at)), (*at, index, "size")
        unit = unit_at(self.root, place, self.glossary)
        per = each(block.per, self.glossary.terms) if block.per else None
        if index == count - 1 and block.size is None:
            caption = capitalized(describe_block(index, count, "", unit, None))
            return Cell(caption, (*at, index), agrees=partial(_means_the_rest, at))
        codec = BlockSize(unit, self.glossary, place, per).or_empty(None)
        typed = codec.shown(block.size)
        if isinstance(block.size, Table | Bands):
            return Cell(capitalized(describe_block(index, 0, "block of", unit, per)), (*at, index))
        if not typed:
            hint = capitalized(describe_block(index, 0, "how many", unit, per)) + "?"
            return Cell("", place, codec, hint=hint)
        sizes = f"({typed})", f"({codec.in_words(block.size)})"
        if isinstance(block.size, Decimal):
            sizes = grouped(block.size), grouped(block.size)
        text, labeled = (capitalized(describe_block(index, 0, size, unit, per)) for size in sizes)
        return Cell(text, place, codec, typed, labeled)

    def _pad_row(self, cells: list[Cell], at: Location) -> list[Cell]:
        """Pad a row with empty cells to the table's width."""
        return cells + [Cell(at=at) for _ in range(1 + (len(self.keys) or 1) - len(cells))]


class PriceTable(TableAdapter):
    """The table for a list of blocks, or for one value that is a table or bands."""

    more_columns = 'Add columns with "Vary by"'

    def lay_out(self, root: Record, glossary: Glossary) -> CellLayout:
        """Make a row for each block, band or choice, with a column for each season or the like."""
        stored = part_at(root, self.at)
        outline, is_one_price = _choose_outline(root, stored, glossary), False
        if isinstance(stored, tuple):
            rows, corner = list(outline.blocks(self.at)), "Block"
            if (
                len(stored) == 1
                and len(rows) > 1
                and not stored[0].blocks
                and stored[0].size is None
            ):
                rows = list(outline.branches((*self.at, 0, "price"), 0))
                corner = label_of(stored[0].price.by, glossary.terms)
            else:
                is_one_price = len(rows) == 1
            unit = unit_at(root, (*self.at, 0, "price"), glossary)
        else:
            rows, corner = list(outline.branches(self.at, 0)), label_of(stored.by, glossary.terms)
            unit = unit_at(root, self.at, glossary)
        what = f"Price {Amount(unit, glossary).per}".strip() if unit.startswith("$") else ""
        if outline.keys:
            return CellLayout([what or corner, *map(outline.heading, outline.keys)], rows)
        what = what or ("Percent" if unit == "%" else "Figure")
        return CellLayout([corner, what], rows, is_bare=is_one_price)

    def with_paste(
        self,
        root: Record,
        corner: tuple[int, int] | None,
        rows: list[list[str]],
        glossary: Glossary,
    ) -> Record:
        """Paste as any table does, first giving plain blocks a column for each heading.

        They get columns only if the headings name all the choices of one thing, such as the
        seasons.
        """
        stored, headings = part_at(root, self.at), [text.lower() for text in rows[0][1:]]
        if isinstance(stored, tuple) and not any(
            isinstance(p, Table | Bands) for _, p in walk(stored)
        ):
            for name in glossary.choosers():
                labels = [label.lower() for label in glossary.choices(name).values()]
                if len(labels) > 1 and sorted(labels) == sorted(headings):
                    table = Table(by=name, values=dict.fromkeys(glossary.terms[name].choices, ""))
                    for at in self._price_locations(root, glossary):
                        root = replaced(root, at, table)
                    return super().with_paste(root, None, rows, glossary)
        return super().with_paste(root, corner, rows, glossary)

    def with_more_rows(self, root: Record, rows: int, glossary: Glossary) -> Record:
        """Add blocks, if the table has just one row for each."""
        blocks = part_at(root, self.at)
        if not isinstance(blocks, tuple) or len(self.lay_out(root, glossary).rows) != len(blocks):
            return root
        for _ in range(rows):
            blocks = menu_edits.with_block_added(blocks)
        return replaced(root, self.at, blocks)

    def menu_items(
        self, root: Record, chosen: Sequence[Cell], glossary: Glossary
    ) -> list[MenuEdit]:
        """List the edits to the current cell's figure, and to its tables and its block."""
        cell = chosen[0]
        found = menu_edits.figure_edits(root, cell.at, glossary) if cell.is_figure else []
        found += menu_edits.table_edits(root, cell.at, glossary)
        return found + menu_edits.block_edits(root, cell.at, glossary)

    def links(self, root: Record, glossary: Glossary) -> list[TableLink]:
        """Return the links that add a block, band or clause, vary the prices, and size blocks."""

        def add_band() -> MenuEdit:
            """Return the edit that adds a band after the last."""
            return menu_edits.add_band_edit(stored, self.at, len(stored.bands) - 1)

        def vary() -> MenuEdit:
            """Return the menu of things that every price could vary by."""
            edits = menu_edits.vary_edits(root, self._price_locations(root, glossary), glossary)
            edits[1:1] = split_edits(root, self.at[:-1], glossary)
            return MenuEdit("", submenu=edits)

        def size_blocks() -> MenuEdit:
            """Return the menu of things that the blocks' sizes could be per."""
            return MenuEdit("", submenu=menu_edits.block_size_edits(root, self.at, glossary))

        def add_clause() -> MenuEdit:
            """Return the menu of clauses that could be added to a demand charge's demand."""
            return MenuEdit("", submenu=billing_demand_edits(root, self.at[:-1], glossary))

        stored, links = part_at(root, self.at), []
        if isinstance(stored, Bands):
            links.append(TableLink("Add a band", add_band))
        if isinstance(stored, tuple):
            links.append(
                TableLink("Add a block", partial(menu_edits.add_block_edit, root, self.at))
            )
        links.append(TableLink("Vary by", vary, is_menu=True))
        if isinstance(stored, tuple) and len(stored) > 1:
            links.append(TableLink("Sizes are per", size_blocks, is_menu=True))
        if isinstance(stored, tuple) and isinstance(part_at(root, self.at[:-1]), Demand):
            links.append(TableLink("Adjust demand", add_clause, is_menu=True))
        return links

    def _price_locations(self, root: Record, glossary: Glossary) -> list[Location]:
        """Return the location of every price, but for cells whose table has no row for them yet."""
        cells = (
            cell for row in self.lay_out(root, glossary).rows for cell in row if cell.is_figure
        )
        places = (cell.at for cell in cells if "size" not in cell.at[len(self.at) :])
        return [at for at in places if at[-1] == "price" or value_at(root, at) is not None]

    def _shortened(self, members: tuple[Any, ...], rows: int) -> tuple[Any, ...]:
        """Cut the blocks down to that many, keeping the last, which takes the rest."""
        return (*members[: rows - 1], members[-1])


def _choose_outline(root: Record, stored: object, glossary: Glossary) -> Outline:
    """Choose the columns: the commonest innermost choice goes across, if its headings fit."""
    tables = [part for _, part in walk(stored) if isinstance(part, Table) and _is_flat(part)]
    is_lone = isinstance(stored, Table) and _is_flat(stored)
    if not tables or is_lone:
        return Outline(root, glossary)
    across = Counter(table.by for table in tables).most_common(1)[0][0]
    tables = [table for table in tables if table.by == across]
    keys: list[str | None] = list(dict.fromkeys(key for table in tables for key in table.values))
    if any(table.otherwise is not None for table in tables):
        keys.append(None)
    outline = Outline(root, glossary, across, tuple(keys))
    length = sum(len(outline.heading(key)) for key in keys)
    fits = 0 < len(keys) <= MOST_COLUMNS and length <= LONGEST_HEADINGS
    return outline if fits else Outline(root, glossary)


def _is_flat(table: Table) -> bool:
    """Return whether a table holds only figures, with no tables or bands within it."""
    figures = (*table.values.values(), table.otherwise)
    return not any(isinstance(figure, Table | Bands) for figure in figures)


def _names_choice(by: str, key: str, glossary: Glossary, _: Record, text: str) -> bool:
    """Return whether pasted text is the key or the label of that choice."""
    label = glossary.terms[by].choices.get(key, key) if by in glossary.terms else key
    return text.lower() in (key.lower(), label.lower())


def _means_the_rest(at: Location, root: Record, text: str) -> bool:
    """Return whether pasted text names the last block.

    "Over 1,350 kWh" does only if the blocks before it come to 1,350.
    """
    sizes = [block.size for block in part_at(root, at)[:-1]]
    limit = sum(size for size in sizes if isinstance(size, Decimal))
    numbers = re.findall(r"[0-9][0-9,]*(?:\.[0-9]+)?", text)
    return bool(_THE_REST.search(text)) and all(
        Decimal(number.replace(",", "")) == limit for number in numbers
    )
