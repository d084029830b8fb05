"""Brings a channel to kWh, kW or kVARh for each interval, from whatever the file has."""

from dataclasses import replace
from decimal import Decimal

from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import Channel, UsageJob, trim_zeros
from tariffdesk.formats.usage.heading_keywords import PULSES, find_traits, mentions
from tariffdesk.formats.usage.registers import convert_register_reads
from tariffdesk.formats.usage.timestamps import HOUR
from tariffdesk.tariff.errors import TariffdeskError

_THOUSANDS = {
    "Wh": ("kWh", -3),
    "MWh": ("kWh", 3),
    "W": ("kW", -3),
    "MW": ("kW", 3),
    "VARh": ("kVARh", -3),
}
# How many of each make a kWh.
BTU_UNITS = {"kBtu": Decimal("3.412"), "MMBtu": Decimal("0.003412")}
_ENERGY_OF = {"kW": "kWh", "kVAR": "kVARh"}
# Five minutes at 1 kW is a twelfth of a kWh, which has no exact decimal.
_PLACES = 12
# Whole numbers that would come to more than this are as likely to be Wh.
_LARGE_KW = 100


def convert_to_kilo(channel: Channel) -> None:
    """Convert a channel in any other unit of energy or power to kWh, kW or kVARh."""
    if per_kwh := BTU_UNITS.get(channel.traits.unit or ""):
        channel.readings = [
            (a, b, trim_zeros(round(figure / per_kwh, _PLACES)))
            for a, b, figure in channel.readings
        ]
        message = f"{channel.title} was converted at {per_kwh} {channel.traits.unit} to the kWh."
        channel.add_finding("note", message)
        channel.stated = [round(total / per_kwh, 0) for total in channel.stated]
        channel.traits = replace(channel.traits, unit="kWh")
    if channel.traits.unit in _THOUSANDS:
        unit, power = _THOUSANDS[channel.traits.unit]
        channel.readings = [(a, b, figure.scaleb(power)) for a, b, figure in channel.readings]
        channel.stated = [total.scaleb(power) for total in channel.stated]
        channel.traits = replace(channel.traits, unit=unit)


def convert_to_kwh(channel: Channel, job: UsageJob) -> None:
    """Convert register reads or average power to kWh. A channel with no unit is taken as kWh.

    One that cannot be converted, or might be in Wh, is given an error or a question.
    """
    if channel.traits.unit is None:
        channel.traits = replace(channel.traits, unit="kWh")
        channel.add_finding("bill_warning", f'"{channel.label}" has no unit, and was taken as kWh.')
        is_whole = all(figure % 1 == 0 for figure in channel.figures)
        is_large = channel.total * HOUR > _LARGE_KW * channel.step * len(channel.readings)
        if is_whole and is_large and not channel.is_by_bill and not channel.is_register:
            ask, key = f'"{channel.label}" has no unit. Which is it?', f"unit.{channel.label}"
            channel.error = channel.error or QuestionError(ask, key, ("kWh", "Wh", "kW", "W"))
    if channel.is_register:
        convert_register_reads(channel, job)
    convert_power_to_energy(channel)
    if channel.traits.unit != "kWh":
        channel.error = TariffdeskError(f'"{channel.label}" is not in kWh. Choose its unit.')
    is_given = channel.label in job.answers.unit or find_traits(channel.label).unit
    if mentions(PULSES, channel.label) and not is_given:
        channel.error = TariffdeskError(
            f'"{channel.label}" counts pulses, not energy. Export the usage in kWh or kW.'
        )


def apply_multiplier(channel: Channel, job: UsageJob) -> None:
    """Multiply the readings by the meter's multiplier, if the user said to.

    Most downloads state the multiplier and have applied it too. So otherwise this only warns, or
    asks if the file hints that it has not been applied.
    """
    if channel.multiplier == 1:
        return
    multiplier = f"multiplier of {trim_zeros(channel.multiplier)}"
    if job.answers.multiplier == "apply":
        channel.readings = [(a, b, n * channel.multiplier) for a, b, n in channel.readings]
        channel.stated = []
        channel.add_finding("bill_warning", f"The file's {multiplier} was applied to its figures.")
    elif channel.seems_unmultiplied and not job.answers.multiplier:
        ask = f'It has a {multiplier}. Is that already in "{channel.label}"?'
        channel.error = channel.error or QuestionError(ask, "multiplier")
    else:
        channel.add_finding("bill_warning", f"Its {multiplier} was taken as already in the usage.")


def convert_power_to_energy(channel: Channel) -> None:
    """Convert a channel of average kW or kVAR to kWh or kVARh. Any other is left alone."""
    if unit := _ENERGY_OF.get(channel.traits.unit or ""):
        channel.readings = [
            (start, end, trim_zeros(round(figure * (end - start) / HOUR, _PLACES)))
            for start, end, figure in channel.readings
        ]
        message = (
            f'"{channel.label}" was taken as the average {channel.traits.unit} of each interval.'
        )
        channel.add_finding("note", message)
        channel.traits, channel.stated = replace(channel.traits, unit=unit), []
