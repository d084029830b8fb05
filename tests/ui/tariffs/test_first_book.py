"""The walk-through of docs/first-book.md, from an empty library, with its actions counted."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox, QComboBox

from tariffdesk.metering.intervals import Intervals
from tariffdesk.ui.common.question_form import Questions
from tariffdesk.ui.tariffs.dialogs.base import BaseDialog
from tests import making
from tests.ui.forms.driving import type_text
from tests.ui.tariffs.driving import Tariffs

YEAR = date.today().year - 1
MOST_ACTIONS = 200
TIME_OF_USE = {
    "title": "Time of Use",
    "model": "Time of use",
    "service": "None",
    "hours": "3 to 7 pm",
    "days": "Weekdays",
    "holidays": "The book's 6 holidays",
    "observed": "Not moved",
}
ADJUSTMENT = {
    "title": "Power Cost Adjustment",
    "model": "Monthly adjustment",
    "basis": "Billing month",
}


class WholeWindow(Tariffs):
    """Sees the first page's dialog too."""

    @property
    def dialogs(self):
        return [dialog for dialog in self.window.findChildren(BaseDialog) if dialog.isVisible()]


class Newcomer:
    """Works the window, and counts each click, menu choice, typed or pasted field, and key.

    Reaching a field that lacks the cursor is an action, and so is opening a menu or a list.
    """

    def __init__(self, tariffs, actions):
        self.tariffs, self.actions = tariffs, actions

    def click(self, words):
        self.actions += 1
        self.tariffs.click(words)

    def new(self, kind, **answers):
        self.actions += 2
        self.tariffs.command(f"New {kind}")
        self.submit(**answers)

    def submit(self, **answers):
        for key, text in answers.items():
            forms = self.tariffs.dialog.findChildren(Questions)
            editor = next(form.editors[key] for form in forms if key in form.editors)
            if isinstance(editor, QCheckBox):
                self.actions += 1
                QTest.keyClick(editor, Qt.Key.Key_Space)
                self.tariffs.wait()
            else:
                self.actions += 1 if editor.hasFocus() and not isinstance(editor, QComboBox) else 2
                editor.setFocus()
                self.tariffs.answer(**{key: text})
        self.actions += 1
        self.tariffs.submit()

    def prices(self, *figures):
        """A new sheet opens on its first empty figure, and Enter goes to the next."""
        for figure in figures:
            self.actions += 2
            for key in f"{figure}\n":
                type_text(QApplication.focusWidget(), key)
            self.tariffs.wait()

    def paste(self, grid, *rows):
        self.actions += 1 if grid.hasFocus() else 2
        self.tariffs.paste(grid, *rows)

    def sample(self, cells):
        tariffs = self.tariffs
        if tariffs.tabs.currentWidget() is not tariffs.tabs.samples:
            self.actions += 1
            tariffs.turn_to(tariffs.tabs.samples)
        self.click("Add")
        self.actions += 2 * len(cells)
        tariffs.type_period(tariffs.dialog.editor, **cells)
        self.submit()
        assert [trial.passed for trial in tariffs.tabs.samples.trials] == [True]


def day(month, day_of_month):
    return str(date(YEAR, month, day_of_month))


def enter_residential(user):
    user.new(
        "Schedule",
        title="Residential Service",
        model="Energy blocks",
        service="Per day",
        seasonal=True,
        summer="June to September",
        seasons_by="Billing month",
        **{"blocks.summer": "2 blocks", "blocks.winter": "One price"},
        minimum=True,
    )
    assert "Summer: June to September, by billing month" in user.tariffs.form.words()
    user.prices("0.95", "1,000", "11.2¢", "13.1¢", "9.8¢", "35")
    # 30 x 0.95 + 1,000 x 0.112 + 400 x 0.131 = 28.50 + 112.00 + 52.40
    user.sample({"From": day(7, 1), "To": day(7, 31), "kWh": "1400", "Expected": "192.90"})


def enter_time_of_use(user):
    user.new("Schedule", **TIME_OF_USE)
    assert "On-peak: weekdays 3 to 7 pm, except 6 holidays" in user.tariffs.form.words()
    user.prices("24¢", "8¢")
    # 200 x 0.24 + 800 x 0.08
    user.sample({"kWh on-peak": "200", "kWh off-peak": "800", "Expected": "112.00"})


def enter_large_power(user):
    user.new(
        "Schedule",
        title="Large Power",
        model="Demand with a ratchet",
        service="Per month",
        ratchet="70",
        ratchet_months="11",
        power_factor="95",
        method="Demand \u00d7 target ÷ power factor",
        adjusts="Each month's demand, before the ratchet",
        blocks="2 blocks",
        sizes="kWh per kW of billing demand",
    )
    words = user.tariffs.form.words()
    assert "70% of the highest demand established in the preceding 11 months" in words
    assert "is below 95%" in words
    user.prices("150", "11.50", "200", "6.4¢", "5.1¢")
    # 450 x 95 / 90 = 475 kW. 150 + 475 x 11.50 + 95,000 x 0.064 + 55,000 x 0.051
    user.sample({"kWh": "150000", "kW": "450", "Power factor": "90", "Expected": "14497.50"})


def enter_tax_and_riders(user):
    user.new("Rider", title="Sales Tax", model="Sales tax")
    user.prices("4.5")
    user.new("Rider", **ADJUSTMENT)
    user.click("Values")
    # January's is $0.001, and each month's is $0.001 more.
    user.paste(user.tariffs.dialog.grid, *([f"{n}/{YEAR}", f"0.{n:03}"] for n in range(1, 13)))
    user.submit()
    user.new("Rider", title="Energy Efficiency Rider", model="Charge per kWh")
    user.prices("0.2¢")


def one_kwh_an_hour(first, days):
    midnight = datetime.fromisoformat(first).replace(tzinfo=ZoneInfo("America/Chicago"))
    starts = [int((midnight + timedelta(hours=n)).timestamp()) for n in range(24 * days)]
    return Intervals(starts=starts, ends=[start + 3600 for start in starts], kwh=[1] * len(starts))


def test_a_newcomers_book_bills_to_the_cent_in_under_200_actions(
    open_window, empty_library, answers
):
    window = open_window(empty_library)
    QTest.keyClick(window.start_page.enter, Qt.Key.Key_Space)
    tariffs = WholeWindow(window)
    user = Newcomer(tariffs, actions=1)
    user.submit(
        utility="Example Power",
        timezone="Central (America/Chicago)",
        authority_kind="A council",
        authority="Example City Council",
    )
    for enter in (enter_residential, enter_time_of_use, enter_large_power, enter_tax_and_riders):
        enter(user)
    user.click("Approve")
    assert "No errors" in tariffs.dialog.findings.toPlainText()
    user.submit(order="101")
    assert user.actions < MOST_ACTIONS
    assert (tariffs.marks, answers.errors) == ({}, [])

    book = empty_library.book("example")
    assert book.drafts == ()
    assert {revision.effective for revision in book.everything} == {date(YEAR, 1, 1)}
    assert book.rules[0].style.approving_body == "Example City Council"

    def total(schedule, first, last, **usage):
        return making.totals(book, making.period(first, last, **usage), schedule=schedule)[0]

    # Each is the schedule, the PCA, the second rider at $0.002, and 4.5% of all three.
    # Summer: 192.90 + 9.80 + 2.80 = 205.50, and 9.2475.
    assert total("RS", day(7, 1), day(7, 31), kwh=1400) == "214.75"
    # Winter: 28.50 + 1,400 x 0.098 = 165.70, + 4.20 + 2.80 = 172.70, and 7.7715.
    assert total("RS", day(3, 1), day(3, 31), kwh=1400) == "180.47"
    # The minimum: 28.50 + 1.96 is under 35.00. 35.00 + 0.06 + 0.04 = 35.10, and 1.5795.
    assert total("RS", day(3, 1), day(3, 31), kwh=20) == "36.68"
    # Four weeks have 20 weekdays. Without Labor Day, 19 x 4 = 76 of the 672 kWh are on-peak.
    # 76 x 0.24 + 596 x 0.08 = 65.92, + 6.05 + 1.34 = 73.31, and 3.29895.
    weeks, hours = making.period(day(8, 20), day(9, 17)), one_kwh_an_hour(day(8, 20), 28)
    assert making.totals(book, weeks, schedule="TOU", intervals=hours) == ["76.61"]
    # July: 14,497.50 + 1,050 + 300 = 15,847.50, and 713.1375.
    july = making.period(day(7, 1), day(7, 31), kwh=150_000, kw=450, power_factor="0.90")
    # August's ratchet: 70% of 475 = 332.5 kW, so all the energy is in the first block.
    # 150 + 3,823.75 + 60,000 x 0.064 = 7,813.75, + 480 + 120 = 8,413.75, and 378.61875.
    august = making.period(day(7, 31), day(8, 30), kwh=60_000, kw=200, power_factor="0.96")
    assert making.totals(book, july, august, schedule="LP") == ["16560.64", "8792.37"]
