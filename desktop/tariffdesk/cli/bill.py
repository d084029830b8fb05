"""The `bill` command, and bills as text and JSON."""

from pathlib import Path
from textwrap import indent

import click

from tariffdesk.actions.billing import bill
from tariffdesk.actions.usage import open_account
from tariffdesk.cli import common
from tariffdesk.cli.common import Json
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.calculation import line_calculation
from tariffdesk.tariff.errors import naming
from tariffdesk.tariff.formatting import counted, dollars, plain


@click.command("bill")
@common.files_argument
@common.drafts_option
@click.option("--working", is_flag=True, help="Show each line's calculation and clause.")
@click.option("--no-riders", is_flag=True, help="Bill only the schedule's own charges.")
@common.json_option
def command(
    files: tuple[str, ...], drafts: bool, working: bool, no_riders: bool, as_json: bool
) -> None:
    """Bill account files."""

    def bill_file(path: Path) -> tuple[Bill, ...]:
        library = common.library()
        account = open_account(library, path)
        with naming(path.name):
            return bill(library, account, drafts=drafts, no_riders=no_riders)

    common.for_each_file(
        files,
        as_json,
        bill_file,
        lambda bills: {"bills": [bill_json(one) for one in bills]},
        lambda bills: "\n\n".join(_bill_text(one, working, no_riders) for one in bills),
        lambda error: {"bills": []},
    )


def bill_json(bill: Bill) -> Json:
    return {
        "start": bill.period.start.isoformat(),
        "end": bill.period.end.isoformat(),
        "schedule": bill.schedule.code,
        **({"meter": bill.meter} if bill.meter else {}),
        "total": plain(bill.total),
        "lines": [
            {
                "label": line.label,
                "quantity": plain(line.quantity),
                "unit": line.unit,
                "price": plain(line.price),
                "amount": plain(line.amount),
                "clause": line.clause,
            }
            for line in bill.lines
        ],
        "banks": [
            {"key": bank.key, "label": bank.label, "unit": bank.unit}
            | {name: plain(figure) for name, figure in bank.figures.items()}
            for bank in bill.banks
        ],
        "complete": bill.complete,
        "warnings": list(bill.warnings),
    }


def heading(bill: Bill) -> str:
    """Return the line that heads a bill: its meter, schedule, dates and days."""
    meter = f"{bill.meter}: " if bill.meter else ""
    return f"{meter}{bill.schedule.code}, {bill.period.dates} ({counted(bill.period.days, 'day')})"


def _bill_text(bill: Bill, with_calculation: bool, no_riders: bool) -> str:
    """Write a bill as a table, with its warnings and, if asked, each line's calculation."""
    rows = [(n.label, n.quantity_words, n.price_words, dollars(n.amount)) for n in bill.lines]
    total = "Total without riders" if no_riders else "Total"
    rows.append((total if bill.complete else f"{total} (incomplete)", "", "", dollars(bill.total)))
    lines = [common.table(rows, "<>>>"), *map(str, bill.banks)]
    lines += [f"Warning: {warning}" for warning in bill.warnings]
    for line in bill.lines if with_calculation else ():
        steps = (f"{'  ' * depth}{step}" for depth, step in line_calculation(bill, line).rows())
        lines += ["", *steps, f"  Clause: {line.clause}"]
    return f"{heading(bill)}\n" + indent("\n".join(lines), "  ")
