"""Warn of entries that are allowed but are probably typing mistakes."""

import re
from collections.abc import Iterator
from decimal import Decimal

from tariffdesk.checks.problems import Problem
from tariffdesk.rating.sheet_figures import REFERENCE
from tariffdesk.tariff.book import AnyRevision
from tariffdesk.tariff.determinants import DemandTerm
from tariffdesk.tariff.formatting import dollars, short_date, with_unit
from tariffdesk.tariff.prices import Price, prices_of
from tariffdesk.tariff.record import walk
from tariffdesk.tariff.references import fields_with
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.wording import Terms

# Wide enough to catch cents for dollars together with a real change of price.
ABOUT_A_HUNDRED = (30, 300)
HIGHEST_USUAL_KWH = 2
HIGHEST_USUAL_SHARE = 150
HIGHEST_USUAL_FACTOR = Decimal("0.25")
_MONEY = re.compile(r"\$\s?(?P<dollars>\d[\d,]*\.?\d*|\.\d+)|(?P<cents>\d+\.?\d*)\s?(¢|cents)")


def typo_warnings(
    revision: Revision, before: AnyRevision | None, terms: Terms
) -> Iterator[Problem]:
    """Yield warnings of likely typos. `before` is the revision that this one replaces."""
    prices = prices_of(revision, terms)
    earlier = prices_of(before, terms) if isinstance(before, Revision) else []
    if revision.is_draft:
        yield from _cents_for_dollars_warnings(
            prices, {price.key: price.value for price in earlier}
        )
        yield from _empty_field_warnings(revision, before)
        yield from _demand_share_warnings(revision)
        yield from _expired_factor_warnings(revision)
    yield from _typed_price_warnings(revision, [*earlier, *prices] if revision.is_draft else prices)


def _empty_field_warnings(draft: Revision, before: AnyRevision | None) -> Iterator[Problem]:
    """Warn of a factor whose value was cleared or never entered, and of empty text."""
    earlier = before.factors if isinstance(before, Revision) else ()
    never_set = {factor.name for factor in earlier if factor.value is None}
    for index, factor in enumerate(draft.factors):
        if factor.value is None and factor.kept_in == "sheet" and factor.name not in never_set:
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


def _expired_factor_warnings(draft: Revision) -> Iterator[Problem]:
    """Warn of a factor that is out of date before its revision takes effect."""
    for index, factor in enumerate(draft.factors):
        if factor.vouched_to and factor.vouched_to < draft.effective:
            text = f"{short_date(factor.vouched_to)} is before this revision takes effect."
            yield Problem(("factors", index, "vouched_to"), f"{text} Check the date.", "warning")


def _cents_for_dollars_warnings(
    prices: list[Price], earlier: dict[object, Decimal]
) -> Iterator[Problem]:
    """Warn of a price that looks like cents entered as dollars, or the reverse."""
    least, most = ABOUT_A_HUNDRED
    for price in prices:
        now, was = abs(price.value), abs(earlier.get(price.key, Decimal(0)))
        highest = HIGHEST_USUAL_FACTOR if price.kind == "factor" else HIGHEST_USUAL_KWH
        if now and was and least <= max(now / was, was / now) <= most:
            size = "100 times" if now > was else "a hundredth of"
            text = f"{dollars(price.value)} is about {size} its last figure, {dollars(was)}."
            yield Problem(price.at, f"{text} Check for cents and dollars mixed up.", "warning")
        elif not was and price.unit == "$/kWh" and now > highest:
            text = f"{dollars(price.value)} a kWh is very high. Check for cents typed as dollars."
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
