"""The Adjustment tab: each bill's difference, the time limits and interest, as live formulas."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tariffdesk.audit.adjustment import DAYS_A_YEAR, Terms, terms_for, terms_words
from tariffdesk.audit.findings import Audit, AuditedBill
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.workbooks.bills import BillCells, LiveBills
from tariffdesk.workbooks.cells import DATE, MONEY, Cell, Formula, Row, Tab, copy_of, headings
from tariffdesk.workbooks.node_rows import entry_cells

NOT_KNOWN = "Not known"


@dataclass(frozen=True)
class _TermCells:
    cutoff: Cell | None
    percent: Cell | None


class LiveAdjustment:
    """`totals` are by column title. A total that an incomplete bill leaves unknown is text."""

    def __init__(self, audit: Audit, services: Sequence[LiveBills]) -> None:
        self._audit, self._guard = audit, min(live.guard for live in services)
        settings = audit.rules.back_billing
        self._with_interest = bool(settings.refund_interest or settings.collect_interest)
        self._settings_rows: list[Row] = []
        self._discovered = self._date("Error found on", audit.discovered)
        self._refund, self._collect = (
            self._term_cells(what, terms_for(what == "Overcharges", settings, audit.discovered))
            for what in ("Overcharges", "Undercharges")
        )
        entered, self._tolerance = entry_cells(settings.tolerance, "$", least=0)
        self._setting("A bill agrees within rounding of", entered, self._tolerance)
        titles = ["Billed", "Correct", "Difference", "Rounding", "Past the time limit"]
        titles += [*(["Interest"] if self._with_interest else []), "Adjustment"]
        bills = [cells for live in services for cells in live.cells]
        rows = [self._row(*pair, len(titles)) for pair in zip(audit.bills, bills, strict=True)]
        columns = zip(*(row[2:] for row in rows), strict=True)
        self.totals = {title: _sum(cells) for title, cells in zip(titles, columns, strict=True)}
        self.tab = tab = Tab("Adjustment", (22, 12, 12, *[13] * len(titles)), frozen=2)
        tab.across("Adjustment", "title")
        tab.add(headings("Billing month", "From", "To", *(f">{title}" for title in titles)))
        for audited, row in zip(audit.bills, rows, strict=True):
            tab.add([audited.bill.title, *row])
        tab.add(
            [
                Cell("Total", "total"),
                Cell(None, "total"),
                Cell(None, "total"),
                *self.totals.values(),
            ]
        )
        tab.start_section("Terms")
        tab.across("A difference is billed less correct: above zero, the customer was overcharged.")
        for overcharged in (True, False):
            tab.across(terms_words(overcharged, settings, audit.discovered))
        tab.add(*self._settings_rows)

    def _setting(self, label: str, *cells: Cell) -> None:
        self._settings_rows.append([Cell(label, span=3), None, None, *cells])

    def _date(self, label: str, day: date) -> Cell:
        self._setting(label, cell := Cell(day, "settled", DATE, right=True))
        return cell

    def _term_cells(self, what: str, terms: Terms) -> _TermCells:
        cutoff = percent = None
        if terms.cutoff:
            cutoff = self._date(f"{what} count on bills that end after", terms.cutoff)
        if terms.percent:
            entered, percent = entry_cells(terms.percent, "%", least=0)
            self._setting(f"Interest on {what.lower()}, % a year", entered, percent)
        return _TermCells(cutoff, percent)

    def _row(self, audited: AuditedBill, cells: BillCells, amounts: int) -> list[Cell]:
        period = audited.bill.period
        start, end = (Cell(day, number_format=DATE) for day in (period.start, period.end))
        row = [start, end, copy_of(cells.billed)]
        if cells.difference is None or audited.difference is None:
            return row + [Cell(NOT_KNOWN, right=True) for _ in range(amounts - 1)]
        difference = copy_of(cells.difference)
        cutoffs = (self._refund.cutoff, self._collect.cutoff)
        within = ("IF(ABS(", difference, ")<=", self._tolerance, ",", difference, ",0)")
        rounding = _money(audited.rounding, within)
        barred = _money(audited.difference if audited.is_barred else NOTHING, ())
        if any(cutoffs):
            cutoff = _by_sign(difference, *cutoffs)
            barred.formula = ("IF(", end, ">", *cutoff, ",0,", difference, "-", rounding, ")")
        row += [copy_of(cells.correct), difference, rounding, barred]
        owed: Formula = (difference, "-", rounding, "-", barred)
        if self._with_interest:
            percent = _by_sign(difference, self._refund.percent, self._collect.percent)
            years = ("MAX(", self._discovered, "-", end, f",0)/{DAYS_A_YEAR}")
            exact = ("(", *owed, ")*", *percent, "/100*", *years)
            row.append(_money(audited.interest, ("ROUND(ROUND(", *exact, f",{self._guard}),2)")))
            owed += ("+", row[-1])
        return [*row, _money(audited.adjustment or NOTHING, owed)]


def _by_sign(difference: Cell, over: Cell | None, under: Cell | None) -> Formula:
    return ("IF(", difference, ">=0,", over or "0", ",", under or "0", ")")


def _money(amount: Decimal, formula: Formula) -> Cell:
    return Cell(amount, "plain", MONEY, formula)


def _sum(cells: tuple[Cell, ...]) -> Cell:
    amounts = [cell.value for cell in cells if isinstance(cell.value, Decimal)]
    if len(amounts) < len(cells):
        return Cell(NOT_KNOWN, "total", right=True)
    return Cell(sum(amounts, NOTHING), "total", MONEY, ("ROUND(SUM(", [*cells], "),2)"))
