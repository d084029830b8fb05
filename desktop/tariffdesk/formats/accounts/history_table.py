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
from tariffdesk.formats.parse_input import parse_date, parse_number
from tariffdesk.formats.parse_input.dates import find_dates, is_moment, split_range
from tariffdesk.formats.parse_input.delimited_text import Rows
from tariffdesk.formats.parse_input.headings import DAYS, SPAN, UNIT
from tariffdesk.formats.parse_input.numbers import split_number
from tariffdesk.formats.parse_input.words import normalize_spaces
from tariffdesk.formats.table_files import read_small_tables
from tariffdesk.formats.usage.date_order import looks_day_first
from tariffdesk.formats.usage.heading_keywords import NOT_ELECTRIC, find_traits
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
class BillingHistory:
    """The periods read from a table, in date order, and notes of what was assumed or left out."""

    periods: tuple[Entries, ...]
    notes: tuple[str, ...]


def read_history_file(path: Path, fields: AccountFields) -> BillingHistory:
    """Read a history from a CSV file, or from the first sheet of a workbook that has one."""
    with naming(path.name):
        tables = [
            (n, rows)
            for n, rows in read_small_tables(path)
            if find_heading_row(rows, fields) is not None
        ]
        if not tables:
            raise TariffdeskError(_NO_HEADINGS)
        history = read_history(tables[0][1], fields)
    others = [f'Only the sheet "{tables[0][0]}" was read.'] if tables[1:] else []
    return BillingHistory(history.periods, (*others, *history.notes))


def find_heading_row(rows: Rows, fields: AccountFields) -> int | None:
    """Return the place of the row that names the most columns, if any names two."""
    counts = [len(find_columns(row, fields)) for row in rows[:MOST_TITLE_ROWS]]
    return counts.index(max(counts)) if max(counts, default=0) >= 2 else None


def read_history(rows: Rows, fields: AccountFields) -> BillingHistory:
    """Read a billing history from rows of text, which must include their headings."""
    rows = [[cell[1:-1] if cell[:1] == cell[-1:] == '"' else cell for cell in row] for row in rows]
    top = find_heading_row(rows, fields)
    if top is None:
        raise TariffdeskError(_NO_HEADINGS)
    refuse_rival_columns(rows[top], fields)
    return _HistoryReader(rows, top, fields).read()


def merge_periods(periods: Sequence[Entries], added: Sequence[Entries]) -> list[Entries]:
    """Return both lists' periods in date order. An added one replaces any with the same end."""
    ends = {period.text("end") for period in added}
    kept = [period for period in periods if period.text("end") not in ends]
    return sorted([*kept, *added], key=lambda period: period.text("end") or period.text("start"))


class _HistoryReader:
    """Reads the rows under one row of headings, noting each assumption that it makes."""

    def __init__(self, rows: Rows, top: int, fields: AccountFields) -> None:
        self._fields, self._headings = fields, rows[top]
        self._notes: list[str] = []
        found = find_columns(self._headings, fields)
        self._columns = {key: column for key, (column, _) in found.items()}
        self._rows = dict(self._period_rows(rows, top))
        self._resolve_columns()
        for key, (column, sure) in found.items():
            if not sure and key in self._columns:
                meaning = {"end": "the read date", "billed_total": "the bill's own charges"}
                taken = meaning.get(key, fields[key].label)
                self._notes.append(f'"{self._headings[column]}" was taken as {taken}.')

    def read(self) -> BillingHistory:
        """Read every row as a period, and fill in what the table leaves to be inferred."""
        if not self._rows:
            raise TariffdeskError("There are no periods under the headings. Include them too.")
        if len(self._rows) > MOST_PERIODS:
            raise TariffdeskError(
                f"There are over {MOST_PERIODS} rows. Include only one account's."
            )
        self._refuse_day_first()
        periods = self._add_billed_lines([self._read_row(number) for number in self._rows])
        periods = self._fill_in_starts(sorted(periods, key=lambda period: period.text("end")))
        periods = [self._choose_kwh_or_reads(period) for period in periods]
        return BillingHistory(tuple(periods), tuple(dict.fromkeys(self._notes)))

    def _period_rows(self, rows: Rows, top: int) -> Iterator[tuple[int, list[str]]]:
        """Yield each row with its number, except empty rows, totals, remarks and headings."""
        for number, row in enumerate(rows[top + 1 :], top + 2):
            filled = [cell for cell in row if cell and cell.lower() not in _NOT_GIVEN]
            if not filled or row == self._headings or _SUMS.fullmatch(filled[0]):
                continue
            if len(filled) == 1 and not _is_day(filled[0]) and not _parse_span(filled[0]):
                self._notes.append(f'Row {number} ("{filled[0][:40]}") was left out.')
            else:
                yield number, ["" if cell.lower() in _NOT_GIVEN else cell for cell in row]

    def _refuse_day_first(self) -> None:
        """Raise if the dates seem to be day first. Up to the 12th, they would pass for others."""
        dated = (self._columns[key] for key in ("start", "end", SPAN) if key in self._columns)
        dates = [
            date
            for column in dated
            for cell in self._filled_cells(column)
            for date in find_dates(cell)
        ]
        if looks_day_first(dates):
            raise TariffdeskError(
                f'Dates such as "{dates[0]}" seem to have the day first. Enter them with the '
                "month first, or as 2024-06-03."
            )

    def _filled_cells(self, column: int) -> list[str]:
        """Return the cells of a column that are not empty."""
        return [row[column] for row in self._rows.values() if row[column]]

    def _resolve_columns(self) -> None:
        """Settle headings that have two meanings by the cells under them.

        Raises if no column has the end dates, or if the rows are not one account's kWh.
        """
        columns = self._columns
        for read, day in (("reads.previous", "start"), ("reads.present", "end")):
            if read in columns and any(map(_is_day, self._filled_cells(columns[read]))):
                columns[day] = columns.pop(read)
        if UNIT in columns:
            self._require_kwh(self._filled_cells(columns.pop(UNIT)))
        for name in self._fields.needs.factors:
            for column in (c for c, h in enumerate(self._headings) if h.upper() == name.upper()):
                # Under a rider's bare name, fractions of a cent are its factor, not its dollars.
                if any(map(_has_fraction_of_cent, self._filled_cells(column))):
                    columns.setdefault(f"factors.{name}", column)
        if "reads.multiplier" in columns and "reads.present" not in columns:
            self._notes.append("With no reads, the multiplier was taken as already in the kWh.")
        if SPAN in columns and not any(map(_parse_span, self._filled_cells(columns[SPAN]))):
            del columns[SPAN]
        if SPAN in columns:
            for unused in [SPAN] if {"start", "end"} <= set(columns) else ["start", "end"]:
                columns.pop(unused, None)
        if "end" not in columns and SPAN not in columns and self._rows:
            raise TariffdeskError(
                'No column has the date on which each period ends. Head one "To" or "Read date".'
            )
        if ACCOUNT in columns and len(accounts := set(self._filled_cells(columns[ACCOUNT]))) > 1:
            raise TariffdeskError(f"The rows are of {len(accounts)} accounts. Include only one.")

    def _require_kwh(self, units: list[str]) -> None:
        """Raise if a column of units names any known unit of usage but kWh."""
        for unit in units:
            if find_traits(unit).unit in (NOT_ELECTRIC, "Wh", "MWh", "kW", "kBtu", "MMBtu"):
                raise TariffdeskError(f'Some usage is in "{unit}". Include only the rows in kWh.')

    def _read_row(self, number: int) -> Entries:
        """Read one row as a period. Its number of days gives its start if nothing else does."""
        texts: dict[str, str] = {}
        for key, column in self._columns.items():
            with naming(f'Row {number}, column "{self._headings[column]}"'):
                texts |= self._read_cell(key, self._rows[number][column])
        days = texts.pop(DAYS, "")
        if days and not texts.get("start"):
            end = parse_date(texts["end"])
            texts["start"] = str(end - timedelta(int(days)) + self._gap_after(end))
        return Entries().with_texts(texts)

    def _read_cell(self, key: str, text: str) -> dict[str, str]:
        """Read one cell as the entries that it gives: none, one, or two for a range of dates."""
        if key == ACCOUNT or not (text or key in ("end", SPAN)):
            return {}
        if key == SPAN:
            if not (dates := _parse_span(text)):
                raise TariffdeskError(f'"{text}" is not two dates, such as 6/3/2024 - 7/2/2024.')
            return {"start": str(dates[0]), "end": str(dates[1])}
        if key == DAYS:
            if (days := parse_number(text, "days")) not in range(1, LONGEST_PERIOD_DAYS + 1):
                raise TariffdeskError(f'"{text}" is not the length of a period. Correct it.')
            return {DAYS: str(int(days))}
        field = self._fields[key]
        if key == "estimated" and text.lower() in _READ_TYPES:
            return {key: _READ_TYPES[text.lower()]}
        return {key: field.format_value(field.read(text))}

    def _add_billed_lines(self, periods: list[Entries]) -> list[Entries]:
        """Take the unused columns of money as the bills' lines, if they add up to every total.

        Any column that is still unused is named in a note.
        """
        amount = self._fields["amount"]
        unused = [c for c in range(len(self._headings)) if c not in self._columns.values()]
        unused = [column for column in unused if self._filled_cells(column)]
        money = [
            c
            for c in unused
            if self._headings[c] and not any(map(amount.error_in, self._filled_cells(c)))
        ]
        lined = [
            period.with_rows(
                "billed",
                (
                    Entries(texts={"label": self._headings[c], "amount": amount.normalize(row[c])})
                    for c in money
                    if row[c]
                ),
            )
            for period, row in zip(periods, self._rows.values(), strict=True)
        ]
        if len(money) > 1 and all(_lines_add_up(period, amount) for period in lined):
            self._notes.append(f"{counted(len(money), 'column')} were taken as the bills' lines.")
            periods, unused = lined, [column for column in unused if column not in money]
        if unused:
            names = (f'"{h}"' if (h := self._headings[c]) else f"column {c + 1}" for c in unused)
            self._notes.append(f"Left out: {listed(names)}.")
        return periods

    def _fill_in_starts(self, periods: list[Entries]) -> list[Entries]:
        """Give each period the start and previous read that follow from the one before.

        A first row that has only a date and a read opens the next period, and is dropped. If
        periods start the day after others end, their dates are marked as days of service instead.
        """
        pairs = list(pairwise(periods))
        gaps = [
            parse_date(later.text("start")) - parse_date(earlier.text("end"))
            for earlier, later in pairs
            if later.text("start")
        ]
        if DAY in gaps and min(gaps) == DAY:
            return list(map(self._mark_as_service_days, periods))
        first, *others = periods
        for place, (earlier, later) in enumerate(pairs):
            end = parse_date(earlier.text("end"))
            carried = {"start": str(end + self._gap_after(end))}
            if later.text("reads.present"):
                carried["reads.previous"] = earlier.text("reads.present")
            others[place] = later.with_texts(carried | later.texts)
        if others and set(first.texts) <= {"end", "estimated", *(read.key for read in READS[1:])}:
            return others
        if not first.text("start"):
            self._notes.append("The first period has no previous read date: enter it.")
        return [first, *others]

    def _gap_after(self, end: date) -> timedelta:
        """Return the time from a bill's second date to the next one's first, as the book has it."""
        return next_start(end, self._fields.rates) - end

    def _mark_as_service_days(self, period: Entries) -> Entries:
        """Mark a period's dates as its days of service, unless the book takes them so already."""
        if self._gap_after(parse_date(period.text("end"))):
            return period
        self._notes.append(
            "Each period starts the day after the one before it ends, so its dates were taken as "
            "its first and last days of service."
        )
        return period.with_texts({"dates_mean": "service_days"})

    def _choose_kwh_or_reads(self, period: Entries) -> Entries:
        """Keep a period's kWh or its reads, since it may not have both.

        A note says if they differ.
        """
        no_reads = dict.fromkeys((read.key for read in READS), "")
        if not period.text("reads.present"):
            return period.with_texts(no_reads) if period.text("kwh") else period
        if not period.text("kwh"):
            return period
        metered = metered_kwh(period)
        if metered == parse_number(period.text("kwh")):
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


def _lines_add_up(period: Entries, amount: Field) -> bool:
    """Return whether a period has a billed total, and its billed lines add up to it."""
    lines = sum(parse_number(line.text("amount")) for line in period.rows("billed"))
    return bool(total := period.text("billed_total")) and lines == amount.read(total)


def _is_day(text: str) -> bool:
    """Return whether a cell is a date. A plain number, which may be a register read, never is."""
    return is_moment(normalize_spaces(text)) and not Field("", "", "day").error_in(text)


def _has_fraction_of_cent(text: str) -> bool:
    """Return whether a cell is a number that is written with a digit past the cents."""
    written = split_number(text)
    if not written or not written.fits("us"):
        return False
    return places_of(written.value("us").normalize()) > 2


def _parse_span(text: str) -> tuple[date, date] | None:
    """Read a range of two dates, or return None if the cell is not one."""
    ends = split_range(normalize_spaces(text))
    return (parse_date(ends[0]), parse_date(ends[1])) if ends and all(map(_is_day, ends)) else None
