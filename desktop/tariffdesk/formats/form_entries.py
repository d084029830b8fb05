"""A form's contents as they were typed, so that half-finished work can be kept and corrected."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import model_serializer

from tariffdesk.formats.parse_input import parse_date, parse_number
from tariffdesk.formats.parse_input.dates import parse_billing_month
from tariffdesk.formats.parse_input.numbers import (
    parse_numbers,
    parse_percent,
    parse_power_factor,
    power_factor_text,
)
from tariffdesk.formats.parse_input.words import parse_yes_no
from tariffdesk.metering.intervals import Intervals
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import grouped, plain, round_half_away
from tariffdesk.tariff.record import Record, about, as_key

FieldKind = Literal[
    "text", "number", "digits", "numbers", "money", "percent", "power_factor",
    "day", "month", "choice", "flag", "codes",
]  # fmt: skip
YES = "yes"
NO_CODES = "(none)"


class Entries(Record):
    """Text by key, such as "kwh" or "reads.previous", and tables whose rows are Entries too.

    The row of a meter also holds any `intervals` that were imported for it.
    """

    texts: dict[str, str] = about("Entries", {})
    tables: dict[str, tuple["Entries", ...]] = about("Tables", {})
    intervals: Intervals | None = about("Interval data", None)

    @model_serializer(mode="wrap")
    def _omit_absent_intervals(self, write: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in write(self).items() if value is not None}

    @property
    def is_blank(self) -> bool:
        return not (self.texts or self.tables)

    def text(self, key: str) -> str:
        """Return the text under a key, or "" if there is none."""
        return self.texts.get(key, "")

    def rows(self, table: str) -> tuple["Entries", ...]:
        """Return the rows of one table, or none if it is absent."""
        return self.tables.get(table, ())

    def keys_in_group(self, group: str) -> list[str]:
        """Return the keys of one group, such as "facts"."""
        return [key for key in self.texts if key.startswith(f"{group}.")]

    def with_texts(self, texts: Mapping[str, str]) -> Self:
        """Return a copy with these texts set. An empty text removes its key."""
        return self.but(texts={k: t for k, t in {**self.texts, **texts}.items() if t.strip()})

    def with_rows(self, table: str, rows: Iterable["Entries"]) -> Self:
        """Return a copy with one table's rows replaced. Blank rows are dropped."""
        tables = self.tables | {table: tuple(row for row in rows if not row.is_blank)}
        return self.but(tables={name: kept for name, kept in tables.items() if kept})


@dataclass(frozen=True)
class Field:
    """One thing that may be typed. `default` says what holds if it is left empty."""

    key: str
    label: str
    kind: FieldKind = "number"
    unit: str = ""
    choices: dict[str, str] = field(default_factory=dict)
    default: str = ""
    help: str = ""
    # Words that may follow a number to give its sign, as in "3% slow".
    signs: dict[str, int] = field(default_factory=dict)

    @property
    def is_figure(self) -> bool:
        """Whether it holds a single number."""
        return self.kind in ("number", "digits", "money", "percent", "power_factor")

    def read(self, text: str) -> object:
        """Read typed text as a value of the field's kind, or raise with what would do."""
        text = text.strip()
        size, _, word = text.rpartition(" ")
        if size and word.lower() in self.signs:
            return abs(parse_number(size, self.unit)) * self.signs[word.lower()]
        match self.kind:
            case "number" | "digits":
                return parse_number(text, self.unit)
            case "money":
                return _parse_money(text)
            case "percent":
                return parse_percent(text)
            case "power_factor":
                return parse_power_factor(text)
            case "numbers":
                return parse_numbers(text, self.unit)
            case "day":
                return parse_date(text)
            case "month":
                return f"{parse_billing_month(text):%Y-%m}"
            case "choice":
                return self._parse_choice(text)
            case "flag":
                return parse_yes_no(text)
            case "codes":
                return () if text == NO_CODES else tuple(text.replace(",", " ").split())
        return text

    def format_value(self, value: object) -> str:
        """Return a value as the text that `read` takes for it."""
        if value is None or (self.kind == "flag" and not value):
            return ""
        if isinstance(value, tuple):
            return " ".join(map(self.format_value, value)) or (
                NO_CODES if self.kind == "codes" else ""
            )
        if isinstance(value, Decimal) and self.kind == "percent":
            return f"{plain(value)}%"
        if isinstance(value, Decimal) and self.kind == "power_factor":
            return power_factor_text(value)
        if isinstance(value, Decimal):
            return grouped(value) if self.kind in ("number", "money") else plain(value)
        return value.isoformat() if isinstance(value, date) else str(as_key(value))

    def error_in(self, text: str) -> str:
        """Return why the text cannot be read, or "" if it can or is empty."""
        try:
            if text.strip():
                self.read(text)
        except TariffdeskError as error:
            return str(error)
        return ""

    def normalize(self, text: str) -> str:
        """Return the text in its standard form, or as it is if it cannot be read."""
        text = text.strip()
        return self.format_value(self.read(text)) if text and not self.error_in(text) else text

    def _parse_choice(self, text: str) -> str:
        """Return the key of the choice that the text names, by its key or its label."""
        if text in self.choices:
            return text
        for key, label in self.choices.items():
            if text.casefold() in (key.casefold(), label.casefold()):
                return key
        raise TariffdeskError(f'"{text}" is not one of its choices. {suggest(text, self.choices)}')


def _parse_money(text: str) -> Decimal:
    """Read an amount in dollars and whole cents."""
    amount = parse_number(text, "$")
    if amount != round_half_away(amount):
        raise TariffdeskError(f'"{text}" has a fraction of a cent. Enter dollars and cents.')
    return round_half_away(amount)
