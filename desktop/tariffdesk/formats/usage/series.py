"""Arithmetic on series of readings, each in order and not overlapping."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from decimal import Decimal
from operator import itemgetter

from tariffdesk.formats.usage.channels import Reading

Series = list[Reading]
Span = tuple[int, int]
_START, _END = itemgetter(0), itemgetter(1)


def common_spans(all_series: Sequence[Series]) -> list[Span]:
    """Return the finest spans that cut no reading of any series in two."""
    if len(given := [series for series in all_series if series]) == 1:
        return [reading[:2] for reading in given[0]]
    spans: list[Span] = []
    for start, end in sorted({reading[:2] for series in all_series for reading in series}):
        if spans and start < spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    return spans


def totals_by_span(spans: Sequence[Span], series: Series) -> list[Decimal | None]:
    """Return the series' total in each span, or None where it has nothing."""
    totals: list[Decimal | None] = [None] * len(spans)
    if len(spans) == len(series) and list(map(_START, spans)) == list(map(_START, series)):
        return [figure for _, _, figure in series]
    place = 0
    for start, _, figure in series:
        while place < len(spans) and spans[place][1] <= start:
            place += 1
        if place < len(spans) and spans[place][0] <= start:
            so_far = totals[place]
            totals[place] = figure if so_far is None else so_far + figure
    return totals


def add_series(all_series: Sequence[Series]) -> Series:
    """Add several series together, over their common spans."""
    if len(all_series) <= 1:
        return all_series[0] if all_series else []
    spans = common_spans(all_series)
    columns = zip(*(totals_by_span(spans, series) for series in all_series), strict=True)
    return [
        (start, end, sum(filter(None, figures), Decimal(0)))
        for (start, end), figures in zip(spans, columns, strict=True)
    ]


def negate(series: Series) -> Series:
    return [(start, end, -figure) for start, end, figure in series]


def subtract(series: Series, other: Series) -> Series:
    """Return one series less another, over their common spans."""
    return add_series([series, negate(other)])


def within(series: Series, start: int, end: int) -> Series:
    """Return the readings that share any time with the span."""
    return series[bisect_right(series, start, key=_END) : bisect_left(series, end, key=_START)]


def not_overlapping(series: Series, other: Series) -> Series:
    """Return the readings of `series` that share no time with `other`."""
    return [reading for reading in series if not within(other, reading[0], reading[1])]


def total_over(series: Series, start: int, end: int) -> Decimal | None:
    """Return the total from `start` to `end`, or None unless the readings cover just that."""
    inside = within(series, start, end)
    if not inside or (inside[0][0], inside[-1][1]) != (start, end) or find_gaps(inside):
        return None
    return total(inside)


def total(series: Series) -> Decimal:
    """Add up all the readings of a series."""
    return sum((figure for _, _, figure in series), Decimal(0))


def find_gaps(series: Sequence[Reading] | Sequence[Span]) -> list[Span]:
    """Return the spans of time that are missing between one reading and the next."""
    ends, starts = (one[1] for one in series), (one[0] for one in series[1:])
    return [(end, start) for end, start in zip(ends, starts, strict=False) if end < start]


def is_close(one: Decimal, other: Decimal, scale: Decimal | None = None) -> bool:
    """Return whether two totals are within half a percent, which rounding can explain.

    The percentage is of `scale`, or else of the larger total.
    """
    return abs(one - other) * 200 <= (max(abs(one), abs(other)) if scale is None else scale)
