"""Billing practice, the tolerance and a meter's error, as LibreOffice works them out."""

import pytest

from tariffdesk.workbooks.audit import audit_workbook
from tests.audit.examples import audited, flat, use
from tests.audit.test_honesty import statement
from tests.making import book, period, revision
from tests.rating.practice_books import GIFT, changing, fixed, practicing, tax
from tests.rating.test_billing_practice import banking
from tests.workbooks.calc import (
    cents,
    disagreements,
    enter,
    needs_calc,
    opened,
    recomputed,
    rows,
    saved,
    totals,
)

pytestmark = needs_calc
DEMAND = {"form": "demand", "name": "demand", "label": "Demand", "price": 2}
ERROR = "Meter error (positive if fast)"


def audits():
    up = [{"lines": ["tax"], "rounding": "up"}]
    rounding = practicing(revision(charge=[DEMAND, tax(6)]), GIFT, whole_kw="up", line_rounding=up)
    whole = changing("0.10", "0.20", "2024-04-11", sharing="whole_kwh")
    metered = changing("0.10", "0.20", "2024-04-11", sharing="metered")
    parts = [{"kwh": 24}, {"first_day": "2024-04-11", "kwh": 72}]
    loan = [{"label": "Loan", "amount": 40, "outside": True, "taxed": True}]
    earned = period("2024-03-01", "2024-04-01", kwh=0, kwh_received=1000, history=True)
    test = {"tested": "2024-05-01", "began": "2024-04-16", "error_percent": 25}
    return {
        "rounding": audited(period(kw="10.2", billed_total=24), a_book=rounding, riders=["GIFT"]),
        "whole": audited(period(**use(100, "16.72")), a_book=whole),
        "metered": audited(period(part=parts, billed_total="16.80"), a_book=metered),
        "outside": audited(
            period(billed=loan, billed_total=147),
            a_book=book(revision(charge=[fixed(100), tax(5)])),
        ),
        "history": audited(earned, period(**use(1000, 60, kwh_received=0)), a_book=banking()),
        "meter": audited(period(**use(1000, 100)), a_book=book(flat("0.1")), meter_test=test),
        "services": statement("850402.64", "832.86", "32.50"),
        "draft": audited(period(**use(1, 1200, kw=100)), schedule="W"),
    }


CHANGES = {
    "rounding": ("Maximum demand", 100.01),
    "whole": ("Energy delivered", 200),
    "history": ("Energy received", 400),
    "meter": (ERROR, -50),
}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Each workbook as it is stored, as it is worked out afresh, and then with an input changed."""
    files = {name: audit_workbook(audit) for name, audit in audits().items()}
    for name, change in CHANGES.items():
        enter((changed := opened(files[name]))["Bills"], *change)
        files[f"{name} changed"] = saved(changed)
    return files, recomputed(files, tmp_path_factory.mktemp("practice"))


def owed(workbook):
    return cents(rows(workbook["Summary"], "Owed to the customer")[0][1].value)


def test_every_stored_result_is_what_calc_works_out(books):
    files, fresh = books
    for name in audits():
        assert disagreements(opened(files[name], True), fresh[name]) == [], name


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("rounding", "24.00"),  # 11 kW are $22, with $1.32 of tax and a gift
        ("rounding changed", "215.00"),  # 101 kW are $202, with $12.12 of tax and a gift
        ("whole", "16.70"),  # 33 and 67 kWh
        ("whole changed", "33.30"),  # 67 and 133 kWh
        ("metered", "16.80"),
        ("outside", "147.00"),
        ("history changed", "90.00"),  # $20 of credit
        ("meter", "90.00"),  # half of the days are divided by 1.25
        ("meter changed", "150.00"),  # or by 0.5
    ],
)
def test_a_bill_follows_its_inputs(books, name, total):
    assert totals(books[1][name]) == [total]


def test_rounding_is_not_owed(books):
    assert (owed(books[1]["whole"]), owed(books[1]["whole changed"])) == ("0.00", "-16.58")


def test_several_services_have_one_adjustment(books):
    workbook = books[1]["services"]
    assert {"Bills 1", "Bills 3", "Prices 2"} <= set(workbook.sheetnames)
    assert owed(workbook) == "100.00"


def test_a_provisional_workbook_is_a_draft_and_says_why(books):
    texts = [row[0] for row in books[1]["draft"]["Summary"].values if row[0]]
    assert texts[0] == "DRAFT bill audit"
    assert any("The ratchet has no history" in text for text in texts)
    assert books[1]["whole"]["Summary"]["A1"].value == "Bill audit"
