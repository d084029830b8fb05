"""Billing quantities from the intervals of many rows, where some accounts have several meters."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

from numpy.typing import NDArray

from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.metering.columns.meter_loads import MeterLoads
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.rating.columns.fraction_columns import FractionColumn
from tariffdesk.rating.columns.intervals import BatchIntervals, SharedIntervals, UnsharedError
from tariffdesk.rating.period.account_run import Usage
from tariffdesk.rating.period.added_meters import JOINT
from tariffdesk.tariff.book import Rates

# More than a bill asks of one meter, so that no two meters' tickets are alike.
TICKETS_A_METER = 10**6


def batch_intervals(rates: Rates, rows: Rows) -> BatchIntervals:
    """Make the interval data of a batch's rows, by meter if any of its accounts has several."""
    if isinstance(rows.loads, MeterLoads):
        return _BatchMeters(rates, rows, rows.loads)
    return BatchIntervals(rates, rows)


class _BatchMeters(BatchIntervals):
    """Has intervals for each account's first meter, for its second and so on, and for their sum."""

    def __init__(self, rates: Rates, rows: Rows, loads: MeterLoads) -> None:
        super().__init__(rates, rows)
        self._loads = loads
        joint = loads.joint and replace(loads.joint, market_prices=loads.market_prices)
        self._joint = BatchIntervals(rates, replace(rows, loads=joint))
        # The figures that a row gives are those of all its meters, and none of any one's.
        self._each = [
            BatchIntervals(rates, replace(rows, loads=own, quantities={})) for own in loads.each
        ]

    def traits(self) -> Iterator[NDArray[Any]]:
        """Yield what lowering asks of the intervals of each meter, and of them all."""
        yield from super().traits()
        for intervals in (self._joint, *self._each):
            yield from intervals.traits()

    def attach_intervals(self, row: int, usage: Usage) -> SharedIntervals | None:
        """Give the period of `row` a usage for each meter, which answers for all of its shape."""
        meters = self._loads.meters.get(int(self._rows.account[row]))
        if meters is None:
            return super().attach_intervals(row, usage)
        sources = {JOINT: self._joint, **{m.name: self._each[n] for n, m in enumerate(meters)}}
        by_meter, shared = usage.by_meter, []
        for number, (name, source) in enumerate(sources.items()):
            by_meter[name] = replace(usage, quantities=usage.quantities if name == JOINT else {})
            intervals = source.attach_intervals(row, by_meter[name])
            # Only the exact evaluator knows of gaps, and of meters that are out of service.
            if intervals is None or not intervals.fills_the_period:
                raise UnsharedError
            intervals.first_ticket += number * TICKETS_A_METER
            shared.append(intervals)
        return cast(SharedIntervals, _AllMeters(shared))


class _AllMeters:
    """Redeems the tickets of all an account's meters together."""

    def __init__(self, meters: list[SharedIntervals]) -> None:
        self._meters = meters

    def redeem(self, rows: Ints) -> dict[object, FractionColumn]:
        return {t: column for meter in self._meters for t, column in meter.redeem(rows).items()}
