"""An extract's columns in a scratch database, from which they are fetched as arrays."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.cells import POWER_FACTOR, cell_content
from tariffdesk.formats.extract.column_specs import NUMERIC, Spec
from tariffdesk.formats.extract.layout import Column
from tariffdesk.formats.extract.scratch_table import Scratch, SourceTable
from tariffdesk.formats.parse_input.excel_sheets import EXCEL_DIGITS
from tariffdesk.metering.columns.arrays import Flags, Ints

# The commonest spellings of a number, which SQL reads. Any other goes to `Spec.figure`.
_PLAIN = r"-?[0-9]*\.?[0-9]+"
_GROUPED_DIGITS = r"([1-9][0-9]{0,2}(,[0-9]{3})+|[0-9]+)(\.[0-9]+)?"


class Fetched(NamedTuple):
    """Some rows' places in the table, and an array for each column that has any cells there.

    `arrays` are by the column's place: floats for numbers, and otherwise codes. A number that SQL
    did not read is infinite, and the texts of those are in `unusual`, in the same order.
    """

    rows: Ints
    arrays: dict[int, NDArray[Any]]
    unusual: dict[int, list[str]]


class LoadedTable:
    """The scratch table `extract`, which has the columns that are used, and each row's `place`.

    Numbers are held as floats. Other columns are enums, so that each distinct text is read only
    once: a cell's code is its place among `texts`. A row's `place` numbers its account.
    """

    def __init__(
        self,
        scratch: Scratch,
        source: SourceTable,
        columns: Sequence[Column],
        metered: Iterable[str] | None,
    ) -> None:
        """Copy the columns from their source. `metered` are the accounts that have intervals."""
        self._scratch, self._texts = scratch, dict[int, list[str]]()
        self._numeric = [column.place for column in columns if _is_numeric(column)]
        coded = [column.place for column in columns if not _is_numeric(column)]
        self._account, schedule = (
            next(column.place for column in columns if column.name == name)
            for name in ("account", "schedule")
        )
        account = f"c{self._account}"
        texts = ", ".join(f"{source.text_sql(c.place)} AS c{c.place}" for c in columns)
        filled = " OR ".join(f"c{column.place} <> ''" for column in columns)
        read = [f"trim(coalesce({account}, '')) AS {account}"]
        read += (f"c{place}" for place in coded if place != self._account)
        read += (_number_sql(c.place, c.spec) for c in columns if c.spec and _is_numeric(c))
        kept = [f"c{p}::e{p} AS c{p}" for p in coded] + [f"n{p}" for p in self._numeric]
        rest = f"FROM (SELECT {texts} FROM {source.table}) WHERE {filled}"
        raw = f"SELECT {', '.join(read)} {rest}"
        if self._numeric:
            is_odd = " OR ".join(f"isinf(n{place})" for place in self._numeric)
            cells = ", ".join(f"c{place}" for place in self._numeric)
            # Within one SELECT, DuckDB would read each number a second time to test it.
            raw = (
                f"SELECT * EXCLUDE ({cells}), CASE WHEN {is_odd} THEN [{cells}] END AS odd "
                f"FROM (SELECT {', '.join(read)}, {cells} {rest})"
            )
            kept.append("odd")
        with scratch.cursor() as cursor:
            cursor.execute(f"CREATE TABLE raw AS {raw}")
            for place in coded:
                distinct = f"SELECT DISTINCT c{place} AS a FROM raw WHERE a NOT NULL ORDER BY a"
                if place == self._account and metered is None:
                    # By schedule, so that few batches have to plan each schedule's bills.
                    distinct = f"SELECT {account} FROM raw GROUP BY 1 ORDER BY min(c{schedule}), 1"
                elif place == self._account:
                    # In the order of their intervals, so that a batch's are read in one piece.
                    names = np.array(["", *(metered or ())], object)
                    cursor.register("metered", {"a": names, "b": np.arange(len(names))})
                    distinct = (
                        f"SELECT a FROM ({distinct}) LEFT JOIN metered USING (a) ORDER BY b, a"
                    )
                cursor.execute(f"CREATE TYPE e{place} AS ENUM ({distinct})")
            cursor.execute(
                f"CREATE TABLE extract AS SELECT *, enum_code({account})::INTEGER AS place "
                f"FROM (SELECT {', '.join(kept)} FROM raw); DROP TABLE raw"
            )

    def query(self, sql: str) -> list[tuple[Any, ...]]:
        with self._scratch.cursor() as cursor:
            return cursor.execute(sql).fetchall()

    def texts(self, column: Column) -> list[str]:
        """Return a coded column's distinct texts by their codes. Code 0 is an empty cell."""
        if column.place not in self._texts:
            with self._scratch.cursor() as cursor:
                query = f"SELECT unnest(enum_range(NULL::e{column.place})) AS a"
                self._texts[column.place] = cursor.execute(query).fetchnumpy()["a"].tolist()
        return ["", *self._texts[column.place]]

    def codes(self, column: Column) -> NDArray[np.int32]:
        """Fetch every row's code in a coded column."""
        return self._every_row(self.code_sql(column))

    def places(self) -> NDArray[np.int32]:
        """Fetch the number of every row's account."""
        return self._every_row("place")

    def code_sql(self, column: Column) -> str:
        return f"coalesce(enum_code(c{column.place})::INT + 1, 0)"

    def cells(self, columns: Sequence[Column], rest: str) -> list[tuple[int, list[str]]]:
        """Fetch some rows' places, each with its cells as text. `rest` is SQL that picks them."""
        wanted = [
            f"CASE WHEN isinf(n{c.place}) THEN {self._odd_sql(c)} ELSE n{c.place}::VARCHAR END"
            if _is_numeric(c)
            else f"c{c.place}::VARCHAR"
            for c in columns
        ]
        found = self.query(f"SELECT extract.rowid, {', '.join(wanted)} FROM extract {rest}")
        return sorted((row, [*map(cell_content, texts)]) for row, *texts in found)

    def fetch(self, columns: Sequence[Column], accounts: range | None = None) -> Fetched:
        """Fetch columns for the rows of a range of accounts, or of all, in the file's order."""
        within = "FROM extract WHERE "
        within += f"place BETWEEN {accounts.start} AND {accounts.stop - 1}" if accounts else "true"
        numeric = [column for column in columns if _is_numeric(column)]
        with self._scratch.cursor() as cursor:
            # Most schedules leave most columns empty, and those need not be fetched or checked.
            counts = "".join(f", count(n{column.place})" for column in numeric)
            _, *filled = cursor.execute(f"SELECT count(*){counts} {within}").fetchall()[0]
            numeric = [column for column, count in zip(numeric, filled, strict=True) if count]
            wanted = {c.place: self.code_sql(c) for c in columns if not _is_numeric(c)}
            wanted |= {c.place: f"coalesce(n{c.place}, 'nan')" for c in numeric}
            wanted |= {self._account: "place"} if self._account in wanted else {}
            query = f"SELECT {', '.join(('rowid', *wanted.values()))} {within}"
            # With `sql` in place of `execute`, DuckDB makes no copy of the rows on the way.
            rows, *arrays = map(np.asarray, cursor.sql(query).fetchnumpy().values())
            found = Fetched(rows, dict(zip(wanted, arrays, strict=True)), {})
            for column in (c for c in numeric if np.isinf(found.arrays[c.place]).any()):
                query = f"SELECT {self._odd_sql(column)} {within} AND isinf(n{column.place})"
                found.unusual[column.place] = [text for (text,) in cursor.execute(query).fetchall()]
        return found

    def has_unusual_numbers(self, column: Column) -> bool:
        """Return whether a column of numbers has any cell that SQL did not read."""
        return bool(self.query(f"SELECT 1 FROM extract WHERE isinf(n{column.place}) LIMIT 1"))

    def keep(self, rows: Flags, places: Ints) -> None:
        """Keep only the flagged rows, and number every row's account anew."""
        with self._scratch.cursor() as cursor:
            cursor.register("changes", {"is_kept": rows, "new_place": places.astype(np.int32)})
            cursor.execute(
                "CREATE OR REPLACE TABLE extract AS "
                "SELECT extract.* REPLACE (new_place AS place) "
                "FROM extract POSITIONAL JOIN changes WHERE is_kept"
            )

    def _odd_sql(self, column: Column) -> str:
        """Return SQL for the text of a number that SQL did not read."""
        return f"odd[{self._numeric.index(column.place) + 1}]"

    def _every_row(self, sql: str) -> NDArray[np.int32]:
        with self._scratch.cursor() as cursor:
            return np.asarray(cursor.sql(f"SELECT {sql} AS a FROM extract").fetchnumpy()["a"])


def _is_numeric(column: Column) -> bool:
    return column.spec is not None and column.spec.kind in NUMERIC


def _number_sql(place: int, spec: Spec) -> str:
    """Return SQL for a column as floats, in which a number that SQL cannot read is infinity."""
    cell, unit = f"c{place}", spec.unit or ""
    is_short = f"strlen({cell}) <= {EXCEL_DIGITS}"
    dollar_sign = r"\$?" if not unit or unit.startswith("$") else ""
    usual = {
        _PLAIN: cell,
        f" *-?{dollar_sign}{_GROUPED_DIGITS} *": f"replace(replace({cell}, ',', ''), '$', '')",
    }
    if unit == POWER_FACTOR:
        usual = {r"0?\.[0-9]+|1": cell}
    elif spec.is_fraction or unit.startswith("¢"):
        usual = {}
    cases = "".join(
        f"WHEN {is_short} AND regexp_full_match({cell}, '{pattern}') THEN {digits}::DOUBLE "
        for pattern, digits in usual.items()
    )
    return (
        f"CASE WHEN {cell} NOT NULL THEN "
        f"CASE {cases}WHEN {cell} <> 'NULL' THEN 'inf'::DOUBLE END END AS n{place}"
    )
