"""A utility's book, and the view of it that says what is in force on a day."""

from bisect import insort
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import accumulate, chain
from typing import Literal, Self, TypeVar

from tariffdesk.tariff.charges import BaseCharge
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.events import EventPosting, EventTable, events_table
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.postings import BasePosting, Posting, ValueTable
from tariffdesk.tariff.practice import Practice
from tariffdesk.tariff.record import once_per_record
from tariffdesk.tariff.revision import Dated, Revision, RevisionKey
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import later_terms_used

AnyRevision = Revision | Rules
AnyPosting = Posting | EventPosting
Standing = Literal["draft", "approved", "in force", "superseded", "withdrawn"]
D = TypeVar("D", bound=Dated)


def in_order(revisions: Iterable[D]) -> tuple[D, ...]:
    """Sort revisions, earliest first. Of two on one day, the later approval corrects the other."""
    return tuple(sorted(revisions, key=_place_in_order))


def _place_in_order(revision: Dated) -> tuple[date, bool, int]:
    return revision.effective, revision.is_draft, revision.approval


def key_of(revision: AnyRevision) -> RevisionKey:
    """Return the key that identifies a revision within its book."""
    if revision.is_draft:
        return RevisionKey(revision.code)
    return RevisionKey(revision.code, revision.effective, revision.approval)


def describe_code(code: str) -> str:
    """Return a code as users see it. The rules' code reads "Book rules"."""
    return "Book rules" if code == Rules.code else code


def title_of(revision: AnyRevision) -> str:
    """Return a revision's code and title, as lists and headings show them."""
    if isinstance(revision, Rules):
        return describe_code(revision.code)
    code, title = revision.code, revision.title
    return f"{title} ({code})" if revision.goes_by_title else f"{code}: {title}"


@dataclass(frozen=True)
class Book:
    """Every revision that a library holds for one utility, and its dated values and events.

    Drafts are included.
    """

    code: str
    rules: tuple[Rules, ...]
    revisions: tuple[Revision, ...] = ()
    postings: tuple[Posting, ...] = ()
    event_postings: tuple[EventPosting, ...] = ()

    @property
    def all_postings(self) -> tuple[AnyPosting, ...]:
        """The postings of values, then those of events."""
        return (*self.postings, *self.event_postings)

    @property
    def tables(self) -> set[str]:
        """The key of each table of dated values or events that any revision has."""
        lists = (each for r in self.everything for c in r.calendars for each in c.events)
        factors = (f for sheet in self.revisions for f in sheet.factors if f.has_table)
        return {*(f.name for f in factors), *(events_table(each.period) for each in lists)}

    @cached_property
    def everything(self) -> tuple[AnyRevision, ...]:
        """Every revision of the rules, then every revision of the sheets."""
        return (*self.rules, *self.revisions)

    @cached_property
    def drafts(self) -> tuple[AnyRevision, ...]:
        return tuple(revision for revision in self.everything if revision.is_draft)

    @cached_property
    def has_drafts(self) -> bool:
        """Whether any revision, or any dated value or event, awaits approval."""
        return bool(self.drafts) or any(posting.is_draft for posting in self.all_postings)

    @property
    def last_approval(self) -> int:
        """The number of the latest approval, of revisions, values or events."""
        return max(each.approval for each in (*self.everything, *self.all_postings))

    @property
    def utility(self) -> str:
        """The utility's name, from the latest approved rules, or else from their draft."""
        return ([rules for rules in self.rules if not rules.is_draft] or self.rules)[-1].utility

    @classmethod
    def of(
        cls, code: str, revisions: Iterable[AnyRevision], postings: Iterable[AnyPosting] = ()
    ) -> Self:
        """Build a book from revisions of its rules and sheets, in any order."""
        ordered = in_order(revisions)
        rules = tuple(revision for revision in ordered if isinstance(revision, Rules))
        sheets = tuple(revision for revision in ordered if isinstance(revision, Revision))
        posted = sorted(postings, key=lambda p: (p.name, p.is_draft, p.approval))
        values = tuple(each for each in posted if isinstance(each, Posting))
        events = tuple(each for each in posted if isinstance(each, EventPosting))
        return cls(code, rules, sheets, values, events)

    def series(self, code: str) -> tuple[AnyRevision, ...]:
        """Return every revision of one code, earliest first."""
        return tuple(self._by_code.get(code, ()))

    @cached_property
    def _by_code(self) -> dict[str, list[AnyRevision]]:
        found: dict[str, list[AnyRevision]] = {}
        for revision in self.everything:
            found.setdefault(revision.code, []).append(revision)
        return found

    def latest(self, day: date = date.max) -> list[Revision]:
        """List each sheet's draft, or else its last revision, in the order of the book.

        An approved withdrawal that takes effect after `day` is passed over.
        """
        kept = (r for r in self.revisions if r.is_draft or not r.withdrawn or r.effective <= day)
        found = {r.code: r for r in sorted(kept, key=lambda r: r.is_draft)}
        return sorted(found.values(), key=lambda r: (r.position, r.code))

    def draft(self, code: str) -> AnyRevision | None:
        """Return that code's draft, if it has one."""
        return next((revision for revision in self.drafts if revision.code == code), None)

    def draft_posting(self, factor: str) -> Posting | None:
        """Return the values of a factor that await approval, if there are any."""
        return next((p for p in self.postings if p.name == factor and p.is_draft), None)

    def has_approved_table(self, factor: str) -> bool:
        """Return whether an approved sheet keeps that factor in a table.

        Until one does, the factor's draft values are billed and approved with its sheet's draft.
        """
        approved = (sheet for sheet in self.revisions if not sheet.is_draft)
        return any(f.name == factor and f.has_table for sheet in approved for f in sheet.factors)

    def draft_events(self, period: str) -> EventPosting | None:
        """Return the events of a period that await approval, if there are any."""
        return next((p for p in self.event_postings if p.name == period and p.is_draft), None)

    def listers_of(self, period: str) -> list[AnyRevision]:
        """List the revisions whose own calendars give a period dated events."""
        return [r for r in self.everything if any(c.events_of(period) for c in r.calendars)]

    def has_approved_events(self, period: str) -> bool:
        """Return whether an approved revision gives a period dated events.

        Until one does, the period's draft events are billed and approved with the draft that does.
        """
        return any(not revision.is_draft for revision in self.listers_of(period))

    def predecessor(self, revision: AnyRevision) -> AnyRevision | None:
        """Return the approved revision that this one replaces, if any."""
        key = key_of(revision)
        others = [r for r in self.series(revision.code) if not r.is_draft and key_of(r) != key]
        ordered = in_order([*others, revision])
        place = next(index for index, other in enumerate(ordered) if other is revision)
        return ordered[place - 1] if place else None

    def standing(self, revision: AnyRevision, day: date) -> Standing:
        """Return a revision's status on a day. "approved" means not yet in force."""
        if revision.is_draft:
            return "draft"
        if revision.effective > day:
            return "approved"
        current = _latest_by([r for r in self.series(revision.code) if not r.is_draft], day)
        if isinstance(current, Revision) and current.withdrawn:
            return "withdrawn"
        return "in force" if current and key_of(current) == key_of(revision) else "superseded"

    def with_draft(self, draft: AnyRevision) -> Self:
        """Return the book with this as the one draft of its code, saved or not."""
        if isinstance(draft, Rules):
            return replace(self, rules=_with_draft(self.rules, self.draft(draft.code), draft))
        book = replace(self, revisions=_with_draft(self.revisions, self.draft(draft.code), draft))
        # A sheet's draft does not change the approved rates, so those stay cached.
        for (with_drafts, approval), rates in self._rates.copy().items():
            if not with_drafts:
                book._rates[with_drafts, approval] = rates
        return book

    def with_only(self, drafts: Iterable[AnyRevision]) -> Self:
        """Return the book with all that is approved, and these drafts but no others."""
        approved = (revision for revision in self.everything if not revision.is_draft)
        return self.of(self.code, [*approved, *drafts], self.all_postings)

    def without_schedules(self, but: str) -> Self:
        """Return the book with no schedule except the one with that code."""
        kept = (r for r in self.revisions if r.kind != "schedule" or r.code == but)
        return replace(self, revisions=tuple(kept))

    def rates(self, *, drafts: bool = False, up_to_approval: int | None = None) -> "Rates":
        """Return the approved rates; with `drafts`, the drafts too, from their proposed dates.

        `up_to_approval` leaves out what was approved later than that approval.
        """
        if (key := (drafts and self.has_drafts, up_to_approval)) not in self._rates:
            self._rates[key] = self._build_rates(*key)
        return self._rates[key]

    @cached_property
    def _rates(self) -> dict[tuple[bool, int | None], "Rates"]:
        """The cache behind `rates`.

        The window asks many times for each edit, and a book may have thousands of sheets.
        """
        return {}

    def _build_rates(self, drafts: bool, up_to_approval: int | None) -> "Rates":
        """Build what `rates` returns."""

        def is_included(revision: Dated | BasePosting) -> bool:
            if revision.is_draft:
                return drafts
            return up_to_approval is None or revision.approval <= up_to_approval

        series: dict[str, tuple[Revision, ...]] = {}
        for revision in in_order(filter(is_included, self.revisions)):
            series[revision.code] = (*series.get(revision.code, ()), revision)
        # A new book has only draft rules; they name it until they are approved.
        rules = in_order(filter(is_included, self.rules)) or self.rules
        postings: dict[str, list[Posting]] = {}
        for each in self.postings:
            if is_included(each) or (each.is_draft and not self.has_approved_table(each.name)):
                postings.setdefault(each.name, []).append(each)
        tables = {name: ValueTable.of(own) for name, own in postings.items()}
        listed: dict[str, list[EventPosting]] = {}
        for new in self.event_postings:
            if is_included(new) or (new.is_draft and not self.has_approved_events(new.name)):
                listed.setdefault(new.name, []).append(new)
        events = {period: EventTable.of(own) for period, own in listed.items()}
        rules = tuple(accumulate(rules, _inherit_practice))
        return Rates(self.code, rules, series, tables=tables, events=events)


@dataclass(frozen=True)
class Rates:
    """The revisions that bills are worked from, by code, and which is in force on a day.

    A code in `pinned` has just one revision, which applies on all dates. `tables` has the dated
    values of factors, by name, and `events` the dated events, by time-of-use period.
    """

    book: str
    rules: tuple[Rules, ...]
    series: dict[str, tuple[Revision, ...]]
    pinned: frozenset[str] = field(default_factory=frozenset)
    tables: dict[str, ValueTable] = field(default_factory=dict)
    events: dict[str, EventTable] = field(default_factory=dict)

    @cached_property
    def sheets(self) -> tuple[Revision, ...]:
        """Every revision of every code."""
        return tuple(chain.from_iterable(self.series.values()))

    def sheets_with(self, form: type[BaseCharge]) -> list[Revision]:
        """Return every revision that has a charge of that form."""
        return self._by_form.get(form, [])

    @cached_property
    def _by_form(self) -> dict[type[BaseCharge], list[Revision]]:
        """The revisions that have a charge of each form."""
        found: dict[type[BaseCharge], list[Revision]] = {}
        for sheet in self.sheets:
            for form in _forms_of(sheet):
                found.setdefault(form, []).append(sheet)
        return found

    @cached_property
    def later_terms(self) -> set[str]:
        """The names among `LATER_TERMS` that some sheet bills on."""
        return later_terms_used(self.sheets)

    @property
    def timezone(self) -> str:
        return self.rules[-1].timezone

    def rules_on(self, day: date) -> Rules:
        """Return the rules in force on a day. The first, as corrected, cover earlier days."""
        return _latest_by(self.rules, max(day, self.rules[0].effective)) or self.rules[0]

    def practice_on(self, day: date) -> Practice:
        """Return the billing practice in force on a day."""
        return self.rules_on(day).in_practice

    def with_practice(self, practice: Practice) -> "Rates":
        """Return the same rates, with this billing practice on every date."""
        return replace(self, rules=tuple(rules.but(practice=practice) for rules in self.rules))

    def without_tolerance(self) -> "Rates":
        """Return the same rates, but a bill agrees only if it is right to the cent."""
        exact = (r.but(back_billing=r.back_billing.but(tolerance=NOTHING)) for r in self.rules)
        return replace(self, rules=tuple(exact))

    def on(self, code: str, day: date) -> Revision | None:
        """Return a sheet's revision in force on a day, or None if it is withdrawn or not begun."""
        series = self.series.get(code, ())
        found = series[0] if code in self.pinned else _latest_by(series, day)
        return None if found is None or found.withdrawn else found

    def in_force(self, day: date) -> list[Revision]:
        """List the revisions in force on a day, in the order of the book."""
        found = (self.on(code, day) for code in self.series)
        return sorted(filter(None, found), key=lambda r: (r.position, r.code))

    def riders_not_entered_for(self, schedule: str, day: date) -> list[str]:
        """List a schedule's riders that the book has only from its own start, after that day.

        The book does not say that they began then, only that it has nothing older.
        """
        approved = (
            [r for r in series if not r.is_draft] for series in (self.rules, self.series[schedule])
        )
        firsts = (min(each, key=lambda r: (r.approval, r.effective)) for each in approved if each)
        entered = max((revision.effective for revision in firsts), default=day)
        riders = (series[0] for code, series in self.series.items() if code not in self.pinned)
        return [
            r.code for r in riders if r.applies_by_itself(schedule) and day < r.effective <= entered
        ]

    def codes(self, kind: str) -> list[str]:
        """List the codes of one kind of sheet: "schedule", "rider" or "section"."""
        return list(self._codes.get(kind, ()))

    @cached_property
    def _codes(self) -> dict[str, list[str]]:
        """The codes of each kind of sheet."""
        found: dict[str, list[str]] = {}
        for code, series in self.series.items():
            found.setdefault(series[-1].kind, []).append(code)
        return found

    def require(self, code: str, kind: str) -> None:
        """Raise an error that suggests other codes, unless there is such a sheet of that kind."""
        if code not in self.series or self.series[code][-1].kind != kind:
            # A rider that applies by itself is never one to suggest.
            named = (c for c in self.codes(kind) if kind != "rider" or self.series[c][-1].optional)
            hint = suggest(code, named)
            raise TariffdeskError(f'The book {self.book} has no approved {kind} "{code}". {hint}')

    def in_place(self, revisions: Iterable[AnyRevision]) -> "Rates":
        """Return rates in which these revisions replace all others of their codes, on any date."""
        given = list(revisions)
        rules = tuple(
            _inherit_practice(self.rules_on(revision.effective), revision)
            for revision in given
            if isinstance(revision, Rules)
        )
        sheets = {r.code: (r,) for r in given if isinstance(r, Revision)}
        series, pinned = self.series | sheets, self.pinned | set(sheets)
        return replace(self, rules=rules[-1:] or self.rules, series=series, pinned=pinned)

    def table_of(self, factor: str) -> ValueTable:
        """Return a factor's dated values. The table is empty if it has none."""
        return self.tables.get(factor) or ValueTable()

    @property
    def last_approval(self) -> int:
        """The number of the latest approval among these rates."""
        posted = [row.posting.approval for table in self.tables.values() for row in table.rows]
        posted += (table.latest.approval for table in self.events.values() if table.latest)
        return max([*posted, *(revision.approval for revision in (*self.rules, *self.sheets))])

    @cached_property
    def factor_sheets(self) -> dict[str, str]:
        """The code of the sheet that sets each factor."""
        return {
            factor.name: revision.code for revision in self.sheets for factor in revision.factors
        }


def _with_draft(ordered: tuple[D, ...], old: Dated | None, new: D) -> tuple[D, ...]:
    """Return revisions that are in order, with a new draft in its place and the old one gone."""
    kept = [revision for revision in ordered if revision is not old]
    insort(kept, new, key=_place_in_order)
    return tuple(kept)


@once_per_record
def _forms_of(sheet: Revision) -> set[type[BaseCharge]]:
    return {type(charge) for charge in sheet.charges}


def _inherit_practice(earlier: Rules, later: Rules) -> Rules:
    """Return `later`, with the billing practice of `earlier` if it states none itself."""
    return (
        later.but(practice=earlier.practice) if earlier.practice and not later.practice else later
    )


def _latest_by(series: Sequence[D], day: date) -> D | None:
    """Return the last revision of a series that has taken effect by that day."""
    return next((revision for revision in reversed(series) if revision.effective <= day), None)
