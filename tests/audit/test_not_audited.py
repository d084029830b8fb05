"""A period from before the book begins is left out plainly, and blocks nothing."""

import json
from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from openpyxl import load_workbook

from tariffdesk.actions.approving import approve
from tariffdesk.actions.drafting import start_draft
from tariffdesk.audit.auditing import audit_account, with_alternatives
from tariffdesk.audit.calibration import calibrate
from tariffdesk.documents.content import Paragraph, plain_text
from tariffdesk.documents.letter import letter_pdf
from tariffdesk.documents.letter_text import letter_blocks
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Decision
from tariffdesk.workbooks.audit import audit_workbook
from tests.desk import stocked
from tests.making import account, book, period, revision

RATCHETED = """
[[determinant]]
form = "billing_demand"
name = "billing_kw"
label = "Billing demand"
term = [{}, { percent = 70, months = 2 }]
[[charge]]
form = "demand"
name = "demand"
label = "Demand"
on = "billing_kw"
price = 10
"""
RATES = book(revision(RATCHETED)).rates()
NOVEMBER = period("2019-11-15", "2019-12-15", kw=100, billed_total=1)
# Its first days come before the schedule's. It needs no total.
STRADDLING = period("2019-12-15", "2020-01-15", kw=20)
# 70% of November's 100 kW, at $10, is $700.
JANUARY = period("2020-01-15", "2020-02-15", kw=10, billed_total=725)


def test_early_periods_serve_as_history_and_add_nothing():
    audit = audit_account(RATES, account(NOVEMBER, STRADDLING, JANUARY))
    assert (audit.billed, audit.correct, audit.adjustment) == (725, 700, 25)
    assert audit.verdict == (
        "$25.00 is owed to the customer. That does not cover 2 bills that were not audited."
    )
    (note,) = audit.not_audited_notes
    assert note.startswith("December 2019 to January 2020. ")
    assert "first revision of S takes effect on 1 Jan 2020" in note
    summary = load_workbook(BytesIO(audit_workbook(audit)))["Summary"]
    assert {note, audit.verdict} <= {cell.value for cell in summary["A"]}
    letter = (plain_text(b.text) for b in letter_blocks(audit, 8) if isinstance(b, Paragraph))
    assert "We have not checked your bills for December 2019 to January 2020" in " ".join(letter)


def test_with_nothing_left_to_audit_it_says_why():
    with pytest.raises(TariffdeskError, match="Its first takes effect on 1 Jan 2020"):
        audit_account(RATES, account(NOVEMBER))


def test_an_elected_rider_that_begins_later_is_named():
    rider = revision(code="R", kind="rider", optional=True, effective="2020-01-20")
    rates = book(revision(RATCHETED, effective="2019-01-01"), rider).rates()
    audit = audit_account(rates, account(NOVEMBER, STRADDLING, JANUARY, riders=["R"]))
    assert [(each.index, each.code) for each in audit.not_audited] == [(0, "R"), (1, "R")]


def test_a_service_that_is_all_too_early_does_not_block_another():
    old = {"meter": "Barn", "schedule": "S", "period": [NOVEMBER]}
    old["meter_test"] = {"tested": "2020-03-01", "error_percent": 5, "began": "2019-01-01"}
    given = account(NOVEMBER, STRADDLING, JANUARY, meter="House", service=[old])
    audit = with_alternatives(RATES, audit_account(RATES, given))
    assert audit.adjustment == Decimal(25)
    assert audit.not_audited_notes[1].startswith("December 2019 (Barn). ")
    assert audit_workbook(audit).startswith(b"PK")
    assert letter_pdf(audit, date(2020, 3, 1)).startswith(b"%PDF")


def test_calibrating_passes_over_them():
    found = calibrate(RATES, [("An account", account(NOVEMBER, STRADDLING, JANUARY))])
    assert found.first_day == date(2020, 2, 14)


def test_the_cure_brings_them_into_the_audit(empty_library):
    library, earlier = stocked(empty_library), date(2019, 1, 1)
    for code in ("F", "S"):
        start_draft(library, "example", code, earlier)
    approve(library, "example", ["F", "S"], Decision(effective=earlier, reason="Older rates"))
    december = period("2019-12-01", "2020-01-01", kwh=800, billed_total=100)
    found = audit_account(library.book("example").rates(), account(december))
    assert (found.not_audited, found.verdict) == ((), "The bill is correct.")


def test_the_command_says_so(run, library, tmp_path):
    stocked(library)
    path = tmp_path / "account.toml"
    path.write_text("""
        book = "example"
        schedule = "S"
        period = [
          { start = 2019-12-01, end = 2020-01-01, kwh = 800, billed_total = 90 },
          { start = 2020-01-01, end = 2020-02-01, kwh = 800, billed_total = 100 },
        ]
    """)
    (found,) = json.loads(run("audit", path, "--json").stdout)
    assert (len(found["bills"]), found["adjustment"]) == (1, "0.00")
    assert [(p["start"], p["billed_total"]) for p in found["not_audited"]] == [
        ("2019-12-01", "90.00")
    ]
    text = run("audit", path).stdout
    assert found["not_audited"][0]["cure"] in text
    assert "The audited bill is correct. That does not cover 1 bill that was not audited." in text
