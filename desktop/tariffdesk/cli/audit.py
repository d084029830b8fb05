"""The `audit` command."""

from collections.abc import Iterable
from pathlib import Path
from textwrap import indent

import click

from tariffdesk.actions import auditing
from tariffdesk.actions.usage import open_account
from tariffdesk.audit.findings import Audit, AuditedBill, Notice, Reservation
from tariffdesk.cli import common
from tariffdesk.cli.bill import bill_json, heading
from tariffdesk.cli.common import Json, plain_or_none
from tariffdesk.tariff.errors import naming
from tariffdesk.tariff.formatting import dollars


@click.command("audit")
@common.files_argument
@common.drafts_option
@click.option("--xlsx", type=common.PATH, metavar="FILE.xlsx", help="Write the workbook.")
@click.option("--pdf", type=common.PATH, metavar="FILE.pdf", help="Write the customer's letter.")
@click.option("--other-rates", is_flag=True, help="Bill the same usage on the other schedules.")
@common.json_option
def command(
    files: tuple[str, ...],
    drafts: bool,
    xlsx: Path | None,
    pdf: Path | None,
    other_rates: bool,
    as_json: bool,
) -> None:
    """Check what was billed against the book: what is wrong, why, and what is owed."""
    if len(files) > 1 and (xlsx or pdf):
        raise click.UsageError("A workbook or a letter is for one account. Name just one file.")

    def audit_file(path: Path) -> Audit:
        library = common.library()
        account = open_account(library, path)
        with naming(path.name):
            auditing.check_exports(path, xlsx, pdf)
            result = auditing.audit(library, account, drafts=drafts)
            if other_rates:
                result = auditing.compare_rates(library, result, drafts=drafts)
            if xlsx:
                auditing.export_workbook(result, xlsx)
            if pdf:
                auditing.export_letter(result, pdf)
        return result

    def to_text(result: Audit) -> str:
        written = [f"Wrote {path}" for path in (xlsx, pdf) if path]
        return "\n".join([_audit_text(result), *written])

    failed: Json = {"bills": [], "adjustment": None, "provisional": [], "not_audited": []}
    common.for_each_file(files, as_json, audit_file, _audit_json, to_text, lambda error: failed)


def _audit_json(result: Audit) -> Json:
    def notices(found: Iterable[Notice]) -> list[Json]:
        return [{"kind": notice.kind, "text": notice.text} for notice in found]

    return {
        "bills": [_bill_json(audited) for audited in result.bills],
        "adjustment": plain_or_none(result.adjustment),
        "verdict": result.verdict,
        "provisional": [
            {"kind": each.kind, "text": each.text, "cure": each.cure, "key": each.key}
            for each in result.provisional
        ],
        "not_audited": [
            {
                "start": each.period.start.isoformat(),
                "end": each.period.end.isoformat(),
                "meter": each.meter,
                "billed_total": plain_or_none(each.period.billed_total),
                "reason": each.reason,
                "cure": each.cure,
            }
            for each in result.not_audited
        ],
        "findings": [
            {
                "kind": finding.kind,
                "text": finding.text,
                "certainty": finding.certainty,
                "months": finding.months,
                "amount": plain_or_none(finding.amount),
            }
            for finding in result.findings
        ],
        "checks": notices(result.checks),
        "corrections": notices(result.corrections),
        "alternatives": [
            {
                "schedule": each.schedule,
                "title": each.title,
                "total": plain_or_none(each.total),
                "saving": plain_or_none(each.saving),
                "note": each.note,
            }
            for each in result.alternatives
        ],
    }


def _bill_json(audited: AuditedBill) -> Json:
    return bill_json(audited.bill) | {
        "warnings": list(audited.warnings),
        "billed_total": plain_or_none(audited.billed_total),
        "difference": plain_or_none(audited.difference),
        "agrees": audited.agrees,
        "in_time": audited.in_time,
        "interest": plain_or_none(audited.interest),
        "verdict": audited.verdict,
        "causes": [
            {"kind": c.kind, "text": c.text, "certainty": c.certainty, "tied": c.tied}
            for c in audited.causes
        ],
    }


def _audit_text(result: Audit) -> str:
    """Write an audit for a reader: each bill, the findings over all of them, and the verdict."""
    several = len(result.bills) > 1
    sections = {
        "Findings": [finding.dated_text for finding in result.findings if several],
        "Not audited": result.not_audited_notes,
        "Readings corrected": [notice.text for notice in result.corrections],
        "Flags on the bills": [notice.text for notice in result.checks],
        "Rate comparison": [_alternatives_text(result)] if result.alternatives else [],
    }
    paragraphs = [
        f"{title}\n" + indent("\n".join(rows), "  ") for title, rows in sections.items() if rows
    ]
    subject = "The amount" if result.not_audited else "That"
    interest = f" {subject} includes {dollars(abs(result.interest))} of interest."
    verdict = result.verdict + (interest if result.interest and result.adjustment else "")
    if result.provisional and result.adjustment is not None:
        reasons = "\n".join(map(_reservation_text, result.provisional))
        verdict += f" {subject} is provisional:\n{indent(reasons, '  ')}"
    return "\n\n".join([*map(_bill_text, result.bills), *paragraphs, verdict])


def _reservation_text(reservation: Reservation) -> str:
    """Write why an amount is provisional, with the cure and how to confirm it."""
    text = f"{reservation.text} {reservation.cure}"
    if reservation.confirming:
        text += f' Or confirm it, with confirmed = ["{reservation.kind}"] at the top of the file.'
    return text


def _bill_text(audited: AuditedBill) -> str:
    """Write one bill's lines, billed beside correct, with the causes of any difference."""
    bill = audited.bill
    rows = [("", "Billed", "Correct")]
    for match in audited.matches:
        billed = dollars(match.billed.amount) if match.billed else ""
        correct = dollars(match.correct) if match.lines else ""
        rows.append((match.label, billed, "not checked" if match.is_outside else correct))
    total = "Total" if bill.complete else "Total (incomplete)"
    rows.append((total, dollars(audited.billed_total), dollars(bill.total)))
    lines = [common.table(rows, "<>>"), *map(str, bill.banks)]
    if audited.difference != 0:
        lines.append(audited.verdict)
    lines += [
        f"{'Or, as likely' if c.tied else 'Less likely'}: {c.text}" for c in audited.causes[1:]
    ]
    if audited.is_barred:
        lines.append("It is past the time limit, so it is not adjusted.")
    lines += [f"Warning: {warning}" for warning in audited.warnings]
    return f"{heading(bill)}\n" + indent("\n".join(lines), "  ")


def _alternatives_text(result: Audit) -> str:
    """Write the rate comparison as a table."""
    rows = [("", "Total", "Savings", "")]
    for each in result.alternatives:
        total, saving = ("" if n is None else dollars(n) for n in (each.total, each.saving))
        rows.append((f"{each.schedule}: {each.title}", total, saving, each.note))
    return common.table(rows, "<>><") + "\nRead a schedule's availability before offering it."
