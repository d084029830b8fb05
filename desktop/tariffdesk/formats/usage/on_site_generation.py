"""Finds what passed through the utility's meter, in a file that gives on-site generation.

A utility may head its two channels Usage and Generation. A home's monitor uses the same words for
all that the site used and made, much of which never reached the meter. The values tell them apart.
"""

from decimal import Decimal

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage import series
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import ENERGY, Channel
from tariffdesk.formats.usage.duplicate_channels import is_same_energy, overlap
from tariffdesk.formats.usage.heading_keywords import find_traits, mentions
from tariffdesk.formats.usage.series import Series
from tariffdesk.formats.usage.timestamps import HOUR


def assign_generation(channels: list[Channel]) -> None:
    """Decide whether one meter's generation is what the utility received, or all that was made."""
    inflows = [channel for channel in channels if channel.role in ("delivered", "net")]
    received = [channel for channel in channels if channel.role == "received"]
    generated = [channel for channel in received if _is_generation(channel)]
    exports = [channel for channel in received if channel not in generated]
    if any(map(_is_grid, inflows)):
        # Beside the grid's own channel, figures below zero are a battery's or a circuit's.
        inflows += [c for c in exports if c.lacks_direction and not c.is_chosen]
        exports = [channel for channel in exports if channel not in inflows]
    active = [channel for channel in generated if channel.total]
    if chosen := [channel for channel in channels if channel.role == "generation"]:
        if all(channel.role != "consumption" for channel in channels):
            _Site(chosen[0], inflows).subtract_from_load()
    elif active and exports:
        _Site(active[0], inflows).read_by_exports(exports)
    elif not exports and not (active and _Site(active[0], inflows).read_by_net()):
        for channel in active:
            _Site(channel, inflows).take_as_received()
        return
    for channel in generated:
        if channel.role in ENERGY:
            channel.leave_out("Generation, not export")


def _is_generation(channel: Channel) -> bool:
    """Return whether the file calls a channel generation, and the user has said nothing of it."""
    flow = find_traits(channel.label).flow if channel.lacks_direction else channel.traits.flow
    return flow == "generated" and not channel.is_chosen


class _Site:
    """Weighs a site's generation against its other channels: its load, imports and net."""

    def __init__(self, made: Channel, inflows: list[Channel]) -> None:
        self._made, self._output = made, made.positive_readings
        self._inflows = [channel for channel in inflows if overlap(made, channel)]
        self._grid = next(filter(_is_grid, self._inflows), None)
        # The largest of these is the whole load, and the rest are its circuits and batteries.
        self._inside = [c for c in self._inflows if c.lacks_direction and c is not self._grid]
        loads = (channel for channel in self._inside if channel.role == "delivered")
        self._load = max(loads, key=lambda channel: channel.total, default=None)
        # The user's choice stands, and figures that are still in question prove nothing.
        self._is_open = not any(
            c.error or (c.is_chosen and c.role != "net") for c in (made, *self._inflows)
        )

    def subtract_from_load(self) -> None:
        """Take the generation as all that the site made, and the load as all that it used."""
        delivered = (channel for channel in self._inflows if channel.role == "delivered")
        if load := self._load or next(delivered, None):
            self._keep_only(load)
            load.role, self._made.role = "consumption", "generation"

    def read_by_exports(self, exports: list[Channel]) -> None:
        """Read the imports that go with the exports, or work them out from the whole load."""
        if not (self._is_open and self._load):
            return
        if imports := [c for c in self._inflows if c.traits.flow == "delivered"]:
            self._keep_only(imports[0])
            return
        sent = series.add_series([channel.positive_readings for channel in exports])
        net = series.subtract(self._load.readings, self._output)
        # Were the load only what was delivered, these would be below zero whenever there is export.
        taken = [figure for _, _, figure in series.add_series([net, sent])]
        is_balanced = -100 * sum(figure for figure in taken if figure < 0) <= series.total(sent)
        is_telling = self._load.step <= HOUR and any(figure < 0 for _, _, figure in net)
        if is_balanced and is_telling and not is_same_energy(sent, self._output):
            self.subtract_from_load()

    def read_by_net(self) -> bool:
        """Read only the net if the generation is all that was made, and return whether it is."""
        if not self._is_open or not (net := self._grid or self._find_net()):
            return False
        used = (
            self._load.readings if self._load else series.add_series([net.readings, self._output])
        )
        if not ((self._load and self._grid) or self._runs_beside(used)):
            return False
        expected, negated = series.subtract(used, self._output), series.negate(net.readings)
        is_reversed = _distance(negated, expected) < _distance(net.readings, expected)
        if is_reversed and min(net.figures) >= 0:
            return False
        self._keep_only(net)
        net.role, message = "net", f"{net.title} was read as what passed through the meter"
        if is_reversed:
            net.readings, net.stated = negated, []
            message += ", with its signs reversed"
        net.add_finding("bill_warning", f"{message}, and {self._made.title} as all that was made.")
        return True

    def take_as_received(self) -> None:
        """Warn or ask about generation that is taken as received, unless the values bear it out."""
        made, load = self._made, self._load
        roles = {channel.role for channel in self._inflows}
        may_be_whole = load and self._is_always_in_use(load.readings)
        if len(roles) > 1 and not may_be_whole:
            return
        message = f"{made.title} was taken as energy received."
        if load and may_be_whole:
            message += (
                f" If it is all that the site made, and {load.title} all that it used, mark it as "
                "generation."
            )
        made.add_finding("bill_warning", message)
        if is_output(made) and "net" not in roles:
            choices = {"received": "What was received", "ignore": "All: leave it out"}
            if load and may_be_whole:
                choices["generation"] = f"All: subtract it from {load.title}"
            made.error = made.error or QuestionError(
                f"Is {made.title} what the utility received, or all that was made?",
                f"role.{made.label}",
                choices,
            )

    def _find_net(self) -> Channel | None:
        """Return the channel that is the load less the generation, or with no load, the net."""
        if not self._load:
            return self._inflows[0] if [c.role for c in self._inflows] == ["net"] else None
        expected = series.subtract(self._load.readings, self._output)
        others = (channel for channel in self._inflows if channel is not self._load)
        return next((c for c in others if is_same_energy(c.readings, expected)), None)

    def _runs_beside(self, used: Series) -> bool:
        """Return whether energy is both used and generated for a good part of each day.

        A meter turns one way at a time, so in short intervals its channels seldom both have energy.
        """
        is_often = 4 * sum(figure > 0 for _, _, figure in self._output) >= len(self._output)
        return self._made.step <= HOUR and is_often and self._is_always_in_use(used)

    def _is_always_in_use(self, used: Series) -> bool:
        """Return whether energy is used in nearly every interval in which some is generated."""
        spans = [(start, end) for start, end, figure in self._output if figure > 0]
        idle = sum(not figure or figure < 0 for figure in series.totals_by_span(spans, used))
        return 100 * idle <= len(spans)

    def _keep_only(self, kept: Channel) -> None:
        """Leave out the other loads and nets."""
        for channel in (channel for channel in self._inflows if channel is not kept):
            if channel in self._inside:
                channel.leave_out("Behind the meter")
            elif channel.role == "net" and kept.traits.flow != "delivered":
                channel.leave_out("The same energy again")


def is_output(channel: Channel) -> bool:
    """Return whether a channel is called solar or production, as a utility's exports seldom are."""
    return channel.traits.flow == "generated" and "generat" not in channel.title.lower()


def _is_grid(channel: Channel) -> bool:
    """Return whether a channel is headed as the grid's, in no one direction."""
    is_two_way = channel.lacks_direction or channel.traits.flow == "net"
    return is_two_way and mentions(keywords.GRID, channel.label)


def _distance(one: Series, other: Series) -> Decimal:
    """Add up how far apart two series are, interval by interval."""
    return sum((abs(figure) for _, _, figure in series.subtract(one, other)), Decimal(0))
