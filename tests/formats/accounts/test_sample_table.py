"""Sample bills pasted as a table."""

import pytest

from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.accounts.history_headings import find_columns
from tariffdesk.formats.accounts.sample_table import headed_columns
from tests.making import bundled


@pytest.mark.parametrize("heading", ["On-peak kWh", "kWh on-peak", "KWH_ON_PEAK", "Peak kWh"])
def test_a_heading_means_what_it_does_over_a_billing_history(heading):
    fields, row = AccountFields(bundled("pso").book.rates(), "RSTOD"), ["From", "To", heading]
    assert [field.key for field in headed_columns(row, fields)] == ["start", "end", "kwh_on_peak"]
    assert list(find_columns(row, fields)) == ["start", "end", "kwh_on_peak"]
