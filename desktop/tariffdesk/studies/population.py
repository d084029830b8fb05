"""Sample data: a year's extract of accounts for any book, the same for the same seed.

Its billed totals are correct but for a few planted mistakes, so that there is something to find.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date, timedelta
from math import ceil, inf
from pathlib import Path
from random import Random

import numpy as np

from tariffdesk.formats.extract.scratch_table import PARQUET, Scratch, save_table, sql_string
from tariffdesk.formats.outputs import SAMPLE_ACCOUNT, SAMPLE_DATA, require_replaceable
from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.metering.columns.rows import EPOCH, Numbers, Rows, month_indexes
from tariffdesk.rating.columns.billing import bill_rows
from tariffdesk.rating.columns.outcome import LineKey
from tariffdesk.studies.sample_customers import CustomerType, find_customer_types
from tariffdesk.studies.sample_usage import PLACES, Cells, draw_year
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.practice import DATE_SHIFTS

# The shares of accounts billed without a rider, and of bills that are out by a round amount.
RIDER_LEFT_OFF, MISTYPED = 0.005, 0.0001
# One customer of more kWh a month than this would swamp the rest.
LARGEST_BY_DEFAULT = 500_000
FEW_SCHEDULES = 5
ACCOUNTS_AT_A_TIME = 50_000
_FLAGS = ("first_bill", "final_bill")


@dataclass(frozen=True)
class _Piece:
    """The rows of some accounts of one type of customer, which is at `number` in their list."""

    number: int
    customer: CustomerType
    cells: Cells

    @property
    def readings(self) -> list[str]:
        return [name for name, column in self.cells.items() if column.dtype == float]

    def rows(self, rates: Rates) -> Rows:
        """Return the rows as an extract of them would be read."""
        cells, fields = self.cells, self.customer.fields(rates)
        numbers = {}
        for name in self.readings:
            units = np.rint(np.nan_to_num(cells[name]) * 10**PLACES).astype(np.int64)
            numbers[name] = Numbers(units, PLACES, ~np.isnan(cells[name]))
        return Rows(
            cells["account"],
            cells["start"],
            cells["end"],
            month_indexes(cells["end"] - 1),
            cells["first_bill"] + 2 * cells["final_bill"],
            [fields, *(fields | {flag: True} for flag in _FLAGS)],
            numbers,
        )


def write_population(
    path: Path,
    rates: Rates,
    accounts: int = 2000,
    seed: int = 1,
    schedules: Sequence[str] = (),
    *,
    few: bool = False,
) -> int:
    """Write sample accounts as CSV or Parquet, and return the count of rows.

    `few` keeps one schedule of each sort, since rebilling's time depends more on schedules than on
    rows.
    """
    if path.suffix.lower() not in (".csv", *PARQUET):
        raise TariffdeskError(f"{path.name}: end the extract's name in .csv or .parquet.")
    require_replaceable(path, SAMPLE_DATA)
    if accounts < 1:
        raise TariffdeskError("Sample data needs at least one account. Ask for more.")
    for code in schedules:
        rates.require(code, "schedule")
    codes = [s.code for s in rates.in_force(date.max) if s.kind == "schedule"]
    codes = [code for code in dict.fromkeys(schedules) if code in codes] if schedules else codes
    since = max((rates.series[code][-1].effective for code in codes), default=date.min)
    found = (
        find_customer_types(rates, code, since + timedelta(180), Random(seed)) for code in codes
    )
    most = inf if schedules else LARGEST_BY_DEFAULT
    fitting = (customers for customers in found if customers and customers[0].size <= most)
    by_schedule = _one_of_each_sort(rates, fitting) if few else [*fitting]
    if not by_schedule and codes and not schedules:
        # If every customer is very large, none swamps the rest.
        return write_population(path, rates, accounts, seed, codes, few=few)
    if not by_schedule:
        cure = "Open an extract instead" if codes else "Approve one first"
        raise TariffdeskError(
            f"The book {rates.book} has no schedule to generate sample data for. {cure}."
        )
    # A book lists its commonest schedules first.
    weights = [
        1 / (n**1.5 * len(customers))
        for n, customers in enumerate(by_schedule, 1)
        for _ in customers
    ]
    customers, random = (
        [customer for customers in by_schedule for customer in customers],
        np.random.default_rng(seed),
    )
    sizes = np.array([customer.size for customer in customers])
    # Large customers are rare, but less so in schedules that were asked for.
    larger = sizes / sizes.min()
    chances = weights / np.maximum(np.sqrt(larger / 15) if schedules else larger / 3, 1)
    customer_of = random.choice(len(customers), accounts, p=chances / chances.sum())
    customer_of[: len(customers)] = np.arange(len(customers))[:accounts]
    pieces, shifts = [], DATE_SHIFTS[rates.practice_on(since).dates]
    for number, customer in enumerate(customers):
        own = np.flatnonzero(customer_of == number)
        for first in range(0, len(own), ACCOUNTS_AT_A_TIME):
            cells = draw_year(customer, own[first : first + ACCOUNTS_AT_A_TIME], since, random)
            # An extract has the dates that the book's bills print, and not the days of service.
            cells["start"], cells["end"] = cells["start"] - shifts[0], cells["end"] - shifts[1]
            pieces.append(_Piece(number, customer, cells))
    # Only the totals are wanted, and testing eligibility can take most of a schedule's time.
    rates = _with_sheets(rates, rates.series, eligibility=())
    if charged := _add_totals(pieces, rates):
        # The rider left off is the middle one by revenue.
        rider = sorted(charged, key=lambda code: (charged[code], code))[len(charged) // 2]
        wrong = np.flatnonzero(random.random(accounts) < RIDER_LEFT_OFF) + 1
        _leave_off_rider(pieces, rates, rider, wrong)
    table = _in_account_order(pieces)
    size = len(table["cents"])
    mistyped = random.choice(size, ceil(size * MISTYPED), replace=False)
    table["cents"][mistyped] += random.choice([-2000, -500, 100, 900, 4500], len(mistyped))
    _save(table, pieces, path)
    return int(table["billed"].sum())


def _one_of_each_sort(
    rates: Rates, by_schedule: Iterable[list[CustomerType]]
) -> list[list[CustomerType]]:
    """Keep one customer on each of up to FEW_SCHEDULES unlike schedules.

    They are the first with time of use; and, of each size, the first with a demand charge and the
    first without.
    """
    firsts: dict[object, list[CustomerType]] = {}
    for customer, *_ in by_schedule:
        charges = rates.series[customer.schedule][-1].charges
        sort = customer.size, any(charge.form == "demand" for charge in charges)
        firsts.setdefault("time of use" if customer.timetable else sort, [customer])
        if len(firsts) == FEW_SCHEDULES:
            break
    return [*firsts.values()]


def _with_sheets(rates: Rates, codes: Iterable[str], **changes: object) -> Rates:
    """Return the rates with these changes to every revision of some sheets."""
    changed = {code: tuple(s.but(**changes) for s in rates.series[code]) for code in codes}
    return replace(rates, series=rates.series | changed)


def _add_totals(pieces: list[_Piece], rates: Rates) -> Counter[str]:
    """Bill the pieces, adding the columns `cents` and `billed`. Return each rider's cents."""
    lines, riders = Counter[LineKey](), Counter[str]()
    for piece in pieces:
        rows = piece.rows(rates)
        outcome = bill_rows(rates, rows, counted=np.ones(len(rows), bool))
        piece.cells.update(cents=outcome.total, billed=outcome.billed)
        lines.update({key: line.cents for key, line in outcome.lines.items()})
    for key, cents in lines.items():
        if key.sheet != key.schedule:
            riders[key.sheet] += abs(cents)
    return riders


def _leave_off_rider(pieces: list[_Piece], rates: Rates, rider: str, accounts: Ints) -> None:
    """Change these accounts' `cents` to what they would be without a rider's charges."""
    rates = _with_sheets(rates, [rider], charges=())
    for piece in pieces:
        if len(own := np.flatnonzero(np.isin(piece.cells["account"], accounts))):
            without = bill_rows(rates, piece.rows(rates).only(own))
            piece.cells["cents"][own[without.billed]] = without.total[without.billed]


def _in_account_order(pieces: list[_Piece]) -> Cells:
    """Join the pieces' columns, in order of account. The column `piece` says whose a row is."""
    order = np.argsort(np.concatenate([p.cells["account"] for p in pieces]), kind="stable")
    place_of = np.empty_like(order)
    place_of[order] = np.arange(len(order))
    ends = np.cumsum([len(piece.cells["account"]) for piece in pieces])
    table: Cells = {"piece": np.zeros(len(order), np.int32)}
    for number, (piece, places) in enumerate(zip(pieces, np.split(place_of, ends), strict=False)):
        table["piece"][places] = number
        for name, column in piece.cells.items():
            if name not in table:
                table[name] = np.full(
                    len(order), np.nan if name in piece.readings else 0, column.dtype
                )
            table[name][places] = column
    return table


def _save(table: Cells, pieces: list[_Piece], path: Path) -> None:
    """Write the rows that could be billed, with every column that any piece has."""

    def by_piece(texts: Iterable[str | None]) -> str:
        """Return SQL for a column that has one text, or none, in all the rows of a piece."""
        return f"[{', '.join(sql_string(t) if t else 'NULL' for t in texts)}][piece + 1]"

    columns = {
        "account": f"'{SAMPLE_ACCOUNT}' || lpad(account::VARCHAR, 7, '0')",
        "schedule": by_piece(piece.customer.schedule for piece in pieces),
        **{n: f"DATE '1970-01-01' + (\"{n}\" - {EPOCH})::INT" for n in ("start", "end")},
    }
    # Sorted as text, so that a seed's file has its columns in the order that it was released with.
    for piece in sorted(pieces, key=lambda piece: str(piece.number)):
        columns |= {n: _number_sql(f'"{n}"') for n in piece.readings}
        columns |= {
            n: by_piece(p.customer.cells.get(n) for p in pieces) for n in piece.customer.cells
        }
        columns |= {n: f"CASE WHEN {n} THEN 'yes' END" for n in _FLAGS}
    columns["billed_total"] = "cents::DECIMAL(16, 0) * 0.01"
    selected = ", ".join(f'{sql} AS "{name}"' for name, sql in columns.items())
    with closing(Scratch()) as scratch, scratch.cursor() as cursor:
        cursor.register("cells", table)
        save_table(cursor, f"SELECT {selected} FROM cells WHERE billed", path)


def _number_sql(column: str) -> str:
    """Return SQL for a column of floats as text, with no decimal point in a whole number."""
    return (
        f"CASE WHEN isnan({column}) THEN NULL WHEN {column} = floor({column}) "
        f"THEN {column}::BIGINT::VARCHAR ELSE {column}::VARCHAR END"
    )
