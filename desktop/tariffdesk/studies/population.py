"""A year's extract of sample accounts for any book, the same for the same seed.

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
from tariffdesk.formats.extract.scratch_table import PARQUET, Scratch, literally, quoted, save_table
from tariffdesk.metering.columns.arrays import Ints, numbered
from tariffdesk.metering.columns.rows import EPOCH, months_of
from tariffdesk.metering.period import month_index
from tariffdesk.rating.columns.shapes import live_periods
from tariffdesk.studies.rebilling import rebill
from tariffdesk.studies.sample_customers import Kind, kinds_of, share_of_kwh
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.practice import DATE_SHIFTS, Practice

MONTHS = 12
READ_CYCLES = 20
# The shares of reads that are a day or two off their cycle, of accounts that open or close in the
# year, of accounts billed without a rider, and of bills that are out by a round amount.
RAGGED, MOVING, RIDER_LEFT_OFF, SLIPPED = 0.1, 0.08, 0.005, 0.0001
# One customer of more kWh a month than this would swamp the rest.
LARGEST_UNASKED = 500_000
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
    """Writes it as CSV or Parquet, and says how many rows it has.

    `few` keeps one schedule of each sort. Rebilling's time goes by schedules more than by rows.
    """
    if path.suffix.lower() not in (".csv", *PARQUET):
        raise TariffdeskError(f"{path.name}: end the extract's name in .csv or .parquet.")
    for code in schedules:
        rates.require(code, "schedule")
    codes = [s.code for s in rates.in_force(date.max) if s.kind == "schedule"]
    codes = [code for code in dict.fromkeys(schedules) if code in codes] if schedules else codes
    since = max((rates.series[code][-1].effective for code in codes), default=date.min)
    found = (kinds_of(rates, code, since + timedelta(180), Random(seed)) for code in codes)
    most = inf if schedules else LARGEST_UNASKED
    fitting = (kinds for kinds in found if kinds and kinds[0].size <= most)
    by_schedule = _one_of_each_sort(rates, fitting) if few else [*fitting]
    if not by_schedule and codes and not schedules:
        # If every customer is very large, none swamps the rest.
        return write_population(path, rates, accounts, seed, codes, few=few)
    if not by_schedule:
        cure = "Open an extract instead" if codes else "Approve one first"
        raise TariffdeskError(
            f"The book {rates.book} has no schedule to make up accounts for. {cure}."
        )
    # A book lists its commonest schedules first.
    weights = [1 / (n**1.5 * len(kinds)) for n, kinds in enumerate(by_schedule, 1) for _ in kinds]
    kinds, random = [kind for kinds in by_schedule for kind in kinds], np.random.default_rng(seed)
    sizes = np.array([kind.size for kind in kinds])
    # Large customers are rare, but less so in schedules that were asked for.
    larger = sizes / sizes.min()
    chances = weights / np.maximum(np.sqrt(larger / 15) if schedules else larger / 3, 1)
    kind_of = random.choice(len(kinds), accounts, p=chances / chances.sum())
    kind_of[: len(kinds)] = np.arange(len(kinds))[:accounts]
    scratch = Scratch()
    try:
        for number, kind in enumerate(kinds):
            own = np.flatnonzero(kind_of == number)
            for first in range(0, len(own), ACCOUNTS_AT_A_TIME):
                some = own[first : first + ACCOUNTS_AT_A_TIME]
                cells = _as_printed(_cells(kind, some, since, random), rates.practice_on(since))
                _save_piece(scratch, f"{number}-{first}", kind, cells)
        return _with_billed_totals(scratch, path, rates, random)
    finally:
        scratch.close()


def _one_of_each_sort(rates: Rates, by_schedule: Iterable[list[Kind]]) -> list[list[Kind]]:
    """The first with time of use; and of each size, the first with a demand charge and without."""
    firsts: dict[object, list[Kind]] = {}
    for kind, *_ in by_schedule:
        charges = rates.series[kind.schedule][-1].charges
        sort = kind.size, any(charge.form == "demand" for charge in charges)
        firsts.setdefault("time of use" if kind.timetable else sort, [kind])
        if len(firsts) == FEW_SCHEDULES:
            break
    return [*firsts.values()]


def _cells(kind: Kind, accounts: Ints, since: date, random: np.random.Generator) -> Cells:
    count = len(accounts)
    months = (month_index(since) - 1970 * 12 + np.arange(MONTHS + 1)).astype("datetime64[M]")
    working_days = random.integers(READ_CYCLES, size=(count, 1))
    reads = np.busday_offset(months.astype("datetime64[D]"), working_days, "forward").astype(
        np.int64
    )
    reads += random.choice([-2, -1, 1, 2], reads.shape) * (random.random(reads.shape) < RAGGED)
    reads = np.maximum(reads + EPOCH, since.toordinal())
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
    whose = np.nonzero(served)[0]
    start, end = reads[:, :-1][served], reads[:, 1:][served]
    month = months_of(end - 1)
    # Use is highest in high summer and midwinter.
    level = (kind.size * random.lognormal(0, 0.5, count))[whose] * random.lognormal(
        0, 0.12, len(end)
    )
    level *= 1 + 0.25 * np.cos((month % 12 - 0.5) * np.pi / 3)
    cells: Cells = {"account": accounts[whose] + 1, "start": start, "end": end}
    cells |= {"first_bill": first[served], "final_bill": final[served]}
    peakiness = random.lognormal(0, 0.25, count)[whose]
    for term in kind.readings:
        name = term.whole if term.whole in ("kwh", "kw") else term.name
        if term.unit == "kWh":
            cells[name] = np.rint(level * share_of_kwh(term) * (end - start) / 30)
        elif name == "power_factor":
            cells[name] = random.uniform(0.78, 0.99, len(end)).round(2)
        else:
            spread = random.uniform(0.6, 1.6, len(end)) if term.unit == "kVAR" else 1
            cells[name] = (level * share_of_kwh(term) * peakiness * spread).round(1)
    return cells | _by_period(kind, cells, month, random)


def _as_printed(cells: Cells, practice: Practice) -> Cells:
    """Puts the dates that the book's bills print in place of each row's days of service."""
    start, end = DATE_SHIFTS[practice.dates]
    return cells | {"start": cells["start"] - start, "end": cells["end"] - end}


def _by_period(kind: Kind, cells: Cells, month: Ints, random: np.random.Generator) -> Cells:
    """Shares kWh, and gives kW, among the time-of-use periods that each row has hours in."""
    if not (hours := kind.timetable):
        return {}
    periods, start, end = hours.calendar.periods, cells["start"], cells["end"]
    span, examples = numbered(start, end)
    spans = (start[examples], end[examples], month[examples])
    live = live_periods((hours.calendar, hours.seasons, hours.holidays), *spans)[span, :-1]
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


def _save_piece(scratch: Scratch, name: str, kind: Kind, cells: Cells) -> None:
    columns = [
        "format('MADE-UP-{:07}', account) AS account",
        f"{quoted(kind.schedule)} AS schedule",
        *(f'DATE \'1970-01-01\' + ("{n}" - {EPOCH})::INT AS "{n}"' for n in ("start", "end")),
        *(
            f'CASE WHEN NOT isnan("{n}") THEN format(\'{{:.15g}}\', "{n}") END AS "{n}"'
            for n, column in cells.items()
            if column.dtype == float
        ),
        *(f'{quoted(text)} AS "{n}"' for n, text in kind.cells.items()),
        *(f"CASE WHEN {n} THEN 'yes' END AS {n}" for n in ("first_bill", "final_bill")),
    ]
    with scratch.cursor() as cursor:
        cursor.register("cells", cells)
        save_table(cursor, f"SELECT {', '.join(columns)} FROM cells", scratch.folder / f"{name}.pq")


def _with_billed_totals(
    scratch: Scratch, path: Path, rates: Rates, random: np.random.Generator
) -> int:
    """A few bills lack a rider, and a few are out by a round amount."""
    usage, pieces = scratch.folder / "usage.parquet", literally(scratch.folder) + "/*.pq"
    with scratch.cursor() as cursor:
        joined = (
            f"FROM read_parquet({quoted(pieces)}, union_by_name = true) ORDER BY account, start"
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
            rider = sorted(charged, key=lambda code: (charged[code], code))[len(charged) // 2]
            bare = tuple(sheet.but(charges=()) for sheet in rates.series[rider])
            without = rebill(extract, replace(rates, series=rates.series | {rider: bare})).rows
            wrong = random.random(len(extract.accounts))[extract.account_of] < RIDER_LEFT_OFF
            totals = np.where(wrong & without.billed, without.total, totals)
    slips = random.choice(len(totals), ceil(len(totals) * SLIPPED), replace=False)
    totals[slips] += random.choice([-2000, -500, 100, 900, 4500], len(slips))
    with scratch.cursor() as cursor:
        cursor.register("totals", {"cents": totals, "billed": correct.rows.billed})
        total = "CASE WHEN billed THEN cents::DECIMAL(16, 0) * 0.01 END AS billed_total"
        table = f"read_parquet({quoted(literally(usage))}) AS u POSITIONAL JOIN totals"
        save_table(cursor, f"SELECT u.*, {total} FROM {table} WHERE billed", path)
    return correct.bills
