"""An audit names what a billing system did wrong with a credit bank."""

import pytest

from tariffdesk.audit.auditing import audit_account
from tests.field.banks import APRIL_PAYOUT, TRUE_UP, dollar_bank, flat, kwh_bank, net, nets, timed
from tests.making import account, book, period

MARCH, APRIL, MAY = ((f"2024-{month:02}-01", f"2024-{month + 1:02}-01") for month in (3, 4, 5))


def audited(a_book, *usages_and_totals, **fields):
    periods = [
        period(*dates, **usage, billed_total=total)
        for dates, (usage, total) in zip((MARCH, APRIL, MAY), usages_and_totals, strict=False)
    ]
    return audit_account(a_book.rates(), account(*periods, **fields))


def best_causes(audit):
    return [
        [
            cause.text.partition(":")[0] + "."
            for n, cause in enumerate(each.causes)
            if cause.tied or not n
        ]
        for each in audit.bills
    ]


@pytest.mark.parametrize(("bank", "held"), [(kwh_bank(), "energy"), (dollar_bank(), "credit")])
def test_a_bank_that_was_not_carried_forward(bank, held):
    # April's 337 kWh were billed in full: 10 + 33.70.
    audit = audited(book(flat(bank)), (net(-213), "10.00"), (net(337), "43.70"))
    assert best_causes(audit) == [
        [],
        [f"The {held} banked on earlier bills was not carried forward."],
    ]


@pytest.mark.parametrize(
    "total",
    [
        "20.00",  # on-peak first, which leaves 200 x 0.10
        "30.00",  # in proportion, which leaves 50 x 0.30 + 150 x 0.10
    ],
)
def test_banks_that_were_pooled(total):
    # March banks 200 off-peak kWh, so April is 100 x 0.30 + 100 x 0.10.
    audit = audited(timed(kwh_bank()), (nets(0, -200), "0.00"), (nets(100, 300), total))
    assert best_causes(audit)[1][0] == (
        "The banked energy was pooled, and not kept for each time-of-use period."
    )


def test_netting_over_the_whole_bill():
    # 130 - 70 kWh, shared as the 230 and 100 delivered are: 41.82 x 0.30 + 18.18 x 0.10.
    audit = audited(timed(kwh_bank()), (nets(130, -70), "14.37"))
    assert best_causes(audit) == [
        ["Energy was netted over the whole bill, and not within each time-of-use period."]
    ]


@pytest.mark.parametrize(
    ("bank", "total", "when"), [(TRUE_UP, "25.00", "before"), (APRIL_PAYOUT, "4.00", "after")]
)
def test_a_payout_on_the_wrong_side_of_its_month(bank, total, when):
    # 10 + 30 - 500 x 0.03, against 10 - 200 x 0.03
    audit = audited(book(flat(bank)), (net(-500), "10.00"), (net(300), total))
    assert best_causes(audit)[1] == [
        f"The banked energy was paid out {when} that month's energy was netted."
    ]


def test_an_opening_credit_for_some_period_may_be_missing():
    usage = (nets(100, 0), "15.00")
    assert [r.kind for r in audited(timed(kwh_bank()), usage).provisional] == ["bank"]
    given = audited(timed(kwh_bank()), usage, opening_bank={"kwh_on_peak": 50})
    assert (given.provisional, given.verdict) == ((), "The bill is correct.")
