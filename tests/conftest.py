"""Fixtures for every test: a fresh library, the command line, and a window that shows nothing."""

import os
import shutil
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from tariffdesk.actions.libraries import build_starter, new_library, open_library
from tariffdesk.cli.main import program

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(autouse=True)
def _keep_out_of_the_users_folders(tmp_path, monkeypatch):
    monkeypatch.delenv("TARIFFDESK_DB", raising=False)
    monkeypatch.setattr("tariffdesk.actions.libraries.user_data_path", lambda *_, **__: tmp_path)


@pytest.fixture(scope="session")
def freshly_built_starter(tmp_path_factory):
    path = tmp_path_factory.mktemp("starter") / "tariffs.db"
    build_starter(path)
    return path


@pytest.fixture
def library(freshly_built_starter, tmp_path):
    """A library of the bundled books."""
    return open_library(shutil.copy(freshly_built_starter, tmp_path / "library.db"))


@pytest.fixture
def empty_library(tmp_path):
    return new_library(tmp_path / "empty.db", empty=True)


@pytest.fixture
def run(library):
    """Runs a command on `library`, and returns click's result."""

    def invoke(*words):
        arguments = ["--db", str(library.path), *map(str, words)]
        return CliRunner().invoke(program, arguments, catch_exceptions=False)

    return invoke


@pytest.fixture
def answers(monkeypatch, tmp_path):
    """Stands in for message boxes and file choosers: set its answers, and read what was said."""
    from PySide6.QtCore import QSettings

    from tariffdesk.ui.common import dialogs

    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path))
    user = SimpleNamespace(errors=[], questions=[], agrees=True, choice=0, path=None)

    def choose(parent, question, *verbs):
        user.questions.append(question)
        return verbs[user.choice if verbs[1:] else 0] if user.agrees else None

    monkeypatch.setattr(dialogs, "show_error", lambda parent, text: user.errors.append(text))
    monkeypatch.setattr(dialogs, "choose", choose)
    for chooser in ("file_to_save", "file_to_open", "folder"):
        monkeypatch.setattr(dialogs, chooser, lambda *_: user.path)
    return user


@pytest.fixture
def open_window(qtbot, answers):
    """Opens the real window on a library."""
    from tariffdesk.ui.window import Window

    def opened(library):
        window = Window()
        qtbot.addWidget(window)
        window.show()
        window.open_library(library.path)
        return window

    return opened
