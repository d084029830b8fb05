"""The numbers in a usage file, which may use decimal commas and carry a meter's units."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice

from tariffdesk.formats.parse_input.numbers import Notation, WrittenNumber, split_number
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.record import LARGEST_NUMBER

_BLANK_WORDS = (
    "", "-", "--", "–", "\u2014", "n/a", "#n/a", "na", "NaN", "null", "none", "no data",
    "not available",
)  # fmt: skip
BLANKS = frozenset(
    spelling(word)
    for word in _BLANK_WORDS
    for spelling in (str, str.upper, str.lower, str.title, str.capitalize)
)
_NOTATIONS: tuple[Notation, ...] = ("point", "comma")
_METER_UNIT = re.compile(r"|[km]?wh?|kvarh?|kvah?|%", re.IGNORECASE)
# Nearly every cell is of this form, which needs no splitting.
_SHORT_AND_PLAIN = re.compile(r"[0-9]{1,12}(\.[0-9]{1,12})?").fullmatch
# Digits past these are the noise of binary floats, as in 0.30000000000000004.
_FINEST = Decimal("1e-12")
# Any later number that the chosen notation does not fit is still refused, by its row.
_MOST_CELLS_WEIGHED = 2000


def is_number(cell: str) -> bool:
    """Return whether the cell is a number, with either decimal mark."""
    if _SHORT_AND_PLAIN(cell):
        return True
    written = _split(cell)
    return written is not None and any(map(written.fits, _NOTATIONS))


def unit_in(cell: str) -> str:
    """Return the unit or currency sign that is written with the number, if any."""
    return (written.suffix or written.currency) if (written := _split(cell)) else ""


def cell_number(cell: str, notation: Notation = "point") -> Decimal | None:
    """Read the cell's number, or return None if it is not a number in that notation."""
    if notation == "point" and _SHORT_AND_PLAIN(cell):
        return Decimal(cell)
    written = _split(cell)
    if not written or not written.fits(notation):
        return None
    number = written.value(notation)
    if abs(number) >= LARGEST_NUMBER:
        return None
    rounded = number.quantize(_FINEST)
    return number if number == rounded else rounded + 0  # Adding turns -0 into 0.


def find_notation(cells: Iterable[str], delimiter: str, answer: str | None) -> Notation:
    """Return the decimal mark that the user named, or else the one that the cells show.

    Only such numbers as 1,350 and 1.350 fit both. If no others settle it, and the file's delimiter
    leaves it open, this raises a question.
    """
    if answer:
        return "comma" if answer == "comma" else "point"
    votes, ambiguous = dict.fromkeys(_NOTATIONS, 0), ""
    for cell in islice(cells, _MOST_CELLS_WEIGHED):
        if not (written := _split(cell)):
            continue
        fitting = [notation for notation in _NOTATIONS if written.fits(notation)]
        if len(fitting) == 1:
            votes[fitting[0]] += 1
        elif fitting and ("," in written.digits or "." in written.digits):
            ambiguous = ambiguous or cell
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if ambiguous and (delimiter == ";" or ("," in ambiguous and delimiter != ",")):
        ask = f'"{ambiguous}" can be read two ways. What marks the decimals?'
        raise QuestionError(ask, "decimal")
    return "point"


def _split(cell: str) -> WrittenNumber | None:
    """Split the cell's number, unless what follows it is no unit of a meter's."""
    written = split_number(cell)
    return written if written and _METER_UNIT.fullmatch(written.suffix) else None
