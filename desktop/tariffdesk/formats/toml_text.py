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
    """Plain tables and lists under the keys that files use, without what is left at its default."""
    if isinstance(part, Record):
        data = {
            field.alias or name: as_data(value)
            for name, field in type(part).model_fields.items()
            for value in [getattr(part, name)]
            if name == "form" or repr(value) != repr(field.default)
        }
        return _shortened(part, data)
    if isinstance(part, dict):
        return {key: as_data(inner) for key, inner in part.items()}
    return [as_data(inner) for inner in part] if isinstance(part, tuple) else part


def _shortened(record: Record, data: dict[str, Any]) -> Any:
    if isinstance(record, Requirement) and list(data) == ["one_of"]:
        return data["one_of"][0] if len(record.one_of) == 1 else data["one_of"]
    if isinstance(record, Period | MeteredPart):
        dates = {key: data.pop(key) for key in ("start", "end", "first_day") if key in data}
        return dates | data.pop("quantities", {}) | data
    return {"form": data["form"]} | data if "form" in data else data


def to_toml(data: dict[str, Any]) -> str:
    return "\n".join(_table(data, "")).lstrip("\n") + "\n"


def _table(data: dict[str, Any], path: str) -> Iterator[str]:
    apart: dict[str, Any] = {}
    for key, value in data.items():
        line = f"{_key(key)} = {_inline(value)}"
        is_list = isinstance(value, list)
        rows = [f"  {_inline(member)}," for member in value] if is_list else []
        has_tables = bool(rows) and all(isinstance(member, dict) for member in value)
        if isinstance(value, str) and "\n" in value:
            yield f'{_key(key)} = """\n{_escaped(value)}"""'
        elif has_tables and (not path or any(len(r) > WIDEST_LINE or "\\n" in r for r in rows)):
            apart[key] = value
        elif rows and (len(line) > WIDEST_LINE or (has_tables and len(rows) > 1)):
            yield from (f"{_key(key)} = [", *rows, "]")
        elif isinstance(value, dict) and len(line) > WIDEST_LINE:
            apart[key] = value
        else:
            yield line
    for key, value in apart.items():
        inner = f"{path}.{_key(key)}".lstrip(".")
        for table in value if isinstance(value, list) else [value]:
            yield f"\n[[{inner}]]" if isinstance(value, list) else f"\n[{inner}]"
            yield from _table(table, inner)


def _inline(value: object) -> str:
    match value:
        case bool():
            return "true" if value else "false"
        case Decimal():
            return plain(value)
        case int() | date():
            return str(value)
        case dict():
            pairs = ", ".join(f"{_key(key)} = {_inline(inner)}" for key, inner in value.items())
            return f"{{ {pairs} }}" if pairs else "{}"
        case list():
            return f"[{', '.join(map(_inline, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _escaped(text: str) -> str:
    quoted = text.replace("\\", "\\\\").replace('"', '\\"')
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", quoted)


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else _inline(key)
