"""Other utilities' tariffs, each entered without a formula, through all three evaluators."""

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.checks.structure import problems_in
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.calculation import line_calculation
from tariffdesk.workbooks.audit import audit_workbook
from tests.audit.planting import with_totals
from tests.documents.examples import said
from tests.field import banks, books, demand, events, intervals, meters
from tests.studies.extracts import assert_evaluators_agree, told, write_rows
from tests.workbooks import calc

CASES = banks.CASES | books.CASES | demand.CASES | events.CASES | intervals.CASES | meters.CASES
every_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@every_case
def test_it_is_billed_and_explained(case):
    sheets = case.book.revisions
    assert [p.text for sheet in sheets for p in problems_in(sheet, case.book) if p.is_error] == []
    bills = bill_account(case.book.rates(), case.account)
    assert [str(bill.total) for bill in bills] == case.totals
    assert all(line_calculation(bill, line) for bill in bills for line in bill.lines)


@every_case
def test_it_is_on_the_sheet(case):
    printed = [line for sheet in case.book.revisions for line in said(sheet, case.book)]
    assert case.on_sheet
    assert [line for line in case.on_sheet if line not in printed] == [], "\n".join(printed)


@every_case
def test_it_is_rebilled_in_columns(case, tmp_path):
    usage = write_rows(tmp_path / "usage.csv", case.usage_rows) if case.usage_rows else None
    prices = case.fields.get("market_prices")
    rebilling = assert_evaluators_agree(tmp_path, case.book, case.rows, usage, prices)
    assert list(filter(None, told(rebilling))) == case.totals
    assert rebilling.exact == 0


@calc.needs_calc
def test_a_spreadsheet_recalculates_each_to_the_same_cent(tmp_path):
    files = {}
    for name, case in CASES.items():
        rates, account = case.book.rates(), case.account
        billed = with_totals(account, bill_account(rates, account))
        files[name] = audit_workbook(audit_account(rates, billed))
    totals = {name: calc.totals(book) for name, book in calc.recomputed(files, tmp_path).items()}
    assert totals == {name: case.totals for name, case in CASES.items()}
