"""A period's readings as graph inputs: given, added up from their parts, or from intervals."""

from collections.abc import Callable
from datetime import date
from functools import cached_property

from tariffdesk.metering.reduction import Days, Hours
from tariffdesk.metering.timetable import Timetable
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period import events
from tariffdesk.rating.period.account_run import AccountRun, Usage
from tariffdesk.rating.period.interval_readings import ENERGY, FROM_INTERVALS, IntervalReadings
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import Exact, grouped, short_date
from tariffdesk.tariff.messages import ByReader, FileKey, Message, listing
from tariffdesk.tariff.revision import AveragePowerFactor, Revision
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import calendars_of
from tariffdesk.tariff.wording import file_key, in_sentence

OTHER_POWER_FACTOR = (
    "The power factor that is entered is used, but the kWh and kVARh give another. "
    "Clear it to use theirs."
)


class DisagreementError(TariffdeskError):
    """A period's readings disagree with each other, or with its hours."""


class Readings:
    """Finds a period's readings and makes their nodes. Each `Scope` makes one.

    A reading may be entered, follow from other readings, or come from interval data. Here a *whole*
    is a reading for all hours, such as `kwh`, and its *parts* are those of the time-of-use periods.
    `adjust` applies the sheets' adjustments, such as for metering, to each reading.
    """

    def __init__(
        self,
        run: AccountRun,
        usage: Usage,
        sheets: tuple[Revision, ...],
        adjust: Callable[[Term, Node], Node],
    ) -> None:
        self._run, self._usage, self._sheets, self._adjust = run, usage, sheets, adjust
        self._nodes: dict[str, Node | None] = {}
        self.cautions: list[Caution] = []
        self._metered = IntervalReadings(usage, sheets, self.cautions)

    @cached_property
    def timetables(self) -> list[Timetable]:
        """Those of the sheets' calendars that share out the hours. The schedule's come first."""
        return [timetable for timetable in self._all_timetables if timetable.calendar.partition]

    @cached_property
    def _all_timetables(self) -> list[Timetable]:
        """The sheets' time-of-use calendars, laid over this period."""
        rules, period = self._usage.rules, self._usage.period
        return [
            Timetable.of(calendar, sheet, rules, self._run.rates, period)
            for sheet in self._sheets
            for calendar in calendars_of(sheet, rules)
        ]

    def has_hours(self, term: Term) -> bool:
        """Return False for a time-of-use reading whose hours never occur in this period."""
        term = self._usage.terms.get(term.based_on, term) if term.based_on else term
        timetable = self._timetable(term)
        return timetable is None or timetable.has_hours(term.period or "")

    def find(self, term: Term) -> Node | None:
        """Return a reading's node, or None if nothing gives it."""
        if term.name not in self._nodes:
            self._nodes[term.name] = (
                self._find_time_of_use(term) if term.whole else self._find_whole(term)
            )
        return self._nodes[term.name]

    def require(self, term: Term) -> Node:
        """Return a reading's node and record that the bill uses it. Raise if nothing gives it."""
        if node := self.find(term):
            self._usage.used.readings.add(term.whole or term.name)
            return node
        if (timetable := self._timetable(term)) and (why := events.unlisted_error(timetable, term)):
            raise MissingError(why, term)
        label, month = in_sentence(term.label), self._usage.period.month_in_error
        what = ByReader(
            Message("{key} ({label})", key=FileKey(term.name), label=label), f"the {label}"
        )
        raise MissingError(
            Message("{what} is needed for {month}. Enter it.", what=what, month=month), term
        )

    def metered_within(self, term: Term, days: Days, dates: str) -> Node | None:
        """Return the energy of some days from intervals, unadjusted, or None if they lack it."""
        if not self._is_timed(term):
            return None
        try:
            found = self._metered.energy_within(term, self._hours(term), days)
        except TariffdeskError:
            # Entered readings can do without intervals that do not cover them.
            return None
        return found and self.part_input(term, found.value, dates, found.source)

    def metered_by_day(self, term: Term) -> dict[date, Node] | None:
        """Return the energy of each day, unadjusted, or None if nothing gives it."""
        days = self._is_timed(term) and self._metered.energy_by_day(term, self._hours(term))
        if not days:
            return None
        return {
            day: self.part_input(term, kwh, short_date(day), source)
            for day, (kwh, source) in days.items()
        }

    def at_market(self, term: Term, days: Days, dates: str, never_negative: bool) -> Node | None:
        """Return a market value over some days from intervals, or None if they cannot give it."""
        found = self._metered.market_value(term.based_on or "", days, never_negative)
        if found is None:
            return None
        if days == (None, None):
            return self._adjusted_input(term, *found)
        return self._adjust(term, self.part_input(term, found.value, dates, found.source))

    def part_input(self, term: Term, value: Exact, dates: str, source: str = "") -> Node:
        """Return the input for a reading of some of the period's days."""
        name, index = f"{term.name} {dates}", self._usage.index
        label = f"{term.label}, metered {dates}"
        return self._run.once(
            (index, name, value),
            lambda: g.Input(name, label, term.unit, value, "reading", index, source),
        )

    def _file_key(self, name: str) -> FileKey:
        return file_key(self._usage.terms[name])

    def _timetable(self, term: Term) -> Timetable | None:
        """Find the timetable that has a reading's hours. A rider's replace the schedule's."""
        having = (t for t in reversed(self._all_timetables) if term.period in t.calendar.periods)
        return next(having, None) if term.period else None

    def _is_timed(self, term: Term) -> bool:
        """Return whether a reading's hours are known, so that intervals could give it."""
        timetable = self._timetable(term)
        return not term.period or (timetable is not None and timetable.knows_hours(term.period))

    def _hours(self, term: Term) -> Hours | None:
        """Return the hours of a reading that `_is_timed`, or None if it has all the period's."""
        timetable = self._timetable(term)
        if timetable is None or term.period is None or timetable.live_periods == (term.period,):
            return None
        return timetable, term.period

    def _find_time_of_use(self, term: Term) -> Node | None:
        """Find the reading of one time-of-use period, such as `kwh_on_peak`.

        It is zero if the period has no such hours, and the whole if it has no others.
        """
        timetable, given = self._timetable(term), self._usage.quantities
        if timetable is None or term.whole is None or term.period is None:
            return self._entered(term)
        if timetable.calendar.events:
            self.cautions += events.event_cautions(timetable, term.period, self._usage.rules)
            events.require_listed(timetable, term, self._usage)
            if term.period not in timetable.calendar.partition:
                has_hours = timetable.has_hours(term.period)
                return self._within_hours(term, (timetable, term.period)) if has_hours else g.ZERO
        live = timetable.live_periods
        for name in (f"{term.whole}_{p}" for p in timetable.calendar.partition if p not in live):
            if given.get(name):
                raise DisagreementError(
                    Message(
                        "{key} is {value}, but these dates have no such hours. "
                        "Count it under {others}.",
                        key=self._file_key(name),
                        value=grouped(given[name]),
                        others=listing([self._file_key(f"{term.whole}_{p}") for p in live], "or"),
                    )
                )
        if term.period not in live:
            return g.ZERO
        if len(live) == 1 and (term.whole in given or term.name not in given):
            return self.find(self._usage.terms[term.whole])
        node = self._within_hours(term, (timetable, term.period))
        others = [f"{term.whole}_{period}" for period in live if period != term.period]
        return node or self._remainder(term, term.whole, others)

    def _within_hours(self, term: Term, hours: Hours) -> Node | None:
        """Find a time-of-use reading as entered, or else from intervals if its hours are known."""
        (timetable, period), usage = hours, self._usage
        if term.name in usage.quantities or not timetable.knows_hours(period):
            return self._entered(term)
        if (listed := self.hours_averaged(term)) is None:
            return self._from_intervals(events.with_events_named(term, timetable), hours)
        if (intervals := usage.intervals) is None or (
            kwh := intervals.energy("kwh", hours)
        ) is None:
            return None
        self.cautions += (Caution("intervals", text) for text in intervals.warnings)
        energy = events.with_events_named(usage.terms[f"kwh_{period}"], timetable)
        average = g.op("/", self._input(energy, kwh, FROM_INTERVALS), listed)
        return self._adjust(term, g.Step(term.label, term.unit, average, usage.index))

    def hours_averaged(self, term: Term) -> Node | None:
        """Return the listed hours over which a demand is averaged, or None if it is not."""
        timetable = self._timetable(term)
        if timetable is None or term.period is None or not events.is_averaged(timetable, term):
            return None
        return events.listed_hours(timetable, term.period, self._run, self._usage)

    def _remainder(self, term: Term, whole: str, others: list[str]) -> Node | None:
        """Derive the energy of one of two time-of-use periods as the whole less the other."""
        if whole not in ENERGY or len(others) != 1:
            return None
        total, other = (self._entered(self._usage.terms[name]) for name in (whole, *others))
        if total is None or other is None:
            return None
        return g.Step(term.label, term.unit, g.subtract(total, other), self._usage.index)

    def _find_whole(self, term: Term) -> Node | None:
        """Find a reading for all hours: from its parts, as entered, or from intervals."""
        if term.at_most:
            return self._find_average(term)
        if term.name == "power_factor" and (clause := self._metered.power_factor_clause):
            return self._find_power_factor(term, clause)
        given, terms = self._usage.quantities, self._usage.terms
        timetables = self.timetables if term.name in (*ENERGY, "kw") else []
        for timetable in timetables:
            live = [f"{term.name}_{period}" for period in timetable.live_periods]
            # A demand that is an average does not say what the highest was.
            if all(n in given and not events.is_averaged(timetable, terms[n]) for n in live):
                named = (f"{term.name}_{period}" for period in timetable.calendar.partition)
                parts = [terms[name] for name in named if name in given]
                if node := self._from_parts(term, parts):
                    return node
        return self._entered(term) or self._from_intervals(term, None)

    def _from_parts(self, term: Term, parts: list[Term]) -> Node | None:
        """Derive a whole from its parts, so that a change to one of them reaches it.

        Raise if entered energy disagrees with its parts. Return None where the entered whole should
        be used: for demand, or if there is only one part.
        """
        given = self._usage.quantities
        total = sum(given[part.name] for part in parts)
        if term.name in ENERGY and given.get(term.name, total) != total:
            raise DisagreementError(
                Message(
                    "{parts} come to {total}, but {key} is {value}. Correct one of them.",
                    parts=listing([file_key(part) for part in parts]),
                    total=grouped(total),
                    key=file_key(term),
                    value=grouped(given[term.name]),
                )
            )
        if term.name in given and (len(parts) == 1 or term.name not in ENERGY):
            return None
        nodes = [self._adjusted_input(part, given[part.name], "") for part in parts]
        joined = g.add(*nodes) if term.name in ENERGY else g.highest(*nodes)
        return g.Step(term.label, term.unit, joined, self._usage.index)

    def _entered(self, term: Term) -> Node | None:
        """Return the node of a reading that the period itself gives, if it does."""
        value = self._usage.quantities.get(term.name)
        return None if value is None else self._adjusted_input(term, value, "")

    def _from_intervals(self, term: Term, hours: Hours | None) -> Node | None:
        """Derive a reading from the period's daily demands or intervals, if they can give it."""
        found = self._metered.find(term, hours)
        return found and self._adjusted_input(term, *found)

    def _find_average(self, term: Term) -> Node | None:
        """Find an average of the highest demands. It is zero if the period lacks its hours."""
        if node := self._entered(term):
            return node
        demand = self._usage.terms.get(term.based_on or "")
        if demand is None or (demand.whole or demand.name) != "kw":
            raise TariffdeskError(
                f'"{term.label}" must average a demand. Correct the book\'s rules.'
            )
        if demand.period and (timetable := self._timetable(demand)):
            self.cautions += events.event_cautions(timetable, demand.period, self._usage.rules)
        if not self.has_hours(demand):
            return g.ZERO
        return self._from_intervals(term, self._hours(demand)) if self._is_timed(demand) else None

    def _find_power_factor(self, term: Term, clause: AveragePowerFactor) -> Node | None:
        """Find the power factor: as entered, or else from the kWh and kVARh as metered."""
        usage, entered = self._usage, self._entered(term)
        if entered and "kvarh" not in usage.quantities:
            return entered
        as_metered = type(self)(self._run, usage, self._sheets, lambda term, node: node)
        kvarh = as_metered.find(usage.terms["kvarh"])
        kwh = kvarh and as_metered.find(usage.terms["kwh"])
        self.cautions += as_metered.cautions
        if kvarh is None or kwh is None:
            return entered
        usage.used.readings.add("kvarh")
        counted = g.highest(kvarh, g.ZERO) if clause.leading == "ignored" else kvarh
        ratio = g.op("power_factor", kwh, counted, g.const(clause.places))
        found = self._adjust(term, g.Step(term.label, term.unit, ratio, usage.index))
        if entered:
            self.cautions.append(Caution("unused", OTHER_POWER_FACTOR, g.op("<>", entered, found)))
        return entered or found

    def _adjusted_input(self, term: Term, value: Exact, source: str) -> Node:
        """Make a reading's input, and return it with the sheets' adjustments applied."""
        return self._adjust(term, self._input(term, value, source))

    def _input(self, term: Term, value: Exact, source: str) -> Node:
        """Return a reading's input, as it was metered."""
        index = self._usage.index
        return self._run.once(
            (index, term.name, value),
            lambda: g.Input(term.name, term.label, term.unit, value, "reading", index, source),
        )
