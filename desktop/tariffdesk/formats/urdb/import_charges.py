"""A record's prices as charges."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.formats.urdb.import_calendars import Timing, period_words
from tariffdesk.formats.urdb.import_demands import SYSTEM_PEAK, Demands
from tariffdesk.formats.urdb.import_record import Source
from tariffdesk.formats.urdb.import_tiers import Stepper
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
class Priced:
    """A structure, with the names of its periods and of the charges that it makes."""

    structure: Structure
    timing: Timing
    name: str
    noun: str


def energy_charges(priced: Priced, source: Source, demands: Demands) -> Iterator[Charge]:
    yield from _on_energy(priced, "rate", "net_kwh", source, demands)
    yield from _on_energy(priced, "adj", "net_kwh", source, demands)


def sell_credits(priced: Priced, on: str, source: Source, demands: Demands) -> list[Charge]:
    return list(_on_energy(priced, "sell", on, source, demands))


def _on_energy(
    priced: Priced, part: str, on: str, source: Source, demands: Demands
) -> Iterator[Charge]:
    stepper = Stepper(priced.structure.title, part, demands.per, source)
    for period, fields, blocks in _charges(priced, stepper, pools=True):
        pooled = on if period and len(blocks) > 1 else None
        if pooled:
            words = "The month's total kWh fill the blocks, which its periods share pro rata."
            source.note("reading", words)
        quantity = f"{on}_{period}" if period else on
        yield Energy.model_validate(fields | {"on": quantity, "blocks_on": pooled})


def demand_charges(
    priced: Priced, source: Source, demands: Demands, *, ratchet: bool
) -> Iterator[Charge]:
    structure = priced.structure
    units = {tier.unit for tiers in structure.periods.values() for tier in tiers if tier.unit}
    unit = structure.unit or min(units, default="kW")
    if any(other.lower() != unit.lower() for other in units):
        words = f"Its {structure.title} prices are in {unit}, but their tiers name other units"
        source.note("assumed", f"{words}. All are taken as {unit}.")
    per = "days" if unit.lower().endswith("daily") else None
    all_day = SYSTEM_PEAK.name if priced.name == "coincident" else ""
    for part in ("rate", "adj"):
        stepper = Stepper(structure.title, part, lambda _: per, source)
        for period, fields, _ in _charges(priced, stepper, pools=False):
            on = demands.billed(unit, period or all_day, ratchet=ratchet)
            yield Demand.model_validate(fields | {"on": on})


def _charges(
    priced: Priced, stepper: Stepper, *, pools: bool
) -> Iterator[tuple[str, dict[str, object], Blocks]]:
    """One for each period and shape of blocks. With `pools`, periods priced alike are one."""
    found = defaultdict[str, dict[object, dict[str, Blocks]]](lambda: defaultdict(dict))
    for season, names in priced.timing.names.items():
        blocks = {name: stepper.blocks(priced.structure.tiers(n)) for n, name in names.items()}
        if pools and len(set(blocks.values())) == 1:
            blocks = {"": next(iter(blocks.values()))}
        for period, own in reversed(blocks.items()):
            if any(block.price or block.blocks for block in own):
                found[period][_shape(own)][season] = own
    name, label = {
        "rate": (f"{priced.name}_charge", f"{priced.noun} charge"),
        "adj": (f"{priced.name}_adjustment", f"{priced.noun} adjustments"),
        "sell": ("credit", "Energy credit"),
    }[stepper.part]
    for period, shapes in found.items():
        hours = period_words(period.removesuffix("_demand").removesuffix("_coincident"))
        for seasons in shapes.values():
            merged, first = _by_season(seasons), next(iter(seasons))
            fields: dict[str, object] = {
                "name": "_".join(filter(None, (name, period, first[:7] * (len(shapes) > 1)))),
                "label": f"{label}, {hours}" if period else label,
                "blocks": merged,
                "groups": (ADJUSTMENTS,) * (stepper.part == "adj"),
            }
            if len(seasons) < len(priced.timing.names):
                fields["when"] = {"season": Requirement(one_of=tuple(seasons))}
            yield period, fields, merged


def _shape(blocks: Blocks) -> object:
    return tuple((block.size, block.per, _shape(block.blocks)) for block in blocks)


def _by_season(seasons: dict[str, Blocks]) -> Blocks:
    """Blocks of one shape, with a table wherever the seasons' prices differ."""
    merged = []
    for alike in zip(*seasons.values(), strict=True):
        each = dict(zip(seasons, alike, strict=True))
        prices = {season: b.price for season, b in each.items() if b.price is not None}
        price = Table(by="season", values=prices) if len(set(prices.values())) > 1 else None
        inner = _by_season({season: block.blocks for season, block in each.items()})
        merged.append(alike[0].but(price=price or alike[0].price, blocks=inner))
    return tuple(merged)


def fixed_charges(source: Source, facts: frozenset[str]) -> Iterator[Charge]:
    price, unit = _with_older(source, "fixedchargefirstmeter", "fixedchargeunits", "fixed charge")
    further = source.number("fixedchargeeaaddl")
    if not (price or further):
        return
    common = {"per": _span(unit, "fixed charge", source)}
    if price:
        named = {"name": "fixed_charge", "label": "Fixed charge", "price": price}
        yield Fixed.model_validate(common | named)
    if further and MORE_METERS.name in facts:
        named = {"name": "meter_charge", "label": "Additional meters", "price": further}
        yield Fixed.model_validate(common | named | {"times": MORE_METERS.name})
    elif further:
        source.note(
            "left_out",
            f"Its {dollars(further)} for each additional meter is left out, since the book's "
            "rules have no account attribute that counts them.",
        )


def _with_older(
    source: Source, field: str, unit_field: str, what: str
) -> tuple[Decimal | None, str]:
    """Version 3 of the API had only a monthly figure, under another name."""
    price, unit = source.number(field), line(source.take(unit_field))
    older = source.number("minmonthlycharge" if field == "mincharge" else "fixedmonthlycharge")
    if price is None or (older and not price):
        return older, "$/month" if older else unit
    if older and older != price:
        source.note("left_out", f"It has a second, older {what}, {dollars(older)}: left out.")
    return price, unit


def _span(unit: str, what: str, source: Source) -> str:
    if not unit:
        source.note("assumed", f"Its {what} has no unit, so it is taken to be for a month.")
        return "month"
    span = unit.lower().rpartition("/")[2].strip()
    if span not in ("day", "month", "year"):
        raise TariffdeskError(f'Its {what} is in "{unit[:40]}", which is not known.')
    return span


def minimum_charges(source: Source) -> Iterator[Charge]:
    amount, unit = _with_older(source, "mincharge", "minchargeunits", "minimum charge")
    span = _span(unit, "minimum charge", source) if amount else ""
    if span in ("day", "month"):
        floor = Floor(amount=amount, times="days" if span == "day" else None)
        yield Minimum(name="minimum", label="Minimum charge", floors=(floor,))
    yearly = (source.number("annualmincharge"), amount if span == "year" else None)
    if amounts := set(filter(None, yearly)):
        words = "URDB does not say when its yearly minimum is settled"
        source.note("assumed", f"{words}, so any shortfall is added to the December bill.")
        floors = tuple(Floor(amount=amount) for amount in sorted(amounts))
        label = "Annual minimum charge"
        yield Minimum(name="annual_minimum", label=label, floors=floors, settled_in=DECEMBER)


def fuel_charges(source: Source) -> Iterator[Charge]:
    field = "fueladjustmentsmonthly"
    prices: Sequence[Decimal | None] = [
        number(p, field) for p in as_list(source.take(field), field)
    ]
    if not any(prices):
        return
    if len(prices) > len(MONTHS):
        raise TariffdeskError(f"Its {field} has more than twelve months.")
    known = {str(m): price for m, price in zip(MONTHS, prices, strict=False) if price is not None}
    when = {}
    if blank := [month for month in MONTHS if str(month) not in known]:
        source.note(
            "assumed", f"It has no fuel adjustment for {month_runs(blank)}: none is billed."
        )
        when["month"] = Requirement(one_of=tuple(known))
    source.note(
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


def reactive_charges(source: Source) -> Iterator[Charge]:
    if price := source.number("demandreactivepowercharge"):
        source.note(
            "assumed",
            "URDB gives no allowance for its reactive power charge, so every kVAR that an account "
            "gives is billed. Enter the tariff's allowance.",
        )
        yield Reactive(
            name="reactive_charge", label="Reactive power charge", price=price, allowance=Decimal(0)
        )
