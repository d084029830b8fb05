"""URDB's tiers, whose limits count from zero, as blocks, which each have a size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.formats.urdb.import_record import RecordReader
from tariffdesk.formats.urdb.rate_structures import Tier, Tiers
from tariffdesk.tariff.charges import Block
from tariffdesk.tariff.formatting import dollars, grouped, listed, plain


@dataclass(frozen=True)
class BlockBuilder:
    """Builds the blocks of one part of the price: "rate", "adj" or "sell".

    `per` returns the quantity, if any, that a limit in a tier's unit is multiplied by.
    """

    title: str
    part: str
    per: Callable[[str], str | None]
    reader: RecordReader

    def blocks(self, tiers: Tiers) -> tuple[Block, ...]:
        """Convert one period's tiers to blocks, nesting kWh tiers within the per-kW ones."""
        groups = _nested_groups(tiers)
        if groups is None:
            tiers = self._reachable_tiers(tiers)
        if len({self._price(tier) for tier in tiers}) == 1:
            return (Block(price=self._price(tiers[0])),)
        if groups is None:
            return self._sized_blocks(tiers, ())
        outer = self._reachable_tiers(tuple(group[0] for group in groups))
        blocks = list(self._sized_blocks(outer, ()))
        for place, head in enumerate(outer):
            if inner := next(group[1:] for group in groups if group[0] is head):
                self._note_nesting(head, inner[0])
                within = self._sized_blocks(self._reachable_tiers(inner), outer[:place])
                nested = {"price": None, "blocks": within}
                blocks[place] = blocks[place].but(
                    **(nested if len(within) > 1 else {"price": within[0].price})
                )
        return tuple(blocks)

    def _price(self, tier: Tier) -> Decimal:
        """Return this builder's part of a tier's price. A sell rate is a credit, so is negated."""
        price: Decimal = getattr(tier, self.part)
        return 0 - price if self.part == "sell" else price

    def _reachable_tiers(self, tiers: Tiers) -> Tiers:
        """Drop the tiers that no usage can fall in. Note them, and any limit on the last tier."""
        kept: list[Tier] = []
        lost: list[Tier] = []
        for tier in tiers:
            alike = [t.limit or 0 for t in kept if _normal_unit(t) == _normal_unit(tier)]
            is_empty = tier.limit is not None and tier.limit <= max(alike, default=0)
            if (kept and kept[-1].limit is None) or (is_empty and tier is not tiers[-1]):
                lost.append(tier)
            else:
                kept.append(tier)
        if prices := [dollars(tier.rate + tier.adj) for tier in lost if tier.rate or tier.adj]:
            self.reader.note(
                "left_out",
                f"The limits of its {self.title} tiers do not rise in order, so no usage reaches "
                f"{listed(prices)}. Left out: check the blocks against the tariff.",
            )
        if limit := kept[-1].limit:
            self.reader.note(
                "assumed",
                f"Its last {self.title} tier ends at {grouped(limit)} {kept[-1].unit}".rstrip()
                + ". That price is taken to go on beyond it.",
            )
        return tuple(kept)

    def _sized_blocks(self, tiers: Tiers, below: Sequence[Tier]) -> tuple[Block, ...]:
        """Convert tiers to blocks, the last with no size. `below` are the tiers before them."""
        blocks = [
            self._sized_block(tier, [*below, *tiers[:place]])
            for place, tier in enumerate(tiers[:-1])
        ]
        return (*blocks, Block(price=self._price(tiers[-1])))

    def _sized_block(self, tier: Tier, below: Sequence[Tier]) -> Block:
        """Return a tier's block, whose size is its limit less the limits of the tiers `below`."""
        per, price = self.per(tier.unit), self._price(tier)
        reached = {self.per(other.unit): other.limit or Decimal(0) for other in below}
        limit = tier.limit or Decimal(0)
        if set(reached) <= {per}:
            return Block(size=limit - reached.get(per, 0), per=per, price=price)
        self.reader.note(
            "assumed",
            f"Its {self.title} tiers mix units. Each limit is taken to count from zero, not from "
            "the tier before: check the blocks against the tariff.",
        )
        edges = [_product_formula(figure, name) for name, figure in reached.items()]
        start = edges[0] if len(edges) == 1 else f"max({', '.join(edges)})"
        return Block(size=f"max(0, {_product_formula(limit, per)} - {start})", price=price)

    def _note_nesting(self, head: Tier, first: Tier) -> None:
        """Note that kWh tiers were nested in a per-kW tier, and whether its own price is lost."""
        message = f"Tiers in kWh that follow one in {head.unit} are taken as steps within it"
        if head.rate and head.rate != first.rate:
            self.reader.note("left_out", f"{message}, so its own {dollars(head.rate)} is left out.")
        else:
            self.reader.note("reading", f"{message}.")


def _normal_unit(tier: Tier) -> str:
    """Return a tier's unit in lowercase, taking a blank as kWh."""
    return tier.unit.lower() or "kwh"


def _product_formula(figure: Decimal, name: str | None) -> str:
    """Return the formula for a figure times a named quantity, or for the figure alone."""
    return f"{plain(figure)} * {name}" if name else plain(figure)


def _nested_groups(tiers: Tiers) -> list[Tiers] | None:
    """Group each per-kW tier with the kWh tiers after it, or return None if none is nested.

    Tiers are nested only if the list starts with one per kW, and has a kWh tier between two
    that are per kW.
    """
    heads = [place for place, tier in enumerate(tiers) if "/" in tier.unit]
    if not heads or heads[0] or heads[-1] == len(heads) - 1:
        return None
    return [tiers[start:end] for start, end in zip(heads, [*heads[1:], None], strict=True)]
