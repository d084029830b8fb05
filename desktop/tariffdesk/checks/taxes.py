"""Find what is wrong with a sheet's taxes: their places, and taxes taken of each other."""

from collections.abc import Iterator

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.bill_order import SheetCharge, TaxCircleError, billing_order
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import ELSEWHERE, Charge, Percentage
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.revision import Revision


def tax_problems(revision: Revision, rates: Rates) -> Iterator[Problem]:
    """Yield the errors in a revision's taxes."""
    own = {("charges", n): charge for n, charge in enumerate(revision.charges) if charge.tax}
    if not own:
        return
    others = [
        SheetCharge(sheet, charge)
        for sheet in rates.in_force(revision.effective)
        if sheet.code != revision.code and "rider" in (sheet.kind, revision.kind)
        for charge in sheet.charges
        if charge.tax
    ]
    taxes = [*others, *(SheetCharge(revision, tax) for tax in own.values())]
    for at, tax in own.items():
        if isinstance(tax, Percentage) and not (tax.of or tax.on):
            yield Problem((*at, "of"), "The tax is of nothing. Choose the lines that it is of.")
        yield from _place_errors((*at, "places"), tax, [other for _, other in taxes])
    try:
        billing_order(taxes)
    except TaxCircleError as error:
        yield Problem(next(iter(own)), str(error))


def _place_errors(at: Location, tax: Charge, taxes: list[Charge]) -> Iterator[Problem]:
    """Yield an error for each place that has no name, is repeated, or is spelled two ways."""
    spellings = {_plain(p.label): p.label for t in taxes if t is not tax for p in t.places}
    spellings[_plain(ELSEWHERE)] = ELSEWHERE
    seen = set()
    for index, place in enumerate(tax.places):
        key, where = _plain(place.label), (*at, index, "label")
        if not key:
            yield Problem(where, "The place has no name. Enter one.")
        elif key in seen:
            yield Problem(where, f'"{place.label}" is listed twice. List it once.')
        elif spellings.get(key, place.label) != place.label:
            # As two places, an account in one would get the other tax's rate for elsewhere.
            yield Problem(where, f'Write it as "{spellings[key]}", so that it is one place.')
        seen.add(key)


def _plain(label: str) -> str:
    """Return a place's name without its capitals, spaces or punctuation."""
    return "".join(filter(str.isalnum, label.casefold()))
