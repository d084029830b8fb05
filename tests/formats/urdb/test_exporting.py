import json

import pytest

from tariffdesk.formats.urdb.exporting import schedule_to_record
from tariffdesk.tariff.errors import TariffdeskError
from tests import making
from tests.formats.urdb import records

ENERGY = '[[charge]]\nform = "energy"\nname = "energy"\nlabel = "Energy"\nprice = 0.1\n'


def exported(text, *others, **choices):
    sheet = making.revision(text)
    made = schedule_to_record(sheet, making.book(sheet, *others).rates(), choices)
    return json.loads(made.json)["items"][0], " ".join(made.losses)


def test_blocks_become_limits_and_two_charges_one_list_of_tiers():
    record, losses = exported("""
        charge = [
          { form = "fixed", name = "a", label = "Service", price = 17 },
          { form = "fixed", name = "b", label = "Meter", price = 2.50 },
          { form = "energy", name = "c", label = "Power", block = [
            { size = 500, price = 0.075008 }, { size = 500, price = 0.06 }, { price = 0.05 }] },
          { form = "energy", name = "d", label = "Wires", block = [
            { size = 700, price = 0.02 }, { price = 0.01 }] },
          { form = "minimum", name = "e", label = "Minimum", floor = [{ amount = 30 }] },
        ]""")
    assert [(t.get("max"), t["rate"]) for t in record["energyratestructure"][0]] == [
        (500, 0.095008),
        (700, 0.08),
        (1000, 0.07),
        (None, 0.06),
    ]
    assert (record["fixedchargefirstmeter"], record["fixedchargeunits"]) == (19.5, "$/month")
    assert (record["mincharge"], record["energyweekendschedule"]) == (30, records.grid())
    assert losses == ""


def test_a_ratchet_is_kept_and_its_floor_is_named():
    record, losses = exported("""
        charge = [{ form = "demand", name = "d", label = "Demand", on = "billed", price = 9 }]
        [[determinant]]
        form = "billing_demand"
        name = "billed"
        label = "Billing demand"
        term = [{}, { percent = 85, months = 11 }]
        floors = [18]""")
    assert (record["lookbackpercent"], record["lookbackrange"]) == (0.85, 11)
    assert record["flatdemandstructure"] == [[{"rate": 9}]]
    assert losses == '"Billing demand" loses its minimum demand.'


def test_a_rate_code_is_chosen_or_else_named():
    text = """
        rate_codes = { 1 = "Small", 2 = "Large" }
        [[charge]]
        form = "fixed"
        name = "a"
        label = "Service"
        price = { by = "rate_code", values = { 1 = 10, 2 = 20 } }"""
    (first, told), (second, untold) = exported(text), exported(text, rate_code="2")
    assert (first["fixedchargefirstmeter"], second["fixedchargefirstmeter"], untold) == (10, 20, "")
    assert "one case only: Small (rate code 1)" in told


@pytest.mark.parametrize(
    ("charge", "told"),
    [
        ('form = "percentage"\npercent = 5', '"Extra" is left out: URDB has no charge'),
        ('form = "fixed"\nprice = 2\nwhen = { kwh = { above = 100 } }', '"Extra" is left out'),
        ('form = "fixed"\nprice = 24\nmonths = [6]', "their average for a month"),
        ('form = "fixed"\nprice = 2\nwhen = { first_bill = "yes" }', "other accounts or bills"),
        ('form = "reactive"\nprice = 1\nallowance = 30', '"Extra" loses its allowance'),
        ('form = "energy"\nprice = 1\non = "kwh_received"', "not billed on the kWh delivered"),
        ('form = "minimum"\nfloor = [{ plus = ["demand"] }]', '"Extra" loses the lines'),
    ],
)
def test_what_urdb_cannot_hold_is_named(charge, told):
    assert told in exported(f'{ENERGY}[[charge]]\nname = "x"\nlabel = "Extra"\n{charge}')[1]


def test_riders_holidays_and_half_hours_are_named():
    window = 'period = "on_peak", start = "14:00", end = "18:15", except_holidays = ["Day"]'
    calendar = f'calendar = [{{ name = "c", otherwise = "off_peak", window = [{{ {window} }}] }}]'
    rules = making.rules('holiday = [{ name = "Day", month = 7, day = 4 }]')
    rider = making.revision(ENERGY, code="FUEL", kind="rider")
    record, losses = exported(f'{calendar}\n{ENERGY}on = "kwh_on_peak"', rules, rider)
    assert record["energyweekdayschedule"] == records.grid(lambda _, hour: int(14 <= hour < 18))
    assert all(words in losses for words in ("Holidays", "whole hours", "left out: FUEL"))


@pytest.mark.parametrize("book", ["pso", "oppd", "perennial", "opalco", "ok-neb"])
def test_every_bundled_schedule_comes_back_sound_or_is_refused_in_words(book):
    rates, returned = making.bundled(book).book.rates(), 0
    for code in rates.codes("schedule"):
        try:
            made = schedule_to_record(rates.series[code][-1], rates)
        except TariffdeskError as refusal:
            assert "left out" in str(refusal)
        else:
            records.book_of(records.converted(json.loads(made.json)["items"][0]))
            returned += 1
    assert returned > len(rates.codes("schedule")) / 2


def test_a_listed_system_peak_is_coincident_demand_whatever_its_name():
    sheet = making.revision(
        calendar=[{"name": "peak", "events": [{"period": "supplier", "kind": "system_peak"}]}],
        charge=[{"form": "demand", "name": "cp", "label": "CP", "on": "kw_supplier", "price": 12}],
    )
    record = schedule_to_record(sheet, making.book(sheet).rates()).record
    assert record["coincidentratestructure"] == [[{"rate": 12}]]
