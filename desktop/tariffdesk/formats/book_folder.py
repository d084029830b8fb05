"""A book as a folder of TOML: `_rules.toml`, then `CODE.toml` and `CODE.samples.toml` for each."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.formats.files import decode, guard_writing, read_bytes, read_toml, replace_files
from tariffdesk.formats.toml_text import as_data, to_toml
from tariffdesk.tariff.book import AnyPosting, AnyRevision, Book, in_order, key_of
from tariffdesk.tariff.errors import TariffdeskError, naming, suggest
from tariffdesk.tariff.events import EventPosting
from tariffdesk.tariff.from_data import checked_code, validated
from tariffdesk.tariff.postings import Posting
from tariffdesk.tariff.record import Record, about
from tariffdesk.tariff.revision import Revision, RevisionKey
from tariffdesk.tariff.rules import Rules

SAMPLES = ".samples.toml"
# The dated values of all the book's factors.
VALUES = "_values.toml"
# The dated events of all its time-of-use periods.
EVENTS = "_events.toml"
# An export names its book, format and files here, whatever its folder is called.
MARK = "_book.toml"
# Raise it when an export may hold something that the last release cannot read, such as a new field
# or charge form. Every lower format is still read.
FORMAT = 2
# A line that only a file of a book has, even if it is misspelled a little.
_BOOK_LINE = re.compile(r"^[\s\[\"']*(revision|sample|posting)s?[\s\"']*[\].=]", re.I | re.M)


class _Mark(Record):
    """What an export says of itself. The first format listed no files."""

    book: str | None = about("Book", None)
    format: int = about("Format", FORMAT)
    files: tuple[str, ...] | None = about("Files", None)


def read_book(folder: Path, code: str | None = None) -> SampledBook:
    """Read a book and its sample bills from a folder.

    The book's code is `code`, or else the one that it was exported with, or else the folder's name.
    """
    # The format comes first, since a newer one may lay its files out differently.
    mark = _read_mark(folder)
    if not (folder / f"{Rules.code}.toml").is_file():
        raise TariffdeskError(f"{folder} is not a book: it has no {Rules.code}.toml.")
    revisions: dict[RevisionKey, AnyRevision] = {}
    samples: dict[RevisionKey, tuple[Sample, ...]] = {}
    apart = (MARK, VALUES, EVENTS, *_other_files(folder, mark))
    paths = sorted(path for path in folder.glob("*.toml") if path.name not in apart)
    for path in (path for path in paths if not path.name.endswith(SAMPLES)):
        for place, data in _read_tables(path, "revision"):
            with naming(place):
                revision = _read_revision(path.stem, data)
                if revisions.setdefault(key_of(revision), revision) is not revision:
                    raise TariffdeskError("An earlier one has the same date, or is a draft too.")
    code = checked_code(code or mark.book or folder.resolve().name)
    book = Book.of(code, revisions.values())
    book = Book.of(code, book.everything, _read_postings(folder, book))
    for path in (path for path in paths if path.name.endswith(SAMPLES)):
        for place, data in _read_tables(path, "sample"):
            with naming(place):
                named = data.pop("revision", None), data.pop("approval", None)
                sample = validated(Sample, data)
                key = key_of(
                    _revision_for_sample(
                        book.series(path.name.removesuffix(SAMPLES)), sample, *named
                    )
                )
                samples[key] = (*samples.get(key, ()), sample)
    require_distinct(revision.code for revision in book.revisions)
    return SampledBook(book, samples)


def folder_warnings(folder: Path) -> list[str]:
    """Say which of a folder's TOML files `read_book` leaves out, and which an export has lost."""
    mark, present = _read_mark(folder), {path.name.casefold() for path in folder.glob("*.toml")}
    lost = [name for name in mark.files or () if name.casefold() not in present]
    return [
        *(f"{name} was exported with the book, but is not in the folder." for name in lost),
        *(
            f"{name} was not read: it has no [[revision]] or [[sample]] heading."
            for name in _other_files(folder, mark)
        ),
    ]


def require_distinct(codes: Iterable[str]) -> None:
    """Raise if two codes differ only in case.

    Codes name files, and Windows and macOS do not tell "gs" from "GS".
    """
    seen: dict[str, str] = {}
    for code in codes:
        if (first := seen.setdefault(code.casefold(), code)) != code:
            raise TariffdeskError(
                f'The codes "{first}" and "{code}" differ only in their capitals. '
                f'Rename {code}.toml, as "{first}" or as another code.'
            )


def write_book(sampled: SampledBook, folder: Path, former_codes: Collection[str] = ()) -> None:
    """Write a book and its sample bills to a folder, in place of any earlier export of it.

    The user's own files stay. A folder that has TOML files, but no export of this book, is refused.
    `former_codes` are those of sheets that the book once had.
    """
    code, new = sampled.book.code, _book_files(sampled)
    with guard_writing(folder):
        mark, present = _read_mark(folder), sorted(folder.glob("*.toml"))
        if present and mark.book != code:
            raise TariffdeskError(f"{folder} holds other TOML files. Choose an empty folder.")
        new = {MARK: to_toml({"book": code, "format": FORMAT, "files": sorted(new)}).encode()} | new
        # The first format's exports list no files, but each was named for a sheet of the book.
        likely = [*new, *(each + ending for each in former_codes for ending in (".toml", SAMPLES))]
        exported = {name.casefold() for name in (likely if mark.files is None else mark.files)}
        wanted, old = {name.casefold() for name in new}, []
        for path in present:
            name, is_of_book = path.name.casefold(), _is_book_file(path)
            if path.name == MARK or (is_of_book and name in exported):
                old.append(path)
            elif name in wanted and not is_of_book:
                raise TariffdeskError(
                    f"{path} is not a file of the book, but has a name that the export needs. "
                    "Rename it, or choose another folder."
                )
            elif name in wanted:
                # The user wrote it, and the book has since gained that sheet.
                names = (f"{path.name}.old{number or ''}" for number in count())
                new[next(n for n in names if not (folder / n).exists())] = path.read_bytes()
                old.append(path)
    replace_files(folder, old, new)


def _book_files(sampled: SampledBook) -> dict[str, bytes]:
    """Return the contents of each file of a book, by its name."""
    book, files = sampled.book, dict[str, list[dict[str, Any]]]()
    for revision in book.everything:
        data = as_data(revision)
        data.pop("code", None)
        files.setdefault(f"{revision.code}.toml", []).append(data)
        for sample in sampled.samples_of(revision):
            owner = {"revision": "draft" if revision.is_draft else revision.effective}
            approval = {} if revision.is_draft else {"approval": revision.approval}
            named = {"name": sample.name, **owner, **approval} | as_data(sample)
            files.setdefault(revision.code + SAMPLES, []).append(named)
    # A draft's values may outlast a factor that was taken out of it.
    factors = {factor.name for sheet in book.revisions for factor in sheet.factors}
    if postings := [as_data(posting) for posting in book.postings if posting.name in factors]:
        files[VALUES] = postings
    if events := [as_data(each) for each in book.event_postings if book.listers_of(each.name)]:
        files[EVENTS] = events
    texts = {}
    for name, tables in files.items():
        key = "posting" if name in (VALUES, EVENTS) else "revision"
        key = "sample" if name.endswith(SAMPLES) else key
        texts[name] = to_toml({key: tables}).encode()
    return texts


def _read_mark(folder: Path) -> _Mark:
    """Read what a folder says of its export, if it is one; refuse a newer format."""
    if not (folder / MARK).is_file():
        return _Mark()
    with naming(MARK):
        mark = read_toml(folder / MARK)
        version = mark.get("format", FORMAT)
        if type(version) is not int or version < 1:
            raise TariffdeskError(f'"{version}" is not a format number. Export the book again.')
        if version > FORMAT:
            raise TariffdeskError("It was exported by a newer Tariffdesk. Upgrade to read it.")
        return validated(_Mark, mark)


def _other_files(folder: Path, mark: _Mark) -> list[str]:
    """Return the names of the TOML files that a user keeps beside an export, such as accounts."""
    if mark.files is None:
        return []
    exported = {name.casefold() for name in (MARK, *mark.files)}
    others = (path for path in folder.glob("*.toml") if path.name.casefold() not in exported)
    return sorted(path.name for path in others if not _is_book_file(path))


def _is_book_file(path: Path) -> bool:
    """Return whether a file is meant as part of a book, whether or not it is valid."""
    with suppress(TariffdeskError):
        return bool(_BOOK_LINE.search(decode(read_bytes(path))))
    return False


def _read_tables(path: Path, key: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each `[[key]]` table of a file, after a name for its place to use in messages."""
    with naming(path.name):
        data = read_toml(path)
        tables = data.pop(key, None)
        if data or not tables or not isinstance(tables, list):
            raise TariffdeskError(f"Everything in it must be under a [[{key}]] heading.")
        if not all(isinstance(table, dict) for table in tables):
            raise TariffdeskError(f"Start each {key} with a [[{key}]] heading.")
    for number, table in enumerate(tables, 1):
        yield f"{path.name}, {key} {number}", table


def _read_revision(code: str, data: dict[str, Any]) -> AnyRevision:
    """Validate one revision from its file: of the rules, or of the sheet with that code."""
    if code == Rules.code:
        return validated(Rules, data)
    return validated(Revision, {"code": code} | data)


def _read_postings(folder: Path, book: Book) -> Iterable[AnyPosting]:
    """Read the book's dated values and events, if the folder has any."""
    factors = {factor.name for sheet in book.revisions for factor in sheet.factors}
    periods = {each.period for r in book.everything for c in r.calendars for each in c.events}
    files: list[tuple[Path, type[AnyPosting], set[str], str]] = [
        (folder / VALUES, Posting, factors, "No sheet has a factor"),
        (folder / EVENTS, EventPosting, periods, "No calendar has dated events for"),
    ]
    postings: dict[tuple[str, int], AnyPosting] = {}
    for path, kind, names, unknown in files:
        for place, data in _read_tables(path, "posting") if path.is_file() else ():
            with naming(place):
                posting = validated(kind, data)
                if posting.name not in names:
                    hint = suggest(posting.name, names)
                    raise TariffdeskError(f'{unknown} "{posting.name}". {hint}')
                if postings.setdefault((posting.table, posting.approval), posting) is not posting:
                    raise TariffdeskError(
                        "An earlier one has the same approval, or is a draft too."
                    )
    return postings.values()


def _revision_for_sample(
    series: tuple[AnyRevision, ...], sample: Sample, named: object, approval: object
) -> AnyRevision:
    """Find the revision that a sample belongs to.

    It is the one named by its date or as "draft", or else the one in force when the sample ends.
    """
    if named is None:
        found = [r for r in series if r.effective <= sample.periods[-1].last_day] or [*series[:1]]
    else:
        found = [r for r in series if named == ("draft" if r.is_draft else r.effective)]
    found = [revision for revision in found if approval in (None, revision.approval)]
    if not found:
        raise TariffdeskError("The book has no revision for it. Check the file's name and dates.")
    return in_order(found)[-1]
