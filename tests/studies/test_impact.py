from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.studies import result_tables
from tariffdesk.studies.distributions import AccountTotals, frequency_bands
from tariffdesk.studies.impact import study_impact
from tariffdesk.studies.population import write_population
from tariffdesk.studies.rates_as_of import pin_drafts, pin_rates
from tariffdesk.tariff.errors import TariffdeskError
from tests import making
from tests.studies import example
from tests.studies.example import AFTER, BEFORE, JANUARY, JULY, TWO_ACCOUNTS, schedule


@pytest.fixture
def study(tmp_path):
    opened = []

    def studied(*rows, book=None, sides=None, factors=None, headings=example.HEADINGS):
        book = book or example.book()
        opened.append(Extract(example.written(tmp_path, *rows, headings=headings), book))
        return study_impact(opened[-1], *(sides or example.sides(book)), factors or {})

    yield studied
    for extract in opened:
        extract.close()


def test_usage_of_any_date_takes_each_days_rates_and_keeps_its_seasons(study):
    impact = study(*TWO_ACCOUNTS)
    assert impact.verdict == "Revenue rises by $20.00 (7.14%), from $280.00 to $300.00."
    assert result_tables.proof_table(impact.schedules[0])[1:] == [
        ("Service", "4 months", "$10.00", "$40.00", "$12.00", "$48.00", "+$8.00"),
        ("Energy, winter", "1,500 kWh", "$0.08", "$120.00", "$0.08", "$120.00", "$0.00"),
        ("Energy, summer", "1,200 kWh", "$0.10", "$120.00", "$0.11", "$132.00", "+$12.00"),
        ("Rounding on each bill", "", "", "$0.00", "", "$0.00", "$0.00"),
        ("Total", "", "", "$280.00", "", "$300.00", "+$20.00"),
        ("Sum of the rebilled bills", "", "", "$280.00", "", "$300.00", "+$20.00"),
    ]
    by_percent, by_dollars = (impact.whole.most_affected[f"Largest rise, {n}"] for n in "%$")
    assert [(impact.account_number_at(a.row), a.change) for a in by_percent] == [
        ("B", 6),
        ("A", 14),
    ]
    assert [impact.account_number_at(a.row) for a in by_dollars] == ["A", "B"]


def test_the_proof_shows_what_rounding_each_bill_adds(study):
    # Each bill's 0.05 kWh at 10 cents is half a cent, and is billed as a cent.
    proof = study(*(f"{n},S,{JULY},0.05" for n in range(10))).schedules[0].proof
    assert (proof.lines[1].revenue(0), proof.rounding(0)) == (Decimal("0.05"), Decimal("0.05"))
    assert proof.total(0) == Decimal("100.10")


def test_rows_that_either_side_cannot_bill_are_told_and_in_neither_total(study):
    ended = schedule("1", "1", code="W"), schedule("1", "1", code="W", effective="2024-01-01")
    book = example.book(ended[0], ended[1].but(withdrawn=True))
    others = [f"{code},{code},{JULY},100" for code in "GNW"]
    impact = study(*TWO_ACCOUNTS, *others, f"X,S,{JULY},lots", f"Y,S,{JULY},", book=book)
    assert (impact.whole.present, impact.whole.proposed, impact.whole.bills) == (280, 300, 4)
    assert [own.proof.total(side) for own in impact.schedules for side in (0, 1)] == [280, 300]
    told = {
        impact.account_number_at(kind.row): (kind.under, kind.reason) for kind in impact.left_out
    }
    assert told.pop("N") == ("present", "N is not in force on 1 Jun 2023.")
    assert told.pop("W") == ("proposed", "W is not in force on 1 Jun 2024.")
    assert told.pop("G") == ("both", "Incomplete: no value for FUEL.")
    assert [under for under, reason in told.values() if "kwh" in reason] == ["both", "both"]
    assert impact.left_out_text.startswith("5 rows could not be billed")
    assert impact.missing_factors == {"FUEL": 1}


def test_a_row_that_only_the_drafts_cannot_bill_leaves_the_present_proof_too(study):
    demand = '{ form = "demand", name = "demand", label = "Demand", price = 2 },'
    book = example.book(schedule("12", "0.1", demand, effective="2025-01-01", status="draft"))
    rows = f"A,S,{JULY},1000,5", f"B,S,{JULY},1000,"
    sides = pin_rates(book, AFTER), pin_drafts(book, AFTER)
    impact = study(*rows, book=book, sides=sides, headings=f"{example.HEADINGS},kw")
    assert result_tables.proof_table(impact.schedules[0])[1:4] == [
        ("Service", "1 month", "$12.00", "$12.00", "$12.00", "$12.00", "$0.00"),
        ("Energy", "1,000 kWh", "$0.11", "$110.00", "$0.10", "$100.00", "-$10.00"),
        ("Demand", "5 kW", "", "", "$2.00", "$10.00", "+$10.00"),
    ]
    assert [(kind.under, kind.rows) for kind in impact.left_out] == [("proposed", 1)]


def test_a_factor_that_is_given_holds_on_both_sides_and_history_is_no_bill(study):
    rows = f"G,G,{JANUARY},900,yes", f"G,G,{JULY},100,"
    impact = study(*rows, factors={"FUEL": Decimal("0.02")}, headings=f"{example.HEADINGS},history")
    assert (impact.whole.present, impact.whole.bills, impact.left_out) == (27, 1, ())
    assert "The value given for FUEL holds at both sets of rates." in impact.warnings


def test_with_nothing_to_compare_there_is_no_revenue(study):
    impact = study(f"G,G,{JULY},100")
    assert (impact.whole, impact.verdict) == (None, "No bill can be compared.")


def test_a_rider_is_billed_only_at_the_rates_of_a_day_when_it_is_in_force(study):
    fee = 'charge = [{ form = "fixed", name = "fee", label = "Fee", price = 3 }]'
    book = example.book(making.revision(fee, code="R", kind="rider", effective="2024-01-01"))
    whole = study("A,S,2025-01-01,2025-02-01,0", book=book).whole
    assert (whole.present, whole.proposed) == (10, 15)


def test_a_factor_is_stale_by_the_day_of_the_rates_not_of_the_usage(study):
    (factor,) = example.FUEL.factors
    known = factor.but(value=Decimal("0.01"), vouched_to=date(2023, 12, 31))
    book = example.book(example.FUEL.but(factors=(known,), effective=date(2021, 1, 1)))
    assert "F are valid through 31 Dec 2023" in study(f"G,G,{JULY},1", book=book).warnings[-1]
    early = pin_rates(book, BEFORE), pin_rates(book, BEFORE)
    warnings = study("G,G,2025-01-01,2025-02-01,1", book=book, sides=early).warnings
    assert warnings == ("The present and proposed rates are the same.",)


def test_a_day_before_the_book_is_refused():
    with pytest.raises(TariffdeskError, match="The first takes effect on 1 Jan 2020"):
        pin_rates(example.book(), date(2019, 1, 1))


def histogram(*accounts):
    present, proposed = np.array(accounts).T
    rows = np.arange(len(accounts))
    return {
        b.label: b.accounts
        for b in AccountTotals.from_rows(rows, rows, present, proposed).histogram()
    }


def test_a_change_on_the_edge_of_a_bar_is_placed_exactly():
    bars = histogram((300, 297), (300, 300), (300, 302), (300, 303), (300, 321), (0, 5), (-9, -8))
    assert {label: count for label, count in bars.items() if count} == {
        "Down 1 to 2%": 1,
        "No change": 1,
        "Up under 1%": 1,
        "Up 1 to 2%": 1,
        "Up 7 to 8%": 1,
        "From nothing, or a credit": 2,
    }


def test_one_wild_account_does_not_flatten_the_histogram():
    bars = histogram(*[(1000, 1000 + n % 50) for n in range(500)], (1, 10**15))
    assert (len(bars), sum(bars.values()), bars["Up 5% or more"]) == (12, 501, 1)


def test_bills_are_banded_by_usage_and_those_without_it_are_kept_apart():
    kwh = np.array([0, 100, 100.5, 700, 700, np.nan])
    bands = frequency_bands(kwh, np.full(6, 100), np.full(6, 110), tuple(np.zeros((2, 6), int)))
    assert {band.label: (band.bills, band.kwh) for band in bands if band.bills} == {
        "0": (1, 0),
        "Over 50 to 100": (1, 100),
        "Over 100 to 150": (1, 101),
        "Over 650 to 700": (2, 1400),
        "No kWh given": (1, None),
    }
    cents = np.ones(1, int), np.ones(1, int)
    assert [band.label for band in frequency_bands(kwh[5:], *cents, cents)] == ["No kWh given"]


@pytest.mark.parametrize(
    ("code", "days"),
    [("oppd", ("2021-06-01", "2022-07-01")), ("opalco", ("2025-06-01", "2026-06-01"))],
)
def test_every_table_of_a_bundled_book_adds_up_to_its_bills(code, days, tmp_path):
    book = making.bundled(code).book
    write_population(tmp_path / "made-up.csv", book.rates(), accounts=40)
    with Extract(tmp_path / "made-up.csv", book) as extract:
        impact = study_impact(extract, *(pin_rates(book, date.fromisoformat(d)) for d in days), {})
    assert len(impact.schedules) > 5
    for own in impact.schedules:
        assert (own.proof.total(0), own.proof.total(1)) == (own.present, own.proposed)
    for own in (impact.whole, *impact.schedules):
        assert sum(bar.accounts for bar in own.histogram) == own.accounts
        assert sum(band.bills for band in own.frequency) == own.bills
        for parts in (own.histogram, own.frequency):
            assert sum(part.change for part in parts) == own.change


def test_a_factor_in_the_extract_is_said_to_hold_on_both_sides(study):
    impact = study(f"G,G,{JULY},100,0.03", headings=f"{example.HEADINGS},FUEL")
    assert (impact.whole.present, impact.whole.proposed) == (28, 28)
    assert impact.warnings == ("The value given for FUEL holds at both sets of rates.",)
