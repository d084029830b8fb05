"""A book's house style: how its sheets look."""

from base64 import b64decode
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from tariffdesk.tariff.record import Record, about

LARGEST_LOGO_KB = 500
_PICTURE_SIGNATURES = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")


def _picture(encoded: str) -> str:
    """Validate a logo: a PNG or JPEG file of modest size, in base 64."""
    try:
        data = b64decode(encoded)
    except ValueError:
        data = b""
    if encoded and not data.startswith(_PICTURE_SIGNATURES):
        raise ValueError("the logo must be a PNG or JPEG picture")
    if len(data) > LARGEST_LOGO_KB * 1024:
        raise ValueError(f"the logo is over {LARGEST_LOGO_KB} kB: save a smaller copy")
    return encoded


# A PNG or JPEG file in base 64, so that it is drafted, approved and exported with the book.
Picture = Annotated[str, AfterValidator(_picture)]
Letters = Annotated[str, Field(min_length=1, max_length=2)]
AuthorityKind = Literal["commission", "board", "council"]

# What each kind of body, and its decisions, are called unless the book says otherwise.
_USUAL_BODIES = {"commission": "Commission", "board": "Board of Directors", "council": "Council"}
_USUAL_ORDERS = {"commission": "Order", "board": "Resolution", "council": "Ordinance or Resolution"}


class MarginSymbols(Record):
    """The letters that mark each kind of change in the margin of a redline."""

    increase: Letters = about("Increase", "I")
    reduction: Letters = about("Reduction", "R")
    new: Letters = about("New", "N")
    discontinued: Letters = about("Discontinued", "D")
    changed: Letters = about("Changed rule", "C")
    text: Letters = about("Text only", "T")


class SheetStyle(Record):
    """The settings for a sheet's header, footer, captions, type and paper."""

    book_title: str = about("Title of the book", "Electric Tariff")
    address: str = about("Address", "")
    logo: Picture = about("Logo", "", role="picture")
    authority: str = about("Approving body", "")
    authority_kind: AuthorityKind = about("Approved by a", "commission")
    order_name: str = about("Its decisions are called", "")
    header: Literal["sheet_block", "centered", "banner"] = about("Header", "sheet_block")
    footer: Literal["order_history", "adoption_block", "one_line"] = about(
        "Footer", "order_history"
    )
    stamp_box: str = about("Caption of a box for the approval stamp", "")
    numbering: Literal["number_and_page", "page_of_pages", "decimal_continuation"] = about(
        "Pages of a sheet are numbered by", "number_and_page"
    )
    schedule_caption: str = about("A schedule is called", "Schedule")
    rider_caption: str = about("A rider is called", "Rider")
    prices_heading: str = about("Heading over a schedule's prices", "Rates")
    names_riders: bool = about("A schedule names its riders and taxes", False)
    energy_prices_in: Literal["dollars", "cents"] = about("Prices per kWh are in", "dollars")
    typeface: Literal["serif", "sans_serif"] = about("Typeface", "serif")
    capital_headings: bool = about("Headings in capitals", True)
    color: Literal["black", "navy", "green", "teal", "maroon"] = about("Color of headings", "black")
    paper: Literal["letter", "a4"] = about("Paper", "letter")
    disclaimer: str = about("Printed at the foot of every page", "")
    symbols: MarginSymbols = about("Margin symbols of a redline", MarginSymbols.model_construct())

    def printed_unit(self, unit: str) -> str:
        """Return the unit that the book prints a price in: "¢/kWh" may stand for "$/kWh"."""
        return "¢/kWh" if unit == "$/kWh" and self.energy_prices_in == "cents" else unit

    @property
    def approving_body(self) -> str:
        """The name of the commission, board or council, to follow "the"."""
        name = self.authority.removeprefix("the ").removeprefix("The ")
        return name or _USUAL_BODIES[self.authority_kind]

    @property
    def order_word(self) -> str:
        """What that body's decisions are called, such as "Order" or "Resolution"."""
        name = self.order_name.strip() or _USUAL_ORDERS[self.authority_kind]
        return name[0].upper() + name[1:]
