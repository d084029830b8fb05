"""Carry a change of short name to the keys of an account."""

from typing import Any, TypeVar

from tariffdesk.metering.account import Account
from tariffdesk.tariff.mentions import Symbol, periods_within
from tariffdesk.tariff.record import as_key
from tariffdesk.tariff.renaming import Renames

A = TypeVar("A", bound=Account)


def with_new_names(account: A, renames: Renames) -> A:
    """Return the account with the new names of its readings, attributes, choices and factors."""

    def new_key(name: str) -> str:
        for period in periods_within(name):
            if new := renames.get(Symbol("period", period)):
                return name.removesuffix(period) + new
        return renames.get(Symbol("term", name), name)

    def rekeyed(table: dict[str, Any]) -> dict[str, Any]:
        return {
            new_key(name): renames.get(Symbol("choice", str(as_key(value)), name), value)
            for name, value in table.items()
        }

    periods = tuple(
        period.but(
            quantities=rekeyed(period.quantities),
            as_billed=rekeyed(period.as_billed),
            facts=rekeyed(period.facts),
            factors=rekeyed(period.factors),
            parts=tuple(part.but(quantities=rekeyed(part.quantities)) for part in period.parts),
            by_meter={
                n: m.but(quantities=rekeyed(m.quantities)) for n, m in period.by_meter.items()
            },
        )
        for period in account.periods
    )
    facts, factors = rekeyed(account.facts), rekeyed(account.factors)
    return account.but(facts=facts, factors=factors, periods=periods)
