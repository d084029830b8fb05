"""The grammar of spans: months such as June to September, and hours such as 3 to 7 pm."""

import re
from collections.abc import Iterator

from tariffdesk.formats.parse_input.dates import parse_month, parse_time_of_day
from tariffdesk.formats.parse_input.words import normalize_spaces
from tariffdesk.tariff.errors import TariffdeskError

_BETWEEN_SPANS = re.compile(r"[,;&]|\band\b", re.IGNORECASE)
_BETWEEN_ENDS = re.compile(r"[-\u2013\u2014]|\b(?:to|through|thru|until)\b", re.IGNORECASE)
_HALF_OF_DAY = re.compile(r"[ap]\.?(m\.?)?$|^noon$|^midnight$", re.IGNORECASE)
_ON_24_HOUR_CLOCK = re.compile(r"0|1[3-9]|2[0-4]")
_NOON, _MIDNIGHT = 12 * 60, 24 * 60


def parse_months(text: str) -> tuple[int, ...]:
    """Read months and runs of months, such as "June to September" or "Nov-Feb, July"."""
    months: set[int] = set()
    for ends in _spans(text, "June to September"):
        first, last = parse_month(ends[0]), parse_month(ends[-1])
        months.update((first + n - 1) % 12 + 1 for n in range((last - first) % 12 + 1))
    return tuple(sorted(months))


def parse_hours(text: str) -> tuple[tuple[str, str], ...]:
    """Read spans of hours, such as "6 to 9 am and 17:00-20:00", as pairs like ("06:00", "09:00").

    Hours that could be in either half of the day, such as "3 to 7", are refused.
    """
    spans = []
    for ends in _spans(text, "3 to 7 pm"):
        start, end = _start_and_end(ends[0], ends[-1])
        if start % _MIDNIGHT == end % _MIDNIGHT:
            raise TariffdeskError(f'"{text}" needs a start and an end. Enter it as 3 to 7 pm.')
        spans.append((_clock(start % _MIDNIGHT), _clock(end or _MIDNIGHT)))
    return tuple(spans)


def _spans(text: str, example: str) -> Iterator[list[str]]:
    """Yield the one or two ends of each span in a list."""
    spans = [span for span in _BETWEEN_SPANS.split(normalize_spaces(text)) if span.strip()]
    for span in spans or [""]:
        ends = [end.strip() for end in _BETWEEN_ENDS.split(span)]
        if len(ends) > 2 or not all(ends):
            raise TariffdeskError(f'"{text}" cannot be read. Enter it as {example}.')
        yield ends


def _start_and_end(first: str, last: str) -> tuple[int, int]:
    """Read a span's ends as minutes since midnight. The start may share the end's am or pm."""
    start, end = parse_time_of_day(first), parse_time_of_day(last)
    has_half = [bool(_HALF_OF_DAY.search(text)) for text in (first, last)]
    is_24_hour = [bool(_ON_24_HOUR_CLOCK.match(text)) for text in (first, last)]
    is_clear = [a or b for a, b in zip(has_half, is_24_hour, strict=True)]
    if all(is_clear) or (any(is_24_hour) and not any(has_half) and start < end):
        return start, end
    if has_half[1] and start % _NOON < end % _NOON:
        return start % _NOON + end // _NOON * _NOON, end
    raise TariffdeskError(f'"{first} to {last}" could be read more than one way. Add am or pm.')


def _clock(minutes: int) -> str:
    """Write minutes since midnight as "14:00"."""
    return f"{minutes // 60:02}:{minutes % 60:02}"
