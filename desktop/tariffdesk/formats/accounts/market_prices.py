"""Market prices as CSV: a `start` column, with offsets, and a column of prices."""

from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

from tariffdesk.formats.usage.open_file import Table, sources_in
from tariffdesk.metering.intervals import MarketPrices
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.record import exact_number

_KWH_PRICED = {"dollars_per_kwh": 1, "dollars_per_mwh": 1000}


def read_market_prices(path: Path) -> MarketPrices:
    tables = [source.rows for source in sources_in(path) if isinstance(source, Table)]
    rows = [(n, row) for n, row in enumerate(tables[0] if tables else [], 1) if any(row)]
    headings = [heading.lower() for heading in rows[0][1]] if rows else []
    names = [name for name in _KWH_PRICED if name in headings]
    if "start" not in headings or len(names) != 1:
        raise TariffdeskError(
            "Its first row must name the columns: start, and dollars_per_kwh or dollars_per_mwh."
        )
    prices: dict[int, Decimal] = {}
    for number, row in rows[1:]:
        cells = dict(zip(headings, row, strict=False))
        try:
            if (start := _instant(cells.get("start", ""))) in prices:
                raise ValueError("an earlier row has the same start: remove one")
            prices[start] = exact_number(cells.get(names[0], "")) / _KWH_PRICED[names[0]]
        except ValueError as fault:
            raise TariffdeskError(f"Row {number}: {fault}.") from None
    starts = sorted(prices)
    length = min((later - start for start, later in pairwise(starts)), default=None)
    if length is None:
        raise TariffdeskError("It needs at least two rows, to show how long a price holds.")
    ends, in_order = [start + length for start in starts], [prices[start] for start in starts]
    return validated(MarketPrices, {"starts": starts, "ends": ends, "dollars_per_kwh": in_order})


def _instant(text: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise ValueError(f'"{text}" is not a time with an offset, such as 2024-06-12T14:00-05:00')
    return int(moment.timestamp())
