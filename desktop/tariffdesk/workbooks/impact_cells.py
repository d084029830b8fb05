"""The live cells that the tabs of the impact exhibit share."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from tariffdesk.studies.amount_change import CHANGE_HEADINGS, Change
from tariffdesk.workbooks.cells import MONEY, Cell, Chart, Look, Tab, headings

COUNT, SHARE = "#,##0", "0.0%"
SIGNED_MONEY = '+"$"#,##0.00;-"$"#,##0.00;"$"0.00'
SIGNED_SHARE = "+0.00%;-0.00%;0.00%"
CHANGE_TITLES = tuple(f">{title}" for title in CHANGE_HEADINGS)
CHART_ROWS = 15


def number(cell: Cell) -> Fraction:
    assert isinstance(cell.value, Decimal | Fraction | int)
    return Fraction(cell.value)


def summed(cells: Sequence[Cell], number_format: str, look: Look = "total") -> Cell:
    total = sum(map(number, cells), Fraction(0))
    formula = ("ROUND(SUM(", [*cells], "),2)") if cells else ("0",)
    return Cell(total, look, number_format, formula)


def less(one: Cell, other: Cell, look: Look = "plain") -> Cell:
    return Cell(number(one) - number(other), look, SIGNED_MONEY, ("ROUND(", one, "-", other, ",2)"))


def share(part: Cell, whole: Cell, number_format: str = SHARE, look: Look = "plain") -> Cell:
    value = number(part) / number(whole) if number(whole) > 0 else ""
    formula = ("IF(", whole, ">0,", part, "/", whole, ',"")')
    return Cell(value, look, number_format, formula, right=True)


def changed(present: Cell, proposed: Cell, *, look: Look = "plain") -> list[Cell]:
    """The cells under CHANGE_TITLES."""
    change = less(proposed, present, look)
    return [present, proposed, change, share(change, present, SIGNED_SHARE, look)]


def change_cells(change: Change) -> list[Cell]:
    return changed(*(Cell(n, number_format=MONEY) for n in (change.present, change.proposed)))


def total_change(rows: Sequence[Sequence[Cell]]) -> list[Cell]:
    """Of rows that end in the cells of a change."""
    present, proposed = (summed([row[place] for row in rows], MONEY) for place in (-4, -3))
    return changed(present, proposed, look="total")


def add_chart(
    tab: Tab,
    title: str,
    table: Sequence[Sequence[Cell]],
    columns: Sequence[int],
) -> None:
    """Below what the tab has. `table` starts with its headings, and each row with its name."""
    heads, *rows = table
    series = [(heads[column], [row[column] for row in rows]) for column in columns]
    tab.add([])
    names = [row[0] for row in rows]
    tab.charts.append(Chart(title, str(heads[0].value), names, series, len(tab.rows), CHART_ROWS))
    tab.add(*([] for _ in range(CHART_ROWS)))


def add_rows(tab: Tab, *rows: Sequence[Cell]) -> None:
    for row in rows:
        tab.add([*row])


def heads(*titles: str) -> list[Cell]:
    return [cell for cell in headings(*titles) if isinstance(cell, Cell)]
