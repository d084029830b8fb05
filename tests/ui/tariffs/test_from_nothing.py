"""Books entered through the widgets alone, in an empty library, and billed to the cent."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests import making
from tests.ui.accounts.typing_in import choose, go_to
from tests.ui.forms import entering
from tests.ui.tariffs.driving import Tariffs


@pytest.fixture
def tariffs(open_window, empty_library, answers):
    tariffs = Tariffs(open_window(empty_library))
    assert "New Book" in tariffs.buttons()
    tariffs.click("New Book")
    tariffs.submit(
        utility="Example Power",
        code="example",
        timezone="Central (America/Chicago)",
        authority_kind="A board",
        effective="1/1/2022",
    )
    yield tariffs
    assert answers.errors == []


def start(tariffs, kind, code, enter):
    tariffs.command(f"New {kind}")
    tariffs.submit(code=code, title=f"{kind} {code}", model=f"Blank {kind.lower()}")
    enter(tariffs.form)
    tariffs.wait()


def paste_samples(tariffs, periods, totals):
    names = list(dict.fromkeys(name for period in periods for name in period))
    rows = [[*(p.get(name, "") for name in names), t] for p, t in zip(periods, totals, strict=True)]
    tariffs.turn_to(tariffs.tabs.samples)
    tariffs.click("Paste")
    tariffs.paste(tariffs.dialog.grid, [*names, "Expected"], *rows)
    tariffs.submit()


def computed(tariffs):
    return [row[-1].replace(",", "") for row in tariffs.samples.values()]


def approve_all(tariffs):
    tariffs.click("Filings")
    tariffs.click("New")
    tariffs.submit(name="First filing")
    tariffs.approve(order="1")
    tariffs.click("Close")
    assert tariffs.marks == {}
    return tariffs.workspace.library.book("example")


def test_oppd_231(tariffs):
    periods, totals = entering.OPPD_231_PERIODS, entering.OPPD_231_TOTALS
    entering.oppd_rules(tariffs.form)
    start(tariffs, "Schedule", "231", entering.oppd_231)
    tariffs.turn_to(tariffs.tabs.samples)
    tariffs.click("Add")
    rows = [[*period.values(), total] for period, total in zip(periods, totals, strict=True)]
    tariffs.paste(
        tariffs.dialog.editor.periods, ["From", "To", "kWh", "kW", "kVA", "Expected"], *rows
    )
    tariffs.submit(name="Power factor, then the ratchet")
    assert [str(bill.total) for bill in tariffs.tabs.samples.trials[0].bills] == totals
    tariffs.approve(order="6481")
    book = tariffs.workspace.library.book("example")
    assert book.drafts == ()
    assert making.totals(book, *periods, schedule="231") == totals


def test_pso_rstod_with_a_rider(tariffs):
    periods, totals = entering.PSO_RSTOD_PERIODS, entering.PSO_RSTOD_TOTALS
    entering.pso_rules(tariffs.form)
    # A new book has the usual holidays, so two are now listed twice.
    tariffs.form.paste("holidays.2.name", "New Year's Day\tJan 1\nMemorial Day\tLast Monday in May")
    for period in ("on_peak", "off_peak"):
        tariffs.enter(f"periods.{period}", period.replace("_", " "))
    start(tariffs, "Rider", "FCA", entering.pso_fuel_rider)
    start(tariffs, "Schedule", "RSTOD", entering.pso_rstod)
    paste_samples(tariffs, periods, totals)
    assert (computed(tariffs), tariffs.problems) == (totals, [])
    book = approve_all(tariffs)
    assert making.totals(book, *periods, schedule="RSTOD") == totals
    (window,) = book.series("RSTOD")[0].calendars[0].windows
    assert (window.start, window.end, window.days[-1]) == ("14:00", "19:00", "fri")
    assert window.seasons == ("on_peak_season",)
    assert window.except_holidays == ("Independence Day", "Labor Day")


def test_a_net_metering_bank(tariffs):
    periods, totals = entering.NET_METERING_PERIODS, entering.NET_METERING_TOTALS
    start(tariffs, "Schedule", "S", entering.flat_schedule)
    start(tariffs, "Rider", "NEB", entering.net_metering_rider)
    calculator = tariffs.turn_to(tariffs.tabs.calculator)
    go_to(calculator.editor.periods, 0, "From")
    tariffs.paste(calculator.editor.periods, *(period.values() for period in periods))
    assert [str(bill.total) for bill in calculator.result.bills] == totals
    tariffs.click("Keep as Sample")
    tariffs.submit(name="Banked, then used")
    assert tariffs.samples == {"Banked, then used": ["accepted", "84.98", "84.98"]}
    assert making.totals(approve_all(tariffs), *periods, riders=["NEB"]) == totals


def test_a_template_cannot_be_approved_until_its_prices_are_entered(tariffs):
    tariffs.command("New Schedule")
    assert "Fill it in" in tariffs.refusal(code="R")
    assert "letters, digits" in tariffs.refusal(code="R 1", title="Homes", model="Blank schedule")
    assert '"Service charge" is empty' in tariffs.refusal(code="R", model="Flat rate")
    tariffs.submit(service="Per month")
    assert len([problem for problem in tariffs.problems if "rice" in problem]) >= 2
    tariffs.click("Approve")
    assert "Approve" not in tariffs.buttons()
    assert "Fix these" in tariffs.dialog.findings.toPlainText()
    tariffs.click("Cancel")
    tariffs.enter("charges.0.price", "9")
    tariffs.enter("charges.1.blocks.0.price", "7.5¢")
    calculator = tariffs.turn_to(tariffs.tabs.calculator)
    assert calculator.headline.text() == "Draft: $84.00."


def test_discarding_a_new_books_rules_leaves_the_library_empty(tariffs):
    tariffs.click("Discard")
    assert tariffs.workspace.library.book_codes() == []
    assert "New Book" in tariffs.buttons()


def test_a_new_book_asks_what_a_bills_dates_mean(open_window, empty_library):
    tariffs = Tariffs(open_window(empty_library))
    tariffs.click("New Book")
    choose(tariffs.dialog.questions.editors["dates"], "closing_day")
    assert "June 4 through July 3" in tariffs.dialog.example.text()
    tariffs.answer(utility="Example Power", authority_kind="A board")
    tariffs.submit(timezone="Central (America/Chicago)")
    assert empty_library.book("example").rules[0].practice.dates == "closing_day"


def test_the_books_painted_hours_reach_a_schedule_then_and_later(tariffs):
    tariffs.form.add("calendars")
    tariffs.form.paint("calendars.0", "On-peak", range(5), range(15, 19))
    assert "On-peak: weekdays 3 to 7 pm, holidays included" in tariffs.form.words()
    tariffs.form.click("calendars.0.windows", "On-peak hours do not apply")
    tariffs.command("New Schedule")
    tariffs.answer(title="Time of Use", model="Time of use", service="None")
    assert "On-peak: weekdays 3 to 7 pm, except 6 holidays" in tariffs.dialog.in_words.text()
    tariffs.submit()
    tariffs.go("example", "_rules")
    tariffs.form.paint("calendars.0", "On-peak", range(5), range(19, 20))
    tariffs.go("example", "TOU")
    assert "On-peak: weekdays 3 to 8 pm, except 6 holidays" in tariffs.form.words()


def test_tab_goes_on_from_the_template_through_its_questions(tariffs):
    tariffs.command("New Schedule")
    tariffs.answer(model="Energy blocks")
    dialog = tariffs.dialog
    dialog.details.editors["seasonal"].click()
    tariffs.wait()
    dialog.questions.editors["model"].setFocus()
    keys = ["service", "seasonal", "summer", "seasons_by", "blocks.summer", "blocks.winter"]
    for editor in [*(dialog.details.editors[key] for key in [*keys, "minimum"]), dialog.ok]:
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
        assert QApplication.focusWidget() is editor


def test_a_suggested_code_gives_way_to_one_that_is_typed(tariffs):
    tariffs.command("New Rider")
    tariffs.answer(title="Power Cost")
    assert tariffs.dialog.questions.text("code") == "PC"
    tariffs.submit(code="461", title="Power Cost Adjustment", model="Charge per kWh")
    assert tariffs.shown[0] == "461: Power Cost Adjustment"
    assert "Applies to every account on any schedule." in tariffs.form.words()
