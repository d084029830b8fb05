"""Changing many prices at once, and comparing and searching revisions."""

import re
from calendar import month_name
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from textwrap import shorten

from tariffdesk.actions.drafting import begin, stored_draft
from tariffdesk.documents.clauses.in_brief import determinant_in_brief
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.formats.parse_input import parse_number
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.charges import CreditBank, Market, Minimum, Percentage
from tariffdesk.tariff.determinants import BillingDemand
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, dollars, grouped, short_date, with_unit
from tariffdesk.tariff.labels import BookLabels, option_words, rules_for
from tariffdesk.tariff.outline import Pair, Statement, outline, side_by_side
from tariffdesk.tariff.prices import Measure, Price, Raise, prices_of, with_prices
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import vocabulary
from tariffdesk.tariff.wording import in_sentence

MOST_PRICES_LOGGED = 8
# Every revision changes these, so they are not worth listing.
_BOOKKEEPING = (("effective",), ("sheet", "revision"), ("sheet", "replaces"))
_MONEY_MARK = re.compile(r"[$¢]|c(ents?)?\b")


@dataclass(frozen=True, slots=True)
class NewPrice:
    """A new value for one price of the sheet `code`."""

    code: str
    price: Price
    value: Decimal


def price_list(book: Book) -> dict[str, list[Price]]:
    """Return the prices that a rate change would start from, by sheet code."""
    sheets = (sheet for sheet in book.latest(date.today()) if not sheet.withdrawn)
    priced = {sheet.code: prices_of(sheet, _terms(sheet, book)) for sheet in sheets}
    return {code: prices for code, prices in priced.items() if prices}


def read_raise(
    text: str,
    places: int | None = None,
    rounding: str = "nearest",
    places_by_measure: Mapping[Measure, int] | None = None,
) -> Raise:
    """Read a typed raise, such as "4.5%", "$1.50" or "0.25¢".

    A bare number is refused, because it could be any of the three. With `places_by_measure`,
    even an empty one, each price is rounded as suits what it is for: see `Raise`.
    """
    text = text.strip()
    in_percent = "%" in text or "percent" in text.lower()
    if not in_percent and not _MONEY_MARK.search(text.lower()):
        number = parse_number(text)
        sign, size = "-" if number < 0 else "", grouped(abs(number))
        raise TariffdeskError(f"Enter the unit too: {sign}{size}%, {sign}${size} or {sign}{size}¢.")
    amount = parse_number(text, "%" if in_percent else "$")
    by = "percent" if in_percent else "dollars"
    return Raise.model_validate(
        {
            "amount": amount,
            "by": by,
            "places": places,
            "rounding": rounding,
            "places_by_measure": places_by_measure,
        }
    )


def raised_prices(
    rule: Raise, prices: Iterable[tuple[str, Price]], *, with_taxes: bool = False
) -> list[NewPrice]:
    """Apply a raise to prices, each given with its sheet's code. Return only those that change.

    A tax is not the utility's price, so it is raised along with others only `with_taxes`.
    """
    given = list(prices)
    own = [(code, price) for code, price in given if with_taxes or price.kind != "tax"]
    raised = (NewPrice(code, price, rule.new_value(price)) for code, price in own or given)
    return [new for new in raised if new.value != new.price.value]


def mixes_units(rule: Raise, changes: Iterable[NewPrice]) -> bool:
    """Return whether one dollar amount is added to prices in different units: a likely mistake."""
    return rule.by == "dollars" and len({change.price.unit for change in changes}) > 1


def change_prices(
    library: Library, book: str, changes: Iterable[NewPrice], effective: date
) -> list[str]:
    """Put new prices into each sheet's draft, and return the sheets' codes.

    A sheet with no draft gets one for `effective`. A draft that exists keeps its own date.
    """
    by_code = defaultdict[str, list[NewPrice]](list)
    for change in changes:
        by_code[change.code].append(change)
    with library.shelf(book, writing=True) as store:
        whole = store.book()
        for code, own in by_code.items():
            latest = next(sheet for sheet in whole.latest(effective) if sheet.code == code)
            if latest.withdrawn:
                raise TariffdeskError(
                    f"{code} is withdrawn from {short_date(latest.effective)}, so its prices "
                    "cannot be changed. Enter an earlier date, or leave them out."
                )
            if not latest.is_draft and effective < latest.effective:
                raise TariffdeskError(
                    f"These prices of {code} start on {short_date(latest.effective)}, so they "
                    f"cannot be changed from {short_date(effective)}. Enter a later date."
                )
            draft = stored_draft(store, code) or begin(store, whole, code, effective)
            sheet = draft.revision
            now = prices_of(sheet, _terms(sheet, whole)) if isinstance(sheet, Revision) else []
            if not isinstance(sheet, Revision) or any(c.price not in now for c in own):
                raise ConflictError(
                    f"{code} has changed since its prices were listed. Start again."
                )
            changed = with_prices(sheet, ((change.price.at, change.value) for change in own))
            store.replace_draft(changed, draft.samples)
            store.log(code, f"Rate change: {_price_words(own)}")
    return list(by_code)


def changed_prices(before: AnyRevision, after: AnyRevision, book: Book) -> str:
    """Describe the prices that differ between two revisions, for the change log, or return ""."""
    if not (isinstance(before, Revision) and isinstance(after, Revision)):
        return ""
    terms = _terms(after, book)
    earlier = {price.key: price for price in prices_of(before, terms)}
    return _price_words(
        [
            NewPrice(after.code, was, price.value)
            for price in prices_of(after, terms)
            if (was := earlier.get(price.key)) and was.value != price.value
        ]
    )


def _price_words(changes: Sequence[NewPrice]) -> str:
    """List the first few price changes in one line, and count the rest."""
    parts = [
        f"{change.price.label} from {dollars(change.price.value)} to {dollars(change.value)}"
        for change in changes[:MOST_PRICES_LOGGED]
    ]
    if more := len(changes) - len(parts):
        parts.append(f"and {counted(more, 'more price')}")
    return "; ".join(parts)


def compare(before: AnyRevision, after: AnyRevision, book: Book) -> list[Pair]:
    """Pair up the statements of two revisions, in the labels that users know.

    The short names decide what differs, since two things may share a label.
    """
    labels, pairs = BookLabels(book), []
    old, new = ({s.at: s for s in labels.outline(side)} for side in (before, after))
    by_name = (_in_comparing_order(outline(r, _terms(r, book)), r) for r in (before, after))
    for pair in side_by_side(*by_name):
        labeled = Pair(
            old.get(pair.before.at) if pair.before else None,
            new.get(pair.after.at) if pair.after else None,
        )
        if not (labeled.before or labeled.after):
            continue
        if not pair.differs:
            either = labeled.after or labeled.before
            pairs.append(Pair(either, either))
        else:
            pairs.append(labeled if labeled.differs else pair)
    return pairs


def statements(revision: AnyRevision, book: Book) -> list[Statement]:
    """List all that a revision states, with the sheet's numbers and orders last."""
    return _in_comparing_order(BookLabels(book).outline(revision), revision)


def _in_comparing_order(stated: list[Statement], revision: AnyRevision) -> list[Statement]:
    """Put the sheet's numbers and orders last, keyed so that a new order shifts no others."""
    count = len(revision.sheet.authority) if isinstance(revision, Revision) else 0
    keyed = [
        replace(s, key=("order", count - int(s.at[2]), *s.at[3:]))
        if s.at[:2] == ("sheet", "authority")
        else s
        for s in stated
    ]
    return sorted(keyed, key=lambda statement: statement.at[0] == "sheet")


def describe_changes(draft: AnyRevision, book: Book) -> list[str]:
    """Say what a draft changes, a line for each difference, for whoever is to approve it."""
    if isinstance(draft, Revision) and draft.withdrawn:
        return ["It is withdrawn."]
    if (before := book.predecessor(draft)) is None:
        return ["It is new.", *_describe_new(draft, book)]
    lines = []
    for pair in compare(before, draft, book):
        old, new = pair.before, pair.after
        if pair.differs and not any(side and side.at in _BOOKKEEPING for side in (old, new)):
            share = f" ({pair.percent_change:+.2f}%)" if pair.percent_change is not None else ""
            was = f"was {_shortened(old)}" if old else "was not stated"
            lines.append(f"{pair.place}: {_shortened(new) if new else 'removed'}, {was}{share}")
    return lines or ["Only its date differs from the previous revision."]


def _describe_new(draft: AnyRevision, book: Book) -> Iterator[str]:
    """Yield a line for each price of something new, and for each other term that moves a bill."""
    for each in statements(draft, book):
        if each.price is not None:
            yield f"{each.place}: {each.words}"
    if not isinstance(draft, Revision):
        return
    for charge in (charge for charge in draft.charges if isinstance(charge, Percentage)):
        for field in charge.price_fields({}):
            if isinstance(field.value, Decimal):
                yield f"{field.label}: {with_unit(field.value, field.unit)}"
    for other in draft.charges:
        if isinstance(other, Minimum) and other.settled_in:
            yield f"{other.label}: for a year, settled in {month_name[other.settled_in]}"
        elif isinstance(other, Market | CreditBank):
            yield f"{other.label}: {other.noun}"
    if draft.meters_added:
        yield f"Several meters: {in_sentence(option_words('meters_added', draft.meters_added))}"
    rates = book.rates(drafts=True)
    for rule in (rule for rule in draft.determinants if isinstance(rule, BillingDemand)):
        # One that cannot be worded has an error, which is listed apart.
        with suppress(TariffdeskError):
            yield determinant_in_brief(rule, draft, Edition(rates, draft.effective)) or rule.label


def _shortened(statement: Statement) -> str:
    """Return as much of a statement's value as fits on a line."""
    return shorten(statement.words, 70, placeholder="…")


def search(
    book: Book, words: str, progress: Progress = ignore_progress
) -> Iterator[tuple[AnyRevision, Statement]]:
    """Yield the statements that have all the words, from the rules and the latest revisions."""
    wanted = words.replace(",", "").casefold().split()
    revisions: list[AnyRevision] = [book.rules[-1], *book.latest(date.today())]
    labels = BookLabels(book)
    for done, revision in enumerate(revisions if wanted else ()):
        progress(done, len(revisions))
        for statement in labels.outline(revision):
            text = f"{statement.place} {statement.words}".replace(",", "").casefold()
            if all(word in text for word in wanted):
                yield revision, statement


def _terms(revision: AnyRevision, book: Book) -> dict[str, Term]:
    """Return the names that a revision and its rules define, without those of other sheets."""
    sheet = revision if isinstance(revision, Revision) else None
    return vocabulary(rules_for(revision, book), (), sheet)
