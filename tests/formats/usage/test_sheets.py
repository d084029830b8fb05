"""Workbooks of several sheets: hidden ones, exports, and other fuels."""

import pytest

from tariffdesk.formats.usage.answers import QuestionError
from tests.formats.usage.downloads import JUNE, lines, workbook


def sheet(headings, cells, minutes=60, dates=JUNE):
    return [f"Start,{headings}", *lines("{a:%Y-%m-%d %H:%M}," + cells, dates, minutes)]


USAGE = sheet("kWh", "2")


def test_a_hidden_sheet_is_named_and_not_read(read):
    usage = read(workbook(["Old"], Old=sheet("kWh", "9"), Usage=USAGE))
    assert (usage.kwh, usage.warnings) == (96, ['Hidden sheets are not read: "Old".'])
    assert read(workbook(["Old"], Old=sheet("kWh", "2,2"), Usage=USAGE)).kwh == 96
    other = sheet("Meter,kWh", "B2,9")
    assert read(workbook(["Old"], Old=other, Usage=sheet("Meter,kWh", "A1,2"))).kwh == 96


def test_a_hidden_sheet_is_read_if_it_is_chosen_or_has_the_only_usage(read):
    usage = read(workbook(["Data"], Chart=["My usage"], Data=USAGE))
    assert (usage.kwh, usage.intervals.doubts) == (96, ('Read, though hidden: "Data".',))
    book = workbook(["Old"], Usage=USAGE, Old=sheet("kWh", "1"))
    assert read(book, **{"role.kWh #2": "received"}).kwh_received == 48


def test_an_answer_that_left_a_hidden_sheet_out_still_does(read):
    old = sheet("kWh", "9")
    assert read(workbook(["Old"], Old=old, Usage=USAGE), **{"role.kWh": "ignore"}).kwh == 96
    assert read(workbook(["Old"], Usage=USAGE, Old=old), **{"role.kWh #2": "ignore"}).kwh == 96


@pytest.mark.parametrize(
    ("name", "heading"), [("Generation", "kW"), ("Received", "kWh"), ("Sheet2", "Export kW")]
)
def test_a_sheet_of_exports_is_received(read, name, heading):
    usage = read(workbook(Usage=USAGE, **{name: sheet(heading, "1")}))
    assert (usage.kwh, usage.kwh_received) == (96, 48)


def test_exports_headed_kw_beside_kwh_are_a_question_if_it_matters(read):
    book = workbook(Usage=sheet("kWh", "1", 30), Generation=sheet("kW", "0.5", 30))
    with pytest.raises(QuestionError, match='"kW" in "Generation" is headed kW') as asked:
        read(book)
    assert [read(book, **{asked.value.key: unit}).kwh_received for unit in ("kWh", "kW")] == [
        48,
        24,
    ]


def test_another_sheet_is_left_out_in_silence_only_if_it_has_the_same_usage(read):
    def warnings(*arguments):
        return read(workbook(Usage=USAGE, More=sheet("kW", *arguments))).warnings

    differs = ['"kW" in "More" was left out: it differs from the usage that was read.']
    assert warnings("2") == []
    assert warnings("1") == warnings("2", 60, ("2024-07-13", "2024-07-15")) == differs


def test_a_sheet_of_gas_is_left_out(read):
    usage = read(workbook(Electric=USAGE, Gas=sheet("Usage", "1")))
    assert (usage.kwh, "gas" in usage.warnings[0]) == (96, True)


@pytest.mark.parametrize("name", ["Export", "Gas and Electric", "Solar Way Pump Station"])
def test_other_names_say_nothing(read, name):
    usage = read(workbook(Notes=["My usage"], **{name: USAGE}))
    assert (usage.kwh, usage.kwh_received) == (96, None)


def test_headings_come_before_the_sheets_name(read):
    usage = read(workbook(Notes=["My usage"], Solar=sheet("Usage kWh,Export kWh", "2,1")))
    assert (usage.kwh, usage.kwh_received) == (96, 48)
