"""What a bill does when its events are missing, or do not suit its readings."""

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.checks.structure import problems_in
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.calculation import line_calculation
from tariffdesk.tariff.errors import TariffdeskError
from tests import making
from tests.field import events as e
from tests.field.cases import Case, interval_rows, metered
from tests.studies.extracts import assert_evaluators_agree, told, write_rows

NEXT_YEAR = ("2026-07-15", "2026-07-17")


def billed(book, rows=e.TWO_DAYS, intervals=None):
    return bill_account(book.rates(), Case(book, rows, [], [], intervals).account)[-1]


def test_a_bill_warns_only_if_the_list_may_lack_events_of_its_dates():
    book = e.critical_peak(e.JULY_15)
    assert not billed(book, intervals=e.FLAT).warnings
    for first, last in (NEXT_YEAR, ("2023-07-15", "2023-07-17")):
        (warning,) = billed(book, e.bills(first, last), metered(first, [1] * 48)).warnings
        assert "complete only from 1 Jan 2024 through 31 Dec 2025" in warning


def test_entered_usage_needs_no_list_but_may_not_contradict_one():
    book = e.critical_peak(e.JULY_15)
    readings = {"kwh_critical_peak": 5, "kwh_on_peak": 5, "kwh_off_peak": 38}
    bill = billed(book, e.bills(*NEXT_YEAR, **readings))
    assert (str(bill.total), list(bill.warnings)) == ("10.30", [])
    with pytest.raises(TariffdeskError, match="lists no critical peak event"):
        billed(book, e.bills("2025-08-15", "2025-08-17", **readings))
    with pytest.raises(TariffdeskError, match=r"kwh_critical_peak.* is needed"):
        billed(book, e.bills("2025-07-15", "2025-07-17", kwh_on_peak=10, kwh_off_peak=38))
    # The intervals cannot say which hours those 5 kWh are to come out of.
    with pytest.raises(TariffdeskError, match=r"kwh_on_peak.* is needed"):
        billed(book, e.bills(*NEXT_YEAR, kwh_critical_peak=5), metered(NEXT_YEAR[0], [1] * 48))


def test_a_system_peak_that_is_not_listed_is_asked_for():
    book, august = e.system_peak(e.PEAK_HOUR), ("2025-08-15", "2025-08-17")
    with pytest.raises(TariffdeskError, match=r"no system peak hour is listed.*August 2025"):
        billed(book, e.bills(*august), metered(august[0], [1] * 48))
    assert billed(book, e.bills(*august, kw_system_peak=7)).total == 84


def test_declared_hours_come_from_intervals_only_where_their_list_is_complete():
    calendar = {"declared": ["on_peak"], "events": [{"period": "on_peak"}], "otherwise": "off_peak"}
    prices = [e.energy("on_peak", 1), e.energy("off_peak", 0.10)]
    book = e.tariff(calendar, prices, e.listing("on_peak", e.JULY_15))
    assert str(billed(book, intervals=e.FLAT).total) == "9.30"
    with pytest.raises(TariffdeskError, match="is needed"):
        billed(book, e.bills(*NEXT_YEAR), metered(NEXT_YEAR[0], [1] * 48))


def test_an_event_must_fit_the_intervals_and_the_demand_window():
    quarter = e.event("2025-07-15 16:45", "2025-07-15 17:00")
    with pytest.raises(TariffdeskError, match="too coarse for the event of 15 Jul 2025"):
        billed(e.critical_peak(quarter), intervals=e.FLAT)
    fine = metered("2025-07-15", e.loaded(192, 1, {67: 2}), minutes=15)
    with pytest.raises(TariffdeskError, match="within a 60-minute demand window"):
        billed(e.system_peak(quarter), intervals=fine)
    assert billed(e.system_peak(quarter, demand="average"), intervals=fine).total == 8 * 12


def test_a_calculation_names_the_event():
    bill = billed(e.system_peak(e.PEAK_HOUR), intervals=e.FLAT)
    labels = [step.label for _, step in line_calculation(bill, bill.lines[0]).rows()]
    assert any("15 Jul 2025, 4:00\xa0p.m. to 5:00\xa0p.m. CDT" in label for label in labels)


def test_a_look_back_warns_of_months_before_the_list():
    book = e.system_peak(kind="on_top", charge=e.demand("summer", 12), determinant=[e.SUMMER])
    for year, warns in ((2024, True), (2025, False)):
        bill = billed(book, e.bills(f"{year}-07-15", f"{year}-07-17"))
        assert any("months looked back on" in text for text in bill.warnings) == warns


def test_accounts_with_other_read_dates_get_their_own_events_in_columns(tmp_path):
    book = e.critical_peak(e.event("2025-07-15 22:00", "2025-07-16 03:00"), through="2025-07-17")
    rows, usage = [], []
    for day in range(13, 18):
        rows += e.bills(f"2025-07-{day}", f"2025-07-{day + 2}", account=f"A{day}")
        usage += interval_rows(metered(f"2025-07-{day}", [1] * 48), f"A{day}")
    rebilling = assert_evaluators_agree(tmp_path, book, rows, write_rows(tmp_path / "u.csv", usage))
    # 6.80, and 0.90 more for each of 0, 2, 5, 3 and 0 hours
    assert told(rebilling) == ["6.80", "8.60", "11.30", "9.50", "6.80"]


@pytest.mark.parametrize(
    ("lists", "words"),
    [
        ([{"period": "critical_peak"}] * 2, "two lists"),
        ([{"period": "on_peak", "kind": "on_top"}], "Name a new period"),
        ([{"period": "off_peak"}], "Name a new period"),
    ],
)
def test_a_list_that_cannot_be_honored_is_an_error(lists, words):
    calendar = {"window": [e.EVENING], "otherwise": "off_peak", "events": lists}
    book = e.tariff(calendar, [e.energy("", 0.10)])
    assert any(p.is_error and words in p.text for p in problems_in(book.revisions[0], book))


def test_an_audit_of_a_bill_with_two_months_peaks_is_provisional():
    peaks = (e.event(f"2025-{day} 16:00", f"2025-{day} 17:00") for day in ("07-31", "08-01"))
    book = e.system_peak(*peaks)
    wrong = making.period("2025-07-31", "2025-08-02", billed_total=5)
    audit = audit_account(
        book.rates(), making.account(wrong, intervals=metered("2025-07-31", [1] * 48))
    )
    assert "events" in [reservation.kind for reservation in audit.provisional]
