"""The things that a record may name, each by the label that users know."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from functools import cached_property

from tariffdesk.checks.structure import terms_for
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.calendars import Calendar, Seasons
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.references import STANDARD_GROUPS, named_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import Term, period_label, vocabulary
from tariffdesk.tariff.wording import capitalised

Labels = dict[str, str]
_ORIGINS = ("determinant", "netting", "reading", "fact", "bill", "factor")
_USUAL_PERIODS = ("on_peak", "off_peak")


def distinct(labels: Iterable[tuple[str, str]]) -> Labels:
    """Where two things have one label, their short names tell them apart."""
    found = dict(labels)
    uses = Counter(label.lower() for label in found.values())
    return {
        name: (label if uses[label.lower()] == 1 else f"{label} ({name})") or name
        for name, label in found.items()
    }


class Glossary:
    """For one state of a record. Each list is worked out when it is first asked for."""

    def __init__(self, root: Record, book: Book | None) -> None:
        self.root, self.book = root, book
        self.sheet = root if isinstance(root, Revision) else None

    @cached_property
    def rates(self) -> Rates:
        if self.book:
            return self.book.rates(drafts=getattr(self.root, "is_draft", False))
        return Rates("", (Rules(effective=date(2000, 1, 1), utility="", timezone="UTC"),), {})

    @cached_property
    def rules(self) -> Rules:
        if isinstance(self.root, Rules):
            return self.root
        return self.rates.rules_on(getattr(self.root, "effective", date.max))

    @cached_property
    def others(self) -> list[Revision]:
        """The latest revision of each other sheet."""
        own = self.sheet.code if self.sheet else ""
        return [series[-1] for code, series in self.rates.series.items() if code != own]

    @cached_property
    def terms(self) -> dict[str, Term]:
        return terms_for(self.sheet, self.rates) if self.sheet else vocabulary(self.rules, ())

    @cached_property
    def offered(self) -> list[Term]:
        """The sheet's own first. A schedule is not offered what only other schedules work out."""
        own = {rule.name for rule in self.sheet.determinants} if self.sheet else set()
        terms = list(self.terms.values())
        if self.sheet and self.sheet.kind == "schedule":
            riders = (sheet for sheet in self.others if sheet.kind == "rider")
            shared = own | {rule.name for rider in riders for rule in rider.determinants}
            shared |= {declared.name for declared in self.rules.classes}
            terms = [t for t in terms if t.origin != "determinant" or t.name in shared]
        return sorted(terms, key=lambda t: (t.name not in own, _ORIGINS.index(t.origin)))

    @cached_property
    def labels(self) -> Labels:
        every = distinct((term.name, term.label) for term in self.terms.values())
        return every | distinct((term.name, term.label) for term in self.offered)

    def unit_of(self, name: str | None) -> str:
        return self.terms[name].unit if name in self.terms else ""

    def quantities(self, unit: str = "") -> Labels:
        """Those in `unit` come first."""
        found = [t for t in self.offered if t.kind == "number" and t.origin != "factor"]
        return self._labelled(sorted(found, key=lambda term: bool(unit) and term.unit != unit))

    def readings(self) -> Labels:
        return self._labelled(t for t in self.offered if t.origin == "reading" and not t.period)

    def choosers(self) -> Labels:
        """What a table may go by."""
        found = [term for term in self.offered if term.choices]
        return self._labelled(sorted(found, key=lambda t: t.name not in ("season", "rate_code")))

    def factors(self) -> Labels:
        return self._labelled(term for term in self.offered if term.origin == "factor")

    def choices(self, name: str) -> Labels:
        found = self.terms[name].choices if name in self.terms else {}
        if name in ("rate_code", "schedule", "rider"):
            return {code: f"{code}: {label}" if label else code for code, label in found.items()}
        return distinct(found.items())

    def formula_names(self, at: Location) -> Labels:
        """Every name that a formula at that location may use."""
        if not (self.sheet and at[0] == "worksheets"):
            return self._formula_names
        sheet = self.sheet.worksheets[int(at[1])]
        rows = {r.name: r.label for rows in (sheet.entries, sheet.calculations) for r in rows}
        return distinct((self._formula_names | rows).items())

    @cached_property
    def _formula_names(self) -> Labels:
        prices = named_prices(self.sheet) if self.sheet else {}
        labels = {name: f"Price of {label}" for name, (_, label, _) in prices.items()}
        return distinct((labels | self.labels).items())

    @cached_property
    def codes(self) -> Labels:
        return {s.code: f"{s.code}: {s.title}" for s in self.others if s.kind != "section"}

    @cached_property
    def named_groups(self) -> Labels:
        sheets = [*filter(None, [self.sheet]), *self.others]
        names = (group for sheet in sheets for charge in sheet.charges for group in charge.groups)
        return {name: capitalised(name.replace("_", " ")) for name in names}

    @cached_property
    def groups(self) -> Labels:
        """Standard groups, then the sheet's charges, then what the rest of the book has."""
        found = {name: capitalised(words) for name, words in STANDARD_GROUPS.items()}
        for labels in (
            {charge.name: charge.label for charge in (self.sheet.charges if self.sheet else ())},
            self.named_groups,
            self.codes,
            {charge.name: charge.label for sheet in self.others for charge in sheet.charges},
            {self.sheet.code: "This sheet's own lines"} if self.sheet else {},
        ):
            found |= {name: label for name, label in labels.items() if name not in found}
        return distinct(found.items())

    @property
    def seasons(self) -> Seasons | None:
        return (self.sheet.seasons if self.sheet else None) or self.rules.seasons

    @cached_property
    def periods(self) -> Labels:
        calendars: tuple[Calendar, ...] = getattr(self.root, "calendars", ())
        names = [*(self.rules.periods or _USUAL_PERIODS)]
        names += (period for calendar in calendars for period in calendar.periods)
        return distinct((name, capitalised(period_label(name, self.rules))) for name in names)

    def _labelled(self, terms: Iterable[Term]) -> Labels:
        return {term.name: self.labels[term.name] for term in terms}
