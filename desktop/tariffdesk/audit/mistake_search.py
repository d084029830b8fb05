"""Looks for the mistakes that reproduce an account's wrong bills, simplest first."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from tariffdesk.audit.account_mistakes import AccountMistakes
from tariffdesk.audit.bank_mistakes import bank_mistakes
from tariffdesk.audit.book_mistakes import book_mistakes
from tariffdesk.audit.interval_mistakes import interval_mistakes
from tariffdesk.audit.line_mistakes import line_mistakes
from tariffdesk.audit.mistake_billing import Mistake, MistakeBiller, pair_of
from tariffdesk.audit.price_mistakes import same_amount, wrong_prices
from tariffdesk.audit.usage_mistakes import solved_mistakes
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.progress import Progress

# Pairs, prices and the account's set-up take long to try, and such mistakes last for months.
# Once they have failed on a few bills, they are tried on only one unexplained bill in so many.
PAIRS_ON_FIRST, THEN_PAIRS_ON_ONE_IN = 2, 24
SET_UP_ON_FIRST, THEN_SET_UP_ON_ONE_IN = 6, 6
# A pair is quick to try unless both its mistakes need the bill planned again.
MOST_SLOW_PAIRS, MOST_QUICK_PAIRS = 30, 200
# So many unexplained bills leave enough behind to be worth a pause to free it.
LONG_SEARCH = 100
PAIR_CAVEAT = "So many pairs of mistakes are tried that one may fit a single bill by chance."


class MistakeSearch:
    """Finds the mistakes that fit an account's wrong bills, and keeps them in `fits`.

    What fits one bill is tried on all the others, which then need no search of their own.
    """

    def __init__(
        self, rates: Rates, account: Account, rebiller: MistakeBiller, wrong: Sequence[Bill]
    ) -> None:
        self._rates, self._account, self._rebiller, self._wrong = rates, account, rebiller, wrong
        self._catalog: dict[object, Mistake] = {}
        # Under a bank, a pair that is tried again goes on from the bill that it last reached.
        self._last_pairs: dict[tuple[Mistake, Mistake], Mistake] = {}
        self._account_mistakes = AccountMistakes(rates, account)
        self._fruitless = 0
        # For each wrong bill, by its index: the mistakes that fit it, by their keys.
        self.fits: dict[int, dict[Hashable, Mistake]] = {bill.index: {} for bill in wrong}

    def run(self, recorded: Sequence[Mistake], progress: Progress) -> None:
        """Try the mistakes on record, then search each bill that is still unexplained."""
        for mistake in recorded:
            self._try_on_all_bills(mistake)
        for done, bill in enumerate(self._wrong):
            progress(done, len(self._wrong))
            if not self._is_explained(bill):
                self._explain(bill, [m for m in recorded if m.applies(bill.period)])
        if self._fruitless > LONG_SEARCH:
            self._rebiller.free_memory()

    def bills_explained(self, mistake: Mistake) -> int:
        """Count the bills that a mistake explains."""
        key = mistake.key
        return sum(key in fits for fits in self.fits.values())

    def _is_explained(self, bill: Bill) -> bool:
        """Whether some mistake fits a bill by more than chance."""
        fits = self.fits[bill.index].values()
        return any(m.certainty != "possible" or self.bills_explained(m) > 1 for m in fits)

    def _explain(self, bill: Bill, recorded: list[Mistake]) -> None:
        """Search one bill: single mistakes, then misread usage, then patterns, then pairs."""
        thorough = self._fruitless < PAIRS_ON_FIRST or not self._fruitless % THEN_PAIRS_ON_ONE_IN
        with_set_up = (
            self._fruitless < SET_UP_ON_FIRST or not self._fruitless % THEN_SET_UP_ON_ONE_IN
        )
        fits = self.fits[bill.index]
        singles = [*recorded, *self._singles(bill, with_set_up)]
        self._try_each(singles, bill)
        # One bill alone cannot rule a misreading out, whatever else fits it.
        if all(m.certainty != "known" and self.bills_explained(m) == 1 for m in fits.values()):
            self._try_each(solved_mistakes(self._rebiller, bill, self._account), bill)
        if not self._is_explained(bill):
            self._try_each(self._patterns(bill, thorough), bill)
        if thorough and not self._is_explained(bill):
            self._try_each(self._pairs(singles, bill), bill)
        self._fruitless += not self._is_explained(bill)

    def _singles(self, bill: Bill, with_set_up: bool) -> Iterator[Mistake]:
        """Yield the single mistakes. One met before is the same object, so its work is reused."""
        set_up = self._account_mistakes.for_bill(bill) if with_set_up else ()
        for mistake in (
            *book_mistakes(self._rates, self._account, bill),
            *interval_mistakes(self._rates, self._account, bill),
            *set_up,
        ):
            yield self._catalog.setdefault((mistake.changes, mistake.key), mistake)
        for mistake in (*bank_mistakes(bill), *line_mistakes(bill)):
            alike = (mistake.changes, mistake.key, mistake.swaps, mistake.words, mistake.unless)
            yield self._catalog.setdefault(alike, mistake)

    def _patterns(self, bill: Bill, with_prices: bool) -> Iterator[Mistake]:
        """Yield the mistakes that only several bills can show: a fixed amount, or a wrong price."""
        unsettled = [other for other in self._wrong if not self._is_explained(other)]
        yield from same_amount(bill, unsettled)
        if with_prices:
            yield from wrong_prices(self._rebiller, bill, unsettled)

    def _try_each(self, mistakes: Iterable[Mistake], bill: Bill) -> None:
        """Try mistakes on a bill, and try those that fit on every other wrong bill."""
        fitted: list[Mistake] = []
        for mistake in mistakes:
            # A rate code says nothing new if its schedule fits without it.
            narrower = mistake.kind == "wrong_schedule" and any(
                other.subject == mistake.subject and other.variant is None
                for other in fitted
                if other.subject
            )
            if not narrower and self._rebiller.fits(mistake, bill):
                fitted.append(mistake)
                self._try_on_all_bills(mistake)

    def _try_on_all_bills(self, mistake: Mistake) -> None:
        """Record a mistake against each wrong bill that it fits."""
        for bill in self._wrong:
            fits = self.fits[bill.index]
            if mistake.key not in fits and self._rebiller.fits(mistake, bill):
                # On some bills one mistake of a pair has no effect, and the other says it all.
                alone = (part for part in mistake.parts if self._rebiller.fits(part, bill))
                simplest = next(alone, mistake)
                fits[simplest.key] = simplest

    def _pairs(self, singles: Sequence[Mistake], bill: Bill) -> Iterator[Mistake]:
        """Yield the pairs of mistakes whose effects, added up, come nearest to the difference."""
        correct = Fraction(bill.total)
        effects: dict[Fraction, Mistake] = {}
        for mistake in singles:
            total = self._rebiller.total(mistake, bill)
            if total is not None and total != correct and mistake.kind != "rounding":
                effects.setdefault(total - correct, mistake)
        difference = float(Fraction(bill.period.billed_total or 0) - correct)
        sized = [(float(effect), mistake) for effect, mistake in effects.items()]
        misses = [
            (abs(a + b - difference) / min(abs(a), abs(b)), one, other)
            for (a, one), (b, other) in combinations(sized, 2)
            if _may_go_together(one, other)
        ]
        nearest = [(one, other) for _, one, other in sorted(misses, key=lambda miss: miss[0])]
        slow = [pair for pair in nearest if pair[0].changes and pair[1].changes]
        quick = [pair for pair in nearest if not (pair[0].changes and pair[1].changes)]
        self._last_pairs = {
            parts: self._last_pairs.get(parts)
            or replace(pair_of(*parts), certainty="possible", caveat=PAIR_CAVEAT)
            for parts in (*quick[:MOST_QUICK_PAIRS], *slow[:MOST_SLOW_PAIRS])
        }
        # Those with the same changes are tried together, while their plans are at hand.
        together = sorted(self._last_pairs.values(), key=lambda pair: hash(pair.changes))
        totals = {pair: self._rebiller.total(pair, bill) for pair in together}
        for pair in self._last_pairs.values():
            if (total := totals[pair]) is not None and total - correct not in effects:
                yield pair


def _may_go_together(one: Mistake, other: Mistake) -> bool:
    if one.kind == other.kind and one.kind in ("wrong_schedule", "wrong_season", "proration"):
        return False
    # A line is not both left off and doubled.
    return one.subject is None or one.subject != other.subject
