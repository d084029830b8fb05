"""An audit's findings over all its bills, as paragraphs."""

from collections.abc import Iterator

from tariffdesk.audit.findings import Audit
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.library.case_store import Closing
from tariffdesk.tariff.formatting import dollars, short_date
from tariffdesk.tariff.wording import capitalized
from tariffdesk.ui.common.reading_pane import Paragraph


def finding_paragraphs(audit: Audit, fields: AccountFields) -> Iterator[Paragraph]:
    """Yield the Findings tab's text: causes, corrected readings, flags and warnings."""
    if audit.not_audited:
        yield Paragraph(lead="Not audited", tone="accent")
        yield from (Paragraph(text, tone="caution") for text in audit.not_audited_notes)
    yield Paragraph(lead="Causes", tone="accent")
    for finding in audit.findings:
        sureness = f" ({finding.certainty_text.lower()})" if finding.certainty_text else ""
        yield Paragraph(finding.text, f"{capitalized(finding.months)}{sureness}:")
    if not audit.findings:
        differs = audit.adjustment is None or any(audited.difference for audited in audit.bills)
        none = audit.verdict if differs or audit.not_audited else "No bill differs from the book."
        yield Paragraph(none, tone="quiet")
    if audit.corrections:
        yield Paragraph(lead="Readings corrected", tone="accent")
        yield from (Paragraph(notice.text) for notice in audit.corrections)
    yield Paragraph(lead="Flags on the bills", tone="accent")
    yield from (Paragraph(notice.text, tone="caution") for notice in audit.checks)
    if not audit.checks:
        yield Paragraph("Nothing looks odd in their dates or usage.", tone="quiet")
    if audit.warnings:
        yield Paragraph(lead="Warnings", tone="accent")
        yield from (Paragraph(fields.reworded(text), tone="caution") for text in audit.warnings)


def closing_paragraphs(closing: Closing, *, with_bills: bool) -> Iterator[Paragraph]:
    """Yield the result that a case was closed with, and the revisions that it used."""
    yield Paragraph(lead=f"As closed on {short_date(closing.day)}", tone="accent")
    yield from (Paragraph(text) for text in (closing.verdict, *closing.findings))
    for bill in closing.bills if with_bills else ():
        totals = f"billed {dollars(bill.billed)}, correct {dollars(bill.correct)}"
        yield Paragraph(
            f"{totals}, owed to the customer {dollars(bill.adjustment)}", f"{bill.month}:"
        )
        yield from (Paragraph(f"{n.label}: {dollars(n.amount)}", depth=1) for n in bill.lines)
    yield Paragraph(lead="Revisions used", tone="accent")
    yield from (Paragraph(citation, tone="quiet", depth=1) for citation in closing.revisions)
