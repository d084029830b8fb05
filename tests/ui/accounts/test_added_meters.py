"""Entering the meters that are added together, in an account's form."""

import pytest

from tariffdesk.actions.cases import account_of
from tariffdesk.formats.usage.usage_reader import read_usage
from tariffdesk.library.case_store import Case
from tariffdesk.rating.billing import bill_account
from tariffdesk.ui.accounts.editor import AccountEditor
from tariffdesk.ui.usage import dialog as usage_dialog
from tests.field.cases import interval_rows
from tests.field.meters import CHARGES, METERS, NORTH, TWO_DAYS, adding
from tests.making import account, book, period, revision
from tests.studies.extracts import write_rows
from tests.ui.accounts.typing_in import go_to, headings, paste, type_cell, type_over

RATES = adding(CHARGES, "sum_of_peaks").rates()


@pytest.fixture
def editor(qtbot, answers):
    qtbot.addWidget(made := AccountEditor())
    made.show()
    made.show_account(account(TWO_DAYS), RATES)
    return made


def opened(editor):
    editor.meters.open.click()
    return editor.meters.dialog


def test_meters_are_offered_only_where_a_sheet_adds_them(editor):
    assert editor.meters.isVisible()
    editor.use_rates(book(revision(CHARGES)).rates())
    assert not editor.meters.isVisible()


def test_one_meter_is_imported_and_one_typed_and_a_case_keeps_both(
    editor, answers, tmp_path, monkeypatch
):
    rows = [{"start": each["start"], "kwh": each["kwh"]} for each in interval_rows(NORTH)]
    answers.path = write_rows(tmp_path / "north.csv", rows)
    monkeypatch.setattr(usage_dialog, "ask_usage", lambda _, __, path, zone: read_usage(path, zone))
    dialog = opened(editor)
    dialog.add.click()
    dialog.import_usage.click()
    dialog.add.click()
    assert headings(dialog.readings) == ["From", "To", "kWh", "kW"]
    type_cell(dialog.readings, 0, "kW", "45")
    go_to(dialog.readings, 0, "kWh")
    paste(dialog.readings, "530\t50")
    type_over(dialog.form.editors["name"], "Meter 1")
    dialog.accept()
    assert answers.errors == ['Two meters are named "Meter 1". Rename one of them.']
    type_over(dialog.form.editors["name"], "Barn")
    dialog.accept()
    assert editor.meters.summary.text() == "Added together: Meter 1 and Barn."
    stored = Case(book="example", entries=editor.entries).model_dump_json()
    kept = account_of(Case.model_validate_json(stored), RATES)
    assert [bill.total for bill in bill_account(RATES, kept)] == [1130]


def test_a_meter_is_removed_with_its_readings_and_the_rest_are_kept(editor):
    reads = {"reads": {"previous": 1, "present": 2}, "kw": 5}
    meters = [METERS[0], "South", "West"]
    given = account(period(**TWO_DAYS, by_meter={"South": reads, "West": {"kw": 1}}), meters=meters)
    editor.show_account(given, RATES)
    dialog = opened(editor)
    dialog.names.setCurrentRow(2)
    dialog.remove.click()
    dialog.accept()
    assert editor.account() == account(
        period(**TWO_DAYS, by_meter={"South": reads}), meters=meters[:2]
    )
