"""The forms offer what fits, take figures as they are meant, and warn of slips where typed."""

from decimal import Decimal

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.tariff.references import fields_with
from tariffdesk.ui.forms.model import field_help
from tariffdesk.ui.forms.model.codec_for_field import codec_at
from tariffdesk.ui.forms.model.field_specs import declared_fields
from tariffdesk.ui.forms.model.name_labels import Glossary
from tests import making
from tests.ui.forms.conftest import RULES
from tests.ui.forms.driving import follow_menu, pick, type_text

DOLLARS = RULES.replace('"cents"', '"dollars"')
HOURS = """calendar = [{ name = "hours", otherwise = "off_peak", window = [
  { period = "on_peak", start = "15:00", end = "19:00" }] }]
"""
RATCHET = """
[[determinant]]
form = "billing_demand"
name = "billing_kw"
label = "Billing demand"
term = [{}, { percent = 70, months = 11 }]
"""
BLOCKS = """
[[charge]]
form = "energy"
name = "energy_charge"
label = "Energy"
block = [{ size = 200, price = 0.064 }, { price = 0.051 }]
"""


def listed(combo):
    return [combo.itemText(index) for index in range(combo.count())]


def open_menu():
    """Close the menu that is open, and return its hints by its labels."""
    menu = QApplication.activePopupWidget()
    texts = [action.text().partition("\t") for action in menu.actions()]
    menu.close()
    return {label: hint for label, _, hint in texts}


def keys(text):
    """Type wherever the focus goes."""
    for letter in text:
        if letter == "\t":
            QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
        else:
            type_text(QApplication.focusWidget(), letter)


def totals(desk, *periods):
    assert desk.check() == []
    book = making.book(desk.book.rules[0], desk.revision.but(status="approved"))
    return making.totals(book, *periods)


def test_sizes_are_per_demands_days_and_counts(desk):
    counts = DOLLARS.replace("fact = [", 'fact = [{ name = "u", label = "Units", whole = true },')
    desk.draft(RATCHET + BLOCKS, counts).click("charges.0.blocks", "Sizes are per")
    menu = open_menu()
    assert list(menu) == [
        "Bill", "Billing demand", "Days of service", "Maximum demand", "Apparent demand", "Units",
        "More choices",
    ]  # fmt: skip
    assert "no ratchet" in menu["Maximum demand"]
    assert "any ratchet" in menu["Billing demand"]
    desk.click("charges.0.blocks", "Sizes are per", "More choices", "Voltage")
    assert desk.held("charges.0.blocks.0.per") == "voltage"


def test_energy_is_billed_on_energy_in_the_sheets_own_periods(desk):
    combo = desk.draft(BLOCKS).editor("charges.0.on")
    assert listed(combo) == ["Energy billed", "Energy delivered", "More choices…"]
    pick(combo, "More choices…")
    combo.hidePopup()
    pick(combo, "Energy received")
    assert listed(combo) == [
        "Energy billed",
        "Energy delivered",
        "Energy received",
        "More choices…",
    ]
    assert "sent back" in desk.words("charges.0.on")
    combo = desk.draft(HOURS + BLOCKS, code="T").editor("charges.0.on")
    assert listed(combo)[:3] == [
        "Energy billed",
        "Energy billed, on-peak",
        "Energy billed, off-peak",
    ]


def test_a_ratchet_is_on_a_demand_other_than_itself(desk):
    combo = desk.draft(RATCHET + BLOCKS).editor("determinants.0.terms.1.of")
    assert listed(combo) == ["Maximum demand", "Apparent demand", "More choices…"]


def test_a_minimum_counts_only_lines_that_come_before_it(desk):
    desk.draft(BLOCKS).add("charges", "Minimum bill")
    desk.add("charges", "Fixed charge")
    choice = desk.field("charges.1").editing.codec(("charges", 1, "of")).each
    assert [n for n in choice.options if n not in choice.rare] == [
        "schedule",
        "energy",
        "energy_charge",
    ]


@pytest.mark.parametrize("code", sorted(path.name for path in (RESOURCES / "books").iterdir()))
def test_every_quantity_that_a_book_uses_is_listed_by_its_label(code):
    book, seen = making.bundled(code).book, 0
    for sheet in book.latest():
        glossary = Glossary(sheet, book)
        for at, name in fields_with("quantity", sheet):
            codec = codec_at(sheet, at[:-1] if isinstance(at[-1], int) else at, glossary)
            choice, seen = getattr(codec, "each", codec), seen + 1
            assert choice.options[name] == glossary.labels[name]
            assert name not in choice.rare
    assert seen


def test_all_help_is_for_fields_that_exist():
    for kind, lines in field_help._HELP.items():
        assert set(lines) <= set(declared_fields(kind)), kind


def test_help_is_in_sight_under_more_and_not_before(desk):
    assert "Base rate" not in desk.draft(BLOCKS).words()
    desk.click("charges.0", "More")
    assert "Base rate" in desk.words()


def test_a_factor_in_a_table_says_where_its_values_are(desk):
    factor = desk.draft(BLOCKS).add("factors")
    assert "Valid through" in desk.words(factor)
    desk.enter((*factor, "kept_in"), "A table of dated values")
    assert "Valid through" not in desk.words(factor)
    assert "Choose Values" in desk.words(factor)


def test_blocks_in_one_season_by_enter_alone(desk):
    desk.draft(rules=DOLLARS).click("charges", "Add a", "Fixed charge")
    keys("Service\n0.95\n")
    desk.enter("charges.0.per", "Day")
    desk.add("charges", "Energy charge")
    desk.add("charges", "Minimum bill")
    desk.click("charges.1.blocks", "Vary by", "Season, each with its own blocks")
    desk.field("charges.3")  # Cards are made a few at a time, sooner than anyone can type.
    desk.click("charges.1.blocks", "Add a block")
    keys("1000\n11.2¢\n13.1¢\n9.8¢\n35\n")
    assert totals(
        desk,
        {"start": "2024-03-01", "end": "2024-04-01", "kwh": 1200},
        {"start": "2024-04-01", "end": "2024-05-01", "kwh": 10},
        {"start": "2024-07-01", "end": "2024-08-01", "kwh": 1200},
    ) == ["147.05", "35.00", "167.65"]  # 29.45 + 117.60; the minimum; 29.45 + 112.00 + 26.20


def test_a_charge_split_by_the_books_hours_is_still_discounted_whole(desk):
    discount = 'form = "percentage"\nname = "d"\nlabel = "D"\npercent = -10\nof = ["energy_charge"]'
    flat = BLOCKS.replace("{ size = 200, price = 0.064 }, { price = 0.051 }", "{}")
    desk.draft(f"{flat}[[charge]]\n{discount}", HOURS + DOLLARS)
    desk.click("charges.0.blocks", "Vary by", "Time of use")
    keys("24¢\n8¢\n")
    period = making.period(kwh_on_peak=100, kwh_off_peak=700)
    assert totals(desk, period) == ["72.00"]  # 24.00 + 56.00, less 10%


def test_varying_by_what_is_not_set_up_turns_to_where_it_is(desk):
    for choice in ("Season", "Time of use"):
        desk.draft(BLOCKS, "").click("charges.0.blocks", "Vary by", choice)
        assert desk.form.tabs.tabText(desk.form.tabs.currentIndex()) == "Seasons and hours"
    assert desk.edits == []


def test_a_demand_charge_gains_a_ratchet_and_a_power_factor_clause(desk):
    desk.draft().click("charges", "Add a", "Demand charge")
    keys("\n11.50\n")
    desk.click("charges.0.blocks", "Adjust demand", "A ratchet")
    keys("0.7\n")
    assert "could mean 70% or 0.7%" in desk.words()
    desk.enter("determinants.0.terms.1.percent", "70")
    assert "needs the months" in desk.check()[0].text
    desk.enter("determinants.0.terms.1.months", "11")
    desk.click("charges.0.blocks", "Adjust demand")
    follow_menu("A power factor adjustment")
    assert [p.at[-1] for p in desk.check() if p.is_error] == ["target"]
    keys("0.95\n")
    assert QApplication.focusWidget().text() == "95%"
    assert totals(
        desk,
        {"start": "2024-03-01", "end": "2024-04-01", "kw": 200},
        {"start": "2024-04-01", "end": "2024-05-01", "kw": 100},
        {"start": "2024-05-01", "end": "2024-06-01", "kw": 160, "power_factor": "0.8"},
    ) == ["2300.00", "1610.00", "2185.00"]  # 200, 140 and 190 kW
    desk.click("charges.0.blocks", "Adjust demand", "A cap for low load factor")
    keys("100\n")
    low = {"start": "2024-03-01", "end": "2024-04-01", "kw": 80, "kwh": 6000}
    assert totals(desk, low) == ["690.00"]  # 60 kW


def test_a_condition_on_the_power_factor_takes_it_either_way(desk):
    desk.draft(BLOCKS).click("charges.0.when", "Add a condition", "A reading", "Power factor")
    for text in ("90", "0.9", "90%"):
        desk.enter("charges.0.when.power_factor.at_least", text)
        assert desk.held("charges.0.when.power_factor.at_least") == Decimal("0.9")


def test_tab_goes_through_a_tables_prices_and_out(desk):
    desk.draft(BLOCKS, DOLLARS).editor("charges.0.label")
    keys("\t\t\t\t0.07\t0.06\t")
    assert [str(block.price) for block in desk.held("charges.0.blocks")] == ["0.07", "0.06"]
    assert QApplication.focusWidget().accessibleName() == "Add a block"
