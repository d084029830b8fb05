"""An extract whose table of intervals has several meters for an account, or late stamps."""

from datetime import datetime, timedelta

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.extract.interval_table import STAMPED_OFF
from tariffdesk.formats.extract.meter_table import PART_TIME
from tariffdesk.rating.billing import bill_account
from tariffdesk.studies.extract_accounts import account_at, kwh_by_row
from tariffdesk.studies.rebilling import rebill
from tests.field.cases import interval_rows, metered
from tests.field.meters import CHARGES, NORTH, SOUTH, TWO_DAYS, adding
from tests.making import book, revision
from tests.studies.extracts import assert_evaluators_agree, row, told, write_rows

JOINT, SUMMED = adding(CHARGES, "joint_peak"), adding(CHARGES, "sum_of_peaks")


def of_meter(account, meter, intervals, rows=slice(None)):
    return [each | {"meter": meter} for each in interval_rows(intervals, account)[rows]]


def rebilled(folder, a_book, usage, **cells):
    rows = [row(name, **TWO_DAYS | cells) for name in dict.fromkeys(r["account"] for r in usage)]
    return assert_evaluators_agree(folder, a_book, rows, write_rows(folder / "usage.csv", usage))


def test_accounts_with_one_two_and_three_meters_are_billed_together(tmp_path):
    usage = [
        *of_meter("A", "1", NORTH),
        *of_meter("B", "2", NORTH),
        *of_meter("B", "3", SOUTH),
        *of_meter("C", "4", SOUTH),
        *of_meter("C", "5", SOUTH),
        *of_meter("D", "6", NORTH),
        *of_meter("D", "7", SOUTH),
        # Exchanged at noon, between its two highest hours.
        *of_meter("D", "8", NORTH, slice(12)),
        *of_meter("D", "9", NORTH, slice(12, None)),
    ]
    usage.sort(key=lambda each: each["start"])
    joint, summed = (rebilled(tmp_path, a_book, usage) for a_book in (JOINT, SUMMED))
    assert told(joint) == ["630.00", "930.00", "1030.00", "1430.00"]
    assert told(summed) == ["630.00", "1130.00", "1030.00", "1730.00"]
    assert joint.exact == summed.exact == 0


def test_local_times_of_two_meters_pass_the_hour_that_is_repeated(tmp_path):
    north, south = (
        metered("2024-11-03", [1, first, second, *[1] * 22]) for first, second in ((9, 2), (3, 8))
    )
    pairs = zip(of_meter("A", "1", north), of_meter("A", "2", south), strict=True)
    usage = [each | {"start": each["start"][:16]} for pair in pairs for each in pair]
    # 30 + (9 + 3) x 10
    assert told(rebilled(tmp_path, JOINT, usage, start="2024-11-03", end="2024-11-04")) == [
        "150.00"
    ]


def test_a_gap_is_an_error_and_a_meter_that_begins_late_is_a_warning(tmp_path):
    gap = [r for n, r in enumerate(of_meter("A", "2", SOUTH)) if n != 30]
    late = of_meter("B", "4", SOUTH, slice(12, None))
    usage = [*of_meter("A", "1", NORTH), *gap, *of_meter("B", "3", NORTH), *late]
    rebilling = rebilled(tmp_path, JOINT, usage)
    error, total = told(rebilling)
    assert error.startswith("Meter 2: the interval data has nothing for 1 May 2024 06:00")
    assert (total, rebilling.extract.warnings) == ("930.00", [PART_TIME])


def test_a_schedule_that_does_not_add_meters_refuses_them(tmp_path):
    both = book(revision(CHARGES), revision(CHARGES, code="T", meters_added="joint_peak"))
    usage = [*of_meter("A", "1", NORTH), *of_meter("A", "2", SOUTH)]
    assert "neither S nor its riders say" in told(rebilled(tmp_path, both, usage))[0]


def test_an_account_is_opened_with_its_meters(tmp_path):
    usage = write_rows(tmp_path / "u.csv", [*of_meter("A", "1", NORTH), *of_meter("A", "2", SOUTH)])
    with Extract(write_rows(tmp_path / "e.csv", [row(**TWO_DAYS)]), JOINT, usage) as extract:
        account = account_at(rebill(extract, JOINT.rates()), 0)
        assert kwh_by_row(extract, JOINT.rates()).tolist() == [1090]
    assert [meter.name for meter in account.meters] == ["1", "2"]
    assert [bill.total for bill in bill_account(JOINT.rates(), account)] == [930]


def test_starts_that_are_seconds_off_are_on_the_hour(tmp_path):
    usage = [
        each | {"start": datetime.fromisoformat(each["start"]) + timedelta(seconds=n % 9 * 5 - 17)}
        for n, each in enumerate(interval_rows(NORTH))
    ]
    rebilling = rebilled(tmp_path, book(revision(CHARGES)), usage)
    assert (told(rebilling), rebilling.exact) == (["630.00"], 0)
    assert rebilling.extract.warnings == [STAMPED_OFF]
