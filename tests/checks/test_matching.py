"""Printed lines are paired with ours."""

from tariffdesk.checks.line_matching import match_lines
from tests.making import bills, book, period, revision
from tests.rating.practice_books import changing

SCHEDULE = """
    [[charge]]
    form = "fixed"
    name = "service"
    label = "Base service charge"
    price = 20
    [[charge]]
    form = "energy"
    name = "energy"
    label = "Energy charge"
    block = [{ size = 500, price = 0.10 }, { price = 0.06 }]
"""
FUEL = 'charge = [{ form = "energy", name = "fuel", label = "Fuel cost adjustment", price = 0.02 }]'


def matched(*printed):
    """Against lines of $20, $50, $30 and $20."""
    a_book = book(revision(SCHEDULE), revision(FUEL, code="FCA", kind="rider", title="Fuel Rider"))
    given = [{"label": label, "amount": amount} for label, amount in printed]
    (bill,) = bills(a_book, period(kwh=1000, billed=given))
    matches = match_lines(bill.period.billed, bill.lines)
    return {m.billed.label: [int(line.amount) for line in m.lines] for m in matches if m.billed}


def test_by_name_whatever_the_amount():
    found = matched(("FCA", 23), ("SERVICE CHARGE", 17), ("Energy", 81))
    assert found == {"SERVICE CHARGE": [20], "Energy": [50, 30], "FCA": [20]}


def test_by_amount_where_the_name_is_strange():
    assert matched(("Usage tier 2", 30), ("Postage", 1)) == {"Usage tier 2": [30], "Postage": []}


def test_a_name_outweighs_an_amount_that_happens_to_agree():
    assert matched(("Fuel", 30)) == {"Fuel": [20]}
    assert matched(("Energy", 20)) == {"Energy": [50, 30]}


def test_blocks_printed_under_one_name():
    given = [{"label": "Energy", "amount": amount} for amount in (50, 33)]
    (bill,) = bills(book(revision(SCHEDULE)), period(kwh=1000, billed=given))
    matches = match_lines(bill.period.billed, bill.lines)
    assert [match.difference for match in matches if match.billed] == [0, 3]


def test_blocks_printed_one_by_one_at_wrong_prices():
    found = matched(("Energy, first 500 kWh", 55), ("Energy, over 500 kWh", 33))
    assert found == {"Energy, first 500 kWh": [50], "Energy, over 500 kWh": [30]}


def pairs(*printed):
    """Each pair's printed amounts and ours, against lines of $20, $50, $30 and $20."""
    a_book = book(revision(SCHEDULE), revision(FUEL, code="FCA", kind="rider", title="Fuel Rider"))
    given = [{"label": label, "amount": amount} for label, amount in printed]
    (bill,) = bills(a_book, period(kwh=1000, billed=given))
    return [
        ([float(n.amount) for n in match.printed], [int(n.amount) for n in match.lines])
        for match in match_lines(bill.period.billed, bill.lines)
    ]


def test_strange_names_are_paired_by_their_sums():
    found = pairs(("Basic", 20), ("Generation", 47.25), ("Wires", 32.75), ("ECA", 20))
    assert found == [([20], [20]), ([47.25, 32.75], [50, 30]), ([20], [20])]
    assert pairs(("Electric service", 120)) == [([120], [20, 50, 30, 20])]


def test_a_named_line_takes_in_the_charge_that_the_bill_folds_into_it():
    assert pairs(("Service charge", 20), ("Energy charge", 100)) == [
        ([20], [20]),
        ([100], [50, 30, 20]),
    ]


def test_the_parts_of_a_line_are_one_difference():
    found = pairs(("Fuel cost, part 1", 9), ("Fuel cost, part 2", 14), ("Energy", 80), ("Svc", 20))
    assert found[-1] == ([9, 14], [20])


def test_a_line_a_little_off_is_paired_whatever_its_name():
    assert pairs(("Service", 20), ("Energy", 80), ("PCRF", 20.75))[-1] == ([20.75], [20])


def test_a_line_that_is_like_none_stays_unpaired():
    found = pairs(("Service", 20), ("Energy", 80), ("Sales tax", 7))
    assert found[-2:] == [([], [20]), ([7], [])]


def test_a_word_that_many_lines_share_pairs_nothing():
    assert pairs(("Service", 20), ("Energy", 80), ("Storm adjustment", 3))[-1] == ([3], [])


def test_one_side_of_a_split_charge_may_be_given_alone():
    given = [{"label": "Energy", "amount": 10}]
    (bill,) = bills(changing("0.10", "0.20", "2024-04-11"), period(kwh=300, billed=given))
    assert [m.difference for m in match_lines(bill.period.billed, bill.lines) if m.billed] == [0]
