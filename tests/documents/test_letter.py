"""The letter to the customer."""

from datetime import date

import pytest

from tariffdesk.documents.letter import letter_pdf
from tariffdesk.tariff.errors import TariffdeskError
from tests.audit.examples import FUEL, audited, example_book, flat, months, use
from tests.audit.test_honesty import statement
from tests.documents.examples import letters_of, outside_the_margins, pages_of
from tests.making import book, period, revision
from tests.workbooks.test_audit import BLOCKS

DATED = date(2024, 9, 2)


def letter(*periods, **fields):
    pdf = letter_pdf(audited(*periods, **fields), DATED)
    assert not outside_the_margins(pdf)
    front, *working = (" ".join(page.split()) for page in pages_of(pdf))
    return front, " ".join(working)


def test_a_refund():
    front, working = letter(period(**use(1000, 178)), customer="Example Bakery", number="0042")
    for words in (
        "September 2, 2024",
        "Dear Example Bakery,",
        "Account 0042",
        "The bill was wrong, and we owe you $24.00.",
        "Most likely, you were billed at summer prices",
        "Sincerely,",
    ):
        assert words in front
    assert "Energy 1,000 kWh $0.1130 $113.00" in working
    assert "Home: S, effective 1 Jan 2024" in working


def test_blocks_that_were_printed_as_one_line_are_added_up():
    printed = [{"label": "Energy", "amount": 150}]
    _, working = letter(period(**use(1500, 165, billed=printed)), a_book=book(revision(BLOCKS)))
    assert 'Together, billed as "Energy" $125.00 $150.00' in working


def test_a_misread_demand_that_reaches_later_bills_has_the_ratchet_explained():
    # 213 kW for 123 is $2,130, and holds the next bill at 80% of that.
    rows = [use(9000, 2130, kw=123, power_factor=1), use(9000, 1704, kw=100, power_factor=1)]
    front, _ = letter(*months("2024-01-01", rows), schedule="W")
    assert "213 kW rather than 123 kW" in front
    assert "Under a ratchet" in front


@pytest.mark.parametrize("misread", [{"kw": 213, "kwh": 9100}, {"kwh": 9100, "kw": 213}])
def test_the_ratchet_is_explained_whatever_the_order_of_the_misread_figures(misread):
    first = use(9000, 2130, kw=123, power_factor=1, as_billed=misread)
    rows = [first, use(9000, 1704, kw=100, power_factor=1)]
    assert "Under a ratchet" in letter(*months("2024-01-01", rows), schedule="W")[0]


def test_a_misread_demand_on_its_own_bill_is_not_put_down_to_a_ratchet():
    only = use(9000, 2130, kw=123, power_factor=1, as_billed={"kw": 213})
    front, _ = letter(period(**only), schedule="W")
    assert "You were billed on 213 kW rather than 123 kW" in front
    assert "Under a ratchet" not in front


def test_a_date_in_a_users_own_words_is_left_as_they_wrote_it():
    terms = example_book(refund_months=6, clause="the order of 3 Jun 2021")
    front, _ = letter(period(**use(1000, 178)), a_book=terms)
    assert "after November 1, 2023), without interest, under the order of 3 Jun 2021." in front


def test_dates_are_written_one_way():
    test = {"tested": "2024-05-01", "began": "2024-04-01", "error_percent": 4}
    front, _ = letter(period(**use(1000, 154)), meter_test=test)
    assert "fast on May 1, 2024. Energy readings are corrected from April 1, 2024" in front


def test_a_correct_bill():
    front, _ = letter(period(**use(1000, 154)))
    assert "The bill is correct." in front
    assert "What we found" not in front


def test_limits_and_interest_add_up():
    terms = example_book(collect_months=2, collect_interest=10, clause="Rule 7")
    periods = months("2024-02-01", [use(1000, 133)] * 3)
    front, working = letter(*periods, a_book=terms)
    # Two bills of $21 are in time; the older has 30 days of interest.
    assert (
        "Difference $63.00 Bills too old to be adjusted -$21.00 Interest $0.17 You owe $42.17"
        in front
    )
    assert "under Rule 7" in front
    assert "Past the limit" in working


def test_a_guess_is_not_told_as_the_cause():
    front, working = letter(period(**use(1000, "203.71")))
    assert "could not establish for certain" in front
    assert "1,371" not in front + working


def test_a_tie_is_not_told_as_certain():
    front, _ = letter(period(**use(1000, 133)), a_book=example_book(flat("0.133", code="TWIN")))
    assert "Most likely, the Fuel Rider" in front


def test_the_working_explains_a_ratchet():
    rows = [{"kw": 100, "history": True}, {"kw": 50, "billed_total": 500}]
    front, working = letter(*months("2024-03-01", rows), schedule="W")
    assert "Under a ratchet" in front
    assert "80% of 100 kW, March 2024" in working


def test_many_findings_keep_to_one_page():
    rows = [use(1000, total) for total in (151, 178, 133, 175, 112, 148, 134, 288, 174, 3, 41)]
    front, working = letter(*months("2024-01-01", rows), customer="Example " * 60)
    assert "Sincerely," in front
    assert "give the rest" in front
    assert "sign turned" in working


def test_text_stays_text():
    name = '<b>Łukasz & "Sons"</b> {x}'
    assert f"Dear {name}," in letter(period(**use(1000, 154)), customer=name)[0]


def test_a_name_that_cannot_be_printed_is_refused():
    with pytest.raises(TariffdeskError, match='cannot print "電"'):
        letter(period(**use(1000, 154)), customer="電")


def test_an_incomplete_audit_has_no_letter():
    sheet = FUEL.replace(", value = 0.0210", "")
    unpriced = example_book(revision(sheet, code="F", kind="rider", effective="2024-01-01"))
    with pytest.raises(TariffdeskError, match="without the factor FUEL"):
        letter(period(**use(1000, 154)), a_book=unpriced)


POSTED = {
    "address": "12 Example Road\nSuite 4\nExampleton, OK 74000",
    "signer": "A. Example",
    "signer_title": "Rate Analyst",
    "contact": "555-0100",
}


def test_the_address_is_where_an_envelopes_window_shows_it():
    pdf = letter_pdf(
        audited(period(**use(1000, 178)), customer="Quill Bakery", letter=POSTED), DATED
    )
    # A #10 envelope shows a letter folded in three from 2.05 to 3.15 inches down, and to 5 across.
    shown = [
        letter
        for letter, (_, bottom, right, top) in letters_of(pdf)[0]
        if 792 - top >= 2.05 * 72 and 792 - bottom <= 3.15 * 72 and right <= 5 * 72
    ]
    assert "".join("".join(shown).split()) == "QuillBakery12ExampleRoadSuite4Exampleton,OK74000"


def test_the_signer_and_the_books_own_paragraph():
    terms = example_book(letter_paragraph="You may appeal to the\nExample Commission.")
    front, _ = letter(period(**use(1000, 133)), a_book=terms, letter=POSTED)
    assert "You may appeal to the Example Commission." in front
    assert "contact me at 555-0100. Sincerely, A. Example Rate Analyst Example Power" in front
    assert "DRAFT" not in front


@pytest.mark.parametrize(
    ("billed", "how", "words"),
    [
        (178, {}, "We will credit $24.00 to your next bill."),
        (133, {}, "We will add $21.00 to your next bill."),
        (178, {"settlement": "check"}, "We will mail you a check for $24.00."),
        (
            134,
            {"settlement": "installments", "installments": 3},
            "3 bills in installments: $6.66 on each of the first 2, and $6.68 on the last.",
        ),
    ],
)
def test_how_the_money_moves(billed, how, words):
    assert words in letter(period(**use(1000, billed)), letter=how)[0]


def test_a_refund_after_a_final_bill_is_by_check():
    assert "mail you a check" in letter(period(**use(1000, 178, final_bill=True)))[0]


def test_a_provisional_letter_is_a_draft_and_says_why_on_its_first_page():
    front, _ = letter(period(**use(1, 1200, kw=100)), schedule="W")
    assert "DRAFT, not to be sent" in front
    assert "The ratchet has no history for May 2023 to Mar 2024" in front


def test_a_cent_is_not_called_wrong():
    front, working = letter(period(**use(1000, "154.01")))
    assert "The bill is correct, to within rounding." in front
    assert "Rounding, which is not adjusted -$0.01 Owed $0.00" in front
    assert "wrong" not in front + working


def test_several_services_have_one_letter():
    audit = statement("850402.64", "832.86", "32.48")
    front, *working = pages_of(letter_pdf(audit, DATED))
    assert "your 3 bills (Plant, Office and Sign)" in front
    assert "The correct amount $851,167.98 We owe you $100.00" in front
    assert "Office, May 2024" in " ".join(working)
