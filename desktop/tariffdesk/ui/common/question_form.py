"""A small form that holds its own answers."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from tariffdesk.actions.default_dates import first_of_next_month
from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.formats.parse_input import parse_date, parse_number
from tariffdesk.tariff.errors import TariffdeskError, message_of, naming
from tariffdesk.ui.common.form import Choice, Form

EFFECTIVE = Field("effective", "Effective date", "day")


def next_month(after: date | None = None) -> str:
    """Return the first of the month after today, or after that day, as text for a field."""
    return first_of_next_month(after).isoformat()


class AnswerError(TariffdeskError):
    """What is typed in `editor` is missing or unreadable."""

    def __init__(self, text: str, editor: QWidget) -> None:
        super().__init__(text)
        self.editor = editor


class Questions(Form):
    """Fields that hold what is typed in them, and read it when asked."""

    changed = Signal(str)

    def __init__(self, fields: Sequence[Field] = (), **texts: str) -> None:
        super().__init__()
        self.entries, self._asked = Entries(), dict[str, Field]()
        self._suggested: dict[str, str] = {}
        self.edited.connect(self._keep_answer)
        if fields:
            self.ask(fields, **texts)

    def ask(self, fields: Sequence[Field], **texts: str) -> None:
        """Show these fields, with any starting texts by key.

        A choice with no default stays filled.
        """
        self._asked = {field.key: field for field in fields}
        self.entries = self.entries.with_texts(texts)
        self.show_entries(fields, self.entries)
        for key, editor in self.editors.items():
            is_settled = self.text(key) and not self._asked[key].default
            if isinstance(editor, Choice) and is_settled and editor.itemData(0) == "":
                editor.removeItem(0)

    def suggest(self, key: str, text: str) -> None:
        """Fill in a field, unless the user has typed something of their own in it."""
        if self.text(key) in ("", self._suggested.get(key)):
            self._suggested[key] = text
            self.entries = self.entries.with_texts({key: text})
            self.editors[key].show_text(text)

    def text(self, key: str) -> str:
        """Return what is typed in a field, without surrounding spaces."""
        return self.entries.text(key).strip()

    def required_text(self, key: str) -> str:
        """Return what is typed in a field, or raise if it is empty."""
        if not self.text(key):
            raise AnswerError(
                f'"{self._asked[key].label}" is empty. Fill it in.', self.editors[key]
            )
        return self.text(key)

    def day(self, key: str = EFFECTIVE.key) -> date:
        """Read a field as a date, or raise if it is empty or unreadable."""
        text = self.required_text(key)
        with self._naming_field(key):
            return parse_date(text)

    def day_if_given(self, key: str) -> date | None:
        """Read a field as a date, or return None if it is empty."""
        return self.day(key) if self.text(key) else None

    def number(self, key: str, unit: str) -> Decimal:
        """Read a field as a number in that unit, or raise if it is empty or unreadable."""
        text = self.required_text(key)
        with self._naming_field(key):
            return parse_number(text, unit)

    @contextmanager
    def _naming_field(self, key: str) -> Iterator[None]:
        """Turn an error in reading a field into an `AnswerError` that names the field."""
        try:
            with naming(self._asked[key].label):
                yield
        except TariffdeskError as error:
            raise AnswerError(message_of(error), self.editors[key]) from None

    def _keep_answer(self, key: str, text: str) -> None:
        """Keep a field's new text, and emit `changed`."""
        self.entries = self.entries.with_texts({key: text})
        self.changed.emit(key)
