from datetime import date
from decimal import Decimal

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from tariffdesk.checks.samples import Sample
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.messages import FileKey, Message
from tariffdesk.ui.accounts.editor import AccountEditor
from tests.making import bills, book, bundled, period, revision
from tests.ui.accounts.typing_in import (
    choose,
    go_to,
    headings,
    open_details,
    paste,
    tick,
    type_cell,
    type_over,
)


@pytest.fixture
def editor(qtbot, answers):
    made = AccountEditor("Expected", has_placeholder=True)
    qtbot.addWidget(made)
    made.resize(480, 500)
    made.show()
    made.show_account(None, bundled("oppd").book.rates(), "110")
    return made


def test_it_asks_only_for_what_the_schedule_and_riders_use(editor):
    assert headings(editor.periods) == ["From", "To", "kWh", "Expected"]
    assert list(editor.form.editors) == ["schedule", "riders", "factors.FPPA"]
    tick(editor.form.editors["riders"], "483")
    assert headings(editor.periods) == ["From", "To", "kWh", "kWh received", "Expected"]
    choose(editor.form.editors["schedule"], "226")
    assert "facts.horsepower" in editor.form.editors
    assert not editor.items.isVisible()
    choose(editor.form.editors["schedule"], "350")
    assert editor.items.isVisible()
    assert editor.minimumSizeHint().width() <= 480


def test_a_bill_is_typed_in_peoples_forms(editor, qtbot):
    type_over(editor.form.editors["factors.FPPA"], "0.186c")
    for heading, text in (("From", "6/3/24"), ("To", "Jul 2, 2024"), ("kWh", "1,350")):
        type_cell(editor.periods, 0, heading, text)
    with qtbot.waitSignal(editor.changed):
        type_cell(editor.periods, 0, "Expected", "$140.5")
    type_cell(editor.periods, 1, "To", "2024-08-01")
    account = editor.account()
    first, second = account.periods
    assert (account.book, account.factors) == ("oppd", {"FPPA": Decimal("0.00186")})
    assert (first.start, first.quantities) == (date(2024, 6, 3), {"kwh": 1350})
    assert str(first.billed_total) == "140.50"
    assert second.start == first.end == date(2024, 7, 2)


def test_a_sample_keeps_all_that_is_not_edited(editor):
    full = period(
        reads={"previous": 99950, "present": 50, "multiplier": 40, "dials": 5},
        kw=12,
        billing_month="2024-05",
        estimated=True,
        fees={"a.fee": 2},
        billed=[{"label": "Fuel <b>", "amount": "-1.50"}],
        as_billed={"kwh": 43000},
        schedule="115",
        riders=[],
        account={"phase": "3", "items": {"1.5": 3}},
        factors={"FPPA": "0.002"},
        daily_kw=[1000] * 30,
    )
    given = {"name": "Mine", "working": "1 + 1", "known": 4, "schedule": "110", "riders": ["483"]}
    given |= {"customer": "A & B", "discovered": "2025-01-01", "opening_bank": {"dollars": 5}}
    given |= {"intervals": {"starts": [0], "ends": [900], "kwh": [1]}, "account": {"voltage": 240}}
    sample = validated(Sample, given | {"period": [full]})
    editor.show_account(sample, bundled("oppd").book.rates())
    assert editor.account() is sample
    type_cell(editor.periods, 0, "Expected", "10")
    changed = sample.periods[0].but(billed_total=Decimal(10))
    assert editor.account() == sample.but(periods=(changed,))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-06-03\t\t5", 'Period 1: "To" is empty'),
        ("2024-06-03\t2024-07-02\t12o0", 'Period 1: kWh: "12o0" is not'),
        ("2024-06-03\t2024-05-02\t5", "Period 1: It ends .* no later than it starts"),
        ("2024-06-03\t2024-07-02\t5\t1.005", "Period 1: Expected: .* fraction of a cent"),
        ("", "Enter a billing period"),
        ("1/1/24\t2/1/24\n1/1/24\t2/1/24", "Period 2: 1 Jan 2024 to 1 Feb 2024 is there twice"),
        ("2/1/24\t3/1/24\n1/1/24\t2/1/24", "Sort by Date"),
    ],
)
def test_a_fault_is_told_in_the_forms_words(editor, row, message):
    paste(editor.periods, row)
    with pytest.raises(TariffdeskError, match=message):
        editor.account()


def test_cells_paste_copy_and_clear_as_in_excel(editor, answers, qtbot):
    grid = editor.periods
    paste(grid, "1/1/2024\t2/1/2024\t900\r\n2/1/2024\t3/1/2024\t1,100\r\n")
    go_to(grid, 0, "Expected")
    paste(grid, "$90.10\n(3.00)\n")
    assert [str(p.billed_total) for p in editor.account().periods] == ["90.10", "-3.00"]
    paste(grid, "1\t2\n")
    assert "does not fit here" in answers.errors[0]
    qtbot.mouseClick(grid.verticalHeader().viewport(), Qt.MouseButton.LeftButton, pos=QPoint(5, 9))
    qtbot.keyClick(grid, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().text() == "2024-01-01\t2024-02-01\t900\t90.10\t\n"
    qtbot.keyClick(grid, Qt.Key.Key_Delete)
    assert [p.quantities for p in editor.account().periods] == [{"kwh": 1100}]


def test_details_hold_reads_flags_and_printed_lines(editor):
    paste(editor.periods, "1/1/2024\t2/1/2024")
    details = open_details(editor, 0)
    for key, text in {"previous": "9990", "present": "15", "multiplier": "40"}.items():
        type_over(details.forms["reads"].editors[f"reads.{key}"], text)
    details.forms["bill"].editors["estimated"].click()
    paste(details.grids["billed"], "Service\t$30.00\nCredit\t2.07 CR")
    details.accept()
    with pytest.raises(TariffdeskError, match="rolled over"):
        editor.account()
    type_cell(editor.periods, 0, "Dials", "4")
    (first,) = editor.account().periods
    assert (first.reads.kwh, first.estimated) == (25 * 40, True)
    assert [str(line.amount) for line in first.billed] == ["30.00", "-2.07"]


def test_a_result_that_arrives_during_typing_does_not_disturb_it(editor, qtbot):
    paste(editor.periods, "1/1/2024\t2/1/2024")
    go_to(editor.periods, 0, "Expected")
    qtbot.keyClick(editor.periods, Qt.Key.Key_1)
    cell = editor.periods.indexWidget(editor.periods.currentIndex())
    editor.ask_for(Message("{key} is needed", key=FileKey("kw")))
    qtbot.keyClicks(cell, "23")
    editor.finish_typing()
    assert editor.account().periods[0].billed_total == 123
    assert headings(editor.periods)[editor.periods.currentIndex().column()] == "Expected"
    assert "kW" in headings(editor.periods)


def test_periods_are_sorted_and_marked_together(editor):
    paste(editor.periods, "2/1/2024\t3/1/2024\n1/1/2024\t2/1/2024")
    editor.periods.selectAll()
    for words in ("Sort", "Estimated"):
        next(action for action in editor.periods.actions() if words in action.text()).trigger()
    assert [period.estimated for period in editor.account().periods] == [True, True]


def test_a_field_that_a_bill_asks_for_is_brought_out(editor):
    late = {"form": "formula", "name": "late", "label": "Late charge", "amount": "past_due / 100"}
    with pytest.raises(TariffdeskError) as raised:
        bills(book(revision(charge=[late])), period())
    asked = editor.ask_for(message_of(raised.value))
    assert asked.endswith("2024): the amount past due is needed for April 2024. Enter it.")
    assert "Amount past due" in headings(editor.periods)


def test_a_users_text_that_looks_like_a_key_is_left_alone(editor):
    assert editor.ask_for("The line past_due is unknown.") == "The line past_due is unknown."
    assert "Amount past due" not in headings(editor.periods)
