"""The period of a group's first row, which answers for the billing months of all its rows."""

from collections.abc import Callable
from datetime import date
from typing import Protocol, Self, TypeVar

from tariffdesk.metering.period import Period, name_month

T = TypeVar("T")


class Months(Protocol):
    """A group of rows that may have several billing months. `RowGroup` is one."""

    def by_month(self, answer: Callable[[date], T]) -> T:
        """Answer for the first row's billing month, and split off the rows that differ."""


class SharedPeriod(Period):
    """A period that splits its group whenever lowering asks about its billing month.

    Most bills need only the season, so one plan can serve several months. Whatever reads `month`
    itself gets a group of that month alone, so new code cannot be wrong by forgetting this.
    """

    _group: Months

    @classmethod
    def of(cls, period: Period, group: Months) -> Self:
        """Make a copy of the period of a group's first row, to stand for them all."""
        shared = cls.model_construct(**vars(period))
        shared._group = group
        return shared

    def by_month(self, answer: Callable[[date], T]) -> T:
        return self._group.by_month(answer)

    @property
    def month(self) -> date:
        return self.by_month(lambda month: month)

    @property
    def month_in_error(self) -> str:
        return name_month(super().month)
