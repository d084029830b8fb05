"""The changes of shape that a menu offers: vary a price, add a block, move a row."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from tariffdesk.tariff.charges import Block
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.values import Band, Bands, Table, Value
from tariffdesk.tariff.wording import choice_words, in_sentence, label_of
from tariffdesk.ui.forms.model.field_specs import held_at
from tariffdesk.ui.forms.model.name_labels import Glossary

ANY_OTHER = "Any other"


@dataclass(frozen=True)
class Offer:
    """Puts what `make` gives at `at`, then moves to `then`. Or it is a submenu of `inner`."""

    words: str
    at: Location = ()
    make: Callable[[], object] | None = None
    then: Location | None = None
    inner: Sequence["Offer"] = ()


def setting(words: str, at: Location, value: object, then: Location | None = None) -> Offer:
    return Offer(words, at, lambda: value, then)


def without(members: Any, key: object) -> Any:
    if isinstance(members, dict):
        return {name: member for name, member in members.items() if name != key}
    return tuple(member for index, member in enumerate(members) if index != key)


def swapped(members: tuple[Any, ...], one: int, other: int) -> tuple[Any, ...]:
    places = {one: other, other: one}
    return tuple(members[places.get(index, index)] for index in range(len(members)))


def varying(root: Record, places: Sequence[Location], known: Glossary) -> list[Offer]:
    """Turns each of these figures into a table, or into bands, that starts from that figure."""

    def offer(name: str, label: str, shape: Callable[[str, Value], Value]) -> Offer:
        def make() -> Record:
            changed = root
            for at in places:
                figure = held_at(root, at)
                changed = replaced(changed, at, shape(name, "" if figure is None else figure))
            return changed

        return Offer(label, (), make, places[0])

    def table(name: str, figure: Value) -> Value:
        return Table(by=name, values=dict.fromkeys(known.terms[name].choices, figure))

    def bands(name: str, figure: Value) -> Value:
        return Bands(by=name, bands=(Band(at_least=Decimal(0), value=figure),))

    used = {part.by for at in places for _, part in around(root, at, Table | Bands)}
    tables = [offer(n, label, table) for n, label in known.choosers().items() if n not in used]
    banded = [offer(n, label, bands) for n, label in known.quantities().items() if n not in used]
    return [*tables, Offer("Bands of", inner=banded)] if places else []


def around(root: Record, at: Location, kind: Any) -> Iterator[tuple[Location, Any]]:
    """The records of that kind at or around a location, innermost first."""
    for length in reversed(range(len(at) + 1)):
        if isinstance(part := held_at(root, at[:length]), kind):
            yield at[:length], part


def figure_offers(root: Record, at: Location, known: Glossary) -> list[Offer]:
    factors = [setting(label, at, name, at) for name, label in known.factors().items()]
    return [
        Offer("Vary this figure by", inner=varying(root, [at], known)),
        Offer("Use a factor", inner=factors),
    ]


def table_offers(root: Record, at: Location, known: Glossary) -> list[Offer]:
    """For each table or set of bands that the figure at `at` stands in."""
    offers = []
    for place, part in around(root, at, Table | Bands):
        steps, label = at[len(place) :], label_of(part.by, known.terms)
        if isinstance(part, Table):
            inner, kept = _table_offers(part, place, steps, known)
        else:
            inner, kept = _band_offers(part, place, steps)
        stop = setting(f"Stop varying by {in_sentence(label)}", place, kept, place)
        offers.append(Offer(label, inner=[*inner, stop]))
    return offers


def _table_offers(
    table: Table, at: Location, steps: Location, known: Glossary
) -> tuple[list[Offer], Value]:
    def words(key: object) -> str:
        return choice_words(table.by, str(key), known.terms)

    absent = [key for key in known.choices(table.by) if key not in table.values]
    places = {words(key): (*at, "values", key) for key in absent}
    if table.otherwise is None:
        places[ANY_OTHER] = (*at, "otherwise")
    offers = [Offer("Add", inner=[setting(w, place, "", place) for w, place in places.items()])]
    if steps[:1] == ("otherwise",) and table.otherwise is not None:
        return [*offers, setting("Remove any other", (*at, "otherwise"), None, at)], table.otherwise
    key = steps[1] if steps[1:] and steps[1] in table.values else next(iter(table.values), "")
    if steps[1:2] == (key,) and len(table.values) > 1:
        rest = without(table.values, key)
        offers.append(setting(f"Remove {words(key)}", (*at, "values"), rest, at))
    return offers, table.values.get(str(key), "")


def _band_offers(table: Bands, at: Location, steps: Location) -> tuple[list[Offer], Value]:
    bands, place = table.bands, (*at, "bands")
    index = int(steps[1]) if steps[1:] else len(bands) - 1
    edge = bands[index].at_least
    edge = (edge + bands[index + 1].at_least) / 2 if bands[index + 1 :] else edge + 1
    longer = (*bands[: index + 1], Band(at_least=edge, value=""), *bands[index + 1 :])
    offers = [setting("Add a band", place, longer, (*place, index + 1, "at_least"))]
    if len(bands) > 1:
        offers.append(setting("Remove this band", place, without(bands, index), at))
    return offers, bands[index].value


def _emptied(price: Value | None) -> Value | None:
    """The same tables and bands, with no figures."""
    if isinstance(price, Table):
        values = {key: _emptied(value) or "" for key, value in price.values.items()}
        otherwise = None if price.otherwise is None else _emptied(price.otherwise) or ""
        return price.but(values=values, otherwise=otherwise)
    if isinstance(price, Bands):
        return price.but(bands=tuple(b.but(value=_emptied(b.value) or "") for b in price.bands))
    return None


def with_block_added(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
    """The last block now needs a size, and a new one takes the rest."""
    last = blocks[-1].but(per=blocks[-2].per) if len(blocks) > 1 else blocks[-1]
    return (*blocks[:-1], last, Block(price=_emptied(last.price)))


def adding_block(root: Record, at: Location, words: str = "Add a block") -> Offer:
    blocks = part_at(root, at)
    return setting(words, at, with_block_added(blocks), (*at, len(blocks) - 1, "size"))


def _per_choices(known: Glossary) -> list[tuple[str | None, str]]:
    return [(None, "Bill"), *known.quantities("kW").items()]


def sizing_blocks(root: Record, at: Location, known: Glossary) -> list[Offer]:
    *sized, last = part_at(root, at)
    return [
        setting(label, at, (*(block.but(per=name) for block in sized), last))
        for name, label in _per_choices(known)
    ]


def block_offers(root: Record, at: Location, known: Glossary) -> list[Offer]:
    """For the innermost block that `at` stands in."""
    place, block = next(around(root, at, Block), ((), None))
    if block is None:
        return []
    outer, index = place[:-1], int(place[-1])
    blocks: tuple[Block, ...] = part_at(root, outer)
    parent = part_at(root, outer[:-1])
    offers = []
    if index < len(blocks) - 1:
        each = _per_choices(known)
        pers = [setting(label, (*place, "per"), name, place) for name, label in each]
        offers.append(Offer("Its size is per", inner=pers))
        if not isinstance(block.size, Table | Bands):
            offers.append(Offer("Vary the size by", inner=varying(root, [(*place, "size")], known)))
    if block.blocks:
        offers.append(adding_block(root, (*place, "blocks"), "Add a block within"))
    else:
        split = block.but(price=None, blocks=with_block_added((Block(price=block.price),)))
        offers.append(setting("Split into blocks within", place, split, (*place, "blocks", 0)))
    if isinstance(parent, Block):
        offers.append(adding_block(root, outer, "Add a block beside"))
    for words, other in (("Move up", index - 1), ("Move down", index + 1)):
        if other in range(len(blocks) - 1) and index < len(blocks) - 1:
            offers.append(setting(words, outer, swapped(blocks, index, other), (*outer, other)))
    if len(blocks) > 1:
        *sized, last = without(blocks, index)
        if isinstance(parent, Block) and not sized:
            merged = parent.but(price=last.price, blocks=last.blocks)
            offers.append(setting("Remove this block", outer[:-1], merged, outer[:-1]))
        else:
            rest = (*sized, last.but(size=None, per=None))
            offers.append(setting("Remove this block", outer, rest, outer))
    return [Offer("Block", inner=offers)]
