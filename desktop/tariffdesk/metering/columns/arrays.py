"""The kinds of array that columns are made of, and grouping and summing their rows."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
# Whole numbers: int64 where that is safe, or else Python's own, which have no limit.
ExactInts = NDArray[Any]
# Numbers under this size can be added in pairs without overflowing int64.
SAFE = 2**62


def number_distinct_rows(*columns: NDArray[Any]) -> tuple[Ints, Ints]:
    """Number the distinct rows of these columns. Return each row's number, and a row of each."""
    key, size = np.zeros(len(columns[0]), np.int64), 1
    # Each row's values are packed into one integer key, as digits are into a number.
    for column in columns:
        if not len(key):
            break
        least = int(column.min())
        width = int(column.max()) - least + 1
        if size * width >= SAFE or column.dtype == object:
            # The key would overflow, so first renumber it, and the column, with no gaps.
            (key, found), column = (
                number_distinct_rows(key),
                np.unique(column, return_inverse=True)[1],
            )
            size, least, width = len(found), 0, len(key)
        if width > 1:
            key, size = key * width + (column.astype(np.int64, copy=False) - least), size * width
    # Sparse keys are sorted. Dense ones are quicker to mark off in a table.
    if size > 8 * len(key):
        _, rows, numbers = np.unique(key, return_index=True, return_inverse=True)
        return numbers, rows
    seen = np.full(size, -1)
    seen[key] = np.arange(len(key))
    return (np.cumsum(seen >= 0) - 1)[key], seen[seen >= 0]


def grouped_by(numbers: Ints, members: Ints) -> list[Ints]:
    """Split `members` into a group for each of their `numbers`, keeping their order."""
    if not len(members):
        return []
    # NumPy sorts small integers by counting, which is several times quicker.
    small = numbers.astype(np.uint16) if numbers.max() < 2**16 else numbers
    order = np.argsort(small, kind="stable")
    return np.split(members[order], np.flatnonzero(np.diff(numbers[order])) + 1)


def merge_equal_texts(texts: Sequence[str], places: NDArray[Any]) -> tuple[NDArray[np.str_], Ints]:
    """Return the distinct texts in order, and each row's place among them.

    `places` are the rows' places in `texts`, which may have repeats.
    """
    distinct, new_places = np.unique(texts, return_inverse=True)
    return distinct, new_places[places]


def in_dollars(cents: Ints) -> Decimal:
    """Sum cents as dollars. The high and low bits are summed apart, so that none overflows."""
    return Decimal(f"{(int((cents >> 32).sum()) << 32) + int((cents & 2**32 - 1).sum())}e-2")


def over_and_under(cents: Ints) -> tuple[Decimal, Decimal]:
    """Sum the positive differences and the negative ones apart, each as positive dollars."""
    return in_dollars(np.maximum(cents, 0)), in_dollars(np.maximum(-cents, 0))
