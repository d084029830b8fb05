"""The audit names a billing system's mistakes with events, clocks and holidays."""

from dataclasses import replace
from decimal import Decimal

import pytest

from tariffdesk.audit.auditing import audit_account
from tests.field import events as e
from tests.field.cases import Case, metered

SECOND = e.event("2025-07-16 10:00", "2025-07-16 12:00")
UNEVEN = metered("2025-07-15", e.loaded(48, 10, {16: 17, 17: 29, 34: 13}))
USUAL = Case(e.critical_peak(e.JULY_15), e.TWO_DAYS, [], [], UNEVEN)
CANCELED = replace(
    USUAL.book,
    event_postings=(
        *USUAL.book.event_postings,
        e.listing("critical_peak", canceled=[e.JULY_15], approval=2),
    ),
)


def audited(case, billed):
    account = case.account
    periods = [period.but(billed_total=Decimal(billed)) for period in account.periods]
    return audit_account(case.book.rates(), account.but(periods=tuple(periods)))


@pytest.mark.parametrize(
    ("case", "billed", "words"),
    [
        # 126 x 0.30 + 383 x 0.10
        (USUAL, "76.10", "The critical peak event was not applied"),
        # 76 x 1.00 + 50 x 0.30 + 383 x 0.10
        (replace(USUAL, book=e.critical_peak(e.JULY_15, SECOND)), "129.30", "of July 16, 2025"),
        (replace(USUAL, book=CANCELED), "129.30", "has since been withdrawn"),
        (replace(USUAL, book=e.system_peak(e.PEAK_HOUR)), "348.00", "an hour too late"),
        (e.CASES["critical peak, from a bill"], "6.80", "its usage was billed as on-peak"),
        # 6 x 0.30 + 24 x 0.10
        (e.CASES["standard time"], "4.20", "not in standard time"),
        (e.CASES["a holiday beginning in 2026"], "2.40", "as if Juneteenth were a holiday"),
    ],
)
def test_the_mistake_is_the_first_cause(case, billed, words):
    (bill,) = audited(case, billed).bills
    assert words in bill.causes[0].text


def test_an_amount_is_provisional_past_the_list():
    audit = audited(e.CASES["critical peak, a year later"], "10.30")
    assert "events" in [each.kind for each in audit.provisional]
