"""What a period's length scales, and which earlier months a history counts."""

import pytest

from tests.making import book, period, revision, rules, totals

REACTIVE = """
    charge = [{ form = "reactive", name = "kvar", label = "Reactive", price = 2, allowance = 30 }]
"""


@pytest.mark.parametrize(
    ("end", "scales", "total"),
    [
        # 90 kVAR less 30% of 100 kW is 60 kVAR, at $2: $120 for a standard month.
        ("2024-05-01", ["demand"], "120.00"),
        ("2024-04-16", ["demand"], "60.00"),  # 120 x 15 / 30
        ("2024-05-11", ["demand"], "160.00"),  # 120 x 40 / 30
        ("2024-04-16", ["fixed", "blocks", "minimum"], "120.00"),
    ],
)
def test_a_reactive_charge_is_prorated_as_demand_is(end, scales, total):
    proration = {"scales": scales, "under_days": 25, "over_days": 35}
    prorating = book(rules(proration=proration), revision(REACTIVE))
    assert totals(prorating, period("2024-04-01", end, kw=100, kvar=90)) == [total]


def a_dollar_for_each_kwh_of(**history):
    rule = {"form": "history", "name": "so_far", "label": "Use so far", "of": "kwh"} | history
    charge = {"form": "energy", "name": "energy", "label": "Energy", "on": "so_far", "price": 1}
    return book(revision(determinant=[rule], charge=[charge]))


NOVEMBER_TO_FEBRUARY = (
    period("2023-11-01", "2023-12-01", kwh=7000),
    period("2023-12-01", "2024-01-01", kwh=500),
    period("2024-01-01", "2024-02-01", kwh=30),
    period("2024-02-01", "2024-03-01", kwh=4),
)


@pytest.mark.parametrize(
    ("take", "with_present", "expected"),
    [
        ("total", True, ["7000.00", "7500.00", "30.00", "34.00"]),  # 7,000 + 500; 30 + 4
        ("total", False, ["0.00", "7000.00", "0.00", "30.00"]),
        ("highest", True, ["7000.00", "7000.00", "30.00", "30.00"]),
        ("average", True, ["7000.00", "3750.00", "30.00", "17.00"]),  # 7,500 / 2; 34 / 2
    ],
)
def test_a_year_to_date_starts_again_in_january(take, with_present, expected):
    yearly = a_dollar_for_each_kwh_of(
        take=take, months=11, with_present=with_present, this_year_only=True
    )
    assert totals(yearly, *NOVEMBER_TO_FEBRUARY) == expected


def test_any_other_history_reaches_into_last_year():
    rolling = a_dollar_for_each_kwh_of(take="total", months=2, with_present=True)
    # January is 7,000 + 500 + 30, and February is 500 + 30 + 4.
    assert totals(rolling, *NOVEMBER_TO_FEBRUARY)[2:] == ["7530.00", "534.00"]
