"""How each kind of value is shown as text, and read back from what was typed."""

from calendar import month_name
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

from tariffdesk.formats.parse_input import parse_date, parse_number
from tariffdesk.formats.parse_input.dates import parse_month, parse_time_of_day
from tariffdesk.tariff.calendars import LEAP_YEAR, WEEKDAYS, WEEKS, Holiday
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import long_date, plain
from tariffdesk.tariff.wording import capitalized

# What lists the rare options of a choice.
MORE_CHOICES = "More choices"


class TextCodec:
    """Shows one kind of value as text, and reads it back. This base class is for plain text."""

    may_be_empty = False
    empty: object = None
    is_figure = False
    example = ""
    # In characters. None takes the room that there is.
    width: int | None = None

    def shown(self, value: Any) -> str:
        """Return the text to show for a value, which is empty for None."""
        return "" if value is None else self._format(value)

    def _format(self, value: Any) -> str:
        """Write a value that is not None. Subclasses override it."""
        return str(value)

    def read(self, text: str) -> Any:
        """Read typed text as a value, or raise a TariffdeskError that says what would do."""
        return self.empty if self.may_be_empty and not text.strip() else self._read(text)

    def _read(self, text: str) -> Any:
        """Read text that does not stand for an empty field. Subclasses override it."""
        return text.strip()

    def or_empty(self, empty: object) -> Self:
        """Let the field be cleared, to that value, and return this same object."""
        self.may_be_empty, self.empty = True, empty
        return self

    def suggestions(self) -> Mapping[str, str]:
        """Return the completions to offer, each with the label that it is listed under."""
        return {}


@dataclass
class SuggestedText(TextCodec):
    """Any text, with the usual ones offered as completions."""

    usual: Callable[[], list[str]]

    def suggestions(self) -> Mapping[str, str]:
        return {text: text for text in self.usual()}


@dataclass
class WholeNumber(TextCodec):
    """A whole number."""

    unit: str = ""
    is_figure = True
    width = 8

    def _read(self, text: str) -> int:
        number = parse_number(text, self.unit or "whole numbers")
        if number != int(number):
            raise TariffdeskError(f"{text.strip()} is not a whole number. Enter one.")
        return int(number)


class Day(TextCodec):
    """A date, shown as June 3, 2024."""

    width = 20

    def _format(self, value: date) -> str:
        return long_date(value)

    def _read(self, text: str) -> date:
        return parse_date(text)


@dataclass
class AsText(TextCodec):
    """A number or date that its record holds as text."""

    typed: TextCodec
    width = 20

    def _read(self, text: str) -> str:
        value = self.typed.read(text)
        return str(value) if isinstance(value, date) else plain(value)


class DayOfYear(TextCodec):
    """A month and day with no year, which its record holds as "06-01"."""

    example = "June 1"

    def _format(self, value: str) -> str:
        return f"{month_name[int(value[:2])]} {int(value[3:])}"

    def _read(self, text: str) -> str:
        for separator in " /-":
            with suppress(TariffdeskError):
                day = parse_date(f"{text.strip()}{separator}{LEAP_YEAR}")
                return f"{day.month:02}-{day.day:02}"
        raise TariffdeskError(f'"{text}" is not a day of the year. Enter it as June 1 or 6/1.')


class Clock(TextCodec):
    """A time of day, which its record holds as "14:00"."""

    width = 8

    def _read(self, text: str) -> str:
        hour, minute = divmod(parse_time_of_day(text), 60)
        return f"{hour:02}:{minute:02}"


@dataclass
class OneChoice(TextCodec):
    """One of `options`, typed as its label or its value.

    With `coin`, any other text is passed to that function to make a new value. The `rare` options
    come last, and are listed only when they are asked for. `hints` tell like options apart.
    """

    options: Mapping[Any, str]
    coin: Callable[[str], str] | None = None
    rare: frozenset[str] = frozenset()
    hints: Mapping[Any, str] = field(default_factory=dict)

    def _format(self, value: Any) -> str:
        return self.options.get(value) or str(value)

    def _read(self, text: str) -> Any:
        wanted = text.strip().lower()
        for names in (self.options.values(), map(str, self.options)):
            for value, label in zip(self.options, names, strict=True):
                if label.lower() == wanted:
                    return value
        if self.coin and wanted:
            return self.coin(text.strip())
        raise TariffdeskError(f'"{text}" is not a choice. {suggest(text, self.options.values())}')

    def suggestions(self) -> Mapping[str, str]:
        return {label: label for label in self.options.values()}


@dataclass
class SeveralChoices(TextCodec):
    """Several choices, shown with semicolons between them unless `together` words them."""

    each: OneChoice
    together: Callable[[Any], str] | None = None

    def _format(self, value: tuple[Any, ...]) -> str:
        if value and self.together:
            return self.together(value)
        return "; ".join(map(self.each.shown, value))


class HolidayRule(TextCodec):
    """The fields of a holiday that say which day it is. They can only change together."""

    example = "July 4, or Last Monday of May"

    def _format(self, value: Holiday) -> str:
        return capitalized(value.day_text.removeprefix("the "))

    def _read(self, text: str) -> dict[str, object]:
        """Read "Easter", "Last Monday of May" or "July 4" as the fields of a holiday."""
        rule = dict.fromkeys(("month", "day", "weekday", "week")) | {"easter": False}
        terms = [word for word in text.lower().split() if word not in ("the", "of", "in")]
        weeks = {word: week for week, word in WEEKS.items()}
        weeks |= {"1st": 1, "2nd": 2, "3rd": 3, "4th": 4}
        with suppress(TariffdeskError):
            if terms in (["easter"], ["easter", "sunday"]):
                return rule | {"easter": True}
            if len(terms) == 3 and terms[0] in weeks and terms[1][:3] in WEEKDAYS:
                month = parse_month(terms[2])
                return rule | {"week": weeks[terms[0]], "weekday": terms[1][:3], "month": month}
            month, day = map(int, DayOfYear().read(text).split("-"))
            return rule | {"month": month, "day": day}
        raise TariffdeskError(
            f'"{text}" does not name a day. Enter it as July 4, Last Monday of May, or Easter.'
        )
