"""Time limits, interest, meter tests and failed meters."""

from decimal import Decimal

import pytest

from tariffdesk.audit.adjustment import describe_terms
from tariffdesk.tariff.errors import TariffdeskError
from tests.audit.examples import audited, flat, months, use
from tests.making import book, period, rules

METERS = {"meter_tolerance": 2, "slow_meter_months": 6, "unknown_start": "half_since_last_test"}


def at_ten_cents(**back_billing):
    return book(rules(back_billing=back_billing), flat("0.10"))


def kwh_of(audit):
    return [audited_bill.bill.period.quantities["kwh"] for audited_bill in audit.bills]


def test_each_bill_takes_the_limit_of_its_own_sign():
    rows = [use(1000, 107), use(1000, 95), use(1000, 103), use(1000, 99)]
    limits = at_ten_cents(refund_months=4, collect_months=2)
    audit = audited(*months("2024-01-01", rows), a_book=limits)
    assert [bill.in_time for bill in audit.bills] == [True, False, True, True]
    assert audit.adjustment == 9  # 7 + 3 - 1


@pytest.mark.parametrize(("discovered", "owed"), [("2025-04-30", 7), ("2025-05-01", 0)])
def test_a_bill_must_end_later_than_the_limit(discovered, owed):
    limits = at_ten_cents(refund_months=12)
    assert (
        audited(period(**use(1000, 107)), a_book=limits, discovered=discovered).adjustment == owed
    )


def test_interest_is_simple_and_by_the_day():
    terms = at_ten_cents(refund_interest=6, clause="Rule 9")
    rows = [use(1000, 465), use(1000, 50)]
    audit = audited(*months("2024-03-01", rows), a_book=terms, discovered="2024-07-10")
    # $365 x 6% x 100 days / 365. The book sets none on undercharges.
    assert [str(bill.interest) for bill in audit.bills] == ["6.00", "0.00"]
    assert audit.adjustment == 321
    assert describe_terms(True, audit.rules.back_billing, audit.discovered) == (
        "Overcharges are refunded in full, with simple interest at 6% a year to 10 Jul 2024, "
        "under Rule 9."
    )


def a_tested_meter(rows, first="2024-01-01", settings=METERS, **test):
    periods = months(first, rows)
    meter_test = {"tested": periods[-1]["end"]} | test
    return audited(*periods, a_book=at_ten_cents(**settings), meter_test=meter_test)


def test_only_the_days_of_the_error_are_corrected():
    audit = a_tested_meter([use(1200, 120)] * 2, "2024-03-01", error_percent=20, began="2024-04-16")
    assert kwh_of(audit) == [1200, 1100]  # 600 + 600 / 1.2
    assert "for 15 of its 30 days" in audit.corrections[-1].text
    assert audit.bills[1].verdict == "The meter ran 20% fast: $10.00 too much."


def test_a_known_start_is_limited_only_for_a_slow_meter():
    rows = [use(900, 90)] * 9
    slow, fast = (a_tested_meter(rows, error_percent=e, began="2024-01-01") for e in (-10, 50))
    assert (slow.adjustment, fast.adjustment) == (-60, 270)


def test_demand_is_corrected_only_if_the_test_says_so():
    for demand_too, kw in ((False, 22), (True, 20)):
        test = {"error_percent": 10, "began": "2024-01-01", "demand_too": demand_too}
        audit = a_tested_meter([use(1100, 110, kw=22)], **test)
        assert audit.bills[0].bill.period.quantities == {"kwh": 1000, "kw": kw}


def test_register_reads_are_corrected():
    reads = {"previous": 0, "present": 26, "multiplier": 40}
    rows = [{"reads": reads, "billed_total": 104}]
    assert a_tested_meter(rows, error_percent=4, began="2023-01-01").adjustment == 4


@pytest.mark.parametrize(("settings", "words"), [(METERS, "last_tested"), ({}, "no rule")])
def test_a_start_is_never_guessed(settings, words):
    with pytest.raises(TariffdeskError, match=words):
        a_tested_meter([use(1000, 100)], settings=settings, error_percent=4)


def failed(history, settings=None, **fields):
    """`history` is the kWh of the months before March 2024, in which the meter failed."""
    rows = [{"kwh": kwh, "history": True} for kwh in history]
    years, month = divmod(2024 * 12 + 2 - len(rows), 12)
    periods = months(f"{years}-{month + 1:02}-01", [*rows, use(0, 0, meter_failed=True) | fields])
    return audited(*periods, a_book=at_ten_cents(**settings or {"estimate_years": 3}))


def test_three_years_of_the_same_month_are_averaged():
    audit = failed([n for march in (600, 900, 1000) for n in (march, *[50] * 11)])
    assert kwh_of(audit) == [Decimal("833.333")]
    assert "the average of March 2021, March 2022 and March 2023" in audit.corrections[0].text
    assert (audit.adjustment, audit.bills[0].causes[0].kind) == (Decimal("-83.33"), "meter_failure")


@pytest.mark.parametrize(("around", "kwh"), [((500, 900, 700), 700), ((900, 600, 900), 600)])
def test_with_less_history_the_lesser_estimate_is_taken(around, kwh):
    assert kwh_of(failed([*around, *[50] * 10])) == [kwh]


@pytest.mark.parametrize(
    ("months_known", "settings"),
    [
        (11, None),
        (13, {"refund_months": 1}),
        (13, {"estimate_years": 3, "estimated_by_staff": ["S"]}),
    ],
)
def test_otherwise_staff_must_estimate(months_known, settings):
    with pytest.raises(TariffdeskError, match="Enter your own estimate"):
        failed([500] * months_known, settings)
    audit = failed([500] * months_known, settings, kwh=640, as_billed={"kwh": 0})
    assert audit.adjustment == -64
