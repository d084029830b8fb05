"""A meter's error as an input, from which each corrected reading follows."""

from fractions import Fraction

from tariffdesk.audit.findings import Audit
from tariffdesk.audit.meter_test import READING_PLACES, days_in_error, scale_for, to_the_watt_hour
from tariffdesk.rating import graph as g
from tariffdesk.workbooks.cells import Cell, Formula, TabRow, number_format_for
from tariffdesk.workbooks.node_rows import entry_cells

LEAST_ERROR_PERCENT = -99


class LiveMeterError:
    """The input cell for a meter's error, and the formulas that correct readings by it.

    `rows` holds that cell, and is empty if no reading is corrected.
    """

    def __init__(self, audit: Audit, guard: int) -> None:
        self._account, self._guard = audit.account, guard
        self._test = test = audit.account.meter_test
        self._days = days_in_error(audit.account, audit.rules.back_billing)
        self.rows: list[TabRow] = []
        if test and self._days:
            least = LEAST_ERROR_PERCENT if test.error_percent >= LEAST_ERROR_PERCENT else None
            entered, self._error = entry_cells(test.error_percent, "%", least)
            note = Cell("Changing it does not change which months are corrected", "muted", span=4)
            self.rows = [[], ["Meter error (positive if fast)", entered, "%", self._error, note]]

    def corrected_cells(self, node: g.Input) -> tuple[Cell, Cell, str] | None:
        """Return a reading's registered cell, corrected cell and note; None if not corrected."""
        if not self._test or node.kind != "reading" or node.period not in self._days:
            return None
        period, days = self._account.periods[node.period], self._days[node.period]
        registered = period.readings.get(node.name)
        if registered is None or registered == node.value != 0:
            return None
        scale = scale_for(days, period, self._test)
        # A total of time-of-use readings is their sum, which may be a watt-hour from this.
        if to_the_watt_hour(Fraction(registered) * scale) != node.value:
            return None
        entered, checked = entry_cells(registered, node.unit, 0)
        correction: Formula = ("/(1+", self._error, "/100)")
        if days < period.days:
            correction = (f"*({period.days - days}+{days}", *correction, f")/{period.days}")
        formula = (
            "ROUND(ROUND(",
            *checked.formula,
            *correction,
            f",{self._guard}),{READING_PLACES})",
        )
        used = Cell(
            node.value, "muted", number_format_for(node.value, node.unit, READING_PLACES), formula
        )
        return entered, used, "Entered as registered, and used as corrected"
