"""The documents of a filing: clean sheets, redline and summary of changes."""

from collections.abc import Sequence
from dataclasses import dataclass

from tariffdesk.documents.page_assembly import PdfBuilder, PrintedPdf
from tariffdesk.documents.redlines.comparison import Comparison
from tariffdesk.documents.redlines.redline_pages import SUMMARY, marked_pages, summary_pages
from tariffdesk.documents.sheets import print_sheets
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.progress import Progress, ignore_progress, stage


@dataclass(frozen=True)
class FilingSet:
    """The PDFs of a filing. One of the book's rules that alters no sheet has only a summary."""

    clean: PrintedPdf | None
    redline: PrintedPdf | None
    summary: PrintedPdf

    @property
    def parts(self) -> dict[str, PrintedPdf]:
        """The PDFs that the set has, by the names that end their file names."""
        named = {"clean sheets": self.clean, "redline": self.redline, "summary": self.summary}
        return {name: pdf for name, pdf in named.items() if pdf}


def print_filing(
    book: Book, drafts: Sequence[AnyRevision], progress: Progress = ignore_progress
) -> FilingSet:
    """Print the clean sheets, redline and summary for these drafts, with no watermark."""
    comparison = Comparison.of_filing(book, drafts)
    redline_builder = PdfBuilder(comparison.after, progress=stage(progress, 0, 2))
    summary_builder = PdfBuilder(comparison.after)
    revised, pages = marked_pages(comparison, redline_builder)
    summary = summary_builder.build(summary_pages(comparison, revised, summary_builder), SUMMARY)
    if not revised:
        return FilingSet(None, None, summary)
    redline = redline_builder.build(pages, f"{redline_builder.utility}: Redline")
    sheets = [each.sheet for each in revised]
    return FilingSet(
        print_sheets(sheets, comparison.after, stage(progress, 1, 2), filed=True), redline, summary
    )
