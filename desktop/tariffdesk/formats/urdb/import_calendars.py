"""Seasons and time-of-use calendars, found in a record's month-by-hour schedules.

URDB numbers its periods and has no seasons, so the names here are inferred: months that are
alike make a season, and a season's periods are named by the order of their prices.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from tariffdesk.formats.urdb.rate_structures import HOURS, MONTH_KEYS, NO_PERIOD, Hours, Structure
from tariffdesk.tariff.calendars import MONTHS, WEEKDAYS, Calendar, Season, Window
from tariffdesk.tariff.formatting import month_runs

# The names for each number of periods, cheapest first.
_RANKS = {
    2: ("off_peak", "on_peak"),
    3: ("off_peak", "mid_peak", "on_peak"),
    4: ("super_off_peak", "off_peak", "mid_peak", "on_peak"),
}
_JANUARY, _JULY = 1, 7
_SHOULDERS = {"Spring": {2, 3, 4, 5, 6}, "Fall": {9, 10, 11, 12}}


@dataclass(frozen=True)
class PeriodNames:
    """The names given to a structure's periods, and the new calendar that they need, if any.

    `names` has, for each season, the name of each period; "" if it covers the whole season.
    """

    names: dict[str, dict[int, str]]
    calendar: Calendar | None = None


def period_title(name: str) -> str:
    """Return a period's name as a label, such as "on-peak" or "period 5"."""
    return name.replace("_peak", "-peak").replace("_", " ")


def infer_seasons(structures: Sequence[Structure]) -> tuple[Season, ...]:
    """Group the months that are alike in every structure into seasons, July's first."""
    alike = defaultdict[object, list[int]](list)
    for month in MONTHS:
        alike[tuple(_price_pattern(s, s.months[month - 1]) for s in structures)].append(month)
    groups = sorted(alike.values(), key=lambda months: _JULY not in months)
    labels = [_season_label(set(months)) for months in groups]
    return tuple(
        Season(name=label.lower().replace(" ", "_"), label=label, months=tuple(months))
        if label and labels.count(label) == 1
        else Season(
            name="_".join(MONTH_KEYS[month - 1] for month in months),
            label=month_runs(months),
            months=tuple(months),
        )
        for months, label in zip(groups, labels, strict=True)
    )


def _price_pattern(structure: Structure, hours: Hours) -> object:
    """Return a key that is equal for months with the same prices at the same hours."""
    order = list(dict.fromkeys(hours))
    return tuple(map(order.index, hours)), tuple(map(structure.tiers, order))


def _season_label(months: set[int]) -> str:
    """Return a name such as "Summer" for a set of months; empty if no usual name fits."""
    if len(months) > 1 and (_JULY in months) != (_JANUARY in months):
        return "Summer" if _JULY in months else "Winter"
    touched = [label for label, span in _SHOULDERS.items() if months & span]
    if len(months) > 1 and months <= set[int]().union(*_SHOULDERS.values()):
        return " and ".join(touched).capitalize()
    return ""


def name_periods(
    structure: Structure, seasons: Sequence[Season], name: str, earlier: Sequence[PeriodNames] = ()
) -> PeriodNames:
    """Name a structure's periods, and make a calendar called `name` for them if they need one.

    Demand uses the periods of an earlier calendar instead, if they have the same hours.
    """
    hours = {season.name: structure.months[season.months[0] - 1] for season in seasons}
    if all(len(set(day)) == 1 for day in hours.values()):
        return PeriodNames({season: {day[0]: ""} for season, day in hours.items()})
    calendars = [timing.calendar for timing in earlier if timing.calendar]
    if name == "demand" and calendars and (shared := _match_calendar(hours, calendars[0])):
        return PeriodNames(shared)
    suffix = f"_{name}" if calendars or name == "coincident" else ""
    names = {season: _name_by_price(structure, day, suffix) for season, day in hours.items()}
    named = {season: [names[season][period] for period in day] for season, day in hours.items()}
    counts = Counter(period for day in named.values() for period in day if period)
    otherwise = max(counts, key=lambda period: (period.startswith("off_peak"), counts[period]))
    windows = tuple(_calendar_windows(named, otherwise))
    return PeriodNames(names, Calendar(name=name, windows=windows, otherwise=otherwise))


def _name_by_price(structure: Structure, hours: Hours, suffix: str) -> dict[int, str]:
    """Name one month's periods from off-peak to on-peak, in order of price."""

    def price_order(period: int) -> tuple[list[Decimal], int]:
        return [t.rate + t.adj for t in structure.tiers(period)], -hours.count(period)

    periods = sorted(set(hours), key=price_order)
    if len(periods) == 1:
        return {periods[0]: ""}
    names = _RANKS.get(len(periods)) or [f"period_{n + 1}" for n in range(len(periods))]
    return {period: name + suffix for period, name in zip(periods, names, strict=True)}


def _match_calendar(
    hours: dict[str, Hours], calendar: Calendar
) -> dict[str, dict[int, str]] | None:
    """Return a calendar's names for these periods, or None if their hours differ from its own."""
    names: dict[str, dict[int, str]] = {}
    for season, day in hours.items():
        by_hour, names[season] = _periods_by_hour(calendar, season), {}
        for period in set(day) - {NO_PERIOD}:
            name = by_hour[day.index(period)]
            if len(set(day)) == 1:
                name = ""
            elif [p == period for p in day] != [other == name for other in by_hour]:
                return None
            names[season][period] = name
    return names


def _periods_by_hour(calendar: Calendar, season: str) -> list[str]:
    """Return a calendar's period for each hour of a weekday, then of a weekend day, in a season."""
    open_then = [w for w in calendar.windows if not w.seasons or season in w.seasons]
    return [
        next(
            (
                window.period
                for window in open_then
                if day in window.days and any(hour * 60 in span for span in window.minutes())
            ),
            calendar.otherwise or "",
        )
        for day in ("mon", "sat")
        for hour in range(HOURS)
    ]


def _calendar_windows(named: dict[str, list[str]], otherwise: str) -> Iterator[Window]:
    """Yield the windows that put each hour in its period, except for the `otherwise` period."""
    seasons_with = defaultdict[tuple[str, int, int, tuple[str, ...]], list[str]](list)
    for season, day in named.items():
        weekday, weekend = _hour_spans(day[:HOURS]), _hour_spans(day[HOURS:])
        for span in dict.fromkeys([*weekday, *weekend]):
            days = WEEKDAYS[:5] if span in weekday else ()
            if span in weekend:
                days += WEEKDAYS[5:]
            if span[0] not in ("", otherwise):
                seasons_with[(*span, days)].append(season)
    for (period, start, end, on), seasons in seasons_with.items():
        yield Window.model_validate(
            {"period": period, "start": f"{start:02}:00", "end": f"{end:02}:00", "days": on}
            | {"seasons": seasons if len(seasons) < len(named) else ()}
        )


def _hour_spans(day: list[str]) -> list[tuple[str, int, int]]:
    """Return the period, start and end of each run of hours. A run may pass through midnight."""
    runs = [(period, list(hours)) for period, hours in groupby(range(HOURS), day.__getitem__)]
    spans = [(period, hours[0], hours[-1] + 1) for period, hours in runs]
    if len(spans) > 1 and day[0] == day[-1]:
        return [*spans[1:-1], (day[0], spans[-1][1], spans[0][2])]
    return spans
