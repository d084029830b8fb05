"""Bills rows one at a time with the exact evaluator: those that columns leave in doubt."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from decimal import Decimal

from tariffdesk.metering.account import Account
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.metering.period import Period
from tariffdesk.metering.reduction import IntervalsError
from tariffdesk.rating.bill import Bill, evaluate
from tariffdesk.rating.charges.plan import plan_bill
from tariffdesk.rating.columns.outcome import (
    LARGEST_CENTS,
    QUANTITY_PLACES,
    LineKey,
    LineSum,
    Outcome,
    has_price,
)
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.history_credit import bank_history
from tariffdesk.rating.period.account_run import Run, Usage, Vocabularies
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import round_half_away

Billed = tuple[Usage, Bill | TariffdeskError]


class Singly:
    def __init__(
        self, rates: Rates, factors: Mapping[str, Decimal], rows: Rows, terms: Vocabularies
    ) -> None:
        self._rates, self._rows, self._terms = rates, rows, terms
        self._holder = rows.holder(rates.book, factors)

    def bill(self, wanted: Sequence[int], outcome: Outcome) -> None:
        """`wanted` are rows of one account, in order."""
        rows = self._rows
        periods = {row: rows.period(row) for row in range(rows.first[wanted[0]], wanted[-1] + 1)}
        intervals = rows.loads.intervals(rows.account[wanted[0]]) if rows.loads else None
        opening = rows.opening(rows.first_billed[wanted[0]])
        account = self._holder.but(opening_bank=opening, intervals=intervals)
        billed = dict(self._billed(account, periods, wanted))
        if any(usage.used.banks for usage, _ in billed.values()) or opening:
            billed = dict(self._billed(account, periods, [*periods]))
        lacking = [row for row in wanted if isinstance(billed[row][1], MissingError)]
        if lacking and len(periods) > 1:
            # What is missing may be an earlier row's, whose own error must stop no other.
            again = dict(self._billed(account, periods, [*periods], pass_over=True))
            billed |= {row: again[row] for row in lacking}
            outcome.leans_on_errors[lacking] = True
        for row in wanted:
            self._keep(row, *billed[row], outcome)

    def _billed(
        self,
        account: Account,
        periods: Mapping[int, Period],
        wanted: Sequence[int],
        pass_over: bool = False,
    ) -> Iterator[tuple[int, Billed]]:
        run, earlier = Run(self._rates, account, self._terms), dict[Hashable, Scope]()
        for row, period in periods.items():
            usage = run.admit(period)
            if period.history:
                bank_history(run, usage, earlier)
            if period.history or row not in wanted:
                continue
            try:
                bill = evaluate(
                    plan_bill(run, usage, earlier), usage.period, usage.index, run.value
                )
                if abs(bill.total) * 100 >= LARGEST_CENTS:
                    raise TariffdeskError("The bill is too large to be real. Check its figures.")
            except TariffdeskError as error:
                run.withdraw(usage, wholly=pass_over and isinstance(error, MissingError))
                yield row, (usage, error)
            else:
                yield row, (usage, bill)

    def _keep(self, row: int, usage: Usage, bill: Bill | TariffdeskError, outcome: Outcome) -> None:
        outcome.exact[row] = True
        if isinstance(bill, TariffdeskError):
            loads, zone = self._rows.loads, usage.rules.timezone
            account = self._rows.account[row]
            cause = loads.fault_within(account, usage.period, zone) if loads else ""
            outcome.errors[row] = (
                cause if cause and isinstance(bill, IntervalsError) else message_of(bill)
            )
            return
        outcome.billed[row], outcome.total[row] = True, int(bill.total * 100)
        outcome.note_use(row, usage.used)
        gifts = (line.amount for line in bill.lines if line.planned.is_gift)
        outcome.gifts[row] = int(sum(gifts) * 100)
        for factor in bill.missing_factors:
            outcome.lacking[factor][row] = True
        raised = (caution for caution in bill.cautions if not caution.missing_factor)
        outcome.warnings.update({caution.gist or caution.text for caution in raised})
        for line in bill.lines if outcome.counted is not None and outcome.counted[row] else ():
            price = bill.value(line.planned.price) if has_price(line.planned) else None
            quantity = round_half_away(bill.value(line.planned.quantity) * 10**QUANTITY_PLACES, 0)
            key = LineKey.of(bill.schedule.code, line.planned, price)
            outcome.lines[key] += LineSum(1, int(quantity), int(line.amount * 100))
