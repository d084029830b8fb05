"""Breaks text into lines."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple
from unicodedata import normalize

from tariffdesk.documents.content import RedlineMark, Text, to_runs
from tariffdesk.documents.typeset.fonts import STAND_INS, text_width
from tariffdesk.documents.typeset.look import Pen
from tariffdesk.documents.typeset.strips import Ink, Strip, stacked

Align = Literal["left", "center", "right"]

_WORD_OR_SPACE = re.compile(r"(?P<space>[^\S\xa0]+)|[\S\xa0]+")
_LEFT_OF_LINE = {"left": 0, "center": 0.5, "right": 1}
# Widths are summed in different orders when a column is measured and when it is filled.
_SLACK = 0.01


class _Piece(NamedTuple):
    """Part of a line, all in one font and with one redline mark."""

    text: str
    font: str
    change: RedlineMark
    width: float


def set_lines(
    text: Text, pen: Pen, width: float, x: float = 0, align: Align = "left"
) -> list[Strip]:
    """Wrap a text to `width`, starting at `x`, and return a strip for each line."""
    lines: list[list[_Piece]] = []
    used = 0.0
    for space, word in _split_words(text, pen, width):
        length = sum(piece.width for piece in word)
        before = space.width if space else 0
        if lines and used + before + length <= width + _SLACK:
            lines[-1] += [space, *word] if space else word
            used += before + length
        else:
            lines.append(word)
            used = length
    return [_set_line(line, pen, width, x, align) for line in lines]


def set_text(text: Text, pen: Pen, width: float, x: float = 0, align: Align = "left") -> Strip:
    """Wrap a text to `width`, starting at `x`, and return all its lines as one strip."""
    return stacked(set_lines(text, pen, width, x, align))


def measure(text: Text, pen: Pen) -> tuple[float, float]:
    """Return the width of a text's longest word, and of the whole text on one line."""
    longest = whole = 0.0
    for space, word in _split_words(text, pen, float("inf")):
        length = sum(piece.width for piece in word)
        longest, whole = max(longest, length), whole + length + (space.width if space else 0)
    return longest, whole


def _split_words(
    text: Text, pen: Pen, width: float
) -> Iterator[tuple[_Piece | None, list[_Piece]]]:
    """Yield each word, whose pieces may differ in style, with the space before it."""
    space: _Piece | None = None
    word: list[_Piece] = []
    for run in to_runs(text):
        font = pen.font_for(run)
        for match in _WORD_OR_SPACE.finditer(normalize("NFC", run.text.translate(STAND_INS))):
            if not match["space"]:
                word.append(
                    _Piece(match[0], font, run.change, text_width(match[0], font, pen.size))
                )
                continue
            if word:
                yield from _break_long_word(space, word, pen, width)
            space, word = _Piece(" ", font, run.change, text_width(" ", font, pen.size)), []
    if word:
        yield from _break_long_word(space, word, pen, width)


def _break_long_word(
    space: _Piece | None, word: list[_Piece], pen: Pen, width: float
) -> Iterator[tuple[_Piece | None, list[_Piece]]]:
    """Yield a word whole, or letter by letter if it is wider than the line."""
    if sum(piece.width for piece in word) <= width + _SLACK:
        yield space, word
        return
    for piece in word:
        for letter in piece.text:
            yield (
                space,
                [piece._replace(text=letter, width=text_width(letter, piece.font, pen.size))],
            )
            space = None


def _set_line(line: list[_Piece], pen: Pen, width: float, x: float, align: Align) -> Strip:
    """Align one line's pieces within `width`, merging neighbors of the same style."""
    joined: list[_Piece] = []
    for piece in line:
        if joined and (last := joined[-1]).font == piece.font and last.change == piece.change:
            joined[-1] = _Piece(
                last.text + piece.text, last.font, last.change, last.width + piece.width
            )
        else:
            joined.append(piece)
    x += (width - sum(piece.width for piece in joined)) * _LEFT_OF_LINE[align]
    inks = []
    for piece in joined:
        inks.append(Ink(x, pen.size, piece.text, piece.font, pen.size, pen.color, piece.change))
        x += piece.width
    return Strip(pen.leading, tuple(inks))
