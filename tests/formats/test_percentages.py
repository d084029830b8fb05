"""Power factors and percentages, which people write both as fractions and as hundredths."""

from decimal import Decimal

import pytest

from tariffdesk.formats.form_entries import Field
from tariffdesk.tariff.errors import TariffdeskError

POWER_FACTOR, PERCENT = Field("a", "A", "power_factor"), Field("b", "B", "percent", "%")


@pytest.mark.parametrize("text", ["96", "96%", "0.96", ".96", "96 percent"])
def test_a_power_factor_is_read_either_way_and_shown_as_a_percentage(text):
    assert POWER_FACTOR.read(text) == Decimal("0.96")
    assert POWER_FACTOR.normalize(text) == "96%"


def test_unity_is_1_or_100():
    assert [POWER_FACTOR.normalize(text) for text in ("1", "1.00", "100")] == ["100%"] * 3


@pytest.mark.parametrize("text", ["0.96%", "1.02", "9.6", "101", "960%", "-96"])
def test_an_unlikely_power_factor_is_refused(text):
    with pytest.raises(TariffdeskError, match="Enter it as 96, 96% or"):
        POWER_FACTOR.read(text)


@pytest.mark.parametrize("stored", ["0.0096", "0.01", "0.05", "0.9", "0.8765", "1"])
def test_any_stored_power_factor_reads_back(stored):
    assert POWER_FACTOR.read(POWER_FACTOR.format_value(Decimal(stored))) == Decimal(stored)


def test_a_percentage_under_one_needs_its_sign():
    texts = ("4.5", "0.5%", "0", "1")
    assert [PERCENT.normalize(text) for text in texts] == ["4.5%", "0.5%", "0%", "1%"]
    assert "could mean 4.5% or 0.045%" in PERCENT.error_in("0.045")
    assert "could mean -2% or -0.02%" in PERCENT.error_in("-0.02")
