"""Find what is wrong with a sheet's taxes: their places, and what they are taken of."""

from collections.abc import Iterator

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.bill_order import SheetCharge, TaxCircleError, billing_order
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.charges import ELSEWHERE, TAX_EXEMPT, TAX_PLACE, Charge, Percentage
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.references import groups_of
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules

_CURE = 'If it is taxed, make the tax of all lines. If not, add it to the tax\'s "But not these".'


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
        yield from _declared_attribute_errors(at, tax, rates.rules_on(revision.effective))
    try:
        billing_order(taxes)
    except TaxCircleError as error:
        yield Problem(next(iter(own)), str(error))


def tax_warnings(draft: Revision, book: Book) -> Iterator[Problem]:
    """Warn of a rider that a tax leaves out without saying so, and of a place that is dropped."""
    if not draft.is_draft or draft.withdrawn:
        return
    sheets = [
        draft,
        *(s for s in book.latest(draft.effective) if s.code != draft.code and not s.withdrawn),
    ]
    riders = [SheetCharge(s, c) for s in sheets if s.kind == "rider" for c in s.charges]
    taxes = [SheetCharge(s, c) for s in sheets for c in s.charges if c.tax]
    for index, charge in enumerate(draft.charges):
        own, at = SheetCharge(draft, charge), ("charges", index)
        if codes := dict.fromkeys(line.sheet.code for line in riders if _leaves_out(own, line)):
            yield Problem((*at, "of"), f"The tax leaves out {listed(codes)}. {_CURE}", "warning")
        for tax in taxes:
            if draft.kind == "rider" and tax.sheet is not draft and _leaves_out(tax, own):
                text = f'"{tax.charge.label}" ({tax.sheet.code}) leaves this out. {_CURE}'
                yield Problem(at, text, "warning")
        yield from _dropped_places(at, charge, book.predecessor(draft))
        yield from _differing_places(at, charge, [tax.charge for tax in taxes])


def _leaves_out(tax: SheetCharge, line: SheetCharge) -> bool:
    """Return whether a tax of some lines neither counts nor excludes a rider's on its bills."""
    charge, rider = tax.charge, line.sheet
    if not (isinstance(charge, Percentage) and charge.tax and charge.of) or charge.on:
        return False
    if line.charge.tax or line.charge.is_gift:
        return False
    schedules = (tax.sheet.code,) if tax.sheet.kind == "schedule" else tax.sheet.schedules
    on_one_bill = not schedules or any(map(rider.goes_with, schedules))
    return on_one_bill and groups_of(line.charge, rider).isdisjoint((*charge.of, *charge.excluding))


def _dropped_places(at: Location, tax: Charge, before: object) -> Iterator[Problem]:
    """Warn of places that a tax no longer lists, if their accounts would get another rate."""
    if not (isinstance(before, Revision) and tax.places and tax.own_price is not None):
        return
    kept = {place.label for place in tax.places}
    earlier = (p.label for c in before.charges if c.name == tax.name for p in c.places)
    if dropped := [label for label in earlier if label not in kept]:
        text = f"Accounts in {listed(dropped)} will now pay the rate for elsewhere. Check the list."
        yield Problem((*at, "places"), text, "warning")


def _differing_places(at: Location, tax: Charge, taxes: list[Charge]) -> Iterator[Problem]:
    """Warn if two taxes each list a place that the other lacks, as when one has been renamed."""
    own = [place.label for place in tax.places]
    for other in taxes:
        theirs = [place.label for place in other.places]
        here, there = ([p for p in a if p not in b] for a, b in ((own, theirs), (theirs, own)))
        if here and there:
            text = (
                f'Only this tax lists {listed(here)}, and only "{other.label}" lists '
                f"{listed(there)}. If any are the same place, give them one name."
            )
            yield Problem((*at, "places"), text, "warning")


def _declared_attribute_errors(at: Location, tax: Charge, rules: Rules) -> Iterator[Problem]:
    """Yield an error if the book has its own attribute that a tax would misread."""
    for fact in (
        fact for fact in (*rules.facts, *rules.classes) if fact.name in tax.tax_attributes
    ):
        cure = f'The book has its own "{fact.label}", which this tax would go by.'
        if fact.name == TAX_EXEMPT and fact.kind != "yes_no":
            yield Problem((*at, "waivable"), f"{cure} Make it a yes or no, or uncheck this.")
        elif fact.name == TAX_PLACE and any(p.label not in fact.options for p in tax.places):
            codes = listed(fact.options, "or") or "a choice of it"
            yield Problem((*at, "places"), f"{cure} Write each place as {codes}.")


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
