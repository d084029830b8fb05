"""Figures as people read them."""

from decimal import Decimal
from fractions import Fraction

import pytest

from tariffdesk.tariff.formatting import count_text, shortened


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (Fraction(532_000, 9), "kWh", "59,111.11 kWh"),
        (Decimal("59111.111111"), "kWh", "59,111.11 kWh"),
        (Fraction(-2000, 3), "kWh", "-666.67 kWh"),
        (Fraction(5, 6), "months", "0.8333 months"),
        (Decimal("1350.125"), "kW", "1,350.125 kW"),
        (Fraction(31), "days", "31 days"),
        (1, "days", "1 day"),
        (1, "hours", "1 hour"),
        (Fraction(31, 30), "", "1.0333"),
    ],
)
def test_a_computed_quantity_is_rounded_for_reading(value, unit, text):
    assert count_text(shortened(value), unit) == text
