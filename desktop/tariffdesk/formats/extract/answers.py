"""The user's answers about an extract: what its columns hold, and what its rate codes mean."""

import shlex
from collections.abc import Iterable
from typing import NamedTuple, Self

from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.messages import ByReader
from tariffdesk.tariff.record import Record

IGNORE = "ignore"
# A column of a line's amounts has this before the codes of its lines, as in "line:FUEL".
LINE = "line:"
# After a column's name, these say that its figures are 100 times, or a hundredth of, the book's.
IN_CENTS, AS_FRACTION = ":cents", ":fraction"
DATE_ORDERS = {
    "month_first": "Month first",
    "day_first": "Day first",
    "swapped": "Day first, and Excel has turned some around",
}
_CHOICES = {"dates": tuple(DATE_ORDERS), "sheet": ("read", IGNORE)}
_KEYS = {"column": "column.HEADING", "code": "code.CODE", "sheet": "sheet.NAME", "dates": "dates"}


class ExtractAnswers(Record):
    """What the user has said about an extract. Whatever is left out is judged from the file.

    `column` has a role for each heading, `code` a `RateMeaning` as text for each rate code, and
    `sheet` whether each sheet of a workbook is read.
    """

    column: dict[str, str] = {}  # noqa: RUF012
    code: dict[str, str] = {}  # noqa: RUF012
    sheet: dict[str, str] = {}  # noqa: RUF012
    dates: str | None = None

    def with_answer(self, key: str, value: str | None) -> Self:
        """Return a copy with one answer set, or taken back if `value` is None.

        `key` is such as "dates" or "column.Fuel". Raises if the key or the value is unknown.
        """
        name, _, label = key.strip().partition(".")
        name = name.lower()
        if name not in _KEYS or bool(label) == (name == "dates"):
            raise TariffdeskError(f'"{key}" is not a question. {suggest(key, _KEYS.values())}')
        if value is not None and name in _CHOICES:
            value = value.strip().lower()
            if value not in _CHOICES[name]:
                hint = suggest(value, _CHOICES[name])
                raise TariffdeskError(f'"{value}" is not an answer to {key}. {hint}')
        if value is not None and name == "code":
            RateMeaning.parse(value)
        if not label:
            return self.but(dates=value)
        others = {k: v for k, v in getattr(self, name).items() if k != label}
        return self.but(**{name: others if value is None else others | {label: value.strip()}})

    def over(self, earlier: "ExtractAnswers") -> Self:
        """Return these answers, with the `earlier` ones for whatever they leave open."""
        taken = {*self.column.values()}
        columns = {h: role for h, role in earlier.column.items() if not is_single(role, taken)}
        return self.but(
            column=columns | self.column,
            code=earlier.code | self.code,
            sheet=earlier.sheet | self.sheet,
            dates=self.dates or earlier.dates,
        )


def is_single(role: str, among: Iterable[str]) -> bool:
    """Return whether a role is among these, and is one that only one column can have."""
    name = role.partition(":")[0]
    shared = (IGNORE, "outside", LINE.rstrip(":"))
    return name not in shared and any(other.partition(":")[0] == name for other in among)


def read_answers(given: Iterable[str]) -> ExtractAnswers:
    """Read answers as the command line takes them, such as "column.Fuel=line:FCA"."""
    answers = ExtractAnswers()
    for text in given:
        # A rate code's meaning may hold an equals sign, and so may a heading.
        key, equals, value = (text.partition if text.startswith("code.") else text.rpartition)("=")
        if not equals:
            raise TariffdeskError(f'"{text}" has no "=". Write it as column.Usage=kwh.')
        answers = answers.with_answer(key, value)
    return answers


def how_to_answer(answer: str, where: str = "under") -> ByReader:
    """Return the words that say where to give an answer: on the command line, or in the window."""
    return ByReader(f'with --answer "{answer}"', f"{where} Columns and Codes")


def quoted_list(names: Iterable[str], most: int = 12) -> str:
    """List a user's headings or codes in quotes, and count any beyond the first few."""
    quoted = [f'"{name[:40]}"' for name in names]
    more = [f"{len(quoted) - most:,} more"] if len(quoted) > most + 1 else quoted[most:]
    return listed([*quoted[:most], *more])


class RateMeaning(NamedTuple):
    """What a billing system's rate code stands for: a schedule, with riders and attributes."""

    schedule: str
    riders: tuple[str, ...] = ()
    attributes: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, text: str) -> "RateMeaning":
        """Read a meaning such as "GS NET phase=three"."""
        try:
            schedule, *words = shlex.split(text)
        except ValueError:
            raise TariffdeskError(
                f'"{text}" names no schedule. Give its code, and then any riders and attributes, '
                "as in GS NET phase=three."
            ) from None
        pairs = [word.partition("=") for word in words]
        riders = tuple(name for name, equals, _ in pairs if not equals)
        return cls(schedule, riders, tuple((name, key) for name, equals, key in pairs if equals))

    @property
    def text(self) -> str:
        """The meaning as `parse` reads it."""
        return shlex.join((self.schedule, *self.riders, *map("=".join, self.attributes)))
