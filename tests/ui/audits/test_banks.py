"""A bill in the window has its credit banks under its total."""

from tariffdesk.ui.accounts.bill_view import BillView
from tests.field.banks import dollar_bank, flat, net
from tests.making import bills, book, period


def test_a_bank_is_shown_under_the_total(qtbot):
    view = BillView()
    qtbot.addWidget(view)
    usage = period(**net(-100))
    view.show_bill(bills(book(flat(dollar_bank())), usage, opening_bank={"dollars": 12})[0])
    assert [row[0] for row in view.lines.texts()[-2:]] == [
        "Total",
        "Credit: opening balance $12.00, earned $5.00, used $10.00, closing balance $7.00.",
    ]
