"""Keep a draft's short names in step with its labels, and carry a new name to all that uses it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from tariffdesk.tariff.book import AnyRevision, Book, describe_code
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.mentions import Mention, R, Symbol, definitions, mentions_of, with_name
from tariffdesk.tariff.naming import LONGEST_MADE, Namespace, is_made_from
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.values import Table

# The new name of each thing that was renamed.
Renames = dict[Symbol, str]


class RenameError(TariffdeskError):
    """The short name at `at` cannot be changed to `name`."""

    def __init__(self, message: str, at: Location, name: str) -> None:
        super().__init__(message)
        self.at, self.name = at, name


class _Part(NamedTuple):
    """A named part of a revision. `rest` is all else that it states."""

    where: Mention
    label: str | None
    rest: object

    @property
    def symbol(self) -> Symbol:
        return self.where.symbol


def _parts(root: AnyRevision) -> dict[Location, _Part]:
    """Return a revision's named parts, by the field or table cell of each name."""
    parts = {}
    for found in definitions(root):
        holder = part_at(root, found.at[:-1])
        if found.is_key:
            row = list(holder).index(found.at[-1])
            parts[(*found.at[:-1], row, 0)] = _Part(found, holder[found.at[-1]], None)
        else:
            rest = {key: value for key, value in holder if key not in ("name", "label")}
            parts[found.at] = _Part(found, getattr(holder, "label", None), rest)
    return parts


def _with_new_names(
    before: dict[Location, _Part], after: dict[Location, _Part]
) -> Iterator[tuple[Location, _Part, _Part]]:
    """Yield each part whose name an edit changed, as against moving, adding or replacing it."""
    if before.keys() != after.keys():
        return
    gained = Counter(part.symbol for part in after.values())
    gained.subtract(part.symbol for part in before.values())
    for at, old in before.items():
        new = after[at]
        if old.symbol.name == new.symbol.name or not gained[old.symbol] < 0 < gained[new.symbol]:
            continue
        if new.label is None:
            is_same_part = new.rest == old.rest
        else:
            is_same_part = new.label == old.label or is_made_from(new.symbol.name, new.label)
        if is_same_part:
            yield at, old, new


def with_names_in_step(before: R, after: R, book: Book | None) -> R:
    """Complete an edit of a draft: a new label gives a new name, and a new name reaches each use.

    A name that something depends on stays when its label changes. If it was changed itself, or
    was changed to one that is taken, raise RenameError.
    """
    old_parts, new_parts = _parts(before), _parts(after)
    for at, old, new in _with_new_names(old_parts, new_parts):
        name = new.symbol.name
        unchanged = with_name(after, [_parts(after)[at].where], old.symbol.name)
        names = Namespace(unchanged, book)
        part = _parts(unchanged)[at]
        if reason := _why_refused(names, part, name):
            raise RenameError(reason, at, name)
        after = _with_name(names, part, name)
    for at, old in old_parts.items():
        new = new_parts.get(at, old)
        if new.label != old.label and (new.symbol.name, new.rest) == (old.symbol.name, old.rest):
            after = _named_after_label(Namespace(after, book), _parts(after)[at], old.label or "")
    return after


def _with_name(names: Namespace[R], part: _Part, name: str) -> R:
    """Rename a part. If two were given one name by mistake, its uses stay with the other."""
    if (
        len(names.own_mentions(part.symbol, "definition")) > 1
        and part.where.at[0] != "determinants"
    ):
        return with_name(names.root, [part.where], name)
    return names.renamed(part.symbol, name)


def _named_after_label(names: Namespace[R], part: _Part, old_label: str) -> R:
    """Return the draft with a part named after its new label, if its name is free to change."""
    symbol, at, label, root = part.symbol, part.where.at, part.label or "", names.root
    is_shared = names.is_shared(symbol)
    is_clash = is_shared and at[0] == "factors"
    is_made = is_made_from(symbol.name, old_label)
    is_made = is_made or names.name_with_same_label(old_label, at) == symbol.name
    if not (label and (is_made or is_clash)) or _is_approved(names, symbol):
        return root
    is_used = bool(names.own_mentions(symbol, "use", "private"))
    is_used_elsewhere = any(names.mentions_in(other, symbol) for other in names.others)
    if at[0] == "determinants" and len(names.own_mentions(symbol, "definition")) > 1:
        # It is one case of several, and goes its own way only if nothing would notice.
        if is_used or is_used_elsewhere or is_shared:
            return root
        return with_name(root, [part.where], names.name_for(label, symbol, at))
    if is_shared and not is_clash and not _is_shared_by_schedules(names, symbol):
        return root
    if _why_fixed(names, symbol) and not (is_shared and _is_blank(root, at, is_used)):
        return root
    name = names.name_for(label, symbol, at, may_share=is_shared or not is_used_elsewhere)
    if is_used and names.own_mentions(symbol._replace(name=name), "definition"):
        name = names.name_for(label, symbol, at, may_share=False)
    return _with_name(names, part, name)


def _is_blank(root: AnyRevision, at: Location, is_used: bool) -> bool:
    """Return whether a part was only just added: a charge with no price, or an unused rule."""
    if at[0] != "charges":
        return not is_used
    return all(field.value in (None, "") for field in part_at(root, at[:2]).price_fields({}))


def _is_shared_by_schedules(names: Namespace[R], symbol: Symbol) -> bool:
    """Return whether a shared name is a schedule's own, and not that of something it replaces."""
    is_books = names.is_built_in(symbol.name) or symbol.name in names.terms
    return names.is_schedule and not (symbol.kind == "term" and is_books)


def _is_approved(names: Namespace[R], symbol: Symbol) -> bool:
    """Return whether an approved revision of the draft's own sheet has that name."""
    earlier = (other for other in names.others if other.code == names.root.code)
    return any(found.symbol == symbol for other in earlier for found in definitions(other))


def _why_fixed(names: Namespace[R], symbol: Symbol) -> str | None:
    """Say what depends on a name and cannot be rewritten, if anything does."""
    is_shared = names.is_shared(symbol)
    if is_shared and not _is_shared_by_schedules(names, symbol):
        return None
    if any(symbol in _symbols_posted(p.name, [v.value for v in p.values]) for p in names.postings):
        return "A factor's table of dated values uses it"
    if symbol.kind == "period" and any(p.name == symbol.name for p in names.event_postings):
        return "Its dated events are kept under it"
    for other in names.others:
        if (is_shared or not other.is_draft) and names.mentions_in(other, symbol):
            user = describe_code(other.code)
            if is_shared:
                return f"{user} uses it, for this schedule and others"
            return f"An approved revision of {user} uses it"
    if symbol.within == "season" and (code := _shares_seasonal_hours(names, symbol)):
        return f"{code} has seasons of its own, and matches them to the book's hours by it"
    return None


def _symbols_posted(factor: str, values: list[object]) -> Iterator[Symbol]:
    """Yield the names that a factor's dated values are kept under."""
    yield Symbol("term", factor)
    for table in (value for value in values if isinstance(value, Table)):
        yield Symbol("term", table.by)
        yield from (Symbol("choice", key, table.by) for key in table.values)


def _shares_seasonal_hours(names: Namespace[R], season: Symbol) -> str | None:
    """Return the code of a sheet whose own season decides the hours of a calendar of the book."""
    root = names.root
    pairs = ((root, other) if isinstance(root, Rules) else (other, root) for other in names.others)
    for rules, sheet in pairs:
        if isinstance(rules, Rules) and isinstance(sheet, Revision) and sheet.seasons:
            used = (c for c in rules.calendars if c.name in sheet.book_calendars)
            if any(season.name in window.seasons for c in used for window in c.windows):
                return sheet.code
    return None


def _why_refused(names: Namespace[R], part: _Part, name: str) -> str | None:
    """Say why a part may not be given that name, if it may not."""
    symbol, at = part.symbol, part.where.at
    reason = _why_fixed(names, symbol)
    if symbol.kind in ("term", "charge", "choice", "period") and _is_approved(names, symbol):
        reason = "It is approved, so bills and accounts use it"
    if reason and part.label is None:
        return f"This name cannot change. {reason}. Add another with the new name instead."
    if reason:
        return f"This short name cannot change. {reason}. You can still change the printed name."
    if symbol.kind == "choice" and not set(name).isdisjoint('"{}:'):
        return "A code cannot have a quotation mark, a colon or a brace. Enter another."
    if symbol.kind == "period" and len(name) > LONGEST_MADE:
        return f"A period's short name has at most {LONGEST_MADE} characters. Shorten it."
    # To type the name of a reading, or of another sheet's determinant or charge, is to mean it.
    if at[0] == "determinants":
        taken = names.factors | {charge.name for charge in part_at(names.root, ("charges",))}
    else:
        taken = (Namespace(names.root, None) if at[0] == "charges" else names).taken(symbol, at)
        taken |= names.terms if at[0] == "charges" else set()
    wanted = symbol._replace(name=name)
    is_restored = _is_approved(names, wanted) and not names.own_mentions(wanted, "definition")
    if name in taken and not is_restored:
        return "Something else in the book has that name. Enter another."
    return None


def replaceable(sheet: Revision, index: int, book: Book | None) -> dict[str, str]:
    """Return the schedules' determinants that one of a rider's may replace: labels, by name."""
    is_class = sheet.determinants[index].form == "class"
    schedules = (s for s in (book.latest() if book else ()) if s.kind == "schedule")
    return {
        rule.name: rule.label
        for schedule in schedules
        if sheet.kind == "rider" and sheet.goes_with(schedule.code)
        for rule in schedule.determinants
        if {rule.form, sheet.determinants[index].form}.isdisjoint(("adjustment", "netting"))
        and (rule.form == "class") == is_class
    }


def replacing(sheet: Revision, index: int, name: str | None, book: Book | None) -> Revision:
    """Have a rider's determinant replace the schedules' of that name; or with None, stand alone."""
    names, rule = Namespace(sheet, book), sheet.determinants[index]
    symbol, at = Symbol("term", rule.name), ("determinants", index, "name")
    if reason := _why_fixed(names, symbol):
        raise TariffdeskError(f"This cannot change. {reason}. Add another determinant instead.")
    return names.renamed(symbol, name or names.name_for(rule.label, symbol, at, may_share=False))


@dataclass(frozen=True)
class Renaming:
    """The names that one edit of a draft changed, which samples and other drafts must follow."""

    names: Namespace[AnyRevision]
    renames: Renames

    @classmethod
    def between(cls, before: AnyRevision, after: AnyRevision, book: Book) -> "Renaming | None":
        """Find what an edit renamed, or return None if it renamed nothing."""
        changed = list(_with_new_names(_parts(before), _parts(after)))
        if not changed:
            return None
        names = Namespace[AnyRevision](before, book)
        kept = {found.symbol for found in definitions(after)}
        renames = {
            old.symbol: new.symbol.name
            for _, old, new in changed
            if not (old.symbol in kept or names.is_shared(old.symbol))
        }
        return cls(names, renames)

    def follow(self, other: R) -> R:
        """Return another draft with the new names. It is the same object if it uses none."""
        for symbol, name in self.renames.items():
            other = with_name(other, self.names.mentions_in(other, symbol), name)
        return other


def with_own_names(
    sheet: Revision, book: Book, *, from_labels: bool = False
) -> tuple[Revision, Renames]:
    """Give a new sheet names that clash with none in its book, and list those that changed.

    With `from_labels`, as for a template, every name is made from its label. Without it, as for a
    copy, a name is kept wherever the schedules and riders may rely on it.
    """
    renames: Renames = {}
    # Factors go first, since account files show their names.
    for at in sorted(_parts(sheet), key=lambda at: at[0] != "factors"):
        names, part = Namespace(sheet, book), _parts(sheet)[at]
        symbol = part.symbol
        if at[0] == "determinants" and (
            names.is_built_in(symbol.name)
            or symbol.name in names.declared
            or symbol.name in (new for old, new in renames.items() if old.kind == "term")
        ):
            continue
        if part.label and symbol.kind != "choice" and (from_labels or _clashes(names, part)):
            renames[symbol] = names.name_for(part.label, symbol, at)
            sheet = names.renamed(symbol, renames[symbol])
    return sheet, renames


def _clashes(names: Namespace[Revision], part: _Part) -> bool:
    """Return whether a copy's name would be mistaken for that of the sheet that it came from."""
    symbol = part.symbol
    if not names.is_shared(symbol) or part.where.at[0] == "factors":
        return names.is_shared(symbol)
    if names.is_schedule or (symbol.kind == "charge" and symbol.name in names.groups):
        return False
    # What a schedule defines or uses, a rider's copy means to stand in for.
    schedules = (s for s in names.others if isinstance(s, Revision) and s.kind == "schedule")
    return not any(mentions_of(symbol, schedule, names.terms) for schedule in schedules)
