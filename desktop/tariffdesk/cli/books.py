"""The commands on libraries and their books: `init`, `list` and `check`."""

from datetime import date
from pathlib import Path

import click

from tariffdesk.actions.browsing import list_books, open_book
from tariffdesk.actions.checking import check_book
from tariffdesk.actions.example_books import example_codes
from tariffdesk.actions.libraries import new_library
from tariffdesk.checks.report import RevisionCheck
from tariffdesk.cli import common
from tariffdesk.cli.common import Json
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.formatting import counted, short_date


@click.command("init")
@click.argument("file", type=common.PATH)
@click.option("--empty", is_flag=True, help="Leave out the bundled books.")
@common.json_option
def init(file: Path, empty: bool, as_json: bool) -> None:
    """Make a new library with the bundled books."""
    books = list(list_books(new_library(file, empty=empty)))
    if as_json:
        common.print_json({"file": str(file), "books": books})
    else:
        click.echo(f"Made {file}, with {counted(len(books), 'book')}.")


@click.command("list")
@click.argument("book", required=False)
@common.json_option
def list_(book: str | None, as_json: bool) -> None:
    """List the books, or a book's schedules and riders."""
    library = common.library()
    rows = _sheet_rows(open_book(library, book)) if book else _book_rows(library)
    if as_json:
        common.print_json(rows)
    elif rows:
        keys = max(rows, key=len)
        cells = [[key.capitalize() for key in keys], *([r.get(k, "") for k in keys] for r in rows)]
        click.echo(common.table(cells, "<" * len(keys)))
    else:
        click.echo("There is nothing here yet. Start in the window, or import a book.")


def _book_rows(library: Library) -> list[Json]:
    """Return a row for each book. An example's also says whether the window shows it."""
    rows: dict[str, Json] = {
        code: {"code": code, "utility": utility} for code, utility in list_books(library).items()
    }
    for code, is_hidden in example_codes(library).items():
        rows[code]["example"] = "hidden" if is_hidden else "shown"
    return list(rows.values())


def _sheet_rows(book: Book) -> list[Json]:
    """Return a row for the latest revision of each of a book's sheets."""
    return [
        {
            "code": revision.code,
            "kind": revision.kind,
            "effective": revision.effective.isoformat(),
            "status": book.standing(revision, date.today()),
            "title": revision.title,
        }
        for revision in book.latest()
    ]


@click.command("check")
@click.argument("book", required=False)
@click.option("--drafts", is_flag=True, help="Check drafts too.")
@common.json_option
def check(book: str | None, drafts: bool, as_json: bool) -> None:
    """Check each book's structure and sample bills."""
    library = common.library()
    codes = [book] if book else list_books(library)
    reports = [_report_json(code, check_book(library, code, drafts=drafts)) for code in codes]
    if as_json:
        common.print_json(reports)
    else:
        click.echo("\n".join(map(_report_text, reports)) or "The library has no books.")
    if not all(report["passed"] for report in reports):
        raise click.exceptions.Exit(1)


def _report_json(book: str, checked: tuple[RevisionCheck, ...]) -> Json:
    """Sum up the check of one book, with each problem and failing sample."""

    def revision_json(result: RevisionCheck) -> Json:
        revision = result.revision
        effective = revision.effective.isoformat()
        return {"code": revision.code, "effective": effective, "status": revision.status}

    return {
        "book": book,
        "passed": all(result.passed for result in checked),
        "revisions": len(checked),
        "samples": sum(len(result.trials) for result in checked),
        "problems": [
            revision_json(result)
            | {"severity": problem.severity, "text": problem.describe(result.revision)}
            for result in checked
            for problem in result.problems
        ],
        "failures": [
            revision_json(result) | {"sample": trial.sample.name, "faults": list(trial.faults)}
            for result in checked
            for trial in result.failures
        ],
    }


def _report_text(report: Json) -> str:
    """Format the check of one book for people: a verdict, then a line for each finding."""

    def revision_label(row: Json) -> str:
        when = "draft" if row["status"] == "draft" else short_date(common.day(row["effective"]))
        return f"  {row['code']} ({when})"

    tally = f"{counted(report['revisions'], 'revision')}, {counted(report['samples'], 'sample')}"
    return "\n".join(
        [
            f"{report['book']}: {'passed' if report['passed'] else 'FAILED'} ({tally})",
            *(f"{revision_label(p)}, {p['severity']}: {p['text']}" for p in report["problems"]),
            *(
                f"{revision_label(f)}, {f['sample']}: {' '.join(f['faults'])}"
                for f in report["failures"]
            ),
        ]
    )
