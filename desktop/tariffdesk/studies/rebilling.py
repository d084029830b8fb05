"""Rebilling an extract, a batch of accounts at a time on each core."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tariffdesk.formats.extract.column_specs import column_kinds
from tariffdesk.formats.extract.extract_reader import BATCH_ROWS, Extract
from tariffdesk.formats.extract.result_file import Results
from tariffdesk.metering.columns.arrays import (
    Flags,
    Ints,
    grouped_by,
    in_dollars,
    number_distinct_rows,
)
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.metering.validation import check_factors
from tariffdesk.rating.columns.billing import Tick, bill_rows
from tariffdesk.rating.columns.outcome import LineKey, LineSum, LineTest, Outcome
from tariffdesk.studies.factor_labels import factor_labels, name_factors
from tariffdesk.studies.line_differences import LineDifference, compare_lines
from tariffdesk.studies.parallel import each_batch
from tariffdesk.tariff.bill_order import riders_in_order
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.messages import Message, for_window, joined, listing, sentence_case
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.vocabulary import vocabulary

LEANS_ON_ERROR = "An earlier row has an error, so this bill's ratchet or credit may be wrong."
IS_A_CREDIT = (
    "Not compared: a credit was billed where the book gives a charge. It may be a reversal or an "
    "adjustment, or the account may lack its net metering rider."
)
HAS_A_RIVAL = "Not compared: the account has another row with these dates and another total."
LACKS_HISTORY = "Its ratchet lacks earlier months, which may be why it differs."
ENDS_A_DAY_EARLY = (
    "A bill ends the day before the account's next one starts, so it is a day short if its end is "
    "the last day of service. If it is, say so under Practice in the book's rules, or "
    "calibrate."
)


class Differences(NamedTuple):
    """Of the bills `compared`, how many were billed too much or too little, and by how much.

    Those `within_rounding` are counted apart; `rounding` is their net sum, billed less correct.
    """

    compared: int
    over: int
    under: int
    overbilled: Decimal
    underbilled: Decimal
    within_rounding: int
    rounding: Decimal

    @property
    def exact(self) -> int:
        """The number of bills that agree to the cent."""
        return self.compared - self.over - self.under - self.within_rounding


@dataclass
class Rebilling:
    """An extract billed at one set of rates, with each row's result in `rows`.

    `after_error` flags the bills whose ratchet or credit an earlier row's error may bear on.
    `exact` counts the rows that went to the exact evaluator, `warnings` the bills that gave each,
    and `missing_factors` the bills without each factor. `lines` sums the bills' lines, if they were
    asked for. `gifts` is what the bills' round-ups come to, and `tax_cents` each row's taxes.
    `subtotals` has each row's cents of each subtotal that was asked for.
    """

    extract: Extract
    rates: Rates
    factors: Mapping[str, Decimal]
    rows: Results
    after_error: Flags
    tax_cents: Ints
    exact: int = 0
    lines: dict[LineKey, LineSum] = field(default_factory=lambda: defaultdict(LineSum))
    warnings: Counter[str] = field(default_factory=Counter)
    missing_factors: Counter[str] = field(default_factory=Counter)
    gifts: Decimal = NOTHING
    subtotals: dict[str, Ints] = field(default_factory=dict)

    @cached_property
    def factor_labels(self) -> dict[str, str]:
        return factor_labels(self.rates.sheets)

    @cached_property
    def labeled_messages(self) -> list[str]:
        """The rows' `messages` for the window, with labels where the result file has names."""
        return [label_message(message) for message in self.rows.messages]

    @property
    def bills(self) -> int:
        """The number of rows that were billed, in full or not."""
        return int(self.rows.billed.sum())

    @property
    def incomplete(self) -> int:
        """The number of bills that miss a factor."""
        return self.bills - int(self.rows.complete.sum())

    @property
    def tolerance(self) -> Decimal:
        """How far a bill may differ and still agree, by the rules in force on the latest one."""
        last = date.fromordinal(max(int(self.rows.end.max(initial=0)) - 1, 1))
        return self.rates.rules_on(last).back_billing.tolerance

    @cached_property
    def wrong(self) -> Flags:
        """The rows that differ by more than the tolerance."""
        wrong: Flags = abs(self.rows.difference) > int(self.tolerance * 100)
        return wrong

    @cached_property
    def within_rounding(self) -> Flags:
        """The rows that differ, but by no more than the tolerance."""
        near: Flags = (self.rows.difference != 0) & ~self.wrong
        return near

    @cached_property
    def line_differences(self) -> list[LineDifference]:
        """The comparison of each line whose amounts the extract gives, if they were subtotaled."""
        cents = int(self.tolerance * 100)
        return compare_lines(
            self.extract, self.rows, self.subtotals, cents, self.rates, self.missing_factors
        )

    @property
    def differences(self) -> Differences:
        difference, wrong = self.rows.difference, self.wrong
        over, under = difference[wrong & (difference > 0)], -difference[wrong & (difference < 0)]
        near = difference[self.within_rounding]
        counts = int(self.rows.compared.sum()), len(over), len(under)
        return Differences(
            *counts, in_dollars(over), in_dollars(under), len(near), in_dollars(near)
        )

    @property
    def errors(self) -> Counter[str]:
        """The number of rows that gave each error."""
        counts = np.bincount(self.rows.error).tolist()
        return Counter(
            {self.rows.messages[n]: count for n, count in enumerate(counts) if n and count}
        )

    @property
    def taxes(self) -> Decimal:
        return in_dollars(self.tax_cents)

    @property
    def before_taxes(self) -> Ints:
        """Each row's total in cents, without its taxes."""
        return self.rows.total - self.tax_cents

    @property
    def revenue(self) -> Decimal:
        """What every bill comes to, the incomplete ones too, without taxes or round-up gifts."""
        return in_dollars(self.before_taxes) - self.gifts


def label_message(message: str) -> str:
    """Word a row's error or note for a reader, with labels in place of short names."""
    return for_window(sentence_case(message))


def rebill(
    extract: Extract,
    rates: Rates,
    factors: Mapping[str, Decimal] | None = None,
    *,
    lines: bool | Flags = False,
    progress: Progress = ignore_progress,
    batch_rows: int = BATCH_ROWS,
    singly: bool = False,
    subtotals: Mapping[str, LineTest] | None = None,
) -> Rebilling:
    """Bill every row of an extract. `factors` override the book's and the extract's values.

    `lines` asks for the sums of the bills' lines: over all rows, or over those that it flags.
    `subtotals` asks, under each name, for every row's sum of the lines that a test picks.
    `singly` bills every row by the exact evaluator, to check the column evaluator against.
    """
    factors = dict(factors or {})
    known = column_kinds(rates).keys() - factors
    sheets = rates.sheets
    check_factors(factors, vocabulary(rates.rules[-1], sheets))
    counted = np.broadcast_to(lines, len(extract)) if lines is not False else None

    def bill_batch(accounts: range, tick: Tick) -> tuple[Rows, Ints, Outcome]:
        rows, places = extract.read(accounts, known)
        own = None if counted is None else counted[places]
        outcome = bill_rows(
            rates, rows, factors, counted=own, tick=tick, singly=singly, subtotals=subtotals
        )
        # The intervals are let go now, so that the next batch can have their memory.
        return replace(rows, loads=None), places, outcome

    messages = {"": 0}
    size = len(extract)
    rebilling = Rebilling(
        extract, rates, factors, Results.blank(size), np.zeros(size, bool), np.zeros(size, np.int64)
    )
    rebilling.subtotals = {name: np.zeros(size, np.int64) for name in subtotals or {}}
    for batch in each_batch(extract, bill_batch, progress, batch_rows):
        _add_batch(rebilling, *batch, lambda text: messages.setdefault(text, len(messages)))
    rebilling.rows.messages[:] = map(sentence_case, messages)
    rebilling.lines = dict(sorted(rebilling.lines.items(), key=_bill_order_key(rates)))
    return rebilling


def _add_batch(
    rebilling: Rebilling,
    rows: Rows,
    places: Ints,
    outcome: Outcome,
    message_index: Callable[[str], int],
) -> None:
    """Add one batch's outcome to the rebilling.

    `places` are the batch's rows in the extract. `message_index` numbers a message, the same way in
    every batch.
    """
    results = rebilling.rows
    results.start[places], results.end[places] = rows.start, rows.end
    results.total[places], rebilling.tax_cents[places] = outcome.total, outcome.taxes
    for name, subtotal in outcome.subtotals.items():
        rebilling.subtotals[name][places] = subtotal
    results.billed[places] = results.complete[places] = outcome.billed
    if rows.billed_total:
        cents = rows.billed_total.to_places(2)
        results.billed_total[places], results.has_billed_total[places] = cents.units, cents.given
    results.error[places[[*outcome.errors]]] = [*map(message_index, outcome.errors.values())]
    doubts = _doubts(rebilling, rows, places, outcome)
    _add_notes(rebilling, places, outcome, doubts, message_index)
    # A one-day gap before the next bill suggests that `end` is the last day of service.
    served = rows.as_dated_by(rebilling.rates)
    day_apart = (served.start[1:] == served.end[:-1] + 1) & (np.diff(rows.account) == 0)
    day_apart &= ~served.by_service_days[:-1]
    if early := int((day_apart & outcome.billed[:-1]).sum()):
        rebilling.warnings[ENDS_A_DAY_EARLY] += early
    rebilling.gifts += in_dollars(outcome.gifts)
    rebilling.exact += int(outcome.exact.sum())
    rebilling.warnings.update(outcome.warnings)
    for key, line in outcome.lines.items():
        rebilling.lines[key] += line


def _doubts(rebilling: Rebilling, rows: Rows, places: Ints, outcome: Outcome) -> dict[str, Flags]:
    """Flag a batch's bills for each note that they need, and set aside those not to be compared."""
    results = rebilling.rows
    billed, is_given = results.billed_total[places], results.has_billed_total[places]
    has_both = outcome.billed & is_given
    # The first of the rows with the same dates is billed, and the next has an error.
    has_rival = (np.diff(rows.account) == 0) & (np.diff(rows.start) == 0) & (np.diff(rows.end) == 0)
    has_rival = np.r_[has_rival & is_given[1:] & (np.diff(billed) != 0), False] & has_both
    is_credit = has_both & (billed < 0) & (outcome.total > 0) & ~has_rival
    results.set_aside[places] = has_rival | is_credit
    rebilling.after_error[places] = outcome.depends_on_errors
    tolerance = rebilling.rates.rules[-1].back_billing.tolerance
    is_over = has_both & ~has_rival & (billed - outcome.total > int(tolerance * 100))
    return {
        LEANS_ON_ERROR: outcome.depends_on_errors,
        HAS_A_RIVAL: has_rival,
        IS_A_CREDIT: is_credit,
        LACKS_HISTORY: outcome.short_history & is_over,
    }


def _add_notes(
    rebilling: Rebilling,
    places: Ints,
    outcome: Outcome,
    doubts: Mapping[str, Flags],
    message_index: Callable[[str], int],
) -> None:
    """Note a batch's bills that miss a factor or have `doubts`, and count them."""
    results, without = rebilling.rows, dict(sorted(outcome.missing_factors.items()))
    reasons = [*doubts.values(), *without.values()]
    noted = np.flatnonzero(np.logical_or.reduce(reasons))
    alike, _ = number_distinct_rows(*(flags[noted] for flags in reasons))
    for same in grouped_by(alike, noted):
        missing = [name for name, flags in without.items() if flags[same[0]]]
        factors = listing([*name_factors(missing, rebilling.factor_labels)])
        incomplete = Message("Incomplete: no value for {f}.", f=factors) if missing else ""
        own = [text for text, flags in doubts.items() if flags[same[0]]]
        index = message_index(joined(" ", incomplete, *own))
        results.note[places[same]], results.complete[places[same]] = index, not missing
        rebilling.missing_factors.update(dict.fromkeys(missing, len(same)))
        rebilling.warnings.update(dict.fromkeys(own, len(same)))


def _bill_order_key(rates: Rates) -> Callable[[tuple[LineKey, LineSum]], tuple[object, ...]]:
    """Return a sort key that puts summed lines in the order of the book's schedules and bills."""
    latest = (rates.series[code][-1] for code in rates.codes("rider"))
    places = {r.code: place for place, r in enumerate(riders_in_order(latest, rates.rules[-1]))}

    def sort_key(line: tuple[LineKey, LineSum]) -> tuple[object, ...]:
        key = line[0]
        schedule, series = rates.series[key.schedule][-1], rates.series[key.sheet]
        charges = [charge.name for sheet in reversed(series) for charge in sheet.charges]
        within = (charges.index(key.charge), key.block, key.label, key.price or 0)
        return (schedule.position, key.schedule, key.tax, places.get(key.sheet, -1), *within)

    return sort_key
