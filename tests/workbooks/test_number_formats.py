"""How many digits a workbook shows."""

from decimal import Decimal
from fractions import Fraction

import pytest

from tariffdesk.workbooks.cells import number_format_for


@pytest.mark.parametrize(
    ("value", "unit", "places"),
    [
        (Fraction(532_000, 9), "kWh", 3),  # 59,111.111
        (Fraction(3015, 7), "kW", 3),  # 430.714
        (Fraction(10, 3), "%", 5),  # 3.33333
        (Fraction(1, 3), "month", 6),  # 0.333333
        (Fraction("1.0325"), "", 4),
        (Fraction(265, 3), "$/bill", 4),  # $88.3333
        (Fraction("12.123456"), "$/kW", 6),
        (Decimal("59111.12345"), "kWh", 5),
    ],
)
def test_only_a_long_calculated_value_is_shortened(value, unit, places):
    positive = number_format_for(value, unit).split(";")[0]
    assert positive.partition(".")[2] == "0" * places
