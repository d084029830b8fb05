"""Finding the prices that bring in a target revenue. Every figure comes from rebilling."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from tariffdesk.formats.extract.column_specs import column_kinds
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.metering.columns.arrays import Flags, Ints, in_dollars
from tariffdesk.rating.columns.billing import Tick, bill_rows
from tariffdesk.studies.amount_change import AmountChange
from tariffdesk.studies.paired_bills import LeftOut, by_schedule, compare
from tariffdesk.studies.parallel import each_batch
from tariffdesk.studies.price_search import Goal, Prices, PriceSearch
from tariffdesk.studies.rates_as_of import pin_drafts, pin_rates
from tariffdesk.studies.rebilling import label_message, rebill
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, listed, round_half_away
from tariffdesk.tariff.prices import with_prices
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.record import Location


class MissingFactorsError(TariffdeskError):
    """No bill is complete. `missing_factors` counts the bills without each factor."""

    def __init__(self, missing_factors: Counter[str], labels: Mapping[str, str]) -> None:
        names = listed(f'"{labels[name]}"' for name in missing_factors)
        super().__init__(f"No bill is complete without {names}. Enter a value.")
        self.missing_factors = missing_factors


@dataclass(frozen=True)
class Solution(AmountChange):
    """The prices found for a goal, and the revenue that they bring in.

    `proposed` is what rebilling gives at the new `values`, which are in the goal's order.
    `elsewhere` is what they change on the other schedules, if the goal is one schedule's. `taxes`
    are those of the same bills at the new values, and are in none of the other figures.
    """

    goal: Goal
    target: Decimal
    values: Prices
    bills: int
    elsewhere: Decimal
    taxes: Decimal
    left_out: tuple[LeftOut, ...]
    missing_factors: Counter[str]

    @property
    def left_over(self) -> Decimal:
        """Revenue above the target."""
        return self.proposed - self.target


def with_new_prices(book: Book, goal: Goal, values: Sequence[Decimal]) -> Book:
    """Return the book as it will be once these values of the goal's prices are in its drafts."""
    by_code = defaultdict[str, list[tuple[Location, Decimal]]](list)
    for (code, price), value in zip(goal.prices, values, strict=True):
        by_code[code].append((price.at, value))
    for sheet in (sheet for sheet in book.latest(goal.effective) if sheet.code in by_code):
        day = sheet.effective if sheet.is_draft else goal.effective
        draft = with_prices(sheet, by_code[sheet.code]).but(status="draft", effective=day)
        book = book.with_draft(draft)
    return book


def solve(
    extract: Extract,
    book: Book,
    present: date,
    goal: Goal,
    factors: Mapping[str, Decimal],
    progress: Progress = ignore_progress,
) -> Solution:
    """Find the prices that come nearest to the goal, and verify them on the whole extract."""
    _check_goal(goal)
    start = tuple(price.value for _, price in goal.prices)
    sides = pin_rates(book, present), pin_drafts(with_new_prices(book, goal, start), present)
    comparison = compare(extract, sides, factors, progress, lines=False)
    rows = everywhere = np.flatnonzero(comparison.compared)
    if goal.schedule:
        rows = by_schedule(extract, rows).get(goal.schedule, rows[:0])
    if not len(rows) and comparison.missing_factors:
        raise MissingFactorsError(comparison.missing_factors, comparison.factor_labels)
    if not len(rows):
        why = "".join(f" {label_message(kind.reason)}" for kind in comparison.left_out[:1])
        raise TariffdeskError(f"No bill can be compared, so there is no revenue to solve for.{why}")
    before, unmoved = (rebilling.before_taxes for rebilling in comparison.rebillings)
    revenue, others = in_dollars(before[rows]), np.setdiff1d(everywhere, rows)
    added = Fraction(goal.amount) * (Fraction(revenue) / 100 if goal.kind == "percent" else 1)
    target = round_half_away(added + (0 if goal.kind == "revenue" else Fraction(revenue)))
    affected = _affected_rows(extract, book, goal)
    fixed, moving = in_dollars(unmoved[rows[~affected[rows]]]), rows[affected[rows]]

    def rates_at(values: Prices) -> Rates:
        return pin_drafts(with_new_prices(book, goal, values), present).rates

    def revenue_less_target(values: Prices) -> Decimal:
        totals = _revenue_by_row(extract, rates_at(values), factors, affected, progress)
        return fixed + in_dollars(totals[moving]) - target

    values = PriceSearch(
        goal, revenue_less_target, in_dollars(unmoved[rows]) - target, target
    ).find_best()
    verified = rebill(extract, rates_at(values), factors, progress=progress)
    after = verified.before_taxes
    if lost := int((~verified.rows.complete[everywhere]).sum()):
        raise TariffdeskError(
            f"{counted(lost, 'bill')} cannot be billed in full once these prices move. "
            "Choose others."
        )
    return Solution(
        present=revenue,
        proposed=in_dollars(after[rows]),
        goal=goal,
        target=target,
        values=values,
        bills=len(rows),
        elsewhere=in_dollars(after[others]) - in_dollars(unmoved[others]),
        taxes=in_dollars(verified.tax_cents[rows]),
        left_out=comparison.left_out,
        missing_factors=comparison.missing_factors,
    )


def _affected_rows(extract: Extract, book: Book, goal: Goal) -> Flags:
    """Flag every row of the accounts whose bills the goal's prices could change."""
    codes = {code for code, _ in goal.prices}
    if any(s.code in codes and (s.kind != "schedule" or s.factors) for s in book.latest()):
        return np.ones(len(extract), bool)
    on_them = np.isin(extract.schedules, [*codes])[extract.schedule_of]
    return np.isin(extract.account_of, extract.account_of[on_them])


def _revenue_by_row(
    extract: Extract,
    rates: Rates,
    factors: Mapping[str, Decimal],
    wanted: Flags,
    progress: Progress,
) -> Ints:
    """Bill only the `wanted` rows, to save time, and return each row's revenue in cents."""
    # As in `rebill`, a factor that is entered overrides the extract's column.
    known = column_kinds(rates).keys() - factors

    def bill_batch(accounts: range, tick: Tick) -> tuple[Ints, Ints]:
        rows, places = extract.read(accounts, known)
        kept = np.setdiff1d(np.flatnonzero(wanted[places]), [*rows.faults]).astype(np.int64)
        if not len(kept):
            return kept, kept
        outcome = bill_rows(rates, rows.only(kept), dict(factors), tick=tick)
        return places[kept], outcome.total - outcome.taxes

    totals = np.zeros(len(extract), np.int64)
    for places, cents in each_batch(extract, bill_batch, progress):
        totals[places] = cents
    return totals


def _check_goal(goal: Goal) -> None:
    """Raise if the goal's prices cannot move in the way that it asks."""
    if not goal.prices:
        raise TariffdeskError("Check the prices that may move.")
    if goal.by == "dollars" and len({price.unit for _, price in goal.prices}) > 1:
        raise TariffdeskError(
            "These prices are in different units. Move them by the same percent, or check fewer."
        )
    if goal.by == "percent" and not any(price.value for _, price in goal.prices):
        raise TariffdeskError("No percent moves a price of zero. Move it by an amount.")
