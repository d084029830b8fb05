"""The `tariffdesk` program."""

import atexit
import gc
import io
import json
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from tariffdesk.tariff.errors import TariffdeskError

# Each command's module and function. Only the one that is called is imported.
COMMANDS = {
    "init": "books.init",
    "list": "books.list_",
    "bill": "bill.command",
    "audit": "audit.command",
    "calibrate": "calibrate.command",
    "check": "books.check",
    "publish": "publish.command",
    "usage": "usage.command",
    "import": "exchange.import_",
    "export": "exchange.export",
    "extract": "extract.command",
    "rebill": "rebill.command",
    "impact": "impact.command",
    "population": "rebill.population",
    "backup": "backups.backup",
    "restore": "backups.restore",
}


class _Program(click.Group):
    """The command group. It imports commands lazily, and shows a user's error with no traceback."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module, name = COMMANDS[cmd_name].split(".")
        command: click.Command = getattr(import_module(f"tariffdesk.cli.{module}"), name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        as_json = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except TariffdeskError as error:
            if as_json:
                click.echo(json.dumps({"error": str(error)}, indent=2))
            raise click.ClickException(str(error)) from error


@click.group(
    cls=_Program,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.option(
    "--db",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="The library. Otherwise $TARIFFDESK_DB, or else your own, made on first use.",
)
@click.version_option(package_name="tariffdesk")
@click.pass_context
def program(context: click.Context, db: Path | None) -> None:
    """Edit, check, audit and publish electric tariffs. With no command, opens the window."""
    if context.invoked_subcommand is None:
        from tariffdesk.ui.launch import launch

        context.exit(launch(db))
    # Python would scan every object once more as it exits, which can take a quarter of a second.
    atexit.register(gc.freeze)


def main() -> None:
    """Run the program. An unexpected error is logged, and the user is told where."""
    # Redirected output on Windows has no "≥" or "Ł", which must not stop a bill from printing.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Imports and books make many lasting objects, which the collector would scan over and over.
    gc.set_threshold(50_000, 20, 20)
    # NumPy would start a thread on each core for linear algebra, which nothing here uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        program(prog_name="tariffdesk")
    except Exception as error:
        from tariffdesk.actions.fault_log import report_fault

        sys.exit(f"Error: {report_fault(error)}")
