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
from tariffdesk.ui.forms.model.field_specs import held_at, spots_of
from tariffdesk.ui.forms.model.name_labels import Glossary

LONGEST_MADE = 40
# A new paragraph with such a heading starts above the prices.
_OPENING = re.compile(
    r"availab\w+|applica\w+|eligibility|purpose|(character|type) of service", re.I
)
_RESERVED = {*STANDARD_GROUPS, *(term.name for term in STANDARD_TERMS)}
_RESERVED |= {"season", "rider", "rate_code"}


def short_name(label: str, taken: Container[str] = ()) -> str:
    """energy_charge for "Energy charge". An acronym stays as it is."""
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    stem = "_".join(re.findall(r"[A-Za-z0-9]+", plain.replace("'", "")))[:LONGEST_MADE].strip("_")
    stem = stem if stem.isupper() else stem.lower()
    stem = stem if stem[:1].isalpha() else f"item_{stem}".strip("_")
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if name not in taken)


def name_for(label: str, kind: type[Record], root: Record, at: Location, known: Glossary) -> str:
    """A name for the record at that location which nothing else near it has."""
    if issubclass(kind, BaseDeterminant) and (name := _namesake(label, root, at, known)):
        return name
    scope = at[:2] if len(at) > 2 and at[0] == "worksheets" else ()
    near = walk(held_at(root, scope), scope)
    taken = {*known.terms} - {held_at(root, (*at, "name"))}
    taken |= _RESERVED | {getattr(part, "name", "") for place, part in near if place != at}
    return short_name(label, taken)


def _namesake(label: str, root: Record, at: Location, known: Glossary) -> str | None:
    """The same label means the same determinant, so that a rider's replaces the schedule's."""
    own = [rule for index, rule in enumerate(held_at(root, at[:-1])) if index != at[-1]]
    others = [rule for sheet in known.others for rule in sheet.determinants]
    named = (*own, *known.rules.classes, *others)
    return next((rule.name for rule in named if rule.label.lower() == label.lower()), None)


def with_value(root: Record, at: Location, value: object, known: Glossary) -> Record:
    changed = replaced(root, at, value)
    if at[-1:] == ("heading",) and not held_at(root, at) and _OPENING.fullmatch(str(value)):
        return replaced(changed, (*at[:-1], "place"), "before_prices")
    if at[-1:] != ("label",) or not _follows(root, at[:-1], known):
        return changed
    name = name_for(str(value), type(part_at(root, at[:-1])), root, at[:-1], known)
    return replaced(changed, (*at[:-1], "name"), name)


def _follows(root: Record, at: Location, known: Glossary) -> bool:
    """Whether its name was made from its label, and is neither approved nor referred to."""
    record = part_at(root, at)
    name, code = getattr(record, "name", None), getattr(root, "code", "")
    is_shared = (
        isinstance(record, BaseDeterminant) and _namesake(record.label, root, at, known) == name
    )
    if not name or not (is_shared or re.fullmatch(rf"{short_name(record.label)}(_\d+)?", name)):
        return False
    revisions = known.book.everything if known.book else ()
    approved = (old for old in revisions if old.code == code and not old.is_draft)
    if any(getattr(part, "name", "") == name for old in approved for _, part in walk(old)):
        return False
    drafts = [] if is_shared else [r for r in revisions if r.is_draft and r.code != code]
    use = re.compile(rf"\b{name}(_block_\d+)*\b")
    return not any(use.search(text) for each in (root, *drafts) for text in _references(each))


def _references(root: Record) -> Iterator[str]:
    """Every piece of text that could hold a short name."""
    for _, record in walk(root):
        for spot in spots_of(type(record)).values():
            held = getattr(record, spot.name)
            if spot.role == "prose":
                yield from re.findall(r"\{.*?\}", held)
            elif isinstance(held, tuple | dict):
                members = (*held, *held.values()) if isinstance(held, dict) else held
                yield from (member for member in members if isinstance(member, str))
            elif isinstance(held, str) and spot.name != "name":
                yield from [held] * (spot.role == "value" or spot.member == Name)
