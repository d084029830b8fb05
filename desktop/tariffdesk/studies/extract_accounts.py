"""Reading from an extract: one of its accounts in full, or the kWh of every row."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.column_specs import REQUIRED, column_kinds
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.metering.account import Account
from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.metering.columns.load_sums import LoadQuestion, LoadSums
from tariffdesk.metering.columns.loads import PLACES
from tariffdesk.metering.columns.meter_loads import MeterLoads, meters_of
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.metering.period import BilledLine, Period
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.columns.billing import Tick
from tariffdesk.rating.columns.row_validation import find_invalid_rows
from tariffdesk.rating.period.account_run import Vocabularies
from tariffdesk.studies.parallel import each_batch
from tariffdesk.studies.rebilling import Rebilling
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.vocabulary import vocabulary


def account_at(rebilling: Rebilling, row: int) -> Account:
    """Return the account that has this row of the extract, to bill or audit like any other.

    Its other rows that have errors become history or are left out, as in the rebilling. Raises
    TariffdeskError if the row itself is not a valid period.
    """
    extract, rates, factors = rebilling.extract, rebilling.rates, dict(rebilling.factors)
    place = int(extract.account_of[row])
    rows, places = extract.read(range(place, place + 1), column_kinds(rates).keys() - factors)
    refused, own = (
        find_invalid_rows(rates, factors, rows, Vocabularies()),
        places.tolist().index(row),
    )
    if own in refused:
        raise TariffdeskError(refused[own])
    kept = [n for n in range(len(rows)) if n not in refused]
    failed = {n for n in kept if rebilling.rows.error[places[n]] and n != own}
    fields = {
        "book": rates.book,
        "number": extract.accounts[place],
        "factors": factors,
        "opening_bank": rows.opening(next((n for n in kept if not rows.history[n]), own)),
    }
    intervals = rows.loads.intervals(place) if rows.loads else None
    meters = meters_of(rows.loads, place)
    prices = rows.loads.market_prices if rows.loads and (intervals or meters) else None

    def account_from_rows(chosen: Iterable[int]) -> Account:
        periods = [
            rows.with_reads(rows.period(n), n).but(history=n in failed or bool(rows.history[n]))
            for n in chosen
        ]
        account = validated(Account, fields | _account_fields(periods))
        return account.but(intervals=intervals, market_prices=prices, meters=meters)

    whole = account_from_rows(kept)
    row_of = {date.fromordinal(rows.start[n]): int(places[n]) for n in kept}
    # Keep the failed rows as history if the account can be billed so, and else drop them.
    for account in (whole, account_from_rows(n for n in kept if n not in failed)) if failed else ():
        with suppress(TariffdeskError):
            bill_account(rates, account)
            return _with_billed_lines(rebilling, account, row_of)
    return _with_billed_lines(rebilling, whole, row_of)


def _with_billed_lines(
    rebilling: Rebilling, account: Account, row_of: Mapping[date, int]
) -> Account:
    """Add the lines that the extract gives, so that an audit names no cause that they rule out.

    A column for several charges is left off, since an audit could not tell which it stands for.
    `row_of` has each period's row of the extract, by its start.
    """
    periods, bills = [*account.periods], list[Bill]()
    with suppress(TariffdeskError):
        bills += bill_account(rebilling.rates, account) if rebilling.line_differences else ()
    for bill in (bill for bill in bills if bill.period.billed_total is not None):
        row, billed = row_of[periods[bill.index].start], {}
        for line in (line for line in rebilling.line_differences if line.compared[row]):
            labels = {own.planned.charge.label for own in bill.lines if line.holds(own.planned)}
            amount = Decimal(int(line.billed[row])).scaleb(-2)
            if len(labels) == 1 or (amount and not labels):
                label = next(iter(labels), line.heading)
                billed[label] = BilledLine(label=label, amount=amount)
        periods[bill.index] = periods[bill.index].but(billed=tuple(billed.values()))
    return account.but(periods=tuple(periods))


def _account_fields(periods: list[Period]) -> dict[str, Any]:
    """Return an account's fields for these periods, moving what they share up to the account."""
    last = periods[-1]
    facts = {k: v for k, v in last.facts.items() if all(p.facts.get(k) == v for p in periods)}
    own = [
        period.but(
            schedule=None if period.schedule == last.schedule else period.schedule,
            riders=None if period.riders == last.riders else period.riders,
            facts={name: value for name, value in period.facts.items() if name not in facts},
        )
        for period in periods
    ]
    return {"schedule": last.schedule, "riders": last.riders, "account": facts, "period": own}


def kwh_by_row(
    extract: Extract, rates: Rates, progress: Progress = ignore_progress
) -> NDArray[np.float64]:
    """Return each row's kWh, to sort and chart by, or NaN where it has none."""
    sheets = rates.sheets
    parts = [
        term.name for term in vocabulary(rates.rules[-1], sheets).values() if term.part_of == "kwh"
    ]

    def read_batch(accounts: range, advance: Tick) -> tuple[Ints, NDArray[np.float64]]:
        rows, places = extract.read(accounts, (*REQUIRED, "kwh", *parts))
        advance(len(rows))
        return places, _batch_kwh(rows.as_dated_by(rates), parts, ZoneInfo(rates.timezone))

    kwh = np.empty(len(extract))
    for places, figures in each_batch(extract, read_batch, progress):
        kwh[places] = figures
    return kwh


def _batch_kwh(rows: Rows, parts: list[str], zone: ZoneInfo) -> NDArray[np.float64]:
    """Return each row's kWh: as given, or else the sum of its `parts`, or else from intervals."""
    kwh = np.full(len(rows), np.nan)
    joint = rows.loads.joint if isinstance(rows.loads, MeterLoads) else None
    for loads in filter(None, (rows.loads, joint)):
        metering = LoadSums(rows, loads, zone)
        covered = np.flatnonzero(metering.step)
        kwh[covered] = metering.answer(covered, [LoadQuestion("kwh")])[0] / 10**PLACES
    for names in (parts, ["kwh"]):
        if columns := [rows.quantities[name] for name in names if name in rows.quantities]:
            places = max(column.places for column in columns)
            total = np.sum([np.where(c.given, c.in_places(places), 0) for c in columns], axis=0)
            given = np.any([column.given for column in columns], axis=0)
            kwh[given] = total[given] / 10**places
    return kwh
