"""Make short names from labels, unique wherever a clash would change a bill."""

import re
import unicodedata
from collections.abc import Container, Iterable, Iterator
from functools import cached_property
from itertools import count
from typing import Generic

from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.mentions import (
    Mention,
    R,
    Symbol,
    definitions,
    mentions_of,
    periods_within,
    with_name,
)
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.references import STANDARD_GROUPS, named_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import BY_PERIOD, STANDARD_NAMES, TAX_NAMES

LONGEST_MADE = 40


def joined_words(label: str) -> str:
    """Join a label's words into a name, as in Summer_TOU."""
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    stem = "_".join(re.findall(r"[A-Za-z0-9]+", plain.replace("'", "")))[:LONGEST_MADE].strip("_")
    return stem if stem[:1].isalpha() else f"item_{stem}".strip("_")


def short_name(label: str, taken: Container[str] = ()) -> str:
    """Make a name that is not taken, such as energy_charge for "Energy charge".

    An acronym stays as it is.
    """
    stem = joined_words(label)
    stem = stem if stem.isupper() else stem.lower()
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(name for name in names if name not in taken)


def is_made_from(name: str, label: str) -> bool:
    """Return whether `short_name` could have made that name from the label."""
    return bool(re.fullmatch(rf"{joined_words(label)}(_[0-9]+)?", name, re.IGNORECASE))


class Namespace(Generic[R]):
    """The short names of a book, as one of its drafts, `root`, sees them.

    Schedules are never on one bill, so they share the name of a charge or determinant that has one
    label, and a rider can speak of them all at once. Any other name is one thing's alone, unless a
    determinant is meant to replace something.
    """

    def __init__(self, root: R, book: Book | None) -> None:
        self.root: R = root
        self.postings = book.postings if book else ()
        self.event_postings = book.event_postings if book else ()
        everything = book.everything if book else ()
        # Every other revision, with the approved ones of the draft's own code.
        self.others = [r for r in everything if not (r.is_draft and r.code == root.code)]
        self._rules = [r for r in (root, *self.others) if isinstance(r, Rules)]
        self._sheets = [r for r in (root, *self.others) if isinstance(r, Revision)]
        self.is_schedule = isinstance(root, Revision) and root.kind == "schedule"

    @cached_property
    def declared(self) -> set[str]:
        """The attributes, classes and readings of every revision of the rules."""
        lists = (parts for r in self._rules for parts in (r.facts, r.classes, r.quantities))
        return {part.name for parts in lists for part in parts}

    @cached_property
    def factors(self) -> set[str]:
        """Every factor that any revision has set."""
        return {factor.name for sheet in self._sheets for factor in sheet.factors}

    @cached_property
    def terms(self) -> set[str]:
        """The names that mean the same on every sheet, other than the built-in ones."""
        return self.declared | self.factors

    @cached_property
    def groups(self) -> set[str]:
        """The groups of lines other than single charges: the sheets' codes, and the book's own."""
        named = (group for s in self._sheets for charge in s.charges for group in charge.groups)
        return {*named, *(sheet.code for sheet in self._sheets)}

    @cached_property
    def _periods(self) -> set[str]:
        """Every time-of-use period of the rules and the sheets."""
        calendars = (c for revision in (self.root, *self.others) for c in revision.calendars)
        named = {period for rules in self._rules for period in rules.periods}
        return named | {period for calendar in calendars for period in calendar.periods}

    def is_built_in(self, name: str) -> bool:
        """Return whether a name is a standard term, or a reading of a time-of-use period."""
        return name in STANDARD_NAMES or not self._periods.isdisjoint(periods_within(name))

    def name_for(self, label: str, symbol: Symbol, at: Location, *, may_share: bool = True) -> str:
        """Make the name that goes at `at`, where `symbol` is defined or is about to be.

        With `may_share`, it is the name of whatever the label shows to be the same thing, if any.
        """
        if may_share and (shared := self.name_with_same_label(label, at)):
            return shared
        label = label.lower() if symbol.kind in ("choice", "period") else label
        return short_name(label, self.taken(symbol, at))

    def name_with_same_label(self, label: str, at: Location) -> str | None:
        """Return the name of what a part with that label must be, if the book has such a thing.

        That is another case of a determinant, a class, an approved part that was removed from the
        draft, or the like part of other schedules.
        """
        root, field = self.root, str(at[0])
        if field not in ("determinants", "charges", "factors", "facts", "classes", "quantities"):
            return None

        def names_in(revisions: Iterable[AnyRevision], field: str) -> Iterator[str]:
            for revision in revisions:
                for index, part in enumerate(getattr(revision, field)):
                    is_itself = revision is root and (field, index) == at[:2]
                    if part.label.casefold() == label.casefold() and not is_itself:
                        yield part.name

        found = []
        if field == "determinants":
            found += [*names_in([root], field), *names_in(self._rules, "classes")]
        if len(at) == 3:
            in_use = {m.symbol.name for m in definitions(root) if m.at != at}
            approved = (other for other in self.others if other.code == root.code)
            found += (name for name in names_in(approved, field) if name not in in_use)
            if self.is_schedule and field != "factors":
                schedules = (s for s in self._sheets if s.kind == "schedule" and s is not root)
                in_use |= {*self.terms, *STANDARD_GROUPS}
                theirs = names_in(schedules, field)
                found += (n for n in theirs if n not in in_use and not self.is_built_in(n))
        return next(iter(found), None)

    def taken(self, symbol: Symbol, at: Location) -> set[str]:
        """Return the names that may not go at `at`, where `symbol` is or will be defined."""
        own = [m.symbol for m in definitions(self.root) if m.at != at]
        alike = {s.name for s in own if (s.kind, s.within) == (symbol.kind, symbol.within)}
        if symbol.kind not in ("term", "charge", "line", "period"):
            return alike
        # A formula may use any of these, so each would hide another of the same name.
        taken = {s.name for s in own if s.kind in ("term", "charge")} | STANDARD_NAMES | TAX_NAMES
        taken |= {posting.name for posting in self.postings}
        if isinstance(self.root, Revision):
            taken |= named_prices(self.root).keys() - {symbol.name}
        for other in self.others:
            taken |= self._taken_by(other, symbol)
        if symbol.kind == "period":
            clashing = {period for name in taken for period in periods_within(name)}
            return clashing | (self._periods - {symbol.name})
        taken |= {f"{whole}_{period}" for whole in BY_PERIOD for period in self._periods}
        return {*taken, *alike, *STANDARD_GROUPS, *(self.groups if symbol.kind == "charge" else ())}

    def _taken_by(self, other: AnyRevision, symbol: Symbol) -> set[str]:
        """Return the names in another revision that one of this kind must differ from."""
        if isinstance(other, Rules):
            return {m.symbol.name for m in definitions(other) if m.symbol.kind == "term"}
        taken = {factor.name for factor in other.factors} | {r.name for r in other.determinants}
        if symbol.kind == "term" or (symbol.kind == "charge" and self._may_meet(other)):
            taken |= {*named_prices(other), *(charge.name for charge in other.charges)}
        return taken

    def _may_meet(self, other: AnyRevision) -> bool:
        """Return whether another sheet, or the rules, may be on one bill with the draft."""
        is_schedule = isinstance(other, Revision) and other.kind == "schedule"
        return other.code != self.root.code and not (self.is_schedule and is_schedule)

    def is_shared(self, symbol: Symbol) -> bool:
        """Return whether a name would still mean something if the draft gave it up."""
        root, name = self.root, symbol.name
        if isinstance(root, Rules):
            return symbol.kind == "term" and (self.is_built_in(name) or name in TAX_NAMES)
        sheets = [sheet for sheet in self._sheets if sheet.code != root.code]
        if symbol.kind == "charge":
            return name in self.groups or any(c.name == name for s in sheets for c in s.charges)
        # A rider's determinant only stands in for a schedule's, and is renamed with it.
        peers = (sheet for sheet in sheets if sheet.kind == "schedule" or not self.is_schedule)
        return symbol.kind == "term" and (
            self.is_built_in(name)
            or name in self.declared
            or any(factor.name == name for sheet in sheets for factor in sheet.factors)
            or any(rule.name == name for sheet in peers for rule in sheet.determinants)
        )

    def own_mentions(self, symbol: Symbol, *roles: str) -> list[Mention]:
        """List the places where the draft mentions one of its own things, in any of `roles`."""

        def is_own(found: Mention) -> bool:
            at = found.at
            if at[0] == "determinants" and symbol.kind == "term" and found.role != "definition":
                # Within a determinant, its own name means the thing that it replaces.
                return bool(part_at(self.root, at[:2]).name != symbol.name)
            return at[0] not in ("replaces_charges", "book_calendars")

        found = filter(is_own, mentions_of(symbol, self.root, self.terms))
        return [m for m in found if not roles or m.role in roles]

    def renamed(self, symbol: Symbol, name: str) -> R:
        """Return the draft with one of its own things renamed, wherever the draft mentions it."""
        return with_name(self.root, self.own_mentions(symbol), name)

    def mentions_in(self, other: AnyRevision, symbol: Symbol) -> list[Mention]:
        """List the places where another sheet, or the rules, mean one of the draft's things."""
        if other.code == self.root.code or symbol.kind in ("worksheet", "line"):
            return []
        if isinstance(self.root, Revision):
            is_factor = symbol.kind == "term" and symbol.name in self.factors
            if symbol.kind in ("choice", "calendar") or not (is_factor or self._may_meet(other)):
                return []
        elif symbol.within == "season" and other.seasons:
            return []
        return [
            found
            for found in mentions_of(symbol, other, self.terms)
            if found.role == "use" or (found.role, found.at[0]) == ("definition", "determinants")
        ]
