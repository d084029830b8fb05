"""A period whose present read is below its previous one."""

import pytest

from tariffdesk.tariff.errors import TariffdeskError
from tests.making import bills, book, period, revision

FLAT = book(revision('charge = [{ form = "energy", name = "e", label = "Energy", price = 0.1 }]'))


def billed(previous, present, usual=None):
    before = [period("2024-03-01", "2024-04-01", kwh=usual, history=True)] if usual else []
    reads = {"previous": previous, "present": present, "dials": 4}
    (bill,) = bills(FLAT, *before, period(reads=reads))
    return str(bill.total), len(bill.warnings)


def test_a_rollover_like_the_other_bills_or_a_small_one_is_billed():
    assert billed(9950, 50) == ("10.00", 0)
    assert billed(5230, 4500, usual=8000) == ("927.00", 0)


def test_a_doubtful_rollover_is_billed_with_a_warning():
    assert billed(6000, 45) == ("404.50", 1)
    assert billed(9500, 45, usual=100) == ("54.50", 1)


@pytest.mark.parametrize(
    ("reads", "problem"),
    [((5230, 5200), "9,970 kWh, nearly a whole turn"), ((6000, 45, 300), "far more than on any")],
)
def test_a_read_that_was_too_high_or_a_reset_is_refused(reads, problem):
    with pytest.raises(TariffdeskError, match=problem):
        billed(*reads)
