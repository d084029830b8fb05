"""A part of a record laid out as cells, and what pasting over those cells does."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.record import Location, Record
from tariffdesk.ui.forms.model.amounts import Amount
from tariffdesk.ui.forms.model.menu_edits import Offer
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.short_names import with_value
from tariffdesk.ui.forms.model.text_codecs import Spelling

_HEADING_WORDS = re.compile(
    r"\b(prices?|rates?|charges?|amounts?|costs?|fees?|values?|cents|dollars|kwh?|per|monthly)\b",
    re.IGNORECASE,
)


@dataclass
class Cell:
    """One without a spelling cannot be typed in. `typed` is its text while it is being edited."""

    text: str = ""
    at: Location = ()
    spelling: Spelling | None = None
    typed: str | None = None
    # Where the value does not simply go at `at`.
    put: Callable[[Record, Any], Record] | None = None
    # Whether pasted words mean the same as a cell that cannot be typed in.
    agrees: Callable[[Record, str], bool] | None = None
    name: str = ""
    hint: str = ""
    span: int = 1
    indent: int = 0
    is_figure: bool = False

    @property
    def to_edit(self) -> str:
        return self.text if self.typed is None else self.typed

    def written(self, root: Record, text: str, known: Glossary) -> Record:
        if self.spelling is None:
            if _same(text, self.text) or not text or (self.agrees and self.agrees(root, text)):
                return root
            there = f'where "{self.text}" is' if self.text else "where nothing can be entered"
            raise TariffdeskError(f'"{text}" would go {there}.')
        if text == self.text and text:
            return root
        value = self.spelling.read(text)
        return self.put(root, value) if self.put else with_value(root, self.at, value, known)


@dataclass
class Laid:
    """`wide` is the column that takes the spare room. The last `spare` rows hold nothing yet."""

    headings: list[str]
    rows: list[list[Cell]]
    wide: int = 0
    spare: int = 0
    # One row that speaks for itself needs no headings.
    is_bare: bool = False


class Tabulation(ABC):
    # How the user makes room for a wider paste, if there is a way.
    more_columns = ""

    def __init__(self, at: Location) -> None:
        self.at = at

    @abstractmethod
    def lay_out(self, root: Record, known: Glossary) -> Laid: ...

    @abstractmethod
    def grown(self, root: Record, rows: int, known: Glossary) -> Record:
        """With that many more rows, if it can have them."""

    @abstractmethod
    def offers(self, root: Record, chosen: Sequence[Cell], known: Glossary) -> list[Offer]:
        """For the selected cells, the current one first."""

    def shortcuts(self, root: Record, known: Glossary) -> dict[str, Callable[[], Any]]:
        """The links under the table. Each gives an offer; one that ends in ▾ gives a list."""
        return {}

    def trimmed(self, root: Record, rows: int, known: Glossary) -> Record:
        """With no more rows than that, if it can lose them."""
        members = part_at(root, self.at)
        laid = self.lay_out(root, known)
        if isinstance(members, dict):
            return replaced(root, self.at, dict(list(members.items())[:rows]))
        if not isinstance(members, tuple) or len(laid.rows) - laid.spare != len(members):
            return root
        return replaced(root, self.at, self._shortened(members, rows))

    def _shortened(self, members: tuple[Any, ...], rows: int) -> tuple[Any, ...]:
        return members[:rows]

    def uncover(self, at: Location) -> bool:
        """Brings out a column that was put away. Whether it had to."""
        return False

    def cell_location(self, root: Record, at: Location) -> Location:
        return at

    def pasted(
        self, root: Record, corner: tuple[int, int] | None, rows: list[list[str]], known: Glossary
    ) -> Record:
        """All of it, or a TariffdeskError. With no corner, it takes the place of every row.

        A first row of headings is passed over.
        """
        laid, (top, left) = self.lay_out(root, known), corner or (0, 0)
        if (width := len(rows[0])) > len(laid.headings) - left:
            other = "Start further left" if width <= len(laid.headings) else self.more_columns
            cure = f"{other}, or copy fewer." if other else "Copy fewer."
            raise TariffdeskError(
                f"It has {counted(width, 'column')}, but there is room here for "
                f"{len(laid.headings) - left}. {cure}"
            )
        skipped = int(len(rows) > 1 and _are_headings(rows, laid, top, left))
        room = len(laid.rows) - laid.spare - top
        numbered = list(enumerate(rows, 1))[skipped:]
        numbered = numbered[:room] + [(n, row) for n, row in numbered[room:] if any(row)]
        if len(numbered) > room:
            root = self.grown(root, len(numbered) - room, known)
            laid = self.lay_out(root, known)
        elif not corner and len(numbered) < room:
            root = self.trimmed(root, len(numbered), known)
            laid = self.lay_out(root, known)
        if len(numbered) > len(laid.rows) - top:
            raise TariffdeskError(
                f"It has {counted(len(numbered), 'row')}, but there is room here for {room}."
            )
        for cells, (number, row) in zip(laid.rows[top:], numbered, strict=False):
            for column, (cell, text) in enumerate(zip(cells[left:], row, strict=False), 1):
                try:
                    root = cell.written(root, text, known)
                except TariffdeskError as fault:
                    raise TariffdeskError(f"Row {number}, column {column}: {fault}") from None
        return root


def _same(one: str, other: str) -> bool:
    return re.findall(r"\w+", one.lower()) == re.findall(r"\w+", other.lower())


def _are_headings(rows: list[list[str]], laid: Laid, top: int, left: int) -> bool:
    """Headings that do not fit the columns beneath them are refused."""
    columns = list(zip(rows[0], laid.headings[left:], laid.rows[top][left:], strict=False))
    named = [_same(text, heading) for text, heading, _ in columns if text]
    worded = [
        _is_heading(text, laid.headings, cell.spelling)
        for text, _, cell in columns
        if text and cell.spelling and cell.spelling.is_figure
    ]
    if not ((named and all(named)) or (worded and all(worded))):
        return False
    for index, (text, heading, _) in enumerate(columns):
        if not _names(text, heading) and any(_names(text, other) for other in laid.headings[1:]):
            raise TariffdeskError(
                f'The column "{text}" would go under "{heading}". Put the columns in this '
                "table's order."
            )
        spellings = (row[left + index].spelling for row in laid.rows[top:])
        if amount := next((s for s in spellings if isinstance(s, Amount) and s.is_figure), None):
            _check_unit(text, [row[index] for row in rows[1:]], amount)
    return True


def _names(text: str, heading: str) -> bool:
    return bool(re.search(rf"(?<![\w-]){re.escape(heading)}(?![\w-])", text, re.IGNORECASE))


def _check_unit(heading: str, texts: list[str], amount: Amount) -> None:
    """Bare figures are read in the table's own unit, whatever their heading says."""
    other = r"\$|\bdollars\b" if amount.in_cents else r"¢|\bcents\b"
    if re.search(other, heading, re.I) and any(re.fullmatch(r"[-(0-9.,) ]+", t) for t in texts):
        unit, mark = ("cents", "$") if amount.in_cents else ("dollars", "¢")
        raise TariffdeskError(
            f'A column is headed "{heading}", but figures here are in {unit}. Put {mark} with each.'
        )


def _is_heading(text: str, headings: list[str], spelling: Spelling) -> bool:
    """Were "n/a" passed over as a heading, every price below it would move up a row."""
    try:
        spelling.read(text)
    except TariffdeskError:
        is_named = any(_names(text, heading) for heading in headings)
        is_worded = is_named or _HEADING_WORDS.search(text)
        return bool(is_worded) and not re.search(r"[0-9]|\bno\b", text, re.IGNORECASE)
    return False
