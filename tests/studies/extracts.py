"""Extracts for tests, and what the single bill makes of the same rows."""

import csv
from collections import Counter
from datetime import UTC, datetime
from decimal import Decimal
from itertools import groupby
from operator import itemgetter

from tariffdesk.formats.extract.answers import ExtractAnswers
from tariffdesk.formats.extract.column_specs import FLAGS, column_kinds
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.metering.account import Account
from tariffdesk.rating.billing import bill_account
from tariffdesk.studies.rebilling import rebill
from tariffdesk.tariff.from_data import validated


def write_rows(path, rows):
    headings = list(dict.fromkeys(name for row in rows for name in row))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, headings)
        writer.writeheader()
        writer.writerows(rows)
    return path


def row(account="A", start="2024-04-01", end="2024-05-01", schedule="S", **cells):
    return {"account": account, "schedule": schedule, "start": start, "end": end, **cells}


def monthly(account, *cells, year=2024, **shared):
    """A row for each calendar month from January."""
    days = [f"{year + n // 12}-{n % 12 + 1:02}-01" for n in range(len(cells) + 1)]
    return [row(account, days[n], days[n + 1], **shared | own) for n, own in enumerate(cells)]


def as_named(book, rows):
    """Answers that a factor's column holds the factor, however odd its figures."""
    kinds = column_kinds(book.rates())
    return ExtractAnswers(column={n: n for row in rows for n in row if kinds.get(n) == "factor"})


def rebilled(folder, book, rows, intervals=None, **options):
    with Extract(
        write_rows(folder / "extract.csv", rows), book, intervals, None, as_named(book, rows)
    ) as extract:
        return rebill(extract, book.rates(), **options)


def told(rebilling):
    """Each row's total or error; None for history."""
    rows = rebilling.rows
    return [
        str(Decimal(int(total)).scaleb(-2)) if billed else rows.messages[error] or None
        for total, billed, error in zip(rows.total, rows.billed, rows.error, strict=True)
    ]


def notes(rebilling):
    return [rebilling.rows.messages[note] for note in rebilling.rows.note]


def account_of(rates, rows, kinds=None):
    """As an account file would give one account's rows, without going through an extract."""
    kinds, periods, bank = kinds or column_kinds(rates), [], {}
    for cells in rows:
        periods.append(period := {"account": {}, "factors": {}})
        for name, cell in ((n, c) for n, c in cells.items() if c is not None and n != "account"):
            kind = kinds[name]
            if kind in ("items", "fees"):
                cell = dict(pair.split("=") for pair in cell.split())
            if kind == "opening_bank":
                bank[name.removeprefix("opening_bank_")] = cell
            elif kind in ("number", "date", "choice", "yes_no", "items", "factor"):
                period["factors" if kind == "factor" else "account"][name] = cell
            else:
                period[name] = cell.split() if kind == "riders" else name in FLAGS or cell
    # An extract's opening credit is on the account's first row that is not history.
    bank |= {"after_history": True} if bank and periods[0].get("history") else {}
    fields = {"book": rates.book, "schedule": rows[0]["schedule"], "opening_bank": bank or None}
    return validated(Account, fields | {"period": periods})


def single_bills(rates, rows, intervals=None):
    """Each row's bill, or None for history. An account's rows are together and in order."""
    kinds = column_kinds(rates)
    for name, own in groupby(rows, itemgetter("account")):
        account = account_of(rates, [*own], kinds).but(intervals=(intervals or {}).get(name))
        bills = {bill.index: bill for bill in bill_account(rates, account)}
        yield from (bills.get(index) for index in range(len(account.periods)))


def assert_same_as_single_bills(rebilling, rows, intervals=None):
    bills = list(single_bills(rebilling.rates, rows, intervals))
    assert told(rebilling) == [bill and str(bill.total) for bill in bills]
    assert rebilling.rows.complete.tolist() == [bool(bill and bill.complete) for bill in bills]
    amounts, summed = Counter(), Counter()
    for bill in filter(None, bills):
        for line in bill.lines:
            place = (bill.schedule.code, line.planned.charge.name, line.planned.piece_key)
            amounts[place, bill.value(line.planned.price) if line.unit else None] += line.amount
    for key, line in rebilling.lines.items():
        summed[(key.schedule, key.charge, key.block), key.price if key.unit else None] += (
            line.amount
        )
    assert summed == amounts
    return bills


def write_prices(path, prices):
    starts = (datetime.fromtimestamp(start, UTC).isoformat() for start in prices.starts)
    priced = zip(starts, prices.dollars_per_kwh, strict=True)
    return write_rows(path, [{"start": start, "dollars_per_kwh": each} for start, each in priced])


def assert_evaluators_agree(folder, book, rows, intervals=None, prices=None):
    """On errors, warnings and notes too."""
    prices = prices and write_prices(folder / "prices.csv", prices)
    with Extract(
        write_rows(folder / "extract.csv", rows), book, intervals, prices, as_named(book, rows)
    ) as extract:
        columns, exact = (
            rebill(extract, book.rates(), lines=True, singly=s) for s in (False, True)
        )
    assert told(columns) == told(exact)
    assert notes(columns) == notes(exact)
    assert (columns.lines, columns.warnings) == (exact.lines, exact.warnings)
    return columns
