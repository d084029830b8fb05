"""Asks where a filing's set is to be written."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from tariffdesk.actions.publishing import holds_filing_set
from tariffdesk.ui.common import dialogs


def folder_for_filing(parent: QWidget, name: str) -> Path | None:
    """Ask for the folder of a filing's set.

    Return None if the user cancels, or keeps a set of that name which is there already.
    """
    folder = dialogs.folder(parent, "Folder for the Filing Set")
    if folder and holds_filing_set(folder, name):
        question = f"{folder} holds this filing's set already. Replace it?"
        return folder if dialogs.confirm(parent, question, "Replace") else None
    return folder
