"""The dialogs that start a book, a sheet, a draft or a withdrawal."""

from collections.abc import Callable
from datetime import date
from functools import partial

from PySide6.QtWidgets import QWidget

from tariffdesk.actions import drafting, starting
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, title_of
from tariffdesk.tariff.practice import CHOICE_LABELS, DATES_EXAMPLES, DATES_LABELS, DatesMean
from tariffdesk.tariff.rules import zone_names
from tariffdesk.ui.common.question_form import EFFECTIVE, next_month
from tariffdesk.ui.common.widgets import Label
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog
from tariffdesk.ui.tariffs.header import describe_revision

_USUAL_ZONES = {
    "America/New_York": "Eastern",
    "America/Chicago": "Central",
    "America/Denver": "Mountain",
    "America/Phoenix": "Arizona",
    "America/Los_Angeles": "Pacific",
    "America/Anchorage": "Alaska",
    "Pacific/Honolulu": "Hawaii",
}
_NOT_KNOWN = (
    "Is a bill from June 3 to July 3 for June 3 through July 2, for June 4 through July 3, or for "
    "all 31 days? Until you say, it is the first. Calibrate, in Audits, finds out from real bills."
)


def _help_label(text: str) -> Label:
    """Make a quiet, wrapping label that explains a dialog."""
    return Label(text, "quiet", wrap=True)


class NewBook(ActionDialog):
    """Asks for a utility's name, code and time zone, and starts its book."""

    def __init__(self, parent: QWidget, library: Library) -> None:
        super().__init__(parent, "New Book", "Start Book")
        self._library = library
        zones = {zone: f"{name} ({zone})" for zone, name in _USUAL_ZONES.items()}
        zones |= {z: z for z in zone_names() if z not in zones}
        meanings = CHOICE_LABELS["dates"]
        fields = [
            Field("utility", "Utility", "text", default="its name, as printed on its sheets"),
            Field("code", "Short code", "text", default="letters and digits, with no spaces"),
            Field("timezone", "Time zone", "choice", choices=zones),
            Field("effective", "First effective date", "day"),
            Field("dates", "A bill's two dates are", "choice", "", meanings, "not known yet"),
        ]
        self.questions.ask(fields, effective=next_month())
        self.example = _help_label(_NOT_KNOWN)
        self.questions.changed.connect(self._show_example)
        explanation = (
            "The book starts with a draft of its rules: seasons, holidays, rounding and sheet "
            "style. They are approved with its first schedule."
        )
        self.lay_out(_help_label(explanation), self.questions, self.example, None)
        self.setMinimumWidth(600)

    @property
    def _dates(self) -> DatesMean | None:
        """What the user says that a bill's two dates mean, or None if that is not known yet."""
        return next((each for each in DATES_LABELS if each == self.questions.text("dates")), None)

    def _show_example(self) -> None:
        """Show an example of the chosen meaning of a bill's dates."""
        self.example.setText(DATES_EXAMPLES[self._dates] if self._dates else _NOT_KNOWN)

    def task(self) -> Callable[[], str]:
        """Read the answers, and return a call that starts the book and returns its code."""
        asked, dates = self.questions, self._dates
        utility, code, zone = map(asked.required_text, ("utility", "code", "timezone"))
        effective = asked.day()

        def start_book() -> str:
            starting.new_book(self._library, code, utility, zone, effective, dates)
            return code

        return start_book


class NewSheet(ActionDialog):
    """Starts a schedule, or with `riders` a rider or section, from a template or a copy."""

    def __init__(self, parent: QWidget, library: Library, book: Book, riders: bool) -> None:
        super().__init__(parent, "New Rider or Section" if riders else "New Schedule", "Start")
        self._library, self._book = library, book
        blanks = [t for t in starting.templates() if (t.kind != "schedule") == riders]
        copies = [s for s in book.latest() if (s.kind != "schedule") == riders]
        self._templates = {template.title: template for template in blanks}
        self._copies = {f"A copy of {title_of(sheet)}": sheet for sheet in copies}
        models = {name: name for name in self._templates | self._copies}
        fields = [
            Field("code", "Code", "text", default="such as GS or 110"),
            Field("title", "Title", "text"),
            Field("model", "Start from", "choice", choices=models),
            EFFECTIVE,
        ]
        is_new_book = all(rules.is_draft for rules in book.rules)
        effective = book.rules[0].effective.isoformat() if is_new_book else next_month()
        self.questions.ask(fields, model=next(iter(models)), effective=effective)
        explanation = (
            f"A draft in the book of {book.utility}. A template leaves its prices for you to "
            "enter; a copy brings its prices and sample bills."
        )
        self.lay_out(_help_label(explanation), self.questions, None)

    def task(self) -> Callable[[], object]:
        """Read the answers, and return the call that starts the sheet's first draft."""
        asked, book = self.questions, self._book.code
        name, code, title = map(asked.required_text, ("model", "code", "title"))
        model = (self._templates | self._copies)[name]
        start = starting.copy_sheet if name in self._copies else starting.new_sheet
        return partial(start, self._library, book, model, code, title, asked.day())


class StartDraft(ActionDialog):
    """Asks for an effective date and a revision to start from, and starts a draft."""

    def __init__(self, parent: QWidget, library: Library, book: Book, shown: AnyRevision) -> None:
        super().__init__(parent, "Start Draft", "Start Draft")
        self._start = partial(drafting.start_draft, library, book.code, shown.code)
        self._series = book.series(shown.code)[::-1]
        dated = {
            str(n): describe_revision(r, book, date.today()) for n, r in enumerate(self._series)
        }
        fields = [Field("effective", "Proposed effective date", "day")]
        if len(dated) > 1:
            fields.append(Field("source", "Start from", "choice", choices=dated))
        self.questions.ask(fields, effective=next_month(self._series[0].effective), source="0")
        explanation = f'A draft of "{title_of(shown)}". No bill changes until it is approved.'
        self.lay_out(_help_label(explanation), self.questions, None)

    def task(self) -> Callable[[], object]:
        """Read the answers, and return the call that starts the draft."""
        source = self._series[int(self.questions.text("source"))]
        return partial(self._start, self.questions.day(), source)


class Withdrawal(ActionDialog):
    """Asks for a date, and starts a draft that withdraws the sheet from then."""

    def __init__(self, parent: QWidget, library: Library, book: Book, shown: AnyRevision) -> None:
        super().__init__(parent, "Withdraw", "Start Withdrawal")
        self._start = partial(drafting.start_withdrawal, library, book.code, shown.code)
        effective = next_month(book.series(shown.code)[-1].effective)
        self.questions.ask([Field("effective", "Withdrawn from", "day")], effective=effective)
        explanation = (
            f'A draft that ends "{title_of(shown)}". Approve or file it like any other. '
            "Bills for earlier dates stay as they are."
        )
        self.lay_out(_help_label(explanation), self.questions, None)

    def task(self) -> Callable[[], object]:
        """Read the date, and return the call that starts the withdrawal."""
        return partial(self._start, self.questions.day())
