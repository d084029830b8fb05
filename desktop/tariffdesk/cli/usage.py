"""The `usage` command."""

from pathlib import Path
from textwrap import indent

import click

from tariffdesk.actions.usage import read_usage_file
from tariffdesk.cli import common
from tariffdesk.cli.common import Json
from tariffdesk.formats.usage.answers import NoZoneError, QuestionError, answers_from
from tariffdesk.formats.usage.combining import MeterUsage
from tariffdesk.formats.usage.summary import summary
from tariffdesk.formats.usage.usage_reader import zone_named
from tariffdesk.tariff.errors import TariffdeskError, cause_of
from tariffdesk.tariff.formatting import plain


@click.command("usage")
@common.files_argument
@click.option("--timezone", metavar="ZONE", help="The meter's time zone, such as America/Chicago.")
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

    def read_file(path: Path) -> MeterUsage:
        try:
            return read_usage_file(path, timezone, answers)
        except TariffdeskError as error:
            if advice := _how_to_answer(error):
                raise TariffdeskError(f"{path.name}: {advice}") from error
            raise

    common.for_each_file(files, as_json, read_file, _usage_json, _usage_text, _error_json)


def _how_to_answer(error: TariffdeskError) -> str:
    """Return the question behind an error, with the options that answer it; or "" if it is none."""
    if question := cause_of(error, QuestionError):
        return common.with_options(question)
    return f"{NoZoneError.ask} Add --timezone." if cause_of(error, NoZoneError) else ""


def _usage_text(usage: MeterUsage) -> str:
    """Format a file's totals, notes and warnings, indented under its name."""
    warnings = (f"Warning: {text}" for text in usage.warnings)
    return indent("\n".join([common.table(summary(usage), "<<"), *usage.notes, *warnings]), "  ")


def _usage_json(usage: MeterUsage) -> Json:
    """Return the JSON for a file that was read."""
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


def _error_json(error: BaseException) -> Json:
    """Return the JSON for a file that could not be read, with its question if it has one."""
    keys: Json = dict.fromkeys(("kwh", "kwh_received", "start", "end", "ask")) | {"warnings": []}
    if asked := cause_of(error, QuestionError):
        return keys | {"ask": asked.ask, "question": asked.key, "choices": asked.choices}
    return keys | {"ask": NoZoneError.ask} if cause_of(error, NoZoneError) else keys
