"""Combinations of forms that the engine would not honor are in Problems."""

import pytest

from tariffdesk.checks.structure import problems_in
from tests import making

SERVICE = {"form": "fixed", "name": "service", "label": "Service", "price": 10}
ENERGY = {"form": "energy", "name": "use", "label": "Energy", "price": "0.1"}
GROSS = ENERGY | {"on": "kwh"}
NETTING = {"form": "netting", "name": "netting", "label": "Netting"}
KWH_BANK = {"form": "credit_bank", "name": "bank", "label": "Bank", "holds": "kwh"}
BALANCE = KWH_BANK | {"holds": "negative_balance"}
HELD = KWH_BANK | {"holds": "held_back", "credits": ["paid"]}
EARNING = {"label": "Excess", "price": "0.03"}
DOLLAR_BANK = {"form": "credit_bank", "name": "credit", "label": "Credit", "earning": [EARNING]}
EXCESS = {"form": "energy", "name": "paid", "label": "Paid", "on": "excess_kwh", "price": "-0.03"}
MINIMUM = {"form": "minimum", "name": "least", "label": "Minimum", "floor": [{"amount": 20}]}
DISCOUNT = {"form": "percentage", "name": "off", "label": "Discount", "percent": -5}
GIFT = {"form": "round_up", "name": "gift", "label": "Gift"}
FIGURE = {"form": "figure", "name": "size", "label": "Size", "value": 1}
ADJUSTMENT = {"form": "adjustment", "name": "losses", "label": "Losses", "percent": 2}
RULES = making.rules("""
    periods = { on_peak = "on-peak" }
    fact = [{ name = "contract", label = "Contract", unit = "kW" }]
    [[quantity]]
    name = "shed"
    label = "Load shed"
    unit = "kW"
    each_event = true
    [[quantity]]
    name = "daily"
    label = "Daily demands"
    unit = "kW"
    from_intervals = "daily_demands"
    capped_at = "contract"
""")


def sheet(*parts, **fields):
    is_rule = [
        part["form"] in ("netting", "figure", "adjustment", "billing_demand") for part in parts
    ]
    return making.revision(
        determinant=[part for part, rule in zip(parts, is_rule, strict=True) if rule],
        charge=[part for part, rule in zip(parts, is_rule, strict=True) if not rule],
        **fields,
    )


def rider(*parts, **fields):
    return sheet(*parts, **{"code": "R", "kind": "rider", "optional": True} | fields)


def found(own, *others, severity="error"):
    problems = problems_in(own, making.book(RULES, own, *others))
    return [(p.at, p.text) for p in problems if p.severity == severity]


def demand(**term):
    return {"form": "billing_demand", "name": "billed", "label": "Billed", "term": [term]}


@pytest.mark.parametrize(
    ("parts", "at", "words"),
    [
        ((ENERGY, KWH_BANK), ("charges", 1), "only by netting"),
        ((GROSS, NETTING), ("determinants", 0), "nothing changes"),
        ((GROSS, NETTING, EXCESS | {"price": 1}, KWH_BANK), ("charges", 2), "lower none"),
        ((ENERGY, NETTING, EXCESS, KWH_BANK), ("charges", 2), "credited twice"),
        ((ENERGY, NETTING, DOLLAR_BANK, KWH_BANK), ("charges", 2), "credited twice"),
        ((ENERGY, EXCESS), ("charges", 1), "no excess energy without netting"),
        ((ENERGY, DOLLAR_BANK), ("charges", 1), "no excess energy without netting"),
        ((NETTING, DOLLAR_BANK, ENERGY), ("charges", 0, "offsets"), "None of these lines"),
        ((ENERGY, DISCOUNT | {"of": ["demand"]}), ("charges", 1, "of"), "None of these lines"),
        ((ENERGY, MINIMUM | {"of": []}), ("charges", 1, "of"), "billed in full"),
        ((ENERGY, DISCOUNT | {"of": []}), ("charges", 1, "of"), "percentage of nothing"),
        ((ENERGY, DISCOUNT | {"at_least": 1}), ("charges", 1, "at_least"), "into a charge"),
        (
            (ENERGY, NETTING, DOLLAR_BANK, MINIMUM | {"settled_in": 12}),
            ("charges", 2, "of"),
            "yearly minimum cannot count",
        ),
        (
            (ENERGY, NETTING, KWH_BANK | {"earning": [EARNING | {"on": "kwh"}]}),
            ("charges", 1, "earnings"),
            "unless the bank holds dollars",
        ),
        (
            (ENERGY, NETTING, DOLLAR_BANK | {"payout_price": 1}),
            ("charges", 1, "payout_price"),
            "unless the bank holds kWh",
        ),
        (
            (ENERGY, NETTING, DOLLAR_BANK | {"payout_after_months": 12}),
            ("charges", 1, "payout_after_months"),
            "unless a payout may be requested",
        ),
        (
            (ENERGY, NETTING, KWH_BANK | {"when": {"kw": {"below": 25}}}),
            ("charges", 1, "when", "kw"),
            "not on maximum demand",
        ),
        (
            (ENERGY | {"when": {"kwh": {"above": 500, "at_most": 500}}},),
            ("charges", 0, "when", "kwh"),
            "can never be so",
        ),
        ((ENERGY | {"on": "season"},), ("charges", 0, "on"), "not a quantity"),
        (
            ({"form": "energy", "name": "e", "label": "E", "block": [{"price": 1, "per": "kw"}]},),
            ("charges", 0, "blocks", 0, "per"),
            "no size",
        ),
        (
            (ENERGY, ADJUSTMENT | {"quantities": ["kwh_on_peak"]}),
            ("determinants", 0, "quantities", 0),
            "cannot be adjusted by itself",
        ),
        (
            (ENERGY, ADJUSTMENT | {"quantities": ["net_kwh"]}),
            ("determinants", 0, "quantities", 0),
            "Only a meter's readings",
        ),
        (
            (ENERGY, demand(in_months=[7])),
            ("determinants", 0, "terms", 0, "in_months"),
            "unless months are looked back",
        ),
        (
            (ENERGY, NETTING, KWH_BANK | {"when": {"month": "7"}, "expiry_months": [12]}),
            ("charges", 1, "expiry_months"),
            "does not apply in that month",
        ),
        (
            (ENERGY, FIGURE | {"value": "shed"}, MINIMUM | {"floor": [{"amount": "size"}]}),
            ("charges", 1),
            "load shed is given for each event",
        ),
        ((ENERGY, BALANCE), ("charges", 1, "offsets"), "holds nothing"),
        ((ENERGY, NETTING, EXCESS, MINIMUM, BALANCE), ("charges", 3, "offsets"), "holds nothing"),
        ((ENERGY, NETTING, EXCESS, HELD), ("charges", 2), "No monthly minimum"),
        (
            (ENERGY, NETTING, MINIMUM, EXCESS, HELD),
            ("charges", 3, "credits"),
            "holds none of them back",
        ),
        (
            (ENERGY, NETTING | {"when": {"month": "7"}}, EXCESS),
            ("charges", 1),
            "Give this the same condition",
        ),
        (
            (ENERGY, NETTING, KWH_BANK | {"period_price": [{"period": "on_peak", "price": 1}]}),
            ("charges", 1, "period_prices"),
            "no period has a bank of its own",
        ),
        ((ENERGY, FIGURE | {"stands_for": "kw"}), ("determinants", 0, "stands_for"), "No ratchet"),
        (
            (ENERGY, demand(of="billed", months=11)),
            ("determinants", 0, "terms", 0, "of"),
            "Choose a measured demand",
        ),
        ((ENERGY, demand() | {"cap": {}}), ("determinants", 0, "cap", "hours"), "Enter the hours"),
        ((ENERGY, FIGURE, FIGURE), ("determinants", 1), "An earlier rule gives this"),
    ],
)
def test_a_combination_that_is_not_honored_is_one_error(parts, at, words):
    ((place, text),) = found(sheet(*parts))
    assert place == at
    assert words in text


@pytest.mark.parametrize(
    "parts",
    [
        (ENERGY, NETTING, KWH_BANK),
        (ENERGY, NETTING, MINIMUM, EXCESS, BALANCE),
        (ENERGY, NETTING, EXCESS, MINIMUM, HELD),
        (ENERGY, NETTING, MINIMUM, DOLLAR_BANK),
        # A charge for the use of the grid is no second credit.
        (ENERGY, NETTING, EXCESS | {"price": "0.01"}, KWH_BANK),
        (ENERGY, NETTING, KWH_BANK, MINIMUM | {"settled_in": 12}),
        (ENERGY | {"when": {"kwh": {"at_least": 500, "at_most": 500}}},),
        (ENERGY, FIGURE, FIGURE | {"when": {"kwh": {"above": 1}}}),
    ],
)
def test_one_that_is_honored_is_no_error(parts):
    assert found(sheet(*parts)) == []


@pytest.mark.parametrize("part", [NETTING, GIFT, KWH_BANK])
def test_a_rider_may_not_repeat_what_a_bill_has_only_one_of(part):
    ((_, text),) = found(rider(part), sheet(ENERGY, NETTING, KWH_BANK, GIFT))
    assert "(S) applies too" in text


def test_two_optional_riders_may_each_net():
    assert found(rider(NETTING, KWH_BANK), sheet(ENERGY), rider(NETTING, KWH_BANK, code="Q")) == []


def test_a_rider_that_fails_with_one_schedule_of_several_names_it():
    book = rider(NETTING, KWH_BANK), sheet(ENERGY), sheet(GROSS, code="G"), sheet(SERVICE, code="L")
    assert found(*book) == []
    assert [text[:7] for _, text in found(*book, severity="warning")] == ["With G:"] * 2


def test_a_draft_schedule_is_told_that_a_riders_netting_would_pass_it_by():
    ((_, text),) = found(sheet(GROSS, status="draft"), rider(NETTING), severity="warning")
    assert text.startswith("R nets energy, but")


def test_a_discount_needs_its_lines_on_only_some_schedule():
    discount = rider(DISCOUNT | {"of": ["fixed"]})
    assert found(discount, sheet(ENERGY), sheet(SERVICE, code="L")) == []
    assert [at for at, _ in found(discount, sheet(ENERGY))] == [("charges", 0, "of")]


def test_a_rider_must_replace_something():
    replacing = rider(ENERGY | {"name": "other"}, replaces_charges=["demand"])
    assert [at for at, _ in found(replacing, sheet(ENERGY))] == [("replaces_charges", 0)]
    assert found(replacing.but(replaces_charges=("energy",)), sheet(ENERGY)) == []


def test_a_minimum_that_takes_back_a_credit_is_warned_of():
    warnings = found(sheet(ENERGY, NETTING, DOLLAR_BANK, MINIMUM), severity="warning")
    assert [text for at, text in warnings if at == ("charges", 2, "of") and "takes back" in text]


def test_a_text_section_bills_nothing():
    assert [at for at, _ in found(sheet(SERVICE, kind="section"))] == [("charges",)]


@pytest.mark.parametrize(("added", "errors"), [("sum_of_peaks", 1), ("joint_peak", 0)])
def test_a_daily_cap_cannot_be_shared_among_meters_whose_peaks_are_added(added, errors):
    standby = {"form": "demand", "name": "standby", "label": "Standby", "on": "daily", "price": 1}
    assert [at for at, _ in found(sheet(standby, meters_added=added))] == [
        ("meters_added",)
    ] * errors
