"""The form that describes a typical customer: what a schedule asks, and what the answers mean."""

from dataclasses import replace
from typing import Any

from tariffdesk.actions.studies import Sides
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.formats.parse_input.numbers import parse_numbers, parse_percent
from tariffdesk.studies.typical import Customer, TypicalYear
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import plain
from tariffdesk.tariff.vocabulary import period_label
from tariffdesk.tariff.wording import capitalized

SIZES = Field("sizes", "kWh a month", "text", help="Several, with spaces between them.")
LOAD_FACTOR = Field(
    "load_factor", "Load factor", "percent", "%", help="It gives each size its demand."
)


class CustomerForm:
    """The `fields` that bear on one schedule's typical bills, by key, for its `usual` customer."""

    def __init__(self, sides: Sides, usual: Customer) -> None:
        present, proposed = sides
        side = proposed if proposed.sheet(usual.schedule) else present
        year = TypicalYear(side, usual, side.day.year)
        self.usual = usual
        self.account_fields = account = AccountFields(side.rates, usual.schedule)
        fields = []
        if year.is_billed_on("kwh") or year.is_billed_on("kw"):
            fields.append(SIZES)
        if year.is_billed_on("kw"):
            fields.append(LOAD_FACTOR)
        fields += _share_fields(year)
        fields += (replace(account[name], key=f"readings.{name}") for name in year.other_readings)
        fields += (account[key] for key in account.account_keys if key.startswith("facts."))
        self.fields = {field.key: field for field in fields}

    def usual_texts(self) -> dict[str, str]:
        """Return the usual customer as the texts that the form starts with."""
        texts = {
            SIZES.key: " ".join(map(plain, self.usual.sizes)),
            LOAD_FACTOR.key: plain(self.usual.load_factor),
        }
        for name, value in self.usual.facts.items():
            if field := self.fields.get(f"facts.{name}"):
                texts[field.key] = field.format_value(value)
        return texts

    def read(self, entries: Entries) -> Customer:
        """Read what is entered as a customer. An error names the field that cannot be read."""
        groups = dict[str, dict[str, Any]](shares={}, facts={}, readings={})
        for key, field in self.fields.items():
            group, _, name = key.rpartition(".")
            if group and (text := entries.text(key).strip()):
                with naming(field.label):
                    groups[group][name] = field.read(text)
        sizes, load_factor = self.usual.sizes, self.usual.load_factor
        if SIZES.key in self.fields:
            text = _required_text(entries, SIZES)
            with naming(SIZES.label):
                sizes = parse_numbers(text, "kWh")
        if LOAD_FACTOR.key in self.fields:
            text = _required_text(entries, LOAD_FACTOR)
            with naming(LOAD_FACTOR.label):
                load_factor = parse_percent(text)
        return Customer(self.usual.schedule, sizes, load_factor, **groups)


def _share_fields(year: TypicalYear) -> list[Field]:
    """Return a field for each time-of-use period's share of the kWh."""
    if year.calendar is None:
        return []
    default = "an equal part" if year.calendar.declared else "by its hours"
    labels = {name: capitalized(period_label(name, year.rules)) for name in year.calendar.partition}
    return [
        Field(f"shares.{name}", f"{label}, share of kWh", unit="%", default=default)
        for name, label in labels.items()
    ]


def _required_text(entries: Entries, field: Field) -> str:
    if not (text := entries.text(field.key).strip()):
        raise TariffdeskError(f'"{field.label}" is empty. Fill it in.')
    return text
