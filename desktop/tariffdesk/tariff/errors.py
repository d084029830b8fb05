"""The errors that a user is shown in place of a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import TypeVar

from tariffdesk.tariff.messages import Message, joined

E = TypeVar("E", bound=Exception)
MOST_CHOICES_LISTED = 30


class TariffdeskError(Exception):
    """A problem with what the user gave or asked for. The message names the cause and the cure.

    Code tells errors apart by their class and attributes, never by their words.
    """


class PeriodError(TariffdeskError):
    """An error in one period of an account. `reason` is its message without the period's name."""

    def __init__(self, index: int, reason: str, dates: str = "") -> None:
        place = f"Period {index + 1} ({dates})" if dates else f"Period {index + 1}"
        super().__init__(joined(": ", place, reason))
        self.index, self.reason = index, reason


def message_of(error: BaseException) -> str:
    """Return an error's message. Unlike `str`, this keeps the fields of a `Message`."""
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)


def cause_of(error: BaseException | None, kind: type[E]) -> E | None:
    """Find an error of that class: this one, or one that caused it."""
    while error is not None and not isinstance(error, kind):
        error = error.__cause__
    return error


def nearest(given: str, known: Iterable[str]) -> str | None:
    """Return the known name that `given` most likely misspells, if one is close."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(given.lower(), by_lower, n=1, cutoff=0.75)
    return by_lower[close[0]] if close else None


def suggest(given: str, known: Iterable[str]) -> str:
    """Write a sentence that offers the nearest known name, or else lists them."""
    names = list({name.lower(): name for name in known}.values())
    if (close := nearest(given, names)) is not None:
        return f'Did you mean "{close}"?'
    if not names:
        return "There are none to choose from."
    more = " and others" if len(names) > MOST_CHOICES_LISTED else ""
    return f"Choose from: {', '.join(names[:MOST_CHOICES_LISTED])}{more}."


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file's name, or another place, before any message raised within."""
    try:
        yield
    except TariffdeskError as error:
        raise TariffdeskError(joined(": ", str(place), message_of(error))) from error
