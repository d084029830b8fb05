"""Sentences that keep their fields, so that each reader can have them in their own words.

The same error is read on the command line, where it names a file's keys; in the window, where it
names the form's fields; and in a customer's letter, where dates are written out.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from string import Formatter
from typing import Any, Literal, Self

from tariffdesk.tariff.formatting import long_date, short_date

Reader = Literal["file", "window", "letter"]


@dataclass(frozen=True, slots=True)
class FileKey:
    """A key of an account file, such as `kwh_on_peak`, and what people call it.

    With no label, it is a name or code that every reader sees as it is spelled.
    """

    name: str
    label: str = ""


@dataclass(frozen=True, slots=True)
class ByReader:
    """A phrase that differs by reader. One that is left out is the same as the one before it."""

    file: str | FileKey
    window: str | FileKey | None = None
    letter: str | FileKey | None = None

    def phrase(self, reader: Reader) -> str | FileKey:
        """Return the phrase for one reader."""
        window = self.file if self.window is None else self.window
        letter = window if self.letter is None else self.letter
        return {"file": self.file, "window": window, "letter": letter}[reader]


MessageField = str | int | date | FileKey | ByReader
LabelOf = Callable[[FileKey], str]


class Message(str):
    """A sentence, worded for the user of a file, with the template and fields that made it.

    The template is always our own literal: a user's text goes in a field. `{name:upper}` and
    `{name:lower}` change the case of a field's first letter. A message may be a field of another;
    in an f-string it becomes plain text, which every reader gets as it is.
    """

    template: str
    fields: dict[str, MessageField]

    def __new__(cls, template: str, /, **fields: MessageField) -> Self:
        message = super().__new__(cls, _fill(template, fields, "file", _own_label))
        message.template, message.fields = template, fields
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), self.template, **self.fields), ()


def joined(separator: str, *parts: MessageField) -> Message:
    """Join parts as `str.join` does, keeping their fields. Empty parts are left out."""
    fields = {f"part{place}": part for place, part in enumerate(parts) if part != ""}
    return Message(separator.join(f"{{{name}}}" for name in fields), **fields)


def listing(parts: list[MessageField], last: str = "and") -> Message:
    """List parts as "a, b and c", keeping their fields."""
    return joined(f" {last} ", joined(", ", *parts[:-1]), *parts[-1:])


def label_and_key(label: str, name: str) -> ByReader:
    """Make a field that reads "Phase (phase)" for a file, and "Phase" for other readers."""
    return ByReader(Message("{label} ({key})", label=label, key=FileKey(name)), label)


def factor_field(name: str, label: str) -> ByReader:
    """Make a field that names a factor: by its short name for a file, by its label for others."""
    return ByReader(name, f'"{label}"')


def full_stop(text: str) -> str:
    """End a sentence with a period, unless it has an end mark."""
    return text if text.endswith((".", "?")) else joined("", text, ".")


def sentence_case(text: str) -> str:
    """Capitalize a message's first letter, unless it begins with a key or a code."""
    return Message("{text:upper}", text=text) if text[:1].islower() else text


def for_window(text: str, label_of: LabelOf | None = None) -> str:
    """Word a message for the window. `label_of` gives a form's own captions for keys."""
    return _word(text, "window", label_of or _own_label)


def for_letter(text: str) -> str:
    """Word a message for a customer."""
    return _word(text, "letter", _own_label)


def keys_in(field: MessageField) -> Iterator[str]:
    """Yield the name of each key that a message speaks of."""
    if isinstance(field, FileKey):
        yield field.name
    elif isinstance(field, ByReader):
        yield from keys_in(field.file)
    elif isinstance(field, Message):
        for inner in field.fields.values():
            yield from keys_in(inner)


def _own_label(key: FileKey) -> str:
    return key.label or key.name


def _word(field: MessageField, reader: Reader, label_of: LabelOf) -> str:
    """Word one field for a reader."""
    match field:
        case Message() if reader != "file":
            return _fill(field.template, field.fields, reader, label_of)
        case FileKey():
            return field.name if reader == "file" else label_of(field)
        case ByReader():
            return _word(field.phrase(reader), reader, label_of)
        case date():
            return long_date(field) if reader == "letter" else short_date(field)
    return str(field)


def _starts_with_name(field: MessageField, reader: Reader) -> bool:
    """Return whether a field begins, for that reader, with a key or code whose case must stay."""
    if isinstance(field, ByReader):
        return _starts_with_name(field.phrase(reader), reader)
    if isinstance(field, Message) and field.template:
        literal, name, _, _ = _pieces(field.template)[0]
        return not literal and name is not None and _starts_with_name(field.fields[name], reader)
    return isinstance(field, FileKey) and (reader == "file" or not field.label)


@cache
def _pieces(template: str) -> list[tuple[str, str | None, str | None, str | None]]:
    """Split a template into its literal text and the names and formats of its fields."""
    return list(Formatter().parse(template))


def _fill(template: str, fields: dict[str, MessageField], reader: Reader, label_of: LabelOf) -> str:
    """Put the fields, worded for a reader, into their template."""
    text = ""
    for literal, name, case, _ in _pieces(template):
        field = fields[name] if name else ""
        value = _word(field, reader, label_of)
        if case and not _starts_with_name(field, reader):
            value = (value[:1].upper() if case == "upper" else value[:1].lower()) + value[1:]
        text += literal + value
    return text
