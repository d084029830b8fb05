"""A revision as a flat list of statements, for comparing and searching."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from difflib import SequenceMatcher
from zlib import crc32

from tariffdesk.tariff.book import AnyRevision
from tariffdesk.tariff.calendars import DateRange
from tariffdesk.tariff.formatting import grouped, month_runs, short_date, with_unit
from tariffdesk.tariff.locations import describe_location, lasting_key
from tariffdesk.tariff.practice import CHOICE_LABELS, LineRounding, Practice
from tariffdesk.tariff.prices import prices_of
from tariffdesk.tariff.record import Location, Record, role_of
from tariffdesk.tariff.references import named_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.wording import Terms, describe_condition, label_of

_OMITTED_FIELDS = ("status", "approval", "form")
_NAME_IN_PROSE = re.compile(r"(?<!\{)\{(\w+)(?=[:}])")


@dataclass(frozen=True, slots=True)
class Statement:
    """One thing that a revision states, and where.

    For example, `place` is "Energy charge, first 1,350 kWh" and `words` is "$0.075008 per kWh".
    `key` identifies the same statement in other revisions.
    """

    at: Location
    key: Location
    place: str
    words: str
    price: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Pair:
    """One statement as two revisions have it. Either may lack it."""

    before: Statement | None
    after: Statement | None

    @property
    def place(self) -> str:
        """The name of the statement's place, from the later revision if that has it."""
        return next(side.place for side in (self.after, self.before) if side)

    @property
    def differs(self) -> bool:
        """Whether the statement was added, removed or changed."""
        return not (self.before and self.after and self.before.words == self.after.words)

    @property
    def percent_change(self) -> Decimal | None:
        """The change of a price in percent, or None unless both revisions have one."""
        if self.before and self.after and self.before.price and self.after.price is not None:
            return 100 * (self.after.price - self.before.price) / abs(self.before.price)
        return None


def outline(revision: AnyRevision, terms: Terms) -> list[Statement]:
    """List everything that a revision states, leaving out what is at its default."""
    prices = {p.at: p for p in prices_of(revision, terms)} if isinstance(revision, Revision) else {}
    named = named_prices(revision) if isinstance(revision, Revision) else {}
    # Prose may name a price, so prices need labels too.
    price_terms = {name: Term(name, price.label, "determinant") for name, price in named.items()}
    terms = price_terms | dict(terms)
    return [
        Statement(at, price.key, price.label, with_unit(price.value, price.unit), price.value)
        if (price := prices.get(at))
        else Statement(at, lasting_key(revision, at), describe_location(revision, at, terms), words)
        for at, words in _stated_values(revision, (), None, terms)
    ]


def side_by_side(before: list[Statement], after: list[Statement]) -> list[Pair]:
    """Pair the statements of two revisions, in the order of `after`.

    A statement that was removed appears where it used to be.
    """
    earlier, kept = {s.key: s for s in before}, {s.key for s in after}
    matcher = SequenceMatcher(None, list(earlier), [s.key for s in after], autojunk=False)
    pairs: list[Pair] = []
    for _, start, end, first, last in matcher.get_opcodes():
        pairs += [Pair(s, None) for s in before[start:end] if s.key not in kept]
        pairs += [Pair(earlier.get(s.key), s) for s in after[first:last]]
    return pairs


def _stated_values(
    part: object, at: Location, role: object, terms: Terms
) -> Iterator[tuple[Location, str]]:
    """Yield the location and text of each value within `part` that is not a default."""
    if isinstance(part, Record) and not isinstance(part, DateRange):
        for name, field in type(part).model_fields.items():
            value = getattr(part, name)
            is_set = value != field.default or isinstance(part, LineRounding)
            if name not in _OMITTED_FIELDS and is_set and value not in ("", ()):
                if isinstance(part, Practice | LineRounding) and name in CHOICE_LABELS:
                    value = CHOICE_LABELS[name][value]
                inner_role = role_of(field) or ("quantity" if name == "by" else None)
                yield from _stated_values(value, (*at, name), inner_role, terms)
    elif isinstance(part, dict) and role == "condition":
        yield at, describe_condition(part, terms)
    elif isinstance(part, dict):
        for key, inner in part.items():
            yield from _stated_values(inner, (*at, key), role, terms)
    elif isinstance(part, tuple) and role == "months":
        yield at, month_runs(part)
    elif isinstance(part, tuple) and any(isinstance(inner, Record) for inner in part):
        for index, inner in enumerate(part):
            yield from _stated_values(inner, (*at, index), role, terms)
    else:
        members = part if isinstance(part, tuple) else (part,)
        yield at, ", ".join(_value_text(member, role, terms) for member in members)


def _value_text(value: object, role: object, terms: Terms) -> str:
    """Format one value for reading. `role` is that of its field."""
    if role == "picture":
        return f"Picture {crc32(str(value).encode()):08x}"
    if role == "prose":
        return _NAME_IN_PROSE.sub(lambda found: "{" + label_of(found[1], terms), str(value))
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, Decimal):
        return grouped(value)
    if isinstance(value, date):
        return short_date(value)
    return label_of(value, terms) if role == "quantity" and isinstance(value, str) else str(value)
