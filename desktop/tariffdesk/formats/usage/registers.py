"""Finds a meter's registers, and turns their reads into usage through rollovers and resets."""

import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise, permutations
from operator import gt
from typing import NamedTuple

from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import Channel, UsageJob, trim_zeros

REGISTER = "register"
_FEWEST_READS, _LONG_RISE, _MOST_COMPARED = 4, 50, 8
# A register's read is at least so many times its greatest rise, or so large if it stands still.
_MANY_RISES, _LARGE_READ = 20, 1000
# A fall is surely a rollover if the earlier read was within so many of the fastest rises of the
# register's top, and the whole rise is not far above them.
_NEAR_THE_TOP, _FAR_ABOVE = 2, 10
# With no other rise to go by, the fastest is taken as this share of a turn.
_SHARE_OF_A_TURN = Decimal("0.005")
_WHAT_WAS_DONE = {
    "rollover": "The register rolled over by {time}.",
    "restarted": "The register restarted from zero by {time}. Any use between its last read "
    "and the restart is not counted.",
    "exchanged": "The meter was changed by {time}, and the use since the read before is not known.",
    "misread": "The reads from {time} that are below an earlier one were left out.",
    "too_high": "The read before {time} is above those on each side of it, and was left out.",
}


class _Read(NamedTuple):
    at: int
    figure: Decimal


def mark_registers(channels: list[Channel], job: UsageJob) -> None:
    """Mark those of a meter's channels that the user or the file says are running totals.

    One that only looks like it is given a question, which is asked if it comes to be used. What is
    known of one register holds for those beside it, even if they stand still.
    """
    answers = job.answers.unit
    fit = [c for c in channels if c.traits.unit in (None, "kWh", "kVARh") and not c.doubt]
    rises = {c: _rises(c) for c in fit if _seldom_falls(c)}
    creeping = [c for c in rises if _creeps(c, rises[c])]
    if sum(len(rises[channel]) for channel in creeping) < _FEWEST_READS - 1:
        creeping = []
    likely = [c for c in rises if c in creeping or _climbs(c, rises[c])]
    for channel in channels:
        is_called = channel in rises and channel.called_register and any(rises[channel])
        is_plain = is_called and min(rises[channel]) >= 0
        channel.is_register = answers.get(channel.label, REGISTER if is_plain else "") == REGISTER
    known = [c for c in channels if c.is_register or (c.label in answers and c in likely)]
    for channel in (c for c in rises if c not in known and c.label not in answers):
        lead = next((c for c in known if c.called_register == channel.called_register), None)
        is_named = channel.traits.part or not channel.lacks_direction
        if lead and (channel in likely or (is_named and min(rises[channel]) >= 0)):
            channel.is_register = lead.is_register
        elif channel in likely and channel.traits.unit != "kVARh":
            does = "keeps rising, as a meter's register does" if any(rises[channel]) else "is flat"
            channel.error = channel.error or register_question(channel, does)
    _mark_net_registers(fit)
    _mark_numbered([c for c in channels if c.is_register and not c.lacks_direction])


def register_question(channel: Channel, evidence: str) -> QuestionError:
    """Build the question of whether a channel holds register reads."""
    return QuestionError(
        f"{channel.title} {evidence}. What does it hold?",
        f"unit.{channel.label}",
        {"kWh": "Each interval's kWh", REGISTER: "Register reads"},
    )


def _mark_net_registers(channels: list[Channel]) -> None:
    """Mark as a register any channel that moves by one register's rises less another's."""
    known = [_rises(channel) for channel in channels if channel.is_register][:_MOST_COMPARED]
    for channel in (c for c in channels if known[1:] and not (c.is_register or c.error)):
        own = _rises(channel)
        for one, other in permutations((r for r in known if len(r) == len(own)), 2):
            apart = sum(abs(a - b - rise) for a, b, rise in zip(one, other, own, strict=True))
            if any(own) and 100 * apart <= sum(map(abs, own)):
                channel.is_register = channel.runs_both_ways = True


def _rises(channel: Channel) -> list[Decimal]:
    """Return the change from each of a channel's figures to the next."""
    return [later - figure for figure, later in pairwise(channel.figures)]


def _seldom_falls(channel: Channel) -> bool:
    """Return whether a channel has several readings, and falls no more than a register might."""
    figures = channel.figures
    falls = sum(map(gt, figures, figures[1:]))
    return len(figures) > 1 and falls <= 1 + len(figures) // _LONG_RISE


def _creeps(channel: Channel, rises: list[Decimal]) -> bool:
    """Return whether a channel is far larger than its rises, and never falls.

    One that is called a register may fall once, or stand still. A flat load may step up now and
    then, so any other must be large or rise more often than not.
    """
    first, ups = channel.readings[0][2], sum(rise > 0 for rise in rises)
    if not any(rises):
        return channel.called_register and first >= _LARGE_READ
    may_be_slow = (channel.called_register or first >= _LARGE_READ) and not channel.is_by_bill
    fewest = min(len(rises), 2) if may_be_slow else len(rises) // 2 + 1
    is_rising = ups >= fewest and (channel.called_register or min(rises) >= 0)
    least = 0 if len(channel.readings) >= _FEWEST_READS else _LARGE_READ // 10
    return is_rising and first > least and first > _MANY_RISES * max(rises)


def _climbs(channel: Channel, rises: list[Decimal]) -> bool:
    """Return whether a channel rises many times, with hardly a fall."""
    falls, ups = sum(rise < 0 for rise in rises), sum(rise > 0 for rise in rises)
    count = len(channel.readings)
    return min(count, 2 * ups) >= _LONG_RISE and falls * _LONG_RISE <= count // 4


def _mark_numbered(registers: list[Channel]) -> None:
    """Mark registers such as "Import 1" and "Import 2" as parts of one whole, with a warning."""
    stems = {c: re.sub(r"\b\w\b|\d", "", heading_words(c.label)) for c in registers}
    counts = Counter(stems.values())
    for channel, stem in stems.items():
        if counts[stem] > 1 and not channel.traits.part and "#" not in channel.label:
            channel.traits = replace(channel.traits, part="hours")
            channel.add_finding("bill_warning", "The numbered registers were added together.")


def convert_register_reads(channel: Channel, job: UsageJob) -> None:
    """Replace register reads with the rise from each to the next, times the multiplier.

    A fall that is not surely a rollover follows the user's answer, or gives the channel a question.
    """
    reads = [_Read(end if channel.read_at_end else start, n) for start, end, n in channel.readings]
    reads[:0] = _opening_read(channel, job)
    rates = ((b.figure - a.figure) / (b.at - a.at) for a, b in pairwise(reads) if b.at > a.at)
    fastest = max((rate for rate in rates if rate > 0), default=None)
    channel.readings, channel.stated = [], []
    before = earlier = reads[0] if reads else None
    is_skipping = False
    for place, later in enumerate(reads[1:], 1):
        assert before and earlier
        rise = later.figure - earlier.figure
        if rise < 0 and is_skipping:
            continue
        cause = ""
        if rise < 0 and not channel.runs_both_ways:
            cause = _cause_of_fall([before, earlier, *reads[place:]], fastest, channel, job)
        if cause:
            done = _WHAT_WAS_DONE[cause].format(time=job.format_time(later.at))
            channel.add_finding("bill_warning", done)
        if is_skipping := cause == "misread":
            continue
        if cause == "too_high":
            channel.readings.pop()
            earlier, rise = before, later.figure - before.figure
        if cause != "exchanged":
            rise = {"rollover": rise + _turn(earlier), "restarted": later.figure}.get(cause, rise)
            channel.readings.append((earlier.at, later.at, rise * channel.multiplier))
        before, earlier = earlier, later
    message = (
        f'"{channel.label}" has register reads. Usage is the rise from each to the next, '
        f"at a multiplier of {trim_zeros(channel.multiplier)}."
    )
    channel.add_finding("bill_warning", message)
    channel.multiplier, channel.given_unit = Decimal(1), REGISTER


def _opening_read(channel: Channel, job: UsageJob) -> list[_Read]:
    """Return the read that starts the first row, if another column has each row's previous read."""
    earlier = channel.figures[:-1]
    for other in job.channels if channel.read_at_end and earlier else ():
        if other is not channel and other.meter == channel.meter and other.figures[1:] == earlier:
            start, _, figure = other.readings[0]
            if start == channel.readings[0][0] and figure != earlier[0]:
                return [_Read(start, figure)]
    return []


def _turn(read: _Read) -> Decimal:
    """Return the figure at which a register with just this read's digits rolls over."""
    return Decimal(10) ** (read.figure.adjusted() + 1)


def _cause_of_fall(
    reads: list[_Read], fastest: Decimal | None, channel: Channel, job: UsageJob
) -> str:
    """Return why a read is below the one before: by the evidence, or else by the user's answer.

    `reads` has the two before that read, and then the rest. `fastest` is the register's highest
    rise in a second.
    """
    before, earlier, *rest = reads
    later, turn = rest[0], _turn(earlier)
    most = fastest * (later.at - earlier.at) if fastest else turn * _SHARE_OF_A_TURN
    to_the_top = turn - earlier.figure
    is_within_a_turn = 2 * (to_the_top + later.figure) <= turn
    resumes = len(rest) > 1 and rest[1].figure >= earlier.figure
    # One read that is too high would otherwise pass for the fastest rise, and then a rollover.
    stands_out = before.figure <= later.figure and not resumes
    is_likely = (
        to_the_top <= _NEAR_THE_TOP * most and to_the_top + later.figure <= _FAR_ABOVE * most
    )
    if is_likely and is_within_a_turn and not (resumes or stands_out):
        return "rollover"
    possible = {
        "restarted": 0 <= 2 * later.figure <= earlier.figure and not resumes,
        "exchanged": not resumes,
        "misread": stands_out or any(read.figure >= earlier.figure for read in rest),
        "rollover": is_within_a_turn and not resumes,
    }
    causes = [cause for cause, is_possible in possible.items() if is_possible]
    if job.answers.falls in causes:
        return "too_high" if stands_out and job.answers.falls == "misread" else job.answers.falls
    channel.error = channel.error or QuestionError(
        f'"{channel.label}" falls from {earlier.figure:f} to {later.figure:f} at '
        f"{job.format_time(later.at)}. What happened?",
        "falls",
        causes,
    )
    return "misread" if resumes else "exchanged"
