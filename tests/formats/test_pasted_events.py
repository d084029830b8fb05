"""Reading events as people keep them in Excel."""

import pytest

from tariffdesk.actions.event_entry import EventEntry
from tariffdesk.tariff.errors import TariffdeskError
from tests.field.events import critical_peak, event

BOOK = critical_peak()


def pasted(text, **how):
    entry = EventEntry(BOOK, BOOK.revisions[0].calendars[0], "critical_peak")
    entry.read_times_as(**{"standard": False, "usual_hours": ""} | how)
    entry.paste([line.split("|") for line in text.split("\n")])
    return entry


def on_july_15(start, end):
    return event(f"2025-07-15 {start:02}:00", f"2025-07-15 {end:02}:00")


EVENING, HOUR = on_july_15(16, 21), on_july_15(16, 17)
OVERNIGHT = event("2025-07-15 22:00", "2025-07-16 03:00")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("7/15/2025|4:00 PM|9:00 PM", EVENING),
        ("7/15/2025|16:00|21:00|5", EVENING),
        ("7/15/2025|16|21", EVENING),
        ("Tuesday, July 15, 2025|4-9 p.m.", EVENING),
        ("7/15/2025 16:00|7/15/2025 21:00", EVENING),
        ("7/15/2025 4 pm to 9 pm", EVENING),
        ("2025-07-15T21:00:00Z|2025-07-16T02:00:00Z", EVENING),
        ("2025-07-15T16:00:00-05:00|2025-07-15T21:00:00-05:00", EVENING),
        ("7/15/2025|5 pm EDT|10 pm EDT", EVENING),
        ("Events as of 9/1/2025\nNo.|Date|Start|End|Hours|MW\n1|7/15/25|4 pm|9 pm|5|80", EVENING),
        ("Date|Start time|Duration (hours)\n7/15/2025|16:00|5\nTotal||5", EVENING),
        ("Date|Start|Duration\n7/15/2025|16:00|5:00", EVENING),
        ("7/15/2025|HE 17-21", EVENING),
        ("Date|First HE|Last HE\n7/15/2025|17|21", EVENING),
        ("Date|Start|End\n45853|0.666666667|0.875", EVENING),
        ("45853.6666667|45853.875", EVENING),
        ("7/15/2025|HE17", HOUR),
        ("Month|Date|Hour Ending|Peak MW\nJul-25|7/15/2025|17|1,234", HOUR),
        ("Date|Hour ending\n7/15/2025|1700", HOUR),
        ("Date|Hour ending\n7/15/2025|5:00 PM", HOUR),
        ("Peak (hour ending)|MW\n7/15/2025 17:00|950", HOUR),
        ("Date|Hour beginning\n7/15/2025|16", HOUR),
        ("7/15/2025|HE 24", event("2025-07-15 23:00", "2025-07-16 00:00")),
        ("7/15/2025|10 pm|3 am", OVERNIGHT),
        ("7/15/2025|22:00|3:00", OVERNIGHT),
        ("7/15/2025|22:00|7/16/2025|3:00", OVERNIGHT),
        ("11/2/2025|1 am CDT|1 am CST", event("2025-11-02 01:00-05:00", "2025-11-02 01:00-06:00")),
        ("11/2/2025|HE 2 CST", event("2025-11-02 01:00-06:00", "2025-11-02 02:00")),
        ("3/9/2025|1 am|2 am", event("2025-03-09 01:00", "2025-03-09 03:00")),
    ],
)
def test_a_layout_is_read_and_written_back(text, expected):
    entry = pasted(text)
    assert (entry.errors, entry.events) == ([], (expected,))
    assert pasted("|".join(entry.as_typed(expected))).events == (expected,)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("7/15/2025|4|9", "Add am or pm"),
        ("7/14/2025|HE 17\n7/15/2025|4|9", "Add am or pm"),
        ("7/15/2025|17:00", "hour ending 17"),
        ("Date|Hour\n7/15/2025|17", "hour ending 17"),
        ("7/15/2025", "Enter its hours"),
        ("7/15/2025|HE 25", "not a time"),
        ("7/15/2025|HE 0", "cannot be read"),
        ("7/15/2025|4 pm CST|9 pm CST", "Daylight saving time is in effect"),
        ("Date|Hour ending (CST)\n7/15/2025|17", "Daylight saving time is in effect"),
        ("11/2/2025|1:30 am|3 am", "Add CDT for the first"),
        ("3/9/2025|2:30 am|4 am", "skip that time"),
        ("6/31/2025|4 pm|9 pm", "no such day"),
        ("7/15/2025 16:00|7/14/2025 21:00", "no later than it starts"),
        ("7/15/2025|4 pm|9 pm\n7/15/2025|8 pm|10 pm", "Another new row"),
        ("Date|Start|End\n7/15/2025|1 pm|2 pm\n|4 pm|9 pm", "no date"),
    ],
)
def test_what_could_be_misread_is_refused(text, words):
    with pytest.raises(TariffdeskError, match=words):
        pasted(text).required()


def test_an_event_marked_as_canceled_is_not_taken():
    with pytest.raises(TariffdeskError, match="canceled"):
        pasted("7/15/2025|4 pm|9 pm|Cancelled")


def test_times_may_be_in_standard_time_and_dates_may_share_their_hours():
    assert pasted("7/15/2025|HE 16", standard=True).events == (HOUR,)
    assert pasted("Date\n7/15/2025", usual_hours="4 to 9 pm").events == (EVENING,)


def test_a_row_that_cannot_be_read_is_shown_and_not_dropped():
    entry = pasted("Date|Start|End\n20250714x|1600x|2100x\n7/15/2025|4 pm|9 pm")
    assert [row.event for row in entry.rows].count(None) == 1
    assert len(entry.rows) == 2
