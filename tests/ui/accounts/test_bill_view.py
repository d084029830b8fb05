import pytest

from tariffdesk.ui.accounts.bill_view import BillView
from tests.making import bills, book, period, revision

SCHEDULE = """
[[charge]]
form = "fixed"
name = "service"
label = "Service <b>"
price = 15
[[charge]]
form = "energy"
name = "energy"
label = "Energy"
clause = "Monthly Rate"
price = 0.10
"""


@pytest.fixture
def view(qtbot):
    made = BillView()
    qtbot.addWidget(made)
    return made


def shown(view, **billed):
    view.show_bill(bills(book(revision(SCHEDULE)), period(kwh=1200, **billed))[0], compare=True)
    return view.lines.texts()


def test_a_line_shows_its_working_and_clause(view):
    assert shown(view, billed_total="140")[1:] == [
        ["Energy", "1,200 kWh", "$0.10", "120.00"],
        ["Total", "", "", "135.00"],
        ["Billed", "", "", "140.00"],
        ["Difference", "", "", "+5.00"],
    ]
    view.lines.selectRow(1)
    assert "1,200 kWh × $0.10" in view.calculation.toPlainText()
    assert "Monthly Rate" in view.calculation.toPlainText()
    view.lines.selectRow(0)
    assert "Service <b>" in view.calculation.toPlainText()


def test_a_line_left_off_differs_only_if_the_printed_lines_are_all_there(view):
    lines = [{"label": "Energy", "amount": "118.00"}]
    assert [row[3:] for row in shown(view, billed_total="118", billed=lines)] == [
        ["none", "15.00", "-15.00"],
        ["118.00", "120.00", "-2.00"],
        ["118.00", "135.00", "-17.00"],
    ]
    assert shown(view, billed_total="133", billed=lines)[0][3:] == ["", "15.00", ""]
