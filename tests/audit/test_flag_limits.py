"""A flag is raised up to the limit that the manual gives, and no further."""

import pytest

from tests.audit.examples import audited, months, use
from tests.making import period


def flags(*periods, **fields):
    return [(notice.kind, notice.period) for notice in audited(*periods, **fields).checks]


@pytest.mark.parametrize(("percent", "count"), [(84, 0), (85, 1), (115, 1), (116, 0)])
def test_a_meter_error_from_85_to_115_percent_may_be_its_registration(percent, count):
    test = {"tested": "2024-05-01", "began": "2024-04-01", "error_percent": percent}
    assert flags(period(**use(1000, 154)), meter_test=test) == [("entry", None)] * count


def test_two_months_without_use_are_not_duplicates():
    assert flags(*months("2024-03-01", [use(0, 20)] * 2)) == [("zero_use", 0), ("zero_use", 1)]


def test_register_reads_may_follow_a_bill_that_has_none():
    reads = {"reads": {"previous": 700, "present": 1200}, "billed_total": 87}  # 20 + 500 x 0.134
    assert flags(*months("2024-03-01", [use(1000, 154), reads])) == []


def test_a_run_of_estimates_is_flagged_from_its_first_bill_to_its_last():
    rows = [use(500 * n, 20 + 67 * n, estimated=n > 1) for n in (1, 2, 3, 4)]  # 500 x 0.134 is 67
    (notice,) = audited(*months("2024-01-01", rows)).checks
    assert (notice.kind, notice.period) == ("estimates", 1)
    assert "February 2024 to April 2024" in notice.text
