"""Bills one customer's years of usage at several sizes, and keeps what a typical bill shows."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tariffdesk.metering.account import Account
from tariffdesk.metering.columns.arrays import SAFE
from tariffdesk.metering.columns.rows import Numbers, Rows
from tariffdesk.metering.period import month_index
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.columns.billing import bill_rows
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.formatting import places_of


class Totals(NamedTuple):
    """The total of each month's bill at each size, and the codes of the sheets that gave lines."""

    by_size: list[list[Decimal]]
    sheets: set[str]
    has_taxes: bool

    @classmethod
    def of(cls, by_size: Sequence[Sequence[Bill]]) -> "Totals":
        """Take the totals from each size's bills."""
        every = [bill for bills in by_size for bill in bills]
        return cls(
            [[bill.total for bill in bills] for bills in by_size],
            {line.planned.sheet.code for bill in every for line in bill.lines},
            any(bill.taxes for bill in every),
        )


def totals_in_columns(rates: Rates, accounts: Sequence[Account]) -> Totals | None:
    """Bill accounts that differ only in their readings, or return None if any bill falls short.

    A few plans then serve every size and month, where one bill at a time needs about a hundred.
    """
    first, periods = accounts[0], [period for account in accounts for period in account.periods]
    setup = {"schedule": first.schedule, "account": first.facts, "dates_mean": "opening_day"}
    names = dict.fromkeys(name for period in periods for name in period.quantities)
    rows = Rows(
        np.arange(len(accounts)).repeat(len(first.periods)),
        np.array([period.start.toordinal() for period in periods]),
        np.array([period.end.toordinal() for period in periods]),
        np.array([month_index(period.month) for period in periods]),
        np.array([period.history for period in periods], np.int64),
        [setup, setup | {"history": True}],
        {name: _column([period.quantities.get(name) for period in periods]) for name in names},
        dates_mean=np.zeros(len(periods), np.int64),
    )
    outcome = bill_rows(rates, rows, first.factors, counted=~rows.history)
    if outcome.errors or outcome.missing_factors:
        return None
    cents = outcome.total[~rows.history].reshape(len(accounts), -1).tolist()
    return Totals(
        [[Decimal(f"{total}e-2") for total in own] for own in cents],
        {key.sheet for key in outcome.lines},
        bool(outcome.taxes.any()),
    )


def _column(readings: list[Decimal | None]) -> Numbers:
    """Make a column of readings, in which None is not given."""
    places = max(places_of(reading or Decimal(0)) for reading in readings)
    units = [int(Fraction(reading or 0) * 10**places) for reading in readings]
    kind = np.int64 if max(map(abs, units)) < SAFE else object
    return Numbers(np.array(units, kind), places, np.array([r is not None for r in readings]))
