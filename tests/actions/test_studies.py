from contextlib import closing
from decimal import Decimal

import pytest

from tariffdesk.actions import studies
from tariffdesk.actions.customer_form import CustomerForm
from tariffdesk.actions.rebilling import audit_sample, read_row_account, rebill_extract
from tariffdesk.formats.form_entries import Entries
from tariffdesk.studies.difference_causes import Causes
from tariffdesk.studies.rebilling_report import RebillingReport
from tariffdesk.studies.result_tables import left_out_table
from tariffdesk.studies.typical import Customer
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.messages import for_window
from tests.studies import example
from tests.studies.example import JULY, TWO_ACCOUNTS

BOOK = example.book()
SIDES = example.sides(BOOK)
BILLED = f"{example.HEADINGS},billed_total"


def population(folder, *rows, headings=example.HEADINGS):
    return closing(studies.Population(BOOK, example.written(folder, *rows, headings=headings)))


# In July 2022, 100 kWh on S is $20.
@pytest.mark.parametrize(
    ("rows", "text", "standing"),
    [
        ([f"A,S,{JULY},100,20"], "No difference in 1 bill.", "agrees"),
        ([f"A,S,{JULY},100,20.02"], "No difference beyond rounding in 1 bill.", "agrees"),
        ([f"A,S,{JULY},100,25"], "1 of 1 bill checked differs from the book.", "differs"),
        ([f"A,S,{JULY},100,"], "No bill could be checked against what was billed.", "unchecked"),
        (
            [f"A,S,{JULY},100,20", f"G,G,{JULY},100,25"],
            "No difference in the 1 bill that could be checked.",
            "unchecked",
        ),
    ],
)
def test_bills_agree_only_if_every_one_was_checked(tmp_path, rows, text, standing):
    with population(tmp_path, *rows, headings=BILLED) as opened:
        assert RebillingReport(rebill_extract(opened.extract, BOOK)).verdict == (text, standing)


def test_a_rebilling_is_summed_up_searched_and_audited(tmp_path):
    rows = f"Ab,S,{JULY},100,25", f"B,S,{JULY},100,19", f"G,G,{JULY},100,25"
    with population(tmp_path, *rows, headings=BILLED) as opened:
        rebilling = rebill_extract(opened.extract, BOOK)
        report = RebillingReport(rebilling)
        assert report.summary.startswith("Overbilled $5.00; underbilled $1.00. ")
        assert report.summary.endswith("$40.00 for 2 bills.")
        assert report.unchecked == "Not checked: 1 bill without a factor."
        assert report.find_rows(" b").tolist() == [0, 1]
        assert report.bill_cells(1, "")[-3:] == ("$19.00", "$20.00", "-$1.00")
        assert report.bill_cells(2, "")[-3:] == ("$25.00", "", "")
        assert read_row_account(rebilling, 1).number == "B"
        assert not audit_sample(Causes.unknown(rebilling)).waiting.any()


def test_a_reader_is_shown_a_factors_label_and_a_program_its_name(tmp_path):
    with population(tmp_path, *TWO_ACCOUNTS, f"G,G,{JULY},100") as opened:
        impact = studies.measure_impact(opened, SIDES, {})
        assert impact.left_out[0].reason == "Incomplete: no value for FUEL."
        assert left_out_table(impact)[1][-1] == 'Incomplete: no value for "Fuel".'
        warning = studies.measure_impact(opened, SIDES, {"FUEL": Decimal(0)}).warnings[0]
        assert ("for FUEL" in warning, 'for "Fuel"' in for_window(warning)) == (True, True)
        rebilling = rebill_extract(opened.extract, BOOK)
        assert rebilling.labeled_messages[-1] == 'Incomplete: no value for "Fuel".'


def test_typical_bills_are_of_the_schedules_named_or_changed_or_else_all(tmp_path):
    with population(tmp_path, *TWO_ACCOUNTS, f"G,G,{JULY},100") as opened:
        impact = studies.measure_impact(opened, SIDES, {"FUEL": Decimal(0)})
    assert studies.typical_schedules(SIDES, None) == {"S": None, "G": None}
    assert studies.typical_schedules(SIDES, impact) == {"S": 750}
    assert studies.typical_schedules(SIDES, impact, ["G", "N"]) == {"G": 100, "N": None}
    assert {name: c.change for name, c in impact.largest_changes(2).items()} == {"S": 20, "G": 0}
    assert {name: c.present for name, c in impact.largest_changes(1).items()} == {"2 others": 305}


@pytest.mark.parametrize(("schedule", "offered"), [("S", ["S"]), ("G", ["G", "F"])])
def test_the_prices_to_solve_are_the_extracts_schedules_and_their_riders(
    tmp_path, schedule, offered
):
    with population(tmp_path, f"A,{schedule},{JULY},100") as opened:
        assert [sheet.code for sheet in studies.sheets_to_solve(BOOK, opened)] == offered


def test_the_customer_form_reads_sizes_and_names_a_field_that_it_cannot():
    usual = Customer("S", (Decimal(500), Decimal(1000)))
    form = CustomerForm(SIDES, usual)
    assert [*form.fields] == ["sizes"]
    assert form.read(Entries(texts=form.usual_texts())) == usual
    assert form.read(Entries(texts={"sizes": "750, 1,500;"})).sizes == (750, 1500)
    for text in ("", "many"):
        with pytest.raises(TariffdeskError, match="kWh a month"):
            form.read(Entries(texts={"sizes": text}))


def test_a_row_left_out_for_a_missing_reading_gets_a_whole_sentence(tmp_path):
    with population(tmp_path, *TWO_ACCOUNTS, f"C,S,{JULY},") as opened:
        reason = left_out_table(studies.measure_impact(opened, SIDES, {}))[1][-1]
    assert reason.startswith("The energy")
