"""Flags on the bills themselves."""

import pytest

from tariffdesk.audit.flags import check_bills, check_dates
from tariffdesk.metering.period import Period
from tariffdesk.tariff.from_data import validated
from tests.audit.examples import audited, months, use
from tests.making import period

MAY = ("2024-05-01", "2024-06-01")
FUEL = {"label": "Fuel", "amount": 5}


def reads(previous, present, multiplier=1):
    return {"reads": {"previous": previous, "present": present, "multiplier": multiplier}}


def kinds(*periods):
    return [notice.kind for notice in check_bills([validated(Period, p) for p in periods], {})]


@pytest.mark.parametrize(
    ("periods", "expected"),
    [
        (months("2024-01-01", [use(500 + n, 50) for n in range(14)]), []),
        ([period(), period("2024-05-03", "2024-06-03")], ["gap"]),
        ([period(history=True), period("2024-08-01", "2024-09-01")], []),
        ([period(end="2024-04-20")], ["short_period"]),
        ([period(end="2024-04-20", final_bill=True)], []),
        ([period(end="2024-05-20")], ["long_period"]),
        ([period(**use(9, 6, billed=[FUEL]))], ["lines_do_not_add"]),
        ([period(**use(9, 10, billed=[FUEL, FUEL]))], ["duplicate"]),
        ([period(**use(9, 10)), period(*MAY, **use(9, 10))], ["duplicate"]),
        (months("2024-01-01", [{"estimated": True}] * 3), ["estimates"]),
        (months("2024-01-01", [{"estimated": n != 2} for n in range(5)]), []),
        ([period(kwh=0)], ["zero_use"]),
        ([period(kwh=7300, kw=10)], ["load_factor"]),  # 10 kW for 720 hours is 7,200 kWh
        ([period(kwh=7200, kw=10)], []),
        (months("2024-01-01", [{"kwh": 500}] * 12 + [{"kwh": 1000}]), ["spike"]),
        ([period(**reads(0, 500)), period(*MAY, **reads(550, 900))], ["reads"]),
        ([period(**reads(0, 500)), period(*MAY, **reads(500, 900, 10))], ["reads"]),
    ],
)
def test_what_is_doubted(periods, expected):
    assert kinds(*periods) == expected


def test_a_registration_given_as_the_error_is_doubted():
    def checks(percent):
        test = {"tested": "2024-05-01", "began": "2024-04-01", "error_percent": percent}
        return [n.text for n in audited(period(**use(1000, 154)), meter_test=test).checks]

    assert checks(4) == []
    assert checks(104)[0].endswith("If it registered 104%, its error is 4%.")


def test_a_factor_given_in_cents_is_doubted_and_found():
    audit = audited(period(**use(1000, 152)), factors={"FUEL": "1.9"})
    assert audit.checks[0].text.endswith("If cents were meant, enter 0.019.")
    assert any("the decimal point moved" in cause.text for cause in audit.bills[0].causes)


def test_a_short_history_is_one_warning():
    rows = [use(1000, 1000, kw=100, power_factor=1)] * 4
    audit = audited(*months("2024-01-01", rows), schedule="W")
    assert len([warning for warning in audit.warnings if "no history" in warning]) == 1


def test_rows_that_are_not_yet_an_account():
    rows = [period(*MAY), period(), period(), period("2024-05-25", "2024-06-25")]
    found = check_dates([validated(Period, row) for row in rows])
    assert [(notice.kind, notice.period) for notice in found] == [("duplicate", 2), ("overlap", 3)]


def test_an_audit_carries_its_doubts():
    (notice,) = audited(period(**use(0, 20))).checks
    assert notice.text.startswith("April 2024: no energy was used")
