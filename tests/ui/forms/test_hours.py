"""Painting time-of-use hours."""

from random import Random

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tariffdesk.metering.timetable import periods_by_minute
from tariffdesk.tariff.calendars import WEEKDAYS, Calendar, Window
from tariffdesk.ui.forms.model.calendar_edits import PartOfYear, paint_hours
from tests import making
from tests.ui.forms.driving import pick, type_text

CALENDAR = """
[[calendar]]
name = "hours"
otherwise = "off_peak"
[[calendar.window]]
period = "on_peak"
start = "14:30"
end = "19:00"
days = ["mon", "tue", "wed", "thu", "fri"]
seasons = ["summer"]
except_holidays = ["Independence Day"]
[[calendar.window]]
period = "night"
start = "23:00"
end = "06:00"
"""
WINDOWS = "calendars.0.windows"


def test_a_stroke_keeps_what_the_grid_cannot_show(desk):
    peak, night = desk.draft(CALENDAR).held(WINDOWS)
    desk.paint("calendars.0", "On-peak", days=range(5), hours=range(19, 21), part="Summer")
    assert desk.held(WINDOWS) == (peak.but(end="21:00"), night)
    desk.paint("calendars.0", "Off-peak", days=range(7), hours=range(18, 21))
    assert desk.held(WINDOWS) == (peak.but(end="18:00"), night)


def test_hours_of_another_part_of_the_year_are_not_painted_over(desk):
    desk.draft(CALENDAR).paint("calendars.0", "On-peak", [0], range(4, 9), part="Winter")
    assert "Choose it to change them" in desk.words(WINDOWS)
    assert desk.edits == []
    desk.paint("calendars.0", "On-peak", [0], range(14, 16))
    assert desk.held(WINDOWS)[-1] == Window(
        period="on_peak", start="14:00", end="16:00", days=("mon",), seasons=("winter",)
    )


def test_a_new_period_is_painted_by_keyboard(desk):
    field = desk.draft(CALENDAR).field(WINDOWS)
    pick(field.brush, "Another…")
    type_text(QApplication.focusWidget(), "Mid-peak\n")
    week = desk.editor(WINDOWS)
    for _ in range(8):
        QTest.keyClick(week, Qt.Key.Key_Right)
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Down):
        QTest.keyClick(week, key, Qt.KeyboardModifier.ShiftModifier)
    QTest.keyClick(week, Qt.Key.Key_Space)
    assert desk.held(WINDOWS)[-1] == Window(
        period="mid_peak", start="08:00", end="10:00", days=("mon", "tue"), seasons=("summer",)
    )


def test_exact_times_are_typed_in_the_list(desk):
    desk.draft(CALENDAR).fill(f"{WINDOWS}.0", start="1:45 pm", end="25:00")
    desk.toggle(f"{WINDOWS}.0.days", "Friday")
    assert "On-peak: Mon to Thu 1:45 to 7 pm" in desk.words(WINDOWS)
    assert '"25:00" is not a time of day' in desk.words(WINDOWS)


def test_a_schedule_shows_the_calendar_that_it_takes_from_the_book(desk):
    rules = making.rules(CALENDAR)
    desk.open(making.revision(status="draft"), making.book(rules))
    desk.choose("book_calendars", "Hours")
    assert desk.revision.book_calendars == ("hours",)
    assert "Night: every day 11 pm to 6 am" in desk.words("book_calendars")


def test_any_strokes_leave_each_minute_as_it_was_last_painted():
    chance = Random(4)
    night = Window(period="b", start="22:15", end="05:45")
    for _ in range(8):
        calendar = Calendar(name="hours", otherwise="c", windows=(night,))
        expected = {day: list(periods_by_minute((night,), "c")) for day in WEEKDAYS}
        for _ in range(8):
            days = WEEKDAYS[slice(*sorted(chance.sample(range(8), 2)))]
            minutes = range(*(60 * hour for hour in sorted(chance.sample(range(25), 2))))
            period = chance.choice("abc")
            calendar = paint_hours(calendar, PartOfYear(), days, minutes, period, None)
            for day in days:
                expected[day][minutes.start : minutes.stop] = period * len(minutes)
        for day in WEEKDAYS:
            windows = tuple(window for window in calendar.windows if day in window.days)
            assert list(periods_by_minute(windows, "c")) == expected[day]


def test_a_new_energy_charge_beside_timed_ones_is_for_the_hours_that_have_none(desk):
    priced = "".join(
        f'[[charge]]\nform = "energy"\nname = "{name}"\nlabel = "{name}"\n'
        f'on = "net_kwh_{name}"\nprice = 0.1\n'
        for name in ("on_peak", "off_peak")
    )
    desk.draft(CALENDAR + priced).click("charges", "Add a", "Energy charge")
    assert desk.held("charges.2.on") == "net_kwh_night"


def test_a_new_span_of_hours_is_an_error_until_it_has_days(desk):
    desk.draft(CALENDAR).click(WINDOWS, "Add a span")
    assert any(p.is_error and p.at[-1] == "days" for p in desk.check())
