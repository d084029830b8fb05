"""Numbers, prices and formulas as text, each in the unit of its field."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.formats.parse_input import parse_number
from tariffdesk.formats.parse_input.dates import is_moment
from tariffdesk.formats.parse_input.numbers import (
    parse_percent,
    parse_power_factor,
    power_factor_text,
)
from tariffdesk.tariff import charges
from tariffdesk.tariff.errors import TariffdeskError, nearest
from tariffdesk.tariff.formatting import cents, dollars, grouped, plain, with_unit
from tariffdesk.tariff.formula import ELAPSED, FUNCTIONS, SIGNS, FormulaError, parse
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.prices import price_unit_at
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.values import Band, Bands, Requirement, Table, Value
from tariffdesk.tariff.wording import in_sentence, label_of
from tariffdesk.ui.forms.model.field_specs import declared_fields
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.text_codecs import TextCodec

# Stands for the unit of a limit on the power factor, which is a fraction.
_POWER_FACTOR = "power factor"
_UNITS = {"percent": "%", "without_history": "%", "kwh": ""}
_TOKEN = re.compile(r'"[^"]*"|\w+\(|\w+|[<>]=|<>|[-*/]')
_LOOKS_LIKE_FORMULA = re.compile(r"^[=A-Za-z]|^\(*[A-Za-z]|[*+^<>=]|[0-9)] *[-/] *[0-9(]| [-/] ")


@dataclass
class Amount(TextCodec):
    """The codec of a number in a unit. A price per kWh is in cents if the book's are."""

    unit: str
    known: Glossary
    is_figure = True
    width = 14

    @property
    def in_cents(self) -> bool:
        """Whether it is a price per kWh in a book that prints those in cents."""
        return self.unit == "$/kWh" and self.known.rules.style.energy_prices_in == "cents"

    @property
    def per(self) -> str:
        """The part of a price's unit that is not shown with its digits: "per kWh"."""
        return self.unit[1:].replace("/", "per ", 1).strip() if self.unit[:1] in "$%" else ""

    @property
    def _own_unit(self) -> str:
        """The unit that is typed and shown with the number: any percentage is just "%"."""
        return "%" if self.unit.startswith("%") else self.unit

    def __post_init__(self) -> None:
        self.example = "¢" if self.in_cents else self._own_unit.partition("/")[0]

    def _format(self, value: Decimal) -> str:
        if self.in_cents:
            return cents(value).replace("¢", " ¢")
        if self.unit.startswith("$"):
            return dollars(value)
        if self.unit == _POWER_FACTOR:
            return power_factor_text(value)
        return with_unit(value, self._own_unit) if self.unit else grouped(value)

    def _read(self, text: str) -> Value:
        if self.unit == _POWER_FACTOR:
            return parse_power_factor(text)
        if self._own_unit == "%":
            return parse_percent(text)
        return parse_number(text, "¢/kWh" if self.in_cents else self._own_unit)


class TargetPowerFactor(Amount):
    """The codec of a power factor that its record holds as a percentage."""

    def _read(self, text: str) -> Value:
        return Decimal(plain(parse_power_factor(text).scaleb(2)))


@dataclass
class NumberOrFormula(Amount):
    """The codec of a value that may be a number, the label of a named thing, or a formula."""

    at: Location

    def _format(self, value: Value) -> str:
        if isinstance(value, Table | Bands):
            return f"By {in_sentence(label_of(value.by, self.known.terms))}"
        if isinstance(value, Decimal):
            return super()._format(value)
        return value and (self.known.formula_names(self.at).get(value) or f"= {value}")

    def in_words(self, value: Value | None) -> str:
        """Return the value as it is shown, but with labels for the short names in a formula."""
        text, names = self.shown(value), self.known.formula_names(self.at)
        if not text.startswith("= "):
            return text
        labels = SIGNS | names | {f"{f}(": f"{f.replace('_', ' ')} (" for f in ELAPSED}
        return _TOKEN.sub(lambda token: labels.get(token[0], token[0]), text[2:])

    def _read(self, text: str) -> Value:
        """Read a number, or else a label, or else a formula if the text looks like one."""
        try:
            return super()._read(text)
        except TariffdeskError:
            for name, label in self.known.formula_names(self.at).items():
                if label.lower() == text.strip().lower():
                    return name
            if not _LOOKS_LIKE_FORMULA.search(text.strip()):
                raise
        if is_moment(text.strip()):
            raise TariffdeskError(f'"{text.strip()}" is a date. Start with = if it is a formula.')
        return self._parse_formula(text)

    def _parse_formula(self, text: str) -> str:
        """Check a formula's syntax and names, and return it without its leading "="."""
        # The sign is blanked, not cut, so that an error's position is its place in the field.
        formula = re.sub(r"^(\s*)=", r"\1 ", text)
        names, used = self.known.formula_names(self.at), list(parse(formula).names())
        for name in used:
            if name.word not in names:
                hint = "Type its first letters to see a list."
                if close := nearest(name.word, names):
                    hint = f'Did you mean "{close}"?'
                raise UnknownNameError(f'Nothing is named "{name.word}". {hint}', name.position)
        if self.in_cents and not used and "lines" not in formula:
            raise TariffdeskError(
                "A formula is calculated in dollars, but this price is in cents. Enter the result."
            )
        return formula.strip()

    def suggestions(self) -> Mapping[str, str]:
        """Return the names and functions that a formula here may use."""
        names = self.known.formula_names(self.at)
        listed = {name: f"{label}  [{name}]" for name, label in names.items()}
        return listed | {f"{name}(": f"{name}( )" for name in FUNCTIONS}


class UnknownNameError(FormulaError):
    """A formula uses a name that nothing has. Its message does not state the position."""

    def __init__(self, problem: str, position: int) -> None:
        super().__init__(problem, position)
        self.args = (problem,)


def _enclosing_records(root: Record, at: Location) -> Iterator[tuple[Record, str, Location]]:
    """Yield the records around a location, innermost first.

    Each comes with the name of its field that leads there, and with its own location.
    """
    for length in reversed(range(len(at))):
        if isinstance(part := part_at(root, at[:length]), Record):
            yield part, str(at[length]), at[:length]


def limit_unit(name: str, known: Glossary) -> str:
    """Return the unit in which a condition's or a band's limit on that name is typed."""
    return _POWER_FACTOR if name == "power_factor" else known.unit_of(name)


def unit_at(root: Record, at: Location, known: Glossary) -> str:
    """Return the unit of the number at a location. One in a table has the whole table's unit."""
    owners = (o for o in _enclosing_records(root, at) if not isinstance(o[0], Table | Bands | Band))
    record, name, place = next(owners)
    if unit := price_unit_at(root, (*place, name), known.terms):
        return unit
    if isinstance(record, charges.Block):
        charge = next(owner for owner, _, _ in owners if isinstance(owner, charges.Blocked))
        if name == "size":
            return charge.quantity_unit(known.terms)
        return charge.price_unit(known.terms)
    if stated := declared_fields(type(record))[name].unit:
        return stated
    if name in _UNITS:
        return _UNITS[name]
    if isinstance(record, Requirement):
        return limit_unit(str(place[-1]), known)
    if isinstance(record, charges.Item | charges.BaseCharge):
        return "$"
    return str(getattr(record, "unit", ""))
