"""A schedule as a record of the API's JSON, with a list of what the record cannot state."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from decimal import Decimal
from fractions import Fraction

from tariffdesk.formats.urdb.export_month import ExportedMonth
from tariffdesk.formats.urdb.month_view import Losses, MonthView
from tariffdesk.formats.urdb.rate_structures import (
    COINCIDENT,
    DEMAND,
    ENERGY,
    FLAT,
    HOURS,
    StructureKind,
    Tier,
)
from tariffdesk.formats.urdb.record_fields import Fields
from tariffdesk.rating.sheet_figures import render
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import MONTHS
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import as_decimal, listed
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import WHOLE
from tariffdesk.tariff.vocabulary import calendars_used

SECTORS = ("Residential", "Commercial", "Industrial", "Lighting")
_KINDS = {"energy": ENERGY, "flat": FLAT, "demand": DEMAND, "coincident": COINCIDENT}
_IN_A_YEAR = {"day": 365, "month": 12, "year": 1}


@dataclass(frozen=True)
class ExportedRecord:
    """A schedule as a URDB record, and what it lost on the way."""

    record: Fields
    losses: tuple[str, ...]

    @property
    def json(self) -> str:
        """The record as an API response, one field to a line. Up to 15 digits are kept exactly."""
        lines = (
            f"  {json.dumps(k)}: {json.dumps(v, default=_json_number)}"
            for k, v in self.record.items()
        )
        return '{"items": [{\n' + ",\n".join(lines) + "\n}]}\n"


def _json_number(figure: Decimal) -> int | float:
    return int(figure) if figure % 1 == 0 else float(figure)


def schedule_to_record(
    sheet: Revision, rates: Rates, choices: Mapping[str, str] = {}
) -> ExportedRecord:
    """Convert a schedule to a URDB record.

    `choices` sets account attributes such as the rate code. Any other takes its default, or else
    its first case.
    """
    if sheet.kind != "schedule":
        raise TariffdeskError(f"{sheet.code} is a {sheet.kind}. URDB holds only schedules.")
    losses, chosen = Losses(), dict[str, str | Decimal](choices)
    months = [ExportedMonth(MonthView(sheet, rates, month, chosen, losses)) for month in MONTHS]
    for charge in sheet.charges:
        if all(charge.name in month.idle for month in months):
            losses.add(f'"{charge.label}" is left out: it is for other accounts or bills.')
    prices: Fields = dict(_amount_fields(months, losses))
    for name, kind in _KINDS.items():
        prices |= _structure_fields(months, name, kind, losses)
    if not prices:
        raise TariffdeskError(" ".join([f"URDB can hold no price of {sheet.code}.", *losses]))
    rules = rates.rules_on(sheet.effective)
    prices |= _ratchet_fields(months, losses)
    if any(month.measures for month in months):
        prices["demandwindow"] = sheet.demand_minutes or rules.demand_minutes
    for message in _other_losses(sheet, rates):
        losses.add(message)
    # Noon is the same date on nearly every clock.
    start = datetime.combine(sheet.effective, time(12), UTC)
    heading: Fields = {
        "label": sheet.code,
        "utility": rules.utility,
        "name": sheet.title,
        "startdate": int(start.timestamp()),
        "sector": next((s for s in SECTORS if s.lower() in sheet.category.lower()), ""),
        "description": "\n\n".join(render(part.body, sheet, rates) for part in sheet.text),
        "basicinformationcomments": " ".join(losses),
    }
    return ExportedRecord(
        {key: value for key, value in heading.items() if value} | prices, (*losses,)
    )


def _amount_fields(months: Sequence[ExportedMonth], losses: Losses) -> Iterator[tuple[str, object]]:
    """Yield the fields for the fixed, minimum and reactive charges, and the fuel adjustment."""
    if fixed := _single_amount([month.fixed for month in months], "fixed charges", losses):
        yield from (("fixedchargefirstmeter", fixed[0]), ("fixedchargeunits", f"$/{fixed[1]}"))
    if more := _single_amount([month.more_meters for month in months], "meter charges", losses):
        span = fixed[1] if fixed else more[1]
        each = as_decimal(Fraction(more[0]) * _IN_A_YEAR[more[1]] / _IN_A_YEAR[span])
        yield from (("fixedchargeeaaddl", each), ("fixedchargeunits", f"$/{span}"))
    floors = [_highest_minimum(month.minimum, losses) for month in months]
    if least := _single_amount(floors, "minimum charges", losses):
        yield from (("mincharge", least[0]), ("minchargeunits", f"$/{least[1]}"))
    reactive = [{"month": month.reactive} for month in months]
    if price := _single_amount(reactive, "reactive power prices", losses):
        yield "demandreactivepowercharge", price[0]
    if any(month.fuel for month in months):
        yield "fueladjustmentsmonthly", [month.fuel for month in months]


def _highest_minimum(floors: Mapping[str, Decimal], losses: Losses) -> Mapping[str, Decimal]:
    """Keep only the highest of a month's daily, monthly and yearly minimums."""
    if len(floors) < 2:
        return floors
    losses.add("Only the highest minimum charge is kept.")
    span = max(floors, key=lambda span: floors[span] * _IN_A_YEAR[span])
    return {span: floors[span]}


def _single_amount(
    months: Sequence[Mapping[str, Decimal]], what: str, losses: Losses
) -> tuple[Decimal, str] | None:
    """Return one amount for the whole year, and whether it is per day, month or year.

    Amounts that differ become their monthly average. Return None if there is no amount.
    """
    amounts = [(amount, span) for month in months for span, amount in month.items() if amount]
    if not amounts or (len(set(amounts)) == 1 and len(amounts) == len(months)):
        return next(iter(amounts), None)
    losses.add(f"The {what} become one figure, their average for a month.")
    yearly = sum(Fraction(amount) * _IN_A_YEAR[span] for amount, span in amounts) / len(months)
    return as_decimal(Fraction(yearly) / len(months)), "month"


def _structure_fields(
    months: Sequence[ExportedMonth], name: str, kind: StructureKind, losses: Losses
) -> Fields:
    """Return the fields of one price structure: its tiers, its schedules and its unit."""
    year = [month.hours[name] for month in months]
    periods = list(dict.fromkeys(hour for hours in year for hour in hours))
    if not any(tiers for _, tiers in periods):
        return {}
    grid = [[*map(periods.index, hours)] for hours in year]
    weekday, weekend = [hours[:HOURS] for hours in grid], [hours[HOURS:] for hours in grid]
    schedules = [[hours[0] for hours in grid]] if kind is FLAT else [weekday, weekend]
    if kind is COINCIDENT and weekday != weekend:
        losses.add("Coincident demand has its weekday hours on weekends too.")
    fields: Fields = {
        f"{kind.prefix}structure": [
            [*map(_tier_fields, tiers or (Tier(),))] for _, tiers in periods
        ],
        **dict(zip(kind.schedules, schedules, strict=False)),
    }
    units = list(dict.fromkeys(month.units[name] for month in months if name in month.units))
    if len(units) > 1:
        losses.add(f"Demand in {listed(units)} is all written as {units[0]}.")
    return fields | ({kind.unit_field: units[0]} if units else {})


def _tier_fields(tier: Tier) -> dict[str, object]:
    """Return a tier as URDB writes it, leaving out any limit, unit or adjustment that is empty."""
    optional = {"max": tier.limit, "unit": tier.unit, "adj": tier.adj}
    return {"rate": tier.rate} | {key: value for key, value in optional.items() if value}


def _ratchet_fields(months: Sequence[ExportedMonth], losses: Losses) -> Fields:
    """Return the look-back fields for the schedule's most common ratchet, if it has any."""
    measures = [(kind, measure) for month in months for kind, measure in month.measures]
    ratchets = [ratchet for _, measure in measures for ratchet in measure.ratchets if ratchet[0]]
    if not ratchets:
        return {}
    percent, span, counted = usual = max(ratchets, key=ratchets.count)
    if any(measure.ratchets != (usual,) or kind == "demand" for kind, measure in measures):
        losses.add(
            f"The record has one ratchet, of {percent}%, and cannot say which demand it raises."
        )
    if counted and span != len(MONTHS) - 1:
        losses.add("The ratchet looks back at its months of the past year.")
    # URDB takes a range or a list of months, not both.
    return {
        "lookbackpercent": percent / WHOLE,
        "lookbackrange": 0 if counted else span,
        "lookbackmonths": [month in counted for month in MONTHS],
    }


def _other_losses(sheet: Revision, rates: Rates) -> Iterator[str]:
    """Yield messages for the riders, and the terms other than charges, that a record omits."""
    riders = [
        series[-1]
        for series in rates.series.values()
        if series[-1].kind == "rider"
        if not series[-1].withdrawn or rates.on(series[-1].code, sheet.effective)
        if series[-1].goes_with(sheet.code)
    ]
    if codes := [rider.code for rider in riders if not rider.optional]:
        yield f"Riders that are on every bill are left out: {listed(codes)}."
    if codes := [rider.code for rider in riders if rider.optional]:
        yield f"Optional riders are left out: {listed(codes)}."
    if sheet.eligibility:
        yield "Tests of eligibility are left out."
    rules = rates.rules_on(sheet.effective)
    if sheet.meters_added:
        yield "Meters are not added together."
    if any(calendar.standard_time for calendar in calendars_used(sheet, rules)):
        yield "Hours that are in standard time all year are written as if they went by the clock."
    if rules.proration.scales:
        yield "Short and long bills are not prorated."
