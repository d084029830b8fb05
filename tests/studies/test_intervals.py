from datetime import UTC, datetime, timedelta
from decimal import Decimal
from random import Random
from zoneinfo import ZoneInfo

import duckdb
import pytest

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.metering.intervals import Intervals
from tariffdesk.rating.billing import bill_account
from tariffdesk.studies.extract_accounts import account_at, kwh_by_row
from tariffdesk.studies.rebilling import rebill
from tests.making import book, revision, rules
from tests.studies.extracts import (
    assert_evaluators_agree,
    assert_same_as_single_bills,
    rebilled,
    row,
    told,
    write_rows,
)

ZONE = ZoneInfo("America/Chicago")
BOOK = book(
    rules('holiday = [{ name = "Fair Day", month = 11, day = 4 }]'),
    revision(
        """demand_minutes = 30
        determinant = [{ form = "billing_demand", name = "billed", label = "Billed", term = [
          { of = "kw_on" }, { of = "kw", percent = 80, months = 11 } ] }]
        charge = [
          { form = "energy", name = "on", label = "On", on = "kwh_on", price = 0.2 },
          { form = "energy", name = "off", label = "Off", on = "kwh_off", price = 0.1 },
          { form = "demand", name = "demand", label = "Demand", on = "billed", price = 10 },
        ]
        [[calendar]]
        name = "hours"
        otherwise = "off"
        [[calendar.window]]
        period = "on"
        start = "01:15"
        end = "19:00"
        days = ["sun", "mon"]
        except_holidays = ["Fair Day"]"""
    ),
    revision('charge = [{ form = "energy", name = "e", label = "E", price = 1 }]', code="E"),
)
# The clocks go forward in the first and back in the second.
SPANS = (("2024-03-09", "2024-03-12"), ("2024-11-02", "2024-11-05"))


def starts(first, until, minutes):
    begun, end = (
        datetime.fromisoformat(d).replace(tzinfo=ZONE).astimezone(UTC) for d in (first, until)
    )
    step = timedelta(minutes=minutes)
    return [(begun + n * step).astimezone(ZONE) for n in range((end - begun) // step)]


@pytest.fixture(scope="module")
def metered():
    """The extract's rows, the long table's, and each account's intervals."""
    random, rows, table, series = Random(1), [], [], {}
    for name, (minutes, most) in enumerate(
        [(5, 9), (15, 9), (15, 10**6), (20, 9), (30, 9), (60, 9)]
    ):
        moments = [moment for span in SPANS for moment in starts(*span, minutes)]
        kwh = [Decimal(random.randrange(most * 10**9)).scaleb(-9) for _ in moments]
        instants = [int(moment.timestamp()) for moment in moments]
        ends = [instant + minutes * 60 for instant in instants]
        series[name] = Intervals(starts=instants, ends=ends, kwh=kwh)
        table += [
            {"account": name, "start": m, "kwh": k} for m, k in zip(moments, kwh, strict=True)
        ]
        rows += [row(name, *span) for span in SPANS]
    return rows, table, series


def as_parquet(path, kind):
    text = duckdb.read_csv(str(path), all_varchar=True)
    chosen = f"account::INT AS account, start::{kind} AS start, kwh::DOUBLE AS kwh"
    text.select(chosen).write_parquet(str(path.with_suffix(".parquet")))
    return path.with_suffix(".parquet")


@pytest.mark.parametrize(
    ("written", "kind", "shuffled"),
    [
        ("%Y-%m-%dT%H:%M:%S%z", None, True),
        ("%Y-%m-%d %H:%M", None, False),
        ("%m/%d/%Y %I:%M %p", None, False),
        ("%Y-%m-%d %H:%M:%S%z", "TIMESTAMPTZ", False),
        ("%Y-%m-%d %H:%M:%S%z", "TIMESTAMPTZ", True),
        ("%Y-%m-%d %H:%M:%S", "TIMESTAMP_NS", False),
    ],
)
def test_intervals_give_the_single_bills(metered, written, kind, shuffled, tmp_path, monkeypatch):
    monkeypatch.setattr("tariffdesk.formats.extract.extract_reader.BATCH_INTERVALS", 1500)
    rows, table, series = metered
    table = [cells | {"start": cells["start"].strftime(written)} for cells in table]
    path = write_rows(
        tmp_path / "usage.csv", Random(1).sample(table, len(table)) if shuffled else table
    )
    rebilling = rebilled(tmp_path, BOOK, rows, as_parquet(path, kind) if kind else path, lines=True)
    assert_same_as_single_bills(rebilling, rows, series)
    # Twenty minutes do not make up a demand window.
    assert rebilling.exact == 2


def hours(account, kwh=1):
    return [
        {"account": account, "start": m, "kwh": kwh} for m in starts("2024-04-01", "2024-04-03", 60)
    ]


def days(account, **cells):
    spans = (("2024-04-01", "2024-04-02"), ("2024-04-02", "2024-04-03"))
    return [row(account, *span, **{"schedule": "E"} | cells) for span in spans]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ([], "has nothing for 1 Apr 2024 05:00 to 1 Apr 2024 06:00"),
        ([{"kwh": ""}], "at 1 Apr 2024 05:00 is empty, negative, not a number"),
        ([{"kwh": -1}], "at 1 Apr 2024 05:00 is empty, negative, not a number"),
        ([{"kwh": "inf"}], "at 1 Apr 2024 05:00 is empty, negative, not a number"),
        ([{}, {}], "at 1 Apr 2024 05:00 is given twice"),
        ([{"start": "dawn"}], "has nothing for 1 Apr 2024 05:00"),
    ],
)
def test_a_bad_interval_stops_only_its_own_period(change, words, tmp_path):
    table = hours("A") + hours("B")
    table[5:6] = [table[5] | cells for cells in change]
    path = write_rows(tmp_path / "usage.csv", table)
    bad, *good = told(rebilled(tmp_path, BOOK, days("A") + days("B"), path))
    assert words in bad and good == ["24.00"] * 3


def test_a_quantity_that_is_given_wins_and_is_compared(tmp_path):
    path = write_rows(tmp_path / "usage.csv", hours("A") + hours("B") + hours("C") + hours("Z"))
    rows = days("A", kwh=7) + days("B", schedule="S", kwh=24) + days("C", schedule="S", kwh=25)
    rebilling = assert_evaluators_agree(
        tmp_path, BOOK, [*rows, *days("D", kwh=3), *days("E")], path
    )
    # The first day is a Monday, with 17 hours that start on peak.
    assert told(rebilling)[:8:2] == ["7.00", "14.10", "14.10", "3.00"]
    assert "kwh (energy delivered) is needed" in told(rebilling)[-1]
    assert rebilling.warnings["The intervals do not come to the kwh that is given."] == 1


def test_a_period_that_runs_backward_has_no_kwh(tmp_path):
    rows = write_rows(tmp_path / "rows.csv", [row("A", "2024-04-02", "2024-04-01"), *days("A")])
    with Extract(rows, BOOK, write_rows(tmp_path / "usage.csv", hours("A"))) as extract:
        assert [*map(str, kwh_by_row(extract, BOOK.rates()))] == ["nan", "24.0", "24.0"]


def test_evenly_spaced_parquet_and_an_account_opened_from_it(tmp_path):
    table = hours(10, 2) + hours(3, 9) + hours(9, "0.5")[24:]
    path = as_parquet(write_rows(tmp_path / "usage.csv", table), "TIMESTAMPTZ")
    with Extract(write_rows(tmp_path / "rows.csv", days(9)[1:] + days(10)), BOOK, path) as extract:
        rebilling = rebill(extract, BOOK.rates())
        account = account_at(rebilling, 2)
        assert kwh_by_row(extract, BOOK.rates()).tolist() == [12, 48, 48]
    assert (told(rebilling), rebilling.exact) == (["12.00", "48.00", "48.00"], 0)
    assert [bill.total for bill in bill_account(BOOK.rates(), account)] == [48, 48]
