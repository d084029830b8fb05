from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.metering.columns.arrays import in_dollars
from tariffdesk.rating.billing import bill_account
from tariffdesk.studies.extract_accounts import account_at, kwh_by_row
from tariffdesk.studies.rebilling import LEANS_ON_ERROR, rebill
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import book, revision, rules
from tests.studies.extracts import (
    assert_evaluators_agree,
    assert_same_as_single_bills,
    monthly,
    notes,
    rebilled,
    row,
    told,
    write_rows,
)

FACTS = """fact = [
  { name = "units", label = "Units", whole = true, least = 1, default = 1 },
  { name = "phase", label = "Phase", kind = "choice", choices = { 1 = "One", 3 = "Three" } },
  { name = "opened", label = "Opened", kind = "date" },
]"""
ENERGY = """charge = [
  { form = "fixed", name = "service", label = "Service", price = 10, times = "units" },
  { form = "energy", name = "energy", label = "Energy", block = [
    { size = 500, price = 0.1025 }, { price = 0.05 } ] },
]"""
RATCHET = """
determinant = [{ form = "billing_demand", name = "billed", label = "Billing demand", term = [
  { of = "kw" }, { of = "kw", percent = 90, months = 11 } ] }]
charge = [{ form = "demand", name = "demand", label = "Demand", on = "billed", price = 10 }]"""
FUEL = """factor = [{ name = "FUEL", label = "Fuel" }]
charge = [{ form = "energy", name = "fuel", label = "Fuel", price = "FUEL" }]"""
BANK = """
determinant = [{ form = "netting", name = "netting", label = "Netting" }]
factor = [{ name = "EXPORT", label = "Export price" }]
charge = [{ form = "credit_bank", name = "bank", label = "Credit", earning = [
  { label = "Earned", price = "EXPORT" } ] }]"""
BOOK = book(
    rules(FACTS),
    revision(ENERGY),
    revision(RATCHET, code="D"),
    revision(FUEL, code="F", kind="rider", optional=True),
    revision(BANK, code="N", kind="rider", optional=True),
)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"kwh": ""}, "kwh (energy delivered) is needed for April 2024"),
        ({"kwh": "-5"}, "kwh is -5 kWh, but it cannot be negative"),
        ({"kwh": "3000000000"}, "too large to be real"),
        ({"kwh": "1e300"}, "is not a number"),
        ({"kwh": "NULL"}, "kwh (energy delivered) is needed"),
        ({"kwh": "inf"}, 'kwh: "inf" is not a number'),
        ({"kwh": "1,35"}, "could be read more than one way"),
        ({"power_factor": "8.5"}, "is not a likely power factor"),
        ({"power_factor": "-0.9"}, "is not a likely power factor"),
        ({"units": "1.5"}, "must be a whole number"),
        ({"units": "0"}, "the least is 1"),
        ({"units": "5%"}, "has a percent sign"),
        ({"phase": "2"}, "is not one of its choices"),
        ({"opened": "soon"}, 'opened: "soon" is not a date'),
        ({"schedule": "X"}, 'no approved schedule "X"'),
        ({"schedule": ""}, "The schedule is empty"),
        ({"account": " "}, "The account is empty"),
        ({"riders": "F F"}, "listed twice"),
        ({"start": ""}, "The start date is empty"),
        ({"end": "2024-02-30"}, "There is no such day"),
        ({"end": "2024-04-01"}, "no later than it starts"),
        ({"end": "2026-05-01"}, "760 days"),
        ({"start": "2019-12-10", "end": "2020-01-09"}, "in force on 10 Dec 2019"),
        ({"billing_month": "2024-09"}, "far from its dates"),
        ({"billing_month": "2024-13"}, "is not a month"),
        ({"history": "perhaps"}, "neither yes nor no"),
        ({"billed_total": "10.005"}, "fraction of a cent"),
        ({"opening_bank_kwh": "-1"}, "at least 0"),
        ({"FUEL": "25"}, "Enter it in dollars per kWh"),
        ({"fees": "visit=1"}, 'bills no fee "visit"'),
    ],
)
def test_a_bad_row_gets_its_error_and_stops_no_other(cells, words, tmp_path):
    rows = [row("A", kwh=2), row("B", kwh=2) | cells, row("B", "2024-05-01", "2024-06-01", kwh=0)]
    first, bad, last = told(rebilled(tmp_path, BOOK, rows))
    assert (first, last) == ("10.21", "10.00")
    assert words in bad


def test_an_error_that_starts_with_a_code_keeps_the_codes_case(tmp_path):
    a_book = book(rules(FACTS), revision(ENERGY, code="gs"))
    rebilling = rebilled(tmp_path, a_book, [row("A", kwh=2, fees="visit=1") | {"schedule": "gs"}])
    assert told(rebilling)[0].startswith('gs bills no fee "visit"')
    assert rebilling.labeled_messages[rebilling.rows.error[0]].startswith("gs bills no fee")


def test_each_error_names_its_own_rows_dates(tmp_path):
    rows = [row(day, f"2019-12-{day}", "2020-01-15", kwh=1) for day in (10, 12)]
    assert [error.split(".")[0][-11:] for error in told(rebilled(tmp_path, BOOK, rows))] == [
        "10 Dec 2019",
        "12 Dec 2019",
    ]


def test_of_rows_that_overlap_the_later_has_the_error(tmp_path):
    rows = [
        row("A", "2024-04-20", "2024-05-20", kwh=0),
        row("A", kwh=0),
        row("A", kwh=0),
        row("A", "2024-05-01", "2024-06-01", kwh=0),
    ]
    overlapping, first, again, following = told(rebilled(tmp_path, BOOK, rows))
    assert first == following == "10.00"
    assert "overlaps the account's period of 1 Apr 2024 to 1 May 2024" in overlapping
    assert "another row with these dates" in again


def test_a_ratchet_looks_back_on_history_in_any_order_and_only_within_its_account(tmp_path):
    rows = monthly("A", {"kw": 100, "history": "yes"}, *[{"kw": 10}] * 12, schedule="D")
    rows += monthly("B", {"kw": 20}, {"kw": 5}, schedule="D")
    rebilling = rebilled(tmp_path, BOOK, rows[::-1])
    assert told(rebilling)[::-1] == [None, *["900.00"] * 11, "100.00", "200.00", "180.00"]
    assert rebilling.exact == 0
    assert rebilling.warnings == {
        "The ratchet has no history for some months, so it uses what there is.": 12
    }


@pytest.mark.parametrize("bad", ["", "-100"])
def test_a_ratchet_passes_over_a_bad_row_and_says_so(bad, tmp_path):
    rows = monthly("A", {"kw": 50}, {"kw": bad}, {"kw": 10}, schedule="D")
    rebilling = assert_evaluators_agree(tmp_path, BOOK, rows)
    assert told(rebilling)[::2] == ["500.00", "450.00"]
    assert notes(rebilling) == ["", "", LEANS_ON_ERROR]


def test_history_that_lacks_a_demand_is_not_taken_for_zero(tmp_path):
    rows = monthly("A", {"kwh": 5, "history": "yes"}, {"kw": 10}, schedule="D")
    assert (
        "kw (maximum demand) is needed for January 2024" in told(rebilled(tmp_path, BOOK, rows))[1]
    )


def test_a_missing_factor_leaves_a_bill_incomplete_and_uncompared(tmp_path):
    rows = [row(name, kwh=kwh, riders="F", billed_total=25) for name, kwh in (("A", 100), ("B", 0))]
    rebilling = rebilled(tmp_path, BOOK, rows)
    assert (told(rebilling), rebilling.missing_factors) == (["20.25", "10.00"], {"FUEL": 1})
    assert notes(rebilling) == ["Incomplete: no value for FUEL.", ""]
    assert rebilling.differences == (1, 1, 0, 15, 0, 0, 0)
    own = [cells | {"FUEL": "0.5"} for cells in rows]
    assert told(rebilled(tmp_path, BOOK, own))[0] == "70.25"
    assert told(rebilled(tmp_path, BOOK, own, factors={"FUEL": Decimal("0.02")}))[0] == "22.25"
    with pytest.raises(TariffdeskError, match='no factor "FEUL"'):
        rebilled(tmp_path, BOOK, rows, factors={"FEUL": Decimal(1)})


def test_a_bank_carries_credit_and_doubt_from_bill_to_bill(tmp_path):
    export, idle = {"kwh": 0, "kwh_received": 300}, {"kwh": 0, "kwh_received": 0}
    rows = monthly("A", export, idle, idle, idle, riders="N", EXPORT="0.05", opening_bank_dollars=4)
    rows += monthly("B", idle, export, idle, riders="N")
    rows += monthly("C", export, {"kwh": 0}, idle, riders="N", EXPORT="0.01")
    rebilling = assert_evaluators_agree(tmp_path, BOOK, rows)
    assert told(rebilling)[:7] == ["6.00", "0.00", "5.00", "10.00", "10.00", "10.00", "10.00"]
    assert rebilling.rows.complete[4:7].tolist() == [True, False, False]
    assert (told(rebilling)[-1], notes(rebilling)[-1], rebilling.exact) == (
        "7.00",
        LEANS_ON_ERROR,
        0,
    )


def test_lines_are_summed_by_block_and_price_over_the_rows_asked_for(tmp_path):
    raised = revision(ENERGY.replace("0.05", "0.08"), effective="2024-04-11")
    rows = [row("A", kwh=800), row("B", "2024-05-01", "2024-06-01", kwh=600), row("C", kwh=9999)]
    counted = np.array([True, True, False])
    lines = rebilled(
        tmp_path, book(rules(FACTS), revision(ENERGY), raised), rows, lines=counted
    ).lines
    assert [(k.label, k.price, s.bills, s.quantity, s.amount) for k, s in lines.items()] == [
        ("Service", 10, 2, 2, 20),
        ("Energy, first 500 kWh", Fraction("0.1025"), 2, 1000, Decimal("102.50")),
        ("Energy, all additional kWh", Fraction("0.05"), 1, 100, 5),
        ("Energy, all additional kWh", Fraction("0.08"), 2, 300, 24),
    ]


TANGLED = """
seasons = { by = "date", season = [
  { name = "a", label = "A", dates = [{ first = "03-10", last = "03-19" }] },
  { name = "b", label = "B", dates = [{ first = "03-20", last = "03-09" }] } ] }
determinant = [
  { form = "history", name = "mean", label = "Mean", of = "kwh", take = "average", months = 3 },
  { form = "figure", name = "swing", label = "Swing", value = "kwh / (mean + 1) + peak / 7" },
  { form = "history", name = "peak", label = "Peak", of = "mean", take = "highest", months = N },
]
charge = [
  { form = "energy", name = "e", label = "E", block = [
    { price = { by = "season", values = { a = 0.3, b = 0.07 } } } ] },
  { form = "energy", name = "banded", label = "Banded", price = { by = "peak", bands = [
    { at_least = 0, value = 0.015 }, { at_least = 500, value = 0.025 } ] } },
  { form = "formula", name = "f", label = "F", amount = "swing + months_since(opened) + 9 / kw" },
  { form = "fixed", name = "new", label = "New", price = 3, when = { first_bill = "yes" } },
  { form = "fixed", name = "yearly", label = "Yearly", price = 100, per = "year" },
]"""


def tangled_rows(random):
    for account in range(25):
        days = np.datetime64("2024-01-05") + np.cumsum(
            [random.choice((12, 29, 31, 50)) for _ in range(6)]
        )
        opened = np.datetime64("2023-06-01") + random.randrange(400)
        for number in range(5):
            cells = {
                "kwh": random.randrange(900),
                "kw": random.randint(1, 7),
                "opened": str(opened),
            }
            cells |= {"first_bill": "yes"} if random.random() < 0.1 else {}
            yield row(account, str(days[number]), str(days[number + 1]), **cells)


def test_nested_look_backs_and_ragged_dates_across_several_changes(tmp_path):
    sheets = (
        revision(TANGLED.replace("= N ", f"= {months} "), effective=day)
        for months, day in (("4", "2020-01-01"), ("5", "2024-06-15"))
    )
    tangled = book(rules(FACTS + '\nrounding = "half_even"'), *sheets)
    rows = list(tangled_rows(Random(1)))
    rebilling = assert_evaluators_agree(tmp_path, tangled, rows)
    assert_same_as_single_bills(rebilling, rows)
    assert 0 < rebilling.exact < len(rows) / 4
    rows[3]["kw"] = 0
    assert "divides by zero" in told(assert_evaluators_agree(tmp_path, tangled, rows[:10]))[3]


def test_billing_months_that_go_backward(tmp_path):
    rows = monthly(
        "A", {"kw": 90, "billing_month": "2024-03"}, {"kw": 1}, {"kw": 1}, {"kw": 1}, schedule="D"
    )
    assert told(rebilled(tmp_path, BOOK, rows)) == ["900.00", "10.00", "10.00", "810.00"]


def many_rows():
    return [r for n in range(40) for r in monthly(n, {"kw": 100 + n}, {"kw": 1}, schedule="D")]


def test_batches_keep_accounts_whole_and_report_progress(tmp_path):
    rows, reports = sorted(many_rows(), key=lambda cells: cells["start"]), []
    rebilling = rebilled(tmp_path, BOOK, rows, batch_rows=9, progress=lambda *r: reports.append(r))
    assert told(rebilling) == [f"{share * (100 + n)}.00" for share in (10, 9) for n in range(40)]
    assert len(reports) > 1 and reports == sorted(reports) and reports[-1] == (80, 80)


def test_cancelling_stops_the_work_and_leaves_no_scratch_files(tmp_path):
    def cancel(done, rows):
        reports.append(done)
        raise KeyboardInterrupt

    reports, extract = [], Extract(write_rows(tmp_path / "extract.csv", many_rows()), BOOK)
    with pytest.raises(KeyboardInterrupt), extract:
        rebill(extract, BOOK.rates(), progress=cancel, batch_rows=2)
    assert len(reports) == 1 and reports[0] < 80
    assert not extract.scratch.folder.exists()


def test_a_row_opens_as_an_account_that_bills_the_same(tmp_path):
    rows = monthly("A", {"kw": 50}, {"kw": -1}, {"kwh": 7}, {"kw": 10}, schedule="D", phase=3)
    rows[-1]["billed_total"] = "455"
    with Extract(write_rows(tmp_path / "extract.csv", [row("B", kwh=1.5), *rows]), BOOK) as extract:
        rebilling = rebill(extract, BOOK.rates())
        account = account_at(rebilling, 4)
        with pytest.raises(TariffdeskError, match="cannot be negative"):
            account_at(rebilling, 2)
        np.testing.assert_equal(kwh_by_row(extract, BOOK.rates()), [1.5, np.nan, np.nan, 7, np.nan])
    assert (account.number, account.schedule, account.facts) == ("A", "D", {"phase": "3"})
    assert [bill.total for bill in bill_account(BOOK.rates(), account)] == [500, 450]
    assert account.periods[-1].billed_total == 455


def test_a_sum_of_cents_cannot_overflow():
    assert in_dollars(np.array([2**62] * 4 + [-1])) == Decimal(f"{2**64 - 1}e-2")
