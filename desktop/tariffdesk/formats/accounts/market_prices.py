"""Market prices as a table: times, written as in a usage file, and one column of prices."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from statistics import median_low

from tariffdesk.formats.parse_input import parse_number
from tariffdesk.formats.parse_input.dates import parse_moment
from tariffdesk.formats.parse_input.headings import Fit, HeadingMatcher
from tariffdesk.formats.usage.answers import Answers, QuestionError
from tariffdesk.formats.usage.channels import Channel, UsageJob
from tariffdesk.formats.usage.column_types import classify_columns
from tariffdesk.formats.usage.heading_keywords import Traits
from tariffdesk.formats.usage.local_time import place_readings
from tariffdesk.formats.usage.open_file import RawTable, open_sources
from tariffdesk.formats.usage.row_times import find_row_times
from tariffdesk.formats.usage.unusual_layouts import find_interval_tables
from tariffdesk.formats.usage.usage_reader import zone_named
from tariffdesk.metering.intervals import MarketPrices
from tariffdesk.tariff.calendars import HOURS_A_DAY
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import dollars, listed
from tariffdesk.tariff.from_data import validated

# `parse_number` gives dollars for cents.
_KWH_PER_UNIT = {"$/kWh": 1, "$/MWh": 1000, "¢/kWh": 1}
_COLUMN_NAMES = {
    "start": ["start"],
    "$/kWh": ["dollars_per_kwh", "$/kWh"],
    "$/MWh": ["dollars_per_mwh", "$/MWh"],
}
_UNIT = re.compile(r"(?i)(\$|dollars?|usd|¢|cents?)[ _]*(?:/|per)[ _]*([km])wh")
# An hour of scarcity may cost more, in dollars a kWh, but not half of a day's hours.
_HIGHEST_USUAL = 10
# What to change in the file, since no question is asked about it.
_CURES = {
    "dates": "Write its dates as 2025-01-31.",
    "stamps": 'Head its times "Start" or "Hour ending".',
    "repeats": "Keep one price for each time, at one location.",
}
_GIVE_OFFSETS = "Write its times with their offsets, as in 2024-06-12T14:00-05:00."


def read_market_prices(path: Path, timezone: str | None = None) -> MarketPrices:
    """Read a file of prices. Each holds for the shortest step between any two starts.

    Times that state no offset or zone are by the clock in `timezone`.
    """
    tables = [s.rows for s in open_sources(path) if isinstance(s, RawTable) and not s.is_hidden]
    rows = tables[0] if tables else []
    prices = _with_offsets(rows) or _as_in_usage_file(rows, timezone)
    starts = sorted(prices)
    length = min((later - start for start, later in pairwise(starts)), default=None)
    if length is None:
        raise TariffdeskError("It needs at least two rows, to show how long a price holds.")
    ends, in_order = [start + length for start in starts], [prices[start] for start in starts]
    if len(in_order) >= HOURS_A_DAY and (usual := median_low(in_order)) > _HIGHEST_USUAL:
        raise TariffdeskError(
            f"Its usual price would be {dollars(usual)} a kWh. If its prices are for a MWh, head "
            "them $/MWh."
        )
    return validated(MarketPrices, {"starts": starts, "ends": ends, "dollars_per_kwh": in_order})


def _with_offsets(table: Sequence[Sequence[str]]) -> dict[int, Decimal]:
    """Read the prices by their starts, if a column headed "start" has times with offsets."""
    rows = [(n, row) for n, row in enumerate(table, 1) if any(row)]
    headings = list(rows[0][1]) if len(rows) > 1 else []
    found = HeadingMatcher(_COLUMN_NAMES, {"start": Fit.LIKELY}).best_places(headings)
    places = found["start"][1] if "start" in found else []
    if len(places) != 1 or _parse_instant(dict(enumerate(rows[1][1])).get(places[0], "")) is None:
        return {}
    price_place, unit = _find_prices(headings)
    prices: dict[int, Decimal] = {}
    for number, row in rows[1:]:
        cells = dict(enumerate(row))
        with naming(f"Row {number}"):
            if (start := _parse_instant(text := cells.get(places[0], ""))) is None:
                raise TariffdeskError(f'"{text}" is not a time with an offset, as the first is.')
            if start in prices:
                raise TariffdeskError("an earlier row has the same start: remove one.")
            prices[start] = _parse_price(cells.get(price_place, ""), unit)
    return prices


def _as_in_usage_file(table: list[list[str]], timezone: str | None) -> dict[int, Decimal]:
    """Read the prices by their starts, from dates with times or with numbered hours."""
    job = UsageJob(zone_named(timezone) if timezone else None, Answers())
    sections = [section for section in find_interval_tables(table) if section.rows]
    if len(sections) != 1 or sections[0].strays:
        raise TariffdeskError(
            "It must be one table, with a date and a time or hour in each row. Remove other rows."
        )
    (section,), channel = sections, Channel("price", Traits())
    columns = classify_columns(section)
    place, unit = _find_prices([column.label for column in columns])
    figures = []
    for number, cell in zip(section.numbers, columns[place].cells, strict=True):
        with naming(f"Row {number}"):
            figures.append(_parse_price(cell, unit))
    try:
        times = find_row_times(section, columns, job)
        place_readings(channel, times, figures, [False] * len(figures), job)
        if channel.error:
            raise channel.error
    except QuestionError as question:
        cure = _CURES.get(question.key, _GIVE_OFFSETS)
        raise TariffdeskError(f"{question.ask} {cure}") from question
    # Two prices of one hour cannot be added up, as two readings can.
    for finding in (*job.findings, *channel.findings):
        if finding.level == "bill_warning":
            raise TariffdeskError(f"Its hours are not clear at a clock change. {_GIVE_OFFSETS}")
    return {start: price for start, _, price in channel.readings}


def _find_prices(headings: list[str]) -> tuple[int, str]:
    """Return the place of the one column of prices, and their unit."""
    found = HeadingMatcher(_COLUMN_NAMES, {"start": Fit.LIKELY}).best_places(headings)
    found.pop("start", None)
    best_fit = max((fit for fit, _ in found.values()), default=None)
    prices = [(p, unit) for unit, (fit, places) in found.items() if fit == best_fit for p in places]
    if not prices:
        stated = ((place, _UNIT.search(heading)) for place, heading in enumerate(headings))
        units = (
            (place, f"{'¢' if unit[1][0] in '¢cC' else '$'}/{'k' if unit[2] in 'kK' else 'M'}Wh")
            for place, unit in stated
            if unit
        )
        prices = [(place, unit) for place, unit in units if unit in _KWH_PER_UNIT]
    if not prices:
        raise TariffdeskError('No heading has a price\'s unit. Add it, as in "Price ($/MWh)".')
    if prices[1:]:
        named = listed(f'"{headings[place]}"' for place, _ in prices)
        raise TariffdeskError(f"It has several columns of prices: {named}. Keep only one.")
    return prices[0]


def _parse_price(text: str, unit: str) -> Decimal:
    """Read a price in that unit, as dollars a kWh."""
    return parse_number(text, unit) / _KWH_PER_UNIT[unit]


def _parse_instant(text: str) -> int | None:
    """Read a date and time as seconds since 1970, or return None if it has no offset from UTC."""
    try:
        moment = parse_moment(text)
    except TariffdeskError:
        return None
    return int(moment.timestamp()) if moment.tzinfo else None
