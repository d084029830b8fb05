"""Times the window: its start, the samples after an edit, and switching schedules.

    python -m tests.benchmarks.window [--processor] [REPEATS]

Each figure is the best of REPEATS. Without a display, run it under xvfb-run. On a busy machine,
--processor counts the processor time of all the program's threads in place of the clock's.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import date
from decimal import Decimal
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from tariffdesk.actions.drafting import start_draft
from tariffdesk.actions.libraries import build_starter, open_library
from tariffdesk.checks.samples import SampledBook
from tariffdesk.tariff.book import Book, key_of
from tariffdesk.tariff.locations import replaced
from tariffdesk.ui.application import new_application
from tariffdesk.ui.window import Window
from tests.ui.tariffs.driving import Tariffs

MANY = 2000
clock = time.process_time if "--processor" in sys.argv else time.time
EDITED = ("RS", "LURS", "LUGS", "GS", "PL")

EMPTY_WINDOW = """
import os, time
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMainWindow

class Empty(QMainWindow):
    def paintEvent(self, event):
        QTimer.singleShot(0, lambda: (print(time.CLOCK(), flush=True), os._exit(0)))

application, window = QApplication([]), Empty()
window.resize(1366, 740)
window.show()
application.exec()
"""
# The real program. The library is opened just after the first paint, and it is usable once the
# first schedule's form is painted. It then runs on until that schedule's samples are billed, and
# notes the longest that a key or click would have waited meanwhile.
PROGRAM = """
import os, sys, time
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication
from tariffdesk.cli.main import main
from tariffdesk.ui.window import Window

QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, sys.argv.pop())
QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "Tariffdesk", "window").setValue(
    "workspace", "Tariffs"
)
opening = Window.open_library

def timed(window, path):
    print(time.CLOCK())
    opening(window, path)
    QApplication.processEvents()
    window.repaint()
    assert window.current.form.isVisible()
    turns = [time.CLOCK()]
    QTimer(window, timeout=lambda: turns.append(time.CLOCK())).start(1)

    def finish():
        turns.append(time.CLOCK())
        stall = max(zip(turns, turns[1:]), key=lambda pair: pair[1] - pair[0])
        print(turns[0], turns[-1], *stall, flush=True)
        os._exit(0)

    window.current.checker.tried.connect(finish)

Window.open_library = timed
main()
"""


def started(script, *arguments):
    """Milliseconds from launch to each moment that the script prints."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    # An installed program has its bytecode.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-c", script.replace("CLOCK", clock.__name__), *map(str, arguments)]
    start = time.time() if clock is time.time else 0
    printed = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    return [1000 * (float(moment) - start) for moment in printed.split()]


def time_start(name, path, repeats):
    runs = [
        started(EMPTY_WINDOW) + started(PROGRAM, "--db", path, path.with_suffix(".settings"))
        for _ in range(repeats)
    ]
    empty, painted, usable, billed, *_ = map(min, zip(*runs, strict=True))
    stall = min(end - start for *_, start, end in runs)
    print(f"{name}: an empty window starts in {empty:.0f} ms")
    print(f"  first paint  {painted:5.0f} ms, {painted / empty:.1f} times that (target 3)")
    print(f"  usable       {usable:5.0f} ms, {usable / empty:.1f} times that (target 8)")
    print(f"  samples      {billed:5.0f} ms, and the longest wait until then is {stall:.0f} ms")


def time_switching(tariffs, book, codes, repeats):
    """Until the new form is painted. The samples and sheet of the one before have settled."""
    tree, best = tariffs.workspace.tree, {}
    for code in codes * repeats:
        start = clock()
        tree.view.setCurrentItem(tree.items[book, code])
        QApplication.processEvents()
        tariffs.window.repaint()
        best[code] = min(best.get(code, 1e9), 1000 * (clock() - start))
        tariffs.wait()
    report(f"switching among {len(codes)} schedules", best, 150)


def time_samples(tariffs, book, codes, repeats):
    """From the key that enters a price until the samples' new results are painted."""
    best, workspace = {}, tariffs.workspace
    tariffs.turn_to(tariffs.tabs.samples)
    for code in codes:
        start_draft(workspace.library, book, code, date(2030, 1, 1))
        workspace.navigator.reload(book, code)
        for dollars in range(repeats):
            editor = tariffs.form.editor("charges.0.price")
            editor.selectAll()
            editor.insert(str(20 + dollars))
            tariffs.wait()
            loop = QEventLoop()
            workspace.checker.tried.connect(loop.quit)
            QTimer.singleShot(5000, loop, loop.quit)
            start = clock()
            workspace.form.commit()
            loop.exec()
            tariffs.tabs.repaint()
            best[code] = min(best.get(code, 1e9), 1000 * (clock() - start))
            tariffs.wait()
    report("samples after an edit", best, 100)
    tariffs.turn_to(tariffs.tabs.sheet)


def report(what, times, target):
    slowest = max(times, key=times.get)
    median = statistics.median(times.values())
    print(f"  {what}: median {median:.0f} ms, slowest {times[slowest]:.0f} ms", end=" ")
    print(f"({slowest}; target {target})")


def add_large_book(library):
    """PSO's riders, with its schedules copied at other prices until there are MANY."""
    pso = library.sampled("pso")
    models = [pso.book.series(code)[-1] for code in EDITED]
    revisions, samples = [r for r in pso.book.everything if r.code not in EDITED], {}
    for number in range(MANY):
        model, code = models[number % len(models)], f"S{number}"
        copy = replaced(model, ("charges", 0, "price"), Decimal(1000 + number) / 100)
        revisions.append(copy := copy.but(code=code, position=number))
        samples[key_of(copy)] = tuple(s.but(schedule=code) for s in pso.samples_of(model))
    library.add_book(SampledBook(Book.of("large", revisions), samples))


def opened(path):
    window = Window()
    window.show()
    window.open_library(path)
    return Tariffs(window)


def main(folder, repeats):
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
    new_application()
    small, large = folder / "starter.db", folder / "large.db"
    build_starter(small)
    large.write_bytes(small.read_bytes())
    add_large_book(open_library(large))

    time_start("The five bundled books", small, repeats)
    tariffs = opened(small)
    schedules = [
        s.code for s in tariffs.workspace.session.books["pso"].latest() if s.kind == "schedule"
    ]
    time_switching(tariffs, "pso", schedules, repeats)
    time_samples(tariffs, "pso", EDITED, repeats)
    tariffs.window.close()

    time_start(f"With a book of {MANY:,} more schedules", large, repeats)
    tariffs = opened(large)
    time_switching(tariffs, "large", [f"S{n}" for n in range(1, MANY, 199)], repeats)
    time_samples(tariffs, "large", [f"S{n}" for n in range(len(EDITED))], repeats)
    tariffs.window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), int(sys.argv[-1]) if sys.argv[-1].isdigit() else 5)
