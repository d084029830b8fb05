"""Registers that fall, and reads that are stamped a few seconds early or late."""

from datetime import timedelta
from io import BytesIO

import openpyxl
import pytest

from tariffdesk.formats.usage.answers import QuestionError
from tests.formats.usage.downloads import (
    JUNE,
    entry,
    expected,
    feed,
    load,
    reading,
    readings,
    spans,
    told,
)

AS_REGISTER = {"unit.Read": "register"}
JITTER = (13, -4, 0, 41, -27, 2, -1)


def daily(*reads):
    return ["Read time,Read", *(f"2025-06-{n:02} 00:00,{read}" for n, read in enumerate(reads, 1))]


def jittered(minutes=60):
    """Each interval's start and end, with the same slip where one ends as the next starts."""
    for n, (start, end) in enumerate(spans(*JUNE, minutes)):
        slips = (timedelta(seconds=JITTER[edge % len(JITTER)]) for edge in (n, n + 1))
        yield start + next(slips), end + next(slips), load(n)


@pytest.mark.parametrize(
    ("reads", "totals"),
    [
        ((9000, 9030, 9060, 10, 40, 70), {"restarted": 130, "exchanged": 120, "rollover": 1070}),
        ((48200, 48230, 48260, 31000, 31030), {"exchanged": 90}),
        ((5000, 5030, 0, 5090, 5120), {"misread": 120}),
        ((5000, 5030, 5100, 5085, 5095, 5140), {"exchanged": 155, "misread": 140}),
        ((1100, 1110, 9120, 1130, 1140), {"misread": 40, "restarted": 9160, "rollover": 10040}),
        ((9060, 10), {"restarted": 10, "rollover": 950}),
    ],
)
def test_a_fall_that_is_no_sure_rollover_is_a_question(read, reads, totals):
    with pytest.raises(QuestionError, match=r"falls from .* What happened") as asked:
        read(daily(*reads), **AS_REGISTER)
    assert set(asked.value.choices) - {"exchanged"} == set(totals) - {"exchanged"}
    assert {a: read(daily(*reads), **AS_REGISTER, falls=a).kwh for a in totals} == totals


def test_an_answer_that_the_reads_rule_out_is_asked_again(read):
    with pytest.raises(QuestionError):
        read(daily(5000, 5030, 0, 5090), **AS_REGISTER, falls="restarted")


def test_a_register_near_its_top_rolls_over_whatever_is_answered_of_another_fall(read):
    usage = read(daily(9930, 9960, 9990, 20, 50, 5, 35), **AS_REGISTER, falls="restarted")
    assert list(usage.intervals.kwh) == [30, 30, 30, 30, 5, 30]
    assert "rolled over by 4 Jun 2025" in told(usage)
    assert "restarted from zero by 6 Jun 2025" in told(usage)


def four_registers(headings, days):
    """They rise by 10, 4, 0 and 2 a day."""
    rows = (f"2025-06-{13 + n},{5000 + 10 * n},{7000 + 4 * n},900,{2 * n}" for n in range(days + 1))
    return [f"Date,{headings}", *rows]


@pytest.mark.parametrize("days", [2, 9])
@pytest.mark.parametrize(
    "headings",
    [
        "Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh",
        "Delivered Rate A,Delivered Rate B,Received Rate A,Received Rate B",
        "Delivered 1 (kWh),Delivered 2 (kWh),Received 1 (kWh),Received 2 (kWh)",
    ],
)
def test_one_answer_serves_for_all_of_a_meters_registers(read, headings, days):
    with pytest.raises(QuestionError, match="keeps rising") as asked:
        read(four_registers(headings, days))
    usage = read(four_registers(headings, days), **{asked.value.key: "register"})
    assert (usage.kwh, usage.kwh_received) == (14 * days, 2 * days)


def test_a_register_that_stands_still_is_still_a_register(read):
    names = (f"{flow} {hours} read" for flow in ("Import", "Export") for hours in ("T1", "T2"))
    rows = four_registers(",".join(names), 3)
    for usage in (read(rows), read(rows, **{"role.Export T1 read": "received"})):
        assert (usage.kwh, usage.kwh_received) == (42, 6)
    with pytest.raises(QuestionError, match="is flat"):
        read(daily(5009, 5009, 5009, 5009))


def test_a_register_of_some_hours_is_not_added_up_as_usage(read):
    reads = (5000 + n // 24 * 4 + min(max(n % 24 - 14, 0), 4) for n in range(49))
    rows = (f"2025-06-{13 + n // 24} {n % 24}:00,{kwh}" for n, kwh in enumerate(reads))
    with pytest.raises(QuestionError, match="keeps rising"):
        read(["Time,On-peak kWh", *rows])


def test_the_first_bill_starts_from_its_previous_read(read):
    rows = ["1/15/2025,2/14/2025,40000,40900", "2/14/2025,3/17/2025,40900,41600"]
    assert read(["From,To,Previous read,Present read", *rows]).intervals.kwh == (900, 700)


@pytest.mark.parametrize("minutes", [5, 15, 60])
@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Start,kWh", "{0:%Y-%m-%d %H:%M:%S}.25,{2}"),
        ("Date,End time,kWh", "{1:%m/%d/%Y},{1:%I:%M:%S %p},{2}"),
        ("Start,End,kWh", "{0:%Y-%m-%dT%H:%M:%S%z},{1:%Y-%m-%dT%H:%M:%S%z},{2}"),
    ],
)
def test_intervals_stamped_early_or_late_are_on_the_round_time(read, heading, row, minutes):
    usage = read([heading, *(row.format(*each) for each in jittered(minutes))])
    assert readings(usage) == expected(minutes=minutes)
    assert "up to 41 seconds early or late" in told(usage)
    assert usage.warnings == []


def test_register_reads_stamped_early_or_late_in_a_workbook(read):
    book, total = openpyxl.Workbook(), 1000.0
    book.active.append(["Read time", "Register kWh"])
    for start, _, kwh in jittered():
        book.active.append([start.replace(tzinfo=None), total])
        total += float(kwh)
    book.save(saved := BytesIO())
    assert readings(read(saved.getvalue())) == expected()[:-1]


def test_green_button_readings_stamped_early_or_late(read):
    block = "".join(
        reading(int(start.timestamp()), int(float(kwh) * 1000), (end - start).seconds)
        for start, end, kwh in jittered(15)
    )
    kind = entry("<ReadingType><uom>72</uom><flowDirection>1</flowDirection></ReadingType>")
    usage = read(feed(entry(f"<IntervalBlock>{block}</IntervalBlock>"), kind))
    assert readings(usage) == expected(minutes=15)


def test_data_by_the_second_keeps_its_times(read):
    usage = read(["Start,kWh", *(f"2024-06-13 00:{n // 6:02}:{n % 6}0,1" for n in range(60))])
    assert {end - start for start, end, _ in readings(usage)} == {10}
