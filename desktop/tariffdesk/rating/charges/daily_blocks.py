"""Fills blocks that start again each day, each from that day's own energy.

A day is billed at the prices and sizes of its own part of the period, however the book shares other
usage. A day has the same blocks whatever its hours, so nothing here is prorated.
"""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import TypeGuard

from tariffdesk.rating import graph as g
from tariffdesk.rating.charges.blocks import FilledBlock, fill_blocks, size_blocks
from tariffdesk.rating.charges.split_energy import Side
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.interval_readings import FROM_INTERVALS
from tariffdesk.rating.period.parts import describe_dates
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.sharing import days_of_side, is_energy
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.charges import Demand, Energy
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.messages import ByReader, Message
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.wording import in_sentence, label_of

_OR_ENTER = ByReader(", or enter daily_kwh", ", or enter each day's energy under Details")


def goes_by_day(charge: Energy | Demand) -> TypeGuard[Energy]:
    """Return whether a charge needs each day's energy. One with a single price does not."""
    return charge.is_daily and (len(charge.blocks) > 1 or bool(charge.blocks[0].blocks))


def daily_blocks(charge: Energy, side: Side) -> Iterator[FilledBlock]:
    """Fill a charge's blocks on each day of a side, or else of its part, and add the days up."""
    context, scope = side.context, side.context.scope
    parts, unit = side.parts or [scope.part], "kWh"
    energy = _energy_by_day(charge.on, charge, context)
    pooled = _energy_by_day(charge.blocks_on, charge, context) if charge.blocks_on else None
    share_of = partial(context.percent_of, charge.percent, label=f"{charge.label}, share")
    sized = size_blocks(charge.blocks, charge.label, unit, g.ONE, Side(context), " each day")

    def fill(day: date) -> Iterator[FilledBlock]:
        """Fill the blocks on one day."""
        dated, whole = f", {short_date(day)}", share_of(energy[day])
        filler = pooled[day] if pooled else whole
        for filled in fill_blocks(sized, filler, unit, scope, dated):
            quantity = g.pro_rata(filled.quantity, whole, filler)
            yield filled._replace(quantity=scope.step(filled.label + dated, unit, quantity))

    first, until = days_of_side(parts, scope)
    days = [day for day in energy if (first or day) <= day < (until or date.max)]
    if len(parts) == len(scope.parts):
        dates, whole = "", Side(context).quantity(charge.on)
    else:
        dates = f", {describe_dates(parts)}"
        name = label_of(charge.on, context.terms) + dates
        whole = scope.round_quantity(
            name, unit, scope.step(name, unit, g.add(*(energy[day] for day in days)))
        )
    left = share_of(whole)
    *others, last = zip(*map(fill, days), strict=True)
    for daily in others:
        key, label, _, block = daily[0]
        exact = scope.step(label + dates, unit, g.add(*(filled.quantity for filled in daily)))
        rounded = scope.round_quantity(label, unit, exact)
        quantity = exact if rounded is exact else g.lowest(rounded, left)
        left = g.subtract(left, quantity)
        yield FilledBlock(f"daily {key}", label, quantity, block)
    # The last block takes what is left, so that no kWh is lost in rounding.
    key, label, _, block = last[0]
    yield FilledBlock(f"daily {key}", label, scope.step(label + dates, unit, left), block)


def _energy_by_day(name: str, charge: Energy, context: Context) -> dict[date, Node]:
    """Return a quantity of energy for each day of the period, or raise if nothing gives that."""
    scope, whole = context.scope, context.number(name)
    term = _metered_as(name, charge, context)
    if whole is g.ZERO:
        return {scope.period.first_day + n * DAY: g.ZERO for n in range(scope.period.days)}
    if (days := scope.readings.metered_by_day(term)) is None:
        raise MissingError(
            Message(
                '"{charge}" has blocks that start again each day, so it needs the {energy} on each '
                "day of {month}. Add interval data{cure}.",
                charge=charge.label,
                energy=in_sentence(term.label),
                month=scope.period.month_name,
                cure=_OR_ENTER if term.name == "kwh" else "",
            )
        )
    if isinstance(whole, g.Input) and whole.source == FROM_INTERVALS:
        return days
    # As shares of the whole, so that an adjustment or a correction reaches each day.
    total = scope.step(f"{term.label}, all days", term.unit, g.add(*days.values()))
    no_days = g.Refusal(f"the {in_sentence(term.label)} is not 0, but each day's is. Correct one.")
    scale = g.choose(
        g.op(">", total, g.ZERO),
        g.op("/", whole, total),
        g.choose(g.op(">", whole, g.ZERO), no_days, g.ONE),
    )
    scale = scope.step(f"{term.label}, ratio to the days' total", "", scale)
    return {day: g.multiply(kwh, scale) for day, kwh in days.items()}


def _metered_as(name: str, charge: Energy, context: Context) -> Term:
    """Return the reading of kWh that a quantity is. Raise if it is netted, or is anything else."""
    term = context.terms.get(name)
    if term and (term.whole or term.name) == "net_kwh":
        term = context.terms[name.removeprefix("net_")]
        if context.number(name) is not context.number(term.name):
            raise TariffdeskError(
                f'"{charge.label}" has blocks that start again each day, so its energy cannot be '
                "netted over the bill. Correct the book, or the account's riders."
            )
    if term is None or not is_energy(term):
        raise TariffdeskError(
            f'"{charge.label}" has blocks that start again each day, so it must be billed on '
            "energy delivered or received. Correct the book."
        )
    return term
