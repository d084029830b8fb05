"""Gives each input and step of the graph a labeled row, and finds those rows for formulas."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction

from tariffdesk.rating import graph as g
from tariffdesk.rating.exact import ExactEvaluator
from tariffdesk.rating.graph import Node
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import Exact
from tariffdesk.tariff.wording import capitalized
from tariffdesk.workbooks.cells import (
    Cell,
    CellStyle,
    Formula,
    NotAvailable,
    TabRow,
    number_format_for,
)
from tariffdesk.workbooks.formulas import BOOLEAN_OPERATORS, FormulaWriter

EXCEL_DIGITS = 14
MOST_GUARD_PLACES = 9
# A calculated quantity shows decimals even if it has none now, since an edit may give it some.
QUANTITY_PLACES = 2


def entry_cells(value: Exact, unit: str, least: int | None = None) -> tuple[Cell, Cell]:
    """Return a cell to type in, and the checked copy of it that formulas use.

    Excel would take a blank for zero, so the copy is #N/A unless the entry is a number of at least
    `least`.
    """
    entered = Cell(value, "entry", number_format_for(value, unit), least=least)
    is_valid: Formula = ("ISNUMBER(", entered, ")")
    if least is not None:
        is_valid = ("AND(", *is_valid, ",", entered, f">={least})")
    return entered, Cell(
        value, "muted", entered.number_format, ("IF(", *is_valid, ",", entered, ",NA())")
    )


class NodeRows:
    """The worksheet rows of a graph's inputs and steps, made as formulas need them.

    Rows are kept by the index of their period. Inputs under None are shared by all periods. An
    input's row has its label, entry, unit, the value as used, and its source. A step's row has its
    label, value and unit.
    """

    def __init__(self, value: ExactEvaluator, largest_amount: Exact) -> None:
        self.inputs: dict[int | None, dict[g.Input, TabRow]] = defaultdict(dict)
        self.steps: dict[int, list[TabRow]] = defaultdict(list)
        self.guard = min(MOST_GUARD_PLACES, EXCEL_DIGITS - len(str(int(largest_amount))))
        # For an input that is derived from another entry, returns its two cells and its source.
        self.derived_input: Callable[[g.Input], tuple[Cell, Cell, str] | None] = lambda node: None
        self._value = value
        self._cells: dict[Node, Cell] = {}
        self._parts: Counter[tuple[int, str]] = Counter()

    def place(self, step: g.Step, cell: Cell) -> None:
        """Record the cell of a step that the caller lays out, such as the amount of a line."""
        self._cells[step] = cell

    def formula(
        self, node: Node, label: str, period: int, beside: Mapping[Node, Cell] | None = None
    ) -> Formula:
        """Return a node's formula, adding a row for each input and step that it uses.

        `label` names any part that is split off into its own row. `beside` has the nodes whose
        cells are on the same row as the formula, and which it should refer to.
        """
        near = beside or {}

        def split_off(part: Node, formula: Formula) -> Cell | None:
            if self._result(part) is None:
                return None
            self._parts[period, label] += 1
            name = (
                f"{label}, {'test' if _is_boolean(part) else 'part'} {self._parts[period, label]}"
            )
            return self._add_step_row(part, name, "", period, formula)

        return FormulaWriter(
            lambda part: near.get(part) or self._find_cell(part, period), split_off, self.guard
        ).write(node)

    def cell(self, node: Node, unit: str, formula: Formula, style: CellStyle = "plain") -> Cell:
        """Return a cell with `formula` and the node's exact result, formatted for its unit."""
        result = self._result(node)
        if result is None or _is_boolean(node):
            return Cell(NotAvailable() if result is None else bool(result), style, formula=formula)
        if isinstance(node, g.Input) and node.kind == "price":
            return Cell(result, style, number_format_for(node.value, unit), formula)
        is_fixed = isinstance(node, g.Const) or (isinstance(node, g.Input) and node.kind == "dates")
        places = 0 if is_fixed else QUANTITY_PLACES
        return Cell(result, style, number_format_for(result, unit, places), formula)

    def _result(self, node: Node) -> Fraction | None:
        """Return a node's exact value, or None if it has no answer."""
        try:
            return self._value(node)
        except TariffdeskError:
            return None

    def _find_cell(self, node: Node, period: int) -> Cell | None:
        """Return a node's cell, first adding its row if it is an input or a step; else None."""
        if node in self._cells:
            return self._cells[node]
        if isinstance(node, g.Input):
            return self._add_input_row(node)
        if isinstance(node, g.Earlier) and node.chained:
            # Oldest first, so that no formula has years of others to write before it.
            for step in sorted(self._steps_without_rows(node), key=lambda step: step.period or 0):
                self._find_cell(step, period)
        # A step with no answer lies in a branch not taken. In a row it would show as an error.
        if isinstance(node, g.Step) and self._result(node) is not None:
            home = period if node.period is None else node.period
            formula = self.formula(node.node, node.label, home)
            return self._add_step_row(node, node.label, node.unit, home, formula)
        return None

    def _steps_without_rows(self, node: Node) -> list[g.Step]:
        """List the steps beneath a node that have no row yet, each before those that it uses."""
        found, waiting = dict[Node, None](), [node]
        while waiting:
            if (part := waiting.pop()) not in found and part not in self._cells:
                found[part] = None
                waiting += reversed(g.operands_of(part))
        return [part for part in found if isinstance(part, g.Step)]

    def _add_input_row(self, node: g.Input) -> Cell:
        """Add an input's row, and return the cell that formulas use."""
        source = capitalized(node.source)
        if node.kind == "dates":
            used = Cell(node.value, "locked", number_format_for(node.value, node.unit))
            row: TabRow = [node.label, used, node.unit, None]
            source = "Fixed by the read dates"
        elif derived := self.derived_input(node):
            entered, used, source = derived
            row = [node.label, entered, node.unit, used]
        else:
            never_negative = (
                node.kind == "reading" and node.unit.startswith("k") and node.value >= 0
            )
            entered, used = entry_cells(node.value, node.unit, 0 if never_negative else None)
            row = [node.label, entered, node.unit, used]
        self.inputs[node.period][node] = [*row, Cell(source, "muted")]
        self._cells[node] = used
        return used

    def _add_step_row(
        self, node: Node, label: str, unit: str, period: int, formula: Formula
    ) -> Cell:
        """Add a step's row, unless the period has one just like it, and return its cell."""
        # Each sheet, and each part of a split period, repeats the same step. Show it only once.
        for name, shown, _ in self.steps[period]:
            if name == capitalized(label) and isinstance(shown, Cell) and shown.formula == formula:
                return self._cells.setdefault(node, shown)
        cell = self._cells[node] = self.cell(node, unit, formula)
        self.steps[period].append([capitalized(label), cell, unit])
        return cell


def _is_boolean(node: Node) -> bool:
    """Return whether a node's result is true or false, and not a number."""
    return isinstance(node, g.Op) and node.operator in BOOLEAN_OPERATORS
