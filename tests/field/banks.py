"""Credit banks: by time of use, trued up, held back by a minimum, and on odd read dates."""

from tests.field.cases import Case
from tests.making import book, revision, rules
from tests.studies.extracts import monthly, row

PEAK = {"period": "on_peak", "start": "16:00", "end": "21:00"}
SEASONS = {
    "by": "billing_month",
    "season": [
        {"name": "summer", "label": "Summer", "months": [2, 4]},
        {"name": "winter", "label": "Winter", "months": [1, 3, *range(5, 13)]},
    ],
}
SERVICE = {"form": "fixed", "name": "service", "label": "Service charge", "price": 10}
ENERGY = {"form": "energy", "name": "energy", "label": "Energy", "price": "0.10"}
NETTING = {"form": "netting", "name": "netting", "label": "Netting"}
BY_PERIOD = NETTING | {"by_period": True}
PRICES = [{"period": "on_peak", "price": "0.05"}, {"period": "off_peak", "price": "0.02"}]
OWN_BANKS = (
    "Each time-of-use period has its own bank, which is set only against that period's energy."
)


def kwh_bank(**fields):
    return {
        "form": "credit_bank",
        "name": "bank",
        "label": "Banked energy",
        "holds": "kwh",
    } | fields


def dollar_bank(price="0.05", **fields):
    earning = [{"label": "Excess energy", "price": price}]
    return {"form": "credit_bank", "name": "bank", "label": "Credit", "earning": earning} | fields


def flat(*charges, **fields):
    """$10 and 10 cents, netted."""
    return revision(charge=[SERVICE, ENERGY, *charges], determinant=[NETTING], **fields)


def timed(bank, netting=(BY_PERIOD,), peak=PEAK, seasons=SEASONS):
    """30 cents on-peak and 10 off-peak, netted."""
    charges = [
        ENERGY | {"name": name, "label": label, "on": f"net_kwh_{name}", "price": price}
        for name, label, price in (("on_peak", "On-peak", "0.30"), ("off_peak", "Off-peak", "0.10"))
    ]
    calendar = {"name": "tou", "otherwise": "off_peak", "window": [peak]}
    return book(
        rules(periods={"on_peak": "on-peak", "off_peak": "off-peak"}, seasons=seasons),
        revision(charge=[*charges, bank], determinant=list(netting), calendar=[calendar]),
    )


def net(kwh, **more):
    """Readings that net to that, which is below zero for an excess."""
    return {"kwh": 100 + max(kwh, 0), "kwh_received": 100 + max(-kwh, 0)} | more


def nets(on_peak, off_peak, **more):
    by_period = {"on_peak": net(on_peak), "off_peak": net(off_peak)}
    return {f"{name}_{p}": kwh for p, own in by_period.items() for name, kwh in own.items()} | more


def dated(days, *cells):
    return [row(start=days[n], end=days[n + 1], **own) for n, own in enumerate(cells)]


IN_SUMMER_ONLY = (
    BY_PERIOD | {"when": {"season": "summer"}},
    NETTING | {"name": "whole", "when": {"season": "winter"}},
)
HELD_BACK = [
    SERVICE,
    ENERGY | {"on": "kwh"},
    ENERGY | {"name": "export", "label": "Export credit", "on": "kwh_received", "price": "-0.05"},
    {"form": "minimum", "name": "minimum", "label": "Minimum bill", "floor": [{"amount": 25}]},
    kwh_bank(label="Credit", holds="held_back", credits=["export"]),
]
TWO_APRILS = ["2024-03-01", "2024-04-01", "2024-04-16", "2024-05-01", "2024-06-01"]
NO_APRIL = ["2024-03-01", "2024-03-31", "2024-05-02", "2024-06-01"]
APRIL_PAYOUT = kwh_bank(payout_months=[4], payout_price="0.03")
TRUE_UP = APRIL_PAYOUT | {"payout_after_netting": True}

CASES = {
    # January banks 400 off-peak kWh, which meet February's 300 and none of its on-peak 100.
    "banks_by_period": Case(
        timed(kwh_bank()),
        monthly("A", nets(100, -400), nets(100, 300), nets(-50, 300), nets(80, 0)),
        ["30.00", "30.00", "20.00", "9.00"],
        [OWN_BANKS],
    ),
    # February pays 150 x 0.05 + 300 x 0.02, and bills 10 x 0.30 + 20 x 0.10.
    "banks_by_period_paid_at_their_own_prices": Case(
        timed(kwh_bank(payout_months=[2], period_price=PRICES)),
        monthly(
            "A",
            nets(50, -100, opening_bank_kwh_on_peak=200, opening_bank_kwh_off_peak=200),
            nets(10, 20),
        ),
        ["0.00", "-8.50"],
        ["On-peak energy | $0.05 | per banked kWh", "Off-peak energy | $0.02 | per banked kWh"],
    ),
    # March has no on-peak hours. February's 200 on-peak kWh wait, and meet April's 250.
    "banks_of_a_period_with_no_hours": Case(
        timed(kwh_bank(), peak=PEAK | {"seasons": ["summer"]}),
        monthly("A", net(0), nets(-200, 0), net(300), nets(250, 0)),
        ["0.00", "0.00", "30.00", "15.00"],
        [OWN_BANKS],
    ),
    # January banks 100 for any hours, which meet a quarter of February's 100 and 300.
    # April banks 60 and 40. May's 250 take them all, and 150 are billed: 105 on-peak, 45 off.
    "banks_by_period_in_one_season": Case(
        timed(kwh_bank(), IN_SUMMER_ONLY),
        monthly("A", nets(50, -150), nets(100, 300), nets(0, 0), nets(-60, -40), nets(215, 35)),
        ["0.00", "45.00", "0.00", "0.00", "36.00"],
        [f"Where energy is netted by time of use, e{OWN_BANKS[1:]}"],
    ),
    "banks_by_period_earned_in_history": Case(
        timed(kwh_bank()),
        monthly("A", nets(-70, -400, history="yes"), nets(100, 300)),
        ["9.00"],
        [OWN_BANKS],
    ),
    # 10 - (500 - 300) x 0.03
    "banks_true_up_after_its_month": Case(
        book(flat(TRUE_UP)),
        [row(**net(300, opening_bank_kwh=500))],
        ["4.00"],
        [
            "The balance is paid out on the bill for April, after that month's energy has been "
            "netted. Banked energy is paid for at $0.03 per kWh."
        ],
    ),
    # January earns $20 and February $5, and February's service charge takes $10.
    "banks_true_up_of_dollars": Case(
        book(flat(dollar_bank(payout_months=[2], payout_after_netting=True))),
        monthly("A", net(-400), net(-100), net(100)),
        ["10.00", "-15.00", "20.00"],
        [
            "Any credit that remains is paid out on the bill for February, with any that is "
            "earned in that month."
        ],
    ),
    # The first April bill pays for March's 500 kWh. Its own 200 stay banked for later bills.
    "banks_paid_once_in_two_bills": Case(
        book(flat(APRIL_PAYOUT)),
        dated(TWO_APRILS, net(-500), net(-200), net(50), net(200)),
        ["10.00", "-5.00", "10.00", "15.00"],
        ["Excess energy is banked in kWh, and is set against the energy of later bills."],
    ),
    # The second April bill pays for 500 - 100 - 100 kWh.
    "banks_trued_up_once_in_two_bills": Case(
        book(flat(TRUE_UP)),
        dated(TWO_APRILS, net(-500), net(100), net(100), net(200)),
        ["10.00", "10.00", "1.00", "30.00"],
        ["Excess energy is banked in kWh, and is set against the energy of later bills."],
    ),
    # 10 + 100 x 0.10 - 500 x 0.03
    "banks_paid_after_a_skipped_month": Case(
        book(flat(APRIL_PAYOUT)),
        dated(NO_APRIL, net(-500), net(100), net(100)),
        ["10.00", "5.00", "20.00"],
        ["Excess energy is banked in kWh, and is set against the energy of later bills."],
    ),
    "banks_expire_after_a_skipped_month": Case(
        book(flat(kwh_bank(expiry_months=[4]))),
        dated(NO_APRIL, net(-500), net(100), net(100)),
        ["10.00", "10.00", "20.00"],
        ["Credit that remains after the bill for April expires."],
    ),
    "banks_expire_once_in_two_bills": Case(
        book(flat(kwh_bank(expiry_months=[4]))),
        dated(TWO_APRILS, net(-500), net(100), net(100), net(200)),
        ["10.00", "10.00", "10.00", "30.00"],
        ["Credit that remains after the bill for April expires."],
    ),
    # 1,300 x 0.05 = $65 is left, and the bills are unchanged.
    "banks_left_at_a_final_bill": Case(
        book(flat(dollar_bank())),
        monthly("A", net(-1300, final_bill="yes")),
        ["10.00"],
        ["Excess energy | $0.05 | per kWh of excess energy"],
    ),
    "banks_left_when_the_rider_ends": Case(
        book(flat(), revision(code="N", kind="rider", optional=True, charge=[dollar_bank()])),
        monthly("A", net(-1300, riders="N"), net(100), net(100), net(100, final_bill="yes")),
        ["10.00", "20.00", "20.00", "20.00"],
        ["Excess energy | $0.05 | per kWh of excess energy"],
    ),
    # 1,000 x -0.02 is owed, and does not expire as a credit would.
    "banks_negative_avoided_cost": Case(
        book(flat(dollar_bank("-0.02", expiry_months=[1]))),
        monthly("A", net(-1000), net(0), net(0)),
        ["10.00", "30.00", "10.00"],
        ["Credit that remains after the bill for January expires."],
    ),
    # January is 10 + 10 - 50: the make-up is $55, but only $50 of it is credit.
    # February's 10 + 40 has room for $25 of that, and March's 10 + 100 for the rest.
    "banks_held_back_by_the_minimum": Case(
        book(revision(charge=HELD_BACK)),
        monthly(
            "A",
            {"kwh": 100, "kwh_received": 1000},
            {"kwh": 400, "kwh_received": 0},
            {"kwh": 1000, "kwh_received": 0},
        ),
        ["25.00", "25.00", "85.00"],
        [
            "Any part of the export credit that the minimum holds back is carried forward. It is "
            "applied to later bills, as far as the minimum allows."
        ],
    ),
}
