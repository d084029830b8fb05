"""The exhibit of a rate change: revenue and its proof, bill changes, typical bills, frequency."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from tariffdesk.studies.impact import Impact, Revenue
from tariffdesk.studies.rates_as_of import PinnedRates
from tariffdesk.studies.typical import TypicalBills
from tariffdesk.workbooks.cells import MONEY, Cell, Tab, headings, linked_cell, number_format_for
from tariffdesk.workbooks.impact_cells import (
    CHANGE_TITLES,
    COUNT,
    SHARE,
    add_chart,
    change_cells,
    comparison_cells,
    numeric_value,
    share_cell,
    sum_cell,
    total_change_cells,
)
from tariffdesk.workbooks.impact_proof import LiveProof
from tariffdesk.workbooks.writing import workbook_bytes

_SUMMARY_WIDTHS = (13, 54, 10, 11, 15, 17, 17, 16, 10)
_MOST_REASONS = 50


def impact_workbook(
    sides: tuple[PinnedRates, PinnedRates],
    impact: Impact | None,
    typical: Sequence[TypicalBills],
    notes: Sequence[str],
) -> bytes:
    """Return the exhibit as an Excel file. With no `impact`, it has only the typical bills."""
    rules = sides[1].rates.rules[0]
    rates = f"{rules.utility}. Present: {sides[0].description}. Proposed: {sides[1].description}."
    tabs = [_typical_bills_tab(typical, rates, notes)] if typical or notes else []
    if impact and impact.whole:
        scope = f"{rates} Usage: {impact.extract.path.name}."
        scope = " ".join(filter(None, (scope, impact.left_out_text, impact.tax_text)))
        proof = LiveProof(impact.schedules, scope)
        groups = impact.schedules
        # With only one schedule, the whole population would repeat its figures.
        if len(groups) != 1:
            groups = (impact.whole, *groups)
        tabs = [
            _summary_tab(impact, impact.whole, proof, scope),
            proof.tab,
            _changes_tab([g for g in groups if g.has_changes] or groups[:1], scope),
            _most_affected_tab(impact, impact.whole, scope),
            *tabs,
            _frequency_tab(groups, scope),
        ]
    return workbook_bytes(tabs, f"Rate impact, {rules.utility}", rules.style.paper)


def _titled_tab(name: str, title: str, scope: str, *widths: int) -> Tab:
    """Start a portrait tab with its title, and a line that says which rates and usage it covers."""
    tab = Tab(name, widths, landscape=False)
    tab.add_text(title, "title")
    tab.add_text(scope, "muted")
    return tab


def _count_cell(value: int | Decimal | None) -> Cell:
    return Cell(value, number_format=COUNT)


def _summary_tab(impact: Impact, whole: Revenue, proof: LiveProof, scope: str) -> Tab:
    """Build the tab of each schedule's revenue, and of the rows that were left out."""
    tab = _titled_tab("Summary", "Revenue at present and proposed rates", scope, *_SUMMARY_WIDTHS)
    tab.landscape = True
    tab.start_section()
    titles = headings("Schedule", "Title", ">Accounts", ">Bills", ">kWh", *CHANGE_TITLES)
    rows = [
        [
            *(Cell(own.code), Cell(own.title), _count_cell(own.accounts), _count_cell(own.bills)),
            _count_cell(own.kwh),
            *comparison_cells(*map(linked_cell, proof.totals[own.code])),
        ]
        for own in impact.schedules
    ]
    bills, kwh = (sum_cell([r[n] for r in rows if r[n].value is not None], COUNT) for n in (3, 4))
    # An account that changed schedule is on two rows, and is counted once.
    accounts = Cell(whole.accounts, "total", COUNT)
    total = [Cell("Total", "total"), Cell(None, "total"), accounts, bills, kwh]
    tab.add(titles, *rows, [*total, *total_change_cells(rows)])
    if proof.taxes:
        taxes = (sum_cell(cells, MONEY, "plain") for cells in zip(*proof.taxes, strict=True))
        tab.add(
            [
                "Taxes",
                "Collected on the bills, and not revenue",
                None,
                None,
                None,
                *comparison_cells(*taxes),
            ]
        )
    add_chart(tab, "Revenue by schedule", [titles, *rows], (5, 6))
    if impact.left_out:
        tab.start_section("Rows left out of both the present and the proposed revenue")
        for omitted in impact.left_out[:_MOST_REASONS]:
            where = omitted.rates_caption
            if account := impact.account_number_at(omitted.row):
                where += f", such as account {account}"
            tab.add(
                [_count_cell(omitted.rows), Cell(f"{where}: {omitted.reason}", "warning", span=8)]
            )
        if rest := sum(omitted.rows for omitted in impact.left_out[_MOST_REASONS:]):
            tab.add([_count_cell(rest), Cell("For other reasons.", "warning", span=8)])
    if impact.warnings:
        tab.start_section("Notes")
        for warning in impact.warnings:
            tab.add_text(warning)
    return tab


def _changes_tab(groups: Sequence[Revenue], scope: str) -> Tab:
    """Build the tab that counts accounts by how much their bills change."""
    title = "Accounts by change in their bills"
    tab = _titled_tab("Changes", title, scope, 25, 10, 9, 16, 16, 15, 10)
    for group in groups:
        tab.start_section(group.name)
        titles = headings("Change in the bills", ">Accounts", ">Share", *CHANGE_TITLES)
        counts = [_count_cell(bar.accounts) for bar in group.histogram]
        whole = sum_cell(counts, COUNT)
        rows = [
            [Cell(bar.label), count, share_cell(count, whole), *change_cells(bar)]
            for bar, count in zip(group.histogram, counts, strict=True)
        ]
        total = [Cell("Total", "total"), whole, Cell(None, "total"), *total_change_cells(rows)]
        tab.add(titles, *rows, total)
        add_chart(tab, "Accounts", [titles, *rows], (1,))
    return tab


def _most_affected_tab(impact: Impact, whole: Revenue, scope: str) -> Tab:
    """Build the tab that lists the accounts whose bills change the most."""
    tab = _titled_tab("Accounts", "The most affected accounts", scope, 24, 13, 7, 16, 16, 15, 10)
    for title, accounts in whole.most_affected.items():
        if accounts:
            tab.start_section(title)
            tab.add(headings("Account", "Schedule", ">Bills", *CHANGE_TITLES))
        for one in accounts:
            names = impact.account_number_at(one.row), impact.schedule_code_at(one.row)
            tab.add([*names, _count_cell(one.bills), *change_cells(one)])
    if not tab.sections:
        tab.add_text("No account's bills change.")
    return tab


def _typical_bills_tab(tables: Sequence[TypicalBills], scope: str, notes: Sequence[str]) -> Tab:
    """Build the tab of each schedule's typical bills, on average and in each season."""
    tab = _titled_tab("Typical", "Typical monthly bills", scope, 14, 11, 17, 17, 16, 11)
    for note in (*notes, *dict.fromkeys(text for table in tables for text in table.warnings)):
        tab.add_text(note, "warning")
    for table in tables:
        for month in (None, *table.seasons):
            tab.start_section(f"{table.code}: {table.title}. {table.month_caption(month)}")
            if month is None:
                tab.add_text(table.assumptions, "muted")
            has_kw = table.bills[0].kw is not None
            titles = headings(">kWh", ">kW" if has_kw else "", *CHANGE_TITLES)
            rows = [
                [
                    *(
                        Cell(n, number_format=number_format_for(n or 0, ""))
                        for n in (bill.kwh, bill.kw)
                    ),
                    *change_cells(bill.in_month(month)),
                ]
                for bill in table.bills
            ]
            tab.add(titles, *rows)
            if month is None and len(rows) > 1:
                add_chart(tab, "Average monthly bill", [titles, *rows], (2, 3))
    return tab


def _frequency_tab(groups: Sequence[Revenue], scope: str) -> Tab:
    """Build the tab of bills, kWh and revenue in each band of usage."""
    tab = _titled_tab(
        "Frequency", "Bill frequency by usage", scope, 27, 9, 12, 14, 12, 16, 16, 14, 10
    )
    for group in groups:
        tab.start_section(group.name)
        titles = headings(
            "kWh per bill", ">Bills", ">Cumulative", ">kWh", ">Cumulative", *CHANGE_TITLES
        )
        bills = [_count_cell(band.bills) for band in group.frequency]
        kwh = [_count_cell(band.kwh) for band in group.frequency]
        known = [cell for cell in kwh if cell.value is not None]
        all_bills, all_kwh = sum_cell(bills, COUNT), sum_cell(known, COUNT)
        rows = [
            [
                *(
                    Cell(band.label),
                    bills[n],
                    _cumulative_share_cell(bills[: n + 1], all_bills),
                    kwh[n],
                ),
                Cell() if band.kwh is None else _cumulative_share_cell(kwh[: n + 1], all_kwh),
                *change_cells(band),
            ]
            for n, band in enumerate(group.frequency)
        ]
        total = [Cell("Total", "total"), all_bills, Cell(None, "total"), all_kwh]
        tab.add(titles, *rows)
        tab.add([*total, Cell(None, "total"), *total_change_cells(rows)])
        add_chart(tab, "Bills", [titles, *rows], (1,))
    return tab


def _cumulative_share_cell(cells: list[Cell], whole: Cell) -> Cell:
    """Return a cell for the sum of `cells` as a share of `whole`."""
    value = (
        sum(map(numeric_value, cells), Fraction(0)) / numeric_value(whole)
        if numeric_value(whole)
        else ""
    )
    formula = ("IF(", whole, ">0,SUM(", cells, ")/", whole, ',"")')
    return Cell(value, number_format=SHARE, formula=formula, right=True)
