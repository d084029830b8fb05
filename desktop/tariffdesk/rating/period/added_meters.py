"""The readings of an account whose meters are added together for one bill."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import permutations
from zoneinfo import ZoneInfo

from tariffdesk.metering.added_meters import (
    demand_within,
    is_demand,
    is_metered,
    joint_intervals,
    meter_title,
)
from tariffdesk.metering.period import Period
from tariffdesk.metering.reduction import LEADING_WEIGHTS, Days
from tariffdesk.metering.validation import checked_quantities
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.account_run import AccountRun, Usage
from tariffdesk.rating.period.interval_readings import FROM_INTERVALS
from tariffdesk.rating.period.readings import DisagreementError, Readings
from tariffdesk.tariff.added_meters import ADDITIONAL_METERS, METER_COUNT, how_meters_are_added
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import Exact, date_and_time, grouped, listed
from tariffdesk.tariff.messages import ByReader, Message, joined
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.wording import capitalized, file_key

# The key in `Usage.by_meter` of all the meters together. No meter has an empty name.
JOINT = ""
_OTHER_COUNT = "The number of meters that is entered is used, but the account lists another number."
_FOR_THE_PERIOD = ByReader("in the period itself", "in the table of periods")


def readings_for(
    run: AccountRun,
    usage: Usage,
    sheets: tuple[Revision, ...],
    adjust: Callable[[Term, Node], Node],
) -> Readings:
    """Make a period's readings: of its one meter, or of those that the sheets may add."""
    adds = usage.account.meters or usage.by_meter or METER_COUNT.name in usage.terms
    return (AddedReadings if adds else Readings)(run, usage, sheets, adjust)


def usage_by_meter(usage: Usage) -> dict[str, Usage]:
    """Return the usage of each meter in service, by name, and their JOINT usage. It is kept."""
    if usage.by_meter:
        return usage.by_meter
    account, each = usage.account, dict[str, Usage]()
    zone = ZoneInfo(usage.rules.timezone)
    for meter in account.meters:
        if period := meter.share_of(usage.period):
            with naming(capitalized(meter_title(meter.name))):
                quantities = _checked_readings(period, usage)
            alone = account.but(intervals=meter.intervals_in(zone), meters=())
            each[meter.name] = replace(
                usage, account=alone, period=period, quantities=quantities, by_meter={}
            )
        elif meter.name in usage.period.by_meter:
            raise TariffdeskError(
                f"it has readings for {meter_title(meter.name)}, which is not in service on its "
                "dates. Remove them, or correct the meter's days of service."
            )
    if account.meters and not each:
        raise TariffdeskError("no meter is in service on its dates. Check their days of service.")
    data = [(own.account.intervals, own.period) for own in each.values() if own.account.intervals]
    if each and len(data) == len(each):
        joint = account.but(intervals=joint_intervals(data, usage.rules.timezone))
        each[JOINT] = replace(usage, account=joint, by_meter=each)
    usage.by_meter = each
    return each


def _checked_readings(period: Period, usage: Usage) -> dict[str, Decimal]:
    """Return one meter's readings, or raise if any is wrong or is not one that meters add."""
    quantities = checked_quantities(period, usage.rules, usage.terms)
    for term in (usage.terms[name] for name in quantities):
        if not is_metered(term):
            raise TariffdeskError(
                Message(
                    "{key} is not added up by meter. Enter it once, {where}.",
                    key=file_key(term),
                    where=_FOR_THE_PERIOD,
                )
            )
    return quantities


class _OneMeter(Readings):
    """Finds one meter's readings, unadjusted. `whole_bill` has the bill's own days and hours."""

    def __init__(self, name: str, usage: Usage, whole_bill: Readings) -> None:
        super().__init__(whole_bill._run, usage, whole_bill._sheets, lambda term, node: node)
        self._name, self._whole_bill = name, whole_bill

    def find(self, term: Term) -> Node | None:
        """Return a reading's node. It is zero if the meter has no use, or none of its hours."""
        given, clause = self._usage.quantities, self._metered.power_factor_clause
        if term.whole and given.get(term.whole) == 0:
            return g.ZERO
        node = super().find(term)
        if node is None and self._misses_every_event(term):
            return g.ZERO
        if node and clause and term.name == "kvarh" and given.get("kvarh", 0) < 0:
            # As in intervals, one meter's leading kVARh count only as the clause says.
            counted = g.multiply(node, g.const(LEADING_WEIGHTS[clause.leading]))
            label = f"{term.label} counted, {meter_title(self._name)}"
            return (
                g.Step(label, term.unit, counted, self._usage.index)
                if counted is not node
                else node
            )
        if isinstance(node, g.Step):
            return replace(node, label=f"{node.label}, {meter_title(self._name)}")
        return node

    def _misses_every_event(self, term: Term) -> bool:
        """Return whether the bill has a reading's events, and the meter's own days have none."""
        term = self._usage.terms.get(term.based_on or "", term)
        own, bills = self._timetable(term), self._whole_bill._timetable(term)
        period = term.period or ""
        return bool(own and bills and bills.listed(period) and not own.listed(period))

    def hours_averaged(self, term: Term) -> Node | None:
        """Return the bill's hours, whether or not the meter was in service for them all."""
        return self._whole_bill.hours_averaged(term)

    def _input(self, term: Term, value: Exact, source: str) -> Node:
        """Return a reading's input under the meter's name."""
        name, label = f"{term.name} of {self._name}", f"{term.label}, {meter_title(self._name)}"
        return super()._input(replace(term, name=name, label=label), value, source)


class AddedReadings(Readings):
    """Finds the readings of several meters as one, and counts the meters.

    What the period itself gives is the figure for them all. Failing that, energy is the sum of the
    meters', and demand is the sum of their peaks or else the peak of their joint intervals.
    """

    def __init__(
        self,
        run: AccountRun,
        usage: Usage,
        sheets: tuple[Revision, ...],
        adjust: Callable[[Term, Node], Node],
    ) -> None:
        self._meters = dict(usage_by_meter(usage))
        super().__init__(run, self._meters.pop(JOINT, usage), sheets, adjust)
        as_entered = replace(usage, account=usage.account.but(intervals=None))
        self._of_the_period = Readings(run, as_entered, sheets, adjust)
        self._method = how_meters_are_added(sheets)
        self._added: dict[str, Node | None] = {}
        for (old, before), (new, after) in permutations(self._meters.items(), 2):
            if before.period.first_day < before.period.last_day <= after.period.first_day:
                text = (
                    f"{capitalized(meter_title(new))} begins after {meter_title(old)} ends, and "
                    "they are billed as two. If one replaced the other, enter them as one meter."
                )
                self.cautions.append(Caution("reads", text))

    def find(self, term: Term) -> Node | None:
        """Return a reading's node for all the meters together, or None if nothing gives it."""
        if len(self._meters) > 1 and self._method is None:
            raise TariffdeskError(
                f"the account has {len(self._meters)} meters, but neither {self._sheets[0].code} "
                "nor its riders say that meters are added together. Set that on the sheet, or "
                "enter each meter as a service of its own, to be billed separately."
            )
        if term in (METER_COUNT, ADDITIONAL_METERS):
            return self._count(term)
        if not (self._meters and is_metered(term)):
            node = super().find(term)
            if node and self._method == "sum_of_peaks" and self._is_peak(term):
                self._require_own_peaks(term)
            return node
        if term.name not in self._added:
            self._added[term.name] = self._find_added(term)
        return self._added[term.name]

    def _is_peak(self, term: Term) -> bool:
        """Return whether meters reach a reading apart. An average is of the same hours for all."""
        return is_metered(term) and is_demand(term) and self.hours_averaged(term) is None

    @property
    def _meters_in_file(self) -> int:
        """How many meters the account's own intervals were added up from."""
        return intervals.meters if (intervals := self._usage.account.intervals) else 1

    def _require_own_peaks(self, term: Term) -> None:
        """Raise if a demand would come from a usage file whose meters were added as it was read."""
        if self._meters_in_file > 1 and not self._of_the_period.find(term):
            raise TariffdeskError(
                Message(
                    "{key} is the sum of the meters' own peaks, but the usage file's {count} "
                    "meters were added together. Give each its own usage {where}.",
                    key=file_key(term),
                    count=self._meters_in_file,
                    where=ByReader("under meters", "under Meters"),
                )
            )

    def metered_by_day(self, term: Term) -> dict[date, Node] | None:
        """Return each day's energy. Warn if a meter's intervals are not what is entered for it."""
        if days := super().metered_by_day(term):
            self._warn_if_intervals_differ(term.whole or term.name)
        return days

    def at_market(self, term: Term, days: Days, dates: str, never_negative: bool) -> Node | None:
        """Return a market value. Warn if a meter's intervals are not what is entered for it."""
        if node := super().at_market(term, days, dates, never_negative):
            self._warn_if_intervals_differ(term.based_on or "")
        return node

    def _warn_if_intervals_differ(self, energy: str) -> None:
        for name, usage in self._meters.items():
            if energy in usage.quantities and not self._usage.period.daily_kwh and usage.intervals:
                self._readings_by_meter[name]._metered.warn_if_intervals_differ(
                    usage.intervals, energy
                )
                self._pass_on_cautions(name)

    def _count(self, term: Term) -> Node:
        """Count the meters, unless the period does. An account that lists none has one."""
        usage, first = self._usage, int(term == ADDITIONAL_METERS)
        number, count = (
            (len(self._meters) or self._meters_in_file) - first,
            self._of_the_period.find(term),
        )
        other = usage.terms[(METER_COUNT if first else ADDITIONAL_METERS).name]
        if count is None and (entered := self._of_the_period.find(other)):
            count = g.excess(entered, g.ONE) if first else g.add(entered, g.ONE)
            count = g.Step(term.label, term.unit, count, usage.index)
        if count:
            if self._meters:
                differs = g.op("<>", count, g.const(number))
                self.cautions.append(Caution("reads", _OTHER_COUNT, differs))
            return count
        unlisted = "in the usage file" if self._meters_in_file > 1 else "the account has one meter"
        source = "in service on any of its days" if self._meters else unlisted
        return self._run.once(
            (usage.index, term.name, number),
            lambda: g.Input(term.name, term.label, term.unit, number, "fact", usage.index, source),
        )

    def _find_added(self, term: Term) -> Node | None:
        """Find a reading of energy or demand: as the period gives it, or from the meters."""
        is_peak = self._is_peak(term)
        is_joint = is_peak and self._method == "joint_peak" and len(self._meters) > 1
        entered = self._of_the_period.find(term)
        # Zero says that the bill has no such hours. What a meter is given must still be heard.
        if entered and not (entered is g.ZERO and self._usage.period.has_any(term.name)):
            self.cautions += self._of_the_period.cautions
            self._require_agreement(term, is_joint)
            return entered
        figures = {name: self._of_meter(name, term) for name in self._meters}
        # The joint intervals also show whether a total that is entered is that of its parts.
        is_part = term.whole in self._usage.quantities and not is_demand(term)
        if is_part and not any(m.quantities for m in self._meters.values()):
            return super().find(term)
        if is_joint:
            return self._joint_peak(term, any(figures.values()))
        if not any(figures.values()):
            return None
        if lacking := [meter_title(name) for name, node in figures.items() if node is None]:
            raise TariffdeskError(
                Message(
                    "{key} is given for some meters, but not for {meters}. Enter it, 0 too.",
                    key=file_key(term),
                    meters=listed(lacking),
                )
            )
        total = g.add(*filter(None, figures.values()))
        if isinstance(total, g.Op):
            how = "sum of the meters' peaks" if is_peak else "all meters"
            total = g.Step(f"{term.label}, {how}", term.unit, total, self._usage.index)
        return self._adjust(term, total)

    def _joint_peak(self, term: Term, is_metered_apart: bool) -> Node | None:
        """Find a demand in the meters' joint intervals. Their own peaks cannot give it."""
        if (node := super().find(term)) or not is_metered_apart:
            return node and (self._shares_of_peak(term) or node)
        raise TariffdeskError(
            Message(
                "{key} is the meters' joint peak, which their own peaks cannot give. Enter it "
                "{where}, or supply interval data for every meter.",
                key=file_key(term),
                where=_FOR_THE_PERIOD,
            )
        )

    def _shares_of_peak(self, term: Term) -> Node | None:
        """Write a joint peak as the sum of what each meter drew then, if it is in one window."""
        is_peak = (term.whole or term.name) == "kw"
        if not (window := is_peak and self._metered.peak_window(self._hours(term))):
            return None
        index, zone = self._usage.index, ZoneInfo(self._usage.rules.timezone)
        source = f"{FROM_INTERVALS}, {date_and_time(datetime.fromtimestamp(window[0], zone))}"
        peak = replace(term, name=f"joint {term.name}", label=f"{term.label}, share of joint peak")
        shares = []
        for name, usage in self._meters.items():
            assert usage.account.intervals
            kw = demand_within(usage.account.intervals, usage.period, window, zone)
            shares.append(self._readings_by_meter[name]._input(peak, kw, source))
        total = g.Step(f"{term.label}, joint peak", term.unit, g.add(*shares), index)
        return self._adjust(term, total)

    def _of_meter(self, name: str, term: Term) -> Node | None:
        """Find one meter's reading, and pass on its warnings under the meter's name."""
        with naming(capitalized(meter_title(name))):
            node = self._readings_by_meter[name].find(term)
        self._pass_on_cautions(name)
        return node

    def _pass_on_cautions(self, name: str) -> None:
        readings, title = self._readings_by_meter[name], capitalized(meter_title(name))
        self.cautions += (
            replace(c, text=joined(": ", title, c.text), gist=c.gist or c.text)
            if c.kind == "intervals"
            else c
            for c in readings.cautions
        )
        readings.cautions.clear()

    @cached_property
    def _readings_by_meter(self) -> dict[str, _OneMeter]:
        return {name: _OneMeter(name, usage, self) for name, usage in self._meters.items()}

    def _require_agreement(self, term: Term, is_joint: bool) -> None:
        """Raise if a period's own figure cannot be that of the meters, as entered for each."""
        given = self._usage.quantities.get(term.name)
        typed = [
            name for name, m in self._meters.items() if m.quantities and not m.account.intervals
        ]
        nodes = [] if given is None else [self._of_meter(name, term) for name in typed]
        figures = [self._run.value(node) for node in nodes if node]
        if given is None or len(figures) < len(self._meters):
            return
        least, most = max(figures) if is_joint else sum(figures), sum(figures)
        if not least <= Fraction(given) <= most:
            span = " to ".join(map(grouped, dict.fromkeys((least, most))))
            raise DisagreementError(
                Message(
                    "{key} is {value}, but the meters' own figures give {span}. Correct one of "
                    "them, or leave it out {where}.",
                    key=file_key(term),
                    value=grouped(given),
                    span=span,
                    where=_FOR_THE_PERIOD,
                )
            )
