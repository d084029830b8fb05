"""The `calibrate` command."""

from decimal import Decimal
from pathlib import Path

import click

from tariffdesk.actions import calibrating
from tariffdesk.actions.cases import is_account_file
from tariffdesk.actions.rebilling import rebilled
from tariffdesk.actions.usage import open_account
from tariffdesk.audit.practice_proposal import Calibration
from tariffdesk.cli import common
from tariffdesk.cli.common import Json
from tariffdesk.cli.extract import answer_option, asking
from tariffdesk.formats.extract.answers import ExtractAnswers

_NOT_APPLIED = "Nothing is changed. To draft it into the book's rules, run this again with --apply."
_APPLIED = "To use it, audit or rebill with --drafts, or approve the draft in the window."


@click.command("calibrate")
@common.files_argument
@click.option("--book", metavar="CODE", help="The book to bill by, if FILE is an extract.")
@click.option("--apply", is_flag=True, help="Draft the practice into the book's rules.")
@common.drafts_option
@common.factor_option
@common.intervals_option
@common.market_prices_option
@answer_option
@common.json_option
def command(
    files: tuple[str, ...],
    book: str | None,
    apply: bool,
    drafts: bool,
    factors: dict[str, Decimal],
    intervals: Path | None,
    market_prices: Path | None,
    answers: ExtractAnswers,
    as_json: bool,
) -> None:
    """Find how a billing system counts days, shares usage and rounds, from bills that are right."""
    paths, library = [Path(file) for file in files], common.library()
    if all(map(is_account_file, paths)):
        if factors or intervals or market_prices or answers != ExtractAnswers():
            raise click.UsageError(
                "--factor and --intervals are for an extract, as are --market-prices and --answer."
            )
        accounts = [(path.name, open_account(library, path)) for path in paths]
        if of_other_books := [
            name for name, account in accounts if book and book.lower() != account.book.lower()
        ]:
            raise click.UsageError(
                f"{of_other_books[0]} is not of the book {book}. Leave --book out."
            )
        found = calibrating.calibrate_accounts(library, accounts, drafts=drafts)
    elif book and len(paths) == 1:
        with (
            asking(paths[0]),
            rebilled(
                library,
                book,
                paths[0],
                intervals=intervals,
                market_prices=market_prices,
                drafts=drafts,
                factors=factors,
                answers=answers,
            ) as rebilling,
        ):
            found = calibrating.calibrate_extract(rebilling)
    else:
        raise click.UsageError("Name account files (.toml), or one extract with --book CODE.")
    drafted = calibrating.draft_practice(library, found) if apply and found.settings else ""
    if as_json:
        common.print_json(_calibration_json(found) | {"applied": bool(drafted)})
        return
    lines = [found.evidence, *(f"  {s.text}" for s in found.settings if s.caveat)]
    lines += found.notes
    if found.settings:
        lines.append(f"{drafted} {_APPLIED}" if drafted else _NOT_APPLIED)
    click.echo("\n".join(filter(None, lines)))


def _calibration_json(found: Calibration) -> Json:
    return {
        "error": None,
        "book": found.book,
        "bills": found.before.bills,
        "agreed_before": found.before.agreed,
        "agreed_after": found.after.agreed,
        "exact_before": found.before.exact,
        "exact_after": found.after.exact,
        "passed_over": found.left_out,
        "evidence": found.evidence,
        "notes": found.notes,
        "settings": [{"name": s.name, "value": s.value, "text": s.text} for s in found.settings],
    }
