"""Marks a library whose records may have later settings, such as billing practice.

No table changes. The new version makes an older Tariffdesk refuse the library plainly.
"""

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    pass
