"""Messages, questions and file choosers. Call them as `dialogs.name`, so tests can answer."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.messages import for_window
from tariffdesk.ui.common.settings import settings


def show_error(parent: QWidget, text: str) -> None:
    """Show an error in a message box, and wait for it to be closed."""
    _message_box(parent, QMessageBox.Icon.Warning, text).exec()


@contextmanager
def reporting(parent: QWidget) -> Iterator[None]:
    """Catch a TariffdeskError raised within, and show its message."""
    try:
        yield
    except TariffdeskError as error:
        show_error(parent, message_of(error))


def confirm(parent: QWidget, question: str, verb: str) -> bool:
    """Ask whether to go ahead, with a button named `verb`. Cancel is the default."""
    return choose(parent, question, verb) == verb


def choose(parent: QWidget, question: str, *verbs: str) -> str | None:
    """Ask a question with a button for each verb, and return the one chosen, or None to cancel."""
    box = _message_box(parent, QMessageBox.Icon.Question, question)
    buttons = {v: box.addButton(v, QMessageBox.ButtonRole.DestructiveRole) for v in verbs}
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    return next((verb for verb, each in buttons.items() if box.clickedButton() is each), None)


def file_to_save(parent: QWidget, title: str, name: str, kinds: str) -> Path | None:
    """Ask where to save a file, and return None if the user cancels.

    `name` is the suggestion, with its suffix. `kinds` is such as "PDF (*.pdf)".
    """
    suggested = _starting_folder() / re.sub(r'[<>:"/\\|?*]', "-", name)
    path = _remember_choice(QFileDialog.getSaveFileName(parent, title, str(suggested), kinds)[0])
    if path is None or path.suffix:
        return path
    # The chooser looked for a file of the name as typed, so it has not asked about this one.
    path = path.with_suffix(suggested.suffix)
    question = f"{path.name} exists already. Replace it?"
    return path if not path.exists() or confirm(parent, question, "Replace") else None


def file_to_open(parent: QWidget, title: str, kinds: str, start: Path | None = None) -> Path | None:
    """Ask for a file to open, and return None if the user cancels."""
    return _remember_choice(
        QFileDialog.getOpenFileName(parent, title, str(start or _starting_folder()), kinds)[0]
    )


def folder(parent: QWidget, title: str) -> Path | None:
    """Ask for a folder, and return None if the user cancels."""
    return _remember_choice(
        QFileDialog.getExistingDirectory(parent, title, str(_starting_folder()))
    )


def _message_box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    """Make a message box whose text is never taken as HTML."""
    box = QMessageBox(icon, "Tariffdesk", for_window(text), parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box


def _starting_folder() -> Path:
    """Return the folder that a chooser starts in: the last used, or the nearest that exists."""
    from tariffdesk.actions.libraries import exports_folder

    last = Path(str(settings().value("folder", exports_folder())))
    return next((folder for folder in (last, *last.parents) if folder.is_dir()), Path.home())


def _remember_choice(name: str) -> Path | None:
    """Turn a chooser's answer into a path, and remember its folder for next time."""
    if name:
        settings().setValue("folder", str(Path(name).parent))
    return Path(name) if name else None
