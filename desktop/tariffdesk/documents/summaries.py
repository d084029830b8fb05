"""The rate summary and the table of riders by schedule. Both are made from the sheets' forms."""

from collections.abc import Iterator
from math import ceil

from tariffdesk.documents.clauses.charge_tables import charge_tables
from tariffdesk.documents.clauses.other_lines import other_lines
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import (
    Block,
    Cell,
    Grid,
    GridColumn,
    GridRow,
    Heading,
    Paragraph,
    Run,
    bold,
)
from tariffdesk.documents.page_assembly import sheet_anchor, sheet_name
from tariffdesk.tariff.formatting import long_date
from tariffdesk.tariff.revision import Revision

MOST_RIDERS_ACROSS = 10
APPLIES, OPTIONAL = "A", "O"
RIDER_KEY = (
    f"{APPLIES}: the rider applies automatically. {OPTIONAL}: the customer may elect it. "
    "Each rider is subject to the conditions on its own sheet."
)


def rate_summary(edition: Edition) -> list[Block]:
    """Return the content of the rate summary: each sheet's price table, by category."""
    blocks: list[Block] = []
    category = ""
    for sheet in edition.sheets:
        source = edition.source(sheet)
        # The header is all that names the sheet where its table runs over a page.
        titles = (f"Charge ({sheet.code})", "Price")
        if table := charge_tables(source, sheet.code, titles, other_lines(source)):
            if sheet.category not in ("", category):
                blocks.append(Heading(sheet.category))
            category = sheet.category
            dated = Run(f" (effective {long_date(sheet.effective)})", italic=True)
            blocks += [Heading((Run(sheet_name(sheet)), dated), 2, sheet_anchor(sheet)), *table]
    introduction = (
        "This summary gives the prices of each sheet. The terms on the sheets govern their use."
    )
    return [Paragraph(introduction), *blocks] if blocks else []


def schedules_and_riders(edition: Edition) -> tuple[list[Revision], list[Revision]]:
    """Return an edition's schedules, and its riders."""
    return (
        [sheet for sheet in edition.sheets if sheet.kind == "schedule"],
        [sheet for sheet in edition.sheets if sheet.kind == "rider"],
    )


def rider_mark(rider: Revision, schedule: Revision) -> str:
    """Return the letter for a rider that is automatic or optional on a schedule; else nothing."""
    if not rider.goes_with(schedule.code):
        return ""
    return OPTIONAL if rider.optional else APPLIES


def rider_tables(edition: Edition) -> list[Block]:
    """Return the tables of which riders apply to each schedule, split to fit the page."""
    schedules, riders = schedules_and_riders(edition)
    if not (schedules and riders):
        return []
    # As few tables as will hold the riders, all about equally wide.
    per_table = ceil(len(riders) / ceil(len(riders) / MOST_RIDERS_ACROSS))
    blocks: list[Block] = [Paragraph(RIDER_KEY)]
    for start in range(0, len(riders), per_table):
        blocks += _rider_table(schedules, riders[start : start + per_table])
    return blocks


def _rider_table(schedules: list[Revision], riders: list[Revision]) -> Iterator[Block]:
    """Yield a key to some riders and their table, unless none of them applies to any schedule."""
    rows = [
        GridRow((Cell(bold(schedule.code), link=sheet_anchor(schedule)), *map(Cell, marks)))
        for schedule in schedules
        if any(marks := [rider_mark(rider, schedule) for rider in riders])
    ]
    if rows:
        yield Paragraph("; ".join(f"{r.title} ({r.code})" for r in riders) + ":", "note")
        yield Grid(
            (GridColumn("Schedule"), *(GridColumn(r.code, "marks") for r in riders)), tuple(rows)
        )
