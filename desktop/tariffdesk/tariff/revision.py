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

# The demand of meters that are added together.
MetersAdded = Literal["joint_peak", "sum_of_peaks"]


class Note(Record):
    """What a reader should know about how the book was entered. It is not part of the sheet."""

    kind: Literal["reading", "assumed", "unreadable", "contradicted", "left_out"] = about("Kind")
    text: str = about("Note")


class RevisionKey(NamedTuple):
    """What identifies a revision in a book. A code has at most one draft, with no date."""

    code: str
    effective: date | None = None
    approval: int = 0


class Dated(Record):
    """The base of what is drafted and then approved: a sheet's revision, or the book's rules.

    `approval` numbers the book's approvals, in order.
    """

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
    order: Key = about("Order, resolution or ordinance number", "")
    docket: Key = about("Case or docket number", "")
    approved: Day | None = about("Approved on", None)


class Sheet(Record):
    """How a revision is identified on paper: its sheet number, revision number and orders."""

    number: Key = about("Sheet number", "")
    revision: int = about("Revision number (0 is the original)", 0, ge=0)
    replaces: Day | None = about("Replaces the sheet dated", None)
    authority: tuple[Authority, ...] = about("Orders, newest first", ())


class Paragraph(Record):
    """Prose on a sheet. `{name}` prints that price or figure; a blank line starts a paragraph."""

    heading: str = about("Heading", "")
    body: str = about("Text", role="prose")
    place: Literal["before_prices", "after_prices"] = about("Place", "after_prices")


class Eligibility(Record):
    """A rule on who may take a sheet. A bill warns if `requires` fails.

    A requirement that cannot be tested is skipped.
    """

    requires: Condition = condition("Requires")
    warning: str = about("Warning", role="prose")
    when: Condition = condition()


class AveragePowerFactor(Record):
    """A clause that finds the power factor from a period's kWh and kVARh, to so many places."""

    places: int = about("Rounded to", 4, ge=2, le=8, unit="decimal places")
    leading: Literal["ignored", "netted", "added"] = about("Leading kVARh are", "ignored")


class Revision(Dated):
    """One version of a schedule, rider or text section, from its effective date on."""

    code: Code = about("Code")
    kind: Literal["schedule", "rider", "section"] = about("Kind")
    title: str = about("Title")
    category: str = about("Listed under", "")
    position: int = about("Order in the book", 0)
    withdrawn: bool = about("Withdrawn from the effective date", False)
    closed: bool = about("Closed to new customers", False)
    basis: Basis = about("This revision applies by", "days")
    sheet: Sheet = about("Sheet", Sheet.model_construct())
    rate_codes: dict[str, str] = about("Rate codes", {})

    optional: bool = about("Only for accounts that elect it", False)
    schedules: tuple[Code, ...] = about("Goes with these schedules (none: all)", (), role="codes")
    not_with: tuple[Code, ...] = about("Not with these schedules or riders", (), role="codes")
    replaces_charges: tuple[Key, ...] = about("Replaces these charges", (), role="groups")
    replaces_when: Condition = condition("It replaces them when")
    bill_order: int = about("Place among the riders on a bill", 100)

    seasons: Seasons | None = about("Its own seasons", None)
    book_calendars: tuple[Name, ...] = about("Time-of-use calendars of the book", ())
    calendars: tuple[Calendar, ...] = about("Its own time-of-use calendars", (), alias="calendar")
    demand_minutes: Literal[5, 15, 30, 60] | None = about("Demand window", None, unit="minutes")
    power_factor: AveragePowerFactor | None = about("Power factor from kVARh", None)
    meters_added: MetersAdded | None = about("Several meters", None)

    determinants: tuple[Determinant, ...] = about("Determinants", (), alias="determinant")
    factors: tuple[Factor, ...] = about("Factors", (), alias="factor")
    charges: tuple[Charge, ...] = about("Charges", (), alias="charge")
    eligibility: tuple[Eligibility, ...] = about("Eligibility", ())
    worksheets: tuple[Worksheet, ...] = about("Worksheets", (), alias="worksheet")
    text: tuple[Paragraph, ...] = about("Text", ())

    @property
    def goes_by_title(self) -> bool:
        """Whether its code is too long to call it by, as an imported URDB label is."""
        return len(self.code) > LONGEST_SPOKEN_CODE

    def goes_with(self, schedule: str) -> bool:
        """Return whether this rider may be used with that schedule."""
        return schedule not in self.not_with and (not self.schedules or schedule in self.schedules)

    def applies_by_itself(self, schedule: str) -> bool:
        """Return whether it is a rider that every account on that schedule gets."""
        return self.kind == "rider" and not self.optional and self.goes_with(schedule)

    @property
    def citation(self) -> str:
        """How a bill cites it, as in "RS, sheet 4, effective 1 Jan 2024"."""
        sheet = f", sheet {self.sheet.number}" if self.sheet.number not in ("", self.code) else ""
        state = "draft for" if self.is_draft else "effective"
        return f"{self.code}{sheet}, {state} {short_date(self.effective)}"
