"""Read, replace and name the part of a record at a location."""

from typing import Any, TypeVar

from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.values import Table
from tariffdesk.tariff.wording import Terms, describe_choice

R = TypeVar("R", bound=Record)


def part_at(root: object, at: Location) -> Any:
    """Return the part of `root` at that location."""
    part: Any = root
    for step in at:
        part = getattr(part, str(step)) if isinstance(part, Record) else part[step]
    return part


def replaced(root: R, at: Location, new: object) -> R:
    """Return a copy of `root` with `new` at that location. It is not validated again."""
    changed: R = _replaced(root, at, new)
    return changed


def _replaced(part: Any, at: Location, new: object) -> Any:
    """Do the work of `replaced`, for a record, a dict or a tuple."""
    if not at:
        return new
    step, rest = at[0], at[1:]
    inner = _replaced(part_at(part, (step,)), rest, new) if rest else new
    if isinstance(part, Record):
        return part.but(**{str(step): inner})
    if isinstance(part, dict):
        return part | {step: inner}
    return (*part[:step], inner, *part[int(step) + 1 :])


def describe_location(root: Record, at: Location, terms: Terms | None = None) -> str:
    """Name a location by titles and labels, as in "Energy charge, Blocks, no. 2, Price".

    `terms` supplies the labels of a table's rows and of the names in a condition.
    """
    words: list[str] = []
    part: object = root
    owner = root
    for step in at:
        inner = part_at(part, (step,))
        if isinstance(part, Record):
            owner = part
            if step != "values":
                words.append(type(part).model_fields[str(step)].title or str(step))
        elif isinstance(step, str):
            words.append(_key_label(step, owner, terms or {}))
        elif label := getattr(inner, "label", "") or getattr(inner, "heading", ""):
            words[-1] = label
        else:
            words.append(f"no. {step + 1}")
        part = inner
    return ", ".join(words)


def _key_label(key: str, owner: Record, terms: Terms) -> str:
    """Return the label of a key in one of `owner`'s tables, or else the key spelled as words."""
    if isinstance(owner, Table):
        if owner.by in terms and key in terms[owner.by].choices:
            return describe_choice(owner.by, key, terms)
    elif key in terms:
        return terms[key].label
    return key.replace("_", " ")


def lasting_key(root: Record, at: Location) -> Location:
    """Rewrite a location with names for list positions, so that it survives a reordering.

    Each name is followed by the number of earlier members that have the same name.
    """
    key: list[str | int] = []
    part: Any = root
    for step in at:
        inner = part_at(part, (step,))
        if isinstance(step, int) and (name := _identifier(inner)):
            key += [name, sum(_identifier(earlier) == name for earlier in part[:step])]
        else:
            key.append(step)
        part = inner
    return tuple(key)


def _identifier(part: object) -> str:
    """Return what identifies a member of a list: its short name, code or heading, if any."""
    return str(
        getattr(part, "name", "") or getattr(part, "code", "") or getattr(part, "heading", "")
    )
