"""An account as the entries of its form, and back."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import reduce
from itertools import pairwise
from typing import Any, TypeVar

from pydantic import ValidationError

from tariffdesk.audit.flags import check_dates
from tariffdesk.formats.accounts.form_fields import (
    NEW_METER,
    OUTSIDE,
    OUTSIDE_MARKS,
    READS,
    AccountFields,
)
from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.metering.account import Account
from tariffdesk.metering.added_meters import Meter, meter_title
from tariffdesk.metering.period import BilledLine, MeteredPart, MeterReadings, Period, Reads
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import PeriodError, TariffdeskError, message_of, naming
from tariffdesk.tariff.from_data import MOST_ERRORS_SHOWN, describe_problem
from tariffdesk.tariff.messages import joined
from tariffdesk.tariff.record import Record
from tariffdesk.tariff.wording import capitalized

R = TypeVar("R", bound=Record)
A = TypeVar("A", bound=Account)

# The fields of an account that its entries hold, beside its periods.
ENTERED = (
    "schedule",
    "riders",
    "customer",
    "number",
    "discovered",
    "meter_test",
    "opening_bank",
    "facts",
    "factors",
    "meter",
    "letter",
)
# The account's table of the meters that are added together, and each period's of their readings.
METERS, BY_METER = "meters", "by_meter"
METER_FIELDS = (
    Field("name", "Name or number", "text"),
    Field("first_day", "First day of service", "day", default="before these bills"),
    Field("last_day", "Last day of service", "day", default="still in service"),
)
_NAME = METER_FIELDS[0].key


def account_to_entries(account: Account, fields: AccountFields) -> Entries:
    """Convert an account to the entries of its form."""
    values = {name: value for name, value in account if name in ENTERED and value}
    periods = (period_entries(period, fields) for period in account.periods)
    meters = (
        Entries(intervals=meter.intervals).with_texts(
            {field.key: field.format_value(getattr(meter, field.key)) for field in METER_FIELDS}
        )
        for meter in account.meters
    )
    return _to_entries(values, fields).with_rows("periods", periods).with_rows(METERS, meters)


def account_from_entries(
    entries: Entries, fields: AccountFields, kind: type[A], rest: Mapping[str, object]
) -> A:
    """Build an account, or a subclass such as a sample, from the entries of its form.

    `rest` has the fields that entries do not hold, such as the book.
    """
    if not entries.text("schedule"):
        raise TariffdeskError("Choose the account's schedule.")
    data = _read_entries(entries, fields)
    if not entries.rows("periods"):
        raise TariffdeskError("Enter a billing period: its read dates and what was used.")
    periods = []
    for index, row in enumerate(entries.rows("periods")):
        try:
            periods.append(_read_period(row, fields))
        except TariffdeskError as error:
            raise PeriodError(index, message_of(error)) from error
    _require_in_order(periods)
    kept = {name: value for name, value in rest.items() if name not in ENTERED}
    meters = [_read_meter(row, fields) for row in entries.rows(METERS)]
    return _validate(kind, kept | data | {"periods": periods, "meters": meters}, fields)


def _read_meter(row: Entries, fields: AccountFields) -> Meter:
    """Build one of the meters that are added together from its row of entries."""
    with naming(capitalized(meter_title(row.text(_NAME)))):
        data = _read_entries(row, {field.key: field for field in METER_FIELDS})
        return _validate(Meter, data, fields).but(intervals=row.intervals)


def new_account_entries(code: str, rates: Rates) -> Entries:
    """Return an empty account's entries on a schedule, or on one that goes with a given rider."""
    sheet = rates.series[code][-1] if code in rates.series else None
    if sheet is None or sheet.kind == "schedule":
        return Entries().with_texts({"schedule": code})
    schedule = next(filter(sheet.goes_with, rates.codes("schedule")), "")
    return Entries().with_texts({"schedule": schedule, "riders": code if sheet.optional else ""})


def _require_in_order(periods: list[Period]) -> None:
    """Raise if any periods repeat, overlap or are out of order."""
    clashes = [n for n in check_dates(periods) if n.kind in ("duplicate", "overlap")]
    if clashes:
        problems = (f"Period {(n.period or 0) + 1}: {n.text}" for n in clashes[:MOST_ERRORS_SHOWN])
        is_twice = all(notice.kind == "duplicate" for notice in clashes)
        cure = "Remove the extra row (right-click it)." if is_twice else "Correct the dates."
        raise TariffdeskError(
            f"{' '.join(problems)} {cure} If the same days were billed twice, "
            "keep one period and enter the two bills' sum."
        )
    if any(later.start < earlier.start for earlier, later in pairwise(periods)):
        raise TariffdeskError('The periods are out of order. Right-click them for "Sort by Date".')


def period_entries(period: Period, fields: AccountFields) -> Entries:
    """Convert a period to a row of entries, with its billed lines, fees and parts."""
    values = dict(period)
    for name in ("quantities", "billed", "fees", "parts", "each_event", "by_meter"):
        del values[name]
    parts = (_to_entries({"first_day": p.first_day, **p.quantities}, fields) for p in period.parts)
    by_meter = (
        _to_entries({**meter.quantities, "reads": meter.reads}, fields).with_texts({_NAME: name})
        for name, meter in period.by_meter.items()
    )
    return (
        _to_entries(values | period.quantities, fields)
        .with_rows(BY_METER, by_meter)
        .with_rows("billed", (_line_entries(line, fields) for line in period.billed))
        .with_rows("fees", _count_rows(period.fees, "fee", fields))
        .with_rows("parts", parts)
        .with_rows("each_event", (_to_entries(event, fields) for event in period.each_event))
    )


def metered_kwh(period: Entries) -> Decimal | None:
    """Return the kWh that a period's register reads give, or None if they cannot be read."""
    typed = Entries(texts={key: period.text(key) for key in period.keys_in_group("reads")})
    try:
        data = _read_entries(typed, {field.key: field for field in (*READS, *NEW_METER)})
        return Reads.model_validate(data.get("reads")).kwh
    except (TariffdeskError, ValueError):
        return None


def _line_entries(line: BilledLine, fields: AccountFields) -> Entries:
    """Convert a billed line to a row of entries."""
    mark = OUTSIDE_MARKS[line.taxed] if line.outside else None
    return _to_entries({"label": line.label, "amount": line.amount, OUTSIDE.key: mark}, fields)


def _to_entries(values: Mapping[str, Any], fields: AccountFields) -> Entries:
    """Write values as the text of their fields. Listed items become a table."""
    flat = dict(_flatten(values))
    items = flat.pop("facts.items") if isinstance(flat.get("facts.items"), dict) else {}
    texts = {key: fields[key].format_value(value) for key, value in flat.items()}
    return Entries().with_texts(texts).with_rows("items", _count_rows(items, "item", fields))


def _flatten(values: Mapping[str, Any], group: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the values within records and tables, under dotted keys such as "reads.previous"."""
    for name, value in values.items():
        if isinstance(value, Record) or (isinstance(value, dict) and not group):
            yield from _flatten(dict(value), f"{group}{name}.")
        else:
            yield group + name, value


def _count_rows(counts: Mapping[str, object], key: str, fields: AccountFields) -> Iterator[Entries]:
    """Yield a row of entries for each code and its count."""
    for code, count in counts.items():
        yield Entries(texts={key: code, "count": fields["count"].format_value(count)})


def _read_period(row: Entries, fields: AccountFields) -> Period:
    """Build a period from its row of entries."""
    by_meter: dict[str, MeterReadings] = {}
    data = _read_usage(row, fields)
    for meter in row.rows(BY_METER):
        with naming(meter_title(name := meter.text(_NAME))):
            readings = _read_usage(meter.with_texts({_NAME: ""}), fields)
            by_meter[name] = _validate(MeterReadings, readings, fields)
    lines = []
    for number, line in enumerate(row.rows("billed"), 1):
        with naming(f"line {number} of its details"):
            lines.append(
                _validate(BilledLine, _read_entries(line, fields) | _outside_flags(line), fields)
            )
    parts = []
    for number, part in enumerate(row.rows("parts"), 1):
        with naming(f"part {number} of its usage"):
            parts.append(_validate(MeteredPart, _read_entries(part, fields), fields))
    events = []
    for number, event in enumerate(row.rows("each_event"), 1):
        with naming(f"event {number}"):
            events.append(_read_entries(event, fields))
    fees = _read_counts(row.rows("fees"), fields["fee"], fields["count"])
    tables = {
        "billed": lines,
        "fees": fees,
        "part": parts,
        BY_METER: by_meter,
        "each_event": events,
    }
    return _validate(Period, data | {key: rows for key, rows in tables.items() if rows}, fields)


def _read_usage(row: Entries, fields: AccountFields) -> dict[str, Any]:
    """Read a row that may have both kWh and register reads, or raise if those differ."""
    data = _read_entries(row, fields)
    if "reads" in data and "kwh" in data and data.pop("kwh") != metered_kwh(row):
        raise TariffdeskError("its kWh and its register reads differ. Clear one of them.")
    return data


def _outside_flags(line: Entries) -> dict[str, bool]:
    """Return a billed line's `outside` and `taxed`, which the form holds as one choice."""
    mark = line.text(OUTSIDE.key) and OUTSIDE.read(line.text(OUTSIDE.key))
    return {"outside": bool(mark), "taxed": mark == OUTSIDE_MARKS[True]}


def _read_entries(entries: Entries, fields: AccountFields | Mapping[str, Field]) -> dict[str, Any]:
    """Read each text by its field, into nested tables as an account file has them."""
    data: dict[str, Any] = {}
    for key, text in entries.texts.items():
        *groups, name = key.split(".")
        field = fields[key]
        # A period on a schedule of its own has other choices. Billing checks them.
        with naming(field.label):
            value = text if field.kind == "choice" else field.read(text)
        reduce(lambda table, group: table.setdefault(group, {}), groups, data)[name] = value
    if rows := entries.rows("items"):
        data.setdefault("facts", {})["items"] = _read_counts(rows, fields["item"], fields["count"])
    return data


def _read_counts(rows: Iterable[Entries], thing: Field, count: Field) -> dict[str, object]:
    """Read rows of a code and a count. Raises if a code is missing or repeated."""
    counts: dict[str, object] = {}
    for number, row in enumerate(rows, 1):
        code = row.text(thing.key)
        if not code or code in counts:
            cure = f'"{code}" is listed twice. List it once.' if code else "choose which it is."
            raise TariffdeskError(f"{thing.label} {number}: {cure}")
        with naming(f"Count of {code}"):
            counts[code] = count.read(row.text(count.key))
    return counts


def _validate(kind: type[R], data: Mapping[str, object], fields: AccountFields) -> R:
    """Build a record, raising its first problem under the label that the form shows."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        problem = error.errors()[0]
    key = ".".join(str(step) for step in problem["loc"] if step != "quantities")
    if problem["type"] == "missing":
        raise TariffdeskError(f'"{fields[key].label}" is empty. Fill it in.')
    label = fields[key].label
    place = f"{label}: " if "." not in label and label not in (key, "") else ""
    raise TariffdeskError(fields.reworded(joined("", place, describe_problem(problem), ".")))
