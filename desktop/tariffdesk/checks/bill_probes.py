"""What billing shows of a revision: a bill that falls as usage rises; what no sample reaches."""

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
from tariffdesk.tariff.progress import Progress, unwatched
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.references import fields_with
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Requirement

MULTIPLES_OF_USAGE = tuple(map(Decimal, ("0", "0.25", "0.5", "1", "2", "4", "10")))
# Each line is rounded by itself, so a bill may dip by a cent or two.
ROUNDING = Decimal("0.05")


def unreached(revision: Revision, trials: Sequence[Trial]) -> Iterator[Problem]:
    if revision.withdrawn or not revision.charges or any(not trial.bills for trial in trials):
        return
    if not trials:
        yield Problem((), "There is no sample bill. Add one, to prove the prices.", "warning")
        return
    reached = {
        (line.charge.name, line.part)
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
            for place, part in _innermost(charge.blocks, at, ""):
                if (charge.name, part) not in reached:
                    yield Problem(place, "No sample bill reaches this block.", "warning")


def _innermost(blocks: tuple[Block, ...], at: Location, key: str) -> Iterator[tuple[Location, str]]:
    for index, block in enumerate(blocks):
        if block.blocks:
            yield from _innermost(block.blocks, (*at, "blocks", index), f"{key}{index}.")
        else:
            yield (*at, "blocks", index), f"{key}{index}"


def falling_bill(
    revision: Revision, account: Account, rates: Rates, progress: Progress = unwatched
) -> Iterator[Problem]:
    """Tries the account's last period at other usages, and each side of any limit on kWh."""
    usual = kwh_of(account) or Decimal(1000)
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


def kwh_of(account: Account) -> Decimal | None:
    """What its last period gives as delivered, whole or by time of use."""
    period = account.periods[-1]
    parts = [kwh for name, kwh in period.readings.items() if _is_delivered(name)]
    return period.readings.get("kwh", sum(parts) or None)


def bills_by_usage(
    account: Account, rates: Rates, usages: Sequence[Decimal], progress: Progress = unwatched
) -> list[tuple[Decimal, Bill]]:
    """The last period's bill at each usage that can be billed. Its demand stays as it is."""
    given, last, found = kwh_of(account), account.periods[-1], []
    if given is None or last.history:
        return []
    for done, kwh in enumerate(usages):
        progress(done, len(usages))
        parts = {n: q * kwh / given for n, q in last.readings.items() if given and _is_part(n)}
        parts = {name: round(part, 3) for name, part in parts.items()}
        whole = round(kwh, 3) if sum(last.readings[n] for n in parts) != given else None
        quantities = (
            last.readings
            | parts
            | {"kwh": sum(parts.values(), Decimal(0)) if whole is None else whole}
        )
        periods = (*account.periods[:-1], last.with_readings(quantities))
        with suppress(TariffdeskError):
            found.append((kwh, bill_account(rates, account.but(periods=periods))[-1]))
    return found


def _is_delivered(name: str) -> bool:
    return name == "kwh" or _is_part(name)


def _is_part(name: str) -> bool:
    return name.startswith("kwh_") and not name.startswith("kwh_received")
