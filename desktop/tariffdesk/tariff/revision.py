"""One revision of a schedule, rider or text section."""

from datetime import date
from typing import Literal, NamedTuple

from tariffdesk.tariff.calendars import Calendar, Seasons
from tariffdesk.tariff.charges import Charge
from tariffdesk.tariff.determinants import Determinant
from tariffdesk.tariff.factors import Basis, Factor, Worksheet
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.record import Code, Day, Key, Name, Record, about
from tariffdesk.tariff.values import Condition, condition

LONGEST_SPOKEN_CODE = 20


class Note(Record):
    """What a reader should know about how the book was entered. It is not part of the sheet."""

    kind: Literal["reading", "assumed", "unreadable", "contradicted", "left_out"] = about("Kind")
    text: str = about("Note")


class RevisionKey(NamedTuple):
    """Names one revision of a book. A code has at most one draft, whose key has no date."""

    code: str
    effective: date | None = None
    approval: int = 0


class Dated(Record):
    """What is drafted and then approved. `approval` counts the book's approvals, in order."""

    effective: Day = about("Effective date")
    status: Literal["draft", "approved"] = about("Status", "approved")
    approval: int = about("Approval number", 0, ge=0)
    notes: tuple[Note, ...] = about("Notes", (), alias="note")

    @property
    def is_draft(self) -> bool:
        return self.status == "draft"


class Authority(Record):
    """An order or resolution that approved the sheet."""

    effective: Day = about("Effective")
    order: Key = about("Order or resolution number", "")
    docket: Key = about("Case or docket number", "")
    approved: Day | None = about("Approved on", None)


class Sheet(Record):
    number: Key = about("Sheet number", "")
    revision: int = about("Revision number (0 is the original)", 0, ge=0)
    replaces: Day | None = about("Replaces the sheet dated", None)
    authority: tuple[Authority, ...] = about("Orders, newest first", ())


class Paragraph(Record):
    """Prose. `{name}` prints that price or figure; a blank line starts a new paragraph."""

    heading: str = about("Heading", "")
    body: str = about("Text", role="prose")
    place: Literal["before_prices", "after_prices"] = about("Place", "after_prices")


class Eligibility(Record):
    """Warns if `requires` fails. A requirement that cannot be tested is passed over."""

    requires: Condition = condition("Requires")
    warning: str = about("Warning", role="prose")
    when: Condition = condition()


class Revision(Dated):
    code: Code = about("Code")
    kind: Literal["schedule", "rider", "section"] = about("Kind")
    title: str = about("Title")
    category: str = about("Part of the book", "")
    position: int = about("Place in the book", 0)
    withdrawn: bool = about("Withdrawn from the effective date", False)
    closed: bool = about("Closed to new customers", False)
    basis: Basis = about("This revision applies by", "days")
    sheet: Sheet = about("Sheet", Sheet.model_construct())
    rate_codes: dict[str, str] = about("Rate codes", {})

    optional: bool = about("Only for accounts that elect it", False)
    schedules: tuple[Code, ...] = about("Goes with these schedules (none: all)", (), role="codes")
    not_with: tuple[Code, ...] = about("Not with these schedules or riders", (), role="codes")
    replaces_charges: tuple[Key, ...] = about("Replaces these charges", (), role="groups")
    bill_order: int = about("Place among the riders on a bill", 100)

    seasons: Seasons | None = about("Its own seasons", None)
    book_calendars: tuple[Name, ...] = about("Time-of-use calendars of the book", ())
    calendars: tuple[Calendar, ...] = about("Its own time-of-use calendars", (), alias="calendar")
    demand_minutes: Literal[5, 15, 30, 60] | None = about("Demand window, minutes", None)

    determinants: tuple[Determinant, ...] = about("Determinants", (), alias="determinant")
    factors: tuple[Factor, ...] = about("Factors", (), alias="factor")
    charges: tuple[Charge, ...] = about("Charges", (), alias="charge")
    eligibility: tuple[Eligibility, ...] = about("Eligibility", ())
    worksheets: tuple[Worksheet, ...] = about("Worksheets", (), alias="worksheet")
    text: tuple[Paragraph, ...] = about("Text", ())

    @property
    def goes_by_title(self) -> bool:
        """Nobody knows a sheet by a long code, such as an imported record's label."""
        return len(self.code) > LONGEST_SPOKEN_CODE

    def goes_with(self, schedule: str) -> bool:
        return schedule not in self.not_with and (not self.schedules or schedule in self.schedules)

    def applies_by_itself(self, schedule: str) -> bool:
        return self.kind == "rider" and not self.optional and self.goes_with(schedule)

    @property
    def citation(self) -> str:
        sheet = f", sheet {self.sheet.number}" if self.sheet.number not in ("", self.code) else ""
        state = "draft for" if self.is_draft else "effective"
        return f"{self.code}{sheet}, {state} {short_date(self.effective)}"
