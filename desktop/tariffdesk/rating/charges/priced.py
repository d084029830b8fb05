"""Lowers the forms that price a quantity. Each gives pieces: a quantity and a price for a part."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, assert_never

from tariffdesk.rating import graph as g
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.rating.charges.outside import takes_outside
from tariffdesk.rating.charges.split_energy import Side, is_shared_by_side, runs_of
from tariffdesk.rating.expressions import MissingError, MissingFactorError
from tariffdesk.rating.graph import FALSE, TRUE, Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.quantities import items
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.charges import (
    Block,
    Demand,
    Energy,
    Fixed,
    FormulaCharge,
    Percentage,
    PerItem,
    Reactive,
    SinglePrice,
)
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import grouped
from tariffdesk.tariff.references import TAXED_OUTSIDE
from tariffdesk.tariff.values import Value
from tariffdesk.tariff.wording import block_words, each, unit_of

Priced = Fixed | Energy | Demand | Reactive | PerItem | Percentage | FormulaCharge
MONTHS_A_YEAR = 12
DAYS_A_YEAR = 365


@dataclass(frozen=True, slots=True)
class Piece:
    """`quantity` is for the whole period; the ledger shares it out by days, unless it is `once`."""

    key: str
    label: str
    quantity: Node
    unit: str
    price: Node | MissingFactorError
    at_least: Node | None = None
    once: bool = False


class _Given(NamedTuple):
    """The pieces that a charge gives in some parts of the period, as the last of them sees it."""

    charge: Priced
    context: Context
    scopes: list[Scope]
    pieces: list[Piece]


def lower(charges: InParts[Priced], ledger: Ledger) -> None:
    """Adds a charge's lines. Parts of one block that have the same price stay one line."""
    in_parts = [
        _Given(charge, context, [context.scope], list(_pieces_that_apply(charge, Side(context))))
        for charge, context in charges
    ]
    in_sides = _in_sides(in_parts)
    merged: list[list[tuple[Piece, _Given]]] = []
    for given in in_sides or in_parts:
        for piece in given.pieces:
            if piece.once and given.context is not charges[-1][1]:
                continue
            alike = (line for line in merged if _one_line(line[0][0], piece, given.context))
            if (line := next(alike, None)) is None:
                merged.append(line := [])
            line.append((piece, given))
    for line in merged:
        piece, given = line[-1]
        quantity, dates = piece.quantity, ""
        if not piece.once:
            shares = [(each.context.scope, own.quantity) for own, each in line]
            quantity = g.add(*(q for _, q in shares)) if in_sides else ledger.shared_out(shares)
            dates = ledger.dates_of([scope for _, each in line for scope in each.scopes])
        if isinstance(piece.price, MissingFactorError):
            ledger.leave_out(piece.label, piece.price, quantity)
        else:
            source, least = (given.charge, given.context), piece.at_least
            ledger.add(
                piece.label, quantity, piece.unit, piece.price, source, least, piece.key, dates
            )


def _in_sides(in_parts: list[_Given]) -> list[_Given]:
    """Prices an energy charge on each side's own usage. Empty if it is shared by days."""
    if not all(
        isinstance(each.charge, Energy) and is_shared_by_side(each.charge.on, each.context)
        for each in in_parts
    ):
        return []

    def alike(one: _Given, other: _Given) -> bool:
        return len(one.pieces) == len(other.pieces) and all(
            _one_line(ours, theirs, other.context) and g.same(ours.quantity, theirs.quantity)
            for ours, theirs in zip(one.pieces, other.pieces, strict=True)
        )

    sides = []
    for run in runs_of(in_parts, lambda each: each.context.scope, alike):
        charge, context = run[-1].charge, run[-1].context
        scopes = [each.context.scope for each in run]
        if len(scopes) == len(context.scope.parts):
            return []
        side = Side(context, [scope.part for scope in scopes])
        sides.append(_Given(charge, context, scopes, list(_pieces_that_apply(charge, side))))
    return sides


def _one_line(one: Piece, other: Piece, context: Context) -> bool:
    if isinstance(one.price, MissingFactorError) or isinstance(other.price, MissingFactorError):
        return False
    return one.key == other.key and context.scope.same_price(one.price, other.price)


def _pieces_that_apply(charge: Priced, side: Side) -> Iterator[Piece]:
    test = side.context.holds(charge.when)
    if test is FALSE:
        return
    try:
        pieces = list(pieces_of(charge, side.context, side))
    except MissingError as missing:
        if test is TRUE:
            raise
        pieces = [Piece("", charge.label, g.Refusal(str(missing), missing), "", g.ONE)]
    for piece in pieces:
        if test is TRUE or isinstance(piece.price, g.Input | g.Const | MissingFactorError):
            price = piece.price
        else:
            # A worked-out price may have no answer where the charge does not apply.
            price = g.choose(test, piece.price, g.ZERO)
        yield replace(piece, quantity=g.choose(test, piece.quantity, g.ZERO), price=price)


def price_of(
    value: Value | None, label: str, unit: str, context: Context
) -> Node | MissingFactorError:
    try:
        return context.value(value, label, unit)
    except MissingFactorError as missing:
        return missing


def _single_price(charge: SinglePrice, context: Context) -> Node | MissingFactorError:
    """Return the node of a charge's one price, in the unit that its record states."""
    price = getattr(charge, charge.price_field)
    return price_of(price, charge.label, charge.price_unit(context.terms), context)


def pieces_of(charge: Priced, context: Context, side: Side | None = None) -> Iterator[Piece]:
    match charge:
        case Fixed():
            yield from _fixed(charge, context)
        case Energy() | Demand():
            yield from _blocked(charge, side or Side(context))
        case Reactive():
            yield from _reactive(charge, context)
        case PerItem():
            yield from _per_item(charge, context)
        case Percentage():
            yield _percentage(charge, context)
        case FormulaCharge():
            amount = context.value(charge.amount, charge.label, charge.price_unit(context.terms))
            yield Piece("", charge.label, g.ONE, "", amount)
        case _:
            assert_never(charge)


def _fixed(charge: Fixed, context: Context) -> Iterator[Piece]:
    scope = context.scope
    if charge.months and scope.period.month.month not in charge.months:
        return
    if charge.per == "year" and charge.months:
        instalments = len(charge.months)
        span = g.ONE if instalments == 1 else g.op("/", g.ONE, g.const(instalments))
    elif charge.per == "year":
        span = share_of_year(context)
    elif charge.per == "month":
        span = scope.proration("fixed")
    else:
        span = scope.days() if charge.per == "day" else g.ONE
    times = Side(context).quantity(charge.times) if charge.times else g.ONE
    unit = unit_of(charge.times, context.terms) if charge.times else charge.per
    yield Piece("", charge.label, g.multiply(times, span), unit, _single_price(charge, context))


def months_of_service(days: int) -> int:
    return max(1, round(Fraction(days * MONTHS_A_YEAR, DAYS_A_YEAR)))


def share_of_year(context: Context) -> Node:
    """A twelfth for each month of the period, to the nearest whole month."""
    scope = context.scope
    months = months_of_service(scope.period.days)
    billed = g.ONE if months == 1 else scope.dated("months", "Months of service", "months", months)
    return g.op("/", billed, g.const(MONTHS_A_YEAR))


def _blocked(charge: Energy | Demand, side: Side) -> Iterator[Piece]:
    context, scope = side.context, side.context.scope
    unit = charge.quantity_unit(context.terms)
    whole = context.percent_of(charge.percent, side.quantity(charge.on), f"{charge.label}, share")
    whole = scope.step(f"{charge.label}, quantity billed", unit, whole)
    pooled = isinstance(charge, Energy) and charge.blocks_on
    filler = side.quantity(pooled) if pooled else whole
    stretch = scope.proration("blocks") if isinstance(charge, Energy) else g.ONE
    scale = scope.proration("demand") if isinstance(charge, Demand) else g.ONE
    for key, label, quantity, block in _fill(
        charge.blocks, filler, charge.label, unit, stretch, side
    ):
        billed = g.multiply(g.pro_rata(quantity, whole, filler), scale)
        price = price_of(block.price, label, charge.price_unit(context.terms), context)
        yield Piece(key, label, billed, unit, price)


def _fill(
    blocks: tuple[Block, ...], whole: Node, label: str, unit: str, stretch: Node, side: Side
) -> Iterator[tuple[str, str, Node, Block]]:
    """Each innermost block, with its key, label and share of `whole`."""
    sizes: list[Node] = []
    for index, block in enumerate(blocks):
        if (block.size is None) != (index == len(blocks) - 1):
            raise TariffdeskError(f'"{label}" must give a size to every block but the last.')
        quantity = g.excess(whole, g.add(*sizes)) if sizes else whole
        words = block_words(index, len(blocks), "", unit, None)
        if block.size is not None:
            size, words = _size(block, index, len(blocks), label, unit, stretch, side)
            sizes.append(size)
            quantity = g.lowest(quantity, size)
        named = label if len(blocks) == 1 else f"{label}, {words}"
        if block.blocks:
            within = side.context.scope.step(named, unit, quantity)
            inner = _fill(block.blocks, within, named, unit, stretch, side)
            yield from ((f"{index}.{key}", name, share, leaf) for key, name, share, leaf in inner)
        else:
            yield str(index), named, quantity, block


def _size(
    block: Block, index: int, count: int, label: str, unit: str, stretch: Node, side: Side
) -> tuple[Node, str]:
    context = side.context
    name = f"{label}, size of block {index + 1}"
    per = each(block.per, context.terms) if block.per else None
    stated = context.value(block.size, name, f"{unit} per {per}" if per else unit)
    times = Side(context).quantity(block.per) if block.per else g.ONE
    size = g.multiply(stated, times, g.ONE if block.per == "days" else stretch)
    shown = grouped(stated.value) if isinstance(stated, g.Input | g.Const) else "block of"
    if isinstance(times, g.Input) and times.kind == "fact" and times.value == Decimal(1):
        per = None
    words = block_words(index, count, shown, unit, per)
    return side.size(f"{name} on this bill", unit, size), words


def _reactive(charge: Reactive, context: Context) -> Iterator[Piece]:
    if not context.given(charge.on):
        return
    scope, unit = context.scope, unit_of(charge.on, context.terms)
    label = f"{charge.label}, allowance"
    allowed = context.percent_of(charge.allowance, Side(context).quantity(charge.of), label)
    allowed = scope.step(f"{label} on this bill", unit, allowed)
    excess = g.excess(context.number(charge.on), allowed)
    excess = scope.billed_whole(f"{charge.label}, quantity billed", unit, excess)
    quantity = g.multiply(excess, scope.proration("demand"))
    yield Piece("", charge.label, quantity, unit, _single_price(charge, context))


def _per_item(charge: PerItem, context: Context) -> Iterator[Piece]:
    is_fee = charge.per == "occasion"
    span = g.ONE if is_fee else context.scope.proration("fixed")
    if charge.per == "year":
        span = share_of_year(context)
    for item, count in items.counted(charge, context):
        label = item.label if is_fee else f"{item.code}: {item.label}"
        quantity = g.multiply(count, span)
        price = price_of(item.price, label, charge.price_unit(context.terms), context)
        least = (
            context.constant(item.at_least, f"{label}, at least", "$") if item.at_least else None
        )
        yield Piece(item.code, label, quantity, item.unit, price, least, once=is_fee)


def _percentage(charge: Percentage, context: Context) -> Piece:
    excluded = tuple(f"-{group}" for group in charge.excluding)
    taxed = takes_outside(charge) and any(line.taxed for line in context.scope.period.billed)
    groups = (*dict.fromkeys((*charge.of, *([TAXED_OUTSIDE] if taxed else []))), *excluded)
    base = context.number(charge.on) if charge.on else context.lines(groups)
    percent = _single_price(charge, context)
    price = percent if isinstance(percent, MissingFactorError) else g.op("/", percent, g.HUNDRED)
    least = None
    if charge.at_least is not None:
        least = context.value(charge.at_least, f"{charge.label}, at least", "$")
    return Piece("", charge.label, base, "$", price, least, once=charge.on is not None)
