"""Mistakes in how an account is set up: its schedule, its rate code, a rider or an attribute."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from tariffdesk.audit import mistaken_setups
from tariffdesk.audit.book_mistakes import rider_name
from tariffdesk.audit.meter_mistakes import MeterMistakes
from tariffdesk.audit.mistake_billing import Mistake, billed_words
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import ELSEWHERE, TAX_EXEMPT, TAX_PLACE
from tariffdesk.tariff.formatting import with_unit
from tariffdesk.tariff.messages import joined
from tariffdesk.tariff.record import as_key
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Fact, Rules
from tariffdesk.tariff.taxes import tax_terms
from tariffdesk.tariff.wording import in_sentence


class AccountMistakes:
    """Lists the ways an account may be set up wrongly in the billing system.

    A rate code or an attribute is tried only where some price depends on it.
    """

    def __init__(self, rates: Rates, account: Account) -> None:
        self._rates, self._account = rates, account
        self._names: dict[int, set[str]] = {}
        self._meters = MeterMistakes(rates, account)

    def for_bill(self, bill: Bill) -> Iterator[Mistake]:
        """Yield each other schedule, attribute and optional rider that a bill may have used."""
        in_force = self._rates.in_force(bill.period.last_day)
        yield from self._meters.for_bill(bill)
        yield from self._wrong_schedules(bill.schedule, in_force)
        yield from self._wrong_attributes(bill)
        billed = {sheet.code for sheet in bill.plan.sheets}
        for sheet in in_force:
            if sheet.optional and sheet.code not in billed and sheet.goes_with(bill.schedule.code):
                words = f"The {rider_name(sheet)} was billed, though the account does not take it"
                unless = f"the account takes the rider {rider_name(sheet)}"
                yield Mistake(
                    "rider_added",
                    words,
                    (mistaken_setups.WithRider(sheet.code),),
                    unless=unless,
                    subject=("rider", sheet.code),
                )

    def _priced_by(self, name: str, sheets: Iterable[Revision]) -> bool:
        """Whether any of these sheets' charges, determinants or factors uses that name."""
        for sheet in sheets:
            if id(sheet) not in self._names:
                priced = (*sheet.charges, *sheet.determinants, *sheet.factors)
                self._names[id(sheet)] = {used for part in priced for _, used in names_used(part)}
            if name in self._names[id(sheet)]:
                return True
        return False

    def _wrong_schedules(self, own: Revision, in_force: list[Revision]) -> Iterator[Mistake]:
        """Yield the other schedules and rate codes, nearest in the book first."""
        schedules = [sheet for sheet in in_force if sheet.kind == "schedule"]
        schedules.sort(key=lambda s: (s.category != own.category, abs(s.position - own.position)))
        for sheet in schedules:
            words = billed_words("on schedule {code} ({title})", code=sheet.code, title=sheet.title)
            subject = ("schedule", sheet.code)
            if sheet.code != own.code:
                yield Mistake(
                    "wrong_schedule",
                    words,
                    (mistaken_setups.OnSchedule(sheet.code, None),),
                    subject=subject,
                )
            riders = (r for r in in_force if r.kind == "rider" and r.goes_with(sheet.code))
            if len(sheet.rate_codes) > 1 and self._priced_by("rate_code", (sheet, *riders)):
                for code in sheet.rate_codes:
                    change = mistaken_setups.OnSchedule(sheet.code, code)
                    yield Mistake(
                        "wrong_schedule",
                        joined(" ", words, "under rate code", code),
                        (change,),
                        subject=subject,
                        variant=code,
                    )

    def _wrong_attributes(self, bill: Bill) -> Iterator[Mistake]:
        """Yield each other value of each account attribute that bears on the bill."""
        given = self._account.facts | bill.period.facts
        rules = self._rates.rules_on(bill.period.last_day)
        yield from _wrong_taxes(bill, rules, given)
        for fact in rules.facts:
            if fact.kind == "date" or not self._priced_by(fact.name, bill.plan.sheets):
                continue
            others = [key for key in fact.options if key != fact.default]
            for key in (None, *others) if fact.name in given else others:
                change = mistaken_setups.WithAttribute(fact.name, key)
                # A default that was never looked at is no ground for blame.
                unless = "" if fact.name in given else f'its "{fact.label}" is not the default'
                yield Mistake(
                    "account_fact",
                    _describe_attribute(fact, key),
                    (change,),
                    unless=unless,
                    variant=change,
                )


def _wrong_taxes(bill: Bill, rules: Rules, given: Mapping[str, object]) -> Iterator[Mistake]:
    """Yield an exempt account that was taxed, and a tax at the rate of another place."""
    taxes = [charge for sheet in bill.plan.sheets for charge in sheet.charges if charge.tax]
    terms = {term.name: term for term in tax_terms(rules, bill.plan.sheets)}
    stated = {name: str(as_key(value)).casefold() for name, value in given.items() if name in terms}
    # Places with the same rates give the same bill, so only the first of them is tried.
    alike = defaultdict[str, list[str]](list)
    for place in terms[TAX_PLACE].choices if TAX_PLACE in terms else ():
        local = [tax.in_place(place) for tax in taxes if tax.places]
        if all(local):
            alike[repr([tax.own_price for tax in local if tax])].append(place)
    if stated.get(TAX_EXEMPT) == "yes":
        words = "Tax was billed, though the account is tax exempt"
        taxed = mistaken_setups.WithAttribute(TAX_EXEMPT, None)
        yield Mistake("tax", words, (taxed,))
        # An exempt account need not say where it is.
        for first, *_ in alike.values() if TAX_PLACE not in stated else ():
            yield Mistake("tax", words, (taxed, mistaken_setups.WithAttribute(TAX_PLACE, first)))
    if TAX_PLACE not in stated:
        return
    for first, *others in alike.values():
        if stated[TAX_PLACE] not in (place.casefold() for place in (first, *others)):
            where = "places that are not listed" if first == ELSEWHERE else first
            where += ", or of a place with the same rate" if others else ""
            change = mistaken_setups.WithAttribute(TAX_PLACE, first)
            yield Mistake(
                "tax", f"Tax was billed at the rate of {where}", (change,), variant=change
            )


def _describe_attribute(fact: Fact, key: str | None) -> str:
    """Word the mistake of billing with this value of an attribute; None is the default."""
    key = fact.default if key is None else key
    if key is None:
        return billed_words('without the account\'s "{label}"', label=fact.label)
    shown = fact.options[key] if fact.options else with_unit(Decimal(key), fact.unit)
    return billed_words(
        'with "{label}" taken as {value}', label=fact.label, value=in_sentence(shown)
    )
