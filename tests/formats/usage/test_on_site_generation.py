"""A monitor gives all that a site used and made, and the bill needs what passed the meter."""

from itertools import accumulate

import pytest

from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.usage.downloads import JUNE, spans, told

# The site uses 3 kWh an hour. It makes 2 in four hours of each day, and 8 in six.
USED = [3] * 48
MADE = ([0] * 7 + [2] * 2 + [8] * 6 + [2] * 2 + [0] * 7) * 2
NET = [used - made for used, made in zip(USED, MADE, strict=True)]
IMPORTS, EXPORTS = [max(net, 0) for net in NET], [max(-net, 0) for net in NET]
AT_THE_METER = 2 * (14 * 3 + 4 * 1), 2 * 6 * 5


def table(unit="kWh", **columns):
    starts = (f"{start:%Y-%m-%d %H:%M}" for start, _ in spans(*JUNE))
    rows = zip(starts, *columns.values(), strict=True)
    headings = ",".join(f"{name} ({unit})" for name in columns)
    return [f"Start,{headings}", *(",".join(map(str, row)) for row in rows)]


def negated(figures):
    return [-figure for figure in figures]


def totals(usage):
    return usage.kwh, usage.kwh_received


@pytest.mark.parametrize(
    "rows",
    [
        table(Usage=USED, Generation=MADE, Grid=NET),
        table("kW", Use=USED, Gen=MADE, Grid=NET, Solar=MADE, Oven=[1] * 48),
        table(Load=USED, PV=negated(MADE), Meter=NET),
        table(Consumption=USED, Generation=MADE, Net=NET),
        table(Produced=MADE, Consumed=USED, Net=negated(NET)),
        table(Consumption=USED, Production=MADE, Export=EXPORTS),
        table(Net=NET, Solar=MADE),
    ],
)
def test_the_values_show_what_passed_through_the_meter(read, rows):
    usage = read(rows)
    assert (totals(usage), bool(usage.intervals.doubts)) == (AT_THE_METER, True)


def test_the_grid_is_read_though_a_battery_changes_it(read):
    battery = [-1 if made == 8 else 0 for made in MADE]
    grid = [net - given for net, given in zip(NET, battery, strict=True)]
    assert totals(read(table("kW", Home=USED, Solar=MADE, Battery=battery, Grid=grid))) == (92, 48)


def test_a_grid_of_exports_alone_is_not_the_net(read):
    with pytest.raises(QuestionError):
        read(table(Usage=USED, Solar=MADE, Grid=EXPORTS))


def test_a_monitors_running_totals_take_one_answer(read):
    used, made, grid = (list(accumulate(one, initial=9000))[:-1] for one in (USED, MADE, NET))
    rows = table(Usage=used, Generation=made, Grid=grid)
    with pytest.raises(QuestionError, match="keeps rising") as asked:
        read(rows)
    # The last hour has no closing read.
    assert totals(read(rows, **{asked.value.key: "register"})) == (92 - 3, 60)


def test_imports_and_exports_need_no_warning_of_the_whole_load(read):
    usage = read(table(Produced=MADE, Consumed=USED, Exported=EXPORTS, Imported=IMPORTS))
    assert (totals(usage), usage.warnings) == (AT_THE_METER, [])


def test_a_meters_own_channels_are_read_as_they_stand(read):
    # In one hour of each day the meter turned both ways.
    imports, exports = ([n + (at % 24 == 9) for at, n in enumerate(c)] for c in (IMPORTS, EXPORTS))
    usage = read(table(Consumption=imports, Generation=exports, Net=NET))
    assert (totals(usage), usage.warnings) == ((94, 62), [])
    assert totals(read(table(Net=NET, Solar=exports))) == (94, 62)
    assert totals(read(table(Usage=imports, Solar=MADE, Export=exports))) == (94, 62)


@pytest.mark.parametrize("others", [{}, {"Import": IMPORTS}])
def test_use_and_generation_alone_are_a_warning_with_a_cure(read, others):
    rows = table(Usage=USED, Generation=MADE, **others)
    assert "mark it as generation" in told(read(rows))
    assert totals(read(rows, **{"role.Generation (kWh)": "generation"})) == AT_THE_METER


def test_production_may_be_subtracted_from_the_use(read):
    rows = table(Consumption=USED, Production=MADE)
    with pytest.raises(QuestionError) as asked:
        read(rows)
    assert "generation" in asked.value.choices
    assert totals(read(rows, **{asked.value.key: "generation"})) == AT_THE_METER
    with pytest.raises(TariffdeskError, match="no usage to subtract"):
        read(table(Production=MADE), **{asked.value.key: "generation"})


def test_days_cannot_show_which_it_is(read):
    rows = ["Date,Use kWh,Generation kWh,Net kWh", "2024-06-13,9,4,5", "2024-06-14,2,9,-7"]
    assert (totals(read(rows)), "mark it as generation" in told(read(rows))) == ((11, 13), True)
    assert totals(read(rows, **{"role.Generation kWh": "generation"})) == (5, 7)
