"""The dialogs that start a book, a sheet, a draft or a withdrawal."""

from collections.abc import Callable
from datetime import date
from functools import partial

from PySide6.QtWidgets import QWidget

from tariffdesk.actions import drafting, starting
from tariffdesk.actions.default_dates import first_of_last_year, new_sheet_date
from tariffdesk.actions.template_questions import Interview
from tariffdesk.actions.templates import Template, fill_template, list_templates
from tariffdesk.documents.clauses.in_brief import sheet_in_brief
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.practice import CHOICE_LABELS, DATES_EXAMPLES, DATES_LABELS, DatesMean
from tariffdesk.tariff.rules import zone_names
from tariffdesk.ui.common.question_form import EFFECTIVE, AnswerError, Questions, next_month
from tariffdesk.ui.common.widgets import Label, column, row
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
_APPROVERS = {"commission": "A commission", "board": "A board", "council": "A council"}
_FIRST_DATE = (
    "Enter the book as it stood on its first effective date. Bills from then on can be audited, "
    "and each later rate change is a revision."
)
_BACKDATED = (
    "The date is past, so bills since then will be audited with this. Change it if it is new."
)
_HOW = "A template asks a few questions, and leaves the prices for you to enter next."
_SHARED = "\nThe book's rules will keep its seasons and hours, for other schedules to share."
_NOT_KNOWN = (
    "Is a bill from June 3 to July 3 for June 3 through July 2, for June 4 through July 3, or for "
    "all 31 days? Until you say, it is the first. Calibrate, in Audits, finds out from real bills."
)


def _help_label(text: str) -> Label:
    """Make a quiet, wrapping label that explains a dialog."""
    return Label(text, "quiet", wrap=True)


class NewBook(ActionDialog):
    """Asks for a utility's name, time zone and approving body, and starts its book."""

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
            Field("authority_kind", "Rates are approved by", "choice", choices=_APPROVERS),
            Field("authority", "Its name", "text", default="such as Springfield City Council"),
            Field("effective", "First effective date", "day"),
            Field("dates", "A bill's two dates are", "choice", "", meanings, "not known yet"),
        ]
        self.questions.ask(fields, effective=first_of_last_year().isoformat())
        self.example = _help_label(_NOT_KNOWN)
        self.questions.changed.connect(self._follow_answer)
        self.lay_out(_help_label(_FIRST_DATE), self.questions, self.example, None)
        self.setMinimumWidth(600)

    @property
    def _dates(self) -> DatesMean | None:
        """What the user says that a bill's two dates mean, or None if that is not known yet."""
        return next((each for each in DATES_LABELS if each == self.questions.text("dates")), None)

    def _follow_answer(self, key: str) -> None:
        """Suggest a code for the name, and show an example of the meaning of a bill's dates."""
        if key == "utility":
            code = starting.suggest_book_code(self._library, self.questions.text(key))
            self.questions.suggest("code", code)
        self.example.setText(DATES_EXAMPLES[self._dates] if self._dates else _NOT_KNOWN)

    def task(self) -> Callable[[], str]:
        """Read the answers, and return a call that starts the book and returns its code."""
        asked, dates = self.questions, self._dates
        utility, code, zone = map(asked.required_text, ("utility", "code", "timezone"))
        kind, name = asked.required_text("authority_kind"), asked.text("authority")
        effective = asked.day()

        def start_book() -> str:
            starting.new_book(self._library, code, utility, zone, effective, dates, kind, name)
            return code

        return start_book


class NewSheet(ActionDialog):
    """Starts a schedule, or with `riders` a rider or section, from a template or a copy.

    The template's own questions are on the right, and their answers are read back on the left.
    """

    def __init__(self, parent: QWidget, library: Library, book: Book, riders: bool) -> None:
        super().__init__(parent, "New Rider or Section" if riders else "New Schedule", "Start")
        self._library, self._book = library, book
        templates = [t for t in list_templates() if (t.sheet.kind != "schedule") == riders]
        copies = [s for s in book.latest() if (s.kind != "schedule") == riders]
        self._templates = {template.sheet.title: template for template in templates}
        self._copies = {f"A copy of {title_of(sheet)}": sheet for sheet in copies}
        models = {name: name for name in self._templates | self._copies}
        fields = [
            Field("title", "Title", "text"),
            Field("code", "Code", "text", default="such as GS or 110"),
            EFFECTIVE,
            Field("model", "Start from", "choice", choices=models),
        ]
        self.questions.ask(fields, effective=new_sheet_date(book).isoformat())
        self.details, self.in_words = Questions(), Label(wrap=True)
        self._purpose, self.date_note = _help_label(""), Label(_BACKDATED, "caution", wrap=True)
        sides = row(
            column(self.questions, self._purpose, self.date_note, self.in_words, None),
            column(self.details, None),
        )
        sides.setSpacing(24)
        sides.setStretch(0, 5)
        sides.setStretch(1, 6)
        self.lay_out(_help_label(f"A draft in the book of {book.utility}."), sides)
        self.resize(920, 420)
        self.questions.changed.connect(self._follow_answer)
        self.details.changed.connect(self._follow_answer)
        self._follow_answer("")

    def _follow_answer(self, key: str) -> None:
        """Suggest a code for the title, and show the questions that the answers so far raise."""
        asked, model = self.questions, self.questions.text("model")
        self.fault.clear()
        if key == "title":
            asked.suggest("code", starting.suggest_sheet_code(self._book, asked.text(key)))
        if key in ("title", "code"):
            return
        try:
            day = asked.day()
        except TariffdeskError:
            day = new_sheet_date(self._book)
        is_in_use = any(not revision.is_draft for revision in self._book.revisions)
        self.date_note.setVisible(is_in_use and day < date.today())
        if template := self._templates.get(model):
            filled = self._fill(template, day)
            self._purpose.setText(template.purpose)
            self.details.ask(filled.questions)
            self.in_words.setText(self._read_back(filled))
        else:
            self._purpose.setText("A copy brings its prices and sample bills." if model else _HOW)
            self.details.ask([])
            self.in_words.clear()

    def _fill(self, template: Template, day: date) -> Interview:
        """Shape a template to the answers so far."""
        title, answers = self.questions.text("title"), self.details.entries.texts
        return fill_template(template, self._book, title, day, answers)

    def _read_back(self, filled: Interview) -> str:
        """Put the answers so far in words. A billing demand waits until all are given."""
        sheet = filled.sheet.but(determinants=()) if filled.faults else filled.sheet
        lines = [*sheet_in_brief(sheet, filled.rules, self._book.rates(drafts=True))]
        return "\n".join([*lines, _SHARED] if filled.changes_rules else lines)

    def task(self) -> Callable[[], object]:
        """Read the answers, and return the call that starts the sheet's first draft."""
        asked, where = self.questions, (self._library, self._book.code)
        title, code, name = map(asked.required_text, ("title", "code", "model"))
        day = asked.day()
        if name in self._copies:
            original = self._copies[name]
            return partial(starting.copy_sheet, *where, original, code, title, day, relabel=True)
        template, answers = self._templates[name], self.details.entries.texts
        if faults := self._fill(template, day).faults:
            key = next(iter(faults))
            raise AnswerError(faults[key], self.details.editors[key])
        return partial(starting.start_from_template, *where, template, code, title, day, answers)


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
