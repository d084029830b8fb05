"""Moves the starts of many intervals to the round times that they were due at."""

import numpy as np

from tariffdesk.formats.usage.timestamps import DUE_EVERY, MINUTE
from tariffdesk.metering.columns.arrays import Ints


def on_round_times(seconds: Ints) -> Ints | None:
    """Return starts as a usage file's `on_round_times` would, or None if it would move none."""
    if not (seconds % MINUTE).any():
        return None
    for step, slack in DUE_EVERY:
        due = (seconds + step // 2) // step * step
        is_near = abs(seconds - due) <= slack
        if 10 * is_near.sum() >= 9 * len(seconds):
            moved = np.where(is_near, due, seconds)
            return moved if (moved != seconds).any() else None
    return None
