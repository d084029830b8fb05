"""The grammar of numbers: 1,350.75, $12.50, (12.50), 12.50 CR, 7.5¢, 85% and 1350 kWh."""

import re
from decimal import Decimal
from typing import Literal, NamedTuple

from tariffdesk.formats.parse_input.words import normalize_spaces
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import plain
from tariffdesk.tariff.record import exact_number

# "us" is what people type: a decimal point, and commas between thousands. The other two are for a
# file whose decimal mark is known. There, spaces and apostrophes may separate thousands too.
Notation = Literal["us", "point", "comma"]

_DIGITS = {
    "us": re.compile(r"([1-9][0-9]{0,2}(,[0-9]{3})+|[0-9]*)(\.[0-9]*)?"),
    "point": re.compile(r"([1-9][0-9]{0,2}([,' ][0-9]{3})+|[0-9]*)(\.[0-9]*)?"),
    "comma": re.compile(r"([1-9][0-9]{0,2}([.' ][0-9]{3})+|[0-9]*)(,[0-9]*)?"),
}
_TO_PLAIN_DIGITS = {
    "us": str.maketrans("", "", ","),
    "point": str.maketrans("", "", ",' "),
    "comma": str.maketrans(",", ".", ".' "),
}
_NUMBER = re.compile(
    r"(?P<before>[-+($€£ ]{0,6})(?P<digits>[.,]?[0-9](?:[0-9.,']| (?=[0-9])){0,60})"
    r"(?P<exponent>[eE][+-]?0?[0-9]{1,2})?(?P<after>.*)"
)
_CREDIT_SUFFIX = re.compile(r"(-|\bcr\.?)$", re.IGNORECASE)
_SCALE = re.compile(r"(?:(?P<cents>¢|cents?\b|c\b)|(?P<percent>%|percent\b))?\s*(?P<rest>.*)")
_CURRENCIES = ("$", "€", "£")
# Excel's Accounting format shows zero as a dollar sign and a dash.
_ACCOUNTING_ZERO = ("$ -", "$-")
_DASHES = str.maketrans("\u2212\u2013", "--")
# In percent. A bare figure between 1 and this, such as 1.02 or 9.6, is more likely a slip.
_LOWEST_LIKELY_POWER_FACTOR = 10


class WrittenNumber(NamedTuple):
    """A number split into its parts. `suffix` is the unit after it, or any other text there."""

    is_negative: bool
    currency: str
    digits: str
    exponent: str
    suffix: str

    def fits(self, notation: Notation) -> bool:
        """Return whether its points and commas are where that notation puts them."""
        return _DIGITS[notation].fullmatch(self.digits) is not None

    def value(self, notation: Notation) -> Decimal:
        """Return its signed value in a notation that it fits. The unit is not applied."""
        number = Decimal(self.digits.translate(_TO_PLAIN_DIGITS[notation]) + self.exponent)
        return number.copy_negate() if self.is_negative and number else number


def split_number(text: str) -> WrittenNumber | None:
    """Split a number into its parts, or return None if the text is not one.

    A minus sign before or after it, parentheses, or "CR" make it negative. Two of these at once
    might cancel or might not, so they are refused.
    """
    text = normalize_spaces(text).translate(_DASHES)
    if text in _ACCOUNTING_ZERO:
        return WrittenNumber(False, "$", "0", "", "")
    if not (found := _NUMBER.fullmatch(text)):
        return None
    before, after = found["before"].replace(" ", ""), found["after"]
    if after.count(")") != before.count("("):
        return None
    after = after.replace(")", "").strip()
    signs = [mark for mark in before if mark not in _CURRENCIES]
    currencies = [mark for mark in before if mark in _CURRENCIES]
    if credit := _CREDIT_SUFFIX.search(after):
        signs.append("-")
        after = after[: credit.start()].strip()
    if after in _CURRENCIES:
        currencies.append(after)
        after = ""
    if len(signs) > 1 or len(currencies) > 1:
        return None
    is_negative = signs in (["-"], ["("])
    return WrittenNumber(
        is_negative, "".join(currencies), found["digits"], found["exponent"] or "", after
    )


def parse_number(text: str, unit: str | None = "") -> Decimal:
    """Read a number in a field of that unit, keeping its digits. Money is returned in dollars.

    `unit` is "$", "$/kWh", "%", "kWh" and so on, and a number marked with another is refused. In a
    field of "¢" or "¢/kWh", a bare number is cents. 5% is 5 in a field of "%", and 0.05 in one
    with no unit. So it is refused if the unit is None, which stands for unknown.
    """
    text = normalize_spaces(text)
    if not text:
        raise TariffdeskError("There is no number. Enter one.")
    written = split_number(text)
    if not written or written.currency not in ("", "$"):
        raise _not_a_number_error(text, unit)
    if not written.fits("us"):
        raise TariffdeskError(
            f'"{text}" could be read more than one way. Use a point for decimals and commas '
            "only between thousands, as in 1,350.75."
        )
    sign, digits, exponent = written.value("us").as_tuple()
    if _is_in_hundredths(text, written, unit):
        exponent = int(exponent) - 2
    try:
        return Decimal(f"{exact_number(Decimal((sign, digits, int(exponent)))):f}")
    except ValueError as error:
        raise TariffdeskError(f"{error}.") from None


def parse_numbers(text: str, unit: str) -> tuple[Decimal, ...]:
    """Read several numbers with spaces between them, such as "500, 1,000 kWh".

    A comma separates numbers only before a space, since "1,000" is one number.
    """
    words = (word.rstrip(",;") for word in text.split())
    return tuple(
        parse_number(word, unit) for word in words if word.lower() not in ("", unit.lower())
    )


def parse_percent(text: str) -> Decimal:
    """Read 4.5 or 4.5% as 4.5. One under 1 needs its sign, since 0.045 may be meant as 4.5%."""
    number = parse_number(text, "%")
    if 0 < abs(number) < 1 and not _has_percent_sign(text):
        raise TariffdeskError(
            f'"{text.strip()}" could mean {plain(number.scaleb(2))}% or {plain(number)}%. '
            "Enter it with its percent sign."
        )
    return number


def parse_power_factor(text: str) -> Decimal:
    """Read 96, 96% or 0.96 as 0.96."""
    number, is_percent = parse_number(text, "%"), _has_percent_sign(text)
    if 0 <= number <= 1 and not is_percent:
        return number
    if not (1 < number <= 100 and (is_percent or number >= _LOWEST_LIKELY_POWER_FACTOR)):
        raise TariffdeskError(
            f'"{text.strip()}" is not a likely power factor. Enter it as 96, 96% or 0.96.'
        )
    return number.scaleb(-2)


def power_factor_text(fraction: Decimal) -> str:
    """Write 0.96 as 96%. A figure that `parse_power_factor` would refuse that way stays bare."""
    return f"{plain(fraction.scaleb(2))}%" if 1 < fraction * 100 <= 100 else plain(fraction)


def _has_percent_sign(text: str) -> bool:
    """Return whether a number that was read as a percentage is marked as one."""
    written = split_number(text)
    return bool(written and written.suffix)


def _is_in_hundredths(text: str, written: WrittenNumber, unit: str | None) -> bool:
    """Return whether the number is cents, or a percentage in a field that holds a fraction.

    Raises if what was typed around the number does not suit the field's unit.
    """
    found = _SCALE.fullmatch(written.suffix.lower())
    assert found
    in_dollars, in_cents, in_percent = map(bool, (written.currency, *found.groups()[:2]))
    rest = found["rest"]
    if in_dollars and (in_cents or in_percent):
        raise TariffdeskError(f'"{text}" has two units. Keep one of them.')
    if in_percent and unit is None:
        raise TariffdeskError(f'"{text}" has a percent sign. Enter the number alone.')
    unit = unit or ""
    holds_money, holds_percent = unit.startswith(("$", "¢")), unit.startswith("%")
    if holds_money:
        per = re.sub(r"^(/|per )\s*", "", rest)
        suits = not in_percent and (not rest or (per != rest and per == unit[2:].lower()))
    else:
        is_money = (in_dollars or in_cents) and not re.search("dollar|usd", unit.lower())
        has_other_sign = bool(unit) and (is_money or (in_percent and not holds_percent))
        suits = rest in ("", unit.lower(), unit.lower().removesuffix("s")) and not has_other_sign
    if not suits and unit and not re.search(r"[-+*0-9]", rest):
        wanted = "dollars or cents" + unit[1:].replace("/", " per ") if holds_money else unit
        raise TariffdeskError(f'"{text}" is not in {wanted}. Enter it in {wanted}.')
    if not suits:
        raise _not_a_number_error(text, unit)
    is_bare_cents = unit.startswith("¢") and not in_dollars
    return in_cents or is_bare_cents or (in_percent and not holds_percent)


def _not_a_number_error(text: str, unit: str | None) -> TariffdeskError:
    may_be_money = not unit or unit.startswith(("$", "¢"))
    examples = "1,350 or $0.075 or 7.5¢" if may_be_money else "25 or 1,350"
    return TariffdeskError(f'"{text}" is not a number. Enter it as {examples}.')
