"""What a name in a charge, condition or formula stands for. `vocabulary.py` lists the names."""

from dataclasses import dataclass, field
from typing import Literal

Origin = Literal["reading", "fact", "bill", "netting", "determinant", "factor"]


@dataclass(frozen=True, slots=True)
class Term:
    """One name that a book may use, with its label, its unit and where its value comes from."""

    name: str
    label: str
    origin: Origin
    unit: str = ""
    kind: Literal["number", "choice", "date", "list"] = "number"
    # The label of each choice, by its key.
    choices: dict[str, str] = field(default_factory=dict)
    # For a time-of-use quantity such as kwh_on_peak: "kwh", "on_peak" and "on-peak".
    whole: str | None = None
    period: str | None = None
    period_label: str = ""
    # Whether its period's hours count in other periods too, so that it is no share of its whole.
    on_top: bool = False
    # The reading that it is worked out from, such as "kw" for an average of the highest demands.
    based_on: str | None = None
    # For the reading that gives a billing demand as it was billed: that billing demand's name.
    billed: str | None = None
    # Whether it is a count, which takes only whole numbers.
    counts: bool = False

    @property
    def part_of(self) -> str | None:
        """The name of the reading that this one and the other periods' make up, if there is one."""
        return None if self.on_top else self.whole

    @property
    def at_most(self) -> str | None:
        """The name of the reading that this one cannot be above, if there is one."""
        return self.whole or (self.based_on if self.unit == "kW" else None)
