"""Arithmetic on marks. A mark is what a clock shows, in any time zone, as seconds since 1970."""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from itertools import pairwise

from tariffdesk.formats.parse_input.dates import assemble_date
from tariffdesk.tariff.record import YEARS

MINUTE, HOUR, DAY = 60, 3600, 86400
_FIRST_MOMENT = datetime(1970, 1, 1, tzinfo=UTC)
_EPOCH = _FIRST_MOMENT.toordinal()
# The marks on which reads are due, each with the seconds by which a read may miss one.
DUE_EVERY = ((5 * MINUTE, MINUTE - 1), (MINUTE, 10))


def written_date_mark(written: str, day_first: bool) -> int | None:
    """Return the mark of a written date's midnight, or None if it is not a likely day."""
    day = assemble_date(written, day_first)
    return midnight_mark(day) if day and day.year in YEARS else None


def midnight_mark(day: date) -> int:
    """Return the mark at which the day begins."""
    return (day.toordinal() - _EPOCH) * DAY


def date_at(mark: int) -> date:
    """Return the day in which the mark falls."""
    return date.fromordinal(mark // DAY + _EPOCH)


def moment_at(instant: int, zone: tzinfo) -> datetime:
    """Return an instant's date and time in a zone.

    On Windows, `datetime.fromtimestamp` fails before 1970.
    """
    return (_FIRST_MOMENT + timedelta(seconds=instant)).astimezone(zone)


def steps_between(marks: Iterable[int]) -> list[int]:
    """Return the seconds from each distinct mark to the next, in order of time."""
    return [later - mark for mark, later in pairwise(sorted(set(marks)))]


def on_round_times(marks: Sequence[int]) -> list[int]:
    """Move marks that are seconds early or late to the round times that they were due at.

    Nothing moves unless nine in ten are near such times, which data by the second is not.
    """
    if not any(mark % MINUTE for mark in marks):
        return list(marks)
    for step, slack in DUE_EVERY:
        due = {mark: (mark + step // 2) // step * step for mark in set(marks)}
        near = {mark: to for mark, to in due.items() if abs(mark - to) <= slack}
        if 10 * len(near) >= 9 * len(due) and len(set(near.values())) >= min(len(due), 2):
            return [near.get(mark, mark) for mark in marks]
    return list(marks)


def short_of_round_time(seconds: int) -> int:
    """Return the minute or second that 00:59 or 00:14:59 lacks of a round time, or else 0."""
    return {4 * MINUTE: MINUTE, 5 * MINUTE - 1: 1}.get(seconds % (5 * MINUTE), 0)
