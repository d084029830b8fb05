"""Times the calibration of 1,000 PSO bills whose closing read day is a day of service.

Run it from the project's root: python -m tests.benchmarks.calibrate
"""

import random
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from tariffdesk.audit.calibration import calibrate
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.rating.billing import bill_account
from tariffdesk.studies.calibration import calibrate_rebilling
from tariffdesk.studies.rebilling import rebill
from tariffdesk.tariff.practice import Practice
from tests.audit.planting import with_totals
from tests.making import account, bundled, period
from tests.studies.extracts import row, write_rows

ACCOUNTS, MONTHS = 100, 10


def accounts(rates):
    seeded, issuing = random.Random(1), rates.with_practice(Practice(dates="closing_day"))
    for _ in range(ACCOUNTS):
        first = date(2024, 2, 1) + timedelta(seeded.randint(0, 27))
        reads = [first + timedelta(30 * n + seeded.randint(0, 2)) for n in range(MONTHS + 1)]
        periods = [period(*reads[n : n + 2], kwh=seeded.randint(600, 2400)) for n in range(MONTHS)]
        usage = account(*periods, book="pso", schedule="RS")
        yield with_totals(usage, bill_account(issuing, usage))


def timed(name, work):
    started = time.perf_counter()
    found = work()
    print(f"{time.perf_counter() - started:5.1f} s  {name}: {found.evidence}")


def main():
    book = bundled("pso").book
    named = [(str(number), each) for number, each in enumerate(accounts(book.rates()))]
    timed("Accounts", lambda: calibrate(book.rates(), named))
    rows = [
        row(name, p.start, p.end, "RS", kwh=p.quantities["kwh"], billed_total=p.billed_total)
        for name, each in named
        for p in each.periods
    ]
    with (
        tempfile.TemporaryDirectory() as folder,
        Extract(write_rows(Path(folder) / "extract.csv", rows), book) as extract,
    ):
        timed("Extract", lambda: calibrate_rebilling(rebill(extract, book.rates())))


if __name__ == "__main__":
    main()
