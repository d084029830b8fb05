"""Find each place where a revision states a short name, and put another name in those places."""

import re
from collections.abc import Container, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeVar

from tariffdesk.tariff.book import AnyRevision
from tariffdesk.tariff.calendars import Calendar, EventList, Holiday, Season, Window
from tariffdesk.tariff.charges import BaseCharge, PeriodPrice
from tariffdesk.tariff.determinants import BaseDeterminant, Classification, Figure
from tariffdesk.tariff.factors import Calculation, Entry, Factor, Worksheet
from tariffdesk.tariff.formula import REFERENCE, Expression, FormulaError, parse
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.record import Location, Record, walk
from tariffdesk.tariff.references import STANDARD_GROUPS, own_fields_with
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Fact, Quantity, Rules
from tariffdesk.tariff.values import Requirement, Table
from tariffdesk.tariff.vocabulary import BY_PERIOD, STANDARD_NAMES

R = TypeVar("R", bound=AnyRevision)
# A term is a factor, determinant, attribute, class or reading. A line is a worksheet's.
Kind = Literal["term", "charge", "choice", "period", "calendar", "holiday", "worksheet", "line"]

_KINDS: dict[type[Record], Kind] = {
    Factor: "term",
    BaseDeterminant: "term",
    Fact: "term",
    Quantity: "term",
    BaseCharge: "charge",
    Season: "choice",
    Calendar: "calendar",
    Holiday: "holiday",
    Worksheet: "worksheet",
    Entry: "line",
    Calculation: "line",
}
_BLOCK_NUMBERS = re.compile(r"(_block_[0-9]+)+$")


class Symbol(NamedTuple):
    """A short name and the kind of thing that it names.

    `within` is a choice's term ("season" for a season), or the name of a line's worksheet.
    """

    kind: Kind
    name: str
    within: str = ""


@dataclass(frozen=True, slots=True)
class Mention:
    """A name that starts at character `start` of the text at `at`, or of the key if `is_key`.

    A use is "private" if it can mean only something of the sheet's own, as a price in prose does.
    """

    at: Location
    symbol: Symbol
    start: int = 0
    is_key: bool = False
    role: Literal["definition", "use", "private"] = "use"


def symbol_of(kind: type[Record], name: str, root: Record, at: Location) -> Symbol | None:
    """Return the symbol of a record of that kind at `at`, or None if it is not a named kind."""
    if (named := _named_kind(kind)) == "line":
        # A worksheet that is being added is not in the list yet.
        worksheets = part_at(root, at[:1])[at[1] :]
        return Symbol("line", name, worksheets[0].name if worksheets else "")
    return named and Symbol(named, name, "season" if named == "choice" else "")


def _named_kind(kind: type[Record]) -> Kind | None:
    return next((_KINDS[base] for base in kind.__mro__ if base in _KINDS), None)


def definitions(root: Record) -> Iterator[Mention]:
    """Yield each name that a revision gives to a part of its own."""
    for at, part in walk(root):
        if symbol := symbol_of(type(part), vars(part).get("name", ""), root, at):
            yield Mention((*at, "name"), symbol, role="definition")
        if isinstance(part, Fact):
            for key in part.choices:
                symbol = Symbol("choice", key, part.name)
                yield Mention((*at, "choices", key), symbol, 0, True, "definition")
        elif isinstance(part, Rules):
            for key in part.periods:
                yield Mention(("periods", key), Symbol("period", key), 0, True, "definition")


def mentions_of(symbol: Symbol, root: AnyRevision, terms: Container[str]) -> list[Mention]:
    """List each definition and use of one thing's name in a revision.

    `terms` has the book's factors, attributes and readings, which a bill prefers to a price of the
    same name. A formula that does not parse is skipped.
    """
    # Most sheets lack the name, which their text shows far sooner than a search of their fields.
    if symbol.name.isidentifier() and symbol.name not in root.model_dump_json(warnings=False):
        return []
    return [found for found in _mentions(root, terms) if found.symbol == symbol]


def _mentions(root: AnyRevision, terms: Container[str]) -> Iterator[Mention]:
    """Yield each definition and use of any name in a revision."""
    for found in (*definitions(root), *_uses(root)):
        if found.symbol.kind != "term":
            yield found
            continue
        if found.role == "use" and isinstance(root, Revision):
            found = _resolved(found, root, terms)
        yield found
        name = found.symbol.name
        if found.symbol.kind == "term" and name not in terms and name not in STANDARD_NAMES:
            for period in periods_within(name):
                start = found.start + len(name) - len(period)
                yield Mention(found.at, Symbol("period", period), start, found.is_key)


def periods_within(name: str) -> list[str]:
    """List the time-of-use periods that a name could be of: on_peak for kwh_on_peak."""
    wholes = (whole for whole in BY_PERIOD if name.startswith(f"{whole}_"))
    return [name[len(whole) + 1 :] for whole in wholes]


def with_name(root: R, places: list[Mention], name: str) -> R:
    """Return the revision with `name` in each of those places."""
    # The deepest and the last go first, so that the others stay where they were found.
    for place in sorted(places, key=lambda m: (len(m.at), not m.is_key, m.start), reverse=True):
        old = str(place.at[-1] if place.is_key else part_at(root, place.at))
        new = old[: place.start] + name + old[place.start + len(place.symbol.name) :]
        if place.is_key:
            table = part_at(root, place.at[:-1])
            rekeyed = {new if key == old else key: value for key, value in table.items()}
            root = replaced(root, place.at[:-1], rekeyed)
        else:
            root = replaced(root, place.at, new)
    return root


def _uses(root: AnyRevision) -> Iterator[Mention]:
    """Yield each use of a name. Any name in a formula or quantity field is taken for a term."""
    for place, part in walk(root):
        for at, name in own_fields_with("quantity", part, place):
            yield Mention(at, Symbol("term", str(name)))
        for at, name in own_fields_with("groups", part, place):
            if name not in STANDARD_GROUPS:
                yield Mention(at, Symbol("charge", str(name)))
        for at, value in own_fields_with("value", part, place):
            if isinstance(value, str):
                yield from _in_formula(value, at, 0)
        for at, text in own_fields_with("prose", part, place):
            for found in REFERENCE.finditer(str(text)):
                if found["formula"]:
                    yield from _in_formula(found["formula"], at, found.start("formula"))
        yield from _in_record(part, place)


def _in_record(part: Record, at: Location) -> Iterator[Mention]:
    """Yield the names in those fields of a record that no role marks."""

    def field(name: str, kind: Kind, within: str = "") -> Iterator[Mention]:
        """Yield the name that a field holds, or each of them."""
        content = getattr(part, name)
        if isinstance(content, tuple):
            for index, member in enumerate(content):
                yield Mention((*at, name, index), Symbol(kind, member, within))
        elif content is not None:
            yield Mention((*at, name), Symbol(kind, content, within))

    match part:
        case Table():
            yield from field("by", "term")
            for key in part.values:
                yield Mention((*at, "values", key), Symbol("choice", key, part.by), is_key=True)
        case Requirement():
            yield Mention(at, Symbol("term", str(at[-1])), is_key=True)
            yield from field("one_of", "choice", str(at[-1]))
            yield from field("none_of", "choice", str(at[-1]))
        case Classification():
            yield from field("value", "choice", part.name)
        case Fact():
            yield from field("default", "choice", part.name)
        case Window():
            yield from field("period", "period")
            yield from field("seasons", "choice", "season")
            yield from field("except_holidays", "holiday")
        case Calendar():
            yield from field("otherwise", "period")
            yield from field("declared", "period")
        case EventList() | PeriodPrice():
            yield from field("period", "period")
        case Factor():
            yield from field("by", "term")
        case Worksheet():
            yield from field("factor", "term")
            yield from field("by", "term")
        case Revision():
            yield from field("book_calendars", "calendar")


def _in_formula(formula: str, at: Location, offset: int) -> Iterator[Mention]:
    """Yield the names, groups of lines and choices in a formula that starts at `offset`."""

    def search(expression: Expression) -> Iterator[Mention]:
        if expression.kind == "name":
            yield Mention(at, Symbol("term", expression.word), offset + expression.position)
        for argument in expression.arguments:
            # Quoted text starts after its quotation mark.
            word, start = argument.word, offset + argument.position + 1
            if argument.kind != "text":
                yield from search(argument)
            elif expression.word != "lines":
                yield Mention(at, Symbol("choice", word, expression.arguments[0].word), start)
            elif (group := word.removeprefix("-")) not in STANDARD_GROUPS:
                yield Mention(at, Symbol("charge", group), start + len(word) - len(group))

    with suppress(FormulaError):
        yield from search(parse(formula))


def _resolved(use: Mention, sheet: Revision, terms: Container[str]) -> Mention:
    """Return the use of a term; or of a worksheet's line or a charge's price, if it means one."""
    name, at = use.symbol.name, use.at
    if at[0] == "worksheets" and at[2] == "calculations":
        worksheet = sheet.worksheets[int(at[1])]
        before: tuple[Entry | Calculation, ...] = worksheet.calculations[: int(at[3])]
        if any(line.name == name for line in worksheet.entries + before):
            return replace(use, symbol=Symbol("line", name, worksheet.name), role="private")
    charges = {charge.name for charge in sheet.charges}
    charge = name if name in charges else _BLOCK_NUMBERS.sub("", name)
    own = [rule for rule in sheet.determinants if rule.name == name]
    # Prose and worksheets have no bill, so there only the sheet's own figure hides a price.
    if at[0] == "text" or at[-1] == "warning" or (at[0] == "worksheets" and len(at) > 3):
        is_hidden = any(isinstance(rule, Figure) for rule in own)
    else:
        is_hidden = bool(own) or name in terms or name in STANDARD_NAMES
    if charge in charges and not is_hidden:
        return replace(use, symbol=Symbol("charge", charge), role="private")
    return use
