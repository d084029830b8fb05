"""Files often give the same energy twice: by hour and by day, in parts and whole, or as a net."""

from decimal import Decimal

from tariffdesk.formats.usage import series
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import Channel, Job, kwh_words
from tariffdesk.formats.usage.heading_keywords import TOTAL, says
from tariffdesk.formats.usage.series import Series
from tariffdesk.tariff.formatting import listed

_AGAIN = "The same energy again"


def overlap(one: Channel, other: Channel) -> bool:
    return any(series.within(other.readings, start, end) for start, end, _ in one.readings)


def together(channels: list[Channel]) -> Series:
    return series.added([channel.readings for channel in channels])


def thin(channels: list[Channel], job: Job) -> None:
    """Of channels in one role, keeps the finest and any that add to it. The user's are kept."""
    chosen = [channel for channel in channels if channel.is_chosen]
    free = [channel for channel in channels if not channel.is_chosen]
    free = _without_addends(free)
    wholes = [channel for channel in free if not channel.traits.part]
    wholes.sort(key=lambda c: (not c.total, c.step, c.is_vague, -len(c.readings)))
    parts = ([c for c in free if c.traits.part == way] for way in ("hours", "tier"))
    groups = [*([channel] for channel in wholes), *filter(None, parts)]
    kept: list[Channel] = []
    for group in sorted(groups, key=lambda group: group[0].is_by_bill):
        if chosen and _is_again(together(chosen), together(group)):
            for channel in group:
                channel.leave_out(_AGAIN)
        elif not kept or _adds_to(kept, group, job):
            kept += group


def _without_addends(channels: list[Channel]) -> list[Channel]:
    """Such as each phase or circuit, beside their total."""
    totals = [channel for channel in channels if says(TOTAL, channel.label)]
    others = [channel for channel in channels if channel not in totals]
    is_alike = len({(channel.step, len(channel.readings)) for channel in channels}) == 1
    if len(totals) != 1 or len(others) < 2 or not is_alike or any(c.traits.part for c in channels):
        return channels
    if not _agree(totals[0].readings, together(others)):
        return channels
    for channel in others:
        channel.leave_out("Part of the total")
    return totals


def _adds_to(kept: list[Channel], group: list[Channel], job: Job) -> bool:
    ours, theirs = together(kept), together(group)
    new, first, best = series.apart_from(theirs, ours), group[0], kept[0]
    if len(new) == len(theirs):
        return True
    names = listed(f'"{channel.label}"' for channel in group)
    agrees = _agree(ours, theirs)
    is_coarser = 2 * first.step > 3 * best.step
    is_lesser = is_coarser or (first.is_vague and not best.is_vague) or not series.total(theirs)
    if not agrees and not is_lesser:
        first.fault = first.fault or QuestionError(
            f"{names} ({kwh_words(series.total(theirs))}) covers the same times as "
            f'"{best.label}" ({kwh_words(series.total(ours))}). What is it? To use it instead, '
            f'leave "{best.label}" out.',
            f"role.{first.label}",
            {"delivered": "Delivered", "received": "Received", "ignore": "Leave it out"}
            | {first.role: f"More energy {first.role}: add it"},
        )
        return True
    if agrees is False and series.total(theirs):
        job.tell("doubt", f'"{best.label}" was read, but does not agree with {names}.')
    if new and not first.is_by_bill and not first.fault and (agrees or is_coarser):
        for channel in group:
            channel.readings, channel.stated = series.apart_from(channel.readings, ours), []
        job.tell("warning", f"{names} overlaps other readings, and only fills in around them.")
        return True
    for channel in group:
        channel.leave_out(_AGAIN if agrees else "Overlaps what was read")
    if new:
        job.tell("warning", f'{names} covers more time than "{best.label}", but was left out.')
    elif agrees:
        # With nothing to set it apart, it might be a second meter with the very same load.
        is_twin = not (is_lesser or first.traits.part or first.label.startswith(best.label))
        told = f'Not added, as the same energy as "{best.label}" again: {names}.'
        job.tell("doubt" if is_twin else "note", told)
    return False


def _is_again(one: Series, other: Series) -> bool:
    return bool(_agree(one, other) or _agree(other, one))


def _agree(ours: Series, theirs: Series) -> bool | None:
    """Over the times that both cover. None if there is nothing to compare.

    Two meters may well have like totals, so readings of like length must agree one by one.
    """
    found = ((series.total_over(ours, start, end), figure) for start, end, figure in theirs)
    pairs = [(abs(here), abs(there)) for here, there in found if here is not None]
    if not pairs:
        return None
    whole = sum((there for _, there in pairs), Decimal(0))
    is_alike = sum(abs(here - there) for here, there in pairs) * 20 <= whole
    return is_alike and series.is_close(sum((here for here, _ in pairs), Decimal(0)), whole)


def check_net(
    delivered: list[Channel], received: list[Channel], nets: list[Channel], job: Job
) -> None:
    """A net is needed only to find a direction that the file lacks."""
    given, taken, net = together(delivered), together(received), together(nets)
    if len(series.apart_from(net, given)) == len(net) or (nets[0].is_chosen and not received):
        return
    first, found = nets[0], series.total(net)
    difference = series.total(given) - abs(series.total(taken))
    agrees = series.is_close(difference, found, series.total(given))
    if not received and found != difference and (not agrees or any(r[2] < 0 for r in net)):
        first.reason = "Gives what was received"
        if first.traits.flow != "net" or found > difference:
            first.fault = QuestionError(
                f'"{first.label}" ({kwh_words(found)}) covers the same times as '
                f'"{delivered[0].label}" ({kwh_words(difference)}). What is it?',
                f"role.{first.label}",
                {"net": "Delivered less received", "ignore": "Leave it out"},
            )
        return
    for channel in nets:
        channel.leave_out("Delivered less received")
    if agrees:
        job.tell("note", f'"{first.label}" is delivered less received, and was not added.')
    else:
        job.tell(
            "doubt",
            f'"{first.label}" comes to {kwh_words(found)}, but delivered less received is '
            f"{kwh_words(difference)}. It was left out.",
        )
