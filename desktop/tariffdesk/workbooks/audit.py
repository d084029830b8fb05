"""The audit workbook."""

from collections.abc import Iterable, Sequence

from tariffdesk.audit.findings import Audit
from tariffdesk.tariff.formatting import counted, listed, short_date
from tariffdesk.tariff.messages import for_window
from tariffdesk.tariff.wording import capitalized
from tariffdesk.workbooks.adjustment import LiveAdjustment
from tariffdesk.workbooks.bills import LiveBills
from tariffdesk.workbooks.cells import MONEY, Cell, Tab, TabRow, headings, linked_cell
from tariffdesk.workbooks.writing import workbook_bytes

AS_EXPORTED = "This tab is as exported. It does not update when you change the inputs."
MOST_FINDINGS_IN_SUMMARY = 5


def audit_workbook(audit: Audit) -> bytes:
    """Return an audit as an Excel file, marked as a draft while its amount is provisional."""
    services = [LiveBills(each) for each in audit.each_service if each.bills]
    adjustment = LiveAdjustment(audit, services)
    tabs = [_summary_tab(audit, adjustment)]
    for number, live in enumerate(services, 1):
        suffix = f" {number}" if audit.services else ""
        tabs += [live.bills_tab(f"Bills{suffix}"), live.prices_tab(f"Prices{suffix}")]
    tabs += [_findings_tab(audit), adjustment.tab]
    if audit.alternatives:
        tabs.append(_comparison_tab(audit))
    title = ", ".join(
        filter(None, (_workbook_title(audit), audit.account.customer, audit.account.number))
    )
    return workbook_bytes(tabs, title, audit.rules.style.paper)


def _workbook_title(audit: Audit) -> str:
    return "DRAFT bill audit" if audit.draft_reasons else "Bill audit"


def _summary_tab(audit: Audit, adjustment: LiveAdjustment) -> Tab:
    """Build the tab with the account, the totals and the main findings."""
    tab, account = Tab("Summary", (32, 16, 44), landscape=False), audit.account
    bills = [audited.bill for audited in audit.bills]
    schedules = {bill.schedule.code: bill.schedule.title for bill in bills}
    span = " to ".join(map(short_date, audit.dates))
    meters = (each.account.meter for each in audit.services if each.bills)
    services = (f"{meter} (Bills {number})" for number, meter in enumerate(meters, 1))
    tab.add_text(_workbook_title(audit), "title")
    for label, text in (
        ("Utility", audit.rules.utility),
        ("Customer", account.customer),
        ("Account number", account.number),
        ("Services", listed(services)),
        ("Schedule", listed(f"{code}: {title}" for code, title in schedules.items())),
        ("Checked", f"{counted(len(bills), 'bill')}, {span}"),
    ):
        if text:
            tab.add([Cell(label, "muted"), Cell(text, span=2)])
    tab.start_section("Result")
    *steps, (owed_label, owed) = adjustment.totals
    for label, total in steps:
        tab.add([label, linked_cell(total)])
    note = Cell("If negative, the customer owes it.", "muted")
    tab.add([Cell(owed_label, "total"), linked_cell(owed, "total"), note])
    if audit.not_audited:
        tab.start_section("Not audited, and not in the result")
        for text in audit.not_audited_notes:
            tab.add_text(text, "warning")
    if audit.draft_reasons:
        tab.start_section("Why the result is provisional")
        for reason in audit.draft_reasons:
            tab.add_text(reason, "warning")
    tab.start_section("Findings, as exported")
    tab.add_text(audit.verdict, "strong")
    for finding in audit.findings[:MOST_FINDINGS_IN_SUMMARY]:
        tab.add_text(finding.dated_text)
    further = len(audit.findings[MOST_FINDINGS_IN_SUMMARY:]) + len(audit.checks)
    further += len(audit.corrections) + len(audit.warnings)
    if further:
        tab.add_text(f"The Findings tab has {counted(further, 'more item')} to review.", "warning")
    return tab


def _findings_tab(audit: Audit) -> Tab:
    """Build the tab of causes, corrected readings, flags and warnings."""
    tab = Tab("Findings", (24, 84, 14, 14))
    tab.add_text("Findings", "title")
    tab.add_text(f"{audit.verdict} {AS_EXPORTED}", "muted")
    titles = ("Cause", "Confidence", ">Difference")
    causes: list[TabRow] = [
        [f.months, f.text, f.certainty_text, Cell(f.amount, number_format=MONEY)]
        for f in audit.findings
    ]
    _add_section(tab, "Causes", [headings("Bills", *titles), *causes] if causes else [])
    each_bill: list[TabRow] = []
    for audited in (audited for audited in audit.bills if audited.difference != 0):
        month, amount = audited.bill.title, Cell(audited.difference, "plain", MONEY)
        confidences = [
            c.certainty.capitalize() + (", tied" if c.tied else "") for c in audited.causes
        ]
        each_bill.append([month, audited.verdict, confidences[0] if confidences else None, amount])
        others = zip(audited.causes[1:], confidences[1:], strict=True)
        each_bill += [[None, f"Or: {cause.text}", confidence] for cause, confidence in others]
    _add_section(tab, "Bill by bill", [headings("Bill", *titles), *each_bill] if each_bill else [])
    for title, texts in (
        ("Readings corrected", [notice.text for notice in audit.corrections]),
        ("Flags on the bills", [notice.text for notice in audit.checks]),
        ("Warnings", [capitalized(for_window(warning)) for warning in audit.warnings]),
        ("Confirmed by the auditor", [f"{each.confirming}." for each in audit.confirmed]),
    ):
        _add_section(tab, title, ([Cell(text, span=len(tab.widths))] for text in texts))
    return tab


def _add_section(tab: Tab, title: str, rows: Iterable[Sequence[Cell | str | None]]) -> None:
    """Add a titled section to a tab, unless it has no rows."""
    if rows := list(rows):
        tab.start_section(title)
        tab.add(*rows)


def _comparison_tab(audit: Audit) -> Tab:
    """Build the tab that prices the same usage on other schedules."""
    tab = Tab("Rate comparison", (16, 32, 13, 13, 40, 54), frozen=3)
    tab.add_text("The same usage on other schedules", "title")
    tab.add_text(f"Check a schedule's availability before offering it. {AS_EXPORTED}", "muted")
    tab.add(headings("Schedule", "Title", ">Total", ">Savings", "Note", "Availability"))
    for each in audit.alternatives:
        money = [Cell(amount, number_format=MONEY) for amount in (each.total, each.saving)]
        tab.add([each.schedule, each.title, *money, each.note, Cell(each.availability, "muted")])
    return tab
