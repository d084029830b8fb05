"""A billing extract: a row for each period of many accounts, read a batch of accounts at a time."""

from collections.abc import Collection
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.answers import ExtractAnswers
from tariffdesk.formats.extract.batches import Batch, read_numbers
from tariffdesk.formats.extract.cells import cell_content
from tariffdesk.formats.extract.column_specs import NUMERIC, BookColumns
from tariffdesk.formats.extract.extract_file import ExtractFile
from tariffdesk.formats.extract.interval_table import IntervalTable
from tariffdesk.formats.extract.layout import Column, Layout
from tariffdesk.formats.extract.loaded_table import LoadedTable
from tariffdesk.formats.extract.meter_table import MeterTable
from tariffdesk.formats.extract.rate_codes import CodeInUse
from tariffdesk.formats.extract.scratch_table import ROW_ERROR, Scratch, SourceTable
from tariffdesk.formats.extract.screening import Screening
from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.metering.columns.rows import Numbers, Rows
from tariffdesk.metering.intervals import MarketPrices
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.messages import joined

BATCH_ROWS = 200_000
BATCH_INTERVALS = 8_000_000
# Columns that say nothing of what a bill should be, so that a batch does not need them.
_NOT_FOR_BILLING = (None, "line", "cycle", "canceled", "meter")
_NO_INTERVALS = "An account that has several services takes no intervals. Give each one's usage."


class Extract(AbstractContextManager["Extract"]):
    """An open extract, loaded into a scratch database. Close it when done.

    Rows are counted from 0, in the file's order, without those that are `left_out`. `accounts` are
    the account numbers, and `account_of` is each row's place among them. An account with several
    services is there once for each. `factors` are those that will be entered for every bill.
    """

    def __init__(
        self,
        path: Path | ExtractFile,
        book: Book,
        intervals: Path | None = None,
        market_prices: Path | None = None,
        answers: ExtractAnswers | None = None,
        factors: Collection[str] = (),
    ) -> None:
        self.path, self.scratch = path if isinstance(path, Path) else path.path, Scratch()
        self.answers = answers or ExtractAnswers()
        self.intervals: IntervalTable | None = None
        self._market_prices: MarketPrices | None = None
        try:
            if intervals:
                with naming(intervals.name):
                    with_kvarh = "kvarh" in book.rates(drafts=True).later_terms
                    adds_meters = any(sheet.meters_added for sheet in book.revisions)
                    table = MeterTable if adds_meters else IntervalTable
                    zone = book.rates().timezone
                    self.intervals = table(intervals, self.scratch, zone, with_kvarh)
            if market_prices:
                # It brings the whole reader of usage files, which few extracts need.
                from tariffdesk.formats.accounts.market_prices import read_market_prices

                with naming(market_prices.name):
                    if not intervals:
                        raise TariffdeskError("Market prices need a table of intervals. Add one.")
                    self._market_prices = read_market_prices(market_prices, book.rates().timezone)
            with naming(self.path.name), ExitStack() as stack:
                file = (
                    stack.enter_context(closing(ExtractFile(path)))
                    if isinstance(path, Path)
                    else path
                )
                columns, given = BookColumns(book), [*factors, *(["kwh"] if intervals else [])]
                file.load(columns, self.answers, given, partial(self._load, columns))
        except BaseException:
            self.close()
            raise

    def __len__(self) -> int:
        return len(self.account_of)

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.scratch.close()

    @property
    def warnings(self) -> list[str]:
        """What was assumed in reading it and its intervals, so far."""
        of_intervals = [*self.intervals.warnings] if self.intervals else []
        if self.intervals and self.has_several_services:
            of_intervals.append(_NO_INTERVALS)
        own = [*self.layout.warnings, self.layout.guessed, self.layout.unused]
        return [*filter(None, dict.fromkeys(own + self._screening.warnings + of_intervals))]

    @property
    def size_text(self) -> str:
        """Its size in words, such as "32 rows of 16 accounts"."""
        return f"{counted(len(self), 'row')} of {counted(len({*self.accounts}), 'account')}"

    @property
    def left_out(self) -> int:
        """The number of the file's rows that are totals, canceled bills or unwanted rate codes."""
        return self._screening.left_out

    @property
    def has_several_services(self) -> bool:
        """Whether any account has meters that are billed as services of their own."""
        return not np.diff(self._screening.account_code).all()

    @property
    def rate_codes(self) -> list[CodeInUse]:
        """The distinct cells of the schedule's column, with what each was taken as."""
        return self._screening.rate_codes

    def unreadable_cells(self) -> list[str]:
        """Give the first reason why a cell cannot be read, for each column that has such cells."""
        found, told = self._screening, list[str]()
        for column in (column for column in self.layout.columns if column.spec):
            if column.kind in NUMERIC:
                if not self._table.has_unusual_numbers(column):
                    continue
                errors = [*read_numbers(column, self._table.fetch([column]))[1].values()]
            elif own := found.coded[column.name].errors:
                codes = self.account_of if column.name == "account" else self._table.codes(column)
                errors = [own[code] for code in codes[np.isin(codes, [*own])].tolist()]
            else:
                continue
            told += (joined(" ", first, f"({counted(len(errors), 'row')})") for first in errors[:1])
        return told

    @property
    def columns(self) -> list[str]:
        """The names of the known columns that it has."""
        return [c.name for c in self.layout.columns if c.spec and c.name != ROW_ERROR]

    @cached_property
    def accounts(self) -> list[str]:
        """The account number of each service."""
        guarded = ('="', "'")
        return [cell_content(n) if n.startswith(guarded) else n for n in self._account_cells]

    @cached_property
    def schedules(self) -> list[str]:
        """The code of the schedule for each distinct cell. The first is "", for an empty cell."""
        return [m.schedule if m else "" for m in self._screening.coded["schedule"].values]

    def labels(self, name: str) -> tuple[list[str], NDArray[np.int32]] | None:
        """Return the texts of the "meter" or "cycle" column, and each row's place among them."""
        if column := self.layout.extra(name):
            return self._screening.coded[name].texts, self._table.codes(column)
        return None

    def amounts(self, column: Column) -> Numbers:
        """Return every row's cents in a column of a line's amounts."""
        numbers = self._screening.numbers(column)
        assert numbers
        return numbers.to_places(2)

    def batches(self, rows: int = BATCH_ROWS) -> list[range]:
        """Split the accounts into ranges of about that many rows at most.

        A range is smaller if its intervals would be too many to hold.
        """
        weights = np.bincount(self.account_of) / rows
        if self.intervals:
            account_rows = self.intervals.account_rows
            # A batch reads past the intervals of accounts that the extract lacks, so they count.
            ends = np.maximum.accumulate(
                [account_rows[n].end if n in account_rows else 0 for n in self._account_cells]
            )
            weights = np.maximum(weights, np.diff(ends, prepend=0) / BATCH_INTERVALS)
        reached = np.cumsum(weights)
        cuts = reached.searchsorted(np.linspace(0, reached[-1], int(reached[-1]) + 2)[1:-1])
        return [range(*ends) for ends in pairwise(sorted({0, *cuts.tolist(), len(weights)}))]

    def read(self, accounts: range, known: Collection[str] | None = None) -> tuple[Rows, Ints]:
        """Return those accounts' rows, by account and start, and where each is in the file.

        If `known` is given, only those columns are read.
        """
        columns = [
            column
            for column in self.layout.columns
            if column.kind not in _NOT_FOR_BILLING
            and (known is None or column.name in known or self._is_needed(column, known))
        ]
        found = self._screening
        batch = Batch(columns, self._table.fetch(columns, accounts), found.coded, found.extra_days)
        loads = self.intervals.read(accounts, self._metered_accounts) if self.intervals else None
        loads = loads and replace(loads, market_prices=self._market_prices)
        return batch.rows(loads, found.errors, found.shared), batch.places

    @staticmethod
    def _is_needed(column: Column, known: Collection[str]) -> bool:
        """Return whether a column that is no field of a period helps to give those `known`."""
        gives = {
            "read": "kwh",
            "outside": "billed_total",
            "status": "final_bill",
        }
        return column.kind in ("days", "span") or gives.get(column.kind or "") in known

    def _load(self, book: BookColumns, source: SourceTable, layout: Layout) -> None:
        """Copy the source's columns into the scratch database, and look them over."""
        self.layout, used = layout, [column for column in layout.columns if column.spec]
        metered = self.intervals.account_rows if self.intervals else None
        self._table = LoadedTable(self.scratch, source, used, metered)
        self._screening = Screening(self._table, layout, book, self.answers)
        self.account_of, self.schedule_of = self._screening.service_of, self._screening.schedule_of

    @cached_property
    def _account_cells(self) -> list[str]:
        """Each service's cell in the column of accounts."""
        texts = self._table.texts(self.layout.needed("account"))
        return [texts[code] for code in self._screening.account_code.tolist()]

    @cached_property
    def _metered_accounts(self) -> list[str]:
        """The name by which each service's intervals are found, or "" if it shares an account."""
        counts = np.bincount(self._screening.account_code)[self._screening.account_code]
        return [
            n if count == 1 else "" for n, count in zip(self._account_cells, counts, strict=True)
        ]
