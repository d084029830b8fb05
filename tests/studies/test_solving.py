from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions.rate_changes import price_list
from tariffdesk.actions.studies import both_rates, put_into_drafts
from tariffdesk.studies.impact import study_impact
from tariffdesk.studies.price_search import Goal
from tariffdesk.studies.solving import solve
from tariffdesk.tariff.errors import TariffdeskError
from tests.studies import example
from tests.studies.example import AFTER, JULY, TWO_ACCOUNTS

EFFECTIVE = date(2025, 1, 1)


def goal(book, amount, kind, *labels, code="S", **more):
    prices = tuple((code, p) for p in price_list(book)[code] if p.label.startswith(labels))
    return Goal(Decimal(amount), kind, prices, EFFECTIVE, **more)


@pytest.fixture
def solved(tmp_path):
    """On the two accounts: $48 of service, 1,200 kWh at 11 cents and 1,500 at 8, so $300."""

    def solution(*wanted, book=None, rows=TWO_ACCOUNTS, **more):
        book = book or example.book()
        with example.extract(tmp_path, book, *rows) as extract:
            return solve(extract, book, AFTER, goal(book, *wanted, **more), {})

    return solution


@pytest.mark.parametrize(
    ("wanted", "more", "values", "left_over"),
    [
        ((10, "percent", ""), {}, "13.20 0.1210 0.0880", "0.00"),
        ((-8, "dollars", "Service"), {}, "10.00", "0.00"),
        ((327, "revenue", "Energy"), {"by": "dollars"}, "0.1200 0.0900", "0.00"),
        # $12.2525 a month would do it exactly.
        (("1.01", "dollars", "Service"), {}, "12.25", "-0.01"),
        # So would 11.4166 cents.
        ((5, "dollars", "Energy, summer"), {"places": 3}, "0.114", "-0.20"),
        ((0, "percent", "Service"), {}, "12.00", "0.00"),
    ],
)
def test_it_finds_the_nearest_prices_and_what_they_leave_over(
    solved, wanted, more, values, left_over
):
    solution = solved(*wanted, **more)
    assert (" ".join(map(str, solution.values)), str(solution.left_over)) == (values, left_over)


def test_it_allows_for_minimum_bills_and_percentages(solved):
    more = """
        { form = "minimum", name = "least", label = "Minimum", floor = [{ amount = 50 }] },
        { form = "percentage", name = "tax", label = "Tax", percent = 10 },
    """
    book = example.book(example.schedule("0", "0.1000", more, code="M"))
    rows = f"A,M,{JULY},100", f"B,M,{JULY},1000"
    # A stays at the minimum, so B must pay 150 before tax: (50 + 150) x 1.1.
    solution = solved(220, "revenue", "Energy", book=book, rows=rows, code="M")
    assert (solution.present, solution.values) == (165, (Decimal("0.1500"),))


def test_a_goal_may_be_one_schedules_and_rows_left_out_are_told(solved):
    rows = *TWO_ACCOUNTS, f"N,N,{JULY},1000", f"G,G,{JULY},1"
    whole, own = (solved(4, "percent", "Service", rows=rows, schedule=code) for code in ("", "S"))
    assert (whole.target, whole.values) == (Decimal("384.80"), (Decimal("15.70"),))
    assert (own.target, own.values, own.bills) == (312, (15,), 4)
    assert [kind.rows for kind in own.left_out] == [1]


@pytest.mark.parametrize(
    ("wanted", "more", "told"),
    [
        ((100, "revenue", "Service"), {}, r"the nearest that they come is \$252.00"),
        ((5, "percent", "Nothing"), {}, "Check the prices"),
        ((5, "percent", ""), {"by": "dollars"}, "different units"),
        ((5, "percent", ""), {"code": "N"}, "do not change this revenue"),
        ((5, "percent", ""), {"rows": [f"G,G,{JULY},1"]}, 'without "Fuel"'),
        ((5, "percent", ""), {"rows": [f"A,S,{JULY},"]}, "No bill can be compared"),
    ],
)
def test_a_goal_that_cannot_be_met_is_refused(solved, wanted, more, told):
    with pytest.raises(TariffdeskError, match=told):
        solved(*wanted, **more)


def test_the_drafts_bring_in_what_was_promised_and_are_written_once(empty_library, tmp_path):
    library = example.stocked(empty_library)
    book = library.book("example")
    with example.extract(tmp_path, book, *TWO_ACCOUNTS) as extract:
        solution = solve(extract, book, AFTER, goal(book, "3.33", "percent", ""), {})
        assert put_into_drafts(library, book, solution) == ["S"]
        drafted = library.book("example")
        impact = study_impact(extract, *both_rates(drafted, AFTER, None), {})
    assert impact.whole.proposed == solution.proposed
    assert abs(solution.proposed - Decimal("309.99")) <= Decimal("0.08")
    assert drafted.draft("S").effective == EFFECTIVE
    with pytest.raises(TariffdeskError, match="Solve again"):
        put_into_drafts(library, book, solution)


def test_an_entered_factor_overrides_the_extracts_while_searching_too(tmp_path):
    book, headings = example.book(), f"{example.HEADINGS},FUEL"
    wanted = goal(book, 100, "revenue", "Service", code="G")
    with example.extract(tmp_path, book, f"A,G,{JULY},1000,0.03", headings=headings) as extract:
        solution = solve(extract, book, AFTER, wanted, {"FUEL": Decimal("0.01")})
    # $50 of energy and $10 of fuel leave $40 for the service charge.
    assert (solution.values, solution.proposed) == ((40,), 100)
