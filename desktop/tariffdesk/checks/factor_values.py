"""Check a factor's table of dated values."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from statistics import median_low

from tariffdesk.checks.likely_typos import ABOUT_A_HUNDRED, HIGHEST_USUAL_FACTOR
from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.formatting import listed, short_date, with_unit
from tariffdesk.tariff.postings import (
    DatedValue,
    ValueRow,
    ValueTable,
    describe_days,
    figures_of,
    is_whole_months,
)
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Table, Value
from tariffdesk.tariff.vocabulary import vocabulary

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
            elif flag := next(value_flags(book, revision, factor, draft.values), None):
                yield Problem(at, flag, "warning")
        if revision.is_draft:
            later = (row for row in table.rows if row.through >= revision.effective)
            if misfit := next((row for row in later if not _fits(row, factor)), None):
                text = (
                    f"The value for {misfit.dates} was entered for other classes, or not for whole "
                    "months. Choose Values, and enter it again."
                )
                yield Problem(at, text, "error" if misfit.posting.is_draft else "warning")
        for place, worksheet in enumerate(revision.worksheets):
            if worksheet.factor == factor.name and worksheet.by != factor.by:
                text = f'It must be calculated for the same classes as "{factor.label}" has values.'
                yield Problem(("worksheets", place, "by"), text)


def _fits(row: ValueRow, factor: Factor) -> bool:
    """Return whether a row is for the factor's classes, and for whole months if it goes by them."""
    if isinstance(row.value, Table) and row.value.by != factor.by:
        return False
    return is_whole_months(row.start, row.through) or factor.basis != "billing_month"


def classes_of(book: Book, sheet: Revision, factor: Factor) -> dict[str, str]:
    """Return the labels of the classes that a factor has values for, by their keys."""
    rules = book.rates(drafts=sheet.is_draft).rules[-1]
    term = vocabulary(rules, book.latest(), sheet).get(factor.by) if factor.by else None
    choices = term.choices if term else {}
    return {
        k: label for k, label in choices.items() if factor.by != "schedule" or sheet.goes_with(k)
    }


def describe_value(value: Value, unit: str) -> str:
    """Write a dated value with its unit, or its figures by class with slashes between them."""
    return " / ".join(with_unit(figure, unit) for figure in figures_of(value) if figure is not None)


def value_flags(
    book: Book, sheet: Revision, factor: Factor, new: Sequence[DatedValue]
) -> Iterator[str]:
    """Yield what needs a reason among new values: a correction, or a likely slip in typing."""
    approved = ValueTable.of(p for p in book.postings if p.name == factor.name and not p.is_draft)
    classes = classes_of(book, sheet, factor)
    yield from _unused_values(book, sheet, factor, new)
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
        figures = zip(classes.values(), figures_of(row.value, classes), strict=False)
        if blank := [label for label, figure in figures if figure is None]:
            yield f"{dates} has no value for {listed(blank, 'or')}. Enter 0 if there is no charge."
        if (row.start - date.today()).days > USUAL_DAYS_AHEAD:
            yield f"{dates} is over two years away. Check the year."


def _unused_values(
    book: Book, sheet: Revision, factor: Factor, new: Sequence[DatedValue]
) -> Iterator[str]:
    """Flag values for dates that can be billed, but are before the factor's table is in force."""
    tabled = (
        r for r in book.revisions if any(f.name == factor.name and f.has_table for f in r.factors)
    )
    begins = min((revision.effective for revision in tabled), default=sheet.effective)
    billed = min((r.effective for r in book.revisions if r.kind == "schedule"), default=begins)
    if early := [row for row in new if billed <= row.through < begins]:
        yield (
            f"No bill will use the values for {describe_days(early[0].start, early[-1].through)}: "
            f"{sheet.code} takes its values from this table only from {short_date(begins)}. "
            "Check the sheet's effective date."
        )


def _size(value: Value) -> Decimal:
    """Return the size of a dated value's largest figure, whatever its sign."""
    return max((abs(figure) for figure in figures_of(value) if figure), default=Decimal(0))
