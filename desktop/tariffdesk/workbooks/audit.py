"""The audit workbook."""

from collections.abc import Iterable

from tariffdesk.audit.findings import Audit
from tariffdesk.tariff.formatting import counted, listed, short_date
from tariffdesk.workbooks.adjustment import LiveAdjustment
from tariffdesk.workbooks.bills import LiveBills
from tariffdesk.workbooks.cells import MONEY, Cell, Row, Tab, copy_of, headings
from tariffdesk.workbooks.writing import workbook_bytes

AS_EXPORTED = "As exported: this does not follow changes to the inputs."
SUMMARY_LABELS = {
    "Billed": "Billed",
    "Correct": "Correct",
    "Difference": "Billed less correct",
    "Rounding": "Less what is rounding",
    "Past the time limit": "Less what is past the time limit",
    "Interest": "Plus interest",
}
MOST_FINDINGS_IN_SUMMARY = 5


def audit_workbook(audit: Audit) -> bytes:
    """Writes the workbook. While its amount is provisional, it is marked as a draft."""
    services = [LiveBills(each) for each in audit.each_service]
    adjustment = LiveAdjustment(audit, services)
    tabs = [_summary(audit, adjustment)]
    for number, live in enumerate(services, 1):
        suffix = f" {number}" if audit.services else ""
        tabs += [live.bills_tab(f"Bills{suffix}"), live.prices_tab(f"Prices{suffix}")]
    tabs += [_findings(audit), adjustment.tab]
    tabs += [_alternatives(audit)] if audit.alternatives else []
    title = ", ".join(filter(None, (_title(audit), audit.account.customer, audit.account.number)))
    return workbook_bytes(tabs, title, audit.rules.style.paper)


def _title(audit: Audit) -> str:
    return "DRAFT bill audit" if audit.draft_reasons else "Bill audit"


def _summary(audit: Audit, adjustment: LiveAdjustment) -> Tab:
    tab, account = Tab("Summary", (26, 16, 50), landscape=False), audit.account
    bills = [audited.bill for audited in audit.bills]
    schedules = {bill.schedule.code: bill.schedule.title for bill in bills}
    span = " to ".join(map(short_date, audit.dates))
    services = (f"{s.account.meter} (Bills {n})" for n, s in enumerate(audit.services, 1))
    tab.across(_title(audit), "title")
    for label, text in (
        ("Utility", audit.rules.utility),
        ("Customer", account.customer),
        ("Account number", account.number),
        ("Services", listed(services)),
        ("Schedule", listed(f"{code}: {title}" for code, title in schedules.items())),
        ("Checked", f"{counted(len(bills), 'bill')}, {span}"),
    ):
        if text:
            tab.add([Cell(label, "quiet"), Cell(text, span=2)])
    tab.start_section("Result")
    *steps, (_, owed) = adjustment.totals.items()
    for title, total in steps:
        tab.add([SUMMARY_LABELS[title], copy_of(total)])
    note = Cell("Below zero, the customer owes it.", "quiet")
    tab.add([Cell("Owed to the customer", "total"), copy_of(owed, "total"), note])
    if audit.draft_reasons:
        tab.start_section("Why the result is provisional")
        for reason in audit.draft_reasons:
            tab.across(reason, "warning")
    tab.start_section("Findings, as exported")
    tab.across(audit.verdict, "strong")
    for finding in audit.findings[:MOST_FINDINGS_IN_SUMMARY]:
        tab.across(finding.dated_text)
    further = len(audit.findings[MOST_FINDINGS_IN_SUMMARY:]) + len(audit.checks)
    further += len(audit.corrections) + len(audit.warnings)
    if further:
        tab.across(f"The Findings tab has {counted(further, 'more point')} to read.", "warning")
    return tab


def _findings(audit: Audit) -> Tab:
    tab = Tab("Findings", (24, 84, 14, 14))
    tab.across("Findings", "title")
    tab.across(f"{audit.verdict} {AS_EXPORTED}", "quiet")
    titles = ("Cause", "How sure", ">Difference")
    causes: list[Row] = [
        [f.months, f.text, f.sureness, Cell(f.amount, number_format=MONEY)] for f in audit.findings
    ]
    _section(tab, "Causes", [headings("Bills", *titles), *causes] if causes else [])
    each_bill: list[Row] = []
    for audited in (audited for audited in audit.bills if audited.difference != 0):
        month, amount = audited.bill.title, Cell(audited.difference, "plain", MONEY)
        sureness = [c.certainty.capitalize() + (", tied" if c.tied else "") for c in audited.causes]
        each_bill.append([month, audited.verdict, sureness[0] if sureness else None, amount])
        others = zip(audited.causes[1:], sureness[1:], strict=True)
        each_bill += [[None, f"Or: {cause.text}", sure] for cause, sure in others]
    _section(tab, "Bill by bill", [headings("Bill", *titles), *each_bill] if each_bill else [])
    for title, texts in (
        ("Readings corrected", [notice.text for notice in audit.corrections]),
        ("Flags on the bills", [notice.text for notice in audit.checks]),
        ("Warnings", audit.warnings),
        ("Confirmed by the auditor", [f"{each.confirming}." for each in audit.confirmed]),
    ):
        _section(tab, title, ([Cell(text, span=len(tab.widths))] for text in texts))
    return tab


def _section(tab: Tab, title: str, rows: Iterable[Row]) -> None:
    if rows := list(rows):
        tab.start_section(title)
        tab.add(*rows)


def _alternatives(audit: Audit) -> Tab:
    tab = Tab("Other rates", (16, 32, 13, 13, 40, 54), frozen=3)
    tab.across("The same usage on other schedules", "title")
    tab.across(f"Check a schedule's availability before offering it. {AS_EXPORTED}", "quiet")
    tab.add(headings("Schedule", "Title", ">Total", ">Saving", "Note", "Availability"))
    for each in audit.alternatives:
        money = [Cell(amount, number_format=MONEY) for amount in (each.total, each.saving)]
        tab.add([each.schedule, each.title, *money, each.note, Cell(each.availability, "quiet")])
    return tab
