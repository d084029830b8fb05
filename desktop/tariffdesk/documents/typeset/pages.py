"""Puts content between a header and a footer, on as many pages as it needs."""

from collections.abc import Callable, Iterable

from tariffdesk.documents.captions import Caption
from tariffdesk.documents.content import Block
from tariffdesk.documents.typeset.flow import set_blocks
from tariffdesk.documents.typeset.footers import set_footer
from tariffdesk.documents.typeset.headers import set_header
from tariffdesk.documents.typeset.look import PageStyle
from tariffdesk.documents.typeset.pdf import Page, frame_page, room_between
from tariffdesk.documents.typeset.strips import paginate
from tariffdesk.tariff.errors import TariffdeskError

LEAST_ROOM = 200
# A page number as wide as any, for measuring the header before the pages are counted.
WIDEST_PAGE = 88


def set_pages(
    blocks: Iterable[Block],
    caption: Callable[[int, int], Caption],
    look: PageStyle,
    watermark: str = "",
) -> list[Page]:
    """Lay out content on as many pages as it needs, each with a header and a footer.

    `caption` is called with the page's number, from 1, and the count of pages.
    """
    widest = caption(WIDEST_PAGE, WIDEST_PAGE)
    footer = set_footer(widest, look)
    room = room_between(set_header(widest, look), footer, look)
    if room < LEAST_ROOM:
        raise TariffdeskError(
            "The header and footer leave no room on the page. Shorten the sheet's title, "
            "or the address or foot line in the book's sheet style."
        )
    bodies = paginate(set_blocks(blocks, look), room)
    headers = (set_header(caption(page + 1, len(bodies)), look) for page in range(len(bodies)))
    return [
        Page(frame_page(header, body, footer, look), watermark=watermark)
        for header, body in zip(headers, bodies, strict=True)
    ]
