"""What an extract's columns and rate codes are taken as, and the user's answers about them."""

import pytest

from tariffdesk.formats.extract import extract_file
from tariffdesk.formats.extract.answers import read_answers
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.extract.billing_system import (
    APRIL,
    BOOK,
    HEAD,
    RULES,
    SMALL,
    rebilled,
    saved,
    totals,
)
from tests.formats.extract.test_spellings import question_in
from tests.making import book, bundled, revision, rules
from tests.studies.extracts import told


def roles(path, *answers):
    return {c.label: c.role for c in rebilled(path, *answers).extract.layout.columns}


def test_a_billing_systems_headings(tmp_path):
    cells = {
        "CUST_ACCT_NO": ("1", "account"),
        "Name": ("Example", "ignore"),
        "RATE_CD": ("15", "schedule"),
        "Prior Read Date": ("4/1/2024", "start"),
        "Read Date": ("5/1/2024", "end"),
        "Total kWh": ("1000", "kwh"),
        "Actual Demand": ("4.2", "kw"),
        "PF": ("85", "power_factor"),
        "Billed kW": ("9", "ignore"),
        "Revenue Month": ("2024-05", "ignore"),
        "Demand Charge": ("0.00", "line:demand"),
        "Fuel Adj": ("20.00", "line:F"),
        "Green Power": ("NULL", "ignore"),
        "Current Charges": ("130.00", "billed_total"),
        "Current": ("130.00", "ignore"),
    }
    path = saved(tmp_path, ",".join(cells), ",".join(cell for cell, _ in cells.values()))
    assert roles(path) == {heading: role for heading, (_, role) in cells.items()}
    assert totals(path) == ["130.00"]


def test_a_heading_is_not_believed_against_its_cells(tmp_path):
    path = saved(tmp_path, f"{HEAD},Total Bill,Max Demand", f"A,S,{APRIL},1000,Paperless,Yes")
    assert [*roles(path).values()][-2:] == ["ignore", "ignore"]


def test_a_heading_that_could_mean_anything_is_only_pointed_out(tmp_path):
    path = saved(tmp_path, f"{HEAD},Amount Due", f"A,S,{APRIL},1000,250.00")
    found = rebilled(path)
    assert not found.rows.has_billed_total.any()
    assert '--answer "column.Amount Due=billed_total"' in found.said
    assert rebilled(path, "column.amount due=billed_total").rows.difference.tolist() == [12000]


def test_a_lines_dollars_are_not_taken_as_its_price(tmp_path):
    path = saved(tmp_path, f"{HEAD},PCA", f"A,S,{APRIL},100,2.00")
    assert [*question_in(path).choices] == ["line:F", "PCA", "PCA:cents", "ignore"]
    expected = {"line:F": "22.00", "PCA": "220.00", "PCA:cents": "22.00", "ignore": "22.00"}
    assert {role: totals(path, f"column.PCA={role}")[0] for role in expected} == expected
    with Extract(path, BOOK, factors=["PCA"]) as extract:
        assert len(extract) == 1


def test_figures_that_grow_with_the_bill_are_a_lines_dollars(tmp_path):
    rows = (
        f"{k},S,{APRIL},{k},{k / 50:.2f},{(10 + k * 0.12) * 0.03:.2f}" for k in range(50, 900, 99)
    )
    path = saved(tmp_path, f"{HEAD},PCA,Franchise", *rows)
    assert [*roles(path).values()][-2:] == ["line:F", "line:FEE"]
    assert totals(path)[0] == "16.00"


@pytest.mark.parametrize(
    ("heading", "cell", "total"),
    [("PCA", "0.031", "141.00"), ("PCA", "3.1¢", "141.00"), ("franchise", "3", "133.90")],
)
def test_a_plain_price_or_percentage_raises_no_question(heading, cell, total, tmp_path):
    assert totals(saved(tmp_path, f"{HEAD},{heading}", f"A,S,{APRIL},1000,{cell}")) == [total]


def test_a_percentage_that_may_be_a_fraction_or_dollars_is_asked_about(tmp_path):
    path = saved(tmp_path, f"{HEAD},franchise", f"A,S,{APRIL},1000,0.03")
    assert question_in(path).key == "column.franchise"
    assert totals(path, "column.franchise=franchise:fraction") == ["133.90"]
    assert totals(path, "column.franchise=franchise") == ["130.04"]
    assert question_in(saved(tmp_path, f"{HEAD},franchise", f"A,S,{APRIL},100,0.66"))


def test_dollars_that_begin_below_the_sample_are_asked_about(tmp_path, monkeypatch):
    monkeypatch.setattr(extract_file, "SAMPLED_ROWS", 2)
    rows = f"A,S,{APRIL},0,0.00", f"B,S,{APRIL},0,", f"C,S,{APRIL},100,2.00"
    assert question_in(saved(tmp_path, f"{HEAD},PCA", *rows)).key == "column.PCA"


def test_rate_codes_of_the_book_name_their_schedules(tmp_path):
    codes = "015", "38", "38.0", "residential", "244"
    rows = (f"{n},Electric,{code},{APRIL},1000,5" for n, code in enumerate(codes))
    path = saved(tmp_path, "Account,Rate,Rate Code,From,To,kWh,kW", *rows)
    with Extract(path, BOOK) as extract:
        meanings = {code.code: code.meaning.text for code in extract.rate_codes}
    assert meanings["38"] == "S rate_code=038" and meanings["residential"] == "S"
    assert totals(path) == ["130.00"] * 4 + ["50.00"]


def test_the_user_says_what_other_rate_codes_mean(tmp_path):
    codes = "E1", "e3g", "W1", "X"
    path = saved(tmp_path, HEAD, *(f"{n},{code},{APRIL},1000" for n, code in enumerate(codes)))
    assert 'no schedule for "E1", "W1", "X" and "e3g"' in rebilled(path).said
    found = rebilled(path, "code.E1=s", "code.E3G=S green phase=three", "code.W1=ignore")
    assert (found.names, told(found)[:2]) == (["0", "1", "3"], ["130.00", "142.00"])
    assert 'no approved schedule "X"' in told(found)[2]
    assert '1 row of "W1"' in found.said


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("column.Usag=kwh", 'no column "Usag"'),
        ("column.kwh=kwhh", 'Did you mean "kwh"'),
        ("column.kwh=line:NONE", 'cannot be "line:NONE"'),
        ("column.kwh=kwh:cents", 'cannot be "kwh:cents"'),
        ("column.kwh=reads.present", 'no column headed "reads.previous"'),
        ("column.end=ignore", 'no column headed "end"'),
        ("colum.kwh=kw", "is not a question"),
        ("dates=soon", "is not an answer"),
        ("code.S=", "names no schedule"),
        ("code.S=ignore", "has no bills"),
        ("kwh", 'has no "="'),
    ],
)
def test_an_answer_that_fits_nothing_is_refused(answer, words, tmp_path):
    with pytest.raises(TariffdeskError, match=words):
        rebilled(saved(tmp_path, HEAD, f"A,S,{APRIL},1"), answer)


def test_a_later_answer_takes_a_role_from_an_earlier_one():
    earlier = read_answers(["column.A=kwh", "column.B=line:F", "column.C=PCA:cents"])
    later = read_answers(["column.D=kwh", "column.E=line:F", "column.F=PCA"])
    assert [*later.over(earlier).column] == ["B", "D", "E", "F"]


def test_charges_outside_the_tariff_come_off_the_billed_total(tmp_path):
    rows = f"A,S,{APRIL},1000,5,12.5,147.50", f"B,S,{APRIL},1000,,,131"
    path = saved(tmp_path, f"{HEAD},Late Fee,Loan,billed_total", *rows)
    found = rebilled(path, "column.Late Fee=outside", "column.Loan=outside")
    assert found.rows.difference.tolist() == [0, 100]


def test_a_small_bills_line_is_not_taken_as_a_price_far_from_the_books(tmp_path):
    assert question_in(saved(tmp_path, f"{HEAD},PCA", f"A,S,{APRIL},5,0.10"))


def test_riders_may_head_their_dollars(tmp_path):
    path = saved(tmp_path, f"{HEAD},Riders,Fees", f"A,S,{APRIL},1000,20.00,0.00")
    assert [*roles(path).values()][-2:] == ["line:riders", "ignore"]


def test_a_power_factor_of_zero_was_not_measured(tmp_path):
    assert totals(saved(tmp_path, f"{HEAD},PF", f"A,S,{APRIL},1000,0.00")) == ["130.00"]


@pytest.mark.parametrize(("heading", "each"), [("PCA", 0.0186), ("franchise", 0.00371)])
def test_a_lines_unrounded_dollars_are_asked_about(heading, each, tmp_path):
    rows = (f"{k},S,{APRIL},{k},{k * each:.4f}" for k in (3, 501, 777, 1001, 1503))
    assert question_in(saved(tmp_path, f"{HEAD},{heading}", *rows)).key == f"column.{heading}"


def test_the_same_dollars_on_every_bill_are_not_taken_as_a_demand_price(tmp_path):
    rows = (f"{k},PL,{APRIL},{k}000,500,90.00" for k in range(100, 105))
    with pytest.raises(TariffdeskError, match='"WFA_KW" has figures such as'):
        rebilled(saved(tmp_path, f"{HEAD},kw,WFA_KW", *rows), book=bundled("pso").book)


def test_a_late_charge_in_whole_dollars_is_not_taken_as_its_percentage(tmp_path):
    path = saved(tmp_path, f"{HEAD},past_due,Late Charge", f"A,RS,{APRIL},1000,200,3.00")
    with pytest.raises(TariffdeskError, match='"Late Charge" has figures such as'):
        rebilled(path, book=bundled("pso").book)


@pytest.mark.parametrize(
    ("cells", "role", "total"),
    [
        ("1000,20.00", "line:F", "130.00"),
        ("3,0.06", "line:F", "10.36"),
        ("1000,0.031", "PCA", "141.00"),
    ],
)
def test_dollars_under_a_factors_label_are_its_line(cells, role, total, tmp_path):
    path = saved(tmp_path, f"{HEAD},Power cost", f"A,S,{APRIL},{cells}")
    assert (roles(path)["Power cost"], totals(path)) == (role, [total])


def test_columns_that_only_look_like_roles_are_left_out(tmp_path):
    headings = "Customer,Previous,Current,x,x,x #2,#fault"
    path = saved(tmp_path, f"{HEAD},{headings}", f"A,S,{APRIL},1000,8,20.00,130.00,1,2,3,4")
    assert [*roles(path).values()][5:] == ["ignore"] * 7
    assert totals(path) == ["130.00"]


def test_a_read_date_does_not_overrule_the_printed_period(tmp_path):
    path = saved(tmp_path, "Acct,Rate,Period,Read Date,kWh", "A,S,4/1/24 - 5/1/24,5/9/24,1")
    assert [*roles(path).values()][2:4] == ["dates", "ignore"]


def test_guessed_reads_do_not_overrule_intervals(tmp_path):
    path = saved(tmp_path, "account,schedule,start,end,Old Read,New Read", f"A,S,{APRIL},1,2")
    hours = (f"A,2024-04-01 0{hour}:00,1" for hour in range(3))
    with Extract(path, BOOK, saved(tmp_path, "account,start,kwh", *hours, name="i.csv")) as extract:
        assert not extract.layout.of_kind("read")


@pytest.mark.parametrize("name", ["days", "dates"])
def test_a_books_own_attribute_may_be_empty_whatever_its_name(name, tmp_path):
    fact = f'\n[[fact]]\nname = "{name}"\nlabel = "Own"\nkind = "yes_no"\ndefault = false'
    own = book(rules(RULES + fact), revision(SMALL))
    path = saved(tmp_path, f"{HEAD},{name}", f"A,S,{APRIL},1000,yes", f"B,S,{APRIL},1000,")
    assert told(rebilled(path, book=own)) == ["110.00"] * 2
