"""Arrange price lines as a table, with a column for each season or class where that is clearer."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from tariffdesk.documents.clauses.conditions import describe_seasons
from tariffdesk.documents.clauses.other_lines import item_cases, item_per
from tariffdesk.documents.clauses.price_lines import PriceLine
from tariffdesk.documents.clauses.sentences import after_comma
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import (
    Cell,
    Grid,
    GridColumn,
    GridRow,
    Run,
    Text,
    bold,
    row,
    to_runs,
)
from tariffdesk.tariff.charges import PerItem
from tariffdesk.tariff.formatting import grouped
from tariffdesk.tariff.wording import capitalized, in_sentence

MOST_PRICE_COLUMNS = 4
LONGEST_PROVISO_BESIDE = 28
NOT_APPLICABLE = "—"


@dataclass
class _Entry:
    """One row of prices: its lines by column, or under "" if one price serves all."""

    first: PriceLine
    path: tuple[str, ...]
    lines: dict[str, PriceLine] = field(default_factory=dict)


def price_table(
    lines: Sequence[PriceLine], source: SheetSource, key: str, titles: tuple[str, str]
) -> list[Grid]:
    """Build the table of these lines, or none if there are no lines.

    `titles` head the descriptions and the prices. `key` identifies the table in a redline.
    """
    if not lines:
        return []
    by, across = _choose_columns(lines)
    charges: dict[tuple[str, str], list[_Entry]] = {}
    for line in lines:
        _add_to_entries(line, by, charges)
    rows = [
        row for entries in charges.values() for row in _charge_rows(entries, by, across, source)
    ]
    prices = (
        GridColumn(_with_unbroken_rate_code(title or titles[1]), "prices") for title in across
    )
    return [Grid((GridColumn(titles[0]), *prices, GridColumn("")), tuple(rows), key)]


def _with_unbroken_rate_code(title: str) -> str:
    """Keep "(rate code 03)" on one line in a column's title."""
    return title.replace("(rate code ", "(rate\xa0code\xa0")


def _choose_columns(lines: Sequence[PriceLine]) -> tuple[str, list[str]]:
    """Choose what the price columns go by, and return it with each column's title.

    It is the season, or else the choice that most lines go by, if its cases are few.
    """
    counts = Counter(choice.by for line in lines for choice in line.choices if choice.by)
    for by, count in sorted(counts.items(), key=lambda item: (item[0] != "season", -item[1])):
        titles = list(dict.fromkeys(filter(None, (_column_of(line, by) for line in lines))))
        # "Any other" means something different in each table that has it.
        open_ended = any(c.is_other for line in lines for c in line.choices if c.by == by)
        fits = 1 < len(titles) <= MOST_PRICE_COLUMNS and not open_ended
        if fits and (by == "season" or (count > len(titles) and 2 * count > len(lines))):
            return by, titles
    return "", [""]


def _column_of(line: PriceLine, by: str) -> str:
    """Return the title of a line's column, or "" if its price is the same in every column."""
    chosen = (choice.words for choice in line.choices if by and choice.by == by)
    return next(chosen, line.season if by == "season" else "")


def _add_to_entries(line: PriceLine, by: str, charges: dict[tuple[str, str], list[_Entry]]) -> None:
    """Add a line to its charge's entries: in a free column of a matching row, or as a new row."""
    others = [choice.words for choice in line.choices if not by or choice.by != by]
    if line.season and by != "season" and line.season.lower() not in line.charge.lower():
        provisos = (describe_seasons(line.season), line.proviso)
        line = replace(line, proviso=", ".join(filter(None, provisos)))
    path = (*line.steps, *others)
    entries, column = charges.setdefault((line.charge, line.proviso), []), _column_of(line, by)
    alike = (
        entry
        for entry in entries
        if column
        and (entry.path, entry.first.per) == (path, line.per)
        and not {"", column} & entry.lines.keys()
    )
    if (entry := next(alike, None)) is None:
        entry = _Entry(line, path)
        # Blocks whose sizes differ by season stay in the order that they fill.
        after = [at for at, other in enumerate(entries) if other.first.key == line.key]
        entries.insert(after[-1] + 1 if after else len(entries), entry)
    entry.lines[column] = line


def _charge_rows(
    entries: list[_Entry], by: str, across: list[str], source: SheetSource
) -> Iterator[GridRow]:
    """Yield one charge's rows, with a heading row for the charge and each outer block."""
    first = entries[0].first
    # A long proviso would crowd the prices, so it goes on a line of its own below them.
    has_long_proviso = len(first.proviso) > LONGEST_PROVISO_BESIDE and not any(
        e.path for e in entries
    )
    title = to_runs(bold(first.charge), after_comma("" if has_long_proviso else first.proviso))
    last_path: tuple[str, ...] | None = None
    for entry in entries:
        line, path = entry.first, entry.path
        if path and last_path is None:
            yield row(title, key=f"{line.key.partition('.')[0]}:", name=first.charge)
        for depth in range(1, len(path)):
            if (last_path or ())[:depth] != path[:depth]:
                key = f"{line.key}:{depth}:{path[depth - 1] if depth > len(line.steps) else ''}"
                yield GridRow((Cell(path[depth - 1]),), depth, False, key)
        last_path = path
        choices = (choice.words for choice in line.choices if not by or choice.by != by)
        yield GridRow(
            (Cell(path[-1] if path else title), *_price_cells(entry, across, source)),
            len(path),
            not path,
            "|".join((line.key, *choices)),
            ", ".join(filter(None, (first.charge, first.proviso, *map(in_sentence, path)))),
        )
        if has_long_proviso:
            note = Cell((Run(f"Applies {first.proviso}.", italic=True),))
            yield GridRow((note,), 1, False, f"{line.key}:proviso", first.charge)


def _price_cells(entry: _Entry, across: list[str], source: SheetSource) -> list[Cell]:
    """Build the cells that follow a row's description: its prices, and what they are per."""
    line = entry.lines.get("")
    if line and not isinstance(line.value, Decimal):
        return [Cell(to_runs(_capitalize_text(line.value), line.per_after_phrase))]
    found = (entry.lines.get(title, line) for title in across)
    cells = [price_cell(f.value, f.unit, source) if f else Cell(NOT_APPLICABLE) for f in found]
    return [*cells, Cell(entry.first.per)]


def price_cell(value: Decimal | Text, unit: str, source: SheetSource) -> Cell:
    """Build the cell for a price, be it a number or a phrase."""
    if isinstance(value, Decimal):
        return Cell(source.figure(value, unit), value)
    return Cell(_capitalize_text(value))


def _capitalize_text(text: Text) -> tuple[Run, ...]:
    """Capitalize the first letter of a text."""
    first, *others = to_runs(text)
    return (replace(first, text=capitalized(first.text)), *others)


def item_table(charge: PerItem, source: SheetSource) -> Grid:
    """Build the table of a price list, with only the columns that its items need."""
    coded = charge.per != "occasion"
    has_kwh = any(item.kwh is not None for item in charge.items)
    has_units = not coded or any(item.unit != "each" or item.at_least for item in charge.items)
    columns = [
        *([GridColumn("Code")] if coded else []),
        GridColumn("Description"),
        *([GridColumn("kWh per month", "quantities")] if has_kwh else []),
        GridColumn(f"Price per {charge.per}" if coded else "Charge", "prices"),
        *([GridColumn("")] if has_units else []),
    ]
    rows = []
    for item in charge.items:
        kwh = Cell(NOT_APPLICABLE) if item.kwh is None else Cell(grouped(item.kwh), item.kwh)
        per = item_per(charge, item, source)
        for case in item_cases(item, source):
            choices = [in_sentence(choice.words) for choice in case.choices]
            label = ", ".join((item.label, *choices))
            price = [price_cell(case.value, "$", source), *([Cell(per)] if has_units else [])]
            if has_units and not isinstance(case.value, Decimal):
                price = [Cell(to_runs(price[0].text, after_comma(per)))]
            cells = [
                *([Cell(item.code)] if coded else []),
                Cell(label),
                *([kwh] if has_kwh else []),
                *price,
            ]
            name = f"{item.code}: {label}" if coded else label
            rows.append(row(*cells, key="|".join((item.code, *choices)), name=name))
    return Grid(tuple(columns), tuple(rows), charge.name)
