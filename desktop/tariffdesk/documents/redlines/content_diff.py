"""Compares the content of two revisions of a sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from tariffdesk.documents.content import (
    Block,
    Grid,
    Heading,
    Paragraph,
    RedlineMark,
    Symbol,
    plain_text,
    to_runs,
)
from tariffdesk.documents.redlines.differences import Difference
from tariffdesk.documents.redlines.table_diff import compare_grids, mark_whole_grid
from tariffdesk.documents.redlines.word_diff import (
    compare_texts,
    mark_text,
    price_symbol,
    similarity,
)

# Paragraphs less alike than this are struck whole, and added whole.
LEAST_SIMILARITY = 0.4

_Pair = tuple[Block | None, Block | None]


def compare_blocks(
    old: Sequence[Block], new: Sequence[Block]
) -> tuple[list[Block], list[Difference]]:
    """Return the content with its changes marked, and the differences.

    Changes of wording are reported once for each heading.
    """
    blocks: list[Block] = []
    differences: list[Difference] = []
    heading = "Text"
    for before, after in _pair_blocks(old, new):
        if isinstance(latest := after or before, Heading):
            heading = plain_text(latest.text)
        if isinstance(before, Grid) and isinstance(after, Grid):
            grids, found = compare_grids(before, after)
            blocks += grids
            differences += found
        elif isinstance(latest, Grid):
            grid, found = mark_whole_grid(latest, "new" if after else "discontinued")
            blocks.append(grid)
            differences += found
        elif latest is not None:
            prices: list[Difference] = []
            if isinstance(before, Heading | Paragraph) and after:
                passage, prices = _compare_passages(before, latest, heading)
            else:
                passage = _mark_whole_passage(latest, "new" if after else "discontinued")
            blocks.append(passage)
            wording_symbols = tuple(
                s for s in passage.symbols if all(s not in p.symbols for p in prices)
            )
            differences += prices
            if wording_symbols:
                differences.append(Difference(heading, wording_symbols))
    return blocks, _merge_duplicates(differences)


def _mark_whole_passage(block: Heading | Paragraph, symbol: Symbol) -> Heading | Paragraph:
    """Mark a whole heading or paragraph as new or as discontinued."""
    change: RedlineMark = "added" if symbol == "new" else "struck"
    if isinstance(block, Paragraph):
        block = replace(block, marker=mark_text(block.marker, change))
    return replace(block, text=mark_text(block.text, change), symbols=(symbol,))


def _compare_passages(
    old: Heading | Paragraph, new: Heading | Paragraph, heading: str
) -> tuple[Heading | Paragraph, list[Difference]]:
    """Return a heading or paragraph with its changes marked, and each change of a quoted price."""
    compared = compare_texts(old.text, new.text)
    is_rule = isinstance(new, Paragraph) and new.kind != "prose"
    text, symbols = compared.text, compared.symbols("changed" if is_rule else "text")
    if symbols and not compared.prices() and similarity(old.text, new.text) < LEAST_SIMILARITY:
        text = to_runs(mark_text(old.text, "struck"), " ", mark_text(new.text, "added"))
        symbols = ("changed",)
    if isinstance(old, Paragraph) and isinstance(new, Paragraph) and old.marker != new.marker:
        marker = to_runs(mark_text(old.marker, "struck"), mark_text(new.marker, "added"))
        new, symbols = replace(new, marker=marker), symbols or ("text",)
    prices = [
        Difference(f"{heading}, in the text", (price_symbol(was.figure, now.figure),), was, now)
        for was, now in compared.prices()
        if was.figure is not None and now.figure is not None
    ]
    return replace(new, text=text, symbols=symbols), prices


def _signature(block: Block) -> tuple[type, str]:
    """Return what two blocks must share to count as the same: their type, and key or text."""
    return type(block), block.key if isinstance(block, Grid) else plain_text(block.text)


def _pair_blocks(old: Sequence[Block], new: Sequence[Block]) -> Iterator[_Pair]:
    """Yield each old block with its new block, in order. None stands for a missing one."""
    matcher = SequenceMatcher(None, [*map(_signature, old)], [*map(_signature, new)], False)
    for kind, start, end, new_start, new_end in matcher.get_opcodes():
        if kind == "equal":
            yield from zip(old[start:end], new[new_start:new_end], strict=True)
        else:
            yield from _pair_by_similarity(old[start:end], new[new_start:new_end])


def _pair_by_similarity(old: Sequence[Block], new: Sequence[Block]) -> Iterator[_Pair]:
    """Pair the two blocks that are most alike, then do the same on each side of them."""
    scores = (
        (_block_similarity(a, b), -i, -j) for i, a in enumerate(old) for j, b in enumerate(new)
    )
    # The indexes are negated so that, of equal scores, the earliest wins.
    score, minus_i, minus_j = max(scores, default=(0, 0, 0))
    i, j = -minus_i, -minus_j
    if len(old) == len(new) == 1 and type(old[0]) is type(new[0]) is Paragraph:
        score = 1
    if score < LEAST_SIMILARITY:
        yield from ((block, None) for block in old)
        yield from ((None, block) for block in new)
        return
    yield from _pair_by_similarity(old[:i], new[:j])
    yield old[i], new[j]
    yield from _pair_by_similarity(old[i + 1 :], new[j + 1 :])


def _block_similarity(old: Block, new: Block) -> float:
    """Return how alike two blocks are, from 0 to 1.

    Any two tables are just alike enough to pair.
    """
    if isinstance(old, Grid) or isinstance(new, Grid):
        return LEAST_SIMILARITY if type(old) is type(new) else 0
    return similarity(old.text, new.text) if type(old) is type(new) else 0


def _merge_duplicates(differences: list[Difference]) -> list[Difference]:
    """Merge differences with the same subject and figures into one that has all their symbols."""
    found: dict[object, Difference] = {}
    for difference in differences:
        key = (difference.what, difference.old, difference.new)
        earlier = found.get(key, difference).symbols
        found[key] = replace(difference, symbols=tuple(dict.fromkeys(earlier + difference.symbols)))
    return list(found.values())
