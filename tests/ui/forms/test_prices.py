"""Values of every shape, blocks, and price lists, typed and pasted."""

from decimal import Decimal

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests import making
from tests.ui.forms.driving import CONTROL, type_text

FIXED = 'charge = [{ form = "fixed", name = "service", label = "Service", price = 17.00 }]'
ENERGY = """
[[charge]]
form = "energy"
name = "energy"
label = "Energy"
block = [{ size = 1350, price = 0.075008 }, { price = 0.09 }]
"""
LAMPS = """
[[charge]]
form = "per_item"
name = "lamps"
label = "Lamps"
item = [{ code = "1", label = "Small", price = 5.00 }, { code = "2", label = "Large", price = 9 }]
"""
PRICE, BLOCKS, ITEMS = "charges.0.price", "charges.0.blocks", "charges.0.items"


def total(desk, **readings):
    book = making.book(desk.book.rules[0], desk.revision.but(status="approved"))
    return making.totals(book, making.period(**readings))[0]


@pytest.mark.parametrize(
    ("rules", "shown", "typed"),
    [('style.energy_prices_in = "cents"', "7.5008 ¢", "8.10"), ("", "$0.075008", "0.0810")],
)
def test_prices_per_kwh_go_by_the_books_style(desk, rules, shown, typed):
    assert desk.draft(ENERGY, rules).cells(BLOCKS)[1] == ["First 1,350 kWh", shown]
    for text in (typed, "8.10¢", "$0.0810"):
        desk.enter(f"{BLOCKS}.0.price", "1")
        desk.enter(f"{BLOCKS}.0.price", text)
        assert str(desk.held(f"{BLOCKS}.0.price")) == "0.0810"


def test_a_table_is_typed_in_as_a_spreadsheet_is(desk):
    grid = desk.draft(ENERGY).grid(f"{BLOCKS}.0.price")
    for letter in "8.5\n9.5\n":
        type_text(QApplication.focusWidget(), letter)
    assert [block.price for block in desk.held(BLOCKS)] == [Decimal("0.085"), Decimal("0.095")]
    type_text(grid, "1")
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Escape)
    QTest.keyClick(grid, Qt.Key.Key_Up)
    QTest.keyClick(grid, Qt.Key.Key_Delete)
    assert [block.price for block in desk.held(BLOCKS)] == [None, Decimal("0.095")]
    desk.check()
    assert "First 1,350 kWh: There is no figure" in desk.words(BLOCKS)


def test_a_refused_cell_keeps_its_text(desk):
    desk.draft(ENERGY).enter(f"{BLOCKS}.0.size", "1,35")
    assert desk.cells(BLOCKS)[1][0] == "1,35"
    assert "more than one way" in desk.words(BLOCKS)
    desk.enter(f"{BLOCKS}.0.size", "1,400")
    assert desk.form.commit()
    assert desk.cells(BLOCKS)[1][0] == "First 1,400 kWh"


def test_a_figure_becomes_a_table_within_a_table_and_a_figure_again(desk):
    desk.draft(FIXED).click(PRICE, "Other ways", "Vary this figure by", "Phase")
    assert QApplication.focusWidget() is desk.grid(PRICE)
    desk.table_menu(f"{PRICE}.values.#3", "Vary this figure by", "Season")
    desk.enter(f"{PRICE}.values.#3.values.winter", "21")
    assert desk.cells(PRICE) == [
        ["Price per month", "Summer", "Winter"],
        ["Single", "$17.00", ""],
        ["Three", "$17.00", "$21.00"],
    ]
    assert total(desk, account={"phase": 3}) == "21.00"
    desk.table_menu(f"{PRICE}.values.#1", "Phase", "Remove Single")
    desk.table_menu(f"{PRICE}.values.#3.values.winter", "Phase", "Add", "Any other")
    desk.enter(f"{PRICE}.otherwise", "5")
    assert total(desk, account={"phase": 1}) == "5.00"
    desk.table_menu(f"{PRICE}.otherwise", "Phase", "Stop varying by phase")
    assert desk.editor(PRICE).text() == "$5.00"


def test_bands(desk):
    desk.draft(FIXED).click(PRICE, "Other ways", "Vary this figure by", "Bands of", "Voltage")
    desk.click(PRICE, "Add a band")
    desk.fill(f"{PRICE}.bands.1", at_least="4,000 V", value="12")
    assert desk.cells(PRICE)[1:] == [
        ["Voltage 0 to under 4,000 V", "$17.00"],
        ["Voltage 4,000 V or more", "$12.00"],
    ]
    assert total(desk, account={"voltage": 4000}) == "12.00"
    desk.table_menu(f"{PRICE}.bands.0.value", "Voltage", "Remove this band")
    assert [band.value for band in desk.held(PRICE).bands] == [12]


def test_blocks_within_blocks(desk):
    desk.draft(ENERGY).table_menu(f"{BLOCKS}.0.price", "Block", "Split into blocks within")
    desk.enter(f"{BLOCKS}.0.blocks.0.size", "350")
    desk.enter(f"{BLOCKS}.0.blocks.1.price", "5")
    # 350 × 7.5008¢ + 1,000 × 5¢ + 150 × 9¢
    assert total(desk, kwh=1500) == "89.75"
    desk.table_menu(f"{BLOCKS}.0.blocks.0.price", "Block", "Remove this block")
    assert desk.cells(BLOCKS)[1:] == [["First 1,350 kWh", "5 ¢"], ["All additional kWh", "9 ¢"]]


def test_blocks_are_added_moved_and_removed(desk):
    desk.draft(ENERGY).click(BLOCKS, "Add a block")
    desk.enter(f"{BLOCKS}.1.size", "Next 500 kWh")
    desk.table_menu(f"{BLOCKS}.1.size", "Block", "Move up")
    assert [block.size for block in desk.held(BLOCKS)] == [500, 1350, None]
    desk.table_menu(f"{BLOCKS}.2.price", "Block", "Remove this block")
    assert desk.cells(BLOCKS)[1:] == [["First 500 kWh", "9 ¢"], ["All additional kWh", "7.5008 ¢"]]


def test_a_block_size_may_vary(desk):
    desk.draft(ENERGY).table_menu(f"{BLOCKS}.0.size", "Block", "Vary the size by", "Season")
    desk.enter(f"{BLOCKS}.0.size.values.winter", "1,000")
    assert total(desk, kwh=1100) == "84.01"


def test_a_block_table_from_word_takes_the_place_of_the_blocks_in_one_edit(desk):
    desk.draft(ENERGY)
    for text, sizes in (
        ("Usage\tRate\r\nFirst 100 kWh\t9¢\r\nNext 900 kWh\t8¢\r\nOver 1,000\t7¢\r\n", [100, 900]),
        ("For the first 50\t9¢\nAll other kWh\t7¢", [50]),
    ):
        QApplication.clipboard().setText(text)
        desk.table_menu(BLOCKS, "Paste over the whole table")
        assert [block.size for block in desk.held(BLOCKS)] == [*sizes, None]
        assert desk.held(BLOCKS)[-1].price == Decimal("0.07")
    assert desk.edits == ["Paste into Energy"] * 2


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("100\t1\t2\nAll\t3\t1,35", 'Row 2, column 3: "1,35"'),
        ("100\t1\t2\nOver 200 kWh\t3\t4", '"Over 200 kWh" would go where "All additional kWh" is'),
        ("\tWinter\tSummer\n100\t1\t2", '"Winter" would go under "Summer"'),
        ("\tSummer, $\tWinter, $\n100\t0.07\t0.06", "figures here are in cents"),
        ("\tn/a\tNo charge\n100\t1\t2", 'Row 1, column 2: Nothing is named "n"'),
        ("100\t1\t2\t3", "room here for 3"),
        ("First 300 kWh per kW\t1\t2", "not sized per kW"),
        ("", "Copy some cells"),
    ],
)
def test_a_doubtful_paste_changes_nothing(desk, text, reason):
    desk.draft(ENERGY).click(BLOCKS, "Vary by", "Season")
    before = desk.revision
    desk.paste(f"{BLOCKS}.0.size", text)
    assert reason in desk.words(BLOCKS)
    assert desk.revision is before


def test_cells_copy_to_excel(desk):
    grid = desk.draft(ENERGY).grid(f"{BLOCKS}.0.price")
    QTest.keyClick(grid, Qt.Key.Key_Down, Qt.KeyboardModifier.ShiftModifier)
    QTest.keyClick(grid, Qt.Key.Key_C, CONTROL)
    assert QApplication.clipboard().text() == "7.5008 ¢\n9 ¢\n"
    desk.table_menu(BLOCKS, "Copy the whole table")
    assert QApplication.clipboard().text().startswith("Block\tPrice per kWh\nFirst 1,350 kWh\t")


def test_a_long_price_list_is_pasted_and_then_edited(desk):
    rows = "".join(f"L{n}\t{n} W & <b>\t${n}.50\t{n}\r\n" for n in range(200))
    desk.draft(LAMPS).paste(f"{ITEMS}.2.code", "Code\tDescription\tPrice\tkWh\r\n" + rows)
    desk.enter(f"{ITEMS}.201.price", "1")
    assert len(desk.held(ITEMS)) == 202
    assert desk.cells(ITEMS)[-2] == ["L199", "199 W & <b>", "$1.00", "199"]
    assert total(desk, account={"items": {"L7": 2}}) == "15.00"


def test_rows_of_a_price_list(desk):
    desk.draft(LAMPS).enter(f"{ITEMS}.2.code", "3")
    desk.table_menu(f"{ITEMS}.2.code", "Move up")
    desk.table_menu(f"{ITEMS}.0.code", "Remove this row")
    assert [item.code for item in desk.held(ITEMS)] == ["3", "2"]
    desk.enter(f"{ITEMS}.1.at_least", "$25")
    assert desk.held(f"{ITEMS}.1.at_least") == 25
    desk.table_menu(f"{ITEMS}.1.price", "Vary this figure by", "Season")
    desk.enter(f"{ITEMS}.1.price.values.winter", "30")
    assert [row[1:3] for row in desk.cells(ITEMS)[2:5]] == [
        ["Large", "By season"],
        ["Summer", "$9.00"],
        ["Winter", "$30.00"],
    ]


def test_a_formula_is_completed_by_label(desk):
    line = desk.draft(FIXED).editor(PRICE)
    type_text(line, "= 2 * maximum")
    popup = QApplication.activePopupWidget()
    QTest.keyClick(popup, Qt.Key.Key_Down)
    QTest.keyClick(popup, Qt.Key.Key_Return)
    assert (line.text(), desk.edits) == ("= 2 * kw", [])
    type_text(line, " + 1\n")
    assert "2 × Maximum demand + 1" in desk.words(PRICE)
    assert total(desk, kw=10) == "21.00"


def test_a_date_in_a_price_is_not_taken_as_division(desk):
    desk.draft(FIXED).enter(PRICE, "6/3/45")
    assert '"6/3/45" is a date' in desk.words(PRICE)
    assert desk.edits == []


@pytest.mark.parametrize(
    ("formula", "selected", "reason"),
    [
        ("= 2 * voltge + 1", "voltge", 'Did you mean "voltage"?'),
        ("max(kw, * 3)", "*", "Expected a number or a name"),
    ],
)
def test_a_formulas_error_is_selected(desk, formula, selected, reason):
    desk.draft(FIXED).enter(PRICE, formula)
    assert QApplication.focusWidget().selectedText() == selected
    assert reason in desk.words(PRICE)
    desk.draft(ENERGY, code="T").enter(f"{BLOCKS}.0.price", formula)
    assert QApplication.focusWidget().selectedText() == selected
    assert desk.edits == []


def test_arithmetic_on_cents_is_not_taken_for_dollars(desk):
    desk.draft(ENERGY).enter(f"{BLOCKS}.0.price", "=7.5 + 0.3")
    assert "calculated in dollars" in desk.words(BLOCKS)
    assert desk.edits == []


def test_pasted_headings_that_name_the_seasons_make_their_columns(desk):
    desk.draft(ENERGY).paste(f"{BLOCKS}.0.size", "First 500\t9\t8\nAll other\t7\t6")
    assert 'Add columns with "Vary by"' in desk.words(BLOCKS)
    table = "Block\tSummer\tWinter\nFirst 500\t9\t8\nNext 500\t7\t6\nOver 1,000\t5\t4"
    desk.paste(f"{BLOCKS}.0.price", table)
    assert [block.size for block in desk.held(BLOCKS)] == [500, 500, None]
    assert desk.held(BLOCKS)[2].price.values == {
        "summer": Decimal("0.05"),
        "winter": Decimal("0.04"),
    }
    assert desk.edits == ["Paste into Energy"]
