"""The record that a form holds, and the one way in which its fields change it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from pydantic import ValidationError
from PySide6.QtCore import QObject, Signal

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import fault_words
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.wording import capitalised
from tariffdesk.ui.forms.model.codec_for_field import spelling_at
from tariffdesk.ui.forms.model.field_specs import held_at, within
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.short_names import with_value
from tariffdesk.ui.forms.model.text_codecs import Spelling


class Unfinished(Protocol):
    def commit(self) -> None: ...


@dataclass(frozen=True)
class Refusal:
    """Text that could not be accepted. It stands until the value that it was typed over changes."""

    text: str
    fault: TariffdeskError
    over: object


class Editing(QObject):
    edited = Signal(object, str)
    # What is shown should be brought up to date.
    stale = Signal()
    focus_wanted = Signal(object)

    def __init__(self, root: Record, book: Book | None, *, editable: bool) -> None:
        super().__init__()
        self.root, self.editable = root, editable
        self.known = Glossary(root, book)
        self.problems: list[Problem] = []
        self.refusals: dict[Location, Refusal] = {}
        # The cards whose rarer fields are showing.
        self.opened: set[Location] = set()
        self.in_hand: Unfinished | None = None

    def take(self, root: Record, book: Book | None) -> None:
        self.root, self.known = root, Glossary(root, book)
        self.refusals = {at: r for at, r in self.refusals.items() if self.held(at) == r.over}

    def held(self, at: Location) -> Any:
        return held_at(self.root, at)

    def spelling(self, at: Location) -> Spelling:
        return spelling_at(self.root, at, self.known)

    def refused(self) -> list[Problem]:
        return [Problem(at, str(refusal.fault)) for at, refusal in self.refusals.items()]

    def marks(self) -> list[Problem]:
        """A refusal hides the problems of the value that it would replace."""
        return self.refused() + [p for p in self.problems if p.at not in self.refusals]

    def finish(self) -> None:
        """Commits whatever is being typed."""
        unfinished, self.in_hand = self.in_hand, None
        if unfinished:
            unfinished.commit()

    def finish_if_in(self, editor: Unfinished) -> None:
        if self.in_hand is editor:
            self.finish()

    def put(self, at: Location, value: object, words: str, text: str = "") -> bool:
        made = self.attempt(at, lambda: with_value(self.root, at, value, self.known), words, text)
        return made is None

    def enter(self, at: Location, text: str, words: str) -> TariffdeskError | None:
        def make() -> Record:
            return with_value(self.root, at, self.spelling(at).read(text), self.known)

        return self.attempt(at, make, words, text)

    def attempt(
        self, at: Location, make: Callable[[], Record], words: str, text: str
    ) -> TariffdeskError | None:
        """Takes the record that `make` gives, or else keeps `text` there with the reason."""
        try:
            root = checked(make())
        except TariffdeskError as fault:
            self.refusals[at] = Refusal(text, fault, self.held(at))
            self.stale.emit()
            return fault
        self.adopt(root, words, [at])
        return None

    def adopt(self, root: Record, words: str, places: Iterable[Location]) -> None:
        for at in places:
            self.refusals = {k: v for k, v in self.refusals.items() if not within(k, at)}
        # 0.10 equals 0.1, but a price keeps its digits.
        differs = repr(root) != repr(self.root)
        if differs:
            self.take(root, self.known.book)
        self.stale.emit()
        if differs:
            self.edited.emit(root, words)

    def withdraw(self, at: Location) -> None:
        """Drops text that was refused."""
        self.refusals.pop(at, None)
        self.stale.emit()


def checked(record: Record) -> Record:
    """The field at fault is known to the caller, so the message does not name it."""
    try:
        return type(record).model_validate(record.model_dump(warnings=False))
    except ValidationError as error:
        raise TariffdeskError(capitalised(fault_words(error.errors()[0])) + ".") from None
