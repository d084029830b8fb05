"""Prices and other values (a number, a formula, a table or bands), and conditions."""

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any

from pydantic import Discriminator, Tag, model_serializer, model_validator

from tariffdesk.tariff.record import PLAIN_NUMBER, Key, Name, Number, Record, about


class Table(Record):
    """A value for each season, rate code, class or other choice."""

    by: Name = about("Depends on")
    values: dict[str, "Value"] = about("Figures", role="value")
    otherwise: "Value | None" = about("For any other, or none given", None, role="value")


class Band(Record):
    """One range of `Bands`: its lower limit, and the value that applies from there up."""

    at_least: Number = about("From")
    value: "Value" = about("Figure", role="value")


class Bands(Record):
    """A value for each range of a number, such as voltage. Each band runs up to the next."""

    by: Name = about("Depends on", role="quantity")
    bands: tuple[Band, ...] = about("Bands", min_length=1)


def _value_tag(given: object) -> str:
    """Decide which kind of `Value` some data is, so that an error concerns that kind alone."""
    if isinstance(given, Bands) or (isinstance(given, dict) and "bands" in given):
        return "<bands>"
    if isinstance(given, Table | dict):
        return "<table>"
    if isinstance(given, str) and not PLAIN_NUMBER.fullmatch(given.strip()):
        return "<formula>"
    return "<number>"


Value = Annotated[
    Annotated[Number, Tag("<number>")]
    | Annotated[str, Tag("<formula>")]
    | Annotated[Table, Tag("<table>")]
    | Annotated[Bands, Tag("<bands>")],
    Discriminator(_value_tag),
]

# 100%, the default share of a quantity.
WHOLE = Decimal(100)


class Requirement(Record):
    """What one name must be for a condition to hold.

    In a file, a bare choice or a list of choices is short for `one_of`.
    """

    one_of: tuple[Key, ...] = about("Is", ())
    none_of: tuple[Key, ...] = about("Is not", ())
    above: Value | None = about("More than", None, role="value")
    at_least: Value | None = about("At least", None, role="value")
    below: Value | None = about("Less than", None, role="value")
    at_most: Value | None = about("At most", None, role="value")
    given: bool | None = about("Is given", None)

    @property
    def limits(self) -> dict[str, Value]:
        """The numeric limits that are set, by field name."""
        names = ("above", "at_least", "below", "at_most")
        return {name: limit for name in names if (limit := getattr(self, name)) is not None}

    @model_validator(mode="before")
    @classmethod
    def _read_short_form(cls, given: object) -> object:
        """Read a bare choice, or a list of choices, as `one_of`."""
        if isinstance(given, dict | Requirement):
            return given
        return {"one_of": given if isinstance(given, list | tuple) else [given]}

    @model_serializer(mode="wrap")
    def _write_short_form(self, write: Callable[["Requirement"], Any]) -> Any:
        """Write a requirement that has only `one_of` as the bare choice or list."""
        if self.one_of and not (self.none_of or self.limits or self.given is not None):
            return self.one_of[0] if len(self.one_of) == 1 else list(self.one_of)
        return write(self)


# Holds when every requirement is met; an empty one always holds.
Condition = dict[Name, Requirement]


def condition(title: str = "Applies when") -> Any:
    """Declare a condition field. It is empty by default, so it always holds."""
    return about(title, {}, role="condition")
