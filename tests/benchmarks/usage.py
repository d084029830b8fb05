"""Times the reading and billing of 15-minute data: one year, and then ten.

Run it from the project's root: python -m tests.benchmarks.usage
"""

import sys
import tempfile
import time
from datetime import date
from pathlib import Path

from dateutil.relativedelta import relativedelta

from tariffdesk.formats.usage.usage_reader import read_usage
from tariffdesk.rating.billing import bill_account
from tests.formats.usage.downloads import ZONE, channel, feed, spans
from tests.making import account, bundled, period

TARGET_SECONDS = 1
REPEATS = 3
FIRST = date(2025, 1, 1)


def kwh(number):
    return f"{20 + number * 7919 % 30011 / 1000:.3f}"


def with_offsets(times):
    return ["start,kwh", *(f"{a.isoformat()},{kwh(n)}" for n, (a, _) in enumerate(times))]


def by_the_clock(times):
    rows = (f"7,{a:%m/%d/%Y,%H:%M},{b:%H:%M},{kwh(n)},A" for n, (a, b) in enumerate(times))
    return ["Meter,Date,Start,End,Usage (kWh),Quality", *rows]


def green_button(times):
    values = [kwh(n).replace(".", "") for n in range(len(times))]
    return [feed(channel("a", values, start=int(times[0][0].timestamp()), length=900))]


def seconds(path, years):
    """The best of a few tries, on a time-of-use schedule with a demand ratchet."""
    reads = [FIRST + relativedelta(months=count) for count in range(12 * years + 1)]
    periods = [period(reads[n], reads[n + 1]) for n in range(12 * years)]
    rates, customer = bundled("pso").book.rates(), account(*periods, book="pso", schedule="PLTOD")
    tries = []
    for _ in range(REPEATS):
        began = time.process_time()
        intervals = read_usage(path, ZONE).intervals
        read = time.process_time()
        bill_account(rates, customer.but(intervals=intervals))
        tries.append((time.process_time() - began, read - began))
    return min(tries)


def main():
    slow = False
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "usage"
        for layout in (with_offsets, by_the_clock, green_button):
            for years in (1, 10):
                times = list(spans(str(FIRST), str(FIRST + relativedelta(years=years)), 15))
                path.write_text("\n".join(layout(times)), encoding="utf-8")
                total, reading = seconds(path, years)
                slow |= total > TARGET_SECONDS * years
                print(
                    f"{layout.__name__:13}{len(times):8,} rows{total:6.2f} s, {reading:.2f} s read"
                )
    return slow


if __name__ == "__main__":
    sys.exit(main())
