"""Check a factor's table of dated values."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from statistics import median_low

from tariffdesk.checks.likely_typos import ABOUT_A_HUNDRED, HIGHEST_USUAL_FACTOR
from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.formatting import with_unit
from tariffdesk.tariff.postings import DatedValue, ValueTable, describe_days, figures_of
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Value

USUAL_DAYS_AHEAD = 2 * 366


def table_problems(revision: Revision, book: Book) -> Iterator[Problem]:
    """Warn of a table that is empty, has gaps or looks mistyped. Check its worksheet too."""
    for index, factor in enumerate(revision.factors):
        if not factor.has_table or revision.withdrawn:
            continue
        at, table = ("factors", index), book.rates().table_of(factor.name)
        if not table.rows:
            text = "Its table is empty, so bills will be incomplete. Choose Values to enter some."
            yield Problem(at, text, "warning")
        elif table.gaps:
            yield Problem(at, f"{table.describe_gaps()} Choose Values.", "warning")
        if draft := book.draft_posting(factor.name):
            if book.has_approved_table(factor.name):
                text = "Some values are a draft, so no bill uses them yet. Choose Values."
                yield Problem(at, text, "warning")
            elif flag := next(value_flags(factor, ValueTable(), draft.values), None):
                yield Problem(at, flag, "warning")
        for place, worksheet in enumerate(revision.worksheets):
            if worksheet.factor == factor.name and worksheet.by != factor.by:
                text = f'It must be calculated for the same classes as "{factor.label}" has values.'
                yield Problem(("worksheets", place, "by"), text)


def describe_value(value: Value, unit: str) -> str:
    """Write a dated value with its unit, or its figures by class with slashes between them."""
    return " / ".join(with_unit(figure, unit) for figure in figures_of(value) if figure is not None)


def value_flags(factor: Factor, approved: ValueTable, new: Sequence[DatedValue]) -> Iterator[str]:
    """Yield what needs a reason among new values: a correction, or a likely slip in typing."""
    # The approved values are the better guide to what is usual, since all the new may be wrong.
    sizes = [size for row in approved.rows or new if (size := _size(row.value))]
    usual = median_low(sizes) if sizes else None
    least = ABOUT_A_HUNDRED[0]
    all_small = bool(approved.rows and usual) and all(
        0 < _size(row.value) * least <= (usual or 0) for row in new
    )
    for row in new:
        dates, size = describe_days(row.start, row.through), _size(row.value)
        subject = f"{dates}: {describe_value(row.value, factor.unit)}"
        for old in approved.rows:
            if old.overlaps(row.start, row.through) and old.value != row.value:
                was = describe_value(old.value, factor.unit)
                yield f"{subject} corrects the approved value for {old.dates}, {was}."
        if usual and (size >= least * usual or all_small):
            far = "far below" if all_small else "far above"
            yield f"{subject} is {far} the other values. Check for cents and dollars mixed up."
        elif factor.unit == "$/kWh" and size > HIGHEST_USUAL_FACTOR and not approved.rows:
            yield f"{subject} is very high. Check for cents typed as dollars."
        if (row.start - date.today()).days > USUAL_DAYS_AHEAD:
            yield f"{dates} is over two years away. Check the year."


def _size(value: Value) -> Decimal:
    """Return the size of a dated value's largest figure, whatever its sign."""
    return max((abs(figure) for figure in figures_of(value) if figure), default=Decimal(0))
