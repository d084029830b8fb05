"""Approving a draft or a filing, with what changes and what stands in the way in view."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial

from PySide6.QtWidgets import QCheckBox, QWidget

from tariffdesk.actions import approving, browsing, filings
from tariffdesk.actions.approving import Review
from tariffdesk.actions.events import describe_posting, first_events
from tariffdesk.actions.factor_values import first_values
from tariffdesk.actions.rate_changes import describe_changes
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Decision, Filing
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.postings import describe_days
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.question_form import EFFECTIVE, Questions
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog

ORDER = Field("order", "Order, resolution or ordinance", "text")
APPROVED_ON = Field(
    "approved", "Approved on", "day", default="the date of that decision, if printed"
)
_FIELDS = (ORDER, EFFECTIVE, Field("docket", "Case or docket number", "text"), APPROVED_ON)
REASON = Field("reason", "Reason", "text", default="why this is right; kept in the change log")
MOST_FLAGS_FIRST = 4


class Approval(ActionDialog):
    """Shows what would be approved, asks for the order, and approves.

    `subject` is a draft, or an open filing with its number. `succeeded` carries the Decision.
    """

    def __init__(
        self,
        parent: QWidget,
        library: Library,
        book: str,
        subject: AnyRevision | tuple[int, Filing],
    ) -> None:
        self._filing: int | None = None
        self._others: tuple[AnyRevision, ...] = ()
        if isinstance(subject, tuple):
            self._filing, filing = subject
            title, self._codes, day = f'the filing "{filing.name}"', filing.codes, filing.effective
        else:
            title, self._codes, day = title_of(subject), (subject.code,), subject.effective
            self._others = approving.drafts_alongside(library, book, subject)
        super().__init__(parent, f"Approve {title}", "Approve")
        self._library, self._book = library, book
        self._review: Review | None = None
        self._reviewed_for: tuple[tuple[str, ...], date, bool, bool] | None = None
        docket = subject[1].docket if isinstance(subject, tuple) else ""
        self.questions.ask(_FIELDS, effective=day.isoformat(), docket=docket)
        self.findings, self.accepting = ReadingPane("What is being approved"), QCheckBox()
        self.replacing = QCheckBox()
        self.why = Questions([REASON])
        others = counted(len(self._others), "other draft")
        self.together = QCheckBox(f"Also approve the book's {others} of that &date")
        self.lay_out(
            self.questions, self.together, self.findings, self.accepting, self.replacing, self.why
        )
        self.together.setHidden(not self._others)
        # A new book's bills would lack any rider or tax that was left behind.
        self.together.setChecked(all(r.is_draft for r in browsing.rules_by_book(library)[book]))
        self.together.toggled.connect(self._start_review)
        self.accepting.hide()
        self.replacing.hide()
        self.why.hide()
        self.resize(860, 600)
        self.questions.changed.connect(self._start_review)
        self.accepting.toggled.connect(self._start_review)
        self.replacing.toggled.connect(self._start_review)
        self._start_review()

    @property
    def _chosen(self) -> tuple[str, ...]:
        """The codes of the drafts to approve."""
        others = self._others if self.together.isChecked() else ()
        return (*self._codes, *(draft.code for draft in others))

    def task(self) -> Callable[[], Decision]:
        """Read the decision, and return the call that approves the drafts as they were reviewed."""
        asked, review, accepting = self.questions, self._review, self.accepting.isChecked()
        decision = Decision(
            effective=asked.day(),
            order=asked.text("order"),
            docket=asked.text("docket"),
            approved=asked.day_if_given("approved"),
            reason=self.why.required_text("reason") if review and review.doubts else "",
        )

        library, book = self._library, self._book
        approve_all: Callable[..., object] = partial(approving.approve, library, book, self._chosen)
        if self._filing is not None:
            approve_all = partial(filings.approve_filing, library, book, self._filing)

        seen, keep_worked = review.seen if review else (), self._keeps_worked

        def approve() -> Decision:
            approve_all(decision, accepting=accepting, seen=seen, keep_worked=keep_worked)
            return decision

        return approve

    @property
    def _keeps_worked(self) -> bool:
        """Whether the worked samples have a box of their own, and it is not checked."""
        return not (self.replacing.isHidden() or self.replacing.isChecked())

    def _start_review(self) -> None:
        """Review the drafts in the background, unless that is done for this date and choice."""
        try:
            wanted = (
                self._chosen,
                self.questions.day(),
                self.accepting.isChecked(),
                self._keeps_worked,
            )
        except TariffdeskError:
            return
        if wanted != self._reviewed_for:
            self._reviewed_for = wanted
            self.ok.setEnabled(False)
            if self._review is None:
                self.findings.show_paragraphs([Paragraph("Checking…", tone="quiet")])
            self.worker.start(
                partial(self._run_review, *wanted),
                self._show_review,
                with_message(self.fault.setText),
            )

    def _run_review(
        self, codes: tuple[str, ...], day: date, accepting: bool, keep_worked: bool, _: Progress
    ) -> tuple[Review, list[Paragraph]]:
        """Review the drafts, and write the findings. This runs off the UI thread."""
        review = approving.review_drafts(
            self._library, self._book, codes, day, accepting=accepting, keep_worked=keep_worked
        )
        paragraphs = list(_review_paragraphs(review))
        if warning := approving.date_warning(review, day, date.today()):
            paragraphs.insert(0, Paragraph(warning, "Check the date.", "caution"))
        if warning := approving.riders_left_behind(self._library, review):
            paragraphs.insert(0, Paragraph(warning, "Check the riders.", "caution"))
        return review, paragraphs

    def _show_review(self, result: tuple[Review, list[Paragraph]]) -> None:
        """Show a review's findings, and offer only the choices that apply."""
        self._review = review = result[0]
        self.findings.show_paragraphs(result[1])
        worked, others = len(review.worked_at_stake), len(review.others_at_stake)
        which = "accepted before" if others else "in place of what was worked independently"
        count = counted(others or worked, "sample bill")
        self.accepting.setText(f"Accept the &new results of {count}, {which}")
        self.accepting.setVisible(bool(worked or others) and not review.errors)
        self.replacing.setText(f"Also re&place {counted(worked, 'result')} worked independently")
        self.replacing.setVisible(bool(worked and others) and not review.errors)
        self.replacing.setEnabled(self.accepting.isChecked())
        self.why.setVisible(bool(review.doubts) and not review.errors)
        self.ok.setEnabled(not review.errors)
        # Another date may have changed which boxes are on offer.
        self._start_review()


def _review_paragraphs(review: Review) -> Iterator[Paragraph]:
    """Yield the review as paragraphs: the errors or flags, then each draft's changes."""
    if review.errors:
        yield Paragraph(lead="Fix these before approving", tone="bad")
        yield from (Paragraph(error, tone="bad", depth=1) for error in review.errors)
    elif review.doubts:
        yield Paragraph(lead="Approving needs a reason for these", tone="caution")
        for flag in review.doubts[:MOST_FLAGS_FIRST]:
            yield Paragraph(flag, tone="caution", depth=1)
        if later := review.doubts[MOST_FLAGS_FIRST:]:
            yield Paragraph(f"And {len(later)} more, listed at the end.", tone="caution", depth=1)
    else:
        count = sum(len(checked.trials) for checked in review.checked)
        samples = f"Sample bills passing: {count}." if count else "There are no sample bills."
        yield Paragraph(f"{samples} Once approved, it cannot be changed.", "No errors.", "good")
    if review.worked_at_stake and not review.errors:
        kept = "If they are replaced, each keeps its worked figure and calculation on record."
        yield Paragraph(kept, "These sample bills were worked independently.", "caution")
        yield from (Paragraph(text, depth=1) for text in review.worked_at_stake)
    for checked in review.checked:
        yield Paragraph(lead=title_of(checked.revision))
        changes = describe_changes(checked.revision, review.book)
        yield from (Paragraph(change, depth=1) for change in changes)
        if isinstance(checked.revision, Revision):
            for factor, posting in first_values(review.book, checked.revision):
                dates = describe_days(posting.values[0].start, posting.values[-1].through)
                values = counted(len(posting.values), "value")
                yield Paragraph(f"{factor.label}: {values}, for {dates}.", depth=1)
        for events in first_events(review.book, checked.revision):
            yield Paragraph(f"{describe_posting(review.book, events)}.", depth=1)
        for problem in checked.problems:
            if not problem.is_error:
                yield Paragraph(problem.describe(checked.revision), tone="caution", depth=1)
    if later := review.doubts[0 if review.errors else MOST_FLAGS_FIRST :]:
        yield Paragraph(lead="These need a reason too", tone="caution")
        yield from (Paragraph(flag, tone="caution", depth=1) for flag in later)
    if review.accepted:
        yield Paragraph(lead="Sample bills that take their new results")
        yield from (Paragraph(text, depth=1) for text in review.accepted)
