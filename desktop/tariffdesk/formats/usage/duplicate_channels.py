"""Files often give the same energy twice: by hour and by day, in parts and whole, or as a net."""

from decimal import Decimal

from tariffdesk.formats.usage import series
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import Channel, UsageJob, format_kwh
from tariffdesk.formats.usage.heading_keywords import TOTAL, mentions
from tariffdesk.formats.usage.series import Series
from tariffdesk.tariff.formatting import listed

_SAME_ENERGY = "The same energy again"
_WAYS_TO_DIVIDE = ("hours", "tier", "quadrant")


def overlap(one: Channel, other: Channel) -> bool:
    """Return whether two channels share any time."""
    return any(series.within(other.readings, start, end) for start, end, _ in one.readings)


def sum_channels(channels: list[Channel]) -> Series:
    """Add up the channels' readings into one series."""
    return series.add_series([channel.readings for channel in channels])


def drop_duplicate_channels(channels: list[Channel], job: UsageJob) -> None:
    """Leave out channels that repeat another's energy, keeping the shortest interval.

    The channels are all in one role. Those that the user chose are always kept, and may be chosen
    in place of those that cover the same times.
    """
    chosen = [channel for channel in channels if channel.is_chosen]
    for channel in (c for c in chosen if job.answers.role[c.label] == "instead"):
        for other in (c for c in channels if not c.is_chosen and overlap(channel, c)):
            other.leave_out("Another was chosen")
    unchosen = _without_addends([c for c in channels if not c.is_chosen and c.role != "ignore"])
    wholes = [channel for channel in unchosen if not channel.traits.part]
    wholes.sort(key=lambda c: (not c.total, c.step, c.lacks_direction, -len(c.readings)))
    parts = ([c for c in unchosen if c.traits.part == way] for way in _WAYS_TO_DIVIDE)
    groups = [*([channel] for channel in wholes), *filter(None, parts)]
    kept: list[Channel] = []
    for group in sorted(groups, key=lambda group: group[0].is_by_bill):
        if chosen and is_same_energy(sum_channels(chosen), sum_channels(group)):
            for channel in group:
                channel.leave_out(_SAME_ENERGY)
        elif not kept or _keep_if_new(kept, group, job):
            kept += group


def _without_addends(channels: list[Channel]) -> list[Channel]:
    """Leave out channels that add up to another labeled as their total, and return the rest.

    Such channels are each phase or circuit, for example.
    """
    totals = [channel for channel in channels if mentions(TOTAL, channel.label)]
    others = [channel for channel in channels if channel not in totals]
    is_alike = len({(channel.step, len(channel.readings)) for channel in channels}) == 1
    if len(totals) != 1 or len(others) < 2 or not is_alike or any(c.traits.part for c in channels):
        return channels
    if not _agree(totals[0].readings, sum_channels(others)):
        return channels
    for channel in others:
        channel.leave_out("Part of the total")
    return totals


def _keep_if_new(kept: list[Channel], group: list[Channel], job: UsageJob) -> bool:
    """Return whether to keep a group of channels beside those already kept.

    A group that only repeats them is left out. One that also covers other times may be cut down to
    those. One that disagrees with them, and is as good a source, is kept with a question.
    """
    ours, theirs = sum_channels(kept), sum_channels(group)
    new, first, best = series.not_overlapping(theirs, ours), group[0], kept[0]
    if len(new) == len(theirs):
        return True
    names = listed(channel.title for channel in group)
    agrees = _agree(ours, theirs)
    is_coarser = 2 * first.step > 3 * best.step
    is_lesser = (
        is_coarser
        or (first.lacks_direction and not best.lacks_direction and first.source == best.source)
        or not series.total(theirs)
    )
    if not agrees and not is_lesser:
        first.error = first.error or QuestionError(
            f"{names} ({format_kwh(series.total(theirs))}) covers the same times as "
            f"{best.title} ({format_kwh(series.total(ours))}). What is it?",
            f"role.{first.label}",
            {"delivered": "Delivered", "received": "Received"}
            | {first.role: f"More energy {first.role}: add it"}
            | ({"instead": "The right figures: use it instead"} if len(group) == 1 else {})
            | {"ignore": "Leave it out"},
        )
        return True
    if agrees is False and series.total(theirs):
        job.add_finding("bill_warning", f"{best.title} was read, but does not agree with {names}.")
    if new and not first.is_by_bill and not first.error and (agrees or is_coarser):
        for channel in group:
            channel.readings, channel.stated = series.not_overlapping(channel.readings, ours), []
        job.add_finding(
            "warning", f"{names} overlaps other readings, and only fills in around them."
        )
        return True
    for channel in group:
        channel.leave_out(_SAME_ENERGY if agrees else "Overlaps what was read")
    if new:
        job.add_finding("warning", f"{names} covers more time than {best.title}, but was left out.")
    elif agrees and not (is_lesser or first.traits.part or first.label.startswith(best.label)):
        # With nothing to set it apart, it might be a second meter with the very same load.
        message = f"Not added, as the same energy as {best.title} again: {names}."
        job.add_finding("bill_warning", message)
    return False


def is_same_energy(one: Series, other: Series) -> bool:
    """Return whether two series agree, whichever has the shorter intervals."""
    return bool(_agree(one, other) or _agree(other, one))


def _agree(ours: Series, theirs: Series) -> bool | None:
    """Return whether two series agree over the times that both cover, or None if there are none.

    Two meters may well have like totals, so readings of like length must agree one by one.
    """
    found = ((series.total_over(ours, start, end), figure) for start, end, figure in theirs)
    pairs = [(abs(here), abs(there)) for here, there in found if here is not None]
    if not pairs:
        return None
    whole = sum((there for _, there in pairs), Decimal(0))
    is_alike = sum(abs(here - there) for here, there in pairs) * 20 <= whole
    return is_alike and series.is_close(sum((here for here, _ in pairs), Decimal(0)), whole)


def reconcile_net(
    delivered: list[Channel], received: list[Channel], nets: list[Channel], job: UsageJob
) -> None:
    """Leave out the net channels, unless they are needed to find the energy received.

    Warns if they do not equal delivered less received.
    """
    inflow, outflow, net = sum_channels(delivered), sum_channels(received), sum_channels(nets)
    if len(series.not_overlapping(net, inflow)) == len(net) or (nets[0].is_chosen and not received):
        return
    first, found = nets[0], series.total(net)
    difference = series.total(inflow) - abs(series.total(outflow))
    agrees = series.is_close(difference, found, series.total(inflow))
    if not received and found != difference and (not agrees or any(r[2] < 0 for r in net)):
        first.reason = "Gives what was received"
        if first.traits.flow != "net" or found > difference:
            first.error = QuestionError(
                f'"{first.label}" ({format_kwh(found)}) covers the same times as '
                f'"{delivered[0].label}" ({format_kwh(difference)}). What is it?',
                f"role.{first.label}",
                {"net": "Delivered less received", "ignore": "Leave it out"},
            )
        return
    for channel in nets:
        channel.leave_out("Delivered less received")
    if not agrees:
        job.add_finding(
            "bill_warning",
            f'"{first.label}" comes to {format_kwh(found)}, but delivered less received is '
            f"{format_kwh(difference)}. It was left out.",
        )
