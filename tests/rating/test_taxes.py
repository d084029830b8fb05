"""Taxes: their place on the bill, rates by place, exemptions, the sheet and the audit."""

from itertools import permutations

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.checks.samples import SampledBook
from tariffdesk.checks.structure import problems_in
from tariffdesk.formats.book_folder import read_book, write_book
from tariffdesk.formats.urdb.exporting import schedule_to_record
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.workbooks.audit import audit_workbook
from tests.documents.examples import said
from tests.making import account, bills, book, period, revision, rules, totals
from tests.rating.practice_books import GIFT, energy, fixed
from tests.studies.extracts import assert_evaluators_agree, row, told
from tests.taxed import OWN, PLACES, percent, rider, schedule, tax
from tests.workbooks import calc

APRIL = period(kwh=900)
BY_PLACE = book(schedule(), rider("T", tax(None, place=PLACES)))
WITH_ELSEWHERE = book(schedule(), rider("T", tax("5.5", place=PLACES)))


def lines(a_book, usage=APRIL, **fields):
    (bill,) = bills(a_book, usage, **fields)
    return {line.label: str(line.amount) for line in bill.lines}


def errors(sheet, a_book):
    return [problem.text for problem in problems_in(sheet, a_book) if problem.is_error]


@pytest.mark.parametrize("places", list(permutations((1, 2, 3))))
def test_a_tax_follows_every_rider_whatever_order_they_were_made_in(places):
    charges = {"T": tax("4.5"), "A": energy("0.01", "pca"), "B": energy("0.005", "storm")}
    riders = (rider(c, charges[c], position=n) for c, n in zip(charges, places, strict=True))
    # 4.5% of 100 + 9 + 4.50 is 5.1075.
    assert list(lines(book(schedule(), *riders)).items())[-1] == ("Sales tax", "5.11")


def test_a_tax_on_the_schedule_itself_follows_the_riders():
    first = revision(charge=[tax(10), *OWN])
    assert totals(book(first, rider("A", energy("0.01", "pca"))), APRIL) == ["119.90"]


def test_a_percentage_that_is_not_marked_is_only_of_the_lines_before_it():
    early = rider("T", percent(10, "tax"), position=1)
    late = rider("A", energy("0.01", "pca"), position=2)
    assert totals(book(schedule(), early, late), APRIL) == ["119.00"]


@pytest.mark.parametrize("step", [1, -1])
def test_a_tax_is_of_another_only_if_it_names_it(step):
    def billed(*of):
        taxes = [energy("0.01", "excise", tax=True), tax(10, of=of), tax(3, "franchise")][::step]
        return lines(book(schedule(*taxes)))["Sales tax"]

    assert billed("all") == "10.00"
    assert billed("all", "franchise") == "10.30"
    assert billed("all", "(taxes)") == "11.20"


def test_taxes_that_name_each_other_are_an_error():
    sheet = rider("T", tax(5, "state", ("all", "city")), tax(2, "city", ("all", "state")))
    both = book(schedule(), sheet)
    assert '"State" and "City" are taken of each other' in errors(sheet, both)[0]
    with pytest.raises(TariffdeskError, match="taken of each other"):
        bills(both, APRIL)


def test_a_minimum_and_a_discount_are_taxed_and_do_not_count_the_tax():
    least = {"form": "minimum", "name": "least", "label": "Minimum", "floor": [{"amount": 120}]}
    sheet = revision(charge=[fixed(5, "levy", tax=True), tax(10), *OWN, least])
    assert lines(book(sheet, rider("D", percent(-10, "discount", ("S",))))) == {
        "Service": "10.00",
        "Energy": "90.00",
        "Minimum, make-up": "20.00",
        "Discount": "-12.00",
        "Levy": "5.00",
        "Sales tax": "10.80",
    }


@pytest.mark.parametrize(("offsets", "total"), [(["all"], "11.00"), (["all", "T"], "20.00")])
def test_a_credit_comes_before_the_tax_unless_it_names_it(offsets, total):
    # A credit of 90: (100 - 90) x 1.1, or 110 - 90.
    bank = {"form": "credit_bank", "name": "bank", "label": "Credit", "usable": "same_bill"}
    bank |= {"earning": [{"label": "Rebate", "on": "kwh", "price": "0.10"}], "offsets": offsets}
    assert totals(book(schedule(), rider("T", tax(10)), rider("Z", bank)), APRIL) == [total]


def test_a_formula_that_names_a_tax_comes_after_it():
    refund = {"form": "formula", "name": "refund", "label": "Refund", "amount": '-lines("T") / 2'}
    assert totals(book(schedule(refund), rider("T", tax(10))), APRIL) == ["105.00"]


def test_it_takes_in_taxed_outside_lines_but_no_others_and_no_gift():
    printed = [
        {"label": "Supply", "amount": 50, "outside": True, "taxed": True},
        {"label": "Loan", "amount": 20, "outside": True},
    ]
    whole = book(revision(charge=[tax("4.5"), *OWN]), GIFT)
    found = lines(whole, APRIL | {"billed": printed}, riders=["GIFT"])
    assert (found["Sales tax"], found["Round-up gift"]) == ("6.75", "0.25")


def test_a_charge_that_is_marked_during_a_period_is_taxed_once():
    before = rider("T", percent(10, "sales_tax"), position=1)
    after = rider("T", tax(10), position=1, effective="2024-04-16")
    pca = rider("A", energy("0.01", "pca"), position=2)
    assert totals(book(schedule(), before, after, pca), APRIL) == ["119.90"]


def test_the_rate_is_that_of_the_accounts_place():
    assert lines(BY_PLACE, account={"tax_place": "Omaha"})["Sales tax, Omaha"] == "7.00"
    assert lines(BY_PLACE, account={"tax_place": "BLAIR"})["Sales tax, Blair"] == "6.50"
    assert lines(WITH_ELSEWHERE, account={"tax_place": "Elsewhere"})["Sales tax"] == "5.50"


def test_a_tax_per_kwh_may_vary_by_place():
    excise = energy(None, "excise", tax=True, place=[{"label": "Omaha", "price": "0.003"}])
    assert totals(book(schedule(excise)), APRIL, account={"tax_place": "Omaha"}) == ["102.70"]


@pytest.mark.parametrize("a_book", [BY_PLACE, WITH_ELSEWHERE])
@pytest.mark.parametrize(
    ("facts", "words"), [({}, "tax_place .* is needed"), ({"tax_place": "Omha"}, "Omaha")]
)
def test_an_account_with_no_known_place_is_not_billed(a_book, facts, words):
    with pytest.raises(TariffdeskError, match=words):
        bills(a_book, APRIL, account=facts)


def test_a_place_that_only_another_tax_lists_needs_a_rate_for_elsewhere():
    def with_fee(elsewhere):
        fee = tax(elsewhere, "franchise", place=[{"label": "Omaha", "price": 2}])
        return book(*BY_PLACE.revisions, rider("F", fee))

    assert totals(with_fee(0), APRIL, account={"tax_place": "Blair"}) == ["106.50"]
    with pytest.raises(TariffdeskError, match='"Franchise" has no rate for Blair'):
        bills(with_fee(None), APRIL, account={"tax_place": "Blair"})


def test_an_exempt_account_needs_no_place_and_pays_only_what_cannot_be_waived():
    both = book(*BY_PLACE.revisions, rider("F", tax(3, "franchise", waivable=False)))
    assert totals(both, APRIL, account={"tax_exempt": True}) == ["103.00"]


def test_an_exemption_is_refused_where_no_tax_is_marked():
    with pytest.raises(TariffdeskError, match='no account attribute "tax_exempt"'):
        bills(book(schedule(percent(5, "tax"))), APRIL, account={"tax_exempt": True})


@pytest.mark.parametrize(
    ("charge", "words"),
    [
        ({"form": "round_up", "name": "gift", "label": "Gift", "tax": True}, "cannot be a tax"),
        (percent(5, "fee", place=PLACES), "only a tax has rates by place"),
    ],
)
def test_what_cannot_be_a_tax_is_refused(charge, words):
    with pytest.raises(TariffdeskError, match=words):
        rider("T", charge)


@pytest.mark.parametrize(
    ("places", "words"),
    [
        ([{"label": "Gretna"}], "no figure"),
        ([{"label": " ", "price": 1}], "no name"),
        ([{"label": "Gretna", "price": 1}] * 2, "listed twice"),
        ([{"label": "OMAHA", "price": 1}], 'Write it as "Omaha"'),
    ],
)
def test_a_bad_place_is_an_error(places, words):
    sheet = rider("F", tax(None, "franchise", place=places))
    (error,) = errors(sheet, book(*BY_PLACE.revisions, sheet))
    assert words in error


def test_places_and_exemptions_are_columns_of_an_extract(tmp_path):
    cells = [("Omaha", "N"), ("blair", ""), ("Elsewhere", "N"), ("", "Y"), ("", "N")] * 4
    rows = [
        row(str(n), kwh=900, tax_place=place, tax_exempt=exempt)
        for n, (place, exempt) in enumerate(cells)
    ]
    rebilling = assert_evaluators_agree(tmp_path, WITH_ELSEWHERE, rows)
    assert told(rebilling)[:4] == ["107.00", "106.50", "105.50", "100.00"]
    assert "tax_place" in told(rebilling)[4]
    assert (rebilling.revenue, rebilling.taxes, rebilling.exact) == (1600, 76, 0)


@calc.needs_calc
def test_a_spreadsheet_recalculates_it(tmp_path):
    sheet = revision(charge=[tax(None, of=("all", "F"), place=PLACES), *OWN])
    rates = book(sheet, rider("F", tax(3, "franchise"))).rates()
    billed = account(APRIL | {"billed_total": 1}, account={"tax_place": "Omaha"})
    fresh = calc.recomputed({"it": audit_workbook(audit_account(rates, billed))}, tmp_path)
    assert calc.totals(fresh["it"]) == ["110.21"]


def test_it_is_exported_with_its_book_but_not_to_urdb(tmp_path):
    write_book(SampledBook(WITH_ELSEWHERE), tmp_path)
    assert set(map(repr, read_book(tmp_path).book.revisions)) == set(
        map(repr, WITH_ELSEWHERE.revisions)
    )
    sheet = schedule(fixed(5, "levy", tax=True))
    exported = schedule_to_record(sheet, book(sheet).rates())
    assert exported.record["fixedchargefirstmeter"] == 10
    assert '"Levy" is left out: URDB\'s rates do not include taxes.' in exported.losses


def test_the_sheet_gives_each_places_rate_and_says_how_it_is_billed():
    text = "\n".join(said(WITH_ELSEWHERE.latest()[-1], WITH_ELSEWHERE))
    for words in ("Omaha | 7%", "Blair | 6.5%", "Elsewhere | 5.5%", "all charges before taxes"):
        assert words in text
    assert "It is not charged on another tax." in text
    assert "An account that is tax exempt does not pay it." in text


@pytest.mark.parametrize(
    ("facts", "total", "words", "unless"),
    [
        ({"tax_place": "Omaha", "tax_exempt": True}, 107, "though the account is tax exempt", ""),
        ({"tax_place": "Omaha"}, "106.50", "at the rate of Blair", ""),
        ({"tax_place": "Omaha"}, 100, "was left off", "the account is tax exempt"),
    ],
)
def test_an_audit_names_a_wrong_tax(facts, total, words, unless):
    billed = account(APRIL | {"billed_total": total}, account=facts)
    (audited,) = audit_account(WITH_ELSEWHERE.rates(), billed).bills
    cause = audited.causes[0]
    assert (cause.kind, cause.unless) == ("tax", unless)
    assert words in cause.text


def test_a_tax_that_leaves_out_a_rider_is_warned_of_until_it_says_so():
    def warnings(**fields):
        pca = rider("A", energy("0.01", "pca"), status="draft")
        levy = rider("T", tax(5, of=("schedule",), **fields), status="draft")
        whole = book(schedule(), pca, levy)
        return [p.text.partition(". ")[0] for s in (levy, pca) for p in problems_in(s, whole)]

    assert warnings() == ["The tax leaves out A", '"Sales tax" (T) leaves this out']
    assert warnings(excluding=["riders"]) == []


def test_dropping_a_place_is_warned_of():
    draft = rider("T", tax("5.5", place=PLACES[:1]), status="draft", effective="2025-01-01")
    (warning,) = problems_in(draft, WITH_ELSEWHERE.with_draft(draft))
    assert warning.text.startswith("Accounts in Blair will now pay the rate for elsewhere.")


def test_an_exempt_account_that_was_taxed_need_not_say_its_place():
    # 7% of 100, which is Omaha's rate.
    taxed = account(period(kwh=900, billed_total=107), account={"tax_exempt": True})
    (finding,) = audit_account(WITH_ELSEWHERE.rates(), taxed).findings
    assert "tax exempt" in finding.text


@pytest.mark.parametrize(
    ("name", "cure"), [("tax_place", "Write each place as omaha"), ("tax_exempt", "yes or no")]
)
def test_a_books_own_attribute_that_a_tax_would_misread_is_an_error(name, cure):
    own = rules(fact=[{"name": name, "label": "Own", "kind": "choice", "choices": {"omaha": "O"}}])
    sheet = rider("T", tax(5, place=PLACES))
    assert any(cure in text for text in errors(sheet, book(own, schedule(), sheet)))


def test_a_place_that_is_renamed_in_only_one_tax_is_warned_of():
    renamed = rider("T", tax(5, place=[{"label": "City of Omaha", "price": 7}]), status="draft")
    other = rider("F", tax(0, "franchise", place=[{"label": "Omaha", "price": 3}]))
    problems = problems_in(renamed, book(schedule(), renamed, other))
    assert any("give them one name" in problem.text for problem in problems)


def test_an_ordinary_charge_may_be_named_all_taxes():
    fee = percent(50, "fee") | {"of": ["all_taxes"]}
    sheet = revision(charge=[*OWN, percent(10, "all_taxes"), fee])
    assert totals(book(sheet), APRIL) == ["115.00"]
