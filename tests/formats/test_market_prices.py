"""Market prices as analysts keep them in Excel."""

from datetime import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from tariffdesk.formats.accounts.market_prices import read_market_prices
from tariffdesk.tariff.errors import TariffdeskError

ZONE = "America/Chicago"


@pytest.fixture
def read(tmp_path):
    def read_lines(*lines):
        (path := tmp_path / "prices.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_market_prices(path, ZONE)

    return read_lines


def midnight(day):
    return int(datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(ZONE)).timestamp())


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Date,Hour Ending,LMP ($/MWh)", lambda n: f"01/15/2025,{n + 1},{n - 2}0"),
        (
            "Day-ahead prices\n\nNode,Date,HE,Price $ per MWh",
            lambda n: f"Hub,1/15/25,{n + 1},{n - 2}0",
        ),
        ("start,dollars_per_kwh", lambda n: f"01/15/2025 {n:02}:00,{(n - 2) / 100}"),
        ("Time,Export price (cents/kWh)", lambda n: f"2025-01-15 {n:02}:00,{n - 2}"),
        ("Start,LMP ($/MWh)", lambda n: f"2025-01-15T{n:02}:00-06:00,{n - 2}0"),
    ],
)
def test_a_day_of_prices(read, heading, row):
    prices = read(heading, *map(row, range(24)))
    assert prices.starts == tuple(midnight("2025-01-15") + 3600 * n for n in range(24))
    assert prices.ends[-1] == midnight("2025-01-16")
    assert prices.dollars_per_kwh == tuple(Decimal(n - 2) / 100 for n in range(24))


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2025-11-02", [1, 2, 2, *range(3, 25)]),
        ("2025-11-02", range(1, 26)),
        ("2025-03-09", [1, 2, *range(4, 25)]),
    ],
)
def test_a_day_on_which_the_clocks_change(read, day, hours):
    prices = read("Date,Hour Ending,$/MWh", *(f"{day},{h},{10 + n}" for n, h in enumerate(hours)))
    assert prices.starts == tuple(midnight(day) + 3600 * n for n in range(len(hours)))
    assert [price * 1000 for price in prices.dollars_per_kwh] == [*range(10, 10 + len(hours))]


@pytest.mark.parametrize(
    ("heading", "row", "words"),
    [
        ("Date,HE,dollars_per_kwh", "1/15/2025,{},35.06", "head them"),
        ("Date,HE,LMP", "1/15/2025,{},35.06", "Add it, as in"),
        ("Date,HE,LMP ($/MWh),Loss ($/MWh)", "1/15/2025,{},35,1", "Keep only one"),
        ("Date,HE,LMP ($/MWh)", "1/15/2025,{},", "Row 2|one table"),
        ("Date,HE,LMP ($/MWh)", "1/15/2025,{0},35\n1/15/2025,{0},36", "at one location"),
    ],
)
def test_what_would_be_a_guess_is_refused(read, heading, row, words):
    with pytest.raises(TariffdeskError, match=words):
        read(heading, *(row.format(hour) for hour in range(1, 25)))
