"""Draws a year of read dates and usage for sample accounts."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tariffdesk.metering.columns.arrays import Ints, number_distinct_rows
from tariffdesk.metering.columns.rows import EPOCH, month_indexes
from tariffdesk.metering.period import Period, month_index
from tariffdesk.rating.columns.shapes import live_periods
from tariffdesk.studies.sample_customers import CustomerType, share_of_kwh

MONTHS = 12
READ_CYCLES = 20
# The shares of reads that are a day or two off their cycle, and of accounts that open or close in
# the year.
OFF_CYCLE, MOVING = 0.1, 0.08
# No reading is drawn with more decimal places.
PLACES = 2

# Columns by name. The readings are floats, with NaN for an empty cell.
Cells = dict[str, NDArray[Any]]


def draw_year(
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
