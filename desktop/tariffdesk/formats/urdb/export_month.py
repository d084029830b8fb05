"""Gather one month of a schedule's charges in the shapes that a URDB record has."""

from collections import defaultdict
from decimal import Decimal
from typing import assert_never

from tariffdesk.formats.urdb.export_tiers import (
    DemandMeasure,
    add_tiers,
    blocks_to_tiers,
    demand_measure,
)
from tariffdesk.formats.urdb.import_charges import ADJUSTMENTS, DECEMBER, MORE_METERS
from tariffdesk.formats.urdb.import_demands import SYSTEM_PEAK
from tariffdesk.formats.urdb.month_view import MonthView, UnstatableError
from tariffdesk.formats.urdb.rate_structures import HOURS, ZERO, Tiers
from tariffdesk.tariff.charges import (
    Charge,
    CreditBank,
    Demand,
    Energy,
    Fixed,
    FormulaCharge,
    Market,
    Minimum,
    Percentage,
    PerItem,
    Reactive,
    RoundUp,
)
from tariffdesk.tariff.determinants import Adjustment, Netting
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.values import WHOLE, Table
from tariffdesk.tariff.wording import label_of

# An hour's period and its tiers. Two demand periods with one price are still two charges.
Hour = tuple[str, Tiers]
_FREE: Hour = ("", ())


class ExportedMonth:
    """What a schedule charges in one month. What URDB cannot hold is reported as a loss."""

    def __init__(self, at: MonthView) -> None:
        self._at = at
        # For each rate structure, the 24 hours of a weekday and then of a weekend day.
        self.hours: dict[str, list[Hour]] = defaultdict(lambda: [_FREE] * 2 * HOURS)
        self.units: dict[str, str] = {}
        # Each is a sum of dollars for each span: "day", "month" or "year".
        self.fixed: dict[str, Decimal] = defaultdict(Decimal)
        self.more_meters: dict[str, Decimal] = defaultdict(Decimal)
        self.minimum: dict[str, Decimal] = defaultdict(Decimal)
        self.fuel = self.reactive = ZERO
        self.measures: list[tuple[str, DemandMeasure]] = []
        # The names of the charges that do not apply.
        self.idle: set[str] = set()
        for charge in at.sheet.charges:
            try:
                if at.holds(charge.when):
                    self._add(charge)
                else:
                    self.idle.add(charge.name)
            except TariffdeskError as error:
                known = isinstance(error, UnstatableError)
                why = str(error) if known else "it depends on usage, or on a figure not given."
                at.losses.add(f'"{charge.label}" is left out: {why}')
        if at.sheet.power_factor:
            at.losses.add("The power factor from kVARh is left out: URDB has no such clause.")
        for rule in at.sheet.determinants:
            if isinstance(rule, Adjustment | Netting):
                at.losses.add(f'"{rule.label}" is left out: URDB bills readings as they are.')

    def _add(self, charge: Charge) -> None:
        """Add a charge that applies in the month, or raise if URDB cannot hold it."""
        if charge.tax:
            raise UnstatableError("URDB's rates do not include taxes.")
        match charge:
            case Fixed():
                self._add_fixed(charge)
            case Energy():
                self._add_energy(charge)
            case Demand():
                self._add_demand(charge)
            case Minimum():
                self._add_minimum(charge)
            case Market():
                raise UnstatableError("URDB's rates do not hold hourly prices.")
            case Reactive() if charge.on == "kvar":
                self.reactive += self._at.figure(charge.price)
                if self._at.figure(charge.allowance):
                    self._at.losses.add(f'"{charge.label}" loses its allowance.')
            case Reactive() | PerItem() | Percentage() | CreditBank() | FormulaCharge() | RoundUp():
                raise UnstatableError("URDB has no charge of this kind.")
            case _:
                assert_never(charge)

    def _add_fixed(self, charge: Fixed) -> None:
        """Add a fixed charge to the dollars per day, month or year."""
        at, span = self._at, "month" if charge.per == "bill" else charge.per
        price = at.figure(charge.price)
        if charge.times == MORE_METERS.name:
            self.more_meters[span] += price
            return
        if charge.times:
            price *= at.figure(charge.times)
            self._report_lost_multiplier(charge, charge.times)
        if charge.months and span == "year":
            at.losses.add(f'"{charge.label}" is spread over all twelve months.')
        if span == "year" or not charge.months or at.month in charge.months:
            self.fixed[span] += price

    def _report_lost_multiplier(self, charge: Charge, name: str) -> None:
        """Report that a charge is no longer multiplied by the quantity `name`."""
        count = label_of(name, self._at.terms)
        self._at.losses.add(f'"{charge.label}" no longer grows with "{count}".')

    def _tiers(self, charge: Energy | Demand) -> Tiers:
        """Convert a charge's blocks to URDB tiers."""
        if self._at.figure(charge.percent) != WHOLE:
            raise UnstatableError("it bills only a share of the quantity.")
        if charge.is_daily and len(charge.blocks) > 1:
            raise UnstatableError("its blocks start again each day, and URDB's are for the bill.")
        part = "adj" if ADJUSTMENTS in charge.groups else "rate"
        return blocks_to_tiers(charge.blocks, self._at, part, energy=isinstance(charge, Energy))

    def _add_energy(self, charge: Energy) -> None:
        """Add an energy charge to the hours that it applies in, or to the fuel adjustment."""
        at, term = self._at, self._at.terms.get(charge.on)
        is_worked_out = any(rule.name == charge.on for rule in at.sheet.determinants)
        if term is None or (term.whole or term.name) not in ("kwh", "net_kwh") or is_worked_out:
            raise UnstatableError("it is not billed on the kWh delivered.")
        tiers, price = self._tiers(charge), charge.blocks[0].price
        by_month = isinstance(price, Table) and price.by == "month" and not term.period
        if by_month and len(tiers) == 1 and ADJUSTMENTS in charge.groups:
            self.fuel += tiers[0].adj
            return
        hours = at.hours(term.period)
        pooled = charge.blocks_on in ("kwh", "net_kwh")
        if len(tiers) > 1 and any(hours) and not all(hours) and not pooled:
            at.losses.add(f'The blocks of "{charge.label}" are filled by all the month\'s kWh.')
        self.hours["energy"] = [
            ("", add_tiers(before, tiers) if applies else before)
            for (_, before), applies in zip(self.hours["energy"], hours, strict=True)
        ]
        for per in (block.per for block in charge.blocks):
            if per and "/" in tiers[0].unit:
                self.measures.append(("energy", demand_measure(per, at)))

    def _add_demand(self, charge: Demand) -> None:
        """Add a demand charge to the flat, time-of-use or coincident demand structure."""
        at = self._at
        measure, tiers = demand_measure(charge.on, at), self._tiers(charge)
        period, kind = measure.period, "demand" if measure.period else "flat"
        peaks = (e.period for c in at.calendars for e in c.events if e.kind == "system_peak")
        if period in (SYSTEM_PEAK.name, *peaks):
            period, kind = None, "coincident"
        elif period and period.endswith("_coincident"):
            kind = "coincident"
        elif kind == "flat" and self.units.get(kind, measure.unit) != measure.unit:
            # A time-of-use period of all hours can hold a second unit.
            kind = "demand"
        hours = list(zip(self.hours[kind], at.hours(period), strict=True))
        if any(applies and name not in ("", period) for (name, _), applies in hours):
            raise UnstatableError("its hours overlap those of another demand charge.")
        if self.units.setdefault(kind, measure.unit) != measure.unit:
            raise UnstatableError("its unit differs from another demand charge's.")
        self.hours[kind] = [
            (period or "", add_tiers(hour[1], tiers)) if applies else hour
            for hour, applies in hours
        ]
        if any(applies for _, applies in hours):
            self.measures.append((kind, measure))

    def _add_minimum(self, charge: Minimum) -> None:
        """Keep the highest floor of a minimum for each span: day, month or year."""
        at = self._at
        if charge.of != ("schedule",):
            at.losses.add(f'Every line counts toward "{charge.label}".')
        if charge.settled_in not in (None, DECEMBER):
            at.losses.add(f'"{charge.label}" is for a calendar year.')
        for floor in charge.floors:
            try:
                if not at.holds(floor.when):
                    continue
                amount = ZERO if floor.amount is None else at.figure(floor.amount)
                span = "day" if floor.times == "days" else "month"
                if floor.times and span == "month":
                    amount *= at.figure(floor.times)
                span = "year" if charge.settled_in and span == "month" else span
            except TariffdeskError:
                at.losses.add(f'"{charge.label}" loses what depends on the account or its usage.')
                continue
            if floor.times and floor.times != "days":
                self._report_lost_multiplier(charge, floor.times)
            if floor.plus:
                at.losses.add(f'"{charge.label}" loses the lines that are added to it.')
            if amount:
                self.minimum[span] = max(self.minimum[span], amount)
