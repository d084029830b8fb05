"""Waits for a library that is locked: a while for a command, and only a moment for a window."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import get_ident
from time import monotonic

from tariffdesk.tariff.errors import TariffdeskError

BRIEF_SECONDS = 0.3
WILL_TRY_AGAIN = "The library is in use by another program. Saving is tried again until it is free."
_is_hurried = ContextVar("is_hurried", default=False)
# The thread of each transaction of this program that holds a lock.
_holders: list[int] = []


class BusyError(TariffdeskError):
    """Another program has the library locked. Nothing was changed, and a later try may succeed."""


@contextmanager
def waiting_briefly() -> Iterator[None]:
    """Make libraries that are opened within never keep this thread waiting for another program."""
    token = _is_hurried.set(True)
    try:
        yield
    finally:
        _is_hurried.reset(token)


@contextmanager
def holding() -> Iterator[None]:
    """Note that this thread holds a lock, which the program's other threads should wait out."""
    _holders.append(get_ident())
    try:
        yield
    finally:
        _holders.remove(get_ident())


class Waiter:
    """Tries again, for up to `seconds`, what finds a library locked."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._hurried_thread = get_ident() if _is_hurried.get() else None
        self._gave_up_at = -seconds

    def retry(self, attempt: Callable[[], object]) -> None:
        """Call `attempt` until it raises no BusyError, or time is up."""
        start, thread = monotonic(), get_ident()
        # One click may read many times. If the lock is known to be there, none of them waits.
        brief_end = start + (0 if start < self._gave_up_at + self._seconds else BRIEF_SECONDS)
        while True:
            if any(holder != thread for holder in tuple(_holders)):
                brief_end = monotonic() + BRIEF_SECONDS
            try:
                attempt()
                return
            except BusyError:
                now = monotonic()
                if now > start + self._seconds or (
                    thread == self._hurried_thread and now > brief_end
                ):
                    self._gave_up_at = now
                    raise
