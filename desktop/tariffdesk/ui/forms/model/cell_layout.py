"""A part of a record laid out as cells, and what pasting over those cells does."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.record import Location, Record
from tariffdesk.ui.forms.model.amounts import Amount
from tariffdesk.ui.forms.model.menu_edits import MenuEdit
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.short_names import with_value
from tariffdesk.ui.forms.model.text_codecs import TextCodec

_HEADING_WORDS = re.compile(
    r"\b(prices?|rates?|charges?|amounts?|costs?|fees?|values?|cents|dollars|kwh?|per|monthly)\b",
    re.IGNORECASE,
)


@dataclass
class Cell:
    """One cell of a table, for the value at `at`. One without a codec cannot be typed in.

    `typed` is its text while it is being edited, if that differs from `text`.
    """

    text: str = ""
    at: Location = ()
    codec: TextCodec | None = None
    typed: str | None = None
    # For a formula, the same with labels for its short names, to show where it is only read.
    labeled: str = ""
    # Where the value does not simply go at `at`.
    put: Callable[[Record, Any], Record] | None = None
    # Whether pasted words mean the same as a cell that cannot be typed in.
    agrees: Callable[[Record, str], bool] | None = None
    name: str = ""
    hint: str = ""
    span: int = 1
    indent: int = 0
    is_figure: bool = False

    @property
    def to_edit(self) -> str:
        """The text that the cell's editor starts with."""
        return self.text if self.typed is None else self.typed

    def with_text(self, root: Record, text: str, glossary: Glossary) -> Record:
        """Return the record with that text entered in this cell, or raise.

        A cell that cannot be typed in accepts only text that means what it shows.
        """
        if self.codec is None:
            if (
                _same_words(text, self.text)
                or not text
                or (self.agrees and self.agrees(root, text))
            ):
                return root
            there = f'where "{self.text}" is' if self.text else "where nothing can be entered"
            raise TariffdeskError(f'"{text}" would go {there}.')
        if text == self.text and text:
            return root
        value = self.codec.read(text)
        return self.put(root, value) if self.put else with_value(root, self.at, value, glossary)


@dataclass
class CellLayout:
    """A table's headings and cells.

    `wide` is the column that takes the spare room. The last `spare` rows hold nothing yet.
    """

    headings: list[str]
    rows: list[list[Cell]]
    wide: int = 0
    spare: int = 0
    # One row that speaks for itself needs no headings.
    is_bare: bool = False
    # A column of short names. Where the table is only read, it is copied but not shown.
    name_column: int | None = None

    @property
    def filled_rows(self) -> list[list[Cell]]:
        """The rows without the spare ones."""
        return self.rows[: len(self.rows) - self.spare]


class TableLink(NamedTuple):
    """A link under a table. `make_edit` gives its edit or, if it is a menu, that menu."""

    label: str
    make_edit: Callable[[], MenuEdit]
    is_menu: bool = False


class TableAdapter(ABC):
    """Shows the part of a record at `at` as a table, and turns a paste into a new record."""

    # How the user makes room for a wider paste, if there is a way.
    more_columns = ""

    def __init__(self, at: Location) -> None:
        self.at = at

    @abstractmethod
    def lay_out(self, root: Record, glossary: Glossary) -> CellLayout:
        """Make the table's cells for this state of the record."""

    @abstractmethod
    def with_more_rows(self, root: Record, rows: int, glossary: Glossary) -> Record:
        """Return the record with that many more rows in the table, if it can have them."""

    @abstractmethod
    def menu_items(
        self, root: Record, chosen: Sequence[Cell], glossary: Glossary
    ) -> list[MenuEdit]:
        """List the menu's edits for the selected cells. The current cell comes first."""

    def links(self, root: Record, glossary: Glossary) -> list[TableLink]:
        """Return the links to show under the table."""
        return []

    def with_fewer_rows(self, root: Record, rows: int, glossary: Glossary) -> Record:
        """Return the record with no more rows in the table than that, if it can lose them."""
        members = part_at(root, self.at)
        layout = self.lay_out(root, glossary)
        if isinstance(members, dict):
            return replaced(root, self.at, dict(list(members.items())[:rows]))
        if not isinstance(members, tuple) or len(layout.filled_rows) != len(members):
            return root
        return replaced(root, self.at, self._shortened(members, rows))

    def _shortened(self, members: tuple[Any, ...], rows: int) -> tuple[Any, ...]:
        """Cut the table's members down to that many."""
        return members[:rows]

    def reveal_column(self, at: Location) -> bool:
        """Show the hidden column that holds a location, and return whether there is one."""
        return False

    def cell_location(self, root: Record, at: Location) -> Location:
        """Translate a location in the record to the one that its cell goes by."""
        return at

    def with_paste(
        self,
        root: Record,
        corner: tuple[int, int] | None,
        rows: list[list[str]],
        glossary: Glossary,
    ) -> Record:
        """Return the record with all of these rows pasted at `corner`, or raise.

        With no corner, they take the place of every row. A first row of headings is passed over.
        """
        layout, (top, left) = self.lay_out(root, glossary), corner or (0, 0)
        if (width := len(rows[0])) > len(layout.headings) - left:
            other = "Start further left" if width <= len(layout.headings) else self.more_columns
            cure = f"{other}, or copy fewer." if other else "Copy fewer."
            raise TariffdeskError(
                f"It has {counted(width, 'column')}, but there is room here for "
                f"{len(layout.headings) - left}. {cure}"
            )
        skipped = 1 if len(rows) > 1 and _are_headings(rows, layout, top, left) else 0
        room = len(layout.filled_rows) - top
        numbered = list(enumerate(rows, 1))[skipped:]
        numbered = numbered[:room] + [(n, row) for n, row in numbered[room:] if any(row)]
        if len(numbered) > room:
            root = self.with_more_rows(root, len(numbered) - room, glossary)
            layout = self.lay_out(root, glossary)
        elif not corner and len(numbered) < room:
            root = self.with_fewer_rows(root, len(numbered), glossary)
            layout = self.lay_out(root, glossary)
        if len(numbered) > len(layout.rows) - top:
            raise TariffdeskError(
                f"It has {counted(len(numbered), 'row')}, but there is room here for {room}."
            )
        for cells, (number, row) in zip(layout.rows[top:], numbered, strict=False):
            for column, (cell, text) in enumerate(zip(cells[left:], row, strict=False), 1):
                try:
                    root = cell.with_text(root, text, glossary)
                except TariffdeskError as error:
                    raise TariffdeskError(f"Row {number}, column {column}: {error}") from None
        return root


def _same_words(one: str, other: str) -> bool:
    """Return whether two texts have the same words, whatever their case and punctuation."""
    return re.findall(r"\w+", one.lower()) == re.findall(r"\w+", other.lower())


def _are_headings(rows: list[list[str]], layout: CellLayout, top: int, left: int) -> bool:
    """Return whether the first pasted row is headings. Raise if they do not fit their columns."""
    columns = list(zip(rows[0], layout.headings[left:], layout.rows[top][left:], strict=False))
    named = [_same_words(text, heading) for text, heading, _ in columns if text]
    worded = [
        _is_heading(text, layout.headings, cell.codec)
        for text, _, cell in columns
        if text and cell.codec and cell.codec.is_figure
    ]
    if not ((named and all(named)) or (worded and all(worded))):
        return False
    for index, (text, heading, _) in enumerate(columns):
        if not _mentions(text, heading) and any(
            _mentions(text, other) for other in layout.headings[1:]
        ):
            raise TariffdeskError(
                f'The column "{text}" would go under "{heading}". Put the columns in this '
                "table's order."
            )
        spellings = (row[left + index].codec for row in layout.rows[top:])
        if amount := next((s for s in spellings if isinstance(s, Amount) and s.is_figure), None):
            _check_unit(text, [row[index] for row in rows[1:]], amount)
    return True


def _mentions(text: str, heading: str) -> bool:
    """Return whether a text has a heading in it, as whole words."""
    return bool(re.search(rf"(?<![\w-]){re.escape(heading)}(?![\w-])", text, re.IGNORECASE))


def _check_unit(heading: str, texts: list[str], amount: Amount) -> None:
    """Refuse bare figures headed as cents in a table of dollars, or the reverse.

    They would be read in the table's own unit, whatever their heading says.
    """
    other = r"\$|\bdollars\b" if amount.in_cents else r"¢|\bcents\b"
    if re.search(other, heading, re.I) and any(re.fullmatch(r"[-(0-9.,) ]+", t) for t in texts):
        unit, mark = ("cents", "$") if amount.in_cents else ("dollars", "¢")
        raise TariffdeskError(
            f'A column is headed "{heading}", but figures here are in {unit}. Put {mark} with each.'
        )


def _is_heading(text: str, headings: list[str], codec: TextCodec) -> bool:
    """Return whether text over a column of figures is a heading, and not a bad figure.

    Were "n/a" passed over as a heading, every price below it would move up a row.
    """
    try:
        codec.read(text)
    except TariffdeskError:
        is_named = any(_mentions(text, heading) for heading in headings)
        is_worded = is_named or _HEADING_WORDS.search(text)
        return bool(is_worded) and not re.search(r"[0-9]|\bno\b", text, re.IGNORECASE)
    return False
