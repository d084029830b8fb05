"""Compares two texts word by word."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from difflib import SequenceMatcher

from tariffdesk.documents.content import Cell, Change, Run, Symbol, Text, runs_of

# A date, or a figure such as -$1,350.25 or 20-3, is one word, so that it is never struck in part.
_WORD = re.compile(
    r"(\s*)([A-Z][a-z]+ \d{1,2}, \d{4}|\w+\xa0\d+"
    r"|-?\$?\d+(?:[,.:-]\d+)*[¢%]?(?!\w)|\w+(?:['’-]\w+)*|\S)"
)
# So many words, added or dropped, are more than a rewording.
WORDS_OF_A_PROVISION = 6
_PRICE = re.compile(r"-?\$[\d,]+(\.\d+)?|-?[\d,]+(\.\d+)?¢")


@dataclass(frozen=True, slots=True)
class _Word:
    text: str
    space: str = field(compare=False)
    style: Run = field(compare=False)


@dataclass(frozen=True)
class Compared:
    """`swaps` are the passages that differ, each as it was and as it is."""

    text: Text
    swaps: tuple[tuple[str, str], ...]

    def prices(self) -> list[tuple[Cell, Cell]]:
        """The swaps of one price for another."""
        return [
            (Cell(old, _dollars(old)), Cell(new, _dollars(new)))
            for old, new in self.swaps
            if _PRICE.fullmatch(old) and _PRICE.fullmatch(new)
        ]

    def symbols(self, otherwise: Symbol) -> tuple[Symbol, ...]:
        """A price goes up or down, and any other figure changes a rule."""
        return tuple(dict.fromkeys(_symbol(old, new, otherwise) for old, new in self.swaps))


def marked(text: Text, change: Change) -> Text:
    return tuple(replace(run, change=change) for run in runs_of(text))


def likeness(old: Text, new: Text) -> float:
    return SequenceMatcher(None, _words(old), _words(new), autojunk=False).ratio()


def compare(old: Text, new: Text) -> Compared:
    if old == new:
        return Compared(new, ())
    runs: list[Run] = []
    swaps = []
    for before, after in _passages(_words(old), _words(new)):
        if before == after:
            runs += _runs(after, "")
            continue
        # A word that opens one text needs a space where the other's words now come before it.
        if before and after:
            after = [replace(after[0], space=" "), *after[1:]]
        runs += [*_runs(before, "struck"), *_runs(after, "added")]
        swaps.append((_joined(before), _joined(after)))
    return Compared(tuple(runs), tuple(swaps))


def _words(text: Text) -> list[_Word]:
    words, space = [], " "
    for run in runs_of(text):
        for before, word in _WORD.findall(run.text):
            words.append(_Word(word, " " if before else space, run))
            space = ""
        space = " " if run.text[-1].isspace() else space
    return words


def _passages(old: list[_Word], new: list[_Word]) -> list[tuple[list[_Word], list[_Word]]]:
    """A lone small word between two rewordings joins them, or the text would be confetti."""
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    passages: list[tuple[list[_Word], list[_Word]]] = []
    joining = False
    for index, (kind, start, end, new_start, new_end) in enumerate(steps):
        before, after = old[start:end], new[new_start:new_end]
        lone = (
            kind == "equal"
            and 0 < index < len(steps) - 1
            and len(_joined(before)) <= 3
            and not any(letter.isdigit() for letter in _joined(old[max(start - 1, 0) : end + 1]))
        )
        if lone or joining:
            passages[-1] = (passages[-1][0] + before, passages[-1][1] + after)
        else:
            passages.append((before, after))
        joining = lone
    return passages


def _runs(words: Sequence[_Word], change: Change) -> Iterator[Run]:
    for index, word in enumerate(words):
        if word.space:
            yield replace(word.style, text=" ", change=change if index else "")
        yield replace(word.style, text=word.text, change=change)


def _joined(words: Sequence[_Word]) -> str:
    return "".join(word.space + word.text for word in words).strip()


def _symbol(old: str, new: str, otherwise: Symbol) -> Symbol:
    if _PRICE.fullmatch(old) and _PRICE.fullmatch(new):
        return direction(_dollars(old), _dollars(new))
    is_provision = not (old and new) and len((old + new).split()) >= WORDS_OF_A_PROVISION
    return "changed" if is_provision or any(c.isdigit() for c in old + new) else otherwise


def direction(old: Decimal, new: Decimal) -> Symbol:
    return "text" if old == new else "increase" if new > old else "reduction"


def _dollars(price: str) -> Decimal:
    figure = Decimal(re.sub(r"[$¢,]", "", price))
    return figure.scaleb(-2) if price.endswith("¢") else figure
