"""Meters that are added together: typed from bills or metered, in a bill and in its audit."""

from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.checks.samples import Sample
from tariffdesk.formats.accounts.file import read_account
from tariffdesk.formats.toml_text import as_data, to_toml
from tariffdesk.metering.added_meters import Meter
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.calculation import line_calculation
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import validated
from tests.field.cases import interval_rows, metered
from tests.field.meters import BLOCKS, CHARGES, METERS, NORTH, ON_PEAK, SOUTH, TWO_DAYS, adding
from tests.making import account, bills, book, period, revision, toml, totals
from tests.studies.extracts import write_rows

NAMES = ["North", "South"]
PEAKS = {"North": {"kwh": 560, "kw": 60}, "South": {"kwh": 530, "kw": 50}}
JOINT, SUMMED = adding(CHARGES, "joint_peak"), adding(CHARGES, "sum_of_peaks")


def calculation_of_demand(bill):
    return [str(step) for _, step in line_calculation(bill, bill.lines[1]).rows()]


def test_typed_peaks_are_added_and_the_calculation_has_each():
    (bill,) = bills(SUMMED, period(by_meter=PEAKS), meters=NAMES)
    assert str(bill.total) == "1130.00"
    shown = calculation_of_demand(bill)
    assert shown[1:4] == [
        "Maximum demand, sum of the meters' peaks: 110 kW = 60 kW + 50 kW",
        "Maximum demand, meter North: 60 kW",
        "Maximum demand, meter South: 50 kW",
    ]


def test_the_calculation_has_each_meters_share_of_a_joint_peak():
    (bill,) = bills(JOINT, TWO_DAYS, meters=METERS)
    shown = calculation_of_demand(bill)
    assert shown[1:3] == [
        "Maximum demand, joint peak: 90 kW = 40 kW + 50 kW",
        "Maximum demand, share of joint peak, meter North: 40 kW, "
        "from interval data, 30 Apr 2024 14:00",
    ]


def test_a_joint_peak_is_asked_for_and_never_taken_from_typed_peaks():
    with pytest.raises(TariffdeskError, match="joint peak, which their own peaks cannot give"):
        bills(JOINT, period(by_meter=PEAKS), meters=NAMES)
    assert totals(JOINT, period(by_meter=PEAKS, kw=90), meters=NAMES) == ["930.00"]


def test_reads_intervals_and_time_of_use_parts_are_added():
    reads = {"previous": 100, "present": 153, "multiplier": 10}
    mixed = period(**TWO_DAYS, by_meter={"South": {"reads": reads}})
    # 1,000 x 0.10 + 90 x 0.05
    assert totals(adding(BLOCKS, "joint_peak"), mixed, meters=[METERS[0], "South"]) == ["104.50"]
    south = {"kwh": 530, "kwh_off_peak": 460, "kw_on_peak": 25}
    mixed = period(**TWO_DAYS, by_meter={"South": south})
    # 2 x 5 + (110 + 70) x 0.20 + (60 + 25) x 10
    assert totals(adding(ON_PEAK, "sum_of_peaks"), mixed, meters=[METERS[0], "South"]) == ["896.00"]


def test_an_adjustment_is_made_once_to_the_sum():
    less = '[[determinant]]\nform = "adjustment"\nname = "losses"\nlabel = "Losses"\n'
    less += 'quantities = ["kw"]\npercent = -10'
    # 30 + 90% of 110 or of 90, x 10
    for way, total in (("sum_of_peaks", "1020.00"), ("joint_peak", "840.00")):
        assert totals(adding(CHARGES + less, way), TWO_DAYS, meters=METERS) == [total]


def test_a_meter_counts_only_while_it_is_in_service():
    hours = metered("2024-05-01", [0] * 10 + [70] + [5] * 13)
    from_ten = hours.but(starts=hours.starts[10:], ends=hours.ends[10:], kwh=hours.kwh[10:])
    late = Meter(name="South", first_day=date(2024, 5, 1), intervals=from_ten)
    on_peak, first_day = adding(ON_PEAK, "joint_peak"), period("2024-04-30", "2024-05-01")
    # 2 x 5 + (110 + 75) x 0.20 + (10 + 70) x 10; and 5 + 80 x 0.20 + 60 x 10
    assert totals(on_peak, TWO_DAYS, meters=[METERS[0], late]) == ["847.00"]
    assert totals(on_peak, first_day, meters=[METERS[0], late]) == ["621.00"]
    with pytest.raises(TariffdeskError, match="Meter South: the interval data has nothing for 30"):
        bills(on_peak, TWO_DAYS, meters=[METERS[0], late.but(first_day=None)])


def test_a_meter_that_may_have_replaced_another_is_a_warning():
    meters = [
        {"name": "North", "last_day": "2024-04-12"},
        {"name": "South", "first_day": "2024-04-12"},
    ]
    (bill,) = bills(SUMMED, period(by_meter=PEAKS), meters=meters)
    assert ["enter them as one meter" in warning for warning in bill.warnings] == [True]


def test_a_power_factor_is_that_of_the_summed_kwh_and_kvarh():
    clause = """power_factor = {}
    charge = [{ form = "demand", name = "d", label = "Demand", on = "billing_kw", price = 10 }]
    [[determinant]]
    form = "billing_demand"
    name = "billing_kw"
    label = "Billing demand"
    term = [{ of = "kw" }]
    power_factor = { method = "ratio", target = 90 }
    """
    typed = {
        "North": {"kwh": 5000, "kvarh": 1000, "kw": 60},
        "South": {"kwh": 3000, "kvarh": 5000, "kw": 40},
    }
    # 8,000 kWh and 6,000 kVARh give 0.80, so 100 kW becomes 112.5
    assert totals(adding(clause, "sum_of_peaks"), period(by_meter=typed), meters=NAMES) == [
        "1125.00"
    ]


def test_an_account_that_lists_no_meters_has_one_unless_it_says():
    on_peak, nothing = adding(ON_PEAK, "joint_peak"), {"kwh_on_peak": 0, "kw_on_peak": 0}
    assert totals(on_peak, period(**nothing)) == ["5.00"]
    assert totals(on_peak, period(**nothing, meter_count=4)) == ["20.00"]
    assert totals(on_peak, period(**nothing, additional_meters=2)) == ["15.00"]


@pytest.mark.parametrize(
    ("a_book", "fields", "problem"),
    [
        (book(revision(CHARGES)), {"by_meter": PEAKS}, "neither S nor its riders say"),
        (SUMMED, {"by_meter": {"North": {"kw": 60}}}, "but not for meter South"),
        (SUMMED, {"by_meter": PEAKS, "kw": 90}, "is 90, but the meters' own figures give 110"),
        (JOINT, {"by_meter": PEAKS, "kw": 55}, "give 60 to 110"),
        (SUMMED, {"by_meter": {"Nort": {"kw": 60}}}, 'Did you mean "North"'),
        (SUMMED, {"by_meter": {"North": {"kw": -1}}}, "Meter North: .* cannot be negative"),
        (SUMMED, {"by_meter": {"North": {"power_factor": 1}}}, "is not added up by meter"),
    ],
)
def test_what_cannot_be_added_is_refused(a_book, fields, problem):
    with pytest.raises(TariffdeskError, match=problem):
        bills(a_book, period(**fields), meters=NAMES)


def test_an_account_file_names_each_meters_usage_file(tmp_path):
    for name, intervals in (("north", NORTH), ("south", SOUTH)):
        rows = [{"start": r["start"], "kwh": r["kwh"]} for r in interval_rows(intervals)]
        write_rows(tmp_path / f"{name}.csv", rows)
    (path := tmp_path / "account.toml").write_text(
        'book = "example"\nschedule = "S"\nperiod = [{ start = 2024-04-30, end = 2024-05-02 }]\n'
        'meters = [{ name = 1, intervals = "north.csv" }, { name = 2, intervals = "south.csv" }]'
    )
    assert [bill.total for bill in bill_account(JOINT.rates(), read_account(path))] == [930]


def test_a_sample_keeps_its_meters_in_a_book_folder():
    reads = {"South": {"reads": {"previous": 1, "present": 9}, "kw": 50}}
    meters = [METERS[0], {"name": "South", "first_day": "2024-04-30"}]
    fields = {"name": "Two", "schedule": "S", "period": [period(**TWO_DAYS, by_meter=reads)]}
    sample = validated(Sample, fields | {"meters": meters})
    assert validated(Sample, toml(to_toml(as_data(sample)))) == sample


@pytest.mark.parametrize(
    ("a_book", "fields", "billed", "cause"),
    [
        (JOINT, {}, 1130, "own peaks were added"),
        (SUMMED, {}, 930, "joint peak was billed"),
        (JOINT, {}, 630, "Meter South was left out"),
        (JOINT, {}, 1160, "billed as separate accounts"),
        (JOINT, {"by_meter": PEAKS, "kw": 90}, 1130, "own peaks were added"),
        (JOINT, {"by_meter": PEAKS, "kw": 90}, 1160, "billed as separate accounts"),
    ],
)
def test_the_audit_names_how_the_meters_were_combined(a_book, fields, billed, cause):
    given = account(period(**TWO_DAYS, **fields, billed_total=billed), meters=NAMES)
    audit = audit_account(a_book.rates(), given if fields else given.but(meters=METERS))
    first = audit.bills[0].causes[0]
    assert first.kind == "meters"
    assert cause in first.text
    assert audit.adjustment == billed - Decimal(930 if a_book is JOINT else 1130)
