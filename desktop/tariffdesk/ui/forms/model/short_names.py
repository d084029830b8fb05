"""Short names, which follow their labels until something depends on them."""

import re
import unicodedata
from collections.abc import Container, Iterator
from itertools import count

from tariffdesk.tariff.determinants import BaseDeterminant
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.record import Location, Name, Record, walk
from tariffdesk.tariff.references import STANDARD_GROUPS
from tariffdesk.tariff.vocabulary import STANDARD_TERMS
from tariffdesk.ui.forms.model.field_specs import declared_fields, value_at
from tariffdesk.ui.forms.model.name_labels import Glossary

LONGEST_MADE = 40
# A new paragraph with such a heading starts above the prices.
_OPENING = re.compile(
    r"availab\w+|applica\w+|eligibility|purpose|(character|type) of service", re.I
)
_RESERVED = {*STANDARD_GROUPS, *(term.name for term in STANDARD_TERMS)}
_RESERVED |= {"season", "rider", "rate_code"}


def short_name(label: str, taken: Container[str] = ()) -> str:
    """Make a name that is not taken, such as energy_charge for "Energy charge".

    An acronym stays as it is.
    """
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    stem = "_".join(re.findall(r"[A-Za-z0-9]+", plain.replace("'", "")))[:LONGEST_MADE].strip("_")
    stem = stem if stem.isupper() else stem.lower()
    stem = stem if stem[:1].isalpha() else f"item_{stem}".strip("_")
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if name not in taken)


def name_for(label: str, kind: type[Record], root: Record, at: Location, glossary: Glossary) -> str:
    """Make a name for the record at that location which nothing else near it has."""
    if issubclass(kind, BaseDeterminant) and (
        name := _name_with_same_label(label, root, at, glossary)
    ):
        return name
    scope = at[:2] if len(at) > 2 and at[0] == "worksheets" else ()
    near = walk(value_at(root, scope), scope)
    taken = {*glossary.terms} - {value_at(root, (*at, "name"))}
    taken |= _RESERVED | {getattr(part, "name", "") for place, part in near if place != at}
    return short_name(label, taken)


def _name_with_same_label(label: str, root: Record, at: Location, glossary: Glossary) -> str | None:
    """Return the name of another determinant or class with that label, if there is one.

    The same label means the same determinant, so that a rider's replaces the schedule's.
    """
    own = [rule for index, rule in enumerate(value_at(root, at[:-1])) if index != at[-1]]
    others = [rule for sheet in glossary.others for rule in sheet.determinants]
    named = (*own, *glossary.rules.classes, *others)
    return next((rule.name for rule in named if rule.label.lower() == label.lower()), None)


def with_value(root: Record, at: Location, value: object, glossary: Glossary) -> Record:
    """Return the record with a value set, and with what follows from it.

    A new label renames its record, if the name still follows it. A first heading such as
    "Availability" puts its paragraph before the prices.
    """
    changed = replaced(root, at, value)
    if at[-1:] == ("heading",) and not value_at(root, at) and _OPENING.fullmatch(str(value)):
        return replaced(changed, (*at[:-1], "place"), "before_prices")
    if at[-1:] != ("label",) or not _name_follows_label(root, at[:-1], glossary):
        return changed
    name = name_for(str(value), type(part_at(root, at[:-1])), root, at[:-1], glossary)
    return replaced(changed, (*at[:-1], "name"), name)


def _name_follows_label(root: Record, at: Location, glossary: Glossary) -> bool:
    """Return whether a name was made from its label, and is neither approved nor referred to."""
    record = part_at(root, at)
    name, code = getattr(record, "name", None), getattr(root, "code", "")
    is_shared = (
        isinstance(record, BaseDeterminant)
        and _name_with_same_label(record.label, root, at, glossary) == name
    )
    if not name or not (is_shared or re.fullmatch(rf"{short_name(record.label)}(_\d+)?", name)):
        return False
    revisions = glossary.book.everything if glossary.book else ()
    approved = (old for old in revisions if old.code == code and not old.is_draft)
    if any(getattr(part, "name", "") == name for old in approved for _, part in walk(old)):
        return False
    drafts = [] if is_shared else [r for r in revisions if r.is_draft and r.code != code]
    use = re.compile(rf"\b{name}(_block_\d+)*\b")
    return not any(
        use.search(text) for each in (root, *drafts) for text in _possible_references(each)
    )


def _possible_references(root: Record) -> Iterator[str]:
    """Yield every piece of text in a record that could hold a short name."""
    for _, record in walk(root):
        for spec in declared_fields(type(record)).values():
            stored = getattr(record, spec.name)
            may_refer = spec.name != "name" and (spec.role == "value" or spec.member == Name)
            if spec.role == "prose":
                yield from re.findall(r"\{.*?\}", stored)
            elif isinstance(stored, tuple | dict):
                members = (*stored, *stored.values()) if isinstance(stored, dict) else stored
                yield from (member for member in members if isinstance(member, str))
            elif isinstance(stored, str) and may_refer:
                yield stored
