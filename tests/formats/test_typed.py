from datetime import date

import pytest

from tariffdesk.formats.parse_input import (
    parse_date,
    parse_number,
    rows_from_clipboard,
    rows_to_clipboard,
)
from tariffdesk.formats.parse_input.numbers import parse_numbers
from tariffdesk.tariff.errors import TariffdeskError


@pytest.mark.parametrize(
    ("text", "unit", "digits"),
    [
        ("7.5¢", "", "0.075"),
        ("7.50 cents per kWh", "$/kWh", "0.0750"),
        ("7.5c/kWh", "$/kWh", "0.075"),
        ("7.5008", "¢/kWh", "0.075008"),
        ("$0.075", "¢/kWh", "0.075"),
        ("$ 17.00 ", "$", "17.00"),
        ("1,350", "", "1350"),
        ("1,350\xa0kwh", "kWh", "1350"),
        ("1,234,567.80", "", "1234567.80"),
        ("(0.25)", "", "-0.25"),
        ("($0.25)", "$", "-0.25"),
        ("$(0.25)", "$", "-0.25"),
        ("(0.25)¢", "$", "-0.0025"),
        ("−$.5", "$", "-0.5"),
        ("-0.00", "", "0.00"),
        ("1 month", "months", "1"),
        ("5%", "%", "5"),
        ("85%", "", "0.85"),
        ("1.5E-05", "", "0.000015"),
        ("1E+3", "", "1000"),
    ],
)
def test_a_number_keeps_its_digits(text, unit, digits):
    assert f"{parse_number(text, unit):f}" == digits


@pytest.mark.parametrize(
    ("text", "unit", "reason"),
    [
        ("1,35", "", "more than one way"),
        ("0,075", "", "more than one way"),
        ("1.350,5", "", "more than one way"),
        ("1.2.3", "", "more than one way"),
        ("1 350", "", "more than one way"),
        ("", "", "no number"),
        ("-", "$", "not a number"),
        ("NaN", "", "not a number"),
        ("-(5)", "", "not a number"),
        ("(5", "", "not a number"),
        ("-5-", "$", "not a number"),
        ("$7.5¢", "$", "two units"),
        ("5%", "$", "not in dollars"),
        ("$5", "kWh", "not in kWh"),
        ("5 MWh", "kWh", "not in kWh"),
        ("$5/MWh", "$/kWh", "per kWh"),
        ("1e40", "", "too large"),
    ],
)
def test_a_doubtful_number_is_refused(text, unit, reason):
    with pytest.raises(TariffdeskError, match=reason):
        parse_number(text, unit)


@pytest.mark.parametrize(
    "text",
    [
        "2024-06-03",
        "6/3/2024",
        "06/03/24",
        "6-3-2024",
        "June 3, 2024",
        "jun. 3rd 2024",
        "3 Jun 2024",
        "3-Jun-24",
        "2024-06-03 00:00:00",
    ],
)
def test_spellings_of_a_day(text):
    assert parse_date(text) == date(2024, 6, 3)


@pytest.mark.parametrize(
    "text", ["", "6/3", "30/6/2024", "2/30/2024", "3.6.2024", "24-06-03", "45446", "6/3/0224"]
)
def test_a_doubtful_day_is_refused(text):
    with pytest.raises(TariffdeskError):
        parse_date(text)


def test_a_table_from_excel_or_word():
    text = 'A\t"Two\r\nlines"\t$1.00\xa0\r\n\r\n"Cobra" head\t6" arm\r\n\t\r\n'
    assert rows_from_clipboard(text) == [
        ["A", "Two\nlines", "$1.00"],
        ["", "", ""],
        ['"Cobra" head', '6" arm', ""],
    ]
    assert rows_from_clipboard("") == []


def test_copied_rows_paste_back():
    rows = [['"Quoted"', "a\tb", ""], ["", 'x "y"\nz', "1,350"]]
    assert rows_from_clipboard(rows_to_clipboard(rows)) == rows


def test_several_numbers_may_have_their_unit():
    assert parse_numbers("500, 1,000 kWh ; 7.5kWh", "kWh") == (500, 1000, 7.5)
