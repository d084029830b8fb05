"""Works out the kWh of an extract's rows from their register reads."""

from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from tariffdesk.formats.extract.column_specs import DIALS, MULTIPLIER, PRESENT, PREVIOUS
from tariffdesk.metering.columns.arrays import SAFE, Flags, Ints
from tariffdesk.metering.columns.rows import Numbers
from tariffdesk.metering.period import MeterReads
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.messages import joined

_ONE_READ = "It has only one of its two register reads. Enter the other, or the kWh."


def kwh_from_reads(reads: Mapping[str, Numbers], wanted: Flags) -> tuple[Numbers, dict[int, str]]:
    """Return the kWh of the `wanted` rows that have reads, and the errors of any that are wrong."""
    size = len(wanted)
    blank = Numbers(np.zeros(size, np.int64), 0, np.zeros(size, bool))
    previous, present, multiplier, dials = (
        reads.get(name, blank) for name in (PREVIOUS, PRESENT, MULTIPLIER, DIALS)
    )
    errors = dict.fromkeys(
        np.flatnonzero(wanted & (previous.given != present.given)).tolist(), _ONE_READ
    )
    given, places = wanted & previous.given & present.given, max(previous.places, present.places)
    advance = np.where(given, present.in_places(places) - previous.in_places(places), 0)
    times = np.where(multiplier.given, multiplier.units, 10**multiplier.places)
    # Only a rollover or a wrong figure needs the checks that one account's reads get.
    is_odd = (advance < 0) | (previous.units < 0) | (times <= 0)
    largest = int(abs(advance).max(initial=0)) + 10 ** (12 + places) * bool(dials.given.any())
    fits = largest * int(abs(times).max(initial=0)) < SAFE // 64
    units, places = (
        (advance if fits else advance.astype(object)) * times,
        places + multiplier.places,
    )
    for row in np.flatnonzero(given & is_odd).tolist():
        fields: dict[str, Decimal] = {
            name.partition(".")[2]: column.at(row)
            for name, column in reads.items()
            if column.given[row] and (name != DIALS or column.units[row])
        }
        try:
            units[row] = int(validated(MeterReads, fields).kwh.scaleb(places))
        except TariffdeskError as error:
            given[row], errors[row] = False, joined(": ", "Register reads", message_of(error))
    return Numbers(units, places, given), errors


def disagreeing_rows(reads: Mapping[str, Numbers], kwh: Numbers) -> Ints:
    """Return the rows whose kWh are 1 or more from what their reads give.

    With no column of multipliers, any whole multiple of the reads' advance agrees.
    """
    by_reads, _ = kwh_from_reads(reads, kwh.given)
    given, worked = (np.where(by_reads.given, n.units / 10**n.places, 0) for n in (kwh, by_reads))
    # An unmetered service may have reads of zero.
    differs = (abs(given - worked) >= 1) & (reads[PRESENT].units != 0)
    if MULTIPLIER not in reads:
        differs &= (worked == 0) | (given % np.maximum(worked, 1) > 0)
    return np.flatnonzero(differs)


def either(first: Numbers, second: Numbers) -> Numbers:
    """Return the first column's numbers where it gives them, and otherwise the second's."""
    places = max(first.places, second.places)
    units = np.where(first.given, first.in_places(places), second.in_places(places))
    return Numbers(units, places, first.given | second.given)
