"""A workbook before it is written: rows of cells, whose formulas refer to other cells as objects.

A cell gets its address only when the workbook is written, so formulas may point anywhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Literal

from tariffdesk.tariff.formatting import Exact, as_decimal, places_of

CellStyle = Literal[
    "plain", "title", "band", "heading", "strong", "total", "muted", "entry", "locked", "warning"
]  # fmt: skip

MONEY = '"$"#,##0.00;-"$"#,##0.00'
DATE = "d mmm yyyy"
MOST_PLACES_SHOWN = 8
# A long calculated value is shown to six digits, but always to the watt-hour.
CALCULATED_DIGITS, CALCULATED_PLACES = 6, 3


class NotAvailable:
    """The result of a formula that has no answer, which Excel shows as #N/A."""


@dataclass(eq=False, slots=True)
class Cell:
    """One cell's value and appearance. If it has a `formula`, `value` is the result.

    Text is never taken for a formula. A cell in the "entry" style accepts any number from `least`
    up, and a "locked" cell refuses every change. `span` is how many columns it covers, and `right`
    aligns text or a date to the right.
    """

    value: str | bool | Exact | date | NotAvailable | None = None
    style: CellStyle = "plain"
    number_format: str = "General"
    formula: "Formula" = ()
    span: int = 1
    right: bool = False
    least: int | None = None


# Formula text, a reference, or a list of references that is written as ranges where it can be.
Formula = tuple[str | Cell | list[Cell], ...]
TabRow = list[Cell | str | None]


@dataclass(frozen=True)
class Chart:
    """A bar chart of cells. Each series is a heading and the cells below it.

    The chart covers `height` rows from `row` (counted from 0), and the whole width of its tab.
    """

    title: str
    axis_title: str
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

    def add(self, *rows: Sequence[Cell | str | None]) -> None:
        """Append rows. A string becomes a plain cell, and None leaves a cell empty."""
        self.rows += [[Cell(c) if isinstance(c, str) else c for c in row] for row in rows]

    def add_text(self, text: str, style: CellStyle = "plain") -> None:
        """Append a row with one piece of text across the whole width."""
        self.add([Cell(text, style, span=sum(1 for width in self.widths if width))])

    def start_section(self, title: str = "") -> None:
        """Begin a group of rows to keep on one page, after a blank row and any title."""
        self.add([])
        self.sections.append(len(self.rows))
        if title:
            self.add_text(title, "band")


def headings(*titles: str) -> list[Cell]:
    """Return a row of column headings. One that starts with ">" is aligned right."""
    return [Cell(t.removeprefix(">"), "heading", right=t.startswith(">")) for t in titles]


def linked_cell(cell: Cell, style: CellStyle = "plain") -> Cell:
    """Return a cell whose formula refers to `cell`, in the same number format."""
    return Cell(cell.value, style, cell.number_format, (cell,), right=cell.right)


def number_format_for(value: Exact, unit: str, least_places: int = 0) -> str:
    """Return the Excel number format that shows a value's digits.

    Money has at least its cents. A Decimal keeps the digits that it was entered with, and a long
    calculated value is shortened. Only the display is rounded: formulas use the whole value.
    """
    is_money = unit.startswith("$")
    places = places_of(value)
    is_exact_price = is_money and as_decimal(value) == value
    if isinstance(value, Fraction) and abs(value) >= 1 and not is_exact_price:
        whole_digits = len(str(int(abs(value))))
        places = min(places, max(CALCULATED_DIGITS - whole_digits, CALCULATED_PLACES))
    places = min(max(places, least_places, 2 if is_money else 0), MOST_PLACES_SHOWN)
    digits = "#,##0" + ("." + "0" * places if places else "")
    return f'"$"{digits};-"$"{digits}' if is_money else digits
