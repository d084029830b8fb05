"""The audit workbook, as LibreOffice works it out. Each total is worked in its comment."""

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.workbooks.audit import audit_workbook
from tests.making import account, book, bundled, period, revision, rules
from tests.rating.test_field_cases import BANKED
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

BLOCKS = """
    [[charge]]
    form = "fixed"
    name = "service"
    label = "Service"
    price = 0.50
    per = "day"
    [[charge]]
    form = "energy"
    name = "energy"
    label = "Energy"
    block = [{ size = 1000, price = 0.10 }, { price = 0.05 }]
    [[charge]]
    form = "percentage"
    name = "tax"
    label = "Tax"
    percent = 10
"""
RATCHET = """
    [[determinant]]
    form = "billing_demand"
    name = "billing_kw"
    label = "Billing demand"
    term = [{}, { months = 11, percent = 90 }]
    [[charge]]
    form = "demand"
    name = "demand"
    label = "Demand"
    on = "billing_kw"
    price = 10
"""
EXCESS_NEEDS_A_FACTOR = (
    BANKED.replace("price = 0.04", 'price = "AVOIDED"')
    + """
    [[factor]]
    name = "AVOIDED"
    label = "Avoided cost"
"""
)
TERMS = {"refund_months": 12, "collect_months": 2, "refund_interest": 10}
MAY = ("2024-05-01", "2024-06-01")
# Each formula with its amount for 1,000.3 kWh.
FORMULAS = {
    "(kwh - 1000) * 0.05": "0.02",  # 0.015, which binary arithmetic makes 0.01499...
    "(1000 - kwh) * 0.05": "-0.02",
    "if(kwh - 1000 >= 0.3, 1, 2)": "1.00",
    "if(kwh - 1000 = 0.3, 1, 2)": "1.00",
    "floor((kwh - 1000) * 10)": "3.00",
    "ceiling((1000.6 - kwh) * 10)": "3.00",
    "ceiling(0 - kwh)": "-1000.00",
    "floor(0 - kwh)": "-1001.00",
    "10 - (kwh - 1000) - -(1 - kwh)": "-989.60",
    "600 / (kwh - 1000) / (kwh - 998.3)": "1000.00",
    "0 - (kwh - 997.3) ^ 2": "-9.00",
    "abs(1 - kwh) + min(1, kwh, 3) + max(1, 2, kwh)": "2000.60",
    "if(and(kw > 0, kwh / kw > 5), 1, 2)": "2.00",
    "if(or(kw = 0, kwh / kw > 5), 1, 2)": "1.00",
    "if(not(kwh < 5), round(kwh / 3, 1), 2)": "333.40",
    " + ".join(f"max(kwh - {n}, 0) * min(kwh, {n})" for n in range(1, 7)): "20915.30",
}
# Amounts of 0.015, 0.025, -0.025 and 0.029, each worked out with a binary error.
HALVES = ("(kwh - 1000) * 0.05", "(kwh - 1000) / 12", "(1000 - kwh) / 12", "kwh - 1000.271")


def formulas(amounts):
    charges = [
        {"form": "formula", "name": f"f{n}", "label": f"Line {n}", "amount": amount}
        for n, amount in enumerate(amounts)
    ]
    return revision(charge=charges)


def exported(a_book, *periods, **fields):
    billed = [p if p.get("history") else {"billed_total": 100} | p for p in periods]
    return audit_workbook(audit_account(a_book.rates(), account(*billed, **fields)))


def changed(data, label, value, tab="Bills"):
    workbook = opened(data)
    enter(workbook[tab], label, value)
    return saved(workbook)


@pytest.fixture(scope="module")
def files():
    printed = [{"label": "Energy", "amount": 80}, {"label": "Postage", "amount": 1}]
    march = period("2024-03-01", "2024-04-01", kw=100, history=True)
    solar = (period(kwh=100, kwh_received=600), period(*MAY, kwh=500, kwh_received=0))
    two, found = (period(kwh=500), period(*MAY, kwh=2000)), {"discovered": "2024-07-13"}
    odd = period(kwh="1000.3", kw=0)
    return {
        "blocks": exported(book(revision(BLOCKS)), period(kwh=800, billed=printed)),
        "ratchet": exported(book(revision(RATCHET)), march, period(kw=40), period(*MAY, kw=95)),
        "bank": exported(book(revision(BANKED)), *solar),
        "factor": exported(book(revision(EXCESS_NEEDS_A_FACTOR)), period(kwh=9, kwh_received=0)),
        "incomplete": exported(book(revision(EXCESS_NEEDS_A_FACTOR)), *solar),
        "terms": exported(book(rules(back_billing=TERMS), revision(BLOCKS)), *two, **found),
        "formulas": exported(book(formulas(FORMULAS)), odd),
        "half_even": exported(book(rules(rounding="half_even"), formulas(HALVES)), odd),
        "down": exported(book(rules(rounding="down"), formulas(HALVES)), odd),
    }


@pytest.fixture(scope="module")
def calc(files, tmp_path_factory):
    changes = {
        "more kWh": changed(files["blocks"], "Energy delivered", 3000),
        "blank kWh": changed(files["blocks"], "Energy delivered", None),
        "negative kWh": changed(files["blocks"], "Energy delivered", -5),
        "blank price": changed(files["blocks"], "Tax", None, "Prices"),
        "new price": changed(files["blocks"], "Service", 1, "Prices"),
        "higher peak": changed(files["ratchet"], "Maximum demand", 200),
        "blank peak": changed(files["ratchet"], "Maximum demand", None),
        "more sun": changed(files["bank"], "Energy received", 1100),
        "undercharged": changed(files["terms"], "Energy delivered", 3000),
        "some sun": changed(files["factor"], "Energy received", 50),
    }
    return recomputed(files | changes, tmp_path_factory.mktemp("calc"))


@needs_calc
def test_every_stored_result_is_what_its_formula_gives(files, calc):
    for name, data in files.items():
        assert disagreements(opened(data, results=True), calc[name]) == []


@needs_calc
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("blocks", ["104.50"]),  # (15 + 80) x 1.1
        ("more kWh", ["236.50"]),  # (15 + 100 + 100) x 1.1
        ("new price", ["121.00"]),  # (30 + 80) x 1.1
        ("ratchet", ["900.00", "950.00"]),
        ("higher peak", ["1800.00", "1800.00"]),
        ("bank", ["10.00", "40.00"]),  # 500 kWh earn $20, used against $50 of energy
        ("more sun", ["10.00", "20.00"]),
        ("blank kWh", ["#N/A"]),
        ("negative kWh", ["#N/A"]),
        ("blank price", ["#N/A"]),
        ("blank peak", ["#N/A", "#N/A"]),
    ],
)
def test_bills_follow_their_inputs(calc, name, expected):
    assert totals(calc[name]) == expected


@needs_calc
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("more kWh", "-136.50"),
        ("terms", "-52.98"),  # April: 28.50, and 10% for 73 days, 0.57. May: -82.05
        ("undercharged", "-82.05"),  # April is now undercharged, and too old to collect
        ("blank kWh", "#N/A"),
        ("incomplete", "Not known"),
    ],
)
def test_the_adjustment_follows_too(calc, name, expected):
    (owed,) = rows(calc[name]["Summary"], "Owed to the customer")
    assert cents(owed[1].value) == expected


@needs_calc
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("formulas", list(FORMULAS.values())),
        ("half_even", ["0.02", "0.02", "-0.02", "0.03"]),
        ("down", ["0.01", "0.02", "-0.02", "0.02"]),
    ],
)
def test_binary_arithmetic_loses_no_cent(calc, name, expected):
    lines = [rows(calc[name]["Bills"], f"Line {n}")[0] for n in range(len(expected))]
    assert [cents(line[4].value) for line in lines] == expected


@needs_calc
def test_a_change_that_needs_a_missing_factor_gives_no_difference(calc):
    def texts(name):
        return " ".join(str(row[0].value) for row in calc[name]["Bills"].iter_rows())

    assert rows(calc["some sun"]["Bills"], "Total")[0][6].value == "#N/A"
    assert "Avoided cost has no value" in texts("some sun")
    assert "Avoided cost has no value" not in texts("factor")


def test_an_incomplete_bill_has_no_difference(files):
    (total, _) = rows(opened(files["incomplete"])["Bills"], "Total without AVOIDED")
    assert total[6].value == "Not known"


def test_a_long_formula_is_taken_in_steps(files):
    cells = [cell for row in opened(files["formulas"])["Bills"].iter_rows() for cell in row]
    assert max(len(cell.value) for cell in cells if cell.data_type == "f") <= 80


def test_printed_lines_stand_beside_ours(files):
    sheet = opened(files["blocks"], results=True)["Bills"]
    assert [cell.value for cell in rows(sheet, "Energy, first 1,000 kWh")[0][4:7]] == [80, 80, 0]
    assert [cell.value for cell in rows(sheet, "Postage")[0][4:7]] == [None, 1, 1]


def test_a_printed_line_may_stand_for_several_blocks():
    printed = [{"label": "Energy", "amount": 150}]
    data = exported(book(revision(BLOCKS)), period(kwh=1500, billed=printed))
    (last,) = rows(opened(data, results=True)["Bills"], "Energy, all additional kWh")
    assert [cell.value for cell in last[4:7]] == [25, 150, 25]  # 150 - (100 + 25)


def test_what_the_dates_settle_cannot_be_typed_over(files):
    sheet = opened(files["blocks"])["Bills"]
    (days,) = rows(sheet, "Days of service")
    (rule,) = [r for r in sheet.data_validations.dataValidation if days[1].coordinate in r.sqref]
    assert (days[1].value, rule.formula1, rule.showErrorMessage) == (30, "FALSE", True)


@pytest.mark.parametrize("text", ["=1+1", "#N/A", '<b>&"{x}"', "+cmd|' /C calc'!A0"])
def test_text_stays_text(text):
    charge = {"form": "energy", "name": "energy", "label": text, "price": 1}
    a_book = book(rules(utility="Bell\x07 & Co"), revision(charge=[charge]))
    workbook = opened(exported(a_book, period(kwh=1), customer=text))
    found = [c for sheet in workbook for row in sheet.iter_rows() for c in row if c.value == text]
    assert {cell.parent.title for cell in found} == {"Summary", "Bills", "Prices"}
    assert {cell.data_type for cell in found} == {"s"}


def test_every_tab_prints_one_page_wide(files):
    for sheet in opened(files["ratchet"]):
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 0)


def test_a_step_is_shown_once_though_a_period_is_split():
    into_summer = period("2024-05-08", "2024-06-11", kwh=39200, kw=125, billed_total=3232)
    its = account(into_summer, book="oppd", schedule="231", factors={"FPPA": "0.00186"})
    audit = audit_account(bundled("oppd").book.rates(), its)
    labels = [row[0].value for row in opened(audit_workbook(audit))["Bills"].iter_rows()]
    assert labels.count("Billing demand") == 1
