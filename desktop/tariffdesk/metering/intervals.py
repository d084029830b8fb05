"""Interval data and market prices. Instants are seconds since 1970, so clock changes are moot."""

from itertools import pairwise
from typing import Self

from pydantic import model_validator

from tariffdesk.tariff.record import Number, Record


class Series(Record):
    """Spans of time, in order and not overlapping."""

    starts: tuple[int, ...]
    ends: tuple[int, ...]

    def _check_spans(self, *columns: tuple[object, ...] | None) -> None:
        """Raise unless the spans are in order, and each column has an entry for every span."""
        if any(c is not None and len(c) != len(self.starts) for c in (self.ends, *columns)):
            raise ValueError("its columns differ in length")
        edges = [edge for span in zip(self.starts, self.ends, strict=True) for edge in span]
        empty = any(start == end for start, end in zip(self.starts, self.ends, strict=True))
        if empty or any(later < earlier for earlier, later in pairwise(edges)):
            raise ValueError("its intervals overlap or are out of order")


class Intervals(Series):
    """One meter's interval data: the energy in each span."""

    kwh: tuple[Number, ...]
    kwh_received: tuple[Number, ...] | None = None
    kvarh: tuple[Number, ...] | None = None
    # The starts of the intervals that the utility estimated, in order.
    estimated: tuple[int, ...] = ()
    # What was assumed in reading them, of which every bill that uses them warns.
    doubts: tuple[str, ...] = ()
    # The zone in which their local times were read, if they were given by the local clock.
    timezone: str = ""
    # How many meters of one usage file were added together to make them.
    meters: int = 1

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        """Refuse spans out of order, columns of unequal length, or negative energy."""
        self._check_spans(self.kwh, self.kwh_received, self.kvarh)
        if any(kwh < 0 for kwh in (*self.kwh, *(self.kwh_received or ()))):
            raise ValueError("it has negative kWh: enter what is exported as kwh_received")
        return self


class MarketPrices(Series):
    """The market price of energy in each span."""

    dollars_per_kwh: tuple[Number, ...]

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        """Refuse spans out of order, or without one price each."""
        self._check_spans(self.dollars_per_kwh)
        return self
