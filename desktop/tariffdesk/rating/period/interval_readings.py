"""Works out a period's readings from its interval data, or from a figure for each of its days."""

from datetime import date
from fractions import Fraction
from heapq import nlargest
from typing import NamedTuple

from tariffdesk.metering.reduction import Days, Hours, PeriodIntervals, has_kvarh
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.expressions import missing_fact
from tariffdesk.rating.period.account_run import Usage
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import Exact, grouped, listed, shortened
from tariffdesk.tariff.messages import Message
from tariffdesk.tariff.revision import AveragePowerFactor, Revision
from tariffdesk.tariff.rules import Quantity
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import LATER_TERMS
from tariffdesk.tariff.wording import file_key

ENERGY = ("kwh", "kwh_received")
FROM_INTERVALS = "from interval data"
FROM_DAILY_DEMANDS = "from daily demands"


class Derived(NamedTuple):
    """A figure that was not entered, and the words for where it came from."""

    value: Exact
    source: str


class IntervalReadings:
    """Finds the figures that a period's intervals give. Each method returns None if they cannot.

    `Readings` makes one, and turns the figures into nodes. Warnings are added to `cautions`.
    """

    def __init__(self, usage: Usage, sheets: tuple[Revision, ...], cautions: list[Caution]) -> None:
        self._usage, self._sheets, self._cautions = usage, sheets, cautions

    @property
    def power_factor_clause(self) -> AveragePowerFactor | None:
        """The clause that finds the power factor from kVARh, if any. A rider's comes first."""
        return next(filter(None, (sheet.power_factor for sheet in reversed(self._sheets))), None)

    def find(self, term: Term, hours: Hours | None) -> Derived | None:
        """Derive a reading, within some hours or all."""
        usage, whole = self._usage, term.whole or term.name
        declared = next((q for q in usage.rules.quantities if q.name == term.name), None)
        if declared and declared.from_intervals:
            return self._declared(declared, hours)
        if term.name == "kw" and usage.period.daily_kw:
            return Derived(max(usage.period.daily_kw), FROM_DAILY_DEMANDS)
        if term.name in ("kvar", "kvarh"):
            return self._reactive(term)
        if term.based_on in ENERGY:
            return self.market_value(term.based_on)
        if whole not in (*ENERGY, "kw") or (intervals := usage.intervals) is None:
            return None
        if whole == "kw":
            return self._found(intervals, intervals.demand(self._demand_minutes, hours))
        value = intervals.energy(whole, hours)
        if hours:
            self.warn_if_intervals_differ(intervals, whole)
        return self._found(intervals, value)

    def energy_within(self, term: Term, hours: Hours | None, days: Days) -> Derived | None:
        """Total the energy of some days."""
        if (intervals := self._usage.intervals) is None:
            return None
        value = intervals.energy_within(term.whole or term.name, hours, days)
        return None if value is None else self._found(intervals, value)

    def peak_window(self, hours: Hours | None) -> tuple[int, int] | None:
        """Find when the window of the highest demand starts and ends."""
        intervals = self._usage.intervals
        return intervals.peak_window(self._demand_minutes, hours) if intervals else None

    def energy_by_day(self, term: Term, hours: Hours | None) -> dict[date, Derived] | None:
        """Find the energy of each day: as entered, or else from intervals."""
        usage, period = self._usage, self._usage.period
        days = [period.first_day + n * DAY for n in range(period.days)]
        if period.daily_kwh and (term.whole or term.name) == "kwh" and not hours:
            self._warn_of_difference("days", "kwh", sum(period.daily_kwh))
            entered = (Derived(kwh, "entered for each day") for kwh in period.daily_kwh)
            return dict(zip(days, entered, strict=True))
        if (intervals := usage.intervals) is None:
            return None
        found = {}
        for day in days:
            value = intervals.energy_within(term.whole or term.name, hours, (day, day + DAY))
            if value is None:
                return None
            found[day] = Derived(value, FROM_INTERVALS)
        self.warn_if_intervals_differ(intervals, term.whole or term.name)
        self._repeat_warnings(intervals)
        return found

    def market_value(
        self, energy: str, days: Days = (None, None), never_negative: bool = False
    ) -> Derived | None:
        """Total the energy of some days, or of all, at the account's market prices."""
        prices = self._usage.account.market_prices
        if prices is None or (intervals := self._usage.intervals) is None:
            return None
        value = intervals.market_value(prices, energy, days, never_negative)
        self.warn_if_intervals_differ(intervals, energy)
        source = f"{FROM_INTERVALS}: each hour's kWh at its price"
        return self._found(
            intervals, value, source + (", or at zero if higher" if never_negative else "")
        )

    @property
    def _demand_minutes(self) -> int:
        """The demand window: the topmost sheet's own, or else the book's."""
        windows = (sheet.demand_minutes for sheet in reversed(self._sheets))
        return next(filter(None, windows), self._usage.rules.demand_minutes)

    def _declared(self, quantity: Quantity, hours: Hours | None) -> Derived | None:
        """Derive one of the book's own readings, in the way that the book says."""
        if quantity.is_average:
            return self._average_demand(quantity, hours)
        days = [Fraction(kw) for kw in self._usage.period.daily_kw]
        if days and quantity.from_intervals == "daily_demands":
            return Derived(self._capped_total(quantity, days), FROM_DAILY_DEMANDS)
        if (intervals := self._usage.intervals) is None:
            return None
        if quantity.from_intervals == "daily_demands":
            days = intervals.daily_demands(self._demand_minutes)
            return self._found(intervals, self._capped_total(quantity, days))
        prices = self._usage.account.market_prices
        cost = intervals.market_value(prices, "kwh", (None, None), False) if prices else None
        return self._found(intervals, cost)

    def _average_demand(self, quantity: Quantity, hours: Hours | None) -> Derived | None:
        """Average the highest demands: as many as the book counts, or as there are."""
        count, days = quantity.count, self._usage.period.daily_kw
        if count is None:
            raise TariffdeskError(f'"{quantity.label}" does not say how many demands it averages.')
        if days and quantity.different_days and not hours:
            highest, source = nlargest(count, map(Fraction, days)), FROM_DAILY_DEMANDS
        elif intervals := self._usage.intervals:
            minutes, source = self._demand_minutes, FROM_INTERVALS
            highest = intervals.highest_demands(minutes, hours, count, quantity.different_days)
            self._repeat_warnings(intervals)
        else:
            return None
        if len(highest) > 1:
            source += f": the average of {listed(grouped(shortened(kw)) for kw in highest)} kW"
        return Derived(sum(highest, Fraction(0)) / (len(highest) or 1), source)

    def _reactive(self, term: Term) -> Derived | None:
        """Derive the kVAR or the kVARh. A bill can do without them, so the data may end early."""
        usage, clause = self._usage, self.power_factor_clause
        given = usage.account.intervals
        if given and not has_kvarh(given, usage.period, usage.rules.timezone):
            return None
        # A book's own reading of this name is as entered, unless a clause asks for more.
        if term.name == "kvarh" and term != LATER_TERMS["kvarh"] and not clause:
            return None
        if (intervals := usage.intervals) is None:
            return None
        if term.name == "kvar":
            value = intervals.reactive_demand(self._demand_minutes)
        else:
            value = intervals.reactive_energy(clause.leading if clause else "ignored")
            if clause and value is not None:
                # The power factor sets these kVARh against the kWh that are entered.
                self.warn_if_intervals_differ(intervals, "kwh")
        return None if value is None else self._found(intervals, value)

    def _capped_total(self, quantity: Quantity, days: list[Fraction]) -> Fraction:
        """Add up daily demands, each limited to the attribute that caps the quantity, if any."""
        if quantity.capped_at is None:
            return sum(days, Fraction(0))
        cap = self._usage.facts.get(quantity.capped_at)
        if not isinstance(cap, Exact):
            name = quantity.capped_at
            raise missing_fact(self._usage.terms.get(name) or Term(name, name, "fact"))
        return sum((min(kw, Fraction(cap)) for kw in days), Fraction(0))

    def _found(
        self, intervals: PeriodIntervals, value: Fraction | None, source: str = FROM_INTERVALS
    ) -> Derived | None:
        """Return a figure from intervals, if there is one, and repeat their warnings."""
        self._repeat_warnings(intervals)
        return None if value is None else Derived(value, source)

    def _repeat_warnings(self, intervals: PeriodIntervals) -> None:
        self._cautions += (Caution("intervals", text) for text in intervals.warnings)

    def warn_if_intervals_differ(self, intervals: PeriodIntervals, name: str) -> None:
        """Warn if the intervals' total is not the reading that was entered, if one was."""
        if name in self._usage.quantities:
            self._warn_of_difference("intervals", name, intervals.energy(name))

    def _warn_of_difference(self, parts: str, name: str, total: Exact | None) -> None:
        """Warn if some `parts`, such as the days, do not come to the reading that was entered."""
        given = self._usage.quantities.get(name, total)
        if total is not None and given is not None and total != given:
            text = Message(
                "The {parts} come to {metered} kWh, but {key} is {given}.",
                parts=parts,
                metered=grouped(total),
                key=file_key(self._usage.terms[name]),
                given=grouped(given),
            )
            gist = f"The {parts} do not come to the {name} that is given."
            self._cautions.append(Caution("intervals", text, gist=gist))
