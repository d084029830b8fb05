"""Parses a book a little at a time, so that a window can show a very large one at once."""

from datetime import date
from time import perf_counter

from pydantic import BaseModel, ValidationError

from tariffdesk.library.book_store import BookStore, parse_revision
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.revision import Revision


class _Heading(BaseModel):
    """What a list of sheets shows of a revision. The rest of its body is passed over."""

    code: str
    kind: str
    title: str
    position: int
    withdrawn: bool
    effective: date
    status: str
    approval: int


class GradualBook:
    """A book as it was stored at one moment, whose schedules have yet to be parsed.

    `outline` is the book with only a heading for each schedule. It is for listing and labeling.
    Nothing may be billed, checked or edited by it.
    """

    def __init__(self, store: BookStore) -> None:
        self._bodies, self._postings = store.bodies(), store.postings()
        self._parsed: list[AnyRevision] = []
        blank = Revision.model_construct()
        outlines = (_outline(code, body, blank) for code, body in self._bodies)
        self.outline = Book.of(store.code, outlines, self._postings)

    def parse_for(self, seconds: float) -> bool:
        """Parse revisions for about that long, and return whether all have been."""
        deadline = perf_counter() + seconds
        while len(self._parsed) < len(self._bodies):
            self._parsed.append(parse_revision(*self._bodies[len(self._parsed)]))
            if perf_counter() > deadline:
                return False
        return True

    def whole(self) -> Book:
        """Parse what is left, and return the book."""
        self.parse_for(float("inf"))
        return Book.of(self.outline.code, self._parsed, self._postings)


def _outline(code: str, body: str, blank: Revision) -> AnyRevision:
    """Parse a schedule's heading, or the whole of any other revision."""
    try:
        heading = _Heading.model_validate_json(body)
    except ValidationError:
        return parse_revision(code, body)
    return blank.but(**vars(heading)) if heading.kind == "schedule" else parse_revision(code, body)
