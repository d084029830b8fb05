"""The interval data of many accounts, as columns."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tariffdesk.metering.columns.arrays import Floats, Ints
from tariffdesk.metering.columns.clock import midnights
from tariffdesk.metering.intervals import Intervals, MarketPrices
from tariffdesk.metering.period import Period
from tariffdesk.tariff.formatting import date_and_time

# A reading is taken to nine places. Up to LARGEST_KWH, a float holds every such figure apart.
PLACES = 9
LARGEST_KWH = 2 * 10**6
LONGEST_SECONDS = 3600
# The start of an interval whose own could not be read.
NO_TIME = -(2**33)
_UNUSABLE = f"is empty, negative, not a number or over {LARGEST_KWH:,} kWh"
_CROWDED = "is given twice, or is out of step with the account's others"


def to_units(kwh: Floats) -> Floats:
    """Turn the readings, in place, into whole billionths of a kWh."""
    return np.rint(np.multiply(kwh, 10.0**PLACES, out=kwh), out=kwh)


@dataclass(frozen=True)
class Loads:
    """Runs of back-to-back intervals, in order of account and time.

    A run has `count` intervals of `step` seconds from the instant `first`; its readings begin at
    `offset` in each of `readings`. `faults` has, by account, the instants left out and why.
    The accounts `without_kvarh` left that column empty. `market_prices` are every account's.
    """

    account: Ints
    first: Ints
    step: Ints
    count: Ints
    offset: Ints
    readings: Mapping[str, Floats]
    faults: Mapping[int, list[tuple[Ints, str]]] = field(default_factory=dict)
    without_kvarh: frozenset[int] = frozenset()
    market_prices: MarketPrices | None = None

    @classmethod
    def of(cls, stretches: Iterable[tuple[int, int, Ints]], readings: Mapping[str, Floats]) -> Self:
        """Build the runs from stretches: each an account, an offset into `readings`, and starts.

        Readings are sorted in place. All of an account's intervals have its usual length.
        """
        stretches = list(stretches) if "kvarh" in readings else stretches
        without_kvarh = _zero_where_unmetered(stretches, readings.get("kvarh"))
        all_usable = all(map(_all_usable, _sizes(readings)))
        runs: list[tuple[int, ...]] = []
        faults: dict[int, list[tuple[Ints, str]]] = {}
        unbroken, step = None, 0
        for account, offset, starts in stretches:
            # Accounts often share one array of starts, which then need be checked only once.
            if starts is not unbroken:
                own = {name: all_[offset : offset + len(starts)] for name, all_ in readings.items()}
                step = usual_step(starts)
                if all_usable and starts[0] != NO_TIME and (np.diff(starts) == step).all():
                    unbroken = starts
                else:
                    unbroken = None
                    found, faults[account] = _split_into_runs(starts, step, own)
                    runs += [(account, first, step, size, offset + at) for first, size, at in found]
                    continue
            runs.append((account, int(starts[0]), step, len(starts), offset))
        accounts, firsts, steps, counts, offsets = np.array(sorted(runs), np.int64).reshape(-1, 5).T
        return cls(accounts, firsts, steps, counts, offsets, readings, faults, without_kvarh)

    @classmethod
    def regular(cls, first: int, step: int, kwh: Floats) -> Self:
        """Build the runs from a row of readings for each account, all starting at `first`."""
        starts = first + step * np.arange(kwh.shape[1])
        stretches = ((account, account * len(starts), starts) for account in range(len(kwh)))
        return cls.of(stretches, {"kwh": kwh.ravel()})

    def has(self, accounts: Ints) -> NDArray[np.bool_]:
        """Flag the accounts that have any intervals, usable or not."""
        return np.isin(accounts, np.append(self.account, np.array([*self.faults], np.int64)))

    def covering(self, accounts: Ints, since: Ints, until: Ints) -> Ints:
        """Return the run whose intervals exactly fill each span of an account, or -1."""
        if not len(self.account):
            return np.full(len(accounts), -1)
        run = np.maximum(self._keys.searchsorted(_sort_key(accounts, since), "right") - 1, 0)
        first, step = self.first[run], self.step[run]
        within = (first <= since) & (until <= first + step * self.count[run])
        aligned = ((since - first) % step == 0) & ((until - first) % step == 0)
        return np.where((self.account[run] == accounts) & within & aligned, run, -1)

    def intervals(self, account: int) -> Intervals | None:
        """Return one account's intervals as the exact evaluator takes them, if it has any."""
        runs = np.flatnonzero(self.account == account)
        if not len(runs) and account not in self.faults:
            return None
        spans = [
            (start, start + step)
            for first, step, count in np.c_[self.first, self.step, self.count][runs].tolist()
            for start in range(first, first + step * count, step)
        ]
        starts, ends = zip(*spans, strict=True) if spans else ((), ())
        names = (n for n in self.readings if n != "kvarh" or account not in self.without_kvarh)
        figures = {name: tuple(self._decimals(name, runs)) for name in names}
        return Intervals.model_construct(None, starts=starts, ends=ends, **figures)

    def first_error_in(self, account: int, period: Period, timezone: str) -> str:
        """Say why one of the period's intervals was left out, or return "" if none was."""
        zone = ZoneInfo(timezone)
        since, until = midnights(
            np.array([period.first_day.toordinal(), period.until.toordinal()]), zone
        )
        for instants, problem in self.faults.get(account, ()):
            for instant in instants[(instants >= since) & (instants < until)].tolist():
                local = datetime.fromtimestamp(instant, zone)
                return f"The interval at {date_and_time(local)} {problem}. Correct it."
        return ""

    def _decimals(self, name: str, runs: Ints) -> Iterator[Decimal]:
        """Yield one column's readings in these runs, as exact decimals."""
        for offset, count in zip(self.offset[runs], self.count[runs], strict=True):
            units = to_units(self.readings[name][offset : offset + count].copy()).tolist()
            yield from (Decimal(whole) / 10**PLACES for whole in units)

    @cached_property
    def _keys(self) -> Ints:
        """Each run's sort key, for binary search."""
        return _sort_key(self.account, self.first)


def _sort_key(accounts: Ints, instants: Ints) -> Ints:
    """Make keys that sort by account, then time. All valid dates span under 2**35 seconds."""
    return accounts * 2**35 + instants


def _split_into_runs(
    starts: Ints, step: int, readings: Mapping[str, Floats]
) -> tuple[list[tuple[int, int, int]], list[tuple[Ints, str]]]:
    """Sort an account's intervals, and split them at gaps and bad readings.

    Return the first instant, size and place of each run, and the instants left out, with why.
    """
    order = np.argsort(starts, kind="stable")
    starts = starts[order]
    for reading in readings.values():
        reading[:] = reading[order]
    unusable = ~np.all([_usable(reading) for reading in _sizes(readings)], axis=0)
    close = np.diff(starts) < step
    crowded = np.append(close, False) | np.append(False, close)
    kept = np.flatnonzero(~unusable & ~crowded & (starts != NO_TIME))
    breaks = np.flatnonzero((np.diff(starts[kept]) != step) | (np.diff(kept) != 1)) + 1
    runs = [(starts[run[0]], len(run), run[0]) for run in np.split(kept, breaks) if len(run)]
    return runs, [(starts[unusable], _UNUSABLE), (starts[crowded], _CROWDED)]


def _zero_where_unmetered(
    stretches: Iterable[tuple[int, int, Ints]], kvarh: Floats | None
) -> frozenset[int]:
    """Put zeros in the kVARh of the accounts that have none at all, and return those accounts."""
    if kvarh is None:
        return frozenset()
    own = {account: kvarh[offset : offset + len(starts)] for account, offset, starts in stretches}
    unmetered = frozenset(account for account in own if np.isnan(own[account]).all())
    for account in unmetered:
        own[account][:] = 0
    return unmetered


def _sizes(readings: Mapping[str, Floats]) -> Iterator[Floats]:
    """Yield each reading as it is checked. Leading kVARh are negative, so their sign is dropped."""
    return (np.abs(each) if name == "kvarh" else each for name, each in readings.items())


def _usable(kwh: Floats) -> NDArray[np.bool_]:
    """Flag the readings that are numbers within range."""
    return (kwh >= 0) & (kwh <= LARGEST_KWH)


def _all_usable(kwh: Floats) -> bool:
    """Return whether every reading is usable, in one pass.

    As bits, a float that is negative or not a number is above any other.
    """
    return bool(kwh.view(np.uint64).max(initial=0) <= np.float64(LARGEST_KWH).view(np.uint64))


def usual_step(starts: Ints) -> int:
    """Return the commonest time between an account's readings. Over an hour is a gap."""
    gaps = np.diff(np.sort(starts)).astype(np.int64)
    lengths = gaps[(gaps > 0) & (gaps <= LONGEST_SECONDS)]
    return int(np.bincount(lengths).argmax()) if len(lengths) else LONGEST_SECONDS
