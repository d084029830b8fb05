"""Sample data: a year's extract of accounts for any book, the same for the same seed.

Its billed totals are correct but for a few planted mistakes, so that there is something to find.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from math import ceil, inf
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.extract.scratch_table import (
    PARQUET,
    Scratch,
    escape_path,
    save_table,
    sql_string,
)
from tariffdesk.metering.columns.arrays import Ints, number_distinct_rows
from tariffdesk.metering.columns.rows import EPOCH, month_indexes
from tariffdesk.metering.period import Period, month_index
from tariffdesk.rating.columns.shapes import live_periods
from tariffdesk.studies.rebilling import rebill
from tariffdesk.studies.sample_customers import CustomerType, find_customer_types, share_of_kwh
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.practice import DATE_SHIFTS, Practice

MONTHS = 12
READ_CYCLES = 20
# The shares of reads that are a day or two off their cycle, of accounts that open or close in the
# year, of accounts billed without a rider, and of bills that are out by a round amount.
OFF_CYCLE, MOVING, RIDER_LEFT_OFF, MISTYPED = 0.1, 0.08, 0.005, 0.0001
# One customer of more kWh a month than this would swamp the rest.
LARGEST_BY_DEFAULT = 500_000
FEW_SCHEDULES = 5
ACCOUNTS_AT_A_TIME = 50_000

Cells = dict[str, NDArray[Any]]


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
    scratch = Scratch()
    try:
        for number, customer in enumerate(customers):
            own = np.flatnonzero(customer_of == number)
            for first in range(0, len(own), ACCOUNTS_AT_A_TIME):
                some = own[first : first + ACCOUNTS_AT_A_TIME]
                cells = _with_printed_dates(
                    _draw_year(customer, some, since, random), rates.practice_on(since)
                )
                _save_piece(scratch, f"{number}-{first}", customer, cells)
        return _write_with_billed_totals(scratch, path, rates, random)
    finally:
        scratch.close()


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


def _draw_year(
    customer: CustomerType, accounts: Ints, since: date, random: np.random.Generator
) -> Cells:
    """Draw a year of read dates and usage for these accounts, as the columns of their rows."""
    count = len(accounts)
    # Each account is read on its own business day of every month, now and then a little off.
    months = (month_index(since) - 1970 * 12 + np.arange(MONTHS + 1)).astype("datetime64[M]")
    business_days = random.integers(READ_CYCLES, size=(count, 1))
    reads = np.busday_offset(months.astype("datetime64[D]"), business_days, "forward").astype(
        np.int64
    )
    reads += random.choice([-2, -1, 1, 2], reads.shape) * (random.random(reads.shape) < OFF_CYCLE)
    reads = np.maximum(reads + EPOCH, since.toordinal())
    # Some accounts open or close during the year, with a short first or final bill.
    moving, opening = random.random(count) < MOVING, random.random(count) < 0.5
    moved, each = random.integers(1, MONTHS - 1, count), np.arange(count)
    early = random.integers(0, 18, count) * moving
    reads[each, moved + ~opening] += np.where(opening, early, -early)
    number = np.arange(MONTHS)
    first = number == np.where(moving & opening, moved, -1)[:, None]
    final = number == np.where(moving & ~opening, moved, -1)[:, None]
    served = ~moving[:, None] | np.where(
        opening[:, None], number >= moved[:, None], number <= moved[:, None]
    )
    account_of_row = np.nonzero(served)[0]
    start, end = reads[:, :-1][served], reads[:, 1:][served]
    month = month_indexes(end - 1)
    # Use is highest in high summer and midwinter.
    level = (customer.size * random.lognormal(0, 0.5, count))[account_of_row] * random.lognormal(
        0, 0.12, len(end)
    )
    level *= 1 + 0.25 * np.cos((month % 12 - 0.5) * np.pi / 3)
    cells: Cells = {"account": accounts[account_of_row] + 1, "start": start, "end": end}
    cells |= {"first_bill": first[served], "final_bill": final[served]}
    peakiness = random.lognormal(0, 0.25, count)[account_of_row]
    for term in customer.readings:
        name = term.whole if term.whole in ("kwh", "kw") else term.name
        if term.unit == "kWh":
            cells[name] = np.rint(level * share_of_kwh(term) * (end - start) / 30)
        elif name == "power_factor":
            cells[name] = random.uniform(0.78, 0.99, len(end)).round(2)
        else:
            spread = random.uniform(0.6, 1.6, len(end)) if term.unit == "kVAR" else 1
            cells[name] = (level * share_of_kwh(term) * peakiness * spread).round(1)
    return cells | _split_by_period(customer, cells, month, random) | _on_top(customer, cells)


def _on_top(customer: CustomerType, cells: Cells) -> Cells:
    """Return columns of kWh and kW for the events that lie on top, at each row's usual load."""
    parts = {}
    for hours in customer.with_events:
        span, examples = number_distinct_rows(cells["start"], cells["end"])
        days = (map(date.fromordinal, (cells["start"][n], cells["end"][n])) for n in examples)
        each = [replace(hours, period=Period(start=a, end=b)).shares_on_top() for a, b in days]
        for period in each[0]:
            share = np.array([float(shares[period]) for shares in each])[span]
            if "kwh" in cells:
                parts[f"kwh_{period}"] = np.rint(cells["kwh"] * share)
            if "kw" in cells:
                parts[f"kw_{period}"] = cells["kw"] * (share > 0)
    return parts


def _with_printed_dates(cells: Cells, practice: Practice) -> Cells:
    """Replace each row's days of service with the dates that the book's bills print."""
    start, end = DATE_SHIFTS[practice.dates]
    return cells | {"start": cells["start"] - start, "end": cells["end"] - end}


def _split_by_period(
    customer: CustomerType, cells: Cells, month: Ints, random: np.random.Generator
) -> Cells:
    """Return columns of kWh and kW for the time-of-use periods that each row has hours in."""
    if not (hours := customer.timetable):
        return {}
    periods, start, end = hours.calendar.partition, cells["start"], cells["end"]
    span, examples = number_distinct_rows(start, end)
    spans = (start[examples], end[examples], month[examples])
    live = live_periods(hours, *spans)[span, :-1]
    usual = [4 if period == hours.calendar.otherwise else 1 for period in periods]
    shares, parts = live * usual * random.uniform(0.6, 1.4, live.shape), {}
    if "kwh" in cells:
        reached = np.rint(
            shares.cumsum(axis=1) / shares.sum(axis=1)[:, None] * cells["kwh"][:, None]
        )
        parts["kwh"] = np.diff(reached, axis=1, prepend=0)
    if "kw" in cells:
        peaks = live * random.uniform(0.7, 1, live.shape)
        parts["kw"] = (peaks / peaks.max(axis=1)[:, None] * cells["kw"][:, None]).round(1)
    return {
        f"{whole}_{period}": np.where(live[:, place], figures[:, place], np.nan)
        for whole, figures in parts.items()
        for place, period in enumerate(periods)
    }


def _save_piece(scratch: Scratch, name: str, customer: CustomerType, cells: Cells) -> None:
    """Save some accounts' rows as a Parquet file in the scratch folder."""
    columns = [
        "format('MADE-UP-{:07}', account) AS account",
        f"{sql_string(customer.schedule)} AS schedule",
        *(f'DATE \'1970-01-01\' + ("{n}" - {EPOCH})::INT AS "{n}"' for n in ("start", "end")),
        *(
            f'CASE WHEN NOT isnan("{n}") THEN format(\'{{:.15g}}\', "{n}") END AS "{n}"'
            for n, column in cells.items()
            if column.dtype == float
        ),
        *(f'{sql_string(text)} AS "{n}"' for n, text in customer.cells.items()),
        *(f"CASE WHEN {n} THEN 'yes' END AS {n}" for n in ("first_bill", "final_bill")),
    ]
    with scratch.cursor() as cursor:
        cursor.register("cells", cells)
        save_table(cursor, f"SELECT {', '.join(columns)} FROM cells", scratch.folder / f"{name}.pq")


def _write_with_billed_totals(
    scratch: Scratch, path: Path, rates: Rates, random: np.random.Generator
) -> int:
    """Join the saved pieces, bill them, write the extract, and return its count of rows.

    Mistakes are planted here: a few accounts lack a rider, and a few bills are off by a round
    amount.
    """
    usage, pieces = scratch.folder / "usage.parquet", escape_path(scratch.folder) + "/*.pq"
    with scratch.cursor() as cursor:
        joined = (
            f"FROM read_parquet({sql_string(pieces)}, union_by_name = true) ORDER BY account, start"
        )
        save_table(cursor, joined, usage)
    sheets = rates.sheets
    with Extract(usage, Book.of(rates.book, (*rates.rules, *sheets))) as extract:
        correct = rebill(extract, rates, lines=True)
        totals = correct.rows.total
        charged: dict[str, int] = defaultdict(int)
        for key, line in correct.lines.items():
            if key.sheet != key.schedule:
                charged[key.sheet] += abs(line.cents)
        if charged:
            # The rider left off is the middle one by revenue.
            rider = sorted(charged, key=lambda code: (charged[code], code))[len(charged) // 2]
            bare = tuple(sheet.but(charges=()) for sheet in rates.series[rider])
            without = rebill(extract, replace(rates, series=rates.series | {rider: bare})).rows
            wrong = random.random(len(extract.accounts))[extract.account_of] < RIDER_LEFT_OFF
            totals = np.where(wrong & without.billed, without.total, totals)
    mistyped = random.choice(len(totals), ceil(len(totals) * MISTYPED), replace=False)
    totals[mistyped] += random.choice([-2000, -500, 100, 900, 4500], len(mistyped))
    with scratch.cursor() as cursor:
        cursor.register("totals", {"cents": totals, "billed": correct.rows.billed})
        total = "CASE WHEN billed THEN cents::DECIMAL(16, 0) * 0.01 END AS billed_total"
        table = f"read_parquet({sql_string(escape_path(usage))}) AS u POSITIONAL JOIN totals"
        save_table(cursor, f"SELECT u.*, {total} FROM {table} WHERE billed", path)
    return correct.bills
