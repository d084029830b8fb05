"""Gathers pages into one PDF, telling of progress as it goes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from tariffdesk.documents.captions import general_caption
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import Block
from tariffdesk.documents.typeset.look import Look
from tariffdesk.documents.typeset.pages import set_pages
from tariffdesk.documents.typeset.pdf import Page, draw
from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.progress import Progress, unwatched
from tariffdesk.tariff.revision import Revision

T = TypeVar("T")


DRAFT = "DRAFT"
STEPS = 1000


@dataclass(frozen=True)
class Printed:
    pdf: bytes
    pages: int
    warnings: tuple[str, ...] = ()


def anchor_of(sheet: Revision) -> str:
    return f"sheet {sheet.code}"


def name_of(sheet: Revision) -> str:
    return sheet.title if sheet.kind == "section" or sheet.goes_by_title else title_of(sheet)


def opening(pages: Sequence[Page], anchor: str, *bookmarks: tuple[int, str]) -> list[Page]:
    """The pages, with the first as the place that links and bookmarks lead to."""
    return [replace(pages[0], anchor=anchor, bookmarks=bookmarks), *pages[1:]]


class Press:
    """Prints one document. Setting its pages counts as half of the work, drawing as the rest."""

    def __init__(self, edition: Edition, watermark: str = "", progress: Progress = unwatched):
        self.utility, self.look = edition.rules.utility, Look(edition.rules.style)
        self.watermark = watermark
        self._progress = progress

    def through(self, parts: Sequence[T]) -> Iterator[T]:
        for done, part in enumerate(parts):
            self._tell(done / len(parts) / 2)
            yield part

    def general_pages(self, title: str, dated: str, blocks: Iterable[Block]) -> list[Page]:
        caption = partial(general_caption, utility=self.utility, title=title, dated=dated)
        return opening(set_pages(blocks, caption, self.look, self.watermark), title, (0, title))

    def printed(self, pages: Sequence[Page], title: str) -> Printed:
        def drawn(count: int) -> None:
            self._tell((1 + count / len(pages)) / 2)

        pdf = draw(pages, self.look, title, self.utility, drawn)
        return Printed(pdf, len(pages), tuple(_unprintable(pages)))

    def _tell(self, share: float) -> None:
        self._progress(round(share * STEPS), STEPS)


def _unprintable(pages: Sequence[Page]) -> Iterator[str]:
    for number, page in enumerate(pages, 1):
        if letters := sorted(page.unprintable):
            quoted = listed(f'"{letter}"' for letter in letters)
            yield f"Page {number} cannot print {quoted}, which the fonts lack. Reword the text."
