"""What was read, in a few lines: the same in the window and on the command line."""

from collections import Counter
from datetime import datetime

from tariffdesk.formats.usage.channels import kwh_words, tidy
from tariffdesk.formats.usage.combining import Usage
from tariffdesk.formats.usage.local_time import SHORTEST_DAY
from tariffdesk.formats.usage.timestamps import DAY, HOUR, MINUTE
from tariffdesk.metering.intervals import Intervals
from tariffdesk.tariff.formatting import (
    counted,
    dollars,
    grouped,
    listed,
    round_half_away,
    short_date,
)


def summary(usage: Usage) -> list[tuple[str, str]]:
    intervals = usage.intervals
    count = counted(len(usage.periods), "billing period") if usage.is_history else ""
    lines = [
        ("From", _moment(usage.start)),
        ("To", _moment(usage.end)),
        ("Readings", count or interval_words(intervals)),
        ("Delivered", kwh_words(usage.kwh)),
    ]
    if usage.kwh_received is not None:
        lines.append(("Received", kwh_words(usage.kwh_received)))
    if intervals.kvarh:
        lines.append(
            ("Reactive", f"{grouped(tidy(round_half_away(sum(intervals.kvarh), 3)))} kVARh")
        )
    rows = zip(intervals.starts, intervals.ends, intervals.kwh, strict=True)
    loads = [
        (kwh * HOUR / (end - start), -start) for start, end, kwh in rows if end - start <= HOUR
    ]
    if loads:
        kw, start = max(loads)
        when = _moment(datetime.fromtimestamp(-start, usage.zone))
        lines.append(("Highest load", f"{grouped(tidy(round(kw, 3)))} kW, {when}"))
    if usage.cost is not None:
        lines.append(("Cost", dollars(round_half_away(usage.cost))))
    return lines


def interval_words(intervals: Intervals) -> str:
    """2,976 of 15 minutes."""
    spans = zip(intervals.starts, intervals.ends, strict=True)
    lengths = Counter(map(_length, (end - start for start, end in spans)))
    told = [f"{count:,} of {length}" for length, count in lengths.most_common(2)]
    others = len(intervals.starts) - sum(count for _, count in lengths.most_common(2))
    return listed(told + ([counted(others, "other")] if others else []))


def _length(seconds: int) -> str:
    if seconds >= SHORTEST_DAY:
        return counted(round(seconds / DAY), "day")
    if seconds % HOUR == 0:
        return counted(seconds // HOUR, "hour")
    return counted(seconds // MINUTE, "minute") if seconds >= MINUTE else counted(seconds, "second")


def _moment(moment: datetime) -> str:
    return f"{short_date(moment.date())} {moment:%H:%M %Z}"
