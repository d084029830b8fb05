"""Tells the user of each series that was left out, so that no usage is dropped in silence."""

from dataclasses import replace

from tariffdesk.formats.usage import series
from tariffdesk.formats.usage.answers import ALL_METERS
from tariffdesk.formats.usage.channels import ANY_KWH, Channel, Doubt, UsageJob
from tariffdesk.formats.usage.duplicate_channels import is_same_energy, sum_channels
from tariffdesk.formats.usage.heading_keywords import NOT_ELECTRIC, OUTFLOWS
from tariffdesk.formats.usage.timestamps import HOUR
from tariffdesk.formats.usage.units import convert_power_to_energy
from tariffdesk.tariff.formatting import counted, listed

_MOST_LISTED = 8


def report_unused(job: UsageJob) -> None:
    """Warn of each unused series that might be usage, and list the others in a note."""
    used = [channel for channel in job.channels if channel.role in ANY_KWH]
    names: list[str] = []
    # Hidden sheets have a warning of their own.
    for channel in (c for c in job.channels if c.role == "ignore" and c.doubt is not Doubt.HIDDEN):
        if channel.traits.unit == NOT_ELECTRIC and not channel.is_chosen:
            job.add_finding("warning", "It also has gas or water. Only the electricity was read.")
        elif job.answers.meter in (None, ALL_METERS, channel.meter) and any(channel.figures):
            if why := not channel.is_chosen and _why_it_matters(channel, used):
                job.add_finding("warning", f"{channel.title} was left out: {why}.")
            else:
                reason = channel.reason and f" ({channel.reason.lower()})"
                names.append(channel.title + reason)
    names = list(dict.fromkeys(names))
    if others := len(names[_MOST_LISTED:]):
        names[_MOST_LISTED:] = [counted(others, "other")]
    if names:
        job.add_finding("note", f"Not used: {listed(names)}.")


def _why_it_matters(channel: Channel, used: list[Channel]) -> str:
    """Return why a series that might be usage was left out, or "" if it surely is no more of it."""
    unit = channel.traits.unit
    may_be_usage = unit in (None, "kWh") or (unit == "kW" and channel.step <= HOUR)
    is_lesser = may_be_usage and (channel.is_register or not channel.reason)
    if channel.doubt:
        is_guess = channel.doubt in (Doubt.MONEY, Doubt.NOT_METERED)
        is_only_export = channel.traits.flow in OUTFLOWS and all(c.role != "received" for c in used)
        return f"it {channel.doubt.value}" if is_guess or is_only_export else ""
    if channel.traits.flow in OUTFLOWS and is_lesser and all(c.role == "delivered" for c in used):
        return "nothing says that the utility received it"
    if unit is None and not channel.is_register:
        return "nothing says that it is usage"
    if is_lesser and _is_apart(channel, used):
        return "it differs from the usage that was read"
    return ""


def _is_apart(channel: Channel, used: list[Channel]) -> bool:
    """Return whether a series is on a sheet or file of its own, and has other times or usage."""
    if channel.source in {other.source for other in used}:
        return False
    if 2 * len(series.not_overlapping(channel.readings, sum_channels(used))) > len(
        channel.readings
    ):
        return True
    convert_power_to_energy(energy := replace(channel, findings=[]))
    agreeing = (is_same_energy(energy.readings, other.readings) for other in used)
    return not channel.is_register and not any(agreeing)
