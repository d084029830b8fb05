"""Decides what each channel is, so that no kWh is counted twice or dropped without a word."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from enum import IntEnum, auto
from itertools import combinations, permutations

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage import registers, series, units
from tariffdesk.formats.usage.answers import ALL_METERS, Answers, QuestionError, Role
from tariffdesk.formats.usage.channels import ANY_KWH, ENERGY, Channel, Doubt, UsageJob, format_kwh
from tariffdesk.formats.usage.duplicate_channels import (
    drop_duplicate_channels,
    overlap,
    reconcile_net,
)
from tariffdesk.formats.usage.heading_keywords import OUTFLOWS, mentions
from tariffdesk.formats.usage.on_site_generation import assign_generation, is_output
from tariffdesk.formats.usage.timestamps import HOUR
from tariffdesk.formats.usage.unused_channels import report_unused
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import listed

_MOST_COMPARED = 8
_NEVER_READ = (Doubt.HIDDEN, Doubt.IDENTIFIER)


class _Rank(IntEnum):
    """How good a source of kWh a channel is. The best that a file has is used."""

    ENERGY = auto()
    POWER = auto()
    BTU = auto()
    READS = auto()
    EARLIER_READS = auto()
    NAMED_FIGURES = auto()
    FIGURES = auto()
    DOUBTED = auto()


def assign_roles(job: UsageJob) -> None:
    """Give each channel its role, meter by meter, and then choose among the meters."""
    for meter in dict.fromkeys(channel.meter for channel in job.channels):
        _MeterRoles([c for c in job.channels if c.meter == meter], job).assign()
    _choose_meters(job)
    report_unused(job)


def electric_meters(job: UsageJob) -> list[str]:
    """Return the names of the meters that have readings in kWh or kW, in the file's order."""
    shown = (channel for channel in job.channels if channel.doubt is not Doubt.HIDDEN)
    electric = (c.meter for c in shown if c.traits.unit in ("kWh", "kW") and c.readings)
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
        used = {m: [c for c in job.channels if c.meter == m and c.role in ANY_KWH] for m in meters}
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
        for channel in self._channels:
            _apply_answers(channel, self._job.answers)
        registers.mark_registers(self._channels, self._job)
        for channel in (channel for channel in self._channels if not channel.is_chosen):
            channel.reason = _reason_to_pass_over(channel)
        energy = self._best_energy_channels()
        for channel in energy:
            self._confirm(channel)
        for channel in (*energy, *self._with_role(*ANY_KWH)):
            units.convert_to_kwh(channel, self._job)
        for channel in energy:
            channel.role, channel.reason = _infer_direction(channel), ""
        _drop_unmultiplied(energy)
        for channel in self._with_role(*ANY_KWH):
            units.apply_multiplier(channel, self._job)
        _mark_net(energy)
        assign_generation(self._channels)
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
        """Return the best source of kWh in each direction, apart from what the user chose.

        Where the user has chosen, only plain kWh are added.
        """
        outflows = [channel for channel in self._channels if channel.traits.flow in OUTFLOWS]
        inflows = [channel for channel in self._channels if channel not in outflows]
        best = _best_source(
            inflows, is_settled=bool(self._with_role("delivered", "net", "consumption"))
        )
        is_settled = any(c.is_chosen for c in outflows) or bool(self._with_role("received"))
        if usage := [*best, *self._with_role(*ENERGY)]:
            outflows = [channel for channel in outflows if _is_worth_reading(channel, usage)]
        best += _best_source(outflows, is_settled)
        return [channel for channel in self._channels if channel in best]

    def _confirm(self, channel: Channel) -> None:
        """Ask about a source of kWh that is used only for want of a better, or refuse it."""
        title = channel.title
        error: TariffdeskError | None = None
        if channel.doubt is Doubt.REPEATED_TOTAL:
            error = TariffdeskError(
                f"{title} {channel.doubt.value}. Download each interval's own usage, or keep one "
                "row for each total."
            )
        elif channel.doubt is Doubt.RUNNING_TOTAL:
            error = registers.register_question(channel, channel.doubt.value)
        elif channel.doubt and channel.doubt is not Doubt.NOT_METERED:
            error = QuestionError(
                f"{title} {channel.doubt.value}. Is it just the electricity used?",
                f"role.{channel.label}",
                {"delivered": "Yes", "ignore": "No: leave it out"},
            )
        elif (
            channel.given_unit == "kW"
            and channel.traits.flow in OUTFLOWS
            and channel.step != HOUR
            and channel.label not in self._job.answers.unit
            and any(other.given_unit == "kWh" for other in self._channels)
        ):
            error = QuestionError(
                f"{title} is headed kW, though the usage is in kWh. What does it hold?",
                f"unit.{channel.label}",
                {"kW": "Each interval's average kW", "kWh": "Each interval's kWh"},
            )
        channel.error = error or channel.error

    def _assign_other_roles(self) -> None:
        """Find the reactive, demand and cost channels."""
        readable = [
            c for c in self._with_role("ignore") if not (c.reason or c.is_chosen or c.error)
        ]
        reactive = [c for c in readable if c.traits.flow != "received" and c.step <= HOUR]
        if self._with_role(*ANY_KWH):
            self._assign_if_clear("reactive", [c for c in reactive if c.traits.unit == "kVARh"])
            self._assign_if_clear("reactive", [c for c in reactive if c.traits.unit == "kVAR"])
            self._assign_if_clear(
                "demand", [c for c in readable if c.traits.unit == "kW" and c.is_by_bill]
            )
            self._assign_if_clear("cost", [c for c in readable if c.traits.unit == keywords.MONEY])
        for channel in self._with_role("reactive"):
            if channel.is_register:
                registers.convert_register_reads(channel, self._job)
            units.convert_power_to_energy(channel)
            units.apply_multiplier(channel, self._job)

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


def _apply_answers(channel: Channel, answers: Answers) -> None:
    """Give a channel the unit and role that the user chose, which settle any doubt about it."""
    unit, role = answers.unit.get(channel.label), answers.role.get(channel.label)
    if (role in ANY_KWH or unit) and channel.traits.unit in keywords.NOT_ENERGY:
        # The user's word outweighs a guess from "Credit", but not a unit such as therms.
        channel.traits = replace(channel.traits, unit=keywords.find_traits(channel.label).unit)
    if unit == registers.REGISTER:
        channel.traits = replace(channel.traits, unit=channel.traits.unit or "kWh")
    elif unit:
        channel.traits = replace(channel.traits, unit=unit)
    channel.given_unit = channel.traits.unit
    units.convert_to_kilo(channel)
    if role:
        channel.role = _infer_direction(channel) if role == "instead" else role
        channel.is_chosen = True
    if unit or role:
        channel.doubt = None


def _is_worth_reading(outflow: Channel, usage: list[Channel]) -> bool:
    """Return whether to read a channel of exports or generation beside the usage.

    One that is as good a source always is. A lesser is not if it is idle, if a net gives the
    exports already, or if it is only a column of solar output.
    """
    best = min(filter(None, map(_rank, usage)), default=_Rank.ENERGY)
    if outflow.doubt or (_rank(outflow) or _Rank.DOUBTED) <= best:
        return not outflow.doubt
    is_beside = outflow.source in {channel.source for channel in usage}
    has_net = any(c.traits.flow == "net" or min(c.figures, default=0) < 0 for c in usage)
    return any(outflow.figures) and not has_net and not (is_beside and is_output(outflow))


def _reason_to_pass_over(channel: Channel) -> str:
    """Return why a channel would be left out if there is a better, or "" if nothing shows."""
    if channel.traits.unit == keywords.NOT_ELECTRIC:
        return "Not electricity"
    if channel.doubt:
        return channel.doubt.value.capitalize()
    return "Register reads" if channel.is_register and channel.traits.unit != "kVARh" else ""


def _best_source(channels: list[Channel], is_settled: bool) -> list[Channel]:
    """Return the channels of the best rank, with those of power if it gives finer intervals."""
    ranks: dict[_Rank, list[Channel]] = defaultdict(list)
    for channel in channels:
        if not channel.is_chosen and (rank := _rank(channel)):
            ranks[rank].append(channel)
    # A choice about one of several registers leaves the others to be read.
    is_partly_read = any(c.is_chosen and c.is_register and c.traits.part for c in channels)
    if not ranks or (is_settled and not is_partly_read):
        return ranks[_Rank.ENERGY]
    best = ranks[min(ranks)]
    return best + ranks[_Rank.POWER] if all(channel.step > HOUR for channel in best) else best


def _rank(channel: Channel) -> _Rank | None:
    """Rank a channel as a source of kWh, or return None if it is not one."""
    unit, label = channel.traits.unit, channel.label
    is_power = unit == "kW" and channel.step <= HOUR and not channel.is_maximum
    if channel.doubt in _NEVER_READ or not (is_power or unit in (None, "kWh")):
        return None
    if channel.doubt:
        return _Rank.DOUBTED
    if channel.is_register:
        return _Rank.EARLIER_READS if mentions(keywords.EARLIER_READ, label) else _Rank.READS
    if is_power or channel.given_unit in units.BTU_UNITS:
        return _Rank.POWER if is_power else _Rank.BTU
    if unit or channel.traits.flow:
        return _Rank.ENERGY
    return _Rank.NAMED_FIGURES if mentions(keywords.FIGURE, label) else _Rank.FIGURES


def _infer_direction(channel: Channel) -> Role:
    """Return whether energy is delivered, received or net, by its label and then its signs."""
    figures = channel.figures or [Decimal(0)]
    if channel.traits.flow in OUTFLOWS:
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
