"""Tells what kind of thing each column of a table holds, by its cells and then its heading."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from tariffdesk.formats.parse_input.dates import clock_time, is_dated, split_range
from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.find_tables import Section
from tariffdesk.formats.usage.heading_keywords import says, traits_of
from tariffdesk.formats.usage.number_cells import BLANKS, is_number
from tariffdesk.formats.usage.timestamps import DAY, HOUR, MINUTE
from tariffdesk.tariff.errors import TariffdeskError

_SAMPLED = 40
_LENGTH = re.compile(r"(?:pt)?(\d{1,6})[ -]?(|s|sec\w*|m|min\w*|h|hr|hours?|days?)", re.IGNORECASE)
_DECIMAL = re.compile(r"-?\d*[.,]\d+")
_SECONDS = {"s": 1, "m": MINUTE, "h": HOUR, "d": DAY}


@dataclass(eq=False)
class Column:
    """`kind` is date, clock, slot, length, identity, figures, text or empty."""

    place: int
    label: str
    cells: Sequence[str]
    distinct: list[str]
    kind: str = "empty"
    side: str | None = None

    @property
    def is_time(self) -> bool:
        return self.kind in ("date", "clock")

    @property
    def sample(self) -> list[str]:
        return self.distinct[:: len(self.distinct) // _SAMPLED + 1]

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.sample) >= len(self.sample)

    def lengths(self) -> list[int]:
        """In seconds, or 0 where a cell does not say."""
        named = re.search(r"\b(sec|min|hour|day)", heading_words(self.label))
        seconds = {}
        for cell in self.distinct:
            if found := _LENGTH.fullmatch(cell):
                count = int(found[1])
                unit = found[2].lower() or (named[1] if named else "s" if count >= 300 else "m")
                # A bare 1 may be an hour or a day as well as a minute.
                seconds[cell] = count * _SECONDS[unit[0]] if count > 1 or named or found[2] else 0
        return [seconds.get(cell, 0) for cell in self.cells]


def columns_of(section: Section) -> list[Column]:
    headings = section.headings
    columns = []
    for place, cells in enumerate(zip_longest(*section.rows, fillvalue="")):
        label = headings[place] if place < len(headings) else ""
        distinct = [cell for cell in dict.fromkeys(cells) if cell not in BLANKS]
        column = Column(place, label or f"Column {place + 1}", cells, distinct)
        if distinct:
            column.kind = _kind(column)
        if headings and not any(headings[place:]) and any(map(is_number, distinct)):
            row = next(n for n, cell in enumerate(cells) if is_number(cell))
            raise TariffdeskError(
                f"Row {section.numbers[row]} has more cells than there are headings. "
                'Put quotes around any figure that has a comma, as in "1,350".'
            )
        columns.append(column)
    return columns


def _kind(column: Column) -> str:
    label, traits = column.label, traits_of(column.label)
    if column.mostly(is_dated):
        return "date"
    if column.mostly(lambda cell: clock_time(cell) or split_range(cell)):
        return "text" if "duration" in heading_words(label) else "clock"
    is_measure = traits.unit or traits.flow or says(keywords.FIGURE, label)
    if not is_measure:
        is_counted = column.mostly(str.isdigit) and len(column.distinct) > 2
        if (
            says(keywords.SLOT, label)
            and (label == "Interval number" or is_counted)
            and not (re.search("duration|length|days|hours", heading_words(label)))
        ):
            return "slot"
        if says(keywords.LENGTH, label):
            return "length" if column.mostly(_LENGTH.fullmatch) else "text"
        is_named = says(keywords.IDENTITY, label) and not says(keywords.MULTIPLIER, label)
        is_named = is_named and not column.mostly(_DECIMAL.fullmatch)
        if is_named and not says(keywords.ABOUT_READING, label) and not says(keywords.BILL, label):
            return "identity"
    if says(keywords.ABOUT_READING, label) and not traits.unit:
        return "text"
    is_called_figures = traits.unit and any(map(is_number, column.sample))
    return "figures" if is_called_figures or column.mostly(is_number) else "text"
