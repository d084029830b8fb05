"""Bills the samples and finds the problems after each edit, off the UI thread."""

from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from tariffdesk.actions import checking
from tariffdesk.actions.checking import Verdict
from tariffdesk.actions.samples import bill_samples
from tariffdesk.checks.report import RevisionCheck
from tariffdesk.checks.samples import Trial
from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.revision import RevisionKey
from tariffdesk.ui.common.background import Worker, with_message
from tariffdesk.ui.tariffs.editor_session import EditorSession

IDLE_MILLISECONDS = 600
# So that the form is painted first, and running down the tree starts no work for each sheet passed.
PAUSE_MILLISECONDS = 40


class Checker(QObject):
    """Checks the open revision after each edit, and the other drafts while the user pauses.

    A check has three stages, each shown as it ends: the samples, the quick problems, and the slow
    warnings.
    """

    # The open revision's samples, billed.
    tried = Signal(object)
    # Its RevisionCheck; sent again if the slow stage finds more.
    checked = Signal(object)
    # The book and code of a sheet whose verdict is in.
    judged = Signal(str, str)
    failed = Signal(str)

    def __init__(self, session: EditorSession) -> None:
        super().__init__(session)
        self._session = session
        self._worker, self._slow, self._others = Worker(self), Worker(self), Worker(self)
        self.verdicts: dict[tuple[str, RevisionKey], Verdict] = {}
        self._waiting: list[tuple[str, str]] = []
        self._idle = QTimer(self, singleShot=True, interval=IDLE_MILLISECONDS)
        self._idle.timeout.connect(self._check_next_draft)
        self._pause = QTimer(self, singleShot=True, interval=PAUSE_MILLISECONDS)
        self._pause.timeout.connect(self._start)
        session.opened.connect(self._start_soon)
        session.changed.connect(self._start)
        session.reading_finished.connect(self._start_soon)
        session.books_changed.connect(self._queue_drafts)

    @property
    def busy(self) -> bool:
        """Whether any stage of the open revision's check has yet to finish."""
        return self._slow.busy or not self.has_verdict

    @property
    def has_verdict(self) -> bool:
        """Whether the samples and errors are known, so that only a slow warning may yet come."""
        return not (self._worker.busy or self._pause.isActive() or self._session.is_reading)

    def record(self, book: str, checked: RevisionCheck) -> None:
        """Keep a revision's verdict for the tree to show."""
        self.verdicts[book, key_of(checked.revision)] = checking.verdict_on(checked)
        self.judged.emit(book, checked.revision.code)

    def _stop(self) -> None:
        """Cancel every check that is running or due."""
        for worker in (self._worker, self._slow, self._others):
            worker.cancel()
        self._idle.stop()
        self._pause.stop()

    def _start_soon(self) -> None:
        """Check a newly opened revision after a short pause."""
        self._stop()
        # Counted from when the form has been built, not from now.
        QTimer.singleShot(0, self, self._pause.start)
        self._pause.start()

    def _start(self) -> None:
        """Start checking the open revision, by billing its samples."""
        self._stop()
        if (session := self._session).is_open and not session.is_reading:
            work = partial(bill_samples, session.draft, session.book)
            self._worker.start(work, self._on_samples_billed, with_message(self.failed.emit))

    def _on_samples_billed(self, trials: tuple[Trial, ...]) -> None:
        """Announce the billed samples, and start the quick checks."""
        revision, book = self._session.revision, self._session.book
        self.tried.emit(trials)
        self._worker.start(
            lambda _: checking.check_quickly(revision, book, trials),
            self._on_quick_result,
            with_message(self.failed.emit),
        )

    def _on_quick_result(self, checked: RevisionCheck) -> None:
        """Announce the quick checks' result, and start the slow ones."""
        self._announce(checked)
        work = partial(checking.finish_check, checked, self._session.book)
        self._slow.start(
            work, partial(self._on_slow_result, checked), with_message(self.failed.emit)
        )

    def _on_slow_result(self, quick: RevisionCheck, finished: RevisionCheck) -> None:
        """Announce any slow warnings, and turn to the other drafts once the user pauses."""
        if finished.problems != quick.problems:
            self._announce(finished)
        self._idle.start()

    def _announce(self, checked: RevisionCheck) -> None:
        """Record the open revision's verdict, and send its result to the tabs and the form."""
        self.record(self._session.book_code, checked)
        self.checked.emit(checked)

    def _queue_drafts(self) -> None:
        """List every draft in the library, to be checked when there is time."""
        books = self._session.outlines.items()
        self._others.cancel()
        self._waiting = [(code, draft.code) for code, book in books for draft in book.drafts]

    def _check_next_draft(self) -> None:
        """Start checking the next draft in the queue, if there is one."""
        if self._waiting:
            book_code, code = self._waiting[-1]
            book = self._session.books[book_code]
            draft = book.draft(code) or book.series(code)[-1]
            work = partial(checking.check_revision, self._session.library, book, draft)
            self._others.start(work, self._on_draft_checked, lambda _: self._waiting.clear())

    def _on_draft_checked(self, checked: RevisionCheck) -> None:
        """Record a queued draft's verdict, and go on to the next."""
        self.record(self._waiting.pop()[0], checked)
        self._check_next_draft()
