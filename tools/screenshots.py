"""Remakes the manual's pictures by working the real window.

    python tools/screenshots.py [--dark] [FOLDER]

It needs no display. The pictures go to docs/images unless a folder is named.
"""

# ruff: noqa: E402
import math
import os
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT / "desktop"), str(ROOT)]
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from tariffdesk.actions.libraries import build_starter
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.theme import apply_theme
from tariffdesk.ui.window import Window
from tests.ui.tariffs.driving import Tariffs, wait_until
from tests.ui.tariffs.test_first_book import (
    ADJUSTMENT,
    TIME_OF_USE,
    YEAR,
    Newcomer,
    enter_residential,
)

# The PDF view draws its pages on a thread of its own, and does not say when it has finished.
SECONDS_TO_SETTLE = 0.8
# Sample costs and sales, for each service level.
FUEL_ENTRIES = (
    [210_000_000] * 4,
    [118_000_000] * 4,
    [-41_000_000] * 4,
    [0] * 4,
    [1_200_000] * 4,
    [6_500_000] * 4,
    [180_000] * 4,
    [""] * 4,
    [640_000_000, 1_450_000_000, 1_100_000_000, 6_400_000_000],
    ["1.0125", "1.0210", "1.0430", "1.0780"],
    [10_170_000_000] * 4,
    [-2_400_000] * 4,
    [24_000_000] * 4,
    [31_000_000] * 4,
    ["3.9%", "10.4%", "9.6%", "76.1%"],
    [-4_600_000, -7_900_000, -2_900_000, 6_100_000],
    [1_280_000_000, 2_900_000_000, 2_150_000_000, 11_900_000_000],
)


def rate_change(tariffs, take):
    tariffs.go("pso", "RS")
    tariffs.click("Change Prices")
    tariffs.answer(amount="4.5%")
    take("change-prices")
    tariffs.submit()
    tariffs.turn_to(tariffs.tabs.samples)
    take("samples")
    tariffs.click("Accept All")
    tariffs.turn_to(tariffs.tabs.sheet)
    take("tariffs")
    tariffs.turn_to(tariffs.tabs.calculator).views.setCurrentIndex(2)
    take("calculator")
    tariffs.command("Undo")
    tariffs.click("Filings")
    tariffs.click("New")
    tariffs.submit(name="Example rate case", docket="EXAMPLE-1")
    tariffs.click("Approve")
    tariffs.answer(order="1001")
    take("approve")
    tariffs.click("Accept the new results")
    tariffs.submit()
    tariffs.click("Close")


def factor_filing(tariffs, take):
    tariffs.go("pso", "FCA")
    tariffs.click("Worksheet")
    tariffs.paste(tariffs.dialog.table, *FUEL_ENTRIES)
    take("worksheet")
    tariffs.click("Cancel")


def new_book(tariffs, take):
    tariffs.command("New Book")
    tariffs.submit(
        utility="Example Power", timezone="Central (America/Chicago)", authority_kind="A board"
    )
    user = Newcomer(tariffs, actions=0)
    enter_residential(user)
    take("new-book")
    tariffs.command("New Schedule")
    tariffs.answer(**TIME_OF_USE)
    take("new-schedule")
    tariffs.click("Cancel")
    user.new("Rider", **ADJUSTMENT)
    tariffs.click("Values")
    months = [f"{month}/{year}" for year in (YEAR, YEAR + 1) for month in range(1, 13)]
    rows = [[month, f"{0.004 + 0.003 * math.sin(n / 2):.5f}"] for n, month in enumerate(months)]
    tariffs.paste(tariffs.dialog.grid, *rows[:14], *rows[15:22])
    tariffs.submit()
    tariffs.approve(order="101")
    tariffs.click("Values")
    tariffs.paste(tariffs.dialog.grid, [months[20], "0.0026"], *rows[22:])
    take("values")
    tariffs.click("Save as Draft")


def extract(tariffs, take):
    studies = tariffs.window.show_workspace("Studies")
    studies.receive("pso")
    studies.open_extract(ROOT / "resources" / "examples" / "billing-extract.csv")
    wait_until(lambda: not studies.busy)
    take("extract")


def main(scratch, folder, theme):
    QApplication([])
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(scratch))
    apply_theme(theme)
    # Nobody is there to answer a message box.
    dialogs.choose = lambda _parent, _question, *verbs: verbs[-1]
    build_starter(scratch / "tariffs.db")
    window = Window()
    window.resize(1366, 740)
    window.show()
    window.open_library(scratch / "tariffs.db")
    tariffs = Tariffs(window)

    def take(name):
        tariffs.wait()
        window.statusBar().clearMessage()
        settled = time.monotonic() + SECONDS_TO_SETTLE
        wait_until(lambda: time.monotonic() > settled)
        path = folder / f"{name}.png"
        front = tariffs.dialog if tariffs.dialogs else QApplication.activeModalWidget() or window
        if not front.grab().save(str(path), "PNG", 0):
            sys.exit(f"{path} could not be written.")
        print(path)

    folder.mkdir(parents=True, exist_ok=True)
    for walk in (rate_change, factor_filing, new_book, extract):
        walk(tariffs, take)
    window.close()


if __name__ == "__main__":
    named = [word for word in sys.argv[1:] if word != "--dark"]
    with tempfile.TemporaryDirectory() as name:
        images = Path(named[0]) if named else ROOT / "docs" / "images"
        main(Path(name), images, "Dark" if "--dark" in sys.argv else "Light")
