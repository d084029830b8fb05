"""Writing sheets, books, redlines, filings and rate summaries.

The PDF and Excel libraries are slow to load, so each function imports what it needs.
"""

from __future__ import annotations

import glob
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from tariffdesk.actions.drafting import redated
from tariffdesk.checks.structure import problems_in
from tariffdesk.documents.captions import has_pending_order
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.formats.outputs import PDF, WORKBOOK, require_replaceable, write_output
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, title_of
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.revision import Authority, Revision

if TYPE_CHECKING:
    from tariffdesk.documents.filings import FilingSet
    from tariffdesk.documents.page_assembly import PrintedPdf


def sheet_preview(revision: AnyRevision, book: Book) -> bytes:
    """Return the PDF of one revision's sheet.

    A book's rules have no sheet, so for them it is the first schedule in their house style.
    """
    from tariffdesk.documents.sheets import sheet_pdf

    if isinstance(revision, Revision):
        return sheet_pdf(revision, book)
    sheets = sorted(book.latest(), key=lambda sheet: sheet.kind != "schedule")
    if not sheets:
        raise TariffdeskError("The book has no sheet yet. Choose New Schedule to start one.")
    return sheet_pdf(sheets[0], Book(book.code, (revision,), book.revisions))


def save_pdf(pdf: bytes, path: Path) -> None:
    """Write a PDF. It replaces no file but an earlier PDF from Tariffdesk."""
    write_output(path, PDF, pdf)


def export_sheet(book: Book, revision: Revision, path: Path) -> None:
    """Write one revision's sheet as a PDF."""
    save_pdf(sheet_preview(revision, book), path)


def publish(
    library: Library,
    book_code: str,
    path: Path,
    *,
    codes: Sequence[str] = (),
    as_of: date | None = None,
    redline_since: date | None = None,
    drafts: bool = False,
    progress: Progress = ignore_progress,
) -> PrintedPdf:
    """Write a PDF of the sheets in `codes`, or else of the whole book, clean or as a redline.

    `as_of` is today by default; with `drafts`, the day by which they have all taken effect.
    """
    path, book = require_replaceable(Path(path), PDF), library.book(library.code_like(book_code))
    printed = prepare(
        book,
        codes=codes,
        as_of=as_of,
        redline_since=redline_since,
        drafts=drafts,
        progress=progress,
    )
    save_pdf(printed.pdf, path)
    return printed


def prepare(
    book: Book,
    *,
    codes: Sequence[str] = (),
    as_of: date | None = None,
    redline_since: date | None = None,
    drafts: bool = False,
    progress: Progress = ignore_progress,
) -> PrintedPdf:
    """Typeset what `publish` would write, and return it without writing a file."""
    from tariffdesk.documents.books import print_book
    from tariffdesk.documents.redlines.comparison import Comparison
    from tariffdesk.documents.redlines.redline_pages import print_redline
    from tariffdesk.documents.sheets import print_sheets

    edition, codes = _edition(book, as_of, drafts), list(dict.fromkeys(codes))
    for code in codes:
        _require(code, book, edition)
    if redline_since:
        if redline_since > edition.day or (redline_since == edition.day and not drafts):
            raise TariffdeskError(
                f"The redline is to {short_date(edition.day)}, so it cannot be since "
                f"{short_date(redline_since)}. Choose an earlier date to compare with."
            )
        return print_redline(
            Comparison.between(book.rates(), redline_since, edition, codes), progress
        )
    if codes:
        return print_sheets([_in_force(code, edition) for code in codes], edition, progress)
    return print_book(_with_sheets(edition), progress)


def prepare_filing(
    book: Book, codes: Sequence[str], progress: Progress = ignore_progress, docket: str = ""
) -> FilingSet:
    """Typeset a filing's documents, with each draft compared to the revision that it replaces.

    A draft with an error, or with a letter that cannot be printed, is refused.
    """
    from tariffdesk.documents.filings import print_filing

    drafts = [_in_docket(draft, docket) for draft in _sound_drafts(book, codes)]
    filing = print_filing(book, drafts, progress)
    for part, printed in filing.parts.items():
        if printed.warnings:
            raise TariffdeskError(f"The {part} cannot be filed. {printed.warnings[0]}")
    return filing


def write_filing_set(
    book: Book,
    codes: Sequence[str],
    folder: Path,
    *,
    name: str = "Filing",
    docket: str = "",
    progress: Progress = ignore_progress,
) -> list[Path]:
    """Write the clean sheets, redline and summary, as "NAME - redline.pdf" and so on."""
    parts = prepare_filing(book, codes, progress, docket).parts
    paths = [
        require_replaceable(folder / f"{_file_stem(name)} - {part}.pdf", PDF) for part in parts
    ]
    for path, printed in zip(paths, parts.values(), strict=True):
        save_pdf(printed.pdf, path)
    return paths


def holds_filing_set(folder: Path, name: str) -> bool:
    """Return whether a folder already has PDFs of a filing of this name."""
    return any(folder.glob(f"{glob.escape(_file_stem(name))} - *.pdf"))


def _file_stem(name: str) -> str:
    """Turn a filing's name into one that Windows allows for a file."""
    return re.sub(r'[<>:"/\\|?*\x00-\x1f]', "-", name).strip(" .") or "Filing"


def export_rate_summary(
    book: Book, path: Path, *, as_of: date | None = None, drafts: bool = False
) -> None:
    """Write an Excel workbook with a row for each price in force."""
    from tariffdesk.workbooks.rate_summary import rate_summary_workbook

    edition = _with_sheets(_edition(book, as_of, drafts))
    write_output(path, WORKBOOK, rate_summary_workbook(edition))


def usual_day(book: Book, drafts: bool) -> date:
    """Return the default "as of" date: today, or with `drafts`, when they have all taken effect."""
    return max([date.today(), *(draft.effective for draft in book.drafts if drafts)])


def approved_days(book: Book) -> list[date]:
    """Return the dates on which a book's approved sheets take effect, earliest first."""
    return sorted({revision.effective for revision in book.revisions if not revision.is_draft})


def next_approved_day(book: Book, day: date) -> date | None:
    """Return the date of the first approved change that a book printed as of `day` leaves out."""
    return next((later for later in approved_days(book) if later > day), None)


def usual_redline_dates(book: Book, drafts: bool) -> tuple[date, date]:
    """Return the "since" and "up to" dates of the redline that is most often wanted.

    It covers the approved changes that have yet to take effect, or else the latest change.
    """
    today = date.today()
    last = max(approved_days(book), default=today)
    first = next_approved_day(book, today) or last
    return first - DAY, max(last, usual_day(book, drafts))


def _edition(book: Book, as_of: date | None, drafts: bool) -> Edition:
    """Return the book as it stands on `as_of`, or else on the usual day."""
    return Edition(book.rates(drafts=drafts), as_of or usual_day(book, drafts))


def _with_sheets(edition: Edition) -> Edition:
    """Return the edition, or raise if it has no sheet in force."""
    if edition.sheets:
        return edition
    starts = [series[0].effective for series in edition.rates.series.values()]
    later = min((start for start in starts if start > edition.day), default=None)
    cure = (
        f"Its first takes effect on {short_date(later)}: choose that date or a later one."
        if later
        else "Approve a sheet, or include drafts."
    )
    raise TariffdeskError(
        f"The book {edition.rates.book} has no sheet in force on {short_date(edition.day)}. {cure}"
    )


def _require(code: str, book: Book, edition: Edition) -> None:
    """Raise unless the edition has a sheet of this code on some date."""
    if code not in edition.by_code:
        hint = suggest(code, edition.by_code)
        if isinstance(book.draft(code), Revision):
            hint = "It is only a draft so far: include drafts."
        raise TariffdeskError(f'The book {book.code} has no approved sheet "{code}". {hint}')


def _in_force(code: str, edition: Edition) -> Revision:
    """Return a sheet's revision on the edition's date, or raise with the reason it has none."""
    sheet = edition.standing(code)
    if sheet and (sheet.is_draft or not sheet.withdrawn):
        return sheet
    reason = (
        f"It was withdrawn from {short_date(sheet.effective)}"
        if sheet
        else f"Its first takes effect on {short_date(edition.rates.series[code][0].effective)}"
    )
    raise TariffdeskError(
        f"No revision of {code} is in force on {short_date(edition.day)}. {reason}. "
        "Choose another date."
    )


def _in_docket(draft: AnyRevision, docket: str) -> AnyRevision:
    """Return the draft with a pending order in this docket at the top of its order history."""
    if not (docket and isinstance(draft, Revision)):
        return draft
    orders = draft.sheet.authority[1:] if has_pending_order(draft) else draft.sheet.authority
    pending = Authority(effective=draft.effective, docket=docket)
    return draft.but(sheet=draft.sheet.but(authority=(pending, *orders)))


def _sound_drafts(book: Book, codes: Sequence[str]) -> list[AnyRevision]:
    """Return these drafts, numbered for filing. Raise if one is missing or has an error."""
    if not codes:
        raise TariffdeskError("A filing needs at least one draft. Start one in Tariffs.")
    drafts = []
    for code in dict.fromkeys(codes):
        if (draft := book.draft(code)) is None:
            hint = suggest(code, (other.code for other in book.drafts))
            raise TariffdeskError(f'The book {book.code} has no draft of "{code}". {hint}')
        drafts.append(redated(draft, draft.effective, book))
    # Each must stand with the approved book and the rest of the filing, and no other draft.
    filed = book.with_only(drafts)
    for draft in drafts:
        for problem in problems_in(draft, filed if filed.rules else book):
            if problem.is_error:
                raise TariffdeskError(
                    f"The draft of {title_of(draft)} is not fit to file. {problem.describe(draft)}"
                )
    return drafts
