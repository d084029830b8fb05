"""The `extract` command, and the answers that every command on an extract takes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING

import click

from tariffdesk.actions.browsing import open_book
from tariffdesk.cli import common
from tariffdesk.cli.common import Json
from tariffdesk.formats.extract.answers import ExtractAnswers, read_answers
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError, cause_of

if TYPE_CHECKING:
    from tariffdesk.actions.extracts import ExtractPreview

MOST_CODES, LABEL_LETTERS, EXAMPLE_LETTERS = 100, 44, 36


def _read_answers(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> ExtractAnswers:
    try:
        return read_answers(given)
    except TariffdeskError as error:
        raise click.BadParameter(str(error)) from None


answer_option = click.option(
    "--answer",
    "answers",
    multiple=True,
    metavar="QUESTION=ANSWER",
    callback=_read_answers,
    help='Says how to read the extract, as in "column.Usage=kwh" or code.R1=RS. May be repeated.',
)


@contextmanager
def asking(path: Path) -> Iterator[None]:
    """Turn a question about an extract into an error that lists the options that answer it."""
    try:
        yield
    except TariffdeskError as error:
        if question := cause_of(error, QuestionError):
            raise TariffdeskError(f"{path.name}: {common.with_options(question)}") from error
        raise


@click.command("extract")
@click.argument("extract", type=common.PATH)
@common.book_option
@answer_option
@click.option("--remember", is_flag=True, help="Keep the answers for files with these headings.")
@click.option("--forget", is_flag=True, help="First forget those, and the book's rate codes.")
@common.json_option
def command(
    extract: Path, book: str, answers: ExtractAnswers, remember: bool, forget: bool, as_json: bool
) -> None:
    """Show how a billing extract is read, and correct it."""
    from tariffdesk.actions.extracts import ExtractReading

    library = common.library()
    with closing(ExtractReading(library, open_book(library, book), extract)) as reading:
        if forget:
            reading.forget()
        found = reading.preview(answers.over(reading.remembered()[0]))
        if remember and found.population:
            reading.remember(found)
    if as_json:
        common.print_json({"file": str(extract), **_preview_json(found)})
    else:
        click.echo("\n".join(_preview_text(found)))
        if remember and found.population:
            click.echo("The answers are remembered.")
    if found.error and not as_json:
        with asking(extract):
            raise found.error
    if found.error:
        raise click.exceptions.Exit(1)


def _preview_text(found: ExtractPreview) -> Iterator[str]:
    """Yield the lines that show an extract's columns, its rate codes and its warnings."""
    columns = [
        (
            c.label,
            c.role,
            shorten(found.book.label(c.role), LABEL_LETTERS, placeholder="..."),
            ", ".join(c.examples[:3])[:EXAMPLE_LETTERS],
        )
        for c in found.columns
    ]
    yield common.table([("Column", "Read as", "", "First cells"), *columns], "<<<<")
    if not found.population:
        return
    codes = [
        (code.code, f"{code.rows:,}", code.meaning.text if code.meaning else "(not known)")
        for code in found.rate_codes[:MOST_CODES]
    ]
    yield "\n" + common.table([("Rate code", "Rows", "Read as"), *codes], "<><")
    if unlisted := len(found.rate_codes) - len(codes):
        yield f"and {unlisted:,} more."
    extract = found.population.extract
    yield f"\n{extract.size_text}."
    yield from (f"Warning: {text}" for text in (*extract.warnings, *found.unreadable))


def _preview_json(found: ExtractPreview) -> Json:
    extract = found.population.extract if found.population else None
    question = cause_of(found.error, QuestionError)
    return {
        "error": str(found.error) if found.error else None,
        "ask": question and question.ask,
        "question": question and question.key,
        "choices": question and question.choices,
        "columns": {column.label: column.role for column in found.columns},
        "codes": {code.code: code.meaning and code.meaning.text for code in found.rate_codes},
        "sheets": found.sheets,
        "rows": len(extract) if extract else None,
        "left_out": extract.left_out if extract else None,
        "warnings": [*extract.warnings, *found.unreadable] if extract else [],
    }
