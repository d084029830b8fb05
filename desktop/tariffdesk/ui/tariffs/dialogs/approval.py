"""Approving a draft or a filing, with what changes and what stands in the way in view."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from textwrap import shorten

from PySide6.QtWidgets import QCheckBox, QWidget

from tariffdesk.actions import approving, filings
from tariffdesk.actions.approving import Review
from tariffdesk.actions.rate_changes import compare, statements
from tariffdesk.checks.report import Checked
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Decision, Filing
from tariffdesk.tariff.formatting import counted, short_date
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.question_form import EFFECTIVE, Questions
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.tariffs.dialogs.base import Asking

_FIELDS = (
    Field("order", "Order or resolution", "text"),
    EFFECTIVE,
    Field("docket", "Case or docket number", "text"),
    Field("approved", "Approved on", "day", default="the date of the order, if it is printed"),
)
_REASON = Field("reason", "Reason", "text", default="why this is right; kept in the change log")
MOST_DOUBTS_FIRST = 4
USUAL_DAYS_AHEAD = 366
_BOOKKEEPING = (("effective",), ("sheet", "revision"), ("sheet", "replaces"))


class Approval(Asking):
    """`subject` is a draft, or an open filing with its number. It succeeds with the Decision."""

    def __init__(
        self,
        parent: QWidget,
        library: Library,
        book: str,
        subject: AnyRevision | tuple[int, Filing],
    ) -> None:
        self._approve: Callable[..., object]
        if isinstance(subject, tuple):
            number, filing = subject
            title, self._codes, day = f'the filing "{filing.name}"', filing.codes, filing.effective
            self._approve = partial(filings.approve_filing, library, book, number)
        else:
            title, self._codes, day = title_of(subject), (subject.code,), subject.effective
            self._approve = partial(approving.approve, library, book, self._codes)
        super().__init__(parent, f"Approve {title}", "Approve")
        self._library, self._book = library, book
        self._review: Review | None = None
        self._reviewed_for: tuple[date, bool] | None = None
        docket = subject[1].docket if isinstance(subject, tuple) else ""
        self.questions.ask(_FIELDS, effective=day.isoformat(), docket=docket)
        self.findings, self.accepting = ReadingPane("What is being approved"), QCheckBox()
        self.why = Questions([_REASON])
        self.lay_out(self.questions, self.findings, self.accepting, self.why)
        self.accepting.hide()
        self.why.hide()
        self.resize(860, 600)
        self.questions.changed.connect(self._start_review)
        self.accepting.toggled.connect(self._start_review)
        self._start_review()

    def task(self) -> Callable[[], Decision]:
        asked, review, accepting = self.questions, self._review, self.accepting.isChecked()
        decision = Decision(
            effective=asked.day(),
            order=asked.text("order"),
            docket=asked.text("docket"),
            approved=asked.day_if_given("approved"),
            reason=self.why.needed("reason") if review and review.doubts else "",
        )

        def approve() -> Decision:
            self._approve(decision, accepting=accepting, seen=review.seen if review else ())
            return decision

        return approve

    def _start_review(self) -> None:
        try:
            wanted = self.questions.day(), self.accepting.isChecked()
        except TariffdeskError:
            return
        if wanted != self._reviewed_for:
            self._reviewed_for = wanted
            self.ok.setEnabled(False)
            if self._review is None:
                self.findings.tell([Paragraph("Checking…", tone="quiet")])
            self.worker.start(
                partial(self._reviewed, *wanted), self._show, with_message(self.fault.setText)
            )

    def _reviewed(self, day: date, accepting: bool, _: Progress) -> tuple[Review, list[Paragraph]]:
        sampled = self._library.sampled(self._book)
        review = approving.review(sampled, self._codes, day, accepting=accepting)
        return review, [*_odd_date(review, day), *_findings(review)]

    def _show(self, result: tuple[Review, list[Paragraph]]) -> None:
        self._review = review = result[0]
        self.findings.tell(result[1])
        differing = len(review.accepted) or sum(
            trial.can_be_accepted for checked in review.checked for trial in checked.failures
        )
        self.accepting.setText(f"Accept the &new results of {counted(differing, 'sample bill')}")
        self.accepting.setVisible(bool(differing) and not review.errors)
        self.why.setVisible(bool(review.doubts) and not review.errors)
        self.ok.setEnabled(not review.errors)


def _odd_date(review: Review, day: date) -> Iterator[Paragraph]:
    """A slip in the year is easily made, and cannot be taken back."""
    ahead = (day - date.today()).days
    if ahead > USUAL_DAYS_AHEAD:
        yield Paragraph(f"{short_date(day)} is over a year away.", "Check the date.", "caution")
    elif ahead < 0 and any(review.book.predecessor(c.revision) for c in review.checked):
        words = f"{short_date(day)} is past, so bills since then will be audited by this."
        yield Paragraph(words, "Check the date.", "caution")


def _findings(review: Review) -> Iterator[Paragraph]:
    if review.errors:
        yield Paragraph(lead="Put these right before approving", tone="bad")
        yield from (Paragraph(error, tone="bad", depth=1) for error in review.errors)
    elif review.doubts:
        yield Paragraph(lead="Approving needs a reason for these", tone="caution")
        for doubt in review.doubts[:MOST_DOUBTS_FIRST]:
            yield Paragraph(doubt, tone="caution", depth=1)
        if later := review.doubts[MOST_DOUBTS_FIRST:]:
            yield Paragraph(f"And {len(later)} more, listed at the end.", tone="caution", depth=1)
    else:
        count = sum(len(checked.trials) for checked in review.checked)
        samples = f"Sample bills passing: {count}." if count else "There are no sample bills."
        yield Paragraph(f"{samples} Once approved, it cannot be changed.", "No errors.", "good")
    for checked in review.checked:
        yield Paragraph(lead=title_of(checked.revision))
        yield from (Paragraph(words, depth=1) for words in _changes(checked, review.book))
        for problem in checked.problems:
            if not problem.is_error:
                yield Paragraph(problem.words(checked.revision), tone="caution", depth=1)
    if later := review.doubts[0 if review.errors else MOST_DOUBTS_FIRST :]:
        yield Paragraph(lead="These need a reason too", tone="caution")
        yield from (Paragraph(doubt, tone="caution", depth=1) for doubt in later)
    if review.accepted:
        yield Paragraph(lead="Sample bills that take their new results")
        yield from (Paragraph(words, depth=1) for words in review.accepted)


def _changes(checked: Checked, book: Book) -> list[str]:
    draft = checked.revision
    if isinstance(draft, Revision) and draft.withdrawn:
        return ["It is withdrawn."]
    if (before := book.predecessor(draft)) is None:
        prices = (s for s in statements(draft, book) if s.price is not None)
        return ["It is new.", *(f"{price.place}: {price.words}" for price in prices)]
    told = []
    for pair in compare(before, draft, book):
        old, new = pair.before, pair.after
        if pair.differs and not any(side and side.at in _BOOKKEEPING for side in (old, new)):
            share = f" ({pair.percent_change:+.2f}%)" if pair.percent_change is not None else ""
            was = f"was {_short(old.words)}" if old else "was not stated"
            told.append(f"{pair.place}: {_short(new.words) if new else 'removed'}, {was}{share}")
    return told or ["Nothing differs from the revision before, but its date."]


def _short(words: str) -> str:
    return shorten(words, 70, placeholder="…")
