"""Several events in one period, as PSO's curtailment rider has them."""

from decimal import Decimal

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.workbooks.audit import audit_workbook
from tests.audit.planting import samples_of
from tests.workbooks import calc


def three_events(**changes):
    rates, sample = next(each for each in samples_of("pso") if each[1].name == "Three events")
    return rates, sample.but(periods=(sample.periods[0].but(**changes),))


def test_the_periods_own_event_is_the_first_of_them():
    (period,) = three_events()[1].periods
    first, *others = period.each_event
    (bill,) = bill_account(*three_events(quantities=period.quantities | first, each_event=others))
    credits = {line.label[-7:]: line.amount for line in bill.lines if ", event" in line.label}
    assert credits == {"event 1": -1054, "event 2": -260}


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"event_hours": 2, "event_kw": 5}, "event 1.*event_lmp.* is needed"),
        ({"event_hours": 2, "event_kw": -5, "event_lmp": 1}, "cannot be negative"),
        ({"event_hour": 2}, "not a reading of an event"),
    ],
)
def test_an_events_readings_are_checked(event, words):
    readings = {name: Decimal(value) for name, value in event.items()}
    with pytest.raises(TariffdeskError, match=words):
        bill_account(*three_events(each_event=(readings,)))


def test_events_without_the_rider_are_not_passed_over_in_silence():
    rates, account = three_events()
    (bill,) = bill_account(rates, account.but(riders=()))
    assert any("Events are entered" in text for text in bill.warnings)


def test_the_audit_sees_that_one_event_was_left_off():
    (bill,) = audit_account(*three_events(billed_total=Decimal("98285.89"))).bills
    assert "event 2" in bill.causes[0].text


@calc.needs_calc
def test_a_spreadsheet_recalculates_them(tmp_path):
    books = calc.recomputed({"vcs": audit_workbook(audit_account(*three_events()))}, tmp_path)
    assert calc.totals(books["vcs"]) == ["98025.89"]
