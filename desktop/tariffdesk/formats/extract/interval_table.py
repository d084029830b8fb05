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

from tariffdesk.formats.extract.column_specs import find_layout
from tariffdesk.formats.extract.scratch_table import FAULT, Scratch, Source, load_table
from tariffdesk.formats.parse_input import typed_number
from tariffdesk.formats.parse_input.dates import parse_moment
from tariffdesk.formats.parse_input.headings import Fit
from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.metering.columns.clock import instants_of
from tariffdesk.metering.columns.loads import LONGEST_SECONDS, NO_TIME, Loads
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.record import YEARS

READINGS = ("kwh", "kwh_received")
# "Start Date" is not taken for start, since the time of day may be in a column of its own.
_WORST_FIT = {"account": Fit.LIKELY, "kwh": Fit.LIKELY}
_ZONED = "TIMESTAMP WITH TIME ZONE"
_EARLIEST, _LATEST = (datetime(y, 1, 2, tzinfo=UTC).timestamp() for y in (YEARS[0], YEARS[-1]))


class Stretch(NamedTuple):
    """The rows that hold one account's intervals, and their first start if evenly spaced."""

    first: int
    end: int
    even_from: int | None


class IntervalTable:
    """A Parquet file that keeps each account's rows together is read where it lies."""

    def __init__(self, path: Path, scratch: Scratch, zone: str) -> None:
        self._scratch, self._zone = scratch, ZoneInfo(zone)
        self.warnings: list[str] = []
        self.stretches: dict[str, Stretch] = {}
        # For starts that are text: the seconds of each distinct one, and whether it is local.
        self._texts: tuple[Ints, NDArray[np.bool_]] | None = None
        scratch.define_number_function("read_kwh", _read_kwh)
        load_table(path, scratch, self._load)

    def read(self, accounts: range, names: Sequence[str]) -> Loads:
        held = [(n, self.stretches[names[n]]) for n in accounts if names[n] in self.stretches]
        if not held:
            return Loads.of((), {})
        first, end = min(s.first for _, s in held), max(s.end for _, s in held)
        uneven = any(stretch.even_from is None for _, stretch in held)
        columns = ", ".join([*self._readings, *[f"{self._stamp} AS stamp"] * uneven])
        with self._scratch.cursor() as cursor:
            asked = f"SELECT {columns} FROM {self._table} WHERE line BETWEEN {first} AND {end - 1}"
            fetched = cursor.execute(asked).fetchnumpy()
        readings = {name: np.ma.filled(fetched[name], np.nan) for name in self._readings}
        return Loads.of(self._timed(held, np.asarray(fetched.get("stamp")), first), readings)

    def _timed(
        self, held: list[tuple[int, Stretch]], stamps: Ints, offset: int
    ) -> Iterator[tuple[int, int, Ints]]:
        """Accounts mostly have the same starts, which are then worked out once."""
        known, instants = b"", np.zeros(0, np.int64)
        for account, (first, end, even_from) in held:
            own = stamps[first - offset : end - offset] if even_from is None else None
            told = f"{even_from} {end - first}".encode() if own is None else own.tobytes()
            if told != known:
                if own is None:
                    own = self._spacing * np.arange(end - first) + (even_from or 0)
                known, instants = told, self._instants(own)
            yield account, first - offset, instants

    def _instants(self, stamps: Ints) -> Ints:
        if self._texts:
            seconds, local = self._texts[0][stamps], self._texts[1][stamps]
        else:
            seconds, local = stamps // 10**6, np.full(len(stamps), not self._zoned)
        likely = (seconds > _EARLIEST) & (seconds < _LATEST)
        seconds[local & likely] = instants_of(seconds[local & likely], self._zone)
        return np.where(likely, seconds, NO_TIME)

    def _load(self, source: Source) -> None:
        needed = ("account", "start", "kwh")
        places, self.warnings = find_layout(
            source.headings, (*needed, *READINGS), needed, "table of intervals", _WORST_FIT
        )
        kind, start = source.types[places["start"]], f"c{places['start']}"
        timed, self._zoned = kind.startswith("TIMESTAMP"), kind == _ZONED
        if timed and kind not in ("TIMESTAMP", _ZONED):
            start = f"{start}::TIMESTAMP"
        columns = [
            f"trim({source.text(places['account'])}) AS account",
            f"{start if timed else source.text(places['start'])} AS start",
            *(f"{_reading(source, places, name)} AS {name}" for name in READINGS if name in places),
        ]
        self._readings = [name for name in READINGS if name in places]
        self._stamp = f"coalesce(epoch_us(start), {NO_TIME * 10**6})"
        if timed and source.line:
            self._table = (
                f"(SELECT {source.line} AS line, {', '.join(columns)} FROM {source.table})"
            )
            if self._count_stretches():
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
                seconds, local = np.array([*map(_moment, texts)], np.int64).reshape(-1, 2).T
                self._texts = (seconds, local == 1)
                self._stamp = "enum_code(coalesce(start, '')::stamp)::BIGINT"
                if unread := [texts[n] for n in np.flatnonzero(seconds == NO_TIME)]:
                    self.warnings.append(
                        f'Intervals whose start is not a date and time, such as "{min(unread)}", '
                        "are left out. Write it as 2024-06-03 14:00."
                    )
        self._table = "(SELECT rowid AS line, * FROM intervals)"
        self._count_stretches()

    def _count_stretches(self) -> bool:
        """False if some account's rows are not together."""
        with self._scratch.cursor() as cursor:
            opening = cursor.execute(f"SELECT {self._stamp} FROM {self._table} LIMIT 2").fetchall()
            if not opening:
                raise TariffdeskError("It has no rows under its headings.")
            self._spacing = min(abs(opening[-1][0] - opening[0][0]), LONGEST_SECONDS * 10**6)
            # Starts that are evenly spaced need not be fetched, which saves half of the reading.
            origin = f"{self._stamp} - line * {self._spacing}"
            counted = cursor.execute(
                f"SELECT account, min(line), max(line) + 1, count(*), min({origin}), max({origin}) "
                f"FROM {self._table} GROUP BY 1 ORDER BY 2"
            ).fetchall()
        self.stretches = {
            name: Stretch(first, end, least + first * self._spacing if least == most else None)
            for name, first, end, _, least, most in counted
            if name
        }
        return all(end - first == size for _, first, end, size, _, _ in counted)


def _reading(source: Source, places: dict[str, int], name: str) -> str:
    """SQL for a float, or NULL. A line with too many or too few cells has no reading."""
    place = places[name]
    if source.types[place] == "DOUBLE" or source.types[place].startswith("DECIMAL"):
        return f"c{place}::DOUBLE"
    text = source.text(place)
    # DuckDB's cast is the fast way, but it takes 1_0 and +-5 for numbers, and refuses 1,350.
    figure = (
        f"CASE WHEN contains({text}, '_') OR contains({text}, '+-') THEN NULL "
        f"WHEN {text} NOT NULL THEN coalesce(try_cast({text} AS DOUBLE), read_kwh({text})) END"
    )
    return f"CASE WHEN c{places[FAULT]} IS NULL THEN {figure} END" if FAULT in places else figure


@lru_cache(maxsize=2**16)
def _read_kwh(text: str) -> float | None:
    """Read a cell that DuckDB's own cast refuses, or return None if it is not a number of kWh."""
    with suppress(TariffdeskError):
        return float(typed_number(text, "kWh"))
    return None


def _moment(text: str) -> tuple[int, bool]:
    """Seconds since 1970, and whether they are by the local clock."""
    with suppress(TariffdeskError, ValueError, OverflowError):
        moment = parse_moment(text)
        return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()), not moment.tzinfo
    return NO_TIME, False
