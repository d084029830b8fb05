"""A record's prices as charges."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.formats.urdb.import_calendars import PeriodNames, period_title
from tariffdesk.formats.urdb.import_demands import SYSTEM_PEAK, DemandBuilder
from tariffdesk.formats.urdb.import_record import RecordReader
from tariffdesk.formats.urdb.import_tiers import BlockBuilder
from tariffdesk.formats.urdb.rate_structures import Structure, as_list
from tariffdesk.formats.urdb.record_fields import line, number
from tariffdesk.tariff.calendars import MONTHS
from tariffdesk.tariff.charges import (
    Block,
    Charge,
    Demand,
    Energy,
    Fixed,
    Floor,
    Minimum,
    Reactive,
)
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import dollars, month_runs
from tariffdesk.tariff.rules import Fact
from tariffdesk.tariff.values import Requirement, Table, Value

ADJUSTMENTS = "adjustments"
DECEMBER = 12
MORE_METERS = Fact(name="additional_meters", label="Additional meter", default="0", whole=True)

Blocks = tuple[Block, ...]


@dataclass(frozen=True)
class NamedStructure:
    """A price structure, with the names of its periods and of the charges that it makes."""

    structure: Structure
    period_names: PeriodNames
    name: str
    noun: str


def energy_charges(
    priced: NamedStructure, reader: RecordReader, demands: DemandBuilder
) -> Iterator[Charge]:
    """Yield the charges for a record's energy rates, then those for its adjustments."""
    yield from _energy_charges_for(priced, "rate", "net_kwh", reader, demands)
    yield from _energy_charges_for(priced, "adj", "net_kwh", reader, demands)


def sell_credits(
    priced: NamedStructure, on: str, reader: RecordReader, demands: DemandBuilder
) -> list[Charge]:
    """Return the credits for a record's sell rates, billed on the quantity `on`."""
    return list(_energy_charges_for(priced, "sell", on, reader, demands))


def _energy_charges_for(
    priced: NamedStructure, part: str, on: str, reader: RecordReader, demands: DemandBuilder
) -> Iterator[Charge]:
    """Yield the energy charges for one part of the price: "rate", "adj" or "sell"."""
    builder = BlockBuilder(priced.structure.title, part, demands.tier_multiplier, reader)
    for period, fields, blocks in _charge_fields(priced, builder, pools=True):
        pooled = on if period and len(blocks) > 1 else None
        if pooled:
            message = "The month's total kWh fill the blocks, which its periods share pro rata."
            reader.note("reading", message)
        quantity = f"{on}_{period}" if period else on
        yield Energy.model_validate(fields | {"on": quantity, "blocks_on": pooled})


def demand_charges(
    priced: NamedStructure, reader: RecordReader, demands: DemandBuilder, *, ratchet: bool
) -> Iterator[Charge]:
    """Yield the charges for a demand structure's rates, then those for its adjustments."""
    structure = priced.structure
    units = {tier.unit for tiers in structure.periods.values() for tier in tiers if tier.unit}
    unit = structure.unit or min(units, default="kW")
    if any(other.lower() != unit.lower() for other in units):
        message = f"Its {structure.title} prices are in {unit}, but their tiers name other units"
        reader.note("assumed", f"{message}. All are taken as {unit}.")
    per = "days" if unit.lower().endswith("daily") else None
    all_day = SYSTEM_PEAK.name if priced.name == "coincident" else ""
    for part in ("rate", "adj"):
        builder = BlockBuilder(structure.title, part, lambda _: per, reader)
        for period, fields, _ in _charge_fields(priced, builder, pools=False):
            on = demands.billed_demand(unit, period or all_day, ratchet=ratchet)
            yield Demand.model_validate(fields | {"on": on})


def _charge_fields(
    priced: NamedStructure, builder: BlockBuilder, *, pools: bool
) -> Iterator[tuple[str, dict[str, object], Blocks]]:
    """Yield the period, fields and blocks of a charge for each period and shape of blocks.

    With `pools`, a season whose periods are all priced alike has one charge for all hours.
    """
    found = defaultdict[str, dict[object, dict[str, Blocks]]](lambda: defaultdict(dict))
    for season, names in priced.period_names.names.items():
        blocks = {name: builder.blocks(priced.structure.tiers(n)) for n, name in names.items()}
        if pools and len(set(blocks.values())) == 1:
            blocks = {"": next(iter(blocks.values()))}
        for period, own in reversed(blocks.items()):
            if any(block.price or block.blocks for block in own):
                found[period][_block_shape(own)][season] = own
    name, label = {
        "rate": (f"{priced.name}_charge", f"{priced.noun} charge"),
        "adj": (f"{priced.name}_adjustment", f"{priced.noun} adjustments"),
        "sell": ("credit", "Energy credit"),
    }[builder.part]
    for period, shapes in found.items():
        hours = period_title(period.removesuffix("_demand").removesuffix("_coincident"))
        for seasons in shapes.values():
            merged, first = _merge_seasons(seasons), next(iter(seasons))
            # A period whose blocks differ in shape by season needs a charge for each shape.
            suffix = first[:7] if len(shapes) > 1 else ""
            fields: dict[str, object] = {
                "name": "_".join(filter(None, (name, period, suffix))),
                "label": f"{label}, {hours}" if period else label,
                "blocks": merged,
                "groups": (ADJUSTMENTS,) if builder.part == "adj" else (),
            }
            if len(seasons) < len(priced.period_names.names):
                fields["when"] = {"season": Requirement(one_of=tuple(seasons))}
            yield period, fields, merged


def _block_shape(blocks: Blocks) -> object:
    """Return a key that is equal for blocks with the same sizes, whatever their prices."""
    return tuple((block.size, block.per, _block_shape(block.blocks)) for block in blocks)


def _merge_seasons(seasons: dict[str, Blocks]) -> Blocks:
    """Merge the seasons' blocks of one shape, with a table wherever their prices differ."""
    merged = []
    for alike in zip(*seasons.values(), strict=True):
        each = dict(zip(seasons, alike, strict=True))
        prices = {season: b.price for season, b in each.items() if b.price is not None}
        price = Table(by="season", values=prices) if len(set(prices.values())) > 1 else None
        inner = _merge_seasons({season: block.blocks for season, block in each.items()})
        merged.append(alike[0].but(price=price or alike[0].price, blocks=inner))
    return tuple(merged)


def fixed_charges(reader: RecordReader, facts: frozenset[str]) -> Iterator[Charge]:
    """Yield the fixed charge, and the charge for each additional meter."""
    price, unit = _take_amount(reader, "fixedchargefirstmeter", "fixedchargeunits", "fixed charge")
    further = reader.number("fixedchargeeaaddl")
    if not (price or further):
        return
    common = {"per": _time_span(unit, "fixed charge", reader)}
    if price:
        named = {"name": "fixed_charge", "label": "Fixed charge", "price": price}
        yield Fixed.model_validate(common | named)
    if further and MORE_METERS.name in facts:
        named = {"name": "meter_charge", "label": "Additional meters", "price": further}
        yield Fixed.model_validate(common | named | {"times": MORE_METERS.name})
    elif further:
        reader.note(
            "left_out",
            f"Its {dollars(further)} for each additional meter is left out, since the book's "
            "rules have no account attribute that counts them.",
        )


def _take_amount(
    reader: RecordReader, field: str, unit_field: str, what: str
) -> tuple[Decimal | None, str]:
    """Take a fixed or minimum charge and its unit, from its current field or its older one.

    Version 3 of the API had only a monthly figure, under another name.
    """
    price, unit = reader.number(field), line(reader.take(unit_field))
    older = reader.number("minmonthlycharge" if field == "mincharge" else "fixedmonthlycharge")
    if price is None or (older and not price):
        return older, "$/month" if older else unit
    if older and older != price:
        reader.note("left_out", f"It has a second, older {what}, {dollars(older)}: left out.")
    return price, unit


def _time_span(unit: str, what: str, reader: RecordReader) -> str:
    """Return "day", "month" or "year" for a unit such as "$/month". A blank means a month."""
    if not unit:
        reader.note("assumed", f"Its {what} has no unit, so it is taken to be for a month.")
        return "month"
    span = unit.lower().rpartition("/")[2].strip()
    if span not in ("day", "month", "year"):
        raise TariffdeskError(f'Its {what} is in "{unit[:40]}", which is not known.')
    return span


def minimum_charges(reader: RecordReader) -> Iterator[Charge]:
    """Yield the daily or monthly minimum charge, and the annual one."""
    amount, unit = _take_amount(reader, "mincharge", "minchargeunits", "minimum charge")
    span = _time_span(unit, "minimum charge", reader) if amount else ""
    if span in ("day", "month"):
        floor = Floor(amount=amount, times="days" if span == "day" else None)
        yield Minimum(name="minimum", label="Minimum charge", floors=(floor,))
    yearly = (reader.number("annualmincharge"), amount if span == "year" else None)
    if amounts := set(filter(None, yearly)):
        message = "URDB does not say when its yearly minimum is settled"
        reader.note("assumed", f"{message}, so any shortfall is added to the December bill.")
        floors = tuple(Floor(amount=amount) for amount in sorted(amounts))
        label = "Annual minimum charge"
        yield Minimum(name="annual_minimum", label=label, floors=floors, settled_in=DECEMBER)


def fuel_charges(reader: RecordReader) -> Iterator[Charge]:
    """Yield the fuel adjustment, priced by month, if the record has one."""
    field = "fueladjustmentsmonthly"
    prices: Sequence[Decimal | None] = [
        number(p, field) for p in as_list(reader.take(field), field)
    ]
    if not any(prices):
        return
    if len(prices) > len(MONTHS):
        raise TariffdeskError(f"Its {field} has more than twelve months.")
    known = {str(m): price for m, price in zip(MONTHS, prices, strict=False) if price is not None}
    when = {}
    if blank := [month for month in MONTHS if str(month) not in known]:
        reader.note(
            "assumed", f"It has no fuel adjustment for {month_runs(blank)}: none is billed."
        )
        when["month"] = Requirement(one_of=tuple(known))
    reader.note(
        "assumed", "Its monthly fuel adjustments are of one year, and repeat in every year."
    )
    price: Value = Table(by="month", values=dict(known))
    yield Energy(
        name="fuel_adjustment",
        label="Fuel adjustment",
        blocks=(Block(price=price),),
        when=when,
        groups=(ADJUSTMENTS,),
    )


def reactive_charges(reader: RecordReader) -> Iterator[Charge]:
    """Yield the reactive power charge, if the record has one."""
    if price := reader.number("demandreactivepowercharge"):
        reader.note(
            "assumed",
            "URDB gives no allowance for its reactive power charge, so every kVAR that an account "
            "gives is billed. Enter the tariff's allowance.",
        )
        yield Reactive(
            name="reactive_charge", label="Reactive power charge", price=price, allowance=Decimal(0)
        )
