"""The mistake of billing a rider outside its term, or its other conditions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from tariffdesk.audit.mistake_billing import Mistake, Setup
from tariffdesk.metering.account import Account
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import Charge
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Condition


def rider_kept_on(rider: Revision, name: str) -> Iterator[Mistake]:
    """Yield the mistake of billing a rider, called `name`, whatever its conditions say."""
    if _conditions_of(rider):
        words = f"The {name} was billed in a period to which it did not apply"
        change, subject = _Unconditional(rider.code), ("rider", rider.code)
        yield Mistake("rider_added", words, (change,), subject=subject, variant="kept on")


def _conditions_of(rider: Revision) -> Condition:
    """Return the condition that a rider has as a whole.

    That is when it replaces charges, or else any limits that all an elected rider's charges share.
    """
    if rider.replaces_when or not (rider.optional and rider.charges):
        return rider.replaces_when
    return {
        name: needs
        for name, needs in rider.charges[0].when.items()
        if needs.limits and all(charge.when.get(name) == needs for charge in rider.charges)
    }


@dataclass(frozen=True)
class _Unconditional:
    """Takes a rider's conditions off it and off its charges."""

    code: str

    def __call__(self, rates: Rates, account: Account) -> Setup:
        revisions = tuple(map(self._freed, rates.series[self.code]))
        return replace(rates, series=rates.series | {self.code: revisions}), account

    def _freed(self, rider: Revision) -> Revision:
        conditions = _conditions_of(rider)

        def freed(charge: Charge) -> Charge:
            kept = {n: needs for n, needs in charge.when.items() if conditions.get(n) != needs}
            return charge.but(when=kept)

        return rider.but(replaces_when={}, charges=tuple(map(freed, rider.charges)))
