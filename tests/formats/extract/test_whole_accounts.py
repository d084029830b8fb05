"""What goes by several rows of an extract: canceled bills, meters and their reads."""

import pytest

from tariffdesk.actions.rebilling import rebill_extract
from tariffdesk.formats.extract.column_specs import column_kinds
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.extract.services import EXCHANGED
from tariffdesk.studies.difference_causes import Causes, find_causes
from tariffdesk.studies.rebilling import HAS_A_RIVAL, IS_A_CREDIT, LACKS_HISTORY
from tests.formats.extract.billing_system import (
    APRIL,
    BOOK,
    HEAD,
    JUNE,
    MAY,
    rebilled,
    saved,
    totals,
)
from tests.formats.extract.test_spellings import question_in
from tests.studies.extracts import notes, told

WRONG, RIGHT, NEXT = f"A,D,{APRIL},500,900,9000", f"A,D,{APRIL},500,90,900", f"A,D,{MAY},9,10,810"


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "reversal",
    ["-500,-900,-9000", "(500),900,9000.00 CR", ",,-9000", "500,900,-9000", "-500,-900,9000"],
)
def test_a_canceled_bill_is_neither_billed_nor_history(reversal, step, tmp_path):
    rows = [WRONG, f"A,D,{APRIL},{reversal}", RIGHT, NEXT][::step]
    found = rebilled(saved(tmp_path, f"{HEAD},kw,billed_total", *rows))
    assert told(found)[::step] == ["900.00", "810.00"]
    assert (found.extract.left_out, found.differences.exact) == (2, 2)
    assert "1 bill, and the row that cancels it" in found.said


@pytest.mark.parametrize(
    "marked",
    [
        [f"{WRONG},Canceled"],
        [f"{WRONG},Original", f"{WRONG},Cancel"],
        [f"{WRONG},Void", f"A,D,{APRIL},-500,-900,-9000,Reversal"],
    ],
)
def test_a_column_may_mark_the_canceled_bills(marked, tmp_path):
    rows = *marked, f"{RIGHT},Rebill", f"{NEXT},"
    assert totals(saved(tmp_path, f"{HEAD},kw,billed_total,Bill Status", *rows)) == [
        "900.00",
        "810.00",
    ]


@pytest.mark.parametrize(
    ("heading", "mark", "bills"),
    [
        ("Status", "1", 2),
        ("Bill Type", "Cancel/Rebill", 2),
        ("Status", "Not canceled", 2),
        ("Bill Status", "Non-canceled", 2),
        ("Cancel Date", "1900-01-01", 2),
        ("Cancel Date", "12/31/9999", 2),
        ("Cancel Date", "6/3/2024", 1),
        ("CANCEL_FLAG", "Y", 1),
    ],
)
def test_a_bare_yes_cancels_a_bill_only_under_a_heading_that_says_so(
    heading, mark, bills, tmp_path
):
    path = saved(tmp_path, f"{HEAD},{heading}", f"A,S,{APRIL},0,{mark}", f"B,S,{APRIL},0,")
    assert totals(path) == ["10.00"] * bills


def test_a_rebill_with_the_same_figures_is_kept(tmp_path):
    rows = f"A,D,{APRIL},500,9", f"A,S,{APRIL},500,9", f"A,D,{APRIL},-500,-9"
    assert totals(saved(tmp_path, f"{HEAD},kw", *rows)) == ["70.00"]


def test_a_row_that_may_cancel_either_bill_gets_an_error(tmp_path):
    path = saved(tmp_path, f"{HEAD},kw,billed_total", WRONG, f"A,D,{APRIL},-500,,", RIGHT)
    assert "cannot be negative" in totals(path)[1]


def test_a_credit_is_no_cancellation(tmp_path):
    rows = f"A,S,{APRIL},1000,130", f"A,S,{APRIL},-200,-24", f"B,S,{APRIL},0,-130"
    first, second, third = totals(saved(tmp_path, f"{HEAD},billed_total", *rows))
    assert (first, third) == ("130.00", "10.00") and "cannot be negative" in second


def by_meter(folder, *rows):
    return rebilled(saved(folder, "account,meter,schedule,start,end,kw,kwh,billed_total", *rows))


def test_each_meter_has_its_own_ratchet_which_passes_to_its_replacement(tmp_path):
    found = by_meter(
        tmp_path,
        f"A,M1,D,{APRIL},100,,",
        f"A,M2,D,{APRIL},10,,",
        f"A,M2,D,{MAY},10,,",
        f"A,M3,D,{MAY},10,,",
        f"B,M4,D,{APRIL},200,,",
        f"B,M5,D,{JUNE},10,,",
    )
    assert told(found) == ["1000.00", "100.00", "100.00", "900.00", "2000.00", "1800.00"]
    assert found.names == [*"AAAABB"]


def test_a_new_meter_that_may_have_replaced_either_of_two_has_no_history(tmp_path):
    found = by_meter(
        tmp_path, f"A,M1,D,{APRIL},100,,", f"A,M2,D,{APRIL},50,,", f"A,M3,D,{MAY},10,,"
    )
    assert told(found)[2] == "100.00" and "may have replaced one of several" in found.said


def test_a_bill_that_spans_an_exchange_is_not_charged_twice(tmp_path):
    spans = ("M1", APRIL), ("M1", MAY), ("M2", MAY), ("M2", JUNE)
    found = by_meter(tmp_path, *(f"A,{meter},S,{days},,500,70" for meter, days in spans))
    assert told(found) == ["70.00", EXCHANGED, EXCHANGED, "70.00"]


@pytest.mark.parametrize("second", ["190", "", "0"])
def test_one_total_for_two_meters_accuses_neither(second, tmp_path):
    found = by_meter(tmp_path, f"A,M1,S,{APRIL},,1000,190", f"A,M2,S,{APRIL},,500,{second}")
    assert not found.rows.compared.any() and "meters that share a bill" in found.said


READS = "account,schedule,start,end,Previous Read,Present Read,Multiplier,Dials"


def test_register_reads_give_the_kwh(tmp_path):
    reads = "48200,49200,,", "10.5,35.5,40,0", "99900,900,1,5", "99900,900,1,", "5,,1,", "1,2,0,"
    *good, rolled, half, zero = totals(
        saved(tmp_path, READS, *(f"{n},S,{APRIL},{own}" for n, own in enumerate(reads)))
    )
    assert good == ["130.00"] * 3
    assert "enter its number of dials" in rolled and "only one of its two" in half
    assert "ultiplier" in zero


def test_kwh_that_the_reads_do_not_give_are_billed_and_pointed_out(tmp_path):
    rows = f"A,S,{APRIL},0,25,40,,1000", f"B,S,{APRIL},0,25,40,,25", f"C,S,{APRIL},0,25,20,,"
    path = saved(tmp_path, f"{READS},kWh", *rows)
    assert told(found := rebilled(path)) == ["130.00", "13.00", "70.00"]
    assert 'register reads give on 1 row, of "B"' in found.said
    assert totals(path, "column.kWh=ignore") == ["130.00", "130.00", "70.00"]


@pytest.mark.parametrize(
    ("heading", "marks", "answers"),
    [
        ("Reversal Date", ("5/9/2024", "00000000"), ()),
        ("FLAG", ("60", "50"), ("column.FLAG=canceled:60",)),
    ],
)
def test_a_date_or_a_code_may_mark_a_canceled_bill(heading, marks, answers, tmp_path):
    rows = f"{WRONG},{marks[0]}", f"{RIGHT},{marks[1]}"
    assert totals(saved(tmp_path, f"{HEAD},kw,billed_total,{heading}", *rows), *answers) == [
        "900.00"
    ]


def test_which_code_marks_a_canceled_bill_is_asked(tmp_path):
    path = saved(tmp_path, f"{HEAD},kw,billed_total,FLAG", f"{WRONG},60", f"{RIGHT},50")
    assert [*question_in(path, "column.FLAG=canceled").choices][:2] == [
        "canceled:50",
        "canceled:60",
    ]


@pytest.mark.parametrize(("heading", "is_read"), [("Bill Type", True), ("Status", False)])
def test_a_bills_type_marks_first_and_final_bills(heading, is_read, tmp_path):
    rows = f"A,S,{APRIL},1,First", f"A,S,{MAY},1,Regular", f"A,S,{JUNE},1,FINAL BILL"
    with Extract(saved(tmp_path, f"{HEAD},{heading}", *rows), BOOK) as extract:
        rows, _ = extract.read(range(1), column_kinds(BOOK.rates()))
    periods = [rows.period(n) for n in range(3)]
    assert [period.first_bill for period in periods] == [is_read, False, False]
    assert [period.final_bill for period in periods] == [False, False, is_read]


def test_a_total_that_may_not_be_the_bills_own_is_not_compared(tmp_path):
    rows = f"A,S,{APRIL},1000,-130", f"B,S,{APRIL},0,-25", f"B,S,{APRIL},1000,130"
    found = rebilled(saved(tmp_path, f"{HEAD},billed_total", *rows, *[f"C,S,{APRIL},0,11"] * 2))
    assert notes(found)[:2] == [IS_A_CREDIT, HAS_A_RIVAL]
    assert found.rows.difference.tolist() == [0, 0, 0, 100, 0]


def test_a_difference_that_earlier_months_may_explain_is_noted(tmp_path):
    rows = f"A,D,{APRIL},0,10,900", f"B,D,{APRIL},0,10,100", f"C,D,{APRIL},0,10,90"
    found = rebilled(saved(tmp_path, f"{HEAD},kw,billed_total", *rows))
    assert notes(found) == [LACKS_HISTORY, "", ""]


def test_an_audit_of_a_row_names_the_multiplier(tmp_path):
    rows = (f"A,S,{days},0,{n},40,,{10 + n * 0.12:.2f}" for days, n in ((APRIL, 250), (MAY, 400)))
    with Extract(saved(tmp_path, f"{READS},billed_total", *rows), BOOK) as extract:
        causes = find_causes(Causes.unknown(rebill_extract(extract, BOOK)))
    assert "multiplier of 1, not 40" in causes.describe_row(0)


@pytest.mark.parametrize("step", [1, -1])
def test_a_rebill_that_differs_only_in_an_attribute_is_kept(step, tmp_path):
    rows = [f"A,S,{APRIL},{cells}" for cells in ("1000,one", "-1000,one", "1000,three")][::step]
    assert totals(saved(tmp_path, f"{HEAD},phase", *rows)) == ["137.00"]


def test_a_rebill_stands_when_its_original_is_in_an_earlier_extract(tmp_path):
    rows = f"A,S,{APRIL},-1000,Cancel", f"A,S,{APRIL},1000,Rebill"
    assert totals(saved(tmp_path, f"{HEAD},Bill Type", *rows)) == ["130.00"]


def test_a_cancellation_may_spell_its_dates_otherwise(tmp_path):
    rows = f"A,S,{APRIL},1000", "A,S,4/1/2024,5/1/2024,-1000", f"A,S,{APRIL},900"
    assert totals(saved(tmp_path, HEAD, *rows)) == ["118.00"]


def test_a_status_that_may_be_the_accounts_drops_no_bill_unasked(tmp_path):
    rows = f"A,S,{APRIL},0,Canceled", f"A,S,{MAY},0,Canceled", f"B,S,{MAY},1000,Active"
    path = saved(tmp_path, f"{HEAD},Status", *rows)
    assert [*question_in(path).choices] == ["status", "ignore"]
    assert totals(path, "column.Status=status") == ["130.00"]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("", "130", [EXCHANGED] * 2),
        ("130", "130", [EXCHANGED] * 2),
        ("58", "82", ["58.00", "82.00"]),
    ],
)
def test_a_bill_that_is_split_at_an_exchange_accuses_no_one(first, second, expected, tmp_path):
    rows = (
        f"A,M1,S,2024-04-01,2024-04-12,,400,{first}",
        f"A,M2,S,2024-04-12,2024-05-01,,600,{second}",
    )
    assert told(by_meter(tmp_path, *rows)) == expected


def test_a_cut_meter_number_stops_only_an_account_that_needs_it(tmp_path):
    found = by_meter(tmp_path, *(f"{account},1.23457E+11,S,{APRIL},,1000," for account in "ABB"))
    alone, *both = told(found)
    assert alone == "130.00" and ["Excel has shortened it" in text for text in both] == [True] * 2


def test_a_read_that_is_no_number_stops_only_a_row_that_needs_it(tmp_path):
    rows = f"A,S,{APRIL},1000,EST,5", f"B,S,{APRIL},,EST,5"
    given, needed = totals(saved(tmp_path, f"{HEAD},reads.previous,reads.present", *rows))
    assert given == "130.00" and '"EST"' in needed
