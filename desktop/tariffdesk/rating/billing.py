"""Bills an account. This is the way in to `rating`."""

from collections.abc import Hashable
from contextlib import AbstractContextManager, nullcontext

from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill, evaluate
from tariffdesk.rating.charges.plan import plan_bill
from tariffdesk.rating.history_credit import bill_history_period
from tariffdesk.rating.period.account_run import AccountRun, Vocabularies
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.parts import check_codes
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import PeriodError, TariffdeskError, message_of, naming


def bill_account(rates: Rates, account: Account) -> tuple[Bill, ...]:
    """Bill each period that is not history, service by service. Any error stops them all."""
    bills: list[Bill] = []
    for service in account.each_service():
        with naming_service(service, account):
            bills += (bill for bill in bill_with_history(rates, service) if not bill.period.history)
    return tuple(bills)


def naming_service(service: Account, account: Account) -> AbstractContextManager[object]:
    """Put the service's name before any error raised within, if the account has several."""
    return naming(service.meter) if account.services else nullcontext()


def bill_with_history(
    rates: Rates, account: Account, terms: Vocabularies | None = None
) -> tuple[Bill, ...]:
    """Bill one service's periods in order, including history that earns or spends credit.

    Each period is checked and added to the run, planned as a graph, and evaluated. Callers that
    bill many accounts at the same rates may pass one `terms` cache to them all.
    """
    check_codes(rates, account.schedule, account.riders)
    run, bills = AccountRun(rates, account, terms), []
    # The scopes in which ratchets read earlier periods, shared by all the account's bills.
    earlier: dict[Hashable, Scope] = {}
    for index, period in enumerate(account.periods):
        try:
            usage = run.add_period(period)
            if not period.history:
                plan = plan_bill(run, usage, earlier)
                bills.append(evaluate(plan, usage.period, index, run.value, account.meter))
            elif history_bill := bill_history_period(run, usage, earlier):
                bills.append(history_bill)
        except TariffdeskError as error:
            raise PeriodError(index, message_of(error), period.dates) from error
    return tuple(bills)
