"""Rebills an extract, a batch of accounts at a time on each core."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from threading import Event
from typing import NamedTuple, TypeVar

import numpy as np

from tariffdesk.formats.extract.column_specs import columns_of
from tariffdesk.formats.extract.extract_reader import BATCH_ROWS, Extract
from tariffdesk.formats.extract.result_file import Results
from tariffdesk.metering.columns.arrays import Flags, Ints, grouped_by, numbered
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.metering.validation import check_factors
from tariffdesk.rating.columns.billing import Tick, bill_rows
from tariffdesk.rating.columns.outcome import LineKey, LineSum, Outcome
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.formatting import NOTHING, listed
from tariffdesk.tariff.progress import Progress, unwatched
from tariffdesk.tariff.vocabulary import vocabulary
from tariffdesk.tariff.wording import capitalised

T = TypeVar("T")

MOST_WORKERS = 8
SECONDS_BETWEEN_REPORTS = 0.1
LEANS_ON_ERROR = "An earlier row has an error, so this bill's ratchet or credit may be wrong."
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
        return self.compared - self.over - self.under - self.within_rounding


@dataclass
class Rebilling:
    """`lines` sums the bills' lines, if they were asked for.

    `exact` counts the rows that went to the exact evaluator, `warnings` the bills that gave each,
    and `lacking` the bills without each factor. `gifts` is what the bills' round-ups come to.
    """

    extract: Extract
    rates: Rates
    factors: Mapping[str, Decimal]
    rows: Results
    exact: int = 0
    lines: dict[LineKey, LineSum] = field(default_factory=lambda: defaultdict(LineSum))
    warnings: Counter[str] = field(default_factory=Counter)
    lacking: Counter[str] = field(default_factory=Counter)
    gifts: Decimal = NOTHING

    @property
    def bills(self) -> int:
        return int(self.rows.billed.sum())

    @property
    def incomplete(self) -> int:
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
        counts = np.bincount(self.rows.error).tolist()
        return Counter(
            {self.rows.messages[n]: count for n, count in enumerate(counts) if n and count}
        )

    @property
    def revenue(self) -> Decimal:
        """What every bill comes to, the incomplete ones too, without round-up gifts."""
        return in_dollars(self.rows.total) - self.gifts


def in_dollars(cents: Ints) -> Decimal:
    """Their sum. It is taken in halves, so that it cannot overflow."""
    return Decimal(f"{(int((cents >> 32).sum()) << 32) + int((cents & 2**32 - 1).sum())}e-2")


def rebill(
    extract: Extract,
    rates: Rates,
    factors: Mapping[str, Decimal] | None = None,
    *,
    lines: bool | Flags = False,
    progress: Progress = unwatched,
    batch_rows: int = BATCH_ROWS,
    singly: bool = False,
) -> Rebilling:
    """`lines` asks for the sums of the bills' lines: over all rows, or over those it flags.

    `singly` bills every row by the exact evaluator, to check the other by.
    """
    factors = dict(factors or {})
    known = columns_of(rates).keys() - factors
    sheets = rates.sheets
    check_factors(factors, vocabulary(rates.rules[-1], sheets))
    counted = np.broadcast_to(lines, len(extract)) if lines is not False else None

    def work(accounts: range, tick: Tick) -> tuple[Rows, Ints, Outcome]:
        rows, places = extract.read(accounts, known)
        own = None if counted is None else counted[places]
        return rows, places, bill_rows(rates, rows, factors, counted=own, tick=tick, singly=singly)

    messages = {"": 0}
    rebilling = Rebilling(extract, rates, factors, Results.blank(len(extract)))
    for batch in each_batch(extract, work, progress, batch_rows):
        _gather(rebilling, *batch, lambda text: messages.setdefault(text, len(messages)))
    rebilling.rows.messages[:] = map(_sentence, messages)
    rebilling.lines = dict(sorted(rebilling.lines.items(), key=_in_bill_order(rates)))
    return rebilling


def each_batch(
    extract: Extract,
    work: Callable[[range, Tick], T],
    progress: Progress = unwatched,
    batch_rows: int = BATCH_ROWS,
) -> Iterator[T]:
    """What `work` gives for each range of accounts, as it is ready. Few are in hand at once."""
    waiting, stopped = extract.batches(batch_rows)[::-1], Event()
    done = dict.fromkeys(waiting, 0)
    workers = min(os.cpu_count() or 1, MOST_WORKERS)

    def ticking(accounts: range) -> T:
        def tick(count: int) -> None:
            if stopped.is_set():
                raise CancelledError
            done[accounts] += count

        return work(accounts, tick)

    running: set[Future[T]] = set()
    with ThreadPoolExecutor(workers) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < workers:
                    running.add(pool.submit(ticking, waiting.pop()))
                ready, running = wait(running, SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED)
                progress(sum(done.values()), len(extract))
                yield from (future.result() for future in ready)
        finally:
            stopped.set()


def _gather(
    rebilling: Rebilling, rows: Rows, places: Ints, outcome: Outcome, told: Callable[[str], int]
) -> None:
    results = rebilling.rows
    results.start[places], results.end[places] = rows.start, rows.end
    results.total[places] = outcome.total
    results.billed[places] = results.complete[places] = outcome.billed
    if rows.billed_total:
        cents = rows.billed_total.to_places(2)
        results.billed_total[places], results.has_billed_total[places] = cents.units, cents.given
    results.error[places[[*outcome.errors]]] = [*map(told, outcome.errors.values())]
    reasons = {name: outcome.lacking[name] for name in sorted(outcome.lacking)}
    noted = np.flatnonzero(np.logical_or.reduce([outcome.leans_on_errors, *reasons.values()]))
    alike, _ = numbered(outcome.leans_on_errors[noted], *(r[noted] for r in reasons.values()))
    for same in grouped_by(alike, noted):
        lacking = [name for name, flags in reasons.items() if flags[same[0]]]
        notes = [f"Incomplete: no value for {listed(lacking)}."] if lacking else []
        notes += [LEANS_ON_ERROR] if outcome.leans_on_errors[same[0]] else []
        results.note[places[same]], results.complete[places[same]] = (
            told(" ".join(notes)),
            not lacking,
        )
        rebilling.lacking.update(dict.fromkeys(lacking, len(same)))
    if leaning := int(outcome.leans_on_errors.sum()):
        rebilling.warnings[LEANS_ON_ERROR] += leaning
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


def _sentence(message: str) -> str:
    """A column's name, such as kwh, keeps its own case."""
    return capitalised(message) if message.startswith(("the ", "a ", "no ", "two ")) else message


def _in_bill_order(rates: Rates) -> Callable[[tuple[LineKey, LineSum]], tuple[object, ...]]:
    def place(line: tuple[LineKey, LineSum]) -> tuple[object, ...]:
        key = line[0]
        schedule, series = rates.series[key.schedule][-1], rates.series[key.sheet]
        charges = [charge.name for sheet in reversed(series) for charge in sheet.charges]
        sheet = (key.sheet != key.schedule, series[-1].bill_order, series[-1].position, key.sheet)
        within = (charges.index(key.charge), key.block, key.label, key.price or 0)
        return (schedule.position, key.schedule, *sheet, *within)

    return place
