"""Causes. Each billed total is worked in its comment, against a correct $154.00 unless it says."""

from decimal import Decimal

import pytest

from tariffdesk.audit.auditing import audit_account
from tests.audit.examples import FUEL, audited, example_book, flat, months, use
from tests.making import account, book, period, revision
from tests.rating.test_field_cases import BANKED


def causes(total, kwh=1000, **fields):
    return audited(period(**use(kwh, total, **fields))).bills[0].causes


def lines(**amounts):
    return [{"label": label, "amount": amount} for label, amount in amounts.items()]


@pytest.mark.parametrize(
    ("billed", "kind", "text"),
    [
        (
            151,
            "superseded_revision",
            "Billed at the prices that ended on 31 Dec 2023: $3.00 too little.",
        ),
        (178, "wrong_season", "Billed at summer prices, outside that season: $24.00 too much."),
        (133, "rider_missing", "The Fuel Rider (F) was left off: $21.00 too little."),
        (175, "rider_doubled", "The Fuel Rider (F) was billed twice: $21.00 too much."),
        (
            112,
            "rider_sign",
            "The Fuel Rider (F) was billed with its sign turned: $42.00 too little.",
        ),
        (148, "wrong_schedule", "Billed on schedule FLAT (Flat): $6.00 too little."),
        (134, "charge_missing", 'The line "Service" was left off: $20.00 too little.'),
        ("161.70", "account_fact", 'Billed with "Inside the town" taken as yes: $7.70 too much.'),
    ],
)
def test_a_single_mistake(billed, kind, text):
    first = causes(billed)[0]
    assert (first.kind, first.text, first.certainty) == (kind, text, "likely")


def test_a_total_with_its_decimal_point_misplaced():
    assert causes(1540)[0].kind == "addition"


def test_a_line_added_again_after_the_percentages():
    charges = [
        {"form": "fixed", "name": "service", "label": "Service", "price": 17},
        {"form": "percentage", "name": "discount", "label": "Discount", "percent": -10},
    ]
    rates = book(revision(charge=charges)).rates()
    audit = audit_account(rates, account(period(billed_total="32.30")))  # 17 - 1.70 + 17
    assert audit.bills[0].causes[0].text.startswith('The line "Service" was billed twice')


def test_a_correct_bill_has_no_cause():
    audit = audited(period(**use(1000, 154)))
    assert (audit.bills[0].causes, audit.findings) == ((), ())
    assert audit.verdict == "The bill is correct."


def test_tax_left_off():
    assert causes(154, account={"in_town": True})[0].kind == "tax"


def test_no_proration():
    assert causes(154, end="2024-04-16")[0].kind == "proration"  # half a month's service is $10


def test_rounding_is_a_cause_only_in_a_book_with_no_tolerance():
    # 1,005 kWh are 20 + 113.565 + 21.105: 154.68 by lines, but 154.67 in all.
    assert causes("154.67", 1005) == ()
    exact = audited(period(**use(1005, "154.67")), a_book=example_book(tolerance=0))
    assert exact.bills[0].causes[0].text.startswith("Only the total was rounded")


def test_new_prices_billed_too_early():
    audit = audited(period("2023-12-01", "2024-01-01", **use(1000, 154)))
    assert audit.bills[0].causes[0].kind == "early_revision"


def test_a_rider_billed_after_it_was_withdrawn():
    ended = revision(FUEL, code="F", kind="rider", effective="2024-03-01", withdrawn=True)
    audit = audited(period(**use(1000, 154)), a_book=example_book(ended))
    assert "Fuel Rider (F) that ended on 29 Feb 2024" in audit.bills[0].verdict


def test_last_months_factor():
    rows = [use(1000, 163, factors={"FUEL": "0.03"}), use(1000, 163, factors={"FUEL": "0.045"})]
    assert "FUEL factor of the bill before" in audited(*months("2024-03-01", rows)).findings[0].text


def test_ratchet_and_power_factor():
    rows = [
        {"kw": 100, "history": True},
        {"kw": 50, "billed_total": 500},  # 80 kW are due
        {"kw": 96, "power_factor": "0.8", "billed_total": 960},  # 108 kW are due
    ]
    audit = audited(*months("2024-03-01", rows), schedule="W")
    assert [bill.causes[0].kind for bill in audit.bills] == ["ratchet", "power_factor"]


@pytest.mark.parametrize(
    ("kwh", "billed", "words"),
    [
        (1290, "277.28", "1,920 kWh rather than 1,290 kWh for April 2024 (two digits transposed)"),
        (1290, "594.86", "4,290 kWh rather than 1,290 kWh for April 2024 (one digit misread)"),
        (1290, "1748.60", "the energy multiplied by 10"),
        (1290, "106.44", "the energy divided by 2"),  # 20 + 72.885 + 13.545
        (1290, "20.00", "0 kWh rather than 1,290 kWh"),
    ],
)
def test_usage_that_shows_a_slip_is_likely(kwh, billed, words):
    assert any(words in cause.text and cause.certainty == "likely" for cause in causes(billed, kwh))


def test_a_wrong_multiplier_is_named():
    reads = {"previous": 100, "present": 137, "multiplier": 40}
    audit = audited(period(reads=reads, billed_total="317.48"))  # 37 x 60 = 2,220 kWh
    assert "a multiplier of 60, not 40" in audit.bills[0].verdict


def test_other_usage_is_only_possible_and_says_so():
    (cause,) = causes("203.71")  # 1,371 kWh, at 13.4 cents each
    assert (cause.kind, cause.certainty) == ("usage", "possible")
    assert "1,371 kWh" in cause.text
    assert "1 wrong total in 13" in cause.text


def test_usage_ranks_after_a_mistake_that_fits_as_well():
    assert causes(288)[0].kind == "usage"  # 2,000 kWh
    dear = example_book(flat("0.288", code="DEAR"))
    audit = audited(period(**use(1000, 288)), a_book=dear)
    first, *others = audit.bills[0].causes
    assert (first.kind, first.tied, {c.kind for c in others}) == (
        "wrong_schedule",
        False,
        {"usage"},
    )


def test_mistakes_with_one_total_tie():
    twin = example_book(flat("0.133", code="TWIN"))
    audit = audited(period(**use(1000, 133)), a_book=twin)
    assert [(cause.kind, cause.tied) for cause in audit.bills[0].causes] == [
        ("rider_missing", True),
        ("wrong_schedule", True),
    ]
    assert "These fit as well: billed on schedule TWIN" in audit.findings[0].text


def test_printed_lines_break_a_tie():
    twin = example_book(flat("0.133", code="TWIN"))
    audit = audited(period(**use(1000, 133, billed=lines(Energy=133))), a_book=twin)
    first = audit.bills[0].causes[0]
    assert (first.kind, first.tied) == ("wrong_schedule", False)


def test_the_cause_of_many_months_outranks_the_cause_of_one():
    twin = example_book(flat("0.133", code="TWIN"))
    audit = audited(*months("2024-02-01", [use(1000, 133), use(500, "66.50")]), a_book=twin)
    first, second = audit.bills[0].causes
    assert (first.kind, first.tied, second.kind) == ("wrong_schedule", False, "rider_missing")
    (finding,) = audit.findings
    assert (finding.months, finding.amount) == ("February 2024 to March 2024", Decimal("-41.50"))


def test_a_pair_is_possible_on_one_bill_and_likely_on_several():
    rows = [use(1000, 130), use(700, "96.10")]  # the old $17, and no fuel
    one, two = (audited(*months("2024-02-01", rows[:count])).findings[0] for count in (1, 2))
    assert "ended on 31 Dec 2023; and the Fuel Rider (F) was left off" in one.text
    assert (one.certainty, two.certainty, len(two.periods)) == ("possible", "likely", 2)


def test_a_wrong_price_is_found_from_several_bills():
    # Energy at $0.1187 in place of $0.1130.
    rows = [use(1234, "192.39"), use(777, "128.55"), use(2051, "306.52")]
    (finding,) = audited(*months("2024-02-01", rows)).findings
    assert '"Energy, winter" was billed at $0.1187 per kWh rather than $0.1130' in finding.text


def test_the_same_amount_on_every_bill():
    rows = [use(kwh, Decimal("0.134") * kwh + 30) for kwh in (1000, 2000, 3000)]
    (finding,) = audited(*months("2024-02-01", rows)).findings
    assert finding.text.startswith("Each bill is $10.00 more than the tariff gives")


def test_a_misread_demand_explains_the_bills_that_its_ratchet_reached():
    rows = [{"kw": 100, "billed_total": 1370}, *[{"kw": 50, "billed_total": 1096}] * 2]
    (finding,) = audited(*months("2024-02-01", rows), schedule="W").findings
    assert "137 kW rather than 100 kW for February 2024" in finding.text
    assert (finding.periods, finding.certainty) == ((0, 1, 2), "likely")


def test_a_mistake_is_followed_through_a_bank():
    later = revision(BANKED.replace("0.04", "0.07"), effective="2024-01-01")
    rows = [
        use(0, 10, kwh_received=500),  # earns $35, or $20 at the old price
        use(0, 10, kwh_received=100),  # and $7, or $4
        use(900, 76, kwh_received=0),  # 10 + 90 - 24
    ]
    audit = audited(*months("2024-02-01", rows), a_book=book(revision(BANKED), later))
    assert [[c.kind for c in bill.causes[:1]] for bill in audit.bills] == [
        [],
        [],
        ["superseded_revision"],
    ]


def test_nothing_fits():
    audit = audited(period(**use(1000, "3.33")))
    assert audit.bills[0].causes == ()
    assert audit.bills[0].verdict.startswith("No mistake that was tried reproduces")
    assert [finding.kind for finding in audit.findings] == ["unexplained"]


def test_printed_lines_show_what_no_mistake_explains():
    (wrong_line, *_) = causes("160.07", billed=lines(Service=20, Energy=113, Fuel="27.07"))
    assert wrong_line.text == 'On the bill, "Fuel" is $27.07 rather than $21.00: $6.07 too much.'
    assert causes("160.07", billed=lines(Service=20, Energy=113, Fuel=21))[0].kind == "addition"


def test_a_recorded_misread_is_known_even_if_it_is_not_all():
    (cause,) = causes("203.71", as_billed={"kwh": 1371})
    assert (cause.kind, cause.certainty) == ("usage", "known")
    assert "That alone gives $49.71 too much" in causes("209.99", as_billed={"kwh": 1371})[0].text


def test_an_incomplete_bill_has_no_difference_and_no_cause():
    unpriced = revision(
        FUEL.replace(", value = 0.0210", ""), code="F", kind="rider", effective="2024-01-01"
    )
    audit = audited(period(**use(1000, 154)), a_book=example_book(unpriced))
    assert (audit.bills[0].difference, audit.bills[0].causes, audit.adjustment) == (None, (), None)
    assert "FUEL" in audit.verdict


def test_progress_can_stop_the_work():
    def cancel(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        audit_account(example_book().rates(), account(period(**use(1000, 1))), cancel)
