"""Rows that are whole days or billing periods, and days whose intervals are only numbered."""

from collections import defaultdict
from statistics import median_low

from dateutil.relativedelta import relativedelta

from tariffdesk.formats.parse_input.dates import is_month_only
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import UsageJob
from tariffdesk.formats.usage.column_types import TableColumn
from tariffdesk.formats.usage.heading_keywords import mentions
from tariffdesk.formats.usage.local_time import Times, offset_at
from tariffdesk.formats.usage.timestamps import (
    DAY,
    date_at,
    midnight_mark,
    short_of_round_time,
    steps_between,
)

_SHORTEST_MONTH = 20 * DAY


def ends_are_inclusive(starts: list[int], ends: list[int], has_clock: bool, job: UsageJob) -> bool:
    """Return whether each end date is a last day of service, and not the next period's start."""
    all_starts = set(starts)
    same_day, next_day = (sum(end + extra in all_starts for end in ends) for extra in (0, DAY))
    is_month_end = all(date_at(end + DAY).day == 1 for end in ends)
    if starts == ends:
        return True
    if inclusive := next_day > same_day or (not same_day and is_month_end):
        job.add_finding("note", "Each end date was taken as the last day of service.")
    elif not same_day and not has_clock:
        message = "The end date was taken as the read date, so that day's usage is not in it."
        job.add_finding("bill_warning", message)
    return inclusive


def infer_whole_days(lone: Times, date: TableColumn, side: str | None, job: UsageJob) -> Times:
    """Work out the period of each row that has only one date.

    The date is a day of usage, a month, or the day on which a longer period starts or was read. If
    nothing shows which, this raises a question.
    """
    marks = [mark - mark % DAY if short_of_round_time(mark) else mark for mark in lone.marks]
    ordered, steps = sorted(set(marks)), steps_between(marks)
    usual = median_low(steps or [DAY])
    is_monthly = is_month_only(date.sample[0]) or usual >= _SHORTEST_MONTH
    if not is_monthly and (usual < 2 * DAY or len(set(steps)) > 1):
        return Times(marks, lone.offsets, [DAY] * len(marks))
    if is_month_only(date.sample[0]) and not job.answers.stamps:
        side = "start"
    elif side is None and mentions(keywords.BILL_DATE, date.label):
        side = "end"
    elif side is None and all(date_at(mark).day == 1 for mark in ordered):
        side = "start"
    elif side is None:
        raise QuestionError("Does each date mark the start of its period, or the end?", "stamps")
    direction = -1 if side == "end" else 1
    if side == "end" and all(date_at(mark + DAY).day == 1 for mark in ordered):
        marks, ordered = [m + DAY for m in marks], [m + DAY for m in ordered]
    neighbors = dict(zip(ordered[::direction], ordered[::direction][1:], strict=False))
    lengths = []
    for mark, given in zip(marks, lone.lengths, strict=True):
        month = midnight_mark(date_at(mark) + relativedelta(months=direction)) + mark % DAY
        typical, found = (
            abs(month - mark) if is_monthly else usual,
            abs(neighbors.get(mark, mark) - mark),
        )
        lengths.append(given or (found if 0 < 2 * found < 3 * typical else typical))
        if not given and lengths[-1] != found and date_at(mark).day != 1:
            message = (
                f"The period that {side}s on {date_at(mark)} has only that date, so it was "
                f"taken as {lengths[-1] // DAY} days long. Check it."
            )
            job.add_finding("bill_warning", message)
    if side == "end":
        marks = [mark - length for mark, length in zip(marks, lengths, strict=True)]
    return Times(marks, lone.offsets, lengths, has_ends=side == "end")


def place_clock_change_days(
    days: list[int], places: list[int], step: int, job: UsageJob
) -> dict[int, tuple[int, int]]:
    """Return the mark and UTC offset of each row on a day when the clocks change.

    This applies only where a day of 23 or 25 hours has just that many numbered intervals, which
    then run straight through it.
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
            job.add_finding("note", f"The intervals of {date_at(day)} were taken in their order.")
    return found
