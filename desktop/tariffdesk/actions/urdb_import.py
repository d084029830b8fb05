"""Importing records of the OpenEI Utility Rate Database (URDB) as drafts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from textwrap import shorten

from tariffdesk.actions.drafting import discard_draft
from tariffdesk.actions.starting import POSITION_STEP, new_book
from tariffdesk.formats.urdb.catalog import Catalog, CatalogEntry, read_catalog
from tariffdesk.formats.urdb.import_calendars import period_title
from tariffdesk.formats.urdb.import_record import RecordHeading
from tariffdesk.formats.urdb.importing import FACTS, ConvertedRecord, convert
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.library import Library
from tariffdesk.library.serialization import to_body
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.revision import Revision, RevisionKey
from tariffdesk.tariff.rules import Rules

USUAL_TIMEZONE = "America/Chicago"
LONGEST_BOOK_CODE = 30


@dataclass
class ImportedRates:
    """What an import did.

    `schedules` and `riders` are the codes that the book now has for the records, and `added` is
    those that are new. `refused` has the labels of the records that could not be imported.
    """

    book: str
    schedules: list[str] = field(default_factory=list)
    riders: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    # By the record that they are about; under "", those about the file or the book.
    remarks: dict[str, list[str]] = field(default_factory=dict)
    # The keys of `remarks` whose records were refused.
    refused_titles: set[str] = field(default_factory=set)

    def warn(self, *texts: str, about: str = "") -> None:
        """Add warnings about the record with that title, or else about the file or book."""
        if texts:
            self.remarks.setdefault(about, []).extend(texts)

    @property
    def warnings(self) -> list[str]:
        """Every warning. If there are several records, each starts with its record's title."""
        several = len(self.schedules) + len(self.refused) > 1
        return [
            f"{about}: {text}" if about and several else text
            for about, texts in self.remarks.items()
            for text in texts
        ]

    @property
    def titles_by_urgency(self) -> list[str]:
        """The keys of `remarks`: the file and book, then refused records, then those imported."""
        return sorted(self.remarks, key=lambda t: (bool(t), t not in self.refused_titles))


def find_rates(
    path: Path,
    *,
    labels: Sequence[str] = (),
    search: str = "",
    current: bool = False,
    progress: Progress = ignore_progress,
) -> Catalog:
    """List a URDB file's records, or only those that match.

    A record matches if it has one of `labels`, has every word of `search`, and, with `current`, has
    not ended.
    """
    today, codes = date.today(), {label.casefold() for label in labels}

    def is_wanted(heading: RecordHeading) -> bool:
        named = not codes or heading.code.casefold() in codes
        return named and heading.matches(search) and not (current and heading.has_ended(today))

    with naming(path):
        found = read_catalog(path, is_wanted, progress)
        if not found.entries:
            raise TariffdeskError("None of its records is the one asked for. Widen the choice.")
    absent = codes - {entry.heading.code.casefold() for entry in found.entries}
    faults = (f'No record that was asked for has the label "{code}".' for code in sorted(absent))
    return Catalog(found.file, found.entries, (*found.record_errors, *faults))


def book_code_for(utility: str) -> str:
    """Make a book code from a utility's name: lowercase words joined by hyphens."""
    words = re.findall(r"[a-z0-9]+", utility.lower())
    return shorten(" ".join(words), LONGEST_BOOK_CODE, placeholder="").replace(" ", "-") or "urdb"


def book_for_utility(
    utility: str, utilities: Mapping[str, str], preferred: str | None = None
) -> str | None:
    """Return the code of a book for this utility, or None. `utilities` has each book's, by code.

    Names match whatever their case and punctuation, and "Company" matches "Co".
    """

    def comparable_name(name: str) -> str:
        return book_code_for(f"{name.lower()} ".replace(" company ", " co "))

    codes = [
        code
        for code, name in utilities.items()
        if comparable_name(name) == comparable_name(utility)
    ]
    return preferred if preferred in codes else next(iter(codes), None)


def preview(
    entry: CatalogEntry, rules: Sequence[Rules], effective: date | None
) -> tuple[ConvertedRecord, bytes]:
    """Convert a record without saving it, and return it with the PDF of its sheet.

    `rules` are those of the book that it would go into, and are empty for a new book.
    """
    from tariffdesk.documents.sheets import sheet_pdf

    start = entry.heading.start or date.today()
    own = _rules_for_records(rules) if rules else None
    own = own or Rules(
        utility=entry.heading.utility, timezone=USUAL_TIMEZONE, effective=start, status="draft"
    )
    converted = _converted(entry, own, effective)
    book = Book.of("", [_with_needs(own, converted.schedule), *converted.sheets])
    return converted, sheet_pdf(converted.schedule, book)


def _converted(entry: CatalogEntry, rules: Rules, effective: date | None) -> ConvertedRecord:
    """Convert a record, using only the account attributes that these rules have or can gain."""
    kinds = {fact.name: fact.kind for fact in (*(FACTS if rules.is_draft else ()), *rules.facts)}
    usable = frozenset(fact.name for fact in FACTS if kinds.get(fact.name) == fact.kind)
    return convert(entry.fields, effective, usable)


def import_rates(
    library: Library,
    found: Catalog,
    book: str | None = None,
    *,
    timezone: str | None = None,
    effective: date | None = None,
    progress: Progress = ignore_progress,
) -> ImportedRates:
    """Import records as drafts, skipping those that the book already has.

    A new book is created if need be, named for the utility. A refused record stops no others, but
    it is an error if all are refused.
    """
    first = _first_with_prices(found, effective)
    done = ImportedRates(book or book_code_for(first.heading.utility))
    done.warn(*found.record_errors)
    if is_new := done.book not in library.book_codes():
        utility, zone = first.heading.utility or done.book, timezone or USUAL_TIMEZONE
        new_book(library, done.book, utility, zone, first.schedule.effective)
        if not timezone:
            done.warn(
                f"URDB gives no time zone, so the new book is in {zone}. If the utility is not, "
                "change it in the book's rules."
            )
    try:
        with library.shelf(done.book, writing=True) as store:
            _add_all(store, found, done, timezone, effective, progress)
    except Exception:
        if is_new:
            discard_draft(library, done.book, Rules.code)
        raise
    return done


def _first_with_prices(found: Catalog, effective: date | None) -> ConvertedRecord:
    """Return the first record that can be converted, or raise if none can."""
    refusals = []
    for entry in found.entries:
        try:
            return convert(entry.fields, effective)
        except TariffdeskError as error:
            refusals.append(f"{_title(entry.heading)} is refused. {error}")
    every = f"None of its {len(refusals):,} records can be imported. " if len(refusals) > 1 else ""
    raise TariffdeskError(f"{found.file}: {every}{' '.join(refusals[:1])}")


def _title(heading: RecordHeading) -> str:
    """Name a record as its warnings do: its name, then its label."""
    return f"{heading.name} ({heading.code})"


def _add_all(
    store: BookStore,
    found: Catalog,
    done: ImportedRates,
    timezone: str | None,
    effective: date | None,
    progress: Progress,
) -> None:
    """Add each record's sheets to the book, and note the outcome in `done`."""
    series = [rules for rules in store.series(Rules.code) if isinstance(rules, Rules)]
    rules = was = _rules_for_records(series)
    # Codes name files in an exported book, and Windows does not tell "gs" from "GS".
    taken = {code.casefold(): code for code in store.codes()}
    utilities = set[str]()
    for count, entry in enumerate(found.entries):
        progress(count, len(found.entries))
        title = _title(entry.heading)
        try:
            converted = _converted(entry, rules, effective)
        except TariffdeskError as error:
            done.refused.append(entry.heading.code)
            done.refused_titles.add(title)
            done.warn(f"It is refused. {error}", about=title)
            continue
        if entry.heading.code.casefold() in taken:
            warnings = [_kept(store, taken[entry.heading.code.casefold()], converted.schedule)]
        else:
            warnings = [*converted.warnings]
            utilities.add(entry.heading.utility or rules.utility)
            for sheet in (s for s in converted.sheets if s.code.casefold() not in taken):
                taken[sheet.code.casefold()] = sheet.code
                store.add(sheet.but(position=len(taken) * POSITION_STEP))
                store.log(sheet.code, f"Imported from the URDB file {found.file}")
                done.added.append(sheet.code)
            rules = _with_needs(rules, converted.schedule) if rules.is_draft else rules
        for sheet in (s for s in converted.sheets if s.code.casefold() in taken):
            codes = done.riders if sheet.kind == "rider" else done.schedules
            codes.append(taken[sheet.code.casefold()])
        done.warn(*warnings, about=title)
    progress(len(found.entries), len(found.entries))
    if rules != was:
        store.replace_draft(rules, store.samples(RevisionKey(Rules.code)))
        store.log(Rules.code, "Added the periods and account attributes of imported records")
    done.schedules, done.riders = [*dict.fromkeys(done.schedules)], [*dict.fromkeys(done.riders)]
    done.warn(*_misfits(rules, utilities - {rules.utility}, timezone))


def _rules_for_records(series: Sequence[Rules]) -> Rules:
    """Return the latest rules, with only the attributes that a record of any date can rely on.

    The result is a draft, which an import may add to, only if no rules were ever approved.
    """
    if len(series) == 1:
        return series[0]
    facts = tuple(fact for fact in series[-1].facts if all(fact in rules.facts for rules in series))
    return series[-1].but(facts=facts, status="approved")


def _kept(store: BookStore, code: str, given: Revision) -> str:
    """Return the warning for a record that is skipped because the book already has its code."""
    stored = store.revision(RevisionKey(code))
    if isinstance(stored, Revision):
        if to_body(stored) == to_body(given.but(position=stored.position)):
            return "It is in the book already."
        return "The book's draft of it differs, and is kept. Discard it to import the record again."
    return "It is in the book already, approved, and is left as it is."


def _with_needs(rules: Rules, schedule: Revision) -> Rules:
    """Return the rules with the time-of-use periods and account attributes a schedule needs."""
    periods = {p: period_title(p) for calendar in schedule.calendars for p in calendar.periods}
    undeclared = {name for _, name in names_used(schedule)} - {fact.name for fact in rules.facts}
    facts = (*rules.facts, *(fact for fact in FACTS if fact.name in undeclared))
    return rules.but(periods=rules.periods | (periods | rules.periods), facts=facts)


def _misfits(rules: Rules, strangers: set[str], timezone: str | None) -> Iterator[str]:
    """Yield a warning if the records are of other utilities, or the time zone is not the book's."""
    if strangers:
        whose = min(strangers) if len(strangers) == 1 else f"{len(strangers):,} other utilities"
        yield f"The book's sheets are headed {rules.utility}, but these rates are of {whose}."
    if timezone and timezone != rules.timezone:
        yield f"The book keeps its own time zone, {rules.timezone}, not {timezone}."


def summary(done: ImportedRates) -> str:
    """Say in one line how many drafts were imported and how many records were refused."""
    added = counted(len(done.added), "draft") if done.added else "nothing new"
    refused = f" Refused {counted(len(done.refused), 'record')}." if done.refused else ""
    return f"Imported {added} into {done.book}.{refused}"
