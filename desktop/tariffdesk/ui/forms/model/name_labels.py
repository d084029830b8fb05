"""The things that a record may name, each by the label that users know."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from itertools import chain

from tariffdesk.checks.structure import terms_for
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.calendars import Calendar, Seasons
from tariffdesk.tariff.labels import price_labels
from tariffdesk.tariff.practice import Practice
from tariffdesk.tariff.record import Location, Record, once_per_record
from tariffdesk.tariff.references import STANDARD_GROUPS
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import period_label, vocabulary
from tariffdesk.tariff.wording import capitalized

Labels = dict[str, str]
_ORIGINS = ("determinant", "netting", "reading", "fact", "bill", "factor")
_USUAL_PERIODS = ("on_peak", "off_peak")


def unique_labels(labels: Iterable[tuple[str, str]]) -> Labels:
    """Map names to labels. Where two have one label, their names are added to tell them apart."""
    found = dict(labels)
    uses = Counter(label.lower() for label in found.values())
    return {
        name: (label if uses[label.lower()] == 1 else f"{label} ({name.replace('_', ' ')})") or name
        for name, label in found.items()
    }


@once_per_record
def _charge_labels(sheet: Revision) -> list[tuple[str, str]]:
    return [(charge.name, charge.label) for charge in sheet.charges]


@once_per_record
def _groups_named(sheet: Revision) -> list[str]:
    return [group for charge in sheet.charges for group in charge.groups]


class Glossary:
    """The names that one state of a record may use, with their labels.

    Each list is worked out when it is first asked for. `earlier` is that of the last state.
    """

    def __init__(self, root: Record, book: Book | None, earlier: "Glossary | None" = None) -> None:
        self.root, self.book = root, book
        self._edition: Edition | None = earlier._edition if earlier else None
        self.sheet = root if isinstance(root, Revision) else None

    @cached_property
    def rates(self) -> Rates:
        """The book's rates, with its drafts if the record is one. With no book, they are empty."""
        if self.book:
            return self.book.rates(drafts=getattr(self.root, "is_draft", False))
        return Rates("", (Rules(effective=date(2000, 1, 1), utility="", timezone="UTC"),), {})

    @cached_property
    def rules(self) -> Rules:
        """The rules being edited, or else those in force on the record's effective date."""
        if isinstance(self.root, Rules):
            return self.root
        return self.rates.rules_on(getattr(self.root, "effective", date.max))

    @property
    def edition(self) -> Edition:
        """The book as printed on the record's effective date. It serves until either changes."""
        day, edition = getattr(self.root, "effective", date.max), self._edition
        if not (edition and edition.history is self.rates and edition.day == day):
            edition = self._edition = Edition(self.rates, day)
        return edition

    @cached_property
    def others(self) -> list[Revision]:
        """The latest revision of each other sheet."""
        own = self.sheet.code if self.sheet else ""
        return [series[-1] for code, series in self.rates.series.items() if code != own]

    @cached_property
    def terms(self) -> dict[str, Term]:
        """Every name that the record's conditions and formulas may use."""
        return terms_for(self.sheet, self.rates) if self.sheet else vocabulary(self.rules, ())

    @cached_property
    def own_names(self) -> set[str]:
        """The names of the sheet's own determinants."""
        return {rule.name for rule in self.sheet.determinants} if self.sheet else set()

    @cached_property
    def billed_with(self) -> list[Revision]:
        """The sheet and, for a rider, the schedules that it goes with."""
        if not (sheet := self.sheet):
            return []
        schedules = (s for s in self.others if s.kind == "schedule" and sheet.goes_with(s.code))
        return [sheet, *(schedules if sheet.kind == "rider" else ())]

    @cached_property
    def calendars(self) -> tuple[Calendar, ...]:
        """The time-of-use calendars that the sheet's bills may go by, its own first."""
        taken = {name for sheet in self.billed_with for name in sheet.book_calendars}
        own = (calendar for sheet in self.billed_with for calendar in sheet.calendars)
        return (*own, *(calendar for calendar in self.rules.calendars if calendar.name in taken))

    @cached_property
    def metered_periods(self) -> set[str]:
        """The time-of-use periods that those calendars have."""
        return {period for calendar in self.calendars for period in calendar.periods}

    @cached_property
    def offered(self) -> list[Term]:
        """The terms to list in menus, the sheet's own first.

        A schedule is not offered what only other schedules work out.
        """
        own, terms = self.own_names, list(self.terms.values())
        if self.sheet and self.sheet.kind == "schedule":
            riders = (sheet for sheet in self.others if sheet.kind == "rider")
            shared = own | {rule.name for rider in riders for rule in rider.determinants}
            shared |= {declared.name for declared in self.rules.classes}
            terms = [t for t in terms if t.origin != "determinant" or t.name in shared]
        return sorted(terms, key=lambda t: (t.name not in own, _ORIGINS.index(t.origin)))

    @cached_property
    def labels(self) -> Labels:
        """The label of every term, told apart from the others that are offered with it."""
        every = unique_labels((term.name, term.label) for term in self.terms.values())
        return every | unique_labels((term.name, term.label) for term in self.offered)

    def unit_of(self, name: str | None) -> str:
        """Return the unit of a term, or nothing if there is no such term."""
        return self.terms[name].unit if name in self.terms else ""

    def choosers(self) -> Labels:
        """Return the terms that have choices, which a table may go by."""
        return self._label_terms(term for term in self.offered if term.choices)

    def factors(self) -> Labels:
        """Return the factors that the record may use."""
        return self._label_terms(term for term in self.offered if term.origin == "factor")

    def choices(self, name: str) -> Labels:
        """Return a term's choices, by key. A code's label starts with the code."""
        found = self.terms[name].choices if name in self.terms else {}
        if name in ("rate_code", "schedule", "rider"):
            return {code: f"{code}: {label}" if label else code for code, label in found.items()}
        return unique_labels(found.items())

    def formula_names(self, at: Location) -> Labels:
        """Return every name that a formula at that location may use."""
        if not (self.sheet and at[0] == "worksheets"):
            return self._formula_names
        sheet = self.sheet.worksheets[int(at[1])]
        rows = {r.name: r.label for rows in (sheet.entries, sheet.calculations) for r in rows}
        return unique_labels((self._formula_names | rows).items())

    @cached_property
    def _formula_names(self) -> Labels:
        """The names that any formula may use: the terms, and the sheet's prices."""
        labels = price_labels(self.sheet) if self.sheet else {}
        return unique_labels((labels | self.labels).items())

    @cached_property
    def codes(self) -> Labels:
        """The book's other schedules and riders, by code."""
        return {s.code: f"{s.code}: {s.title}" for s in self.others if s.kind != "section"}

    @cached_property
    def named_groups(self) -> Labels:
        """The groups that the book's charges are put in by name."""
        sheets = [*filter(None, [self.sheet]), *self.others]
        names = dict.fromkeys(chain.from_iterable(map(_groups_named, sheets)))
        return {name: capitalized(name.replace("_", " ")) for name in names}

    @cached_property
    def groups(self) -> Labels:
        """Every group of lines: the standard ones, the sheet's charges, then the book's."""
        found = {name: capitalized(phrase) for name, phrase in STANDARD_GROUPS.items()}
        for labels in (
            dict(_charge_labels(self.sheet) if self.sheet else ()),
            self.named_groups,
            self.codes,
            dict(chain.from_iterable(map(_charge_labels, self.others))),
            {self.sheet.code: "This sheet's own lines"} if self.sheet else {},
        ):
            found |= {name: label for name, label in labels.items() if name not in found}
        return unique_labels(found.items())

    @property
    def seasons(self) -> Seasons | None:
        """The sheet's own seasons, or else the book's."""
        return (self.sheet.seasons if self.sheet else None) or self.rules.seasons

    @property
    def inherited_practice(self) -> Practice:
        """The billing practice that the rules being edited have while they state none."""
        return self.rates.practice_on(self.rules.effective)

    @cached_property
    def periods(self) -> Labels:
        """The time-of-use periods: the book's or the usual two, and any that the record uses."""
        calendars: tuple[Calendar, ...] = getattr(self.root, "calendars", ())
        names = [*(self.rules.periods or _USUAL_PERIODS)]
        names += (period for calendar in calendars for period in calendar.periods)
        return unique_labels((name, capitalized(period_label(name, self.rules))) for name in names)

    def _label_terms(self, terms: Iterable[Term]) -> Labels:
        """Map these terms' names to their labels."""
        return {term.name: self.labels[term.name] for term in terms}
