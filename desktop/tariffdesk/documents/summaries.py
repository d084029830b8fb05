"""The rate summary and the table of riders by schedule. Both are made from the sheets' forms."""

from collections.abc import Iterator
from math import ceil

from tariffdesk.documents.clauses.other_lines import all_lines
from tariffdesk.documents.clauses.price_tables import price_table
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import (
    Block,
    Cell,
    Column,
    Grid,
    Heading,
    Paragraph,
    Row,
    Run,
    bold,
)
from tariffdesk.documents.page_assembly import anchor_of, name_of
from tariffdesk.tariff.formatting import long_date
from tariffdesk.tariff.revision import Revision

MOST_RIDERS_ACROSS = 10
APPLIES, OPTIONAL = "A", "O"
RIDER_KEY = (
    f"{APPLIES}: the rider applies automatically. {OPTIONAL}: the customer may elect it. "
    "Each rider is subject to the conditions on its own sheet."
)


def rate_summary(edition: Edition) -> list[Block]:
    blocks: list[Block] = []
    part = ""
    for sheet in edition.sheets:
        source = edition.source(sheet)
        # The header is all that names the sheet where its table runs over a page.
        titles = (f"Charge ({sheet.code})", "Price")
        if table := price_table(all_lines(source), source, sheet.code, titles):
            blocks += [Heading(sheet.category)] if sheet.category not in ("", part) else []
            part = sheet.category
            dated = Run(f" (effective {long_date(sheet.effective)})", italic=True)
            blocks += [Heading((Run(name_of(sheet)), dated), 2, anchor_of(sheet)), *table]
    words = "This summary gives the prices of each sheet. The terms on the sheets govern their use."
    return [Paragraph(words), *blocks] if blocks else []


def billed_sheets(edition: Edition) -> tuple[list[Revision], list[Revision]]:
    """The schedules, and the riders."""
    return (
        [sheet for sheet in edition.sheets if sheet.kind == "schedule"],
        [sheet for sheet in edition.sheets if sheet.kind == "rider"],
    )


def rider_mark(rider: Revision, schedule: Revision) -> str:
    if not rider.goes_with(schedule.code):
        return ""
    return OPTIONAL if rider.optional else APPLIES


def rider_tables(edition: Edition) -> list[Block]:
    schedules, riders = billed_sheets(edition)
    if not (schedules and riders):
        return []
    across = ceil(len(riders) / ceil(len(riders) / MOST_RIDERS_ACROSS))
    blocks: list[Block] = [Paragraph(RIDER_KEY)]
    for start in range(0, len(riders), across):
        blocks += _rider_table(schedules, riders[start : start + across])
    return blocks


def _rider_table(schedules: list[Revision], riders: list[Revision]) -> Iterator[Block]:
    rows = [
        Row((Cell(bold(schedule.code), link=anchor_of(schedule)), *map(Cell, marks)))
        for schedule in schedules
        if any(marks := [rider_mark(rider, schedule) for rider in riders])
    ]
    if rows:
        yield Paragraph("; ".join(f"{r.title} ({r.code})" for r in riders) + ":", "note")
        yield Grid((Column("Schedule"), *(Column(r.code, "marks") for r in riders)), tuple(rows))
