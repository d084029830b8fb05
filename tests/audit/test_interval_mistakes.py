"""The audit names what a billing system got wrong about intervals and kVARh."""

from decimal import Decimal

import pytest

from tariffdesk.audit.auditing import audit_account
from tests.field import intervals as field
from tests.making import account, book, period, revision

BY_KVARH = book(field.power_factor_sheet())
AVERAGED = book(field.averaging(), revision(charge=[field.ON_AVERAGE]))
NEGATIVE = {"intervals": field.SOLAR, "market_prices": field.NEGATIVE_NOON}


@pytest.mark.parametrize(
    ("a_book", "days", "usage", "data", "billed", "words"),
    [
        (BY_KVARH, 1, {}, {"intervals": field.REACTIVE}, "5000.00", "The kVARh were ignored"),
        (BY_KVARH, 1, {}, {"intervals": field.REACTIVE}, "5625.00", "Leading kVARh were netted"),
        # 500 kW x 90 / 64
        (BY_KVARH, 1, {}, {"intervals": field.REACTIVE}, "7031.25", "to a whole percent"),
        (AVERAGED, 4, {}, {"intervals": field.PEAKS}, "90.00", "on the highest demand, not"),
        (AVERAGED, 4, {"kw": 9, "top": 6}, {}, "90.00", "on the highest demand, not"),
        (AVERAGED, 4, {}, {"intervals": field.PEAKS}, "76.67", "fell on the same day"),
        (book(field.daily_sheet()), 2, {"daily_kwh": [6, 30]}, {}, "8.40", "did not start again"),
        (book(field.export_sheet()), 1, {}, NEGATIVE, "2.60", "below zero were taken as zero"),
        # 6.60, less 15 kWh at 5 cents.
        (book(field.export_sheet()), 1, {}, NEGATIVE, "5.85", "price of the hour before"),
    ],
)
def test_it_names_the_mistake(a_book, days, usage, data, billed, words):
    given = account(period(end=f"2024-04-{1 + days:02}", billed_total=Decimal(billed), **usage))
    (audited,) = audit_account(a_book.rates(), given.but(**data)).bills
    assert words in audited.causes[0].text
