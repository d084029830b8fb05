"""Every price in force, one to a row, and the riders that go with each schedule."""

from decimal import Decimal

from tariffdesk.documents.clauses.other_lines import all_lines
from tariffdesk.documents.clauses.price_lines import PriceLine
from tariffdesk.documents.clauses.price_tables import per_after_words
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import words_of
from tariffdesk.documents.summaries import RIDER_KEY, billed_sheets, rider_mark
from tariffdesk.tariff.formatting import long_date
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.wording import capitalised
from tariffdesk.workbooks.cells import DATE, Cell, Row, Tab, format_for, headings
from tariffdesk.workbooks.writing import workbook_bytes


def rate_summary_workbook(edition: Edition) -> bytes:
    rules = edition.rules
    state = "DRAFT, as proposed for" if edition.has_drafts else "in force on"
    dated = f"{rules.utility}: {state} {long_date(edition.day)}"
    tabs = [
        _prices(edition, dated),
        *([_riders(edition, dated)] if all(billed_sheets(edition)) else []),
    ]
    return workbook_bytes(tabs, f"Rate summary, {dated}", rules.style.paper)


def _prices(edition: Edition, dated: str) -> Tab:
    tab = Tab("Prices", (12, 44, 30, 40, 16, 13, 36, 13), frozen=3)
    tab.across("Rate summary", "title")
    tab.across(dated, "quiet")
    titles = ("Code", "Sheet", "Charge", "Block, class or item", "Season", ">Price", "Unit")
    tab.add(headings(*titles, "Effective"))
    for sheet in edition.sheets:
        tab.add(*(_price_row(sheet, line) for line in all_lines(edition.source(sheet))))
    return tab


def _price_row(sheet: Revision, line: PriceLine) -> Row:
    """Prices are in dollars, whatever the house style, so that a column of them can be summed."""
    season = next((c.words for c in line.choices if c.by == "season"), line.season)
    others = (choice.words for choice in line.choices if choice.by != "season")
    case = capitalised("; ".join(filter(None, (*line.steps, *others, line.proviso))))
    if isinstance(line.value, Decimal):
        price = Cell(line.value, number_format=format_for(line.value, line.unit))
        per = f"% {line.per}".strip() if line.unit == "%" else line.per
    else:
        price, per = None, capitalised(words_of(line.value)) + per_after_words(line.per)
    effective = Cell(sheet.effective, number_format=DATE)
    return [
        sheet.code,
        sheet.title,
        line.charge,
        case or None,
        season or None,
        price,
        per,
        effective,
    ]


def _riders(edition: Edition, dated: str) -> Tab:
    schedules, riders = billed_sheets(edition)
    tab = Tab("Riders", (13, 44, *(max(len(rider.code) + 3, 6) for rider in riders)), frozen=4)
    tab.across("Riders by schedule", "title")
    tab.across(dated, "quiet")
    tab.across(RIDER_KEY, "quiet")
    tab.add(headings("Schedule", "Title", *(rider.code for rider in riders)))
    for schedule in schedules:
        tab.add([schedule.code, schedule.title, *(rider_mark(r, schedule) or None for r in riders)])
    return tab
