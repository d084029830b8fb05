"""The `publish` command."""

from datetime import date
from pathlib import Path

import click

from tariffdesk.actions import publishing
from tariffdesk.actions.browsing import open_book
from tariffdesk.cli import common
from tariffdesk.tariff.formatting import counted


@click.command("publish")
@click.argument("book")
@click.argument("codes", nargs=-1, metavar="[SCHEDULE]...")
@click.option("-o", "--output", type=common.PATH, metavar="FILE.pdf", help="The PDF to write.")
@click.option("--as-of", type=common.day, metavar="DATE", help="The default is today.")
@click.option(
    "--redline-since", type=common.day, metavar="DATE", help="Mark what has changed since then."
)
@common.drafts_option
@click.option("--xlsx", type=common.PATH, metavar="FILE.xlsx", help="Write the rate summary.")
@click.option(
    "--filing",
    type=common.PATH,
    metavar="FOLDER",
    help="Write clean sheets, a redline and a summary of the drafts named, or of all.",
)
@common.json_option
def command(
    book: str,
    codes: tuple[str, ...],
    output: Path | None,
    as_of: date | None,
    redline_since: date | None,
    drafts: bool,
    xlsx: Path | None,
    filing: Path | None,
    as_json: bool,
) -> None:
    """Print the sheets named, or the whole book."""
    if not (output or xlsx or filing):
        raise click.UsageError(
            "Say what to write: -o FILE.pdf, --xlsx FILE.xlsx or --filing FOLDER."
        )
    if not output and (redline_since or (as_of and not xlsx)):
        raise click.UsageError("Those dates apply to a PDF. Add -o FILE.pdf, or leave them out.")
    library = common.library()
    files: list[Path] = []
    pages, warnings = None, []
    if output:
        printed = publishing.publish(
            library,
            book,
            output,
            codes=codes,
            as_of=as_of,
            redline_since=redline_since,
            drafts=drafts,
        )
        files, pages, warnings = [output], printed.pages, [*printed.warnings]
    if xlsx:
        publishing.export_rate_summary(open_book(library, book), xlsx, as_of=as_of, drafts=drafts)
        files.append(xlsx)
    if filing:
        whole = open_book(library, book)
        files += publishing.write_filing_set(whole, codes or [d.code for d in whole.drafts], filing)
    if as_json:
        common.print_json({"files": [*map(str, files)], "pages": pages, "warnings": warnings})
        return
    for file in files:
        click.echo(
            f"Wrote {file}" + (f", {counted(pages, 'page')}." if pages and file == output else ".")
        )
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
