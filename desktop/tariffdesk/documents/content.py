"""A document's content, apart from its layout: headings, paragraphs and tables of cells."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

# How a redline shows a run of text.
RedlineMark = Literal["", "struck", "added"]
# The kinds of change that a redline's margin marks, such as (I) for an increase.
Symbol = Literal["increase", "reduction", "new", "discontinued", "changed", "text"]


@dataclass(frozen=True, slots=True)
class Run:
    """A stretch of text in one style."""

    text: str
    italic: bool = False
    bold: bool = False
    change: RedlineMark = ""


# A string, or runs in different styles. Never markup: whatever a user typed is printed as typed.
Text = str | tuple[Run, ...]


def to_runs(*texts: Text) -> tuple[Run, ...]:
    """Join texts into one tuple of runs, leaving out any that are empty."""
    runs = (run for text in texts for run in ((Run(text),) if isinstance(text, str) else text))
    return tuple(run for run in runs if run.text)


def plain_text(text: Text) -> str:
    """Return a text as a plain string, without its styles."""
    return text if isinstance(text, str) else "".join(run.text for run in text)


@dataclass(frozen=True, slots=True)
class Heading:
    """A heading. `link` names a page's anchor, and `symbols` go in a redline's margin."""

    text: Text
    level: Literal[1, 2] = 1
    link: str = ""
    symbols: tuple[Symbol, ...] = ()


@dataclass(frozen=True, slots=True)
class Paragraph:
    """A paragraph. A `marker`, such as "(a)", hangs before it.

    A "rule" is generated from the forms that bill, and "prose" is text that a user wrote.
    """

    text: Text
    kind: Literal["prose", "rule", "formula", "note"] = "prose"
    marker: Text = ""
    symbols: tuple[Symbol, ...] = ()


@dataclass(frozen=True, slots=True)
class Cell:
    """A table cell. One with a `figure` aligns on the decimal point. `link` names an anchor."""

    text: Text = ""
    figure: Decimal | None = None
    link: str = ""


@dataclass(frozen=True, slots=True)
class GridRow:
    """A table row. If it has too few cells, the last spans the rest; a lone cell is a subheading.

    `key` finds the same row in another revision, and `name` describes it outside its table.
    """

    cells: tuple[Cell, ...]
    indent: int = 0
    ruled: bool = True
    key: str = ""
    name: str = ""
    symbols: tuple[Symbol, ...] = ()


@dataclass(frozen=True, slots=True)
class GridColumn:
    """A table column. What it `holds` decides its alignment, and how a redline compares it."""

    title: Text
    holds: Literal["words", "prices", "quantities", "marks"] = "words"


@dataclass(frozen=True, slots=True)
class Grid:
    """A table. `key` finds the same table in another revision."""

    columns: tuple[GridColumn, ...]
    rows: tuple[GridRow, ...]
    key: str = ""


Block = Heading | Paragraph | Grid


def row(*cells: Cell | Text, key: str = "", name: str = "", indent: int = 0) -> GridRow:
    """Return a table row, making a cell of each plain text."""
    made = tuple(cell if isinstance(cell, Cell) else Cell(cell) for cell in cells)
    return GridRow(made, indent, key=key, name=name)


def bold(text: str) -> Text:
    """Return a text in bold."""
    return (Run(text, bold=True),)
