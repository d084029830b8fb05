"""History periods are not billed, but they earn and spend an account's credit."""

from collections.abc import Hashable

from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.rating.bill import Bill, Caution, Plan, Unconfirmed, evaluate
from tariffdesk.rating.charges.plan import plan_bill
from tariffdesk.rating.period.account_run import AccountRun, Usage
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import CreditBank
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.messages import Message, joined


def bank_may_apply(rates: Rates, account: Account, period: Period) -> bool:
    """Return whether a credit bank could apply to a history period."""
    if account.opening_bank and account.opening_bank.after_history:
        return False
    schedule, elected = account.schedule_in(period), account.riders_in(period)
    return any(
        sheet.code in (schedule, *elected) or sheet.applies_by_itself(schedule)
        for sheet in rates.sheets_with(CreditBank)
    )


def bill_history_period(
    run: AccountRun, usage: Usage, earlier: dict[Hashable, Scope]
) -> Bill | None:
    """Bill a history period for its entry in the credit bank, or return None if it has none.

    If it cannot be billed and that could matter, the account's later bills warn of it.
    """
    period = usage.period
    if not bank_may_apply(run.rates, run.account, period):
        return None
    matters = _may_change_credit(run, usage)
    try:
        bill = evaluate(plan_bill(run, usage, earlier), period, usage.index, run.value)
    except TariffdeskError as error:
        run.roll_back(usage, drop_period=False)
        if matters:
            problem = joined(": ", "is not counted, since it cannot be billed", message_of(error))
            _warn_later_bills(run, period, problem)
        return None
    if not bill.plan.banks:
        return None
    missing = (
        c.missing_factor for c in uncarried_factor_cautions(run, bill.plan) if run.value(c.when)
    )
    if matters and (names := listed(dict.fromkeys(filter(None, missing)))):
        _warn_later_bills(run, period, f"may be wrong, since it lacks {names}.")
    return bill


def uncarried_factor_cautions(run: AccountRun, plan: Plan) -> list[Caution]:
    """Return a history period's missing-factor warnings that its bank does not carry forward."""
    passed_on = {
        c.when for history in run.balances.values() if history for c in history[-1].cautions
    }
    bearing = plan.banks[-1].cautions if plan.banks else plan.cautions
    return [c for c in bearing if c.missing_factor and c.when not in passed_on]


def _may_change_credit(run: AccountRun, usage: Usage) -> bool:
    """Return whether the period exported any energy, or had any credit to spend."""
    opening, intervals = run.account.opening_bank, run.account.intervals
    if run.account.meters or any(
        kwh for name, kwh in usage.quantities.items() if name.startswith("kwh_received")
    ):
        return True
    if intervals and intervals.kwh_received and any(intervals.kwh_received):
        return True
    if balances := [history[-1].amount for history in run.balances.values() if history]:
        return any(map(run.value, balances))
    return bool(opening and any(opening.amounts.values()))


def _warn_later_bills(run: AccountRun, period: Period, problem: str) -> None:
    """Have later bills warn that a history period's credit has this problem."""
    text = Message(
        "The credit that the history period {dates} earned or used {problem}",
        dates=period.dates,
        problem=problem,
    )
    gist = "A history period cannot be billed in full, so the credit that it left may be wrong."
    run.history_cautions.append(
        Caution("bank", text, gist=gist, unconfirmed=Unconfirmed("bank", period.dates))
    )
