"""The billed total stays in view in a crowded table of periods."""

import pytest

from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.form_entries import Entries
from tariffdesk.ui.accounts.shown_fields import ShownFields
from tests.making import bundled

BY_PERIOD = ("kwh_on_peak", "kwh_off_peak", "kwh_received_on_peak", "kwh_received_off_peak")


@pytest.mark.parametrize("readings", [(), BY_PERIOD])
def test_the_total_is_near_the_dates_and_not_between_two_periods(readings):
    fields = AccountFields(bundled("pso").book.rates(), "RSTOD", ("NEBO",))
    period = Entries(texts=dict.fromkeys(("billed_total", *readings), "1"))
    entries, shown = Entries().with_rows("periods", [period]), ShownFields()
    shown.hide_empty(entries, fields)
    keys = [field.key for field in shown.columns(entries, fields)]
    assert keys.index("billed_total") <= 4
    assert abs(keys.index("kwh_on_peak") - keys.index("kwh_off_peak")) == 1
