"""Readings that are not what they seem: estimates, stand-ins for missing ones, and oddities."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from heapq import nlargest
from itertools import pairwise

from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.parse_input.words import YES_WORDS
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.channels import Channel, Job, kwh_words
from tariffdesk.formats.usage.column_types import Column
from tariffdesk.formats.usage.heading_keywords import says
from tariffdesk.formats.usage.timestamps import DAY, HOUR
from tariffdesk.tariff.errors import TariffdeskError

_FEWEST_COMPARED, _SPIKE_TIMES = 48, 50
_YES = (*YES_WORDS, "*")
_NO_READING = frozenset(map(Decimal, ("-999", "-999.9", "-999.99", "-9999", "-99999", "-999999")))


def estimated_rows(columns: Sequence[Column]) -> set[int]:
    return _rows(columns, _is_estimate)


def missing_rows(columns: Sequence[Column]) -> set[int]:
    return _rows(columns, _is_missing)


def placeholders(figures: Sequence[Decimal | None], flagged: Sequence[bool]) -> list[int]:
    """The places of zeros that are marked as missing, and of codes such as -999."""
    negative = {figure for figure in figures if figure and figure < 0}
    codes = negative if negative <= _NO_READING else set()
    if not codes and not any(flagged):
        return []
    return [
        place
        for place, (figure, is_flagged) in enumerate(zip(figures, flagged, strict=True))
        if figure in codes or (is_flagged and figure is not None and figure <= 0)
    ]


def check_shape(channel: Channel, job: Job) -> None:
    """A spike is one that dwarfs all but the highest hundredth of the readings."""
    usual = [(n, start) for start, end, n in channel.readings if end - start == channel.step]
    if len(usual) < _FEWEST_COMPARED or channel.step > HOUR:
        return
    (top, start), *_, (high, _) = nlargest(len(usual) // 100 + 2, usual)
    if top > _SPIKE_TIMES * high > 0:
        told = f"{kwh_words(top)} at {job.when(start)} is far above the other readings. Check it."
        job.tell("doubt", told)
    falls = [at for (earlier, _), (later, at) in pairwise(usual) if later < earlier]
    is_daily = all(abs(later - at - DAY) <= HOUR for at, later in pairwise(falls))
    if falls and is_daily and len(falls) >= len(usual) * channel.step // DAY - 1:
        told = f'"{channel.label}" rises all through each day, as a running total does.'
        if says(keywords.SO_FAR, channel.label) and channel.label not in job.answers.unit:
            raise TariffdeskError(f"{told} Download each interval's own usage.")
        job.tell("doubt", f"{told} It was taken as each interval's own usage.")


def _rows(columns: Sequence[Column], marks: Callable[[str, str], bool]) -> set[int]:
    rows: set[int] = set()
    for column in columns:
        if marked := {cell for cell in column.distinct if marks(column.label, cell)}:
            rows.update(row for row, cell in enumerate(column.cells) if cell in marked)
    return rows


def _is_estimate(label: str, cell: str) -> bool:
    if cell.upper() == "E":
        return says(keywords.ABOUT_READING, label) or "read" in heading_words(label)
    if cell.lower() in _YES:
        return says(keywords.ESTIMATED, label)
    return says(keywords.ESTIMATED, cell) and not says(keywords.NOT_A_CHANNEL, label)


def _is_missing(label: str, cell: str) -> bool:
    return says(keywords.MISSING, label if cell.lower() in _YES else cell)
