"""Tells apart the services of an account that has several meters.

Meters that are billed for the same days are services of their own, each with its own history. A
meter that takes up where another left off has replaced it, and continues its service.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, Ints, grouped_by, number_distinct_rows
from tariffdesk.metering.columns.rows import Numbers
from tariffdesk.tariff.formatting import counted

EXCHANGED = (
    "Its meter seems to have been exchanged during this bill, which has a row for each meter. "
    "Put their usage on one row."
)

# Two rows that together are no longer than this may be one month's bill.
_MOST_DAYS_OF_A_BILL = 35
_UNTRACED = "{} may have replaced one of several. Each is billed as a new service, with no history."
_SHARED = (
    "{} seem to be for meters that share a bill. Each is billed by itself, and is not compared. "
    "To check them, give one row for each bill."
)


class MeterRows(NamedTuple):
    """What tells services apart, for every row of an extract. Texts are given by their codes."""

    account: Ints
    meter: Ints
    schedule: Ints
    start: Ints
    end: Ints
    kwh: Numbers | None
    billed_total: Numbers | None


@dataclass
class Services:
    """Each row's service, numbered from 0 within its account.

    `side_by_side` are all the rows of the accounts that only meter numbers can sort out.
    `exchanged` are the rows of one bill that an old and a new meter share. `shared` are those of
    services that seem to be on one bill, so that no row's billed total is its own. `untraced`
    counts the new meters that might have replaced more than one, and `accounts` those that have
    several services.
    """

    of_row: Ints
    side_by_side: Ints
    exchanged: list[int] = field(default_factory=list)
    shared: list[int] = field(default_factory=list)
    untraced: int = 0
    accounts: int = 0

    @property
    def warnings(self) -> list[str]:
        told = (
            (self.accounts, "account", "Each meter is billed as a service of its own, in {}."),
            (self.untraced, "new meter", _UNTRACED),
            (len(self.shared), "row", _SHARED),
        )
        return [text.format(counted(count, noun)) for count, noun, text in told if count]


def find_services(rows: MeterRows, usable: Flags, adding: Collection[int]) -> Services:
    """Find the services among the `usable` rows. `adding` are the schedules that add meters."""
    every = np.flatnonzero(usable)
    every = every[np.lexsort((rows.start[every], rows.account[every]))]
    earlier, later = every[:-1], every[1:]
    # One day in common is no overlap, since some books count both of a bill's dates.
    overlap = (rows.account[earlier] == rows.account[later]) & (
        rows.start[later] < rows.end[earlier] - 1
    )
    side_by_side = every[np.isin(rows.account[every], rows.account[later[overlap]])]
    found = Services(np.zeros(len(usable), np.int64), side_by_side)
    overlap &= rows.meter[earlier] != rows.meter[later]
    order = every[np.isin(rows.account[every], rows.account[later[overlap]])]
    for own in grouped_by(rows.account[order], order):
        _split_account(rows, own, found)
    order = np.setdiff1d(order, found.exchanged)
    bills, _ = number_distinct_rows(rows.account[order], rows.start[order], rows.end[order])
    for same in grouped_by(bills, order):
        if len({*rows.meter[same]}) > 1 and _share_a_bill(rows, same, adding):
            found.shared += same.tolist()
    _find_split_bills(rows, every, found)
    return found


def _find_split_bills(rows: MeterRows, order: Ints, found: Services) -> None:
    """Find bills that have a row for the days before a meter's exchange, and one for those after.

    `order` has the rows by account and start.
    """
    if found.accounts:
        order = order[np.lexsort((found.of_row[order], rows.account[order]))]
    old, new = order[:-1], order[1:]
    is_split = (rows.account[old] == rows.account[new]) & (found.of_row[old] == found.of_row[new])
    is_split &= (rows.meter[old] != rows.meter[new]) & (abs(rows.start[new] - rows.end[old]) <= 1)
    is_split &= rows.end[new] - rows.start[old] <= _MOST_DAYS_OF_A_BILL
    for pair in np.column_stack((old[is_split], new[is_split])):
        if rows.billed_total is None:
            found.shared += pair.tolist()
        elif _share_a_bill(rows, pair, ()):
            found.exchanged += pair.tolist()


def _split_account(rows: MeterRows, own: Ints, found: Services) -> None:
    """Give each of an account's meters to the service that it continues, or to a new one."""
    meters = sorted(grouped_by(rows.meter[own], own), key=lambda of: rows.start[of[0]])
    services: list[Ints] = []
    for meter in meters:
        first = meter[0]

        def fit(service: Ints, first: int = first) -> tuple[bool, int]:
            last = service[-1]
            return rows.schedule[last] != rows.schedule[first], rows.start[first] - rows.end[last]

        # The old meter's last bill may be the new one's first.
        shares = [
            number
            for number, of in enumerate(services)
            if (rows.start[of[-1]], rows.end[of[-1]]) == (rows.start[first], rows.end[first])
            and len(of) > 1
            and len(meter) > 1
            and not fit(of)[0]
        ]
        ended = [n for n, of in enumerate(services) if abs(fit(of)[1]) <= 1]
        best = min((fit(services[n]) for n in ended), default=None)
        likely = [n for n in ended if fit(services[n]) == best] or shares
        found.untraced += len(likely) > 1
        if len(likely) != 1:
            likely, services = [len(services)], [*services, meter[:0]]
        elif likely is shares:
            found.exchanged += [int(services[likely[0]][-1]), int(first)]
        services[likely[0]] = np.concatenate((services[likely[0]], meter))
        found.of_row[meter] = likely[0]
    found.accounts += len(services) > 1


def _share_a_bill(rows: MeterRows, same: Ints, adding: Collection[int]) -> bool:
    """Return whether an account's rows seem to be parts of one bill.

    They do if their schedule adds meters, if only some have a total, or if unlike rows have one.
    """
    if sum(schedule in adding for schedule in rows.schedule[same].tolist()) > 1:
        return True
    if rows.billed_total is None:
        return False
    totals = rows.billed_total[same]
    has_total = totals.given & (totals.units != 0)
    sizes = rows.kwh.units[same] if rows.kwh else same
    is_repeated = len({*totals.units}) == 1 and len({*sizes}) > 1
    return bool(has_total.any() and (is_repeated or not has_total.all()))
