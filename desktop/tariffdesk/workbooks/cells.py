"""A workbook before it is written: rows of cells, whose formulas refer to other cells as objects.

A cell gets its address only when the workbook is written, so formulas may point anywhere.
"""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from tariffdesk.tariff.formatting import Exact, places_of

Look = Literal[
    "plain", "title", "band", "heading", "strong", "total", "quiet", "entry", "settled", "warning"
]  # fmt: skip

MONEY = '"$"#,##0.00;-"$"#,##0.00'
DATE = "d mmm yyyy"
MOST_PLACES_SHOWN = 8


class NotAvailable:
    """The value of a formula that has no answer."""


@dataclass(eq=False, slots=True)
class Cell:
    """With a `formula`, `value` is its result. Text is only ever text.

    An "entry" takes any number from `least` up. A "settled" cell refuses every change.
    """

    value: str | bool | Exact | date | NotAvailable | None = None
    look: Look = "plain"
    number_format: str = "General"
    formula: "Formula" = ()
    span: int = 1
    right: bool = False
    least: int | None = None


# Formula text, a reference, or a list of references that is written as ranges where it can be.
Formula = tuple[str | Cell | list[Cell], ...]
Row = list[Cell | str | None]


@dataclass(frozen=True)
class Chart:
    """Bars over cells. Each series is a heading and the cells that run down from it.

    It covers `height` rows from `row` (counted from 0), and the whole width of its tab.
    """

    title: str
    across: str
    categories: list[Cell]
    series: list[tuple[Cell, list[Cell]]]
    row: int
    height: int


@dataclass(eq=False)
class Tab:
    """A worksheet. A column of width 0 is hidden. The `frozen` top rows repeat on each page."""

    name: str
    widths: tuple[int, ...]
    landscape: bool = True
    frozen: int = 0
    rows: list[list[Cell | None]] = field(default_factory=list)
    # Where a new page may start: the first row of each run of rows that belong together.
    sections: list[int] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)

    def add(self, *rows: Row) -> None:
        self.rows += [[Cell(c) if isinstance(c, str) else c for c in row] for row in rows]

    def across(self, text: str, look: Look = "plain") -> None:
        """One piece of text over the whole width."""
        self.add([Cell(text, look, span=sum(map(bool, self.widths)))])

    def start_section(self, title: str = "") -> None:
        self.add([])
        self.sections.append(len(self.rows))
        if title:
            self.across(title, "band")


def headings(*titles: str) -> Row:
    """A title that starts with ">" heads a column of numbers, and is set to the right."""
    return [Cell(t.removeprefix(">"), "heading", right=t.startswith(">")) for t in titles]


def copy_of(cell: Cell, look: Look = "plain") -> Cell:
    return Cell(cell.value, look, cell.number_format, (cell,), right=cell.right)


def format_for(value: Exact, unit: str, least_places: int = 0) -> str:
    """Shows the digits that the figure has; money has at least its cents."""
    is_money = unit.startswith("$")
    has = places_of(value)
    places = min(max(has, least_places, 2 if is_money else 0), MOST_PLACES_SHOWN)
    digits = "#,##0" + ("." + "0" * places if places else "")
    return f'"$"{digits};-"$"{digits}' if is_money else digits
