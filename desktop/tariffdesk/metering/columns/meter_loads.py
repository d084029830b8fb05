"""The interval data of many accounts, of which some have several meters, as columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from typing import NamedTuple

import numpy as np

from tariffdesk.metering.added_meters import Meter
from tariffdesk.metering.columns.arrays import Floats, Ints
from tariffdesk.metering.columns.loads import NO_TIME, PLACES, Loads, to_units, usual_step


class MeterSeries(NamedTuple):
    """One meter's intervals: the instant at which each starts, and its readings by column."""

    name: str
    starts: Ints
    readings: Mapping[str, Floats]

    @property
    def span(self) -> tuple[int, int]:
        """The instants at which its data begins and ends."""
        known = self.starts[self.starts != NO_TIME]
        return (int(known.min()), int(known.max()) + usual_step(known)) if len(known) else (0, 0)


@dataclass(frozen=True)
class MeterLoads(Loads):
    """The loads of the accounts that have one meter, with those of the others beside them.

    `meters` has each such account's meters, without their intervals. Those of every account's nth
    meter are in `each[n]`, and their sums in `joint`.
    """

    meters: Mapping[int, tuple[Meter, ...]] = field(default_factory=dict)
    each: tuple[Loads, ...] = ()
    joint: Loads | None = None


def with_meters(
    single: Loads, several: Mapping[int, Sequence[MeterSeries]], zone: tzinfo
) -> MeterLoads:
    """Add the accounts that have several meters to the loads of those that have one."""
    chained = {account: _chain_exchanges(series) for account, series in several.items()}
    joint = {account: _add_up(series) for account, series in chained.items()}
    each = (
        _loads({account: own[n] for account, own in chained.items() if n < len(own)})
        for n in range(max(map(len, chained.values())))
    )
    return MeterLoads(
        **vars(single),
        meters={account: _in_service(series, zone) for account, series in chained.items()},
        each=tuple(each),
        joint=_loads(joint),
    )


def meters_of(loads: Loads | None, account: int) -> tuple[Meter, ...]:
    """Return an account's meters as the exact evaluator takes them, or none if it has only one."""
    if not isinstance(loads, MeterLoads):
        return ()
    meters = zip(loads.meters.get(account, ()), loads.each, strict=False)
    return tuple(meter.but(intervals=own.intervals(account)) for meter, own in meters)


def _chain_exchanges(meters: Sequence[MeterSeries]) -> list[MeterSeries]:
    """Join each meter to the one that it replaced: one whose data ends just as its own begins."""
    chains: list[list[MeterSeries]] = []
    for meter in sorted(meters, key=lambda meter: (meter.span[0], meter.name)):
        replaced = next((chain for chain in chains if chain[-1].span[1] == meter.span[0]), None)
        if replaced is None:
            chains.append(replaced := [])
        replaced.append(meter)
    return [_joined(chain) for chain in chains]


def _joined(parts: Sequence[MeterSeries]) -> MeterSeries:
    """Put series end to end, as a copy."""
    return MeterSeries(
        " then ".join(part.name for part in parts),
        np.concatenate([part.starts for part in parts]),
        {n: np.concatenate([part.readings[n] for part in parts]) for n in parts[0].readings},
    )


def _in_service(meters: Sequence[MeterSeries], zone: tzinfo) -> tuple[Meter, ...]:
    """Date each meter's service by its data, where that is shorter than the account's."""

    def day_of(instant: int) -> date:
        return datetime.fromtimestamp(instant, zone).date()

    spans = [meter.span for meter in meters]
    begins, ends = min(start for start, _ in spans), max(end for _, end in spans)
    # A meter none of whose times can be read has a gap throughout.
    return tuple(
        Meter(name=meter.name or "with no number").but(
            first_day=day_of(start) if end and start > begins > 0 else None,
            last_day=day_of(end - 1) if 0 < end < ends else None,
        )
        for meter, (start, end) in zip(meters, spans, strict=True)
    )


def _add_up(meters: Sequence[MeterSeries]) -> MeterSeries:
    """Sum the meters over the longest of their intervals, wherever they all have data.

    A faulty reading needs no care: its own meter's gap keeps the period out of columns.
    """
    steps = [usual_step(meter.starts) for meter in meters]
    step, whole = max(steps), _joined(meters)
    starts, place = np.unique(whole.starts // step * step, return_inverse=True)
    is_full = np.bincount(place) == sum(step / own for own in steps)
    is_full &= not any(step % own for own in steps)
    sums = {
        name: np.where(is_full, np.bincount(place, to_units(column)) / 10**PLACES, np.nan)
        for name, column in whole.readings.items()
    }
    return MeterSeries("", starts, sums)


def _loads(series: Mapping[int, MeterSeries]) -> Loads:
    """Make the loads of one series for each account."""
    offsets = np.cumsum([0, *(len(own.starts) for own in series.values())]).tolist()
    stretches = zip(series, offsets, (own.starts for own in series.values()), strict=False)
    return Loads.of(stretches, _joined([*series.values()]).readings)
