"""Which bills count as evidence of a billing practice, and how much of it is enough."""

import pytest

from tariffdesk.audit.calibration import calibrate
from tests.audit.examples import audited, months, use
from tests.making import account, period, revision
from tests.rating.practice_books import changing, energy, practicing

AT_TEN_CENTS = practicing(revision(charge=[energy("0.10")]))
DEARER_FROM_MAY = changing("0.10", "0.20", "2024-05-01")


def calibrated(a_book, *periods):
    return calibrate(a_book.rates(), [("", account(*periods))])


def settings(calibration):
    return {setting.name: setting.value for setting in calibration.settings}


@pytest.mark.parametrize(
    ("billed", "expected"),
    [
        (("10.00", "20.00", "30.01"), {"whole_kwh": "nearest"}),
        (("10.00", "20.01", "30.01"), {}),
    ],
)
def test_a_setting_that_only_moves_cents_must_make_two_thirds_of_them_exact(billed, expected):
    # The book gives $10.04, $20.04 and $30.04, and whole kWh give $10, $20 and $30. All agree.
    rows = [use(kwh, total) for kwh, total in zip(("100.4", "200.4", "300.4"), billed, strict=True)]
    assert settings(calibrated(AT_TEN_CENTS, *months("2024-01-01", rows))) == expected


def test_a_history_period_is_no_evidence_though_it_has_a_total():
    bank = {"form": "credit_bank", "name": "bank", "label": "Credit", "holds": "negative_balance"}
    a_book = practicing(revision(charge=[energy("0.10"), bank]))
    rows = [use("100.4", 10, history=True), use(200, 20)]  # Whole kWh would give the first.
    found = calibrated(a_book, *months("2024-01-01", rows))
    assert (settings(found), found.before) == ({}, (1, 1, 1))


def test_printed_parts_that_agree_only_in_total_show_how_usage_is_shared():
    # 101 kWh over 15 days and 15 are $5.05 and $10.10 by days, but $5.10 and $10 in whole kWh.
    lines = [{"label": "Energy", "amount": "5.10"}, {"label": "Energy", "amount": "10.00"}]
    bill = period("2024-04-16", "2024-05-16", kwh=101, billed_total="15.10", billed=lines)
    assert settings(calibrated(DEARER_FROM_MAY, bill)) == {"sharing": "whole_kwh"}


def test_a_practice_that_is_borne_out_is_offered_for_drafting():
    # With the closing day, 1,400 kWh are at $0.10 and 1,600 at $0.20.
    bill = period("2024-04-16", "2024-05-16", kwh=3000, billed_total=460)
    (reservation,) = audited(bill, a_book=DEARER_FROM_MAY).provisional
    assert reservation.cure.startswith("Calibrate, to draft")


def test_printed_lines_show_a_practice_though_every_total_is_exact():
    # 101 kWh over 15 days and 15 are $5.05 and $5.06 by days, but $5.10 and $5.01 in whole kWh.
    lines = [{"label": "Energy", "amount": "5.10"}, {"label": "Energy", "amount": "5.01"}]
    bill = period("2024-04-16", "2024-05-16", kwh=101, billed_total="10.11", billed=lines)
    a_book = changing("0.10", "0.1002", "2024-05-01")
    assert settings(calibrated(a_book, bill)) == {"sharing": "whole_kwh"}
