"""The changes of shape that a menu offers: vary a price, add a block, move a row."""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import Any

from tariffdesk.tariff.charges import Block
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.values import Band, Bands, Table, Value
from tariffdesk.tariff.wording import describe_choice, in_sentence, label_of
from tariffdesk.ui.forms.model import fitting
from tariffdesk.ui.forms.model.amounts import unit_at
from tariffdesk.ui.forms.model.field_specs import value_at
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.text_codecs import MORE_CHOICES, OneChoice

ANY_OTHER = "Any other"


@dataclass(frozen=True)
class MenuEdit:
    """An item of a menu: it puts what `make` gives at `at`, and moves the focus to `then`.

    With no `make`, it is a submenu of the items in `submenu`. `hint` is shown beside the label.
    """

    label: str
    at: Location = ()
    make: Callable[[], object] | None = None
    then: Location | None = None
    submenu: Sequence["MenuEdit"] = ()
    hint: str = ""

    @property
    def is_empty(self) -> bool:
        """Whether it is a submenu with nothing to choose."""
        return not self.make and all(edit.is_empty for edit in self.submenu)


def value_edit(label: str, at: Location, value: object, then: Location | None = None) -> MenuEdit:
    """Make a menu item that puts a value at a location."""
    return MenuEdit(label, at, lambda: value, then)


def choice_edits(
    choice: OneChoice, edit: Callable[[str, str], MenuEdit], but: Container[str] = ()
) -> list[MenuEdit]:
    """List an edit for each option, made from its name and label. The rare go in a submenu."""
    edits = {
        name: replace(edit(name, label), hint=choice.hints.get(name, ""))
        for name, label in choice.options.items()
        if name not in but
    }
    rare = [edits.pop(name) for name in list(edits) if name in choice.rare]
    return [*edits.values(), MenuEdit(MORE_CHOICES, submenu=rare)]


def without(members: Any, key: object) -> Any:
    """Return a dict without that key, or a tuple without that index."""
    if isinstance(members, dict):
        return {name: member for name, member in members.items() if name != key}
    return tuple(member for index, member in enumerate(members) if index != key)


def swapped(members: tuple[Any, ...], one: int, other: int) -> tuple[Any, ...]:
    """Return the tuple with the members at two indexes exchanged."""
    places = {one: other, other: one}
    return tuple(members[places.get(index, index)] for index in range(len(members)))


def vary_edits(root: Record, places: Sequence[Location], glossary: Glossary) -> list[MenuEdit]:
    """List the ways to turn these figures into tables or bands, each starting from its figure."""

    def vary_edit(shape: Callable[[str, Value], Value], name: str, label: str) -> MenuEdit:
        """Make the menu item that gives every figure that shape, by that name."""

        def make() -> Record:
            """Return the record with every figure reshaped."""
            changed = root
            for at in places:
                figure = value_at(root, at)
                changed = replaced(changed, at, shape(name, "" if figure is None else figure))
            return changed

        return MenuEdit(label, (), make, places[0])

    def table(name: str, figure: Value) -> Value:
        """Make a table with the figure for each choice of that name."""
        return Table(by=name, values=dict.fromkeys(glossary.terms[name].choices, figure))

    def bands(name: str, figure: Value) -> Value:
        """Make a single band, from zero up, with the figure."""
        return Bands(by=name, bands=(Band(at_least=Decimal(0), value=figure),))

    if not places:
        return []
    used = {part.by for at in places for _, part in enclosing_records(root, at, Table | Bands)}
    *tables, rare = choice_edits(fitting.chooser_choice(glossary), partial(vary_edit, table), used)
    if not glossary.seasons:
        turn = MenuEdit("Season", (), lambda: root, ("seasons",), hint="Set the seasons first")
        tables.insert(0, turn)
    numbers = fitting.quantity_choice(glossary, places[0], Bands, "by")
    banded = choice_edits(numbers, partial(vary_edit, bands), used)
    return [
        *tables,
        MenuEdit("Bands of", submenu=banded, hint="One price for the whole quantity"),
        rare,
    ]


def enclosing_records(root: Record, at: Location, kind: Any) -> Iterator[tuple[Location, Any]]:
    """Yield the records of that kind at or around a location, innermost first."""
    for length in reversed(range(len(at) + 1)):
        if isinstance(part := value_at(root, at[:length]), kind):
            yield at[:length], part


def figure_edits(root: Record, at: Location, glossary: Glossary) -> list[MenuEdit]:
    """List the other ways to enter a figure: varied by something, or as a factor."""
    choice = fitting.factor_choice(glossary, at, unit_at(root, at, glossary))
    factors = choice_edits(choice, lambda name, label: value_edit(label, at, name, at))
    return [
        MenuEdit("Vary this figure by", submenu=vary_edits(root, [at], glossary)),
        MenuEdit("Use a factor", submenu=factors),
    ]


def table_edits(root: Record, at: Location, glossary: Glossary) -> list[MenuEdit]:
    """List a submenu for each table or set of bands that the figure at `at` stands in."""
    edits = []
    for place, part in enclosing_records(root, at, Table | Bands):
        steps, label = at[len(place) :], label_of(part.by, glossary.terms)
        if isinstance(part, Table):
            inner, kept = _row_edits(part, place, steps, glossary)
        else:
            inner, kept = _band_edits(part, place, steps)
        stop = value_edit(f"Stop varying by {in_sentence(label)}", place, kept, place)
        edits.append(MenuEdit(label, submenu=[*inner, stop]))
    return edits


def _row_edits(
    table: Table, at: Location, steps: Location, glossary: Glossary
) -> tuple[list[MenuEdit], Value]:
    """List the edits to a table's rows, with the value to keep if it stops varying.

    `steps` lead from the table to the chosen figure.
    """

    def choice_label(key: object) -> str:
        """Return the label of one of the table's keys."""
        return describe_choice(table.by, str(key), glossary.terms)

    absent = [key for key in glossary.choices(table.by) if key not in table.values]
    places = {choice_label(key): (*at, "values", key) for key in absent}
    if table.otherwise is None:
        places[ANY_OTHER] = (*at, "otherwise")
    edits = [
        MenuEdit("Add", submenu=[value_edit(w, place, "", place) for w, place in places.items()])
    ]
    if steps[:1] == ("otherwise",) and table.otherwise is not None:
        edits.append(value_edit("Remove any other", (*at, "otherwise"), None, at))
        return edits, table.otherwise
    key = steps[1] if steps[1:] and steps[1] in table.values else next(iter(table.values), "")
    if steps[1:2] == (key,) and len(table.values) > 1:
        rest = without(table.values, key)
        edits.append(value_edit(f"Remove {choice_label(key)}", (*at, "values"), rest, at))
    return edits, table.values.get(str(key), "")


def add_band_edit(table: Bands, at: Location, index: int) -> MenuEdit:
    """Return the edit that adds an empty band after the one at `index`."""
    bands, place = table.bands, (*at, "bands")
    edge = bands[index].at_least
    edge = (edge + bands[index + 1].at_least) / 2 if bands[index + 1 :] else edge + 1
    longer = (*bands[: index + 1], Band(at_least=edge, value=""), *bands[index + 1 :])
    return value_edit("Add a band", place, longer, (*place, index + 1, "at_least"))


def _band_edits(table: Bands, at: Location, steps: Location) -> tuple[list[MenuEdit], Value]:
    """List the edits to a set of bands, with the value to keep if it stops varying."""
    bands, place = table.bands, (*at, "bands")
    index = int(steps[1]) if steps[1:] else len(bands) - 1
    edits = [add_band_edit(table, at, index)]
    if len(bands) > 1:
        edits.append(value_edit("Remove this band", place, without(bands, index), at))
    return edits, bands[index].value


def _without_figures(price: Value | None) -> Value | None:
    """Return the same tables and bands, with no figures."""
    if isinstance(price, Table):
        values = {key: _without_figures(value) or "" for key, value in price.values.items()}
        otherwise = None if price.otherwise is None else _without_figures(price.otherwise) or ""
        return price.but(values=values, otherwise=otherwise)
    if isinstance(price, Bands):
        return price.but(
            bands=tuple(b.but(value=_without_figures(b.value) or "") for b in price.bands)
        )
    return None


def with_block_added(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
    """Add a last block with no prices. The one before it now needs a size."""
    last = blocks[-1].but(per=blocks[-2].per) if len(blocks) > 1 else blocks[-1]
    return (*blocks[:-1], last, Block(price=_without_figures(last.price)))


def add_block_edit(root: Record, at: Location, label: str = "Add a block") -> MenuEdit:
    """Return the edit that adds a last block, and moves to the size that is now needed."""
    blocks = part_at(root, at)
    return value_edit(label, at, with_block_added(blocks), (*at, len(blocks) - 1, "size"))


def _per_edits(
    block: Location, edit: Callable[[str | None, str], MenuEdit], glossary: Glossary
) -> list[MenuEdit]:
    """List an edit for each thing that the size of the block at that location may be per."""
    choice = fitting.quantity_choice(glossary, block, Block, "per")
    return [edit(None, "Bill"), *choice_edits(choice, edit)]


def block_size_edits(root: Record, at: Location, glossary: Glossary) -> list[MenuEdit]:
    """List the edits that make every block's size per bill, or per some quantity."""

    def size_per(name: str | None, label: str) -> MenuEdit:
        """Make the menu item for one quantity."""
        return value_edit(label, at, (*(block.but(per=name) for block in sized), last))

    *sized, last = part_at(root, at)
    return _per_edits((*at, 0), size_per, glossary)


def block_edits(root: Record, at: Location, glossary: Glossary) -> list[MenuEdit]:
    """List the edits to the innermost block that `at` stands in, as one submenu."""
    place, block = next(enclosing_records(root, at, Block), ((), None))
    if block is None:
        return []
    outer, index = place[:-1], int(place[-1])
    blocks: tuple[Block, ...] = part_at(root, outer)
    parent = part_at(root, outer[:-1])
    edits = []
    if index < len(blocks) - 1:
        per = (*place, "per")
        pers = _per_edits(place, lambda name, label: value_edit(label, per, name, place), glossary)
        edits.append(MenuEdit("Its size is per", submenu=pers))
        if not isinstance(block.size, Table | Bands):
            edits.append(
                MenuEdit("Vary the size by", submenu=vary_edits(root, [(*place, "size")], glossary))
            )
    if block.blocks:
        edits.append(add_block_edit(root, (*place, "blocks"), "Add a block within"))
    else:
        split = block.but(price=None, blocks=with_block_added((Block(price=block.price),)))
        edits.append(value_edit("Split into blocks within", place, split, (*place, "blocks", 0)))
    if isinstance(parent, Block):
        edits.append(add_block_edit(root, outer, "Add a block beside"))
    for label, other in (("Move up", index - 1), ("Move down", index + 1)):
        if other in range(len(blocks) - 1) and index < len(blocks) - 1:
            edits.append(value_edit(label, outer, swapped(blocks, index, other), (*outer, other)))
    if len(blocks) > 1:
        *sized, last = without(blocks, index)
        if isinstance(parent, Block) and not sized:
            merged = parent.but(price=last.price, blocks=last.blocks)
            edits.append(value_edit("Remove this block", outer[:-1], merged, outer[:-1]))
        else:
            rest = (*sized, last.but(size=None, per=None))
            edits.append(value_edit("Remove this block", outer, rest, outer))
    return [MenuEdit("Block", submenu=edits)]
