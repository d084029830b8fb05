"""Which days a meter test corrects, and which months a failed meter is estimated from."""

import pytest

from tariffdesk.tariff.errors import TariffdeskError
from tests.audit.examples import audited, flat, months, use
from tests.making import book, rules


def at_ten_cents(**back_billing):
    return book(rules(back_billing=back_billing), flat("0.10"))


def corrected_kwh(audit):
    return [each.bill.period.quantities["kwh"] for each in audit.bills]


@pytest.mark.parametrize(
    ("tested", "kwh", "refund"),
    [
        # A whole month is 1,200 / 1.2 = 1,000 kWh, which is $20 less.
        ("2024-04-01", [1000, 1200, 1200], 20),
        ("2024-04-16", [1000, 1100, 1200], 30),  # 15 of April's 30 days: 600 / 1.2 + 600
        ("2024-05-01", [1000, 1000, 1200], 40),
    ],
)
def test_no_reading_is_corrected_past_the_day_of_the_test(tested, kwh, refund):
    test = {"tested": tested, "error_percent": 20, "began": "2024-03-01"}
    periods = months("2024-03-01", [use(1200, 120)] * 3)
    audit = audited(*periods, a_book=at_ten_cents(), meter_test=test)
    assert (corrected_kwh(audit), audit.adjustment) == (kwh, refund)


def failed_in_march_2024(earlier, years=2):
    """Audit it with history from February 2022: 900 kWh a month, but for those in `earlier`."""
    history = months("2022-02-01", [{"kwh": 900, "history": True}] * 25)
    history = [each | earlier.get(f"{each['start']:%Y-%m}", {}) for each in history]
    failure = months("2024-03-01", [use(0, 0, meter_failed=True)])
    return audited(*history, *failure, a_book=at_ten_cents(estimate_years=years))


NOT_MEASURED = pytest.mark.parametrize(
    "mark",
    [{"estimated": True}, {"meter_failed": True, "as_billed": {"kwh": 0}}],
    ids=["estimated", "failed"],
)


def test_measured_months_are_averaged_for_a_failed_meter():
    audit = failed_in_march_2024({"2022-03": {"kwh": 100}, "2023-03": {"kwh": 800}})
    assert (corrected_kwh(audit), audit.adjustment) == ([450], -45)  # (100 + 800) / 2


@NOT_MEASURED
def test_a_month_that_was_not_measured_is_left_out_of_the_average(mark):
    audit = failed_in_march_2024({"2022-03": {"kwh": 100} | mark, "2023-03": {"kwh": 800}})
    # March 2023 alone, as 800 is below (900 + 800 + 900) / 3.
    assert (corrected_kwh(audit), audit.adjustment) == ([800], -80)


@NOT_MEASURED
def test_a_neighboring_month_that_was_not_measured_does_not_lower_the_estimate(mark):
    audit = failed_in_march_2024({"2023-04": {"kwh": 300} | mark}, years=3)
    assert corrected_kwh(audit) == [900]  # Not (900 + 900 + 300) / 3


@NOT_MEASURED
def test_staff_must_estimate_if_the_month_a_year_before_was_not_measured(mark):
    with pytest.raises(TariffdeskError, match="your own estimate"):
        failed_in_march_2024({"2023-03": mark})
