"""Approving a draft replaces a result that was worked independently only by choice."""

import pytest


@pytest.mark.parametrize("replacing", [False, True])
def test_worked_samples_have_a_box_of_their_own(tariffs, replacing):
    tariffs.start_draft("2027-01-01")
    tariffs.turn_to(tariffs.tabs.calculator)
    tariffs.click("Keep as Sample")
    tariffs.submit(name="Kept")
    tariffs.enter("charges.0.price", "11")
    tariffs.click("Approve")
    assert '"Both blocks": from $100.00 to $101.00' in tariffs.dialog.findings.toPlainText()
    tariffs.click("Accept the new results of 1 sample bill, accepted before")
    if replacing:
        tariffs.click("Also replace 1 result worked independently")
        tariffs.submit()
    else:
        assert '"Reason" is empty' in tariffs.refusal()
        tariffs.submit(reason="To be worked again")
    expected = ["accepted", "101.00"] if replacing else ["independent", "100.00"]
    assert [row[:2] for row in tariffs.samples.values()] == [expected, ["accepted", "101.00"]]
    worked = tariffs.tabs.samples.trials[0].sample.worked_result
    assert str(worked.periods[0].billed_total) == "100.00"
