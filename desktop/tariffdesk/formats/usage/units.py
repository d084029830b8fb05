"""Brings a channel to kWh, kW or kVARh for each interval, from whatever the file has."""

from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from operator import gt

from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.formats.usage.channels import Channel, Job, tidy
from tariffdesk.formats.usage.heading_keywords import PULSES, says, traits_of
from tariffdesk.formats.usage.timestamps import HOUR
from tariffdesk.tariff.errors import TariffdeskError

REGISTER = "register"
_THOUSANDS = {
    "Wh": ("kWh", -3),
    "MWh": ("kWh", 3),
    "W": ("kW", -3),
    "MW": ("kW", 3),
    "VARh": ("kVARh", -3),
}
_ENERGY_OF = {"kW": "kWh", "kVAR": "kVARh"}
# Five minutes at 1 kW is a twelfth of a kWh, which has no exact decimal.
_PLACES = 12
# Whole numbers that would come to more than this are as likely to be Wh.
_LARGE_KW = 100
_FEWEST_READS, _LONG_RISE = 4, 50


def in_thousands(channel: Channel) -> None:
    if channel.traits.unit in _THOUSANDS:
        unit, power = _THOUSANDS[channel.traits.unit]
        channel.readings = [(a, b, figure.scaleb(power)) for a, b, figure in channel.readings]
        channel.stated = [total.scaleb(power) for total in channel.stated]
        channel.traits = replace(channel.traits, unit=unit)


def to_kwh(channel: Channel, job: Job) -> None:
    if channel.traits.unit is None:
        channel.traits = replace(channel.traits, unit="kWh")
        channel.tell("doubt", f'"{channel.label}" has no unit, and was taken as kWh.')
        is_whole = all(figure % 1 == 0 for _, _, figure in channel.readings)
        is_large = channel.total * HOUR > _LARGE_KW * channel.step * len(channel.readings)
        if is_whole and is_large and not channel.is_by_bill and not is_register(channel, job):
            ask, key = f'"{channel.label}" has no unit. Which is it?', f"unit.{channel.label}"
            channel.fault = channel.fault or QuestionError(ask, key, ("kWh", "Wh", "kW", "W"))
    if is_register(channel, job):
        from_register(channel, job)
    from_power(channel)
    if channel.traits.unit != "kWh":
        channel.fault = TariffdeskError(f'"{channel.label}" is not in kWh. Give its unit.')
    is_given = channel.label in job.answers.unit or traits_of(channel.label).unit
    if says(PULSES, channel.label) and not is_given:
        channel.fault = TariffdeskError(
            f'"{channel.label}" counts pulses, not energy. Export the usage in kWh or kW.'
        )


def multiply(channel: Channel, job: Job) -> None:
    """Most downloads state the meter's multiplier and have applied it too."""
    if channel.multiplier == 1:
        return
    its = f"multiplier of {tidy(channel.multiplier)}"
    if job.answers.multiplier == "apply":
        channel.readings = [(a, b, n * channel.multiplier) for a, b, n in channel.readings]
        channel.stated = []
        channel.tell("doubt", f"The file's {its} was applied to its figures.")
    elif channel.seems_raw and not job.answers.multiplier:
        ask = f'It has a {its}. Is that already in "{channel.label}"?'
        channel.fault = channel.fault or QuestionError(ask, "multiplier")
    else:
        channel.tell("doubt", f"Its {its} was taken as already in the usage.")


def from_power(channel: Channel) -> None:
    """Average kW becomes kWh."""
    if unit := _ENERGY_OF.get(channel.traits.unit or ""):
        channel.readings = [
            (start, end, tidy(round(figure * (end - start) / HOUR, _PLACES)))
            for start, end, figure in channel.readings
        ]
        told = f'"{channel.label}" was taken as the average {channel.traits.unit} of each interval.'
        channel.tell("note", told)
        channel.traits, channel.stated = replace(channel.traits, unit=unit), []


def is_register(channel: Channel, job: Job) -> bool:
    """A running total. One that the file does not call so is a question, if it comes to be used."""
    if answer := job.answers.unit.get(channel.label):
        return answer == REGISTER
    figures = [figure for _, _, figure in channel.readings]
    falls = sum(map(gt, figures, figures[1:]))
    if falls > 1 + len(figures) // _LONG_RISE:
        return False
    rises = [later - earlier for earlier, later in pairwise(figures)]
    if channel.called_register and channel.only_rises():
        return True
    keeps_rising = len(figures) >= _FEWEST_READS and 2 * sum(rise > 0 for rise in rises) > len(
        rises
    )
    is_steady = keeps_rising and (
        (not falls and figures[0] > 20 * max(rises))
        or (len(figures) >= _LONG_RISE and falls * _LONG_RISE <= len(figures) // 4)
        or (channel.called_register and falls == 1 and figures[0] > 20 * max(rises))
    )
    if is_steady and channel.traits.unit in (None, "kWh"):
        channel.fault = channel.fault or QuestionError(
            f'"{channel.label}" keeps rising, as a meter\'s register does. What does it hold?',
            f"unit.{channel.label}",
            {"kWh": "Each interval's kWh", REGISTER: "Register reads"},
        )
    return False


def from_register(channel: Channel, job: Job) -> None:
    """Usage is the rise from each read to the next."""
    reads = [(end if channel.read_at_end else start, read) for start, end, read in channel.readings]
    channel.readings, channel.stated = [], []
    for (start, earlier), (end, later) in pairwise(reads):
        rise = later - earlier
        if rise < 0:
            dials = Decimal(10) ** (earlier.adjusted() + 1)
            rise += dials
            if 10 * rise > dials:
                channel.fault = TariffdeskError(
                    f'"{channel.label}" falls from {earlier:f} to {later:f} at {job.when(end)}. '
                    "If the meter was changed, split the file there."
                )
            channel.tell("doubt", f"The register rolled over by {job.when(end)}.")
        channel.readings.append((start, end, rise * channel.multiplier))
    told = (
        f'"{channel.label}" has register reads. Usage is the rise from each to the next, '
        f"at a multiplier of {tidy(channel.multiplier)}."
    )
    channel.tell("doubt", told)
    channel.multiplier, channel.given_unit = Decimal(1), REGISTER
