"""Rows that are whole days or billing periods, and days whose intervals are only numbered."""

from collections import defaultdict
from statistics import median_low

from dateutil.relativedelta import relativedelta

from tariffdesk.formats.parse_input.dates import is_month_only
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import Job
from tariffdesk.formats.usage.column_types import Column
from tariffdesk.formats.usage.heading_keywords import says
from tariffdesk.formats.usage.local_time import Times, offset_at
from tariffdesk.formats.usage.timestamps import (
    DAY,
    date_at,
    midnight_mark,
    short_of_round_time,
    steps_between,
)

_SHORTEST_MONTH = 20 * DAY


def ends_are_inclusive(starts: list[int], ends: list[int], timed: bool, job: Job) -> bool:
    begun = set(starts)
    same_day, next_day = (sum(end + extra in begun for end in ends) for extra in (0, DAY))
    is_month_end = all(date_at(end + DAY).day == 1 for end in ends)
    if starts == ends:
        return True
    if inclusive := next_day > same_day or (not same_day and is_month_end):
        job.tell("note", "Each end date was taken as the last day of service.")
    elif not same_day and not timed:
        told = "The end date was taken as the read date, so that day's usage is not in it."
        job.tell("doubt", told)
    return inclusive


def whole_days(lone: Times, date: Column, side: str | None, job: Job) -> Times:
    """A lone date is a day of usage, a month, or the day on which a longer period was read."""
    marks = [mark - mark % DAY if short_of_round_time(mark) else mark for mark in lone.marks]
    ordered, steps = sorted(set(marks)), steps_between(marks)
    usual = median_low(steps or [DAY])
    is_monthly = is_month_only(date.sample[0]) or usual >= _SHORTEST_MONTH
    if not is_monthly and (usual < 2 * DAY or len(set(steps)) > 1):
        return Times(marks, lone.offsets, [DAY] * len(marks))
    if is_month_only(date.sample[0]) and not job.answers.stamps:
        side = "start"
    elif side is None and says(keywords.BILL_DATE, date.label):
        side = "end"
    elif side is None and all(date_at(mark).day == 1 for mark in ordered):
        side = "start"
    elif side is None:
        raise QuestionError("Does each date mark the start of its period, or the end?", "stamps")
    way = -1 if side == "end" else 1
    if side == "end" and all(date_at(mark + DAY).day == 1 for mark in ordered):
        marks, ordered = [m + DAY for m in marks], [m + DAY for m in ordered]
    beside = dict(zip(ordered[::way], ordered[::way][1:], strict=False))
    lengths = []
    for mark, given in zip(marks, lone.lengths, strict=True):
        month = midnight_mark(date_at(mark) + relativedelta(months=way)) + mark % DAY
        typical, found = (
            abs(month - mark) if is_monthly else usual,
            abs(beside.get(mark, mark) - mark),
        )
        lengths.append(given or (found if 0 < 2 * found < 3 * typical else typical))
        if not given and lengths[-1] != found and date_at(mark).day != 1:
            told = (
                f"The period that {side}s on {date_at(mark)} has only that date, so it was "
                f"taken as {lengths[-1] // DAY} days long. Check it."
            )
            job.tell("doubt", told)
    if side == "end":
        marks = [mark - length for mark, length in zip(marks, lengths, strict=True)]
    return Times(marks, lone.offsets, lengths, has_ends=side == "end")


def in_elapsed_time(
    days: list[int], places: list[int], step: int, job: Job
) -> dict[int, tuple[int, int]]:
    """A day of 23 or 25 hours that has just that many numbers runs straight through them.

    Gives the mark and the offset of each row on such a day.
    """
    rows_of = defaultdict(list)
    for row, day in enumerate(days):
        rows_of[day].append(row)
    found: dict[int, tuple[int, int]] = {}
    for day, rows in rows_of.items() if job.answers.clock in (None, "local") else ():
        before, after = (offset_at(mark, job.required_zone()) for mark in (day, day + DAY))
        ranks = {place: rank for rank, place in enumerate(sorted({places[row] for row in rows}))}
        if before != after and len(ranks) * step == DAY + before - after:
            found |= {row: (day + ranks[places[row]] * step, before) for row in rows}
            job.tell("note", f"The intervals of {date_at(day)} were taken in their order.")
    return found
