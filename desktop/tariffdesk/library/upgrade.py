"""Brings a library to the newest format. Import it only when needed: Alembic is slow to load."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

MIGRATIONS = Path(__file__).with_name("migrations")


def known_versions() -> list[str]:
    """Return the format versions that this release can open, newest first."""
    return [
        script.revision
        for script in ScriptDirectory.from_config(_alembic_config()).walk_revisions()
    ]


def upgrade(connection: Connection) -> None:
    """Run the migrations that a library has not had, within the connection's transaction."""
    config = _alembic_config()
    config.attributes["connection"] = connection
    command.upgrade(config, "head")


def _alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config
