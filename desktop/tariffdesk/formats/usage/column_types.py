"""Finds what kind of thing each column of a table holds, by its cells and then its heading."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from tariffdesk.formats.parse_input.dates import clock_time, is_dated, split_range
from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.find_tables import Section
from tariffdesk.formats.usage.heading_keywords import find_traits, last_word, mentions
from tariffdesk.formats.usage.number_cells import BLANKS, is_number
from tariffdesk.formats.usage.timestamps import DAY, HOUR, MINUTE
from tariffdesk.tariff.errors import TariffdeskError

_SAMPLED = 40
_LENGTH = re.compile(r"(?:pt)?(\d{1,6})[ -]?(|s|sec\w*|m|min\w*|h|hr|hours?|days?)", re.IGNORECASE)
# "Usage Days" and "Read Hour" are about time, but "Usage per Hour" is not.
_OF_TIME = re.compile(r"^(\w+ )?(days|hour( ending)?|minutes|duration)$|^days of")
_DECIMAL = re.compile(r"-?\d*[.,]\d+")
_SECONDS = {"s": 1, "m": MINUTE, "h": HOUR, "d": DAY}


@dataclass(eq=False)
class TableColumn:
    """One column of a table. `distinct` has each of its cells once, without the blanks.

    `kind` is date, clock, slot (an interval's number), length, identity, figures, text or empty.
    `side` is "start" or "end" for one half of a column of ranges.
    """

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
        """About 40 of its distinct cells, evenly spread."""
        return self.distinct[:: len(self.distinct) // _SAMPLED + 1]

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Return whether at least half of its sampled cells pass the test."""
        return 2 * sum(bool(test(cell)) for cell in self.sample) >= len(self.sample)

    def lengths(self) -> list[int]:
        """Read each cell as a length of time in seconds, or as 0 if it does not give one."""
        named = re.search(r"\b(sec|min|hour|day)", heading_words(self.label))
        seconds = {}
        for cell in self.distinct:
            if found := _LENGTH.fullmatch(cell):
                count = int(found[1])
                unit = found[2].lower() or (named[1] if named else "s" if count >= 300 else "m")
                # A bare 1 may be an hour or a day as well as a minute.
                seconds[cell] = count * _SECONDS[unit[0]] if count > 1 or named or found[2] else 0
        return [seconds.get(cell, 0) for cell in self.cells]


def classify_columns(section: Section) -> list[TableColumn]:
    """Return a section's columns, each with its kind. Raises if numbers lie past the headings."""
    headings = section.headings
    columns = []
    for place, cells in enumerate(zip_longest(*section.rows, fillvalue="")):
        label = headings[place] if place < len(headings) else ""
        distinct = [cell for cell in dict.fromkeys(cells) if cell not in BLANKS]
        column = TableColumn(place, label or f"Column {place + 1}", cells, distinct)
        if distinct:
            column.kind = _classify(column)
        if headings and not any(headings[place:]) and any(map(is_number, distinct)):
            row = next(n for n, cell in enumerate(cells) if is_number(cell))
            raise TariffdeskError(
                f"Row {section.numbers[row]} has more cells than there are headings. "
                'Put quotes around any number that has a comma, as in "1,350".'
            )
        columns.append(column)
    return columns


def _classify(column: TableColumn) -> str:
    """Return the kind of a column that is not empty."""
    label, traits = column.label, find_traits(column.label)
    if column.mostly(is_dated):
        return "date"
    if column.mostly(lambda cell: clock_time(cell) or split_range(cell)):
        return "text" if "duration" in heading_words(label) else "clock"
    is_measure = traits.flow or mentions(keywords.FIGURE, label)
    if not traits.unit and (not is_measure or _OF_TIME.search(heading_words(label))):
        is_counted = (
            column.mostly(lambda cell: cell.isdigit() and len(cell) <= 4)
            and len(column.distinct) > 2
        )
        if (
            mentions(keywords.SLOT, label)
            and (label == "Interval number" or is_counted)
            and not (re.search("duration|length|days|hours", heading_words(label)))
        ):
            return "slot"
        if mentions(keywords.LENGTH, label):
            return "length" if column.mostly(_LENGTH.fullmatch) else "text"
        is_named = mentions(keywords.IDENTITY, label) and not mentions(keywords.MULTIPLIER, label)
        is_named = is_named and not _holds_meters_usage(column)
        if (
            is_named
            and not mentions(keywords.ABOUT_READING, label)
            and not mentions(keywords.BILL, label)
        ):
            return "identity"
    if mentions(keywords.ABOUT_READING, label) and not traits.unit:
        return "text"
    is_called_figures = traits.unit and any(map(is_number, column.sample))
    return "figures" if is_called_figures or column.mostly(is_number) else "text"


def _holds_meters_usage(column: TableColumn) -> bool:
    """Return whether a column with a heading such as "Meter 12" holds that meter's figures."""
    if mentions(keywords.ID, noun := last_word(column.label)):
        return False
    is_one_of_many = (noun.isdigit() or len(noun) == 1) and len(column.distinct) > 2
    return column.mostly(is_number if is_one_of_many else _DECIMAL.fullmatch)
