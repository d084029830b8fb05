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
from tariffdesk.metering.period import BilledLine, MeteredPart, Period, Reads
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import PeriodError, TariffdeskError, message_of, naming
from tariffdesk.tariff.from_data import MOST_FAULTS_TOLD, fault_words
from tariffdesk.tariff.messages import joined
from tariffdesk.tariff.record import Record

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


def entries_of(account: Account, fields: AccountFields) -> Entries:
    held = {name: value for name, value in account if name in ENTERED and value}
    periods = (period_entries(period, fields) for period in account.periods)
    return _entries(held, fields).with_rows("periods", periods)


def account_from(
    entries: Entries, fields: AccountFields, kind: type[A], rest: Mapping[str, object]
) -> A:
    """`rest` has the fields that entries do not hold, such as the book."""
    if not entries.text("schedule"):
        raise TariffdeskError("Choose the account's schedule.")
    data = _data(entries, fields)
    if not entries.rows("periods"):
        raise TariffdeskError("Enter a billing period: its read dates and what was used.")
    periods = []
    for index, row in enumerate(entries.rows("periods")):
        try:
            periods.append(_period(row, fields))
        except TariffdeskError as error:
            raise PeriodError(index, message_of(error)) from error
    _require_in_order(periods)
    kept = {name: value for name, value in rest.items() if name not in ENTERED}
    return _built(kind, kept | data | {"periods": periods}, fields)


def starting_on(code: str, rates: Rates) -> Entries:
    """An empty account on that schedule; or, given a rider, on a schedule that goes with it."""
    sheet = rates.series[code][-1] if code in rates.series else None
    if sheet is None or sheet.kind == "schedule":
        return Entries().with_texts({"schedule": code})
    schedule = next(filter(sheet.goes_with, rates.codes("schedule")), "")
    return Entries().with_texts({"schedule": schedule, "riders": code if sheet.optional else ""})


def _require_in_order(periods: list[Period]) -> None:
    clashes = [n for n in check_dates(periods) if n.kind in ("duplicate", "overlap")]
    if clashes:
        told = (f"Period {(n.period or 0) + 1}: {n.text}" for n in clashes[:MOST_FAULTS_TOLD])
        is_twice = all(notice.kind == "duplicate" for notice in clashes)
        cure = "Remove the extra row (right-click it)." if is_twice else "Correct the dates."
        raise TariffdeskError(
            f"{' '.join(told)} {cure} If the same days were billed twice, "
            "keep one period and enter the two bills' sum."
        )
    if any(later.start < earlier.start for earlier, later in pairwise(periods)):
        raise TariffdeskError('The periods are out of order. Right-click them for "Sort by Date".')


def period_entries(period: Period, fields: AccountFields) -> Entries:
    held = dict(period)
    for name in ("quantities", "billed", "fees", "parts"):
        del held[name]
    parts = (_entries({"first_day": p.first_day, **p.quantities}, fields) for p in period.parts)
    return (
        _entries(period.quantities | held, fields)
        .with_rows("billed", (_line_entries(line, fields) for line in period.billed))
        .with_rows("fees", _count_rows(period.fees, "fee", fields))
        .with_rows("parts", parts)
    )


def metered_kwh(period: Entries) -> Decimal | None:
    """The kWh that a period's register reads give; None if it has none that can be read."""
    typed = Entries(texts={key: period.text(key) for key in period.under("reads")})
    try:
        data = _data(typed, {field.key: field for field in (*READS, *NEW_METER)})
        return Reads.model_validate(data.get("reads")).kwh
    except (TariffdeskError, ValueError):
        return None


def _line_entries(line: BilledLine, fields: AccountFields) -> Entries:
    mark = OUTSIDE_MARKS[line.taxed] if line.outside else None
    return _entries({"label": line.label, "amount": line.amount, OUTSIDE.key: mark}, fields)


def _entries(held: Mapping[str, Any], fields: AccountFields) -> Entries:
    flat = dict(_flattened(held))
    items = flat.pop("facts.items") if isinstance(flat.get("facts.items"), dict) else {}
    texts = {key: fields[key].written(value) for key, value in flat.items()}
    return Entries().with_texts(texts).with_rows("items", _count_rows(items, "item", fields))


def _flattened(held: Mapping[str, Any], group: str = "") -> Iterator[tuple[str, Any]]:
    """Gives what records and tables hold keys such as "reads.previous"."""
    for name, value in held.items():
        if isinstance(value, Record) or (isinstance(value, dict) and not group):
            yield from _flattened(dict(value), f"{group}{name}.")
        else:
            yield group + name, value


def _count_rows(counts: Mapping[str, object], key: str, fields: AccountFields) -> Iterator[Entries]:
    for code, count in counts.items():
        yield Entries(texts={key: code, "count": fields["count"].written(count)})


def _period(row: Entries, fields: AccountFields) -> Period:
    data = _data(row, fields)
    if "reads" in data and "kwh" in data and data.pop("kwh") != metered_kwh(row):
        raise TariffdeskError("its kWh and its register reads differ. Clear one of them.")
    lines = []
    for number, line in enumerate(row.rows("billed"), 1):
        with naming(f"line {number} of its details"):
            lines.append(_built(BilledLine, _data(line, fields) | _marks(line), fields))
    parts = []
    for number, part in enumerate(row.rows("parts"), 1):
        with naming(f"part {number} of its usage"):
            parts.append(_built(MeteredPart, _data(part, fields), fields))
    fees = _counts(row.rows("fees"), fields["fee"], fields["count"])
    return _built(Period, data | {"billed": lines, "fees": fees, "part": parts}, fields)


def _marks(line: Entries) -> dict[str, bool]:
    mark = line.text(OUTSIDE.key) and OUTSIDE.read(line.text(OUTSIDE.key))
    return {"outside": bool(mark), "taxed": mark == OUTSIDE_MARKS[True]}


def _data(entries: Entries, fields: AccountFields | Mapping[str, Field]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, text in entries.texts.items():
        *groups, name = key.split(".")
        field = fields[key]
        # A period on a schedule of its own has other choices. Billing checks them.
        with naming(field.label):
            value = text if field.kind == "choice" else field.read(text)
        reduce(lambda table, group: table.setdefault(group, {}), groups, data)[name] = value
    if rows := entries.rows("items"):
        data.setdefault("facts", {})["items"] = _counts(rows, fields["item"], fields["count"])
    return data


def _counts(rows: Iterable[Entries], thing: Field, count: Field) -> dict[str, object]:
    counts: dict[str, object] = {}
    for number, row in enumerate(rows, 1):
        code = row.text(thing.key)
        if not code or code in counts:
            cure = f'"{code}" is listed twice. List it once.' if code else "choose which it is."
            raise TariffdeskError(f"{thing.label} {number}: {cure}")
        with naming(f"Count of {code}"):
            counts[code] = count.read(row.text(count.key))
    return counts


def _built(kind: type[R], data: Mapping[str, object], fields: AccountFields) -> R:
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
    key = ".".join(str(step) for step in fault["loc"] if step != "quantities")
    if fault["type"] == "missing":
        raise TariffdeskError(f'"{fields[key].label}" is empty. Fill it in.')
    label = fields[key].label
    place = f"{label}: " if "." not in label and label not in (key, "") else ""
    raise TariffdeskError(fields.reworded(joined("", place, fault_words(fault), ".")))
