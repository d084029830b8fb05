"""A record's price structures: tiers for each period, and the period of each hour of the year."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.formats.urdb.import_record import RecordReader
from tariffdesk.formats.urdb.record_fields import line, number, unwrap
from tariffdesk.tariff.calendars import MONTHS
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed

HOURS = 24
MOST_TIERS = 40
ZERO = Decimal(0)
# The period of an hour that is blank in a schedule, or that has no price.
NO_PERIOD = -1
# Not `calendar.month_abbr`, which follows the computer's language.
MONTH_KEYS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

# The period of each hour of a weekday, and then of each hour of a weekend day.
Hours = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Tier:
    """One tier of a price: its rate, adjustment and sell rate.

    `limit` is its upper end, counted from zero, in `unit`.
    """

    limit: Decimal | None = None
    unit: str = ""
    rate: Decimal = ZERO
    adj: Decimal = ZERO
    sell: Decimal = ZERO


Tiers = tuple[Tier, ...]


@dataclass(frozen=True)
class Structure:
    """The tiers of each period, and for each month the period of each hour.

    Periods count from 0. One that has no price is not in `periods`.
    """

    title: str
    unit: str
    periods: dict[int, Tiers]
    months: tuple[Hours, ...]

    def tiers(self, period: int) -> Tiers:
        """Return a period's tiers, or one free tier if it has no price."""
        return self.periods.get(period, (Tier(),))


@dataclass(frozen=True)
class StructureKind:
    """One of URDB's four price structures, with the names of the fields that hold it."""

    title: str
    prefix: str
    unit_field: str
    schedules: tuple[str, ...]


ENERGY = StructureKind(
    "energy", "energyrate", "energyrateunit", ("energyweekdayschedule", "energyweekendschedule")
)
DEMAND = StructureKind(
    "time-of-use demand",
    "demandrate",
    "demandrateunit",
    ("demandweekdayschedule", "demandweekendschedule"),
)
FLAT = StructureKind("monthly demand", "flatdemand", "flatdemandunit", ("flatdemandmonths",))
COINCIDENT = StructureKind(
    "coincident demand", "coincidentrate", "coincidentrateunit", ("coincidentschedule",)
)


def read_structure(kind: StructureKind, reader: RecordReader) -> Structure | None:
    """Read one of a record's price structures, or return None if it has no price."""
    schedules = [reader.take(field) for field in kind.schedules]
    # Version 2 of the API wrote a schedule as 288 digits, and counted periods from 1.
    first_period = 1 if any(isinstance(s, str) and s.strip().isdigit() for s in schedules) else 0
    given, unit = _take_tiers(kind, reader, first_period), line(reader.take(kind.unit_field))
    if kind is FLAT:
        given, schedules = _with_monthly_columns(given, schedules, reader)
    elif kind is ENERGY and not given:
        older = {"rate": "flatratebuy", "adj": "flatratefueladj", "sell": "flatratesell"}
        given = {0: [{part: reader.take(field) for part, field in older.items()}]}
    read = {
        period: tuple(_read_tier(t, kind, reader) for t in tiers) for period, tiers in given.items()
    }
    priced = {
        p: tiers for p, tiers in read.items() if any(t.rate or t.adj or t.sell for t in tiers)
    }
    if not priced:
        return None
    if (months := _read_schedule(kind, schedules, first_period, sorted(given), reader)) is None:
        return None
    used = {period for hours in months for period in hours}
    _note_gaps(kind, given, set(priced), used, reader)
    priced = {period: tiers for period, tiers in priced.items() if period in used}
    # Periods that are free are all alike.
    months = tuple(tuple(p if p in priced else NO_PERIOD for p in hours) for hours in months)
    return Structure(kind.title, unit, priced, months) if priced else None


def _take_tiers(
    kind: StructureKind, reader: RecordReader, first_period: int
) -> dict[int, list[dict[str, object]]]:
    """Take each period's raw tiers, from CSV columns or from a JSON list."""
    field = f"{kind.prefix}structure"
    cells = defaultdict[int, dict[int, dict[str, object]]](lambda: defaultdict(dict))
    reader.take_all(rf"{field}/period\d+/period")
    for match, value in reader.take_all(rf"{field}/period(\d{{1,3}})/tier(\d{{1,3}})(\w+)"):
        cells[int(match[1]) - first_period][int(match[2])][match[3]] = value
    found = {period: [tiers[n] for n in sorted(tiers)] for period, tiers in cells.items()}
    for period, tiers in enumerate(as_list(reader.take(field), field)):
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
    """Return a field's value as a list. A CSV cell holds one as JSON, or as Python prints it."""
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
    given: dict[int, list[dict[str, object]]], schedules: list[object], reader: RecordReader
) -> tuple[dict[int, list[dict[str, object]]], list[object]]:
    """Return the flat demand's tiers and schedule, using any columns for each month.

    The bulk CSV has a column for each month's period. Version 2 had one for each month's price.
    """
    columns = [reader.take(f"flatdemandmonth_{month}") for month in MONTH_KEYS]
    if not given:
        prices = [reader.take(f"flatdemandmonth{month}") for month in MONTHS]
        distinct = list(dict.fromkeys(number(price, "flatdemandmonth") for price in prices))
        columns = [distinct.index(number(price, "flatdemandmonth")) for price in prices]
        return {n: [{"rate": price}] for n, price in enumerate(distinct)}, [columns]
    return given, [columns] if any(cell is not None for cell in columns) else schedules


def _read_tier(given: dict[str, object], kind: StructureKind, reader: RecordReader) -> Tier:
    """Parse one raw tier, and note any part of it that is not understood."""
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
        message = f'A tier of its {kind.title} prices has "{line(key)}: {line(value)[:60]}"'
        reader.note("left_out", f"{message}, which is not understood and is left out.")
    return Tier(limit, unit, rate, adj, sell)


def _read_schedule(
    kind: StructureKind,
    schedules: list[object],
    first_period: int,
    periods: list[int],
    reader: RecordReader,
) -> tuple[Hours, ...] | None:
    """Return, for each month, the period of each weekday and weekend hour.

    If several periods have no usable schedule, raise for energy, and return None for demand.
    """
    grids = [_read_grid(given, kind, first_period) for given in schedules]
    if len(periods) == 1 and not any(grids):
        return ((periods[0],) * 2 * HOURS,) * len(MONTHS)
    weekday, weekend = grids[0] or grids[-1], grids[-1] or grids[0]
    if not (weekday and weekend):
        message = (
            f"It has {len(periods)} periods of {kind.title} prices, but no whole schedule of when "
            "each applies"
        )
        if kind is ENERGY:
            raise TariffdeskError(f"{message}.")
        reader.note("left_out", f"{message}, so they are left out.")
        return None
    if not all(grids) and len(periods) > 1:
        message = f"Its {kind.title} schedule lacks either weekdays or weekends"
        reader.note("assumed", f"{message}, so all days are taken to be alike.")
    blank = periods[0] if len(periods) == 1 else NO_PERIOD
    return tuple(
        tuple(blank if period == NO_PERIOD else period for period in (*one, *other))
        for one, other in zip(weekday, weekend, strict=True)
    )


def _read_grid(given: object, kind: StructureKind, first_period: int) -> list[list[int]] | None:
    """Parse a schedule as twelve months of 24 periods, or return None if it is not that."""
    try:
        if first_period and isinstance(given, str):
            digits = [int(digit) - first_period for digit in given.strip()]
            given = [digits[start : start + HOURS] for start in range(0, len(digits), HOURS)]
        rows = as_list(given, "schedule")
        grid = [
            [_read_period(row)] * HOURS
            if kind is FLAT
            else [*map(_read_period, as_list(row, "schedule"))]
            for row in rows
        ]
    except (TariffdeskError, ValueError):
        return None
    return grid if [*map(len, grid)] == [HOURS] * len(MONTHS) else None


def _read_period(given: object) -> int:
    """Parse one cell of a schedule as a period's number; NO_PERIOD if it is blank."""
    if type(given) is int:
        return given
    figure = number(unwrap(given), "schedule")
    if figure is not None and figure % 1:
        raise ValueError(figure)
    return NO_PERIOD if figure is None else int(figure)


def _note_gaps(
    kind: StructureKind,
    given: dict[int, list[dict[str, object]]],
    priced: set[int],
    used: set[int],
    reader: RecordReader,
) -> None:
    """Note the periods that are used but have no price, and those priced but never used.

    The notes number periods and tiers from 1, as OpenEI's pages do.
    """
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
        message = f"It has no {kind.title} price for {'; '.join(blank)}"
        reader.note("assumed", f"{message}. Nothing is charged there: check the tariff.")
    if unused := sorted(priced - used):
        names = listed(f"period {period + 1}" for period in unused)
        reader.note("left_out", f"No hour is in {names} of its {kind.title} prices: left out.")
