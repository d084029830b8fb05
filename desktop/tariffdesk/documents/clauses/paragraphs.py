"""Split the text that a user wrote into paragraphs and list items."""

import re

from tariffdesk.documents.content import Block, Paragraph

_MARKER = r"(?:[-*•]|\(?(?:\d{1,2}|[a-z]|[ivx]{2,4})\)|(?:\d{1,2}|[A-Za-z])\.)"
_BREAK = re.compile(rf"\n\s*\n|\n(?=[ \t]*{_MARKER}[ \t])")
_ITEM = re.compile(rf"({_MARKER})[ \t]+(.*)", re.DOTALL)


def paragraphs(text: str) -> list[Block]:
    """Split text at blank lines. A line that starts "1.", "(a)" or "-" is an item of a list."""
    blocks: list[Block] = []
    for part in filter(None, map(str.strip, _BREAK.split(text))):
        item = _ITEM.fullmatch(part)
        marker, words = item.groups() if item else ("", part)
        blocks.append(Paragraph(words, marker="•" if marker in ("-", "*") else marker))
    return blocks
