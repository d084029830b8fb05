"""One record as it is converted: which fields have been used, and what there is to say of it."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import Literal

from tariffdesk.formats.urdb.record_fields import Fields, day, line, number, text
from tariffdesk.tariff.revision import Note

# Leaves room in a code for the ending of the record's rider.
LONGEST_CODE = 54


@dataclass(frozen=True, slots=True)
class Heading:
    """What a record is known by in a list."""

    code: str
    name: str
    utility: str
    sector: str
    start: date | None
    end: date | None
    # All that a search looks in, in lower case.
    words: str

    def matches(self, search: str) -> bool:
        return all(word in self.words for word in search.casefold().split())

    def has_ended(self, today: date) -> bool:
        return self.end is not None and self.end < today


def heading_of(fields: Fields) -> Heading:
    """A record with no label gets a code from its contents, so that it is known again."""
    code = re.sub(r"[^A-Za-z0-9_]+", "-", line(fields.get("label"))).strip("-_")
    if not code or len(code) > LONGEST_CODE:
        known_by = code or ascii(sorted(fields.items()))
        code = f"URDB-{sha256(known_by.encode()).hexdigest()[:12]}"
    name, utility, sector = (line(fields.get(key)) for key in ("name", "utility", "sector"))
    utility = utility.removesuffix(" (Utility Company)")
    start, end = day(fields.get("startdate")), day(fields.get("enddate"))
    words = f"{code} {name} {utility} {sector}".casefold()
    return Heading(code, name or "Unnamed rate", utility, sector, start, end, words)


class Source:
    """Each field is taken once. Whatever is never taken is reported, so none is lost unseen."""

    def __init__(self, fields: Fields) -> None:
        self.left = dict(fields)
        self.notes: list[Note] = []

    def take(self, field: str) -> object:
        return self.left.pop(field, None)

    def take_all(self, pattern: str) -> list[tuple[re.Match[str], object]]:
        found = filter(None, map(re.compile(pattern).fullmatch, list(self.left)))
        return [(match, self.take(match[0])) for match in found]

    def text(self, field: str) -> str:
        return text(self.take(field))

    def number(self, field: str) -> Decimal | None:
        return number(self.take(field), field)

    def note(self, kind: Literal["reading", "assumed", "left_out"], words: str) -> None:
        """All but a reading is also a warning."""
        if (note := Note(kind=kind, text=words)) not in self.notes:
            self.notes.append(note)
