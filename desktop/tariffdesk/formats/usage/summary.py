"""What was read, in a few lines: the same in the window and on the command line."""

from collections import Counter
from datetime import datetime

from tariffdesk.formats.usage.channels import format_kwh, trim_zeros
from tariffdesk.formats.usage.combining import MeterUsage
from tariffdesk.formats.usage.local_time import SHORTEST_DAY
from tariffdesk.formats.usage.timestamps import DAY, HOUR, MINUTE, moment_at
from tariffdesk.metering.intervals import Intervals
from tariffdesk.tariff.formatting import (
    counted,
    dollars,
    grouped,
    listed,
    round_half_away,
    short_date,
)


def summary(usage: MeterUsage) -> list[tuple[str, str]]:
    """Return a label and a value for each line of the summary."""
    intervals = usage.intervals
    count = counted(len(usage.periods), "billing period") if usage.is_history else ""
    lines = [
        ("From", _format_moment(usage.start)),
        ("To", _format_moment(usage.end)),
        ("Readings", count or _describe_intervals(intervals)),
        ("Delivered", format_kwh(usage.kwh)),
    ]
    if usage.kwh_received is not None:
        lines.append(("Received", format_kwh(usage.kwh_received)))
    if intervals.kvarh:
        lines.append(
            ("Reactive", f"{grouped(trim_zeros(round_half_away(sum(intervals.kvarh), 3)))} kVARh")
        )
    rows = zip(intervals.starts, intervals.ends, intervals.kwh, strict=True)
    loads = [
        (kwh * HOUR / (end - start), -start) for start, end, kwh in rows if end - start <= HOUR
    ]
    if loads:
        kw, start = max(loads)
        when = _format_moment(moment_at(-start, usage.zone))
        lines.append(("Highest load", f"{grouped(trim_zeros(round(kw, 3)))} kW, {when}"))
    if usage.cost is not None:
        lines.append(("Cost", dollars(round_half_away(usage.cost))))
    return lines


def _describe_intervals(intervals: Intervals) -> str:
    """Count the intervals by their length, as in "2,976 of 15 minutes"."""
    spans = zip(intervals.starts, intervals.ends, strict=True)
    lengths = Counter(map(_format_length, (end - start for start, end in spans)))
    commonest = [f"{count:,} of {length}" for length, count in lengths.most_common(2)]
    others = len(intervals.starts) - sum(count for _, count in lengths.most_common(2))
    return listed(commonest + ([counted(others, "other")] if others else []))


def _format_length(seconds: int) -> str:
    if seconds >= SHORTEST_DAY:
        return counted(round(seconds / DAY), "day")
    if seconds % HOUR == 0:
        return counted(seconds // HOUR, "hour")
    return counted(seconds // MINUTE, "minute") if seconds >= MINUTE else counted(seconds, "second")


def _format_moment(moment: datetime) -> str:
    return f"{short_date(moment.date())} {moment:%H:%M %Z}"
