"""A table of intervals whose `meter` column tells an account's meters apart."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tariffdesk.formats.extract.interval_table import IntervalTable
from tariffdesk.formats.extract.scratch_table import SourceTable
from tariffdesk.metering.columns.loads import Loads
from tariffdesk.metering.columns.meter_loads import MeterSeries, with_meters

PART_TIME = (
    "In some accounts, one meter's intervals begin later or end sooner than another's. It is taken "
    "as in service only from its first interval to its last."
)


class MeterTable(IntervalTable):
    """The table of intervals for a book that adds meters. Without the column, it is like any."""

    labels = ("meter",)

    def read(self, accounts: range, names: Sequence[str]) -> Loads:
        """Return the intervals of a range of accounts, by meter for those that have several."""
        places = {names[n]: n for n in accounts if names[n] in self._several}
        if not places:
            return super().read(accounts, names)
        single = super().read(accounts, ["" if name in places else name for name in names])
        first = min(self.account_rows[name].first for name in places)
        end = max(self.account_rows[name].end for name in places)
        with self._scratch.cursor() as cursor:
            fetched = cursor.execute(
                f"SELECT place, {self._stamp} AS stamp, {', '.join(self._readings)} "
                f"FROM {self._table} JOIN several_meters USING (account, meter) "
                f"WHERE line BETWEEN {first} AND {end - 1} ORDER BY place, line"
            ).fetchnumpy()
        readings = {name: np.ma.filled(fetched[name], np.nan) for name in self._readings}
        found, edges = np.unique(fetched["place"], return_index=True)
        several = defaultdict[int, list[MeterSeries]](list)
        for place, rows in zip(found, map(slice, edges, [*edges[1:], None]), strict=True):
            account, meter = self._meters[place]
            if account in places:
                starts = self._to_instants(np.asarray(fetched["stamp"][rows]))
                own = {name: column[rows] for name, column in readings.items()}
                several[places[account]].append(MeterSeries(meter, starts, own))
        loads = with_meters(single, several, self._zone)
        if any(m.first_day or m.last_day for meters in loads.meters.values() for m in meters):
            self.warn_once(PART_TIME)
        return loads

    def _load(self, source: SourceTable) -> None:
        """Load the table, and list the meters of each account that has more than one."""
        super()._load(source)
        with self._scratch.cursor() as cursor:
            cursor.execute(
                "CREATE OR REPLACE TABLE several_meters AS "
                "SELECT *, row_number() OVER (ORDER BY account, meter) - 1 AS place FROM ("
                f"FROM (SELECT DISTINCT account, meter FROM {self._table} WHERE account <> '') "
                "QUALIFY count(*) OVER (PARTITION BY account) > 1)"
            )
            listing = "SELECT account, meter FROM several_meters ORDER BY place"
            self._meters: list[tuple[str, str]] = cursor.execute(listing).fetchall()
        self._several = {account for account, _ in self._meters}
