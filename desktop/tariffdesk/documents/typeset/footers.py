"""The footer of a page, which cites the order or resolution that authorized the sheet."""

from tariffdesk.documents.captions import Caption
from tariffdesk.documents.content import Text, bold
from tariffdesk.documents.typeset.headers import join_texts
from tariffdesk.documents.typeset.lines import set_text
from tariffdesk.documents.typeset.look import BLACK, PageStyle
from tariffdesk.documents.typeset.strips import Box, Strip, abreast, gap, rule, stacked
from tariffdesk.tariff.formatting import long_date

MOST_ORDERS = 8
STAMP_WIDTH, STAMP_HEIGHT = 132.0, 58.0
PENDING = "Pending"


def set_footer(caption: Caption, look: PageStyle) -> Strip:
    """Lay out a page's footer in the book's house style."""
    layouts = {
        "order_history": _set_order_history,
        "adoption_block": _set_adoption_block,
        "one_line": _set_one_line,
    }
    authority = layouts[look.style.footer](caption, look) if caption.authority else gap(0)
    return stacked(
        [
            set_text(caption.legend, look.fine, look.width, align="center"),
            gap(3 if caption.legend else 0),
            rule(look.width, 0.7, look.color),
            gap(4),
            abreast([authority, _set_stamp_box(look)])
            if caption.authority
            else _set_dates_only(caption, look),
            gap(4),
            set_text(look.style.disclaimer, look.fine, look.width, align="center"),
        ]
    )


def _set_dates_only(caption: Caption, look: PageStyle) -> Strip:
    """Lay out the footer of a sheet that cites no authority: only the date of what it replaces."""
    return set_text(caption.replaces_dated, look.small, look.width, align="center")


def _authority_width(look: PageStyle) -> float:
    """Return the width that is left for the authority beside any stamp box."""
    return look.width - (STAMP_WIDTH + 12 if look.style.stamp_box else 0)


def _set_order_history(caption: Caption, look: PageStyle) -> Strip:
    """Lay out a table of the latest orders that authorized the sheet's rates."""
    orders = caption.authority[:MOST_ORDERS]
    numbers = [order.order for order in orders]
    if caption.pending:
        numbers[0] = PENDING
    table: list[tuple[str, list[str]]] = [
        ("Effective", [long_date(order.effective) for order in orders]),
        (f"{look.style.order_word} number", numbers),
        ("Case or docket", [order.docket for order in orders]),
        ("Approved", [long_date(order.approved) if order.approved else "" for order in orders]),
    ]
    columns: list[list[Text]] = [[bold(title), *cells] for title, cells in table if any(cells)]
    width, pen = _authority_width(look) / max(len(columns), 3), look.small.sized(8)
    rows = [
        abreast([set_text(text, pen, width - 4, at * width) for at, text in enumerate(texts)])
        for texts in zip(*columns, strict=True)
    ]
    if earlier := len(caption.authority) - len(orders):
        since = long_date(caption.authority[-1].effective)
        rows.append(set_text(f"And {earlier} earlier, from {since}", pen, _authority_width(look)))
    title = bold(f"Rates authorized by the {look.style.approving_body}")
    return stacked([set_text(title, look.small, _authority_width(look)), gap(1), *rows])


def _citation(caption: Caption, look: PageStyle) -> Text:
    """Return the order and docket numbers, or that the order is pending."""
    order, word = caption.authority[0], look.style.order_word
    if caption.pending:
        return f"{word} {PENDING.lower()}"
    return join_texts(
        f"{word} No. {order.order}" if order.order else "",
        f"Docket No. {order.docket}" if order.docket else "",
    )


def _adoption_text(caption: Caption, look: PageStyle) -> str:
    """Return the words that say who adopted the sheet, and when."""
    day = caption.authority[0].approved
    verb = "For adoption" if caption.pending else "Adopted"
    return f"{verb} by the {look.style.approving_body}" + (f" on {long_date(day)}" if day else "")


def _set_adoption_block(caption: Caption, look: PageStyle) -> Strip:
    """Lay out the adoption and effective dates, beside the citation and a line for a signature."""
    left = _authority_width(look) * 0.6
    right = _authority_width(look) - left
    dates = (_adoption_text(caption, look), caption.effective, caption.replaces_dated)
    signature = [
        set_text(_citation(caption, look), look.small, right, left),
        gap(look.small.leading),
        set_text("Approved by", look.small, right, left),
        rule(right - 52, 0.4, BLACK, left + 52),
    ]
    return abreast(
        [stacked(set_text(line, look.small, left - 8) for line in dates), stacked(signature)]
    )


def _set_one_line(caption: Caption, look: PageStyle) -> Strip:
    """Lay out the adoption, the citation and the replaced date as one centered line."""
    text = join_texts(
        _adoption_text(caption, look), _citation(caption, look), caption.replaces_dated
    )
    return set_text(text, look.small, _authority_width(look), align="center")


def _set_stamp_box(look: PageStyle) -> Strip:
    """Lay out the box for the regulator's stamp, if the house style has one."""
    if not look.style.stamp_box:
        return gap(0)
    x, width = look.width - STAMP_WIDTH, STAMP_WIDTH
    label = set_text(look.style.stamp_box, look.fine, width - 8, x + 4, "center")
    height = max(STAMP_HEIGHT, label.height + 6)
    sides = (
        Box(x, 0, width, 0.4, BLACK),
        Box(x, height - 0.4, width, 0.4, BLACK),
        Box(x, 0, 0.4, height, BLACK),
        Box(look.width - 0.4, 0, 0.4, height, BLACK),
    )
    return abreast([Strip(height, sides), stacked([gap(3), label])])
