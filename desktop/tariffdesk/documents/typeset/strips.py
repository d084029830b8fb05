"""Strips: slices of a page, as wide as its text, that are stacked and never split.

Within a strip, x runs from the left margin and y down from the strip's top.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from tariffdesk.documents.content import RedlineMark


@dataclass(frozen=True, slots=True)
class Ink:
    """Text on the baseline `y`."""

    x: float
    y: float
    text: str
    font: str
    size: float
    color: str
    change: RedlineMark = ""


@dataclass(frozen=True, slots=True)
class Box:
    """A filled rectangle: a rule if it is thin."""

    x: float
    y: float
    width: float
    height: float
    color: str


@dataclass(frozen=True, slots=True)
class Link:
    """A clickable rectangle that leads to a page's anchor."""

    x: float
    y: float
    width: float
    height: float
    anchor: str


@dataclass(frozen=True, slots=True)
class Picture:
    x: float
    y: float
    width: float
    height: float
    data: bytes


Mark = Ink | Box | Link | Picture


@dataclass(frozen=True, slots=True)
class Strip:
    """A slice of a page: its height, and the marks that are drawn on it.

    `keep` holds it on the page of the next strip. `repeat` goes above it if it starts a page.
    """

    height: float
    marks: tuple[Mark, ...] = ()
    space_before: float = 0
    keep: bool = False
    repeat: "Strip | None" = None

    def plus(self, *marks: Mark) -> "Strip":
        """Return this strip with more marks on it."""
        return replace(self, marks=(*self.marks, *marks))


def gap(height: float) -> Strip:
    """Return a blank strip."""
    return Strip(height)


def rule(width: float, weight: float, color: str, x: float = 0) -> Strip:
    """Return a strip that is a horizontal line, `weight` points thick."""
    return Strip(weight, (Box(x, 0, width, weight, color),))


def stacked(strips: Iterable[Strip]) -> Strip:
    """Join strips one below another, as one strip. Space before the first is dropped."""
    marks: list[Mark] = []
    top = 0.0
    for strip in strips:
        top += strip.space_before if top else 0
        marks += [replace(mark, y=mark.y + top) for mark in strip.marks] if top else strip.marks
        top += strip.height
    return Strip(top, tuple(marks))


def abreast(strips: Sequence[Strip]) -> Strip:
    """Join strips side by side with their tops level, as one strip."""
    height = max((strip.height for strip in strips), default=0)
    return Strip(height, tuple(mark for strip in strips for mark in strip.marks))


def paginate(strips: Sequence[Strip], height: float) -> list[Strip]:
    """Divide strips among pages of `height`, and return each page's body: always at least one."""
    pages: list[Strip] = []
    start = 0
    while start < len(strips) or not pages:
        above = strips[start].repeat if pages else None
        end, used = start, above.height if above else 0
        while end < len(strips):
            used += strips[end].height + (strips[end].space_before if used else 0)
            if used > height and end > start:
                free = (at for at in range(end, start, -1) if not strips[at - 1].keep)
                end = next(free, end)
                break
            end += 1
        pages.append(stacked([*([above] if above else []), *strips[start:end]]))
        start = end
    return pages
