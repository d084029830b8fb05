"""Compares the content of two revisions of a sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from tariffdesk.documents.content import (
    Block,
    Change,
    Grid,
    Heading,
    Paragraph,
    Symbol,
    runs_of,
    words_of,
)
from tariffdesk.documents.redlines.differences import Difference
from tariffdesk.documents.redlines.table_diff import compare_grids, whole_grid
from tariffdesk.documents.redlines.word_diff import compare, direction, likeness, marked

# Paragraphs less alike than this are struck whole, and added whole.
LEAST_LIKENESS = 0.4

_Pair = tuple[Block | None, Block | None]


def compare_blocks(
    old: Sequence[Block], new: Sequence[Block]
) -> tuple[list[Block], list[Difference]]:
    """The marked content, and what differs. Changes of wording are told once for each heading."""
    blocks: list[Block] = []
    differences: list[Difference] = []
    heading = "Text"
    for before, after in _paired(old, new):
        if isinstance(latest := after or before, Heading):
            heading = words_of(latest.text)
        if isinstance(before, Grid) and isinstance(after, Grid):
            grids, found = compare_grids(before, after)
            blocks += grids
            differences += found
        elif isinstance(latest, Grid):
            grid, found = whole_grid(latest, "new" if after else "discontinued")
            blocks.append(grid)
            differences += found
        elif latest is not None:
            prices: list[Difference] = []
            if isinstance(before, Heading | Paragraph) and after:
                passage, prices = _reworded(before, latest, heading)
            else:
                passage = _whole(latest, "new" if after else "discontinued")
            blocks.append(passage)
            worded = tuple(s for s in passage.symbols if all(s not in p.symbols for p in prices))
            differences += prices + [Difference(heading, worded)] * bool(worded)
    return blocks, _gathered(differences)


def _whole(block: Heading | Paragraph, symbol: Symbol) -> Heading | Paragraph:
    change: Change = "added" if symbol == "new" else "struck"
    if isinstance(block, Paragraph):
        block = replace(block, marker=marked(block.marker, change))
    return replace(block, text=marked(block.text, change), symbols=(symbol,))


def _reworded(
    old: Heading | Paragraph, new: Heading | Paragraph, heading: str
) -> tuple[Heading | Paragraph, list[Difference]]:
    """With each change of a price that the text quotes."""
    compared = compare(old.text, new.text)
    is_rule = isinstance(new, Paragraph) and new.kind != "prose"
    text, symbols = compared.text, compared.symbols("changed" if is_rule else "text")
    if symbols and not compared.prices() and likeness(old.text, new.text) < LEAST_LIKENESS:
        text = runs_of(marked(old.text, "struck"), " ", marked(new.text, "added"))
        symbols = ("changed",)
    if isinstance(old, Paragraph) and isinstance(new, Paragraph) and old.marker != new.marker:
        marker = runs_of(marked(old.marker, "struck"), marked(new.marker, "added"))
        new, symbols = replace(new, marker=marker), symbols or ("text",)
    prices = [
        Difference(f"{heading}, in the text", (direction(was.figure, now.figure),), was, now)
        for was, now in compared.prices()
        if was.figure is not None and now.figure is not None
    ]
    return replace(new, text=text, symbols=symbols), prices


def _signature(block: Block) -> tuple[type, str]:
    return type(block), block.key if isinstance(block, Grid) else words_of(block.text)


def _paired(old: Sequence[Block], new: Sequence[Block]) -> Iterator[_Pair]:
    matcher = SequenceMatcher(None, [*map(_signature, old)], [*map(_signature, new)], False)
    for kind, start, end, new_start, new_end in matcher.get_opcodes():
        if kind == "equal":
            yield from zip(old[start:end], new[new_start:new_end], strict=True)
        else:
            yield from _by_likeness(old[start:end], new[new_start:new_end])


def _by_likeness(old: Sequence[Block], new: Sequence[Block]) -> Iterator[_Pair]:
    """Pairs the two that are most alike, then does the same on each side of them."""
    scores = ((_likeness(a, b), -i, -j) for i, a in enumerate(old) for j, b in enumerate(new))
    # The places are negated so that, of equal scores, the earliest wins.
    score, minus_i, minus_j = max(scores, default=(0, 0, 0))
    i, j = -minus_i, -minus_j
    if len(old) == len(new) == 1 and type(old[0]) is type(new[0]) is Paragraph:
        score = 1
    if score < LEAST_LIKENESS:
        yield from ((block, None) for block in old)
        yield from ((None, block) for block in new)
        return
    yield from _by_likeness(old[:i], new[:j])
    yield old[i], new[j]
    yield from _by_likeness(old[i + 1 :], new[j + 1 :])


def _likeness(old: Block, new: Block) -> float:
    if isinstance(old, Grid) or isinstance(new, Grid):
        return float(type(old) is type(new)) * LEAST_LIKENESS
    return likeness(old.text, new.text) if type(old) is type(new) else 0


def _gathered(differences: list[Difference]) -> list[Difference]:
    found: dict[object, Difference] = {}
    for difference in differences:
        key = (difference.what, difference.old, difference.new)
        earlier = found.get(key, difference).symbols
        found[key] = replace(difference, symbols=tuple(dict.fromkeys(earlier + difference.symbols)))
    return list(found.values())
