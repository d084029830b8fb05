"""A rider that a billing system kept on after its term, or left off within it."""

import pytest

from tariffdesk.audit.auditing import audit_account
from tests.making import account, bundled, period

EDR = {
    "schedule": "LP",
    "riders": ["EDR"],
    "account": {
        "rate_code": "76",
        "transformer_kva": 2500,
        "edr_agreement": "from_2019",
        "loss_percent": 0,
        "edr_start": "2019-04-01",
    },
}
LOAD = {"kwh": 1_000_000, "kw": 1800, "transmission_kw": 1600}
EC = {
    "schedule": "R",
    "riders": ["EC"],
    "account": {"ec_charge": "85.50", "ec_start": "2016-07-01"},
    "factors": {"ECA": 0},
}
# 138 + 10,440 + 500 + 1,600 x 4.56 + 25,360; and 138 + 1,800 x 15.75 + 28,500 - 2,450.
ON_THE_RIDER, STANDARD = "43734.00", "54538.00"


@pytest.mark.parametrize(
    ("code", "fields", "billed", "words"),
    [
        ("perennial", EDR, period(**LOAD, billed_total=ON_THE_RIDER), "did not apply"),
        (
            "perennial",
            EDR,
            period("2024-03-01", "2024-04-01", **LOAD, billed_total=STANDARD),
            "was left off",
        ),
        # 67.58 + 139.50 + 0.99 + 85.50
        (
            "opalco",
            EC,
            period("2026-07-01", "2026-08-01", kwh=1000, billed_total="293.57"),
            "did not apply",
        ),
    ],
)
def test_the_cause_is_named(code, fields, billed, words):
    audit = audit_account(bundled(code).book.rates(), account(billed, **fields))
    [finding] = audit.findings
    assert words in finding.text
