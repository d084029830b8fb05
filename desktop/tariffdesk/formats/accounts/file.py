"""The account file: one account and its billing periods, as TOML."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from tariffdesk.formats.files import read_toml
from tariffdesk.formats.usage.answers import NoZoneError, QuestionError, answers_from
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.from_data import validated


def read_account(path: str | Path, timezone_of: Callable[[str], str] | None = None) -> Account:
    """Read an account file, with the usage and price files that it names beside it.

    `timezone_of` gives a book's time zone, for a usage file that names none.
    """
    path = Path(path)
    with naming(path.name):
        data = read_toml(path)
        services = data.get("service")
        for table in (data, *(services if isinstance(services, list) else ())):
            if isinstance(table, dict):
                _load_named_files(table, path.parent, data.get("book"), timezone_of)
        return validated(Account, data)


def files_named_in(path: Path) -> list[Path]:
    """Return the usage and price files that an account file names, for any service or meter."""

    def names(part: object) -> Iterator[str]:
        if isinstance(part, dict):
            for key, value in part.items():
                is_name = key in ("intervals", "market_prices", "file") and isinstance(value, str)
                yield from [value] if is_name else names(value)
        elif isinstance(part, list):
            for member in part:
                yield from names(member)

    return [path.parent / name for name in names(read_toml(path))]


def _load_named_files(
    data: dict[str, Any], folder: Path, book: object, timezone_of: Callable[[str], str] | None
) -> None:
    """Put the contents of a service's usage and price files in place of their names."""
    meters = data.get("meters")
    for table in (data, *(meters if isinstance(meters, list) else ())):
        given = table.get("intervals") if isinstance(table, dict) else None
        if isinstance(given, str) or (isinstance(given, dict) and "starts" not in given):
            periods = _load_intervals(table, folder, book, timezone_of)
            if periods and table is data:
                data.setdefault("period", periods)
    if isinstance(name := data.get("market_prices"), str):
        from tariffdesk.formats.accounts.market_prices import read_market_prices

        with naming(name):
            zone = timezone_of(str(book)) if timezone_of and book is not None else None
            data["market_prices"] = read_market_prices(folder / name, zone)


def _load_intervals(
    data: dict[str, Any], folder: Path, book: object, timezone_of: Callable[[str], str] | None
) -> list[Period]:
    """Read the usage file that `data` names, and put its intervals in place of the name.

    Return the periods that the usage file lists, for an account that has none of its own.
    """
    from tariffdesk.formats.usage.usage_reader import read_usage

    given = data["intervals"]
    table = {"file": given} if isinstance(given, str) else given
    answered = {key: value for key, value in table.items() if key not in ("file", "timezone")}
    if not isinstance(name := table.get("file"), str):
        raise TariffdeskError('intervals names no file. Write it as intervals = "meter.csv".')
    timezone = table.get("timezone")
    if timezone is None and timezone_of and book is not None:
        timezone = timezone_of(str(book))
    with naming(name):
        try:
            usage = read_usage(folder / name, timezone and str(timezone), answers_from(answered))
        except QuestionError as question:
            choices = "; ".join(f'"{value}" ({label})' for value, label in question.choices.items())
            example = _example_answer(name, question.key, next(iter(question.choices)))
            raise TariffdeskError(f"{question.ask} Choose from {choices}. {example}") from question
        except NoZoneError as question:
            example = _example_answer(name, "timezone", "America/Chicago")
            raise TariffdeskError(f"{question.ask} {example}") from question
    data["intervals"] = usage.intervals
    # Their kWh are left to the intervals, which carry the file's warnings to each bill.
    return [
        period.but(
            quantities={k: v for k, v in period.quantities.items() if k == "kw"},
            dates_mean="opening_day",
        )
        for period in usage.periods
    ]


def _example_answer(file: str, key: str, value: str) -> str:
    """Write a sentence that shows how to answer a question in the account file."""
    name, _, label = key.partition(".")
    key = f"{name}.{json.dumps(label)}" if label else name
    return f'Answer as in: intervals = {{ file = {json.dumps(file)}, {key} = "{value}" }}'
