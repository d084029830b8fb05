"""Putting a book's riders in the order that they have on a bill."""

from collections.abc import Sequence
from datetime import date

from tariffdesk.actions.drafting import Draft, begin, stored_draft
from tariffdesk.library.library import Library
from tariffdesk.tariff.bill_order import riders_in_order
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.references import groups_of
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules


def ordered_riders(book: Book) -> list[Revision]:
    """List the latest revision of each rider that is not withdrawn, in the latest rules' order."""
    riders = (
        sheet
        for sheet in book.latest(date.today())
        if sheet.kind == "rider" and not sheet.withdrawn
    )
    return riders_in_order(riders, _latest_rules(book))


def order_riders(library: Library, book: str, codes: Sequence[str], effective: date) -> Draft:
    """Put a new order of the riders in the draft of the book's rules. No sheet is revised.

    `codes` are some or all of the riders: they trade places, and the others stay where they are,
    but for taxes, which go last.
    `effective` dates the draft, if the rules have none yet.
    """
    with library.shelf(book, writing=True) as store:
        whole = store.book()
        # One that is being withdrawn is still billed until then, so it keeps its place too.
        riders = (sheet for sheet in whole.latest() if sheet.kind == "rider")
        before = [rider.code for rider in riders_in_order(riders, _latest_rules(whole))]
        for code in codes:
            if code not in before:
                raise TariffdeskError(f'The book has no rider "{code}". Take it out of the order.')
            if codes.count(code) > 1:
                raise TariffdeskError(f"The rider {code} is listed twice. List it once.")
        moved = iter(codes)
        after = [next(moved) if code in codes else code for code in before]
        if after == before:
            raise TariffdeskError("The riders are in that order already.")
        # A tax is billed last wherever it is listed, so the list says so.
        after.sort(key=_plain_taxes(whole).__contains__)
        was = stored_draft(store, Rules.code) or begin(store, whole, Rules.code, effective)
        draft = Draft(was.revision.but(rider_order=tuple(after)), was.samples)
        store.replace_draft(draft.revision, draft.samples)
        store.log(Rules.code, f"Put the riders in the order {listed(after)}")
        return draft


def _plain_taxes(book: Book) -> set[str]:
    """Return the codes of the sheets that only add taxes, and whose order nothing else goes by."""
    sheets = book.latest(date.today())
    replaced = {group for sheet in sheets for group in sheet.replaces_charges}
    return {
        sheet.code
        for sheet in sheets
        if sheet.charges and not (sheet.determinants or sheet.replaces_charges)
        if all(c.tax and replaced.isdisjoint(groups_of(c, sheet)) for c in sheet.charges)
    }


def _latest_rules(book: Book) -> Rules:
    """Return the draft of the rules, or else their last revision."""
    return next((rules for rules in book.rules if rules.is_draft), book.rules[-1])
