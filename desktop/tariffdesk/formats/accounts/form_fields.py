"""The fields of an account's form, in the words of its book."""

from collections.abc import Iterable

from tariffdesk.formats.form_entries import Field
from tariffdesk.metering.needs import find_needs, optional_riders
from tariffdesk.metering.period import LATER_KEYS, Period
from tariffdesk.tariff.banks import KWH, bank_key, bank_period, banked_periods
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import Item
from tariffdesk.tariff.messages import FileKey, for_window
from tariffdesk.tariff.practice import CHOICE_LABELS
from tariffdesk.tariff.taxes import with_tax_facts
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import period_label
from tariffdesk.tariff.wording import capitalized, in_sentence

FLAGS = tuple(
    Field(name, str(about.title), "flag")
    for name, about in Period.model_fields.items()
    if about.annotation is bool
)
READS = (
    Field("reads.previous", "Previous read", "digits"),
    Field("reads.present", "Present read", "digits"),
    Field("reads.multiplier", "Multiplier", "digits", default="1"),
    Field("reads.dials", "Dials", "digits", help="Needed only if the register rolled over."),
)
NEW_METER = (
    Field("reads.new_meter.previous", "New meter's first read", "digits"),
    Field("reads.new_meter.present", "Its present read", "digits"),
    Field("reads.new_meter.multiplier", "Its multiplier", "digits", default="1"),
    Field("reads.new_meter.dials", "Its dials", "digits", help=READS[-1].help),
)
# How a printed line is marked, by whether it is taxed.
OUTSIDE_MARKS = {False: "untaxed", True: "taxed"}
OUTSIDE = Field(
    "outside",
    "Outside the tariff",
    "choice",
    choices={"untaxed": "Yes, not taxed", "taxed": "Yes, and taxed"},
    default="no",
    help="Such a line is carried as printed, and is not checked.",
)
ADDRESS = Field("letter.address", "Mailing address", "text")
SIGNER = (
    Field("letter.signer", "Signed by", "text"),
    Field("letter.signer_title", "Their title", "text"),
    Field("letter.contact", "How to reach them", "text", default="a phone number or email address"),
)
SETTLEMENT = (
    Field(
        "letter.settlement",
        "The money moves",
        "choice",
        choices={
            "bill": "On the next bill",
            "check": "By check",
            "installments": "In installments",
        },
        default="on the next bill; by check after a final one",
    ),
    Field("letter.installments", "Monthly installments", "digits", default="how many"),
)
METER = Field("meter", "Meter or service", "text", default="its name or number")
METER_TEST = (
    Field("meter_test.tested", "Tested on", "day"),
    Field(
        "meter_test.error_percent",
        "Error",
        unit="%",
        default="such as 4 fast or 3 slow",
        help="Fast is above 0, slow below.",
        signs={"fast": 1, "slow": -1},
    ),
    Field("meter_test.began", "Error began on", "day", default="not known"),
    Field("meter_test.last_tested", "Installed or last tested on", "day", default="not known"),
    Field("meter_test.demand_too", "Demand readings had the same error", "flag"),
)
DISCOVERED = Field("discovered", "Error found on", "day", default="the last read date")
_FIXED = (
    Field("start", "From", "day", help="The bill's first date, as it is printed."),
    Field("end", "To", "day", help="The bill's second date, as it is printed."),
    Field(
        "dates_mean",
        "Its dates are",
        "choice",
        "",
        CHOICE_LABELS["dates"],
        "as the book says",
    ),
    Field("first_day", "First day of service", "day", help="The first part needs none."),
    Field("opening_bank.after_history", "The opening credit is that after the history", "flag"),
    Field("billing_month", "Billing month", "month", default="that of the last day of service"),
    Field("daily_kw", "Each day's highest demand", "numbers", "kW", help="A figure for each day."),
    Field("daily_kwh", "Each day's energy", "numbers", "kWh", help="A figure for each day."),
    Field("opening_bank.dollars", "Opening credit", "money", "$", default="0.00"),
    Field("opening_bank.kwh", "Opening credit", unit="kWh", default="0"),
    Field("label", "Line", "text"),
    Field("amount", "Amount", "money", "$"),
    Field("count", "Count"),
    Field("customer", "Customer", "text"),
    Field("number", "Account number", "text"),
    DISCOVERED,
    *FLAGS,
    *READS,
    *NEW_METER,
    OUTSIDE,
    ADDRESS,
    *SIGNER,
    *SETTLEMENT,
    METER,
    *METER_TEST,
)
_HEADINGS = {
    "kwh": "kWh",
    "kwh_received": "kWh received",
    "kw": "kW",
    "kva": "kVA",
    "kvar": "kVAR",
    "kvarh": "kVARh",
}


class AccountFields:
    """The fields that an account's form has on one schedule, by key.

    `total` is the caption of what a period came to: "Billed" or "Expected".
    """

    def __init__(
        self, rates: Rates, schedule: str, riders: Iterable[str] = (), total: str = "Billed"
    ) -> None:
        self.rates, self._rules, riders = rates, rates.rules[-1], tuple(riders)
        self._schedule, self.needs = schedule, find_needs(rates, schedule, riders)
        schedules = [rates.series[code][-1] for code in rates.codes("schedule")]
        schedules.sort(key=lambda sheet: (sheet.position, sheet.code))
        on_offer = {rider.code: rider.title for rider in optional_riders(rates, schedule)}
        own = (
            Field("billed_total", total, "money", "$"),
            Field(
                "schedule",
                "Schedule",
                "choice",
                "",
                _with_codes({s.code: s.title for s in schedules}),
            ),
            Field("riders", "Optional riders", "codes", "", _with_codes(on_offer)),
            Field("item", "Item", "choice", "", _item_choices(self.needs.items)),
            Field("fee", "Fee", "choice", "", _item_choices(self.needs.fees)),
        )
        taken = {reading.name for reading in self._rules.quantities}.intersection(LATER_KEYS)
        self._known = {field.key: field for field in (*_FIXED, *own) if field.key not in taken}

    def __getitem__(self, key: str) -> Field:
        """Return a key's field. A name that the book lacks has one too, so it can be cleared."""
        if key in self._known:
            return self._known[key]
        group, _, name = key.rpartition(".")
        term = self.needs.terms.get(name) or Term(name, name, "reading")
        if group == "facts":
            return self._attribute_field(key, term)
        if group == "opening_bank":
            hours = in_sentence(period_label(bank_period(name), self._rules))
            return Field(key, f"Opening credit, {hours}", unit="kWh", default="0")
        if group == "factors":
            default = "the book's value" if self._has_value(name) else "the book gives none"
            return Field(key, term.label, unit=term.unit, default=default)
        heading = self._heading(term) + (" as billed" if group else "")
        if name == "power_factor":
            return Field(key, heading, "power_factor", help="Enter it as 96, 96% or 0.96.")
        return Field(key, heading, unit=term.unit, help=term.label)

    @property
    def readings(self) -> list[str]:
        """Every quantity that a period may give."""
        return [name for name, term in self.needs.terms.items() if term.origin == "reading"]

    @property
    def columns(self) -> list[str]:
        """The quantities of an ordinary bill; until the schedule is known, its energy."""
        if self._schedule not in self.rates.series:
            return ["kwh"]
        return [name for name in self.needs.quantities if name in self.needs.usual]

    @property
    def account_keys(self) -> list[str]:
        """The key of every attribute, opening credit and factor that could bear on its bills."""
        needs = self.needs
        # Only netting by time-of-use period asks for each period's energy received.
        periods = banked_periods(self.rates) if KWH in needs.banks else ()
        by_period = [bank_key(p) for p in periods if f"kwh_received_{p}" in needs.quantities]
        groups = {
            "facts": needs.facts,
            "opening_bank": [*sorted(needs.banks), *by_period],
            "factors": needs.factors,
        }
        return [f"{group}.{name}" for group, names in groups.items() for name in names]

    def needs_entry(self, key: str) -> bool:
        """Whether an ordinary bill uses this attribute or factor, and the book supplies none."""
        group, _, name = key.partition(".")
        supplied = self._has_value(name) if group == "factors" else self[key].default
        return name in self.needs.usual and not supplied

    def _has_value(self, factor: str) -> bool:
        """Whether any revision gives a factor a value, or a table of them."""
        sheets = self.rates.series.get(self.rates.factor_sheets.get(factor, ""), ())
        named = (f for sheet in sheets for f in sheet.factors if f.name == factor)
        return any(f.value is not None or f.has_table for f in named)

    def reworded(self, message: str) -> str:
        """Word a message for this form, with its captions in place of an account file's keys."""
        return capitalized(for_window(message, self._caption))

    def _caption(self, key: FileKey) -> str:
        """Return what the form calls a key, as it is written within a sentence."""
        term = self.needs.terms.get(key.name)
        if term and term.origin == "reading":
            return "kW" if term.name == "kw" else in_sentence(self._heading(term))
        known = self._known.get(key.name) or self._known.get(f"meter_test.{key.name}")
        return f'"{known.label}"' if known else key.label or key.name

    def _heading(self, term: Term) -> str:
        """Return the short heading of a reading's column, such as "kWh on-peak"."""
        if term.whole and term.period:
            return f"{_HEADINGS[term.whole]} {in_sentence(period_label(term.period, self._rules))}"
        return _HEADINGS.get(term.name, term.label)

    def _attribute_field(self, key: str, term: Term) -> Field:
        if term.name == "rate_code":
            return Field(key, term.label, "choice", "", _with_codes(term.choices))
        facts = with_tax_facts(self._rules, self.needs.terms).facts
        fact = next((fact for fact in facts if fact.name == term.name), None)
        if fact is None:
            return Field(key, term.label, "text")
        default = fact.options.get(fact.default or "", fact.default or "")
        if fact.options:
            return Field(key, fact.label, "choice", "", fact.options, default, fact.help)
        if fact.kind == "date":
            return Field(key, fact.label, "day", "", {}, default, fact.help)
        return Field(key, fact.label, "number", fact.unit, {}, default, fact.help)


def _with_codes(labels: dict[str, str]) -> dict[str, str]:
    """Put each code before its label, for a list of choices."""
    return {code: f"{code}: {label}" if label else code for code, label in labels.items()}


def _item_choices(items: dict[str, Item]) -> dict[str, str]:
    return _with_codes({code: item.label for code, item in items.items()})
