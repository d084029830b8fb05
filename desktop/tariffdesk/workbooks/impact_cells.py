"""The live cells that the tabs of the impact exhibit share."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from tariffdesk.studies.amount_change import CHANGE_HEADINGS, AmountChange
from tariffdesk.workbooks.cells import MONEY, Cell, CellStyle, Chart, Tab

COUNT, SHARE = "#,##0", "0.0%"
SIGNED_MONEY = '+"$"#,##0.00;-"$"#,##0.00;"$"0.00'
SIGNED_SHARE = "+0.00%;-0.00%;0.00%"
CHANGE_TITLES = tuple(f">{title}" for title in CHANGE_HEADINGS)
CHART_ROWS = 15


def numeric_value(cell: Cell) -> Fraction:
    assert isinstance(cell.value, Decimal | Fraction | int)
    return Fraction(cell.value)


def sum_cell(cells: Sequence[Cell], number_format: str, style: CellStyle = "total") -> Cell:
    """Return a cell that adds up `cells`, rounded to two places."""
    total = sum(map(numeric_value, cells), Fraction(0))
    formula = ("ROUND(SUM(", [*cells], "),2)") if cells else ("0",)
    return Cell(total, style, number_format, formula)


def difference_cell(one: Cell, other: Cell, style: CellStyle = "plain") -> Cell:
    """Return a cell for `one` less `other`, in dollars with a sign."""
    return Cell(
        numeric_value(one) - numeric_value(other),
        style,
        SIGNED_MONEY,
        ("ROUND(", one, "-", other, ",2)"),
    )


def share_cell(
    part: Cell, whole: Cell, number_format: str = SHARE, style: CellStyle = "plain"
) -> Cell:
    """Return a cell for `part` as a share of `whole`, blank unless the whole is above zero."""
    value = numeric_value(part) / numeric_value(whole) if numeric_value(whole) > 0 else ""
    formula = ("IF(", whole, ">0,", part, "/", whole, ',"")')
    return Cell(value, style, number_format, formula, right=True)


def comparison_cells(present: Cell, proposed: Cell, *, style: CellStyle = "plain") -> list[Cell]:
    """Return the four cells under CHANGE_TITLES: present, proposed, change and percent."""
    change = difference_cell(proposed, present, style)
    return [present, proposed, change, share_cell(change, present, SIGNED_SHARE, style)]


def change_cells(change: AmountChange) -> list[Cell]:
    """Return the four cells under CHANGE_TITLES for a present and a proposed amount."""
    return comparison_cells(
        *(Cell(n, number_format=MONEY) for n in (change.present, change.proposed))
    )


def total_change_cells(rows: Sequence[Sequence[Cell]]) -> list[Cell]:
    """Return the totals of rows that end in the four cells under CHANGE_TITLES."""
    present, proposed = (sum_cell([row[place] for row in rows], MONEY) for place in (-4, -3))
    return comparison_cells(present, proposed, style="total")


def add_chart(
    tab: Tab,
    title: str,
    table: Sequence[Sequence[Cell]],
    columns: Sequence[int],
) -> None:
    """Append a bar chart of some of a table's columns to a tab.

    `table` starts with its headings, and each of its rows starts with the row's name.
    """
    titles, *rows = table
    series = [(titles[column], [row[column] for row in rows]) for column in columns]
    tab.add([])
    names = [row[0] for row in rows]
    tab.charts.append(Chart(title, str(titles[0].value), names, series, len(tab.rows), CHART_ROWS))
    tab.add(*([] for _ in range(CHART_ROWS)))
