"""The base of every record, and the plain types that records are made of."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import wraps
from typing import Annotated, Any, Literal, Self, TypeVar
from weakref import ref

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer
from pydantic.fields import FieldInfo

from tariffdesk.tariff.formatting import places_of, plain

LARGEST_NUMBER = 10**15
MOST_DECIMAL_PLACES = 20
YEARS = range(1900, 2200)
PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)")
_NUMBER = re.compile(PLAIN_NUMBER.pattern + r"(E[+-][0-9]{1,2})?")

# What a field holds, where its type does not say. The checks and the editors depend on it.
Role = Literal["value", "condition", "quantity", "groups", "prose", "months", "codes", "picture"]

# The path from a record down to one of its parts: field names, list positions and table keys.
# For example, ("charges", 1, "blocks", 0, "price").
Location = tuple[str | int, ...]


class Record(BaseModel):
    """The base of everything that is stored: frozen, validated, and strict about unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        defer_build=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    def but(self, **changes: object) -> Self:
        """Return a copy with these fields changed. They are not validated again."""
        return self.model_copy(update=changes)


R = TypeVar("R", bound=Record)
T = TypeVar("T")


def once_per_record(work: Callable[[R], T]) -> Callable[[R], T]:
    """Cache a function of one record, for as long as that very record lives.

    It is for what each edit asks of every sheet in a book. A `cached_property` would not do, since
    `but` would copy its value to the changed record.
    """
    results: dict[int, tuple[T, object]] = {}

    def first_time(record: R) -> tuple[T, object]:
        key = id(record)
        results[key] = work(record), ref(record, lambda _: results.pop(key, None))
        return results[key]

    @wraps(work)
    def cached(record: R) -> T:
        return (results.get(id(record)) or first_time(record))[0]

    return cached


def about(
    title: str, default: Any = ..., *, unit: str = "", role: Role | None = None, **options: Any
) -> Any:
    """Declare a field, with the title that users know it by, and any unit or role."""
    extra: dict[str, Any] = {"caption": title, "unit": unit, "role": role}
    full_title = f"{title}, {unit}" if unit else title
    return Field(default, title=full_title, json_schema_extra=extra, **options)


def role_of(field: FieldInfo) -> object:
    """Return the `Role` that a field was declared with, or None."""
    extra = field.json_schema_extra
    return extra.get("role") if isinstance(extra, dict) else None


def caption_and_unit(field: FieldInfo) -> tuple[str, str]:
    """Return the title and the unit that a field was declared with, apart. Either may be empty."""
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    return str(extra.get("caption", field.title or "")), str(extra.get("unit", ""))


def walk(part: object, at: Location = ()) -> Iterator[tuple[Location, Record]]:
    """Yield every record within `part`, itself included, with its location."""
    members: Iterable[tuple[str | int, object]] = ()
    if isinstance(part, Record):
        yield at, part
        members = ((name, getattr(part, name)) for name in type(part).model_fields)
    elif isinstance(part, tuple | dict):
        members = part.items() if isinstance(part, dict) else enumerate(part)
    for key, inner in members:
        # Most fields are plain or empty, and a call for each of those would take most of the time.
        if inner and not isinstance(inner, str | int | Decimal):
            yield from walk(inner, (*at, key))


def exact_number(given: object) -> Decimal:
    """Convert a number from a file to a Decimal, or raise a ValueError that says why not."""
    if isinstance(given, float):
        given = Decimal(repr(given))
    elif type(given) is int or (isinstance(given, str) and _NUMBER.fullmatch(given.strip())):
        given = Decimal(given)
    if not isinstance(given, Decimal) or not given.is_finite():
        raise ValueError(f'"{given}" is not a number: write plain digits, such as 1350 or 0.075')
    if given.copy_abs() >= LARGEST_NUMBER:
        raise ValueError(f"{given} is too large to be real: check the figure")
    if places_of(given) > MOST_DECIMAL_PLACES:
        raise ValueError(f"{given} has more than {MOST_DECIMAL_PLACES} decimal places: shorten it")
    return given


def calendar_day(given: object) -> date:
    """Convert a date or ISO text to a date, or raise a ValueError that says why not."""
    day = given
    if isinstance(given, str):
        try:
            day = date.fromisoformat(given.strip())
        except ValueError:
            day = None
    if not isinstance(day, date) or isinstance(day, datetime):
        raise ValueError(f'"{given}" is not a date: write it as 2024-06-03, with no time of day')
    if day.year not in YEARS:
        raise ValueError(f"{day} is not a likely date: check the year")
    return day


def as_key(given: object) -> object:
    """Convert a code or choice to text, since people write 110 or true for one."""
    if isinstance(given, bool):
        return "yes" if given else "no"
    return str(given) if isinstance(given, int | Decimal) else given


Number = Annotated[Decimal, BeforeValidator(exact_number), PlainSerializer(plain, when_used="json")]
Day = Annotated[date, BeforeValidator(calendar_day)]
Key = Annotated[str, BeforeValidator(as_key)]
Month = Annotated[int, Field(ge=1, le=12)]
Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=60)]
Code = Annotated[
    str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$", max_length=60), BeforeValidator(as_key)
]
