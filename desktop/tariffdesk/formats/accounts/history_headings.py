"""Finds the columns of a billing history by their headings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.parse_input.headings import (
    DAYS,
    SPAN,
    UNIT,
    Fit,
    HeadingMatcher,
    expanded_words,
)
from tariffdesk.tariff.errors import TariffdeskError

# The column of account numbers, which is only checked to hold one number.
ACCOUNT = "account"
_STANDARD_COLUMNS = (
    "start", "end", SPAN, DAYS, ACCOUNT, UNIT, "billing_month", "reads.previous", "reads.present",
    "reads.multiplier", "reads.dials", "estimated", "history", "kwh", "kwh_received", "kw",
    "power_factor", "billed_total",
)  # fmt: skip
_FILLER_WORDS = frozenset({"usage", "use", "total", "dollars", "percent"})


class HistoryColumn(NamedTuple):
    """A column's place in its row, and whether its heading leaves no question of what it holds."""

    place: int
    is_sure: bool


def find_columns(row: Sequence[str], fields: AccountFields) -> dict[str, HistoryColumn]:
    """Return the column of each field that a row of headings names. A sure heading comes first."""
    found: dict[str, HistoryColumn] = {}
    for key, column in _match_headings(row, fields):
        if key not in found or (column.is_sure and not found[key].is_sure):
            found[key] = column
    return found


def refuse_rival_columns(row: Sequence[str], fields: AccountFields) -> None:
    """Raise if two headings have an equal claim to one field."""
    found = find_columns(row, fields)
    for key, column in _match_headings(row, fields):
        chosen = found[key]
        if column.is_sure == chosen.is_sure and column.place != chosen.place and key != SPAN:
            raise TariffdeskError(
                f'The columns "{row[chosen.place]}" and "{row[column.place]}" could hold the same '
                "thing. Remove or rename one of them."
            )


def _match_headings(
    row: Sequence[str], fields: AccountFields
) -> Iterator[tuple[str, HistoryColumn]]:
    """Yield the key and column of each heading that names a standard field or one of the book's."""
    matcher = HeadingMatcher({}, dict.fromkeys(_STANDARD_COLUMNS, Fit.GUESS))
    book_keys = book_keys_by_words(fields)
    for place, heading in enumerate(row):
        standard = matcher.match(heading)
        book_key = match_book_heading(heading, book_keys)
        if standard and (standard.fit > Fit.GUESS or not book_key):
            yield standard.key, HistoryColumn(place, standard.fit > Fit.GUESS)
        elif book_key:
            yield book_key, HistoryColumn(place, True)


def match_book_heading(heading: str, book_keys: dict[frozenset[str], str]) -> str | None:
    """Return the key of the reading or factor that a heading names, its words in any order."""
    words = frozenset(expanded_words(heading)) - _FILLER_WORDS
    # "Peak kWh" and "On-peak kWh delivered" are the book's "On-peak kWh".
    spellings = [words, words - {"delivered"} | {"kwh"}] if "delivered" in words else [words]
    tried = (each | more for each in spellings for more in (set[str](), {"on"}))
    return next(filter(None, map(book_keys.get, tried)), None) if words else None


def book_keys_by_words(fields: AccountFields) -> dict[frozenset[str], str]:
    """Return the keys of the book's readings and factors, by the words of their names."""
    names = {key: [key, fields[key].label] for key in fields.readings}
    # A column under a rider's bare name more often holds its dollars than its factor.
    names |= {f"factors.{name}": [f"{name} factor"] for name in fields.needs.factors}
    return {
        frozenset(expanded_words(name)) - {"percent"}: key
        for key, own in names.items()
        for name in own
    }
