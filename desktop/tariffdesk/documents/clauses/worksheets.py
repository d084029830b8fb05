"""Word a worksheet as it is filed: numbered lines, and formulas that refer to them."""

from collections.abc import Iterator

from tariffdesk.documents.clauses.formulas import formula_text
from tariffdesk.documents.clauses.paragraphs import paragraphs
from tariffdesk.documents.clauses.price_cases import describe_value, value_cases
from tariffdesk.documents.clauses.price_tables import price_cell
from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import Block, Cell, Grid, GridColumn, GridRow, bold, row, to_runs
from tariffdesk.tariff.factors import Calculation, Entry, Worksheet
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.wording import in_sentence

_COLUMNS = (
    GridColumn("Line", "marks"),
    GridColumn("Item"),
    GridColumn("Unit"),
    GridColumn("Value or formula"),
)


def worksheet_clause(worksheet: Worksheet, source: SheetSource) -> Iterator[Block]:
    """Write a worksheet's description, and the table of its entries and calculations."""
    entries, steps = worksheet.entries, worksheet.calculations
    yield from paragraphs(source.prose(worksheet.description))
    if worksheet.by:
        yield sentence(
            f"the lines below are worked separately for each {source.noun(worksheet.by)}"
        )
    rows = [
        row
        for at, entry in enumerate(entries, 1)
        for row in _entry_rows(entry, at, worksheet, source)
    ]
    names = {entry.name: f"line\xa0{at}" for at, entry in enumerate(entries, 1)}
    for at, step in enumerate(steps, len(entries) + 1):
        label = bold(step.label) if step is steps[-1] else step.label
        formula = _formula_cell(step, names, source)
        rows.append(row(str(at), label, step.unit, formula, key=step.name, name=worksheet.label))
        names[step.name] = f"line\xa0{at}"
    yield Grid(_COLUMNS, tuple(rows), worksheet.name)


def _formula_cell(step: Calculation, names: dict[str, str], source: SheetSource) -> Cell:
    """Build the cell of a calculation's formula. `names` has the earlier lines' numbers."""
    if isinstance(step.formula, str):
        formula = formula_text(step.formula, source, names)
    else:
        formula = describe_value(step.formula, step.unit, source)
    rounding = "" if step.places is None else f", to {counted(step.places, 'decimal place')}"
    return Cell(to_runs(formula, rounding))


def _entry_rows(
    entry: Entry, line: int, worksheet: Worksheet, source: SheetSource
) -> Iterator[GridRow]:
    """Yield an entry's row, and a row under it for each case if its value has several."""
    found = [] if entry.value is None else value_cases(entry.value, source)
    single = found.pop() if len(found) == 1 and not found[0].choices else None
    value = price_cell(single.value, entry.unit, source) if single else Cell()
    name = entry.label if single else worksheet.label
    yield row(str(line), entry.label, entry.unit, value, key=entry.name, name=name)
    for case in found:
        words = ", ".join(choice.words for choice in case.choices)
        cells = (Cell(), Cell(words), Cell(), price_cell(case.value, entry.unit, source))
        name = f"{entry.label}, {in_sentence(words)}"
        yield GridRow(cells, indent=1, ruled=False, key=f"{entry.name}|{words}", name=name)
