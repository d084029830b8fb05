"""The `rebill` and `population` commands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tariffdesk.actions import rebilling as actions
from tariffdesk.cli import common
from tariffdesk.cli.common import Json, book_option, factor_option, intervals_option
from tariffdesk.cli.extract import answer_option, asking
from tariffdesk.formats.extract.answers import ExtractAnswers
from tariffdesk.tariff.formatting import counted, dollars, plain

if TYPE_CHECKING:
    from tariffdesk.studies.rebilling import Rebilling
    from tariffdesk.studies.rebilling_report import RebillingReport

MOST_LISTED = 10

MOST_ACCOUNTS = 1_000_000


@click.command("rebill")
@click.argument("extract", type=common.PATH)
@book_option
@common.drafts_option
@factor_option
@intervals_option
@common.market_prices_option
@answer_option
@click.option("-o", "--output", required=True, type=common.PATH, help="A .csv, .xlsx or .parquet.")
@common.json_option
def command(
    extract: Path,
    book: str,
    drafts: bool,
    factors: dict[str, Decimal],
    intervals: Path | None,
    market_prices: Path | None,
    answers: ExtractAnswers,
    output: Path,
    as_json: bool,
) -> None:
    """Bill every row of a billing extract."""
    from tariffdesk.studies.rebilling_report import RebillingReport

    actions.check_output(output, extract, intervals, market_prices)
    with (
        asking(extract),
        actions.rebilled(
            common.library(),
            book,
            extract,
            intervals=intervals,
            market_prices=market_prices,
            drafts=drafts,
            factors=factors,
            answers=answers,
        ) as rebilling,
    ):
        # DuckDB writes the file on other cores, while this thread looks for the hint.
        with ThreadPoolExecutor(1) as pool:
            saving = pool.submit(actions.export_results, rebilling, output)
            hint, report = _hint(rebilling), RebillingReport(rebilling)
        saving.result()
        if as_json:
            names = {"file": str(extract), "output": str(output)}
            common.print_json(names | _rebilling_json(report) | {"practice": hint or None})
        else:
            offer = [f"{hint} To check that on every bill, run calibrate."] if hint else []
            click.echo("\n".join((*_rebilling_text(report), *offer, f"Wrote {output}")))
        if rebilling.errors:
            raise click.exceptions.Exit(1)


def _hint(rebilling: Rebilling) -> str:
    """Describe a billing practice that may explain the wrong bills, or return ""."""
    if not rebilling.wrong.any():
        return ""
    # It brings the whole audit, which takes long to import.
    from tariffdesk.actions.calibrating import practice_hint

    return practice_hint(rebilling)


def read_account_count(given: str) -> int:
    """Read --accounts: a whole number, which may have commas."""
    count = common.number(str(given), "accounts")
    if count % 1 or not 1 <= count <= MOST_ACCOUNTS:
        raise click.BadParameter(f"Enter a whole number from 1 to {MOST_ACCOUNTS:,}.")
    return int(count)


@click.command("population")
@book_option
@click.option(
    "--accounts", default=2000, show_default=True, type=read_account_count, metavar="COUNT"
)
@click.option("--schedule", "schedules", multiple=True, metavar="CODE", help="Only these.")
@click.option("--seed", default=1, show_default=True, type=click.IntRange(0))
@click.option("-o", "--output", required=True, type=common.PATH, help="A .csv or .parquet.")
@common.json_option
def population(
    book: str, accounts: int, schedules: tuple[str, ...], seed: int, output: Path, as_json: bool
) -> None:
    """Write an extract of sample accounts, to try studies on."""
    rows = actions.make_population(common.library(), book, output, accounts, seed, schedules)
    if as_json:
        common.print_json({"output": str(output), "error": None, "rows": rows})
    else:
        click.echo(f"Wrote {output}: {counted(rows, 'bill')} of sample accounts.")


def _rebilling_json(report: RebillingReport) -> Json:
    rebilling = report.rebilling
    differences = rebilling.differences
    return {
        "error": None,
        "rows": len(rebilling.extract),
        "bills": rebilling.bills,
        "errors": rebilling.errors.total(),
        "incomplete": rebilling.incomplete,
        # As released, this key includes the taxes.
        "revenue": plain(rebilling.revenue + rebilling.taxes),
        "revenue_before_taxes": plain(rebilling.revenue),
        "taxes": plain(rebilling.taxes),
        "compared": differences.compared,
        "different": differences.over + differences.under,
        "overbilled": plain(differences.overbilled),
        "underbilled": plain(differences.underbilled),
        "within_rounding": differences.within_rounding,
        "rounding": plain(differences.rounding),
        "gifts": plain(rebilling.gifts),
        "exact_rows": rebilling.exact,
        "missing_factors": sorted(rebilling.missing_factors),
        "left_out": rebilling.extract.left_out,
        "lines": [
            {
                "column": line.heading,
                "compared": int(line.compared.sum()),
                "different": int(line.wrong.sum()),
                "overbilled": plain(line.overbilled),
                "underbilled": plain(line.underbilled),
            }
            for line in report.lines
        ],
        "findings": report.findings,
        "warnings": [*report.reading_warnings, *_most_common(rebilling.warnings, "bill", None)],
    }


def _rebilling_text(report: RebillingReport) -> Iterator[str]:
    """Yield the lines that report a rebilling: its totals, findings, warnings and errors."""
    rebilling = report.rebilling
    differences, errors, rows = rebilling.differences, rebilling.errors, len(rebilling.extract)
    figures = [("Rebilled", rebilling.bills, dollars(rebilling.revenue))]
    if differences.compared:
        rounding = dollars(differences.rounding)
        figures += [
            ("Agree with the billed total", differences.exact, ""),
            ("Agree within rounding, net", differences.within_rounding, rounding),
            ("Overbilled", differences.over, dollars(differences.overbilled)),
            ("Underbilled", differences.under, dollars(differences.underbilled)),
        ]
    figures += [("Incomplete", rebilling.incomplete, ""), ("Errors", errors.total(), "")]
    yield f"{rebilling.extract.path.name}: {counted(rows, 'row')}"
    yield common.table(
        [(f"  {label}", f"{count:,}", money) for label, count, money in figures], "<>>"
    )
    for what, amount in (("taxes", rebilling.taxes), ("round-up gifts", rebilling.gifts)):
        if amount:
            yield f"They also have {dollars(amount)} of {what}, not revenue."
    yield from report.findings
    # Rows that the column evaluator cannot take are far slower, so their share explains a long run.
    one_by_one = rebilling.exact
    yield f"{counted(one_by_one, 'row')} ({one_by_one / rows:.2%}) had to be billed one at a time."
    for name, count in sorted(rebilling.missing_factors.items()):
        cure = common.factor_hint(name, rebilling.factor_labels[name])
        yield f"Warning: A factor has no value on {counted(count, 'bill')}. {cure}"
    warnings = (*report.reading_warnings, *_most_common(rebilling.warnings, "bill"))
    yield from (f"Warning: {warning}" for warning in warnings)
    yield from (f"Error: {error}" for error in _most_common(errors, "row"))


def _most_common(counts: Counter[str], noun: str, most: int | None = MOST_LISTED) -> list[str]:
    """List the most frequent messages with their counts, and say how many more there are."""
    ranked = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))
    lines = [f"{text} ({counted(count, noun)})" for text, count in ranked[:most]]
    if unlisted := len(ranked) - len(lines):
        lines.append(f"and {unlisted:,} more.")
    return lines
