"""What a record's declaration says about one of its fields."""

from dataclasses import dataclass
from functools import cache
from inspect import get_annotations
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.record import Location, Record, caption_and_unit, role_of


@dataclass(frozen=True, eq=False)
class FieldSpec:
    """One field of a record's class, as it is declared.

    `member` is its type, less any `| None` and any tuple or dict around it. `holder` is that tuple
    or dict.
    """

    owner: type[Record]
    name: str
    title: str
    unit: str
    role: object
    member: Any
    holder: type | None
    optional: bool
    required: bool
    default: Any

    @property
    def base(self) -> Any:
        """The member's type, less any constraints."""
        return _without_constraints(self.member)

    @property
    def fewest(self) -> int:
        """The least number of members that the field may hold."""
        limits = self.owner.model_fields[self.name].metadata
        return max((getattr(limit, "min_length", 0) for limit in limits), default=0)

    @property
    def literals(self) -> tuple[Any, ...]:
        """The values that the field may have, if its type lists them."""
        return get_args(self.base) if get_origin(self.base) is Literal else ()

    @property
    def records(self) -> tuple[type[Record], ...]:
        """The kinds of record that it holds, if it is made of records."""
        kinds = get_args(self.base) if _is_union(self.base) else (self.base,)
        return tuple(kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Record))

    def is_set(self, record: Record) -> bool:
        """Return whether the field is required, or differs from its default in that record."""
        return self.required or bool(getattr(record, self.name) != self.default)


def declared_fields(owner: type[Record]) -> dict[str, FieldSpec]:
    """Return a record's fields by name, all but the tag that tells one form from another."""
    return _read_fields(owner)


# Kept apart from the function above, since `cache` hides a function's argument types from mypy.
@cache
def _read_fields(owner: type[Record]) -> dict[str, FieldSpec]:
    """Read the fields from the class's annotations. A unit at the end of a title is split off."""
    declared = {k: v for base in reversed(owner.__mro__) for k, v in get_annotations(base).items()}
    specs = {}
    for name, field in owner.model_fields.items():
        member = declared[name]
        optional = _is_union(member) and NoneType in get_args(member)
        member = get_args(member)[0] if optional else member
        holder = get_origin(member) if get_origin(member) in (tuple, dict) else None
        member = get_args(member)[1 if holder is dict else 0] if holder else member
        title, unit = caption_and_unit(field)
        title = title or name.replace("_", " ").capitalize()
        required = field.is_required()
        default = None if required else field.get_default(call_default_factory=True)
        specs[name] = FieldSpec(
            owner, name, title, unit, role_of(field), member, holder, optional, required, default
        )
    specs.pop("form", None)
    return specs


def spec_at(root: Record, at: Location) -> FieldSpec:
    """Return the field at a location, or the one that holds the list or table member there."""
    while not isinstance(owner := part_at(root, at[:-1]), Record):
        at = at[:-1]
    return declared_fields(type(owner))[str(at[-1])]


def value_at(root: Record, at: Location) -> Any:
    """Return the value at a location, or None if there is no such place."""
    try:
        return part_at(root, at)
    except (LookupError, AttributeError, TypeError):
        return None


def within(at: Location, outer: Location) -> bool:
    """Return whether a location is `outer`, or is inside it."""
    return at[: len(outer)] == outer


def _without_constraints(annotation: Any) -> Any:
    """Strip `Annotated` from a type."""
    return get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation


def _is_union(annotation: Any) -> bool:
    return get_origin(annotation) in (Union, UnionType)
