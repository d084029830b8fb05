"""URDB's tiers, whose limits count from zero, as blocks, which each have a size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.formats.urdb.import_record import Source
from tariffdesk.formats.urdb.rate_structures import Tier, Tiers
from tariffdesk.tariff.charges import Block
from tariffdesk.tariff.formatting import dollars, grouped, listed, plain


@dataclass(frozen=True)
class Stepper:
    """Makes the blocks of one part of the price: "rate", "adj" or "sell".

    `per` gives the quantity, if any, that a limit in a tier's unit is multiplied by.
    """

    title: str
    part: str
    per: Callable[[str], str | None]
    source: Source

    def blocks(self, tiers: Tiers) -> tuple[Block, ...]:
        groups = _nested(tiers)
        if groups is None:
            tiers = self._reached(tiers)
        if len({self._price(tier) for tier in tiers}) == 1:
            return (Block(price=self._price(tiers[0])),)
        if groups is None:
            return self._sized(tiers, ())
        outer = self._reached(tuple(group[0] for group in groups))
        blocks = list(self._sized(outer, ()))
        for place, head in enumerate(outer):
            if inner := next(group[1:] for group in groups if group[0] is head):
                self._tell_of_nesting(head, inner[0])
                within = self._sized(self._reached(inner), outer[:place])
                nested = {"price": None, "blocks": within}
                blocks[place] = blocks[place].but(
                    **(nested if len(within) > 1 else {"price": within[0].price})
                )
        return tuple(blocks)

    def _price(self, tier: Tier) -> Decimal:
        price: Decimal = getattr(tier, self.part)
        return 0 - price if self.part == "sell" else price

    def _reached(self, tiers: Tiers) -> Tiers:
        """Without those that no usage can fall in."""
        kept: list[Tier] = []
        lost: list[Tier] = []
        for tier in tiers:
            alike = [t.limit or 0 for t in kept if _unit(t) == _unit(tier)]
            is_empty = tier.limit is not None and tier.limit <= max(alike, default=0)
            if (kept and kept[-1].limit is None) or (is_empty and tier is not tiers[-1]):
                lost.append(tier)
            else:
                kept.append(tier)
        if prices := [dollars(tier.rate + tier.adj) for tier in lost if tier.rate or tier.adj]:
            self.source.note(
                "left_out",
                f"The limits of its {self.title} tiers do not rise in order, so no usage reaches "
                f"{listed(prices)}. Left out: check the blocks against the tariff.",
            )
        if limit := kept[-1].limit:
            self.source.note(
                "assumed",
                f"Its last {self.title} tier ends at {grouped(limit)} {kept[-1].unit}".rstrip()
                + ". That price is taken to go on beyond it.",
            )
        return tuple(kept)

    def _sized(self, tiers: Tiers, below: Sequence[Tier]) -> tuple[Block, ...]:
        blocks = [
            self._block(tier, [*below, *tiers[:place]]) for place, tier in enumerate(tiers[:-1])
        ]
        return (*blocks, Block(price=self._price(tiers[-1])))

    def _block(self, tier: Tier, below: Sequence[Tier]) -> Block:
        per, price = self.per(tier.unit), self._price(tier)
        reached = {self.per(other.unit): other.limit or Decimal(0) for other in below}
        limit = tier.limit or Decimal(0)
        if set(reached) <= {per}:
            return Block(size=limit - reached.get(per, 0), per=per, price=price)
        self.source.note(
            "assumed",
            f"Its {self.title} tiers mix units. Each limit is taken to count from zero, not from "
            "the tier before: check the blocks against the tariff.",
        )
        edges = [_product(figure, name) for name, figure in reached.items()]
        start = edges[0] if len(edges) == 1 else f"max({', '.join(edges)})"
        return Block(size=f"max(0, {_product(limit, per)} - {start})", price=price)

    def _tell_of_nesting(self, head: Tier, first: Tier) -> None:
        words = f"Tiers in kWh that follow one in {head.unit} are taken as steps within it"
        if head.rate and head.rate != first.rate:
            self.source.note("left_out", f"{words}, so its own {dollars(head.rate)} is left out.")
        else:
            self.source.note("reading", f"{words}.")


def _unit(tier: Tier) -> str:
    return tier.unit.lower() or "kwh"


def _product(figure: Decimal, name: str | None) -> str:
    return f"{plain(figure)} * {name}" if name else plain(figure)


def _nested(tiers: Tiers) -> list[Tiers] | None:
    """Each tier per kW with the kWh tiers after it, if the list starts with one and has more."""
    heads = [place for place, tier in enumerate(tiers) if "/" in tier.unit]
    if not heads or heads[0] or heads[-1] == len(heads) - 1:
        return None
    return [tiers[start:end] for start, end in zip(heads, [*heads[1:], None], strict=True)]
