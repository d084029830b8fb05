"""The documents of a filing: clean sheets, redline and summary of changes."""

from collections.abc import Sequence
from dataclasses import dataclass

from tariffdesk.documents.page_assembly import Press, Printed
from tariffdesk.documents.redlines.comparison import Comparison
from tariffdesk.documents.redlines.redline_pages import SUMMARY, marked_pages, summary_pages
from tariffdesk.documents.sheets import print_sheets
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.progress import Progress, stage, unwatched


@dataclass(frozen=True)
class FilingSet:
    """A filing of the book's rules alone may alter no sheet: then it has only a summary."""

    clean: Printed | None
    redline: Printed | None
    summary: Printed

    @property
    def parts(self) -> dict[str, Printed]:
        named = {"clean sheets": self.clean, "redline": self.redline, "summary": self.summary}
        return {name: printed for name, printed in named.items() if printed}


def print_filing(
    book: Book, drafts: Sequence[AnyRevision], progress: Progress = unwatched
) -> FilingSet:
    """None of it is watermarked."""

    comparison = Comparison.of_filing(book, drafts)
    marking = Press(comparison.after, progress=stage(progress, 0, 2))
    plain = Press(comparison.after)
    revised, pages = marked_pages(comparison, marking)
    summary = plain.printed(summary_pages(comparison, revised, plain), SUMMARY)
    if not revised:
        return FilingSet(None, None, summary)
    redline = marking.printed(pages, f"{marking.utility}: Redline")
    sheets = [each.sheet for each in revised]
    return FilingSet(
        print_sheets(sheets, comparison.after, stage(progress, 1, 2), filed=True), redline, summary
    )
