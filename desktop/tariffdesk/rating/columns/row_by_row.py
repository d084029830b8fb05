"""Bills rows one at a time with the exact evaluator: those that columns leave undecided."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from decimal import Decimal

from tariffdesk.metering.account import Account
from tariffdesk.metering.columns.meter_loads import meters_of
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
from tariffdesk.rating.history_credit import bill_history_period
from tariffdesk.rating.period.account_run import AccountRun, Usage, Vocabularies
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import round_half_away

Billed = tuple[Usage, Bill | TariffdeskError]


class RowByRow:
    """Bills rows as ordinary accounts, and records them in an outcome. `bill_rows` makes it."""

    def __init__(
        self, rates: Rates, factors: Mapping[str, Decimal], rows: Rows, terms: Vocabularies
    ) -> None:
        self._rates, self._rows, self._terms = rates, rows, terms
        self._blank_account = rows.blank_account(rates.book, factors)

    def bill(self, wanted: Sequence[int], outcome: Outcome) -> None:
        """Bill the `wanted` rows, which are of one account and in order."""
        rows = self._rows
        periods = {row: rows.period(row) for row in range(rows.first[wanted[0]], wanted[-1] + 1)}
        intervals = rows.loads.intervals(rows.account[wanted[0]]) if rows.loads else None
        opening = rows.opening(rows.first_billed[wanted[0]])
        # The next row says whether the last one's billing month has another bill.
        following = map(rows.period, range(wanted[-1] + 1, rows.of_account(wanted[0]).stop)[:1])
        account = self._blank_account.but(
            opening_bank=opening, intervals=intervals, periods=(*periods.values(), *following)
        )
        account = account.but(meters=meters_of(rows.loads, rows.account[wanted[0]]))
        billed = dict(self._bill_periods(account, periods, wanted))
        if any(usage.used.banks for usage, _ in billed.values()) or opening:
            # A credit balance depends on every earlier bill, wanted or not.
            billed = dict(self._bill_periods(account, periods, [*periods]))
        incomplete = [row for row in wanted if isinstance(billed[row][1], MissingError)]
        if incomplete and len(periods) > 1:
            # What is missing may be an earlier row's, whose own error must stop no other.
            again = dict(self._bill_periods(account, periods, [*periods], drop_incomplete=True))
            billed |= {row: again[row] for row in incomplete}
            outcome.depends_on_errors[incomplete] = True
        for row, (_, bill) in billed.items():
            for bank in bill.banks if isinstance(bill, Bill) else ():
                outcome.record_bank(row, bank.key, bool(bank.closing))
        for row in wanted:
            self._record(row, *billed[row], outcome)

    def _bill_periods(
        self,
        account: Account,
        periods: Mapping[int, Period],
        wanted: Sequence[int],
        drop_incomplete: bool = False,
    ) -> Iterator[tuple[int, Billed]]:
        """Run through an account's periods, and yield each wanted row's bill or error.

        A history row that has a credit bank is yielded too. With `drop_incomplete`, a period that
        lacks a reading is not history for later ones.
        """
        run, earlier = AccountRun(self._rates, account, self._terms), dict[Hashable, Scope]()
        for row, period in periods.items():
            usage = run.add_period(period)
            if period.history and (history_bill := bill_history_period(run, usage, earlier)):
                yield row, (usage, history_bill)
            if period.history or row not in wanted:
                continue
            try:
                bill = evaluate(
                    plan_bill(run, usage, earlier), usage.period, usage.index, run.value
                )
                if abs(bill.total) * 100 >= LARGEST_CENTS:
                    raise TariffdeskError("The bill is too large to be real. Check its figures.")
            except TariffdeskError as error:
                run.roll_back(
                    usage, drop_period=drop_incomplete and isinstance(error, MissingError)
                )
                yield row, (usage, error)
            else:
                yield row, (usage, bill)

    def _record(
        self, row: int, usage: Usage, bill: Bill | TariffdeskError, outcome: Outcome
    ) -> None:
        """Record one row's bill, or its error, in the outcome."""
        outcome.exact[row] = True
        if isinstance(bill, TariffdeskError):
            loads, zone = self._rows.loads, usage.rules.timezone
            account = self._rows.account[row]
            # A gap in the intervals may be a reading that was left out. If so, say why it was.
            cause = loads.first_error_in(account, usage.period, zone) if loads else ""
            outcome.errors[row] = (
                cause if cause and isinstance(bill, IntervalsError) else message_of(bill)
            )
            return
        outcome.billed[row], outcome.total[row] = True, int(bill.total * 100)
        outcome.record_use(row, usage.used)
        for line in bill.lines:
            for subtotal in outcome.subtotals_with(line.planned):
                subtotal[row] += int(line.amount * 100)
        for factor in bill.missing_factors:
            outcome.missing_factors[factor][row] = True
        raised = [caution for caution in bill.cautions if not caution.missing_factor]
        outcome.short_history[row] = any(caution.kind == "history" for caution in raised)
        outcome.warnings.update({caution.gist or caution.text for caution in raised})
        if outcome.counted is None or not outcome.counted[row]:
            return
        for line in bill.lines:
            price = bill.value(line.planned.price) if has_price(line.planned) else None
            quantity = round_half_away(bill.value(line.planned.quantity) * 10**QUANTITY_PLACES, 0)
            key = LineKey.of(bill.schedule.code, line.planned, price)
            outcome.lines[key] += LineSum(1, int(quantity), int(line.amount * 100))
