"""Places a channel's readings in real time, through clock changes, repeats and unstated lengths."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import groupby, pairwise
from operator import gt, itemgetter, sub

from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import Channel, Reading, UsageJob, UsageNotice
from tariffdesk.formats.usage.timestamps import (
    DAY,
    HOUR,
    MINUTE,
    moment_at,
    on_round_times,
    steps_between,
)
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted

SHORTEST_DAY = 23 * HOUR
_EPOCH = datetime(1970, 1, 1)
_NEAR = 3 * HOUR
# This many equal steps in a row are a new length of interval, not a run of gaps.
_RUN = 6


@dataclass(frozen=True)
class Times:
    """For each row: its mark, its offset from UTC if known, and its length, or 0 if unknown."""

    marks: Sequence[int]
    offsets: Sequence[int | None]
    lengths: Sequence[int]
    # Whether each mark is the end of its interval.
    ending: bool = False
    # Whether the lengths come from stated ends, which are trusted more than a stated duration.
    has_ends: bool = False

    def select_rows(self, rows: Sequence[int]) -> "Times":
        return replace(
            self,
            marks=[self.marks[row] for row in rows],
            offsets=[self.offsets[row] for row in rows],
            lengths=[self.lengths[row] for row in rows],
        )


def offset_at(mark: int, zone: tzinfo, fold: int = 0) -> int:
    """Return a zone's offset from UTC, in seconds, when its clocks show that mark.

    `fold=1` asks for the second time that they show it, on the day they go back.
    """
    offset = zone.utcoffset((_EPOCH + timedelta(seconds=mark)).replace(fold=fold))
    return int(offset.total_seconds()) if offset else 0


def standard_offset(mark: int, zone: tzinfo) -> int:
    """Return a zone's offset from UTC without daylight saving, in the year after the mark."""
    return min(offset_at(mark + n * 91 * DAY, zone) for n in range(4))


def without_jitter(marks: Sequence[int], job: UsageJob) -> list[int]:
    """Move times that are stamped seconds early or late to their round times, and note it."""
    due = on_round_times(marks)
    if most := max(map(abs, map(sub, due, marks)), default=0):
        job.add_finding(
            "note",
            f"Times that are up to {counted(most, 'second')} early or late were taken as on the "
            "round time. No figure was changed.",
        )
    return due


def place_readings(
    channel: Channel,
    times: Times,
    figures: Sequence[Decimal | None],
    estimated: Sequence[bool],
    job: UsageJob,
) -> None:
    """Give the channel its readings, in order and not overlapping. A figure of None is blank."""
    rows: Sequence[int] = range(len(figures))
    later = times.marks[1:]
    if sum(map(gt, times.marks, later)) > sum(map(gt, later, times.marks)):
        rows = rows[::-1]
        times = times.select_rows(rows)
    instants = _marks_to_instants(times.marks, times.offsets, job)
    lengths = [
        due or n for due, n in zip(on_round_times(times.lengths), times.lengths, strict=True)
    ]
    if not all(lengths):
        filled = [at for at, row in zip(instants, rows, strict=True) if figures[row] is not None]
        spacing = _infer_lengths(
            filled if _is_sparser(filled, instants) else instants, times.ending
        )
        if not spacing and not any(lengths):
            channel.error = TariffdeskError("It needs two rows, to show how long an interval is.")
        lengths = [n or spacing.get(at, HOUR) for n, at in zip(lengths, instants, strict=True)]
    readings = []
    for place, row in enumerate(rows):
        if (figure := figures[row]) is not None:
            start, length = instants[place], lengths[place]
            if times.ending:
                start -= length
            elif length >= DAY and times.offsets[place] is None:
                length = _marks_to_instants([times.marks[place] + length], [None], job)[0] - start
            readings.append((start, start + length, figure))
            if estimated[row]:
                channel.estimated.add(start)
    readings.sort(key=itemgetter(0))
    channel.readings = _trim_overlaps(channel, _merge_repeats(channel, readings, job), times, job)
    channel.read_at_end = times.ending or times.has_ends


def _marks_to_instants(
    marks: Sequence[int], offsets: Sequence[int | None], job: UsageJob
) -> list[int]:
    """Convert marks to real instants, by their own offsets or else by the local clock."""
    if None not in offsets or job.answers.clock == "utc":
        return [mark - (offset or 0) for mark, offset in zip(marks, offsets, strict=True)]
    zone = job.required_zone()
    if job.answers.clock == "standard":
        standard = standard_offset(marks[0], zone)
        return [m - (standard if o is None else o) for m, o in zip(marks, offsets, strict=True)]
    around = {
        day: (offset_at(day * DAY - _NEAR, zone), offset_at((day + 1) * DAY + _NEAR, zone))
        for day in {mark // DAY for mark in marks}
    }
    instants = []
    going_back: dict[int, list[int]] = defaultdict(list)
    for place, (mark, offset) in enumerate(zip(marks, offsets, strict=True)):
        if offset is None:
            offset, later = around[mark // DAY]
            if offset > later:
                going_back[mark // DAY].append(place)
            if offset != later:
                offset = offset_at(mark, zone)
        instants.append(mark - offset)
    for day, places in going_back.items():
        _resolve_repeated_hour(marks, places, instants, around[day], zone)
    return instants


def _resolve_repeated_hour(
    marks: Sequence[int],
    places: list[int],
    instants: list[int],
    offsets: tuple[int, int],
    zone: tzinfo,
) -> None:
    """Correct the `instants` of the rows on a day when the clocks go back.

    The second row with a mark is the later one. Some files repeat a neighboring hour instead of the
    right one.
    """
    summer, winter = offsets
    shift, counts = summer - winter, Counter(marks[place] for place in places)
    twice = {mark for mark in counts if offset_at(mark, zone) != offset_at(mark, zone, fold=1)}
    repeated = {mark for mark, count in counts.items() if count > 1}
    turn = None
    is_one_hour = twice and repeated - twice and max(repeated) - min(repeated) < shift
    if is_one_hour and abs(min(repeated) - min(twice)) <= shift:
        twice, turn = repeated, min(repeated) + shift
    seen: Counter[int] = Counter()
    for place in places:
        mark = marks[place]
        if mark in twice:
            instants[place] = mark - (winter if seen[mark] % 2 else summer)
            seen[mark] += 1
        elif turn is not None:
            instants[place] = mark - (winter if mark >= turn else summer)


def _is_sparser(filled: list[int], instants: list[int]) -> bool:
    """Return whether a column is filled at a regular step longer than its table's.

    An example is a column of hours in a table of quarter hours.
    """
    if not _RUN < len(filled) <= len(instants) // 2 + 1:
        return False
    step, count = (
        Counter(steps_between(filled)).most_common(1)[0] if len(set(filled)) > 1 else (0, 0)
    )
    return 10 * count >= 9 * len(filled) and step > min(steps_between(instants))


def _infer_lengths(instants: Sequence[int], ending: bool) -> dict[int, int]:
    """Return each instant's interval length, by the step to the next (or from the one before)."""
    ordered = sorted(set(instants), reverse=ending)
    steps = [abs(later - instant) for instant, later in pairwise(ordered)]
    if not steps:
        return {}
    runs = [(step, len(list(run))) for step, run in groupby(steps)]
    length = next((step for step, count in runs if count >= _RUN), min(steps))
    lengths = []
    for step, count in runs:
        if count >= _RUN and (step <= HOUR or step == DAY):
            length = step
        is_a_day = length >= SHORTEST_DAY and abs(step - length) <= HOUR
        lengths += [step if is_a_day else min(step, length)] * count
    return dict(zip(ordered, [*lengths, lengths[-1]], strict=True))


def _shift_near(instant: int, zone: tzinfo) -> int:
    """Return the seconds by which the clocks go forward within a few hours of this instant."""
    before, after = (moment_at(instant + n, zone).utcoffset() for n in (-_NEAR, _NEAR))
    return int(((after or timedelta()) - (before or timedelta())).total_seconds())


def _merge_repeats(channel: Channel, readings: list[Reading], job: UsageJob) -> list[Reading]:
    """Merge readings that have the same start, and say how.

    Equal ones count once, and those at a clock change are added. Any others follow the user's
    answer, or give the channel a question.
    """
    kept: list[Reading] = []
    repeats: dict[UsageNotice, list[int]] = defaultdict(list)
    for reading in readings:
        if not kept or kept[-1][0] != reading[0]:
            kept.append(reading)
            continue
        (start, end, first), second = kept[-1], reading[2]
        shift, policy = _shift_near(start, job.stated_zone or job.zone), job.answers.repeats
        if shift > 0 and not (first and second):
            kept[-1] = kept[-1] if first else reading
            continue
        if shift > 0 and not job.answers.clock:
            channel.error = channel.error or QuestionError(
                f"It has usage for the hour that the clocks skip, before {job.format_time(start)}. "
                "Which clock are its times by?",
                "clock",
            )
        if shift and not policy and (first != second or shift > 0):
            policy, found = (
                "add",
                UsageNotice("bill_warning", "They are at a clock change, and were added."),
            )
        elif first == second and policy != "add":
            found = UsageNotice("warning", "The figures are the same, and count once.")
        else:
            done = "all were added together" if policy == "add" else f"the {policy} was kept"
            found = UsageNotice("bill_warning", f"Of the figures, {done}.")
            if policy is None:
                channel.error = channel.error or QuestionError(
                    f'"{channel.label}" has two figures for {job.format_time(start)}: '
                    f"{first:f} and {second:f}. What should be done with repeated times?",
                    "repeats",
                )
        repeats[found].append(start)
        kept[-1] = (
            start,
            end,
            first + second if policy == "add" else second if policy == "last" else first,
        )
    for (level, how), starts in repeats.items():
        which = f"{counted(len(starts), 'interval')}, the first at {job.format_time(starts[0])}"
        channel.add_finding(level, f"Given more than once: {which}. {how}")
    return kept


def _trim_overlaps(
    channel: Channel, readings: list[Reading], times: Times, job: UsageJob
) -> list[Reading]:
    """End each reading where the next begins, if they overlap or very nearly meet.

    An overlap is an error if the file states its ends, and a warning if it states only lengths.
    """
    cut = []
    for place, ((start, end, figure), (following, _, _)) in enumerate(pairwise(readings)):
        if end == following:
            continue
        slack = HOUR if end - start >= SHORTEST_DAY else 1 if end - start <= MINUTE else MINUTE
        if abs(end - following) > slack:
            if end < following:
                continue
            if times.has_ends and not _shift_near(start, job.stated_zone or job.zone):
                channel.error = channel.error or TariffdeskError(
                    f"The reading from {job.format_time(start)} to {job.format_time(end)} "
                    f"overlaps the one from {job.format_time(following)}. "
                    "Correct or remove one of them."
                )
            elif not times.has_ends:
                cut.append(start)
        readings[place] = start, following, figure
    if cut:
        if cut[-1] == readings[-2][0]:
            start, _, figure = readings[-1]
            readings[-1] = start, 2 * start - cut[-1], figure
        message = (
            f"From {job.format_time(cut[0])}, {counted(len(cut), 'row')} follow each other "
            "sooner than their stated length. The times were trusted, not the lengths."
        )
        channel.add_finding("warning", message)
    return readings
