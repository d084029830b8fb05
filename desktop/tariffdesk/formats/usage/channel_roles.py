"""Decides what each channel is, so that no kWh is counted twice or dropped without a word."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from enum import IntEnum, auto
from itertools import combinations, permutations

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage import registers, series, units
from tariffdesk.formats.usage.answers import ALL_METERS, QuestionError, Role
from tariffdesk.formats.usage.channels import ENERGY, Channel, UsageJob, format_kwh
from tariffdesk.formats.usage.duplicate_channels import (
    drop_duplicate_channels,
    overlap,
    reconcile_net,
)
from tariffdesk.formats.usage.heading_keywords import mentions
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


def assign_roles(job: UsageJob) -> None:
    """Give each channel its role, meter by meter, and then choose among the meters."""
    for meter in dict.fromkeys(channel.meter for channel in job.channels):
        _MeterRoles([c for c in job.channels if c.meter == meter], job).assign()
    _choose_meters(job)


def electric_meters(job: UsageJob) -> list[str]:
    """Return the names of the meters that have readings in kWh or kW, in the file's order."""
    electric = (c.meter for c in job.channels if c.traits.unit in ("kWh", "kW") and c.readings)
    return list(dict.fromkeys(electric))


def _choose_meters(job: UsageJob) -> None:
    """Leave out all but the meter that was asked for.

    If none was, meters that cover different times are put together, and any overlap raises a
    question.
    """
    meters, wanted = electric_meters(job), job.answers.meter
    if wanted not in (None, ALL_METERS):
        if wanted not in meters:
            raise TariffdeskError(f'It has no meter "{wanted}". {suggest(str(wanted), meters)}')
        for channel in (channel for channel in job.channels if channel.meter != wanted):
            channel.leave_out("Another meter")
    elif len(meters) > 1:
        used = {m: [c for c in job.channels if c.meter == m and c.role in ENERGY] for m in meters}
        pairs = combinations(used.values(), 2)
        if not wanted and any(overlap(a, b) for one, other in pairs for a in one for b in other):
            choices = {
                m: f"Meter {m}: {_describe_totals(channels)}" for m, channels in used.items()
            }
            ask = f"It has {len(meters)} meters. Which is wanted?"
            raise QuestionError(ask, "meter", choices | {ALL_METERS: "All, added together"})
        job.add_finding("warning", f"The meters {listed(meters)} were put together.")


def _describe_totals(channels: list[Channel]) -> str:
    """Describe a meter's first two channels, as in "1,200 kWh delivered, 80 kWh received"."""
    return ", ".join(f"{format_kwh(abs(c.total))} {c.role}" for c in channels[:2]) or "no usage"


class _MeterRoles:
    """Assigns the roles of one meter's channels."""

    def __init__(self, channels: list[Channel], job: UsageJob) -> None:
        self._channels, self._job = channels, job

    def assign(self) -> None:
        """Apply the user's answers, convert the energy to kWh, and give every channel a role."""
        answers = self._job.answers
        for channel in self._channels:
            if (unit := answers.unit.get(channel.label)) == registers.REGISTER:
                channel.traits = replace(channel.traits, unit=channel.traits.unit or "kWh")
            elif unit:
                channel.traits = replace(channel.traits, unit=unit)
            channel.given_unit = channel.traits.unit
            units.convert_to_kilo(channel)
            if role := answers.role.get(channel.label):
                channel.role, channel.is_chosen = role, True
        energy = self._best_energy_channels()
        for channel in (*energy, *self._with_role(*ENERGY)):
            units.convert_to_kwh(channel, self._job)
        for channel in energy:
            channel.role, channel.reason = _infer_direction(channel), ""
        _drop_unmultiplied(energy)
        for channel in self._with_role(*ENERGY):
            units.apply_multiplier(channel, self._job)
        _mark_net(energy)
        self._assign_generation()
        for role in ENERGY:
            drop_duplicate_channels(self._with_role(role), self._job)
        reconcile_net(
            self._with_role("delivered"),
            self._with_role("received"),
            self._with_role("net"),
            self._job,
        )
        self._assign_other_roles()

    def _with_role(self, *roles: Role) -> list[Channel]:
        """Return the meter's channels that have any of these roles."""
        return [channel for channel in self._channels if channel.role in roles]

    def _best_energy_channels(self) -> list[Channel]:
        """Return the channels that are the best source of kWh, apart from those the user chose.

        A lesser source is added if the best has only exports, or if power gives finer intervals.
        """
        ranks: dict[_Rank, list[Channel]] = defaultdict(list)
        for channel in self._channels:
            if not channel.is_chosen and (rank := self._rank(channel)):
                ranks[rank].append(channel)
        if not ranks or self._with_role("delivered", "net"):
            return ranks[_Rank.ENERGY]
        first, *others = sorted(ranks)
        best = ranks[first]
        if others and all(channel.traits.flow in ("received", "generated") for channel in best):
            return best + ranks[others[0]]
        if _Rank.POWER in others and all(channel.step > HOUR for channel in best):
            return best + ranks[_Rank.POWER]
        return best

    def _rank(self, channel: Channel) -> _Rank | None:
        """Rank a channel as a source of kWh, or return None if it is not one.

        Marks register reads.
        """
        unit, label = channel.traits.unit, channel.label
        if unit in (None, "kWh") and units.is_register(channel, self._job):
            channel.reason, channel.is_register = "Register reads", True
            return _Rank.EARLIER_READS if mentions(keywords.EARLIER_READ, label) else _Rank.READS
        if unit == "kWh" or (unit is None and channel.traits.flow):
            return _Rank.ENERGY
        if unit == "kW" and channel.step <= HOUR and not channel.is_maximum:
            return _Rank.POWER
        if unit is None:
            return _Rank.NAMED_FIGURES if mentions(keywords.FIGURE, label) else _Rank.FIGURES
        return None

    def _assign_generation(self) -> None:
        """Leave out generation if exports are given too, and otherwise take it as received.

        What a customer generates is not always what the utility receives, so this warns or asks.
        """
        received = self._with_role("received")
        generated = [c for c in received if c.traits.flow == "generated" and not c.is_chosen]
        for channel in generated:
            if len(generated) < len(received):
                channel.leave_out("Generation, not export")
            elif channel.total and not self._with_role("net"):
                channel.add_finding(
                    "bill_warning", f'"{channel.label}" was taken as energy received.'
                )
                if "generat" not in channel.label.lower():
                    channel.error = channel.error or QuestionError(
                        f'Is "{channel.label}" what the utility received, or all that was made?',
                        f"role.{channel.label}",
                        {"received": "What was received", "ignore": "All: leave it out"},
                    )

    def _assign_other_roles(self) -> None:
        """Find the reactive, demand and cost channels, and warn of those that remain unused."""
        unused = [c for c in self._channels if c.role == "ignore" and not (c.reason or c.is_chosen)]
        readable = [channel for channel in unused if not channel.error]
        reactive = [c for c in readable if c.traits.flow != "received" and c.step <= HOUR]
        if self._with_role(*ENERGY):
            self._assign_if_clear("reactive", [c for c in reactive if c.traits.unit == "kVARh"])
            self._assign_if_clear("reactive", [c for c in reactive if c.traits.unit == "kVAR"])
            self._assign_if_clear(
                "demand", [c for c in readable if c.traits.unit == "kW" and c.is_by_bill]
            )
            self._assign_if_clear("cost", [c for c in readable if c.traits.unit == keywords.MONEY])
        for channel in self._with_role("reactive"):
            if units.is_register(channel, self._job):
                registers.convert_register_reads(channel, self._job)
            units.convert_power_to_energy(channel)
            units.apply_multiplier(channel, self._job)
        for channel in unused:
            if channel.traits.unit == keywords.NOT_ELECTRIC:
                channel.reason = "Not electricity"
                self._job.add_finding(
                    "warning", "It also has gas or water. Only the electricity was read."
                )
            elif channel.role == "ignore" and channel.traits.unit is None and channel.total:
                message = f'"{channel.label}" was left out: nothing says that it is usage.'
                self._job.add_finding("warning", message)

    def _assign_if_clear(self, role: Role, fitting: list[Channel]) -> None:
        """Give a role that no channel has yet to the fitting ones, unless they overlap in time.

        If they overlap, those labeled as a total or maximum are tried alone.
        """
        whole = [channel for channel in fitting if not channel.traits.part]
        named = [
            c for c in fitting if mentions(keywords.TOTAL, c.label) or "max" in c.label.lower()
        ]
        for candidates in (whole, named):
            if not self._with_role(role) and not any(
                overlap(*two) for two in combinations(candidates, 2)
            ):
                for channel in candidates:
                    channel.role = role


def _infer_direction(channel: Channel) -> Role:
    """Return whether energy is delivered, received or net, by its label and then its signs."""
    figures = [figure for _, _, figure in channel.readings] or [Decimal(0)]
    if channel.traits.flow in ("received", "generated"):
        return "received"
    if channel.traits.flow == "net" or min(figures) < 0 < max(figures):
        return "net"
    if min(figures) < 0:
        channel.add_finding(
            "bill_warning", f'"{channel.label}" is never above zero: it was taken as received.'
        )
        return "received"
    return "delivered"


def _drop_unmultiplied(energy: list[Channel]) -> None:
    """Leave out a channel that is another's usage before the meter's multiplier."""
    for raw, whole in permutations(energy if len(energy) <= _MOST_COMPARED else [], 2):
        is_pair = raw.multiplier != 1 and raw.total and raw.role == whole.role
        if is_pair and series.is_close(raw.total * raw.multiplier, whole.total):
            raw.leave_out("Before the multiplier")
            whole.multiplier = Decimal(1)


def _mark_net(energy: list[Channel]) -> None:
    """Mark as net any channel of no stated direction that equals delivered less received."""
    for delivered, received, net in permutations(
        energy if len(energy) <= _MOST_COMPARED else [], 3
    ):
        is_pair = (delivered.role, received.role) == ("delivered", "received") and received.total
        if is_pair and net.lacks_direction and not net.traits.part:
            fits = series.is_close(
                delivered.total - abs(received.total), net.total, delivered.total
            )
            if fits and not series.is_close(delivered.total, net.total):
                net.role = "net"
