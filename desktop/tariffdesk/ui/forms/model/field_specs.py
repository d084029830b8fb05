"""What a record's declaration says about one of its fields."""

from dataclasses import dataclass
from functools import cache
from inspect import get_annotations
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.record import Location, Record, role_of

_UNITS_IN_TITLES = ("%", "% a year", "kW", "days", "months", "years", "minutes")


@dataclass(frozen=True, eq=False)
class Spot:
    """`member` is the declared type, less any `| None` and any tuple or dict around it."""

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
        return _bare(self.member)

    @property
    def fewest(self) -> int:
        limits = self.owner.model_fields[self.name].metadata
        return max((getattr(limit, "min_length", 0) for limit in limits), default=0)

    @property
    def literals(self) -> tuple[Any, ...]:
        return get_args(self.base) if get_origin(self.base) is Literal else ()

    @property
    def records(self) -> tuple[type[Record], ...]:
        """The kinds of record that it holds, if it is made of records."""
        kinds = get_args(self.base) if _is_union(self.base) else (self.base,)
        return tuple(kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Record))

    def is_set(self, record: Record) -> bool:
        return self.required or bool(getattr(record, self.name) != self.default)


def spots_of(owner: type[Record]) -> dict[str, Spot]:
    """Every field but the tag that tells one form from another."""
    return _spots_of(owner)


@cache
def _spots_of(owner: type[Record]) -> dict[str, Spot]:
    declared = {k: v for base in reversed(owner.__mro__) for k, v in get_annotations(base).items()}
    spots = {}
    for name, field in owner.model_fields.items():
        member = declared[name]
        optional = _is_union(member) and NoneType in get_args(member)
        member = get_args(member)[0] if optional else member
        holder = get_origin(member) if get_origin(member) in (tuple, dict) else None
        member = get_args(member)[holder is dict] if holder else member
        title = field.title or name.replace("_", " ").capitalize()
        words, _, unit = title.rpartition(", ")
        title, unit = (words, unit) if unit in _UNITS_IN_TITLES else (title, "")
        required = field.is_required()
        default = None if required else field.get_default(call_default_factory=True)
        spots[name] = Spot(
            owner, name, title, unit, role_of(field), member, holder, optional, required, default
        )
    spots.pop("form", None)
    return spots


def spot_at(root: Record, at: Location) -> Spot:
    """The field at that location, or the one that holds the list or table member there."""
    while not isinstance(owner := part_at(root, at[:-1]), Record):
        at = at[:-1]
    return spots_of(type(owner))[str(at[-1])]


def held_at(root: Record, at: Location) -> Any:
    """None if there is no such place."""
    try:
        return part_at(root, at)
    except (LookupError, AttributeError, TypeError):
        return None


def within(at: Location, outer: Location) -> bool:
    return at[: len(outer)] == outer


def _bare(annotation: Any) -> Any:
    return get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation


def _is_union(annotation: Any) -> bool:
    return get_origin(annotation) in (Union, UnionType)
