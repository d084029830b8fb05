"""An extract's cells, headings and sheets, as billing systems, databases and Excel write them."""

from datetime import date

import duckdb
import pytest
import xlwt
from openpyxl import Workbook

from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError, cause_of
from tests.formats.extract.billing_system import APRIL, HEAD, MAY, rebilled, saved, totals
from tests.studies.extracts import told

DAYS = date(2024, 4, 1), date(2024, 5, 1)


def question_in(path, *answers):
    with pytest.raises(TariffdeskError) as raised:
        rebilled(path, *answers)
    return cause_of(raised.value, QuestionError)


def days_of(rebilling):
    rows = rebilling.rows
    return [tuple(map(date.fromordinal, ends)) for ends in zip(rows.start, rows.end, strict=True)]


def test_dates_as_databases_write_them(tmp_path):
    spellings = (
        "45383,45413",
        "45383.0,45413.354",
        "20240401,20240501000000",
        "04012024,5012024",
        "1240401,1240501",
        "01-APR-24,01MAY2024:00:00:00",
        "2024-04-01 00:00:00.0000000 +00:00,2024-05-01T05:00:00Z",
        "2024-04-01-00.00.00.000000,01-MAY-24 08.15.00.000000 AM",
        '4/1/2024 9:41 AM,"=""2024-05-01"""',
    )
    found = rebilled(saved(tmp_path, HEAD, *(f"{n},S,{d},1000" for n, d in enumerate(spellings))))
    assert days_of(found) == [DAYS] * len(spellings)
    assert "times of day, which are passed over" in found.said


def test_day_first_dates_are_never_taken_as_one_day_bills(tmp_path):
    unclear = saved(tmp_path, HEAD, "A,S,01/04/2024,01/05/2024,1000")
    assert question_in(unclear).key == "dates"
    assert days_of(rebilled(unclear, "dates=day_first")) == [DAYS]
    assert days_of(rebilled(unclear, "dates=month_first")) == [(date(2024, 1, 4), date(2024, 1, 5))]
    proved = saved(tmp_path, HEAD, "A,S,01.04.2024,01.05.2024,1000", "B,S,15.04.2024,15.05.2024,1")
    assert days_of(found := rebilled(proved))[0] == DAYS
    assert "are read day first" in found.said


def test_day_first_dates_that_excel_has_half_converted(tmp_path):
    path = saved(tmp_path, HEAD, "A,S,2024-01-04,2024-01-05,1000", "B,S,15/04/2024,15/05/2024,1")
    assert "swapped" in question_in(path).choices
    assert days_of(rebilled(path, "dates=swapped")) == [
        DAYS,
        (date(2024, 4, 15), date(2024, 5, 15)),
    ]


def test_day_first_dates_that_excel_has_wholly_converted(tmp_path):
    converted = [f"A,S,2024-01-0{n},2024-01-0{n + 1},1" for n in (4, 5)]
    path = saved(tmp_path, HEAD, *converted, "A,S,2023-01-12,2024-01-01,1")
    assert [*question_in(path).choices] == ["month_first", "swapped"]
    assert days_of(rebilled(path, "dates=swapped"))[0] == DAYS
    assert "Excel has turned them around" in rebilled(saved(tmp_path, HEAD, *converted)).said


def test_dates_that_excel_has_not_converted_are_not_turned_around(tmp_path):
    with pytest.raises(TariffdeskError, match="Excel has not turned them"):
        rebilled(saved(tmp_path, HEAD, f"A,S,{APRIL},1"), "dates=swapped")


def test_a_short_bill_raises_no_question_if_another_date_shows_the_order(tmp_path):
    path = saved(tmp_path, HEAD, "A,S,4/5/2024,4/6/2024,10", "B,S,4/5/2024,4/20/2024,10")
    assert days_of(rebilled(path))[0] == (date(2024, 4, 5), date(2024, 4, 6))


def test_an_answer_that_the_dates_contradict_is_refused(tmp_path):
    path = saved(tmp_path, HEAD, "A,S,4/1/2024,5/1/2024,1", "B,S,4/15/2024,5/15/2024,1")
    with pytest.raises(TariffdeskError, match='"4/15/2024" cannot be'):
        rebilled(path, "dates=day_first")


def test_one_mistyped_date_does_not_turn_the_others_around(tmp_path):
    path = saved(tmp_path, HEAD, "A,S,4/1/2024,5/1/2024,1000", "B,S,14/1/2024,5/1/2024,1")
    good, bad = totals(path)
    assert good == "130.00" and "no such day" in bad


@pytest.mark.parametrize(
    ("head", "cells"),
    [("Read Date,Days", "5/1/2024,30"), ("Service Period", "4/1/2024 - 5/1/2024")],
)
def test_a_period_may_be_given_by_its_days_or_in_one_cell(head, cells, tmp_path):
    assert days_of(rebilled(saved(tmp_path, f"Acct,Rate,{head},kWh", f"A,S,{cells},1"))) == [DAYS]


def test_money_as_ledgers_and_floats_write_it(tmp_path):
    texts = "12.50-", "12.50CR", "115.35000000000001", "0.00999999999999091", "NULL", "\\N", "n/a"
    rows = (f"{n},S,{APRIL},1000,{text}" for n, text in enumerate(texts))
    found = rebilled(saved(tmp_path, f"{HEAD},billed_total", *rows))
    assert told(found) == ["130.00"] * 7
    assert found.rows.billed_total[:4].tolist() == [-1250, -1250, 11535, 1]
    assert found.rows.has_billed_total.tolist() == [True] * 4 + [False] * 3


def test_codes_and_choices_in_any_capitals(tmp_path):
    path = saved(
        tmp_path,
        f"{HEAD},riders,phase",
        f"A,s,{APRIL},1000,green;,THREE-PHASE",
        f"B,S,{MAY},0,,NULL",
    )
    assert totals(path) == ["142.00", "10.00"]


def test_account_numbers_that_excel_has_cut_are_not_billed(tmp_path):
    rows = f"1.23457E+11,D,{APRIL},,900", f"1.23457E+11,D,{MAY},,100", f'="007",D,{MAY},,100'
    found = rebilled(saved(tmp_path, f"{HEAD},kw", *rows))
    first, second, guarded = told(found)
    assert first == second and "Excel has shortened it" in first
    assert (found.names[2], guarded) == ("007", "1000.00")


def test_account_numbers_that_end_in_many_zeros_are_asked_about(tmp_path):
    path = saved(tmp_path, HEAD, f"123457000000,S,{APRIL},1000", f"7,S,{APRIL},1000")
    assert question_in(path).key == "column.account"
    assert totals(path, "column.account=account:whole") == ["130.00"] * 2
    cut, whole = totals(path, "column.account=account:cut")
    assert "Excel has shortened it" in cut and whole == "130.00"


def test_an_account_with_and_without_its_zeros_is_warned_of(tmp_path):
    rows = f"007,S,{APRIL},1", f"08,S,{APRIL},1"
    assert not rebilled(saved(tmp_path, HEAD, *rows)).said
    assert '"007" and "7"' in rebilled(saved(tmp_path, HEAD, *rows, f"7,S,{MAY},1")).said


def test_totals_footers_and_repeated_headings_are_left_out(tmp_path):
    lines = "Run on,5/2/2024,Page 1", HEAD, "---,---,---,---,---", f"A,S,{APRIL},1000", ",S,,,1000"
    found = rebilled(saved(tmp_path, *lines, HEAD, "B,S,,,5", "Grand Total,,,,1005", "(2 rows)"))
    assert found.names == ["A", "B"]
    assert told(found) == ["130.00", "The end date is empty. Enter it."]
    assert "Left out: 5 rows of totals or headings" in found.said


def test_a_file_with_no_headings_loses_no_row(tmp_path):
    path = saved(tmp_path, f"A,S,{APRIL},1000", f"B,S,{APRIL},500")
    answers = (
        f"column.Column {c}={name}" for c, name in zip("ABCDE", HEAD.split(","), strict=True)
    )
    assert totals(path, *answers) == ["130.00", "70.00"]


def test_an_error_names_the_users_own_heading(tmp_path):
    path = saved(tmp_path, f"{HEAD},Amount Billed", f"A,S,{APRIL},1,7", f"B,S,{APRIL},1,soon")
    assert totals(path)[1].startswith('Amount Billed: "soon" is not a number')


def xlsx(path, sheets):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Hidden" else "visible"
        for number, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, style = cell if isinstance(cell, tuple) else (cell, None)
                written = sheet.cell(number, column, value)
                written.number_format = style or written.number_format
    workbook.active = len(sheets) - 1
    workbook.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


def xls(path, sheets):
    workbook = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        sheet.visibility = int(name == "Hidden")
        for number, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                usual = "m/d/yy" if isinstance(cell, date) else "General"
                value, style = cell if isinstance(cell, tuple) else (cell, usual)
                if value == "#N/A":
                    sheet.row(number).set_cell_error(column, "#N/A!")
                else:
                    sheet.write(number, column, value, xlwt.easyxf(num_format_str=style))
    workbook.save(str(path.with_suffix(".xls")))
    return path.with_suffix(".xls")


@pytest.mark.parametrize("save", [xlsx, xls])
def test_cells_are_read_as_they_are_shown(save, tmp_path):
    rows = [
        [*HEAD.split(","), "franchise"],
        [(123, "000000"), (15, "000"), *DAYS, (1000, "#,##0"), (0.03, "0%")],
        [(1234567, "000\\-0000"), "S", *DAYS, 1000, (0.0325, "0%")],
        [123456789012, "S", *DAYS, 1000, (3, '0"%"')],
        [4, "S", *DAYS, 1000, "#N/A"],
    ]
    found = rebilled(save(tmp_path / "extract", {"Bills": rows}))
    assert found.names == ["000123", "123-4567", "123456789012", "4"]
    assert told(found)[:3] == ["133.90", "134.23", "133.90"] and "#N/A" in told(found)[3]


@pytest.mark.parametrize("save", [xlsx, xls])
def test_every_visible_sheet_of_bills_is_read(save, tmp_path):
    head = HEAD.split(",")
    sheets = {
        "Hidden": [head, ["H", "S", *DAYS, 1]],
        "Notes": [["Prepared by", "On", "For"], ["Billing", DAYS[1], "Rates"]],
        "Cycle 1": [["Cycle 1"], head, ["A", "S", *DAYS, 1000]],
        "More": [["B", "S", *DAYS, 500]],
        "Large": [["kW", *reversed(head)], [50, 9, *reversed(DAYS), "D", "C"]],
    }
    path = save(tmp_path / "extract", sheets)
    found = rebilled(path)
    assert (found.names, told(found)) == (["A", "B", "C"], ["130.00", "70.00", "500.00"])
    assert 'Hidden sheets are left out: "Hidden"' in found.said
    assert 'other headings are left out: "Notes"' in found.said
    assert rebilled(path, "sheet.Cycle 1=ignore", "sheet.More=ignore").names == ["C"]


def test_a_file_is_known_by_its_content_and_not_its_suffix(tmp_path):
    lines = (line.replace(",", "\t") for line in (HEAD, f"A,S,{APRIL},1000"))
    assert totals(saved(tmp_path, *lines, name="report.xls")) == ["130.00"]
    with pytest.raises(TariffdeskError, match="web page or XML"):
        rebilled(saved(tmp_path, "<html><table><tr><td>1</td></tr></table>", name="page.xls"))


@pytest.mark.parametrize("number", ['="1.23457E+11"', '"1,23457E+11"', "1.23457E11"])
def test_a_cut_account_number_in_other_spellings(number, tmp_path):
    assert "Excel has shortened it" in totals(saved(tmp_path, HEAD, f"{number},S,{APRIL},1"))[0]


def test_a_round_account_number_among_whole_ones_is_whole(tmp_path):
    rows = (f"10000000000{n},S,{APRIL},1000" for n in range(3))
    assert totals(saved(tmp_path, HEAD, *rows)) == ["130.00"] * 3


def test_sheets_may_head_the_same_column_differently(tmp_path):
    workbook = Workbook()
    for sheet, head, account in (
        (workbook.active, f"{HEAD},billed_total", 1),
        (workbook.create_sheet(), "Acct No,Rate,From,To,Total kWh,Amount Billed", 2),
    ):
        sheet.append(head.split(","))
        sheet.append([account, "S", *DAYS, 1000, 130 + account])
    workbook.active["A2"].number_format = '[$-409]"A"0000_)'
    workbook.save(tmp_path / "extract.xlsx")
    found = rebilled(tmp_path / "extract.xlsx")
    assert (found.names, found.rows.difference.tolist()) == (["A0001", "2"], [100, 200])


def test_an_account_number_that_a_short_float_has_cut_is_not_billed(tmp_path):
    path, cells = tmp_path / "extract.parquet", "'S', '2024-04-01', '2024-05-01', 1000::FLOAT"
    duckdb.sql(
        f"FROM (VALUES (123456789::FLOAT, {cells}), (7::FLOAT, {cells})) "
        'AS t(account, schedule, start, "end", kwh)'
    ).write_parquet(str(path))
    cut, whole = totals(path)
    assert "cannot be told from others" in cut and whole == "130.00"
