"""Which columns give a row's time, odd spellings of times, and dates that stand in for none."""

from datetime import date, datetime

import pytest

from tariffdesk.formats.usage.summary import summary
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.usage.downloads import expected, lines, readings, workbook

DAY, TIME = "{a:%m/%d/%Y}", "{a:%H:%M}"


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("Date,Interval", DAY + ",{a:%I}:{a.minute} {a:%p}"),
        ("Start", DAY + " {a.hour}:{a.minute}:{a.second}"),
        ("Date,Time", DAY + ",{a:%H%M}-{b:%H%M}"),
        ("Date,Hour", DAY + ",Hour {a.hour}"),
        ("Usage Date,Usage Hour", DAY + ",{a.hour}"),
        ("Date,Timestamp", f"{DAY},{DAY} {TIME}"),
        ("Bill Date,Date,Time", f"7/1/2024,{DAY},{TIME}"),
        ("Bill Start,Bill End,Interval Start", f"6/1/2024,7/1/2024,{DAY} {TIME}"),
        ("Billing Period,Date,Time", f"6/1/2024 - 7/1/2024,{DAY},{TIME}"),
    ],
)
def test_each_hour_is_found(read, headings, row):
    usage = read([f"{headings},kWh", *lines(row + ",{kwh}")])
    assert (readings(usage), usage.warnings) == (expected(), [])


def test_noon_and_midnight_are_times_but_a_ratio_is_not(read):
    rows = lines(DAY + ",1:1,{a:%I %p},{kwh}")
    rows = [row.replace("12 AM", "Midnight").replace("12 PM", "12 noon") for row in rows]
    assert readings(read(["Date,CT ratio,Time,kWh", *rows])) == expected()


def test_times_that_cannot_be_read_are_not_added_up_into_days(read):
    with pytest.raises(TariffdeskError, match='Row 2, column "Time": "00h00" is not a time'):
        read(["Date,Time,Off-peak kWh", *lines(DAY + ",{a:%H}h00,{kwh}")])


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Meter read date,Usage date", "6/{after}/2025,6/{day}/2025"),
        ("From,To,Date", "6/1/2025,7/1/2025,6/{day}/2025"),
    ],
)
def test_the_day_of_usage_comes_before_the_day_of_the_read_or_the_bill(read, headings, cells):
    rows = (cells.format(day=day, after=day + 1) + ",10" for day in (13, 14, 15))
    usage = read([f"{headings},kWh", *rows])
    assert (usage.start.date(), usage.end.date()) == (date(2025, 6, 13), date(2025, 6, 16))


def test_bills_that_are_numbered_are_not_hours(read):
    rows = (f"{n},2025-0{n}-15,2025-0{n + 1}-15,500" for n in (1, 2, 3))
    assert [p.days for p in read(["Period,From,To,kWh", *rows]).periods] == [31, 28, 31]


@pytest.mark.parametrize("stamp", ["1/1/1900", "0001-01-01 00:00", "12/31/1969 18:00"])
def test_a_row_with_no_real_date_is_left_out_with_a_warning(read, stamp):
    usage = read(["Time,kWh", f"{stamp},7", *lines("{b:%m/%d/%Y %H:%M},{kwh}")])
    assert readings(usage) == expected()
    assert usage.warnings == [
        f'Left out, with no real date: 1 row, the first in row 2 ("{stamp}, 7").'
    ]


def test_a_stand_in_for_a_date_matters_only_in_a_column_that_is_read(read):
    never, days = datetime(1900, 1, 1), [datetime(2024, 6, 13), datetime(2024, 6, 14)]
    rows = [["Date", "Revised", "kWh"], [days[0], never, 5], [days[1], never, 6], [never, never, 9]]
    assert read(workbook(Usage=rows)).kwh == 11


def test_times_before_1970_are_shown(read):
    usage = read(["Start,kWh", "1950-01-13 00:00,1", "1950-01-13 01:00,2", "1950-01-13 03:00,1"])
    assert dict(summary(usage))["Highest load"] == "2 kW, 13 Jan 1950 01:00 CST"
    assert usage.warnings == ["Nothing is given for 13 Jan 1950 02:00 to 13 Jan 1950 03:00."]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        ("60126 60226", "2026-06-01"),
        ("60126", "2026-06-01"),
        ("11326 11426", "2026-01-13"),
        ("93025 100125", "2025-09-30"),
        ("123125 10126", "2025-12-31"),
        ("41326 41426", "2026-04-13"),
        # These are Excel's day numbers.
        ("42005 42006", "2015-01-01"),
        ("45456", "2024-06-13"),
    ],
)
def test_a_date_that_lost_its_leading_zero_is_not_a_day_number(read, cells, first):
    rows = (f"{cell},{hour}00,2" for cell in cells.split() for hour in range(1, 25))
    usage = read(["Date,Hour,kWh", *rows])
    assert (str(usage.start.date()), (usage.end - usage.start).days) == (first, len(cells.split()))
