"""Lists of small records, and codes with their descriptions, as rows and a spare row."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from tariffdesk.tariff.calendars import Holiday
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.values import Bands, Table
from tariffdesk.ui.forms.model import menu_edits
from tariffdesk.ui.forms.model.cell_layout import Cell, Laid, Tabulation
from tariffdesk.ui.forms.model.codec_for_field import spelling_at
from tariffdesk.ui.forms.model.field_specs import spots_of
from tariffdesk.ui.forms.model.layouts import first_fields, more_fields
from tariffdesk.ui.forms.model.menu_edits import Offer, setting, swapped
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.new_records import blank
from tariffdesk.ui.forms.model.phrases import noun_of, one
from tariffdesk.ui.forms.model.price_table import Outline
from tariffdesk.ui.forms.model.short_names import short_name, with_value
from tariffdesk.ui.forms.model.text_codecs import HolidayRule, Spelling

_HOLIDAY_RULE = ("month", "day", "weekday", "week", "easter")
# Titles that are too long to head a column.
_HEADINGS = {
    "month": "Falls on",
    "order": "Order no.",
    "docket": "Docket no.",
    "value": "Figure",
    "kwh": "kWh",
}


class RecordTable(Tabulation):
    def __init__(self, at: Location, kind: type[Record], *, editable: bool) -> None:
        super().__init__(at)
        self.kind, self.editable, self.shows_all = kind, editable, False
        self._sought: set[object] = set()

    def columns(self, root: Record) -> list[str]:
        """The rarer columns appear once they are asked for, or used."""
        spots, records = spots_of(self.kind), part_at(root, self.at)
        first = first_fields(self.kind)
        is_full = self.editable or not records or self.kind is Holiday
        wanted = {*(first if is_full else ()), *self._sought}
        return [
            name
            for name in (*first, *self.rarer_columns())
            if self.shows_all or name in wanted or any(map(spots[name].is_set, records))
        ]

    def uncover(self, at: Location) -> bool:
        wanted = set(at[len(self.at) + 1 :][:1]) & set(self.rarer_columns())
        self._sought |= wanted
        return bool(wanted)

    def rarer_columns(self) -> list[str]:
        merged = _HOLIDAY_RULE if self.kind is Holiday else ()
        return [name for name in more_fields(self.kind) if name not in merged]

    def lay_out(self, root: Record, known: Glossary) -> Laid:
        names, count = self.columns(root), len(part_at(root, self.at))
        headings = [_HEADINGS.get(name) or spots_of(self.kind)[name].title for name in names]
        if "price" in names and (per := getattr(part_at(root, self.at[:-1]), "per", "")):
            headings[names.index("price")] = "Price" if per == "occasion" else f"Price a {per}"
        wide = next((names.index(n) for n in ("label", "name", "docket") if n in names), 0)
        rows = []
        for index in range(count):
            rows.append(list(self._cells(root, index, names, headings, known)))
            rows += self._tables_in(root, rows[-1], wide, known)
        if self.editable:
            cells = self._cells(self.grown(root, 1, known), count, names, headings, known)
            rows.append([self._spare(cell, known) for cell in cells])
            rows[-1][wide].hint = f"Add {one(noun_of(self.kind))}…"
        return Laid(headings, rows, wide, int(self.editable))

    def _cells(
        self, root: Record, index: int, names: list[str], headings: list[str], known: Glossary
    ) -> Iterator[Cell]:
        place = (*self.at, index)
        record = part_at(root, place)
        for name, heading in zip(names, headings, strict=True):
            at, words = (*place, name), f"{heading}, row {index + 1}"
            if self.kind is Holiday and name in _HOLIDAY_RULE:
                rule = HolidayRule()
                yield Cell(rule.shown(record), at, rule, put=partial(_with_rule, place), name=words)
                continue
            spelling, value = spelling_at(root, at, known), getattr(record, name)
            varies = isinstance(value, Table | Bands)
            is_figure = spots_of(self.kind)[name].role == "value" and not varies
            text = spelling.shown(value)
            yield Cell(text, at, None if varies else spelling, name=words, is_figure=is_figure)

    def _tables_in(
        self, root: Record, row: list[Cell], wide: int, known: Glossary
    ) -> Iterator[list[Cell]]:
        """A figure that varies has its cases on the rows below."""
        for column, cell in enumerate(row):
            if cell.spelling is None:
                for label, figure in Outline(root, known).branches(cell.at, 1):
                    cells = [Cell(at=label.at) for _ in row]
                    cells[wide], cells[column] = label, figure
                    yield cells

    def _spare(self, cell: Cell, known: Glossary) -> Cell:
        def put(root: Record, value: Any) -> Record:
            root = self.grown(root, 1, known)
            return cell.put(root, value) if cell.put else with_value(root, cell.at, value, known)

        return replace(cell, text="", put=put, is_figure=False)

    def grown(self, root: Record, rows: int, known: Glossary) -> Record:
        for _ in range(rows):
            records = part_at(root, self.at)
            new = blank(self.kind, root, (*self.at, len(records)), known)
            root = replaced(root, self.at, (*records, new))
        return root

    def offers(self, root: Record, chosen: Sequence[Cell], known: Glossary) -> list[Offer]:
        records, cell = part_at(root, self.at), chosen[0]
        index = int(cell.at[len(self.at)])
        if index >= len(records):
            return []
        found = menu_edits.figure_offers(root, cell.at, known) if cell.is_figure else []
        found += menu_edits.table_offers(root, cell.at, known)
        new = blank(self.kind, root, (*self.at, len(records)), known)
        longer = (*records[:index], new, *records[index:])
        found.append(setting("Insert a row above", self.at, longer, (*self.at, index)))
        rows = {int(cell.at[len(self.at)]) for cell in chosen}
        return found + _row_offers(self.at, records, index, rows, tuple)


class PairTable(Tabulation):
    """Codes and their descriptions. A description that is typed first makes its own code."""

    def __init__(self, at: Location, headings: list[str], *, editable: bool) -> None:
        super().__init__(at)
        self.headings, self.editable = headings, editable

    def lay_out(self, root: Record, known: Glossary) -> Laid:
        pairs = [*part_at(root, self.at).items(), *[("", "")] * self.editable]
        rows = [
            [
                Cell(
                    text,
                    (*self.at, index, side),
                    Spelling(),
                    put=partial(self._put, index, side),
                    name=f"{self.headings[side]}, row {index + 1}",
                )
                for side, text in enumerate(pair)
            ]
            for index, pair in enumerate(pairs)
        ]
        if self.editable:
            rows[-1][1].hint = "Add one…"
        return Laid(self.headings, rows, 1, int(self.editable))

    def cell_location(self, root: Record, at: Location) -> Location:
        """A cell goes by its row and column, since its key may be what is being changed."""
        keys = list(part_at(root, self.at))
        return (*self.at, keys.index(at[-1]), 1) if at[-1] in keys else at

    def _put(self, index: int, side: int, root: Record, text: str) -> Record:
        pairs = list(part_at(root, self.at).items())
        key, label = pairs.pop(index) if index < len(pairs) else ("", "")
        others = dict(pairs)
        if side:
            is_made = not key or key.startswith("\0")
            key, label = short_name(text.lower(), others) if is_made else key, text
        elif not text or text in others:
            fault = f'"{text}" is there already' if text else "This cannot be empty"
            raise TariffdeskError(f"{fault}. Give each row its own, or remove the row.")
        else:
            key = text
        return replaced(root, self.at, dict([*pairs[:index], (key, label), *pairs[index:]]))

    def grown(self, root: Record, rows: int, known: Glossary) -> Record:
        # These keys only hold a place until the pasted row gives its own.
        return replaced(root, self.at, part_at(root, self.at) | {f"\0{n}": "" for n in range(rows)})

    def offers(self, root: Record, chosen: Sequence[Cell], known: Glossary) -> list[Offer]:
        pairs, index = tuple(part_at(root, self.at).items()), int(chosen[0].at[-2])
        rows = {int(cell.at[-2]) for cell in chosen}
        return _row_offers(self.at, pairs, index, rows, dict) if index < len(pairs) else []


def _with_rule(at: Location, root: Record, rule: dict[str, object]) -> Record:
    return replaced(root, at, part_at(root, at).but(**rule))


def _row_offers(
    at: Location, members: tuple[Any, ...], index: int, chosen: set[int], holder: type
) -> list[Offer]:
    found = [
        setting(words, at, holder(swapped(members, index, other)), (*at, other))
        for words, other in (("Move up", index - 1), ("Move down", index + 1))
        if other in range(len(members))
    ]
    rest = [member for place, member in enumerate(members) if place not in chosen]
    gone = len(members) - len(rest)
    words = "Remove this row" if gone == 1 else f"Remove these {gone} rows"
    return [*found, setting(words, at, holder(rest))]
