"""Takes a direction or a fuel from the name of a sheet, or of a file within a zip."""

import re
from collections import defaultdict
from dataclasses import replace

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.channels import Channel, Doubt, UsageJob
from tariffdesk.formats.usage.heading_keywords import (
    NOT_ELECTRIC,
    Traits,
    describes_usage,
    find_traits,
    mentions,
)
from tariffdesk.tariff.formatting import listed


def apply_sheet_names(job: UsageJob) -> None:
    """Give each sheet's channels the direction or fuel in its name.

    A name counts only if it sets the sheet apart from another with readings, or says Received.
    A customer's only usage may well be on a sheet called Solar or Water.
    """
    sheets: dict[str, list[Channel]] = defaultdict(list)
    for channel in (channel for channel in job.channels if channel.doubt is not Doubt.HIDDEN):
        sheets[channel.source].append(channel)
    named = {name: _traits_in(name, channels) for name, channels in sheets.items()}
    passed_over = []
    for name, traits in named.items():
        if len(set(named.values())) > 1 or traits.flow == "received":
            for channel in sheets[name]:
                if traits.unit or _may_be_usage(channel, sheets[name]):
                    own = channel.traits.with_defaults(traits)
                    channel.traits = replace(own, unit=traits.unit or own.unit)
        elif traits.unit or traits.flow == "generated":
            passed_over.append(f'"{name}"')
    if passed_over:
        message = f"Read as electricity delivered, in spite of the name: {listed(passed_over)}."
        job.add_finding("bill_warning", message)


def _traits_in(name: str, channels: list[Channel]) -> Traits:
    """Return the direction or fuel in a sheet's name, unless its headings name their own."""
    # Any download may be called an export.
    name = re.sub("(?i)export", "", name)
    if not (all(channel.lacks_direction for channel in channels) and describes_usage(name)):
        return Traits()
    found = find_traits(name)
    # Gas may be sold by the kWh, but a water plant's kWh are electricity.
    has_kwh = "gas" not in name.lower() and any(c.traits.unit in ("kWh", "kW") for c in channels)
    is_gas = found.unit == NOT_ELECTRIC and not (has_kwh or mentions(keywords.ELECTRIC, name))
    return Traits(NOT_ELECTRIC if is_gas else None, None if found.flow == "used" else found.flow)


def _may_be_usage(channel: Channel, beside: list[Channel]) -> bool:
    """Return whether a channel is headed as energy, or is the only figures on its sheet."""
    is_named = channel.traits != Traits() or mentions(keywords.FIGURE, channel.label)
    is_alone = all(other is channel or other.doubt for other in beside)
    return bool(is_named or is_alone) and channel.traits.unit not in (
        keywords.MONEY,
        keywords.OTHER,
    )
