"""The record that a form holds, and the one way in which its fields change it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from pydantic import ValidationError
from PySide6.QtCore import QObject, Signal

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import describe_problem
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.renaming import RenameError, with_names_in_step
from tariffdesk.tariff.wording import capitalized
from tariffdesk.ui.forms.model.codec_for_field import codec_at
from tariffdesk.ui.forms.model.field_specs import value_at, within
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.short_names import with_value
from tariffdesk.ui.forms.model.text_codecs import TextCodec


class PendingEditor(Protocol):
    """An editor that holds typing which is not yet in the record."""

    def commit(self) -> None:
        """Put what has been typed into the record."""


@dataclass(frozen=True)
class RefusedText:
    """Text that could not be accepted. It stands until the value that it was typed over changes."""

    text: str
    error: TariffdeskError
    over: object


class EditedRecord(QObject):
    """The record that a form is editing, with the state that all the form's editors share.

    Every edit makes a new record, which is validated whole. If it is valid, `edited` gives it with
    a few words for the Undo menu. If not, the text is kept as `RefusedText`.
    """

    edited = Signal(object, str)
    # What is shown should be brought up to date.
    stale = Signal()
    focus_wanted = Signal(object)

    def __init__(self, root: Record, book: Book | None, *, editable: bool) -> None:
        super().__init__()
        self.root, self.editable = root, editable
        self.glossary = Glossary(root, book)
        self.problems: list[Problem] = []
        self.refusals: dict[Location, RefusedText] = {}
        # The cards whose rarer fields are showing.
        self.opened: set[Location] = set()
        self.pending: PendingEditor | None = None

    def set_root(self, root: Record, book: Book | None) -> None:
        """Switch to another state of the record. Drop refusals whose values have since changed."""
        self.root, self.glossary = root, Glossary(root, book, self.glossary)
        self.refusals = {at: r for at, r in self.refusals.items() if self.value_at(at) == r.over}

    def value_at(self, at: Location) -> Any:
        """Return the value at a location, or None if there is no such place."""
        return value_at(self.root, at)

    def codec(self, at: Location) -> TextCodec:
        """Return the codec that shows and reads the value at a location."""
        return codec_at(self.root, at, self.glossary)

    def refused(self) -> list[Problem]:
        """Return a problem for each text that stands refused."""
        return [Problem(at, str(refusal.error)) for at, refusal in self.refusals.items()]

    def problems_shown(self) -> list[Problem]:
        """Return the problems to show. A refusal hides those of the value that it would replace."""
        return self.refused() + [p for p in self.problems if p.at not in self.refusals]

    def commit_pending(self) -> None:
        """Commit whatever is being typed."""
        pending_editor, self.pending = self.pending, None
        if pending_editor:
            pending_editor.commit()

    def commit_if_pending(self, editor: PendingEditor) -> None:
        """Commit what is being typed, if it is in that editor."""
        if self.pending is editor:
            self.commit_pending()

    def put(self, at: Location, value: object, description: str, text: str = "") -> bool:
        """Set the value at a location, and return whether it was accepted."""
        error = self.try_edit(
            at, lambda: with_value(self.root, at, value, self.glossary), description, text
        )
        return error is None

    def enter(self, at: Location, text: str, description: str) -> TariffdeskError | None:
        """Read typed text into the value at a location. Return the error if it is refused."""

        def make() -> Record:
            """Return the record with the text read into it."""
            return with_value(self.root, at, self.codec(at).read(text), self.glossary)

        return self.try_edit(at, make, description, text)

    def try_edit(
        self, at: Location, make: Callable[[], Record], description: str, text: str
    ) -> TariffdeskError | None:
        """Accept the record that `make` gives; or keep `text` at `at`, and return the error."""
        try:
            root = revalidate(make())
        except TariffdeskError as error:
            self.refusals[at] = RefusedText(text, error, self.value_at(at))
            self.stale.emit()
            return error
        return self.accept_edit(root, description, [at], text)

    def accept_edit(
        self, root: Record, description: str, places: Iterable[Location], text: str = ""
    ) -> RenameError | None:
        """Take a valid record as the user's edit, with the changes of name that follow from it.

        If it changes a name that must stay, keep the `text` that was typed, and return the error.
        """
        try:
            if isinstance(self.root, AnyRevision) and isinstance(root, AnyRevision):
                root = with_names_in_step(self.root, root, self.glossary.book)
        except RenameError as error:
            typed = text or error.name
            self.refusals[error.at] = RefusedText(typed, error, self.value_at(error.at))
            self.stale.emit()
            return error
        self.set_edited(root, description, places)
        return None

    def set_edited(self, root: Record, description: str, places: Iterable[Location]) -> None:
        """Take a valid record just as it is, and drop the refusals within those places."""
        for at in places:
            self.refusals = {k: v for k, v in self.refusals.items() if not within(k, at)}
        # 0.10 equals 0.1, but a price keeps its digits.
        differs = repr(root) != repr(self.root)
        if differs:
            self.set_root(root, self.glossary.book)
        self.stale.emit()
        if differs:
            self.edited.emit(root, description)

    def drop_refusal(self, at: Location) -> None:
        """Drop the text that was refused at a location."""
        self.refusals.pop(at, None)
        self.stale.emit()


def revalidate(record: Record) -> Record:
    """Validate a whole record again, and return it or raise its first error.

    The caller knows which field is wrong, so the message does not name it.
    """
    try:
        return type(record).model_validate(record.model_dump(warnings=False))
    except ValidationError as error:
        raise TariffdeskError(capitalized(describe_problem(error.errors()[0])) + ".") from None
