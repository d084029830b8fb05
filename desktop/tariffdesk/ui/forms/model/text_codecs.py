"""How each kind of value is shown as text, and read back from what was typed."""

from calendar import month_name
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

from tariffdesk.formats.parse_input import typed_day, typed_number
from tariffdesk.formats.parse_input.dates import parse_month, parse_time_of_day
from tariffdesk.tariff.calendars import LEAP_YEAR, WEEKDAYS, WEEKS, Holiday
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import long_date, plain
from tariffdesk.tariff.wording import capitalised


class Spelling:
    """Text, as it was typed. `read` raises a TariffdeskError that says what would do."""

    may_be_empty = False
    empty: object = None
    is_figure = False
    example = ""
    # In characters. None takes the room that there is.
    width: int | None = None

    def shown(self, value: Any) -> str:
        return "" if value is None else self._shown(value)

    def _shown(self, value: Any) -> str:
        return str(value)

    def read(self, text: str) -> Any:
        return self.empty if self.may_be_empty and not text.strip() else self._read(text)

    def _read(self, text: str) -> Any:
        return text.strip()

    def or_empty(self, empty: object) -> Self:
        """Lets the field be cleared, to that value."""
        self.may_be_empty, self.empty = True, empty
        return self

    def suggestions(self) -> Mapping[str, str]:
        """What may be typed, each with the words that it is listed under."""
        return {}


@dataclass
class Suggested(Spelling):
    usual: Callable[[], list[str]]

    def suggestions(self) -> Mapping[str, str]:
        return {text: text for text in self.usual()}


@dataclass
class Whole(Spelling):
    unit: str = ""
    is_figure = True
    width = 8

    def _read(self, text: str) -> int:
        number = typed_number(text, self.unit or "whole numbers")
        if number != int(number):
            raise TariffdeskError(f"{text.strip()} is not a whole number. Enter one.")
        return int(number)


class Day(Spelling):
    width = 20

    def _shown(self, value: date) -> str:
        return long_date(value)

    def _read(self, text: str) -> date:
        return typed_day(text)


@dataclass
class AsText(Spelling):
    """A number or date that its record holds as text."""

    typed: Spelling
    width = 20

    def _read(self, text: str) -> str:
        value = self.typed.read(text)
        return str(value) if isinstance(value, date) else plain(value)


class DayOfYear(Spelling):
    example = "June 1"

    def _shown(self, value: str) -> str:
        return f"{month_name[int(value[:2])]} {int(value[3:])}"

    def _read(self, text: str) -> str:
        for joint in " /-":
            with suppress(TariffdeskError):
                day = typed_day(f"{text.strip()}{joint}{LEAP_YEAR}")
                return f"{day.month:02}-{day.day:02}"
        raise TariffdeskError(f'"{text}" is not a day of the year. Write it as June 1 or 6/1.')


class Clock(Spelling):
    width = 8

    def _read(self, text: str) -> str:
        hour, minute = divmod(parse_time_of_day(text), 60)
        return f"{hour:02}:{minute:02}"


@dataclass
class Pick(Spelling):
    """One of `options`, by its words. With `coin`, other words make a new one."""

    options: Mapping[Any, str]
    coin: Callable[[str], str] | None = None

    def _shown(self, value: Any) -> str:
        return self.options.get(value) or str(value)

    def _read(self, text: str) -> Any:
        wanted = text.strip().lower()
        for spelled in (self.options.values(), map(str, self.options)):
            for value, words in zip(self.options, spelled, strict=True):
                if words.lower() == wanted:
                    return value
        if self.coin and wanted:
            return self.coin(text.strip())
        raise TariffdeskError(f'"{text}" is not a choice. {suggest(text, self.options.values())}')

    def suggestions(self) -> Mapping[str, str]:
        return {words: words for words in self.options.values()}


@dataclass
class Several(Spelling):
    each: Pick
    together: Callable[[Any], str] | None = None

    def _shown(self, value: tuple[Any, ...]) -> str:
        if value and self.together:
            return self.together(value)
        return "; ".join(map(self.each.shown, value))


class HolidayRule(Spelling):
    """The fields of a holiday that say which day it is. They can only change together."""

    example = "July 4, or Last Monday of May"

    def _shown(self, value: Holiday) -> str:
        return capitalised(value.day_words.removeprefix("the "))

    def _read(self, text: str) -> dict[str, object]:
        rule = dict.fromkeys(("month", "day", "weekday", "week")) | {"easter": False}
        words = [word for word in text.lower().split() if word not in ("the", "of", "in")]
        weeks = {word: week for week, word in WEEKS.items()}
        weeks |= {"1st": 1, "2nd": 2, "3rd": 3, "4th": 4}
        with suppress(TariffdeskError):
            if words in (["easter"], ["easter", "sunday"]):
                return rule | {"easter": True}
            if len(words) == 3 and words[0] in weeks and words[1][:3] in WEEKDAYS:
                month = parse_month(words[2])
                return rule | {"week": weeks[words[0]], "weekday": words[1][:3], "month": month}
            month, day = map(int, DayOfYear().read(text).split("-"))
            return rule | {"month": month, "day": day}
        raise TariffdeskError(
            f'"{text}" does not name a day. Write it as July 4, Last Monday of May, or Easter.'
        )
