"""An audit names what a billing system did wrong with a credit bank."""

import pytest

from tariffdesk.audit.auditing import audit_account
from tests.field.banks import (
    APRIL_PAYOUT,
    ENERGY,
    NETTING,
    PRICES,
    SERVICE,
    TRUE_UP,
    dollar_bank,
    flat,
    kwh_bank,
    net,
    nets,
    timed,
)
from tests.making import account, book, period, revision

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


@pytest.mark.parametrize(
    ("bank", "words"),
    [(TRUE_UP, "and not paid out"), (kwh_bank(expiry_months=[4]), "and did not expire")],
)
def test_a_bank_that_rolled_on(bank, words):
    audit = audited(book(flat(bank)), (net(-500), "10.00"), (net(0), "10.00"), (net(337), "10.00"))
    assert best_causes(audit)[2] == [f"The banked energy was carried forward, {words}."]


def test_banks_that_were_paid_at_one_price():
    # 130 x 0.02 + 270 x 0.02, where on-peak has 5 cents.
    bank = kwh_bank(payout_months=[4], period_price=PRICES)
    audit = audited(timed(bank), (nets(-130, -270), "0.00"), (nets(0, 0), "-8.00"))
    words = "The banked energy of every time-of-use period was paid out at one price."
    assert words in best_causes(audit)[1]


def test_a_bill_at_its_fixed_charge_shows_no_misreading():
    audit = audited(book(flat()), (net(337), "10.00"))
    assert {cause.certainty for cause in audit.bills[0].causes} == {"possible"}


def test_a_rider_that_is_not_elected_explains_every_bill_of_its_bank():
    rider = revision(
        code="N", kind="rider", optional=True, determinant=[NETTING], charge=[kwh_bank()]
    )
    usage = (net(-500), "10.00"), (net(337), "10.00"), (net(337), "27.40")
    audit = audited(book(revision(charge=[SERVICE, ENERGY]), rider), *usage)
    assert [(each.kind, each.periods) for each in audit.findings] == [("rider_added", (0, 1, 2))]


def test_energy_received_that_nothing_uses_makes_the_amount_provisional():
    (sheet,) = (each.but(determinants=()) for each in timed(SERVICE).revisions)
    audit = audited(book(sheet), (nets(0, -200), "17.17"))
    assert "received" in audit.bills[0].warnings[0]
    assert [each.key for each in audit.provisional] == ["setup: Energy received"]
