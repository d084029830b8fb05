"""Market prices are added to an extract's intervals, and to an account's."""

import pytest

from tariffdesk.checks.samples import SampledBook
from tests.field import intervals as field
from tests.making import book
from tests.ui.audits.driving import Audits
from tests.ui.studies.driving import Studies


@pytest.fixture
def window(open_window, empty_library):
    empty_library.add_book(SampledBook(book(field.export_sheet())))
    return open_window(empty_library)


def test_an_extract_is_rebilled_at_market_prices(window, qtbot, answers, tmp_path):
    extract, usage, prices = field.solar_files(tmp_path)
    studies = Studies(window, qtbot, answers)
    studies.open(extract)
    # Its one-day bill gets a warning, and so a preview.
    studies.click(studies.preview.use)
    assert not studies.choices.market_prices.isVisible()
    studies.save(studies.choices.intervals, usage)
    assert studies.rebill.caution.text() == "Not checked: 1 row with an error."
    studies.save(studies.choices.market_prices, prices)
    assert studies.rebill.rows.texts()[0][-3:] == ["$2.40", "$2.40", "$0.00"]
    assert "Market prices: prices.csv" in studies.choices.usage.text()


def test_a_case_takes_market_prices_and_undo_takes_them_back(window, qtbot, answers, tmp_path):
    extract, usage, prices = field.solar_files(tmp_path)
    studies = Studies(window, qtbot, answers)
    studies.open(extract)
    studies.click(studies.preview.use)
    studies.save(studies.choices.intervals, usage)
    studies.click(studies.rebill.case)
    audits = Audits(window, qtbot, answers)
    audits.wait()
    data = audits.editor.meter_data
    assert data.summary.text().endswith("They have no market prices yet.")
    answers.path = prices
    data.prices.click()
    audits.wait()
    assert "and 24 market prices" in data.summary.text()
    assert str(audits.results.audit.bills[0].bill.total) == "2.40"
    audits.workspace.undo_stack().undo()
    assert audits.editor.market_prices is None
