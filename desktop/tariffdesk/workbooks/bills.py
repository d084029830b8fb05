"""The Bills and Prices tabs: each period's readings, lines and calculation, as live formulas."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from tariffdesk.audit.findings import Audit, AuditedBill
from tariffdesk.checks.line_matching import Match
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import BANK_FIGURES, NOT_CHECKED, Bill, Caution, PlannedLine
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.messages import for_window
from tariffdesk.tariff.wording import capitalized
from tariffdesk.workbooks.cells import MONEY, Cell, Formula, Tab, TabRow, headings
from tariffdesk.workbooks.meter_error import LiveMeterError
from tariffdesk.workbooks.node_rows import NodeRows, entry_cells

BILL_WIDTHS = (35, 13, 7, 11, 13, 14, 11, 21, 0)
SHOWN_COLUMNS = 8


@dataclass(frozen=True)
class BillCells:
    """The cells of a bill that other tabs refer to. An incomplete bill has no `difference`."""

    billed: Cell
    correct: Cell
    difference: Cell | None


class LiveBills:
    """One service's audited bills, as formulas. `cells` has the totals of each bill."""

    def __init__(self, audit: Audit) -> None:
        bills = [audited.bill for audited in audit.bills]
        amounts = [abs(line.amount) for bill in bills for line in bill.lines]
        self._audit = audit
        self._node_rows = NodeRows(bills[0].value, max(amounts, default=0))
        self.guard = self._node_rows.guard
        self._meter_error = LiveMeterError(audit, self.guard)
        self._node_rows.derived_input = self._meter_error.corrected_cells
        self._billed_rows: dict[int, TabRow] = {}
        self._tables: dict[int, list[TabRow]] = {}
        self._warnings: dict[int, list[TabRow]] = {}
        self.cells = [self._add_bill(audited) for audited in audit.bills]

    def bills_tab(self, name: str = "Bills") -> Tab:
        """Build the tab with a section for each period: inputs, lines, calculation and warnings."""
        tab, meter = Tab(name, BILL_WIDTHS), self._audit.account.meter
        tab.add_text(f"Bills: {meter}" if meter else "Bills", "title")
        tab.add_text(
            "Change a yellow cell to recalculate every bill that depends on it. A blank gives "
            "#N/A, never zero. Lines of $0.00 are kept, because they may apply at other usage.",
            "muted",
        )
        tab.add(*self._meter_error.rows)
        account, node_rows = self._audit.account, self._node_rows
        for index, period in enumerate(account.periods):
            if not (index in self._tables or node_rows.inputs[index] or node_rows.steps[index]):
                continue
            about = "history only" if period.history else f"schedule {account.schedule_in(period)}"
            if any(each.index == index for each in self._audit.not_audited):
                about = "not audited, but used as history"
            tab.start_section(f"{period.month_name}: {period.dates}, {about}")
            for notice in (n for n in self._audit.corrections if n.period == index):
                tab.add_text(notice.text, "warning")
            tab.add(headings("Input", ">Entered", "Unit", ">As used", *[""] * 3, "Source"))
            inputs = sorted(node_rows.inputs[index].items(), key=lambda i: i[0].kind != "reading")
            tab.add(*([*row[:4], None, None, None, row[4]] for _, row in inputs))
            if index in self._tables:
                tab.add(self._billed_rows[index], [], *self._tables[index])
            if node_rows.steps[index]:
                tab.add(
                    [],
                    headings("Calculation", ">Value", "Unit", *[""] * 5),
                    *node_rows.steps[index],
                )
            tab.add(*self._warnings.get(index, ()))
        return tab

    def prices_tab(self, name: str = "Prices") -> Tab:
        """Build the tab of the inputs that all periods share, grouped by their source."""
        tab = Tab(name, (66, 15, 18, 15), landscape=False, frozen=2)
        tab.add_text("Prices and account attributes", "title")
        tab.add(headings("Input", ">Entered", "Unit", ">As used"))
        shared = self._node_rows.inputs[None]
        sources = ["", *dict.fromkeys(node.source for node in shared)]
        ordered = sorted(shared, key=lambda node: sources.index(node.source))
        sheets = {s.citation: s.title for b in self._audit.bills for s in b.bill.plan.sheets}
        for source, nodes in groupby(ordered, key=lambda node: node.source):
            tab.start_section()
            named = f"{sheets[source]}: {source}" if source in sheets else source
            tab.add_text(named[:1].upper() + named[1:] or "Account attributes", "band")
            tab.add(*(shared[node][:4] for node in nodes))
        return tab

    def _add_bill(self, audited: AuditedBill) -> BillCells:
        """Build a bill's rows, with its printed amounts beside ours, and return its totals."""
        bill = audited.bill
        rows = {line.amount: self._line_row(line, bill) for line in bill.plan.lines}
        amounts = {step: amount for step, (_, amount) in rows.items()}
        table = {step: row for step, (row, _) in rows.items()}
        unmatched = []
        for match in audited.matches if bill.period.billed else ():
            if not (match.billed or audited.is_itemized) or (match.is_outside and not match.lines):
                continue
            steps = _matched_amounts(match, bill)
            compared = _comparison_cells(match, [amounts[step] for step in steps])
            for step in steps[:-1]:
                table[step][5] = Cell("included below", "muted", right=True)
            if steps:
                table[steps[-1]][5:7] = compared
            else:
                note = Cell("No matching charge in the book", "warning")
                unmatched.append([match.label, None, None, None, None, *compared, note])
        entered, billed = entry_cells(audited.billed_total, "$")
        self._billed_rows[bill.index] = ["Total billed", entered, "$", billed]
        summed: Formula = ("ROUND(SUM(", [*amounts.values()], "),2)") if amounts else ("0",)
        total = Cell(bill.total, "total", MONEY, summed)
        shown = Cell(audited.billed_total, "total", MONEY, (billed,))
        difference = self._difference_cell(audited, shown, total)
        blanks = [Cell(None, "total") for _ in range(4)]
        label = "Total" if bill.complete else f"Total without {listed(bill.missing_factors)}"
        last = difference or Cell("Not known", "total", right=True)
        titles = ("Line", ">Quantity", "Unit", ">Price", ">Correct", ">Billed", ">Difference")
        self._tables[bill.index] = [
            [*headings(*titles, "Clause")],
            *table.values(),
            *unmatched,
            [Cell(label, "total"), *blanks[1:], total, shown, last, blanks[0]],
            *self._bank_rows(bill),
        ]
        self._warnings[bill.index] = self._warning_rows(bill)
        return BillCells(shown, total, difference)

    def _line_row(self, line: PlannedLine, bill: Bill) -> tuple[TabRow, Cell]:
        """Return the row of one bill line, and the cell of its amount."""
        node_rows, label, index = self._node_rows, line.label, bill.index
        is_share = line.unit == "$"
        quantity = node_rows.cell(
            line.quantity, line.unit, node_rows.formula(line.quantity, f"{label}, quantity", index)
        )
        price = node_rows.cell(
            line.price, "$", node_rows.formula(line.price, f"{label}, price", index)
        )
        if is_share:
            percent = node_rows.cell(g.multiply(line.price, g.HUNDRED), "%", ())
            price.number_format = f"{percent.number_format}%"
        pairs = ((line.quantity, quantity), (line.price, price))
        beside: dict[g.Node, Cell] = {n: cell for n, cell in pairs if not isinstance(n, g.Const)}
        amount = node_rows.cell(
            line.amount, "$", node_rows.formula(line.amount.node, label, index, beside)
        )
        node_rows.place(line.amount, amount)
        if line.outside:
            clause = Cell(NOT_CHECKED, "warning")
        else:
            clause = Cell(f"{line.sheet.code}: {line.charge.clause or line.charge.label}", "muted")
        lump_sum = line.quantity is g.ONE and not line.unit
        unit = None if is_share else line.unit
        row: TabRow = [
            label,
            None if lump_sum else quantity,
            unit,
            price,
            amount,
            None,
            None,
            clause,
        ]
        return row, amount

    def _bank_rows(self, bill: Bill) -> Iterator[TabRow]:
        """Yield the table of each credit bank's balances, and of what moved them."""
        node_rows, titles = self._node_rows, BANK_FIGURES.values()
        if bill.plan.banks:
            first, *others = (f">{title.removesuffix(' balance')}" for title in titles)
            yield []
            yield [*headings("Credit bank", first, "Unit", *others)]
        for bank in bill.plan.banks:
            unit = bank.closing.unit
            opening, *cells = (
                node_rows.cell(
                    node,
                    unit,
                    node_rows.formula(node, f"{bank.label}, {title.lower()}", bill.index),
                )
                if node is not g.ZERO or title == BANK_FIGURES["closing"]
                else None
                for title, node in zip(titles, bank.figures, strict=True)
            )
            yield [bank.label, opening, unit, *cells]

    def _difference_cell(self, audited: AuditedBill, billed: Cell, total: Cell) -> Cell | None:
        """Return the cell of billed less correct, or None if the bill is incomplete."""
        if audited.difference is None:
            return None
        bill = audited.bill
        formula: Formula = ("ROUND(", billed, "-", total, ",2)")
        # At another usage, a line may be due whose factor has no value.
        factor_missing = g.any_of(*(c.when for c in bill.plan.cautions if c.missing_factor))
        if factor_missing is not g.FALSE:
            test = self._node_rows.formula(factor_missing, "A factor is missing", bill.index)
            formula = ("IF(", *test, ",NA(),", *formula, ")")
        return Cell(audited.difference, "total", MONEY, formula)

    def _warning_rows(self, bill: Bill) -> list[TabRow]:
        """Return a row for each warning. One that depends on usage shows only while it applies."""
        tests: dict[str, g.Node] = {}
        for caution in (c for c in bill.plan.cautions if c.amount is None):
            text = capitalized(for_window(caution.text))
            tests[text] = g.any_of(tests.get(text, g.FALSE), caution.when)
        rows: list[TabRow] = []
        for text, test in tests.items():
            shown = Cell(text if bill.value(test) else "", "warning", span=SHOWN_COLUMNS)
            if test is g.TRUE:
                rows.append([shown])
            elif test is not g.FALSE:
                # The text has a hidden cell, since a formula may quote only 255 characters.
                hidden = Cell(text)
                formula = self._node_rows.formula(test, "Warning", bill.index)
                shown.formula = ("IF(", *formula, ",", hidden, ',"")')
                rows.append([shown, *[None] * (SHOWN_COLUMNS - 1), hidden])
        rows += (self._amount_warning(c, c.amount, bill) for c in bill.plan.cautions if c.amount)
        # The warnings that apply now come first, so that no blank row sits among them.
        return sorted(rows, key=lambda row: not (isinstance(row[0], Cell) and row[0].value))

    def _amount_warning(self, caution: Caution, amount: g.Node, bill: Bill) -> TabRow:
        """Return the row of a warning that begins with an amount, which follows the inputs."""
        text = caution.worded(bill.value).text if bill.value(caution.when) else ""
        test, figure = (
            self._node_rows.formula(node, "Warning", bill.index) for node in (caution.when, amount)
        )
        written: Formula = ("TEXT(", *figure, ',"$#,##0.00")')
        if caution.unit != "$":
            is_whole = ("MOD(ROUND(", *figure, ",4),1)=0")
            ending = f',"#,##0","#,##0.####"))&" {caution.unit}"'
            written = ("TEXT(", *figure, ",IF(", *is_whole, ending)
        hidden = Cell(caution.text)
        shown = Cell(text, "warning", span=SHOWN_COLUMNS)
        shown.formula = ("IF(", *test, ",", *written, '&" "&', hidden, ',"")')
        return [shown, *[None] * (SHOWN_COLUMNS - 1), hidden]


def _matched_amounts(match: Match, bill: Bill) -> list[g.Step]:
    """Return the amounts of our lines that one printed line is compared with.

    A charge that is printed as one line includes its blocks that are empty at this usage.
    """
    charges = {id(line.planned.charge) for line in match.lines if len(match.lines) > 1}
    own, used = ({line.planned.amount for line in lines} for lines in (match.lines, bill.lines))
    return [
        line.amount
        for line in bill.plan.lines
        if line.amount in own or (id(line.charge) in charges and line.amount not in used)
    ]


def _comparison_cells(match: Match, amounts: list[Cell]) -> TabRow:
    """Return the cells of a printed amount, and of its difference from our matching lines."""
    printed = Cell(match.billed.amount if match.billed else 0, number_format=MONEY)
    ours: Formula = ("-SUM(", amounts, ")") if len(amounts) > 1 else ("-", *amounts)
    formula = ("ROUND(", printed, *ours, ",2)") if amounts else (printed,)
    return [printed, Cell(match.difference, "plain", MONEY, formula)]
