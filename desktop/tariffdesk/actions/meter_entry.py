"""Entering the meters of an account that are added together for one bill."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from tariffdesk.formats.accounts.form_conversion import BY_METER, METER_FIELDS, METERS
from tariffdesk.formats.accounts.form_fields import NEW_METER, READS, AccountFields
from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.metering.added_meters import is_metered
from tariffdesk.tariff.errors import TariffdeskError

if TYPE_CHECKING:
    from tariffdesk.formats.usage.combining import MeterUsage

NAME = METER_FIELDS[0].key


@dataclass(frozen=True)
class EnteredMeter:
    """A meter's name, dates and interval data, and its `readings` in each of the periods."""

    details: Entries
    readings: tuple[Entries, ...]

    @property
    def name(self) -> str:
        return self.details.text(NAME).strip()


def may_add_meters(account: Entries, fields: AccountFields) -> bool:
    """Return whether the schedule or a rider of the account, or of a period, adds meters."""
    rates, setups = fields.rates, (account, *account.rows("periods"))
    codes = {code for s in setups for code in (s.text("schedule"), *s.text("riders").split())}
    return any(
        sheet.code in codes or sheet.applies_by_itself(account.text("schedule"))
        for sheet in rates.sheets
        if sheet.meters_added
    )


def entered_meters(account: Entries) -> list[EnteredMeter]:
    """Gather each meter's entries from the account and its periods."""

    def readings_in(period: Entries, name: str) -> Entries:
        own = (row for row in period.rows(BY_METER) if row.text(NAME) == name)
        return next(own, Entries()).with_texts({NAME: ""})

    return [
        EnteredMeter(
            meter, tuple(readings_in(p, meter.text(NAME)) for p in account.rows("periods"))
        )
        for meter in account.rows(METERS)
    ]


def new_meter(account: Entries, others: Sequence[EnteredMeter]) -> EnteredMeter:
    """Start a meter, named by the first number that no other has."""
    names = (f"Meter {number}" for number in range(1, len(others) + 2))
    name = next(name for name in names if all(other.name != name for other in others))
    return EnteredMeter(Entries(texts={NAME: name}), (Entries(),) * len(account.rows("periods")))


def with_entered_meters(account: Entries, meters: Sequence[EnteredMeter]) -> Entries:
    """Return the account with just these meters, or raise unless each has a name of its own."""
    names = [meter.name for meter in meters]
    if not all(names):
        raise TariffdeskError("A meter has no name. Enter its name or number.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise TariffdeskError(f'Two meters are named "{twice[0]}". Rename one of them.')

    def with_readings(place: int, period: Entries) -> Entries:
        given = (meter for meter in meters if not meter.readings[place].is_blank)
        rows = (meter.readings[place].with_texts({NAME: meter.name}) for meter in given)
        return period.with_rows(BY_METER, rows)

    periods = (with_readings(*each) for each in enumerate(account.rows("periods")))
    details = (meter.details.with_texts({NAME: meter.name}) for meter in meters)
    return account.with_rows("periods", periods).with_rows(METERS, details)


def meter_columns(
    meter: EnteredMeter, fields: AccountFields, with_reads: bool = False
) -> list[Field]:
    """List the readings to ask of a meter: those that its bills use, and any that it has."""
    given = {key for readings in meter.readings for key in readings.texts}
    reads = [read for read in (*READS, *NEW_METER) if with_reads or read.key in given]
    terms, wanted = fields.needs.terms, {"kwh", *fields.needs.quantities}
    names = [n for n in fields.readings if n in given or (n in wanted and is_metered(terms[n]))]
    unknown = sorted(given - {*names, *(read.key for read in reads)})
    return [*(fields[name] for name in (*names, *unknown)), *reads]


def add_meter_usage(
    account: Entries,
    meters: Sequence[EnteredMeter],
    place: int,
    usage: "MeterUsage",
    fields: AccountFields,
) -> tuple[Entries, list[EnteredMeter]]:
    """Give the meter at `place` a download's intervals, and return the account and its meters.

    An account that has no periods yet gets those of the download.
    """
    from tariffdesk.formats.accounts.usage_history import history_from_usage

    if usage.is_history:
        raise TariffdeskError(
            "That file has a figure for each bill, not interval data. "
            "Type or paste its figures into the meter's table."
        )
    changed = list(meters)
    if not account.rows("periods"):
        dates = ("start", "end", "dates_mean")
        listed = history_from_usage(usage, (), fields).periods
        periods = [Entries().with_texts({key: row.text(key) for key in dates}) for row in listed]
        account = account.with_rows("periods", periods)
        changed = [replace(meter, readings=(Entries(),) * len(periods)) for meter in meters]
    details = changed[place].details.but(intervals=usage.intervals)
    changed[place] = replace(changed[place], details=details)
    return account, changed
