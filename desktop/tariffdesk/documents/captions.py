"""What the header and footer of a page say."""

from dataclasses import dataclass

from tariffdesk.documents.content import Text
from tariffdesk.documents.numbering import edition_before, edition_of, page_number
from tariffdesk.tariff.formatting import long_date
from tariffdesk.tariff.revision import Authority, Revision
from tariffdesk.tariff.style import SheetStyle


@dataclass(frozen=True)
class Caption:
    """`pending` marks a sheet that awaits its order or resolution."""

    utility: Text
    title: Text
    designation: Text = ""
    rate_codes: Text = ""
    sheet: Text = ""
    replacing: Text = ""
    effective: Text = ""
    replaces_dated: Text = ""
    authority: tuple[Authority, ...] = ()
    pending: bool = False
    legend: Text = ""


def caption_of(sheet: Revision, page: int, count: int, utility: str, style: SheetStyle) -> Caption:
    number, replaced = page_number(sheet, page, style), sheet.sheet.replaces
    last = edition_before(sheet)
    this = f"{edition_of(sheet)} Sheet No. {number}"
    replacing = f"Replacing {last} Sheet No. {number}" if last else ""
    if style.numbering == "page_of_pages":
        this = f"No. {number}, " * (number != sheet.code) + f"Sheet {page} of {count}"
        replacing = edition_of(sheet) + (f", replacing {last}" if last else "")
    elif replaced and not last and style.footer == "order_history":
        # The other footers give this date.
        replacing = f"Replacing the sheet dated {long_date(replaced)}"
    codes = rate_codes_of(sheet)
    authority = sheet.sheet.authority
    if sheet.is_draft and not awaits_its_order(sheet):
        authority = (Authority(effective=sheet.effective), *authority)
    return Caption(
        utility,
        sheet.title,
        designation_of(sheet, style),
        f"Rate code{'s' * (len(sheet.rate_codes) > 1)} {codes}" if codes else "",
        this,
        replacing,
        f"{'Proposed effective' if sheet.is_draft else 'Effective'} {long_date(sheet.effective)}",
        f"Replaces the sheet dated {long_date(replaced)}" if replaced else "",
        authority,
        sheet.is_draft,
    )


def awaits_its_order(sheet: Revision) -> bool:
    """A draft may already name the docket that it is filed in."""
    return any(not a.order and a.effective == sheet.effective for a in sheet.sheet.authority[:1])


def general_caption(page: int, count: int, utility: str, title: str, dated: str) -> Caption:
    """For pages that are no sheet's, such as the table of contents."""
    return Caption(utility, title, sheet=f"Sheet {page} of {count}", effective=dated)


def rate_codes_of(sheet: Revision) -> str:
    """Empty if its one rate code is the sheet's own code."""
    return "" if [*sheet.rate_codes] == [sheet.code] else ", ".join(sorted(sheet.rate_codes))


def designation_of(sheet: Revision, style: SheetStyle) -> str:
    """Such as "Rate Schedule No. 110". A text section's code is not printed."""
    if sheet.kind == "section" or sheet.goes_by_title:
        return ""
    word = style.schedule_caption if sheet.kind == "schedule" else style.rider_caption
    if not any(map(str.isdigit, sheet.code)):
        word = word.removesuffix(" No.")
    return f"{word} {sheet.code}".strip()
