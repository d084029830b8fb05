"""A billing history as people keep it: rows pasted from Excel, or a CSV or Excel file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

from tariffdesk.formats.accounts.form_conversion import metered_kwh
from tariffdesk.formats.accounts.form_fields import READS, AccountFields
from tariffdesk.formats.accounts.history_headings import ACCOUNT, find_columns, refuse_rival_columns
from tariffdesk.formats.accounts.period_dates import next_start
from tariffdesk.formats.form_entries import YES, Entries, Field
from tariffdesk.formats.parse_input import typed_day, typed_number
from tariffdesk.formats.parse_input.dates import find_dates, is_moment, split_range
from tariffdesk.formats.parse_input.delimited_text import Rows
from tariffdesk.formats.parse_input.headings import DAYS, SPAN, UNIT
from tariffdesk.formats.parse_input.numbers import split_number
from tariffdesk.formats.parse_input.words import normalize_spaces
from tariffdesk.formats.table_files import read_small_tables
from tariffdesk.formats.usage.date_order import looks_day_first
from tariffdesk.formats.usage.heading_keywords import NOT_ELECTRIC, traits_of
from tariffdesk.metering.period import LONGEST_PERIOD_DAYS
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import counted, listed, places_of

MOST_TITLE_ROWS = 30
MOST_PERIODS = 600
_NO_HEADINGS = (
    "No row of headings was found. Include the headings, with the read dates among them, "
    'such as "From", "To", "kWh" and "Billed".'
)
_SUMS = re.compile(r"(grand |sub-?|[0-9]{4} )?(totals?|sum|average|avg)\b.*", re.IGNORECASE)
_READ_TYPES = {"e": YES, "est": YES, "estimate": YES, "estimated": YES, "a": "", "actual": ""}
_NOT_GIVEN = ("n/a", "na", "-", "–", "\u2014")


@dataclass(frozen=True)
class History:
    """`periods` are in date order. `notes` say what was assumed, and what was left out."""

    periods: tuple[Entries, ...]
    notes: tuple[str, ...]


def read_history_file(path: Path, fields: AccountFields) -> History:
    """Of a workbook, the first sheet that has a history."""
    with naming(path.name):
        tables = [
            (n, rows)
            for n, rows in read_small_tables(path)
            if heading_row(rows, fields) is not None
        ]
        if not tables:
            raise TariffdeskError(_NO_HEADINGS)
        history = read_history(tables[0][1], fields)
    others = [f'Only the sheet "{tables[0][0]}" was read.'] if tables[1:] else []
    return History(history.periods, (*others, *history.notes))


def heading_row(rows: Rows, fields: AccountFields) -> int | None:
    """The place of the row that names the most columns, if any names two."""
    counts = [len(find_columns(row, fields)) for row in rows[:MOST_TITLE_ROWS]]
    return counts.index(max(counts)) if max(counts, default=0) >= 2 else None


def read_history(rows: Rows, fields: AccountFields) -> History:
    rows = [[cell[1:-1] if cell[:1] == cell[-1:] == '"' else cell for cell in row] for row in rows]
    top = heading_row(rows, fields)
    if top is None:
        raise TariffdeskError(_NO_HEADINGS)
    refuse_rival_columns(rows[top], fields)
    return _Reader(rows, top, fields).history()


def merged(periods: Sequence[Entries], added: Sequence[Entries]) -> list[Entries]:
    """In date order. An added period takes the place of one that ends on the same day."""
    ends = {period.text("end") for period in added}
    kept = [period for period in periods if period.text("end") not in ends]
    return sorted([*kept, *added], key=lambda period: period.text("end") or period.text("start"))


class _Reader:
    def __init__(self, rows: Rows, top: int, fields: AccountFields) -> None:
        self._fields, self._headings = fields, rows[top]
        self._notes: list[str] = []
        found = find_columns(self._headings, fields)
        self._columns = {key: column for key, (column, _) in found.items()}
        self._rows = dict(self._body(rows, top))
        self._settle_columns()
        for key, (column, sure) in found.items():
            if not sure and key in self._columns:
                meaning = {"end": "the read date", "billed_total": "the bill's own charges"}
                taken = meaning.get(key, fields[key].label)
                self._notes.append(f'"{self._headings[column]}" was taken as {taken}.')

    def history(self) -> History:
        if not self._rows:
            raise TariffdeskError("There are no periods under the headings. Include them too.")
        if len(self._rows) > MOST_PERIODS:
            raise TariffdeskError(f"There are over {MOST_PERIODS} rows. Give one account's bills.")
        self._refuse_day_first()
        periods = self._with_lines([self._period(number) for number in self._rows])
        periods = self._with_dates(sorted(periods, key=lambda period: period.text("end")))
        periods = [self._one_usage(period) for period in periods]
        return History(tuple(periods), tuple(dict.fromkeys(self._notes)))

    def _body(self, rows: Rows, top: int) -> Iterator[tuple[int, list[str]]]:
        """By row number, without empty rows, totals, remarks and repeated headings."""
        for number, row in enumerate(rows[top + 1 :], top + 2):
            filled = [cell for cell in row if cell and cell.lower() not in _NOT_GIVEN]
            if not filled or row == self._headings or _SUMS.fullmatch(filled[0]):
                continue
            if len(filled) == 1 and not _is_day(filled[0]) and not _parse_span(filled[0]):
                self._notes.append(f'Row {number} ("{filled[0][:40]}") was left out.')
            else:
                yield number, ["" if cell.lower() in _NOT_GIVEN else cell for cell in row]

    def _refuse_day_first(self) -> None:
        """Up to the 12th, such dates would pass for other days."""
        dated = (self._columns[key] for key in ("start", "end", SPAN) if key in self._columns)
        dates = [
            date for column in dated for cell in self._cells(column) for date in find_dates(cell)
        ]
        if looks_day_first(dates):
            raise TariffdeskError(
                f'Dates such as "{dates[0]}" seem to have the day first. Write them with the '
                "month first, or as 2024-06-03."
            )

    def _cells(self, column: int) -> list[str]:
        return [row[column] for row in self._rows.values() if row[column]]

    def _settle_columns(self) -> None:
        """Where a heading has two meanings, the cells under it decide."""
        columns = self._columns
        for read, day in (("reads.previous", "start"), ("reads.present", "end")):
            if read in columns and any(map(_is_day, self._cells(columns[read]))):
                columns[day] = columns.pop(read)
        if UNIT in columns:
            self._require_kwh(self._cells(columns.pop(UNIT)))
        for name in self._fields.needs.factors:
            for column in (c for c, h in enumerate(self._headings) if h.upper() == name.upper()):
                # Under a rider's bare name, fractions of a cent are its factor, not its dollars.
                if any(map(_has_fraction_of_cent, self._cells(column))):
                    columns.setdefault(f"factors.{name}", column)
        if "reads.multiplier" in columns and "reads.present" not in columns:
            self._notes.append("With no reads, the multiplier was taken as already in the kWh.")
        if SPAN in columns and not any(map(_parse_span, self._cells(columns[SPAN]))):
            del columns[SPAN]
        if SPAN in columns:
            for unused in [SPAN] if {"start", "end"} <= set(columns) else ["start", "end"]:
                columns.pop(unused, None)
        if "end" not in columns and SPAN not in columns and self._rows:
            raise TariffdeskError(
                'No column has the date on which each period ends. Head one "To" or "Read date".'
            )
        if ACCOUNT in columns and len(accounts := set(self._cells(columns[ACCOUNT]))) > 1:
            raise TariffdeskError(f"The rows are of {len(accounts)} accounts. Give one account's.")

    def _require_kwh(self, units: list[str]) -> None:
        for unit in units:
            if traits_of(unit).unit in (NOT_ELECTRIC, "Wh", "MWh", "kW"):
                raise TariffdeskError(f'Some usage is in "{unit}". Give only the rows in kWh.')

    def _period(self, number: int) -> Entries:
        texts: dict[str, str] = {}
        for key, column in self._columns.items():
            with naming(f'Row {number}, column "{self._headings[column]}"'):
                texts |= self._read(key, self._rows[number][column])
        days = texts.pop(DAYS, "")
        if days and not texts.get("start"):
            end = typed_day(texts["end"])
            texts["start"] = str(end - timedelta(int(days)) + self._step(end))
        return Entries().with_texts(texts)

    def _read(self, key: str, text: str) -> dict[str, str]:
        if key == ACCOUNT or not (text or key in ("end", SPAN)):
            return {}
        if key == SPAN:
            if not (dates := _parse_span(text)):
                raise TariffdeskError(f'"{text}" is not two dates, such as 6/3/2024 - 7/2/2024.')
            return {"start": str(dates[0]), "end": str(dates[1])}
        if key == DAYS:
            if (days := typed_number(text, "days")) not in range(1, LONGEST_PERIOD_DAYS + 1):
                raise TariffdeskError(f'"{text}" is not the length of a period. Correct it.')
            return {DAYS: str(int(days))}
        field = self._fields[key]
        if key == "estimated" and text.lower() in _READ_TYPES:
            return {key: _READ_TYPES[text.lower()]}
        if key == "power_factor" and "%" not in text and 1 < typed_number(text) <= 100:
            self._notes.append("Power factors above 1 were taken as percentages.")
            text += "%"
        return {key: field.written(field.read(text))}

    def _with_lines(self, periods: list[Entries]) -> list[Entries]:
        """Other columns are the bill's printed lines, if they add up to every total."""
        amount = self._fields["amount"]
        spare = [c for c in range(len(self._headings)) if c not in self._columns.values()]
        spare = [column for column in spare if self._cells(column)]
        money = [
            c for c in spare if self._headings[c] and not any(map(amount.fault, self._cells(c)))
        ]
        lined = [
            period.with_rows(
                "billed",
                (
                    Entries(texts={"label": self._headings[c], "amount": amount.tidied(row[c])})
                    for c in money
                    if row[c]
                ),
            )
            for period, row in zip(periods, self._rows.values(), strict=True)
        ]
        if len(money) > 1 and all(_adds_up(period, amount) for period in lined):
            self._notes.append(f"{counted(len(money), 'column')} were taken as the bills' lines.")
            periods, spare = lined, [column for column in spare if column not in money]
        if spare:
            names = (f'"{h}"' if (h := self._headings[c]) else f"column {c + 1}" for c in spare)
            self._notes.append(f"Left out: {listed(names)}.")
        return periods

    def _with_dates(self, periods: list[Entries]) -> list[Entries]:
        pairs = list(pairwise(periods))
        gaps = [
            typed_day(later.text("start")) - typed_day(earlier.text("end"))
            for earlier, later in pairs
            if later.text("start")
        ]
        if DAY in gaps and min(gaps) == DAY:
            return list(map(self._as_days_of_service, periods))
        first, *others = periods
        for place, (earlier, later) in enumerate(pairs):
            end = typed_day(earlier.text("end"))
            carried = {"start": str(end + self._step(end))}
            if later.text("reads.present"):
                carried["reads.previous"] = earlier.text("reads.present")
            others[place] = later.with_texts(carried | later.texts)
        if others and set(first.texts) <= {"end", "estimated", *(read.key for read in READS[1:])}:
            return others
        if not first.text("start"):
            self._notes.append("The first period has no previous read date: enter it.")
        return [first, *others]

    def _step(self, end: date) -> timedelta:
        """The time from one bill's second date to the next one's first, by the book's practice."""
        return next_start(end, self._fields.rates) - end

    def _as_days_of_service(self, period: Entries) -> Entries:
        if self._step(typed_day(period.text("end"))):
            return period
        self._notes.append(
            "Each period starts the day after the one before it ends, so its dates were taken as "
            "its first and last days of service."
        )
        return period.with_texts({"dates_mean": "service_days"})

    def _one_usage(self, period: Entries) -> Entries:
        """A period has kWh or reads. Where a row gives both, they should agree."""
        no_reads = dict.fromkeys((read.key for read in READS), "")
        if not period.text("reads.present"):
            return period.with_texts(no_reads) if period.text("kwh") else period
        if not period.text("kwh"):
            return period
        metered = metered_kwh(period)
        if metered == typed_number(period.text("kwh")):
            return period.with_texts({"kwh": ""})
        if metered is not None and period.text("reads.multiplier"):
            self._notes.append(
                f"The reads to {period.text('end')} give {metered:,f} kWh, not "
                f"{period.text('kwh')}. The reads were taken as right, and the kWh as billed."
            )
            return period.with_texts({"kwh": "", "as_billed.kwh": period.text("kwh")})
        self._notes.append(
            "Reads that do not give their row's kWh were left out: they may lack a multiplier "
            "or the number of dials."
        )
        return period.with_texts(no_reads)


def _adds_up(period: Entries, amount: Field) -> bool:
    lines = sum(typed_number(line.text("amount")) for line in period.rows("billed"))
    return bool(total := period.text("billed_total")) and lines == amount.read(total)


def _is_day(text: str) -> bool:
    """Return whether a cell is a date. A plain number, which may be a register read, never is."""
    return is_moment(normalize_spaces(text)) and not Field("", "", "day").fault(text)


def _has_fraction_of_cent(text: str) -> bool:
    """Return whether a cell is a number that is written with a digit past the cents."""
    written = split_number(text)
    if not written or not written.fits("us"):
        return False
    return places_of(written.value("us").normalize()) > 2


def _parse_span(text: str) -> tuple[date, date] | None:
    """Read a range of two dates, or return None if the cell is not one."""
    ends = split_range(normalize_spaces(text))
    return (typed_day(ends[0]), typed_day(ends[1])) if ends and all(map(_is_day, ends)) else None
