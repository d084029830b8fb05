"""Bills an account."""

from collections.abc import Hashable

from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill, evaluate
from tariffdesk.rating.charges.plan import plan_bill
from tariffdesk.rating.period.account_run import Run
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.parts import check_codes
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError


def bill_account(rates: Rates, account: Account) -> tuple[Bill, ...]:
    """A bill for each period that is not history. Any fault stops them all."""
    check_codes(rates, account.schedule, account.riders)
    run, bills = Run(rates, account), []
    earlier: dict[Hashable, Scope] = {}
    for index, period in enumerate(account.periods):
        try:
            usage = run.admit(period)
            if not period.history:
                bills.append(evaluate(plan_bill(run, usage, earlier), period, index, run.value))
        except TariffdeskError as error:
            raise TariffdeskError(f"Period {index + 1} ({period.dates}): {error}") from error
    return tuple(bills)
