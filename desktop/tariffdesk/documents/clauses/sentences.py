"""The shapes that a sheet's rules take: a sentence, or a lettered list."""

from collections.abc import Sequence
from string import ascii_lowercase

from tariffdesk.documents.content import Block, Paragraph, Text, to_runs
from tariffdesk.tariff.wording import capitalized

MOST_CASES_IN_A_SENTENCE = 2


def sentence(words: str, proviso: str = "", *more: Text) -> Paragraph:
    """Build a paragraph of one sentence, with its capital letter and period.

    `proviso`, such as "in the summer season", goes first.
    """
    opening = capitalized(f"{proviso}, {words}" if proviso else words)
    return Paragraph(to_runs(opening, *more, "" if words.endswith(":") else "."), "rule")


def highest_of(subject: str, proviso: str, options: Sequence[str]) -> list[Block]:
    """State that `subject` is the greatest of some options, in a lettered list if several."""
    if len(options) == 1:
        return [sentence(f"{subject} is {options[0]}", proviso)]
    degree = "greater" if len(options) == 2 else "greatest"
    endings = [";"] * (len(options) - 2) + ["; or", "."]
    return [
        sentence(f"{subject} is the {degree} of:", proviso),
        *(
            Paragraph(option + ending, "rule", list_marker(index))
            for index, (option, ending) in enumerate(zip(options, endings, strict=False))
        ),
    ]


def list_marker(index: int) -> str:
    """Return the marker of a list item: "(a)" for the first."""
    return f"({ascii_lowercase[index % len(ascii_lowercase)]})"


def after_comma(words: str) -> str:
    """Put a comma before some words, unless there are none."""
    return f", {words}" if words else ""
