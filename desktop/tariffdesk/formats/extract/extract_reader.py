"""A billing extract: a row for each period of many accounts, read a batch of accounts at a time."""

from collections.abc import Collection
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, starmap
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract import column_specs
from tariffdesk.formats.extract.batches import EMPTY_CELL, NO_DAY, Batch, CodedColumn
from tariffdesk.formats.extract.interval_table import IntervalTable
from tariffdesk.formats.extract.meter_table import MeterTable
from tariffdesk.formats.extract.scratch_table import ROW_ERROR, Scratch, SourceTable, load_table
from tariffdesk.formats.parse_input.excel_sheets import EXCEL_DIGITS
from tariffdesk.formats.parse_input.headings import heading_key
from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.metering.intervals import MarketPrices
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError, naming

BATCH_ROWS = 400_000
BATCH_INTERVALS = 8_000_000
# The commonest spellings of a number, which SQL reads. Any other goes to `parse_number`.
_PLAIN = r"-?[0-9]*\.?[0-9]+"
_GROUPED_DIGITS = r"([1-9][0-9]{0,2}(,[0-9]{3})+|[0-9]+)(\.[0-9]+)?"


class Extract(AbstractContextManager["Extract"]):
    """An open extract, loaded into a scratch database. Close it when done.

    Rows are counted from 0, in the file's order. `accounts` are the account numbers, and
    `account_of` is each row's place among them.
    """

    def __init__(
        self,
        path: Path,
        book: Book,
        intervals: Path | None = None,
        market_prices: Path | None = None,
    ) -> None:
        self.path, self.scratch = path, Scratch()
        self._warnings: list[str] = []
        self.intervals: IntervalTable | None = None
        self._market_prices: MarketPrices | None = None
        approved, drafted = book.rates(), book.rates(drafts=True)
        self._kinds = column_specs.column_kinds(approved) | column_specs.column_kinds(drafted)
        self._units = column_specs.column_units(approved) | column_specs.column_units(drafted)
        self._places: dict[str, int] = {}
        try:
            if intervals:
                with naming(intervals.name):
                    with_kvarh = "kvarh" in drafted.later_terms
                    zone = approved.timezone
                    adds_meters = any(sheet.meters_added for sheet in book.revisions)
                    table = MeterTable if adds_meters else IntervalTable
                    self.intervals = table(intervals, self.scratch, zone, with_kvarh)
            if market_prices:
                # It brings the whole reader of usage files, which few extracts need.
                from tariffdesk.formats.accounts.market_prices import read_market_prices

                with naming(market_prices.name):
                    if not intervals:
                        raise TariffdeskError("Market prices need a table of intervals. Add one.")
                    self._market_prices = read_market_prices(market_prices, approved.timezone)
            with naming(path.name):
                load_table(path, self.scratch, self._load)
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
        of_intervals = self.intervals.warnings if self.intervals else []
        return list(dict.fromkeys(self._warnings + of_intervals))

    @property
    def columns(self) -> list[str]:
        """The names of the known columns that it has."""
        return [name for name in self._places if name != ROW_ERROR]

    @cached_property
    def accounts(self) -> list[str]:
        """The distinct account numbers."""
        return self._distinct_texts("account")

    @property
    def schedules(self) -> list[str]:
        """The distinct schedule codes. The first is "", for an empty cell."""
        return self._coded["schedule"].texts

    @cached_property
    def schedule_of(self) -> NDArray[np.int32]:
        """Each row's place in `schedules`."""
        return self._fetch_column(self._code_sql("schedule"))

    def _cell_sql(self, name: str) -> str:
        """Return SQL for a column's text in the scratch table `extract`."""
        return f"c{self._places[name]}"

    def batches(self, rows: int = BATCH_ROWS) -> list[range]:
        """Split the accounts into ranges of about that many rows at most.

        A range is smaller if its intervals would be too many to hold.
        """
        weights = np.bincount(self.account_of) / rows
        if self.intervals:
            account_rows = self.intervals.account_rows
            # A batch reads past the intervals of accounts that the extract lacks, so they count.
            ends = np.maximum.accumulate(
                [account_rows[n].end if n in account_rows else 0 for n in self.accounts]
            )
            weights = np.maximum(weights, np.diff(ends, prepend=0) / BATCH_INTERVALS)
        reached = np.cumsum(weights)
        cuts = reached.searchsorted(np.linspace(0, reached[-1], int(reached[-1]) + 2)[1:-1])
        return [range(*ends) for ends in pairwise(sorted({0, *cuts.tolist(), len(weights)}))]

    def read(self, accounts: range, known: Collection[str] | None = None) -> tuple[Rows, Ints]:
        """Return those accounts' rows, by account and start, and where each is in the file.

        If `known` is given, only those columns are read.
        """
        kinds = {n: self._kinds[n] for n in self._places if known is None or n in known}
        numeric = [name for name, kind in kinds.items() if kind in column_specs.NUMERIC]
        wanted = [
            f"coalesce(n{self._places[name]}, 'nan')" if name in numeric else self._code_sql(name)
            for name in kinds
        ]
        within = f"FROM extract WHERE place BETWEEN {accounts.start} AND {accounts.stop - 1}"
        with self.scratch.cursor() as cursor:
            fetched = cursor.execute(f"SELECT rowid, {', '.join(wanted)} {within}").fetchnumpy()
            places, *arrays = map(np.asarray, fetched.values())
            columns = dict(zip(kinds, arrays, strict=True))
            starts = self._coded["start"].numbers(columns["start"], NO_DAY)
            # One key sorts by account and then by start, as a day's ordinal is below 2**20.
            order = np.argsort(columns["account"].astype(np.int64) * 2**20 + starts, kind="stable")
            batch = Batch({name: column[order] for name, column in columns.items()}, self._coded)
            for name in numeric:
                odd = np.flatnonzero(np.isinf(columns[name]))
                query = f"SELECT {self._cell_sql(name)} {within} AND isinf(n{self._places[name]})"
                texts = [text for (text,) in cursor.execute(query).fetchall()] if len(odd) else []
                rows = np.argsort(order)[odd].tolist() if texts else []
                odd_cells = dict(zip(rows, texts, strict=True))
                batch.read_numbers(name, self._units.get(name), odd_cells)
        loads = self.intervals.read(accounts, self.accounts) if self.intervals else None
        loads = loads and replace(loads, market_prices=self._market_prices)
        return batch.rows(kinds, loads), places[order]

    def _load(self, source: SourceTable) -> None:
        """Find the source's columns, and copy them into the scratch table `extract`.

        Numeric columns become floats. The others become enums, so that each distinct text is read
        only once.
        """
        # A book may have no use for kVARh, but their heading is no misspelling of kvar.
        headed = [heading_key(heading) for heading in source.headings]
        idle = ["kvarh"] if "kvarh" not in self._kinds and headed.count("kvarh") == 1 else []
        self._places, self._warnings = column_specs.find_layout(
            source.headings, [*self._kinds, *idle], column_specs.REQUIRED, "extract"
        )
        if idle:
            del self._places["kvarh"]
            self._warnings.append("No use is made of the kVARh, since no sheet goes by them.")
        numeric = {
            place: self._units.get(name)
            for name, place in self._places.items()
            if self._kinds[name] in column_specs.NUMERIC
        }
        coded = [place for place in self._places.values() if place not in numeric]
        account = f"c{self._places['account']}"
        texts = ", ".join(
            f"{source.text_sql(place)} AS c{place}" for place in self._places.values()
        )
        filled = " OR ".join(f"c{place} <> ''" for place in self._places.values())
        read = [f"c{place}" for place in coded] + [*starmap(_number_sql, numeric.items())]
        read[coded.index(self._places["account"])] = f"trim(coalesce({account}, '')) AS {account}"
        kept = [f"c{p}::e{p} AS c{p}" for p in coded] + [f"n{p}, odd{p} AS c{p}" for p in numeric]
        with self.scratch.cursor() as cursor:
            cursor.execute(
                f"CREATE TABLE raw AS SELECT {', '.join(read)} "
                f"FROM (SELECT {texts} FROM {source.table}) WHERE {filled}"
            )
            for place in coded:
                distinct = f"SELECT DISTINCT c{place} AS a FROM raw WHERE a NOT NULL ORDER BY a"
                if self.intervals and f"c{place}" == account:
                    # In the order of their intervals, so that a batch's are read in one piece.
                    metered = np.array(["", *self.intervals.account_rows], object)
                    cursor.register("metered", {"a": metered, "b": np.arange(len(metered))})
                    distinct = (
                        f"SELECT a FROM ({distinct}) LEFT JOIN metered USING (a) ORDER BY b, a"
                    )
                cursor.execute(f"CREATE TYPE e{place} AS ENUM ({distinct})")
            cursor.execute(
                f"CREATE TABLE extract AS SELECT *, enum_code({account})::INTEGER AS place "
                f"FROM (SELECT {', '.join(kept)} FROM raw); DROP TABLE raw"
            )
            first = cursor.execute(f"SELECT enum_first(NULL::e{account[1:]})").fetchall()[0][0]
        self.account_of = self._fetch_column("place")
        if not len(self):
            raise TariffdeskError("It has no rows under its headings.")
        coded_names = (name for name, place in self._places.items() if place in coded)
        self._coded = {
            name: CodedColumn.parse(
                name, self._kinds[name], self._units.get(name), self._distinct_texts(name)
            )
            for name in coded_names
            if name != "account"
        }
        self._coded["account"] = CodedColumn(
            [], [], {} if first else {0: EMPTY_CELL.format("account")}
        )

    def _code_sql(self, name: str) -> str:
        """Return SQL for a coded column's codes, or for each row's place among the accounts."""
        return (
            "place"
            if name == "account"
            else f"coalesce(enum_code({self._cell_sql(name)})::INT + 1, 0)"
        )

    def _fetch_column(self, sql: str) -> NDArray[np.int32]:
        """Fetch one SQL expression for every row of the extract."""
        with self.scratch.cursor() as cursor:
            return np.asarray(cursor.execute(f"SELECT {sql} AS a FROM extract").fetchnumpy()["a"])

    def _distinct_texts(self, name: str) -> list[str]:
        """Return the distinct texts of a coded column, in the order of their codes."""
        with self.scratch.cursor() as cursor:
            query = f"SELECT unnest(enum_range(NULL::e{self._places[name]})) AS a"
            return list(cursor.execute(query).fetchnumpy()["a"])


def _number_sql(place: int, unit: str | None) -> str:
    """Return SQL for a numeric column as floats (n0), and as the text of the other cells (odd0).

    A cell that is not a number in a common spelling has the float infinity.
    """
    cell, is_short = f"c{place}", f"strlen(c{place}) <= {EXCEL_DIGITS}"
    dollar_sign = r"\$?" if not unit or unit.startswith("$") else ""
    formatted = f" *-?{dollar_sign}{_GROUPED_DIGITS} *"
    bare = f"replace(replace({cell}, ',', ''), '$', '')"
    return (
        f"CASE WHEN {is_short} AND regexp_full_match({cell}, '{_PLAIN}') THEN {cell}::DOUBLE "
        f"WHEN {is_short} AND regexp_full_match({cell}, '{formatted}') THEN {bare}::DOUBLE "
        f"WHEN {cell} NOT NULL THEN 'inf' END AS n{place}, "
        f"CASE WHEN isinf(n{place}) THEN {cell} END AS odd{place}"
    )
