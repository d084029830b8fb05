"""The routine filing: a worksheet worked for each class, and saved as a factor's new value."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tariffdesk.actions.drafting import begin, stored_draft
from tariffdesk.formats.parse_input import typed_number
from tariffdesk.library.library import Library
from tariffdesk.rating.worksheets import Worked, stated, with_factor_value, work
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.factors import Factor, Worksheet
from tariffdesk.tariff.formatting import short_date, with_unit
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Table


@dataclass(frozen=True)
class Column:
    """A worksheet for one class. `figures` has the book's own too; `fault` says what stops it."""

    case: str | None
    heading: str
    texts: dict[str, str]
    figures: dict[str, Decimal]
    unreadable: dict[str, str]
    worked: Worked | None
    fault: str
    present: Decimal | None

    def required(self) -> Worked:
        if self.worked is None:
            raise TariffdeskError(f"{self.heading}: {self.fault}" if self.case else self.fault)
        return self.worked


def factor_of(worksheet: Worksheet, sheet: Revision) -> Factor | None:
    return next((factor for factor in sheet.factors if factor.name == worksheet.factor), None)


def work_column(
    worksheet: Worksheet,
    sheet: Revision,
    rates: Rates,
    case_and_heading: tuple[str | None, str],
    texts: Mapping[str, str],
) -> Column:
    """`texts` is what was typed, by the name of its entry."""
    (case, heading), figures, unreadable = case_and_heading, {}, {}
    texts = {entry.name: texts[entry.name] for entry in worksheet.entries if entry.name in texts}
    for entry in worksheet.entries:
        try:
            if entry.name in texts:
                figures[entry.name] = typed_number(texts[entry.name], entry.unit)
            elif (given := stated(entry, worksheet, sheet, rates, case)) is not None:
                figures[entry.name] = given
        except TariffdeskError as error:
            unreadable[entry.name] = f"{entry.label}: {error}"
    worked, fault = None, next(iter(unreadable.values()), "")
    try:
        worked = None if fault else work(worksheet, sheet, rates, figures, case)
    except TariffdeskError as error:
        fault = str(error)
    factor = factor_of(worksheet, sheet)
    value = factor.value if factor else None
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
    """Into the sheet's draft, which is started if need be. The change log keeps the entries."""
    if vouched_to and vouched_to < effective:
        raise TariffdeskError(
            f"The value cannot hold only until {short_date(vouched_to)}: it starts on "
            f"{short_date(effective)}. Correct one of the dates."
        )
    with library.shelf(book, writing=True) as shelf:
        draft = stored_draft(shelf, code) or begin(shelf, shelf.book(), code, effective)
        sheet = draft.revision
        assert isinstance(sheet, Revision)
        for column in columns:
            sheet = with_factor_value(sheet, worksheet, column.case, column.required().result)
            shelf.log(code, _log_words(worksheet, column))
        factors = tuple(
            factor.but(vouched_to=vouched_to) if factor.name == worksheet.factor else factor
            for factor in sheet.factors
        )
        shelf.replace_draft(sheet.but(factors=factors, effective=effective), draft.samples)


def _log_words(worksheet: Worksheet, column: Column) -> str:
    worked = column.required()
    entries = (f"{e.label} {with_unit(column.figures[e.name], e.unit)}" for e in worksheet.entries)
    name = worksheet.label + (f", {column.heading}" if column.case else "")
    return f"{name}: {with_unit(worked.result, worked.unit)}, worked from: {'; '.join(entries)}"
