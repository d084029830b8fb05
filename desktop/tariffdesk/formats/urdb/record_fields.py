"""A record's fields under the API's names, whichever download it came from, and their values."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache

from tariffdesk.formats.parse_input import parse_date
from tariffdesk.formats.parse_input.dates import split_date
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.record import LARGEST_NUMBER, YEARS

Fields = dict[str, object]

# More places than this are the noise of a float, as in 0.030000000000000002.
MOST_PLACES = 10
# A limit this large stands for none. SAM writes 1e38.
ENDLESS = Decimal(LARGEST_NUMBER)
# Some programs save a table's empty cells as NaN. Such fields are listed under this name.
NAN_FIELDS = "(not numbers)"
_NAN = ("NaN", "nan", "NAN")

# The names of the bulk JSON, and older spellings.
_API_NAMES = {
    "_id": "label",
    "ratename": "name",
    "utilityname": "utility",
    "effectivedate": "startdate",
    "sourcereference": "source",
    "supercedes": "supersedes",
    "isdefault": "is_default",
    "basiccomments": "basicinformationcomments",
    "energyratestrux": "energyratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "energyrateunits": "energyrateunit",
    "demandratestrux": "demandratestructure",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "demandrateunits": "demandrateunit",
    "flatdemandstrux": "flatdemandstructure",
    "flatdemandunits": "flatdemandunit",
    "coincidentratestrux": "coincidentratestructure",
    "coincidentsched": "coincidentschedule",
    "coincidentrateschedule": "coincidentschedule",
    "coincidentrateunits": "coincidentrateunit",
    "demandreactpwrcharge": "demandreactivepowercharge",
    "demandmin": "peakkwcapacitymin",
    "demandmax": "peakkwcapacitymax",
    "demandhist": "peakkwcapacityhistory",
    "mindemand": "peakkwcapacitymin",
    "maxdemand": "peakkwcapacitymax",
    "energymin": "peakkwhusagemin",
    "energymax": "peakkwhusagemax",
    "energyhist": "peakkwhusagehistory",
    "servicemin": "voltageminimum",
    "servicemax": "voltagemaximum",
    "energykeyvals": "energyattrs",
    "demandkeyvals": "demandattrs",
    "fixedkeyvals": "fixedattrs",
}
_OF_A_RATE = re.compile(r"label|utility|fixed(charge|monthly).*|.*(rate|demand)structure.*")
# Programs write these files, so a number is only ever as JSON spells it.
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_BLANKS = ("", "null", "none")
_NO_LIMIT = ("inf", "+inf", "infinity", "+infinity")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def standard_fields(given: dict[str, object]) -> Fields:
    """Return a record's fields under the API's names, without the empty ones.

    Nothing is left of an object that is not a rate.
    """
    fields: Fields = {}
    not_numbers = []
    for key, value in given.items():
        if value in _NAN:
            not_numbers.append(text(key))
        elif value not in (None, "", [], {}):
            name = _api_name(key)
            # A second spelling that disagrees stays under its own name, to be reported.
            fields[name if fields.get(name, value) == value else f"{key} (given twice)"] = value
    if not any(map(_OF_A_RATE.fullmatch, fields)):
        return {}
    return fields | {NAN_FIELDS: not_numbers} if not_numbers else fields


@lru_cache(maxsize=4096)
def _api_name(key: str) -> str:
    """Return the API's name for a field of any download."""
    name = text(key).lower()
    return _API_NAMES.get(name, name)


def unwrap(value: object) -> object:
    """Unwrap a value of the bulk JSON, as in {"$date": {"$numberLong": "1388538000000"}}."""
    while isinstance(value, dict) and len(value) == 1 and next(iter(value)).startswith("$"):
        (value,) = value.values()
    return value


def text(value: object) -> str:
    """Return a value as trimmed text, without unprintable characters."""
    value = unwrap(value)
    return "" if value is None else _UNPRINTABLE.sub("", re.sub("\r\n?", "\n", str(value))).strip()


def line(value: object) -> str:
    """Return a value as text on one line."""
    return " ".join(text(value).split())


def number(value: object, field: str, *, is_limit: bool = False) -> Decimal | None:
    """Read a field as a number, or return None if it is blank or is a limit too large to be one."""
    written = text(value)
    if written.lower() in _BLANKS or (is_limit and written.lower() in _NO_LIMIT):
        return None
    if not _NUMBER.fullmatch(written):
        raise TariffdeskError(f'Its {field} is "{written[:40]}", which is not a number.')
    figure = Decimal(written)
    if abs(figure) >= ENDLESS:
        if is_limit:
            return None
        raise TariffdeskError(f"Its {field} is {written[:40]}, which is too large to be real.")
    return tidy(figure)


def tidy(figure: Decimal) -> Decimal:
    """Round away a float's noise and drop trailing zeros: 125 for 125.0, and 0 for -0."""
    return Decimal(f"{round(figure, MOST_PLACES).normalize() + 0:f}")


def is_true(value: object) -> bool:
    """Return whether a field says yes, in any download's spelling."""
    return text(value).lower() in ("true", "1", "1.0", "yes")


def day(value: object) -> date | None:
    """Read a field as a date, or return None if it is blank or is no likely date.

    A time stamp's day is taken in UTC.
    """
    written, found = text(value), None
    with suppress(TariffdeskError, ValueError, OverflowError):
        if _NUMBER.fullmatch(written):
            stamp = int(Decimal(written))
            in_milliseconds = isinstance(value, dict) or abs(stamp) > 10**11
            seconds = stamp // 1000 if in_milliseconds else stamp
            # Within days of 1970 it is a blank, or a spreadsheet's own count of days.
            found = (_EPOCH + timedelta(seconds=seconds)).date() if abs(seconds) > 10**6 else None
        else:
            found = parse_date(parts[0] if (parts := split_date(written)) else written[:10])
    return found if found and found.year in YEARS else None
