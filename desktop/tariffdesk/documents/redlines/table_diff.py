"""Compares two tables row by row, and price by price."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from tariffdesk.documents.clauses.price_tables import NOT_APPLICABLE
from tariffdesk.documents.content import (
    Cell,
    Grid,
    GridColumn,
    GridRow,
    Symbol,
    plain_text,
    to_runs,
)
from tariffdesk.documents.redlines.differences import Difference
from tariffdesk.documents.redlines.word_diff import compare_texts, mark_text, price_symbol
from tariffdesk.tariff.wording import in_sentence

# A row's key, which occurrence of that key it is, its indent and its number of cells.
_RowKey = tuple[str, int, int, int]


def compare_grids(old: Grid, new: Grid) -> tuple[list[Grid], list[Difference]]:
    """Return two tables as one with its changes marked, and the differences.

    If their columns cannot be aligned, the old table is struck whole and the new one is added.
    """
    if aligned := _align_columns(old, new):
        old, new = aligned
    else:
        (struck, dropped), (added, introduced) = (
            mark_whole_grid(old, "discontinued"),
            mark_whole_grid(new, "new"),
        )
        return [struck, added], dropped + introduced
    rows, differences = [], []
    for before, after in _pair_rows(old, new):
        if before and after:
            row, found = _compare_rows(before, after, new.columns)
        elif lone := before or after:
            row, found = _mark_whole_row(lone, new.columns, "new" if after else "discontinued")
        rows.append(row)
        differences += found
    columns = (
        replace(after, title=compare_texts(before.title, after.title).text)
        for before, after in zip(old.columns, new.columns, strict=True)
    )
    return [Grid(tuple(columns), tuple(rows), new.key)], differences


def mark_whole_grid(grid: Grid, symbol: Symbol) -> tuple[Grid, list[Difference]]:
    """Mark a whole table as new or as discontinued, and return it with its differences."""
    rows = [_mark_whole_row(row, grid.columns, symbol) for row in grid.rows]
    columns = (
        replace(column, title=mark_text(column.title, "added" if symbol == "new" else "struck"))
        for column in grid.columns
    )
    whole = Grid(tuple(columns), tuple(row for row, _ in rows), grid.key)
    return whole, [difference for _, found in rows for difference in found]


def _align_columns(old: Grid, new: Grid) -> tuple[Grid, Grid] | None:
    """Return both tables with matching columns, or None if that cannot be done."""
    if fitted := _fit_to_columns(old, new.columns):
        return fitted, new
    if fitted := _fit_to_columns(new, old.columns):
        return old, fitted
    alike = [column.holds for column in old.columns] == [column.holds for column in new.columns]
    return (old, new) if alike else None


def _fit_to_columns(grid: Grid, columns: tuple[GridColumn, ...]) -> Grid | None:
    """Rearrange a table into `columns`, or return None if one of its own would be lost.

    A single price for the whole year is repeated in each season's column.
    """
    if grid.columns == columns:
        return grid
    own = {column: index for index, column in enumerate(grid.columns)}
    prices = [index for column, index in own.items() if column.holds == "prices"]
    spreads = len(prices) == 1 < sum(column.holds == "prices" for column in columns)
    places = [own.get(c, prices[0] if spreads and c.holds == "prices" else None) for c in columns]
    if not set(range(len(grid.columns))) <= set(places):
        return None
    rows = (
        row
        if len(row.cells) < len(grid.columns)
        else replace(row, cells=tuple(Cell() if at is None else row.cells[at] for at in places))
        for row in grid.rows
    )
    return Grid(columns, tuple(rows), grid.key)


def _rows_by_key(grid: Grid) -> dict[_RowKey, GridRow]:
    """Index a table's rows by a key that finds the same row in another revision."""
    seen: Counter[str] = Counter()
    keyed = {}
    for row in grid.rows:
        seen[row.key] += 1
        keyed[row.key, seen[row.key], row.indent, len(row.cells)] = row
    return keyed


def _pair_rows(old: Grid, new: Grid) -> Iterator[tuple[GridRow | None, GridRow | None]]:
    """Yield each old row with its new row, in the new order. None stands for a missing one.

    A row that is gone stays after the one that it followed.
    """
    before, after = _rows_by_key(old), _rows_by_key(new)
    gone: dict[_RowKey | None, list[GridRow]] = {}
    last = None
    for key, row in before.items():
        if key in after:
            last = key
        else:
            gone.setdefault(last, []).append(row)
    yield from ((row, None) for row in gone.get(None, ()))
    for key, row in after.items():
        yield before.get(key), row
        yield from ((row, None) for row in gone.get(key, ()))


def _figure_name(row: GridRow, column: GridColumn, columns: tuple[GridColumn, ...]) -> str:
    """Name a figure for the summary of changes: by its row, and by its column if that is needed."""
    several = sum(other.holds == "prices" for other in columns) > 1
    titled = several or column.holds == "quantities"
    return f"{row.name}, {in_sentence(plain_text(column.title))}" if titled else row.name


def _mark_whole_row(
    row: GridRow, columns: tuple[GridColumn, ...], symbol: Symbol
) -> tuple[GridRow, list[Difference]]:
    """Mark a whole row as new or as discontinued, and return it with its differences."""
    is_new = symbol == "new"
    differences = [
        Difference(
            _figure_name(row, column, columns), (symbol,), *((Cell(), cell) if is_new else (cell,))
        )
        for cell, column in zip(row.cells, columns, strict=False)
        if cell.figure is not None and column.holds != "quantities"
    ]
    if not differences and len(row.cells) > 1:
        differences = [Difference(row.name, (symbol,))]
    cells = (replace(c, text=mark_text(c.text, "added" if is_new else "struck")) for c in row.cells)
    return replace(row, cells=tuple(cells), symbols=(symbol,)), differences


def _compare_rows(
    old: GridRow, new: GridRow, columns: tuple[GridColumn, ...]
) -> tuple[GridRow, list[Difference]]:
    """Return a row with its changed cells marked, and the differences."""
    cells, differences = [], []
    for index, (before, after) in enumerate(zip(old.cells, new.cells, strict=True)):
        if plain_text(before.text) == plain_text(after.text):
            cells.append(after)
        elif before.figure is None and after.figure is None:
            compared = compare_texts(before.text, after.text)
            symbols = compared.symbols("changed")
            cells.append(Cell(compared.text))
            if name := new.name:
                differences.append(Difference(name, symbols))
            new = replace(new, symbols=(*new.symbols, *symbols))
        else:
            cell, symbol = _compare_figures(before, after, columns[index])
            cells.append(cell)
            what = _figure_name(new, columns[index], columns)
            differences.append(Difference(what, (symbol,), before, after))
            new = replace(new, symbols=(*new.symbols, symbol))
    return replace(new, cells=tuple(cells), symbols=tuple(dict.fromkeys(new.symbols))), differences


def _compare_figures(old: Cell, new: Cell, column: GridColumn) -> tuple[Cell, Symbol]:
    """Return a cell that shows the old figure struck and the new one added, and its symbol."""
    struck, added = mark_text(old.text, "struck"), mark_text(new.text, "added")
    if plain_text(old.text) in ("", NOT_APPLICABLE):
        return Cell(added, new.figure), "new"
    if plain_text(new.text) in ("", NOT_APPLICABLE):
        return Cell(struck, old.figure), "discontinued"
    both = to_runs(struck, " ", added)
    if old.figure is None or new.figure is None:
        return Cell(both), "changed"
    symbol = "changed" if column.holds == "quantities" else price_symbol(old.figure, new.figure)
    return Cell(both, new.figure), symbol
