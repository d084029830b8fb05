"""Gives each input and step of the graph a labelled row, and finds those rows for formulas."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction

from tariffdesk.rating import graph as g
from tariffdesk.rating.exact import Exactly
from tariffdesk.rating.graph import Node
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import Exact
from tariffdesk.tariff.wording import capitalised
from tariffdesk.workbooks.cells import Cell, Formula, Look, NotAvailable, Row, format_for
from tariffdesk.workbooks.formulas import TRUTHS, Formulas

EXCEL_DIGITS = 14
MOST_GUARD_PLACES = 9
# A worked-out quantity shows decimals even where it has none now: a change may give it some.
QUANTITY_PLACES = 2


def entry_cells(value: Exact, unit: str, least: int | None = None) -> tuple[Cell, Cell]:
    """A cell to type in, and the one that formulas use: Excel would take a blank for zero."""
    entered = Cell(value, "entry", format_for(value, unit), least=least)
    sound: Formula = ("ISNUMBER(", entered, ")")
    if least is not None:
        sound = ("AND(", *sound, ",", entered, f">={least})")
    return entered, Cell(
        value, "quiet", entered.number_format, ("IF(", *sound, ",", entered, ",NA())")
    )


class Figures:
    """Rows are kept by the period that they belong to; inputs under None are shared by all.

    An input's row is its label, entry, unit, the figure as used, and its source.
    A step's row is its label, figure and unit.
    """

    def __init__(self, value: Exactly, largest_amount: Exact) -> None:
        self.inputs: dict[int | None, dict[g.Input, Row]] = defaultdict(dict)
        self.steps: dict[int, list[Row]] = defaultdict(list)
        self.guard = min(MOST_GUARD_PLACES, EXCEL_DIGITS - len(str(int(largest_amount))))
        # Gives the cells of an input that follows from another entry, and its source; or None.
        self.worked_input: Callable[[g.Input], tuple[Cell, Cell, str] | None] = lambda node: None
        self._value = value
        self._cells: dict[Node, Cell] = {}
        self._parts: Counter[tuple[int, str]] = Counter()

    def place(self, step: g.Step, cell: Cell) -> None:
        """A step that the caller lays out, such as the amount of a line."""
        self._cells[step] = cell

    def formula(
        self, node: Node, label: str, period: int, beside: Mapping[Node, Cell] | None = None
    ) -> Formula:
        """`label` names any part that is set apart. `beside` are figures on the same row."""
        near = beside or {}

        def set_apart(part: Node, formula: Formula) -> Cell | None:
            if self._result(part) is None:
                return None
            self._parts[period, label] += 1
            name = f"{label}, {'test' if _is_truth(part) else 'part'} {self._parts[period, label]}"
            return self._step_row(part, name, "", period, formula)

        return Formulas(
            lambda part: near.get(part) or self._cell_of(part, period), set_apart, self.guard
        ).of(node)

    def cell(self, node: Node, unit: str, formula: Formula, look: Look = "plain") -> Cell:
        result = self._result(node)
        if result is None or _is_truth(node):
            return Cell(NotAvailable() if result is None else bool(result), look, formula=formula)
        if isinstance(node, g.Input) and node.kind == "price":
            return Cell(result, look, format_for(node.value, unit), formula)
        return Cell(result, look, format_for(result, unit, QUANTITY_PLACES), formula)

    def _result(self, node: Node) -> Fraction | None:
        try:
            return self._value(node)
        except TariffdeskError:
            return None

    def _cell_of(self, node: Node, period: int) -> Cell | None:
        if node in self._cells:
            return self._cells[node]
        if isinstance(node, g.Input):
            return self._input_row(node)
        # A step with no answer lies in a branch not taken. In a row it would show as an error.
        if isinstance(node, g.Step) and self._result(node) is not None:
            home = period if node.period is None else node.period
            formula = self.formula(node.node, node.label, home)
            return self._step_row(node, node.label, node.unit, home, formula)
        return None

    def _input_row(self, node: g.Input) -> Cell:
        source = capitalised(node.source)
        if node.kind == "dates":
            used = Cell(node.value, "settled", format_for(node.value, node.unit))
            row: Row = [node.label, used, node.unit, None]
            source = "Fixed by the read dates"
        elif worked := self.worked_input(node):
            entered, used, source = worked
            row = [node.label, entered, node.unit, used]
        else:
            never_negative = (
                node.kind == "reading" and node.unit.startswith("k") and node.value >= 0
            )
            entered, used = entry_cells(node.value, node.unit, 0 if never_negative else None)
            row = [node.label, entered, node.unit, used]
        self.inputs[node.period][node] = [*row, Cell(source, "quiet")]
        self._cells[node] = used
        return used

    def _step_row(self, node: Node, label: str, unit: str, period: int, formula: Formula) -> Cell:
        # Each sheet, and each part of a split period, works the same step out for itself.
        for name, shown, _ in self.steps[period]:
            if name == capitalised(label) and isinstance(shown, Cell) and shown.formula == formula:
                return self._cells.setdefault(node, shown)
        cell = self._cells[node] = self.cell(node, unit, formula)
        self.steps[period].append([capitalised(label), cell, unit])
        return cell


def _is_truth(node: Node) -> bool:
    return isinstance(node, g.Op) and node.operator in TRUTHS
