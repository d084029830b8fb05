"""The routine filing: calculate a worksheet for each class, and save a factor's new value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tariffdesk.actions.drafting import begin, stored_draft
from tariffdesk.actions.factor_values import put_draft_values
from tariffdesk.formats.parse_input import parse_number
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.library import Library
from tariffdesk.rating.worksheets import (
    WorksheetResult,
    calculate_worksheet,
    stated_value,
    with_factor_value,
)
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.factors import Factor, Worksheet
from tariffdesk.tariff.formatting import short_date, with_unit
from tariffdesk.tariff.postings import DatedValue, last_day_of
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Table


@dataclass(frozen=True)
class Column:
    """A worksheet filled in for one class.

    `figures` has the book's own entries as well as the typed ones. `worked` is the result, or else
    `fault` says why there is none. `present` is the factor's value before the change.
    """

    case: str | None
    heading: str
    texts: dict[str, str]
    figures: dict[str, Decimal]
    unreadable: dict[str, str]
    worked: WorksheetResult | None
    fault: str
    present: Decimal | None

    def required(self) -> WorksheetResult:
        """Return the worksheet's result, or raise with the reason that it has none."""
        if self.worked is None:
            raise TariffdeskError(f"{self.heading}: {self.fault}" if self.case else self.fault)
        return self.worked


def factor_of(worksheet: Worksheet, sheet: Revision) -> Factor | None:
    """Return the factor that a worksheet sets, or None if it is only a calculator."""
    return next((factor for factor in sheet.factors if factor.name == worksheet.factor), None)


def work_column(
    worksheet: Worksheet,
    sheet: Revision,
    rates: Rates,
    case_and_heading: tuple[str | None, str],
    texts: Mapping[str, str],
) -> Column:
    """Calculate a worksheet for one class. `texts` is what was typed, by entry name."""
    (case, heading), figures, unreadable = case_and_heading, {}, {}
    texts = {entry.name: texts[entry.name] for entry in worksheet.entries if entry.name in texts}
    for entry in worksheet.entries:
        try:
            if entry.name in texts:
                figures[entry.name] = parse_number(texts[entry.name], entry.unit)
            elif (given := stated_value(entry, worksheet, sheet, rates, case)) is not None:
                figures[entry.name] = given
        except TariffdeskError as error:
            unreadable[entry.name] = f"{entry.label}: {error}"
    worked, fault = None, next(iter(unreadable.values()), "")
    try:
        worked = None if fault else calculate_worksheet(worksheet, sheet, rates, figures, case)
    except TariffdeskError as error:
        fault = str(error)
    factor = factor_of(worksheet, sheet)
    value = factor.value if factor else None
    if factor and factor.has_table and (rows := rates.table_of(factor.name).rows):
        value = rows[-1].value
    if isinstance(value, Table) and value.by == worksheet.by:
        value = value.values.get(case or "", value.otherwise)
    present = value if isinstance(value, Decimal) else None
    return Column(case, heading, texts, figures, unreadable, worked, fault, present)


def save_factor(
    library: Library,
    book: str,
    code: str,
    worksheet: Worksheet,
    columns: Sequence[Column],
    effective: date,
    vouched_to: date | None,
) -> None:
    """Save a worksheet's results as the factor's new value, in the sheet's draft.

    A draft is started if there is none. If the factor has a table, the value joins its draft values
    instead. `vouched_to` is the date that it is valid through. The change log keeps every entry.
    """
    if vouched_to and vouched_to < effective:
        raise TariffdeskError(
            f"The value cannot be valid only through {short_date(vouched_to)}: it starts on "
            f"{short_date(effective)}. Correct one of the dates."
        )
    with library.shelf(book, writing=True) as store:
        book_now = store.book()
        latest = next((sheet for sheet in book_now.latest() if sheet.code == code), None)
        if latest and (factor := factor_of(worksheet, latest)) and factor.has_table:
            through = vouched_to or last_day_of(effective, 1)
            _save_in_table(store, latest, worksheet, columns, (effective, through))
            return
        draft = stored_draft(store, code) or begin(store, book_now, code, effective)
        sheet = draft.revision
        assert isinstance(sheet, Revision)
        for column in columns:
            sheet = with_factor_value(sheet, worksheet, column.case, column.required().result)
            store.log(code, _log_words(worksheet, column))
        factors = tuple(
            factor.but(vouched_to=vouched_to) if factor.name == worksheet.factor else factor
            for factor in sheet.factors
        )
        store.replace_draft(sheet.but(factors=factors, effective=effective), draft.samples)


def _save_in_table(
    store: BookStore,
    sheet: Revision,
    worksheet: Worksheet,
    columns: Sequence[Column],
    days: tuple[date, date],
) -> None:
    """Add a worksheet's results to its factor's draft values, in place of any for those days."""
    for column in columns:
        sheet = with_factor_value(sheet, worksheet, column.case, column.required().result)
        store.log(sheet.code, _log_words(worksheet, column))
    factor = factor_of(worksheet, sheet)
    assert factor
    assert factor.value is not None
    new = DatedValue(start=days[0], through=days[1], value=factor.value)
    draft = store.book().draft_posting(factor.name)
    kept = [
        v for v in (draft.values if draft else ()) if v.through < new.start or v.start > new.through
    ]
    put_draft_values(store, factor.name, sorted([*kept, new], key=lambda value: value.start))


def _log_words(worksheet: Worksheet, column: Column) -> str:
    """Describe one class's result and the entries behind it, for the change log."""
    worked = column.required()
    entries = (f"{e.label} {with_unit(column.figures[e.name], e.unit)}" for e in worksheet.entries)
    name = worksheet.label + (f", {column.heading}" if column.case else "")
    return f"{name}: {with_unit(worked.result, worked.unit)}, worked from: {'; '.join(entries)}"
