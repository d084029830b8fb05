"""Bills the samples and finds the problems after each edit, off the UI thread."""

from dataclasses import replace
from functools import partial
from typing import Literal

from PySide6.QtCore import QObject, QTimer, Signal

from tariffdesk.checks.problems import Problem
from tariffdesk.checks.report import Checked, check_revision, quick_problems, slow_problems
from tariffdesk.checks.samples import SampledBook, Trial, try_samples
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, key_of
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.revision import RevisionKey
from tariffdesk.ui.common.background import Worker, with_message
from tariffdesk.ui.tariffs.editor_session import Desk

Verdict = Literal["sound", "warnings", "errors"]
IDLE_MILLISECONDS = 600
# So that the form is painted first, and running down the tree starts no work for each sheet passed.
PAUSE_MILLISECONDS = 40


def verdict_on(checked: Checked) -> Verdict:
    return "errors" if not checked.passed else "warnings" if checked.problems else "sound"


class Checker(QObject):
    """When the open revision is done and the user pauses, it checks the other drafts."""

    # The open revision's trials; then all that is known of it.
    tried = Signal(object)
    checked = Signal(object)
    # The book and code of a sheet whose verdict is in.
    judged = Signal(str, str)
    failed = Signal(str)

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._desk = desk
        self._worker, self._slow, self._others = Worker(self), Worker(self), Worker(self)
        self.verdicts: dict[tuple[str, RevisionKey], Verdict] = {}
        self._waiting: list[tuple[str, AnyRevision]] = []
        self._idle = QTimer(self, singleShot=True, interval=IDLE_MILLISECONDS)
        self._idle.timeout.connect(self._check_another)
        self._pause = QTimer(self, singleShot=True, interval=PAUSE_MILLISECONDS)
        self._pause.timeout.connect(self._start)
        desk.opened.connect(self._start_soon)
        desk.changed.connect(self._start)
        desk.books_changed.connect(self._queue_drafts)

    @property
    def busy(self) -> bool:
        return self._slow.busy or not self.has_verdict

    @property
    def has_verdict(self) -> bool:
        """The samples and errors are known; only a slow warning may yet come."""
        return not (self._worker.busy or self._pause.isActive())

    def record(self, book: str, checked: Checked) -> None:
        self.verdicts[book, key_of(checked.revision)] = verdict_on(checked)
        self.judged.emit(book, checked.revision.code)

    def _stop(self) -> None:
        for worker in (self._worker, self._slow, self._others):
            worker.cancel()
        self._idle.stop()
        self._pause.stop()

    def _start_soon(self) -> None:
        self._stop()
        # Counted from when the form has been built, not from now.
        QTimer.singleShot(0, self, self._pause.start)
        self._pause.start()

    def _start(self) -> None:
        self._stop()
        if (desk := self._desk).is_open:
            work = partial(try_samples, desk.samples, desk.revision, desk.book)
            self._worker.start(work, self._tried, with_message(self.failed.emit))

    def _tried(self, trials: tuple[Trial, ...]) -> None:
        revision, book = self._desk.revision, self._desk.book
        self.tried.emit(trials)
        self._worker.start(
            lambda _: Checked(revision, quick_problems(revision, book, trials), trials),
            self._checked,
            with_message(self.failed.emit),
        )

    def _checked(self, checked: Checked) -> None:
        self._tell(checked)
        work = partial(slow_problems, checked.revision, self._desk.book, checked.trials)
        self._slow.start(work, partial(self._checked_slowly, checked), self.failed.emit)

    def _checked_slowly(self, checked: Checked, more: tuple[Problem, ...]) -> None:
        if more:
            self._tell(replace(checked, problems=(*checked.problems, *more)))
        self._idle.start()

    def _tell(self, checked: Checked) -> None:
        self.record(self._desk.book_code, checked)
        self.checked.emit(checked)

    def _queue_drafts(self) -> None:
        books = self._desk.books.items()
        self._others.cancel()
        self._waiting = [(code, draft) for code, book in books for draft in book.drafts]

    def _check_another(self) -> None:
        if self._waiting:
            code, queued = self._waiting[-1]
            book = self._desk.books[code]
            work = partial(_check, self._desk.library, book.draft(queued.code) or queued, book)
            self._others.start(work, self._checked_another, lambda _: self._waiting.clear())

    def _checked_another(self, checked: Checked) -> None:
        self.record(self._waiting.pop()[0], checked)
        self._check_another()


def _check(library: Library, revision: AnyRevision, book: Book, progress: Progress) -> Checked:
    samples = {key_of(revision): library.samples(book.code, revision)}
    return check_revision(revision, SampledBook(book, samples), progress)
