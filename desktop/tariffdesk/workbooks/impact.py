"""The exhibit of a rate change: revenue and its proof, bill changes, typical bills, frequency."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from tariffdesk.studies.impact import Impact, Revenue
from tariffdesk.studies.rates_as_of import Pinned
from tariffdesk.studies.typical import TypicalBills
from tariffdesk.workbooks.cells import Cell, Tab, copy_of, format_for
from tariffdesk.workbooks.impact_cells import (
    CHANGE_TITLES,
    COUNT,
    SHARE,
    add_chart,
    add_rows,
    change_cells,
    changed,
    heads,
    number,
    share,
    summed,
    total_change,
)
from tariffdesk.workbooks.impact_proof import LiveProof
from tariffdesk.workbooks.writing import workbook_bytes

_SUMMARY_WIDTHS = (13, 54, 10, 11, 15, 17, 17, 16, 10)
_MOST_REASONS = 50


def impact_workbook(
    sides: tuple[Pinned, Pinned],
    impact: Impact | None,
    typical: Sequence[TypicalBills],
    notes: Sequence[str],
) -> bytes:
    """With no `impact`, only the typical bills."""
    rules = sides[1].rates.rules[0]
    rates = f"{rules.utility}. Present: {sides[0].words}. Proposed: {sides[1].words}."
    tabs = [_typical(typical, rates, notes)] if typical or notes else []
    if impact and impact.whole:
        scope = f"{rates} Usage: {impact.extract.path.name}."
        scope += f" {impact.left_out_words}" if impact.left_out else ""
        proof = LiveProof(impact.schedules, scope)
        groups = (impact.whole, *impact.schedules)[len(impact.schedules) == 1 :]
        tabs = [
            _summary(impact, impact.whole, proof, scope),
            proof.tab,
            _changes([g for g in groups if g.has_changes] or groups[:1], scope),
            _affected(impact, impact.whole, scope),
            *tabs,
            _frequency(groups, scope),
        ]
    return workbook_bytes(tabs, f"Rate impact, {rules.utility}", rules.style.paper)


def _tab(name: str, title: str, scope: str, *widths: int) -> Tab:
    tab = Tab(name, widths, landscape=False)
    tab.across(title, "title")
    tab.across(scope, "quiet")
    return tab


def _count(value: int | Decimal | None) -> Cell:
    return Cell(value, number_format=COUNT)


def _summary(impact: Impact, whole: Revenue, proof: LiveProof, scope: str) -> Tab:
    tab = _tab("Summary", "Revenue at present and proposed rates", scope, *_SUMMARY_WIDTHS)
    tab.landscape = True
    tab.start_section()
    titles = heads("Schedule", "Title", ">Accounts", ">Bills", ">kWh", *CHANGE_TITLES)
    rows = [
        [
            *(Cell(own.code), Cell(own.title), _count(own.accounts), _count(own.bills)),
            _count(own.kwh),
            *changed(*map(copy_of, proof.totals[own.code])),
        ]
        for own in impact.schedules
    ]
    bills, kwh = (summed([r[n] for r in rows if r[n].value is not None], COUNT) for n in (3, 4))
    # An account that changed schedule is on two rows, and is counted once.
    accounts = Cell(whole.accounts, "total", COUNT)
    total = [Cell("Total", "total"), Cell(None, "total"), accounts, bills, kwh]
    add_rows(tab, titles, *rows, [*total, *total_change(rows)])
    add_chart(tab, "Revenue by schedule", [titles, *rows], (5, 6))
    if impact.left_out:
        tab.start_section("Rows left out of both sides")
        for kind in impact.left_out[:_MOST_REASONS]:
            where = f"{kind.rates_words}, such as account {impact.account_of(kind.row)}"
            tab.add([_count(kind.rows), Cell(f"{where}: {kind.reason}", "warning", span=8)])
        if rest := sum(kind.rows for kind in impact.left_out[_MOST_REASONS:]):
            tab.add([_count(rest), Cell("For other reasons.", "warning", span=8)])
    if impact.warnings:
        tab.start_section("Notes")
        for warning in impact.warnings:
            tab.across(warning)
    return tab


def _changes(groups: Sequence[Revenue], scope: str) -> Tab:
    title = "Accounts by the change in their bills"
    tab = _tab("Changes", title, scope, 25, 10, 9, 16, 16, 15, 10)
    for group in groups:
        tab.start_section(group.name)
        titles = heads("Change in the bills", ">Accounts", ">Share", *CHANGE_TITLES)
        counts = [_count(bar.accounts) for bar in group.histogram]
        whole = summed(counts, COUNT)
        rows = [
            [Cell(bar.label), count, share(count, whole), *change_cells(bar)]
            for bar, count in zip(group.histogram, counts, strict=True)
        ]
        total = [Cell("Total", "total"), whole, Cell(None, "total"), *total_change(rows)]
        add_rows(tab, titles, *rows, total)
        add_chart(tab, "Accounts", [titles, *rows], (1,))
    return tab


def _affected(impact: Impact, whole: Revenue, scope: str) -> Tab:
    tab = _tab("Accounts", "The most affected accounts", scope, 24, 13, 7, 16, 16, 15, 10)
    for title, accounts in whole.most_affected.items():
        if accounts:
            tab.start_section(title)
            tab.add([*heads("Account", "Schedule", ">Bills", *CHANGE_TITLES)])
        for one in accounts:
            names = impact.account_of(one.row), impact.schedule_of(one.row)
            tab.add([*names, _count(one.bills), *change_cells(one)])
    if not tab.sections:
        tab.across("No account's bills change.")
    return tab


def _typical(tables: Sequence[TypicalBills], scope: str, notes: Sequence[str]) -> Tab:
    tab = _tab("Typical", "Typical monthly bills", scope, 14, 11, 17, 17, 16, 11)
    for note in (*notes, *dict.fromkeys(text for table in tables for text in table.warnings)):
        tab.across(note, "warning")
    for table in tables:
        for month in (None, *table.seasons):
            tab.start_section(f"{table.code}: {table.title}. {table.month_words(month)}")
            if month is None:
                tab.across(table.assumptions, "quiet")
            has_kw = table.bills[0].kw is not None
            titles = heads(">kWh", ">kW" if has_kw else "", *CHANGE_TITLES)
            rows = [
                [
                    *(Cell(n, number_format=format_for(n or 0, "")) for n in (bill.kwh, bill.kw)),
                    *change_cells(bill.of(month)),
                ]
                for bill in table.bills
            ]
            add_rows(tab, titles, *rows)
            if month is None and len(rows) > 1:
                add_chart(tab, "Average monthly bill", [titles, *rows], (2, 3))
    return tab


def _frequency(groups: Sequence[Revenue], scope: str) -> Tab:
    tab = _tab("Frequency", "Bill frequency by usage", scope, 27, 9, 9, 14, 9, 16, 16, 14, 10)
    for group in groups:
        tab.start_section(group.name)
        titles = heads("kWh a bill", ">Bills", ">So far", ">kWh", ">So far", *CHANGE_TITLES)
        bills = [_count(band.bills) for band in group.frequency]
        kwh = [_count(band.kwh) for band in group.frequency]
        known = [cell for cell in kwh if cell.value is not None]
        all_bills, all_kwh = summed(bills, COUNT), summed(known, COUNT)
        rows = [
            [
                *(Cell(band.label), bills[n], _so_far(bills[: n + 1], all_bills), kwh[n]),
                Cell() if band.kwh is None else _so_far(kwh[: n + 1], all_kwh),
                *change_cells(band),
            ]
            for n, band in enumerate(group.frequency)
        ]
        total = [Cell("Total", "total"), all_bills, Cell(None, "total"), all_kwh]
        add_rows(tab, titles, *rows)
        tab.add([*total, Cell(None, "total"), *total_change(rows)])
        add_chart(tab, "Bills", [titles, *rows], (1,))
    return tab


def _so_far(cells: list[Cell], whole: Cell) -> Cell:
    value = sum(map(number, cells), Fraction(0)) / number(whole) if number(whole) else ""
    formula = ("IF(", whole, ">0,SUM(", cells, ")/", whole, ',"")')
    return Cell(value, number_format=SHARE, formula=formula, right=True)
