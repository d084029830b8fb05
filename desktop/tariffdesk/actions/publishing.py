"""Writes sheets, books, redlines, filings and rate summaries.

The PDF and Excel libraries are slow to load, so each function loads what it needs.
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
from tariffdesk.documents.captions import awaits_its_order
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.formats.files import ending_in, write_bytes
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, title_of
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.progress import Progress, unwatched
from tariffdesk.tariff.revision import Authority, Revision

if TYPE_CHECKING:
    from tariffdesk.documents.filings import FilingSet
    from tariffdesk.documents.page_assembly import Printed


def export_sheet(book: Book, revision: Revision, path: Path) -> None:
    from tariffdesk.documents.sheets import sheet_pdf

    write_bytes(ending_in(path, ".pdf"), sheet_pdf(revision, book))


def publish(
    library: Library,
    book_code: str,
    path: Path,
    *,
    codes: Sequence[str] = (),
    as_of: date | None = None,
    redline_since: date | None = None,
    drafts: bool = False,
    progress: Progress = unwatched,
) -> Printed:
    """Writes the sheets in `codes`, or else the whole book; or a redline of them.

    `as_of` is today by default; with `drafts`, the day by which they have all taken effect.
    """
    path, book = ending_in(Path(path), ".pdf"), library.book(book_code)
    printed = prepare(
        book,
        codes=codes,
        as_of=as_of,
        redline_since=redline_since,
        drafts=drafts,
        progress=progress,
    )
    write_bytes(path, printed.pdf)
    return printed


def prepare(
    book: Book,
    *,
    codes: Sequence[str] = (),
    as_of: date | None = None,
    redline_since: date | None = None,
    drafts: bool = False,
    progress: Progress = unwatched,
) -> Printed:
    """What `publish` would write."""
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
    book: Book, codes: Sequence[str], progress: Progress = unwatched, docket: str = ""
) -> FilingSet:
    """The documents for these drafts, each against what it replaces. Faulty drafts are refused."""
    from tariffdesk.documents.filings import print_filing

    drafts = [_in_docket(draft, docket) for draft in _sound_drafts(book, codes)]
    filing = print_filing(book, drafts, progress)
    for part, printed in filing.parts.items():
        for warning in printed.warnings:
            raise TariffdeskError(f"The {part} cannot be filed. {warning}")
    return filing


def write_filing_set(
    book: Book,
    codes: Sequence[str],
    folder: Path,
    *,
    name: str = "Filing",
    docket: str = "",
    progress: Progress = unwatched,
) -> list[Path]:
    """Writes the clean sheets, redline and summary, as "NAME - redline.pdf" and so on."""
    parts = prepare_filing(book, codes, progress, docket).parts
    paths = [folder / f"{_file_stem(name)} - {part}.pdf" for part in parts]
    for path, printed in zip(paths, parts.values(), strict=True):
        write_bytes(path, printed.pdf)
    return paths


def holds_filing_set(folder: Path, name: str) -> bool:
    return any(folder.glob(f"{glob.escape(_file_stem(name))} - *.pdf"))


def _file_stem(name: str) -> str:
    return re.sub(r'[<>:"/\\|?*\x00-\x1f]', "-", name).strip(" .") or "Filing"


def export_rate_summary(
    book: Book, path: Path, *, as_of: date | None = None, drafts: bool = False
) -> None:
    from tariffdesk.workbooks.rate_summary import rate_summary_workbook

    edition = _with_sheets(_edition(book, as_of, drafts))
    write_bytes(ending_in(path, ".xlsx"), rate_summary_workbook(edition))


def usual_day(book: Book, drafts: bool) -> date:
    return max([date.today(), *(draft.effective for draft in book.drafts if drafts)])


def _edition(book: Book, as_of: date | None, drafts: bool) -> Edition:
    return Edition(book.rates(drafts=drafts), as_of or usual_day(book, drafts))


def _with_sheets(edition: Edition) -> Edition:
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
    if code not in edition.by_code:
        hint = suggest(code, edition.by_code)
        if isinstance(book.draft(code), Revision):
            hint = "It is only a draft so far: include drafts."
        raise TariffdeskError(f'The book {book.code} has no approved sheet "{code}". {hint}')


def _in_force(code: str, edition: Edition) -> Revision:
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
    if not (docket and isinstance(draft, Revision)):
        return draft
    orders = draft.sheet.authority[1:] if awaits_its_order(draft) else draft.sheet.authority
    pending = Authority(effective=draft.effective, docket=docket)
    return draft.but(sheet=draft.sheet.but(authority=(pending, *orders)))


def _sound_drafts(book: Book, codes: Sequence[str]) -> list[AnyRevision]:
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
                    f"The draft of {title_of(draft)} is not fit to file. {problem.words(draft)}"
                )
    return drafts
