"""The long table of intervals that may go with an extract: account, start and kwh."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.interval_headings import find_columns
from tariffdesk.formats.extract.round_times import on_round_times
from tariffdesk.formats.extract.scratch_table import ROW_ERROR, Scratch, SourceTable, load_table
from tariffdesk.formats.parse_input import parse_number
from tariffdesk.formats.parse_input.dates import parse_moment
from tariffdesk.formats.parse_input.headings import Fit
from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.metering.columns.clock import clocks_to_instants
from tariffdesk.metering.columns.loads import LONGEST_SECONDS, NO_TIME, Loads
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.record import YEARS

READINGS = ("kwh", "kwh_received")
# "Start Date" is not taken for start, since the time of day may be in a column of its own.
_WORST_FIT = {"account": Fit.LIKELY, "kwh": Fit.LIKELY}
STAMPED_OFF = "Intervals that start seconds early or late are taken as starting on the round time."
_ZONED = "TIMESTAMP WITH TIME ZONE"
_EARLIEST, _LATEST = (datetime(y, 1, 2, tzinfo=UTC).timestamp() for y in (YEARS[0], YEARS[-1]))


class AccountRows(NamedTuple):
    """The rows that hold one account's intervals, and their first start if evenly spaced."""

    first: int
    end: int
    even_from: int | None


class IntervalTable:
    """An open table of intervals, from which a batch of accounts is read at a time.

    A Parquet file that keeps each account's rows together is read where it lies. Any other is first
    copied, sorted by account. Its kVARh are read only `with_kvarh`, since few books bill on them.
    """

    # Further columns of text that a subclass reads. One that the file lacks is empty.
    labels: tuple[str, ...] = ()

    def __init__(self, path: Path, scratch: Scratch, zone: str, with_kvarh: bool = False) -> None:
        self._readings = [*READINGS, *(["kvarh"] if with_kvarh else [])]
        self._scratch, self._zone = scratch, ZoneInfo(zone)
        self.warnings: list[str] = []
        self.account_rows: dict[str, AccountRows] = {}
        # For starts that are text: the seconds of each distinct one, and whether it is local.
        self._parsed_starts: tuple[Ints, NDArray[np.bool_]] | None = None
        scratch.define_number_function("read_kwh", _read_kwh)
        load_table(path, scratch, self._load)

    def read(self, accounts: range, names: Sequence[str]) -> Loads:
        """Return the intervals of a range of accounts. `names` has every account's number."""
        held = [(n, self.account_rows[names[n]]) for n in accounts if names[n] in self.account_rows]
        if not held:
            return Loads.of((), {})
        first, end = min(s.first for _, s in held), max(s.end for _, s in held)
        uneven = any(rows.even_from is None for _, rows in held)
        columns = ", ".join(self._readings)
        if uneven:
            columns += f", {self._stamp} AS stamp"
        with self._scratch.cursor() as cursor:
            query = f"SELECT {columns} FROM {self._table} WHERE line BETWEEN {first} AND {end - 1}"
            # With `sql` in place of `execute`, DuckDB makes no copy of the rows on the way.
            fetched = cursor.sql(query).fetchnumpy()
        readings = {name: np.ma.filled(fetched[name], np.nan) for name in self._readings}
        return Loads.of(
            self._with_instants(held, np.asarray(fetched.get("stamp")), first), readings
        )

    def warn_once(self, text: str) -> None:
        """Add a warning that is found only as the intervals are read."""
        if text not in self.warnings:
            self.warnings.append(text)

    def _with_instants(
        self, held: list[tuple[int, AccountRows]], stamps: Ints, offset: int
    ) -> Iterator[tuple[int, int, Ints]]:
        """Yield each account, the offset of its readings, and their starts as instants.

        Accounts mostly have the same starts, which are then worked out once.
        """
        known, instants = b"", np.zeros(0, np.int64)
        for account, (first, end, even_from) in held:
            own = stamps[first - offset : end - offset] if even_from is None else None
            key = f"{even_from} {end - first}".encode() if own is None else own.tobytes()
            if key != known:
                if own is None:
                    own = self._spacing * np.arange(end - first) + (even_from or 0)
                known, instants = key, self._to_instants(own)
            yield account, first - offset, instants

    def _to_instants(self, stamps: Ints) -> Ints:
        """Convert fetched starts to seconds since 1970, with NO_TIME for any that is not likely."""
        if self._parsed_starts:
            seconds, local = self._parsed_starts[0][stamps], self._parsed_starts[1][stamps]
        else:
            seconds, local = stamps // 10**6, np.full(len(stamps), not self._zoned)
        likely = (seconds > _EARLIEST) & (seconds < _LATEST)
        if (due := on_round_times(seconds[likely])) is not None:
            seconds[likely] = due
            self.warn_once(STAMPED_OFF)
        seconds[local & likely] = clocks_to_instants(seconds[local & likely], self._zone)
        return np.where(likely, seconds, NO_TIME)

    def _load(self, source: SourceTable) -> None:
        """Find the source's columns, and prepare the SQL table from which intervals are fetched."""
        needed = ("account", "start", "kwh")
        places, self.warnings = find_columns(
            source.headings,
            (*needed, *self._readings, *self.labels),
            needed,
            _WORST_FIT,
        )
        self._readings = [name for name in self._readings if name in places]
        kind, start = source.types[places["start"]], f"c{places['start']}"
        timed, self._zoned = kind.startswith("TIMESTAMP"), kind == _ZONED
        if timed and kind not in ("TIMESTAMP", _ZONED):
            start = f"{start}::TIMESTAMP"
        columns = [
            f"trim({source.text_sql(places['account'])}) AS account",
            f"{start if timed else source.text_sql(places['start'])} AS start",
            *(f"{_label_sql(source, places, name)} AS {name}" for name in self.labels),
            *(f"{_reading_sql(source, places, name)} AS {name}" for name in self._readings),
        ]
        self._stamp = f"coalesce(epoch_us(start), {NO_TIME * 10**6})"
        if timed and source.line:
            with self._scratch.cursor() as cursor:
                # Every batch reads from the file, and need not parse its footer again.
                cursor.execute("SET GLOBAL parquet_metadata_cache = true")
            self._table = (
                f"(SELECT {source.line} AS line, {', '.join(columns)} FROM {source.table})"
            )
            if self._locate_accounts():
                return
        with self._scratch.cursor() as cursor:
            cursor.execute(
                f"CREATE TABLE unsorted AS SELECT {', '.join(columns)} FROM {source.table};"
                "CREATE TABLE intervals AS FROM unsorted ORDER BY account, rowid;"
                "DROP TABLE unsorted"
            )
            if not timed:
                distinct = "SELECT DISTINCT coalesce(start, '') FROM intervals"
                cursor.execute(f"CREATE TYPE stamp AS ENUM ({distinct})")
                texts = cursor.execute("SELECT enum_range(NULL::stamp)").fetchall()[0][0]
                seconds, local = np.array([*map(_parse_start, texts)], np.int64).reshape(-1, 2).T
                self._parsed_starts = (seconds, local == 1)
                self._stamp = "enum_code(coalesce(start, '')::stamp)::BIGINT"
                if unread := [texts[n] for n in np.flatnonzero(seconds == NO_TIME)]:
                    self.warnings.append(
                        f'Intervals whose start is not a date and time, such as "{min(unread)}", '
                        "are left out. Enter it as 2024-06-03 14:00."
                    )
        self._table = "(SELECT rowid AS line, * FROM intervals)"
        self._locate_accounts()

    def _locate_accounts(self) -> bool:
        """Find each account's rows, and return whether every account's are together."""
        with self._scratch.cursor() as cursor:
            opening = cursor.execute(f"SELECT {self._stamp} FROM {self._table} LIMIT 2").fetchall()
            if not opening:
                raise TariffdeskError("It has no rows under its headings.")
            self._spacing = min(abs(opening[-1][0] - opening[0][0]), LONGEST_SECONDS * 10**6)
            # Starts that are evenly spaced need not be fetched, which saves half of the reading.
            origin = f"{self._stamp} - line * {self._spacing}"
            located = cursor.execute(
                f"SELECT account, min(line), max(line) + 1, count(*), min({origin}), max({origin}) "
                f"FROM {self._table} GROUP BY 1 ORDER BY 2"
            ).fetchall()
        self.account_rows = {
            name: AccountRows(first, end, least + first * self._spacing if least == most else None)
            for name, first, end, _, least, most in located
            if name
        }
        return all(end - first == size for _, first, end, size, _, _ in located)


def _label_sql(source: SourceTable, places: dict[str, int], name: str) -> str:
    return f"coalesce(trim({source.text_sql(places[name])}), '')" if name in places else "''"


def _reading_sql(source: SourceTable, places: dict[str, int], name: str) -> str:
    """Return SQL for a reading as a float, or NULL. A line with the wrong cell count has none."""
    place = places[name]
    if source.types[place] == "DOUBLE" or source.types[place].startswith("DECIMAL"):
        return f"c{place}::DOUBLE"
    text = source.text_sql(place)
    if source.types[place] != "VARCHAR":
        return f"try_cast({text} AS DOUBLE)"
    # DuckDB's cast is the fast way, but it takes 1_0 and +-5 for numbers, and refuses 1,350.
    number_sql = (
        f"CASE WHEN contains({text}, '_') OR contains({text}, '+-') THEN NULL "
        f"WHEN {text} NOT NULL THEN coalesce(try_cast({text} AS DOUBLE), read_kwh({text})) END"
    )
    return (
        f"CASE WHEN c{places[ROW_ERROR]} IS NULL THEN {number_sql} END"
        if ROW_ERROR in places
        else number_sql
    )


@lru_cache(maxsize=2**16)
def _read_kwh(text: str) -> float | None:
    """Read a cell that DuckDB's own cast refuses, or return None if it is not a number of kWh."""
    with suppress(TariffdeskError):
        return float(parse_number(text, "kWh"))
    return None


def _parse_start(text: str) -> tuple[int, bool]:
    """Read a start as seconds since 1970 (or NO_TIME), and whether it is by the local clock."""
    with suppress(TariffdeskError, ValueError, OverflowError):
        moment = parse_moment(text)
        return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()), not moment.tzinfo
    return NO_TIME, False
