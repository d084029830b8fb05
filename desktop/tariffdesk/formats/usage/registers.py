"""Turns a register's reads into usage, through rollovers, resets and exchanges of the meter."""

from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import Channel, UsageJob, trim_zeros

REGISTER = "register"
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


def convert_register_reads(channel: Channel, job: UsageJob) -> None:
    """Replace register reads with the rise from each to the next, times the multiplier.

    A fall that is not surely a rollover follows the user's answer, or gives the channel a question.
    """
    reads = [_Read(end if channel.read_at_end else start, n) for start, end, n in channel.readings]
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
        if rise < 0:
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
