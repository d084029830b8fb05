from decimal import Decimal

from tariffdesk.checks.report import check_book
from tests.ui.tariffs.driving import wait_until


def test_samples_added_to_an_approved_revision_outlast_a_rate_change(tariffs):
    tariffs.turn_to(tariffs.tabs.samples)
    tariffs.click("Add")
    tariffs.type_period(tariffs.dialog.editor, From="4/1/2030", To="5/1/2030", kWh="100")
    assert "expected total" in tariffs.refusal(name="<b>Little</b>")
    tariffs.type_period(tariffs.dialog.editor, Expected="22")
    tariffs.click("Count All Riders")
    tariffs.submit()
    assert tariffs.samples["<b>Little</b>"] == ["independent", "22.00", "22.00"]
    tariffs.start_draft("2027-01-01")
    tariffs.enter("charges.0.price", "11")
    tariffs.click("Accept All")
    tariffs.approve()
    checked = check_book(tariffs.workspace.library.sampled("example"))
    totals = [str(trial.bills[0].total) for each in checked for trial in each.trials]
    assert totals == ["100.00", "22.00", "101.00", "23.00"]
    assert all(each.passed for each in checked)


def test_pasted_samples_are_refused_by_their_row_and_removed_by_asking(tariffs, answers):
    tariffs.turn_to(tariffs.tabs.samples)
    tariffs.click("Paste")
    grid = tariffs.dialog.grid
    tariffs.paste(grid, ["From", "To", "Kilowats"], ["4/1/2024", "5/1/2024", "1"])
    assert '"Kilowats" is not known' in answers.errors.pop()
    tariffs.paste(
        grid,
        ["Small", "4/1/2024", "5/1/2024", "100", "$22.00"],
        ["", "5/1/2024", "6/1/2024", "lots", "$130.01"],
    )
    assert tariffs.refusal().startswith("Row 2: kWh")
    grid.setCurrentIndex(grid.cells.index(1, 3))
    tariffs.paste(grid, ["1,100"])
    tariffs.submit()
    # 10 + 50 + 600 × 0.08 + 1,100 × 0.02
    assert tariffs.samples["May 2024"] == ["independent", "130.01", "130.00"]
    tariffs.choose_sample("May 2024")
    tariffs.click("Remove")
    assert answers.questions == ['Remove sample "May 2024"?']
    assert list(tariffs.samples) == ["Both blocks", "Small"]
    tariffs.command("Undo")
    assert len(tariffs.samples) == 3


def test_approving_with_a_failing_sample_needs_a_reason(tariffs):
    tariffs.start_draft("2027-01-01")
    tariffs.enter("charges.0.price", "11")
    tariffs.click("Approve")
    assert (
        "$11.00 per month, was $10.00 per month (+10.00%)" in tariffs.dialog.findings.toPlainText()
    )
    assert '"Reason" is empty' in tariffs.refusal()
    tariffs.submit(reason="The sample is to be reworked")
    tariffs.choose_sample("Both blocks")
    assert "to be reworked" in tariffs.tabs.samples.bill.calculation.toPlainText()


def test_the_calculator_plots_the_draft_beside_what_is_approved(tariffs):
    tariffs.start_draft("2027-01-01")
    calculator = tariffs.turn_to(tariffs.tabs.calculator)
    tariffs.enter("charges.1.blocks.1.price", "9¢")
    tariffs.type_period(calculator.editor, kWh="1000")
    assert calculator.headline.text() == "Draft: $125.00.  Approved: $120.00.  Up $5.00 (4.17%)."
    calculator.bill.lines.selectRow(2)
    assert "500 kWh × $0.09" in calculator.bill.calculation.toPlainText()
    calculator.views.setCurrentIndex(1)
    wait_until(lambda: calculator.plot)
    draft, approved, _ = calculator.plot.canvas.listDataItems()
    assert [(c.xData[-1], c.yData[-1]) for c in (draft, approved)] == [(2000, 235), (2000, 220)]
    assert [calculator.result.change[Decimal(kwh)] for kwh in (0, 500, 2000)] == [0, 0, 15]
    tariffs.type_period(calculator.editor, kWh="-5")
    assert calculator.result is None
    assert "kWh" in calculator.bill.calculation.toPlainText()
