"""What the commands share: the library, JSON output, and carrying on past a bad file."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

import click

from tariffdesk.actions.libraries import open_library
from tariffdesk.formats.parse_input import parse_date, parse_number
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.library.library import Library
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import plain

T = TypeVar("T")
Json = dict[str, Any]

PATH = click.Path(path_type=Path, readable=False)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
drafts_option = click.option(
    "--drafts", is_flag=True, help="Count drafts as approved on their effective dates."
)
files_argument = click.argument("files", nargs=-1, required=True, metavar="FILE...")


def day(given: str) -> date:
    """Read the value of a date option, as a form would."""
    try:
        return parse_date(given)
    except TariffdeskError as error:
        raise click.BadParameter(str(error)) from None


def number(given: str, unit: str | None = None) -> Decimal:
    """Read the value of a number option, as a form would. A unit of None is unknown."""
    try:
        return parse_number(given, unit)
    except TariffdeskError as error:
        raise click.BadParameter(str(error)) from None


def named_library() -> Path | None:
    """Return the path given with --db, if any."""
    named: Path | None = click.get_current_context().find_root().params["db"]
    return named


def library() -> Library:
    """Open the library that --db names, or else the user's own."""
    return open_library(named_library())


def print_json(data: object) -> None:
    click.echo(json.dumps(data, indent=2))


def for_each_file(
    files: Iterable[str],
    as_json: bool,
    work: Callable[[Path], T],
    to_json: Callable[[T], Json],
    to_text: Callable[[T], str],
    if_failed: Callable[[TariffdeskError], Mapping[str, object]],
) -> None:
    """Run `work` on each file and print its result, then exit with 1 if any had an error.

    `if_failed` gives the JSON keys that a file has when its work fails.
    """
    reports: list[Json] = []
    for file in files:
        try:
            result = work(Path(file))
        except TariffdeskError as error:
            reports.append({"file": file, "error": str(error), **if_failed(error)})
            if not as_json:
                click.echo(f"Error: {error}", err=True)
        else:
            reports.append({"file": file, "error": None, **(to_json(result) if as_json else {})})
            if not as_json:
                click.echo(f"{file}\n{to_text(result)}\n")
    if as_json:
        print_json(reports)
    if any(report["error"] for report in reports):
        raise click.exceptions.Exit(1)


def table(rows: Sequence[Sequence[str]], align: str) -> str:
    """Lay out rows of text in columns. `align` has a "<" or a ">" for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(f"{c:{a}{w}}" for c, a, w in zip(row, align, widths, strict=True)).rstrip()
        for row in rows
    )


def plain_or_none(figure: Decimal | None) -> str | None:
    """Write a figure for JSON, keeping None as null."""
    return None if figure is None else plain(figure)


def with_options(question: QuestionError) -> str:
    """Return a question about a file, with the option that gives each answer."""
    options = (
        f'\n  --answer "{question.key}={value}"  {label}'
        for value, label in question.choices.items()
    )
    return question.ask + "".join(options)


def factor_hint(name: str, label: str) -> str:
    """Return the sentence that says how to enter a missing factor."""
    return f'Enter "{label}" with --factor {name}=VALUE.'


def _read_factors(
    _: click.Context, __: click.Parameter, given: tuple[str, ...]
) -> dict[str, Decimal]:
    """Read the NAME=VALUE texts of --factor."""
    factors = {}
    for name, equals, value in (text.partition("=") for text in given):
        if not equals or name in factors:
            raise click.BadParameter("name each factor once, with its value: NAME=0.00186")
        factors[name] = number(value)
    return factors


factor_option = click.option(
    "--factor",
    "factors",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_read_factors,
    help="Use this value of a factor on every bill. May be repeated.",
)
book_option = click.option("--book", required=True, metavar="CODE", help="The book to bill by.")
intervals_option = click.option(
    "--intervals", type=PATH, metavar="FILE", help="A table of account, start and kwh."
)
market_prices_option = click.option(
    "--market-prices", type=PATH, metavar="FILE", help="Hourly prices, to go with --intervals."
)
