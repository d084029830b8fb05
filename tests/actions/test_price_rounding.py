"""A raise is rounded as suits each price, and leaves taxes alone."""

import pytest

from tariffdesk.actions.rate_changes import price_list, raised_prices, read_raise
from tariffdesk.checks.samples import SampledBook
from tests.making import book, revision, rules
from tests.ui.tariffs.driving import Tariffs

SHEET = revision("""
    factor = [{ name = "LEVY", label = "Levy rate", value = 0.0010 }]
    charge = [
      { form = "fixed", name = "service", label = "Service", price = 35 },
      { form = "fixed", name = "daily", label = "Daily", price = 0.95, per = "day" },
      { form = "energy", name = "low", label = "Low", price = 0.08 },
      { form = "energy", name = "fine", label = "Fine", price = 0.075008 },
      { form = "energy", name = "credit", label = "Credit", price = -0.24 },
      { form = "demand", name = "demand", label = "Demand", price = 0.12 },
      { form = "fixed", name = "city", label = "City tax", price = 1.00, tax = true },
      { form = "energy", name = "levy", label = "Levy", price = "LEVY", tax = true },
    ]
""")
PRICES = {price.label: price for price in price_list(book(SHEET))["S"]}


def raised(rule, labels=PRICES, **options):
    changes = raised_prices(rule, [("S", PRICES[label]) for label in labels], **options)
    return {change.price.label: str(change.value) for change in changes}


def test_three_percent_gives_three_percent_or_is_flagged():
    rule = read_raise("3%", places_by_measure={})
    assert raised(rule) == {
        "Service": "36.05",
        "Daily": "0.9785",
        "Low": "0.08240",
        "Fine": "0.077258",
        "Credit": "-0.24720",
    }
    assert [label for label, price in PRICES.items() if rule.is_far_off(price)] == ["Demand"]


@pytest.mark.parametrize(
    ("rule", "new"),
    [
        (read_raise("3%", places_by_measure={"kwh": 3}), {"Service": "36.05", "Low": "0.082"}),
        (read_raise("0.5¢", places_by_measure={}), {"Service": "35.005", "Low": "0.085"}),
        # As released.
        (read_raise("3%"), {"Service": "36.05"}),
        (read_raise("3%", 5), {"Service": "36.05000", "Low": "0.08240"}),
    ],
)
def test_places_go_by_what_is_chosen(rule, new):
    assert raised(rule, ["Service", "Low"]) == new


def test_a_tax_is_raised_only_by_itself_or_on_request():
    rule = read_raise("10%")
    assert not {"City tax", "Levy rate"} & set(raised(rule))
    assert raised(rule, ["City tax", "Levy rate"]) == {"City tax": "1.10", "Levy rate": "0.0011"}
    assert raised(rule, with_taxes=True)["City tax"] == "1.10"


def test_the_dialog_shows_cents_flags_rounding_and_leaves_taxes(empty_library, open_window):
    in_cents = rules('style = { energy_prices_in = "cents" }')
    empty_library.add_book(SampledBook(book(in_cents, SHEET)))
    tariffs = Tariffs(open_window(empty_library))
    tariffs.click("Change Prices")
    tariffs.click("All Schedules")
    tariffs.answer(amount="3%")
    dialog = tariffs.dialog
    rows = {item.price.label: item for item in dialog.tree.prices}
    shown = {label: [item.text(n) for n in (2, 3, 4)] for label, item in rows.items()}
    assert shown["Credit"] == ["-24¢", "-24.720¢", "+3.00%"]
    assert (shown["Demand"], shown["City tax"]) == (["$0.12", "$0.12", "none"], ["$1.00", "", ""])
    assert [label for label, item in rows.items() if item.toolTip(4)] == ["Demand"]
    assert 'Rounding takes "Demand" in S far from' in dialog.summary.text()
    tariffs.answer(places_kw="$0.0001", places_kwh="0.01¢")
    assert (dialog.summary.text(), rows["Demand"].toolTip(4)) == (
        "6 prices on 1 sheet will change.",
        "",
    )
    tariffs.submit()
    new = [str(price.value) for price in price_list(empty_library.book("example"))["S"]]
    assert new == ["36.05", "0.9785", "0.0824", "0.0773", "-0.2472", "0.1236", "1.00", "0.0010"]
