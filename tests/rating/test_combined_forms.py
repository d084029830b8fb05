"""Forms in seeded combinations. Whatever Problems lets through, the engine honors."""

import random
from collections import Counter
from fractions import Fraction
from functools import cache

from tariffdesk.checks.structure import problems_in
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.charges import CreditBank
from tariffdesk.tariff.determinants import Netting
from tests import making
from tests.studies.extracts import account_of, assert_evaluators_agree, row, told

SEEDS = range(150)
RULES = making.rules("""
    seasons = { by = "billing_month", season = [
      { name = "summer", label = "Summer", months = [5, 6, 7, 8, 9, 10] },
      { name = "winter", label = "Winter", months = [11, 12, 1, 2, 3, 4] },
    ] }
    [[calendar]]
    name = "tou"
    otherwise = "off"
    window = [{ period = "on", start = "14:00", end = "19:00" }]
""")
# Read dates: October, November, December twice, and January.
DATES = ["2024-10-01", "2024-11-01", "2024-12-01", "2024-12-16", "2025-01-01", "2025-02-01"]
# kWh delivered on and off peak, then received on and off peak, then kW, for each bill.
EXPORTING, IMPORTING = (50, 100, 900, 2500, 1), (700, 1500, 20, 40, 30)
MIXED, IDLE = (400, 100, 50, 700, 12), (5, 5, 0, 0, 40)
CUSTOMERS = [
    (EXPORTING, IMPORTING, MIXED, EXPORTING, IMPORTING),
    (IMPORTING, EXPORTING, IDLE, EXPORTING, MIXED),
    (IDLE,) * 5,
]
AVOIDED = Fraction(3, 100)


def part(form, name, **fields):
    return {"form": form, "name": name, "label": name.capitalize(), **fields}


def energy_charges(draw):
    on = draw.choice(["net_kwh"] * 4 + ["kwh"])
    blocks = [{"size": 500, "price": "0.12"}, {"price": "0.09"}]
    return draw.choice(
        [
            [part("energy", "use", on=on, price="0.10")],
            [part("energy", "use", on=on, block=blocks)],
            [
                part("energy", f"use_{p}", on=f"{on}_{p}", price=x)
                for p, x in (("on", "0.3"), ("off", "0.08"))
            ],
            [
                part("energy", f"use_{p}", on=f"{on}_{p}", blocks_on=on, block=blocks)
                for p in ("on", "off")
            ],
        ]
    )


def credit_bank(draw, name):
    holds = draw.choice(["kwh", "kwh", "dollars", "negative_balance", "held_back"])
    bank = part("credit_bank", name, holds=holds, payout_on_final_bill=draw.random() < 0.3)
    bank |= draw.choice(
        [
            {},
            {"payout_months": [12]},
            {"payout_months": [12], "payout_after_netting": True},
            {"expiry_months": [12]},
        ]
    )
    if holds == "kwh":
        by_period = {"period_price": [{"period": "on", "price": "0.05"}]}
        return bank | {"payout_price": "0.02"} | draw.choice([{}, {}, by_period])
    bank["offsets"] = draw.choice([["all"], ["all"], ["energy"], ["demand"]])
    if holds == "dollars":
        earning = {
            "label": "Earned",
            "on": draw.choice(["excess_kwh", "kwh_received"]),
            "price": "0.03",
        }
        return bank | {"earning": [earning], "usable": draw.choice(["next_bill", "same_bill"])}
    return bank | ({"credits": ["exports"]} if holds == "held_back" else {})


def drawn_sheets(seed):
    """A schedule and its rider, with the generation clauses on either, sometimes out of order."""
    draw = random.Random(seed)

    def maybe(chance, *parts):
        return list(parts) if draw.random() < chance else []

    when = draw.choice([{}, {}, {}, {"season": "winter"}])
    netting = maybe(0.8, part("netting", "netting", by_period=draw.random() < 0.5, when=when))
    ratchet = {"months": 2, "percent": 75, "looks_at": draw.choice(["measured", "billed"])}
    billing_kw = part("billing_demand", "billing_kw", term=[{}, ratchet])
    demand = maybe(0.4, part("demand", "kw_charge", on="billing_kw", price=4))
    own = [part("fixed", "service", price="10.25"), *energy_charges(draw), *demand]
    exports = part(
        "energy",
        "exports",
        on=draw.choice(["excess_kwh", "kwh_received"]),
        price="-0.04",
        when=when,
    )
    # It binds on an idle month, and leaves an exporter some of the credit.
    monthly = {"floor": [{"amount": 5, "times": "kw"}]}
    yearly = {"settled_in": 12, "floor": [{"amount": 6000}]}
    least = part("minimum", "least", of=["all"], **draw.choice([monthly, monthly, yearly]))
    discount = part(
        "percentage", "discount", percent=-5, of=[draw.choice(["all", "fixed", "demand"])]
    )
    further = [
        *maybe(0.6, exports),
        *maybe(0.3, discount),
        *maybe(0.5, least),
        *maybe(0.9, credit_bank(draw, "bank")),
        *maybe(0.15, credit_bank(draw, "second")),
    ]
    if draw.random() < 0.2:
        draw.shuffle(further)
    cut, nets_in_rider = draw.randrange(len(further) + 1), draw.random() < 0.5
    schedule = making.revision(
        code=f"S{seed}",
        book_calendars=["tou"],
        determinant=([billing_kw] if demand else []) + ([] if nets_in_rider else netting),
        charge=own + further[:cut],
    )
    rider = making.revision(
        code=f"R{seed}",
        kind="rider",
        schedules=[schedule.code],
        determinant=netting if nets_in_rider else [],
        charge=further[cut:],
    )
    return schedule, rider


def rows_of(schedule, customer):
    names = ("kwh_on", "kwh_off", "kwh_received_on", "kwh_received_off", "kw")
    rows = [
        row(f"{schedule.code}-{CUSTOMERS.index(customer)}", *DATES[n : n + 2], schedule.code)
        | dict(zip(names, readings, strict=True))
        for n, readings in enumerate(customer)
    ]
    rows[-1]["final_bill"] = "yes"
    return rows


@cache
def billed(sheets, customer):
    rates = making.book(RULES, *sheets.value).rates()
    return bill_account(rates, account_of(rates, rows_of(sheets.value[0], customer)))


class Sheets:
    """A schedule and its rider, which can key a cache."""

    def __init__(self, *value):
        self.value = value
        self.charges = [charge for sheet in value for charge in sheet.charges]

    def without(self, charge):
        kept = (s.but(charges=tuple(c for c in s.charges if c is not charge)) for s in self.value)
        return Sheets(*kept)


@cache
def accepted():
    found = {}
    for seed in SEEDS:
        sheets = drawn_sheets(seed)
        book = making.book(RULES, *sheets)
        if not any(p.is_error for sheet in sheets for p in problems_in(sheet, book)):
            found[seed] = Sheets(*sheets)
    return found


def every_account():
    for seed, sheets in accepted().items():
        for customer in CUSTOMERS:
            yield seed, sheets, customer, billed(sheets, customer)


def test_the_draw_has_every_kind_of_bank_and_both_verdicts():
    banks = (
        c for sheets in accepted().values() for c in sheets.charges if isinstance(c, CreditBank)
    )
    assert set(Counter(bank.holds for bank in banks)) == {
        "kwh",
        "dollars",
        "negative_balance",
        "held_back",
    }
    assert len(SEEDS) // 4 < len(accepted()) < len(SEEDS)


def test_each_charge_and_bank_can_change_some_bill():
    def totals(sheets, customer):
        return [bill.total for bill in billed(sheets, customer)]

    idle = [
        (seed, charge.name)
        for seed, sheets in accepted().items()
        for charge in sheets.charges
        if charge.form not in ("fixed", "demand") and not charge.name.startswith("use")
        for others in [sheets.without(charge)]
        if all(totals(sheets, customer) == totals(others, customer) for customer in CUSTOMERS)
    ]
    assert idle == []


def test_each_bank_opens_as_it_closed_and_accounts_for_the_difference():
    for seed, _, _, bills in every_account():
        closed = {}
        for bill in bills:
            for bank in bill.banks:
                assert bank.opening == closed.get(bank.key, 0), seed
                assert min(bank.earned, bank.used, bank.paid, bank.expired, bank.closing) >= 0, seed
                out = bank.used + bank.paid + bank.expired
                assert bank.opening + bank.earned - out == bank.closing, seed
                closed[bank.key] = bank.closing


def test_energy_is_conserved():
    """What was delivered less what was received is billed, banked, paid for or forfeited."""
    checked = 0
    for seed, sheets, customer, bills in every_account():
        netting = [r for s in sheets.value for r in s.determinants if isinstance(r, Netting)]
        has_bank = any(getattr(charge, "holds", "") == "kwh" for charge in sheets.charges)
        if not has_bank:
            continue
        for bill, (on, off, on_out, off_out, _) in zip(bills, customer, strict=True):
            is_netted = not netting[0].when or bill.period.month.month != 10
            lines = (line for line in bill.lines if line.planned.charge.name.startswith("use"))
            to_pay = sum(bill.value(line.planned.quantity) for line in lines)
            banked = sum(
                b.closing - b.opening + b.paid + b.expired for b in bill.banks if b.unit == "kWh"
            )
            assert to_pay - banked == on + off - (on_out + off_out if is_netted else 0), seed
            checked += 1
    assert checked


def test_credit_is_conserved():
    """What a bank of dollars takes off the bills is what it earned, less what it has or lost."""
    checked = 0
    for seed, sheets, _, bills in every_account():
        for charge in (c for c in sheets.charges if getattr(c, "holds", "kwh") != "kwh"):
            lines = [x for bill in bills for x in bill.lines if x.planned.charge is charge]
            credited = -sum(Fraction(line.amount) for line in lines)
            banks = [bank for bill in bills for bank in bill.banks if bank.unit == "$"]
            kept = banks[-1].closing + sum(bank.expired for bank in banks)
            # A negative balance is only moved from one bill to another.
            earned = 0 if charge.holds == "negative_balance" else sum(b.earned for b in banks)
            assert credited + kept == earned, seed
            checked += 1
    assert checked


def test_dollars_are_earned_on_every_kwh_received():
    checked = 0
    for seed, sheets, customer, bills in every_account():
        if any(e.on == "kwh_received" for c in sheets.charges for e in getattr(c, "earnings", ())):
            earned = sum(bank.earned for bill in bills for bank in bill.banks if bank.unit == "$")
            assert earned == AVOIDED * sum(on + off for _, _, on, off, _ in customer), seed
            checked += 1
    assert checked


def test_columns_give_the_same_bills(tmp_path):
    book = making.book(RULES, *(s for sheets in accepted().values() for s in sheets.value))
    rows = [r for sheets in accepted().values() for r in rows_of(sheets.value[0], CUSTOMERS[0])]
    expected = [
        str(b.total) for sheets in accepted().values() for b in billed(sheets, CUSTOMERS[0])
    ]
    assert told(assert_evaluators_agree(tmp_path, book, rows)) == expected
