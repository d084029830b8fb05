"""Changes many prices at once, into drafts; and compares and searches revisions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from tariffdesk.actions.drafting import begin, stored_draft
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, dollars, short_date
from tariffdesk.tariff.outline import Pair, Statement, outline, side_by_side
from tariffdesk.tariff.prices import Price, prices_of, with_prices
from tariffdesk.tariff.progress import Progress, unwatched
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.vocabulary import Term, vocabulary

MOST_PRICES_LOGGED = 8


@dataclass(frozen=True, slots=True)
class NewPrice:
    code: str
    price: Price
    value: Decimal


def price_list(book: Book) -> dict[str, list[Price]]:
    """The prices that a change would start from, by code."""
    sheets = (sheet for sheet in book.latest() if not sheet.withdrawn)
    priced = {sheet.code: prices_of(sheet, _terms(sheet, book)) for sheet in sheets}
    return {code: prices for code, prices in priced.items() if prices}


def change_prices(
    library: Library, book: str, changes: Iterable[NewPrice], effective: date
) -> list[str]:
    """Into each sheet's draft, started for `effective` if it has none. Returns their codes."""
    by_code = defaultdict[str, list[NewPrice]](list)
    for change in changes:
        by_code[change.code].append(change)
    with library.shelf(book, writing=True) as shelf:
        whole = shelf.book()
        for code, own in by_code.items():
            latest = whole.series(code)[-1]
            if not whole.draft(code) and effective < latest.effective:
                raise TariffdeskError(
                    f"These prices of {code} start on {short_date(latest.effective)}, so they "
                    f"cannot be changed from {short_date(effective)}. Enter a later date."
                )
            draft = stored_draft(shelf, code) or begin(shelf, whole, code, effective)
            sheet = draft.revision
            now = prices_of(sheet, _terms(sheet, whole)) if isinstance(sheet, Revision) else []
            if not isinstance(sheet, Revision) or any(c.price not in now for c in own):
                raise ConflictError(
                    f"{code} has changed since its prices were listed. Start again."
                )
            changed = with_prices(sheet, ((change.price.at, change.value) for change in own))
            shelf.replace_draft(changed, draft.samples)
            shelf.log(code, f"Rate change: {_price_words(own)}")
    return list(by_code)


def changed_prices(before: AnyRevision, after: AnyRevision, book: Book) -> str:
    """For the change log; empty if no price differs."""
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
    told = [
        f"{change.price.label} from {dollars(change.price.value)} to {dollars(change.value)}"
        for change in changes[:MOST_PRICES_LOGGED]
    ]
    more = len(changes) - len(told)
    return "; ".join(told + [f"and {counted(more, 'more price')}"] * bool(more))


def compare(before: AnyRevision, after: AnyRevision, book: Book) -> list[Pair]:
    return side_by_side(statements(before, book), statements(after, book))


def statements(revision: AnyRevision, book: Book) -> list[Statement]:
    """The sheet's numbers and orders come last, and a new order shifts none of the others."""
    count = len(revision.sheet.authority) if isinstance(revision, Revision) else 0
    told = [
        replace(s, key=("order", count - int(s.at[2]), *s.at[3:]))
        if s.at[:2] == ("sheet", "authority")
        else s
        for s in outline(revision, _terms(revision, book))
    ]
    return sorted(told, key=lambda statement: statement.at[0] == "sheet")


def search(
    book: Book, words: str, progress: Progress = unwatched
) -> Iterator[tuple[AnyRevision, Statement]]:
    """The statements, in the rules and the latest revisions, that have all the words."""
    wanted = words.replace(",", "").casefold().split()
    revisions: list[AnyRevision] = [book.rules[-1], *book.latest()]
    factors = {f.name: Term(f.name, f.label, "factor") for r in book.revisions for f in r.factors}
    for done, revision in enumerate(revisions if wanted else ()):
        progress(done, len(revisions))
        for statement in outline(revision, factors | _terms(revision, book)):
            text = f"{statement.place} {statement.words}".replace(",", "").casefold()
            if all(word in text for word in wanted):
                yield revision, statement


def _terms(revision: AnyRevision, book: Book) -> dict[str, Term]:
    if not isinstance(revision, Revision):
        return vocabulary(revision, ())
    earlier = [rules for rules in book.rules if rules.effective <= revision.effective]
    return vocabulary((earlier or book.rules)[-1], (), revision)
