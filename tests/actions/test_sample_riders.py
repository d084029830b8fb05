"""Bills and samples that leave riders out, keep older rates, or keep a worked result."""

import json
from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions import samples
from tariffdesk.actions.calculating import as_sample, calculate
from tariffdesk.actions.drafting import Draft
from tariffdesk.checks.report import quick_problems
from tariffdesk.checks.samples import SampledBook
from tariffdesk.formats.book_folder import read_book, write_book
from tariffdesk.rating.rider_choice import bill_with_riders
from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.errors import TariffdeskError
from tests.actions import test_factor_values as values
from tests.desk import FUEL, SCHEDULE, sample, stocked
from tests.making import account, book, period, revision


def rider(code, text, **fields):
    return revision(text, code=code, kind="rider", **fields)


def flat(code, price, **fields):
    charge = f'{{ form = "fixed", name = "{code.lower()}", label = "{code}", price = {price} }}'
    return rider(code, f"charge = [{charge}]", **fields)


DRAFT, F = revision(SCHEDULE, status="draft"), rider("F", FUEL)


def alone(whole, only=(), **fields):
    usage = account(period(kwh=800, **fields.pop("period", {})), **fields)
    return bill_with_riders(whole.rates(), usage, only)[0]


def tried(one, *others, of=DRAFT):
    return samples.bill_samples(Draft(of, (one,)), book(of, *others))[0]


def test_a_rider_left_out_replaces_no_charge_or_determinant():
    halving = 'determinant = [{ form = "figure", name = "kwh", label = "kWh", value = "kwh / 2" }]'
    whole = book(revision(SCHEDULE), F, rider("H", halving, replaces_charges=["service"]))
    # 400 x 0.10 + 400 x 0.02, then 10 + 50 + 24, then with 800 x 0.02
    assert [alone(whole, only).total for only in (None, (), ("F",))] == [48, 84, 100]


def test_a_schedule_keeps_a_factor_that_a_rider_sets():
    schedule = revision('charge = [{ form = "energy", name = "e", label = "E", price = "FUEL" }]')
    assert alone(book(schedule, F)).total == 16
    assert alone(book(schedule, F), factors={"FUEL": "0.03"}).total == 24


def test_an_elected_rider_is_left_out_with_its_fees_and_a_warning():
    fees = """charge = [{ form = "per_item", name = "fees", label = "Fees", per = "occasion",
        item = [{ code = "trip", label = "Trip", price = 25 }] }]"""
    whole = book(
        revision(SCHEDULE), flat("G", 5, optional=True), rider("T", " ".join(fees.split()))
    )
    given = {"fees": {"trip": 1}, "kwh_received": 10}
    assert alone(whole, None, riders=["G"], period=given).total == 114
    bill = alone(whole, riders=["G"], period=given)
    assert bill.total == 84
    assert bill.warnings == ("The account elects the rider G, which is left out.",)
    with pytest.raises(TariffdeskError, match="bills no fee"):
        alone(whole, period={"fees": {"tip": 1}})
    with pytest.raises(TariffdeskError, match="no approved rider"):
        alone(whole, riders=["MISTYPED"])


def test_no_riders_on_the_command_line(run, library, tmp_path):
    stocked(library)
    (path := tmp_path / "account.toml").write_text(
        'book = "example"\nschedule = "S"\n[[period]]\nstart = 2024-04-01\nend = 2024-05-01\n'
        'kwh = 800\nbilled = [{ label = "Water", amount = 30.00, outside = true }]\n'
    )
    (bill,) = json.loads(run("bill", path, "--no-riders", "--json").stdout)[0]["bills"]
    assert (bill["total"], bill["complete"], bill["warnings"]) == ("84.00", True, [])
    assert "Total without riders" in run("bill", path, "--no-riders").stdout
    assert "$130.00" in run("bill", path).stdout


def test_the_calculator_plots_without_riders():
    found = calculate(account(period(kwh=800)), DRAFT, book(DRAFT, F), lambda *_: None, ())
    assert (found.bills[0].total, found.curve[Decimal(1600)]) == (84, 148)


def test_a_sample_of_the_schedule_alone_outlasts_any_rider_and_reaches_its_charges():
    unknown = rider("U", FUEL.replace(", value = 0.020", ""), replaces_charges=["service"])
    trial = tried(sample("84.00").but(only_riders=()), unknown)
    assert trial.passed
    assert quick_problems(DRAFT, book(DRAFT, unknown), [trial]) == ()


@pytest.mark.parametrize(
    ("total", "only", "cure"),
    [
        ("84.00", None, ()),
        ("100.00", None, ("F",)),
        ("103.00", None, ("F", "A")),
        ("110", (), None),
    ],
)
def test_a_sample_that_fails_only_for_its_riders_has_a_cure(total, only, cure):
    later = flat("A", 3, status="draft"), flat("B", 7, status="draft")
    trial = tried(sample(total).but(only_riders=only), F, *later)
    assert (trial.passed, trial.cured.only_riders) == (False, cure)


def test_no_cure_hides_a_wrong_price_or_leaves_out_the_rider_under_test():
    assert tried(sample("84.01"), F).cured is None
    assert tried(sample("84.00"), revision(SCHEDULE), of=F.but(status="draft")).cured is None


def test_a_pinned_sample_says_how_the_calculator_differs():
    schedule = revision(SCHEDULE)
    dearer = rider("F", FUEL.replace("0.020", "0.030"), effective=date(2024, 1, 1), approval=1)
    since = F, dearer, flat("A", 3, approval=2)
    trial = tried(sample(), *since, of=schedule)
    assert (trial.passed, trial.drift.pinned_total, trial.drift.current_total) == (True, 100, 111)
    assert set(trial.drift.changes) == {
        "F is billed by its revision of 1 Jan 2024, not its revision of 1 Jan 2020.",
        "A now applies, by its revision of 1 Jan 2020.",
        '"Fuel" is $16.00 here, and $24.00 in the calculator.',
        '"A" is nothing here, and $3.00 in the calculator.',
    }
    assert tried(sample("84.00").but(only_riders=()), *since, of=schedule).drift is None
    assert tried(sample(), F, dearer.but(effective=date(2025, 1, 1)), of=schedule).drift is None


def test_a_pinned_sample_notices_a_factor_value_that_was_corrected_since(empty_library):
    values.approve(values.stock(empty_library), values.MONTHS, order="7")
    whole = empty_library.book("example")
    schedule = whole.series("S")[0]
    january = sample("14.00").but(periods=account(values.month(1)).periods)
    held = samples.with_samples_added(Draft(schedule), [january], whole)
    values.approve(empty_library, [["Jan 2024", "0.005"]], reason="Mistyped")
    (trial,) = samples.bill_samples(Draft(schedule, held), empty_library.book("example"))
    assert (trial.drift.pinned_total, trial.drift.current_total) == (14, 15)


def test_a_worked_result_outlasts_two_acceptances_and_an_export(tmp_path):
    worked = sample("83.00").but(working="10 + 50 + 23", only_riders=())
    ((_, once),) = samples.accept_results([worked], DRAFT, book(DRAFT, F))
    ((_, twice),) = samples.accept_results([once.but(only_riders=None)], DRAFT, book(DRAFT, F))
    assert (twice.source, twice.periods[0].billed_total) == ("accepted", 100)
    write_book(SampledBook(book(DRAFT, F), {key_of(DRAFT): (twice, worked)}), tmp_path / "example")
    again, same = read_book(tmp_path / "example").samples_of(DRAFT)
    assert samples.with_worked_restored(again) == same == worked


def test_editing_a_worked_sample_into_an_accepted_one_keeps_its_result():
    worked = sample("99.00").but(working="By hand")
    emptied = worked.but(periods=(worked.periods[0].but(billed_total=None),))
    rates = book(revision(SCHEDULE), F).rates()
    made = samples.make_sample(emptied, rates, worked.name, "accepted", "By hand", worked)
    assert (made.periods[0].billed_total, made.working) == (100, "")
    assert samples.with_worked_restored(made) == worked


def test_keeping_a_sample_leaves_expected_lines_that_have_no_total():
    typed = account(period(kwh=800, billed=[{"label": "Service", "amount": "11.00"}]))
    kept = as_sample(typed, book(revision(SCHEDULE)).rates())
    assert (kept.source, kept.periods) == ("worked", typed.periods)
