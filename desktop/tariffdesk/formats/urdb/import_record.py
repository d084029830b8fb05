"""A record's heading, and the reader that tracks its fields and notes during an import."""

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
class RecordHeading:
    """What identifies a record in a list: its code, name, utility, sector and dates."""

    code: str
    name: str
    utility: str
    sector: str
    start: date | None
    end: date | None
    # All that a search looks in, in lower case.
    words: str

    def matches(self, search: str) -> bool:
        """Return whether the heading has every word of a search."""
        return all(word in self.words for word in search.casefold().split())

    def has_ended(self, today: date) -> bool:
        return self.end is not None and self.end < today


def read_heading(fields: Fields) -> RecordHeading:
    """Return a record's heading.

    A record with no usable label gets a code from a hash, so that it is recognized next time.
    """
    code = re.sub(r"[^A-Za-z0-9_]+", "-", line(fields.get("label"))).strip("-_")
    if not code or len(code) > LONGEST_CODE:
        known_by = code or ascii(sorted(fields.items()))
        code = f"URDB-{sha256(known_by.encode()).hexdigest()[:12]}"
    name, utility, sector = (line(fields.get(key)) for key in ("name", "utility", "sector"))
    utility = utility.removesuffix(" (Utility Company)")
    start, end = day(fields.get("startdate")), day(fields.get("enddate"))
    words = f"{code} {name} {utility} {sector}".casefold()
    return RecordHeading(code, name or "Unnamed rate", utility, sector, start, end, words)


class RecordReader:
    """Hands out each of a record's fields once, and collects the notes for its draft.

    Whatever is never taken stays in `unread` and is reported, so that no field is lost unseen.
    """

    def __init__(self, fields: Fields) -> None:
        self.unread = dict(fields)
        self.notes: list[Note] = []

    def take(self, field: str) -> object:
        """Remove a field from those unread, and return its value; None if it is absent."""
        return self.unread.pop(field, None)

    def take_all(self, pattern: str) -> list[tuple[re.Match[str], object]]:
        """Take every field whose name matches a pattern, and return each match and value."""
        found = filter(None, map(re.compile(pattern).fullmatch, list(self.unread)))
        return [(match, self.take(match[0])) for match in found]

    def text(self, field: str) -> str:
        """Take a field as text."""
        return text(self.take(field))

    def number(self, field: str) -> Decimal | None:
        """Take a field as a number; None if it is blank."""
        return number(self.take(field), field)

    def note(self, kind: Literal["reading", "assumed", "left_out"], message: str) -> None:
        """Add a note for the draft, once. Every kind but "reading" is also a warning."""
        if (note := Note(kind=kind, text=message)) not in self.notes:
            self.notes.append(note)
