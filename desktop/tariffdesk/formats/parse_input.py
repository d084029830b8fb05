"""What people type and paste: numbers, dates and tables. Anything ambiguous is refused."""

import re
from calendar import month_name
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.record import calendar_day, exact_number

_FIGURE = re.compile(
    r"(?P<before>[-+($ ]*)(?P<digits>[0-9.,]*[0-9][0-9.,]*)(?P<power>[eE][+-]?[0-9]{1,2})?"
    r"(?P<after>.*)"
)
_DIGITS = re.compile(r"([1-9][0-9]{0,2}(,[0-9]{3})+|[0-9]*)(\.[0-9]*)?")
_MARK = re.compile(r"(¢|cents?\b|c\b|%|percent\b)?\s*(.*)", re.IGNORECASE)
_DASHES = str.maketrans("\u2212\u2013", "--")
_MONTH, _DAY, _YEAR = r"(?P<month>[a-z]{3,9})\.?", r"(?P<day>[0-9]{1,2})", r"(?P<year>[0-9]{4})"
_SHORT_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_MIDNIGHT = r"([ t]0?0:00(:00)?| 12:00(:00)? am)?"
_DAYS = (
    rf"{_YEAR}[-/.](?P<month>[0-9]{{1,2}})[-/.]{_DAY}",
    rf"(?P<month>[0-9]{{1,2}})/{_DAY}/{_SHORT_YEAR}",
    rf"(?P<month>[0-9]{{1,2}})-{_DAY}-{_YEAR}",
    rf"{_MONTH} {_DAY}(st|nd|rd|th)?,? {_YEAR}",
    rf"{_DAY}[- ]{_MONTH},?[- ]{_SHORT_YEAR}",
)
# Excel's rule: 29 is 2029, and 30 is 1930.
_FIRST_SHORT_YEAR = 1930
YES_WORDS, NO_WORDS = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
# Excel quotes a cell that holds a line break; any other quote is part of the text.
_CELL = re.compile(r'(?:"(?P<quoted>(?:[^"]|"")*)"(?=[\t\n]|\Z)|[^\t\n]*)(?P<end>[\t\n]|\Z)')


def typed_number(text: str, unit: str = "") -> Decimal:
    """The number with the digits that were typed. Money comes back in dollars.

    `unit` is what the field holds: "$", "$/kWh", "%", "kWh" and so on. In a field of "¢" or
    "¢/kWh", a bare number is cents. 5% is 5 in a field of "%", and 0.05 in one with no unit.
    """
    text = " ".join(text.split())
    if not text:
        raise TariffdeskError("There is no number. Enter one.")
    found = _FIGURE.fullmatch(text.translate(_DASHES))
    if not found:
        raise _not_a_number(text)
    if not _DIGITS.fullmatch(found["digits"]):
        raise TariffdeskError(
            f'"{text}" could be read more than one way. Use a point for decimals and commas '
            "only between thousands, as in 1,350.75."
        )
    before, after = found["before"].replace(" ", ""), found["after"]
    signs = before.replace("$", "", 1)
    if signs not in ("", "-", "+", "(") or after.count(")") != signs.count("("):
        raise _not_a_number(text)
    number = Decimal(found["digits"].replace(",", "") + (found["power"] or ""))
    if signs in ("-", "(") and number:
        number = number.copy_negate()
    sign, digits, exponent = number.as_tuple()
    shift = _places_moved(text, "$" in before, after.replace(")", "").strip(), unit)
    try:
        return Decimal(f"{exact_number(Decimal((sign, digits, int(exponent) - shift))):f}")
    except ValueError as fault:
        raise TariffdeskError(f"{fault}.") from None


def _places_moved(text: str, in_dollars: bool, after: str, unit: str) -> int:
    """Two for cents or a share, else none. The marks typed must suit the field's unit."""
    found = _MARK.fullmatch(after)
    assert found
    mark, rest = (found[1] or "").lower(), found[2].lower()
    in_percent = mark in ("%", "percent")
    in_cents, is_money = bool(mark) and not in_percent, unit.startswith(("$", "¢"))
    if in_dollars and mark:
        raise TariffdeskError(f'"{text}" has two units. Keep one of them.')
    per = re.sub(r"^(/|per )\s*", "", rest)
    if is_money:
        suits = not in_percent and (not rest or (per != rest and per == unit[2:].lower()))
    else:
        suits = rest in ("", unit.lower(), unit.lower().removesuffix("s")) and (
            not unit or not (in_dollars or in_cents or (in_percent and unit != "%"))
        )
    if not suits and unit and not re.search(r"[-+*0-9]", rest):
        wanted = "dollars or cents" + unit[1:].replace("/", " per ") if is_money else unit
        raise TariffdeskError(f'"{text}" is not in {wanted}. Enter it in {wanted}.')
    if not suits:
        raise _not_a_number(text)
    bare_cents = unit.startswith("¢") and not in_dollars
    return 2 if in_cents or bare_cents or (in_percent and unit != "%") else 0


def _not_a_number(text: str) -> TariffdeskError:
    return TariffdeskError(f'"{text}" is not a number. Write it as 1,350 or $0.075 or 7.5¢.')


def typed_month(text: str) -> int:
    """6, Jun or June."""
    word = text.strip().rstrip(".").lower()
    for month in range(1, 13):
        if word.lstrip("0") == str(month) or (
            len(word) >= 3 and month_name[month].lower().startswith(word)
        ):
            return month
    raise TariffdeskError(f'"{text}" is not a month. Write it as June or 6.')


def typed_day(text: str) -> date:
    """2024-06-03, 6/3/2024 (month first), 6/3/24, June 3, 2024 or 3-Jun-24."""
    text = " ".join(text.split())
    matches = (re.fullmatch(pattern + _MIDNIGHT, text.lower()) for pattern in _DAYS)
    if not (found := next(filter(None, matches), None)):
        fault = f'"{text}" is not a date' if text else "There is no date"
        raise TariffdeskError(f"{fault}. Write it as 2024-06-03, 6/3/2024 or June 3, 2024.")
    year = int(found["year"])
    if len(found["year"]) == 2:
        year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
    try:
        day = date(year, typed_month(found["month"]), int(found["day"]))
    except (ValueError, TariffdeskError):
        raise TariffdeskError(
            f'There is no such day as "{text}". The month comes before the day, as in 6/30/2024.'
        ) from None
    try:
        return calendar_day(day)
    except ValueError as fault:
        raise TariffdeskError(f"{fault}.") from None


def typed_flag(text: str, also_yes: Iterable[str] = (), also_no: Iterable[str] = ()) -> bool:
    if text.lower() in (*YES_WORDS, *also_yes):
        return True
    if text.lower() in (*NO_WORDS, *also_no):
        return False
    raise TariffdeskError(f'"{text}" is neither yes nor no. Write one of them.')


def pasted_rows(text: str) -> list[list[str]]:
    """The cells of a table copied from Excel or Word, in rows of one length.

    Empty rows at the end are dropped; any others keep their place.
    """
    rows: list[list[str]] = [[]]
    for cell in _CELL.finditer(re.sub(r"\r\n?", "\n", text)):
        quoted = cell["quoted"] or ""
        is_wrapped = any(mark in quoted for mark in '\t\n"')
        rows[-1].append((quoted.replace('""', '"') if is_wrapped else cell[0]).strip())
        if not cell["end"]:
            break
        if cell["end"] == "\n":
            rows.append([])
    while rows and not any(rows[-1]):
        rows.pop()
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def copied_rows(rows: Iterable[Iterable[str]]) -> str:
    """The text that Excel and `pasted_rows` read as these cells."""

    def written(cell: str) -> str:
        return '"' + cell.replace('"', '""') + '"' if re.search(r'[\t\n"]', cell) else cell

    return "".join("\t".join(map(written, row)) + "\n" for row in rows)
