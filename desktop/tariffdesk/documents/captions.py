"""What the header and footer of a page say."""

from dataclasses import dataclass

from tariffdesk.documents.content import Text
from tariffdesk.documents.numbering import (
    page_number,
    replaced_revision_label,
    sheet_revision_label,
)
from tariffdesk.tariff.formatting import long_date
from tariffdesk.tariff.revision import Authority, Revision
from tariffdesk.tariff.style import SheetStyle


@dataclass(frozen=True)
class Caption:
    """The text of a page's header and footer.

    `pending` marks a sheet that awaits its order or resolution.
    """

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


def sheet_caption(
    sheet: Revision, page: int, count: int, utility: str, style: SheetStyle
) -> Caption:
    """Return the caption of page `page` of a sheet that has `count` pages."""
    number, replaced = page_number(sheet, page, style), sheet.sheet.replaces
    previous = replaced_revision_label(sheet)
    sheet_line = f"{sheet_revision_label(sheet)} Sheet No. {number}"
    replacing = f"Replacing {previous} Sheet No. {number}" if previous else ""
    if style.numbering == "page_of_pages":
        sheet_line = f"Sheet {page} of {count}"
        if number != sheet.code:
            sheet_line = f"No. {number}, {sheet_line}"
        replacing = sheet_revision_label(sheet) + (f", replacing {previous}" if previous else "")
    elif replaced and not previous and style.footer == "order_history":
        # The other footers give this date.
        replacing = f"Replacing the sheet dated {long_date(replaced)}"
    codes = rate_codes_text(sheet)
    codes_label = "Rate codes" if len(sheet.rate_codes) > 1 else "Rate code"
    authority = sheet.sheet.authority
    if sheet.is_draft and not has_pending_order(sheet):
        authority = (Authority(effective=sheet.effective), *authority)
    return Caption(
        utility,
        sheet.title,
        sheet_designation(sheet, style),
        f"{codes_label} {codes}" if codes else "",
        sheet_line,
        replacing,
        f"{'Proposed effective' if sheet.is_draft else 'Effective'} {long_date(sheet.effective)}",
        f"Replaces the sheet dated {long_date(replaced)}" if replaced else "",
        authority,
        sheet.is_draft,
    )


def has_pending_order(sheet: Revision) -> bool:
    """Return whether the sheet's latest authority is for its effective date but has no order yet.

    That is how a draft names the docket that it is filed in.
    """
    return any(not a.order and a.effective == sheet.effective for a in sheet.sheet.authority[:1])


def general_caption(page: int, count: int, utility: str, title: str, dated: str) -> Caption:
    """Return the caption of a page that belongs to no sheet, such as the table of contents."""
    return Caption(utility, title, sheet=f"Sheet {page} of {count}", effective=dated)


def rate_codes_text(sheet: Revision) -> str:
    """Return a sheet's rate codes as a list in words; empty if the only one is the sheet's code."""
    return "" if [*sheet.rate_codes] == [sheet.code] else ", ".join(sorted(sheet.rate_codes))


def sheet_designation(sheet: Revision, style: SheetStyle) -> str:
    """Return a designation such as "Rate Schedule No. 110".

    It is empty for a text section, and for a sheet that goes by its title.
    """
    if sheet.kind == "section" or sheet.goes_by_title:
        return ""
    word = style.schedule_caption if sheet.kind == "schedule" else style.rider_caption
    if not any(map(str.isdigit, sheet.code)):
        word = word.removesuffix(" No.")
    return f"{word} {sheet.code}".strip()
