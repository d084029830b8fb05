"""Builds a record from plain data, or says in a user's words what is wrong with the data."""

from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tariffdesk.tariff.errors import TariffdeskError, message_of, suggest
from tariffdesk.tariff.messages import full_stop
from tariffdesk.tariff.record import Code, Record

R = TypeVar("R", bound=Record)
MOST_ERRORS_SHOWN = 5
DEEPEST_DATA = 30
_NESTED = (dict, list, tuple)

_WORDS = {
    "bool_parsing": "it must be true or false",
    "bool_type": "it must be true or false",
    "dict_type": "it must be a table of names and values",
    "greater_than": "it must be above {gt}",
    "greater_than_equal": "it must be at least {ge}",
    "int_from_float": "it must be a whole number",
    "int_parsing": "it must be a whole number",
    "int_type": "it must be a whole number",
    "less_than_equal": "it must be at most {le}",
    "literal_error": '"{input}" is not a choice: use {expected}',
    "model_type": "it must be a table of names and values",
    "string_type": "it must be text, in quotes",
    "string_too_long": '"{input}" is too long: use at most {max_length} characters',
    "too_short": "enter at least {min_length}",
    "tuple_type": "it must be a list",
    "union_tag_invalid": '"{tag}" is not a form: use {expected_tags}',
    "union_tag_not_found": "it needs a form",
}
_PATTERN_WORDS = (
    ("^[A-Za-z][", "use letters, digits and underscores, and start with a letter"),
    ("^[A-Za-z0-9]", "use letters, digits, hyphens and underscores"),
    ("", "write a time of day as 14:00"),
)


def validated(kind: type[R], data: object) -> R:
    """Build a record from plain data, or raise an error that says where and how to correct it."""
    _limit_nesting(data)
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        faults = _drop_misleading(error.errors())
        sentences = [_describe_with_place(fault, kind) for fault in faults[:MOST_ERRORS_SHOWN]]
        if len(faults) > MOST_ERRORS_SHOWN:
            sentences.append(f"There are {len(faults) - MOST_ERRORS_SHOWN} more errors.")
        raise TariffdeskError(" ".join(sentences)) from None


def _limit_nesting(data: object) -> None:
    """Refuse data so deep that code which walks the record would exhaust the stack."""
    level = [data]
    for _ in range(DEEPEST_DATA):
        members = (
            part.values() if isinstance(part, dict) else part
            for part in level
            if isinstance(part, _NESTED)
        )
        level = [inner for group in members for inner in group if isinstance(inner, _NESTED)]
        if not level:
            return
    raise TariffdeskError(f"Its tables and lists nest over {DEEPEST_DATA} deep. Flatten them.")


class _Coded(Record):
    code: Code


def checked_code(given: object) -> str:
    """Return `given` if it is a valid code for a book or a sheet, or raise."""
    try:
        return _Coded.model_validate({"code": given}).code
    except ValidationError as error:
        raise TariffdeskError(f"The code {describe_problem(error.errors()[0])}.") from None


def describe_problem(fault: ErrorDetails) -> str:
    """Say what is wrong with one value, without its place."""
    details: dict[str, Any] = {"input": fault["input"], **fault.get("ctx", {})}
    if fault["type"] == "value_error":
        return message_of(details["error"])
    if fault["type"] == "string_pattern_mismatch":
        cure = next(cure for start, cure in _PATTERN_WORDS if details["pattern"].startswith(start))
        return f'"{fault["input"]}" will not do: {cure}'
    return _WORDS[fault["type"]].format(**details) if fault["type"] in _WORDS else fault["msg"]


def _drop_misleading(faults: list[ErrorDetails]) -> list[ErrorDetails]:
    """Drop "too short" for a list whose members have errors of their own."""
    within = {fault["loc"][:length] for fault in faults for length in range(len(fault["loc"]))}
    return [fault for fault in faults if fault["type"] != "too_short" or fault["loc"] not in within]


def _describe_with_place(fault: ErrorDetails, kind: type[Record]) -> str:
    """Say what is wrong with one value, after its place in the file."""
    steps = [s for s in fault["loc"] if s != "quantities" and not str(s).startswith(("<", "["))]
    if fault["type"] == "missing":
        problem = f'"{steps.pop()}" is missing. Enter it'
    elif fault["type"] == "extra_forbidden":
        key = str(steps.pop())
        problem = f'"{key}" is not a key here. {suggest(key, _keys_at(kind, steps))}'
    else:
        problem = describe_problem(fault)
    place = "".join(f" {s + 1}" if isinstance(s, int) else f", {s}" for s in steps).lstrip(", ")
    if isinstance(next(iter(steps[1:]), None), int) or not place:
        place, problem = _capital(place), problem if place else _capital(problem)
    return full_stop(f"{place}: {problem}" if place else problem)


def _capital(words: str) -> str:
    return words[:1].upper() + words[1:]


def _keys_at(kind: type[Record], steps: list[int | str]) -> list[str]:
    """List the keys that are allowed at a place in a record."""
    kinds = [kind]
    for step in steps:
        tagged = [k for k in kinds if getattr(k.model_fields.get("form"), "default", None) == step]
        fields = (f for k in kinds for name, f in k.model_fields.items() if step in (name, f.alias))
        kinds = tagged or [k for field in fields for k in _records_in(field.annotation)] or kinds
    return list(dict.fromkeys(f.alias or name for k in kinds for name, f in k.model_fields.items()))


def _records_in(annotation: object) -> Iterator[type[Record]]:
    """Yield each record class within a type annotation."""
    if isinstance(annotation, type) and issubclass(annotation, Record):
        yield annotation
    for argument in get_args(annotation):
        yield from _records_in(argument)
