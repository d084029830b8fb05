"""A file that release 0.1.0 read rightly, with its answers if any, is read so with no question."""

import pytest

from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.usage.downloads import lines, told, workbook

BOTH_WAYS = [f"2024-06-0{n},Bill {n},{flow}" for n in range(1, 10) for flow in ("Del,2", "Rec,1")]


def hourly(headings, *cells, minutes=60):
    rows = (row for one in cells for row in lines("{a:%Y-%m-%d %H:%M}," + one, minutes=minutes))
    return [f"Start,{headings}", *rows]


def bills(headings, *rows):
    dated = (f"2025-{n:02}-15,2025-{n + 1:02}-15,{row}" for n, row in enumerate(rows, 1))
    return [f"From,To,{headings}", *dated]


@pytest.mark.parametrize(
    ("content", "kwh", "received"),
    [
        (hourly("kWh,Solar (kW)", "2,{kwh}", minutes=30), 192, None),
        (hourly("kWh,Export Limit (kW)", "2,5"), 96, None),
        (hourly("kWh,Generation Capacity (kW)", "2,7.6"), 96, None),
        (hourly("Net kWh,Received kW", "-1,2", minutes=30), 0, 96),
        (hourly("Target Store kWh,Annex kWh", "2,0"), 96, None),
        (hourly("Source,kWh", "Main house usage,2", "Rooftop generation array,1"), 96, 48),
        (bills("On-peak kWh,Off-peak kWh", "900,1200", "910,1220"), 4230, None),
        (bills("kWh", 900, 900, 910, 910, 920), 4540, None),
        (bills("Delivered kWh,Received", "900,120.25", "700,130.50"), 1600, 250.75),
        (bills("On-peak kWh,Off-peak usage", "900,120.25", "700,130.50"), 1850.75, None),
        (bills("kWh,Export Credit", "900,120", "700,130"), 1600, 250),
        (bills("kWh,Generation", "900.00,120.00", "700.00,130.00"), 1600, 250),
        (bills("Usage This Bill,Amount Due", "900,$90.00", "700,$70.00"), 1600, None),
        (hourly("Stream ID,kWh", "AB12 Consumption,2", "AB12 Generation,1"), 96, 48),
        (hourly("Description,Value", "Average demand kW,2", minutes=30), 96, None),
        (["Billing Date,Hour,kWh,As Of", *lines("{a:%Y-%m-%d},{a:%H:%M},2,2024-07-01")], 96, None),
        (["Date,Billing Period,Direction,kWh", *BOTH_WAYS], 18, 9),
        (workbook(Notes=["My usage"], Solar=hourly("kWh", "2")), 96, None),
        (workbook(Notes=["My usage"], Water=hourly("kWh", "2")), 96, None),
    ],
    ids=lambda value: "file" if isinstance(value, bytes) else None,
)
def test_with_no_answers(read, content, kwh, received):
    usage = read(content)
    assert (usage.kwh, usage.kwh_received) == (kwh, received)


def test_what_is_passed_over_is_still_a_warning(read):
    assert '"Solar (kW)" was left out' in read(hourly("kWh,Solar (kW)", "2,1")).warnings[0]
    assert '"Solar"' in told(read(workbook(Notes=["My usage"], Solar=hourly("kWh", "2"))))


def test_a_credit_that_was_marked_as_received_is_in_kwh(read):
    usage = read(
        bills("kWh,Solar Credit", "900,120", "700,130"), **{"role.Solar Credit": "received"}
    )
    assert (usage.kwh, usage.kwh_received) == (1600, 250)


def test_twin_series_that_were_added_are_added_still(read):
    rows = hourly("Channel,kWh", "1,{kwh}", "2,{kwh}")
    assert read(rows, role={"kWh: 1": "delivered", "kWh: 2": "delivered"}).kwh == 600


def test_an_answer_about_rows_that_are_now_times_is_passed_over(read):
    rows = ["Date,Hour,kWh", *(f"2024-06-13,HE{hour:02},2" for hour in range(1, 25))]
    assert read(rows, **{"role.kWh: HE02": "delivered"}).kwh == 48
    with pytest.raises(TariffdeskError, match="no column"):
        read(rows, **{"role.kWh: HE77": "delivered"})


def test_a_day_to_a_row_keeps_its_label_when_it_is_of_exports(read):
    def sheet(flow, kwh):
        return [["Date", *(f"{flow} {n}" for n in range(1, 25))], ["2024-06-13", *[kwh] * 24]]

    book = workbook(One=sheet("Hour", 2), Two=sheet("Export", 1))
    for usage in (read(book), read(book, **{"role.Usage #2": "received"})):
        assert (usage.kwh, usage.kwh_received) == (48, 24)
