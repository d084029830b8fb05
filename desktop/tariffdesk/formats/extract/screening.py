"""Looks over a loaded extract as a whole: its dates, its rate codes, and whose each row is."""

from collections import Counter
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract import identifiers, left_out_rows, price_columns, services
from tariffdesk.formats.extract.answers import (
    ExtractAnswers,
    RateMeaning,
    how_to_answer,
    quoted_list,
)
from tariffdesk.formats.extract.batches import (
    NO_DAY,
    CodedColumn,
    period_days,
    read_numbers,
)
from tariffdesk.formats.extract.cells import cell_content
from tariffdesk.formats.extract.column_specs import (
    MULTIPLIER,
    NUMERIC,
    BookColumns,
)
from tariffdesk.formats.extract.date_order import settle_order
from tariffdesk.formats.extract.extract_file import SAMPLED_ROWS
from tariffdesk.formats.extract.layout import Column, Layout
from tariffdesk.formats.extract.loaded_table import LoadedTable
from tariffdesk.formats.extract.rate_codes import CodeInUse, RateCodes
from tariffdesk.formats.extract.register_reads import disagreeing_rows
from tariffdesk.formats.parse_input.dates import split_range
from tariffdesk.metering.columns.arrays import Flags, Ints, number_distinct_rows
from tariffdesk.metering.columns.rows import Numbers
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.messages import Message
from tariffdesk.tariff.practice import DATE_SHIFTS

_MOST_SPANS = 2000


class Screening:
    """What is known of an extract once its table has been looked over, and its rows renumbered.

    Rows that are no bills have then left the table. A row's *service* is its account, or one of
    an account's meters, and `account_code` is each service's code in the column of accounts.
    `errors` and `shared` are as `Batch.rows` takes them.
    """

    def __init__(
        self, table: LoadedTable, layout: Layout, book: BookColumns, answers: ExtractAnswers
    ) -> None:
        self._table, self._layout, self._book = table, layout, book
        self._codes = RateCodes(book.rates, answers.code)
        self.warnings: list[str] = []
        self.errors: dict[int, str] = {}
        self.shared: Flags | None = None
        start, end = DATE_SHIFTS[book.rates.rules[-1].in_practice.dates]
        self.extra_days = end - start
        self.service_of = table.places()
        if not len(self.service_of):
            raise TariffdeskError("It has no rows under its headings.")
        self._check_prices()
        self.coded = self._read_coded_columns(answers.dates)
        self.schedule_of = table.codes(layout.needed("schedule"))
        self.account_code: Ints = np.arange(1, int(self.service_of.max()) + 2)
        is_kept = self._choose_rows()
        self.left_out = int((~is_kept).sum())
        within_account = self._find_services(is_kept)
        if self.left_out or within_account is not None:
            self._renumber(is_kept, within_account)
        self.coded["account"] = CodedColumn(
            [], [], identifiers.account_errors(table, layout.needed("account"), self.account_code)
        )
        self.warnings += identifiers.lost_zeros_warnings(table, layout.needed("account"))
        self._check_reads()

    def numbers(self, column: Column | None) -> Numbers | None:
        """Return every row's number in a column, or None if there is no such column."""
        return read_numbers(column, self._table.fetch([column]))[0] if column else None

    def _check_prices(self) -> None:
        """Ask about a column of prices whose first figures lie further down and are in doubt."""
        size = self._layout.size or self._layout.needed("schedule")
        for column in self._layout.unproved:
            cell = f"{'n' if column.kind in NUMERIC else 'c'}{column.place}"
            rows = self._table.cells([column, size], f"WHERE {cell} NOT NULL LIMIT {SAMPLED_ROWS}")
            texts, sizes = ([cells[part] for _, cells in rows] for part in (0, 1))
            verdict = price_columns.judge_rates(column.name, texts, sizes, self._book)
            if verdict in ("amounts", "unclear"):
                raise price_columns.rate_question(column.label, column.name, texts, self._book)

    def _read_coded_columns(self, order: str | None) -> dict[str, CodedColumn]:
        """Read the distinct texts of each column that holds no numbers, by its name."""
        columns = [
            c
            for c in self._layout.columns
            if c.spec and c.kind not in NUMERIC and c.name != "account"
        ]
        texts = {column.name: self._table.texts(column) for column in columns}
        order = self._settle_dates(texts, order)
        coded = {}
        for column in columns:
            assert column.spec
            is_schedule = column.role == "schedule"
            read = self._meaning if is_schedule else partial(column.spec.parse, order=order)
            coded[column.name] = CodedColumn.parse(column, texts[column.name], read)
        return coded

    def _meaning(self, text: str) -> RateMeaning:
        """Read a schedule's cell. One that is unknown stays, for its rows' errors to name."""
        return self._codes.meaning(text) or RateMeaning(text)

    def _settle_dates(self, texts: dict[str, list[str]], answer: str | None) -> str | None:
        """Find the order of day and month, by all the dates and the lengths of some bills."""
        dated = sorted(self._layout.dated, key=lambda column: column.name == "end")
        step = len(self.service_of) // _MOST_SPANS + 1
        some = [cells for _, cells in self._table.cells(dated, f"WHERE rowid % {step} = 0")]
        ends = [[end for cell in cells for end in split_range(cell) or [cell]] for cells in some]
        cells = (cell_content(text) for column in dated for text in texts[column.name])
        every = (end for cell in cells if cell for end in split_range(cell) or [cell])
        order, warnings = settle_order(every, [(e[0], e[-1]) for e in ends if len(e) > 1], answer)
        self.warnings += warnings
        return order

    def _choose_rows(self) -> Flags:
        """Flag the rows that are to be billed, say which are not, and list the rate codes."""
        table, layout, schedules = self._table, self._layout, self.coded["schedule"]
        is_kept = np.ones(len(self.service_of), bool)
        for rows, warning in (
            left_out_rows.rows_that_are_no_bills(table, layout, self.coded, self._codes),
            left_out_rows.canceled_rows(table, layout, self.coded),
        ):
            is_kept[rows] = False
            self.warnings += [warning] if rows else []
        counts, rows_with = np.bincount(self.schedule_of[is_kept]).tolist(), Counter[str]()
        for text, count in zip(schedules.texts, counts, strict=False):
            rows_with[text] += count
        self.rate_codes = [
            CodeInUse(text, count, self._codes.meaning(text))
            for text, count in sorted(rows_with.items())
            if text and count
        ]
        if unwanted := {code.code: code.rows for code in self.rate_codes if code.is_left_out}:
            is_kept &= ~np.isin(schedules.texts, [*unwanted])[self.schedule_of]
            count = counted(sum(unwanted.values()), "row")
            self.warnings.append(f"Left out, as was chosen: {count} of {quoted_list(unwanted)}.")
        if unknown := [code.code for code in self.rate_codes if not code.meaning]:
            self.warnings.append(
                Message(
                    "The book has no schedule for {codes}. Say what {each} means {how}.",
                    codes=quoted_list(unknown),
                    each="it" if len(unknown) == 1 else "each",
                    how=how_to_answer(f"code.{unknown[0]}=SCHEDULE", "on the Rate Codes tab of"),
                )
            )
        return is_kept

    def _find_services(self, is_kept: Flags) -> Ints | None:
        """Number each row's service within its account, or return None if each has just one."""
        layout = self._layout
        if not (meter := layout.extra("meter")):
            return None
        dated = {c.name: self._table.codes(c) for c in (*layout.dated, *layout.of_kind("days"))}
        start, end = period_days(dated, self.coded, self.extra_days)
        meanings = enumerate(self.coded["schedule"].values)
        sheets = {code: {m.schedule, *m.riders} for code, m in meanings if m}
        adding = {sheet.code for sheet in self._book.rates.sheets if sheet.meters_added}
        rows = services.MeterRows(
            self.service_of.astype(np.int64),
            self._same_texts("meter", self._table.codes(meter)),
            self._same_texts("schedule", self.schedule_of),
            start,
            end,
            self.numbers(layout.named("kwh")),
            self.numbers(layout.named("billed_total")),
        )
        usable = is_kept & (start != NO_DAY) & (end != NO_DAY)
        found = services.find_services(rows, usable, {c for c in sheets if sheets[c] & adding})
        new_place = np.cumsum(is_kept) - 1
        errors = dict.fromkeys(found.exchanged, services.EXCHANGED)
        errors |= identifiers.meter_errors(
            meter, self.coded["meter"].texts, rows.meter, found.side_by_side
        )
        self.errors = {int(new_place[row]): error for row, error in errors.items()}
        if found.shared:
            self.shared = np.isin(np.arange(is_kept.sum()), new_place[found.shared])
        self.warnings += found.warnings
        return found.of_row if found.accounts else None

    def _same_texts(self, name: str, codes: NDArray[np.int32]) -> Ints:
        """Return codes in which cells that differ only in their spaces have the same one."""
        first = {text: code for code, text in reversed([*enumerate(self.coded[name].texts)])}
        return np.array([first[text] for text in self.coded[name].texts], np.int64)[codes]

    def _renumber(self, is_kept: Flags, within_account: Ints | None) -> None:
        """Drop the rows that are left out, and number the services with no gaps."""
        if not is_kept.any():
            raise TariffdeskError(" ".join(("It has no bills.", *self.warnings)))
        accounts = self.service_of[is_kept]
        apart = () if within_account is None else (within_account[is_kept],)
        numbers, examples = number_distinct_rows(accounts, *apart)
        places = np.zeros(len(is_kept), np.int64)
        places[is_kept] = numbers
        self._table.keep(is_kept, places)
        self.account_code = accounts[examples].astype(np.int64) + 1
        self.service_of, self.schedule_of = numbers.astype(np.int32), self.schedule_of[is_kept]

    def _check_reads(self) -> None:
        """Warn of the rows whose kWh are not what their register reads give."""
        layout = self._layout
        reads = {c.name: own for c in layout.of_kind("read") if (own := self.numbers(c))}
        column = layout.named("kwh")
        kwh = self.numbers(column) if reads else None
        if not (kwh and column):
            if reads and MULTIPLIER not in reads:
                self.warnings.append("It has register reads but no multiplier, so each is 1.")
            return
        if len(rows := disagreeing_rows(reads, kwh)):
            names = self._table.texts(layout.needed("account"))
            accounts = dict.fromkeys(names[n] for n in self.account_code[self.service_of[rows]])
            self.warnings.append(
                Message(
                    "The kWh are not what the register reads give on {rows}, of {accounts}. The "
                    "kWh are billed. To bill from the reads, leave their column out {how}.",
                    rows=counted(len(rows), "row"),
                    accounts=quoted_list(accounts, 3),
                    how=how_to_answer(f"column.{column.label}=ignore"),
                )
            )
