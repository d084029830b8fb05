"""A line's calculation is in an analyst's words, and its figures can be checked by hand."""

import re
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tariffdesk.checks.samples import try_samples
from tariffdesk.formats.bundled import book_folders
from tariffdesk.rating.calculation import line_calculation
from tariffdesk.tariff.formatting import count_text
from tests.making import bills, book, bundled, period, revision


def steps_of(bill, line):
    return [step for _, step in line_calculation(bill, line).rows()]


def calculation(sheet, *, line=0, **fields):
    (bill,) = bills(book(revision(sheet)), period(**fields))
    return bill.lines[line], steps_of(bill, bill.lines[line])


def formula(text):
    return f'[[charge]]\nform = "formula"\nname = "f"\nlabel = "F"\namount = """{text}"""\n'


def energy(value, price):
    return f"""
        [[determinant]]
        form = "figure"
        name = "billed"
        label = "Energy priced"
        unit = "kWh"
        value = "{value}"
        [[charge]]
        form = "energy"
        name = "energy"
        label = "Energy"
        on = "billed"
        price = {price}
    """


@pytest.mark.parametrize(
    ("count", "unit", "text"),
    [
        (31, "day", "31 days"),
        (1, "day", "1 day"),
        (1, "meters", "1 meter"),
        (1, "people", "1 person"),
        (3, "people", "3 people"),
        (20, "foot", "20 feet"),
        (12, "dwelling unit", "12 dwelling units"),
        (742, "dollar of cost", "742 dollars of cost"),
        (60, "dollar agreed", "60 dollars agreed"),
        (2, "switch", "2 switches"),
        (2, "battery", "2 batteries"),
        (1, "living quarters", "1 living quarters"),
        (2, "each", "2 each"),
        (2, "sq ft", "2 sq ft"),
        (2, "kvar", "2 kvar"),
        (430, "kW-day", "430 kW-day"),
        (150, "kWh per kW of demand", "150 kWh per kW of demand"),
        (2, "$/block", "$2.00 per block"),
    ],
)
def test_a_count_agrees_with_its_noun(count, unit, text):
    assert count_text(count, unit) == text


def test_a_daily_charge_counts_days():
    daily = '[[charge]]\nform = "fixed"\nname = "d"\nlabel = "Daily"\nper = "day"\nprice = 0.5'
    line, steps = calculation(daily, start="2024-05-01", end="2024-06-01")
    assert line.quantity_words == "31 days"
    assert str(steps[0]) == "Daily: $15.50 = 31 days × $0.50"


@pytest.mark.parametrize(
    ("kwh", "price", "shown", "quantity", "amount"),
    [
        # 532,000 ÷ 9 = 59,111.111..., and 59,111.11 × 0.075008 = 4,433.806.
        (532_000, "0.075008", "59,111.11", "59111.111111", "4433.81"),
        # At $9 it is exactly 532,000. Two places would give 531,999.99, and three 531,999.999.
        (532_000, "9", "59,111.111", "59111.111111", "532000.00"),
        (30, "0.10", "3.3333", "3.333333", "0.33"),
    ],
)
def test_a_quantity_that_never_ends_has_the_digits_that_check_its_cents(
    kwh, price, shown, quantity, amount
):
    line, steps = calculation(energy("kwh / 9", price), kwh=kwh)
    assert (line.quantity, line.amount) == (Decimal(quantity), Decimal(amount))
    assert line.quantity_words == steps[1].value == f"{shown} kWh"
    assert steps[0].how.startswith(f"{shown} kWh × ${price}")


def test_a_share_that_never_ends_is_written_as_a_fraction():
    lamps = """
        [[charge]]
        form = "per_item"
        name = "lamps"
        label = "Lamps"
        per = "year"
        item = [{ code = "A", label = "Lamp", price = 486.42 }]
    """
    # 7 × 486.42 ÷ 12 is exactly 283.745, so no number of decimals would give its cents.
    _, steps = calculation(lamps, account={"items": {"A": 7}})
    assert str(steps[0]) == "A: Lamp: $283.75 = 7/12 × $486.42"


def test_a_reading_that_was_entered_and_a_price_keep_their_digits():
    _, steps = calculation(energy("kwh", '"0.1 / 3"'), kwh=Decimal("100.123456"))
    assert steps[0].how == "100.123456 kWh × $0.033333"


@pytest.mark.parametrize(
    ("text", "how"),
    [
        ("if(kwh > 900, 5, 7)", "7, as 800 kWh ≤ 900 kWh"),
        ("if(and(kwh > 100, kwh < 500), 5, 7)", "7, as 800 kWh ≥ 500 kWh"),
        ("if(or(kwh < 100, days = 30), 5, 7)", "5, as 30 days = 30 days"),
        ("if(or(kwh < 100, days > 30), 5, 7)", "7, as 800 kWh ≥ 100 kWh and 30 days ≤ 30 days"),
        ("if(not(kwh < 100), 5, 7)", "5, as 800 kWh ≥ 100 kWh"),
    ],
)
def test_a_choice_gives_reasons_that_are_true(text, how):
    _, steps = calculation(formula(text), kwh=800)
    assert steps[0].how == how


@pytest.mark.parametrize(
    ("value", "is_derived"),
    [
        ("kwh * 1", False),
        ("max(kwh, 0)", False),
        ("kwh * 2", True),
        ("kwh * 2 * 1", True),
        ("kwh - 100", True),
    ],
)
def test_a_step_knows_whether_it_only_repeats_a_figure(value, is_derived):
    _, steps = calculation(energy(value, "0.10"), kwh=800)
    assert {step.label: step.is_derived for step in steps[1:3]} == {
        "Energy priced": is_derived,
        "Energy delivered": False,
    }


def cents(amount):
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


def sample_lines(code):
    sampled = bundled(code)
    for sheet in sampled.book.revisions:
        for trial in try_samples(sampled.samples_of(sheet), sheet, sampled.book):
            yield from ((bill, line) for bill in trial.bills for line in bill.lines)


RAW_NAME = r"[a-z]_[a-z]"
LONG_QUANTITY = r"(?<![$\d.,])(\d[\d,]{2,}\.\d{5,}|[1-9]\d?\.\d{6,})(?![\d%])"
COUNT_AT_ODDS = (
    r"(?<![\d.,])1 (days|months|hours|meters|blocks|people)\b"
    r"|(?<![\d.,])([02-9]|\d[\d,.]*\d) (day|month|bill|hour|light|pole|foot)( [×=]|$)"
)


@pytest.mark.parametrize("code", [folder.name for folder in book_folders()])
def test_the_sample_bills_of_a_bundled_book_read_plainly(code):
    texts, unchecked = set(), []
    for bill, line in sample_lines(code):
        steps = steps_of(bill, line)
        own = {line.quantity_words, *map(str, steps)}
        # The line's quantity may be long only where five places would miss its cents.
        if cents(round(line.quantity, 5) * line.price) != line.amount:
            own = {text.replace(line.quantity_words, "") for text in own}
        texts |= own
        # A line that is a plain product must come to its cents from the figures that it shows.
        if shown := re.fullmatch(r"([\d,.]+)( [^×]+)? × (-?)\$([\d,.]+)", steps[0].how):
            count, price = (Decimal(n.replace(",", "")) for n in (shown[1], shown[3] + shown[4]))
            if line.unit and cents(count * price) != line.amount:
                unchecked.append(str(steps[0]))
            assert shown[2] or line.unit in ("", "each"), f"{steps[0]} does not say what it counts"
    assert texts
    assert unchecked == []
    pattern = re.compile(f"{RAW_NAME}|{LONG_QUANTITY}|{COUNT_AT_ODDS}")
    assert sorted(filter(pattern.search, texts)) == []
