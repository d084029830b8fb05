"""Every price in force, one to a row, and the riders that go with each schedule."""

from decimal import Decimal

from tariffdesk.documents.clauses.other_lines import all_lines
from tariffdesk.documents.clauses.price_lines import PriceLine
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import plain_text
from tariffdesk.documents.summaries import RIDER_KEY, rider_mark, schedules_and_riders
from tariffdesk.tariff.formatting import long_date
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.wording import capitalized
from tariffdesk.workbooks.cells import DATE, Cell, Tab, TabRow, headings, number_format_for
from tariffdesk.workbooks.writing import workbook_bytes


def rate_summary_workbook(edition: Edition) -> bytes:
    """Return the rate summary of an edition of a book as an Excel file."""
    rules = edition.rules
    state = "DRAFT, as proposed for" if edition.has_drafts else "in force on"
    dated = f"{rules.utility}: {state} {long_date(edition.day)}"
    tabs = [_prices_tab(edition, dated)]
    schedules, riders = schedules_and_riders(edition)
    if schedules and riders:
        tabs.append(_riders_tab(edition, dated))
    return workbook_bytes(tabs, f"Rate summary, {dated}", rules.style.paper)


def _prices_tab(edition: Edition, dated: str) -> Tab:
    """Build the tab with a row for each price on each sheet."""
    tab = Tab("Prices", (12, 44, 30, 40, 16, 13, 36, 13), frozen=3)
    tab.add_text("Rate summary", "title")
    tab.add_text(dated, "muted")
    titles = ("Code", "Sheet", "Charge", "Block, class or item", "Season", ">Price", "Unit")
    tab.add(headings(*titles, "Effective"))
    for sheet in edition.sheets:
        tab.add(*(_price_row(sheet, line) for line in all_lines(edition.source(sheet))))
    return tab


def _price_row(sheet: Revision, line: PriceLine) -> TabRow:
    """Return one price's row.

    It is in dollars, whatever the house style, so that it can be summed.
    """
    season = next((c.words for c in line.choices if c.by == "season"), line.season)
    others = (choice.words for choice in line.choices if choice.by != "season")
    case = capitalized("; ".join(filter(None, (*line.steps, *others, line.proviso))))
    if isinstance(line.value, Decimal):
        price = Cell(line.value, number_format=number_format_for(line.value, line.unit))
        per = f"% {line.per}".strip() if line.unit == "%" else line.per
    else:
        price, per = None, capitalized(plain_text(line.value)) + line.per_after_phrase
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


def _riders_tab(edition: Edition, dated: str) -> Tab:
    """Build the tab that marks which riders apply to each schedule."""
    schedules, riders = schedules_and_riders(edition)
    tab = Tab("Riders", (13, 44, *(max(len(rider.code) + 3, 6) for rider in riders)), frozen=4)
    tab.add_text("Riders by schedule", "title")
    tab.add_text(dated, "muted")
    tab.add_text(RIDER_KEY, "muted")
    tab.add(headings("Schedule", "Title", *(rider.code for rider in riders)))
    for schedule in schedules:
        tab.add([schedule.code, schedule.title, *(rider_mark(r, schedule) or None for r in riders)])
    return tab
