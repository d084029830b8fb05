"""PSO's payment plans, deposits and line extensions, against arithmetic from their sheets."""

from decimal import Decimal

import pytest

from tariffdesk.rating.worksheets import calculate_worksheet
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import bundled

INTEREST = {"deposit": 400, "days_paid": 0, "yearly_rate": "3.65"}


def worked(code, name, entered):
    rates = bundled("pso").book.rates()
    sheet = rates.series[code][-1]
    (worksheet,) = (worksheet for worksheet in sheet.worksheets if worksheet.name == name)
    figures = {entry: Decimal(figure) for entry, figure in entered.items()}
    return str(calculate_worksheet(worksheet, sheet, rates, figures).result)


def test_the_plan_payment_averages_twelve_bills():
    entered = {"current_bill": "212.40", "earlier_bills": "1530.18"}
    assert worked("AMP", "monthly_payment", entered) == "145.22"  # 1,742.58 / 12 = 145.215


def test_six_months_of_history_are_averaged_over_six():
    entered = {"current_bill": 100, "earlier_bills": 650, "earlier_count": 5}
    assert worked("AMP", "monthly_payment", entered) == "125.00"


@pytest.mark.parametrize(("deferred", "payment"), [(60, "155.00"), (-60, "145.00")])
def test_the_anniversary_payment_takes_in_the_deferred_balance(deferred, payment):
    entered = {"current_bill": 200, "earlier_bills": 1600, "deferred": deferred}
    assert worked("AMP", "anniversary_payment", entered) == payment


def test_what_a_plan_payment_leaves_unpaid_is_deferred():
    entered = {"deferred": "-30.00", "current_bill": "212.40", "payment": "145.22"}
    assert worked("AMP", "deferred_balance", entered) == "37.18"


def test_a_prepaid_day_bears_a_thirtieth_of_the_fixed_charges():
    entered = {
        "opening": 40,
        "day_kwh": 42,
        "energy_price": "0.11",
        "fixed_charges": 17,
        "tax_rate": 3,
    }
    # (4.62 + 0.5667) x 1.03 = 5.34
    assert worked("POWERPAY", "daily_balance", entered) == "34.66"


@pytest.mark.parametrize(("arrears", "credited"), [(1500, "40.00"), (4, "46.00"), (0, "50.00")])
def test_a_fifth_of_a_prepayment_goes_to_arrears_until_they_are_cleared(arrears, credited):
    assert worked("POWERPAY", "payment", {"paid": 50, "arrears": arrears}) == credited


@pytest.mark.parametrize(("annual", "deposit"), [(1800, "300.00"), (1000, "166.66")])
def test_a_deposit_never_exceeds_a_sixth_of_the_annual_bill(annual, deposit):
    assert worked("DEPOSITS", "largest_deposit", {"annual_bill": annual}) == deposit


@pytest.mark.parametrize(
    ("held", "paid", "interest"),
    [(29, 0, "0.00"), (30, 0, "1.20"), (365, 0, "14.60"), (375, 365, "0.40")],
)
def test_a_deposit_earns_interest_once_held_for_thirty_days(held, paid, interest):
    entered = INTEREST | {"days_held": held, "days_paid": paid}
    assert worked("DEPOSITS", "interest", entered) == interest


@pytest.mark.parametrize(("revenue", "allowance"), [(1400, "1700.00"), (800, "0.00")])
def test_an_extension_is_allowed_three_years_of_revenue_less_the_free_length(revenue, allowance):
    entered = {"annual_revenue": revenue, "free_extension": 2500}
    assert worked("TERMS", "line_extension", entered) == allowance


@pytest.mark.parametrize(
    ("code", "name", "entered", "words"),
    [
        ("POWERPAY", "payment", {"paid": 50, "arrears": "1500.01"}, "1,500"),
        (
            "AMP",
            "monthly_payment",
            {"current_bill": 100, "earlier_bills": 400, "earlier_count": 4},
            "at least 5",
        ),
        ("DEPOSITS", "interest", INTEREST, "Days held"),
    ],
)
def test_an_entry_that_is_missing_or_outside_the_sheet_is_refused(code, name, entered, words):
    with pytest.raises(TariffdeskError, match=words):
        worked(code, name, entered)
