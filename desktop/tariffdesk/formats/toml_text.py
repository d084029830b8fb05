"""Records as TOML that reads and diffs well. tomli-w will not do: it writes 17 as 17.0."""

import json
import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from tariffdesk.metering.period import MeteredPart, Period
from tariffdesk.tariff.formatting import plain
from tariffdesk.tariff.record import Record
from tariffdesk.tariff.values import Requirement

WIDEST_LINE = 120
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f]")


def as_data(part: object) -> Any:
    """Convert a record to plain tables and lists, under the keys that files use.

    Fields that are left at their defaults are omitted.
    """
    if isinstance(part, Record):
        data = {
            field.alias or name: as_data(value)
            for name, field in type(part).model_fields.items()
            for value in [getattr(part, name)]
            if name == "form" or repr(value) != repr(field.default)
        }
        return _short_form(part, data)
    if isinstance(part, dict):
        return {key: as_data(inner) for key, inner in part.items()}
    return [as_data(inner) for inner in part] if isinstance(part, tuple) else part


def _short_form(record: Record, data: dict[str, Any]) -> Any:
    """Rearrange a record's data as people write it: a lone choice bare, dates or form first."""
    if isinstance(record, Requirement) and list(data) == ["one_of"]:
        return data["one_of"][0] if len(record.one_of) == 1 else data["one_of"]
    if isinstance(record, Period | MeteredPart):
        dates = {key: data.pop(key) for key in ("start", "end", "first_day") if key in data}
        return dates | data.pop("quantities", {}) | data
    return {"form": data["form"]} | data if "form" in data else data


def to_toml(data: dict[str, Any]) -> str:
    """Write plain tables and lists as TOML text."""
    return "\n".join(_table_lines(data, "")).lstrip("\n") + "\n"


def _table_lines(data: dict[str, Any], path: str) -> Iterator[str]:
    """Yield the lines of the table at a dotted path. What is too wide to be inline comes last."""
    subtables: dict[str, Any] = {}
    for key, value in data.items():
        line = f"{_format_key(key)} = {_format_inline(value)}"
        is_list = isinstance(value, list)
        rows = [f"  {_format_inline(member)}," for member in value] if is_list else []
        has_tables = bool(rows) and all(isinstance(member, dict) for member in value)
        if isinstance(value, str) and "\n" in value:
            yield f'{_format_key(key)} = """\n{_escape_multiline(value)}"""'
        elif has_tables and (not path or any(len(r) > WIDEST_LINE or "\\n" in r for r in rows)):
            subtables[key] = value
        elif rows and (len(line) > WIDEST_LINE or (has_tables and len(rows) > 1)):
            yield from (f"{_format_key(key)} = [", *rows, "]")
        elif isinstance(value, dict) and len(line) > WIDEST_LINE:
            subtables[key] = value
        else:
            yield line
    for key, value in subtables.items():
        inner = f"{path}.{_format_key(key)}".lstrip(".")
        for table in value if isinstance(value, list) else [value]:
            yield f"\n[[{inner}]]" if isinstance(value, list) else f"\n[{inner}]"
            yield from _table_lines(table, inner)


def _format_inline(value: object) -> str:
    """Write a value as TOML on one line."""
    match value:
        case bool():
            return "true" if value else "false"
        case Decimal():
            return plain(value)
        case int() | date():
            return str(value)
        case dict():
            pairs = ", ".join(
                f"{_format_key(key)} = {_format_inline(inner)}" for key, inner in value.items()
            )
            return f"{{ {pairs} }}" if pairs else "{}"
        case list():
            return f"[{', '.join(map(_format_inline, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _escape_multiline(text: str) -> str:
    """Escape text for a triple-quoted string, keeping its line breaks."""
    quoted = text.replace("\\", "\\\\").replace('"', '\\"')
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", quoted)


def _format_key(key: str) -> str:
    """Write a key, in quotes if TOML needs them."""
    return key if _BARE_KEY.fullmatch(key) else _format_inline(key)
