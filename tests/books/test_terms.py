"""Terms that are counted in bills, on accounts whose read dates drift."""

from itertools import pairwise

import pytest

from tests.making import bills, bundled, period
from tests.studies.extracts import assert_evaluators_agree, told

EC = {"ec_charge": "101.25", "ec_start": "2023-03-10", "ec_payments": 36}
EDR = {"rate_code": "76", "transformer_kva": 2500, "edr_agreement": "from_2019", "loss_percent": 0}


@pytest.mark.parametrize("day", ["06", "10", "14"])
def test_thirty_six_payments_are_billed_however_the_reads_fall(day, tmp_path):
    # The bill from March 2023 is the first, so that from February 2026 is the 36th.
    reads = [f"2026-{month:02}-{day}" for month in (1, 2, 3, 4)]
    periods = [period(start, end, kwh=0) for start, end in pairwise(reads)]
    opalco = bundled("opalco").book
    found = bills(opalco, *periods, schedule="R", riders=["EC"], account=EC, factors={"ECA": 0})
    # The service access charge is 67.58.
    expected = ["168.83", "168.83", "67.58"]
    assert [str(bill.total) for bill in found] == expected
    rows = [{"account": "A", "schedule": "R", "riders": "EC", "ECA": 0} | EC | p for p in periods]
    assert told(assert_evaluators_agree(tmp_path, opalco, rows)) == expected


def under_edr(*uses, start):
    account = EDR | {"edr_start": start}
    return bills(bundled("perennial").book, *uses, schedule="LP", riders=["EDR"], account=account)


def test_an_early_read_does_not_give_a_61st_month_of_the_rider():
    use = {"kwh": 1_000_000, "kw": 1800, "transmission_kw": 1600}
    uses = (period("2024-03-04", "2024-04-02", **use), period("2024-04-02", "2024-05-03", **use))
    # As the sample "The 60th month, and the next" works them out.
    assert [str(bill.total) for bill in under_edr(*uses, start="2019-04-03")] == [
        "43734.00",
        "54538.00",
    ]


def test_a_small_load_before_the_rider_began_has_not_lost_it():
    uses = (
        period(f"2024-0{n}-01", f"2024-0{n + 1}-01", kwh=kw * 600, kw=kw, transmission_kw=kw)
        for n, kw in enumerate((400, 700, 1500, 1500, 1500), 1)
    )
    *_, last = under_edr(*uses, start="2024-04-01")
    assert "Economic development customer charge" in [line.label for line in last.lines]
    assert not [warning for warning in last.warnings if "readmitted" in str(warning)]
