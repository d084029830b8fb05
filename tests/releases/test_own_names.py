"""A book keeps a reading of its own whose name has since become a key of a period."""

import pytest

from tariffdesk.formats.accounts.form_conversion import account_from_entries, account_to_entries
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import LATER_KEYS
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import account, book, period, revision, rules, totals


@pytest.mark.parametrize("name", [*LATER_KEYS, "kvarh", "meter_count", "delivered_at_market"])
def test_it_is_billed_stored_and_entered(name):
    own = book(
        rules(quantity=[{"name": name, "label": "Own", "unit": "units"}]),
        revision(charge=[{"form": "fixed", "name": "f", "label": "F", "price": 2, "times": name}]),
    )
    given = account(period(**{name: 7}))
    assert totals(own, period(**{name: 7})) == ["14.00"]
    assert Account.model_validate(given.model_dump(mode="json")) == given
    fields = AccountFields(own.rates(), "S")
    entries = account_to_entries(given, fields)
    assert account_from_entries(entries, fields, Account, {"book": "example"}) == given


def test_in_another_book_one_number_is_refused():
    with pytest.raises(TariffdeskError, match="Give a list, with a figure"):
        totals(book(revision()), period(daily_kwh=7))
