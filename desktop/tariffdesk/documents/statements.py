"""A factor's dated values, or a period's dated events, printed as a statement."""

from collections.abc import Iterator
from datetime import date
from zoneinfo import ZoneInfo

from tariffdesk.documents.captions import sheet_designation
from tariffdesk.documents.clauses.calendars import events_statement_title
from tariffdesk.documents.clauses.price_cases import statement_title
from tariffdesk.documents.clauses.source import Edition, SheetSource, as_noun, describe_unit
from tariffdesk.documents.content import Block, Cell, Grid, GridColumn, GridRow, Paragraph, row
from tariffdesk.documents.page_assembly import DRAFT, PdfBuilder, PrintedPdf
from tariffdesk.tariff.book import AnyRevision, Rates
from tariffdesk.tariff.events import EventPosting, EventTable
from tariffdesk.tariff.factors import Basis, Factor
from tariffdesk.tariff.formatting import grouped, long_date, places_of, round_half_away
from tariffdesk.tariff.postings import BasePosting, ValueRow, ValueTable, describe_days, figures_of
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import period_label
from tariffdesk.tariff.wording import capitalized

# For each basis: the heading over the dates, and which bills a value applies to.
_APPLIES: dict[Basis, tuple[str, str]] = {
    "billing_month": ("Billing month", "bills for the billing months shown"),
    "days": (
        "Service on",
        "service on the dates shown, and a bill that spans a change is prorated",
    ),
    "start": ("First day of service", "bills whose first day of service is within the dates shown"),
    "end": ("Last day of service", "bills whose last day of service is within the dates shown"),
}


def print_statement(factor: Factor, sheet: Revision, table: ValueTable, rates: Rates) -> PrintedPdf:
    """Print a factor's values. The pages are marked as a draft if any value is one."""
    edition = Edition(rates, max(date.today(), sheet.effective))
    has_drafts = any(each.posting.is_draft for each in table.rows)
    builder, title = PdfBuilder(edition, DRAFT if has_drafts else ""), statement_title(factor)
    dates = describe_days(table.rows[0].start, table.rows[-1].through, long_date)
    blocks = statement_content(factor, table, edition.source(sheet))
    return builder.build(builder.general_pages(title, dates, blocks), title)


def statement_content(factor: Factor, table: ValueTable, source: SheetSource) -> Iterator[Block]:
    """Yield a statement's opening paragraph, its table, and a note of each correction."""
    style, (heading, bills) = source.rules.style, _APPLIES[factor.basis]
    named = sheet_designation(source.sheet, style)
    yield Paragraph(
        f"Under {f'{named}, ' if named else ''}{source.sheet.title}, the {as_noun(factor.label)} "
        f"is as follows. Each value applies to {bills}."
    )
    term, unit = source.terms.get(factor.by or ""), describe_unit(factor.unit)
    classes = term.choices if term and term.choices else {"": "Value"}
    titles = (capitalized(f"{label} {unit}".strip()) for label in classes.values())
    # Excel drops the zeros at the end of a number.
    places = max(places_of(f or 0) for each in table.rows for f in figures_of(each.value))
    rows = {each.start: _value_row(each, factor, classes, places, source) for each in table.rows}
    rows |= {gap[0]: row(describe_days(*gap, long_date), "No value is set") for gap in table.gaps}
    columns = (
        GridColumn(heading),
        *(GridColumn(title, "prices") for title in titles),
        GridColumn("Authority"),
    )
    yield Grid(columns, tuple(rows[day] for day in sorted(rows)))
    for each in table.rows:
        for old in (old for old in each.corrects if old.value != each.value):
            figures = (f for f in figures_of(old.value) if f is not None)
            was = " / ".join(source.figure(figure, factor.unit) for figure in figures)
            dates = describe_days(old.start, old.through, long_date)
            yield Paragraph(f"{dates}: corrected from {was}.", "note")


def _value_row(
    value: ValueRow, factor: Factor, classes: dict[str, str], places: int, source: SheetSource
) -> GridRow:
    """Make a value's row: its dates, its figure for each class, and what approved it."""
    figures = (
        f if f is None else round_half_away(f, places) for f in figures_of(value.value, classes)
    )
    cells = (
        Cell() if figure is None else Cell(source.figure(figure, factor.unit), figure)
        for figure in figures
    )
    authority = _authority(value.posting, source.rules)
    return row(describe_days(value.start, value.through, long_date), *cells, authority)


def _authority(posting: BasePosting, rules: Rules) -> str:
    """Say what approved a posting: its order and date."""
    order = f"{rules.style.order_word} {posting.order}" if posting.order else ""
    dated = long_date(posting.approved) if posting.approved else ""
    return "Proposed" if posting.is_draft else ", ".join(filter(None, (order, dated)))


def print_events(period: str, table: EventTable, latest: EventPosting, rates: Rates) -> PrintedPdf:
    """Print a period's events. The pages are marked as a draft if the `latest` posting is one."""
    edition = Edition(rates, max(date.today(), rates.rules[-1].effective))
    builder = PdfBuilder(edition, DRAFT if latest.is_draft else "")
    title = events_statement_title(period, rates.rules[-1])
    dates = describe_days(latest.complete_from, latest.complete_through, long_date)
    revisions: tuple[AnyRevision, ...] = (*rates.rules, *rates.sheets)
    lists = (c.events_of(period) for r in revisions for c in r.calendars)
    of_peaks = any(each and each.kind == "system_peak" for each in lists)
    blocks = events_content(period, table, latest, rates.rules[-1], of_peaks=of_peaks)
    return builder.build(builder.general_pages(title, dates, blocks), title)


def events_content(
    period: str, table: EventTable, latest: EventPosting, rules: Rules, *, of_peaks: bool = False
) -> Iterator[Block]:
    """Yield a statement's opening paragraph, its table of events, and a note of each withdrawn.

    A list `of_peaks` does not say that it is complete, since a month may still lack its own.
    """
    zone, label = ZoneInfo(rules.timezone), period_label(period, rules).removesuffix(" hours")
    days = f"from {long_date(latest.complete_from)} through {long_date(latest.complete_through)}"
    if not table.rows:
        yield Paragraph(f"There were no {label} hours {days}.")
    else:
        complete = "" if of_peaks else f" The list is complete {days}."
        yield Paragraph(f"The {label} hours are as follows.{complete}")
        rows = (
            row(
                long_date(event.days(zone)[0]),
                capitalized(event.hours_text(zone, long_date)),
                Cell(grouped(event.hours), event.hours),
                _authority(posting, rules),
            )
            for event, posting in table.rows
        )
        columns = [GridColumn("Date"), GridColumn("Time"), GridColumn("Hours", "prices")]
        yield Grid((*columns, GridColumn("Authority")), tuple(rows))
    standing = {each.event for each in table.rows}
    for event, posting in (each for each in table.removed if each.event not in standing):
        by = f" ({authority})" if (authority := _authority(posting, rules)) else ""
        yield Paragraph(f"{event.describe(zone, long_date)}: withdrawn from the list{by}.", "note")
