"""Blocks as URDB's tiers, and the demand that a charge is billed on as its unit and ratchet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from tariffdesk.formats.urdb.import_demands import DEMAND_UNITS
from tariffdesk.formats.urdb.month_view import MonthView, UnstatableError
from tariffdesk.formats.urdb.rate_structures import ZERO, Tier, Tiers
from tariffdesk.tariff.charges import Block
from tariffdesk.tariff.determinants import BillingDemand, DemandTerm, Figure
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.values import WHOLE


@dataclass(frozen=True)
class DemandMeasure:
    """A demand as URDB states it: its unit, its time-of-use period and its ratchets.

    Each ratchet is a percentage, the number of months looked back, and the months that count.
    """

    unit: str
    period: str | None = None
    ratchets: tuple[tuple[Decimal, int, tuple[int, ...]], ...] = ()


def demand_measure(name: str, view: MonthView, within: tuple[str, ...] = ()) -> DemandMeasure:
    """Trace a named demand back to a measured one, or raise if URDB cannot state it.

    `within` has the determinants that are already being traced.
    """
    rules = (r for r in view.sheet.determinants if r.name == name and name not in within)
    rule = next((rule for rule in rules if view.holds(rule.when)), None)
    if isinstance(rule, BillingDemand):
        return _measure_billing_demand(rule, view, (*within, name))
    term = view.terms.get(name)
    base, _, daily = (term.unit if term else "").lower().partition("-")
    if term is None or base not in DEMAND_UNITS or daily not in ("", "day"):
        raise UnstatableError("it is billed on a quantity that URDB does not have.")
    unit = f"{DEMAND_UNITS[base]} daily" if daily else DEMAND_UNITS[base]
    if rule is None and (term.whole or name) in ("kw", "kva"):
        return DemandMeasure(unit, term.period)
    if rule is None and base != "hp":
        raise UnstatableError("it is billed on a reading that URDB does not have.")
    used = [other for _, other in names_used(rule)] if rule else []
    # These two formulas are the ones that an import writes (see import_demands.py).
    if daily and isinstance(rule, Figure) and rule.value == f"{next(iter(used), '')} * days":
        return replace(demand_measure(used[0], view, (*within, name)), unit=unit)
    if base == "kw" and not str(getattr(rule, "value", "")).startswith("if(given("):
        raise UnstatableError(f'URDB cannot calculate "{term.label}".')
    view.losses.add(f'"{term.label}" becomes the measured demand in {DEMAND_UNITS[base]}.')
    periods = (view.terms[other].period for other in used if other in view.terms)
    return DemandMeasure(unit, next(filter(None, periods), None))


def _measure_billing_demand(
    rule: BillingDemand, view: MonthView, within: tuple[str, ...]
) -> DemandMeasure:
    """Reduce a billing demand to one measured demand and its ratchets, noting what is lost."""
    terms = [term for term in rule.terms if view.holds(term.when)]
    present = [term for term in terms if not term.months]
    if not terms:
        raise UnstatableError("no billing demand applies.")
    main = (present or terms)[0]
    measure = demand_measure(main.of, view, within)
    lost = {
        "power factor adjustment": rule.power_factor,
        "minimum demand": rule.floors,
        "cap for low load factor": rule.cap,
        "terms other than one whole demand and a ratchet on it": len(present) != 1
        or view.figure(main.percent) != WHOLE
        or any(term.of != main.of or term.without_history is not None for term in terms),
    }
    for feature, is_used in lost.items():
        if is_used:
            view.losses.add(f'"{rule.label}" loses its {feature}.')
    if any(term.is_on_billed for term in terms):
        view.losses.add(f'The ratchet of "{rule.label}" is on measured demand, not billing demand.')
    ratchets = (_ratchet_terms(term, view) for term in terms if term.months)
    return replace(measure, ratchets=(*measure.ratchets, *ratchets))


def _ratchet_terms(term: DemandTerm, view: MonthView) -> tuple[Decimal, int, tuple[int, ...]]:
    """Return a ratchet's percentage, its number of months and the months that count."""
    return view.figure(term.percent), term.months, term.in_months


def energy_unit(per: str | None, view: MonthView) -> tuple[str, Decimal]:
    """Return the tier unit for a block sized `per` something, and the multiplier of its size."""
    if per is None or per == "days":
        return ("kWh daily" if per else "kWh"), Decimal(1)
    term = view.terms.get(per)
    if term and term.origin == "fact" and term.unit.lower() not in DEMAND_UNITS:
        view.losses.add(f'Blocks no longer grow with "{term.label}".')
        return "kWh", view.figure(per)
    return f"kWh/{demand_measure(per, view).unit}", Decimal(1)


def blocks_to_tiers(blocks: Sequence[Block], view: MonthView, part: str, *, energy: bool) -> Tiers:
    """Convert blocks to tiers. `part` is where the price goes: "rate" or "adj"."""
    return tuple(_generate_tiers(blocks, view, part, energy))


def _generate_tiers(
    blocks: Sequence[Block], view: MonthView, part: str, energy: bool
) -> Iterator[Tier]:
    """Yield each block as a tier whose limit counts from zero, followed by its inner blocks."""
    limit, unit = ZERO, "kWh" if energy else ""
    for place, block in enumerate(blocks):
        if block.size is not None:
            own, times = energy_unit(block.per, view) if energy else ("", Decimal(1))
            if (place and own != unit) or (not energy and block.per not in (None, "days")):
                raise UnstatableError("its blocks are sized in a way that URDB cannot state.")
            limit, unit = limit + view.figure(block.size) * times, own
        inner = list(_generate_tiers(block.blocks, view, part, energy))
        if inner and (place or "/" not in unit or any(tier.unit != "kWh" for tier in inner)):
            raise UnstatableError("its blocks are nested in a way that URDB cannot state.")
        price = inner[0].rate + inner[0].adj if inner else view.figure(block.price)
        tier = Tier(limit if block.size is not None else None, unit)
        yield replace(tier, adj=price) if part == "adj" else replace(tier, rate=price)
        yield from inner


def add_tiers(one: Tiers, other: Tiers) -> Tiers:
    """Add two prices on the same usage into one list of tiers."""
    if not one or not other:
        return one or other
    if len(one) == 1:
        one, other = other, one
    if len(other) == 1 or [(t.limit, t.unit) for t in one] == [(t.limit, t.unit) for t in other]:
        pairs = zip(one, other * len(one) if len(other) == 1 else other, strict=True)
        return tuple(replace(a, rate=a.rate + b.rate, adj=a.adj + b.adj) for a, b in pairs)
    if len({tier.unit for tier in (*one, *other)}) > 1:
        raise UnstatableError("its blocks cannot be joined with another charge's.")
    limits = sorted({tier.limit for tier in (*one, *other) if tier.limit is not None})
    return tuple(
        Tier(limit, a.unit, a.rate + b.rate, a.adj + b.adj)
        for limit in (*limits, None)
        for a, b in [(_tier_at(one, limit), _tier_at(other, limit))]
    )


def _tier_at(tiers: Tiers, limit: Decimal | None) -> Tier:
    """Return the tier that covers the usage just below `limit`, or the last one for None."""
    return next(t for t in tiers if t.limit is None or (limit is not None and t.limit >= limit))
