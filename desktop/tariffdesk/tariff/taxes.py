"""The account attributes that a book has because of its taxes, without declaring them."""

from collections.abc import Iterable, Iterator

from tariffdesk.tariff.charges import ELSEWHERE, TAX_EXEMPT, TAX_PLACE, Charge
from tariffdesk.tariff.record import once_per_record
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import YES_NO, Fact, Rules
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.wording import Terms

# A place has no default, so that an account is never taxed at a guess.
_PLACE = Fact.model_construct(
    name=TAX_PLACE, label="Place for taxes", kind="choice", help="Where the account is served."
)
_EXEMPT = Fact.model_construct(name=TAX_EXEMPT, label="Tax exempt", kind="yes_no", default="no")


def tax_terms(rules: Rules, sheets: Iterable[Revision]) -> Iterator[Term]:
    """Yield the attributes that these sheets' taxes go by, unless the rules declare them."""
    taxes = [charge for sheet in sheets for charge in _taxes_of(sheet)]
    places = {place.label: place.label for tax in taxes for place in tax.places}
    if any(tax.places and tax.own_price is not None for tax in taxes):
        places[ELSEWHERE] = ELSEWHERE
    exemption = YES_NO if any(tax.waivable for tax in taxes) else {}
    for fact, choices in ((_PLACE, places), (_EXEMPT, exemption)):
        if choices and not _is_declared(fact, rules):
            yield Term(fact.name, fact.label, "fact", "", "choice", choices)


@once_per_record
def _taxes_of(sheet: Revision) -> tuple[Charge, ...]:
    return tuple(charge for charge in sheet.charges if charge.tax)


def with_tax_facts(rules: Rules, terms: Terms) -> Rules:
    """Return the rules as if they declared the attributes that taxes have added to `terms`."""
    added = [
        fact.but(choices=term.choices)
        for fact in (_PLACE, _EXEMPT)
        if (term := terms.get(fact.name)) and term.origin == "fact"
        if not _is_declared(fact, rules)
    ]
    return rules.but(facts=(*rules.facts, *added)) if added else rules


def _is_declared(fact: Fact, rules: Rules) -> bool:
    return any(other.name == fact.name for other in rules.facts)
