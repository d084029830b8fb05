"""The columns that an extract may have under a book, and how each one's cells are read."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Literal

from tariffdesk.formats.extract import cells
from tariffdesk.formats.extract.answers import AS_FRACTION, IGNORE, IN_CENTS, LINE
from tariffdesk.formats.extract.line_columns import LineChoices
from tariffdesk.formats.extract.scratch_table import ROW_ERROR
from tariffdesk.formats.parse_input.dates import split_range
from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.parse_input.words import parse_yes_no
from tariffdesk.metering.period import month_index
from tariffdesk.tariff.banks import bank_key, banked_periods
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.rules import YES_NO
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import LATER_TERMS, period_label, vocabulary

ColumnKind = Literal[
    "text", "day", "month", "riders", "flag", "fees", "billed_total", "opening_bank",
    "quantity", "number", "date", "choice", "yes_no", "items", "factor",
    "meter", "cycle", "canceled", "status", "days", "span", "read", "outside", "line",
]  # fmt: skip

NUMERIC = ("billed_total", "opening_bank", "quantity", "number", "read", "outside", "line")
# What comes before a bank's key, in the name of the column of its opening credit.
OPENING_BANK = "opening_bank_"
REQUIRED = ("account", "schedule", "start", "end")
FLAGS = ("history", "first_bill", "final_bill", "estimated", "payout")
PREVIOUS, PRESENT, MULTIPLIER, DIALS = READS = (
    "reads.previous", "reads.present", "reads.multiplier", "reads.dials",
)  # fmt: skip
# The roles of account numbers that end in many zeros, once the user has said why they do.
WHOLE_ACCOUNTS, CUT_ACCOUNTS = "account:whole", "account:cut"
# The words of a bill's type that set each flag. "Cancel/Rebill" is the bill that stands.
_STATUSES = {
    "canceled": r"^(?!.*(re ?bill|\bno[nt]?\b)).*\b(cancel|void|revers)",
    "first_bill": r"\b(first|initial|opening|move in)\b",
    "final_bill": r"\b(final|closing|move out)\b",
}
# What databases write for the date of a reversal that there never was.
_NO_DATE = re.compile(r"^[0./ :-]+$|(^|/)(0001|1753|1899|1900|1970|2099|9999)(\b|\d{4}$)")
_MOST_DAYS = 10_000


@dataclass(frozen=True)
class Spec:
    """How a column is read, and what people call it. A `unit` of None is unknown."""

    kind: ColumnKind
    label: str
    unit: str | None = None
    # The label of each code that a cell may have.
    choices: dict[str, str] = field(default_factory=dict)
    # Whether it gives a percentage as a fraction, such as 0.03 for 3%.
    is_fraction: bool = False

    @property
    def is_rate(self) -> bool:
        """Whether it holds a price or a percentage, for which a line's amount might be taken."""
        is_price = (self.unit or "").startswith(("$/", "%"))
        return is_price and self.kind in ("factor", "number")

    def parse(self, text: str, order: str | None = None) -> object:
        """Read a cell that is not empty. Dates become ordinals, and months indexes."""
        match self.kind:
            case "day" | "date":
                return cells.parse_day(text, order).toordinal()
            case "month":
                return month_index(cells.parse_month(text, order))
            case "riders":
                return tuple(cells.own_code(c, self.choices) for c in re.findall(r"[^ ,;]+", text))
            case "flag" | "yes_no":
                return parse_yes_no(text)
            case "canceled":
                return self._is_canceled(text)
            case "status":
                words = heading_words(text)
                return {flag for flag, pattern in _STATUSES.items() if re.search(pattern, words)}
            case "fees" | "items":
                return cells.parse_counts(text)
            case "choice":
                labeled = (k for k, label in self.choices.items() if label.lower() == text.lower())
                code = cells.own_code(text, self.choices)
                return code if code in self.choices else next(labeled, text)
            case "days":
                days = abs(cells.parse_figure(text, "days"))
                if days % 1 or not 0 < days < _MOST_DAYS:
                    raise TariffdeskError(f'"{text}" is not a number of days. Enter a whole one.')
                return int(days)
            case "span":
                if not (ends := split_range(text)):
                    raise TariffdeskError(f'"{text}" is not two dates, as in 6/3/24 - 7/2/24.')
                return tuple(cells.parse_day(end, order).toordinal() for end in ends)
        return self.figure(text) if self.kind in (*NUMERIC, "factor") else text

    def _is_canceled(self, text: str) -> bool | None:
        """Read a mark of a canceled bill, or return None if it is a code that may mean anything."""
        if self.choices:
            return cells.own_code(text, self.choices) in self.choices
        with suppress(TariffdeskError):
            return parse_yes_no(text)
        if _NO_DATE.search(text):
            return False
        with suppress(TariffdeskError):
            return bool(cells.parse_day(text))
        return True if says_canceled(text) else None

    def figure(self, text: str) -> Decimal:
        """Read a cell of a column of numbers, into the book's unit."""
        if self.is_fraction:
            return Decimal(f"{cells.parse_figure(text, '').scaleb(2):f}")
        return cells.parse_figure(text, self.unit)


STANDARD = {
    "account": Spec("text", "Account"),
    "schedule": Spec("text", "Schedule or rate code"),
    "start": Spec("day", "Start date"),
    "end": Spec("day", "End date"),
    "billed_total": Spec("billed_total", "Billed total", "$"),
    "billing_month": Spec("month", "Billing month"),
    "riders": Spec("riders", "Optional riders"),
    "fees": Spec("fees", "Fees, with their counts"),
    "history": Spec("flag", "History only"),
    "first_bill": Spec("flag", "First bill"),
    "final_bill": Spec("flag", "Final bill"),
    "estimated": Spec("flag", "Estimated"),
    "payout": Spec("flag", "Credit paid out"),
    "opening_bank_dollars": Spec("opening_bank", "Opening credit, dollars", "$"),
    "opening_bank_kwh": Spec("opening_bank", "Opening credit, kWh", "kWh"),
    ROW_ERROR: Spec("text", ""),
}
# Columns that are no field of a period. A book that has one of these names keeps its own meaning.
EXTRA = {
    "days": Spec("days", "Days of service, in place of a start date"),
    "dates": Spec("span", "Start and end dates"),
    "meter": Spec("meter", "Meter or service"),
    "cycle": Spec("cycle", "Billing cycle"),
    "canceled": Spec("canceled", "Mark of a canceled bill"),
    "status": Spec("status", "Type of bill: first, final or canceled"),
    "outside": Spec("outside", "A charge outside the tariff, in the billed total", "$"),
    PREVIOUS: Spec("read", "Previous read"),
    PRESENT: Spec("read", "Present read"),
    MULTIPLIER: Spec("read", "Multiplier"),
    DIALS: Spec("read", "Dials"),
}


def says_canceled(text: str) -> bool:
    """Return whether a cell has a word such as Canceled or Void."""
    return bool(re.search(_STATUSES["canceled"], heading_words(text)))


def column_kinds(rates: Rates) -> dict[str, ColumnKind]:
    """Return the kind of every column that gives a period a field under these rates."""
    return {name: spec.kind for name, spec in _period_specs(rates).items()}


def _period_specs(rates: Rates) -> dict[str, Spec]:
    """Describe every column that gives a period a field under these rates."""
    # A column that an earlier release ignored must not stop an extract that has no use for it.
    unused = [term for name, term in LATER_TERMS.items() if name not in rates.later_terms]
    terms = (term for rules in rates.rules for term in vocabulary(rules, rates.sheets).values())
    given = (t for t in terms if t.origin in ("reading", "factor", "fact") and t not in unused)
    banks = {
        OPENING_BANK + bank_key(period): Spec(
            "opening_bank", f"Opening credit, {period_label(period, rates.rules[-1])} kWh", "kWh"
        )
        for period in banked_periods(rates)
    }
    riders = Spec("riders", STANDARD["riders"].label, None, dict.fromkeys(rates.codes("rider"), ""))
    return {term.name: _spec_of(term) for term in given} | STANDARD | banks | {"riders": riders}


def _spec_of(term: Term) -> Spec:
    """Describe the column of one of the book's readings, factors or account attributes."""
    kind: ColumnKind
    if term.origin == "fact":
        kind = "yes_no" if term.choices == YES_NO else "items" if term.kind == "list" else term.kind
    else:
        kind = "quantity" if term.origin == "reading" else "factor"
    # A bare number in an extract is dollars, even where a form would take it as cents. Where there
    # is no unit, 5% might mean 5 or 0.05, but in a factor it can only be a fraction.
    unit = term.unit.replace("¢", "$") or ("" if kind == "factor" else None)
    is_power_factor = term.name == "power_factor"
    return Spec(kind, term.label, cells.POWER_FACTOR if is_power_factor else unit, term.choices)


class BookColumns:
    """The roles that an extract's columns may have under a book, with or without its drafts.

    A role is a name in `specs`, perhaps with IN_CENTS or AS_FRACTION after it; or LINE and the
    codes of some lines; or "canceled:" and the cells that mark such a bill; or IGNORE.
    """

    def __init__(self, book: Book) -> None:
        self.rates = book.rates(drafts=True)
        own = _period_specs(book.rates()) if book.has_drafts else {}
        own |= _period_specs(self.rates)
        self.specs = own | {name: spec for name, spec in EXTRA.items() if name not in own}

    @cached_property
    def lines(self) -> LineChoices:
        return LineChoices(self.rates)

    def spec(self, role: str) -> Spec | None:
        """Describe the column that has a role, or return None if there is no such role."""
        if role.startswith(LINE):
            labels = [self.lines.labels.get(code, "") for code in role.removeprefix(LINE).split()]
            return Spec("line", listed(labels), "$") if labels and all(labels) else None
        name, _, mark = role.partition(":")
        if mark and self.specs.get(name) == EXTRA["canceled"]:
            label = f'Mark of a canceled bill, where it is "{mark}"'
            return Spec("canceled", label, None, dict.fromkeys(mark.split(","), ""))
        if not (spec := self.specs.get(name)) or role in (name, WHOLE_ACCOUNTS, CUT_ACCOUNTS):
            return spec
        if role not in self.other_units(name):
            return None
        unit = (spec.unit or "").replace("$", "¢")
        return replace(spec, unit=unit, is_fraction=role.endswith(AS_FRACTION))

    def other_units(self, name: str) -> list[str]:
        """List the roles that read a column of prices or percentages in another unit."""
        spec = self.specs[name]
        return [name + (AS_FRACTION if spec.unit == "%" else IN_CENTS)] if spec.is_rate else []

    def label(self, role: str) -> str:
        """Say what a column with this role holds."""
        if role == IGNORE or not (spec := self.spec(role)):
            return "Left out"
        if spec.kind == "line":
            return f"Line: {spec.label}"
        if spec.is_fraction:
            return f"{spec.label}, as a fraction (0.03 for 3%)"
        unit = spec.unit
        shows_unit = spec.kind in ("quantity", "number", "factor") and unit != cells.POWER_FACTOR
        return f"{spec.label}, {unit}" if unit and shows_unit else spec.label
