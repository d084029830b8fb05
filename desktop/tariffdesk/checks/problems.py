"""What is wrong in a revision, and where."""

from dataclasses import dataclass, field
from typing import Literal

from tariffdesk.tariff.book import AnyRevision
from tariffdesk.tariff.locations import describe_location
from tariffdesk.tariff.record import Location


@dataclass(frozen=True, slots=True)
class Problem:
    """One thing that is wrong at a location. An error stops an approval; a warning does not."""

    at: Location
    text: str
    severity: Literal["error", "warning"] = "error"
    # `at` in the book's own labels, where the check knew them.
    place: str = field(default="", compare=False)

    @property
    def is_error(self) -> bool:
        return self.severity == "error"

    def describe(self, revision: AnyRevision) -> str:
        """Return the problem's text, after the name of its place in the revision."""
        place = self.place or describe_location(revision, self.at)
        return f"{place}: {self.text}" if place else self.text
