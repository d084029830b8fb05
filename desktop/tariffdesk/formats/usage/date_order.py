"""Whether 03/04/2024 is in March or in April."""

import re
from itertools import pairwise

from tariffdesk.formats.parse_input.dates import is_month_only, needs_order
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import UsageJob
from tariffdesk.formats.usage.timestamps import DAY, written_date_mark
from tariffdesk.tariff.errors import TariffdeskError

_US_ZONES = re.compile(
    r"US/.*|Pacific/Honolulu|America/(New_York|Chicago|Denver|Los_Angeles|Phoenix|Anchorage|Boise"
    r"|Detroit|Juneau|Puerto_Rico|(Indiana|Kentucky|North_Dakota)/.*)"
)
_MONTHS = range(25 * DAY, 36 * DAY)


def resolve_dates(
    columns: list[list[str]], by_interval: bool, preamble: list[str], job: UsageJob
) -> dict[str, int]:
    """Return the mark of each written date that exists, in the order that the file bears out.

    Each column lists its dates once, in file order. The user's answer comes first; then the order
    in which more dates exist; then the one with regular steps; then a date in the titles; then
    American custom, in a US time zone. If none settles it, this raises a question.
    """
    texts = [text for column in columns for text in column]
    if (
        len(texts) > 1
        and all(map(is_month_only, texts))
        and len({t[:4] for t in texts if t[0].isalpha()}) == 1
    ):
        raise TariffdeskError(f'Dates such as "{texts[0]}" have no year. Add it.')
    month_first, day_first = (
        {text: mark for text in texts if (mark := written_date_mark(text, order)) is not None}
        for order in (False, True)
    )
    if job.answers.dates or month_first == day_first:
        return day_first if job.answers.dates == "day_first" else month_first
    if len(month_first) != len(day_first):
        return max(month_first, day_first, key=len)
    regular = [
        order for order in (month_first, day_first) if _is_regular(columns, order, by_interval)
    ]
    if len(regular) == 1:
        return regular[0]
    for text in re.findall(r"\b\d\d?[-/.]\d\d?[-/.]\d{4}\b", " ".join(preamble)):
        if (written_date_mark(text, False) is None) != (written_date_mark(text, True) is None):
            return day_first if written_date_mark(text, False) is None else month_first
    example = next(t for t in month_first if needs_order(t) and month_first[t] != day_first.get(t))
    if "/" in example and _US_ZONES.fullmatch(str(job.given_zone)):
        message = f'Dates such as "{example}" were read month first, as is usual in this time zone.'
        job.add_finding("bill_warning", message)
        return month_first
    raise QuestionError(f'In dates such as "{example}", which comes first?', "dates")


def looks_day_first(texts: list[str]) -> bool:
    """Return whether these dates are a month apart only when they are read day first."""
    either = set(filter(needs_order, texts))
    gaps = [
        [
            b - a
            for a, b in pairwise(
                sorted(filter(None, (written_date_mark(t, order) for t in either)))
            )
        ]
        for order in (False, True)
    ]
    month_first, day_first = (sum(step in _MONTHS for step in steps) for steps in gaps)
    return len(gaps[1]) >= len(gaps[0]) and day_first > month_first


def _is_regular(columns: list[list[str]], marks: dict[str, int], by_interval: bool) -> bool:
    """Return whether the dates are days that follow each other, or are about a month apart."""
    found = [[marks[text] for text in column if text in marks] for column in columns]
    steps = [later - mark for column in found for mark, later in pairwise(sorted(column))]
    if by_interval:
        return bool(steps) and 2 * steps.count(DAY) > len(steps)
    if len(found) == 2:
        steps += [abs(end - start) for start, end in zip(*found, strict=False) if end != start]
    return bool(steps) and (set(steps) == {DAY} or all(step in _MONTHS for step in steps))
