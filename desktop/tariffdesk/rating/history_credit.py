"""History periods are not billed, but they earn and spend an account's credit."""

from collections.abc import Hashable

from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.rating.bill import Bill, Caution, Plan, Unconfirmed, evaluate
from tariffdesk.rating.charges.plan import plan_bill
from tariffdesk.rating.period.account_run import Run, Usage
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import CreditBank
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.messages import Message, joined


def may_bank(rates: Rates, account: Account, period: Period) -> bool:
    """Whether a credit bank could apply to a history period."""
    if account.opening_bank and account.opening_bank.after_history:
        return False
    schedule, elected = account.schedule_in(period), account.riders_in(period)
    return any(
        sheet.code in (schedule, *elected) or sheet.applies_by_itself(schedule)
        for sheet in rates.sheets_with(CreditBank)
    )


def bank_history(run: Run, usage: Usage, earlier: dict[Hashable, Scope]) -> Bill | None:
    """Works out a history period's bill for its entry in the bank; None if it has no entry.

    If it cannot be worked out and that could matter, the account's later bills warn of it.
    """
    period = usage.period
    if not may_bank(run.rates, run.account, period):
        return None
    matters = _may_change_credit(run, usage)
    try:
        bill = evaluate(plan_bill(run, usage, earlier), period, usage.index, run.value)
    except TariffdeskError as error:
        run.withdraw(usage, wholly=False)
        if matters:
            _warn(
                run,
                period,
                joined(": ", "is not counted, since it cannot be billed", message_of(error)),
            )
        return None
    lacking = (c.missing_factor for c in unpriced(run, bill.plan) if run.value(c.when))
    if matters and bill.plan.balances and (names := listed(dict.fromkeys(filter(None, lacking)))):
        _warn(run, period, f"may be wrong, since it lacks {names}.")
    return bill if bill.plan.balances else None


def unpriced(run: Run, plan: Plan) -> list[Caution]:
    """The missing factors of a history period that its bank does not pass on to later bills."""
    passed_on = {c.when for held in run.balances.values() if held for c in held[-1].doubts}
    return [c for c in plan.cautions if c.missing_factor and c.when not in passed_on]


def _may_change_credit(run: Run, usage: Usage) -> bool:
    """Whether the period exported any energy, or had any credit to spend."""
    opening, intervals = run.account.opening_bank, run.account.intervals
    balances = [held[-1].amount for held in run.balances.values() if held]
    return bool(
        any(kwh for name, kwh in usage.quantities.items() if name.startswith("kwh_received"))
        or (intervals and intervals.kwh_received and any(intervals.kwh_received))
        or (
            any(map(run.value, balances))
            if balances
            else opening and (opening.dollars or opening.kwh)
        )
    )


def _warn(run: Run, period: Period, problem: str) -> None:
    text = Message(
        "The credit that the history period {dates} earned or used {problem}",
        dates=period.dates,
        problem=problem,
    )
    gist = "A history period cannot be billed in full, so the credit that it left may be wrong."
    run.unbanked.append(
        Caution("bank", text, gist=gist, unconfirmed=Unconfirmed("bank", period.dates))
    )
