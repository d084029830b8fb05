"""LibreOffice works out every sample bill of every bundled book, and some at other usage.

A book's samples share one file, each with its own rows: a file for each would take minutes.
"""

from decimal import Decimal
from itertools import cycle

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.audit.period_readings import account_terms
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.workbooks.bills import BILL_WIDTHS, LiveBills
from tariffdesk.workbooks.cells import Cell, Tab
from tariffdesk.workbooks.writing import workbook_bytes
from tests.audit.planting import BOOKS, samples_of, with_totals
from tests.workbooks.calc import first_tabs, needs_calc

ONE_CHANGED_IN = 5
SCALES = (Decimal("0.3"), 4)


def at_scale(rates, account, scale):
    terms = account_terms(rates, account)

    def scaled(period):
        given = period.readings.items()
        quantities = {n: v * scale if terms[n].unit.startswith("k") else v for n, v in given}
        return period.but(quantities=quantities, reads=None)

    return account.but(periods=tuple(map(scaled, account.periods)))


def workbook_of(code):
    """The first tab has each bill's name, the right total, and the formula's total."""
    results, bills, prices = (Tab(name, BILL_WIDTHS) for name in ("Results", "Bills", "Prices"))
    for number, ((rates, sample), scale) in enumerate(zip(samples_of(code), cycle(SCALES))):
        as_given = bill_account(rates, sample)
        audit = audit_account(rates, with_totals(sample, as_given))
        derived = sample.intervals or any(period.daily_kw for period in sample.periods)
        for times in (1, scale) if not (number % ONE_CHANGED_IN or derived) else (1,):
            try:
                right = (
                    as_given if times == 1 else bill_account(rates, at_scale(rates, sample, times))
                )
            except TariffdeskError:
                continue
            live = LiveBills(audit)
            rows = live.bills_tab().rows
            for cell in (cell for row in rows for cell in row if cell and cell.least == 0):
                cell.value *= times
            bills.rows += rows
            prices.rows += live.prices_tab().rows
            for bill, cells in zip(right, live.cells, strict=True):
                total = Cell(0, formula=(cells.correct,))
                results.add([f"{sample.name} x {times}", str(bill.total), total])
    return workbook_bytes([results, bills, prices], code)


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    return first_tabs({code: workbook_of(code) for code in BOOKS}, tmp_path_factory.mktemp("all"))


@needs_calc
@pytest.mark.parametrize("code", BOOKS)
def test_every_sample_comes_to_the_same_cent(worked, code):
    assert len(worked[code]) > len(samples_of(code))
    assert [row for row in worked[code] if Decimal(row[1]) != Decimal(row[2])] == []
