"""Fills the blocks of an energy or demand charge."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rating import graph as g
from tariffdesk.rating.charges.split_energy import Side
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.tariff.charges import Block, Demand, Energy
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import grouped
from tariffdesk.tariff.wording import describe_block, each


class SizedBlock(NamedTuple):
    """A block with its size on this bill, which the last one lacks, and the blocks within it."""

    label: str
    size: Node | None
    block: Block
    inner: list["SizedBlock"]


class FilledBlock(NamedTuple):
    """An innermost block and its quantity. Its `key` is such as "1", or "0.1" within a block."""

    key: str
    label: str
    quantity: Node
    block: Block


def bill_blocks(charge: Energy | Demand, side: Side) -> Iterator[FilledBlock]:
    """Fill a charge's blocks from the quantity of the whole bill, or of one side of a change."""
    context, scope = side.context, side.context.scope
    unit = charge.quantity_unit(context.terms)
    whole = context.percent_of(charge.percent, side.quantity(charge.on), f"{charge.label}, share")
    whole = scope.step(f"{charge.label}, quantity billed", unit, whole)
    pooled = isinstance(charge, Energy) and charge.blocks_on
    filler = side.quantity(pooled) if pooled else whole
    stretch = scope.proration("blocks") if isinstance(charge, Energy) else g.ONE
    scale = scope.proration("demand") if isinstance(charge, Demand) else g.ONE
    sized = size_blocks(charge.blocks, charge.label, unit, stretch, side)
    for key, label, quantity, block in fill_blocks(sized, filler, unit, scope):
        yield FilledBlock(key, label, g.multiply(g.pro_rata(quantity, whole, filler), scale), block)


def size_blocks(
    blocks: tuple[Block, ...], label: str, unit: str, stretch: Node, side: Side, span: str = ""
) -> list[SizedBlock]:
    """Find the blocks' sizes, which `stretch` prorates. `span` ends each block's label."""
    sized = []
    for index, block in enumerate(blocks):
        if (block.size is None) != (index == len(blocks) - 1):
            raise TariffdeskError(f'"{label}" must give a size to every block but the last.')
        size, words = None, describe_block(index, len(blocks), "", unit, None)
        if block.size is not None:
            size, words = _block_size(block, index, len(blocks), label, unit, stretch, side)
        named = label if len(blocks) == 1 else f"{label}, {words}{span}"
        inner = size_blocks(block.blocks, named, unit, stretch, side, span)
        sized.append(SizedBlock(named, size, block, inner))
    return sized


def fill_blocks(
    blocks: list[SizedBlock], whole: Node, unit: str, scope: Scope, dates: str = ""
) -> Iterator[FilledBlock]:
    """Fill blocks in order from `whole`, and yield the innermost. `dates` ends a step's label."""
    sizes: list[Node] = []
    for index, (label, size, block, inner) in enumerate(blocks):
        quantity = g.excess(whole, g.add(*sizes)) if sizes else whole
        if size is not None:
            sizes.append(size)
            quantity = g.lowest(quantity, size)
        if inner:
            within = scope.step(f"{label}{dates}", unit, quantity)
            for filled in fill_blocks(inner, within, unit, scope, dates):
                yield filled._replace(key=f"{index}.{filled.key}")
        else:
            yield FilledBlock(str(index), label, quantity, block)


def _block_size(
    block: Block, index: int, count: int, label: str, unit: str, stretch: Node, side: Side
) -> tuple[Node, str]:
    """Return a block's size on this bill, and its description for the line's label."""
    context = side.context
    name = f"{label}, size of block {index + 1}"
    per = each(block.per, context.terms) if block.per else None
    stated = context.value(block.size, name, f"{unit} per {per}" if per else unit)
    times = Side(context).quantity(block.per) if block.per else g.ONE
    size = g.multiply(stated, times, g.ONE if block.per == "days" else stretch)
    shown = grouped(stated.value) if isinstance(stated, g.Input | g.Const) else "block of"
    if isinstance(times, g.Input) and times.kind == "fact" and times.value == Decimal(1):
        per = None
    words = describe_block(index, count, shown, unit, per)
    return side.size(f"{name} on this bill", unit, size), words
