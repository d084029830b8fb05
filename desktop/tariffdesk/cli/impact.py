"""The `impact` command."""

from contextlib import ExitStack, closing
from datetime import date
from decimal import Decimal
from pathlib import Path

import click

from tariffdesk.actions import studies
from tariffdesk.actions.browsing import open_book
from tariffdesk.actions.rebilling import open_extract
from tariffdesk.cli import common
from tariffdesk.cli.common import Json, book_option, factor_option, intervals_option
from tariffdesk.cli.extract import answer_option, asking
from tariffdesk.cli.impact_json import impact_json
from tariffdesk.cli.impact_text import impact_text, typical_text, warnings_text
from tariffdesk.formats.extract.answers import ExtractAnswers
from tariffdesk.formats.outputs import WORKBOOK, require_replaceable

DRAFTS = "drafts"


def read_kwh(given: str) -> Decimal:
    return common.number(given, "kWh")


def read_percent(given: str) -> Decimal:
    return common.number(given, "%")


def read_day_or_drafts(given: str) -> date | str:
    """Read --proposed: a date, or the word "drafts"."""
    return DRAFTS if str(given).lower() == DRAFTS else common.day(given)


@click.command("impact")
@click.argument("extract", type=common.PATH, required=False)
@book_option
@click.option("--present", required=True, type=common.day, metavar="DATE", help="Present rates.")
@click.option(
    "--proposed",
    required=True,
    type=read_day_or_drafts,
    metavar="DATE|drafts",
    help="Proposed rates.",
)
@factor_option
@intervals_option
@common.market_prices_option
@answer_option
@click.option("--typical", multiple=True, metavar="SCHEDULE", help="Show its typical bills.")
@click.option("--kwh", multiple=True, type=read_kwh, metavar="KWH", help="A typical bill's usage.")
@click.option("--load-factor", type=read_percent, metavar="PERCENT", help="Of a typical bill.")
@click.option("--xlsx", type=common.PATH, metavar="F", help="Write the Excel exhibit.")
@common.json_option
def command(
    extract: Path | None,
    book: str,
    present: date,
    proposed: date | str,
    factors: dict[str, Decimal],
    intervals: Path | None,
    market_prices: Path | None,
    answers: ExtractAnswers,
    typical: tuple[str, ...],
    kwh: tuple[Decimal, ...],
    load_factor: Decimal | None,
    xlsx: Path | None,
    as_json: bool,
) -> None:
    """Bill the same usage at two sets of rates. With no extract, show typical bills."""
    if intervals and not extract:
        raise click.UsageError("--intervals goes with an extract.")
    if market_prices and not intervals:
        raise click.UsageError("--market-prices goes with --intervals.")
    if xlsx:
        require_replaceable(xlsx, WORKBOOK, extract, intervals, market_prices)
    library = common.library()
    found = open_book(library, book)
    sides = studies.both_rates(found, present, proposed if isinstance(proposed, date) else None)
    for code in typical:
        sides[0].rates.require(code, "schedule")
    with ExitStack() as stack:
        impact = None
        if extract:
            files = extract, intervals, market_prices
            with asking(extract):
                opened = open_extract(library, found, *files, answers=answers, factors=factors)
            population = stack.enter_context(closing(studies.Population(found, opened, *files[1:])))
            impact = studies.measure_impact(population, sides, factors)
        shows_typical = bool(typical or kwh or not impact)
        # The exhibit has typical bills even when they are not printed.
        wanted = shows_typical or xlsx
        schedules = studies.typical_schedules(sides, impact, typical) if wanted else {}
        chosen: Json = {"sizes": kwh} if kwh else {}
        if load_factor is not None:
            chosen["load_factor"] = load_factor
        bills, reasons = studies.typical_tables(library, sides, schedules, factors, **chosen)
        has_result = impact.whole if impact else bills
        if xlsx and has_result:
            studies.export_exhibit(xlsx, sides, impact, bills, reasons)
        if as_json:
            common.print_json(impact_json(impact, bills, reasons))
        else:
            sections = impact_text(impact) if impact else []
            if shows_typical:
                sections += map(typical_text, bills)
            sections.append(warnings_text(impact, bills, reasons))
            if xlsx and has_result:
                sections.append(f"Wrote {xlsx}")
            click.echo("\n\n".join(filter(None, sections)))
    if not has_result or (impact and impact.left_out) or (typical and reasons):
        raise click.exceptions.Exit(1)
