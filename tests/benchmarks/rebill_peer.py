"""Times hourly years on a URDB time-of-use tariff with demand charges, beside NREL's PySAM.

Run it from the project's root, with NLR-PySAM installed:
    python -m tests.benchmarks.rebill_peer [ACCOUNTS]
PySAM has its loads in memory, as tuples, and one model that it reuses. It runs on one core.
"""

import json
import sys
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np
from PySAM import Utilityrate5

from tariffdesk.actions.libraries import open_library
from tariffdesk.metering.columns.loads import Loads
from tariffdesk.metering.columns.rows import Rows, month_indexes
from tariffdesk.rating.columns.billing import bill_rows
from tests.benchmarks.rebill_timing import Timing, side_by_side, tariffdesk, times, within

# PySAM's year starts on a Monday and has no daylight saving.
YEAR, ZONE, HOURS = 2018, "Etc/GMT+6", 8760
FIRST_HOUR = int(datetime(YEAR, 1, 1, 6, tzinfo=UTC).timestamp())
READS = np.array([date(YEAR + n // 12, n % 12 + 1, 1).toordinal() for n in range(13)])
PEER_ACCOUNTS = 500
ENERGY, DEMAND, ANY_HOUR, FIXED = (0.0712, 0.0934, 0.1467, 0.1051), (0, 4.15, 11.8, 6.25), 9.35, 185
SUMMER = [0] * 8 + [1] * 4 + [2] * 6 + [1] * 4 + [0] * 2
WINTER = [0] * 8 + [3] * 13 + [0] * 3
WEEKDAYS = [SUMMER if 5 <= month <= 10 else WINTER for month in range(1, 13)]
WEEKENDS = [[0] * 24] * 12
RECORD = {
    "label": "EXAMPLE",
    "utility": "Example Power",
    "name": "Example time-of-use demand",
    "fixedchargefirstmeter": FIXED,
    "fixedchargeunits": "$/month",
    "energyratestructure": [[{"rate": price, "unit": "kWh"}] for price in ENERGY],
    "energyweekdayschedule": WEEKDAYS,
    "energyweekendschedule": WEEKENDS,
    "demandratestructure": [[{"rate": price}] for price in DEMAND],
    "demandweekdayschedule": WEEKDAYS,
    "demandweekendschedule": WEEKENDS,
    "flatdemandstructure": [[{"rate": ANY_HOUR}]],
    "flatdemandmonths": [0] * 12,
}


def made_up_loads(accounts):
    random, hours = np.random.default_rng(1), np.arange(HOURS)
    shape = 1 + 0.4 * np.sin((hours % 24 - 9) * np.pi / 12)
    sizes = random.lognormal(4, 1, (accounts, 1))
    return (sizes * shape * random.uniform(0.7, 1.3, (accounts, HOURS))).round(3)


def peer_model():
    model, most = Utilityrate5.new(), 1e38
    weekdays, weekends = ((np.array(days) + 1).tolist() for days in (WEEKDAYS, WEEKENDS))
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": [0] * HOURS, "degradation": [0]})
    model.ElectricityRates.assign(
        {
            "ur_monthly_fixed_charge": FIXED,
            "ur_ec_sched_weekday": weekdays,
            "ur_ec_sched_weekend": weekends,
            "ur_ec_tou_mat": [[n, 1, most, 0, price, 0] for n, price in enumerate(ENERGY, 1)],
            "ur_dc_enable": 1,
            "ur_dc_sched_weekday": weekdays,
            "ur_dc_sched_weekend": weekends,
            "ur_dc_tou_mat": [[n, 1, most, price] for n, price in enumerate(DEMAND, 1)],
            "ur_dc_flat_mat": [[month, 1, most, ANY_HOUR] for month in range(12)],
        }
    )
    return model


def peer_bills(model, loads):
    bills = []
    for load in loads:
        model.Load.load = load
        model.execute()
        bills.append(model.Outputs.year1_monthly_utility_bill_w_sys)
    return np.ravel(bills)


def our_bills(rates, loads):
    count = len(loads)
    start, end = np.tile(READS[:-1], count), np.tile(READS[1:], count)
    rows = Rows(
        np.repeat(np.arange(count), 12),
        start,
        end,
        month_indexes(start),
        np.zeros(len(start), np.int64),
        [{"schedule": RECORD["label"]}],
        loads=Loads.regular(FIRST_HOUR, 3600, loads),
    )
    outcome = bill_rows(rates, rows)
    assert outcome.billed.all() and not outcome.exact.any(), outcome.errors
    return outcome.total


def write_files(loads, extract, intervals):
    with duckdb.connect() as database:
        database.execute("SET enable_progress_bar = false")
        database.register("loads", {"n": np.arange(loads.size), "kwh": loads.ravel()})
        database.sql(
            f"SELECT 'MADE-UP-' || (n // {HOURS}) AS account, "
            f"to_timestamp({FIRST_HOUR} + n % {HOURS} * 3600) AS start, kwh FROM loads"
        ).write_parquet(str(intervals))
        database.sql(
            f"SELECT 'MADE-UP-' || (n // 12) AS account, '{RECORD['label']}' AS schedule, "
            f'make_date({YEAR}, (n % 12 + 1)::INT, 1) AS start, last_day(start) + 1 AS "end" '
            f"FROM range({len(loads) * 12}) t(n)"
        ).write_parquet(str(extract))


def report(name, timing, accounts, peer=None):
    rate = accounts * 12 / timing.clock
    print(f"{name}: {accounts:,} years in {timing}, {rate:,.0f} bills a second")
    if peer:
        scaled = Timing(*(figure * accounts / PEER_ACCOUNTS for figure in peer))
        print(f"  {times(scaled, timing)} PySAM's speed")


def main(folder, accounts=5000):
    names = ("rates.db", "rate.json", "extract.parquet", "intervals.parquet", "out.parquet")
    library, record, extract, intervals, result = (folder / name for name in names)
    record.write_text(json.dumps(RECORD), encoding="utf-8")
    tariffdesk("init", library, "--empty")
    common = ("--db", library)
    tariffdesk(
        *common, "import", record, "--book=b", f"--timezone={ZONE}", f"--effective={YEAR}-01-01"
    )
    rates = open_library(library).book("b").rates(drafts=True)
    loads, model = made_up_loads(accounts), peer_model()
    some = [tuple(load) for load in loads[:PEER_ACCOUNTS].tolist()]
    write_files(loads, extract, intervals)
    rebill = ("rebill", extract, "--book=b", "--drafts", "--intervals", intervals, "-o", result)
    peer, in_memory, whole = side_by_side(
        lambda: within(lambda: peer_bills(model, some)),
        lambda: within(lambda: our_bills(rates, loads)),
        lambda: tariffdesk(*common, *rebill),
    )
    report("PySAM", peer, PEER_ACCOUNTS)
    report("In memory, on one core", in_memory, accounts, peer)
    report("The whole process, from Parquet", whole, accounts, peer)
    ours = our_bills(rates, loads)
    written = duckdb.read_parquet(str(result)).select("(total * 100)::BIGINT AS a").fetchnumpy()
    assert np.array_equal(ours, written["a"])
    apart = abs(ours[: PEER_ACCOUNTS * 12] - peer_bills(model, some) * 100).max()
    print(f"PySAM, which does not round lines, is at most {apart:.1f} cents from any bill")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch), *map(int, sys.argv[1:]))
