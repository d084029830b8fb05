"""Each charge form can be added from the menu, and given its prices."""

import pytest

from tariffdesk.tariff.charges import FORMS
from tariffdesk.tariff.wording import capitalized


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.__name__)
def test_a_new_charge_starts_without_prices_and_takes_them(desk, form):
    at = desk.draft(rules="").add("charges", capitalized(form.noun))
    assert type(desk.held(at)) is form
    for field in desk.held(at).price_fields({}):
        assert field.value is None
        if field.required:
            desk.enter((*at, *field.at), "2")
            assert desk.held((*at, *field.at)) == 2
