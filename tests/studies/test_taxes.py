"""A tax is not revenue. Two accounts pay $100 each, then $102, and a 10% tax on that."""

from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions.rate_changes import price_list
from tariffdesk.actions.studies import both_rates
from tariffdesk.cli.impact_json import impact_json
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.studies import result_tables
from tariffdesk.studies.impact import TAXES, study_impact
from tariffdesk.studies.price_search import Goal
from tariffdesk.studies.rebilling import rebill
from tariffdesk.studies.rebilling_report import RebillingReport
from tariffdesk.studies.solving import solve
from tariffdesk.workbooks.impact import impact_workbook
from tests.making import book, revision
from tests.rating.practice_books import energy, fixed
from tests.studies.extracts import row, write_rows
from tests.taxed import rider, schedule, tax
from tests.workbooks import calc

PRESENT, PROPOSED = date(2024, 6, 1), date(2025, 1, 1)
RAISED = revision(charge=[fixed(12), energy("0.10")], effective=PROPOSED)
BOOK = book(schedule(), RAISED, rider("T", tax(10)))
SIDES = both_rates(BOOK, PRESENT, PROPOSED)


@pytest.fixture
def extract(tmp_path):
    rows = [row(name, kwh=900, billed_total=110) for name in "AB"]
    with Extract(write_rows(tmp_path / "extract.csv", rows), BOOK) as opened:
        yield opened


@pytest.fixture
def impact(extract):
    return study_impact(extract, *SIDES, {})


def test_rebilling_compares_whole_bills_and_shows_taxes_apart(extract):
    rebilling = rebill(extract, BOOK.rates())
    assert (rebilling.revenue, rebilling.taxes, rebilling.differences.exact) == (200, 20, 2)
    assert "$220.00 for 2 bills, with $20.00 of taxes" in RebillingReport(rebilling).summary


def test_the_rebill_command_keeps_its_released_key(run, tmp_path):
    # 30.00 + 8.63 + 52.22, and 7% of that.
    rows = [row("A", "2022-03-01", "2022-04-01", "110", kwh=800, FPPA=0, sales_tax_percent=7)]
    path, output = write_rows(tmp_path / "extract.csv", rows), tmp_path / "result.csv"
    printed = run("rebill", path, "--book", "oppd", "-o", output, "--json").stdout
    for pair in ('"revenue": "97.21"', '"revenue_before_taxes": "90.85"', '"taxes": "6.36"'):
        assert pair in printed


def test_an_impact_and_its_proof_leave_taxes_out_of_revenue(impact):
    assert impact.verdict == "Revenue rises by $4.00 (2.00%), from $200.00 to $204.00."
    assert result_tables.revenue_table(impact)[-1][:6] == (TAXES, "", "", "", "$20.00", "$20.40")
    proof = {r[0]: (r[3], r[5]) for r in result_tables.proof_table(impact.schedules[0])}
    assert proof["Revenue"] == ("$200.00", "$204.00")
    assert proof["Sales tax"] == proof[TAXES] == ("$20.00", "$20.40")
    assert proof["Sum of the rebilled bills"] == ("$220.00", "$224.40")
    assert result_tables.frequency_table(impact.whole)[-2][-4:-2] == ("$200.00", "$204.00")


def test_released_json_keys_still_include_taxes(impact):
    report = impact_json(impact, [], [])
    assert (report["present_revenue"], report["change"]) == ("220.00", "4.40")
    assert report["revenue_before_taxes"] == {"present": "200.00", "proposed": "204.00"}
    assert report["taxes"] == {"present": "20.00", "proposed": "20.40"}
    assert report["frequency"][-1]["present"] == "220.00"
    lines = report["schedules"][0]["lines"]
    assert [(line["tax"], line["present"]["amount"]) for line in lines] == [
        (False, "20.00"),
        (False, "180.00"),
        (True, "20.00"),
    ]


def test_a_target_is_revenue_before_taxes(extract):
    service = ("S", price_list(BOOK)["S"][0])
    goal = Goal(Decimal(210), "revenue", (service,), date(2026, 1, 1))
    solution = solve(extract, BOOK, PRESENT, goal, {})
    assert (solution.present, solution.values, solution.taxes) == (200, (15,), 21)


@calc.needs_calc
def test_the_exhibit_shows_taxes_apart(impact, tmp_path):
    exhibit = impact_workbook(SIDES, impact, [], [])
    fresh = calc.recomputed({"it": exhibit}, tmp_path)["it"]
    assert calc.disagreements(calc.opened(exhibit, results=True), fresh) == []
    (total,), (taxes,) = (calc.rows(fresh["Summary"], label) for label in ("Total", "Taxes"))
    assert [cell.value for cell in (*total[5:7], *taxes[5:7])] == [200, 204, 20, 20.4]
    assert calc.rows(fresh["Proof"], "Total less what was billed")[0][5].value == 0
