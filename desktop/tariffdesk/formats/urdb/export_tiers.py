"""Blocks as URDB's tiers, and the demand that a charge is billed on as its unit and ratchet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from tariffdesk.formats.urdb.import_demands import DEMAND_UNITS
from tariffdesk.formats.urdb.month_view import Standpoint, UnstatableError
from tariffdesk.formats.urdb.rate_structures import ZERO, Tier, Tiers
from tariffdesk.tariff.charges import Block
from tariffdesk.tariff.determinants import BillingDemand, DemandTerm, Figure
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.values import WHOLE


@dataclass(frozen=True)
class Measure:
    """`ratchets` are each a percentage, the months looked back and the months that count."""

    unit: str
    period: str | None = None
    ratchets: tuple[tuple[Decimal, int, tuple[int, ...]], ...] = ()


def measure_of(name: str, at: Standpoint, within: tuple[str, ...] = ()) -> Measure:
    rules = (r for r in at.sheet.determinants if r.name == name and name not in within)
    rule = next((rule for rule in rules if at.holds(rule.when)), None)
    if isinstance(rule, BillingDemand):
        return _billing_demand(rule, at, (*within, name))
    term = at.terms.get(name)
    base, _, daily = (term.unit if term else "").lower().partition("-")
    if term is None or base not in DEMAND_UNITS or daily not in ("", "day"):
        raise UnstatableError("it is billed on a quantity that URDB does not have.")
    unit = DEMAND_UNITS[base] + " daily" * bool(daily)
    if rule is None and (term.whole or name) in ("kw", "kva"):
        return Measure(unit, term.period)
    if rule is None and base != "hp":
        raise UnstatableError("it is billed on a reading that URDB does not have.")
    used = [other for _, other in names_used(rule)] if rule else []
    if daily and isinstance(rule, Figure) and rule.value == f"{next(iter(used), '')} * days":
        return replace(measure_of(used[0], at, (*within, name)), unit=unit)
    if base == "kw" and not str(getattr(rule, "value", "")).startswith("if(given("):
        raise UnstatableError(f'URDB cannot work out "{term.label}".')
    at.losses.tell(f'"{term.label}" becomes the measured demand in {DEMAND_UNITS[base]}.')
    periods = (at.terms[other].period for other in used if other in at.terms)
    return Measure(unit, next(filter(None, periods), None))


def _billing_demand(rule: BillingDemand, at: Standpoint, within: tuple[str, ...]) -> Measure:
    terms = [term for term in rule.terms if at.holds(term.when)]
    present = [term for term in terms if not term.months]
    if not terms:
        raise UnstatableError("no billing demand applies.")
    main = (present or terms)[0]
    measure = measure_of(main.of, at, within)
    lost = {
        "power factor adjustment": rule.power_factor,
        "least demand": rule.floors,
        "terms other than one whole demand and a ratchet on it": len(present) != 1
        or at.figure(main.percent) != WHOLE
        or any(term.of != main.of or term.without_history is not None for term in terms),
    }
    for what in (what for what, has in lost.items() if has):
        at.losses.tell(f'"{rule.label}" loses its {what}.')
    ratchets = (_ratchet(term, at) for term in terms if term.months)
    return replace(measure, ratchets=(*measure.ratchets, *ratchets))


def _ratchet(term: DemandTerm, at: Standpoint) -> tuple[Decimal, int, tuple[int, ...]]:
    return at.figure(term.percent), term.months, term.in_months


def energy_unit(per: str | None, at: Standpoint) -> tuple[str, Decimal]:
    """A tier's unit, and what its size is multiplied by."""
    if per is None or per == "days":
        return "kWh daily" if per else "kWh", Decimal(1)
    term = at.terms.get(per)
    if term and term.origin == "fact" and term.unit.lower() not in DEMAND_UNITS:
        at.losses.tell(f'Blocks no longer grow with "{term.label}".')
        return "kWh", at.figure(per)
    return f"kWh/{measure_of(per, at).unit}", Decimal(1)


def tiers_of(blocks: Sequence[Block], at: Standpoint, part: str, *, energy: bool) -> Tiers:
    """`part` is where the price goes: "rate" or "adj"."""
    return tuple(_tiers(blocks, at, part, energy))


def _tiers(blocks: Sequence[Block], at: Standpoint, part: str, energy: bool) -> Iterator[Tier]:
    limit, unit = ZERO, "kWh" if energy else ""
    for place, block in enumerate(blocks):
        if block.size is not None:
            own, times = energy_unit(block.per, at) if energy else ("", Decimal(1))
            if (place and own != unit) or (not energy and block.per not in (None, "days")):
                raise UnstatableError("its blocks are sized in a way that URDB cannot state.")
            limit, unit = limit + at.figure(block.size) * times, own
        inner = list(_tiers(block.blocks, at, part, energy))
        if inner and (place or "/" not in unit or any(tier.unit != "kWh" for tier in inner)):
            raise UnstatableError("its blocks are nested in a way that URDB cannot state.")
        price = inner[0].rate + inner[0].adj if inner else at.figure(block.price)
        tier = Tier(limit if block.size is not None else None, unit)
        yield replace(tier, adj=price) if part == "adj" else replace(tier, rate=price)
        yield from inner


def added(one: Tiers, other: Tiers) -> Tiers:
    """Two prices on the same usage, as one list of tiers."""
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
        for a, b in [(_holding(one, limit), _holding(other, limit))]
    )


def _holding(tiers: Tiers, limit: Decimal | None) -> Tier:
    return next(t for t in tiers if t.limit is None or (limit is not None and t.limit >= limit))
