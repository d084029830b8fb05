"""Lists of small records, and codes with their descriptions, as rows and a spare row."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from tariffdesk.tariff.calendars import Holiday
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.naming import short_name
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.values import Bands, Table
from tariffdesk.ui.forms.model import menu_edits
from tariffdesk.ui.forms.model.amounts import NumberOrFormula
from tariffdesk.ui.forms.model.cell_layout import Cell, CellLayout, TableAdapter
from tariffdesk.ui.forms.model.codec_for_field import codec_at
from tariffdesk.ui.forms.model.field_specs import declared_fields
from tariffdesk.ui.forms.model.layouts import first_fields, more_fields
from tariffdesk.ui.forms.model.menu_edits import MenuEdit, swapped, value_edit
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.new_records import new_record
from tariffdesk.ui.forms.model.phrases import noun_of, with_article
from tariffdesk.ui.forms.model.price_table import Outline
from tariffdesk.ui.forms.model.short_names import with_value
from tariffdesk.ui.forms.model.text_codecs import HolidayRule, TextCodec

_HOLIDAY_RULE = ("month", "day", "weekday", "week", "easter")
# Titles that are too long to head a column.
_HEADINGS = {
    "month": "Falls on",
    "order": "Order no.",
    "docket": "Docket no.",
    "value": "Figure",
    "kwh": "kWh",
}
# The headings of the fields whose keys are short names, not codes that the utility prints.
_SHORT_NAME_HEADINGS = {"periods": ["Short name", "Name"], "choices": ["Code", "Choice"]}


class RecordTable(TableAdapter):
    """The table for a list of small records, such as lamps or holidays: a row for each."""

    def __init__(self, at: Location, kind: type[Record], *, editable: bool) -> None:
        super().__init__(at)
        self.kind, self.editable, self.shows_all = kind, editable, False
        self._revealed: set[object] = set()

    def columns(self, root: Record) -> list[str]:
        """Return the fields to show. The rarer ones appear once they are asked for, or used."""
        specs, records = declared_fields(self.kind), part_at(root, self.at)
        first = first_fields(self.kind)
        is_full = self.editable or not records or self.kind is Holiday
        wanted = {*(first if is_full else ()), *self._revealed}
        return [
            name
            for name in (*first, *self.rarer_columns())
            if self.shows_all or name in wanted or any(map(specs[name].is_set, records))
        ]

    def reveal_column(self, at: Location) -> bool:
        """Show the rarer column that holds a location, and return whether there is one."""
        wanted = set(at[len(self.at) + 1 :][:1]) & set(self.rarer_columns())
        self._revealed |= wanted
        return bool(wanted)

    def rarer_columns(self) -> list[str]:
        """Return the fields that are hidden until they are asked for, or used."""
        merged = _HOLIDAY_RULE if self.kind is Holiday else ()
        return [name for name in more_fields(self.kind) if name not in merged]

    def lay_out(self, root: Record, glossary: Glossary) -> CellLayout:
        """Make a row for each record and each of its cases, and a spare row to add one."""
        names, count = self.columns(root), len(part_at(root, self.at))
        headings = [_HEADINGS.get(name) or declared_fields(self.kind)[name].title for name in names]
        if "price" in names and (per := getattr(part_at(root, self.at[:-1]), "per", "")):
            headings[names.index("price")] = "Price" if per == "occasion" else f"Price a {per}"
        wide = next((names.index(n) for n in ("label", "name", "docket") if n in names), 0)
        rows = []
        for index in range(count):
            rows.append(list(self._record_cells(root, index, names, headings, glossary)))
            rows += self._case_rows(root, rows[-1], wide, glossary)
        if self.editable:
            cells = self._record_cells(
                self.with_more_rows(root, 1, glossary), count, names, headings, glossary
            )
            rows.append([self._spare_cell(cell, glossary) for cell in cells])
            rows[-1][wide].hint = f"Add {with_article(noun_of(self.kind))}…"
        has_short_names = "name" in names and "label" in names
        name_column = names.index("name") if has_short_names else None
        return CellLayout(headings, rows, wide, 1 if self.editable else 0, name_column=name_column)

    def _record_cells(
        self, root: Record, index: int, names: list[str], headings: list[str], glossary: Glossary
    ) -> Iterator[Cell]:
        """Yield the cells of the record at that index."""
        place = (*self.at, index)
        record = part_at(root, place)
        for name, heading in zip(names, headings, strict=True):
            at, caption = (*place, name), f"{heading}, row {index + 1}"
            if self.kind is Holiday and name in _HOLIDAY_RULE:
                rule = HolidayRule()
                yield Cell(
                    rule.shown(record), at, rule, put=partial(_with_rule, place), name=caption
                )
                continue
            codec, value = codec_at(root, at, glossary), getattr(record, name)
            varies = isinstance(value, Table | Bands)
            is_figure = declared_fields(self.kind)[name].role == "value" and not varies
            cell = Cell(codec.shown(value), at, name=caption, is_figure=is_figure)
            labeled = codec.in_words(value) if isinstance(codec, NumberOrFormula) else ""
            yield cell if varies else replace(cell, codec=codec, labeled=labeled)

    def _case_rows(
        self, root: Record, row: list[Cell], wide: int, glossary: Glossary
    ) -> Iterator[list[Cell]]:
        """Yield a row for each case of any figure in that row that varies."""
        for column, cell in enumerate(row):
            if cell.codec is None:
                for label, figure in Outline(root, glossary).branches(cell.at, 1):
                    cells = [Cell(at=label.at) for _ in row]
                    cells[wide], cells[column] = label, figure
                    yield cells

    def _spare_cell(self, cell: Cell, glossary: Glossary) -> Cell:
        """Turn a cell into one of the empty last row, which adds a record when it is typed in."""

        def put(root: Record, value: Any) -> Record:
            """Add a record, and put the value in it."""
            root = self.with_more_rows(root, 1, glossary)
            return cell.put(root, value) if cell.put else with_value(root, cell.at, value, glossary)

        return replace(cell, text="", labeled="", put=put, is_figure=False)

    def with_more_rows(self, root: Record, rows: int, glossary: Glossary) -> Record:
        """Add that many new records at the end."""
        for _ in range(rows):
            records = part_at(root, self.at)
            new = new_record(self.kind, root, (*self.at, len(records)), glossary)
            root = replaced(root, self.at, (*records, new))
        return root

    def menu_items(
        self, root: Record, chosen: Sequence[Cell], glossary: Glossary
    ) -> list[MenuEdit]:
        """List the edits to the current figure, and those that insert, move and remove rows."""
        records, cell = part_at(root, self.at), chosen[0]
        index = int(cell.at[len(self.at)])
        if index >= len(records):
            return []
        found = menu_edits.figure_edits(root, cell.at, glossary) if cell.is_figure else []
        found += menu_edits.table_edits(root, cell.at, glossary)
        new = new_record(self.kind, root, (*self.at, len(records)), glossary)
        longer = (*records[:index], new, *records[index:])
        found.append(value_edit("Insert a row above", self.at, longer, (*self.at, index)))
        rows = {int(cell.at[len(self.at)]) for cell in chosen}
        return found + _row_edits(self.at, records, index, rows, tuple)


class PairTable(TableAdapter):
    """The table for codes and their descriptions. A description typed first makes its own code."""

    def __init__(self, at: Location, *, editable: bool) -> None:
        super().__init__(at)
        self.editable, self._has_short_names = editable, at[-1] in _SHORT_NAME_HEADINGS
        self.headings = _SHORT_NAME_HEADINGS.get(str(at[-1]), ["Code", "Description"])

    def lay_out(self, root: Record, glossary: Glossary) -> CellLayout:
        """Make a row for each code, and a spare row to add one."""
        pairs = list(part_at(root, self.at).items())
        if self.editable:
            pairs.append(("", ""))
        rows = [
            [
                Cell(
                    text,
                    (*self.at, index, side),
                    TextCodec(),
                    put=partial(self._put, index, side),
                    name=f"{self.headings[side]}, row {index + 1}",
                )
                for side, text in enumerate(pair)
            ]
            for index, pair in enumerate(pairs)
        ]
        if self.editable:
            rows[-1][1].hint = "Add one…"
        name_column = 0 if self._has_short_names and all(label for _, label in pairs) else None
        return CellLayout(
            self.headings, rows, 1, 1 if self.editable else 0, name_column=name_column
        )

    def cell_location(self, root: Record, at: Location) -> Location:
        """Translate a key to its row and column, since the key may be what is being changed."""
        keys = list(part_at(root, self.at))
        return (*self.at, keys.index(at[-1]), 1) if at[-1] in keys else at

    def _put(self, index: int, side: int, root: Record, text: str) -> Record:
        """Return the record with a row's code (`side` 0) or its description (`side` 1) changed."""
        pairs = list(part_at(root, self.at).items())
        key, label = pairs.pop(index) if index < len(pairs) else ("", "")
        others = dict(pairs)
        if side:
            is_made = not key or key.startswith("\0")
            key, label = short_name(text.lower(), others) if is_made else key, text
        elif not text or text in others:
            reason = f'"{text}" is there already' if text else "This cannot be empty"
            raise TariffdeskError(f"{reason}. Enter another, or remove the row.")
        else:
            key = text
        return replaced(root, self.at, dict([*pairs[:index], (key, label), *pairs[index:]]))

    def with_more_rows(self, root: Record, rows: int, glossary: Glossary) -> Record:
        """Add that many empty rows, for a paste to fill."""
        # These keys only hold a place until the pasted row gives its own.
        return replaced(root, self.at, part_at(root, self.at) | {f"\0{n}": "" for n in range(rows)})

    def menu_items(
        self, root: Record, chosen: Sequence[Cell], glossary: Glossary
    ) -> list[MenuEdit]:
        """List the edits that move and remove rows."""
        pairs, index = tuple(part_at(root, self.at).items()), int(chosen[0].at[-2])
        rows = {int(cell.at[-2]) for cell in chosen}
        return _row_edits(self.at, pairs, index, rows, dict) if index < len(pairs) else []


def _with_rule(at: Location, root: Record, rule: dict[str, object]) -> Record:
    """Return the record with the fields that say which day a holiday is replaced."""
    return replaced(root, at, part_at(root, at).but(**rule))


def _row_edits(
    at: Location, members: tuple[Any, ...], index: int, chosen: set[int], holder: type
) -> list[MenuEdit]:
    """List the edits that move the current row, and remove the chosen rows."""
    found = [
        value_edit(caption, at, holder(swapped(members, index, other)), (*at, other))
        for caption, other in (("Move up", index - 1), ("Move down", index + 1))
        if other in range(len(members))
    ]
    rest = [member for place, member in enumerate(members) if place not in chosen]
    gone = len(members) - len(rest)
    caption = "Remove this row" if gone == 1 else f"Remove these {gone} rows"
    return [*found, value_edit(caption, at, holder(rest))]
