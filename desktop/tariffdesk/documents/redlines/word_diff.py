"""Compares two texts word by word."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from difflib import SequenceMatcher

from tariffdesk.documents.content import Cell, RedlineMark, Run, Symbol, Text, to_runs

# A date, or a figure such as -$1,350.25 or 20-3, is one word, so that it is never struck in part.
_WORD = re.compile(
    r"(\s*)([A-Z][a-z]+ \d{1,2}, \d{4}|\w+\xa0\d+"
    r"|-?\$?\d+(?:[,.:-]\d+)*[¢%]?(?!\w)|\w+(?:['’-]\w+)*|\S)"
)
# Adding or dropping this many words changes a provision, and is more than a rewording.
WORDS_OF_A_PROVISION = 6
_PRICE = re.compile(r"-?\$[\d,]+(\.\d+)?|-?[\d,]+(\.\d+)?¢")


@dataclass(frozen=True, slots=True)
class _Word:
    """A word, the space before it and its style. Only its text counts in a comparison."""

    text: str
    space: str = field(compare=False)
    style: Run = field(compare=False)


@dataclass(frozen=True)
class TextDiff:
    """A text with its changes marked. `swaps` has the old and new text of each changed passage."""

    text: Text
    swaps: tuple[tuple[str, str], ...]

    def prices(self) -> list[tuple[Cell, Cell]]:
        """Return the old and new cell for each place where one price replaces another."""
        return [
            (Cell(old, _parse_price(old)), Cell(new, _parse_price(new)))
            for old, new in self.swaps
            if _PRICE.fullmatch(old) and _PRICE.fullmatch(new)
        ]

    def symbols(self, otherwise: Symbol) -> tuple[Symbol, ...]:
        """Return the margin symbols for the changes, with `otherwise` for a mere rewording."""
        return tuple(dict.fromkeys(_swap_symbol(old, new, otherwise) for old, new in self.swaps))


def mark_text(text: Text, change: RedlineMark) -> Text:
    """Return a text with all of it marked as struck or as added."""
    return tuple(replace(run, change=change) for run in to_runs(text))


def similarity(old: Text, new: Text) -> float:
    """Return how alike two texts are in their words, from 0 to 1."""
    return SequenceMatcher(None, _split_words(old), _split_words(new), autojunk=False).ratio()


def compare_texts(old: Text, new: Text) -> TextDiff:
    """Compare two texts word by word, striking what is gone and marking what is added."""
    if old == new:
        return TextDiff(new, ())
    runs: list[Run] = []
    swaps = []
    for before, after in _paired_passages(_split_words(old), _split_words(new)):
        if before == after:
            runs += _marked_runs(after, "")
            continue
        # A word that opens one text needs a space where the other's words now come before it.
        if before and after:
            after = [replace(after[0], space=" "), *after[1:]]
        runs += [*_marked_runs(before, "struck"), *_marked_runs(after, "added")]
        swaps.append((_join_words(before), _join_words(after)))
    return TextDiff(tuple(runs), tuple(swaps))


def _split_words(text: Text) -> list[_Word]:
    words, space = [], " "
    for run in to_runs(text):
        for before, word in _WORD.findall(run.text):
            words.append(_Word(word, " " if before else space, run))
            space = ""
        space = " " if run.text[-1].isspace() else space
    return words


def _paired_passages(old: list[_Word], new: list[_Word]) -> list[tuple[list[_Word], list[_Word]]]:
    """Split two texts into pairs of passages, each pair either the same or changed.

    One short word between two rewordings joins them, so that the redline is not fragmented.
    """
    steps = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
    passages: list[tuple[list[_Word], list[_Word]]] = []
    joining = False
    for index, (kind, start, end, new_start, new_end) in enumerate(steps):
        before, after = old[start:end], new[new_start:new_end]
        lone = (
            kind == "equal"
            and 0 < index < len(steps) - 1
            and len(_join_words(before)) <= 3
            and not any(
                letter.isdigit() for letter in _join_words(old[max(start - 1, 0) : end + 1])
            )
        )
        if lone or joining:
            passages[-1] = (passages[-1][0] + before, passages[-1][1] + after)
        else:
            passages.append((before, after))
        joining = lone
    return passages


def _marked_runs(words: Sequence[_Word], change: RedlineMark) -> Iterator[Run]:
    """Yield words as runs with one mark. The space before the first word is left unmarked."""
    for index, word in enumerate(words):
        if word.space:
            yield replace(word.style, text=" ", change=change if index else "")
        yield replace(word.style, text=word.text, change=change)


def _join_words(words: Sequence[_Word]) -> str:
    return "".join(word.space + word.text for word in words).strip()


def _swap_symbol(old: str, new: str, otherwise: Symbol) -> Symbol:
    """Return the margin symbol for one changed passage.

    A price is an increase or a reduction. Any other figure, or a whole provision, is a changed
    rule.
    """
    if _PRICE.fullmatch(old) and _PRICE.fullmatch(new):
        return price_symbol(_parse_price(old), _parse_price(new))
    is_provision = not (old and new) and len((old + new).split()) >= WORDS_OF_A_PROVISION
    return "changed" if is_provision or any(c.isdigit() for c in old + new) else otherwise


def price_symbol(old: Decimal, new: Decimal) -> Symbol:
    """Return the margin symbol for a price that goes up, goes down or is only restated."""
    return "text" if old == new else "increase" if new > old else "reduction"


def _parse_price(price: str) -> Decimal:
    """Return a printed price, such as "$1,350.25" or "7.5¢", in dollars."""
    figure = Decimal(re.sub(r"[$¢,]", "", price))
    return figure.scaleb(-2) if price.endswith("¢") else figure
