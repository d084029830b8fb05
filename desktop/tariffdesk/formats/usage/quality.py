"""Readings that are not what they seem: estimates, stand-ins for missing ones, and oddities."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from heapq import nlargest
from itertools import pairwise

from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.parse_input.words import YES_WORDS
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.channels import Channel, UsageJob, format_kwh
from tariffdesk.formats.usage.column_types import TableColumn
from tariffdesk.formats.usage.heading_keywords import mentions
from tariffdesk.formats.usage.number_cells import BLANKS
from tariffdesk.formats.usage.timestamps import DAY, HOUR
from tariffdesk.tariff.errors import TariffdeskError

_FEWEST_COMPARED, _SPIKE_TIMES = 48, 50
_YES = (*YES_WORDS, "*")
_NO_READING = frozenset(map(Decimal, ("-999", "-999.9", "-999.99", "-9999", "-99999", "-999999")))


def estimated_rows(columns: Sequence[TableColumn]) -> set[int]:
    """Return the places of the rows that any of these text columns marks as estimated."""
    return _matching_rows(columns, _is_estimate)


def missing_rows(columns: Sequence[TableColumn]) -> set[int]:
    """Return the places of the rows that any of these text columns marks as missing."""
    return _matching_rows(columns, _is_missing)


def find_placeholders(figures: Sequence[Decimal | None], flagged: Sequence[bool]) -> list[int]:
    """Return the places of codes such as -999, and of zeros that are flagged as missing."""
    negative = {figure for figure in figures if figure and figure < 0}
    codes = negative if negative <= _NO_READING else set()
    if not codes and not any(flagged):
        return []
    return [
        place
        for place, (figure, is_flagged) in enumerate(zip(figures, flagged, strict=True))
        if figure in codes or (is_flagged and figure is not None and figure <= 0)
    ]


def check_shape(channel: Channel, job: UsageJob) -> None:
    """Warn of a spike, or of readings that rise all day as a running total does.

    A spike is one that dwarfs all but the highest hundredth of the readings. A running total that
    is labeled as one is an error.
    """
    usual = [(n, start) for start, end, n in channel.readings if end - start == channel.step]
    if len(usual) < _FEWEST_COMPARED or channel.step > HOUR:
        return
    (top, start), *_, (high, _) = nlargest(len(usual) // 100 + 2, usual)
    if top > _SPIKE_TIMES * high > 0:
        spike = f"{format_kwh(top)} at {job.format_time(start)}"
        job.add_finding("bill_warning", f"{spike} is far above the other readings. Check it.")
    falls = [at for (earlier, _), (later, at) in pairwise(usual) if later < earlier]
    is_daily = all(abs(later - at - DAY) <= HOUR for at, later in pairwise(falls))
    if not (falls and is_daily and len(falls) >= len(usual) * channel.step // DAY - 1):
        return
    # A total of solar output rises for only a part of the day, but a flat load hardly at all.
    if 4 * sum(earlier < later for (earlier, _), (later, _) in pairwise(usual)) >= len(usual):
        message = f'"{channel.label}" rises all through each day, as a running total does.'
        if mentions(keywords.SO_FAR, channel.label) and channel.label not in job.answers.unit:
            raise TariffdeskError(f"{message} Download each interval's own usage.")
        job.add_finding("bill_warning", f"{message} It was taken as each interval's own usage.")


def _matching_rows(columns: Sequence[TableColumn], matches: Callable[[str, str], bool]) -> set[int]:
    """Return the places of the rows with a cell for which `matches(label, cell)` is true."""
    rows: set[int] = set()
    for column in columns:
        if marked := {cell for cell in set(column.cells) if matches(column.label, cell)}:
            rows.update(row for row, cell in enumerate(column.cells) if cell in marked)
    return rows


def _is_estimate(label: str, cell: str) -> bool:
    """Return whether a cell under that label marks its reading as estimated."""
    if cell.upper() == "E":
        return mentions(keywords.ABOUT_READING, label) or "read" in heading_words(label)
    if cell.lower() in _YES:
        return mentions(keywords.ESTIMATED, label)
    return mentions(keywords.ESTIMATED, cell) and not mentions(keywords.NOT_A_CHANNEL, label)


def _is_missing(label: str, cell: str) -> bool:
    """Return whether a cell under that label marks its reading as missing."""
    if cell in BLANKS and not mentions(keywords.ABOUT_READING, label):
        return False
    return mentions(keywords.MISSING, label if cell.lower() in _YES else cell)
