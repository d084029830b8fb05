"""Reading a factor's dated values as they are typed, or pasted from Excel."""

from decimal import Decimal

import pytest

from tariffdesk.actions.value_entry import ValueEntry
from tariffdesk.tariff.errors import TariffdeskError
from tests.actions.test_factor_values import rider
from tests.making import book


@pytest.mark.parametrize(
    "rows",
    [
        [["1/1/2024", "0.0047"], ["2/1/2024", "(0.0012)"]],
        [["1/31/2024", "$0.0047"], ["2/29/2024", "0.12¢ CR"]],
        [
            ["PCA history", ""],
            ["Month", "¢/kWh"],
            ["Jan-24", "0.47"],
            ["Feb-24", "-0.12"],
            ["Mar-24", ""],
        ],
        [["Month", "Mills per kWh"], ["202401", "4.7"], ["202402", "-1.2"]],
        [["Month", "$/MWh"], ["2024-01", "$4.70"], ["2024-02", "($1.20)"]],
        [
            ["Lake Mills Light & Water"],
            ["Month", "PCA"],
            ["Jan-24", "0.0047"],
            ["Feb-24", "-0.0012"],
        ],
        [["MWh sold, in cents"], ["Month", "$/kWh"], ["Jan-24", "0.0047"], ["Feb-24", "-0.0012"]],
        [["2024 PCA in cents"], ["Jan-24", "0.47"], ["Feb-24", "-0.12"]],
        [["Month", "c/kWh"], ["Jan-24", "0.47"], ["Feb-24", "-0.12"]],
        [["Month", "$ per 1,000 kWh"], ["Jan-24", "4.70"], ["Feb-24", "-1.20"]],
        [["Jan-24", "0.47"], ["Feb-24", "-0.12"], ["All figures in cents"]],
        [["Month", "Jan 2024", "Feb 2024"], ["PCA", "0.0047", "-0.0012"]],
        [["Year", "Month", "PCA"], ["2024", "January", "0.0047"], ["2024", "2", "-0.0012"]],
        [["", "2023", "2024"], ["Jan", "", "0.0047"], ["Feb", "", "-0.0012"]],
        [["Cents", "Jan", "Feb"], ["2024", "0.47", "-0.12"]],
        [["1/1/2024", "1/31/2024", "0.0047"], ["2/1/2024", "2/29/2024", "-0.0012"]],
        [["1/1/2024 to 1/31/2024", "0.0047"], ["2/1/2024 - 2/29/2024", "-0.0012"]],
    ],
)
def test_the_layouts_of_excel_give_the_same_values(rows):
    sheet = rider()
    entry = ValueEntry(book(sheet), sheet, sheet.factors[0])
    entry.paste(rows)
    assert [(str(v.start), str(v.through), v.value) for v in entry.required()] == [
        ("2024-01-01", "2024-01-31", Decimal("0.0047")),
        ("2024-02-01", "2024-02-29", Decimal("-0.0012")),
    ]


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        ([["Jan-24", "0.004"], ["1/1/2024", "0.005"]], "Another new row covers"),
        ([["12/28/2023", "0.004"]], "goes by the billing month"),
        ([["Cost month", "Billing month", ""], ["Jan-24", "Mar-24", "0.004"]], "two columns of"),
        ([["", "2024"], ["Dec", "0.004"], ["Jan", "0.005"]], "fiscal years"),
        ([["Fiscal year", "Month", "PCA"], ["2024", "Oct", "0.004"]], "fiscal years"),
        ([["In cents"], ["In mills"], ["Jan-24", "0.4"]], "more than one unit"),
        ([["Jan-24", "n/a"]], "is not a number"),
        ([["Jan-24", "0.004"], ["Average", "0.004"]], "is not a date"),
        ([["Mar-24", "Jan-24", "0.004"]], "ends before it starts"),
        ([["Jan-24", "0.004", "0.005"]], "2 columns beside its dates"),
    ],
)
def test_what_cannot_be_read_one_way_is_refused(rows, error):
    sheet = rider()
    entry = ValueEntry(book(sheet), sheet, sheet.factors[0])
    with pytest.raises(TariffdeskError, match=error):
        (entry.paste(rows), entry.required())


def test_calendar_quarters_are_read_and_a_paste_can_be_taken_back():
    sheet = rider()
    entry = ValueEntry(book(sheet), sheet, sheet.factors[0])
    entry.paste([["Q1 2025", "0.004"], ["2025-Q4", "0.005"]])
    assert [(str(value.start), str(value.through)) for value in entry.required()] == [
        ("2025-01-01", "2025-03-31"),
        ("2025-10-01", "2025-12-31"),
    ]
    entry.undo()
    assert entry.rows == []


def test_values_may_last_until_the_next_but_the_last_needs_an_end():
    sheet = rider('basis = "days"')
    entry = ValueEntry(book(sheet), sheet, sheet.factors[0])
    entry.set_months(0)
    entry.paste([["1/15/2024", "0.004"], ["5/3/2024", "0.005"]])
    assert "Enter the date that it is valid through" in entry.errors[0]
    entry.put(1, 1, [["Dec 2024"]])
    assert [str(value.through) for value in entry.required()] == ["2024-05-02", "2024-12-31"]
