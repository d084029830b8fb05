"""The cover of a book."""

from tariffdesk.documents.content import Text
from tariffdesk.documents.typeset.flow import in_capitals
from tariffdesk.documents.typeset.headers import set_logo
from tariffdesk.documents.typeset.lines import set_text
from tariffdesk.documents.typeset.look import PageStyle, Pen
from tariffdesk.documents.typeset.strips import Strip, gap, rule, stacked


def set_cover(utility: str, dated: str, look: PageStyle) -> Strip:
    """Lay out a book's cover page."""

    def centered(text: Text, pen: Pen) -> Strip:
        return set_text(text, pen, look.width, align="center")

    style, large = look.style, look.body.sized(13)
    top = stacked(
        [
            set_logo(look, "center", 2)[0],
            gap(12),
            centered(
                in_capitals(utility) if style.capital_headings else utility, look.title.sized(19)
            ),
            gap(4),
            *(centered(address_line, look.body) for address_line in style.address.splitlines()),
            gap(48),
            rule(look.width, 1.5, look.color),
            gap(22),
            centered(style.book_title, look.title.sized(28)),
            gap(10),
            centered(dated, large),
            gap(26),
            rule(look.width, 0.5, look.color),
            gap(48),
            centered(f"Under the authority of the {style.approving_body}", large),
        ]
    )
    foot = centered(style.disclaimer, look.small)
    spare = look.height - top.height - foot.height
    return stacked([gap(spare * 0.35), top, gap(spare * 0.65), foot])
