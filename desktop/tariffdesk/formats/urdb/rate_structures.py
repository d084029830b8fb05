"""A record's price structures: tiers for each period, and the period of each hour of the year."""

import json
import re
from calendar import month_abbr
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.formats.urdb.import_record import Source
from tariffdesk.formats.urdb.record_fields import bare, line, number
from tariffdesk.tariff.calendars import MONTHS
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed

HOURS = 24
MOST_TIERS = 40
ZERO = Decimal(0)
# Stands where a schedule has a blank.
NO_PERIOD = -1

# The period of each hour of a weekday, and then of each hour of a weekend day.
Hours = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Tier:
    """`limit` counts from zero, in `unit`."""

    limit: Decimal | None = None
    unit: str = ""
    rate: Decimal = ZERO
    adj: Decimal = ZERO
    sell: Decimal = ZERO


Tiers = tuple[Tier, ...]


@dataclass(frozen=True)
class Structure:
    """Periods count from 0. One that has no price is not in `periods`."""

    title: str
    unit: str
    periods: dict[int, Tiers]
    months: tuple[Hours, ...]

    def tiers(self, period: int) -> Tiers:
        return self.periods.get(period, (Tier(),))


@dataclass(frozen=True)
class Kind:
    title: str
    prefix: str
    unit_field: str
    schedules: tuple[str, ...]


ENERGY = Kind(
    "energy", "energyrate", "energyrateunit", ("energyweekdayschedule", "energyweekendschedule")
)
DEMAND = Kind(
    "time-of-use demand",
    "demandrate",
    "demandrateunit",
    ("demandweekdayschedule", "demandweekendschedule"),
)
FLAT = Kind("monthly demand", "flatdemand", "flatdemandunit", ("flatdemandmonths",))
COINCIDENT = Kind(
    "coincident demand", "coincidentrate", "coincidentrateunit", ("coincidentschedule",)
)


def structure_of(kind: Kind, source: Source) -> Structure | None:
    """None if it has no price."""
    schedules = [source.take(field) for field in kind.schedules]
    # Version 2 of the API wrote a schedule as 288 digits, and counted periods from 1.
    first = int(any(isinstance(s, str) and s.strip().isdigit() for s in schedules))
    given, unit = _given_tiers(kind, source, first), line(source.take(kind.unit_field))
    if kind is FLAT:
        given, schedules = _with_monthly_columns(given, schedules, source)
    elif kind is ENERGY and not given:
        older = {"rate": "flatratebuy", "adj": "flatratefueladj", "sell": "flatratesell"}
        given = {0: [{part: source.take(field) for part, field in older.items()}]}
    read = {period: tuple(_tier(t, kind, source) for t in tiers) for period, tiers in given.items()}
    priced = {
        p: tiers for p, tiers in read.items() if any(t.rate or t.adj or t.sell for t in tiers)
    }
    if not priced:
        return None
    if (months := _months(kind, schedules, first, sorted(given), source)) is None:
        return None
    used = {period for hours in months for period in hours}
    _tell_of_gaps(kind, given, set(priced), used, source)
    priced = {period: tiers for period, tiers in priced.items() if period in used}
    # Periods that are free are all alike.
    months = tuple(tuple(p if p in priced else NO_PERIOD for p in hours) for hours in months)
    return Structure(kind.title, unit, priced, months) if priced else None


def _given_tiers(kind: Kind, source: Source, first: int) -> dict[int, list[dict[str, object]]]:
    field = f"{kind.prefix}structure"
    cells = defaultdict[int, dict[int, dict[str, object]]](lambda: defaultdict(dict))
    source.take_all(rf"{field}/period\d+/period")
    for match, value in source.take_all(rf"{field}/period(\d{{1,3}})/tier(\d{{1,3}})(\w+)"):
        cells[int(match[1]) - first][int(match[2])][match[3]] = value
    found = {period: [tiers[n] for n in sorted(tiers)] for period, tiers in cells.items()}
    for period, tiers in enumerate(as_list(source.take(field), field)):
        if isinstance(tiers, dict):
            # The bulk JSON has {"energyRateTiers": [...]}.
            tiers = next((v for k, v in tiers.items() if k.lower().endswith("tiers")), [tiers])
        tiers = [tier or {} for tier in as_list(tiers, field)]
        if not all(isinstance(tier, dict) for tier in tiers):
            raise TariffdeskError(f"Its {field} is not a list of tiers for each period.")
        found[period] = [tier for tier in tiers if isinstance(tier, dict)]
    if any(len(tiers) > MOST_TIERS for tiers in found.values()):
        raise TariffdeskError(f"Its {field} has over {MOST_TIERS} tiers in one period.")
    return found


def as_list(given: object, field: str) -> list[object]:
    """A CSV cell holds a list as JSON, or as Python prints one."""
    if isinstance(given, str):
        written = re.sub(r"(?<=\d)L\b|\bu(?=')", "", given).replace("'", '"').lower()
        try:
            given = json.loads(written.replace("none", "null"), parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError):
            given = ""
    if given is not None and not isinstance(given, list):
        raise TariffdeskError(f"Its {field} is not a list.")
    return given or []


def _with_monthly_columns(
    given: dict[int, list[dict[str, object]]], schedules: list[object], source: Source
) -> tuple[dict[int, list[dict[str, object]]], list[object]]:
    """The bulk CSV has a column for each month's period; version 2 had one for its price."""
    columns = [source.take(f"flatdemandmonth_{month_abbr[month].lower()}") for month in MONTHS]
    if not given:
        prices = [source.take(f"flatdemandmonth{month}") for month in MONTHS]
        distinct = list(dict.fromkeys(number(price, "flatdemandmonth") for price in prices))
        columns = [distinct.index(number(price, "flatdemandmonth")) for price in prices]
        return {n: [{"rate": price}] for n, price in enumerate(distinct)}, [columns]
    return given, [columns] if any(cell is not None for cell in columns) else schedules


def _tier(given: dict[str, object], kind: Kind, source: Source) -> Tier:
    parts = {key.lower(): value for key, value in given.items() if value not in (None, "")}
    limit = number(parts.pop("max", None), f"{kind.title} tier limit", is_limit=True)
    rate, adj, sell = (
        number(parts.pop(part, None), f"{kind.title} price") or ZERO
        if part != "sell" or kind is ENERGY
        else ZERO
        for part in ("rate", "adj", "sell")
    )
    unit = line(parts.pop("unit", None))
    for key, value in parts.items():
        words = f'A tier of its {kind.title} prices has "{line(key)}: {line(value)[:60]}"'
        source.note("left_out", f"{words}, which is not understood and is left out.")
    return Tier(limit, unit, rate, adj, sell)


def _months(
    kind: Kind, schedules: list[object], first: int, periods: list[int], source: Source
) -> tuple[Hours, ...] | None:
    grids = [_grid(given, kind, first) for given in schedules]
    if len(periods) == 1 and not any(grids):
        return ((periods[0],) * 2 * HOURS,) * len(MONTHS)
    weekday, weekend = grids[0] or grids[-1], grids[-1] or grids[0]
    if not (weekday and weekend):
        words = (
            f"It has {len(periods)} periods of {kind.title} prices, but no whole schedule of when "
            "each applies"
        )
        if kind is ENERGY:
            raise TariffdeskError(f"{words}.")
        source.note("left_out", f"{words}, so they are left out.")
        return None
    if not all(grids) and len(periods) > 1:
        words = f"Its {kind.title} schedule lacks either weekdays or weekends"
        source.note("assumed", f"{words}, so all days are taken to be alike.")
    blank = periods[0] if len(periods) == 1 else NO_PERIOD
    return tuple(
        tuple(blank if period == NO_PERIOD else period for period in (*one, *other))
        for one, other in zip(weekday, weekend, strict=True)
    )


def _grid(given: object, kind: Kind, first: int) -> list[list[int]] | None:
    """Twelve months of 24 hours, or None."""
    try:
        if first and isinstance(given, str):
            digits = [int(digit) - first for digit in given.strip()]
            given = [digits[start : start + HOURS] for start in range(0, len(digits), HOURS)]
        rows = as_list(given, "schedule")
        grid = [
            [_period(row)] * HOURS if kind is FLAT else [*map(_period, as_list(row, "schedule"))]
            for row in rows
        ]
    except (TariffdeskError, ValueError):
        return None
    return grid if [*map(len, grid)] == [HOURS] * len(MONTHS) else None


def _period(given: object) -> int:
    if type(given) is int:
        return given
    figure = number(bare(given), "schedule")
    if figure is not None and figure % 1:
        raise ValueError(figure)
    return NO_PERIOD if figure is None else int(figure)


def _tell_of_gaps(
    kind: Kind,
    given: dict[int, list[dict[str, object]]],
    priced: set[int],
    used: set[int],
    source: Source,
) -> None:
    """Periods and tiers are told as OpenEI's pages number them, from 1."""
    blank = []
    for period in sorted(used):
        tiers = [{key.lower(): v for key, v in tier.items()} for tier in given.get(period) or [{}]]
        name = "hours that are in no period" if period < 0 else f"period {period + 1}"
        blank += [
            f"{name}, tier {place}" if len(tiers) > 1 else name
            for place, tier in enumerate(tiers, 1)
            if all(number(tier.get(part), "price") is None for part in ("rate", "adj"))
        ]
    if blank:
        words = f"It has no {kind.title} price for {'; '.join(blank)}"
        source.note("assumed", f"{words}. Nothing is charged there: check the tariff.")
    if unused := sorted(priced - used):
        names = listed(f"period {period + 1}" for period in unused)
        source.note("left_out", f"No hour is in {names} of its {kind.title} prices: left out.")
