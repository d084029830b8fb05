"""Brings records of the OpenEI Utility Rate Database in as drafts."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from textwrap import shorten

from tariffdesk.actions.drafting import discard_draft
from tariffdesk.actions.starting import POSITION_STEP, new_book
from tariffdesk.formats.urdb.catalog import Catalogue, Entry, read_catalogue
from tariffdesk.formats.urdb.import_calendars import period_words
from tariffdesk.formats.urdb.import_record import Heading
from tariffdesk.formats.urdb.importing import FACTS, Converted, convert
from tariffdesk.library.book_store import Shelf
from tariffdesk.library.library import Library
from tariffdesk.library.serialization import to_body
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.progress import Progress, unwatched
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.revision import Revision, RevisionKey
from tariffdesk.tariff.rules import Rules

USUAL_TIMEZONE = "America/Chicago"
LONGEST_BOOK_CODE = 30


@dataclass
class ImportedRates:
    """`schedules` and `riders` are all that the book now has of the records; `added` is new."""

    book: str
    schedules: list[str] = field(default_factory=list)
    riders: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    # By the record that they are about; under "", those about the file or the book.
    remarks: dict[str, list[str]] = field(default_factory=dict)

    def warn(self, *texts: str, about: str = "") -> None:
        if texts:
            self.remarks.setdefault(about, []).extend(texts)

    @property
    def warnings(self) -> list[str]:
        several = len(self.schedules) + len(self.refused) > 1
        return [
            f"{about}: {text}" if about and several else text
            for about, texts in self.remarks.items()
            for text in texts
        ]


def find_rates(
    path: Path,
    *,
    labels: Sequence[str] = (),
    search: str = "",
    current: bool = False,
    progress: Progress = unwatched,
) -> Catalogue:
    """The file's records that have one of `labels`, every word of `search`, and no past end."""
    today, codes = date.today(), {label.casefold() for label in labels}

    def wanted(heading: Heading) -> bool:
        named = not codes or heading.code.casefold() in codes
        return named and heading.matches(search) and not (current and heading.has_ended(today))

    with naming(path):
        found = read_catalogue(path, wanted, progress)
        if not found.entries:
            raise TariffdeskError("None of its records is the one asked for. Widen the choice.")
    absent = codes - {entry.heading.code.casefold() for entry in found.entries}
    faults = (f'No record that was asked for has the label "{code}".' for code in sorted(absent))
    return Catalogue(found.file, found.entries, (*found.faults, *faults))


def book_code_for(utility: str) -> str:
    words = re.findall(r"[a-z0-9]+", utility.lower())
    return shorten(" ".join(words), LONGEST_BOOK_CODE, placeholder="").replace(" ", "-") or "urdb"


def preview(
    entry: Entry, rules: Sequence[Rules], effective: date | None
) -> tuple[Converted, bytes]:
    """The record as it would arrive in a book with these rules, or in a new one, and its sheet."""
    from tariffdesk.documents.sheets import sheet_pdf

    start = entry.heading.start or date.today()
    own = _rules_for_records(rules) if rules else None
    own = own or Rules(
        utility=entry.heading.utility, timezone=USUAL_TIMEZONE, effective=start, status="draft"
    )
    converted = _converted(entry, own, effective)
    book = Book.of("", [_with_needs(own, converted.schedule), *converted.sheets])
    return converted, sheet_pdf(converted.schedule, book)


def _converted(entry: Entry, rules: Rules, effective: date | None) -> Converted:
    kinds = {fact.name: fact.kind for fact in (*(FACTS if rules.is_draft else ()), *rules.facts)}
    usable = frozenset(fact.name for fact in FACTS if kinds.get(fact.name) == fact.kind)
    return convert(entry.fields, effective, usable)


def import_rates(
    library: Library,
    found: Catalogue,
    book: str | None = None,
    *,
    timezone: str | None = None,
    effective: date | None = None,
    progress: Progress = unwatched,
) -> ImportedRates:
    """Adds only what the book lacks. The book is made if it is new, and named for the utility.

    A record that is refused stops no others, but it is an error if all are.
    """
    first = _first_with_prices(found, effective)
    done = ImportedRates(book or book_code_for(first.heading.utility))
    done.warn(*found.faults)
    if is_new := done.book not in library.book_codes():
        utility, zone = first.heading.utility or done.book, timezone or USUAL_TIMEZONE
        new_book(library, done.book, utility, zone, first.schedule.effective)
        if not timezone:
            done.warn(
                f"URDB gives no time zone, so the new book is in {zone}. If the utility is not, "
                "change it in the book's rules."
            )
    try:
        with library.shelf(done.book, writing=True) as shelf:
            _add_all(shelf, found, done, timezone, effective, progress)
    except Exception:
        if is_new:
            discard_draft(library, done.book, Rules.code)
        raise
    return done


def _first_with_prices(found: Catalogue, effective: date | None) -> Converted:
    refusals = []
    for entry in found.entries:
        try:
            return convert(entry.fields, effective)
        except TariffdeskError as error:
            refusals.append(f"{_title(entry.heading)} is refused. {error}")
    every = f"None of its {len(refusals):,} records can be imported. " * (len(refusals) > 1)
    raise TariffdeskError(f"{found.file}: {every}{' '.join(refusals[:1])}")


def _title(heading: Heading) -> str:
    return f"{heading.name} ({heading.code})"


def _add_all(
    shelf: Shelf,
    found: Catalogue,
    done: ImportedRates,
    timezone: str | None,
    effective: date | None,
    progress: Progress,
) -> None:
    series = [rules for rules in shelf.series(Rules.code) if isinstance(rules, Rules)]
    rules = was = _rules_for_records(series)
    # Codes name files in an exported book, and Windows does not tell "gs" from "GS".
    taken = {code.casefold(): code for code in shelf.codes()}
    strangers = set[str]()
    for count, entry in enumerate(found.entries):
        progress(count, len(found.entries))
        title = _title(entry.heading)
        try:
            converted = _converted(entry, rules, effective)
        except TariffdeskError as error:
            done.refused.append(entry.heading.code)
            done.warn(f"It is refused. {error}", about=title)
            continue
        if entry.heading.code.casefold() in taken:
            told = [_kept(shelf, taken[entry.heading.code.casefold()], converted.schedule)]
        else:
            told = [*converted.warnings]
            strangers.add(entry.heading.utility or rules.utility)
            for sheet in (s for s in converted.sheets if s.code.casefold() not in taken):
                taken[sheet.code.casefold()] = sheet.code
                shelf.add(sheet.but(position=len(taken) * POSITION_STEP))
                shelf.log(sheet.code, f"Imported from the URDB file {found.file}")
                done.added.append(sheet.code)
            rules = _with_needs(rules, converted.schedule) if rules.is_draft else rules
        for sheet in (s for s in converted.sheets if s.code.casefold() in taken):
            codes = done.riders if sheet.kind == "rider" else done.schedules
            codes.append(taken[sheet.code.casefold()])
        done.warn(*told, about=title)
    progress(len(found.entries), len(found.entries))
    if rules != was:
        shelf.replace_draft(rules, shelf.samples(RevisionKey(Rules.code)))
        shelf.log(Rules.code, "Added the periods and account attributes of imported records")
    done.schedules, done.riders = [*dict.fromkeys(done.schedules)], [*dict.fromkeys(done.riders)]
    done.warn(*_misfits(rules, strangers - {rules.utility}, timezone))


def _rules_for_records(series: Sequence[Rules]) -> Rules:
    """The latest, with only the facts that a record of any date can rely on.

    They are a draft, which an import may add to, only if no rules were ever approved.
    """
    if len(series) == 1:
        return series[0]
    facts = tuple(fact for fact in series[-1].facts if all(fact in rules.facts for rules in series))
    return series[-1].but(facts=facts, status="approved")


def _kept(shelf: Shelf, code: str, given: Revision) -> str:
    stored = shelf.revision(RevisionKey(code))
    if isinstance(stored, Revision):
        if to_body(stored) == to_body(given.but(position=stored.position)):
            return "It is in the book already."
        return "The book's draft of it differs, and is kept. Discard it to import the record again."
    return "It is in the book already, approved, and is left as it is."


def _with_needs(rules: Rules, schedule: Revision) -> Rules:
    periods = {p: period_words(p) for calendar in schedule.calendars for p in calendar.periods}
    lacking = {name for _, name in names_used(schedule)} - {fact.name for fact in rules.facts}
    facts = (*rules.facts, *(fact for fact in FACTS if fact.name in lacking))
    return rules.but(periods=rules.periods | (periods | rules.periods), facts=facts)


def _misfits(rules: Rules, strangers: set[str], timezone: str | None) -> Iterator[str]:
    if strangers:
        whose = min(strangers) if len(strangers) == 1 else f"{len(strangers):,} other utilities"
        yield f"The book's sheets are headed {rules.utility}, but these rates are of {whose}."
    if timezone and timezone != rules.timezone:
        yield f"The book keeps its own time zone, {rules.timezone}, not {timezone}."


def summary(done: ImportedRates) -> str:
    added = counted(len(done.added), "draft") if done.added else "nothing new"
    refused = f" Refused {counted(len(done.refused), 'record')}." if done.refused else ""
    return f"Imported {added} into {done.book}.{refused}"
