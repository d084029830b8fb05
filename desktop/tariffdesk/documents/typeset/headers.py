"""The header of a page, in each house style."""

from base64 import b64decode
from functools import lru_cache
from io import BytesIO

from reportlab.lib.utils import ImageReader

from tariffdesk.documents.captions import Caption
from tariffdesk.documents.content import Text, to_runs
from tariffdesk.documents.typeset.flow import in_capitals
from tariffdesk.documents.typeset.lines import Align, measure, set_text
from tariffdesk.documents.typeset.look import PageStyle, Pen
from tariffdesk.documents.typeset.strips import Picture, Strip, abreast, gap, rule, stacked
from tariffdesk.tariff.errors import TariffdeskError

LOGO_WIDTH, LOGO_HEIGHT = 110.0, 36.0
GUTTER = 12.0


def set_header(caption: Caption, look: PageStyle) -> Strip:
    """Lay out a page's header in the book's house style."""
    layouts = {"sheet_block": _set_sheet_block, "centered": _set_centered, "banner": _set_banner}
    return layouts[look.style.header](caption, look)


def join_texts(*texts: Text, by: str = " · ") -> Text:
    """Join the texts that are not empty, with a separator between them."""
    return to_runs(*[part for text in texts if text for part in (by, text)][1:])


def set_logo(look: PageStyle, align: Align = "left", scale: float = 1) -> tuple[Strip, float]:
    """Lay out the logo, and return it with its width. Both are empty if the book has no logo."""
    if not look.style.logo:
        return gap(0), 0
    data, width, height = _decode_logo(look.style.logo)
    scale *= min(LOGO_WIDTH / width, LOGO_HEIGHT / height)
    width, height = width * scale, height * scale
    x = (look.width - width) / 2 if align == "center" else 0
    return Strip(height + 4, (Picture(x, 0, width, height, data),)), width


@lru_cache(maxsize=4)
def _decode_logo(encoded: str) -> tuple[bytes, float, float]:
    """Return a stored logo's bytes, width and height, or raise if it is damaged."""
    data = b64decode(encoded)
    try:
        picture = ImageReader(BytesIO(data))
        picture.getRGBData()  # type: ignore[no-untyped-call]
    except Exception as error:  # The picture library has no one class for a damaged file.
        raise TariffdeskError(
            "The logo cannot be read. Choose another PNG or JPEG picture in the book's sheet style."
        ) from error
    width, height = picture.getSize()
    return data, width, height


def _set_issuer_and_sheet(
    caption: Caption, look: PageStyle, name: Text, lines: list[Text]
) -> Strip:
    """Lay out the utility's logo, name and address on the left, and `lines` on the right."""
    pens = [look.column_title.sized(9.5), *[look.cell] * (len(lines) - 1)]
    needed = max(measure(line, pen)[1] for line, pen in zip(lines, pens, strict=True))
    right = min(needed, look.width / 2)
    numbers = [
        set_text(line, pen, right, look.width - right, "right")
        for line, pen in zip(lines, pens, strict=True)
    ]
    logo, left = set_logo(look)
    left += GUTTER if left else 0
    width = look.width - right - GUTTER - left
    issuer = [set_text(name, look.title.sized(11), width, left)]
    issuer += [set_text(line, look.small, width, left) for line in look.style.address.splitlines()]
    return abreast([logo, stacked(issuer), stacked(numbers)])


def _set_sheet_block(caption: Caption, look: PageStyle) -> Strip:
    """Lay out the header style that has the sheet's title in capitals between two rules."""
    lines = [caption.sheet, caption.replacing, caption.effective]
    name = in_capitals(join_texts(caption.designation, caption.title, by=": "))
    spare = look.width - measure(name, look.title.sized(11))[1] - 2 * GUTTER
    codes = min(measure(caption.rate_codes, look.cell)[1], max(spare, look.width * 0.4))
    title = [
        set_text(name, look.title.sized(11), look.width - codes - GUTTER),
        stacked(
            [gap(1.5), set_text(caption.rate_codes, look.cell, codes, look.width - codes, "right")]
        ),
    ]
    return stacked(
        [
            _set_issuer_and_sheet(caption, look, in_capitals(caption.utility), lines),
            gap(6),
            rule(look.width, 1.2, look.color),
            gap(4),
            abreast(title),
            gap(4),
            rule(look.width, 0.4, look.color),
        ]
    )


def _set_centered(caption: Caption, look: PageStyle) -> Strip:
    """Lay out the header style in which every line is centered."""

    def centered(text: Text, pen: Pen) -> Strip:
        return set_text(text, pen, look.width, align="center")

    return stacked(
        [
            set_logo(look, "center")[0],
            centered(in_capitals(caption.utility), look.title),
            centered(", ".join(look.style.address.splitlines()), look.small),
            gap(3),
            centered(join_texts(caption.sheet, caption.replacing, caption.effective), look.cell),
            gap(5),
            rule(look.width, 0.4, look.color),
            gap(1.2),
            rule(look.width, 0.4, look.color),
            gap(8),
            centered(in_capitals(caption.title), look.title.sized(12)),
            centered(join_texts(caption.designation, caption.rate_codes), look.cell),
        ]
    )


def _set_banner(caption: Caption, look: PageStyle) -> Strip:
    """Lay out the header style that has a large title under a thick rule."""
    lines = [caption.sheet, caption.replacing, caption.effective]
    return stacked(
        [
            _set_issuer_and_sheet(caption, look, caption.utility, lines),
            gap(5),
            rule(look.width, 3, look.color),
            gap(8),
            set_text(
                join_texts(caption.designation, caption.rate_codes), look.subheading, look.width
            ),
            set_text(caption.title, look.title.sized(17), look.width),
        ]
    )
