"""Market prices as a table: a `start` column, with offsets from UTC, and a column of prices."""

from decimal import Decimal
from itertools import pairwise
from pathlib import Path

from tariffdesk.formats.parse_input import parse_number
from tariffdesk.formats.parse_input.dates import parse_moment
from tariffdesk.formats.parse_input.headings import Fit, HeadingMatcher
from tariffdesk.formats.usage.open_file import RawTable, open_sources
from tariffdesk.metering.intervals import MarketPrices
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.from_data import validated

_KWH_PER_UNIT = {"$/kWh": 1, "$/MWh": 1000}
_COLUMN_NAMES = {
    "start": ["start"],
    "$/kWh": ["dollars_per_kwh", "$/kWh"],
    "$/MWh": ["dollars_per_mwh", "$/MWh"],
}


def read_market_prices(path: Path) -> MarketPrices:
    """Read a file of prices. Each holds for the shortest step between any two starts."""
    tables = [source.rows for source in open_sources(path) if isinstance(source, RawTable)]
    rows = [(n, row) for n, row in enumerate(tables[0] if tables else [], 1) if any(row)]
    start_place, price_place, unit = _find_columns(rows[0][1] if rows else [])
    prices: dict[int, Decimal] = {}
    for number, row in rows[1:]:
        cells = dict(enumerate(row))
        with naming(f"Row {number}"):
            if (start := _parse_instant(cells.get(start_place, ""))) in prices:
                raise TariffdeskError("an earlier row has the same start: remove one.")
            prices[start] = parse_number(cells.get(price_place, ""), unit) / _KWH_PER_UNIT[unit]
    starts = sorted(prices)
    length = min((later - start for start, later in pairwise(starts)), default=None)
    if length is None:
        raise TariffdeskError("It needs at least two rows, to show how long a price holds.")
    ends, in_order = [start + length for start in starts], [prices[start] for start in starts]
    return validated(MarketPrices, {"starts": starts, "ends": ends, "dollars_per_kwh": in_order})


def _find_columns(headings: list[str]) -> tuple[int, int, str]:
    """Return the places of the starts and of the prices, and the prices' unit."""
    found = HeadingMatcher(_COLUMN_NAMES, {"start": Fit.LIKELY}).best_places(headings)
    starts = found.pop("start")[1] if "start" in found else []
    best_fit = max((fit for fit, _ in found.values()), default=None)
    prices = [(p, unit) for unit, (fit, places) in found.items() if fit == best_fit for p in places]
    if len(starts) != 1 or len(prices) != 1:
        raise TariffdeskError(
            "Its first row must name the columns: start, and dollars_per_kwh or dollars_per_mwh."
        )
    return starts[0], *prices[0]


def _parse_instant(text: str) -> int:
    """Read a date and time that has an offset from UTC, as seconds since 1970."""
    try:
        moment = parse_moment(text)
    except TariffdeskError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise TariffdeskError(
            f'"{text}" is not a time with an offset, such as 2024-06-12T14:00-05:00.'
        )
    return int(moment.timestamp())
