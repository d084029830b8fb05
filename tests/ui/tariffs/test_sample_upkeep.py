"""Samples in the window, as riders are added and results are accepted."""

from tariffdesk.actions.approving import approve
from tariffdesk.tariff.filing import Decision
from tests.making import revision


def add_rider(tariffs, *, approved=False):
    charge = 'charge = [{ form = "fixed", name = "storm", label = "Storm", price = 3.00 }]'
    rider = revision(charge, code="ST", kind="rider", status="draft")
    library = tariffs.workspace.library
    with library.shelf("example", writing=True) as store:
        store.add(rider)
    if approved:
        approve(library, "example", ["ST"], Decision(effective=rider.effective))
    tariffs.command("Reload")


def add_sample(tariffs, kwh, expected):
    tariffs.turn_to(tariffs.tabs.samples)
    tariffs.click("Add")
    tariffs.type_period(tariffs.dialog.editor, kWh=kwh, Expected=expected)
    tariffs.submit()


def notes(tariffs):
    return tariffs.tabs.samples.bill.calculation.toPlainText()


def test_a_new_rider_leaves_new_samples_passing_and_an_old_one_is_cured_in_a_step(tariffs):
    tariffs.start_draft("2027-01-01")
    add_sample(tariffs, "100", "20")
    assert tariffs.tabs.samples.bill.lines.texts()[-1][0] == "Total of schedule alone"
    calculator = tariffs.turn_to(tariffs.tabs.calculator)
    for name in ("With fuel", "Without"):
        tariffs.click("Keep as Sample")
        tariffs.submit(name=name)
        tariffs.click("No riders")
    tariffs.click("No riders")
    assert calculator.headline.text().startswith("Draft, without riders: $84.00.")
    add_rider(tariffs)
    tab = tariffs.turn_to(tariffs.tabs.samples)
    assert [(row[0], row[1], row[-1]) for row in tab.table.texts()] == [
        ("Both blocks", "all riders", "103.00"),
        ("100 kWh, January 2027", "no riders", "20.00"),
        ("With fuel", "1 rider", "100.00"),
        ("Without", "no riders", "84.00"),
    ]
    assert "that of the schedule with F only" in notes(tariffs)
    tariffs.click("Count the Riders That Fit")
    assert tariffs.samples["Both blocks"] == ["independent", "100.00", "100.00"]


def test_a_sample_at_older_rates_gives_both_totals(tariffs):
    add_rider(tariffs, approved=True)
    tariffs.choose_sample("Both blocks")
    assert tariffs.tabs.samples.summary.text() == "Passing: 1 of 1. Different in the calculator: 1"
    assert "$100.00 at those, and the calculator gives $103.00" in notes(tariffs)
    assert "ST now applies" in notes(tariffs)


def test_a_worked_result_is_replaced_only_by_choice_and_can_be_restored(tariffs, answers):
    tariffs.start_draft("2027-01-01")
    tariffs.turn_to(tariffs.tabs.calculator)
    tariffs.click("Keep as Sample")
    tariffs.submit(name="Kept")
    tariffs.enter("charges.0.price", "11")
    tariffs.turn_to(tariffs.tabs.samples)
    answers.agrees = False
    tariffs.click("Accept All")
    assert '"Both blocks": from $100.00 to $101.00.' in answers.questions[-1]
    assert "Kept" not in answers.questions[-1]
    assert [row[1] for row in tariffs.samples.values()] == ["100.00", "100.00"]
    answers.agrees = True
    tariffs.click("Accept All")
    assert [row[1] for row in tariffs.samples.values()] == ["100.00", "101.00"]
    tariffs.choose_sample("Both blocks")
    tariffs.click("Accept Result")
    assert tariffs.samples["Both blocks"] == ["accepted", "101.00", "101.00"]
    assert "Earlier, worked independently: $100.00" in notes(tariffs)
    tariffs.click("Restore Worked Result")
    assert tariffs.samples["Both blocks"] == ["independent", "100.00", "101.00"]


def test_a_kept_result_follows_its_riders_and_is_worked_once_typed_over(tariffs):
    tariffs.turn_to(tariffs.tabs.calculator)
    tariffs.click("Keep as Sample")
    tariffs.submit(name="Alone", covers="The schedule's own charges, with no riders")
    tariffs.click("Keep as Sample")
    tariffs.type_period(tariffs.dialog.editor, Expected="99")
    assert tariffs.dialog.bill.lines.texts()[-1][-1] == "-1.00"
    tariffs.submit(name="Typed")
    assert tariffs.samples["Alone"] == ["accepted", "84.00", "84.00"]
    assert tariffs.samples["Typed"] == ["independent", "99.00", "100.00"]
