"""The measurements and text styles of a house style. Lengths are in points."""

from dataclasses import dataclass, replace
from typing import Self

from tariffdesk.documents.content import Run
from tariffdesk.documents.typeset.fonts import Family, font_name
from tariffdesk.tariff.style import SheetStyle

PAPERS = {"letter": (612.0, 792.0), "a4": (595.28, 841.89)}
COLORS = {
    "black": "#000000",
    "navy": "#14386b",
    "green": "#1f5c34",
    "teal": "#0b5a66",
    "maroon": "#701c28",
}
BLACK, GRAY, HAIRLINE, SHADE = "#000000", "#4d4d4d", "#b8b8b8", "#efefef"
SIDE_MARGIN = 72.0
TOP_MARGIN = 46.0
BOTTOM_MARGIN = 48.0


@dataclass(frozen=True, slots=True)
class Pen:
    """A text style: typeface, size, weight and color."""

    family: Family
    size: float
    bold: bool = False
    color: str = BLACK

    @property
    def leading(self) -> float:
        """The distance from one line to the next."""
        return self.size * 1.3

    def font_for(self, run: Run) -> str:
        """Return the name of the font for a run, which may add bold or italic."""
        return font_name(self.family, bold=self.bold or run.bold, italic=run.italic)

    def sized(self, size: float) -> Self:
        """Return this style in another size."""
        return replace(self, size=size)


class PageStyle:
    """A house style's page size, text area and color, and a pen for each kind of text."""

    def __init__(self, style: SheetStyle) -> None:
        self.style = style
        self.page_width, self.page_height = PAPERS[style.paper]
        self.width = self.page_width - 2 * SIDE_MARGIN
        self.height = self.page_height - TOP_MARGIN - BOTTOM_MARGIN
        self.color = COLORS[style.color]
        family = style.typeface
        self.title = Pen(family, 13, bold=True, color=self.color)
        self.heading = Pen(family, 10 if style.capital_headings else 12, True, self.color)
        self.subheading = Pen(family, 10, bold=True)
        # The sans is the narrower face.
        self.body = Pen(family, 10 if family == "serif" else 10.5)
        self.cell = self.body.sized(self.body.size - 0.75)
        self.column_title = Pen(family, 9, bold=True)
        self.small = Pen(family, 8.5)
        self.fine = Pen("sans_serif", 7.5, color=GRAY)
        self.symbol = Pen("sans_serif", 9.5, bold=True)
