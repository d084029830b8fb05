"""Make short names from labels, keep them unique, and carry a change of name to what uses it."""

import re
import unicodedata
from collections.abc import Container, Iterator
from functools import cached_property
from itertools import count

from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.mentions import (
    Mention,
    R,
    Symbol,
    definitions,
    mentions,
    periods_within,
    with_name,
)
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.references import STANDARD_GROUPS, named_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import BY_PERIOD, STANDARD_NAMES, TAX_NAMES

LONGEST_MADE = 40

# The new name of each thing that was renamed.
Renames = dict[Symbol, str]


def short_name(label: str, taken: Container[str] = ()) -> str:
    """Make a name that is not taken, such as energy_charge for "Energy charge".

    An acronym stays as it is.
    """
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    stem = "_".join(re.findall(r"[A-Za-z0-9]+", plain.replace("'", "")))[:LONGEST_MADE].strip("_")
    stem = stem if stem.isupper() else stem.lower()
    stem = stem if stem[:1].isalpha() else f"item_{stem}".strip("_")
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if name not in taken)


class Namespace:
    """The short names of a book, as one of its drafts sees them.

    Schedules never share a bill, so they share the names of charges and determinants that have one
    label, and a rider can speak of them all at once. Any other name is one thing's alone.
    """

    def __init__(self, root: AnyRevision, book: Book | None) -> None:
        self.root = root
        everything = book.everything if book else ()
        # Every other revision, with the approved ones of the draft's own code.
        self._others = [r for r in everything if not (r.is_draft and r.code == root.code)]
        self._rules = [r for r in (root, *self._others) if isinstance(r, Rules)]
        self._sheets = [r for r in (root, *self._others) if isinstance(r, Revision)]

    @cached_property
    def declared(self) -> set[str]:
        """The attributes, classes and readings of every revision of the rules."""
        return {
            name
            for rules in self._rules
            for name in (part.name for part in (*rules.facts, *rules.classes))
        } | {reading.name for rules in self._rules for reading in rules.quantities}

    @cached_property
    def terms(self) -> set[str]:
        """What the rules declare, and every factor that any revision has set."""
        return self.declared | {factor.name for sheet in self._sheets for factor in sheet.factors}

    @cached_property
    def _periods(self) -> set[str]:
        """Every time-of-use period of the rules and the sheets."""
        calendars = (c for revision in (self.root, *self._others) for c in revision.calendars)
        named = {period for rules in self._rules for period in rules.periods}
        return named | {period for calendar in calendars for period in calendar.periods}

    def is_built_in(self, name: str) -> bool:
        """Return whether a name is a standard term, or one of those for a time-of-use period."""
        return name in STANDARD_NAMES or not self._periods.isdisjoint(periods_within(name))

    def name_for(self, label: str, symbol: Symbol, at: Location, *, may_share: bool = True) -> str:
        """Make the name of the part whose name is at `at`, where `symbol` is or will be defined.

        With `may_share`, it is the name of whatever the label shows to be the same thing, if any.
        """
        if may_share and (shared := self._name_with_same_label(label, at)):
            return shared
        label = label.lower() if symbol.kind in ("choice", "period") else label
        return short_name(label, self._taken(symbol, at))

    def _name_with_same_label(self, label: str, at: Location) -> str | None:
        """Return the name of a class, another case of a determinant, or other schedules' part."""
        root, field = self.root, str(at[0])
        if not isinstance(root, Revision) or field not in ("determinants", "charges"):
            return None
        own = [part for index, part in enumerate(getattr(root, field)) if index != at[1]]
        alike = [*own, *(c for r in self._rules for c in r.classes)] * (field == "determinants")
        if root.kind == "schedule":
            in_use = {m.symbol.name for m in definitions(root) if m.at != at}
            schedules = (s for s in self._sheets if s.kind == "schedule" and s.code != root.code)
            theirs = (part for sheet in schedules for part in getattr(sheet, field))
            alike += (
                part
                for part in theirs
                if part.label.casefold() == label.casefold()
                and not (part.name in in_use or part.name in self.terms)
                and not self.is_built_in(part.name)
            )
        return next((p.name for p in alike if p.label.casefold() == label.casefold()), None)

    def _taken(self, symbol: Symbol, at: Location) -> set[str]:
        """Return the names that the part at `at` may not be given."""
        own = [m.symbol for m in definitions(self.root) if m.at != at]
        if symbol.kind not in ("term", "charge", "line", "period"):
            earlier = (r for r in self._others if r.code == self.root.code)
            own += (m.symbol for r in earlier for m in definitions(r) if m.symbol != symbol)
            return {s.name for s in own if (s.kind, s.within) == (symbol.kind, symbol.within)}
        taken = {s.name for s in own if s.kind in ("term", "charge")} | STANDARD_NAMES | TAX_NAMES
        for other in self._others:
            if isinstance(other, Rules):
                taken |= {m.symbol.name for m in definitions(other) if m.symbol.kind == "term"}
                continue
            taken |= {factor.name for factor in other.factors}
            taken |= {rule.name for rule in other.determinants}
            # A term would hide another sheet's price of that name.
            if symbol.kind == "term" or (symbol.kind == "charge" and self._may_meet(other)):
                taken |= {*named_prices(other), *(charge.name for charge in other.charges)}
        if symbol.kind == "period":
            clashing = {period for name in taken for period in _suffixes(name)}
            return clashing | (self._periods - {symbol.name})
        taken |= {f"{whole}_{period}" for whole in BY_PERIOD for period in self._periods}
        if isinstance(self.root, Revision):
            blocks = named_prices(self.root).keys() - {c.name for c in self.root.charges}
            taken |= blocks
        if symbol.kind == "line":
            return taken | {s.name for s in own if (s.kind, s.within) == ("line", symbol.within)}
        return taken | {*STANDARD_GROUPS} | (self._groups if symbol.kind == "charge" else set())

    @cached_property
    def _groups(self) -> set[str]:
        """The groups of lines other than single charges: the sheets' codes, and the book's own."""
        named = (group for s in self._sheets for charge in s.charges for group in charge.groups)
        return {*named, *(sheet.code for sheet in self._sheets)}

    def _may_meet(self, other: AnyRevision) -> bool:
        """Return whether another sheet, or the rules, may be on one bill with the draft."""
        kinds = {getattr(revision, "kind", "") for revision in (self.root, other)}
        return other.code != self.root.code and kinds != {"schedule"}

    def renamed(self, symbol: Symbol, name: str) -> AnyRevision:
        """Return the draft with one of its own things renamed, wherever the draft mentions it."""
        places = [m for m in mentions(self.root, self.terms) if self._is_own(m, symbol)]
        return with_name(self.root, places, name)

    def _is_own(self, mention: Mention, symbol: Symbol) -> bool:
        """Return whether a mention in the draft means the draft's own thing of that name."""
        at = mention.at
        if mention.symbol != symbol or at[0] in ("replaces_charges", "book_calendars"):
            return False
        # Within a determinant, its own name means the thing that it replaces.
        is_inside = at[0] == "determinants" and part_at(self.root, at[:2]).name == symbol.name
        return mention.role == "definition" or not (is_inside and symbol.kind == "term")

    def follow(self, other: R, symbol: Symbol, name: str) -> R:
        """Return another draft, with the new name of one of this draft's things."""
        return with_name(other, self._mentions_in(other, symbol), name)

    def _mentions_in(self, other: AnyRevision, symbol: Symbol) -> list[Mention]:
        """List the places where another sheet, or the rules, mean this draft's thing."""
        if other.code == self.root.code or symbol.kind in ("worksheet", "line"):
            return []
        if isinstance(self.root, Revision):
            is_factor = symbol.kind == "term" and symbol.name in self.terms
            if symbol.kind in ("choice", "calendar") or not (is_factor or self._may_meet(other)):
                return []
        elif symbol.within == "season" and other.seasons:
            return []
        return [
            m
            for m in mentions(
                other, self.terms | {symbol.name} if isinstance(self.root, Rules) else self.terms
            )
            if m.symbol == symbol
            and (m.role == "use" or (m.role == "definition" and m.at[0] == "determinants"))
        ]

    def is_shared(self, symbol: Symbol) -> bool:
        """Return whether the name would still mean something if the draft gave it up."""
        root, name = self.root, symbol.name
        if isinstance(root, Rules):
            return symbol.kind == "term" and self.is_built_in(name)
        sheets = [sheet for sheet in self._sheets if sheet.code != root.code]
        if symbol.kind == "charge":
            return name in self._groups or any(c.name == name for s in sheets for c in s.charges)
        if symbol.kind != "term":
            return False
        # A rider's determinant only stands in for a schedule's, and is renamed with it.
        peers = (s for s in sheets if s.kind == "schedule" or root.kind != "schedule")
        return (
            self.is_built_in(name)
            or name in self.declared
            or any(factor.name == name for sheet in sheets for factor in sheet.factors)
            or any(rule.name == name for sheet in peers for rule in sheet.determinants)
        )


def _suffixes(name: str) -> Iterator[str]:
    """Yield each period whose reading would have this name."""
    return (name[len(whole) + 1 :] for whole in BY_PERIOD if name.startswith(f"{whole}_"))


def with_own_names(
    sheet: Revision, book: Book, *, from_labels: bool = False
) -> tuple[Revision, Renames]:
    """Give a new sheet names that clash with none in its book, and list those that changed.

    With `from_labels`, as for a template, every name is made from its label. Without it, as for a
    copy, a name is kept wherever the schedules and riders may rely on it.
    """
    renames: Renames = {}
    # Factors go first, since account files show their names.
    for at in sorted((m.at for m in definitions(sheet)), key=lambda at: at[0] != "factors"):
        names = Namespace(sheet, book)
        symbol = next(m.symbol for m in definitions(sheet) if m.at == at)
        label = getattr(part_at(sheet, at[:-1]), "label", "")
        is_done = symbol.name in (new for old, new in renames.items() if old.kind == symbol.kind)
        if at[0] == "determinants" and (
            is_done or names.is_built_in(symbol.name) or symbol.name in names.declared
        ):
            continue
        if label and symbol.kind != "choice" and (from_labels or _clashes(symbol, at, names, book)):
            name = names.name_for(label, symbol, at)
            renamed = names.renamed(symbol, name)
            assert isinstance(renamed, Revision)
            sheet, renames[symbol] = renamed, name
    return sheet, renames


def _clashes(symbol: Symbol, at: Location, names: Namespace, book: Book) -> bool:
    """Return whether a copy's name would be mistaken for that of the sheet that it came from."""
    if at[0] == "factors":
        return names.is_shared(symbol)
    if getattr(names.root, "kind", "") == "schedule" or not names.is_shared(symbol):
        return False
    # What a schedule defines or uses, the copy means to stand in for.
    schedules = (sheet for sheet in book.latest() if sheet.kind == "schedule")
    is_group = symbol.kind == "charge" and symbol.name in names._groups
    return not is_group and not any(
        m.symbol == symbol for sheet in schedules for m in mentions(sheet, names.terms)
    )
