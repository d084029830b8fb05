"""One plan serves several billing months, and yet each row is billed for its own."""

import pytest

from tariffdesk.rating.columns import billing
from tests import making
from tests.studies import example
from tests.studies.extracts import assert_evaluators_agree, monthly, rebilled, told

YEAR = monthly("A", *[{}] * 12, kwh=100)


def book_with(charge, *revisions, **fields):
    """S is $10 and 10 cents a kWh, and the charge."""
    return making.book(example.RULES, example.schedule(10, "0.10", charge, **fields), *revisions)


def extra(more, form="fixed"):
    return f'{{ form = "{form}", name = "extra", label = "Extra", {more} }}'


@pytest.mark.parametrize(
    ("charge", "extras", "plans"),
    [
        ("", [0] * 12, 1),
        (extra(f"price = {example.by_season(3, 1)}"), [1] * 5 + [3] * 4 + [1] * 3, 2),
        (extra("price = 5, months = [1, 10]"), [5] + [0] * 8 + [5, 0, 0], 2),
        (extra('price = 5, when = { month = ["3", "4"] }'), [0, 0, 5, 5] + [0] * 8, 2),
        (extra('price = 6, per = "year", months = [2]'), [0, 6] + [0] * 10, 2),
        (extra('amount = "month_number"', "formula"), range(1, 13), 12),
    ],
)
def test_months_are_planned_apart_only_if_the_book_tells_them_apart(
    tmp_path, monkeypatch, charge, extras, plans
):
    planned, plan_bill = [], billing.plan_bill
    monkeypatch.setattr(billing, "plan_bill", lambda *a: planned.append(a) or plan_bill(*a))
    rebilling = rebilled(tmp_path, book_with(charge), YEAR)
    assert told(rebilling) == [f"{20 + more}.00" for more in extras]
    assert (len(planned), rebilling.exact) == (plans, 0)


def test_a_revision_goes_by_the_billing_month_that_a_row_gives(tmp_path):
    raised = example.schedule(15, "0.10", effective="2024-06-01", basis="billing_month")
    months = {"A": "2024-05", "B": "2024-06"}
    rows = [YEAR[4] | {"account": name, "billing_month": month} for name, month in months.items()]
    assert told(rebilled(tmp_path, book_with("", raised), rows)) == ["20.00", "25.00"]


def test_an_error_names_its_own_rows_month(tmp_path):
    rebilling = assert_evaluators_agree(tmp_path, book_with(extra("price = 5", "demand")), YEAR[:3])
    for error, month in zip(told(rebilling), ("January", "February", "March"), strict=True):
        assert f"is needed for {month} 2024" in error


def test_a_month_in_no_season_stops_only_its_own_rows(tmp_path):
    rules = making.rules("""
        [seasons]
        by = "billing_month"
        season = [{ name = "summer", label = "S", months = [2] },
                  { name = "winter", label = "W", months = [1, 4] }]
    """)
    book = making.book(rules, example.schedule(10, example.by_season("0.20", "0.10")))
    january, february, march, april = told(assert_evaluators_agree(tmp_path, book, YEAR[:4]))
    assert (january, february, april) == ("20.00", "30.00", "20.00")
    assert "March 1 is in no season" in march


def test_each_row_is_warned_of_the_factors_that_are_stale_on_its_own_last_day(tmp_path):
    valid_through = {"A": "2024-01-31", "B": "2024-03-30"}
    sheet = making.revision(
        factor=[
            {"name": name, "label": name, "value": "0.01", "vouched_to": day}
            for name, day in valid_through.items()
        ],
        charge=[{"form": "energy", "name": "energy", "label": "Energy", "price": "A + B"}],
    )
    warnings = assert_evaluators_agree(tmp_path, making.book(sheet), YEAR[:5]).warnings
    # None in January, A in February, and both from March, whose last day is the 31st.
    assert {text.split(" may ")[0]: count for text, count in warnings.items()} == {
        "A": 1,
        "2 factors": 3,
    }
