"""Local time for whole columns of instants. Both are counted in seconds since 1970."""

from bisect import bisect_left
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from tariffdesk.metering.columns.arrays import Ints

DAY_SECONDS = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_BLOCK = 64 * DAY_SECONDS


def midnights(days: Ints, zone: ZoneInfo) -> Ints:
    """Return the instant at which each day begins. Days are ordinals."""
    distinct, places = np.unique(days, return_inverse=True)
    instants = [
        datetime.combine(date.fromordinal(day), time(), zone).timestamp() for day in distinct
    ]
    return np.array(instants, np.int64)[places]


def clocks_at(instants: Ints, zone: ZoneInfo) -> Ints:
    """Return what the local clock shows at each instant."""
    changes, offsets = _offset_changes(instants, zone)
    return instants + offsets[changes.searchsorted(instants, "right") - 1]


def clocks_to_instants(clocks: Ints, zone: ZoneInfo) -> Ints:
    """Convert local clock times to instants.

    Of a time that the clock shows twice, the first one listed is the earlier.
    """
    if not len(clocks):
        return clocks
    changes, offsets = _offset_changes(clocks, zone)
    edges = changes[1:] + np.maximum(offsets[:-1], offsets[1:])
    instants = clocks - offsets[edges.searchsorted(clocks, "right")]
    # Where the clocks go back, every listing of a repeated time but the first is the later one.
    for place in np.flatnonzero(offsets[1:] < offsets[:-1]):
        repeated = offsets[place] - offsets[place + 1]
        twice = np.flatnonzero((clocks >= edges[place] - repeated) & (clocks < edges[place]))
        firsts = np.unique(clocks[twice], return_index=True)[1]
        instants[np.delete(twice, firsts)] += repeated
    return instants


def _offset_changes(around: Ints, zone: ZoneInfo) -> tuple[Ints, Ints]:
    """Return instants around these times, and the zone's UTC offset from each one on."""
    blocks = range(
        (around.min() - DAY_SECONDS) // _BLOCK, (around.max() + DAY_SECONDS) // _BLOCK + 1
    )
    changes, offsets = np.array(
        [pair for n in blocks for pair in _block_offsets(n, zone)], np.int64
    ).T
    differs = np.append(True, offsets[1:] != offsets[:-1])
    return changes[differs], offsets[differs]


@lru_cache(maxsize=4096)
def _block_offsets(number: int, zone: ZoneInfo) -> list[tuple[int, int]]:
    """List the UTC offset at the start of a 64-day block, and at each change within it.

    `zoneinfo` does not list its changes, so each day is tested, and a change is found by bisection.
    """

    def offset(instant: int) -> int:
        """Return the zone's UTC offset at an instant, in seconds."""
        # Windows has no timestamps before 1970.
        moment = (_EPOCH + timedelta(seconds=instant)).astimezone(zone)
        return int((moment.utcoffset() or timedelta()).total_seconds())

    begin = number * _BLOCK
    found = [(begin, offset(begin))]
    for day in range(begin, begin + _BLOCK, DAY_SECONDS):
        if (after := offset(day + DAY_SECONDS)) != found[-1][1]:
            seconds = range(day, day + DAY_SECONDS + 1)
            found.append(
                (day + bisect_left(seconds, True, key=lambda s: offset(s) == after), after)
            )
    return found
