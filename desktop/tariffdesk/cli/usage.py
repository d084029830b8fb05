"""The `usage` command."""

from pathlib import Path
from textwrap import indent

import click

from tariffdesk.cli import common
from tariffdesk.cli.common import Json
from tariffdesk.formats.usage.answers import NoZoneError, QuestionError, answers_from
from tariffdesk.formats.usage.combining import Usage
from tariffdesk.formats.usage.summary import summary
from tariffdesk.formats.usage.usage_reader import read_usage, zone_named
from tariffdesk.tariff.errors import TariffdeskError, cause_of, naming
from tariffdesk.tariff.formatting import plain


@click.command("usage")
@common.files_argument
@click.option("--timezone", metavar="ZONE", help="The meter's, such as America/Chicago.")
@click.option(
    "--answer",
    "answered",
    multiple=True,
    metavar="QUESTION=ANSWER",
    help='Settles what a file leaves open, such as dates=day_first or "role.Solar=ignore".',
)
@common.json_option
def command(
    files: tuple[str, ...], timezone: str | None, answered: tuple[str, ...], as_json: bool
) -> None:
    """Read usage files: CSV, Excel or Green Button, also zipped."""
    try:
        if unpaired := [text for text in answered if "=" not in text]:
            raise TariffdeskError(f'"{unpaired[0]}" has no "=". Write it as dates=day_first.')
        answers = answers_from(dict(text.rpartition("=")[::2] for text in answered))
        if timezone:
            zone_named(timezone)
    except TariffdeskError as error:
        raise click.UsageError(str(error)) from error

    def work(path: Path) -> Usage:
        with naming(path.name):
            try:
                return read_usage(path, timezone, answers)
            except QuestionError as question:
                ways = (
                    f'\n  --answer "{question.key}={value}"  {words}'
                    for value, words in question.choices.items()
                )
                raise TariffdeskError(question.ask + "".join(ways)) from question
            except NoZoneError as question:
                raise TariffdeskError(f"{question.ask} Give --timezone.") from question

    def text(usage: Usage) -> str:
        told = [common.table(summary(usage), "<<"), *usage.notes]
        return indent("\n".join(told + [f"Warning: {text}" for text in usage.warnings]), "  ")

    common.for_each_file(files, as_json, work, _json, text, _failed)


def _json(usage: Usage) -> Json:
    return {
        "kwh": plain(usage.kwh),
        "kwh_received": plain(usage.kwh_received or 0),
        "start": usage.start.isoformat(),
        "end": usage.end.isoformat(),
        "intervals": len(usage.intervals.starts),
        "cost": common.plain_or_none(usage.cost),
        "periods": [p.model_dump(mode="json", exclude_defaults=True) for p in usage.periods],
        "warnings": usage.warnings,
        "notes": usage.notes,
        "ask": None,
    }


def _failed(error: BaseException) -> Json:
    told: Json = dict.fromkeys(("kwh", "kwh_received", "start", "end", "ask")) | {"warnings": []}
    if asked := cause_of(error, QuestionError):
        return told | {"ask": asked.ask, "question": asked.key, "choices": asked.choices}
    return told | {"ask": NoZoneError.ask} if cause_of(error, NoZoneError) else told
