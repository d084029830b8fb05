"""Check a factor's table of dated values."""

from collections.abc import Iterator
from datetime import date

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.postings import describe_days
from tariffdesk.tariff.revision import Revision

MOST_GAPS_NAMED = 4


def table_problems(revision: Revision, book: Book) -> Iterator[Problem]:
    """Warn of a table that is empty or has gaps, and refuse a worksheet that cannot fill it."""
    for index, factor in enumerate(revision.factors):
        if not factor.has_table or revision.withdrawn:
            continue
        at, table = ("factors", index), book.rates(drafts=revision.is_draft).table_of(factor.name)
        if not table.rows:
            text = "Its table is empty, so bills will be incomplete. Choose Values to enter some."
            yield Problem(at, text, "warning")
        elif table.gaps:
            yield Problem(at, f"{describe_gaps(table.gaps)} Choose Values to enter it.", "warning")
        for place, worksheet in enumerate(revision.worksheets):
            if worksheet.factor == factor.name and worksheet.by != factor.by:
                text = f'It must be calculated for the same classes as "{factor.label}" has values.'
                yield Problem(("worksheets", place, "by"), text)


def describe_gaps(gaps: list[tuple[date, date]]) -> str:
    """Say which dates a table has no value for."""
    named = [describe_days(*gap) for gap in gaps[:MOST_GAPS_NAMED]]
    if len(gaps) > MOST_GAPS_NAMED:
        named.append(f"{len(gaps) - MOST_GAPS_NAMED} more")
    return f"There is no value for {listed(named, 'or')}, so those bills will be incomplete."
