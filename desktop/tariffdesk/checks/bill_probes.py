"""Warn of what only billing shows: a charge no sample reaches, a bill that falls as use rises."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise

from tariffdesk.checks.problems import Problem
from tariffdesk.checks.samples import Trial
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import Block, Blocked
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import dollars, grouped
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.references import fields_with
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Requirement

MULTIPLES_OF_USAGE = tuple(map(Decimal, ("0", "0.25", "0.5", "1", "2", "4", "10")))
# Each line is rounded by itself, so a bill may dip by a cent or two.
ROUNDING = Decimal("0.05")


def unreached_warnings(revision: Revision, trials: Sequence[Trial]) -> Iterator[Problem]:
    """Warn of each charge or block that none of the revision's sample bills uses."""
    if revision.withdrawn or not revision.charges or any(not trial.bills for trial in trials):
        return
    if not trials:
        yield Problem((), "There is no sample bill. Add one, to prove the prices.", "warning")
        return
    reached = {
        (line.charge.name, line.piece_key)
        for trial in trials
        for bill in trial.bills
        for line in bill.plan.lines
        if line.sheet.code == revision.code
        and bill.value(line.quantity if line.unit else line.amount)
    }
    for index, charge in enumerate(revision.charges):
        at = ("charges", index)
        if all(name != charge.name for name, _ in reached):
            yield Problem(at, "No sample bill reaches this charge.", "warning")
        elif isinstance(charge, Blocked):
            for place, part in _innermost_blocks(charge.blocks, at, ""):
                if (charge.name, part) not in reached:
                    yield Problem(place, "No sample bill reaches this block.", "warning")


def _innermost_blocks(
    blocks: tuple[Block, ...], at: Location, key: str
) -> Iterator[tuple[Location, str]]:
    """Yield the location of each innermost block, with the key that its bill line has."""
    for index, block in enumerate(blocks):
        if block.blocks:
            yield from _innermost_blocks(block.blocks, (*at, "blocks", index), f"{key}{index}.")
        else:
            yield (*at, "blocks", index), f"{key}{index}"


def falling_bill_warnings(
    revision: Revision, account: Account, rates: Rates, progress: Progress = ignore_progress
) -> Iterator[Problem]:
    """Warn if the account's last bill falls as its usage rises.

    It tries several multiples of the usage, and each side of any limit on kWh.
    """
    usual = last_period_kwh(account) or Decimal(1000)
    limits = [
        limit + step
        for at, needs in fields_with("condition", revision)
        if isinstance(needs, Requirement) and at[-1] in ("kwh", "net_kwh")
        for limit in needs.limits.values()
        if isinstance(limit, Decimal)
        for step in (-1, 0, 1)
    ]
    usages = sorted({*(usual * multiple for multiple in MULTIPLES_OF_USAGE), *limits})
    for (less, before), (more, after) in pairwise(bills_by_usage(account, rates, usages, progress)):
        if after.total < before.total - ROUNDING:
            yield Problem(
                ("charges",),
                f"The bill falls as usage rises: {dollars(before.total)} at {grouped(less)} kWh, "
                f"but {dollars(after.total)} at {grouped(more)} kWh.",
                "warning",
            )
            return


def last_period_kwh(account: Account) -> Decimal | None:
    """Return the kWh delivered in the account's last period, in all or by time of use."""
    period = account.periods[-1]
    parts = [kwh for name, kwh in period.readings.items() if _is_delivered(name)]
    return period.readings.get("kwh", sum(parts) or None)


def bills_by_usage(
    account: Account, rates: Rates, usages: Sequence[Decimal], progress: Progress = ignore_progress
) -> list[tuple[Decimal, Bill]]:
    """Bill the account's last period at each of these kWh, with its demand unchanged.

    Time-of-use kWh are scaled in proportion. A usage that cannot be billed is left out.
    """
    given, last, found = last_period_kwh(account), account.periods[-1], []
    if given is None or last.history:
        return []
    for done, kwh in enumerate(usages):
        progress(done, len(usages))
        parts = {
            n: q * kwh / given for n, q in last.readings.items() if given and _is_time_of_use_kwh(n)
        }
        parts = {name: round(part, 3) for name, part in parts.items()}
        if sum(last.readings[name] for name in parts) == given:
            # The parts added up to the whole, so they still must after rounding.
            whole = sum(parts.values(), Decimal(0))
        else:
            whole = round(kwh, 3)
        quantities = last.readings | parts | {"kwh": whole}
        periods = (*account.periods[:-1], last.with_readings(quantities))
        with suppress(TariffdeskError):
            found.append((kwh, bill_account(rates, account.but(periods=periods))[-1]))
    return found


def _is_delivered(name: str) -> bool:
    """Return whether a reading is of kWh delivered, in all or in one time-of-use period."""
    return name == "kwh" or _is_time_of_use_kwh(name)


def _is_time_of_use_kwh(name: str) -> bool:
    """Return whether a reading is of kWh delivered in one time-of-use period."""
    return name.startswith("kwh_") and not name.startswith("kwh_received")
