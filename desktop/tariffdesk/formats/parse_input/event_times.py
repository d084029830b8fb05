"""The grammar of an event's times: a date with 4 to 9 pm, HE 17, or 22:00 and 5 hours."""

import re
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from tariffdesk.formats.parse_input.dates import (
    parse_date,
    parse_moment,
    parse_time_of_day,
    split_date,
)
from tariffdesk.formats.parse_input.spans import parse_hours
from tariffdesk.formats.parse_input.words import normalize_spaces
from tariffdesk.tariff.errors import TariffdeskError

HOUR = timedelta(hours=1)
ZONE_NAME = re.compile(r"\b(?:(?:[ecmph]|ak)[sd]t|utc|gmt)\b", re.IGNORECASE)
_ZONE = re.compile(
    rf" ?({ZONE_NAME.pattern}|(?<=:\d\d)z|(?<=:\d\d:\d\d)[-+]\d\d:\d\d)$", re.IGNORECASE
)
# "HE 17" is the hour that ends at 17:00, and "HB 16" is the same hour.
NUMBERED_HOUR = re.compile(r"(?:(?P<ending>he|hour[- ]ending)|hb|hour[- ]beginning) ?(?=\d)", re.I)
LENGTH = re.compile(r"(\d{1,4}(?:\.\d\d?)?) ?(?:(?P<hours>h|hrs?|hours?)|min|minutes)", re.I)
_BETWEEN_HOURS = re.compile(r" ?(?:[-\u2013]|to|through) ?")


def parse_event_times(
    day: date, since: str, until: str, zone: ZoneInfo, *, standard: bool = False
) -> tuple[datetime, datetime]:
    """Read when an event starts and ends. With `standard`, its times ignore daylight saving.

    `since` may have both ends. `until` may be a length, or have a date; without one, an end that is
    before the start is on the next day.
    """
    (since, first_zone), (until, last_zone) = map(_without_zone, (since, until))

    def place(on: date, minutes: int, named: str) -> datetime:
        return _instant(
            datetime.combine(on, time()) + timedelta(minutes=minutes), named, zone, standard
        )

    if NUMBERED_HOUR.match(since):
        first, last = _numbered_hours(since, until)
        start = place(day, first, first_zone or last_zone)
        end = place(day, last, last_zone or first_zone) + HOUR
    elif length := LENGTH.fullmatch(until):
        start = place(day, _lone_time(since), first_zone)
        end = start + timedelta(minutes=round(float(length[1]) * (60 if length["hours"] else 1)))
    elif dated := split_date(until):
        start = place(day, _lone_time(since), first_zone or last_zone)
        last = _lone_time(dated[1].lstrip("Tt, ") or "midnight")
        end = place(parse_date(dated[0]), last, last_zone or first_zone)
    elif first_zone and last_zone and first_zone != last_zone:
        start, end = (
            place(day, _lone_time(since), first_zone),
            place(day, _lone_time(until), last_zone),
        )
        end = end if end > start else place(day, _lone_time(until) + 24 * 60, last_zone)
    else:
        first, last = _span(since, until)
        start, end = (place(day, each, first_zone or last_zone) for each in (first, last))
    return start.astimezone(zone), end.astimezone(zone)


def _without_zone(text: str) -> tuple[str, str]:
    """Split a time from any zone or offset that follows it."""
    text = normalize_spaces(text)
    found = _ZONE.search(text)
    return (text[: found.start()], found[1].upper()) if found else (text, "")


def _span(since: str, until: str) -> tuple[int, int]:
    """Read a start and an end, as minutes since the start's midnight."""
    if not (until or _BETWEEN_HOURS.search(since)):
        parse_time_of_day(since)
        raise TariffdeskError(
            "Enter when it ends. Or name its hour: HE 17, the hour ending 17, is 4 to 5 pm."
        )
    (start, end), *others = parse_hours(f"{since} to {until}" if until else since)
    if others:
        raise TariffdeskError(f'"{since}" is more than one event. Enter a row for each.')
    first, last = parse_time_of_day(start), parse_time_of_day(end)
    return first, last if last > first else last + 24 * 60


def _lone_time(text: str) -> int:
    """Read one time of day, refusing one that could be in either half of the day."""
    if re.fullmatch(r"([1-9]|1[0-2])(:\d\d)*", text):
        raise TariffdeskError(f'"{text}" could be read more than one way. Add am or pm.')
    return parse_time_of_day(text)


def _numbered_hours(since: str, until: str) -> tuple[int, int]:
    """Read "HE 17" or "HE 15-18", as the minutes at which its first and last hours begin."""
    found = NUMBERED_HOUR.match(since)
    shift = 60 if found and found["ending"] else 0
    ends = [*_BETWEEN_HOURS.split(NUMBERED_HOUR.sub("", since)), *filter(None, [until])]
    hours = [NUMBERED_HOUR.sub("", end) for end in ends]
    # Hour 1700 is hour 17.
    minutes = [parse_time_of_day(re.sub(r"^(\d\d?)00$", r"\1", hour)) for hour in hours]
    is_mixed = bool(until) and not NUMBERED_HOUR.match(until)
    # A list that has an hour ending 0 may number its hours from their beginnings.
    if len(ends) > 2 or is_mixed or any(m % 60 for m in minutes) or (shift and "0" in hours):
        raise TariffdeskError("These hours cannot be read. Enter them as HE 17, or HE 15 to HE 18.")
    first, last = minutes[0] - shift, minutes[-1] - shift
    return first, last if last >= first else last + 24 * 60


def _instant(local: datetime, named: str, zone: ZoneInfo, standard: bool) -> datetime:
    """Place a time in UTC: by its named zone, in standard time, or else by the local clock."""
    early, late = (local.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if named:
        placed = parse_moment(f"{local:%Y-%m-%d %H:%M} {named}")
        # People write CST in summer too, and mean the clock.
        if named.endswith("ST") and early.dst() and late.dst() and not standard:
            raise TariffdeskError(
                f"Daylight saving time is in effect on this date. Leave out {named} if the times "
                "are by the clock, or else say that they are in standard time."
            )
        return placed.astimezone(UTC)
    if standard:
        return early.astimezone(UTC) + (early.dst() or timedelta())
    if early.timestamp() < late.timestamp():
        raise TariffdeskError(
            f"The clocks go back on this date, so that hour comes twice. Add {early.tzname()} for "
            f"the first, or {late.tzname()} for the second."
        )
    # As the clocks go forward, 2:00 is still the end of the hour before.
    if early.timestamp() > late.timestamp() and local.minute:
        raise TariffdeskError("The clocks go forward on this date, and skip that time. Correct it.")
    return early.astimezone(UTC)
