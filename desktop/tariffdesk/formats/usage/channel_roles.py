"""Decides what each channel is, so that no kWh is counted twice and none is dropped unsaid."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from enum import IntEnum, auto
from itertools import combinations, permutations

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage import series, units
from tariffdesk.formats.usage.answers import ALL_METERS, QuestionError, Role
from tariffdesk.formats.usage.channels import ENERGY, Channel, Job, kwh_words
from tariffdesk.formats.usage.duplicate_channels import check_net, overlap, thin
from tariffdesk.formats.usage.heading_keywords import says
from tariffdesk.formats.usage.timestamps import HOUR
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import listed

_MOST_COMPARED = 8


class _Rank(IntEnum):
    """How good a source of kWh a channel is. The best that a file has is used."""

    ENERGY = auto()
    POWER = auto()
    READS = auto()
    EARLIER_READS = auto()
    NAMED_FIGURES = auto()
    FIGURES = auto()


def settle_roles(job: Job) -> None:
    for meter in dict.fromkeys(channel.meter for channel in job.channels):
        _Meter([c for c in job.channels if c.meter == meter], job).settle()
    _choose_meters(job)


def meters_in(job: Job) -> list[str]:
    electric = (c.meter for c in job.channels if c.traits.unit in ("kWh", "kW") and c.readings)
    return list(dict.fromkeys(electric))


def _choose_meters(job: Job) -> None:
    meters, wanted = meters_in(job), job.answers.meter
    if wanted not in (None, ALL_METERS):
        if wanted not in meters:
            raise TariffdeskError(f'It has no meter "{wanted}". {suggest(str(wanted), meters)}')
        for channel in (channel for channel in job.channels if channel.meter != wanted):
            channel.leave_out("Another meter")
    elif len(meters) > 1:
        used = {m: [c for c in job.channels if c.meter == m and c.role in ENERGY] for m in meters}
        pairs = combinations(used.values(), 2)
        if not wanted and any(overlap(a, b) for one, other in pairs for a in one for b in other):
            choices = {m: f"Meter {m}: {_totals(channels)}" for m, channels in used.items()}
            ask = f"It has {len(meters)} meters. Which is wanted?"
            raise QuestionError(ask, "meter", choices | {ALL_METERS: "All, added together"})
        job.tell("warning", f"The meters {listed(meters)} were put together.")


def _totals(channels: list[Channel]) -> str:
    return ", ".join(f"{kwh_words(abs(c.total))} {c.role}" for c in channels[:2]) or "no usage"


class _Meter:
    def __init__(self, channels: list[Channel], job: Job) -> None:
        self._channels, self._job = channels, job

    def settle(self) -> None:
        answers = self._job.answers
        for channel in self._channels:
            if (unit := answers.unit.get(channel.label)) == units.REGISTER:
                channel.traits = replace(channel.traits, unit=channel.traits.unit or "kWh")
            elif unit:
                channel.traits = replace(channel.traits, unit=unit)
            channel.given_unit = channel.traits.unit
            units.in_thousands(channel)
            if role := answers.role.get(channel.label):
                channel.role, channel.is_chosen = role, True
        energy = self._energy()
        for channel in (*energy, *self._having(*ENERGY)):
            units.to_kwh(channel, self._job)
        for channel in energy:
            channel.role, channel.reason = _direction(channel), ""
        _find_unmultiplied(energy)
        for channel in self._having(*ENERGY):
            units.multiply(channel, self._job)
        _find_net(energy)
        self._settle_generation()
        for role in ENERGY:
            thin(self._having(role), self._job)
        check_net(
            self._having("delivered"), self._having("received"), self._having("net"), self._job
        )
        self._settle_others()

    def _having(self, *roles: Role) -> list[Channel]:
        return [channel for channel in self._channels if channel.role in roles]

    def _energy(self) -> list[Channel]:
        ranks: dict[_Rank, list[Channel]] = defaultdict(list)
        for channel in self._channels:
            if not channel.is_chosen and (rank := self._rank(channel)):
                ranks[rank].append(channel)
        if not ranks or self._having("delivered", "net"):
            return ranks[_Rank.ENERGY]
        first, *others = sorted(ranks)
        best = ranks[first]
        if others and all(channel.traits.flow in ("received", "generated") for channel in best):
            return best + ranks[others[0]]
        if _Rank.POWER in others and all(channel.step > HOUR for channel in best):
            return best + ranks[_Rank.POWER]
        return best

    def _rank(self, channel: Channel) -> _Rank | None:
        unit, label = channel.traits.unit, channel.label
        if unit in (None, "kWh") and units.is_register(channel, self._job):
            channel.reason, channel.is_register = "Register reads", True
            return _Rank.EARLIER_READS if says(keywords.EARLIER_READ, label) else _Rank.READS
        if unit == "kWh" or (unit is None and channel.traits.flow):
            return _Rank.ENERGY
        if unit == "kW" and channel.step <= HOUR and not channel.is_highest:
            return _Rank.POWER
        if unit is None:
            return _Rank.NAMED_FIGURES if says(keywords.FIGURE, label) else _Rank.FIGURES
        return None

    def _settle_generation(self) -> None:
        """What a customer generates is not always what the utility receives."""
        received = self._having("received")
        generated = [c for c in received if c.traits.flow == "generated" and not c.is_chosen]
        for channel in generated:
            if len(generated) < len(received):
                channel.leave_out("Generation, not export")
            elif channel.total and not self._having("net"):
                channel.tell("doubt", f'"{channel.label}" was taken as energy received.')
                if "generat" not in channel.label.lower():
                    channel.fault = channel.fault or QuestionError(
                        f'Is "{channel.label}" what the utility received, or all that was made?',
                        f"role.{channel.label}",
                        {"received": "What was received", "ignore": "All: leave it out"},
                    )

    def _settle_others(self) -> None:
        spare = [c for c in self._channels if c.role == "ignore" and not (c.reason or c.is_chosen)]
        sound = [channel for channel in spare if not channel.fault]
        reactive = [c for c in sound if c.traits.flow != "received" and c.step <= HOUR]
        if self._having(*ENERGY):
            self._choose("reactive", [c for c in reactive if c.traits.unit == "kVARh"])
            self._choose("reactive", [c for c in reactive if c.traits.unit == "kVAR"])
            self._choose("demand", [c for c in sound if c.traits.unit == "kW" and c.is_by_bill])
            self._choose("cost", [c for c in sound if c.traits.unit == keywords.MONEY])
        for channel in self._having("reactive"):
            if units.is_register(channel, self._job):
                units.from_register(channel, self._job)
            units.from_power(channel)
            units.multiply(channel, self._job)
        for channel in spare:
            if channel.traits.unit == keywords.NOT_ELECTRIC:
                channel.reason = "Not electricity"
                self._job.tell(
                    "warning", "It also has gas or water. Only the electricity was read."
                )
            elif channel.role == "ignore" and channel.traits.unit is None and channel.total:
                told = f'"{channel.label}" was left out: nothing says that it is usage.'
                self._job.tell("warning", told)

    def _choose(self, role: Role, fitting: list[Channel]) -> None:
        """Only where there is no doubt which of them is meant."""
        whole = [channel for channel in fitting if not channel.traits.part]
        named = [c for c in fitting if says(keywords.TOTAL, c.label) or "max" in c.label.lower()]
        for candidates in (whole, named):
            if not self._having(role) and not any(
                overlap(*two) for two in combinations(candidates, 2)
            ):
                for channel in candidates:
                    channel.role = role


def _direction(channel: Channel) -> Role:
    figures = [figure for _, _, figure in channel.readings] or [Decimal(0)]
    if channel.traits.flow in ("received", "generated"):
        return "received"
    if channel.traits.flow == "net" or min(figures) < 0 < max(figures):
        return "net"
    if min(figures) < 0:
        channel.tell("doubt", f'"{channel.label}" is never above zero: it was taken as received.')
        return "received"
    return "delivered"


def _find_unmultiplied(energy: list[Channel]) -> None:
    """A file may give the same usage before its multiplier and after."""
    for raw, whole in permutations(energy if len(energy) <= _MOST_COMPARED else [], 2):
        is_pair = raw.multiplier != 1 and raw.total and raw.role == whole.role
        if is_pair and series.is_close(raw.total * raw.multiplier, whole.total):
            raw.leave_out("Before the multiplier")
            whole.multiplier = Decimal(1)


def _find_net(energy: list[Channel]) -> None:
    """An unnamed series that is one of the others less another is their net."""
    for given, taken, net in permutations(energy if len(energy) <= _MOST_COMPARED else [], 3):
        is_pair = (given.role, taken.role) == ("delivered", "received") and taken.total
        if is_pair and net.is_vague and not net.traits.part:
            fits = series.is_close(given.total - abs(taken.total), net.total, given.total)
            if fits and not series.is_close(given.total, net.total):
                net.role = "net"
