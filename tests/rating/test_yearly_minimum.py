"""$1,000 a year, against $10 a month and ten cents a kWh."""

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.documents.clauses.minimums_and_banks import minimum_clause
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.studies.rebilling import rebill
from tariffdesk.workbooks.audit import audit_workbook
from tests import making
from tests.workbooks import calc

CHARGES = """
charge = [
  { form = "fixed", name = "service", label = "Service", price = 10 },
  { form = "energy", name = "energy", label = "Energy", price = 0.1 },
  { form = "minimum", name = "monthly", label = "Minimum", floor = [{ amount = 15 }] },
  { form = "minimum", name = "y", label = "Year", floor = [{ amount = 1000 }], settled_in = 10 },
]"""
BOOK = making.book(making.revision(CHARGES))


def months(first, *kwh, **fields):
    """From that month of 2023."""
    days = [f"{2023 + n // 12}-{n % 12 + 1:02}-01" for n in range(first - 1, first + len(kwh))]
    return [making.period(*days[n : n + 2], kwh=used, **fields) for n, used in enumerate(kwh)]


@pytest.mark.parametrize(
    ("summer", "last"),
    [
        (1000, "550.00"),  # 8 × 15 + 3 × 110 came before
        (3000, "15.00"),  # 8 × 15 + 3 × 310 is over 1,000
    ],
)
def test_the_years_shortfall_falls_on_one_bill(summer, last):
    totals = making.totals(BOOK, *months(11, *[0] * 7, *[summer] * 3, 0, 0, 0))
    assert totals == ["15.00"] * 7 + [f"{10 + summer // 10}.00"] * 3 + ["15.00", last, "15.00"]


def test_history_counts_and_the_year_before_does_not():
    earlier = months(10, 90_000, *[0] * 11, history=True)
    assert making.totals(BOOK, *earlier, *months(22, 0)) == ["835.00"]


def test_months_that_are_not_given_owe_nothing_and_are_told():
    *_, bill = making.bills(BOOK, *months(8, 0, 0, 0))
    assert str(bill.total) == "220.00"  # A quarter of 1,000, less 2 × 15
    assert "no history for Nov 2022 to Jul 2023" in bill.warnings[0]


def test_the_sheet_says_so():
    (sheet,) = BOOK.revisions
    clause = minimum_clause(sheet.charges[-1], Edition(BOOK.rates(), sheet.effective).source(sheet))
    assert "twelve billing months that end with October" in str(clause)


@calc.needs_calc
def test_excel_agrees(tmp_path):
    account = making.account(*months(8, 500, 0, 0, billed_total=1))
    workbook = audit_workbook(audit_account(BOOK.rates(), account))
    fresh = calc.recomputed({"audit": workbook}, tmp_path)["audit"]
    assert calc.totals(fresh) == ["60.00", "15.00", "175.00"]


def test_columns_agree(tmp_path):
    rows = [
        f"{n},S,{period['start']},{period['end']},{period['kwh']}"
        for n in range(40)
        for period in months(11, *[100 + 10 * n] * 12)
    ]
    path = tmp_path / "extract.csv"
    path.write_text("\n".join(["account,schedule,start,end,kwh", *rows]), encoding="utf-8")
    with Extract(path, BOOK) as extract:
        rebilled = rebill(extract, BOOK.rates())
    # No account's twelve bills, of $20 to $59, reach the minimum.
    assert (rebilled.revenue, rebilled.exact) == (40 * 1000, 0)
