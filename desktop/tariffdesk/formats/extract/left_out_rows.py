"""Finds the rows of an extract that are not to be billed: totals, and canceled bills."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.formats.extract.answers import IGNORE, quoted_list
from tariffdesk.formats.extract.batches import IN_SETUP, CodedColumn
from tariffdesk.formats.extract.layout import Column, Layout
from tariffdesk.formats.extract.loaded_table import LoadedTable
from tariffdesk.formats.extract.rate_codes import RateCodes
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted

_DIGIT, _TOTAL = re.compile("[0-9]"), re.compile("total", re.IGNORECASE)
_REBILL = re.compile("re.?bill", re.IGNORECASE)
_MOST_OFFERED = 4


class LeftOut(NamedTuple):
    """Some rows that are left out, and the warning that says so."""

    rows: list[int]
    warning: str


class _Entry(NamedTuple):
    """One of several rows with the same account, meter and dates.

    `setup` has its schedule, riders, attributes and factors. `figures` has None for an empty cell.
    """

    row: int
    setup: tuple[str, ...]
    is_marked: bool
    is_rebill: bool
    total: Decimal | None
    figures: tuple[Decimal | None, ...]

    @property
    def is_reversal(self) -> bool:
        return any(figure is not None and figure < 0 for figure in self.figures)


def rows_that_are_no_bills(
    table: LoadedTable, layout: Layout, coded: Mapping[str, CodedColumn], codes: RateCodes
) -> LeftOut:
    """Find totals, footers and repeated headings. They have no dates, so none could be billed."""
    dated = layout.dated
    undated = " AND ".join(
        _has_code(table, c, [n for n, t in enumerate(coded[c.name].texts) if not _DIGIT.search(t)])
        for c in dated
    )
    named = [layout.needed("account"), layout.needed("schedule")]
    figures = [*layout.of_kind("quantity"), *layout.of_kind("billed_total")]
    found = {}
    for row, cells in table.cells([*named, *dated, *figures], f"WHERE {undated}"):
        account, schedule, *rest = cells
        says_nothing = not codes.meaning(schedule) and not _DIGIT.search("".join(rest))
        if not account or says_nothing or _TOTAL.search(" ".join(cells)):
            found[row] = next(filter(None, cells), "")
    example = next((text for text in found.values() if re.search("[A-Za-z]", text)), "")
    such_as = f', such as "{example[:40]}"' if example else ""
    text = f"Left out: {counted(len(found), 'row')} of totals or headings{such_as}."
    return LeftOut([*found], text)


def canceled_rows(table: LoadedTable, layout: Layout, coded: Mapping[str, CodedColumn]) -> LeftOut:
    """Find each row that cancels a bill, with that bill, and any other that is marked as canceled.

    A row cancels another of the same account, meter and dates if it has the same figures with the
    opposite sign; or the same figures, and a mark.
    """
    marks, total = (
        [*layout.of_kind("canceled"), *layout.of_kind("status")],
        layout.named("billed_total"),
    )
    by_column = (_has_code(table, c, _canceling_codes(c, coded[c.name])) for c in marks)
    is_marked = " OR ".join(by_column) or "false"
    figures = [c for c in layout.of_kind("quantity") if c.spec and c.spec.unit in ("kWh", "kW")]
    signed = [*figures, *([total] if total else [])]
    is_suspect = " OR ".join([is_marked, *(f"n{c.place} < 0 OR isinf(n{c.place})" for c in signed)])
    keys = [*layout.dated, *layout.of_kind("meter")]
    day = _day_sql(table, keys[0], coded[keys[0].name])
    suspects = f"(SELECT place, {day} AS day FROM extract WHERE {is_suspect}) AS suspects"
    picked = (
        f"SEMI JOIN {suspects} ON extract.place = suspects.place AND {day} = suspects.day "
        f"QUALIFY count(*) OVER (PARTITION BY extract.place, {day}) > 1"
    )
    setup = [layout.needed("schedule")]
    setup += (c for c in layout.columns if c.kind in (*IN_SETUP, "number") and c not in marks)
    values = [dict(zip(coded[c.name].texts, coded[c.name].values, strict=True)) for c in keys]
    marked = {row for (row,) in table.query(f"SELECT rowid FROM extract WHERE {is_marked}")}
    alike = defaultdict[tuple[object, ...], list[_Entry]](list)
    wanted = [layout.needed("account"), *keys, *signed, *marks, *setup]
    for row, cells in table.cells(wanted, picked):
        rest = iter(cells)
        key = (next(rest), *(own[next(rest)] for own in values))
        numbers = [_figure(column, next(rest)) for column in signed]
        billed = numbers.pop() if total else None
        is_rebill = bool(_REBILL.search(" ".join(next(rest) for _ in marks)))
        entry = _Entry(row, tuple(rest), row in marked, is_rebill, billed, tuple(numbers))
        alike[key].append(entry)
    paired = {row for entries in alike.values() for pair in _pairs(entries) for row in pair}
    if marked and not paired and not marked & {e.row for own in alike.values() for e in own}:
        _check_marks(table, marks, is_marked)
    told = []
    if paired:
        rows = "the row that cancels it" if len(paired) == 2 else "the rows that cancel them"
        told.append(f"Left out: {counted(len(paired) // 2, 'bill')}, and {rows}.")
    if others := marked - paired:
        count, columns = counted(len(others), "row"), quoted_list(mark.label for mark in marks)
        told.append(f"Left out: {count} marked as canceled in {columns}.")
    return LeftOut([*paired | marked], " ".join(told))


def _day_sql(table: LoadedTable, column: Column, coded: CodedColumn) -> str:
    """Return SQL for a number that is the same for one date, however its cells spell it."""
    first = {value: code for code, value in reversed([*enumerate(coded.values)])}
    if len(first) == len(coded.values):
        return table.code_sql(column)
    # As one string, since times of day may make the list very long.
    return f"('{[first[value] for value in coded.values]}'::INT[])[{table.code_sql(column)} + 1]"


def _check_marks(table: LoadedTable, marks: list[Column], is_marked: str) -> None:
    """Ask about a guessed column that marks only whole accounts, as if it gave their status."""
    [(is_whole, most)] = table.query(
        "SELECT bool_and(marked = every), max(every) FROM (SELECT count(*) AS every, "
        f"count_if({is_marked}) AS marked FROM extract GROUP BY place) WHERE marked > 0"
    )
    if is_whole and most > 1 and (guessed := [c for c in marks if c.basis == "guess"]):
        raise QuestionError(
            f'The column "{guessed[0].label}" marks every bill of some accounts as canceled. '
            "Is it the bills that were canceled, or the accounts?",
            f"column.{guessed[0].label}",
            {guessed[0].role: "The bills: leave them out", IGNORE: "The accounts: bill them"},
        )


def _canceling_codes(column: Column, coded: CodedColumn) -> list[int]:
    """List the codes of a column's cells that mark a canceled bill. Asks if none plainly does."""
    if column.kind == "status":
        return [code for code, flags in enumerate(coded.values) if "canceled" in (flags or ())]
    found = [code for code, is_canceled in enumerate(coded.values) if is_canceled]
    unknown = (t for t, value in zip(coded.texts, coded.values, strict=True) if t and value is None)
    if not found and (texts := [*dict.fromkeys(unknown)][:_MOST_OFFERED]):
        raise QuestionError(
            f'In the column "{column.label}", what marks a canceled bill?',
            f"column.{column.label}",
            {f"canceled:{text}": text for text in texts} | {IGNORE: "None of these"},
        )
    return found


def _pairs(entries: list[_Entry]) -> Iterator[tuple[int, int]]:
    """Yield the rows of each bill and its cancellation, among entries for the same dates."""
    # With only a cancellation and a rebill, the canceled bill is in an earlier extract.
    if sorted((e.is_marked, e.is_rebill) for e in entries) == [(False, True), (True, False)]:
        return
    left = [*entries]
    # A cancellation may have no mark and no negative usage, and only a negative total.
    for entry in sorted(entries, key=lambda e: (not e.is_reversal, not e.is_marked)):
        if entry not in left:
            continue
        undone = [other for other in left if other is not entry and _undoes(entry, other)]
        if not undone and entry.is_marked and sum(not other.is_marked for other in left) > 1:
            same = (entry.total, entry.figures)
            undone = [o for o in left if not o.is_marked and (o.total, o.figures) == same]
        undone = [other for other in undone if other.is_marked] or undone
        undone = [other for other in undone if other.setup[0] == entry.setup[0]] or undone
        undone = [other for other in undone if other.setup == entry.setup] or undone
        # A row that might cancel either of two unlike bills cancels neither, and gets an error.
        if len({(other.setup, other.total, other.figures) for other in undone}) == 1:
            bill = undone[0]
            left = [other for other in left if other is not entry and other is not bill]
            yield bill.row, entry.row


def _undoes(entry: _Entry, bill: _Entry) -> bool:
    """Return whether a row has a bill's figures with the opposite sign, wherever it gives any."""
    if bill.is_reversal:
        return False
    if entry.total is not None and bill.total is not None and entry.total != -bill.total:
        # Some systems put the sign on the usage alone.
        return entry.total == bill.total and entry.is_reversal and _is_same_size(entry, bill)
    return _is_same_size(entry, bill) and (entry.is_reversal or bool(entry.total and bill.total))


def _is_same_size(entry: _Entry, bill: _Entry) -> bool:
    pairs = zip(entry.figures, bill.figures, strict=True)
    return all(not own or abs(own) == other for own, other in pairs)


def _figure(column: Column, text: str) -> Decimal | None:
    """Read a cell of a column of numbers, or return None if it is empty or cannot be read."""
    with suppress(TariffdeskError):
        return column.spec.figure(text) if column.spec and text else None
    return None


def _has_code(table: LoadedTable, column: Column, codes: list[int]) -> str:
    """Return SQL that is true where a coded column has one of these codes."""
    return f"{table.code_sql(column)} IN ({', '.join(map(str, codes))})" if codes else "false"
