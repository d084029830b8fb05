"""Each kind of problem is found, at the field that has it."""

import pytest

from tariffdesk.checks.report import check_revision
from tariffdesk.checks.samples import SampledBook
from tariffdesk.checks.structure import problems_in
from tariffdesk.checks.unused_parts import unused_warnings
from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.locations import part_at
from tests.desk import FUEL, SCHEDULE, sample
from tests.making import book, revision, rules

FIXED = 'charge = [{ form = "fixed", name = "service", label = "Service", price = 10 }]\n'
SEASONS = """seasons = { by = "billing_month", season = [
    { name = "summer", label = "Summer", months = [6, 7, 8] },
    { name = "winter", label = "Winter", months = [9, 10, 11, 12, 1, 2, 3, 4, 5] } ] }\n"""


def energy(fields):
    return f'charge = [{{ form = "energy", name = "energy", label = "Energy", {fields} }}]\n'


def ratchet(share):
    terms = f"term = [{{}}, {{ months = 11, percent = {share} }}]"
    return (
        FIXED + f'determinant = [{{ form = "billing_demand", name = "b", label = "B", {terms} }}]'
    )


def hours(*windows, otherwise='otherwise = "off",'):
    return FIXED + f'calendar = [{{ name = "c", {otherwise} window = [{", ".join(windows)}] }}]'


def figure(name, value):
    return f'{{ form = "figure", name = "{name}", label = "Figure", value = "{value}" }}'


FACTOR = ("factors", 0, "value")
BLOCK = ("charges", 0, "blocks", 0)
CASES = [
    (energy("block = [{}]"), (*BLOCK, "price"), "no figure"),
    (energy("block = [{ size = 5, price = 0.1 }]"), (*BLOCK, "size"), "past the last block"),
    (energy("block = [{ price = 0.1 }, { price = 0.2 }]"), (*BLOCK, "size"), "needs a size"),
    (energy('price = "FULE"'), (*BLOCK, "price"), 'Nothing is named "FULE"'),
    (energy('price = "2 * (3"'), (*BLOCK, "price"), "closing parenthesis"),
    (energy('price = 0.1, on = "kwhh"'), ("charges", 0, "on"), 'Did you mean "kwh"'),
    (
        SEASONS + energy('price = { by = "season", values = { summer = 0.1 } }'),
        (*BLOCK, "price"),
        "no figure for Winter",
    ),
    (
        SEASONS + energy('price = 0.1, when = { season = "sumer" }'),
        ("charges", 0, "when", "season"),
        'Did you mean "summer"',
    ),
    (SEASONS.replace("6, 7", "7") + FIXED, ("seasons",), "June 1 is in no season"),
    (SEASONS.replace("6, 7", "5, 6, 7") + FIXED, ("seasons",), "more than one season"),
    (hours('{ period = "on", start = "14:00" }', otherwise=""), ("calendars", 0), "00:00 is in no"),
    (
        hours('{ period = "on", start = "14:00" }', '{ period = "mid", end = "15:00" }'),
        ("calendars", 0),
        "14:00 is in both",
    ),
    (
        hours('{ period = "on", except_holidays = ["Easter"] }'),
        ("calendars", 0, "windows", 0, "except_holidays"),
        'no holiday "Easter"',
    ),
    (
        FIXED + f"determinant = [{figure('a', 'b + 1')}, {figure('b', 'a')}]",
        ("determinants", 0),
        "by way of itself",
    ),
    (
        'charge = [{ form = "percentage", name = "t", label = "Tax", percent = 5, of = ["al"] }]',
        ("charges", 0, "of", 0),
        'Did you mean "all"',
    ),
    (FIXED + 'text = [{ body = "Pay {servce}." }]', ("text", 0, "body"), "has no figure"),
    (FIXED + 'text = [{ body = "Pay $10.00." }]', ("text", 0, "body"), "typed in the text"),
    (energy("price = 7.5"), (*BLOCK, "price"), "cents typed as dollars"),
    (FIXED + 'factor = [{ name = "F", label = "F", value = 1.25 }]', FACTOR, "very high"),
    *(
        (ratchet(share), ("determinants", 0, "terms", 1, "percent"), f"{share}% is an unusual")
        for share in ("800", "0.8", "-80")
    ),
    (
        FIXED + 'factor = [{ name = "F", label = "F", value = 0.01, vouched_to = 1955-06-03 }]',
        ("factors", 0, "vouched_to"),
        "before this revision takes effect",
    ),
    (FIXED + 'factor = [{ name = "F", label = "F" }]', FACTOR, "There is no value"),
    (FIXED + 'text = [{ heading = "Terms", body = "" }]', ("text", 0, "body"), "no text"),
]


@pytest.mark.parametrize(("text", "at", "words"), CASES, ids=[case[2] for case in CASES])
def test_a_problem_and_its_field(text, at, words):
    draft = revision(text, status="draft")
    # These sheets are too bare to use all their parts.
    unused = set(unused_warnings(draft, book(draft)))
    (problem,) = set(problems_in(draft, book(draft))) - unused
    assert problem.at == at
    assert words in problem.describe(draft)
    part_at(draft, at)


def test_a_price_a_hundred_times_its_last():
    draft = revision(SCHEDULE.replace("0.080", "8.2"), status="draft", effective="2027-01-01")
    (problem,) = problems_in(draft, book(revision(SCHEDULE), draft))
    assert (problem.at[-2:], problem.severity) == ((1, "price"), "warning")
    assert "about 100 times its last figure, $0.080" in problem.text


def test_a_draft_may_not_take_away_what_another_sheet_uses():
    fuel = revision(FUEL, code="F", kind="rider")
    user = revision(energy('price = "FUEL", when = { phase = "3" }'))
    phased = rules(
        'fact = [{ name = "phase", label = "Phase", kind = "choice", choices = { 3 = "" } }]'
    )
    later = {"status": "draft", "effective": "2027-01-01"}
    for draft, words in (
        (
            revision(code="F", kind="rider", withdrawn=True, **later),
            'S uses the factor "Fuel factor"',
        ),
        (rules(**later), "These rules do not suit S"),
    ):
        (problem,) = problems_in(draft, book(phased, fuel, user, draft))
        assert words in problem.text


def warnings_with(text, *samples):
    draft = revision(text, status="draft")
    checked = check_revision(draft, SampledBook(book(draft), {key_of(draft): samples}))
    return [problem.describe(draft) for problem in checked.problems]


def test_what_no_sample_reaches():
    assert warnings_with(SCHEDULE, sample(kwh=800)) == []
    assert warnings_with(SCHEDULE, sample(kwh=400)) == [
        "Energy, Blocks, no. 2: No sample bill reaches this block."
    ]
    assert "There is no sample bill" in warnings_with(SCHEDULE)[0]


def test_a_bill_that_falls_as_usage_rises():
    cliff = """charge = [
      { form = "energy", name = "a", label = "A", price = 0.1, when = { kwh = { at_most = 900 } } },
      { form = "energy", name = "b", label = "B", price = 0.09, when = { kwh = { above = 900 } } },
    ]"""
    assert warnings_with(cliff, sample(kwh=800), sample(kwh=1000)) == [
        "Charges: The bill falls as usage rises: $90.00 at 900 kWh, but $81.09 at 901 kWh."
    ]


def test_a_draft_dated_before_an_approved_revision():
    draft = revision(FIXED, status="draft", effective="2021-01-01")
    (problem,) = problems_in(draft, book(revision(FIXED, effective="2022-01-01"), draft))
    assert problem.at == ("effective",)
    assert "before the revision of 1 Jan 2022" in problem.text
