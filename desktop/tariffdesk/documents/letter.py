"""The letter to the customer, laid out for a window envelope, with the calculation behind it."""

from collections.abc import Iterator
from datetime import date
from itertools import chain

from tariffdesk.audit.findings import Audit
from tariffdesk.documents.letter_calculation import calculation_blocks
from tariffdesk.documents.letter_text import letter_blocks, subject_line
from tariffdesk.documents.typeset.flow import set_blocks
from tariffdesk.documents.typeset.headers import set_logo
from tariffdesk.documents.typeset.lines import set_text
from tariffdesk.documents.typeset.look import TOP_MARGIN, PageStyle
from tariffdesk.documents.typeset.pdf import SPACE_ABOUT_BODY, Page, draw, frame_page, room_between
from tariffdesk.documents.typeset.strips import Strip, abreast, gap, paginate, rule, stacked
from tariffdesk.metering.letter import Letter
from tariffdesk.rating.bill import name_missing_factors
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed, long_date
from tariffdesk.tariff.messages import Message

MOST_POINTS = 8
FEWEST_POINTS = 2
# Where the window of a #10 envelope shows a letter folded in three, in points from the page's top.
WINDOW_TOP, WINDOW_HEIGHT, WINDOW_WIDTH = 156.0, 66.0, 280.0
ADDRESS_POINTS = 10


def letter_pdf(audit: Audit, dated: date) -> bytes:
    """Write the letter. While its amount is provisional, it is marked as a draft and says why."""
    if audit.adjustment is None:
        raise TariffdeskError(
            Message(
                "No letter can be written without the factor {names}. "
                "Enter it with the account, or add it to the book.",
                names=name_missing_factors(audited.bill for audited in audit.bills),
            )
        )
    look = PageStyle(audit.rules.style.but(capital_headings=False))
    head, foot = _letterhead(audit, look), _footer(audit, look, 1, 1)
    opening = _date_and_address(audit, dated, head, look)
    versions = (
        paginate([opening, *_body(audit, points, look)], room_between(head, foot, look))
        for points in range(MOST_POINTS, FEWEST_POINTS - 1, -1)
    )
    whole = next(versions)
    # If even the shortest needs a second page, nothing is left out.
    fronts = next((pages for pages in chain([whole], versions) if len(pages) == 1), whole)
    running = _running_head(audit, look)
    backs = paginate(set_blocks(calculation_blocks(audit), look), room_between(running, foot, look))
    bodies = [(head, fronts[0]), *((running, body) for body in (*fronts[1:], *backs))]
    mark = "DRAFT" if audit.draft_reasons else ""
    pages = [
        Page(
            frame_page(header, body, _footer(audit, look, number, len(bodies)), look),
            watermark=mark,
        )
        for number, (header, body) in enumerate(bodies, 1)
    ]
    if letters := sorted({letter for page in pages for letter in page.unprintable}):
        quoted = listed(f'"{letter}"' for letter in letters)
        raise TariffdeskError(f"The letter's fonts cannot print {quoted}. Spell it another way.")
    return draw(pages, look, subject_line(audit), audit.rules.utility)


def _letterhead(audit: Audit, look: PageStyle) -> Strip:
    """Set the utility's logo, name and address."""
    address = set_text(", ".join(look.style.address.splitlines()), look.small, look.width)
    name = set_text(audit.rules.utility, look.title.sized(15), look.width)
    return stacked([set_logo(look)[0], name, address, gap(5), rule(look.width, 1, look.color)])


def _running_head(audit: Audit, look: PageStyle) -> Strip:
    """Set the header of the pages after the first."""
    account = audit.account
    whose = (audit.rules.utility, account.customer, account.number and f"Account {account.number}")
    words = set_text(" · ".join(filter(None, whose)), look.small, look.width)
    return stacked([words, gap(3), rule(look.width, 0.4, look.color)])


def _footer(audit: Audit, look: PageStyle, number: int, count: int) -> Strip:
    lines = (look.style.disclaimer, f"Page {number} of {count}")
    return stacked(set_text(line, look.fine, look.width, align="center") for line in lines)


def _date_and_address(audit: Audit, dated: date, head: Strip, look: PageStyle) -> Strip:
    """Set the date and account number, then the address where an envelope's window shows it."""
    account = audit.account
    number = account.number and f"Account {account.number}"
    reference = abreast(
        [
            set_text(long_date(dated), look.body, look.width),
            set_text(number, look.body, look.width, align="right"),
        ]
    )
    lines = [account.customer, *(account.letter.address_lines if account.letter else ())]
    pen = look.body.sized(ADDRESS_POINTS)
    address = stacked(set_text(line, pen, WINDOW_WIDTH) for line in lines if line)
    if not lines[1:]:
        return stacked([reference, gap(10), address, gap(4)])
    if address.height > WINDOW_HEIGHT:
        raise TariffdeskError(
            "The customer's name and address are too long for a window envelope. Shorten them."
        )
    above = WINDOW_TOP - TOP_MARGIN - head.height - SPACE_ABOUT_BODY
    if above < reference.height + 6:
        # A tall letterhead leaves no room for the date above the window, so it goes below.
        below = gap(WINDOW_HEIGHT - address.height + 10)
        return stacked([gap(max(above, 0)), address, below, reference, gap(4)])
    below = gap(WINDOW_HEIGHT - address.height + 8)
    return stacked([reference, gap(above - reference.height), address, below])


def _body(audit: Audit, points: int, look: PageStyle) -> Iterator[Strip]:
    """Set the letter's text, with at most so many `points`, and its signature."""
    letter = audit.account.letter or Letter()
    names = (letter.signer, letter.signer_title, audit.rules.utility)
    signature = (set_text(name, look.body, look.width) for name in names if name)
    yield from set_blocks(letter_blocks(audit, points), look)
    yield stacked([gap(8), set_text("Sincerely,", look.body, look.width), gap(22), *signature])
