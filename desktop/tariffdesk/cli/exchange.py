"""The `import` and `export` commands."""

from datetime import date
from pathlib import Path
from typing import NamedTuple

import click

from tariffdesk.actions import urdb_export, urdb_import
from tariffdesk.actions.browsing import open_book
from tariffdesk.actions.exchanging import export_book, import_book
from tariffdesk.cli import common
from tariffdesk.formats.urdb.catalog import Catalog
from tariffdesk.tariff.formatting import counted, listed

MOST_CODES_SHOWN = 10


class _Outcome(NamedTuple):
    """What was done with one file, as JSON for programs and as lines for people."""

    data: common.Json
    lines: list[str]


@click.command("import")
@common.files_argument
@click.option("--book", metavar="CODE", help="The book to import into. It is made if it is new.")
@click.option("--timezone", metavar="ZONE", help="The time zone of a new book of URDB records.")
@click.option("--effective", type=common.day, metavar="DATE", help="Replaces the records' dates.")
@click.option("--record", "labels", multiple=True, metavar="LABEL", help="Only this record.")
@click.option("--match", default="", metavar="WORDS", help="Only records with all these words.")
@click.option("--current", is_flag=True, help="Only records that have not ended.")
@click.option("--list", "only_list", is_flag=True, help="List the records; import nothing.")
@common.json_option
def import_(
    files: tuple[str, ...],
    book: str | None,
    timezone: str | None,
    effective: date | None,
    labels: tuple[str, ...],
    match: str,
    current: bool,
    only_list: bool,
    as_json: bool,
) -> None:
    """Import a book folder, or records of the OpenEI Utility Rate Database as drafts.

    A URDB file is JSON or CSV, gzipped or not. --match looks in each record's utility, name,
    sector and label. Nothing that the book has is overwritten.
    """
    if (labels or match or current or only_list) and any(Path(file).is_dir() for file in files):
        raise click.UsageError("--record, --match, --current and --list are for URDB files only.")

    def import_one(path: Path) -> _Outcome:
        if path.is_dir():
            return _import_folder(path, book, dated=bool(timezone or effective))
        found = urdb_import.find_rates(path, labels=labels, search=match, current=current)
        if only_list:
            return _list_records(found)
        library = common.library()
        return _urdb_outcome(
            urdb_import.import_rates(library, found, book, timezone=timezone, effective=effective)
        )

    common.for_each_file(
        files,
        as_json,
        import_one,
        lambda outcome: outcome.data,
        _outcome_text,
        lambda error: {"schedules": [], "warnings": []},
    )


def _outcome_text(outcome: _Outcome) -> str:
    """Format one file's outcome and warnings, indented under its name."""
    warnings = (f"Warning: {warning}" for warning in outcome.data["warnings"])
    return "\n".join(f"  {line}" for line in (*outcome.lines, *warnings))


def _import_folder(path: Path, book: str | None, dated: bool) -> _Outcome:
    """Import a book folder. `dated` says that a time zone or date was passed, to no effect."""
    done = import_book(common.library(), path, book)
    unused = ["A book folder keeps its own time zone and dates."] if dated else []
    data = {"book": done.book, "schedules": done.codes, "warnings": [*done.warnings, *unused]}
    return _Outcome(data, [f"Imported into {done.book}: {listed(done.codes) or 'nothing new'}."])


def _urdb_outcome(done: urdb_import.ImportedRates) -> _Outcome:
    """Report an import of URDB records, listing the first few drafts that it added."""
    codes = done.added[:MOST_CODES_SHOWN]
    if more := len(done.added) - len(codes):
        codes.append(f"and {more:,} more")
    keys = ("book", "schedules", "riders", "added", "refused", "warnings")
    data = {key: getattr(done, key) for key in keys}
    return _Outcome(data, [urdb_import.summary(done), *(f"  {code}" for code in codes)])


def _list_records(found: Catalog) -> _Outcome:
    """Report a URDB file's records as a table, for --list."""
    keys = ("label", "utility", "name", "sector", "start", "end")
    rows = [
        (h.code, h.utility, h.name, h.sector, str(h.start or ""), str(h.end or ""))
        for h in (entry.heading for entry in found.entries)
    ]
    records = [{key: cell or None for key, cell in zip(keys, row, strict=True)} for row in rows]
    table = common.table([[key.capitalize() for key in keys], *rows], "<" * len(keys))
    data = {"schedules": [], "records": records, "warnings": found.record_errors}
    return _Outcome(data, [*table.splitlines(), f"{counted(len(rows), 'record')}."])


@click.command("export")
@click.argument("book")
@click.option(
    "-o", "path", required=True, type=common.PATH, help="The folder; with --urdb, the file."
)
@click.option("--urdb", "code", metavar="SCHEDULE", help="Export this schedule as URDB JSON.")
@click.option("--as-of", type=common.day, metavar="DATE", help="Its revision of this day.")
@click.option("--drafts", is_flag=True, help="Its draft, if it has one.")
@click.option("--rate-code", metavar="CODE", help="Its prices for this rate code.")
@common.json_option
def export(
    book: str,
    path: Path,
    code: str | None,
    as_of: date | None,
    drafts: bool,
    rate_code: str | None,
    as_json: bool,
) -> None:
    """Export a book as a folder of TOML, or one schedule as a record of the URDB."""
    if code:
        whole = open_book(common.library(), book)
        revision = urdb_export.schedule_in(whole, code, as_of or date.today(), drafts=drafts)
        exported = urdb_export.as_record(whole, revision, rate_code)
        urdb_export.write_record(exported, path)
        data: common.Json = {"schedule": code, "file": str(path), "warnings": exported.losses}
    elif as_of or drafts or rate_code:
        raise click.UsageError("--as-of, --drafts and --rate-code go with --urdb.")
    else:
        export_book(common.library(), book, path)
        data = {"folder": str(path)}
    if as_json:
        common.print_json({"book": book} | data)
    else:
        click.echo(f"Exported {code or book} to {path}.")
        for loss in data.get("warnings", ()):
            click.echo(f"  Warning: {loss}")
