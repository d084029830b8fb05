"""A ratchet on earlier billing demand, a cap, and what an audit says of getting them wrong."""

from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.calculation import line_calculation
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import round_half_away
from tariffdesk.workbooks.audit import audit_workbook
from tests.field.demand import ON_BILLED, demand_sheet, demands
from tests.making import book, bundled, revision
from tests.studies.extracts import account_of, assert_evaluators_agree, monthly, told

BOOK = book(demand_sheet(ON_BILLED))
DECAYING = book(demand_sheet("term = [{}, { percent = 99, months = 1, looks_at = 'billed' }]"))
YEARS = 11


def billed(a_book, rows):
    return bill_account(a_book.rates(), account_of(a_book.rates(), rows))


def audited(a_book, rows, *billed_totals):
    rows = [own | {"billed_total": total} for own, total in zip(rows, billed_totals, strict=True)]
    return audit_account(a_book.rates(), account_of(a_book.rates(), rows))


def test_many_years_of_history_are_billed_explained_and_audited():
    months = 12 * YEARS
    rows = monthly("A", {"kw": 1000}, *[{"kw": 1}] * months, history="yes")
    del rows[-1]["history"]
    audit = audited(DECAYING, rows, *[None] * months, 10)
    (bill,) = billed(DECAYING, rows)
    assert bill.total == round_half_away(10_000 * Fraction(99, 100) ** months)
    assert len(list(line_calculation(bill, bill.lines[0]).rows())) < 12
    assert audit.bills[0].causes[0].kind == "ratchet"
    assert audit_workbook(audit)


def test_a_reading_that_is_missing_long_ago_is_named():
    rows = monthly("A", {"kwh": 5}, *[{"kw": 1}] * 100, history="yes")
    del rows[-1]["history"]
    with pytest.raises(TariffdeskError, match="needed for January 2024"):
        billed(DECAYING, rows)


def test_columns_follow_many_years(tmp_path):
    random, rows, expected = Random(3), [], []
    rule = "term = [{}, { percent = 80, months = 11, looks_at = 'billed' }]\n"
    a_book = book(demand_sheet(rule + "power_factor = { method = 'ratio', target = 90 }"))
    for name in "AB":
        past = []
        for own in monthly(name, *[{}] * 125):
            kw, factor = random.choice([900] + [7, 30] * 20), random.choice([75, 83, 95])
            adjusted = kw * Fraction(max(factor, 90), factor)
            past.append(max([adjusted, *(each * Fraction(4, 5) for each in past[-11:])]))
            rows.append(own | {"kw": kw, "power_factor": Decimal(factor) / 100})
        expected += (str(round_half_away(10 * kw)) for kw in past)
    rebilling = assert_evaluators_agree(tmp_path, a_book, rows)
    assert (told(rebilling), rebilling.exact) == (expected, 0)


def test_billing_demands_that_had_short_histories_are_told():
    warned = [" ".join(bill.warnings) for bill in billed(BOOK, demands(10, 10, 10, 10, 10))]
    assert "The ratchet has no history for Dec 2023" in warned[1]
    assert warned[2].startswith(
        "The ratchet in the earlier months' bills has no history for Nov 2023 and Dec"
    )
    assert "An earlier" not in warned[1]
    assert warned[4] == ""


def test_billing_demands_as_printed_need_no_history_of_their_own():
    printed = {"billing_kw_as_billed": 80, "history": "yes"}
    bills = billed(BOOK, monthly("A", printed, printed, *[{"kw": 10}] * 3))
    assert [bill.warnings for bill in bills] == [()] * 3


def test_a_billing_demand_given_on_a_bill_that_is_checked_is_not_trusted():
    rows = monthly("A", {"kw": 100, "billing_kw_as_billed": 400}, {"kw": 10})
    first, second = billed(BOOK, rows)
    assert second.total == 750
    assert sum("history period" in text for text in first.warnings) == 1


def test_history_older_than_the_book_is_read_by_its_first_revision(tmp_path):
    a_book = book(demand_sheet(f"{ON_BILLED}\nfloors = [20]", effective="2024-04-01"))
    rows = monthly("A", *({"kw": kw, "history": "yes"} for kw in (100, 10, 10)), {"kw": 10})
    assert told(assert_evaluators_agree(tmp_path, a_book, rows))[-1] == "562.50"


def test_a_month_on_a_schedule_without_billing_demand_counts_as_measured(tmp_path):
    energy = {"form": "energy", "name": "energy", "label": "Energy", "price": 1}
    a_book = book(demand_sheet(ON_BILLED), revision(code="E", charge=[energy]))
    rows = monthly("A", {"kwh": 1, "kw": 40}, {"kwh": 1}, {"kw": 10, "schedule": "S"}, schedule="E")
    assert told(assert_evaluators_agree(tmp_path, a_book, rows))[-1] == "300.00"
    assert "no history for Feb 2024" in billed(a_book, rows)[-1].warnings[0]


@pytest.mark.parametrize(
    ("rule", "last", "words"),
    [
        (ON_BILLED, "150", "The ratchet was taken on measured demand"),
        (ON_BILLED.replace("billed", "measured"), "562.50", "taken on earlier billing demand"),
    ],
)
def test_an_audit_names_a_ratchet_on_the_wrong_demand(rule, last, words):
    rows = demands(100, 10, 20, 10)
    (finding,) = audited(book(demand_sheet(rule)), rows, 1000, 750, 750, last).findings
    assert words in finding.text


def test_an_audit_names_a_cap_that_was_left_out():
    a_book = book(demand_sheet("term = [{}]\ncap = { hours = 100 }"))
    rows = monthly("A", {"kwh": 6000, "kw": 83}, {"kwh": 5100, "kw": 77})
    (finding,) = audited(a_book, rows, 830, 770).findings
    assert finding.kind == "demand_cap"


def test_a_cap_has_hours_or_a_load_factor_but_not_both():
    with pytest.raises(TariffdeskError, match="only one of them"):
        demand_sheet("term = [{}]\ncap = { hours = 100, percent = 20 }")


def test_a_standby_contract_is_not_raised_by_demand_on_another_schedule(tmp_path):
    shared = {"service_level": 3, "standby_kw": 1000, "generator_kw": 2000, "schedule": "STANDBY"}
    before = {"kw": 1900, "history": "yes", "schedule": "PND"}
    standby = {"kwh": 0, "kw": 0, "daily_demands": 0}
    rows = monthly("A", before, {"kw": 1200, "history": "yes"}, standby, **shared)
    pso = bundled("pso").book
    assert assert_evaluators_agree(tmp_path, pso, rows).exact == 0
    (bill,) = billed(pso, rows)
    assert bill.lines[1].amount == 1200 * Decimal("2.91")


def test_a_reference_demand_is_not_called_unused_in_its_own_month():
    cells = {"schedule": "232", "riders": "464", "FPPA": 0, "standby_option": 2, "kwh": 0}
    cells |= {"service_level": "primary", "contract_kw": 800, "kw": 2500, "reference_kw": 1800}
    (bill,) = billed(bundled("oppd").book, monthly("A", cells))
    assert {caution.kind for caution in bill.cautions} == {"history"}


def test_an_audit_names_a_ratchet_that_ignored_the_reference_demand(tmp_path):
    shared = {"schedule": "232", "riders": "464", "FPPA": 0, "standby_option": 2}
    shared |= {"service_level": "primary", "contract_kw": 800}
    outage = {"kw": 2500, "outage_kw": 700, "history": "yes"}
    rows = monthly("A", outage, {"kw": 1010, "kwh": 0}, year=2023, **shared)
    oppd = bundled("oppd").book
    # 115.31 + 45.45 + 800 x 5.08, and 11.65 for each of 60% of 1,800 kW, or of 2,500.
    assert told(assert_evaluators_agree(tmp_path, oppd, rows))[-1] == "16806.76"
    (finding,) = audited(oppd, rows, None, "21699.76").findings
    assert "not taken on an earlier month's reference demand" in finding.text
