"""The `backup` and `restore` commands."""

from pathlib import Path

import click

from tariffdesk.actions import backups
from tariffdesk.actions.libraries import library_path
from tariffdesk.cli import common


@click.command("backup")
@click.option("-o", "path", type=common.PATH, metavar="FILE", help="Otherwise beside the library.")
@common.json_option
def backup(path: Path | None, as_json: bool) -> None:
    """Back up the library."""
    path = backups.back_up(common.library(), path)
    if as_json:
        common.print_json({"backup": str(path)})
    else:
        click.echo(f"Backed up to {path}.")


@click.command("restore")
@click.argument("backup", type=common.PATH)
@common.json_option
def restore(backup: Path, as_json: bool) -> None:
    """Replace the library with a backup, keeping a copy of what is there."""
    library = library_path(common.named_library())
    kept = backups.restore(backup, library)
    if as_json:
        common.print_json({"library": str(library), "kept": kept and str(kept)})
    else:
        click.echo(f"Restored {library}." + (f" What it held is kept as {kept}." if kept else ""))
