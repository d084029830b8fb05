"""Find the names and groups of lines that a revision refers to, and the prices that it names."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache

from tariffdesk.tariff.charges import Charge, Earning, Energy, Market, MarketPrice, NamedPrice
from tariffdesk.tariff.determinants import Netting
from tariffdesk.tariff.formula import FormulaError, parse
from tariffdesk.tariff.record import Location, Record, role_of, walk
from tariffdesk.tariff.revision import AveragePowerFactor, Revision
from tariffdesk.tariff.values import Table

TAXED_OUTSIDE = "taxed_outside"
# No code or short name has parentheses, so this is never a book's own.
ALL_TAXES = "(taxes)"
# The groups that every book has. A code or a charge's short name is a group too.
STANDARD_GROUPS = {
    "all": "all earlier lines",
    "schedule": "the schedule's own charges",
    "riders": "the riders",
    "fixed": "the schedule's fixed charges",
    "energy": "the schedule's energy charges",
    "demand": "the schedule's demand charges",
    "reactive": "the schedule's reactive power charges",
    "per_item": "the schedule's item charges",
    "minimum": "the minimum bill make-up",
    TAXED_OUTSIDE: "the taxed lines outside the tariff",
    ALL_TAXES: "the taxes",
}


def groups_of(charge: Charge, revision: Revision) -> frozenset[str]:
    """Return every group that a charge's lines count in, for percentages, minimums and banks."""
    if charge.tax:
        # A tax is counted only where it is named. Its sheet's code names it if that is all taxes.
        code = (revision.code,) if all(other.tax for other in revision.charges) else ()
        name = () if charge.name in STANDARD_GROUPS else (charge.name,)
        return frozenset((ALL_TAXES, *code, *name, *charge.groups))
    form = "energy" if isinstance(charge, Market) else charge.form
    own = ("schedule", form) if revision.kind == "schedule" else ("riders",)
    # A rider's charge that happens to be named "energy" is not the schedule's energy.
    named = () if charge.name in STANDARD_GROUPS and charge.name not in own else (charge.name,)
    return frozenset(("all", revision.code, *own, *named, *charge.groups))


def fields_with(role: str, root: Record) -> Iterator[tuple[Location, object]]:
    """Yield the location and value of every field of that role within a record.

    For a field that holds a list or table, each member is yielded by itself.
    """
    for at, record in walk(root):
        yield from own_fields_with(role, record, at)


def own_fields_with(role: str, record: Record, at: Location) -> Iterator[tuple[Location, object]]:
    """Yield what `fields_with` does for the record at `at`, but not for the records within it."""
    for name in _fields_by_role(type(record)).get(role, ()):
        content = getattr(record, name)
        if isinstance(content, tuple | dict):
            members = content.items() if isinstance(content, dict) else enumerate(content)
            yield from (((*at, name, key), member) for key, member in members)
        elif content is not None:
            yield (*at, name), content


@cache
def _fields_by_role(kind: type[Record]) -> dict[object, list[str]]:
    found: dict[object, list[str]] = {}
    for name, field in kind.model_fields.items():
        found.setdefault(role_of(field), []).append(name)
    return found


def _quantities_used(root: Record) -> Iterator[tuple[Location, str]]:
    """Yield each quantity that a field names, or that a clause needs without naming it."""
    for at, record in walk(root):
        if not (isinstance(record, Earning) and record.market):
            yield from ((to, str(name)) for to, name in own_fields_with("quantity", record, at))
        if isinstance(record, MarketPrice):
            yield at, market_reading(record)
        elif isinstance(record, AveragePowerFactor):
            yield at, "kvarh"


def readings_named(root: Record) -> set[str]:
    """Return the quantities that a record uses other than in conditions and formulas."""
    return {name for _, name in _quantities_used(root)}


def has_daily_blocks(sheets: Iterable[Revision]) -> bool:
    """Return whether any of these sheets has blocks that start again each day."""
    return any(isinstance(c, Energy) and c.is_daily for sheet in sheets for c in sheet.charges)


def market_reading(price: MarketPrice) -> str:
    """Name the reading that gives the market value of a charge's energy, or of an earning's."""
    is_delivered = isinstance(price, Market) and price.energy == "delivered"
    return "delivered_at_market" if is_delivered else "received_at_market"


def names_used(root: Record) -> Iterator[tuple[Location, str]]:
    """Yield each name that a record's fields, conditions and formulas use, with its location.

    A formula that does not parse is skipped.
    """
    yield from _quantities_used(root)
    yield from ((at, str(at[-1])) for at, _ in fields_with("condition", root))
    for at, value in fields_with("value", root):
        if isinstance(value, Table):
            yield at, value.by
        elif isinstance(value, str):
            with suppress(FormulaError):
                yield from [(at, name.word) for name in parse(value).names()]


def named_prices(revision: Revision) -> dict[str, NamedPrice]:
    """Return each price that the revision's prose and formulas may refer to, by name.

    A charge's short name is its price, and `energy_block_2` is the price of a block.
    """
    found: dict[str, NamedPrice] = {}
    for charge in revision.charges:
        found |= charge.named_prices()
    return found


def names_reached(records: Sequence[Record], sheets: Sequence[Revision]) -> set[str]:
    """Return the names that some records use, themselves or by way of the sheets' determinants."""
    reached: set[str] = set()
    while names := {name for record in records for _, name in names_used(record)} - reached:
        reached |= names
        records = [rule for sheet in sheets for rule in sheet.determinants if rule.name in names]
    return reached


def netting_rules(sheets: Iterable[Revision]) -> list[Netting]:
    """List some sheets' netting rules, whether or not they apply to a bill."""
    return [rule for sheet in sheets for rule in sheet.determinants if isinstance(rule, Netting)]
