"""Times making, rebilling and studying PSO's whole population, beside a bare DuckDB copy of it.

Run it from the project's root: python -m tests.benchmarks.rebill_extract [ACCOUNTS [RUNS]]
Each is a whole process. The impact is of drafts that raise every schedule's prices by 5%.
"""

import sys
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from tariffdesk.actions import rate_changes
from tariffdesk.actions.libraries import open_library
from tests.benchmarks.rebill_timing import RUNS, python, side_by_side, tariffdesk, times

COPY = "import duckdb, sys; duckdb.read_csv(sys.argv[1]).write_csv(sys.argv[2])"
PRESENT, PROPOSED = date(2024, 6, 1), date(2025, 1, 1)


def draft_a_raise(path):
    library = open_library(path)
    book = library.book("pso")
    listed, schedules = rate_changes.price_list(book), book.rates().codes("schedule")
    prices = [(code, price) for code in schedules for price in listed.get(code, ())]
    raised = rate_changes.raised_prices(rate_changes.read_raise("5%"), prices)
    rate_changes.change_prices(library, "pso", raised, PROPOSED)


def main(folder, accounts=83_000, runs=RUNS):
    names = ("rates.db", "extract.csv", "copy.csv", "result.csv", "impact.xlsx")
    library, extract, copied, result, exhibit = (folder / name for name in names)
    tariffdesk("init", library)
    draft_a_raise(library)

    def run(command, *arguments):
        return tariffdesk("--db", library, command, "--book=pso", *arguments)

    sides = (f"--present={PRESENT}", "--proposed=drafts")
    making, copy, rebilling, impact = side_by_side(
        lambda: run("population", f"--accounts={accounts}", "-o", extract),
        lambda: python("-c", COPY, extract, copied),
        lambda: run("rebill", extract, "-o", result),
        lambda: run("impact", extract, *sides, "--xlsx", exhibit),
        runs=runs,
    )
    with result.open("rb") as written:
        count = sum(1 for _ in written) - 1
    print(f"{count:,} bills, {extract.stat().st_size / 2**20:,.0f} MB of CSV")
    print(f"DuckDB copy: {copy}")
    print(f"rebill: {rebilling}\n  {times(rebilling, copy)} the copy")
    print(f"impact: {impact}\n  {times(impact, rebilling)} rebilling")
    print(f"population: {making}\n  {times(making, rebilling)} rebilling")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch), *map(int, sys.argv[1:]))
