"""Calculates a worksheet: a factor from its costs and sales, or a loan's payment."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.rating import graph as g
from tariffdesk.rating.calculation import CalculationStep, explain_figure
from tariffdesk.rating.exact import ExactEvaluator
from tariffdesk.rating.graph import Node
from tariffdesk.rating.sheet_figures import SheetNames
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.factors import Entry, Worksheet
from tariffdesk.tariff.formatting import as_decimal, round_half_away, with_unit
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Table, Value


@dataclass(frozen=True)
class WorksheetResult:
    """A worksheet's result, with the text and the value of each of its calculations, in order."""

    result: Decimal
    unit: str
    calculations: tuple[CalculationStep, ...]
    values: tuple[Decimal, ...]


class _WorksheetNames(SheetNames):
    """A sheet's names, and before them the worksheet's `own` entries and results."""

    def __init__(self, worksheet: Worksheet, sheet: Revision, rates: Rates, case: str | None):
        super().__init__(sheet, rates, {worksheet.by: case} if worksheet.by and case else {})
        self.own: dict[str, Node] = {}

    def number(self, name: str) -> Node:
        """Return one of the worksheet's own figures, or else one of the sheet's."""
        return self.own.get(name) or super().number(name)


def worksheet_classes(worksheet: Worksheet, sheet: Revision, rates: Rates) -> dict[str, str]:
    """Return the names of the classes that a worksheet is filled in for, by key, if any."""
    term = SheetNames(sheet, rates, {}).terms.get(worksheet.by or "")
    factor = next((f.value for f in sheet.factors if f.name == worksheet.factor), None)
    if term and isinstance(factor, Table) and factor.by == worksheet.by:
        return {key: term.choices.get(key, key) for key in factor.values}
    return term.choices if term else {}


def stated_value(
    entry: Entry, worksheet: Worksheet, sheet: Revision, rates: Rates, case: str | None
) -> Decimal | None:
    """Return the figure that the book gives for an entry, if it gives one for this class."""
    value = entry.value
    if value is None or (isinstance(value, Table) and not _covers(value, case)):
        return None
    node = _WorksheetNames(worksheet, sheet, rates, case).value(value, entry.label, entry.unit)
    return as_decimal(node.value if isinstance(node, g.Input) else ExactEvaluator()(node))


def _covers(table: Table, case: str | None) -> bool:
    """Return whether a table has a figure for this class."""
    return case in table.values or table.otherwise is not None


def calculate_worksheet(
    worksheet: Worksheet,
    sheet: Revision,
    rates: Rates,
    entered: Mapping[str, Decimal],
    case: str | None = None,
) -> WorksheetResult:
    """Calculate a worksheet for one class, from what was entered and what the book states."""
    cases = worksheet_classes(worksheet, sheet, rates)
    if worksheet.by and case not in cases:
        raise TariffdeskError(f"Choose which class this is for. {suggest(case or '', cases)}")
    names, value = _WorksheetNames(worksheet, sheet, rates, case), ExactEvaluator()
    known = [entry.name for entry in worksheet.entries]
    if (name := next((name for name in entered if name not in known), None)) is not None:
        raise TariffdeskError(f'The worksheet has no entry "{name}". {suggest(name, known)}')
    for entry in worksheet.entries:
        figure = entered.get(entry.name, stated_value(entry, worksheet, sheet, rates, case))
        if figure is None:
            raise TariffdeskError(f'Enter "{entry.label}".')
        _check_limits(entry, figure)
        names.own[entry.name] = g.Input(entry.name, entry.label, entry.unit, figure, "fact")
    steps = []
    for calculation in worksheet.calculations:
        node = names.value(calculation.formula, calculation.label, calculation.unit)
        # `value` names a formula's result, but the name belongs on the rounded one.
        if isinstance(node, g.Step) and node.label == calculation.label:
            node = node.node
        if calculation.places is not None:
            node = g.op("half_away", node, g.const(calculation.places))
        steps.append(g.Step(calculation.label, calculation.unit, node))
        names.own[calculation.name] = steps[-1]
    last, exact = worksheet.calculations[-1], value(steps[-1])
    result = as_decimal(exact) if last.places is None else round_half_away(exact, last.places)
    calculations = tuple(explain_figure(step, value) for step in steps)
    return WorksheetResult(
        result, last.unit, calculations, tuple(as_decimal(value(s)) for s in steps)
    )


def _check_limits(entry: Entry, figure: Decimal) -> None:
    """Raise if an entry's figure is out of its range, or must be whole and is not."""
    label, unit = entry.label, entry.unit
    if entry.least is not None and figure < entry.least:
        raise TariffdeskError(f'"{label}" must be at least {with_unit(entry.least, unit)}.')
    if entry.most is not None and figure > entry.most:
        raise TariffdeskError(f'"{label}" may be at most {with_unit(entry.most, unit)}.')
    if entry.whole and figure != int(figure):
        raise TariffdeskError(f'"{label}" must be a whole number.')


def with_factor_value(
    sheet: Revision, worksheet: Worksheet, case: str | None, result: Decimal
) -> Revision:
    """Return the sheet with the worksheet's result as its factor's value, for that class."""
    if worksheet.factor not in [factor.name for factor in sheet.factors]:
        raise TariffdeskError(f'"{worksheet.label}" does not set a factor of {sheet.code}.')

    def changed(old: Value | None) -> Value:
        """Put the result in a factor's value, keeping the other classes' figures."""
        if not (worksheet.by and case):
            return result
        if isinstance(old, Table) and old.by == worksheet.by:
            return old.but(values=old.values | {case: result})
        return Table(by=worksheet.by, values={case: result}, otherwise=old)

    return sheet.but(
        factors=tuple(
            factor.but(value=changed(factor.value)) if factor.name == worksheet.factor else factor
            for factor in sheet.factors
        )
    )
