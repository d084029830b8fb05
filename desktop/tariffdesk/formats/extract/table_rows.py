"""Finds a table's headings below its titles, and joins the sheets of a workbook into one table."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from tariffdesk.formats.extract.answers import quoted_list
from tariffdesk.formats.parse_input.dates import is_dated
from tariffdesk.formats.parse_input.delimited_text import is_number
from tariffdesk.formats.parse_input.excel_sheets import (
    cell_text,
    hidden_sheet_names,
    needs_slow_reader,
    read_sheets,
)
from tariffdesk.formats.parse_input.headings import Fit, HeadingMatcher, heading_key
from tariffdesk.tariff.errors import TariffdeskError, suggest

# A report's title rows have fewer cells than any table has headings.
FEWEST_HEADINGS = 3
# The headings are looked for in so many rows.
TOP_ROWS = 40
_KEY_COLUMNS = ("account", "schedule", "start", "end", "kwh")
_KEY_HEADINGS = HeadingMatcher(
    {name: [name] for name in _KEY_COLUMNS}, dict.fromkeys(_KEY_COLUMNS, Fit.GUESS)
)
_MAIN_COLUMNS = (*_KEY_COLUMNS, "kw", "billed_total")
_MAIN_HEADINGS = HeadingMatcher(
    {name: [name] for name in _MAIN_COLUMNS}, dict.fromkeys(_MAIN_COLUMNS, Fit.LIKELY)
)

Row = list[str]


class WorkbookTable(NamedTuple):
    """The rows of a workbook's sheets, whether each visible sheet is among them, and warnings."""

    headings: Row
    rows: Iterator[Row]
    sheets: dict[str, bool]
    warnings: tuple[str, ...]


class _Sheet(NamedTuple):
    """A sheet's headings, which are empty if it has none, and its rows under them."""

    name: str
    headings: Row
    rows: list[Row]

    @property
    def keys(self) -> list[tuple[str, int]]:
        """What tells each column from the rest: its heading, and how often that came before.

        A main column goes by its role, since one sheet's "Acct No" is another's "Account".
        """
        keys = [heading_key(heading) for heading in self.headings]
        for name, (_, (place, *others)) in _MAIN_HEADINGS.best_places(self.headings).items():
            keys[place] = keys[place] if others else f"({name})"
        return [(key, keys[:place].count(key)) for place, key in enumerate(keys)]


def find_headings(top: Sequence[Row]) -> int | None:
    """Return the place of the headings among a table's first rows, or None if it has none."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in top]
    wide = [place for place, cells in enumerate(filled) if len(cells) >= FEWEST_HEADINGS]
    worded = [place for place in wide if not _holds_data(filled[place])]
    if not wide:
        return next((place for place, cells in enumerate(filled) if cells), None)
    # A line of words that is much shorter than the table is a title, or else a footer.
    fewest = max(len(filled[place]) for place in wide) / 2
    scores = {place: (_key_count(filled[place]), len(filled[place])) for place in worded}
    likely = (place for place, (keys, cells) in scores.items() if keys > 1 or cells > fewest)
    return max(likely, key=scores.__getitem__, default=None)


def split_headings(rows: Iterator[Row]) -> tuple[Row, Iterator[Row]]:
    """Return a table's headings, and its rows below them. With none, they are A, B and so on."""
    filled = filter(any, rows)
    top = [*islice(filled, TOP_ROWS)]
    if (place := find_headings(top)) is None:
        return [column_name(n) for n in range(max(map(len, top), default=0))], chain(top, filled)
    return top[place], chain(top[place + 1 :], filled)


def column_name(place: int) -> str:
    """Name a column that has no heading as Excel does: "Column A" for the first."""
    first, last = divmod(place, 26)
    return f"Column {chr(64 + first) if first else ''}{chr(65 + last)}"


def workbook_table(data: bytes, wanted: Mapping[str, bool]) -> WorkbookTable:
    """Join the visible sheets that hold the same table. `wanted` settles that for some, by name.

    A sheet may have its columns in another order, or some of its own. One with no headings
    continues the one before it, as when a long table overflows.
    """
    sheets = [*_read_visible(data)]
    for name in wanted.keys() - {sheet.name for sheet in sheets}:
        hint = suggest(name, (sheet.name for sheet in sheets))
        raise TariffdeskError(f'It has no sheet "{name}" with rows in view. {hint}')
    allowed = [sheet for sheet in sheets if wanted.get(sheet.name, True)]
    if sheets and not allowed:
        raise TariffdeskError("Every sheet is left out. Choose one to read.")
    main = max(allowed, key=lambda sheet: _key_count(sheet.headings), default=_Sheet("", [], []))
    read = [sheet for sheet in allowed if sheet.name in wanted or _is_same_table(sheet, main)]
    headings = {
        key: text for s in reversed(read) for key, text in zip(s.keys, s.headings, strict=True)
    }
    order = list(dict.fromkeys(key for sheet in read for key in sheet.keys))

    def joined_rows() -> Iterator[Row]:
        for sheet in read:
            own = {key: place for place, key in enumerate(sheet.keys)}
            places = [own.get(key, -1) for key in order]
            for row in sheet.rows:
                row += [""] * (len(own) + 1 - len(row))
                yield [row[place] if place >= 0 else "" for place in places]

    is_read = dict.fromkeys((sheet.name for sheet in sheets), False) | {s.name: True for s in read}
    told = {
        "These sheets are read as one table": [s.name for s in read] if len(read) > 1 else [],
        "Sheets with other headings are left out": [s.name for s in allowed if not is_read[s.name]],
        "Hidden sheets are left out": hidden_sheet_names(data),
    }
    warnings = (f"{text}: {quoted_list(names)}." for text, names in told.items() if names)
    return WorkbookTable([headings[key] for key in order], joined_rows(), is_read, (*warnings,))


def _read_visible(data: bytes) -> Iterator[_Sheet]:
    """Yield each visible sheet that has any cells, with a heading for each of its columns."""
    before: Row = []
    for name, cells in read_sheets(data, fast=not needs_slow_reader(data)):
        rows = [row for row in ([*map(cell_text, row)] for row in cells) if any(row)]
        if not rows:
            continue
        width = max(max(n for n, cell in enumerate(row, 1) if cell) for row in rows)
        place = find_headings(rows[:TOP_ROWS])
        if place is not None:
            headings, rows = (rows[place] + [""] * width)[:width], rows[place + 1 :]
        elif width == len(before) and any(map(is_dated, rows[0])):
            headings = before
        else:
            headings = [column_name(place) for place in range(width)]
        yield _Sheet(name, before := headings, rows)


def _is_same_table(sheet: _Sheet, main: _Sheet) -> bool:
    """Return whether a sheet has the main one's key columns, and most of its other headings."""
    shared = {*sheet.keys} & {*main.keys}
    has_most = 2 * len(shared) > min(len(sheet.keys), len(main.keys))
    return has_most and _key_count(sheet.headings) >= min(_key_count(main.headings), 4)


def _holds_data(cells: Row) -> bool:
    """Return whether a row has a date, or more numbers than words."""
    return any(map(is_dated, cells)) or 2 * sum(map(is_number, cells)) > len(cells)


def _key_count(headings: Row) -> int:
    """Count the columns that nearly every extract has, among these headings."""
    return len(_KEY_HEADINGS.best_places(headings))
