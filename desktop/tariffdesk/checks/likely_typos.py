"""Warn of entries that are allowed but are probably typing mistakes."""

import re
from collections.abc import Iterator
from decimal import Decimal

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import AnyRevision
from tariffdesk.tariff.charges import Blocked, Demand, Energy, Percentage, SinglePrice
from tariffdesk.tariff.determinants import BillingDemand, DemandTerm, PowerFactor
from tariffdesk.tariff.formatting import cents, dollars, plain, short_date, with_unit
from tariffdesk.tariff.formula import REFERENCE
from tariffdesk.tariff.prices import Price, prices_of
from tariffdesk.tariff.record import Location, walk
from tariffdesk.tariff.references import fields_with
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.wording import Terms, in_sentence, label_of

# Wide enough to catch cents for dollars together with a real change of price.
ABOUT_A_HUNDRED = (30, 300)
# In dollars a kWh: a schedule's price, and a factor or a rider's price.
LOWEST_USUAL_KWH, HIGHEST_USUAL_KWH = Decimal("0.005"), 1
HIGHEST_USUAL_FACTOR = Decimal("0.10")
# In dollars, for a schedule's main fixed charge or its minimum.
LOWEST_USUAL_MONTHLY, HIGHEST_USUAL_DAILY = 3, 10
# In percent.
HIGHEST_USUAL_SHARE = 150
LOWEST_USUAL_TARGET = 50
LOWEST_USUAL_PERCENTAGE, HIGHEST_USUAL_TAX = Decimal("0.1"), 25
_REDUCTION = re.compile(r"\b(discount|credit(?! card)|rebate|refund)s?\b", re.IGNORECASE)
_MONEY = re.compile(r"\$\s?(?P<dollars>\d[\d,]*\.?\d*|\.\d+)|(?P<cents>\d+\.?\d*)\s?(¢|cents)")


def typo_warnings(
    revision: Revision, before: AnyRevision | None, terms: Terms
) -> Iterator[Problem]:
    """Yield warnings of likely typos. `before` is the revision that this one replaces."""
    prices = prices_of(revision, terms)
    earlier = prices_of(before, terms) if isinstance(before, Revision) else []
    if revision.is_draft:
        were = {price.key: price.value for price in earlier}
        yield from _cents_for_dollars_warnings(revision, prices, were)
        yield from _days_for_months_warnings(revision, prices, were)
        yield from _empty_field_warnings(revision, before)
        yield from _demand_share_warnings(revision)
        # What the approved sheet has too is no slip.
        for check in (
            _percentage_warnings,
            _sign_warnings,
            _ratchet_warnings,
            _measured_demand_warnings,
            _unpriced_period_warnings,
        ):
            old = {p.text for p in check(before, terms)} if isinstance(before, Revision) else set()
            yield from (problem for problem in check(revision, terms) if problem.text not in old)
        yield from _expired_factor_warnings(revision)
    yield from _typed_price_warnings(revision, [*earlier, *prices] if revision.is_draft else prices)


def _empty_field_warnings(draft: Revision, before: AnyRevision | None) -> Iterator[Problem]:
    """Warn of a factor whose value was cleared or never entered, and of empty text."""
    earlier = before.factors if isinstance(before, Revision) else ()
    never_set = {factor.name for factor in earlier if factor.value is None}
    for index, factor in enumerate(draft.factors):
        if factor.value is None and not factor.has_table and factor.name not in never_set:
            text = "There is no value, so one will have to be entered for every bill."
            yield Problem(("factors", index, "value"), text, "warning")
    for index, paragraph in enumerate(draft.text):
        if not paragraph.body.strip():
            text = "There is no text under this heading. Enter some, or remove it."
            yield Problem(("text", index, "body"), text, "warning")


def _demand_share_warnings(draft: Revision) -> Iterator[Problem]:
    """Warn of a share of demand that looks like a fraction, or is negative or far over 100%."""
    for at, term in walk(draft):
        share = term.percent if isinstance(term, DemandTerm) else None
        if isinstance(share, Decimal) and not 1 < share <= HIGHEST_USUAL_SHARE:
            text = f"{with_unit(share, '%')} is an unusual share of demand. For 80%, enter 80."
            yield Problem((*at, "percent"), text, "warning")
        if isinstance(term, PowerFactor) and term.target and term.target < LOWEST_USUAL_TARGET:
            text = f"{with_unit(term.target, '%')} is a very low power factor. For 95%, enter 95."
            yield Problem((*at, "target"), text, "warning")


def _percentage_warnings(sheet: Revision, terms: Terms) -> Iterator[Problem]:
    """Warn of a percentage that looks like a fraction, and of a very high tax."""
    for index, charge in enumerate(sheet.charges):
        for field in charge.price_fields(terms) if isinstance(charge, Percentage) else ():
            if not isinstance(percent := field.value, Decimal):
                continue
            at, shown = ("charges", index, *field.at), with_unit(percent, "%")
            if 0 < abs(percent) < LOWEST_USUAL_PERCENTAGE:
                meant = plain(percent.scaleb(2))
                yield Problem(at, f"{shown} is very small. For {meant}%, enter {meant}.", "warning")
            elif charge.tax and percent > HIGHEST_USUAL_TAX:
                yield Problem(at, f"{shown} is a very high tax. Check the figure.", "warning")


def _sign_warnings(sheet: Revision, terms: Terms) -> Iterator[Problem]:
    """Warn of a charge that is named as a discount or credit, but adds to the bill."""
    for index, charge in enumerate(sheet.charges):
        if isinstance(charge, SinglePrice | Blocked) and _REDUCTION.search(charge.label):
            for field in charge.price_fields(terms):
                if isinstance(field.value, Decimal) and field.value > 0:
                    text = f'"{field.label}" adds to the bill. To take it off, enter a minus sign.'
                    yield Problem(("charges", index, *field.at), text, "warning")


def _ratchet_warnings(sheet: Revision, terms: Terms) -> Iterator[Problem]:
    """Warn of a ratchet that has taken the place of this month's demand."""
    for index, rule in enumerate(sheet.determinants):
        if isinstance(rule, BillingDemand) and all(term.months for term in rule.terms):
            text = "This month's own demand does not count. If it should, add it as another demand."
            yield Problem(("determinants", index, "terms"), text, "warning")


def _measured_demand_warnings(sheet: Revision, terms: Terms) -> Iterator[Problem]:
    """Warn of a charge on the metered demand, where none is on the sheet's billing demand."""
    billing = [rule for rule in sheet.determinants if isinstance(rule, BillingDemand)]
    billed = {n: charge.on for n, charge in enumerate(sheet.charges) if isinstance(charge, Demand)}
    if not billing or any(name in billed.values() for name in (d.name for d in sheet.determinants)):
        return
    for index, name in billed.items():
        if name == "kw":
            text = (
                f"This is billed on the {in_sentence(label_of(name, terms))}, with no ratchet or "
                f'power factor. To apply them, choose "{billing[0].label}".'
            )
            yield Problem(("charges", index, "on"), text, "warning")


def _unpriced_period_warnings(sheet: Revision, terms: Terms) -> Iterator[Problem]:
    """Warn if a schedule prices the energy of one time-of-use period, but not of the others."""
    billed = {
        index: terms[charge.on]
        for index, charge in enumerate(sheet.charges)
        if isinstance(charge, Energy) and charge.on in terms and sheet.kind == "schedule"
    }
    priced = {term.period for term in billed.values() if term.period}
    if len(priced) != 1 or not (sheet.calendars or sheet.book_calendars):
        return
    timed = next(index for index, term in billed.items() if term.period)
    hours, when = billed[timed].period_label, sheet.charges[timed].when
    whole = [n for n in billed if not billed[n].period and sheet.charges[n].when in ({}, when)]
    text = (
        f"This bills all hours, so {hours} energy is billed twice. If it is for the other hours "
        'alone, choose them under "Billed on".'
        if whole
        else f"Only {hours} energy is billed. If other hours have a price, add a charge for them."
    )
    yield Problem(("charges", whole[-1] if whole else timed, "on"), text, "warning")


def _expired_factor_warnings(draft: Revision) -> Iterator[Problem]:
    """Warn of a factor that is out of date before its revision takes effect."""
    for index, factor in enumerate(draft.factors):
        if factor.vouched_to and factor.vouched_to < draft.effective:
            text = f"{short_date(factor.vouched_to)} is before this revision takes effect."
            yield Problem(("factors", index, "vouched_to"), f"{text} Check the date.", "warning")


def _cents_for_dollars_warnings(
    draft: Revision, prices: list[Price], earlier: dict[Location, Decimal]
) -> Iterator[Problem]:
    """Warn of a price that looks like cents entered as dollars, or the reverse."""
    least, most = ABOUT_A_HUNDRED
    for price in prices:
        now, was = abs(price.value), abs(earlier.get(price.key, Decimal(0)))
        is_base = draft.kind == "schedule" and price.kind != "factor"
        highest = HIGHEST_USUAL_KWH if is_base else HIGHEST_USUAL_FACTOR
        if now and was and least <= max(now / was, was / now) <= most:
            size = "100 times" if now > was else "a hundredth of"
            text = f"{dollars(price.value)} is about {size} its last figure, {dollars(was)}."
            yield Problem(price.at, f"{text} Check for cents and dollars mixed up.", "warning")
        elif price.unit != "$/kWh":
            continue
        elif now > highest and was * 2 <= highest:
            text = f"{dollars(price.value)} a kWh is very high. Check for cents typed as dollars"
            meant = price.value.scaleb(-2)
            yield Problem(price.at, f"{text}: {cents(meant)} is {dollars(meant)}.", "warning")
        elif is_base and price.kind == "energy" and 0 < price.value < LOWEST_USUAL_KWH and not was:
            text = f"{cents(price.value)} a kWh is very low. Check for dollars typed as cents"
            meant = price.value.scaleb(2)
            yield Problem(price.at, f"{text}: {dollars(meant)} is {cents(meant)}.", "warning")


def _days_for_months_warnings(
    draft: Revision, prices: list[Price], earlier: dict[Location, Decimal]
) -> Iterator[Problem]:
    """Warn of a schedule's new daily price that looks monthly, or the reverse."""
    highest_fixed = max((price.value for price in prices if price.kind == "fixed"), default=0)
    has_daily = any(price.unit == "$/day" and price.kind == "fixed" for price in prices)
    for price in prices if draft.kind == "schedule" else ():
        shown, is_low = dollars(price.value), 0 < price.value < LOWEST_USUAL_MONTHLY
        if price.key in earlier:
            continue
        if price.unit == "$/day" and price.value >= HIGHEST_USUAL_DAILY:
            text = (
                f"{shown} a day is {dollars(price.value * 30)} in 30 days. Check that it is daily."
            )
        elif (
            is_low
            and price.unit == "$/month"
            and price.kind == "fixed"
            and price.value == highest_fixed
            and not has_daily
        ):
            text = f'{shown} a month is very low. If it is daily, set "Charged per" to Day.'
        elif is_low and price.unit == "$" and price.kind == "minimum":
            text = f'{shown} is a very low minimum. If it is daily, set "For each" to the days.'
        else:
            continue
        yield Problem(price.at, text, "warning")


def _typed_price_warnings(revision: Revision, prices: list[Price]) -> Iterator[Problem]:
    """Warn of a price typed into the text, where it would not follow a rate change."""
    labels = {abs(price.value): price.label for price in prices if price.value}
    for at, text in fields_with("prose", revision):
        for found in _MONEY.finditer(REFERENCE.sub(" ", str(text))):
            figure = Decimal((found["dollars"] or found["cents"]).replace(",", ""))
            if label := labels.get(figure if found["dollars"] else figure / 100):
                typed = found[0].rstrip(".,")
                cure = f'If it is "{label}", insert that price, so that the text follows it.'
                yield Problem(at, f"{typed} is typed in the text. {cure}", "warning")
