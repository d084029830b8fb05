"""Follows a long chain of periods without a deep call stack, and limits a chain of names."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from tariffdesk.tariff.errors import TariffdeskError

T = TypeVar("T")

# A link takes a few dozen of Python's thousand frames.
MOST_NESTED = 6
# How many names may be defined each by the next. A name takes a dozen frames or more.
LONGEST_CHAIN = 50
TOO_LONG_A_CHAIN = (
    "rests on too long a chain of names, each defined by the next. Combine some of their formulas."
)


class _TooDeepError(Exception):
    """Unwinds the stack, so that the outermost link can work out the innermost first."""


class Chain(Generic[T]):
    """Works out each link of a recursion once, and remembers its result or its error."""

    def __init__(self) -> None:
        self._results: dict[Hashable, T | TariffdeskError] = {}
        self._depth = 0

    def link(self, key: Hashable, work: Callable[[], T]) -> T:
        """Return what `work` gives. It may ask for other links, and may be stopped and rerun."""
        waiting = [(key, work)]
        while key not in self._results:
            if self._depth >= MOST_NESTED:
                raise _TooDeepError(key, work)
            try:
                self._work_out(*waiting[-1])
                waiting.pop()
            except _TooDeepError as deep:
                if self._depth:
                    raise
                waiting.append(deep.args)
        if isinstance(result := self._results[key], TariffdeskError):
            raise result
        return result

    def _work_out(self, key: Hashable, work: Callable[[], T]) -> None:
        self._depth += 1
        try:
            self._results[key] = work()
        except TariffdeskError as error:
            self._results[key] = error
        finally:
            self._depth -= 1
