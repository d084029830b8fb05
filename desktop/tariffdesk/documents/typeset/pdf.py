"""Draws pages as a PDF. The same pages always give the same bytes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from io import BytesIO

from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from tariffdesk.documents.typeset.fonts import font_name, missing_characters, text_width
from tariffdesk.documents.typeset.lines import set_text
from tariffdesk.documents.typeset.look import BOTTOM_MARGIN, SIDE_MARGIN, TOP_MARGIN, PageStyle
from tariffdesk.documents.typeset.strips import Box, Ink, Link, Mark, Strip, gap, stacked

# Dark enough to photocopy. The lines through and under the words carry the meaning.
CHANGE_COLORS = {"struck": "#a01010", "added": "#0a2f9c"}
CHANGE_LINES = {"struck": 0.27, "added": -0.16}
WATERMARK_COLOR = "#e4e4e4"
WATERMARK_SIZE = 120
SPACE_ABOUT_BODY = 12.0


@dataclass(frozen=True)
class Page:
    """One laid-out page.

    Links lead to its `anchor`. `bookmarks` are outline entries, each a depth and a title. `folio`
    is its page number within the whole book.
    """

    content: Strip
    anchor: str = ""
    bookmarks: tuple[tuple[int, str], ...] = ()
    watermark: str = ""
    folio: str = ""

    @property
    def unprintable(self) -> set[str]:
        """The characters on the page that the fonts lack."""
        inks = (mark for mark in self.content.marks if isinstance(mark, Ink))
        return {letter for ink in inks for letter in missing_characters(ink.text, ink.font)}


def room_between(header: Strip, footer: Strip, look: PageStyle) -> float:
    """Return the height that a header and a footer leave for the body of a page."""
    return look.height - header.height - footer.height - 2 * SPACE_ABOUT_BODY


def frame_page(header: Strip, body: Strip, footer: Strip, look: PageStyle) -> Strip:
    """Stack a header, body and footer to fill a page, with the footer at the bottom."""
    spare = room_between(header, footer, look) - body.height
    return stacked([header, gap(SPACE_ABOUT_BODY), body, gap(spare + SPACE_ABOUT_BODY), footer])


def draw(
    pages: Sequence[Page],
    look: PageStyle,
    title: str,
    author: str,
    drawn: Callable[[int], object] | None = None,
) -> bytes:
    """Return the pages as a PDF. After each page, `drawn` is called with the number done."""
    output = BytesIO()
    canvas = Canvas(
        output,
        pagesize=(look.page_width, look.page_height),
        invariant=True,
        pageCompression=True,
        initialFontName=font_name(look.style.typeface),  # type: ignore[arg-type]
        lang="en-US",
    )
    canvas.setTitle(title)
    canvas.setAuthor(author)
    canvas.setSubject(look.style.book_title)
    canvas.setCreator("Tariffdesk")
    for number, page in enumerate(pages, 1):
        if page.watermark:
            _draw_watermark(canvas, page.watermark, look)
        for mark in page.content.marks:
            _draw_mark(canvas, mark, look.page_height - TOP_MARGIN)
        if page.folio:
            folio = set_text(page.folio, look.small, look.width, align="center")
            _draw_mark(canvas, folio.marks[0], BOTTOM_MARGIN - 2)
            canvas.addPageLabel(number - 1, prefix=page.folio)
        if page.anchor:
            _add_anchor(canvas, page.anchor, look)
        for depth, bookmark in page.bookmarks:
            key = f"outline {number} {depth}"
            _add_anchor(canvas, key, look)
            canvas.addOutlineEntry(bookmark, key, depth)
        canvas.showPage()
        if drawn:
            drawn(number)
    canvas.save()
    return output.getvalue()


def _add_anchor(canvas: Canvas, name: str, look: PageStyle) -> None:
    """Name the current page, so that links and bookmarks can lead to it."""
    canvas.bookmarkPage(name, fit="XYZ", left=0, top=look.page_height, zoom=0)


def _draw_mark(canvas: Canvas, mark: Mark, top: float) -> None:
    """Draw one piece of text, box, link or picture, measuring down from `top`."""
    x, y = SIDE_MARGIN + mark.x, top - mark.y
    if isinstance(mark, Ink):
        canvas.setFillColor(CHANGE_COLORS.get(mark.change, mark.color))
        canvas.setFont(mark.font, mark.size)
        canvas.drawString(x, y, mark.text)
        if mark.change:
            width = text_width(mark.text.rstrip(), mark.font, mark.size)
            canvas.rect(x, y + mark.size * CHANGE_LINES[mark.change], width, 0.6, stroke=0, fill=1)
    elif isinstance(mark, Box):
        canvas.setFillColor(mark.color)
        canvas.rect(x, y - mark.height, mark.width, mark.height, stroke=0, fill=1)
    elif isinstance(mark, Link):
        canvas.linkRect("", mark.anchor, (x, y - mark.height, x + mark.width, y), thickness=0)
    else:
        picture = ImageReader(BytesIO(mark.data))
        canvas.drawImage(picture, x, y - mark.height, mark.width, mark.height, mask="auto")


def _draw_watermark(canvas: Canvas, text: str, look: PageStyle) -> None:
    canvas.saveState()
    canvas.translate(look.page_width / 2, look.page_height / 2)
    canvas.rotate(50)
    canvas.setFillColor(WATERMARK_COLOR)
    canvas.setFont(font_name("sans_serif", bold=True), WATERMARK_SIZE)
    canvas.drawCentredString(0, -WATERMARK_SIZE / 3, text)
    canvas.restoreState()
