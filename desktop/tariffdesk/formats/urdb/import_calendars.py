"""Seasons and time-of-use calendars, found in a record's month-by-hour schedules.

URDB numbers its periods and has no seasons, so the names here are inferred: months that are
alike make a season, and a season's periods are named by the order of their prices.
"""

from calendar import month_abbr
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from tariffdesk.formats.urdb.rate_structures import HOURS, NO_PERIOD, Hours, Structure
from tariffdesk.tariff.calendars import MONTHS, WEEKDAYS, Calendar, Season, Window
from tariffdesk.tariff.formatting import month_runs

# Cheapest first.
_RANKS = {
    2: ("off_peak", "on_peak"),
    3: ("off_peak", "mid_peak", "on_peak"),
    4: ("super_off_peak", "off_peak", "mid_peak", "on_peak"),
}
_JANUARY, _JULY = 1, 7
_SHOULDERS = {"Spring": {2, 3, 4, 5, 6}, "Fall": {9, 10, 11, 12}}


@dataclass(frozen=True)
class Timing:
    """`names` has, for each season, the name of each period; "" if it has the whole season."""

    names: dict[str, dict[int, str]]
    calendar: Calendar | None = None


def period_words(name: str) -> str:
    """Such as "on-peak" or "period 5"."""
    return name.replace("_peak", "-peak").replace("_", " ")


def seasons_in(structures: Sequence[Structure]) -> tuple[Season, ...]:
    alike = defaultdict[object, list[int]](list)
    for month in MONTHS:
        alike[tuple(_pattern(s, s.months[month - 1]) for s in structures)].append(month)
    groups = sorted(alike.values(), key=lambda months: _JULY not in months)
    labels = [_season_label(set(months)) for months in groups]
    return tuple(
        Season(name=label.lower().replace(" ", "_"), label=label, months=tuple(months))
        if label and labels.count(label) == 1
        else Season(
            name="_".join(month_abbr[month].lower() for month in months),
            label=month_runs(months),
            months=tuple(months),
        )
        for months, label in zip(groups, labels, strict=True)
    )


def _pattern(structure: Structure, hours: Hours) -> object:
    """The same for two months with the same prices at the same hours, however numbered."""
    order = list(dict.fromkeys(hours))
    return tuple(map(order.index, hours)), tuple(map(structure.tiers, order))


def _season_label(months: set[int]) -> str:
    if len(months) > 1 and (_JULY in months) != (_JANUARY in months):
        return "Summer" if _JULY in months else "Winter"
    touched = [label for label, span in _SHOULDERS.items() if months & span]
    if len(months) > 1 and months <= set[int]().union(*_SHOULDERS.values()):
        return " and ".join(touched).capitalize()
    return ""


def timing_of(
    structure: Structure, seasons: Sequence[Season], name: str, earlier: Sequence[Timing] = ()
) -> Timing:
    """Uses an earlier calendar's periods if they have the same hours; else makes one, `name`."""
    hours = {season.name: structure.months[season.months[0] - 1] for season in seasons}
    if all(len(set(day)) == 1 for day in hours.values()):
        return Timing({season: {day[0]: ""} for season, day in hours.items()})
    calendars = [timing.calendar for timing in earlier if timing.calendar]
    if name == "demand" and calendars and (shared := _shared(hours, calendars[0])):
        return Timing(shared)
    suffix = f"_{name}" if calendars or name == "coincident" else ""
    names = {season: _ranked(structure, day, suffix) for season, day in hours.items()}
    named = {season: [names[season][period] for period in day] for season, day in hours.items()}
    counts = Counter(period for day in named.values() for period in day if period)
    otherwise = max(counts, key=lambda period: (period.startswith("off_peak"), counts[period]))
    windows = tuple(_windows(named, otherwise))
    return Timing(names, Calendar(name=name, windows=windows, otherwise=otherwise))


def _ranked(structure: Structure, hours: Hours, suffix: str) -> dict[int, str]:
    def dearness(period: int) -> tuple[list[Decimal], int]:
        return [t.rate + t.adj for t in structure.tiers(period)], -hours.count(period)

    periods = sorted(set(hours), key=dearness)
    if len(periods) == 1:
        return {periods[0]: ""}
    names = _RANKS.get(len(periods)) or [f"period_{n + 1}" for n in range(len(periods))]
    return {period: name + suffix for period, name in zip(periods, names, strict=True)}


def _shared(hours: dict[str, Hours], calendar: Calendar) -> dict[str, dict[int, str]] | None:
    names: dict[str, dict[int, str]] = {}
    for season, day in hours.items():
        painted, names[season] = _painted(calendar, season), {}
        for period in set(day) - {NO_PERIOD}:
            name = painted[day.index(period)]
            if len(set(day)) == 1:
                name = ""
            elif [p == period for p in day] != [other == name for other in painted]:
                return None
            names[season][period] = name
    return names


def _painted(calendar: Calendar, season: str) -> list[str]:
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


def _windows(named: dict[str, list[str]], otherwise: str) -> Iterator[Window]:
    seasons_with = defaultdict[tuple[str, int, int, tuple[str, ...]], list[str]](list)
    for season, day in named.items():
        weekday, weekend = _spans(day[:HOURS]), _spans(day[HOURS:])
        for span in dict.fromkeys([*weekday, *weekend]):
            days = (WEEKDAYS[:5] if span in weekday else ()) + (WEEKDAYS[5:] * (span in weekend))
            if span[0] not in ("", otherwise):
                seasons_with[(*span, days)].append(season)
    for (period, start, end, on), seasons in seasons_with.items():
        yield Window.model_validate(
            {"period": period, "start": f"{start:02}:00", "end": f"{end:02}:00", "days": on}
            | {"seasons": seasons if len(seasons) < len(named) else ()}
        )


def _spans(day: list[str]) -> list[tuple[str, int, int]]:
    """Each run of hours in one period. The runs at both ends of the day are one."""
    runs = [(period, list(hours)) for period, hours in groupby(range(HOURS), day.__getitem__)]
    spans = [(period, hours[0], hours[-1] + 1) for period, hours in runs]
    if len(spans) > 1 and day[0] == day[-1]:
        return [*spans[1:-1], (day[0], spans[-1][1], spans[0][2])]
    return spans
