"""What a file says of its own clock, multiplier and quality must not be passed over."""

from datetime import UTC, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.usage.downloads import FALL, JUNE, expected, lines, load, readings, spans, told

EASTERN, CST = ZoneInfo("America/New_York"), timezone(timedelta(hours=-6))
ROWS = lines("{a:%Y-%m-%d %H:%M},{kwh}")
TOTAL = sum(Decimal(load(n)) for n in range(48))


def by(zone, dates=JUNE):
    starts = (a.astimezone(zone) for a, _ in spans(*dates))
    return [f"{start:%Y-%m-%d %H:%M},{load(n)}" for n, start in enumerate(starts)]


def recorded(separator):
    """As a recorder prints it: 061324 for the date, and 0100 to 2400 for the hour's end."""
    rows = [
        ("R1", f"{a:%m%d%y}", f"{a.hour + 1:02}00", load(n))
        for n, (a, _) in enumerate(spans(*JUNE))
    ]
    return [separator.join(row) for row in [("RECORDER ID", "DATE", "HOUR", "KWH"), *rows]]


SAME_USAGE = {
    "a zone in a heading": ["Start (EDT),kWh", *by(EASTERN)],
    "a zone in a title": ["Time zone: America/New_York", "Start,kWh", *by(EASTERN)],
    "a zone in a footnote": ["Start,kWh", *by(UTC), "", "All times are UTC"],
    "an offset in a heading": ["Start (UTC-06:00),kWh", *by(CST)],
    "a zone's name with its offset": ["Start (UTC-06:00 Central Time),kWh", *ROWS],
    "standard time all year": ["Times are CST, with no daylight saving", "Start,kWh", *by(CST)],
    "when it was printed": ["Report time: 9:14 EST", "Pacific Power", "Start,kWh", *ROWS],
    "a recorder's dates": recorded(","),
    "columns lined up by spaces": recorded("    "),
    "AM and PM apart": ["Date,Time,AM/PM,kWh", *lines("{a:%Y-%m-%d,%I:%M,%p},{kwh}")],
    "before and after the multiplier": [
        "Start,Raw usage,Multiplier,kWh",
        *(f"{row[:16]},{Decimal(row[17:]) / 40},40,{row[17:]}" for row in ROWS),
    ],
    "phases and their total": [
        "Start,A kWh,B kWh,Total kWh",
        *(f"{row[:16]},1,{Decimal(row[17:]) - 1},{row[17:]}" for row in ROWS),
    ],
}


@pytest.mark.parametrize("name", SAME_USAGE)
def test_it_is_read_as_it_says(read, name):
    assert readings(read(SAME_USAGE[name])) == expected()


def test_another_zone_changes_its_clocks_at_its_own_hour(read):
    assert readings(read(["Start (ET),kWh", *by(EASTERN, FALL)])) == expected(FALL)


def test_the_clock_change_shows_whether_standard_time_is_meant(read):
    title = ["Time zone: Central Standard Time", "Start,kWh"]
    assert readings(read([*title, *by(CST, FALL)])) == expected(FALL)
    local = read([*title, *lines("{a:%Y-%m-%d %H:%M},{kwh}", FALL)])
    assert (readings(local), local.warnings) == (expected(FALL), [])
    assert "mentions standard time" in told(read([*title, *ROWS]))


def test_days_are_not_moved_to_another_zone(read):
    usage = read(["Time zone: Eastern", "Date,kWh", "2024-06-13,5", "2024-06-14,6"])
    assert usage.start.isoformat() == "2024-06-13T00:00:00-05:00"


def test_a_note_that_times_are_endings_is_followed_unless_the_rows_deny_it(read):
    title = ["Times mark the end of each interval", "Time,kWh"]
    ending = lines("{b:%Y-%m-%d %H:%M},{kwh}")
    assert readings(read([*title, *ending[5:-5]])) == expected()[5:-5]
    with pytest.raises(QuestionError, match="start of its interval, or the end"):
        read([*title, *ROWS])


def test_a_multiplier_in_a_title_is_never_passed_over(read):
    rows = ["Meter multiplier,40", "Start,kWh", *ROWS]
    assert "multiplier of 40 was taken as already in" in told(read(rows))
    hinted = ["Readings are before the multiplier", *rows]
    with pytest.raises(QuestionError, match="multiplier of 40"):
        read(hinted)
    assert read(hinted, multiplier="apply").kwh == 40 * TOTAL
    assert read(hinted, multiplier="included").kwh == TOTAL


def test_units_in_a_footnote_and_in_thousands(read):
    halves = lines("{a:%Y-%m-%d %H:%M},3", minutes=30)
    assert read(["Start,Usage", *halves, "Values are average kW"]).kwh == 3 * 48
    assert read(["Start,Usage (000 kWh)", *ROWS]).kwh == 1000 * TOTAL
    assert read(["Start,Usage up to 1 000 kWh", *ROWS]).kwh == TOTAL


@pytest.mark.parametrize("cells", ["0,Missing", "-999,Missing", "-9999,", "0,No data"])
def test_a_stand_in_for_a_missing_reading_is_a_gap(read, cells):
    rows = [f"{row[:16]},{cells}" if n == 7 else f"{row},Good" for n, row in enumerate(ROWS)]
    usage = read(["Start,kWh,Status", *rows])
    assert readings(usage) == expected()[:7] + expected()[8:]
    assert usage.kwh_received is None
    assert "left out: 1 reading, the first in row 9" in told(usage)


@pytest.mark.parametrize("word", ["Missing", "Not Available", "no reading"])
def test_a_word_for_a_missing_reading_is_a_gap(read, word):
    usage = read(["Start,kWh", *ROWS[:7], f"{ROWS[7][:16]},{word}", *ROWS[8:]])
    assert readings(usage) == expected()[:7] + expected()[8:]
    assert "Nothing is given for 13 Jun 2024 07:00" in usage.warnings[0]


def test_a_wild_reading_is_a_doubt_on_the_bill(read):
    usage = read(["Start,kWh", *ROWS[:-1], "2024-06-14 23:00,65535"])
    assert "65,535 kWh at 14 Jun 2024 23:00 is far above" in usage.intervals.doubts[0]


@pytest.mark.parametrize("days", [2, 4])
def test_a_flat_load_with_a_spike_is_no_running_total(read, days):
    rows = lines("{a:%Y-%m-%d %H:%M},2", ("2024-06-13", f"2024-06-{13 + days}"))
    for place in range(17, len(rows) - 24, 24):
        rows[place] = rows[place][:17] + "9"
    assert read(["Start,kWh", *rows]).warnings == []


def test_pulses_and_running_totals_are_not_taken_for_usage(read):
    with pytest.raises(TariffdeskError, match="counts pulses"):
        read(["Pulse constant: 0.6 kWh", "Start,Pulses", *ROWS])
    rising = lines("{a:%Y-%m-%d %H:%M},{a.hour}.5", ("2024-06-13", "2024-06-17"))
    with pytest.raises(TariffdeskError, match="running total"):
        read(["Start,Energy today (kWh)", *rising])
    assert "running total" in told(read(["Start,kWh", *rising]))


def test_a_total_of_some_hours_is_not_the_days_total(read):
    hours = ",".join(f"HE{n} kWh" for n in range(1, 25))
    usage = read([f"Date,{hours},Total on-peak", *(f"2024-06-1{d}{',1' * 24},6" for d in (3, 4))])
    assert (usage.kwh, usage.warnings) == (48, [])
