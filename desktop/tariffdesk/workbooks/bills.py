"""The Bills and Prices tabs: each period's readings, lines, total and working, as live formulas."""

from dataclasses import dataclass
from itertools import groupby

from tariffdesk.audit.findings import Audit, AuditedBill
from tariffdesk.checks.line_matching import Match
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import NOT_CHECKED, Bill, PlannedLine
from tariffdesk.tariff.formatting import listed
from tariffdesk.workbooks.cells import MONEY, Cell, Formula, Row, Tab, headings
from tariffdesk.workbooks.meter_error import LiveMeterError
from tariffdesk.workbooks.node_rows import Figures, entry_cells

BILL_WIDTHS = (35, 13, 7, 11, 13, 13, 11, 21, 0)
SHOWN_COLUMNS = 8


@dataclass(frozen=True)
class BillCells:
    """What other tabs refer to. An incomplete bill has no `difference`."""

    billed: Cell
    correct: Cell
    difference: Cell | None


class LiveBills:
    def __init__(self, audit: Audit) -> None:
        bills = [audited.bill for audited in audit.bills]
        amounts = [abs(line.amount) for bill in bills for line in bill.lines]
        self._audit = audit
        self._figures = Figures(bills[0].value, max(amounts, default=0))
        self.guard = self._figures.guard
        self._meter_error = LiveMeterError(audit, self.guard)
        self._figures.worked_input = self._meter_error.corrected
        self._billed_rows: dict[int, Row] = {}
        self._tables: dict[int, list[Row]] = {}
        self._warnings: dict[int, list[Row]] = {}
        self.cells = [self._work_out(audited) for audited in audit.bills]

    def bills_tab(self, name: str = "Bills") -> Tab:
        tab, meter = Tab(name, BILL_WIDTHS), self._audit.account.meter
        tab.across(f"Bills: {meter}" if meter else "Bills", "title")
        tab.across(
            "Change a yellow cell and every bill that depends on it follows. A blank gives #N/A, "
            "never zero. Lines that come to nothing now are kept, as another usage may reach them.",
            "quiet",
        )
        tab.add(*self._meter_error.rows)
        account, figures = self._audit.account, self._figures
        for index, period in enumerate(account.periods):
            if not (index in self._tables or figures.inputs[index] or figures.steps[index]):
                continue
            about = "history only" if period.history else f"schedule {account.schedule_in(period)}"
            tab.start_section(f"{period.month_name}: {period.dates}, {about}")
            for notice in (n for n in self._audit.corrections if n.period == index):
                tab.across(notice.text, "warning")
            tab.add(headings("Input", ">Entered", "Unit", ">As used", *[""] * 3, "Source"))
            inputs = sorted(figures.inputs[index].items(), key=lambda i: i[0].kind != "reading")
            tab.add(*([*row[:4], None, None, None, row[4]] for _, row in inputs))
            if index in self._tables:
                tab.add(self._billed_rows[index], [], *self._tables[index])
            if figures.steps[index]:
                tab.add(
                    [], headings("Calculation", ">Figure", "Unit", *[""] * 5), *figures.steps[index]
                )
            tab.add(*self._warnings.get(index, ()))
        return tab

    def prices_tab(self, name: str = "Prices") -> Tab:
        tab = Tab(name, (66, 15, 18, 15), landscape=False, frozen=2)
        tab.across("Prices and account attributes", "title")
        tab.add(headings("Figure", ">Entered", "Unit", ">As used"))
        shared = self._figures.inputs[None]
        sources = ["", *dict.fromkeys(node.source for node in shared)]
        ordered = sorted(shared, key=lambda node: sources.index(node.source))
        sheets = {s.citation: s.title for b in self._audit.bills for s in b.bill.plan.sheets}
        for source, nodes in groupby(ordered, key=lambda node: node.source):
            tab.start_section()
            named = f"{sheets[source]}: {source}" if source in sheets else source
            tab.across(named[:1].upper() + named[1:] or "Account attributes", "band")
            tab.add(*(shared[node][:4] for node in nodes))
        return tab

    def _work_out(self, audited: AuditedBill) -> BillCells:
        bill, figures = audited.bill, self._figures
        rows = {line.amount: self._line(line, bill) for line in bill.plan.lines}
        amounts = {step: amount for step, (_, amount) in rows.items()}
        table = {step: row for step, (row, _) in rows.items()}
        unmatched = []
        for match in audited.matches if bill.period.billed else ():
            if not (match.billed or audited.itemised) or (match.is_outside and not match.lines):
                continue
            steps = _stands_for(match, bill)
            compared = _compared(match, [amounts[step] for step in steps])
            for step in steps[:-1]:
                table[step][5] = Cell("with the next", "quiet", right=True)
            if steps:
                table[steps[-1]][5:7] = compared
            else:
                note = Cell("No charge of the book matches it", "warning")
                unmatched.append([match.label, None, None, None, None, *compared, note])
        for balance in bill.plan.balances:
            figures.formula(balance, balance.label, bill.index)
        entered, billed = entry_cells(audited.billed_total, "$")
        self._billed_rows[bill.index] = ["Total billed", entered, "$", billed]
        summed: Formula = ("ROUND(SUM(", [*amounts.values()], "),2)") if amounts else ("0",)
        total = Cell(bill.total, "total", MONEY, summed)
        shown = Cell(audited.billed_total, "total", MONEY, (billed,))
        difference = self._difference(audited, shown, total)
        blanks = [Cell(None, "total") for _ in range(4)]
        label = "Total" if bill.complete else f"Total without {listed(bill.missing_factors)}"
        last = difference or Cell("Not known", "total", right=True)
        titles = ("Line", ">Quantity", "Unit", ">Price", ">Correct", ">Billed", ">Difference")
        self._tables[bill.index] = [
            headings(*titles, "Clause"),
            *table.values(),
            *unmatched,
            [Cell(label, "total"), *blanks[1:], total, shown, last, blanks[0]],
        ]
        self._warnings[bill.index] = self._warning_rows(bill)
        return BillCells(shown, total, difference)

    def _line(self, line: PlannedLine, bill: Bill) -> tuple[Row, Cell]:
        figures, label, index = self._figures, line.label, bill.index
        is_share = line.unit == "$"
        quantity = figures.cell(
            line.quantity, line.unit, figures.formula(line.quantity, f"{label}, quantity", index)
        )
        price = figures.cell(line.price, "$", figures.formula(line.price, f"{label}, price", index))
        if is_share:
            percent = figures.cell(g.multiply(line.price, g.HUNDRED), "%", ())
            price.number_format = f"{percent.number_format}%"
        pairs = ((line.quantity, quantity), (line.price, price))
        beside: dict[g.Node, Cell] = {n: cell for n, cell in pairs if not isinstance(n, g.Const)}
        amount = figures.cell(
            line.amount, "$", figures.formula(line.amount.node, label, index, beside)
        )
        figures.place(line.amount, amount)
        clause = Cell(f"{line.sheet.code}: {line.charge.clause or line.charge.label}", "quiet")
        clause = Cell(NOT_CHECKED, "warning") if line.outside else clause
        lump_sum = line.quantity is g.ONE and not line.unit
        unit = None if is_share else line.unit
        return [
            label,
            None if lump_sum else quantity,
            unit,
            price,
            amount,
            None,
            None,
            clause,
        ], amount

    def _difference(self, audited: AuditedBill, billed: Cell, total: Cell) -> Cell | None:
        if audited.difference is None:
            return None
        bill = audited.bill
        formula: Formula = ("ROUND(", billed, "-", total, ",2)")
        # At another usage, a line may be due whose factor has no value.
        lacking = g.any_of(*(c.when for c in bill.plan.cautions if c.missing_factor))
        if lacking is not g.FALSE:
            test = self._figures.formula(lacking, "A factor is missing", bill.index)
            formula = ("IF(", *test, ",NA(),", *formula, ")")
        return Cell(audited.difference, "total", MONEY, formula)

    def _warning_rows(self, bill: Bill) -> list[Row]:
        """A warning that depends on the usage shows only while it holds."""
        tests: dict[str, g.Node] = {}
        for caution in bill.plan.cautions:
            tests[caution.text] = g.any_of(tests.get(caution.text, g.FALSE), caution.when)
        rows: list[Row] = []
        for text, test in sorted(tests.items(), key=lambda pair: pair[0] not in bill.warnings):
            shown = Cell(text if text in bill.warnings else "", "warning", span=SHOWN_COLUMNS)
            if test is g.TRUE:
                rows.append([shown])
            elif test is not g.FALSE:
                hidden = Cell(text)
                formula = self._figures.formula(test, "Warning", bill.index)
                shown.formula = ("IF(", *formula, ",", hidden, ',"")')
                rows.append([shown, *[None] * (SHOWN_COLUMNS - 1), hidden])
        return rows


def _stands_for(match: Match, bill: Bill) -> list[g.Step]:
    """A charge printed as one line takes in its blocks that are empty at this usage."""
    charges = {id(line.planned.charge) for line in match.lines if len(match.lines) > 1}
    own, used = ({line.planned.amount for line in lines} for lines in (match.lines, bill.lines))
    return [
        line.amount
        for line in bill.plan.lines
        if line.amount in own or (id(line.charge) in charges and line.amount not in used)
    ]


def _compared(match: Match, amounts: list[Cell]) -> Row:
    """The printed amount, and how far it is from the lines of ours that it stands for."""
    printed = Cell(match.billed.amount if match.billed else 0, number_format=MONEY)
    ours: Formula = ("-SUM(", amounts, ")") if len(amounts) > 1 else ("-", *amounts)
    formula = ("ROUND(", printed, *ours, ",2)") if amounts else (printed,)
    return [printed, Cell(match.difference, "plain", MONEY, formula)]
