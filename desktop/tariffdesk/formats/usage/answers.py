"""What a usage file may leave open, and the user's answers, however the file is opened."""

from collections.abc import Iterable, Mapping
from typing import Literal

from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.record import Key, Record

Role = Literal[
    "delivered",
    "received",
    "net",
    "consumption",
    "generation",
    "reactive",
    "demand",
    "cost",
    "start",
    "end",
    "ignore",
    "instead",
]
TIME_ROLES: tuple[Role, ...] = ("start", "end", "ignore")
ALL_METERS = "all"

# For each answer, its values and their labels.
CHOICES: dict[str, dict[str, str]] = {
    "dates": {"month_first": "Month first", "day_first": "Day first"},
    "decimal": {"point": "A point, as in 1,350.75", "comma": "A comma, as in 1.350,75"},
    "stamps": {"start": "The start of each interval", "end": "The end of each interval"},
    "clock": {"local": "Local clock time", "standard": "Standard time all year", "utc": "UTC"},
    "repeats": {"first": "Keep the first", "last": "Keep the last", "add": "Add them up"},
    "multiplier": {"included": "Already in the figures", "apply": "Multiply the figures by it"},
    "falls": {
        "restarted": "It restarted from zero",
        "exchanged": "The meter was changed: leave a gap",
        "misread": "A read is wrong: leave out the low ones",
        "rollover": "It rolled over",
    },
    "gaps": {"zero": "Count as no usage"},
    "role": {
        "delivered": "Delivered",
        "received": "Received",
        "net": "Net",
        "consumption": "Whole-site consumption",
        "generation": "Whole-site generation",
        "reactive": "Reactive",
        "demand": "Maximum demand",
        "cost": "Cost",
        "start": "Start",
        "end": "End",
        "ignore": "Left out",
        "instead": "Used in place of the other",
    },
    "unit": {
        **{unit: unit for unit in ("kWh", "Wh", "MWh", "kW", "W", "MW", "kVARh", "VARh", "kVAR")},
        "kBtu": "kBtu",
        "MMBtu": "MMBtu",
        "register": "Register reads",
    },
}
_BY_COLUMN = ("role", "unit")


class Answers(Record):
    """The user's answers about a file. None leaves a question to the file itself.

    `role` and `unit` have an answer for each column, by its label.
    """

    dates: str | None = None
    decimal: str | None = None
    stamps: str | None = None
    clock: str | None = None
    repeats: str | None = None
    multiplier: str | None = None
    falls: str | None = None
    gaps: str | None = None
    meter: Key | None = None
    role: dict[str, Role] = {}  # noqa: RUF012
    unit: dict[str, str] = {}  # noqa: RUF012

    def with_answer(self, key: str, value: str | None) -> "Answers":
        """Return a copy with one answer set, or taken back if `value` is None.

        `key` is such as "dates" or "role.Usage". Raises if the key or the value is unknown.
        """
        name, _, label = key.strip().partition(".")
        name = name.lower()
        if name not in Answers.model_fields or bool(label) != (name in _BY_COLUMN):
            known = (f"{n}.COLUMN" if n in _BY_COLUMN else n for n in Answers.model_fields)
            raise TariffdeskError(f'"{key}" is not a question. {suggest(key, known)}')
        if value is not None and name in CHOICES:
            by_lower = {choice.lower(): choice for choice in CHOICES[name]}
            if value.strip().lower() not in by_lower:
                hint = suggest(value, CHOICES[name])
                raise TariffdeskError(f'"{value}" is not an answer to {key}. {hint}')
            value = by_lower[value.strip().lower()]
        if not label:
            return self.but(**{name: value})
        others = {k: v for k, v in getattr(self, name).items() if k != label}
        return self.but(**{name: others if value is None else others | {label: value}})


def answers_from(given: Mapping[str, object]) -> Answers:
    """Build answers from keys such as "role.Usage", or from "role" with a table of labels."""
    answers = Answers()
    for key, value in given.items():
        table = value if isinstance(value, dict) else {"": value}
        for label, answer in table.items():
            answers = answers.with_answer(f"{key}.{label}" if label else key, str(answer))
    return answers


class QuestionError(TariffdeskError):
    """The file can be read in more than one way. `choices` has each answer's label."""

    def __init__(self, ask: str, key: str, choices: Iterable[str] | None = None) -> None:
        labels = CHOICES.get(key.partition(".")[0], {})
        self.ask, self.key = ask, key
        if isinstance(choices, dict):
            self.choices: dict[str, str] = choices
        else:
            self.choices = {value: labels.get(value, value) for value in choices or labels}
        super().__init__(f'{ask} Answer "{key}" with {listed(self.choices, "or")}.')


class NoZoneError(TariffdeskError):
    """The file's times are local, and no time zone was given."""

    ask = "Its times are by the local clock. Which time zone is the meter in?"

    def __init__(self) -> None:
        super().__init__(f"{self.ask} Enter one, such as America/Chicago.")
