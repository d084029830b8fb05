"""Lower the forms whose lines are a quantity times a price.

`pieces_of` gives a charge's quantities and prices in one part of the period. `lower` does the rest,
which is the same for every form: conditions, sharing among the parts, and the bill lines.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, assert_never

from tariffdesk.rating import graph as g
from tariffdesk.rating.charges.blocks import bill_blocks
from tariffdesk.rating.charges.daily_blocks import daily_blocks, goes_by_day
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.rating.charges.outside import includes_outside_lines
from tariffdesk.rating.charges.split_energy import Side, consecutive_runs, is_shared_by_side
from tariffdesk.rating.expressions import MissingError, MissingFactorError
from tariffdesk.rating.graph import FALSE, TRUE, Node
from tariffdesk.rating.period.billing_months import MONTHS_A_YEAR
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.shared_months import of_months_for
from tariffdesk.rating.quantities import items
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.charges import (
    TAX_EXEMPT,
    TAX_PLACE,
    Demand,
    Energy,
    Fixed,
    FormulaCharge,
    Percentage,
    PerItem,
    Reactive,
    SinglePrice,
)
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.references import TAXED_OUTSIDE
from tariffdesk.tariff.values import Value
from tariffdesk.tariff.wording import unit_of

# The forms that `pieces_of` knows.
Priced = Fixed | Energy | Demand | Reactive | PerItem | Percentage | FormulaCharge


@dataclass(frozen=True, slots=True)
class Piece:
    """A quantity and its price: what one charge, block or item comes to in one part of a period.

    `key` identifies the block or item. `quantity` is for the whole period, and the ledger shares it
    out by days; but a piece that is `once`, such as a fee, is billed whole at the last part's
    price. `at_least` is the least amount of the line. A quantity `of_own_days` is the part's
    alone, and is not shared out.
    """

    key: str
    label: str
    quantity: Node
    unit: str
    price: Node | MissingFactorError
    at_least: Node | None = None
    once: bool = False
    of_own_days: bool = False


class _PartPieces(NamedTuple):
    """The pieces that a charge gives in some parts of the period, as the last of them sees it."""

    charge: Priced
    context: Context
    scopes: list[Scope]
    pieces: list[Piece]


def lower(charges: InParts[Priced], ledger: Ledger) -> None:
    """Add a charge's lines to the ledger. Parts that price a block alike share one line."""
    in_parts = [
        _PartPieces(
            charge, context, [context.scope], list(_pieces_that_apply(charge, Side(context)))
        )
        for charge, context in charges
    ]
    by_side = _priced_by_side(in_parts)
    # Each member of `merged` is one bill line: its pieces, with the part that each came from.
    merged: list[list[tuple[Piece, _PartPieces]]] = []
    for part in by_side or in_parts:
        for piece in part.pieces:
            # A fee is billed once, so only the last part's piece of it counts.
            if piece.once and part.context is not charges[-1][1]:
                continue
            alike = (
                line for line in merged if _belong_on_one_line(line[0][0], piece, part.context)
            )
            if (line := next(alike, None)) is None:
                merged.append(line := [])
            line.append((piece, part))
    for line in merged:
        piece, part = line[-1]
        quantity, dates = piece.quantity, ""
        if not piece.once:
            shares = [(owner.context.scope, own.quantity) for own, owner in line]
            if by_side or piece.of_own_days:
                quantity = g.add(*(own for _, own in shares))
            else:
                quantity = ledger.weight_by_days(shares)
            dates = ledger.dates_of([scope for _, owner in line for scope in owner.scopes])
        if isinstance(piece.price, MissingFactorError):
            ledger.leave_out(piece.label, piece.price, quantity)
        else:
            source, least = (part.charge, part.context), piece.at_least
            ledger.add(
                piece.label, quantity, piece.unit, piece.price, source, least, piece.key, dates
            )


def _priced_by_side(in_parts: list[_PartPieces]) -> list[_PartPieces]:
    """Price an energy charge on the usage of each side of a change of price.

    Return nothing if the book shares usage by days, or if the price does not change.
    """
    if not all(
        isinstance(part.charge, Energy) and is_shared_by_side(part.charge.on, part.context)
        for part in in_parts
    ):
        return []

    def alike(one: _PartPieces, other: _PartPieces) -> bool:
        return len(one.pieces) == len(other.pieces) and all(
            _belong_on_one_line(ours, theirs, other.context)
            and other.context.scope.same_price(ours.quantity, theirs.quantity)
            for ours, theirs in zip(one.pieces, other.pieces, strict=True)
        )

    sides = []
    for run in consecutive_runs(in_parts, lambda part: part.context.scope, alike):
        charge, context = run[-1].charge, run[-1].context
        scopes = [part.context.scope for part in run]
        if len(scopes) == len(context.scope.parts):
            return []
        side = Side(context, [scope.part for scope in scopes])
        sides.append(_PartPieces(charge, context, scopes, list(_pieces_that_apply(charge, side))))
    return sides


def _belong_on_one_line(one: Piece, other: Piece, context: Context) -> bool:
    """Return whether two pieces belong on one line: the same block or item, at the same price."""
    if isinstance(one.price, MissingFactorError) or isinstance(other.price, MissingFactorError):
        return False
    return one.key == other.key and context.scope.same_price(one.price, other.price)


def _pieces_that_apply(charge: Priced, side: Side) -> Iterator[Piece]:
    """Yield a charge's pieces, with a quantity of zero wherever its condition fails."""
    if charge.tax and charge.waivable and "yes" in side.context.choice(TAX_EXEMPT):
        return
    test = side.context.holds(charge.when)
    if test is FALSE:
        return
    try:
        pieces = list(pieces_of(_for_place(charge, side.context), side.context, side))
    except MissingError as missing:
        if test is TRUE:
            raise
        pieces = [Piece("", charge.label, g.Refusal(message_of(missing), missing), "", g.ONE)]
    if test is TRUE:
        yield from pieces
        return
    for piece in pieces:
        price = piece.price
        if not isinstance(price, g.Input | g.Const | MissingFactorError):
            # A worked-out price may have no answer where the charge does not apply.
            price = g.choose(test, price, g.ZERO)
        yield replace(piece, quantity=g.choose(test, piece.quantity, g.ZERO), price=price)


def _for_place(charge: Priced, context: Context) -> Priced:
    """Return a tax as it is in the account's place, which must be given. Others do not change."""
    if not charge.places:
        return charge
    (place,) = context.choice(TAX_PLACE)
    if local := charge.in_place(place):
        return local
    raise TariffdeskError(
        f'"{charge.label}" has no rate for {place}. Add that place to it, or correct the account.'
    )


def price_of(
    value: Value | None, label: str, unit: str, context: Context
) -> Node | MissingFactorError:
    """Return the node of a price, or the error if it needs a factor that has no value."""
    try:
        return context.value(value, label, unit)
    except MissingFactorError as missing:
        return missing


def _single_price(charge: SinglePrice, context: Context) -> Node | MissingFactorError:
    """Return the node of a charge's one price, in the unit that its record states."""
    price = getattr(charge, charge.price_field)
    return price_of(price, charge.label, charge.price_unit(context.terms), context)


def pieces_of(charge: Priced, context: Context, side: Side | None = None) -> Iterator[Piece]:
    """Yield a charge's quantities and prices in one part of the period, by its form."""
    match charge:
        case Fixed():
            yield from _fixed_pieces(charge, context)
        case Energy() | Demand():
            yield from _block_pieces(charge, side or Side(context))
        case Reactive():
            yield from _reactive_pieces(charge, context)
        case PerItem():
            yield from _item_pieces(charge, context)
        case Percentage():
            yield _percentage_piece(charge, context)
        case FormulaCharge():
            amount = context.value(charge.amount, charge.label, charge.price_unit(context.terms))
            yield Piece("", charge.label, g.ONE, "", amount)
        case _:
            assert_never(charge)


def _fixed_pieces(charge: Fixed, context: Context) -> Iterator[Piece]:
    """Yield a fixed charge's piece: its months, days or share of a year, times any multiplier."""
    scope = context.scope
    if charge.per == "year" and charge.months:
        if not (due := of_months_for(charge, scope, lambda span: len(span.opens(charge.months)))):
            return
        installments = len(charge.months)
        span = g.const(due) if installments == 1 else g.op("/", g.const(due), g.const(installments))
    elif charge.months and not scope.period.by_month(lambda month: month.month in charge.months):
        return
    elif charge.per == "year":
        span = _share_of_year(charge, scope)
    elif charge.per == "month":
        span = scope.proration("fixed")
    else:
        span = scope.days() if charge.per == "day" else g.ONE
    times = Side(context).quantity(charge.times) if charge.times else g.ONE
    unit = unit_of(charge.times, context.terms) if charge.times else charge.per
    yield Piece("", charge.label, g.multiply(times, span), unit, _single_price(charge, context))


def _share_of_year(charge: Fixed | PerItem, scope: Scope) -> Node:
    """Return the period's share of a year: a twelfth for each month of service."""
    months = of_months_for(charge, scope, lambda span: span.served)
    billed = (
        g.ONE if months == 1 else scope.date_input("months", "Months of service", "months", months)
    )
    return g.op("/", billed, g.const(MONTHS_A_YEAR))


def _block_pieces(charge: Energy | Demand, side: Side) -> Iterator[Piece]:
    """Yield a piece for each innermost block of an energy or demand charge."""
    context, unit = side.context, charge.quantity_unit(side.context.terms)
    filled = daily_blocks(charge, side) if goes_by_day(charge) else bill_blocks(charge, side)
    for key, label, quantity, block in filled:
        price = price_of(block.price, label, charge.price_unit(context.terms), context)
        yield Piece(key, label, quantity, unit, price, of_own_days=goes_by_day(charge))


def _reactive_pieces(charge: Reactive, context: Context) -> Iterator[Piece]:
    """Yield a piece for the reactive demand past the allowance, if it was metered."""
    if not context.given(charge.on):
        return
    scope, unit = context.scope, unit_of(charge.on, context.terms)
    label = f"{charge.label}, allowance"
    allowed = context.percent_of(charge.allowance, Side(context).quantity(charge.of), label)
    allowed = scope.step(f"{label} on this bill", unit, allowed)
    excess = g.excess(context.number(charge.on), allowed)
    excess = scope.round_quantity(f"{charge.label}, quantity billed", unit, excess)
    quantity = g.multiply(excess, scope.proration("demand"))
    yield Piece("", charge.label, quantity, unit, _single_price(charge, context))


def _item_pieces(charge: PerItem, context: Context) -> Iterator[Piece]:
    """Yield a piece for each item that the account has, or each fee that the period has."""
    is_fee = charge.per == "occasion"
    span = g.ONE if is_fee else context.scope.proration("fixed")
    if charge.per == "year":
        span = _share_of_year(charge, context.scope)
    for item, count in items.item_counts(charge, context):
        label = item.label if is_fee else f"{item.code}: {item.label}"
        quantity = g.multiply(count, span)
        price = price_of(item.price, label, charge.price_unit(context.terms), context)
        least = (
            context.constant(item.at_least, f"{label}, at least", "$") if item.at_least else None
        )
        yield Piece(item.code, label, quantity, item.unit, price, least, once=is_fee)


def _percentage_piece(charge: Percentage, context: Context) -> Piece:
    """Return a percentage's piece, whose quantity is the dollars that it is taken of."""
    excluded = tuple(f"-{group}" for group in charge.excluding)
    taxed = includes_outside_lines(charge) and any(
        line.taxed for line in context.scope.period.billed
    )
    groups = (*dict.fromkeys((*charge.of, *([TAXED_OUTSIDE] if taxed else []))), *excluded)
    base = context.number(charge.on) if charge.on else context.lines(groups)
    percent = _single_price(charge, context)
    price = percent if isinstance(percent, MissingFactorError) else g.op("/", percent, g.HUNDRED)
    least = None
    if charge.at_least is not None:
        least = context.value(charge.at_least, f"{charge.label}, at least", "$")
    return Piece("", charge.label, base, "$", price, least, once=charge.on is not None)
