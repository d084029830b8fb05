from decimal import Decimal

from tariffdesk.ui.accounts.editor import AccountEditor
from tests import making
from tests.ui.accounts.typing_in import go_to, paste, type_cell

SHEET = """
charge = [{ form = "demand", name = "demand", label = "Demand", on = "billing_kw", price = 10 }]
[[determinant]]
form = "billing_demand"
name = "billing_kw"
label = "Billing demand"
term = [{}]
power_factor = { method = "ratio", target = 95 }
"""


def test_a_power_factor_is_typed_or_pasted_either_way(qtbot, answers):
    editor, sheet = AccountEditor("Expected"), making.revision(SHEET)
    qtbot.addWidget(editor)
    editor.show()
    editor.show_account(None, making.book(sheet).rates(), sheet.code)
    for heading, text in (
        ("From", "3/1/24"),
        ("To", "4/1/24"),
        ("kW", "9"),
        ("Power factor", "96"),
    ):
        type_cell(editor.periods, 0, heading, text)
    assert editor.periods.currentIndex().siblingAtRow(0).data() == "96%"
    go_to(editor.periods, 1, "From")
    paste(editor.periods, "4/1/24\t5/1/24\t9\t0.96\n5/1/24\t6/1/24\t9\t96%\n")
    factors = [period.quantities["power_factor"] for period in editor.account().periods]
    assert factors == [Decimal("0.96")] * 3
