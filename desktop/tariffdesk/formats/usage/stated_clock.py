"""What a file says of its own clock, in a title, a heading or a column: "Times are Eastern"."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import tzinfo
from statistics import median_low
from zoneinfo import ZoneInfo

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.channels import UsageJob
from tariffdesk.formats.usage.column_types import TableColumn
from tariffdesk.formats.usage.find_tables import Section
from tariffdesk.formats.usage.heading_keywords import mentions
from tariffdesk.formats.usage.local_time import Times, offset_at, standard_offset
from tariffdesk.formats.usage.timestamps import HOUR, MINUTE

_REGIONS = {
    "Eastern": "America/New_York",
    "Central": "America/Chicago",
    "Mountain": "America/Denver",
    "Pacific": "America/Los_Angeles",
}
_NAMED = {
    region: re.compile(
        rf"\b{region[0]}[SDP]T\b|\({region[0]}T\)|(?i:\b{zone}\b|(zone\W+|\(|US/){region}\b(?! eu)"
        rf"|\b{region} ((standard|daylight|prevailing) )?time)"
    )
    for region, zone in _REGIONS.items()
}
_PLAIN_UTC = re.compile(r"\b(utc|gmt)\b(?! ?[-+−] ?0?[1-9])", re.IGNORECASE)
_STANDARD = re.compile(r"(?i:standard[ _]?time)|\b[ECMPL]ST\b")
_ALL_YEAR = re.compile(r"(?i)\b(no|not|without)\b[\w ]{0,20}(daylight|dst)|all year|year.round")
_ENDING = re.compile(r"(?i)(interval|hour).ending(?![ :,]+\d)|end of (the |each )?(interval|hour)")
_OFFSET = re.compile(r"(?i)(?:utc|gmt) ?([-+−]) ?(\d\d?)(?::?([0-5]\d))?")
# "Printed at 9:14 EST" is about the printing.
_MOMENT = re.compile(r"(?<![-+−\d])\d\d?:\d\d")


@dataclass(frozen=True)
class StatedClock:
    """What a file says of its times. `region` is such as "Eastern".

    `is_all_year` means that it says there is no daylight saving, and `is_ending` that each time is
    the end of its interval.
    """

    is_utc: bool = False
    region: str = ""
    is_standard: bool = False
    is_all_year: bool = False
    is_ending: bool = False


def stated_clock(section: Section, columns: list[TableColumn]) -> StatedClock:
    """Gather what a section's titles, footer, headings and constant columns say of its clock."""
    cells = (f"{c.label} {c.distinct[0]}" for c in columns if len(c.distinct) == 1)
    notes = [*section.preamble, *section.footer]
    lines = [
        line
        for line in (*notes, *cells)
        if mentions(keywords.ZONE, line)
        or (mentions(keywords.TIME, line) and not _MOMENT.search(line))
    ]
    is_utc = any(mentions(keywords.ZONE, line) and _PLAIN_UTC.search(line) for line in lines)
    lines += [c.label.replace("_", " ") for c in columns if c.is_time or c.kind == "slot"]
    regions = [region for region, named in _NAMED.items() if any(map(named.search, lines))]
    return StatedClock(
        is_utc,
        regions[0] if len(regions) == 1 else "",
        any(map(_STANDARD.search, lines)),
        any(map(_ALL_YEAR.search, lines)),
        any(_ENDING.search(line) and not mentions(keywords.STARTS, line) for line in notes),
    )


def offset_in(heading: str) -> int | None:
    """Return the offset from UTC, in seconds, in a heading such as "Start (UTC-06:00)".

    Beside a zone's name it is only that zone's winter offset, so None is returned.
    """
    if not (found := _OFFSET.search(heading)):
        return 0 if mentions(keywords.UTC, heading) else None
    if any(region in heading for region in _REGIONS):
        return None
    return (int(found[2]) * HOUR + int(found[3] or 0) * MINUTE) * (1 if found[1] == "+" else -1)


def other_zone(stated: StatedClock, mark: int, job: UsageJob) -> tzinfo | None:
    """Return the zone that the file names, unless it is the meter's own."""
    if not stated.region or not job.given_zone:
        return None
    zone = ZoneInfo(_REGIONS[stated.region])
    return None if standard_offset(mark, zone) == standard_offset(mark, job.given_zone) else zone


def apply_stated_clock(times: Times, stated: StatedClock, job: UsageJob) -> Times:
    """Put the times in standard time all year, if the file says so and its rows bear it out.

    Many systems say "standard time" of a clock that changes.
    """
    if None not in times.offsets or not (job.stated_zone or stated.is_standard):
        return times
    zone = job.required_zone()
    if job.stated_zone:
        job.add_finding(
            "bill_warning", f"It says that its times are {stated.region}: they were converted."
        )
    standard, counts = standard_offset(times.marks[0], zone), Counter(times.marks)
    if not stated.is_standard or all(offset_at(mark, zone) == standard for mark in counts):
        return times
    repeated = [n for m, n in counts.items() if offset_at(m, zone) > offset_at(m, zone, fold=1)]
    if any(times.offsets) or (repeated and max(repeated) > median_low(counts.values())):
        return times
    if repeated or stated.is_all_year:
        job.add_finding("bill_warning", "It was read as standard time all year, as it says.")
        return replace(times, offsets=[standard] * len(times.marks))
    job.add_finding(
        "bill_warning", "It mentions standard time, but was read by the local clock. Check that."
    )
    return times
