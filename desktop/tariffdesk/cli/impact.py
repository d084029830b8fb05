"""The `impact` command."""

from contextlib import ExitStack
from datetime import date
from decimal import Decimal
from pathlib import Path

import click

from tariffdesk.actions import studies
from tariffdesk.cli import common
from tariffdesk.cli.common import Json, book_option, factor_option, intervals_option
from tariffdesk.cli.impact_json import impact_json
from tariffdesk.cli.impact_text import impact_text, typical_text
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.files import ending_in
from tariffdesk.studies.impact import study_impact
from tariffdesk.tariff.record import exact_number

DRAFTS = "drafts"


def number(given: str) -> Decimal:
    return exact_number(given)


def day_or_drafts(given: str) -> date | str:
    return DRAFTS if str(given).lower() == DRAFTS else common.day(given)


@click.command("impact")
@click.argument("extract", type=common.PATH, required=False)
@book_option
@click.option("--present", required=True, type=common.day, metavar="DATE", help="Present rates.")
@click.option(
    "--proposed", required=True, type=day_or_drafts, metavar="DATE|drafts", help="Proposed rates."
)
@factor_option
@intervals_option
@click.option("--typical", multiple=True, metavar="SCHEDULE", help="Show its typical bills.")
@click.option("--kwh", multiple=True, type=number, metavar="KWH", help="A typical bill's usage.")
@click.option("--load-factor", type=number, metavar="PERCENT", help="Of a typical bill.")
@click.option("--xlsx", type=common.PATH, metavar="F", help="Write the Excel exhibit.")
@common.json_option
def command(
    extract: Path | None,
    book: str,
    present: date,
    proposed: date | str,
    factors: dict[str, Decimal],
    intervals: Path | None,
    typical: tuple[str, ...],
    kwh: tuple[Decimal, ...],
    load_factor: Decimal | None,
    xlsx: Path | None,
    as_json: bool,
) -> None:
    """Bill the same usage at two sets of rates. With no extract, show typical bills."""
    if intervals and not extract:
        raise click.UsageError("--intervals goes with an extract.")
    if xlsx:
        ending_in(xlsx, ".xlsx")
    library = common.library()
    found = library.book(book)
    sides = studies.both_rates(found, present, proposed if isinstance(proposed, date) else None)
    for code in typical:
        sides[0].rates.require(code, "schedule")
    with ExitStack() as stack:
        impact, schedules = None, dict[str, float | None].fromkeys(typical or sides[0].schedules)
        if extract:
            opened = stack.enter_context(Extract(extract, found, intervals))
            impact = study_impact(opened, *sides, factors)
            usual = {own.code: own.middle_kwh for own in impact.schedules}
            unnamed = impact.typical_kwh if xlsx or kwh else {}
            schedules = {code: usual.get(code) for code in typical} or unnamed
        chosen: Json = {"sizes": kwh} if kwh else {}
        chosen |= {} if load_factor is None else {"load_factor": load_factor}
        bills, reasons = studies.typical_tables(library, sides, schedules, factors, **chosen)
        made = impact.whole if impact else bills
        if xlsx and made:
            studies.export_exhibit(xlsx, sides, impact, bills, reasons)
        if as_json:
            common.print_json(impact_json(impact, bills, reasons))
        else:
            shown = bills if typical or kwh or not impact else []
            told = [*(impact_text(impact) if impact else ()), *map(typical_text, shown)]
            warnings = impact.warnings if impact else [w for b in bills for w in b.warnings]
            told += ["\n".join(f"Warning: {w}" for w in dict.fromkeys((*warnings, *reasons)))]
            told += [f"Wrote {xlsx}"] if xlsx and made else []
            click.echo("\n\n".join(filter(None, told)))
    if not made or (impact and impact.left_out) or (typical and reasons):
        raise click.exceptions.Exit(1)
