"""An audit accuses nobody of what a bill that it was not given may account for."""

import pytest

from tariffdesk.audit.auditing import audit_account
from tests.field.banks import APRIL_PAYOUT, ENERGY, TRUE_UP, flat, kwh_bank, net
from tests.making import account, book, period, revision

YEAR = {"name": "year", "label": "Year"}
MINIMUM = YEAR | {"form": "minimum", "settled_in": 4, "floor": [{"amount": 1200}]}
CHARGE = YEAR | {"form": "fixed", "per": "year", "price": 1200}
EARLY, LATE = ("2024-04-01", "2024-04-16"), ("2024-04-16", "2024-04-30")


def doubts(sheet, *periods, **fields):
    audit = audit_account(book(sheet).rates(), account(*periods, **fields))
    assert audit.adjustment
    return [each.kind for each in audit.provisional]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, ["shared_month"]),
        ({"final_bill": True}, []),
        ({"billed_total": 17}, []),
    ],
)
def test_a_later_bill_may_settle_the_yearly_minimum(fields, expected):
    given = period(*EARLY, **{"kwh": 100, "first_bill": True, "billed_total": 10} | fields)
    assert doubts(revision(charge=[ENERGY, MINIMUM]), given) == expected


@pytest.mark.parametrize("charge", [CHARGE | {"months": [4]}, CHARGE])
def test_an_earlier_bill_may_have_had_the_yearly_charge(charge):
    sheet, given = revision(charge=[ENERGY, charge]), period(*LATE, kwh=100, billed_total=10)
    assert doubts(sheet, given) == ["shared_month"]
    assert doubts(sheet, given, confirmed=["shared_month"]) == []
    assert doubts(sheet, given | {"first_bill": True}) == []


@pytest.mark.parametrize(("bank", "days"), [(TRUE_UP, EARLY), (APRIL_PAYOUT, LATE)])
def test_the_other_bill_may_have_the_payout(bank, days):
    given = period(*days, **net(100), billed_total=10)
    assert doubts(flat(bank), given, opening_bank={"kwh": 500}) == ["shared_month"]


def test_missing_days_may_have_used_the_credit():
    march = period("2024-03-01", "2024-04-01", **net(-500), billed_total=10, first_bill=True)
    may = period("2024-05-01", "2024-06-01", **net(300), billed_total=40)
    assert doubts(flat(kwh_bank()), march, may) == ["bank"]
    assert doubts(flat(kwh_bank()), march, may | {"start": "2024-04-01"}) == []


def test_a_short_credit_is_not_taken_for_a_misreading_of_the_bill_that_shows_it():
    # March banked 300 kWh in place of 500, so April is 10 + 437 x 0.10, as 937 kWh would be.
    march = period("2024-03-01", "2024-04-01", **net(-500), billed_total=10, first_bill=True)
    april = period("2024-04-01", "2024-04-30", kwh=737, kwh_received=0, billed_total="53.70")
    causes = audit_account(book(flat(kwh_bank())).rates(), account(march, april)).bills[1].causes
    assert {cause.certainty for cause in causes} == {"possible"}
    opening = 'Billed with 300 kWh rather than 500 kWh in "Banked energy" at the start of April'
    assert any(cause.text.startswith(opening) for cause in causes)
