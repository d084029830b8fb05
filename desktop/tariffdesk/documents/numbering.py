"""Sheet numbers. Pages are counted within a sheet, so no sheet ever renumbers another."""

import re

from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.style import SheetStyle

_HAS_A_PAGE = re.compile(r".*\d ?- ?\d+")


def ordinal(number: int) -> str:
    """Return "1st", "2nd", "11th" and so on."""
    suffix = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10)
    return f"{number}{suffix or 'th'}"


def _revision_label(revision: int) -> str:
    """Return "Original" for revision 0, then "1st Revised" and so on."""
    return f"{ordinal(revision)} Revised" if revision else "Original"


def sheet_revision_label(sheet: Revision) -> str:
    """Return a sheet's revision in words, such as "Original" or "2nd Revised".

    A sheet that replaces another, but whose revisions were never counted, is just "Revised".
    """
    history = {order.effective for order in sheet.sheet.authority}
    uncounted = (sheet.sheet.replaces or len(history) > 1) and not sheet.sheet.revision
    return "Revised" if uncounted else _revision_label(sheet.sheet.revision)


def replaced_revision_label(sheet: Revision) -> str:
    """Return the revision that a sheet replaces, in words; empty if revisions are not counted.

    If the replaced sheet had earlier orders, it was "Revised" and not the original.
    """
    revision, replaced = sheet.sheet.revision, sheet.sheet.replaces
    if revision == 1 and replaced and any(o.effective < replaced for o in sheet.sheet.authority):
        return "Revised"
    return _revision_label(revision - 1) if revision else ""


def sheet_number(sheet: Revision) -> str:
    """Return a sheet's number, or its code if it has none."""
    return sheet.sheet.number or sheet.code


def page_number(sheet: Revision, page: int, style: SheetStyle) -> str:
    """Return the number of one page of a sheet, in the house style.

    Pages run 20-1, 20-2, or else 4, 4.1. A number that has a hyphen already, such as 2-4, always
    takes the second form.
    """
    number = sheet_number(sheet)
    if style.numbering == "page_of_pages":
        return number
    if style.numbering == "number_and_page" and not _HAS_A_PAGE.fullmatch(number):
        return f"{number}-{page}"
    return number if page == 1 else f"{number}.{page - 1}"


def page_range(sheet: Revision, count: int, style: SheetStyle) -> str:
    """Return the numbers of a sheet's first and last pages, such as "20-1 to 20-3"."""
    first, last = (page_number(sheet, page, style) for page in (1, count))
    return first if first == last else f"{first} to {last}"


def roman(number: int) -> str:
    """Return a number in lowercase Roman numerals, for the pages before a book's first sheet."""
    units = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
    tens = ("", "x", "xx", "xxx", "xl", "l", "lx", "lxx", "lxxx", "xc")
    return "c" * (number // 100) + tens[number // 10 % 10] + units[number % 10]
